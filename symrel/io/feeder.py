"""Feeder tables, and tables of shared conditions."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from symrel.core.errors import InputError, LimitError, quoted
from symrel.feeder.component import Component
from symrel.feeder.model import Feeder
from symrel.feeder.tree import CUSTOMER_LIMIT
from symrel.io.cells import is_missing, names_in
from symrel.io.columns import DURATION, FAILURE_RATE, Column, Kind
from symrel.io.table import Format, by_name, placed, read_table, source_name

_FEEDER = Format(
    "components",
    [
        Column("name", Kind.TEXT, "id, var, component, element, equipment, section, node, component name"),
        Column("parent", Kind.TEXT, "upstream, fed by, fed from, parent name, parent id, supplied by"),
        Column(
            "customers",
            Kind.COUNT,
            "customer count, number of customers, no of customers, n customers, cust, consumers",
        ),
        Column(
            "q",
            Kind.PROBABILITY,
            "probability, prob, unavailability, outage probability, failure probability",
        ),
        FAILURE_RATE,
        DURATION,
        Column("age", Kind.AGE, "years, component age"),
    ],
    [["name", "parent", "customers", *data] for data in (["q"], ["failr", "dur"], ["age"])],
)
_CONDITIONS = Format(
    "conditions",
    [
        Column("condition", Kind.TEXT, "group, region"),
        Column("state", Kind.TEXT),
        Column("probability", Kind.PROBABILITY, "prob, weight, state probability"),
        Column("q", Kind.PROBABILITY, "unavailability, outage probability, failure probability"),
        Column("components", Kind.TEXT, "component, members, names, affects", takes_rest=True),
    ],
    [["condition", "state", "probability", "q", "components"]],
)


def read_feeder(
    path: Any,
    *,
    aging: Any = None,
    conditions: Any = None,
    values: Mapping[Any, Any] | None = None,
    customer_limit: int = CUSTOMER_LIMIT,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Feeder:
    """Read a feeder from a file, a DataFrame or a list of rows. ``conditions`` may be a table too.

    ``encoding`` and ``decimal`` ("point" or "comma") settle what a file leaves open. The other
    options are those of `Feeder`.

    >>> read_feeder([["T", "", 0, "1%"], ["a", "T", 20, 0]]).mean().exact()
    99/5
    """
    records = by_name(read_table(path, _FEEDER, encoding, decimal), "name", "component")
    if not records:
        raise InputError("it lists no components; add a row for each", source_name(path, _FEEDER))
    places: dict[Any, str] = {name: record.place for name, record in records.items()}
    nested = isinstance(conditions, Mapping) and all(isinstance(c, Mapping) for c in conditions.values())
    if conditions is not None and not nested:
        conditions = _read_conditions(conditions, records, encoding, decimal, places)
    with placed(places):
        components = []
        for record in records.values():
            name, parent, customers, q, rate, duration, age = record.cells.values()
            parent = None if is_missing(parent) and parent not in records else parent
            components.append(
                Component(name, parent, customers or 0, q, rate=rate, duration=duration, age=age)
            )
        try:
            return Feeder(
                components, aging=aging, conditions=conditions, values=values, customer_limit=customer_limit
            )
        except LimitError as error:
            raise LimitError(f"{source_name(path, _FEEDER)}: {error}") from None


def _read_conditions(
    source: Any, known: Collection[str], encoding: str | None, decimal: str | None, places: dict[Any, str]
) -> dict[str, Any]:
    """A state may take several rows, to give different components different values of q."""
    conditions: dict[str, Any] = {}
    for record in read_table(source, _CONDITIONS, encoding, decimal):
        condition, state, probability, q, cell = record.cells.values()
        members = names_in(cell, known)
        first, chances = conditions.setdefault(condition, {}).setdefault(state, (probability, {}))
        places.setdefault((condition, state), record.place)
        if not (condition and state) or first is None:
            raise InputError("it needs a condition, a state and that state's probability", record.place)
        if probability not in (None, first):
            raise InputError(f"the state {quoted(state)} has two probabilities; keep one", record.place)
        if (q is None) == bool(members):
            raise InputError("q and components go together; give both, or leave both blank", record.place)
        for name in members:
            if chances.setdefault(name, q) != q:
                raise InputError(
                    f"{quoted(name)} has two values of q in {quoted(state)}; keep one", record.place
                )
    return conditions
