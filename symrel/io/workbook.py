"""The cells of a spreadsheet. Its size is checked first, as a small file can stand for a vast sheet."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from typing import Any

from symrel.core.errors import InputError
from symrel.core.limits import within

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PACKING = 5  # how many bytes of a sheet's XML count as one of a text file
_CELL = 3  # bytes of a text file
_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,7})([0-9]{1,10})"[^>]*(?<!/)>')


def _check_size(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".bin"))]
        within(
            "file_size", sum(part.file_size for part in parts) // _PACKING, f"{name}: its size when unpacked"
        )
        for part in parts:
            if "worksheets/" in part.filename and (cells := _FILLED.findall(archive.read(part))):
                letters = max({column for column, _ in cells}, key=lambda own: (len(own), own))
                columns = sum(26**k * (letter - 64) for k, letter in enumerate(letters[::-1]))
                rows = max(int(row) for _, row in cells)
                what = f"{name}: a sheet reaches to the cell {letters.decode()}{rows}, and so its size"
                within("file_size", _CELL * columns * rows, what)


def sheets_of(data: bytes, name: str, wanted: str | None) -> dict[str, list[list[Any]]]:
    """Return the rows of each sheet, or of the ``wanted`` one."""
    from python_calamine import CalamineError, CalamineWorkbook

    damage = (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ValueError,
        OverflowError,
    )
    try:
        if data.startswith(SIGNATURES[0]):
            _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [
            title for title in book.sheet_names if wanted is None or title.casefold() == wanted.casefold()
        ]
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except BaseException as error:
        if not (isinstance(error, damage) or type(error).__name__ == "PanicException"):  # that of Rust
            raise
        cause = " ".join(str(error).split())[:100]
        raise InputError(
            f"cannot open it as a spreadsheet ({cause}); save it again as xlsx or CSV", name
        ) from None
    if not sheets:
        raise InputError(f"there is no such sheet; choose one of {', '.join(book.sheet_names)}", name)
    return sheets
