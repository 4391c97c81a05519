"""A fault tree from one file or several."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from symrel.core import graph
from symrel.core.errors import InputError, LimitError, quoted, suggestion
from symrel.core.graph import ONE
from symrel.core.parameters import PROBABILITY, Range
from symrel.cutsets.trees import common_causes
from symrel.cutsets.trees.logic import KINDS, Event, Gate
from symrel.cutsets.trees.model import MISSION_TIME, NODE_LIMIT, FaultTree
from symrel.io.mef.definitions import Definition, Definitions, in_order, part
from symrel.io.mef.elements import Element, load
from symrel.io.mef.expressions import Expressions
from symrel.io.table import placed

_REFERENCES = ("event", "gate", "basic-event", "house-event")


class _Reader:
    def __init__(self, definitions: Definitions, overridden: set[str]) -> None:
        self.names, self.expressions = definitions.events, Expressions(definitions.parameters, overridden)
        self.built: dict[Definition, Any] = {}
        self.places: dict[Any, str] = {}
        self.used: set[Definition] = set()
        for group, members in definitions.groups:
            self._group(group, members)
        for own in in_order(self.names.by_name.values(), self._uses):
            if own.kind == "gate":
                self.built[own] = self._gate(own)
            elif own.kind == "house-event":
                self.built[own] = bool(own.element.children) and own.element.only("constant").truth()
            elif own.kind == "basic-event":
                given = (
                    self.expressions.event(own.element.only("expression"), own.path)
                    if own.element.children
                    else None
                )
                self.built[own], self.places[own.name] = Event(own.name, given), own.element.place

    def _find(self, reference: Element, path: tuple[str, ...]) -> Definition:
        found, wanted = (
            self.names.find(reference, path),
            reference.attributes.get("type", reference.tag).strip(),
        )
        if wanted not in ("event", kind := found.kind.replace("member", "basic-event")):
            raise reference.error(f"it is defined as a {kind}, and used as a {wanted}; correct one of them")
        return found

    def _uses(self, definition: Definition) -> list[Definition]:
        if definition.kind != "gate":
            return []
        found = [
            self._find(own, definition.path)
            for own in definition.element.from_the_leaves()
            if own.tag in _REFERENCES
        ]
        self.used.update(found)
        return found

    def _gate(self, definition: Definition) -> Gate:
        root, values = definition.element.only("formula"), dict[Element, Any]()
        for element in root.from_the_leaves():
            if element.tag in _REFERENCES:
                values[element] = self.built[self._find(element, definition.path)]
            elif element.tag == "constant":
                values[element] = element.truth()
            elif element.tag not in KINDS:
                raise element.error(f"it is not a gate that is supported; use one of {', '.join(KINDS)}")
            else:
                least = element.whole("min") if element.tag in KINDS[-2:] else None
                most = element.whole("max") if element.tag == "cardinality" else None
                try:
                    inputs, name = (
                        [values[own] for own in element.children],
                        definition.name if element is root else None,
                    )
                    values[element] = Gate(element.tag, inputs, least=least, most=most, name=name)
                except InputError as error:
                    raise element.error(error.cause) from None
        return values[root] if root.tag in KINDS else Gate("or", [values[root]], name=definition.name)

    def _group(self, group: Definition, members: list[Definition]) -> None:
        element, factors, model = group.element, dict[int, Any](), group.element["model"]
        total, conditions = self.expressions.value(
            part(element, "distribution").only("expression"), group.path
        )
        conditions.append((total, PROBABILITY, "the distribution of the group"))
        listed = [
            f
            for own in element.children
            for f in (own.children if own.tag == "factors" else [own])
            if f.tag == "factor"
        ]
        try:
            level = common_causes.lowest_level(model, len(members)) - 1
            for own in listed:
                level = own.whole("level") if "level" in own.attributes else level + 1
                if level in factors:
                    raise own.error(f"the level {level} has two factors; keep one")
                factors[level], more = self.expressions.value(own.only("expression"), group.path)
                conditions += [*more, (factors[level], PROBABILITY, f"the factor of level {level}")]
            shares = common_causes.expand(model, [own.name for own in members], factors)
        except (InputError, LimitError) as error:
            raise (error if getattr(error, "place", None) else element.error(str(error))) from None
        if model == "phi-factor":
            gap = graph.constant(10_000) * graph.call("abs", graph.total(factors.values()) - ONE)
            conditions.append(
                (
                    gap,
                    Range("at most 1, so that they sum to 1", most=1),
                    "10,000 times the excess of the phi factors",
                )
            )
        events = {}
        for names, share in shares.items():
            events[names] = Event(
                f"[{' '.join(names)}]", self.expressions.timed(share * total, conditions * (len(names) == 1))
            )
            self.places[events[names].name] = element.place
        for member in members:
            self.built[member] = Gate(
                "or", [event for names, event in events.items() if member.name in names], name=member.name
            )

    def top(self, name: Any, files: str) -> Any:
        gates = [own for own in self.names.by_name.values() if own.kind == "gate"]
        if name is not None:
            if (found := self.names.get(str(name))) is None:
                raise InputError(
                    f"there is no gate {quoted(name)}{suggestion(str(name), self.names.by_name)}", files
                )
            return self.built[found]
        tops = [own for own in gates if own not in self.used]
        if len(tops) != 1:
            listed = ", ".join(quoted(own.name) for own in tops[:10]) + ", ..." * (len(tops) > 10)
            cause = f"there are {len(tops)} top gates; choose one with --top: {listed}"
            raise InputError(
                cause if tops else "no gate is defined; give the file with the fault tree too", files
            )
        return self.built[tops[0]]


def read_fault_tree(
    *paths: Any,
    top: Any = None,
    mission_time: Any = MISSION_TIME,
    values: Mapping[Any, Any] | None = None,
    node_limit: int = NODE_LIMIT,
    encoding: str | None = None,
) -> FaultTree:
    """Read a fault tree in the Open-PSA Model Exchange Format.

    ``top`` is needed if several gates are unused.
    """
    if not paths:
        raise InputError("give one file or more")
    roots = [load(path, encoding) for path in paths]
    reader = _Reader(Definitions(roots), set(map(str, values or ())))
    gate = reader.top(top, ", ".join(root.file for root in roots))
    with placed(reader.places):
        return FaultTree(gate, values=values, mission_time=mission_time, node_limit=node_limit)
