"""An expression in t at many times, in doubles, with a running bound on its rounding.

Where terms cancel, so that the bound is far above what the last digit of the time can cause, balls take over.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import cycle, repeat
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import acb, arb

from ...errors import SymhaarError
from ..balls import NeedsPrecision, enclose, enclose_each, with_rising_precision, working_bits
from ..base import Arithmetic, Array
from ..double import DOUBLE, EPSILON
from ..polynomial import T
from ..scalars import ZERO, Scalar, bit_size, to_ball, to_float

_HARMLESS = 2**12 * EPSILON  # of the largest value
_TIME_DIGITS = 16 * EPSILON
_PROBES, _UNDERFLOW = 1000, 2.0**-1050
_SPARE_BITS = 2200  # the range of doubles: a ball around zero that is this narrow is zero, and one that is nan stays so
_JIGGLES = 1 + EPSILON * np.random.default_rng(0).choice([-2, -1, 1, 2], (4, 61))

# Each function, and a bound on its slope from its argument and its value.
_FUNCTIONS: dict[Any, tuple[Callable[[Any], Any], Callable[[Any, Any], Any]]] = {
    sympy.sin: (np.sin, lambda x, y: np.cosh(x.imag) if np.iscomplexobj(x) else 1),
    sympy.cos: (np.cos, lambda x, y: np.cosh(x.imag) if np.iscomplexobj(x) else 1),
    sympy.exp: (np.exp, lambda x, y: abs(y)),
    sympy.log: (np.log, lambda x, y: 1 / abs(x)),
    sympy.tan: (np.tan, lambda x, y: abs(1 + y * y)),
    sympy.sinh: (np.sinh, lambda x, y: 1 + abs(y)),
    sympy.cosh: (np.cosh, lambda x, y: abs(y)),
    sympy.tanh: (np.tanh, lambda x, y: abs(1 - y * y) + EPSILON),
}


class Rounded(NamedTuple):
    values: Any
    errors: Any  # with what the last digit of the times can cause


def evaluate(function: Any, origin: Scalar, offsets: Array, variation: int = 0) -> Rounded:
    """At the times origin + offsets, which are not negative; nan where the function is not real.

    Each variation rounds differently.
    """
    with np.errstate(all="ignore"):
        factors = cycle(_JIGGLES[variation]) if variation else repeat(1.0)
        values, errors = _in_doubles(function, origin, offsets, factors)
        if errors.max() <= _HARMLESS * abs(values).max() < np.inf:
            return Rounded(values, errors)
        probes = offsets.ravel()[:: 1 + offsets.size // _PROBES]
        allowed = (
            _HARMLESS * _certain(Rounded(values, errors)).max() + _TIME_DIGITS * _timing(function, origin, probes).max()
        )
        spoiled = ~(errors <= allowed) | ~np.isfinite(values)
        if spoiled.any():
            values, errors = values.copy(), errors.copy()
            values[spoiled] = _in_balls(function, origin, offsets[spoiled])
            errors[spoiled] = EPSILON * (abs(values[spoiled]) + 2 * _timing(function, origin, offsets[spoiled]))
    return Rounded(values, errors)


def _timing(function: Any, origin: Scalar, offsets: Array) -> Array:
    """How much the values change with the offsets' relative error."""
    return np.asarray(_certain(_in_doubles(slope(function), origin, offsets, repeat(1.0))) * offsets)


def _certain(rounded: Rounded) -> Array:
    """Lower bounds on the sizes, in any variation."""
    return np.where(np.isfinite(rounded.values), np.fmax(abs(rounded.values) - 16 * rounded.errors, 0), 0)


@lru_cache(maxsize=1024)
def slope(function: Any) -> Any:
    return function.diff(T)


@lru_cache(maxsize=1024)
def _is_line(node: Any) -> bool:
    """Whether a node is a + b t by its form."""
    moving = [part for part in node.args if part.has(T)]
    return (
        node == T
        or not moving
        or (bool(node.is_Add or (node.is_Mul and len(moving) == 1)) and all(map(_is_line, moving)))
    )


@lru_cache(maxsize=1024)
def _constant(node: Any) -> Rounded:
    return _number(node, ZERO)


def _number(node: Any, origin: Scalar) -> Rounded:
    with working_bits(256 + 2 * bit_size(origin)):
        ball = enclose(node, {T: acb(to_ball(origin))})
        value = float(ball.real) if ball.imag.is_zero() else complex(ball)
        is_lost = not ball.is_zero() and abs(value) < np.finfo(float).tiny
        return Rounded(np.array(value), np.inf if is_lost else float(ball.rad()) + EPSILON / 2 * abs(value))


def _in_doubles(function: Any, origin: Scalar, offsets: Array, factors: Iterator[float]) -> Rounded:
    def visit(node: Any) -> Rounded:
        if _is_line(node):  # exact at the origin, which keeps the digits of t - c in a narrow pulse
            if not node.has(T):
                return Rounded(_constant(node).values * next(factors), _constant(node).errors)
            (start, error), (rate, rate_error) = _number(node, origin), _constant(slope(node))
            values, errors = rate * next(factors) * offsets, (rate_error + 2 * EPSILON * abs(rate)) * offsets
            return Rounded(values + start * next(factors), errors + 2 * error) if error else Rounded(values, errors)
        if node.is_Add or node.is_Mul:
            x, dx = visit(node.args[0])
            for y, dy in map(visit, node.args[1:]):
                x, dx = (x + y, dx + dy) if node.is_Add else (x * y, abs(x) * dy + (abs(y) + dy) * dx)
                dx = dx + EPSILON / 2 * abs(x)
            return Rounded(x, dx)
        if node.is_Pow:
            return _power(visit(node.base), Rounded(float(node.exp), 0.0) if node.exp.is_Integer else visit(node.exp))
        if node.func not in _FUNCTIONS:
            return Rounded(np.nan, np.inf)
        (x, dx), (apply, steepness) = visit(node.args[0]), _FUNCTIONS[node.func]
        y = apply(x)
        error = abs(y) * EPSILON
        error += steepness(x, y) * dx
        return Rounded(y, error if np.max(dx) < 0.1 else np.where(dx < 0.1, error, _far_error(node, x, dx)))

    values, errors = (np.broadcast_to(part, offsets.shape) for part in visit(function))
    return Rounded(np.where(values.imag == 0, values.real, np.nan) if np.iscomplexobj(values) else values, errors)


def _far_error(node: Any, x: Any, dx: Any) -> Any:
    """Where the argument is too unsure for a bound of first order."""
    return np.exp(np.real(x) + dx) if node.func is sympy.exp else np.inf


def _power(base: Rounded, exponent: Rounded) -> Rounded:
    (x, dx), (p, dp) = base, exponent
    y = np.power(x, p)
    spread = abs(p) * dx / abs(x) + (dp * abs(np.log(abs(x))) if np.any(dp) else 0)
    near_zero = np.where(np.real(p) > 0, 2 * (abs(x) + dx) ** np.real(p), np.inf) if np.any(~(spread < 0.1)) else 0
    return Rounded(y, np.where(spread < 0.1, abs(y) * (spread + EPSILON), near_zero))


def _in_balls(function: Any, origin: Scalar, offsets: Array) -> Array:
    values, waiting = np.full(len(offsets), np.nan), np.arange(len(offsets))
    most_bits, bits = _SPARE_BITS + 2 * constant_bits(function), 64

    def attempt() -> Array:
        nonlocal waiting, bits
        bits *= 2
        balls = enclose_each(function, T, to_ball(origin) + offsets[waiting].astype(object))
        done = np.array([ball.rel_accuracy_bits() > 55 or ball.rad() < arb(2) ** -1075 for ball in balls])
        done &= np.array([ball.is_finite() for ball in balls])
        values[waiting[done]] = balls[done].astype(float)
        waiting = waiting[~done]
        if len(waiting) and bits < most_bits:
            raise NeedsPrecision
        return values

    return with_rising_precision(attempt, 2 * bits)


def constant_bits(function: Any) -> int:
    """The length of an expression's numbers, which bounds how closely its terms are likely to cancel."""
    with working_bits(64):
        powers = (abs(enclose(node)) for node in function.atoms(sympy.exp, sympy.Pow) if node.is_number)
        ranges = sum(int(abs(float(size.log_base(2)))) for size in powers if size > 0 and size.is_finite())
    return ranges + sum(max(abs(number.p), number.q).bit_length() for number in function.atoms(sympy.Rational))


def require_finite(values: Array, times: Array, origin: Scalar = ZERO) -> Array:
    finite = np.isfinite(values) if values.dtype != object else np.array([ball.is_finite() for ball in values.flat])
    if not finite.all():
        time = to_float(origin) + float(times.flat[finite.argmin()])
        raise SymhaarError(f"The input is not a finite real number at t = {round(time, 15):.6g}.")
    return values


def sampled(arithmetic: Arithmetic, function: Any, origin: Scalar, offsets: Array, variation: int) -> Array:
    """In doubles or in balls, at the times origin + offsets."""
    if arithmetic is not DOUBLE:
        return require_finite(
            enclose_each(function, T, offsets + to_ball(origin) if origin else offsets), offsets, origin
        )
    underflow = variation * _UNDERFLOW * (function != 0)  # which an unstable model may magnify
    return require_finite(evaluate(function, origin, offsets, variation).values + underflow, offsets, origin)
