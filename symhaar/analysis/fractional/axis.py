"""On the frequency axis, products of sums of powers are sums of real powers of w, whose zeros can all be enclosed."""

from collections import defaultdict
from collections.abc import Iterable

from flint import acb, arb, fmpq

from ...arithmetic import NeedsPrecision
from ...arithmetic.balls import current_bits, working_bits
from ...arithmetic.calculus.logarithmic import LogSum
from ...arithmetic.digits import ZERO_MARGIN_BITS
from ...arithmetic.formulas.powers import PowerSum
from ...systems.fractional.ratio import PowerRatio

Terms = list[tuple[fmpq, arb]]


def mirrored_product(left: PowerSum, right: PowerSum, is_imaginary: bool = False) -> Terms:
    """The real or the imaginary part of left(jw) right(-jw), with far more bits than the working precision."""
    wave = arb.sin_pi_fmpq if is_imaginary else arb.cos_pi_fmpq
    with working_bits(current_bits() + ZERO_MARGIN_BITS):
        first, second = left.enclosed().terms, right.enclosed().terms
        return collected((a + b, c * d * wave((a - b) / 2)) for a, c in first for b, d in second)


def collected(terms: Iterable[tuple[fmpq, arb]]) -> Terms:
    sums: dict[fmpq, arb] = defaultdict(arb)
    with working_bits(current_bits() + ZERO_MARGIN_BITS):
        for power, coefficient in terms:
            sums[power] += coefficient
    return [(power, total) for power, total in sums.items() if not total.contains(0)]


def values_at_zeros(ratio: PowerRatio, terms: Terms, bits: int) -> list[tuple[arb, acb]]:
    """Each frequency at which the terms sum to 0, with the ratio there. That is 0 or infinite at one of its roots."""
    found, num, den = [], ratio.num.enclosed(), ratio.den.enclosed()
    for x in LogSum(terms).real_zeros():
        above, below = (each(acb(x, arb.pi() / 2)) for each in (num, den))
        is_root = above.contains(0) or below.contains(0)
        if not x.rad() < arb(2) ** -(bits + ZERO_MARGIN_BITS // 4 * is_root + 8):
            raise NeedsPrecision
        value = acb(arb.pos_inf()) if below.contains(0) else acb(0) if is_root else above / below
        if not is_root and value.rel_accuracy_bits() < bits:
            raise NeedsPrecision
        found.append((x.exp(), value))
    return found
