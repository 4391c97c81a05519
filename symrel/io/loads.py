"""A table of loads: a row for each period, and a column for each area."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symrel.adequacy.amounts import amount, is_list
from symrel.core.errors import InputError, quoted, suggestion, warn
from symrel.io.columns import Column, Kind, squashed
from symrel.io.grids import Grid, grids_of, text_of, unsplit
from symrel.io.table import Format, Header, find_header, records_under

_LOAD = "load, demand, mw, system load, total load, load forecast, peak load"
_TIME = re.compile(
    r"(year|month|week|day|dayofweek|weekday|date|hour|hr|h|he|time|stamp|minute|period|interval|step|season"
    r"|t|index|row|no|id|unnamed\d*|of|ending|beginning|start|end|utc|local|number)*"
)


def _form(areas: Sequence[str], label: str | None) -> Format:
    if label is not None:
        columns = [Column(label, Kind.POWER)]
    elif len(areas) == 1:
        columns = [Column("load", Kind.POWER, f"{_LOAD}, {areas[0]}")]
    else:
        columns = [
            Column(a, Kind.POWER, f"area {a}, region {a}, zone {a}, load {a}, {a} load") for a in areas
        ]
    return Format("loads", columns, [[column.name] for column in columns])


def _holds_numbers(header: Header, at: int) -> bool:
    cells = [text_of(cells[at]) for _, cells in header.body[:50] if len(cells) > at]
    return 2 * sum(bool(re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?", cell)) for cell in cells) > len(cells)


def _strangers(header: Header) -> list[str]:
    """List the columns of numbers that are neither an area nor a date or an hour."""
    labels = ((at, header.labels[at]) for at in header.unmatched())
    return [
        label
        for at, label in labels
        if not _TIME.fullmatch(squashed(re.sub(r"[(\[].*", "", label[:60]))) and _holds_numbers(header, at)
    ]


def _one_area_each(header: Header) -> Header:
    """Give each label to one area. Otherwise a slip such as north for North would be an area with a load."""
    owners: dict[int, Column] = {}
    for column, found in header.matches.items():
        for at, _ in found:
            if at not in owners or header.labels[at] == column.name:
                owners[at] = column
    kept = {c: [match for match in found if owners[match[0]] is c] for c, found in header.matches.items()}
    return replace(header, matches={column: found for column, found in kept.items() if found})


def _in_megawatts(grids: Sequence[Grid]) -> str | None:
    """Return the label of the one column that is in MW, if there is just one."""
    labels = {
        cell
        for grid in grids
        for _, cells in grid.lines[:5]
        for cell in cells
        if len(cells) > 1
        and isinstance(cell, str)
        and re.search(r"(?<![a-z])mw(?![a-z])", cell, re.IGNORECASE)
    }
    return labels.pop() if len(labels) == 1 else None


def read_loads(
    source: Any, areas: Sequence[str], column: str | None, encoding: str | None, decimal: str | None
) -> tuple[dict[str, list[Any]], str]:
    """Return the loads of those areas that have a column, and the header's place."""
    if column is not None and len(areas) > 1:
        raise InputError("a load column can be chosen only for a single area; name the columns for the areas")
    grids = grids_of(
        source if is_list(source) or not isinstance(source, int | float) else [source], "loads", encoding
    )
    form = _form(areas, column)
    if len(areas) == 1:
        grids += unsplit(grids)
    try:
        header = _one_area_each(find_header(grids, form))
    except InputError:
        if len(areas) > 1 or column is not None or (column := _in_megawatts(grids)) is None:
            raise
        header = find_header(grids, form := _form(areas, column))
        warn(
            f"{header.grid.place(header.row)}: no column is called load, so {quoted(column)} is taken for it"
        )
    place = header.grid.place(header.row)
    if header.row == 0 and len(areas) > 1:
        raise InputError("with several areas it needs a header that names them", header.grid.name)
    if column is None and (strangers := _strangers(header)):
        remedy = "choose the load with --load-column" if len(areas) == 1 else "give it a unit or a tie"
        raise InputError(
            f"the column {quoted(strangers[0])} is the load of an unknown "
            f"area{suggestion(strangers[0], areas)}; {remedy}, or remove the column",
            place,
        )
    records = records_under(header, form, decimal)
    if not records:
        raise InputError("it lists no periods; add a row for each", header.grid.name)
    loads: dict[str, list[Any]] = {}
    for area, own in zip(areas, form.columns, strict=True):
        for record in records if own in header.matches else ():
            try:
                if record.cells[own.name] is None:
                    raise InputError(
                        f"the load of {quoted(area)} is missing; fill it in, or remove the period"
                    )
                loads.setdefault(area, []).append(amount(record.cells[own.name], "the load", signed=True))
            except InputError as error:
                raise InputError(error.cause, f"{record.place}, column {quoted(own.name)}") from None
    negative = (
        (r.place, a) for a, own in loads.items() for r, load in zip(records, own, strict=True) if load.p < 0
    )
    if first := next(negative, None):
        warn(
            f"{first[0]}: the load of {quoted(first[1])} is negative, and counts as generation that never "
            "fails"
        )
    return loads, place
