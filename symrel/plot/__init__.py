"""Pictures. Each function draws on the Matplotlib axes that it is given, or on new ones, and returns them."""

from symrel.plot.cutsets import contingencies, diagram, importance
from symrel.plot.feeder import aging, forks_against_branches, pmf, ranking

__all__ = ["aging", "contingencies", "diagram", "forks_against_branches", "importance", "pmf", "ranking"]
