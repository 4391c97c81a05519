"""The one table reader: it finds the header, and gives each row's cells by column, in standard units."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from symrel.core.errors import InputError, quoted, warn
from symrel.io.cells import Numbers, is_decimal, is_missing, whole_text
from symrel.io.columns import Column, Kind, squashed
from symrel.io.grids import Grid, Line, grids_of, only_sheet, text_of

_HEADER_SEARCH = 60
_LONGEST_LABEL = 80
_TOTALS = {"total", "totals", "grandtotal", "sum"}
_NO_UNIT = {"", "unit", "units", "none", "na", "npera", "text", "name"}


@dataclass(frozen=True)
class Format:
    """The columns of a kind of table. A header must hold all the names of one of the ``layouts``."""

    what: str
    columns: Sequence[Column]
    layouts: Sequence[Sequence[str]]

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, column in enumerate(self.columns):
            for label in column.labels:
                places.setdefault(label, []).append(place)
        return places

    def starting(self, label: str) -> list[Column]:
        """Return the columns with a name that a label starts with.

        There may be one for each of many areas.
        """
        word = squashed(label)
        places = {place for end in range(1, len(word) + 1) for place in self._places.get(word[:end], ())}
        return [self.columns[place] for place in sorted(places)]


@dataclass(frozen=True)
class Record:
    """One row. Text cells are strings, numeric ones are exact, and a missing number is None."""

    place: str
    row: int
    cells: dict[str, Any]


@dataclass(frozen=True)
class Header:
    """A row of labels, and the rows under it."""

    grid: Grid
    labels: list[str]
    row: int
    body: list[Line]
    matches: dict[Column, list[tuple[int, str]]]  # the position and unit of each label that fits

    def unmatched(self) -> list[int]:
        used = {at for found in self.matches.values() for at, _ in found}
        return [at for at in range(len(self.labels)) if at not in used]

    def fit(self) -> tuple[int, int]:
        return len(self.matches), sum(len(cells) == len(self.labels) for _, cells in self.body)


def read_table(
    source: Any, form: Format, encoding: str | None = None, decimal: str | None = None
) -> list[Record]:
    """Read a table from a file, a workbook, a DataFrame or a list of rows."""
    return records_in(grids_of(source, form.what, encoding), form, decimal)


def records_in(grids: Sequence[Grid], form: Format, decimal: str | None) -> list[Record]:
    header = find_header(grids, form)
    records = records_under(header, form, decimal)
    _warn_of_near_misses(header, form)
    return records


def records_under(header: Header, form: Format, decimal: str | None) -> list[Record]:
    grid = header.grid
    if grid.fault:
        raise grid.fault
    positions = {column: _position(header, column) for column in header.matches}
    body = rows_under(
        header, any(c.takes_rest and at == len(header.labels) - 1 for c, at in positions.items())
    )
    numeric = {column: at for column, at in positions.items() if column.kind is not Kind.TEXT}
    units = {column: (dict(header.matches[column])[at], header.row) for column, at in numeric.items()}
    if body and _is_units_row(body[0][1], positions):
        row, cells = body.pop(0)
        for column, at in numeric.items():
            unit, other = text_of(cells[at]), units[column][0]
            if squashed(unit) not in _NO_UNIT:
                if other and column.kind.scale(other) != column.kind.scale(unit):
                    cause = f"{column.name} has two units, {quoted(other)} and {quoted(unit)}; keep one"
                    raise InputError(cause, grid.place(row))
                units[column] = unit, row
    scales = {column: _scale(column, unit, grid.place(row)) for column, (unit, row) in units.items()}
    numbers = Numbers((cells[at] for _, cells in body for at in numeric.values()), decimal)
    names = [text_of(cells[at]) for _, cells in body for own, at in positions.items() if own not in numeric]
    counts = {name: whole_text(name) for name in names if is_decimal(name)}
    counts = (
        counts if all(map(str.isdecimal, counts.values())) else {}
    )  # 1.0 beside 1.1 is a name as it stands
    records = []
    for row, cells in body:
        values = {column.name: "" if column.kind is Kind.TEXT else None for column in form.columns}
        for column, at in positions.items():
            try:
                text = column.kind is Kind.TEXT
                values[column.name] = (
                    counts.get(own := text_of(cells[at]), own)
                    if text
                    else numbers.read(cells[at], column.kind, scales[column])
                )
            except InputError as error:
                raise InputError(
                    error.cause, f"{grid.place(row)}, column {quoted(header.labels[at])}"
                ) from None
        records.append(Record(grid.place(row), row, values))
    return records


def source_name(source: Any, form: Format) -> str:
    """Return what to call a table in a message about the whole of it."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else form.what


def by_name(records: Sequence[Record], column: str, noun: str) -> dict[str, Record]:
    """Return records by the name in a column, which each must have, and no two may share."""
    named: dict[str, Record] = {}
    for record in records:
        name = record.cells[column]
        if not name:
            raise InputError(f"the {noun} has no name; fill it in, or remove the row", record.place)
        if (first := named.setdefault(name, record)) is not record:
            raise InputError(
                f"the {noun} {quoted(name)} is defined twice, here and in row {first.row}; keep one of them",
                record.place,
            )
    return named


@contextmanager
def placed(places: Mapping[Any, str]) -> Iterator[None]:
    """Give a model's error the place in the file of the part that it is about."""
    try:
        yield
    except InputError as error:
        if error.subject not in places:
            raise
        raise InputError(error.cause, places[error.subject], error.subject) from None


def _header(grid: Grid, cells: Sequence[Any], row: int, body: list[Line], form: Format) -> Header:
    labels = [text_of(cell) for cell in cells]
    if grid.separator in (" ", "  "):
        if labels[0] == "#" and body and len(body[0][1]) < len(labels):  # a header written as a comment
            del labels[0]
        while at := next((k for k, label in enumerate(labels) if k and label[:1] in "(["), 0):
            labels[at - 1] += " " + labels.pop(at)
    matches: dict[Column, list[tuple[int, str]]] = {}
    for at, label in enumerate(labels):
        for column in form.starting(label) if len(label) <= _LONGEST_LABEL else ():
            if (unit := column.unit_in(label)) is not None:
                matches.setdefault(column, []).append((at, unit))
    return Header(grid, labels, row, body, matches)


def find_header(grids: Sequence[Grid], form: Format) -> Header:
    found, tried = [], []
    for grid in grids:
        for index, (row, cells) in enumerate(grid.lines[:_HEADER_SEARCH]):
            tried.append(_header(grid, cells, row, grid.lines[index + 1 :], form))
            names = {column.name for column in tried[-1].matches}
            if any(names.issuperset(layout) for layout in form.layouts):
                found.append(tried[-1])
                break
    if found:
        only_sheet((header.grid for header in found), f"a table of {form.what}")
        return max(found, key=Header.fit)
    grid = grids[0]
    if grid.in_memory and not (tried and len(tried[0].matches) > 1):  # plain rows, in the order of a layout
        width = max((len(cells) for _, cells in grid.lines), default=len(form.layouts[0]))
        for layout in form.layouts:
            if len(layout) == width:
                return _header(grid, layout, 0, grid.lines, form)
    if grid.fault:
        raise grid.fault
    wanted = " or ".join(quoted(", ".join(layout)) for layout in form.layouts)
    if not tried:
        raise InputError(f"it is empty; it needs a header with the columns {wanted}", grid.name)
    best = max(tried, key=lambda header: len(header.matches))
    raise InputError(
        f"found {quoted(', '.join(best.labels))} where a header with the columns {wanted} is needed",
        best.grid.place(best.row),
    )


def _position(header: Header, column: Column) -> int:
    positions = [at for at, _ in header.matches[column]]
    by_name = [at for at in positions if squashed(header.labels[at]) == squashed(column.name)]
    if len(by_name or positions) > 1:
        labels = " and ".join(quoted(header.labels[at]) for at in by_name or positions)
        cause = f"the columns {labels} could each be {column.name}; give that name to one of them only"
        raise InputError(cause, header.grid.place(header.row))
    return (by_name or positions)[0]


def _warn_of_near_misses(header: Header, form: Format) -> None:
    for label in (header.labels[at] for at in header.unmatched()):
        for column in form.columns:
            word, long_labels = squashed(label), [known for known in column.labels if len(known) > 5]
            near = any(known in word for known in long_labels) or difflib.get_close_matches(
                word, long_labels, 1, 0.8
            )
            if near and column not in header.matches:
                warn(
                    f"{header.grid.place(header.row)}: the column {quoted(label)} is ignored; "
                    f"call it {column.name} if that is what it holds"
                )


def rows_under(header: Header, takes_rest: bool = False) -> list[Line]:
    """Return the data rows at the header's width, without comments, rules, repeated headers and footnotes."""
    grid, width = header.grid, len(header.labels)
    open_ended = takes_rest and grid.separator in (" ", "  ")
    body, repeated = [], header.labels if header.row else None
    for row, cells in header.body[: _end_of_data(header)]:
        if len(cells) == width and str(cells[0])[:1].isdigit() and cells != repeated:  # the usual row
            body.append((row, cells))
            continue
        texts = [text_of(cell) for cell in cells]
        if is_comment(texts[0]) or texts == repeated or re.fullmatch(r"[-=:+_ ]{3,}", "".join(texts)):
            continue
        if len(cells) > width:
            if not open_ended:
                remedy = "add a heading for each, or remove them"
                if grid.separator == ",":
                    remedy = "write decimals with a point, and put quotes around a cell that holds a comma"
                raise InputError(
                    f"{quoted((grid.separator or ', ').join(texts))} has {len(cells)} cells, and the header "
                    f"{width}; {remedy}",
                    grid.place(row),
                )
            cells = [*cells[: width - 1], " ".join(texts[width - 1 :])]
        body.append((row, cells + [""] * (width - len(cells))))
    return body


def _end_of_data(header: Header) -> int:
    """Find what is under the table: a row of totals, and notes, which each have one cell with a sentence."""
    end = len(header.body)
    while (
        end and len(cells := header.body[end - 1][1]) == 1 and len(header.labels) > 1 and is_prose(cells[0])
    ):
        end -= 1
    for row, cells in header.body[end:]:
        if not is_comment(cells[0]):
            warn(f"{header.grid.place(row)}: {quoted(cells[0])} is taken for a note, and skipped")
    if end > 1:
        row, cells = header.body[end - 1]
        label = next((text for text in map(text_of, cells) if text), "")
        if squashed(label) in _TOTALS:
            warn(f"{header.grid.place(row)}: {quoted(label)} is taken for a row of totals, and skipped")
            return end - 1
    return end


def is_comment(text: str) -> bool:
    """Say whether a row's first cell starts a comment, or is a Markdown fence. #3 is a name."""
    return text.startswith("```") or (text.startswith("#") and not text[1:2].isdigit())


def is_prose(cell: Any) -> bool:
    """Say whether a cell reads as a title or a note: it has two words of letters or more."""
    return isinstance(cell, str) and len(re.findall(r"(?<![\w-])[^\W\d_]{2,}(?![\w-])", cell)) > 1


def _is_units_row(cells: Sequence[Any], positions: dict[Column, int]) -> bool:
    """Tell a row of units from one of formulas, such as ``a, lam, h``."""
    numeric = [(c, cells[at]) for c, at in positions.items() if c.kind is not Kind.TEXT]
    stated = [(c, cell) for c, cell in numeric if not is_missing(cell)]
    if not all(isinstance(cell, str) and not re.fullmatch(r"[-+\d.,eE\s]+%?", cell) for _, cell in stated):
        return False
    names = [text_of(cells[at]) for column, at in positions.items() if column.kind is Kind.TEXT]
    if (stated or names) and all(squashed(name) in _NO_UNIT for name in names):
        return True
    unmistakable = (c.kind.scale(cell) and re.search(r"[(\[%]|[A-Za-z]{2}", cell) for c, cell in stated)
    return any(unmistakable) or (len(stated) > 1 and all(c.kind.scale(cell) for c, cell in stated))


def _scale(column: Column, unit: str, place: str) -> sympy.Expr:
    scale = column.kind.scale(unit) if unit else sympy.S.One
    if scale is None:
        raise InputError(
            f"the unit {quoted(unit)} of {column.name} is unknown; use {column.kind.value}", place
        )
    return scale
