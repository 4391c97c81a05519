"""A plan carried out over polynomials, for the distribution, and over numbers, for one value of G(s)."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import accumulate
from typing import Any

from symrel.core import graph
from symrel.core.arithmetics import RATIONALS, Fractions
from symrel.core.graph import Arithmetic, Kernel, Node
from symrel.feeder.plan import Algebra, Link, Plan

_LARGE = 256  # customers
_FEW = 8


def _unrolled(links: Sequence[Link], args: Sequence[Any]) -> tuple[list[tuple[int, Any]], int, Any]:
    """Return, for components in series, the customers and probability of each being the first that is out.

    After those come the customers and probability of all of them working.
    """
    place, served = links[-1]
    stops, through = [(0, args[place])], args[place + 1]
    for place, customers in links[-2::-1]:
        stops.append((served, through * args[place]))
        served, through = served + customers, through * args[place + 1]
    return stops, served, through


def _smallest_first(
    parts: Sequence[Any], size: Callable[[Any], int], multiply: Callable[[Any, Any], Any]
) -> Any:
    heap = [(size(part), number, part) for number, part in enumerate(parts)]
    heapq.heapify(heap)
    while len(heap) > 1:
        left, number, first = heapq.heappop(heap)
        heapq.heapreplace(heap, (left + heap[0][0], number, multiply(first, heap[0][2])))
    return heap[0][2]


class _Polynomials(Algebra):
    """A value is a degree and a polynomial of the arithmetic."""

    def __init__(self, arithmetic: Arithmetic, args: Sequence[Any]) -> None:
        self.arithmetic, self.args, self.of = arithmetic, args, arithmetic.polynomial

    def series(self, links: Sequence[Link], fed: Any) -> Any:
        stops, served, through = _unrolled(links, self.args)
        if fed is None:
            return served, self.of([*stops, (served, through)])
        return served + fed[0], self.of(stops) + self.of([(served, through)]) * fed[1]

    def product(self, parts: Sequence[Any]) -> Any:
        if not parts:
            return 0, self.of([(0, self.arithmetic.one)])
        return _smallest_first(parts, lambda part: part[0], lambda a, b: (a[0] + b[0], a[1] * b[1]))

    def mixture(self, weights: Sequence[int], parts: Sequence[Any]) -> Any:
        terms = [self.of([(0, self.args[at])]) * part for at, (_, part) in zip(weights, parts, strict=True)]
        return parts[0][0], graph.total(terms)


class _Floats(Algebra):
    def __init__(self, args: Sequence[float]) -> None:
        from symrel.core.convolution import Masses  # NumPy is imported only for large feeders

        self.args, self.masses = args, Masses
        self.leaf = lru_cache(256)(Masses.switched)  # branches are often alike

    def series(self, links: Sequence[Link], fed: Any) -> Any:
        if len(links) == 1:  # most components, so they get a short cut
            ((place, served),) = links
            make = self.leaf if fed is None and served < _LARGE else self.masses.switched
            return make(self.args[place], self.args[place + 1], served, fed)
        stops, served, through = _unrolled(links, self.args)
        if fed is None:
            return self.masses.of([*stops, (served, through)], served + 1)
        return self.masses.mixed([(1.0, 0, self.masses.of(stops, served + 1)), (through, served, fed)])

    def product(self, parts: Sequence[Any]) -> Any:
        if len(parts) <= _FEW:
            return reduce(self.masses.__mul__, parts)
        return _smallest_first(parts, lambda part: len(part.values), self.masses.__mul__)

    def mixture(self, weights: Sequence[int], parts: Sequence[Any]) -> Any:
        return self.masses.mixed([(self.args[at], 0, part) for at, part in zip(weights, parts, strict=True)])


@dataclass(frozen=True, eq=False)
class Distribution(Kernel):
    """P(X = k), P(X <= k) or P(X > k) for every k: ``kind`` is "pmf", "cdf" or "survival".

    Each tail is summed from its own end, so that it keeps its relative accuracy.
    """

    plan: Plan
    kind: str = "pmf"

    @property
    def cost(self) -> int:
        return self.plan.customers * len(self.plan.steps)

    def is_large(self) -> bool:
        return self.plan.customers > _LARGE

    def fold(self, arithmetic: Arithmetic, args: Sequence[Any]) -> Any:
        if arithmetic is RATIONALS:
            return Fractions(*self.rationals(args))
        _, polynomial = self.plan.carry_out(_Polynomials(arithmetic, args))
        masses = arithmetic.coefficients(polynomial, self.plan.customers + 1)
        return self._summed(masses, arithmetic.zero, arithmetic.one)

    def _summed(self, masses: list[Any], zero: Any, one: Any) -> list[Any]:
        if self.kind == "survival":
            return [*list(accumulate(masses[:0:-1]))[::-1], zero]
        return [*accumulate(masses[:-1]), one] if self.kind == "cdf" else masses

    def rationals(self, args: Sequence[Any]) -> tuple[list[Any], Any]:
        _, polynomial = self.plan.carry_out(_Polynomials(RATIONALS, args))
        numerators, denominator = polynomial.numer(), polynomial.denom()
        return self._summed(
            [numerators[k] for k in range(self.plan.customers + 1)], 0, denominator
        ), denominator

    def floats(self, args: Sequence[float]) -> Any:
        import numpy

        masses = self.plan.carry_out(_Floats(args)).dense(self.plan.customers + 1)
        if self.kind == "survival":
            masses = numpy.append(masses[:0:-1].cumsum()[::-1], 0.0)
        elif self.kind == "cdf":
            masses = numpy.append(masses[:-1].cumsum(), 1.0)
        return numpy.minimum(masses, 1.0)


class Generating(Algebra):
    """G as a formula. ``power`` gives the term for a number of customers, such as s**c."""

    def __init__(self, args: Sequence[Node], power: Callable[[int], Node]) -> None:
        self.args, self.power = args, power

    def series(self, links: Sequence[Link], fed: Any) -> Node:
        value = graph.ONE if fed is None else fed
        for place, customers in links:
            value = self.args[place] + self.args[place + 1] * (self.power(customers) * value)
        return value

    def product(self, parts: Sequence[Node]) -> Node:
        return graph.product(parts)

    def mixture(self, weights: Sequence[int], parts: Sequence[Node]) -> Node:
        return graph.total(self.args[at] * part for at, part in zip(weights, parts, strict=True))
