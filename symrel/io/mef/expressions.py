"""The stochastic layer: parameters, arithmetic, laws, and random deviates at their means."""

from __future__ import annotations

import itertools
import operator
import re
from collections.abc import Callable, Collection, Sequence
from functools import reduce
from typing import Any

import sympy

from symrel.core import graph
from symrel.core.arithmetics import to_rational
from symrel.core.closed_form import closed_forms
from symrel.core.errors import InputError, SymrelError, quoted, warn
from symrel.core.formula import scalar
from symrel.core.graph import ONE, ZERO, Node
from symrel.core.parameters import NOT_NEGATIVE, POSITIVE, PROBABILITY, Range
from symrel.core.parser import parse
from symrel.core.scope import EMPTY, Scope
from symrel.core.translate import from_sympy
from symrel.cutsets.trees import laws
from symrel.cutsets.trees.moments import TIME, Timed
from symrel.distributions.law import sign_of
from symrel.io.mef.definitions import Definition, Names, in_order
from symrel.io.mef.elements import Element

Condition = tuple[Node, Range, str]
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?")
_HALF, _PI = ONE / graph.constant(2), from_sympy(sympy.pi)


def _equal(a: Node, b: Node) -> Node:
    return laws.at_least_zero(a - b) * laws.at_least_zero(b - a)


def _either(condition: Node, then: Node, otherwise: Node) -> Node:
    false = _equal(condition, ZERO)
    return (ONE - false) * then + false * otherwise


def _asin(x: Node) -> Node:
    return graph.constant(2) * graph.call("atan", x / (ONE + graph.power(ONE - x * x, _HALF)))


def _chain(combine: Callable[[Node, Node], Node]) -> Callable[..., Node]:
    return lambda *args: reduce(combine, args)


def _call(name: str) -> Callable[..., Node]:
    return lambda *args: graph.call(name, *args)


_MANY = range(1, 10**9)
_OPERATIONS: dict[tuple[str, Any], Callable[..., Node]] = {
    **{(name, 1): _call(name) for name in "abs atan cos cosh exp log sin sinh tan tanh floor".split()},  # noqa: SIM905
    **{(name, _MANY): _chain(_call(name)) for name in ("min", "max")},
    **{(name, _MANY): _chain(getattr(operator, name)) for name in ("add", "sub", "mul")},
    ("div", _MANY): _chain(operator.truediv),
    ("mean", _MANY): lambda *args: graph.total(args) / graph.constant(len(args)),
    ("pi", 0): lambda: _PI,
    ("neg", 1): lambda x: ZERO - x,
    ("asin", 1): _asin,
    ("acos", 1): lambda x: graph.constant(2) * _asin(graph.power((ONE - x) * _HALF, _HALF)),
    ("log10", 1): lambda x: graph.call("log", x) / graph.call("log", graph.constant(10)),
    ("sqrt", 1): lambda x: graph.power(x, _HALF),
    ("ceil", 1): laws.ceiling,
    ("mod", 2): lambda a, b: a - b * graph.call("floor", a / b),
    ("pow", 2): graph.power,
    ("not", 1): lambda x: _equal(x, ZERO),
    ("and", _MANY): lambda *args: graph.product(ONE - _equal(x, ZERO) for x in args),
    ("or", _MANY): lambda *args: ONE - graph.product(_equal(x, ZERO) for x in args),
    ("eq", 2): _equal,
    ("df", 2): lambda a, b: ONE - _equal(a, b),
    ("lt", 2): lambda a, b: ONE - laws.at_least_zero(a - b),
    ("gt", 2): lambda a, b: ONE - laws.at_least_zero(b - a),
    ("leq", 2): lambda a, b: laws.at_least_zero(b - a),
    ("geq", 2): lambda a, b: laws.at_least_zero(a - b),
    ("ite", 3): _either,
    ("exponential", 2): laws.exponential,
    ("exponential", 4): laws.glm,
    ("GLM", 4): laws.glm,
    ("Weibull", 4): laws.weibull,
    ("periodic-test", 4): laws.tested,
    ("uniform-deviate", 2): lambda low, high: (low + high) * _HALF,
    ("normal-deviate", 2): lambda mean, deviation: mean,
    ("lognormal-deviate", 3): lambda mean, factor, level: mean,
    ("lognormal-deviate", 2): lambda mu, sigma: graph.call("exp", mu + sigma * sigma * _HALF),
    ("gamma-deviate", 2): operator.mul,
    ("beta-deviate", 2): lambda a, b: a / (a + b),
}
_RANGES = {"gamma": PROBABILITY, "sigma": PROBABILITY, "omega": PROBABILITY, "x": PROBABILITY}
_RANGES |= dict.fromkeys(["alpha", "beta", "tau"], POSITIVE)
_ARGUMENTS = {
    ("exponential", 2): "lambda time",
    ("exponential", 4): "gamma lambda mu time",
    ("GLM", 4): "gamma lambda mu time",
    ("Weibull", 4): "alpha beta t0 time",
    ("periodic-test", 4): "lambda tau theta time",
    ("periodic-test", 5): "lambda mu tau theta time",
    ("periodic-test", 11): "lambda lambda* mu tau theta gamma pi x sigma omega time",
}
_KEPT = {"pi", "asin", "acos", *(tag for tag, _ in _ARGUMENTS)}  # so that a copy can name them again


class Expressions:
    """A parameter becomes a symbol if it is a plain number, or is ``overridden``."""

    def __init__(self, parameters: Names, overridden: Collection[str]) -> None:
        self._parameters, self._known = parameters, dict[Definition, tuple[Node, list[Condition]]]()
        self._symbols: dict[str, Any] = {TIME: None}
        self._values: dict[str, sympy.Expr] = {}
        self.scope = Scope(self._symbols, self._values)
        self._arguments: list[Node] = []
        self._laws: dict[Node, tuple[str, list[Node]]] = {}
        for own in in_order(parameters.by_name.values(), self._uses):
            if (unit := own.element.attributes.get("unit", "").strip()) in ("years", "years-1", "fit"):
                warn(
                    f"{own.element.place}: its unit {quoted(unit)} is not converted, and the laws take hours"
                )
            node, conditions = self.value(own.element.only("expression"), own.path)
            name = own.name + "_" * (own.name == TIME)
            if name in overridden or not graph.names_in([node]):
                self._symbols[name] = None
                if name not in overridden:
                    self._values[name] = self.number(node, own.element)
                node = graph.variable(name)
            self._known[own] = node, conditions

    def _uses(self, definition: Definition) -> list[Definition]:
        references = (own for own in definition.element.from_the_leaves() if own.tag == "parameter")
        return [self._parameters.find(own, definition.path) for own in references]

    @staticmethod
    def number(node: Node, element: Element) -> sympy.Expr:
        if node.rational is not None:
            return to_rational(node.rational)
        try:
            if sign_of(Node(graph.MULTIPLY, (ZERO, node)), EMPTY) == 0:
                return closed_forms([node], EMPTY, True)[0]
        except SymrelError:
            pass
        raise element.error("its value is not a real number that can be worked out; correct the expression")

    def value(self, root: Element, path: Sequence[str]) -> tuple[Node, list[Condition]]:
        """Return an expression, and the ranges that the arguments of its laws must keep."""
        values: dict[Element, Any] = {}
        conditions: list[Condition] = []
        for element in root.from_the_leaves():
            args = self._arguments = [values[own] for own in element.children]
            if element.tag == "parameter":
                values[element], own = self._known[self._parameters.find(element, path)]
                conditions = list(dict.fromkeys([*conditions, *own]))
                continue
            values[element] = self._apply(element, args)
            if element.tag in _KEPT and values[element].args:
                self._laws[values[element]] = (
                    "GLM" if args[2:] and element.tag == "exponential" else element.tag,
                    args,
                )
            for name, arg in zip(_ARGUMENTS.get((element.tag, len(args)), "").split(), args, strict=False):
                conditions.append((arg, _RANGES.get(name, NOT_NEGATIVE), f"{name} in the {element.tag} law"))
            if (element.tag, len(args)) == ("periodic-test", 11):
                conditions.append((args[3] - args[6], NOT_NEGATIVE, "tau - pi in the periodic-test law"))
        if not isinstance(values[root], Node):
            raise root.error("it is out of place here; give an expression")
        return values[root], conditions

    def _apply(self, element: Element, args: list[Any]) -> Any:
        tag, inner = element.tag, [own.tag for own in element.children]
        if tag in ("float", "int"):
            if not _NUMBER.fullmatch(element["value"]):
                raise element.error(
                    f"the value {quoted(element['value'])} is not a number; write one such as 1.5e-3"
                )
            try:
                return from_sympy(parse(element["value"]))
            except InputError as error:
                raise element.error(error.cause) from None
        if tag in ("bool", "constant"):
            return ONE if element.truth() else ZERO
        if tag == "system-mission-time":
            return graph.variable(TIME)
        if (
            tag == "switch"
            and args
            and inner[:-1] == ["case"] * (len(args) - 1)
            and isinstance(args[-1], Node)
        ):
            return reduce(lambda otherwise, case: _either(case[0], case[1], otherwise), args[::-1])
        if tag == "histogram" and set(inner[1:]) == {"bin"} and isinstance(args[0], Node):
            ends = [args[0], *(end for end, _ in args[1:])]
            pairs = zip(itertools.pairwise(ends), args[1:], strict=True)
            return graph.total((high - low) * value for (low, high), (_, value) in pairs) / (
                ends[-1] - ends[0]
            )
        if tag in ("switch", "histogram") or not all(isinstance(arg, Node) for arg in args):
            raise element.error("its parts are not in the order that the format defines; correct it")
        if tag in ("case", "bin") and len(args) == 2:
            return args
        if tag == "periodic-test" and len(args) in (5, 11):
            full = (
                args if len(args) == 11 else [args[0], ZERO, *args[1:4], ZERO, ZERO, ONE, ONE, ZERO, args[4]]
            )
            same = sign_of(full[0] - full[2], Scope(dict(self._symbols), dict(self._values))) == 0
            return laws.tested_in_full(full, same)
        if operation := _OPERATIONS.get((tag, len(args))) or (args and _OPERATIONS.get((tag, _MANY))):
            return operation(*args)
        counts = [
            str(count)
            for own, count in dict.fromkeys([*_OPERATIONS, *_ARGUMENTS])
            if own == tag and count is not _MANY
        ]
        if counts or (tag, _MANY) in _OPERATIONS:
            raise element.error(
                f"it has {len(args)} arguments; give it {' or '.join(counts) or 'one or more'}"
            )
        raise element.error("it is not an expression that is supported; replace it")

    def timed(self, node: Node, conditions: Sequence[Condition], rates: Sequence[Node] = ()) -> Timed:
        checks = tuple((scalar(own, self.scope), *rest) for own, *rest in conditions)
        named = tuple(
            (self._laws[law][0], tuple(scalar(own, self.scope) for own in (law, *self._laws[law][1])))
            for law in graph.ordered([node])
            if law in self._laws
        )
        return Timed(*(scalar(own, self.scope) for own in (node, *rates)), conditions=checks, laws=named)  # type: ignore[arg-type, misc]

    def event(self, root: Element, path: Sequence[str]) -> Any:
        """Return a basic event's probability: a number, or a formula with the rates that its law has."""
        node, conditions = self.value(root, path)
        if node.rational is not None and not conditions:
            return to_rational(node.rational)
        args = self._arguments
        is_law = (root.tag, len(args)) in _ARGUMENTS and root.tag != "periodic-test"
        if not is_law or root.children[-1].tag != "system-mission-time" or TIME in graph.names_in(args[:-1]):
            return self.timed(node, conditions)
        rates = (
            [laws.weibull_hazard(*args)]
            if root.tag == "Weibull"
            else args[:1]
            if len(args) == 2
            else args[1:3]
        )
        return self.timed(node, conditions, rates)
