"""The names that users give to the parts of a model."""

from __future__ import annotations

import numbers
import unicodedata
from typing import Any

import sympy

from symrel.core.errors import InputError, quoted


def name_of(value: Any) -> str:
    """Return a name as text. Whole numbers and SymPy symbols serve as names too."""
    if type(value) is str and value.isascii() and (text := value.strip()):
        return text
    if isinstance(value, (str, sympy.Symbol, numbers.Integral)) and (text := str(value).strip()):
        return unicodedata.normalize("NFC", text)
    raise InputError(f"{quoted(value)} is not a name; give a text")
