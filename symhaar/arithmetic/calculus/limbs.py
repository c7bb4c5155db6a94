"""Doubles that are each right to the last digit, though they are sums that cancel."""

import sys
from collections.abc import Callable

import numpy as np
from flint import arb

from ...errors import OutOfRangeError
from ..base import Arithmetic, Array, map_entries
from ..digits import Digits
from ..double import DOUBLE, EPSILON

_RANGE_BITS = 1100


def sharply(
    arithmetic: Arithmetic,
    values: Callable[[Arithmetic], Array],
    summed: Callable[[Arithmetic, Array], Array],
    terms: int = 1,
    lost_bits: int = 0,
) -> Array:
    """`summed(values)`. Each sum has up to `terms` of the values, with signs, times a power of two.

    For doubles, the values are found in balls and cut into whole numbers so short that their sums are exact. A sum
    may then be `lost_bits` below the least of the values.
    """
    if arithmetic is not DOUBLE:
        return summed(arithmetic, values(arithmetic))
    working = Digits(10 + lost_bits * 3 // 10)
    (balls,) = working.compute(lambda: [values(working)])
    (rounded,) = DOUBLE.compute(lambda: [working.to_doubles(balls)])
    if not abs(rounded).max() * EPSILON > sys.float_info.min:
        raise OutOfRangeError("The result is below the range of double precision. Rescale time, or ask for digits.")
    if terms == 1:
        return summed(DOUBLE, rounded)
    exponents, limb_bits = np.frexp(rounded[rounded != 0])[1], 52 - terms.bit_length()
    top = int(exponents.max())
    count = -(-(min(top - int(exponents.min()), _RANGE_BITS) + 53 + lost_bits) // limb_bits)
    sizes: Array = map_entries(lambda ball: _scaled_size(ball, count * limb_bits - top), balls)
    signs = np.sign(rounded)

    def part(number: int) -> Array:
        limb = sizes >> (count - number) * limb_bits
        limb = limb if number == 1 else limb & (2**limb_bits - 1)
        return np.ldexp(summed(DOUBLE, signs * limb.astype(float)), top - number * limb_bits)

    total = part(1)
    for number in range(2, count + 1):  # from the top, a partial sum is rounded only if the rest cannot cancel it
        total += part(number)
    return total


def _scaled_size(ball: arb, bits: int) -> int:
    mantissa, exponent = map(int, ball.mid().man_exp())
    return abs(mantissa) << max(exponent + bits, 0) >> max(-exponent - bits, 0)
