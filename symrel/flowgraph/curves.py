"""A passage's four functions at many times, in floats."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from symrel.core.arithmetics import precision
from symrel.core.formula import Formula, VectorFormula, vector
from symrel.core.graph import Node
from symrel.core.scope import Scope
from symrel.flowgraph import in_balls, in_floats
from symrel.flowgraph.chain import Chain
from symrel.flowgraph.delays import ball_of, fraction_of
from symrel.flowgraph.functions import FLOAT_BITS
from symrel.flowgraph.in_floats import CDF, PDF, REST, Accuracy

NAMES = ("pdf", "cdf", "survival", "hazard")
NEEDS = {"pdf": [PDF], "cdf": [CDF], "survival": [REST], "hazard": [PDF, REST]}


def inverted(
    chain: Chain, values: Sequence[np.ndarray], rows: np.ndarray, t: np.ndarray, wanted: Accuracy
) -> np.ndarray:
    """Return the three kinds. What floats cannot give is worked out in balls."""
    found, errors = in_floats.invert(chain, values, rows, t, wanted)
    for kind, point in zip(*np.nonzero(in_floats.falls_short(found, errors, t, wanted)), strict=True):
        with precision(192):
            *own, time = (
                ball_of(fraction_of(v)) for v in [*(v[rows[point] % len(v)] for v in values), t[point]]
            )
            found[kind, point] = float(in_balls.invert(chain, own, arb(time), int(kind), FLOAT_BITS))
    return np.maximum(found, 0)


@np.errstate(all="ignore")
def composed(kinds: np.ndarray, total: Any, never: Any) -> dict[str, np.ndarray]:
    """Return the four functions, given the kinds' divisor and the probability of never arriving."""
    survival = never + kinds[REST] / total
    return dict(
        zip(
            NAMES,
            (kinds[PDF] / total, kinds[CDF] / total, survival, kinds[PDF] / total / survival),
            strict=True,
        )
    )


class Curve(VectorFormula):
    """One function at some times. Its floats come from one run for them all, and need no nodes."""

    def __init__(
        self, times: Sequence[Any], entry: Callable[[Any], Formula], floats: Callable[[], Any], scope: Scope
    ) -> None:
        self._times, self._entry, self._quick, self._scope = times, entry, floats, scope

    @cached_property
    def _roots(self) -> tuple[Node, ...]:  # type: ignore[override]
        return tuple(self._entry(t)._roots[0] for t in self._times)

    def _like(self, roots: Iterable[Node], scope: Scope) -> Formula:
        return vector(roots, scope)

    def __reduce__(self) -> Any:
        return vector(self._roots, self._scope).__reduce__()

    def __len__(self) -> int:
        return len(self._times)

    def _floats(self) -> Any:
        values = self._quick()
        for index in np.flatnonzero(
            ~np.isfinite(values)
        ).tolist():  # as where both parts of a ratio underflow
            (values[index],) = vector(self._entry(self._times[index])._roots, self._scope)._floats()
        return values.tolist()
