"""Functions of one number, which act on each entry."""

from collections.abc import Callable
from functools import partial
from math import factorial
from typing import Any

import sympy

from ....arithmetic import ONE, ZERO, Array, map_entries
from ....arithmetic.scalars import exact, is_zero, sign
from ....errors import SymhaarError
from .. import algebra, connecting
from ..models import Model
from ..numbers import IMAGINARY, Complex, applied, conjugate, floor, joined, parts, raised, real, whole
from ..values import boxed, matrix, reals
from ..work import Mark, spend, weight, work
from .registry import function

PI = exact(sympy.pi)
_DEGREE = PI / 180
_LAST_FACTORIAL = 170  # that is a double


def _sign(number: Any) -> Any:
    if (found := sign(real(number))) is None:
        raise SymhaarError("The sign of a parameter is not known.")
    return found * ONE


def _jumping_sign(number: Any) -> Any:
    if Mark.ROUNDED in work().marks and _sign(real(number) ** 2 - ONE / 10**18) == -1:
        raise SymhaarError("sign jumps at this value, so that MATLAB's rounding errors may decide its result.")
    return _sign(number)


def _reciprocal(number: Any) -> Any:
    return algebra.combined("/", boxed(ONE), boxed(number)).item()


def _factorial(number: Any) -> Any:
    if not 0 <= (n := whole(number, "The argument of factorial")) <= _LAST_FACTORIAL:
        raise SymhaarError(f"factorial needs a number from 0 to {_LAST_FACTORIAL}.")
    return ONE * factorial(n)


def _abs(number: Any) -> Any:
    if isinstance(number, Complex):
        return raised(number.real**2 + number.imag**2, ONE / 2)
    return applied(sympy.Abs, number) if sign(number) is None else number * sign(number)


def _exp(number: Any) -> Any:
    size, angle = parts(number)
    return applied(sympy.exp, size) * joined(applied(sympy.cos, angle), applied(sympy.sin, angle))


def _logarithm(base: int, number: Any) -> Any:
    return applied(sympy.log, number) / applied(sympy.log, base * ONE)


def _toward_zero(number: Any, what: str) -> Any:
    return _sign(number) * floor(_abs(number), what)


def _angle(x: Any, y: Any) -> Any:
    if (side := _sign(x)) == 0:
        return _sign(y) * PI / 2
    return applied(sympy.atan, y / x) + (PI * (-1 if _sign(y) == -1 else 1) if side == -1 else ZERO)


_NAMES = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "log")
_OF_A_NUMBER: dict[str, Callable[[Any], Any]] = {
    **{name: partial(applied, getattr(sympy, name)) for name in _NAMES},
    "sec": lambda x: _reciprocal(applied(sympy.cos, x)),
    "csc": lambda x: _reciprocal(applied(sympy.sin, x)),
    "cot": lambda x: applied(sympy.cos, x) * _reciprocal(applied(sympy.sin, x)),
    "sign": _jumping_sign,
    "factorial": _factorial,
    "sind": lambda x: applied(sympy.sin, x * _DEGREE),
    "cosd": lambda x: applied(sympy.cos, x * _DEGREE),
    "tand": lambda x: applied(sympy.tan, x * _DEGREE),
    "asind": lambda x: applied(sympy.asin, x) / _DEGREE,
    "acosd": lambda x: applied(sympy.acos, x) / _DEGREE,
    "atand": lambda x: applied(sympy.atan, x) / _DEGREE,
    "deg2rad": lambda x: x * _DEGREE,
    "rad2deg": lambda x: x / _DEGREE,
    "sqrt": lambda x: raised(x, ONE / 2),
    "log10": partial(_logarithm, 10),
    "log2": partial(_logarithm, 2),
    "db2mag": lambda x: raised(10 * ONE, x / 20),
    "mag2db": lambda x: 20 * _logarithm(10, x),
    "abs": _abs,
    "real": lambda x: parts(x)[0],
    "imag": lambda x: parts(x)[1],
    "angle": lambda x: _angle(*parts(x)),
    "conj": conjugate,
    "floor": lambda x: floor(x, "floor"),
    "ceil": lambda x: -floor(-x, "ceil"),
    "fix": lambda x: _toward_zero(x, "fix"),
    "round": lambda x: _sign(x) * floor(_abs(x) + ONE / 2, "round"),
}


def _each(of_a_number: Callable[[Any], Any], value: Any) -> Array:
    entries = matrix(value)
    spend(4 * entries.size * weight(entries.flat))
    return map_entries(of_a_number, entries)


for _name, _of_a_number in _OF_A_NUMBER.items():
    function(_name)(partial(_each, _of_a_number))


@function("exp", gives_model=None)
def _exponential(value: Any) -> Any:
    return connecting.exponential(value) if isinstance(value, Model) else _each(_exp, value)


@function("complex")
def _complex(a: Any, b: Any) -> Array:
    return algebra.by_entry(lambda x, y: x + IMAGINARY * y, matrix(reals(a)), matrix(reals(b)))


@function("atan2")
def _atan2(y: Any, x: Any) -> Array:
    return algebra.by_entry(_angle, matrix(x), matrix(y))


@function("mod")
def _mod(a: Any, b: Any) -> Array:
    return algebra.by_entry(lambda x, y: x if is_zero(real(y)) else x - y * floor(x / y, "mod"), matrix(a), matrix(b))


@function("hypot")
def _hypot(a: Any, b: Any) -> Array:
    return algebra.by_entry(lambda x, y: _abs(joined(real(x), real(y))), matrix(a), matrix(b))


def _extreme(side: int, first: Any, second: Any = None) -> Array:
    def chosen(x: Any, y: Any) -> Any:
        return y if _sign(real(y) - real(x)) == side else x + ZERO

    if second is not None:
        return algebra.by_entry(chosen, matrix(first), matrix(second))
    return algebra.folded(chosen, matrix(first))


function("max")(partial(_extreme, 1))
function("min")(partial(_extreme, -1))
