"""Exact real scalars: an fmpq where the value is rational, and a Formula otherwise."""

import math
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import reduce
from operator import add, mul
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import arb, fmpq, fmpz

from .. import limits
from ..errors import SymhaarError, shorten
from .balls import NeedsPrecision, enclose, midpoint, to_mpf, with_rising_precision, working_bits
from .expressions import rational
from .formula import Formula

Scalar = Any  # fmpq | Formula
ZERO, ONE = fmpq(0), fmpq(1)


def exact(value: Any, what: str = "A coefficient") -> Scalar:
    """A number or a SymPy expression. A float stands for its shortest decimal."""
    if isinstance(value, fmpq | Formula):
        return value
    if isinstance(value, float) and math.isfinite(value):  # first, since matrices bring them by the million
        return fmpq(*Decimal(float.__repr__(value)).as_integer_ratio())
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        return _from_sympy(value, what)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, numbers.Integral | fmpz | np.bool_):
        return fmpq(int(value))
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    if isinstance(value, complex | np.complexfloating | mpmath.mpc):
        if value.imag != 0:
            raise SymhaarError(f"{what} is complex ({value}). Only real numbers are supported.")
        value = value.real
    if isinstance(value, np.floating):  # its `str` follows NumPy's print options
        value = Decimal(np.format_float_scientific(value, unique=True, trim="-"))
    if isinstance(value, float | Decimal):
        return from_decimal(Decimal(value), what)
    if hasattr(value, "_mpf_"):
        return _from_binary(value, what)
    raise SymhaarError(f"{what} must be a real number, a symbol or an expression, not {shorten(repr(value))}.")


def from_decimal(number: Decimal, what: str = "A number") -> fmpq:
    if not number.is_finite():
        raise SymhaarError(f"{what} is {'NaN' if number.is_nan() else 'infinite'}. Only finite numbers are supported.")
    negative, digits, exponent = number.as_tuple()
    limits.require_estimate(len(digits) + abs(int(exponent)), limits.NUMBER_DIGITS, "The digits of a number")
    return (-1) ** negative * fmpq(fmpz("".join(map(str, digits)))) * fmpq(10) ** int(exponent)


def _from_binary(value: Any, what: str) -> fmpq:
    """The shortest decimal that rounds to an mpf or a SymPy Float, at its own precision."""
    raw = value._mpf_
    bits = value._prec if isinstance(value, sympy.Float) else max(raw[3], mpmath.mp.prec, 53)
    limits.require_estimate(abs(raw[2]) * 3 // 10, limits.NUMBER_DIGITS, "The digits of a number")
    if not raw[1]:  # zero, infinite or NaN
        return from_decimal(Decimal(mpmath.libmp.to_str(raw, 1)), what)
    longest = mpmath.libmp.repr_dps(bits)
    for digits in range(max(longest - 4, 1), longest + 1):
        text = mpmath.libmp.to_str(raw, digits)
        if mpmath.libmp.from_rational(*Decimal(text).as_integer_ratio(), bits, "n") == raw:
            break
    return from_decimal(Decimal(text), what)


def _from_sympy(expression: Any, what: str) -> Scalar:
    if expression.is_Rational:
        return fmpq(expression.p, expression.q)
    if expression.is_Float:
        return _from_binary(expression, what)
    if expression.is_Symbol:
        return Formula.atom(expression)
    if expression.is_Add or expression.is_Mul:
        return reduce(add if expression.is_Add else mul, (_from_sympy(term, what) for term in expression.args))
    if expression.is_Pow and expression.exp.is_Integer:
        return power(_from_sympy(expression.base, what), int(expression.exp))
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise SymhaarError(f"{what} is infinite or undefined, as after a division by zero.")
    if expression.has(sympy.Float):
        return _from_sympy(without_floats(expression), what)
    if expression.is_Pow and expression.exp.is_Rational and expression.exp.p != 1:
        return power(_from_sympy(expression.base ** sympy.Rational(1, expression.exp.q), what), expression.exp.p)
    if not expression.free_symbols and _is_complex(expression):
        raise SymhaarError(f"{what} is complex ({shorten(expression)}). Only real numbers are supported.")
    return Formula.atom(expression)


def _is_complex(constant: Any) -> bool:
    """The second precision is for a root or a logarithm of something that nearly cancels."""
    for bits in (256, 16_384):
        with working_bits(bits):
            imaginary = enclose(constant).imag
        if imaginary.is_zero() or not imaginary.contains(0):
            break
    return not imaginary.contains(0)


def without_floats(expression: Any) -> Any:
    """A SymPy expression with each Float replaced by its shortest decimal."""
    return expression.xreplace({number: rational(exact(number)) for number in expression.atoms(sympy.Float)})


def power(base: Scalar, exponent: int) -> Scalar:
    """base^exponent, refused before it can fill the memory."""
    if exponent < 0 and is_zero(base):
        raise SymhaarError("There is a division by zero.")
    if isinstance(base, fmpq) and base.q == 1 and abs(base.p) <= 1:
        return base ** (2 + exponent % 2) if exponent else ONE
    limits.require_estimate(abs(exponent) * bit_size(base) * 3 // 10, limits.NUMBER_DIGITS, "The digits of a power")
    return base**exponent


def bit_size(scalar: Scalar) -> int:
    """The length of the longest whole number in a scalar."""
    numbers = scalar.num.coeffs() + scalar.den.coeffs() if isinstance(scalar, Formula) else [fmpq(scalar)]
    return max(int(number.height_bits()) for number in numbers)


def to_sympy(scalar: Scalar) -> Any:
    return scalar.to_sympy() if isinstance(scalar, Formula) else rational(fmpq(scalar))


def to_ball(scalar: Scalar) -> arb:
    """A ball at the working precision."""
    if not isinstance(scalar, Formula):
        return arb(scalar)
    require_numbers([scalar], "A numerical result")
    if scalar.is_transcendental() and not (ball := scalar.enclosed({}).real).contains(0):
        return ball
    return enclose(scalar.to_sympy()).real


def to_float(scalar: Scalar) -> float:
    """The nearest double."""
    try:
        if isinstance(scalar, Formula):
            return float(_sharp_ball(scalar))
        return int(scalar.numerator) / int(scalar.denominator)
    except OverflowError:
        return math.inf if scalar > 0 else -math.inf


def to_short_mpf(scalar: Scalar) -> Any:
    """With the digits of a double, and any exponent."""
    with working_bits(256):
        return to_mpf(to_ball(scalar), 53)


def _sharp_ball(formula: Formula) -> arb:
    def attempt() -> arb:
        ball = to_ball(formula)
        if ball.rel_accuracy_bits() < 64:
            raise NeedsPrecision
        return ball

    return arb(0) if formula.is_zero() else with_rising_precision(attempt, 128)


def is_zero(scalar: Scalar) -> bool:
    return scalar.is_zero() if isinstance(scalar, Formula) else bool(scalar == 0)


def sign(scalar: Scalar) -> int | None:
    """-1, 0 or 1; None where the sign depends on the values of symbols."""
    if isinstance(scalar, Formula):
        if scalar.symbols() and not scalar.is_zero():
            expression = scalar.to_sympy()
            return 1 if expression.is_positive else -1 if expression.is_negative else None
        scalar = _sharp_ball(scalar)
    return int(scalar > 0) - int(scalar < 0)


def floor_of(scalar: Scalar) -> int:
    """The largest whole number that is not above a scalar without symbols."""
    if not isinstance(scalar, Formula):
        return int(fmpq(scalar).floor())
    nearest = int((midpoint(_sharp_ball(scalar)) + ONE / 2).floor())
    return nearest - (sign(scalar - nearest) == -1)


def all_rational(scalars: Iterable[Scalar]) -> bool:
    return Formula not in map(type, scalars)


def symbols_in(scalars: Iterable[Scalar]) -> set[Any]:
    return {symbol for scalar in scalars if isinstance(scalar, Formula) for symbol in scalar.symbols()}


def names_of(symbols: Iterable[Any]) -> list[str]:
    return sorted({symbol.name for symbol in symbols})


def refuse_symbols(symbols: Iterable[Any], what: str) -> None:
    if names := names_of(symbols):
        raise SymhaarError(
            f"{what} needs numbers, but there is no value for {shorten(', '.join(names))}. "
            f"Give values with G.subs({names[0]}=...), or on the command line with --set {names[0]}=..."
        )


def require_numbers(scalars: Iterable[Scalar], what: str) -> None:
    refuse_symbols(symbols_in(scalars), what)


def substitute(scalar: Scalar, values: Mapping[str, Scalar]) -> Scalar:
    """Put in values for symbols, which are matched by name."""
    chosen = {symbol: to_sympy(values[symbol.name]) for symbol in symbols_in([scalar]) if symbol.name in values}
    if not chosen:
        return scalar
    value = scalar.to_sympy().xreplace(chosen)
    # As in sin(w t)/w, the roots of negative numbers may cancel.
    return exact(
        sympy.expand(value) if value.has(sympy.I) else value, f"With these values, {shorten(scalar.to_sympy())}"
    )
