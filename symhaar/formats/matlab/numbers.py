"""An entry of a matrix: an exact real scalar, or a complex pair of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy
from flint import fmpq

from ... import limits
from ...arithmetic import ONE, ZERO, Scalar
from ...arithmetic.scalars import exact, floor_of, is_zero, power, sign, symbols_in, to_sympy
from ...errors import SymhaarError, shorten
from ...syntax import evaluated
from .work import Mark, spend, weight, work

_STEPS_IN_SYMPY = 3_000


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


def applied(function: Any, *numbers: Any) -> Scalar:
    """One of SymPy's functions, within the limits on size."""
    spend(_STEPS_IN_SYMPY * weight(numbers) ** 0.5)
    return exact(evaluated(function(*(to_sympy(real(number)) for number in numbers), evaluate=False)), "The result")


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
