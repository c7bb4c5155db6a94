"""The value of G(s) at a point."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import mpmath
import numpy as np
import sympy
from flint import acb

from ..arithmetic import DOUBLE, EXACT, Arithmetic, Array, Digits, NeedsPrecision, Precision, arithmetic_for, text
from ..arithmetic.balls import current_bits, enclose, working_bits
from ..arithmetic.polynomial import S
from ..arithmetic.scalars import exact, refuse_symbols, to_sympy
from ..errors import SymhaarError, shorten
from ..syntax.values import is_sequence, read_point

if TYPE_CHECKING:
    from .base import System

Fractions = list[list[tuple[Any, Any]]]
_MOST_CANCELLED_BITS = 2**15


def evaluate(system: System, s: Any, precision: Precision | None) -> Any:
    if is_sequence(s):
        values = [evaluate(system, point, precision) for point in s]
        return np.array(values) if all(isinstance(v, float | complex | np.ndarray) for v in values) else values
    point = read_point(s, "The point s")
    arithmetic = _natural_arithmetic(system, s) if precision is None else arithmetic_for(precision)
    certified = arithmetic.certified()
    if not isinstance(certified, Digits):
        matrix = sympy.Matrix([[_exact_value(*entry, point) for entry in row] for row in system._fractions])
        return matrix[0, 0] if system.shape == (1, 1) else matrix
    refuse_symbols(system._symbols | point.free_symbols, "A numerical value")
    balls = system._value_at(point, certified)
    if not point.has(sympy.I) and not isinstance(s, complex):
        balls = np.array([[ball.real for ball in row] for row in balls], dtype=object)
    return certified.export_number(balls[0, 0]) if system.shape == (1, 1) else certified.export_matrix(balls)


def _natural_arithmetic(system: System, s: Any) -> Arithmetic:
    if system._symbols or isinstance(s, sympy.Basic | Fraction | Decimal | str):
        return EXACT
    return Digits(mpmath.mp.dps) if isinstance(s, mpmath.mpf | mpmath.mpc) else DOUBLE


def formulas(fractions: Fractions) -> Array:
    return np.array([[num / den for num, den in row] for row in fractions], dtype=object)


def at_pole(point: Any) -> SymhaarError:
    return SymhaarError(f"s = {shorten(text(point))} is a pole of the model, where its value is infinite.")


def _vanishes(expression: Any, point: Any) -> bool:
    if not point.free_symbols and expression.free_symbols <= {S}:
        with working_bits(128):
            if not enclose(expression, {S: enclose(point)}).contains(0):
                return False
    return bool(sympy.expand(expression.xreplace({S: point})) == 0)


def _without_common_zero(num: Any, den: Any, point: Any) -> tuple[Any, Any]:
    """L'Hopital's rule, for a point at which a common factor vanishes."""
    while _vanishes(den, point):
        if not _vanishes(num, point):
            raise at_pole(point)
        num, den = num.diff(S), den.diff(S)
    return num, den


def _exact_value(num: Any, den: Any, point: Any) -> Any:
    num, den = (part.xreplace({S: point}) for part in _without_common_zero(num, den, point))
    if point.free_symbols:
        return num / den
    if not point.has(sympy.I):
        return to_sympy(exact(num / den))
    num, den = sympy.expand(num), sympy.expand(den)
    if num.free_symbols or den.free_symbols:
        return num / den
    return sympy.expand(num * den.conjugate() / sympy.expand(den * den.conjugate()))


def enclose_fractions(fractions: Fractions, point: Any, arithmetic: Digits) -> Array:
    regular = [[_without_common_zero(*entry, point) for entry in row] for row in fractions]

    def value(num: Any, den: Any) -> acb:
        at = {S: enclose(point)}
        above = enclose(num, at)
        if above.contains(0):  # a zero, or a value lost to cancellation: exact arithmetic tells which
            above = enclose(sympy.expand(num.xreplace({S: point})))
            if above.contains(0) and not above.is_zero() and current_bits() < _MOST_CANCELLED_BITS:
                raise NeedsPrecision
        return above / enclose(den, at)

    return arithmetic.compute(lambda: [np.array([[value(*entry) for entry in row] for row in regular], dtype=object)])[
        0
    ]
