"""The check of an answer to an exercise in these notebooks."""

from decimal import Decimal
from typing import Any

import sympy

import symrel as sr


def is_right(answer: Any, truth: Any) -> bool:
    """A formula or a fraction must be exact. A decimal must be right in all its digits, three or more."""
    truth = sr.Formula(truth)
    if isinstance(answer, float):
        typed = Decimal(repr(answer))
        return Decimal(str(truth.evalf(max(3, len(typed.as_tuple().digits))))) == typed
    return sympy.simplify(sr.Formula(answer).exact() - truth.exact()) == 0


def check(answer: Any, truth: Any) -> None:
    if answer is None:
        print("Put your answer in place of None.")
    else:
        print("Right." if is_right(answer, truth) else "Not yet: try again.")
