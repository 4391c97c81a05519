"""Maximum likelihood for a flowgraph's parameters, from several starts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from symrel.core.document import Block, Displayed, Document, Paragraph, Table
from symrel.core.errors import InputError, UndefinedError, quoted, warn, whole_number
from symrel.core.parser import parse
from symrel.fitting.newton import climb
from symrel.flowgraph.sojourns import Likelihood, Stays, by_state
from symrel.flowgraph.unknowns import Differenced, Group, Roles, Simplex, bare

if TYPE_CHECKING:
    from symrel.flowgraph.model import Flowgraph

DIGITS = 7


def _unknowns(roles: Roles, stays: Mapping[str, Stays], held: set[str]) -> tuple[list[Any], dict[str, Any]]:
    """Return what is to be searched for, and the values that need no search."""
    model, parts, settled = roles.model, list[Any](), dict[str, Any]()
    seen = [edge for edge in model._edges if edge.end in stays.get(edge.start, ())]
    informed = {name for edge in seen for name in roles.of_edge[edge]}
    for state in stays:
        shares = roles.shares(state)
        for edge in (own for own in model._out_of[state] if own not in seen):
            name = bare(edge.probability if edge.rate is None else edge.rate)
            if (
                name
                and name not in held
                and roles.uses[name] == 1
                and (edge.rate or shares and informed & set(shares))
            ):
                if model._scope.values.get(name) != 0:
                    warn(
                        f"no stay ends along the branch from {quoted(state)} to {quoted(edge.end)}, so "
                        f"{name} is set to 0"
                    )
                settled[name] = sympy.S.Zero
        free = [name for name in shares if name in informed and name not in held]
        left = roles.total(shares) - sum(parse(repr(roles.value(name))) for name in shares if name in held)
        if len(free) == 1:
            settled[free[0]] = sympy.sympify(left)
        elif free:
            parts.append(Simplex(free, float(left)))
        held |= set(shares)
    names = [name for name in roles.uses if name in informed and name not in held and name not in settled]
    return parts + [roles.scalar(name) for name in names], settled


class Estimation(Displayed):
    """The likeliest values, to seven digits, and the ``model`` that has them.

    ``maxima`` lists, for each group of states that is fitted on its own, the log-likelihoods of the
    different maxima that were found, from the highest down.
    """

    def __init__(self, model: Flowgraph, sojourns: Any, fixed: Iterable[str], starts: int, seed: int) -> None:
        roles, stays = Roles(model), by_state(model, sojourns)
        if not stays:
            raise InputError("there are no sojourns to estimate from")
        held = {
            roles.known(name) for name in ([fixed] if isinstance(fixed, str) else fixed)
        } | roles.irregular
        parts, settled = _unknowns(roles, stays, held)
        free, never = {name for part in parts for name in part.names}, {n for n in settled if not settled[n]}
        idle = {name for e in model._edges if bare(e.probability) in never for name in roles.of_edge[e]}
        # The law of a branch that is never taken does not matter, but it needs some values.
        model = model._with(dict.fromkeys(idle - free - model._scope.values.keys(), sympy.S.One) | settled)
        roles = Roles(model)
        for name in (
            name for state in stays for name in roles.of_state[state] if name not in {*free, *settled}
        ):
            roles.value(name)
        self._values, self._errors = dict(settled), dict[str, float]()
        self._maxima: dict[tuple[str, ...], list[float]] = {}
        guesses = roles.guesses(stays, free)
        for number, group in enumerate(roles.groups(parts)):
            generator = np.random.default_rng([whole_number(seed, "the seed", 0), number])
            own = [state for state in group.states if state in stays]
            points = group.starts(guesses, whole_number(starts, "the number of starts"), generator)
            self._search(group, Likelihood(model, own, stays), points, tuple(own))
            for part in group.parts:
                if isinstance(part, Simplex):  # rounding must not change the total
                    largest = max(part.names, key=self._values.__getitem__)
                    self._values[largest] += parse(repr(part.total)) - sum(
                        self._values[name] for name in part.names
                    )
        self._model = model._with(self._values)
        self._logliks = {state: float(Likelihood(self._model, [state], stays)({}, 1)[0]) for state in stays}
        self._counts = [
            sum(len(t) for own in stays.values() for end, t in own.items() if (end is None) == k)
            for k in (0, 1)
        ]
        if impossible := [state for state, value in self._logliks.items() if value == -np.inf]:
            raise UndefinedError(
                f"a stay in the state {quoted(impossible[0])} is impossible under the values that are held"
            )

    def _search(
        self, group: Group, likelihood: Likelihood, starts: np.ndarray, states: tuple[str, ...]
    ) -> None:
        function = Differenced(lambda u: likelihood(group.values(u)[0], len(u)), likelihood.count)
        ends, where = climb(function, starts, 1e-13), f"the stays in {', '.join(map(quoted, states))}"
        order = [k for k in np.argsort(-ends.value, kind="stable") if ends.converged[k]]
        order = [
            k
            for k in order
            if np.linalg.eigvalsh(function.information(ends.u[k]))[0] > 1e-6 * likelihood.count
        ]
        if not order:
            raise UndefinedError(
                f"no maximum was found for {where}; they may be too few, or impossible under the model: "
                "choose "
                "simpler laws, hold some values fixed, or use priors"
            )
        best, heights = ends.u[order[0]], ends.value[order]
        if ends.value.max() > heights[0] + 1e-6:
            warn(
                f"the likelihood of {where} is higher where a parameter runs off without limit; this is a "
                "local maximum"
            )
        self._maxima[states] = heights[np.r_[True, np.diff(heights) < -1e-6]].tolist()
        moves, covariance = 1e-6 * np.eye(len(best)), np.linalg.inv(function.information(best))
        at, ahead, behind = (group.values(u)[0] for u in (best[None], best + moves, best - moves))
        for name in group.names:
            slope = (ahead[name] - behind[name]) / 2e-6
            self._values[name] = parse(f"{abs(at[name][0]):.{DIGITS}g}") * int(np.sign(at[name][0]))
            self._errors[name] = float(f"{np.sqrt(slope @ covariance @ slope):.4g}")

    @property
    def model(self) -> Flowgraph:
        return self._model

    @property
    def parameters(self) -> Mapping[str, float]:
        order = [name for name in Roles(self._model).uses if name in self._values]
        return MappingProxyType({name: float(self._values[name]) for name in order})

    @property
    def standard_errors(self) -> Mapping[str, float | None]:
        """From the observed information, to four digits. A value that needed no search has none."""
        return MappingProxyType({name: self._errors.get(name) for name in self.parameters})

    @property
    def loglik(self) -> float:
        return sum(self._logliks.values())

    @property
    def loglik_by_state(self) -> Mapping[str, float]:
        return MappingProxyType(self._logliks)

    @property
    def maxima(self) -> Mapping[tuple[str, ...], list[float]]:
        return MappingProxyType(self._maxima)

    def _document(self) -> Document:
        errors = self.standard_errors
        rows = [
            [name, f"{value:.{DIGITS}g}", f"{errors[name] or 'none'}"]
            for name, value in self.parameters.items()
        ]
        words = f"From {self._counts[0]:,} ended and {self._counts[1]:,} censored stays."
        words += f" log L = {self.loglik:.8g}."
        for states, heights in self._maxima.items():
            if len(heights) > 1:
                listed = ", ".join(f"{height:.7g}" for height in heights[:4])
                words += f" For {', '.join(states)} the starts found maxima at {listed}."
        blocks: list[Block] = [Table(["", "estimate", "standard error"], rows), Paragraph(words)]
        return Document("Maximum likelihood", blocks)
