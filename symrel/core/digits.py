"""Proven digits.

A formula is folded over balls, at a precision that rises until the ball settles every digit asked
for. No precision can prove a zero that arises by cancellation, or break an exact tie in rounding, so
an entry that stays undecided is also worked out exactly.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import mpmath
from flint import arb, fmpq

from symrel.core.arithmetics import BALLS, RATIONALS, IrrationalError, UndecidedError, precision, to_fmpq
from symrel.core.closed_form import closed_forms
from symrel.core.errors import InputError, LimitError, PrecisionError, whole_number
from symrel.core.graph import ONE, SUBTRACT, Kernel, Node, Output, Special, Variable
from symrel.core.scope import Scope
from symrel.core.translate import SPECIALS

MAX_DIGITS = 100_000
_MAX_EXTRA_BITS = 2**17
_ROUNDING = {"nearest": decimal.ROUND_HALF_EVEN, "down": decimal.ROUND_FLOOR, "up": decimal.ROUND_CEILING}


def rational_value(root: Node, scope: Scope) -> fmpq | Special | None:
    """Return the exact value if it can be shown to be rational, infinite or undefined."""
    try:
        return scope.evaluate([root], RATIONALS, "rationals")[0]
    except IrrationalError:
        pass
    try:
        (form,) = closed_forms([root], scope, bind=True)
    except LimitError:
        return None
    special = next((key for key, value in SPECIALS.items() if value is form), None)
    return to_fmpq(form) if form.is_Rational else special


def _settle(
    roots: Sequence[Node],
    scope: Scope,
    bits: int,
    from_ball: Callable[[arb], Any],
    from_rational: Callable[[fmpq], Any],
) -> list[Any]:
    """Convert each root, or give its `Special`. ``from_ball`` returns None while a ball is too wide."""
    results: list[Any] = [None] * len(roots)
    start = 128 * math.ceil((bits + 48) / 128)
    working = start
    while pending := [index for index, result in enumerate(results) if result is None]:
        if working > 4 * (start + _MAX_EXTRA_BITS):
            raise PrecisionError(
                f"no digits could be proven with {working // 4:,} bits of precision; the value may be "
                "exactly zero, or not a real number"
            )
        with precision(working):
            for index in pending:
                try:
                    (ball,) = scope.evaluate([roots[index]], BALLS, working)
                except UndecidedError:
                    continue
                results[index] = ball if isinstance(ball, Special) else from_ball(ball)
        if working == 4 * start:
            for index in pending:
                if results[index] is None and (value := rational_value(roots[index], scope)) is not None:
                    with precision(working):
                        results[index] = value if isinstance(value, Special) else from_rational(value)
        working *= 4
    return results


def _bits(digits: int) -> int:
    if whole_number(digits, "the number of digits") > MAX_DIGITS:
        raise InputError(f"{digits:,} digits are more than the limit of {MAX_DIGITS:,}; ask for fewer")
    return math.ceil(digits * math.log2(10))


def midpoints(roots: Sequence[Node], scope: Scope, bits: int) -> list[arb | Special]:
    """Return numbers within a relative distance of 2**-bits of the true values."""

    def narrow(ball: arb) -> arb | None:
        return ball.mid() if ball.is_finite() and ball.rel_accuracy_bits() > bits else None

    return _settle(roots, scope, bits, narrow, lambda value: arb(value).mid())


def floats(roots: Sequence[Node], scope: Scope) -> list[float]:
    """Return the nearest floats, with NaN for an undefined value."""
    return [float(value) for value in midpoints(roots, scope, 76)]


def kernel_of(roots: Sequence[Node]) -> Node | None:
    """Return the large structure with a float kernel that all the roots are results of, if there is one."""
    source = roots[0].args[0] if roots and isinstance(roots[0].operation, Output) else None
    if source is None or not (isinstance(source.operation, Kernel) and source.operation.is_large()):
        return None
    return source if all(root.args == roots[0].args for root in roots) else None


def by_kernel(source: Node, scope: Scope) -> Any:
    """Return all of a structure's results from its kernel, or None if an argument is out of its range."""
    args = _nearest_floats(source.args, scope)
    return source.operation.floats(args) if all(0 <= arg < math.inf for arg in args) else None  # type: ignore[attr-defined]


def _nearest_floats(roots: Sequence[Node], scope: Scope) -> list[float]:
    """Return `floats`, and spare the balls for a rational value or one minus it, the usual arguments."""
    quick: list[Any] = []
    for root in roots:
        complement = root.operation is SUBTRACT and root.args[0] is ONE
        operation = (root.args[1] if complement else root).operation
        value = scope.values.get(operation.name) if type(operation) is Variable else None
        if value is not None and value.is_Rational and 0 <= value.p <= value.q:
            quick.append((value.q - value.p if complement else value.p) / value.q)
        else:
            quick.append(None)
    rest = iter(floats([root for root, value in zip(roots, quick, strict=True) if value is None], scope))
    return [next(rest) if value is None else value for value in quick]


def array(roots: Sequence[Node], scope: Scope) -> Any:
    """Return floats from the roots' kernel if they have one, and else the nearest floats."""
    source = kernel_of(roots)
    results = None if source is None else by_kernel(source, scope)
    if results is None:
        return floats(roots, scope)
    return results[[root.operation.index for root in roots]]  # type: ignore[attr-defined]


def signs(roots: Sequence[Node], scope: Scope) -> list[int | None]:
    """Return each root's sign, or None where it is undefined."""
    values = [float(v) if isinstance(v, Special) else v for v in midpoints(roots, scope, 2)]
    return [None if value != value else (value > 0) - (value < 0) for value in values]


class _Proven(mpmath.mpf):
    """An mpmath number that prints the digits that were asked for, whatever mpmath's precision is."""

    __slots__ = ("digits",)

    def __str__(self) -> str:
        return mpmath.nstr(self, self.digits, strip_zeros=False)

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    def __reduce__(self) -> Any:
        return _proven, (self._mpf_, self.digits)


def _proven(parts: tuple[int, int, int, int], digits: int) -> _Proven:
    number = object.__new__(_Proven)
    number._mpf_, number.digits = parts, digits
    return number


def mpmath_numbers(roots: Sequence[Node], scope: Scope, digits: int) -> list[Any]:
    """Return mpmath numbers that are right to nine digits more than were asked for."""
    numbers: list[Any] = []
    for value in midpoints(roots, scope, _bits(digits) + 30):
        if isinstance(value, Special):
            numbers.append(mpmath.mpf(float(value)))
        else:
            mantissa, exponent = value.man_exp()
            numbers.append(_proven(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)), digits))
    return numbers


def decimals(roots: Sequence[Node], scope: Scope, digits: int, rounding: str = "nearest") -> list[Decimal]:
    """Return decimals of exactly ``digits`` significant digits, rounded nearest, down or up."""
    bits = _bits(digits)
    context = decimal.Context(digits, _ROUNDING[rounding], decimal.MIN_EMIN, decimal.MAX_EMAX)

    def padded(number: Decimal) -> Decimal:
        unit = Decimal((0, (1,), number.adjusted() + 1 - digits))
        return context.quantize(number, unit) if number else Decimal(0)

    def from_ball(ball: arb) -> Decimal | None:
        if not ball.is_finite() or ball.rel_accuracy_bits() < bits:
            return None
        middle, radius, exponent = ball.mid_rad_10exp(digits + 12)
        if abs(exponent) > 10**17:
            raise PrecisionError("the value is too large or too small to be written as a decimal")
        low, high = (
            context.create_decimal(f"{end}e{exponent}") for end in (middle - radius, middle + radius)
        )
        return padded(low) if low == high else None

    def from_rational(value: fmpq) -> Decimal:
        return padded(context.divide(Decimal(str(value.p)), Decimal(str(value.q))))

    results = _settle(roots, scope, bits, from_ball, from_rational)
    return [Decimal(str(float(value))) if isinstance(value, Special) else value for value in results]
