"""Where a smooth expression in t may change its sign, by interval arithmetic, which misses no such place."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy
from flint import acb, arb

from .. import limits
from ..arithmetic import ONE, Scalar, T
from ..arithmetic.balls import enclose, midpoint, working_bits
from ..arithmetic.scalars import exact, to_ball
from ..errors import LimitError, shorten, warn

_MOST_INTERVALS = 20 * limits.INPUT_PIECES
_SIMPLE_DENOMINATOR = 10**4
_MOST_EXPANDED_OPERATIONS = 30
_SHARES = (ONE * 4127 / 10007, ONE * 7331 / 10009, ONE / 10**9, 1 - ONE / 10**9)


def sign_between(expression: Any, start: Scalar, end: Scalar, bits: int) -> int:
    """The sign of an expression that keeps it between two times. It is 0 if the expression vanishes throughout."""
    for working in (3 * bits, 48 * bits):
        with working_bits(min(working, limits.WORKING_BITS)):
            for share in _SHARES:
                value = _value(expression, to_ball(start + (end - start) * share))
                if not value.contains(0):
                    return 1 if value > 0 else -1
    return 0


def _warn_unless_zero(expression: Any) -> None:
    """For an expression in which no ball has found a sign."""
    positive = expression.xreplace({T: sympy.Dummy(positive=True)})
    if (
        sympy.count_ops(positive) > _MOST_EXPANDED_OPERATIONS
        or positive.rewrite(sympy.exp).expand(multinomial=_has_low_powers(positive)) != 0
    ):
        warn(f"The input switches on {shorten(expression)}, which cannot be told from zero. It is taken to be zero.")


def _has_low_powers(expression: Any) -> bool:
    return bool(sum(abs(power.exp) for power in expression.atoms(sympy.Pow) if power.exp.is_Rational) <= 12)


def require_few_pieces(count: float) -> None:
    limits.require_so_far(count, limits.INPUT_PIECES, "The pieces of the input", "Give it as an array.")


def crossings(expression: Any, start: Scalar, end: Scalar, bits: int) -> list[tuple[Scalar, bool]]:
    """The zeros and poles strictly between two times, to `bits` bits, each with whether it is exact."""
    if not sign_between(expression, start, end, bits):
        _warn_unless_zero(expression)
        return []
    with working_bits(3 * bits):
        left, right = to_ball(start), to_ball(end)
        resolution = right * arb(2) ** -bits
        found, last = [], left
        for place in _suspects(expression, left, right, resolution):
            if place > last + 8 * resolution and place < right - 8 * resolution:
                found.append(_recognised(expression, place, resolution))
                require_few_pieces(len(found))
            last = place
        return found


def _value(expression: Any, time: arb) -> arb:
    return enclose(expression, {T: acb(time)}).real


def _suspects(expression: Any, left: arb, right: arb, resolution: arb) -> Iterator[arb]:
    slope, spans = expression.diff(T), [(left, right)]
    for _ in range(_MOST_INTERVALS):
        if not spans:
            return
        left, right = spans.pop()
        span = left.union(right)
        if not _value(expression, span).contains(0):
            continue
        if right - left < resolution:
            yield left
        elif not _value(slope, span).contains(0):
            yield from _by_newton(expression, slope, span, resolution)
        else:
            middle = ((left + right) / 2).mid()
            spans += [(middle, right), (left, middle)]
    raise LimitError(f"The sign of {shorten(expression)} changes too often, or too flatly, to cut the input there.")


def _by_newton(expression: Any, slope: Any, span: arb, resolution: arb) -> Iterator[arb]:
    """The one zero, if any, of an expression that is monotonic on a span."""
    steepness = _value(slope, span)
    while span.rad() > resolution:
        narrower = _value(slope, span)
        step = span.mid() - _value(expression, span.mid()) / (steepness if narrower.contains(0) else narrower)
        if not step.overlaps(span):
            return
        before, span = span, span.intersection(step)
        if not span.rad() < before.rad() * 0.9:
            raise LimitError(f"The zero of {shorten(expression)} near t = {float(span):.6g} cannot be located.")
    yield span.mid()


def _recognised(expression: Any, place: arb, resolution: arb) -> tuple[Scalar, bool]:
    """A simple fraction, or such a multiple of pi, if that is the zero."""
    for unit in (sympy.S.One, sympy.pi):
        ratio = midpoint(place / enclose(unit).real)
        guess = unit * sympy.Rational(Fraction(int(ratio.p), int(ratio.q)).limit_denominator(_SIMPLE_DENOMINATOR))
        if abs(enclose(guess).real - place) < 8 * resolution and expression.xreplace({T: guess}) == 0:
            return exact(guess), True
    return midpoint(place), False
