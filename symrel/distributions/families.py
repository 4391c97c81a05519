"""The packaged families. Their forms are those of Table 2 in Prieto, Sarabia and Sáez (2014)."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Max, exp, log, pi, sqrt

from symrel.core.errors import InputError, quoted, suggestion
from symrel.distributions.family import Family, Known, Q, X

shape, scale, rate, sigma = sympy.symbols("shape scale rate sigma", positive=True)
mu = sympy.Symbol("mu", real=True)

FAMILIES: dict[str, Family] = {}
_SYNONYMS = {"paretoii": "lomax", "pareto2": "lomax", "loglogistic": "fisk", "exp": "exponential"}


def _family(name: str, parameters: str, known: Known, **definition: Any) -> Family:
    FAMILIES[name] = Family(name, parameters, **definition)
    FAMILIES[name]._known = known
    return FAMILIES[name]


def named(name: str) -> Family:
    """Return a packaged family, however its name is cased and joined."""
    word = "".join(filter(str.isalnum, name.casefold()))
    for own, family in FAMILIES.items():
        if _SYNONYMS.get(word, word) == own.replace("_", ""):
            return family
    raise InputError(
        f"the law {quoted(name)} is unknown{suggestion(name, FAMILIES)}; use one of {', '.join(FAMILIES)}"
    )


def _in_scipy(name: str, first: str) -> tuple[str, dict[str, Any]]:
    return name, {first: shape, "scale": scale}


def _fisk_moment(k: int) -> sympy.Expr:
    room = Max(1 - k / shape, 0)
    return scale**k * sympy.gamma(1 + k / shape) * sympy.gamma(1 + room) / room


lomax = _family(
    "lomax",
    "shape scale",
    Known(
        scale * (Q ** (-1 / shape) - 1),
        lambda k: sympy.factorial(k) * scale**k / sympy.prod(Max(shape - i, 0) for i in range(1, k + 1)),
        _in_scipy("lomax", "c"),
    ),
    density=shape / scale * (1 + X / scale) ** (-shape - 1),
    survival=(1 + X / scale) ** -shape,
)
fisk = _family(
    "fisk",
    "shape scale",
    Known(scale * (1 / Q - 1) ** (1 / shape), _fisk_moment, _in_scipy("fisk", "c")),
    density=shape / X * (X / scale) ** shape / (1 + (X / scale) ** shape) ** 2,
    survival=1 / (1 + (X / scale) ** shape),
)
lognormal = _family(
    "lognormal",
    "mu sigma",
    Known(
        exp(mu + sqrt(2) * sigma * sympy.erfcinv(2 * Q)),
        lambda k: exp(k * mu + k**2 * sigma**2 / 2),
        ("lognorm", {"s": sigma, "scale": exp(mu)}),
    ),
    density=exp(-((log(X) - mu) ** 2) / (2 * sigma**2)) / (X * sigma * sqrt(2 * pi)),
    survival=sympy.erfc((log(X) - mu) / (sqrt(2) * sigma)) / 2,
    real="mu",
)
pareto = _family(
    "pareto",
    "shape scale",
    Known(
        scale * Q ** (-1 / shape), lambda k: shape * scale**k / Max(shape - k, 0), _in_scipy("pareto", "b")
    ),
    survival=(scale / X) ** shape,
    low="scale",
)
weibull = _family(
    "weibull",
    "shape scale",
    Known(
        scale * (-log(Q)) ** (1 / shape),
        lambda k: scale**k * sympy.gamma(1 + k / shape),
        _in_scipy("weibull_min", "c"),
    ),
    survival=exp(-((X / scale) ** shape)),
)
gamma = _family(
    "gamma",
    "shape scale",
    Known(
        None,
        lambda k: scale**k * sympy.prod(shape + i for i in range(k)),
        _in_scipy("gamma", "a"),
        {"rate": ("scale", 1 / rate)},
    ),
    density=(X / scale) ** (shape - 1) * exp(-X / scale) / (scale * sympy.gamma(shape)),
    survival=sympy.uppergamma(shape, X / scale) / sympy.gamma(shape),
)
exponential = _family(
    "exponential",
    "rate",
    Known(
        -log(Q) / rate,
        lambda k: sympy.factorial(k) / rate**k,
        ("expon", {"scale": 1 / rate}),
        {"mean": ("rate", 1 / sympy.Symbol("mean")), "scale": ("rate", 1 / scale)},
    ),
    survival=exp(-rate * X),
)
