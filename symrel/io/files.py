"""Reading a file's bytes and text, and writing a file whole or not at all."""

from __future__ import annotations

import codecs
import os
import secrets
from pathlib import Path

from symrel.core.errors import InputError, quoted, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read it: {cause}; check the path", path) from None


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """Return a file's text. A byte-order mark outranks ``encoding``, which outranks detection."""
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


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the target as it was."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".symrel-{secrets.token_hex(6)}")
    try:
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}; choose another path", os.fspath(path)) from None
