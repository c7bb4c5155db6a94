"""The peak gain and the H2 norm of a fractional model."""

import math

from flint import acb, arb

from ...arithmetic import NeedsPrecision
from ...arithmetic.balls import current_bits, with_rising_precision, working_bits
from ...arithmetic.digits import ZERO_MARGIN_BITS
from ...arithmetic.scalars import to_ball
from ...errors import SymhaarError
from ...systems import FractionalCore
from ...systems.fractional.ratio import PowerRatio
from ...systems.roots.sector import sector_stability
from ..gains import Peak
from .axis import collected, mirrored_product, values_at_zeros

_WIDEST = 3_000  # range of log(w) that is integrated


def fractional_norm(model: FractionalCore, kind: str, bits: int) -> Peak:
    """For "h2", the gain of the result is the norm."""
    ratios = [ratio.minimal() for ratio in model.flat if ratio.num]
    if kind != "linf":
        for answer, reason in (sector_stability(ratio.den) for ratio in ratios):
            if answer is None:
                raise SymhaarError(f'This norm is not decided, for {reason}. "linf" is the peak gain in any case.')
            if not answer:
                return Peak(arb.pos_inf(), math.nan)
    if kind == "h2":
        return Peak(with_rising_precision(lambda: _h2(ratios, bits), bits + 64), math.nan)
    if model.shape != (1, 1):
        raise SymhaarError("A fractional model has its peak gain by channel. Choose one, as in G[0, 0].")
    return with_rising_precision(lambda: _peak(ratios[0], bits), bits + 64) if ratios else Peak(arb(0), 0.0, arb(0))


def _peak(ratio: PowerRatio, bits: int) -> Peak:
    """Among the ends, and the zeros of the slope of |num|^2 / |den|^2."""
    above, below = mirrored_product(ratio.num, ratio.num), mirrored_product(ratio.den, ratio.den)
    with working_bits(current_bits() + ZERO_MARGIN_BITS):
        products = [(a + b, c * d * (a - b)) for a, c in above for b, d in below]
    first, last = (
        arb.pos_inf() if growth > 0 else arb(0) if growth < 0 else abs(to_ball(gain))
        for growth, gain in ((ratio.integrations, ratio.trailing), (-ratio.rolloff, ratio.leading))
    )
    inner = [
        (w, abs(value) if value.is_finite() else arb.pos_inf())
        for w, value in values_at_zeros(ratio, collected(products), bits)
    ]
    place, gain = max([(arb(0), first), *inner, (arb.pos_inf(), last)], key=lambda each: each[1].mid())
    return Peak(gain, float(place), place)


def _h2(ratios: list[PowerRatio], bits: int) -> arb:
    if any(2 * ratio.rolloff <= 1 for ratio in ratios):
        return arb.pos_inf()
    norm = (sum((_energy(ratio, bits) for ratio in ratios), arb(0)) / arb.pi()).sqrt()
    if ratios and norm.rel_accuracy_bits() < bits:
        raise NeedsPrecision
    return norm


def _energy(ratio: PowerRatio, bits: int) -> arb:
    """The integral of |G(jw)|^2, over log(w). Beyond the last corners it falls as a power, which estimates the rest."""
    num, den, quarter = ratio.num.enclosed(), ratio.den.enclosed(), acb(0, arb.pi() / 2)
    corners = [x for each in (num, den) for x, _ in each.corners()]

    def density(x: acb, _: bool = False) -> acb:
        return num(x + quarter) / den(x + quarter) * num(x - quarter) / den(x - quarter) * x.exp()

    def level(x: float) -> float:
        return 2 * (num.level(x) - den.level(x)) + x

    centre = max(corners, key=level)
    least, total = level(centre) - (bits + 24) * math.log(2), arb(0)
    for side, rate in ((-1, 1 - 2 * ratio.integrations), (1, 2 * ratio.rolloff - 1)):
        here, step = centre, 1.0
        while any(level(x) - math.log(float(min(rate, 1))) > least for x in [here, *corners] if side * (x - here) >= 0):
            if step > _WIDEST:
                raise SymhaarError("The gain falls too slowly for its H2 norm to be found. Give the model a filter.")
            low, high = sorted([here, here := here + side * step])
            total += acb.integral(density, low, high, abs_tol=arb(least).exp(), eval_limit=10**6).real
            step *= 1.5
        total += arb(0, (4 * abs(density(acb(here))) / min(rate, 1)).upper())
    if not total.rad() < total * arb(2) ** -bits and current_bits() > 4 * bits + ZERO_MARGIN_BITS:
        raise SymhaarError("The integral for the H2 norm did not converge, for a resonance is too narrow.")
    return total
