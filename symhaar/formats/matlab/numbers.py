"""An entry of a matrix: an exact real scalar, or a complex pair of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy
from flint import arb, fmpq

from ... import limits
from ...arithmetic import ONE, ZERO, Scalar
from ...arithmetic.balls import NeedsPrecision, with_rising_precision
from ...arithmetic.scalars import (
    bit_size,
    exact,
    floor_of,
    from_decimal,
    is_zero,
    power,
    sign,
    symbols_in,
    to_ball,
    to_sympy,
)
from ...errors import SymhaarError, shorten, warn
from ...syntax import evaluated
from .work import Mark, spend, weight, work

DIGITS = 40
_STEPS_IN_SYMPY = 3_000
_LONGEST_FORM = 24  # operations; longer ones make all that follows slow
_INVERSES = (sympy.asin, sympy.acos, sympy.atan)


@dataclass(frozen=True)
class Complex:
    """Poles and zeros are written with these. Symbols count as real."""

    real: Scalar
    imag: Scalar

    def __add__(self, other: Any) -> Any:
        c, d = parts(other)
        return joined(self.real + c, self.imag + d)

    def __mul__(self, other: Any) -> Any:
        c, d = parts(other)
        return joined(self.real * c - self.imag * d, self.real * d + self.imag * c)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Complex:
        return Complex(-self.real, -self.imag)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (ONE / other)

    def __rtruediv__(self, other: Any) -> Any:
        return conjugate(self) * (other / (self.real**2 + self.imag**2))


IMAGINARY = Complex(ZERO, ONE)


def parts(number: Any) -> tuple[Scalar, Scalar]:
    return (number.real, number.imag) if isinstance(number, Complex) else (number, ZERO)


def joined(real: Scalar, imag: Scalar) -> Any:
    return real if is_zero(imag) else Complex(real, imag)


def conjugate(number: Any) -> Any:
    return Complex(number.real, -number.imag) if isinstance(number, Complex) else number


def real(number: Any) -> Scalar:
    if isinstance(number, Complex):
        shown = shorten(to_sympy(number.real) + sympy.I * to_sympy(number.imag))
        raise SymhaarError(f"{shown} is complex, and only a real number is supported here.")
    return number


def whole(number: Any, what: str) -> int:
    if not isinstance(number, fmpq) or number.q != 1:
        raise SymhaarError(f"{what} must be a whole number.")
    limits.require(abs(int(number)), 10**18, what)
    return int(number)


def rounded(enclosure: Callable[[], Iterable[arb]], what: str) -> list[Scalar]:
    """For numbers without an exact form that is worth having. The digits count from the largest of them."""

    def attempt() -> list[arb]:
        balls = list(enclosure())
        largest = max(abs(ball.mid()) for ball in balls)
        if not all(ball.is_finite() and ball.rad() * 10 ** (DIGITS + 2) <= largest for ball in balls):
            raise NeedsPrecision
        return [arb(0) if ball.contains(0) else ball for ball in balls]

    texts = [ball.mid().str(DIGITS, radius=False) for ball in with_rising_precision(attempt, 256)]
    note_rounding(what)
    return [from_decimal(Decimal(text)) for text in texts]


def note_rounding(what: str) -> None:
    warn(f"{what} is rounded to {DIGITS} digits.")
    work().marks |= Mark.ROUNDED


def applied(function: Any, *numbers: Any) -> Scalar:
    """One of SymPy's functions, within the limits on size."""
    spend(_STEPS_IN_SYMPY * weight(numbers) ** 0.5)
    arguments = [to_sympy(real(number)) for number in numbers]
    if function in _INVERSES and not symbols_in(numbers):
        if function is not sympy.atan and sign(numbers[0] ** 2 - 1) == 1:
            raise SymhaarError(f"The {function.__name__} of this number is complex.")
        if sympy.count_ops(arguments) > _LONGEST_FORM or (value := function(*arguments)).has(*_INVERSES):
            return rounded(lambda: [getattr(to_ball(numbers[0]), function.__name__)()], f"An {function.__name__}")[0]
        return exact(value)
    result = exact(value := evaluated(function(*arguments, evaluate=False)), "The result")
    longest = _LONGEST_FORM if function is sympy.Pow or value.has(function) else 6  # sin(42 pi/180) has nested roots
    is_long = sympy.count_ops(value) > longest or max(map(bit_size, numbers)) > 3 * DIGITS
    if is_long and not (value.is_Rational or value.free_symbols or is_zero(result)):
        return rounded(lambda: [to_ball(result)], "A number with a long exact form")[0]
    return result


def raised(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, fmpq) and exponent.q == 1:
        if not isinstance(base, Complex):
            result = power(base, int(exponent))
            spend(weight([result]))
            return result
        limits.require(abs(int(exponent)), limits.DEGREE, "The power of a complex number")
        result = ONE
        for _ in range(abs(int(exponent))):
            spend(4 * weight([result, base]))
            result = result * base
        return result if exponent > 0 else ONE / result
    if isinstance(exponent, fmpq) and exponent.q == 2 and sign(real(base)) == -1:
        return raised(-base, exponent) * raised(IMAGINARY, fmpq(exponent.p % 4))
    return applied(sympy.Pow, base, exponent)


def is_double(number: Any) -> bool:
    """Whether MATLAB holds it without rounding."""
    if type(number) is not fmpq:
        return False
    return number.height_bits() <= 53 and int(number.q).bit_count() == 1


def floor(number: Any, what: str) -> Scalar:
    """In doubles 0.3/0.1 is below 3, so on a jump the exact answer need not be MATLAB's."""
    if symbols_in([real(number)]):
        raise SymhaarError(f"{what} needs a number, and not a parameter.")
    below, nearest = floor_of(number), floor_of(number + ONE / 2)
    margin = fmpq(max(abs(nearest), 1), 10**9)
    if Mark.ROUNDED in work().marks and sign(number - nearest - margin) != sign(number - nearest + margin):
        raise SymhaarError(f"{what} jumps at this value, so that MATLAB's rounding errors decide its result.")
    return fmpq(below)
