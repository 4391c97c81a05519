"""Tables of units and ties, which with a table of loads make a power system."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from symrel.adequacy.loss import WORK_LIMIT
from symrel.adequacy.parts import Tie, Unit
from symrel.adequacy.system import SINGLE_AREA, PowerSystem
from symrel.core.errors import InputError, quoted, suggestion, warn
from symrel.core.limits import within
from symrel.io.columns import Column, Kind
from symrel.io.loads import read_loads
from symrel.io.table import Format, placed, read_table, source_name

_OUTAGES = [
    Column(
        "for", Kind.PROBABILITY, "forced outage rate, outage rate, q, efor, eford, unavailability, f.o.r."
    ),
    Column("mttf", Kind.TIME, "mean time to failure"),
    Column("mttr", Kind.TIME, "mean time to repair, repair time"),
]
_DERATED = ("", *(f"_{number}" for number in range(2, 10)))
_UNITS = Format(
    "units",
    [
        Column("name", Kind.TEXT, "unit, id, generator, unit name, unit id, gen uid"),
        Column("area", Kind.TEXT, "region, zone"),
        Column("capacity", Kind.POWER, "size, unit size, rating, pmax, mw, installed capacity"),
        Column("count", Kind.COUNT, "number, units, n, quantity, number of units, no of units, unit count"),
        *_OUTAGES,
        *(
            Column(f"derated_{name}{k}", kind, ", ".join(f"derated {other}{k}" for other in others))
            for k in _DERATED
            for name, kind, others in (
                ("probability", Kind.PROBABILITY, ["prob", "rate"]),
                ("capacity", Kind.POWER, ["mw available"]),
                ("lost", Kind.POWER, ["mw lost", "capacity lost"]),
            )
        ),
    ],
    [
        ["capacity", "for"],
        ["capacity", "for", "area"],
        ["capacity", "for", "area", "count"],
        ["capacity", "mttf", "mttr"],
    ],
)
_TIES = Format(
    "ties",
    [
        Column("name", Kind.TEXT, "tie, line, id, uid"),
        Column("from", Kind.TEXT, "from area, from region, start, source"),
        Column("to", Kind.TEXT, "to area, to region, end, target"),
        Column("capacity", Kind.LIMIT, "limit, rating, mw, forward, forward capacity, capacity mw each way"),
        Column(
            "reverse",
            Kind.LIMIT,
            "reverse capacity, capacity reverse, backward, backward capacity, capacity back",
        ),
        *_OUTAGES,
    ],
    [["from", "to", "capacity"], ["from", "to", "capacity", "for"]],
)


def _outages(cells: Mapping[str, Any]) -> dict[str, Any]:
    """A forced outage rate outranks the mean times, which many tables give beside it."""
    if cells["capacity"] is None:
        raise InputError("the capacity is missing; fill it in, or remove the row")
    times = {key: cells[key] for key in ("mttf", "mttr")}
    return {"name": cells["name"] or None, **(times if cells["for"] is None else {"q": cells["for"]})}


def _unit(cells: Mapping[str, Any]) -> Unit:
    outages, derated = _outages(cells), dict[Any, Any]()
    for k in _DERATED:
        chance, level, lost = (cells[f"derated_{name}{k}"] for name in ("probability", "capacity", "lost"))
        if chance == 0 or (chance is None and not (level or lost)):
            continue
        if chance is None or (level is None) == (lost is None):
            raise InputError(
                f"give derated_probability{k} with one of derated_capacity{k} and derated_lost{k}"
            )
        level = cells["capacity"] - lost if level is None else level
        derated[level] = derated.get(level, 0) + chance
    count = 1 if cells["count"] is None else cells["count"]
    return Unit(cells["capacity"], area=cells["area"] or None, count=count, derated=derated, **outages)


def _tie(cells: Mapping[str, Any]) -> Tie:
    if not (cells["from"] and cells["to"]):
        raise InputError("it lacks an area; fill in both from and to")
    return Tie(cells["from"], cells["to"], cells["capacity"], reverse=cells["reverse"], **_outages(cells))


def _parts(
    source: Any, form: Format, make: Callable[..., Any], places: dict[Any, str], *reading: str | None
) -> list[Any]:
    noun = form.what.removesuffix("s")
    if isinstance(source, list | tuple) and all(isinstance(item, Unit | Tie) for item in source):
        places |= {(noun, number): f"{noun} {number + 1}" for number in range(len(source))}
        return list(source)
    parts, one_way = [], set()
    for number, record in enumerate(read_table(source, form, *reading)):
        places[noun, number] = record.place
        try:
            parts.append(make(record.cells))
        except InputError as error:
            raise InputError(error.cause, record.place) from None
        if form is _TIES and record.cells["reverse"] is None:
            one_way.add((parts[-1].start, parts[-1].end))
            if (parts[-1].end, parts[-1].start) in one_way:
                warn(
                    f"{record.place}: an earlier row joins the same areas the other way round, and each row "
                    "is a tie that carries power both ways; for a limit in each direction, use the column "
                    "reverse"
                )
    return parts


def read_power_system(
    units: Any,
    loads: Any,
    ties: Any = None,
    *,
    load_column: str | None = None,
    load_uncertainty: Any = None,
    values: Mapping[Any, Any] | None = None,
    work_limit: int = WORK_LIMIT,
    encoding: str | None = None,
    decimal: str | None = None,
) -> PowerSystem:
    """Read a power system from files, DataFrames or lists of rows. Each area must be in two of the tables.

    ``load_column`` picks a single area's load. ``encoding`` and ``decimal`` ("point" or "comma") settle
    what a file leaves open. The other options are those of `PowerSystem`.

    >>> read_power_system([[10, "10%"], [10, "10%"]], [15, 5]).lole().exact()
    1/5
    """
    places: dict[Any, str] = {}
    own_units = _parts(units, _UNITS, _unit, places, encoding, decimal)
    own_ties = [] if ties is None else _parts(ties, _TIES, _tie, places, encoding, decimal)
    if not own_units:
        raise InputError("it lists no units; add a row for each", source_name(units, _UNITS))
    generating = list(dict.fromkeys(unit.area for unit in own_units if unit.area))
    if own_ties and not generating:
        raise InputError(
            "there are ties, but the units have no areas; add the column area", source_name(units, _UNITS)
        )
    tied = [area for tie in own_ties for area in (tie.start, tie.end)]
    areas = list(dict.fromkeys([*generating, *tied])) or [SINGLE_AREA]
    within("areas", len(areas), f"{source_name(units, _UNITS)}: the number of areas, {len(areas):,},")
    given, header = read_loads(loads, areas, load_column, encoding, decimal)
    for area in generating:
        if area not in given and area in tied:
            warn(
                f"{header}: there is no column for {quoted(area)}{suggestion(area, given)}, so it has no load"
            )
            given[area] = [0] * max(map(len, given.values()))
    with placed(places):
        return PowerSystem(
            own_units,
            {area: given[area] for area in areas if area in given},
            own_ties,
            load_uncertainty=load_uncertainty,
            values=values,
            work_limit=work_limit,
        )
