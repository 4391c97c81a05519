"""State elimination: solving x = Q x + b in any numbers, be they formulas, arrays or balls.

Taking a state out joins each branch into it to each branch out of it, divided by one minus its own loop.
Given what each row lacks of 1, that divisor is a sum, as in the method of Grassmann, Taksar and Heyman,
and floats keep their digits where a loop is all but certain.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from symrel.core.limits import within


def reached(starts: Iterable[Hashable], pairs: Iterable[tuple[Any, Any]]) -> list[Any]:
    """List the states to which some pairs lead from the starts, those included, nearest first."""
    following: dict[Any, list[Any]] = {}
    for start, end in pairs:
        following.setdefault(start, []).append(end)
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for state in found:
        for end in following.get(state, ()):
            if end not in seen:
                seen.add(end)
                found.append(end)
    return found


def add_to(totals: dict[Any, Any], key: Hashable, value: Any) -> None:
    totals[key] = totals[key] + value if key in totals else value


class Plan:
    """An order of elimination that ends with the first state, chosen greedily to make few new branches."""

    def __init__(self, states: Iterable[Hashable], pairs: Iterable[tuple[Any, Any]]) -> None:
        first, *left = states
        into: dict[Any, dict[Any, None]] = {state: {} for state in [first, *left]}
        out_of: dict[Any, dict[Any, None]] = {state: {} for state in into}
        for start, end in pairs:
            if start != end:
                out_of[start][end] = into[end][start] = None
        self.steps: list[tuple[Any, list[Any]]] = []
        self.work = self.entries = 1
        while left:
            state = min(reversed(left), key=lambda own: len(into[own]) * len(out_of[own]))
            left.remove(state)
            for start in into[state]:
                del out_of[start][state]
                out_of[start] |= {end: None for end in out_of[state] if end != start}
            for end in out_of[state]:
                del into[end][state]
                into[end] |= {start: None for start in into[state] if start != end}
            self.steps.append((state, list(into[state])))
            self.work += len(into[state]) * (1 + len(out_of[state]))
            within("elimination", self.work, "the number of products in the elimination of the states")
            self.entries += 1 + len(into[state]) + len(out_of[state])
        self.steps.append((first, []))


class Factors:
    """I - Q, eliminated. An entry that is absent is zero."""

    def __init__(
        self,
        plan: Plan,
        entries: Mapping[tuple[Any, Any], Any],
        one: Any,
        lacks: Mapping[Any, Any] | None = None,
    ) -> None:
        self._rows: dict[Any, dict[Any, Any]] = {state: {} for state, _ in plan.steps}
        for (start, end), value in entries.items():
            self._rows[start][end] = value
        lacks = None if lacks is None else dict(lacks)
        self.divisors: dict[Any, Any] = {}
        self._shares: dict[Any, dict[Any, Any]] = {}
        for state, starts in plan.steps:
            row = self._rows[state]
            loop = row.pop(state, None)
            divisor = (
                one if loop is None else one - loop if lacks is None else sum(row.values(), lacks[state])
            )
            self.divisors[state], self._shares[state] = divisor, {}
            for start in starts:
                own = self._rows[start]
                if (entry := own.pop(state, None)) is not None:
                    share = self._shares[state][start] = entry if loop is None else entry / divisor
                    for end, value in row.items():
                        own[end] = own[end] + share * value if end in own else share * value
                    if lacks is not None:
                        add_to(lacks, start, share * lacks[state])

    def _forward(self, given: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
        pending = dict(given)
        for state, shares in self._shares.items():
            value = pending.pop(state, None)
            for start, share in shares.items() if value is not None else ():
                add_to(pending, start, share * value)
            yield state, value

    def first(self, given: Mapping[Any, Any]) -> Any:
        """Return x at the plan's first state, or None if that is zero."""
        *_, (state, value) = self._forward(given)
        return None if value is None else value / self.divisors[state]

    def solve(self, given: Mapping[Any, Any]) -> dict[Any, Any]:
        found: dict[Any, Any] = {}
        for state, value in reversed(list(self._forward(given))):
            terms = [entry * found[end] for end, entry in self._rows[state].items() if end in found]
            if terms := terms + ([] if value is None else [value]):
                found[state] = sum(terms[1:], terms[0]) / self.divisors[state]
        return found
