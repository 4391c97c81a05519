"""What a column holds, the names that it goes by, and the units that it may be given in."""

from __future__ import annotations

import enum
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from sympy import Rational

_HOURS = {
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], Rational(1)),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], Rational(1, 3600)),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], Rational(1, 60)),
    **dict.fromkeys(["d", "day", "days"], Rational(24)),
    **dict.fromkeys(["wk", "week", "weeks"], Rational(168)),
    **dict.fromkeys(["a", "y", "yr", "yrs", "year", "years", "annum"], Rational(8760)),
}
_SHARES = {
    **dict.fromkeys(["%", "percent", "pct"], Rational(1, 100)),
    **dict.fromkeys(["pu", "perunit", "fraction", "1", "01", "0to1"], Rational(1)),
}
_MEGAWATTS = {"kw": Rational(1, 1000), "mw": Rational(1), "mva": Rational(1), "gw": Rational(1000)}
_COUNTS = {"count", "number", "no", "nr", "num", "n", "qty", "pcs", "total", "customers"}
_PER_TIME = re.compile(r"(?:1|f|occ|occurrences?|failures?|outages?|events?)?per(\w+)|(\w+)1")
_BRACKETED = re.compile(r"(.*?)[(\[{](.*)[)\]}]\W*", re.DOTALL)


def squashed(text: str) -> str:
    """Return a label without its case, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", text).casefold().replace("/", "per"))


class Kind(enum.Enum):
    """What a column's cells are. The value says which units they can be given in."""

    TEXT = "none"
    PROBABILITY = "a fraction or %"
    TIME = "s, min, h, days, weeks or years"
    RATE = "per s, min, h, day, week or year"
    AGE = "years, months, weeks, days or h"
    COUNT = "a plain count"
    POWER = "kW, MW or GW"
    LIMIT = "kW, MW or GW, or the word unlimited"

    def scale(self, unit: str) -> Rational | None:
        """Return the factor that converts a unit to the standard one; None if it is no unit of this kind."""
        word = squashed(unit).removeprefix("in")
        if self is Kind.COUNT:
            return Rational(1) if word in _COUNTS else None
        if self in (Kind.POWER, Kind.LIMIT):
            return _MEGAWATTS.get(word)
        if self is Kind.AGE:
            hours = Rational(730) if word in ("month", "months") else _HOURS.get(word)
            return None if hours is None else hours / 8760
        if self is Kind.TIME:
            return _HOURS.get(re.sub(r"per(failure|outage|event|occ)\w*$", "", word))
        if self is Kind.RATE:
            match = _PER_TIME.fullmatch(word)
            hours = _HOURS.get(match[1] or match[2]) if match else None
            return None if hours is None else 1 / hours
        return _SHARES.get(word) if self is Kind.PROBABILITY else None


@dataclass(frozen=True)
class Column:
    """A column that a format knows. Where blanks separate cells, one that ``takes_rest`` has several."""

    name: str
    kind: Kind
    synonyms: str = ""
    takes_rest: bool = False

    @cached_property
    def labels(self) -> set[str]:
        return {squashed(label) for label in [self.name, *self.synonyms.split(",")]} - {""}

    def unit_in(self, header: str) -> str | None:
        """Return the unit that a header gives, "" for none, or None if the header is another column's."""
        bracketed = _BRACKETED.fullmatch(header)
        label, unit = (squashed(bracketed[1]), bracketed[2]) if bracketed else (squashed(header), "")
        if label in self.labels:
            return "" if self.kind is Kind.TEXT or squashed(unit) in {"", *self.labels} else unit
        for start in range(1, len(header)):
            at_word = not (header[start - 1].isalnum() and header[start].islower())
            if at_word and squashed(header[:start]) in self.labels and self.kind.scale(header[start:]):
                return header[start:]
        return None


FAILURE_RATE = Column("failr", Kind.RATE, "failure rate, fail rate, outage rate, rate, lambda, lam, λ")
DURATION = Column(
    "dur",
    Kind.TIME,
    "duration, mean duration, outage duration, repair duration, mttr, repair time, mean repair time, "
    "mean time to repair, outage time, downtime, r",
)
