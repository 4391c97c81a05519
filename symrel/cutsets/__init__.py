"""Contingency lists, quantified by decision diagram."""
