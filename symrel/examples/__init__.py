"""The packaged examples, as models. ``symrel examples DIR`` writes their files.

Appendix A and the two-of-three case are from Yue, Larangeira, Dong and Lofaro, "An Investigation and
Implementation of Quantification Methods for Probabilistic Contingency Analysis", Brookhaven National
Laboratory, 2020. Appendix A's rates and durations are synthetic: its authors drew them at random.
The double circuit's figures are illustrative.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symrel.cutsets.model import CutSetModel

__all__ = ["appendix_a", "double_circuit", "two_of_three"]

_DATA = Path(__file__).parent / "data"


def _cutsets(contingencies: str, outages: str) -> CutSetModel:
    from symrel.io.cutsets import read_cutsets

    return read_cutsets(_DATA / contingencies, _DATA / outages)


def appendix_a() -> CutSetModel:
    """Return the 63 contingencies over 50 outages of the 2020 report's Appendix A."""
    return _cutsets("contingencies.csv", "outages.csv")


def two_of_three() -> CutSetModel:
    """Return three lines, of which any two being out is a problem."""
    return _cutsets("two_of_three.csv", "two_of_three_outages.csv")


def double_circuit() -> CutSetModel:
    """Return two circuits on one tower, whose failure is a common-mode outage of both."""
    return _cutsets("double_circuit.csv", "double_circuit_outages.csv")
