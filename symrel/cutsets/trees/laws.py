"""The laws of a basic event that the Open-PSA Model Exchange Format defines, as formulas in the time."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from flint import arb, arb_mat

from symrel.core import graph
from symrel.core.arithmetics import UndecidedError
from symrel.core.errors import LimitError
from symrel.core.functions import Custom
from symrel.core.graph import ONE, ZERO, Node

_WRITTEN_PERIODS = 3


def at_least_zero(x: Node) -> Node:
    """Return 1 where x is 0 or more, and else 0."""
    return graph.call("heaviside", x, ONE)


def ceiling(x: Node) -> Node:
    return ZERO - graph.call("floor", ZERO - x)


def _staying(rate: Node, time: Node) -> Node:
    return graph.call("exp", ZERO - rate * time)


def exponential(rate: Node, time: Node) -> Node:
    return ZERO - graph.call("expm1", ZERO - rate * time)


def glm(on_demand: Node, rate: Node, repair: Node, time: Node) -> Node:
    both = rate + repair
    return rate / both * exponential(both, time) + on_demand * _staying(both, time)


def _age(scale: Node, shift: Node, time: Node) -> Node:
    return graph.call("max", time - shift, ZERO) / scale


def weibull(scale: Node, shape: Node, shift: Node, time: Node) -> Node:
    return exponential(ONE, graph.power(_age(scale, shift, time), shape))


def weibull_hazard(scale: Node, shape: Node, shift: Node, time: Node) -> Node:
    started = at_least_zero(time - shift)
    return started * shape / scale * graph.power(_age(scale, shift, time) + ONE - started, shape - ONE)


def tested(rate: Node, period: Node, first: Node, time: Node) -> Node:
    """A test takes no time and repairs at once. At the instant of one, the event is as it was before it."""
    tests = graph.call("max", ceiling((time - first) / period), ZERO)
    return exponential(rate, time - graph.call("min", tests, ONE) * (first + (tests - ONE) * period))


class _Iterated(Custom):
    """Of a whole number n, a matrix M by rows and a vector v: one entry of M**n v."""

    cost = 10_000

    def __init__(self, size: int, entry: int) -> None:
        self.size, self.entry = size, entry

    def ball(self, *args: arb) -> arb:
        if (count := args[0].unique_fmpz()) is None:
            raise UndecidedError
        matrix, vector = (
            arb_mat(self.size, self.size, args[1 : -self.size]),
            arb_mat(self.size, 1, args[-self.size :]),
        )
        return (matrix ** int(count) * vector)[self.entry, 0]

    def symbolic(self, *args: sympy.Expr) -> sympy.Expr:
        if not (args[0].is_Integer and args[0] <= _WRITTEN_PERIODS):
            raise LimitError(
                f"a periodic test with repair has no closed form beyond {_WRITTEN_PERIODS} periods; ask for "
                "digits"
            )
        vector = sympy.Matrix(args[-self.size :])
        for _ in range(args[0]):
            vector = sympy.Matrix(self.size, self.size, args[1 : -self.size]) * vector
        return vector[self.entry]

    def partial(self, index: int, args: Sequence[Node]) -> Node:
        """The derivative of M**n along E is the upper right block of [[M, E], [0, M]]**n."""
        size, entries = self.size, args[1:]
        unit = [ONE if k == index - 1 else ZERO for k in range(len(entries))]
        if index == 0 or index > size * size:
            return graph.call(self, args[0], *entries[:-size], *unit[-size:]) if index else ZERO
        rows = [(entries[k : k + size], unit[k : k + size]) for k in range(0, size * size, size)]
        block = [own for row, change in rows for own in (*row, *change)] + [
            own for row, _ in rows for own in (*[ZERO] * size, *row)
        ]
        return graph.call(_Iterated(2 * size, self.entry), args[0], *block, *[ZERO] * size, *entries[-size:])


def tested_in_full(args: Sequence[Node], same_rates: bool) -> Node:
    """Follow the states available, failed and under repair through each test and the time after it.

    A test finds a failure with the probability sigma, and a repair leaves the component failed with omega.
    """
    rate, tested_rate, repair, period, first, gamma, length, available, sigma, omega, time = args

    def repaired(duration: Node) -> list[Node]:
        """Return where a component under repair is after some time."""
        still = _staying(repair, duration)
        working = repair * (
            duration * still if same_rates else (_staying(rate, duration) - still) / (repair - rate)
        )
        return [(ONE - omega) * working, exponential(repair, duration) - (ONE - omega) * working, still]

    def test(state: Sequence[Node], duration: Node) -> tuple[list[Node], Node]:
        passed = state[0] * (ONE - gamma) * _staying(tested_rate, duration)
        faulty = state[1] + state[0] * (gamma + (ONE - gamma) * exponential(tested_rate, duration))
        own = (passed, (ONE - sigma) * faulty, sigma * faulty)
        return [part + state[2] * share for part, share in zip(own, repaired(duration), strict=True)], passed

    def run(state: Sequence[Node], duration: Node) -> list[Node]:
        own = (state[0] * _staying(rate, duration), state[1] + state[0] * exponential(rate, duration), ZERO)
        return [part + state[2] * share for part, share in zip(own, repaired(duration), strict=True)]

    since = graph.call("max", time - first, ZERO)
    count = graph.call("floor", since / period)
    rest = since - count * period
    columns = [
        run(test(state, length)[0], period - length)
        for state in ((ONE, ZERO, ZERO), (ZERO, ONE, ZERO), (ZERO, ZERO, ONE))
    ]
    start = run((ONE, ZERO, ZERO), graph.call("min", time, first))
    matrix = [column[row] for row in range(3) for column in columns]
    state, passed = test(
        [graph.call(_Iterated(3, k), count, *matrix, *start) for k in range(3)],
        graph.call("min", rest, length),
    )
    _, failed, under_repair = run(state, graph.call("max", rest - length, ZERO))
    later, early = (
        failed + under_repair + (ONE - available) * at_least_zero(length - rest) * passed,
        at_least_zero(first - time),
    )
    return early * start[1] + (ONE - early) * later
