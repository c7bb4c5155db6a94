"""Ball arithmetic: a midpoint with a radius that is proved to hold the true value."""

import copyreg
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from operator import add, mul
from typing import Any, TypeVar

import flint
import mpmath
import numpy as np
import sympy
from flint import acb, acb_poly, arb, arb_mat, arb_poly, fmpq, fmpq_poly

from .. import limits
from ..calls import Call
from ..errors import LimitError, SymhaarError, shorten

T = TypeVar("T")

SURE_BITS = 4_000  # a value that cannot be told from 0 with so many more is 0

_MEROMORPHIC = {
    sympy.exp: acb.exp,
    sympy.sin: acb.sin,
    sympy.cos: acb.cos,
    sympy.tan: acb.tan,
    sympy.cot: acb.cot,
    sympy.sinh: acb.sinh,
    sympy.cosh: acb.cosh,
    sympy.tanh: acb.tanh,
    sympy.gamma: acb.gamma,
}


class NeedsPrecision(ArithmeticError):
    """The balls are too wide to go on; the computation is to be run again with more bits."""


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """Set FLINT's global precision for a block, and leave the caller's as it was."""
    with Call():
        before = flint.ctx.prec
        flint.ctx.prec = bits
        try:
            yield
        finally:
            flint.ctx.prec = before


def current_bits() -> int:
    return int(flint.ctx.prec)


def with_rising_precision(task: Callable[[], T], bits: int = 64, growth: float = 2) -> T:
    """Run a task with more bits each time, until it no longer raises NeedsPrecision."""
    while bits <= limits.WORKING_BITS:
        with working_bits(bits):
            try:
                return task()
            except NeedsPrecision:
                bits = int(bits * growth)
    raise LimitError(
        f"The digits were still not certain at a working precision of {limits.WORKING_BITS:,} bits. "
        'Ask for fewer digits, or for precision="exact".'
    )


def is_last_try(bits: int, degree: int = 0) -> bool:
    """Whether a value that is wanted to `bits`, of a polynomial of this degree, is 0 if its ball still holds 0."""
    return current_bits() > 2 * bits + SURE_BITS + 64 * degree


def sharp_quotient(top: acb, bottom: acb, bits: int, is_last: bool) -> acb | None:
    """Right in proportion to its own size, and infinite at a pole. None asks for a higher working precision."""
    if bottom.is_zero() or (is_last and bottom.contains(0)):
        return acb(arb.pos_inf())
    if is_last and top.contains(0):
        return acb(0)
    value = top / bottom
    return value if value.is_zero() or value.rel_accuracy_bits() >= bits else None


def enclose(expression: Any, values: Mapping[Any, acb] | None = None, analytic: bool = False) -> acb:
    """A ball around a SymPy expression, with `values` for its symbols.

    With `analytic`, the ball is infinite wherever a kink or a branch cut is touched, as quadrature needs.
    """
    return _enclosed(expression, dict(values or {}), analytic)


def _enclosed(node: Any, known: dict[Any, acb], analytic: bool) -> acb:
    # Not a closure that calls itself: quadrature would leave a million cycles to the garbage collector.
    if (ball := known.get(node)) is None:
        ball = known[node] = _from_parts(node, lambda part: _enclosed(part, known, analytic), analytic)
    return ball


def _from_parts(node: Any, visit: Callable[[Any], acb], analytic: bool) -> acb:
    if node.is_Rational:
        return acb(fmpq(node.p, node.q))
    if node is sympy.pi:
        return acb.pi()
    if node is sympy.E:
        return acb(1).exp()
    if node is sympy.I:
        return acb(0, 1)
    if node.is_Add or node.is_Mul:
        return reduce(add if node.is_Add else mul, map(visit, node.args))
    if node.is_Pow:
        if node.exp.is_Integer:
            return visit(node.base) ** int(node.exp)
        return visit(node.base).pow(visit(node.exp), analytic=analytic)
    if node.func in _MEROMORPHIC:
        return _MEROMORPHIC[node.func](visit(node.args[0]))
    if node.func is sympy.log and len(node.args) == 1:
        return visit(node.args[0]).log(analytic=analytic)
    if node.func is sympy.Abs:
        inner = visit(node.args[0])
        return inner.real_abs(analytic=True) if analytic else acb(abs(inner))
    raise SymhaarError(
        f"{shorten(node)} cannot be evaluated. Use numbers, pi, arithmetic, powers, and the functions "
        "exp, log, sqrt, abs, sin, cos, tan, sinh, cosh and tanh."
    )


def enclose_each(expression: Any, symbol: Any, points: Any) -> Any:
    """Real balls around an expression at an array of real balls, nan where it is not real. It walks the tree once."""

    def visit(node: Any) -> Any:
        if node == symbol:
            return points
        if not node.has(symbol):
            return _real(enclose(node))
        if node.is_Add or node.is_Mul:
            return reduce(np.add if node.is_Add else np.multiply, map(visit, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return visit(node.base) ** int(node.exp)
        if node.func in _MEROMORPHIC:
            return np.frompyfunc(getattr(arb, node.func.__name__), 1, 1)(visit(node.args[0]))

        def at(point: arb) -> arb:
            return _real(enclose(node, {symbol: acb(point)}))

        def logarithm(x: arb, point: arb) -> arb:
            return x.log() if x > 0 else arb.nan() if x < 0 else at(point)

        def power(x: arb, p: arb, point: arb) -> arb:
            return x**p if x > 0 and p.is_finite() else at(point)

        if node.func is sympy.log and len(node.args) == 1:
            return np.frompyfunc(logarithm, 2, 1)(visit(node.args[0]), points)
        if node.is_Pow:
            return np.frompyfunc(power, 3, 1)(visit(node.base), visit(node.exp), points)
        return np.frompyfunc(at, 1, 1)(points)

    return np.broadcast_to(np.asarray(visit(expression), dtype=object), points.shape)


def _real(ball: acb) -> arb:
    return ball.real if ball.imag.contains(0) else arb.nan()


def midpoint(ball: arb) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def to_mpf(ball: arb, bits: int) -> Any:
    """The midpoint as an mpf of the given length, whatever mpmath's own precision is."""
    if not ball.mid().is_finite():
        return mpmath.mpf(float(ball.mid()))
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent), bits, "n"))


def from_mpf(number: Any) -> arb:
    """The exact binary value of an mpf."""
    negative, mantissa, exponent, _ = number._mpf_
    return arb(mid=(-int(mantissa) if negative else int(mantissa), int(exponent)))


def parts(ball: arb | acb) -> tuple[arb, ...]:
    """The real numbers that make up a ball."""
    return (ball.real, ball.imag) if isinstance(ball, acb) else (ball,)


def _ball(mid: tuple[int, int], rad: tuple[int, int]) -> arb:
    return arb(mid, rad)


def _pickled_ball(ball: arb) -> tuple[Any, ...]:
    if not ball.is_finite():
        return arb, (float(ball.mid()), float(ball.rad()))
    return _ball, tuple(tuple(map(int, part.man_exp())) for part in (ball.mid(), ball.rad()))


def register_pickling() -> None:
    """Results keep FLINT's balls and polynomials, which cannot be pickled as they come."""
    copyreg.pickle(arb, _pickled_ball)
    copyreg.pickle(acb, lambda ball: (acb, (ball.real, ball.imag)))
    copyreg.pickle(arb_mat, lambda matrix: (arb_mat, (matrix.nrows(), matrix.ncols(), matrix.entries())))
    for kind in (acb_poly, arb_poly, fmpq_poly):
        copyreg.pickle(kind, lambda polynomial: (type(polynomial), (polynomial.coeffs(),)))
