"""Laws of sizes and waiting times. Calling a family with its parameters gives a `Law`."""

from symrel.distributions.families import (
    exponential,
    fisk,
    fixed,
    gamma,
    inverse_gaussian,
    lognormal,
    lomax,
    pareto,
    uniform,
    weibull,
)
from symrel.distributions.family import Family
from symrel.distributions.law import Law

__all__ = [
    "Family",
    "Law",
    "exponential",
    "fisk",
    "fixed",
    "gamma",
    "inverse_gaussian",
    "lognormal",
    "lomax",
    "pareto",
    "uniform",
    "weibull",
]


def __dir__() -> list[str]:
    return __all__
