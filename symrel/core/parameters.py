"""How a model's parameters become symbols.

A number gets a symbol of its own, which is bound to it. An expression or a formula stands for itself,
so that the results are formulas in the user's names.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy

from symrel.core import digits, graph
from symrel.core.errors import InputError, PrecisionError, UnboundError, quoted
from symrel.core.formula import Formula, node_of, scalar, short_text
from symrel.core.graph import Node
from symrel.core.parser import as_expression
from symrel.core.scope import Scope

Parameter: TypeAlias = sympy.Expr | Formula


@dataclass(frozen=True)
class Range:
    """The values that a parameter may take: from zero, or above it, up to an optional most."""

    wanted: str
    zero: bool = True
    most: int | None = None

    def accept(self, value: Any, what: str) -> Parameter:
        """Return a user's value as an exact parameter, if nothing known about it is out of range."""
        parameter = value if isinstance(value, (sympy.Rational, Formula)) else as_expression(value)
        if isinstance(parameter, sympy.Rational):
            top, bottom = parameter.p, parameter.q
            if (top >= 0 if self.zero else top > 0) and (self.most is None or top <= self.most * bottom):
                return parameter
        elif isinstance(parameter, sympy.Expr) and parameter.free_symbols and parameter.is_negative:
            raise InputError(f"{what} is {parameter}, which is negative; it must be {self.wanted}")
        self.check(*node_of(parameter), what)
        return parameter

    def check(self, node: Node, scope: Scope, what: str) -> None:
        """Raise if the node has a value, and that value is out of range."""
        room = graph.ONE if self.most is None else graph.constant(self.most) - node
        try:
            above, below, finite = digits.signs([node, room, Node(graph.MULTIPLY, (graph.ZERO, node))], scope)
        except UnboundError:
            return
        except PrecisionError:
            raise InputError(f"{what} is not a real number; it must be {self.wanted}") from None
        if above is None or below is None or finite is None or below < 0 or above < (not self.zero):
            text = short_text(scalar(node, scope), 15)
            mantissa, e, exponent = text.partition("e")
            shown = mantissa.rstrip("0").rstrip(".") + e + exponent if "." in mantissa else text
            raise InputError(f"{what} is {shown}; it must be {self.wanted}")


PROBABILITY = Range("between 0 and 1 (write a percentage with its % sign)", most=1)
NOT_NEGATIVE = Range("zero or more")
POSITIVE = Range("more than zero", zero=False)


def reciprocal(value: Parameter) -> Parameter:
    if isinstance(value, sympy.Rational):
        return sympy.Rational.from_coprime_ints(value.q, value.p)
    return 1 / value


class Parameters:
    """Collects the parameters of one model."""

    def __init__(self) -> None:
        self._values: dict[str, sympy.Expr] = {}
        self._scopes: list[Scope] = []

    def add(self, name: str, value: Parameter) -> Node:
        if isinstance(value, sympy.Expr) and (value.is_Rational or not value.free_symbols):
            while name in self._values:  # two of the user's names can spell the same symbol
                name += "_"
            self._values[name] = value
            return graph.variable(name)
        return self.add_expression(value)

    def add_expression(self, value: Parameter) -> Node:
        """Add a parameter that stands for itself, even if it is a number."""
        node, scope = node_of(value)
        self._scopes.append(scope)
        return node

    def finish(self, nodes: Sequence[Node], overrides: Mapping[Any, Any]) -> tuple[list[Node], Scope]:
        """Apply the user's own values. A number is bound to its name, and a formula replaces it."""
        given = {key: node_of(value) for key, value in overrides.items()}
        scope = Scope(dict.fromkeys(self._values), self._values).merged(self._scopes)
        scope = scope.merged(inner for _, inner in given.values())
        numbers, replacements = {}, {}
        for key, (node, inner) in given.items():
            if inner.symbols or isinstance(overrides[key], Formula):
                replacements[scope.name_of(key)] = node
            else:
                numbers[scope.name_of(key)] = as_expression(overrides[key])
        nodes = list(nodes)
        for _ in replacements:
            nodes = graph.substitute(nodes, replacements)
        circular = replacements.keys() & graph.names_in(nodes) if replacements else ()
        if circular:
            raise InputError(
                f"{quoted(min(circular))} is set in terms of itself; give it a number or other names"
            )
        return nodes, scope.without(replacements).bound(numbers)
