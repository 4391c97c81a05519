"""Symbolic-first power-system reliability.

Every answer is a `Formula`, to be read, differentiated, evaluated exactly or to any number of digits,
or compiled for NumPy.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from symrel import examples, plot
    from symrel.core.document import Document
    from symrel.core.errors import (
        InputError,
        LimitError,
        PrecisionError,
        SymrelError,
        SymrelWarning,
        UnboundError,
        UndefinedError,
    )
    from symrel.core.formula import Formula, VectorFormula
    from symrel.core.results import Bounds, Verification
    from symrel.cutsets.model import CutSetModel
    from symrel.cutsets.outage import Outage
    from symrel.feeder.component import Component
    from symrel.feeder.model import Feeder
    from symrel.io.cutsets import read_cutsets
    from symrel.io.feeder import read_feeder

__all__ = [
    "Bounds",
    "Component",
    "CutSetModel",
    "Document",
    "Feeder",
    "Formula",
    "InputError",
    "LimitError",
    "Outage",
    "PrecisionError",
    "SymrelError",
    "SymrelWarning",
    "UnboundError",
    "UndefinedError",
    "VectorFormula",
    "Verification",
    "examples",
    "plot",
    "read_cutsets",
    "read_feeder",
]

# Names are imported on first use, so that `symrel --help` does not wait for SymPy.
_HOMES = {
    "Bounds": "core.results",
    "Component": "feeder.component",
    "CutSetModel": "cutsets.model",
    "Document": "core.document",
    "Feeder": "feeder.model",
    "Formula": "core.formula",
    "Outage": "cutsets.outage",
    "VectorFormula": "core.formula",
    "Verification": "core.results",
    "read_cutsets": "io.cutsets",
    "read_feeder": "io.feeder",
    **{name: "core.errors" for name in __all__ if name.endswith(("Error", "Warning"))},
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"symrel.{_HOMES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"symrel.{name}")
    raise AttributeError(f"module 'symrel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
