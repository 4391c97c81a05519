"""Euler inversion to any number of digits: equation 15 of Fetanat (2014), on a line through the saddle point.

With A = b log 2 and about b terms the sum is right to b bits. It is taken twice, with different constants,
and the constants grow until the two agree. The radius of the result is therefore an estimate.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import flint
import numpy as np
from flint import acb, arb

from symrel.core.arithmetics import UndecidedError, precision
from symrel.core.errors import PrecisionError
from symrel.core.graph import Special
from symrel.flowgraph.chain import Chain, Link, logarithms, saddle
from symrel.flowgraph.delays import Delays, ball_of, fraction_of, lags_of
from symrel.flowgraph.in_floats import CDF, PDF, REST
from symrel.flowgraph.lines import BallLine, FloatLines

_MOST_TERMS = 40_000
_MOST_BITS = {False: 3_000, True: 700}  # by whether a transform is an integral
_FEW_DELAYS, _MOST_DELAYS = 12, 150
_TRIED_TERMS = 1_500  # before the pieces of many delays are turned to


def averaged(terms: Sequence[Any], n: int, m: int) -> acb:
    """Return Euler's average of the sums of terms[0]/2 - terms[1] + terms[2] - ..., up to n to n + m."""
    total, left, weight = terms[0] / 2 + sum(terms[2 : n + 1 : 2]) - sum(terms[1 : n + 1 : 2]), 2**m, 1
    for j in range(1, m + 1):
        left, weight = left - weight, weight * (m + 1 - j) // j
        total += terms[n + j] * ((-1) ** (n + j) * left) / 2**m
    return total


class _Inversion:
    def __init__(self, chain: Chain, values: Sequence[arb]) -> None:
        self.chain, self.values = chain, values
        self._shifts: dict[Any, float] = {}

    def _shift(self, key: Any, growth: Callable[[Any, Sequence[Any]], np.ndarray], t: arb) -> float:
        """Search in floats, and again in balls if the transform is about to underflow there."""
        if key not in self._shifts:
            span, floats = np.array([[float(t)]]), [np.array([[float(own)]]) for own in self.values]
            with precision(128), np.errstate(all="ignore"):
                found = saddle(lambda c: growth(FloatLines(c, span), floats), span)
                if (
                    not abs(
                        growth(FloatLines(np.maximum(found, 1 / span) if found >= 0 else found, span), floats)
                    )
                    < 500
                ):
                    found = saddle(lambda c: growth(BallLine(c[0].tolist(), t), self.values)[None], span)
            self._shifts[key] = float(found[0, 0])
        return self._shifts[key]

    def _inverse(
        self,
        transform: Callable[[BallLine], Any],
        t: arb,
        shift: float,
        bits: int,
        loops: Sequence[Link],
        most: int,
    ) -> arb:
        span = np.array([[float(t)]])
        with np.errstate(all="ignore"):
            (frequency,) = self.chain.resonance(
                self.values, span, np.maximum(0.7 * bits / span - shift, 0), loops
            )
        extra, runs = max(frequency / math.pi, 3 * math.sqrt(abs(shift * float(t)))), list[arb]()
        while len(runs) < 2:
            own = bits + 8 + len(runs) * (10 + bits // 16)
            m = own // 2 + 2
            if not 2 * m + extra < most + 2 * bits:
                raise PrecisionError(
                    "its series does not settle, as where waiting times are nearly or wholly fixed"
                )
            n = m + math.ceil(extra)
            with precision(3 * own // 2 + 40 + int(math.log2(2 + abs(shift * float(t))))):
                first = arb(own * math.log(2) / 2)
                terms = transform(BallLine(arb(shift), t, first, n + n // 4 + m + 1, 1 - len(runs) / 8))
                shorter, total = (averaged(terms, count, m) for count in (n, n + n // 4))
                size = max(abs(term).mid() for term in terms[:: 1 + n // 50])
                if abs(total - shorter) > arb(2) ** (10 - own) * size * (-first).exp() + arb(
                    2
                ) ** -bits * abs(total.real):
                    extra = 2 * extra + m
                    continue
                runs.append(
                    (total.real + arb(0, abs(total - shorter).upper())) * (first + shift * t).exp() / t
                )
        return runs[1] + arb(0, abs(runs[1] - runs[0].mid()).upper())

    def directly(self, kind: int, t: arb, bits: int, most: int) -> arb:
        chain, values = self.chain, self.values
        shift = self._shift(None, chain.growth, t)
        own = kind if kind == PDF or not shift else CDF if shift > 0 else REST
        found = self._inverse(
            lambda line: chain.transforms(line, values)[own], t, shift, bits, chain.looped, most
        )
        return found if own == kind else chain.totals(values, arb(1))[0] - found

    def by_pieces(self, kind: int, delays: Delays, t: Fraction, bits: int) -> arb:
        """Sum the pieces that start before t."""
        total = arb(0)
        for delay in (own for own in delays.own if own < t):

            def piece(line: Any, values: Sequence[Any] = self.values, delay: Fraction = delay) -> Any:
                return delays.pieces(line, values, delay)[-1] / (1 if kind == PDF else line.s)

            def growth(line: Any, values: Sequence[Any], piece: Any = piece) -> np.ndarray:
                positive = replace(line, shift=np.maximum(line.shift, 1 / np.float64(line.span)))
                return np.where(np.array(line.shift) > 0, logarithms(piece(positive, values)), np.inf)

            rest = ball_of(t - delay)
            total += self._inverse(
                piece, rest, self._shift(delay, growth, rest), bits, delays.prompt, _MOST_TERMS
            )
        return total


def _settled(attempt: Callable[[int], arb], bits: int, is_heavy: bool) -> arb:
    """Raise the constants by as much as cancellation takes away."""
    own = bits
    while own <= max(_MOST_BITS[is_heavy], 2 * bits):
        with precision(2 * own + 64):
            found = attempt(own)
        accuracy = found.rel_accuracy_bits() if found.is_finite() else 0
        if accuracy >= bits:
            return found
        own += bits - accuracy + 8 if accuracy > 3 else own
    raise PrecisionError("the value is too small beside those at other times")


def as_fractions(given: Sequence[arb], bits: int) -> list[Fraction]:
    if not all(own.rel_accuracy_bits() > bits + 16 for own in given):
        raise UndecidedError
    return list(map(fraction_of, given))


def invert(chain: Chain, given: Sequence[arb], time: arb, kind: int, bits: int) -> arb | Special:
    """Return one kind at one time, to so many bits. At a jump it is the value just after."""
    t, *exact = as_fractions([time, *given], bits)
    chain = chain.without(lambda at: not exact[at])
    if not chain.links or t < 0 and kind != REST:
        return arb(0)
    delays = Delays(chain, lags_of(chain, given), t * (1 + Fraction(1, 2**30)))
    if any(0 < abs(t - delay) < t / 2 ** (flint.ctx.prec // 2) for delay in delays.own):
        raise UndecidedError
    is_dense, goes_on = delays.support(given, t)
    if kind == REST and not goes_on and t >= 0:
        return arb(0)
    starts = t in delays.own
    if starts and kind == PDF and delays.onset(given, t)[1] is None:
        return Special.INFINITY
    count = sum(own < t for own in delays.own) if t < delays.horizon else math.inf
    inversion = _Inversion(chain, given)

    def attempt(own: int) -> arb:
        values = inversion.values = list(map(ball_of, exact))
        has_lags = any(map(any, delays.lags))
        if count > (_FEW_DELAYS if has_lags else 0) and (is_dense or kind != PDF or count > _MOST_DELAYS):
            if not has_lags or count > _MOST_DELAYS:
                return inversion.directly(kind, ball_of(t), own, _MOST_TERMS)
            with suppress(PrecisionError):
                return inversion.directly(kind, ball_of(t), own, _TRIED_TERMS)
        if kind == PDF and not is_dense:
            return delays.onset(values, t, starting=True)[1] or arb(0) if starts else arb(0)
        found = inversion.by_pieces(kind, delays, t, own) + (
            delays.onset(values, t)[kind == PDF] if starts else 0
        )
        return chain.totals(values, arb(1))[0] - found if kind == REST else found

    try:
        return _settled(attempt, bits, chain.is_heavy)
    except PrecisionError as error:
        raise PrecisionError(f"the inversion at t = {float(t):.6g} is refused: {error}") from None


def by_the_paper(chain: Chain, values: Sequence[arb], t: arb, kind: int, first: arb, m: int, n: int) -> arb:
    """Return equation 15 with A = 2 * first, as it stands."""
    chain = chain.without(lambda at: values[at].is_zero())
    if not chain.links:
        return arb(0)
    terms = chain.transforms(BallLine(arb(0), t, first, n + m + 1), values)[kind]
    found = averaged(terms, n, m).real
    if chain.is_heavy:
        again = chain.transforms(BallLine(arb(0), t, first, n + m + 1, 7 / 8), values)[kind]
        found += arb(0, abs(found - averaged(again, n, m).real).upper())
    return found * first.exp() / t
