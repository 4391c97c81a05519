"""Observed stays in states, and their likelihood.

A stay that ends along a branch adds its probability times its density. A censored one adds the probability
that the state is not yet left: the sum of each branch's probability times its survival function.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.core import graph
from symrel.core.closed_form import closed_forms
from symrel.core.errors import InputError, quoted
from symrel.core.graph import Node
from symrel.core.parameters import NOT_NEGATIVE
from symrel.core.scope import Scope
from symrel.distributions import families, inverse
from symrel.distributions.program import Program
from symrel.flowgraph.branch import Edge

if TYPE_CHECKING:
    from symrel.flowgraph.model import Flowgraph

Stays = dict[str | None, np.ndarray]
"""One state's times, by the state that followed. None holds the censored ones."""


@dataclass(frozen=True)
class Sojourn:
    """A stay. ``end`` is None if it is censored. ``place`` says where it was read."""

    start: Any
    end: Any
    time: Any
    place: str | None = None


def _time(given: Any) -> float:
    if isinstance(given, float) and 0 <= given < math.inf:
        return given
    if (time := NOT_NEGATIVE.accept(given, "the time")).free_symbols:
        raise InputError(f"the time is {quoted(given)}; give a number")
    return float(time)


def by_state(model: Flowgraph, sojourns: Any) -> dict[str, Stays]:
    """Check the stays against the model.

    One that ends in its own state, without such a branch, is censored.
    """
    if isinstance(sojourns, str) or hasattr(sojourns, "columns") or not isinstance(sojourns, Iterable):
        raise InputError("sojourns must be a list; for files and tables use read_sojourns()")
    found: dict[str, dict[str | None, list[float]]] = {}
    for number, given in enumerate(sojourns, 1):
        try:
            if not isinstance(given, Sojourn) and not (isinstance(given, tuple | list) and len(given) == 3):
                raise InputError("give it as (start, end, time), with None for the end if it is censored")
            own = given if isinstance(given, Sojourn) else Sojourn(*given)
            start, time = model._state(own.start), _time(own.time)
            end = None if own.end is None or own.end == "" or own.end != own.end else model._state(own.end)
            if end is not None and all(edge.end != end for edge in model._out_of[start]):
                if end != start:
                    raise InputError(
                        f"the model has no branch from {quoted(start)} to {quoted(end)}; add one"
                    )
                end = None
            if end is not None and not time:
                raise InputError(
                    "a stay that ends has the time 0; give half the unit in which times were recorded"
                )
        except InputError as error:
            raise InputError(error.cause, getattr(given, "place", None) or f"sojourn {number}") from None
        if time and model._out_of[start]:
            found.setdefault(start, {}).setdefault(end, []).append(time)
    return {
        state: {end: np.array(times) for end, times in found[state].items()}
        for state in model.states
        if state in found
    }


class Evaluator:
    """The values of some nodes, in floats, for arrays of some symbols. The others keep their values."""

    def __init__(self, nodes: Sequence[Node], scope: Scope) -> None:
        self.names = graph.names_in(nodes)
        forms = [closed_forms([node], scope, False, reduce=False)[0] for node in nodes]
        self._program = Program([scope.symbol(name) for name in self.names], forms)
        self._bound = {name: float(scope.values[name]) for name in self.names if name in scope.values}

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        return self._program.floats(
            *(values[name] if name in values else self._bound[name] for name in self.names)
        )


def _log_density(edge: Edge, times: np.ndarray, values: Sequence[Any]) -> Any:
    if edge.family is families.fixed:  # a certain time counts by its probability
        return np.where(abs(times - values[0]) <= 1e-9 * times, 0.0, -np.inf)
    if edge.family is families.uniform:
        return np.where((values[0] <= times) & (times <= values[1]), -np.log(values[1] - values[0]), -np.inf)
    logs = edge.family._log_pdf.floats(np.log(times), *values)[0]
    return np.where(times >= values[1], logs, -np.inf) if edge.family is families.pareto else logs


def _log_survival(edge: Edge, times: np.ndarray, values: Sequence[Any]) -> Any:
    if edge.family is families.fixed:
        return np.where(times < values[0], 0.0, -np.inf)
    if edge.family is families.uniform:
        return np.log(np.clip((values[1] - times) / (values[1] - values[0]), 0, 1))
    return inverse.log_survival(edge.family, np.log(times), values)


class Likelihood:
    """Of the stays in some states. It is minus infinity wherever the values make no model."""

    def __init__(self, model: Flowgraph, states: Sequence[str], stays: Mapping[str, Stays]) -> None:
        self._states = [(model._out_of[state], stays.get(state, {})) for state in states]
        edges = [edge for own, _ in self._states for edge in own]
        self.count = sum(len(times) for _, own in self._states for times in own.values())
        self._values = Evaluator(
            [n for e in edges for n in (e.probability, *e.parameters.values())], model._scope
        )

    @np.errstate(all="ignore")
    def __call__(self, symbols: Mapping[str, np.ndarray], rows: int) -> np.ndarray:
        found = iter(self._values({name: own[:, None] for name, own in symbols.items()}))
        total, valid = np.zeros(rows), np.ones((rows, 1), bool)
        for edges, stays in self._states:
            own = [(edge, next(found), [next(found) for _ in edge.parameters]) for edge in edges]
            leak = 1 - sum(p for _, p, _ in own)
            valid = valid & (leak > -1e-12)
            for edge, p, values in own:
                valid = (
                    valid & (p >= 0) & (values[1] > values[0] if edge.family is families.uniform else True)
                )
                for symbol, value in zip(edge.family._symbols, values, strict=True):
                    valid = valid & (
                        value >= 0
                        if edge.family._known.bounded
                        else value > 0
                        if symbol.is_positive
                        else True
                    )
            for end, times in stays.items():
                logs: Any = np.log(np.where(leak > 1e-12, leak, 0.0)) if end is None else None
                for edge, p, values in own:
                    if end in (None, edge.end):
                        term = np.log(p) + (_log_survival if end is None else _log_density)(
                            edge, times, values
                        )
                        logs = term if logs is None else np.logaddexp(logs, term)
                total = total + np.sum(logs, axis=-1)
        return np.where(valid[:, 0] & ~np.isnan(total), total, -np.inf)
