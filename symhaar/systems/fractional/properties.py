"""The values and the corners of a fractional model."""

import math
from collections.abc import Iterable
from typing import Any

import sympy
from flint import acb, arb

from ...arithmetic import Arithmetic, NeedsPrecision
from ...arithmetic.balls import is_last_try, sharp_quotient, working_bits
from ...arithmetic.formulas.powers import PowerSum
from ...arithmetic.scalars import sign, to_ball, to_sympy
from .ratio import PowerRatio

_VISIBLE_SLOPE, _FURTHEST = 0.05, 600


def gain_at_rest(ratio: PowerRatio, arithmetic: Arithmetic) -> Any:
    """The limit as s falls to 0."""
    if ratio.integrations > 0:
        return (sign(ratio.trailing) or sympy.sign(to_sympy(ratio.trailing))) * arithmetic.infinity
    certified, value = arithmetic.certified(), ratio.at_rest
    return certified.export_number(certified.compute(lambda: [certified.array([value])])[0][0])


def corners_of(own: PowerSum) -> list[float]:
    """The frequencies at which its slope changes visibly, or failing that at all, within the range of doubles."""
    with working_bits(64):
        corners = [(math.exp(x), gap) for x, gap in own.enclosed().corners() if abs(x) < _FURTHEST]
    return [w for w, gap in corners if gap >= _VISIBLE_SLOPE] or [w for w, _ in corners]


def values_at(ratio: PowerRatio, points: Iterable[acb], bits: int) -> list[acb]:
    """Of a ratio in its lowest terms, at the working precision. A value is infinite at a pole."""
    num, den, is_last = ratio.num.enclosed(), ratio.den.enclosed(), is_last_try(bits)

    def value(s: acb) -> acb:
        if not ratio.num or (s.is_zero() and ratio.integrations < 0):
            return acb(0)
        if s.is_zero():
            return acb(arb.pos_inf() if ratio.integrations else to_ball(ratio.trailing))
        if (quotient := sharp_quotient(num(z := s.log()), den(z), bits, is_last)) is None:
            raise NeedsPrecision
        return quotient

    return list(map(value, points))
