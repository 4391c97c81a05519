"""Tables of branches, of sojourns and of priors."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from symrel.core.errors import InputError, quoted, warn
from symrel.flowgraph.branch import Branch
from symrel.flowgraph.model import Flowgraph
from symrel.flowgraph.priors import Prior, prior_of
from symrel.flowgraph.sojourns import Sojourn
from symrel.io.cells import flag_of, is_missing
from symrel.io.columns import Column, Kind
from symrel.io.grids import Grid, grids_of, text_of
from symrel.io.table import Format, Record, by_name, placed, read_table, records_in, source_name

_FROM = Column("from", Kind.TEXT, "from state, start, source, state, state.h, origin")
_TO = Column("to", Kind.TEXT, "to state, end, target, next, next state, state.j, destination")
_BRANCHES = Format(
    "branches",
    [
        _FROM,
        _TO,
        Column("probability", Kind.PROBABILITY, "p, prob, transition probability"),
        Column("waiting_time", Kind.TEXT, "law, distribution, waiting time distribution, holding time", True),
        Column("rate", Kind.RATE, "transition rate, lambda, intensity"),
    ],
    [["from", "to", "probability", "waiting_time"], ["from", "to", "rate"], ["from", "to", "waiting_time"]],
)
_SOJOURNS = Format(
    "sojourns",
    [
        _FROM,
        _TO,
        Column("time", Kind.TIME, "duration, sojourn, sojourn time, waiting time, years, days, hours"),
        Column("status", Kind.TEXT, "event, observed"),
        Column("censored", Kind.TEXT),
        Column("id", Kind.TEXT, "unit id, subject"),
    ],
    [["from", "to", "time"]],
)
_PRIORS = Format(
    "priors",
    [Column("parameter", Kind.TEXT, "name, symbol"), Column("prior", Kind.TEXT, "distribution, law", True)],
    [["parameter", "prior"]],
)


def _with_whole_calls(grid: Grid) -> Grid:
    """Join the cells into which a separator has cut an unquoted gamma(shape=3, rate=4)."""
    lines = []
    for row, cells in grid.lines:
        joined: list[Any] = []
        for cell in cells:
            if (
                joined
                and grid.separator
                and isinstance(last := joined[-1], str)
                and last.count("(") > last.count(")")
            ):
                joined[-1] = f"{last}{grid.separator.strip()}{' ' * (grid.separator != ',')}{text_of(cell)}"
            else:
                joined.append(cell)
        lines.append((row, joined))
    return replace(grid, lines=lines)


def _records(path: Any, form: Format, encoding: str | None, decimal: str | None) -> list[Record]:
    records = records_in(list(map(_with_whole_calls, grids_of(path, form.what, encoding))), form, decimal)
    if not records:
        raise InputError(f"it lists no {form.what}; add a row for each", source_name(path, form))
    return records


def read_flowgraph(
    path: Any,
    *,
    values: Mapping[Any, Any] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Flowgraph:
    """Read a flowgraph from a file, a DataFrame or a list of rows.

    >>> read_flowgraph([["up", "down", 0.01], ["down", "up", 0.09]]).availability("up").exact()
    9/10
    """
    records, branches = _records(path, _BRANCHES, encoding, decimal), []
    for record in records:
        cells = record.cells
        try:
            if not (cells["from"] and cells["to"]):
                raise InputError("it lacks a state; fill in both from and to")
            law = None if is_missing(cells["waiting_time"]) else cells["waiting_time"]
            branches.append(Branch(cells["from"], cells["to"], cells["probability"], law, rate=cells["rate"]))
        except InputError as error:
            raise InputError(error.cause, record.place) from None
    first: dict[tuple[Any, ...], Record] = {}
    for record in records:
        if (other := first.setdefault(tuple(record.cells.values()), record)) is not record:
            warn(f"{record.place}: it repeats row {other.row}, and counts as a parallel branch")
    spellings: dict[str, str] = {}
    for record in records:
        for state in (record.cells["from"], record.cells["to"]):
            word = unicodedata.normalize("NFKC", state).casefold().rstrip(".")
            if (known := spellings.setdefault(word, state)) != state:
                warn(f"{record.place}: {quoted(state)} and {quoted(known)} are taken for different states")
    with placed({("branch", number): record.place for number, record in enumerate(records)}):
        return Flowgraph(branches, values=values)


def _ended(record: Record) -> bool:
    cells = record.cells
    try:
        return not (is_missing(cells["to"]) or flag_of(cells["censored"])) and flag_of(cells["status"] or 1)
    except InputError as error:
        raise InputError(error.cause, record.place) from None


def _one_for_each_stay(records: Sequence[Record]) -> list[Record]:
    """A table with a status may have a row for each branch that a stay was at risk of."""
    stays: list[list[Record]] = []
    for record in records:
        same = stays and all(record.cells[key] == stays[-1][0].cells[key] for key in ("id", "from", "time"))
        if (
            same
            and record.cells["id"]
            and record.cells["status"]
            and record.cells["to"] not in [r.cells["to"] for r in stays[-1]]
        ):
            stays[-1].append(record)
        else:
            stays.append([record])
    return [record for rows in stays for record in [own for own in rows if _ended(own)] or rows[:1]]


def read_sojourns(path: Any, *, encoding: str | None = None, decimal: str | None = None) -> list[Sojourn]:
    """Read stays in states, with the columns from, to and time. A blank ``to`` is censored."""
    records = read_table(path, _SOJOURNS, encoding, decimal)
    for record in records:
        if record.cells["time"] is None or not record.cells["from"]:
            raise InputError("it lacks its state or its time; fill both in, or remove the row", record.place)
    if not records:
        raise InputError("it lists no sojourns; add a row for each", source_name(path, _SOJOURNS))
    return [
        Sojourn(own.cells["from"], own.cells["to"] if _ended(own) else None, own.cells["time"], own.place)
        for own in _one_for_each_stay(records)
    ]


def read_priors(path: Any, *, encoding: str | None = None) -> dict[str, Prior]:
    """Read priors, with the columns parameter and prior."""
    priors = {}
    for name, record in by_name(_records(path, _PRIORS, encoding, None), "parameter", "prior").items():
        try:
            priors[name] = prior_of(record.cells["prior"])
        except InputError as error:
            raise InputError(error.cause, record.place) from None
    return priors
