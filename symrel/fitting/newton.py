"""Newton's method for many maxima at once. Each row climbs alone, within a radius of its own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symrel.fitting.likelihood import Batch

_ITERATIONS = 150


@dataclass(frozen=True)
class Ends:
    """Where each climb ended. At a ``flat`` end the slope has died away, but only in a run to infinity."""

    u: np.ndarray
    value: np.ndarray
    converged: np.ndarray
    flat: np.ndarray


def _steps(terms: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return steps uphill, and whether the Hessian is negative definite, so that they are Newton's."""
    gradient, curvature = terms[:, 1 : 1 + size], np.empty((len(terms), size, size))
    rows, columns = np.tril_indices(size)
    curvature[:, rows, columns] = curvature[:, columns, rows] = -terms[:, 1 + size :]
    scale = 1 / np.sqrt(np.maximum(abs(curvature).diagonal(axis1=1, axis2=2), 1e-200))
    values, vectors = np.linalg.eigh(np.clip(curvature * scale[:, :, None] * scale[:, None, :], -1e8, 1e8))
    along = (vectors * (gradient * scale)[:, :, None]).sum(axis=1) / np.maximum(abs(values), 1e-15)
    return (vectors * along[:, None, :]).sum(axis=2) * scale, values[:, 0] > 0


@np.errstate(all="ignore")
def climb(batch: Batch, starts: np.ndarray, tolerance: float) -> Ends:
    """Climb until the gain that is left, for each observation, is below the tolerance."""
    u, count = starts.copy(), len(starts)
    terms, radius = batch.evaluate(u), np.full(count, 2.0)
    converged, flat = np.zeros(count, bool), np.zeros(count, bool)
    finite = np.isfinite(terms).all(axis=1)
    terms[~finite, 0], active = -np.inf, np.flatnonzero(finite)
    for _ in range(_ITERATIONS):
        step, definite = _steps(terms[active], u.shape[1])
        gain = (step * terms[active, 1 : 1 + u.shape[1]]).sum(axis=1)
        done = gain < tolerance * batch.count
        near = done & definite & (abs(step) < 0.004 * (1 + abs(u[active]))).all(axis=1)
        u[active[near]] += step[near]
        converged[active[near]], flat[active[done & ~near]] = True, True
        going = ~done & (radius[active] > 1e-10) & np.isfinite(gain)
        active, step = active[going], step[going]
        if not len(active):
            break
        length = abs(step).max(axis=1)
        trial = u[active] + step * np.minimum(1, radius[active] / length)[:, None]
        found = (batch if len(active) == count else batch.rows(active)).evaluate(trial)
        noise = 1e-15 * (batch.count + abs(terms[active, 0]))
        better = np.isfinite(found).all(axis=1) & (found[:, 0] >= terms[active, 0] - noise)
        u[active[better]], terms[active[better]] = trial[better], found[better]
        taken = np.minimum(length, radius[active])
        radius[active] = np.where(better, np.maximum(radius[active], 2 * taken), taken / 4)
    return Ends(u, terms[:, 0], converged, flat)
