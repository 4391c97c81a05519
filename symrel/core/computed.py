"""Numbers that have no closed form, such as the root of an equation, and can be had to any precision."""

from __future__ import annotations

from typing import Any

import mpmath
import sympy
from flint import arb

from symrel.core.functions import Custom


class Number(Custom):
    """A computation without arguments. Two with the same ``key`` give the same number."""

    name: str
    key: str

    def symbolic(self, *args: sympy.Expr) -> sympy.Expr:
        return Computed(self)


class Computed(sympy.AtomicExpr):
    """A `Number` within a SymPy expression. It prints as its name, and ``evalf`` works it out."""

    __slots__ = ("function",)
    is_number = is_real = is_finite = is_commutative = True

    def __new__(cls, function: Number) -> Computed:
        atom = super().__new__(cls)
        atom.function = function
        return atom

    def __reduce_ex__(self, protocol: Any) -> Any:
        return Computed, (self.function,)

    def _hashable_content(self) -> tuple[str, str]:
        return self.function.name, self.function.key

    def _eval_evalf(self, bits: int) -> sympy.Float:
        from symrel.core import digits, graph
        from symrel.core.scope import Scope

        roots, scope = [graph.call(self.function)], Scope({}, {}, True)
        if bits <= 30:  # SymPy asks for a few bits to learn a sign
            return sympy.Float(digits.quick_floats(roots, scope)[0])
        (value,) = digits.midpoints(roots, scope, bits)
        assert isinstance(value, arb)
        return sympy.Float._new(mpmath.libmp.from_man_exp(*map(int, value.man_exp())), bits)

    def _sympystr(self, printer: Any) -> str:
        return printer._print(sympy.Symbol(self.function.name))

    _latex = _sympystr


def is_estimable(expression: sympy.Expr) -> bool:
    return not expression.is_Rational and expression.has(Computed)
