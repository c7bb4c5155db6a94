"""Where a fractional loop's gain is 1, and where it is real and negative."""

from flint import acb, arb

from ...arithmetic import Digits, NeedsPrecision
from ...arithmetic.balls import current_bits, with_rising_precision
from ...arithmetic.digits import ZERO_MARGIN_BITS
from ...arithmetic.scalars import is_zero, sign, to_ball
from ...systems.fractional.core import FractionalCore, from_grid
from ...systems.fractional.ratio import PowerRatio
from ...systems.roots.counting import Stability
from ...systems.roots.sector import sector_stability
from ..frequency.crossings import Crossing, Crossings, exact_crossings
from .axis import collected, mirrored_product, values_at_zeros


def fractional_crossings(loop: PowerRatio, arithmetic: Digits) -> Crossings:
    if not isinstance(lowest := from_grid([[loop.minimal()]]), FractionalCore):
        return exact_crossings(*lowest.quotients[0][0], arithmetic)
    return with_rising_precision(lambda: _crossings(lowest.ratio, arithmetic.bits), arithmetic.bits + 64)


def _crossings(loop: PowerRatio, bits: int) -> Crossings:
    num, den = loop.num, loop.den
    excess = collected([*mirrored_product(num, num), *mirrored_product(den, -den)])
    unit = [Crossing(w, _with_sharp_angle(value, bits)) for w, value in values_at_zeros(loop, excess, bits)]
    real = values_at_zeros(loop, mirrored_product(num, den, is_imaginary=True), bits)
    negative = [Crossing(w, acb(value.real)) for w, value in real if value.real < 0]
    if not loop.integrations and sign(loop.trailing) == -1:
        negative.insert(0, Crossing(arb(0), acb(to_ball(loop.trailing))))
        unit[:0] = negative[:1] * is_zero(loop.trailing + 1)
    if not loop.rolloff and sign(loop.leading) == -1:
        negative.append(Crossing(arb.pos_inf(), acb(to_ball(loop.leading))))
    limit = arb(0) if loop.rolloff > 0 else arb.pos_inf() if loop.rolloff < 0 else abs(to_ball(loop.leading))
    return Crossings(unit, negative, arb.pos_inf(), limit, {})


def _with_sharp_angle(value: acb, bits: int) -> acb:
    if value.imag.rel_accuracy_bits() >= bits:
        return value
    if current_bits() < 2 * bits + ZERO_MARGIN_BITS or not value.imag.contains(0):
        raise NeedsPrecision
    return acb(value.real)


def closed_stability(loop: PowerRatio) -> Stability:
    closed = loop.den + loop.num
    if not closed or closed.highest < max(loop.den.highest, loop.num.highest):  # 1 + L vanishes at high frequencies
        return Stability(False)
    return sector_stability(closed)
