"""Formulas, their arithmetics, the expression parser, documents and errors."""
