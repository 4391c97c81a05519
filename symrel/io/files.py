"""Reading a file's bytes and text, and writing a file whole or not at all."""

from __future__ import annotations

import codecs
import os
import secrets
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from symrel.core.errors import InputError, quoted, warn
from symrel.core.limits import in_force, within

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def contents(source: Any, what: str) -> tuple[str, bytes | str]:
    """Return the name and the contents of a path or an open file. No more is read than the limit allows."""
    is_open, most = hasattr(source, "read"), in_force()["file_size"]
    if not (is_open or isinstance(source, str | os.PathLike)):
        raise InputError(f"{quoted(source)} is not a file; give a path or an open file")
    name, parts, size = str(getattr(source, "name", what)) if is_open else os.fspath(source), [], 0
    try:
        with nullcontext(source) if is_open else open(source, "rb") as file:
            while size <= most and (part := file.read(2**20)):
                parts.append(part)
                size += len(part)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot read it: {cause}; check the {'file' if is_open else 'path'}", name
        ) from None
    within("file_size", size, f"{name}: its size in bytes")
    return name, parts[0][:0].join(parts) if parts else b""


def decode(data: bytes | str, name: str, encoding: str | None) -> str:
    """Return a file's text. A byte-order mark outranks ``encoding``, which outranks detection."""
    if isinstance(data, str):
        data, encoding = data.encode(errors="replace"), "utf-8"
    known = next(
        (codec for mark, codec in _MARKS if data.startswith(mark)), encoding or _unmarked_utf16(data)
    )
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(
            f"the encoding {quoted(known)} is unknown; try one such as cp1250 or shift_jis"
        ) from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        if known:
            cause = f"it is not valid {known}; save it as UTF-8, or name its encoding with --encoding"
            raise InputError(cause, f"{name}, row {line}") from None
        text = data.decode("cp1252", errors="ignore")
        if len(text) < len(data):
            text = data.decode("latin-1")
        warn(
            f"{name}, row {line}: the file is not UTF-8, so it is read as Windows-1252; if names look wrong, "
            "name its encoding with --encoding"
        )
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if "\x00" in text:
        raise InputError("it is neither text nor a spreadsheet; save it as CSV or xlsx", name)
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096].rstrip(b"\x00")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 5, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def write_whole(files: Mapping[Any, bytes]) -> None:
    """Write beside each target and then rename, so that a failure leaves all the targets as they were."""
    drafts: dict[Path, Path] = {}
    try:
        for path, data in files.items():
            target = Path(os.path.realpath(path))
            if target.exists() and not target.is_file():
                raise InputError("it exists, and is not a plain file; choose another path", os.fspath(path))
            drafts[target] = target.with_name(f".symrel-{secrets.token_hex(6)}")
            drafts[target].write_bytes(data)
        for path, draft in drafts.items():
            draft.replace(path)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write it: {cause}; choose another path", os.fspath(path)) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError, ValueError):
                draft.unlink()
