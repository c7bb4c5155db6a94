"""Many-digit floating point, for eigenvectors and iterations, in which balls would swell without end.

Nothing is proved here. A result is taken once two working precisions agree on it.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np
from flint import arb, arb_mat

from .balls import NeedsPrecision, current_bits, with_rising_precision
from .base import Array, from_flint, map_entries, to_flint
from .digits import Digits
from .scalars import Scalar, from_decimal, to_ball

_NOISE_BITS = 40


class Floating(Digits):
    """The numbers are balls whose radii mean nothing. Compare their midpoints."""

    def number(self, scalar: Scalar) -> arb:
        return to_ball(scalar).mid()

    def _multiply(self, left: Array, right: Array) -> Array:
        return from_flint((_matrix(left) * _matrix(right)).mid())

    def multiplier(self, matrix: Array) -> Callable[[Array], Array]:
        left = _matrix(matrix)
        return lambda right: from_flint((left * _matrix(right)).mid())

    def _solve(self, matrix: Array, right_side: Array) -> Array:
        try:
            return from_flint(_matrix(matrix).solve(_matrix(right_side), algorithm="approx").mid())
        except ZeroDivisionError:
            raise NeedsPrecision from None

    def compute(self, task: Callable[[], Sequence[Array]], extra_bits: int = 64) -> Sequence[Array]:
        """An entry that shrinks in step with the working precision is zero."""
        last_bits = 0
        last: list[Array] = []

        def attempt() -> Sequence[Array]:
            nonlocal last_bits, last
            earlier_bits, earlier = last_bits, last
            last_bits, last = current_bits(), [midpoints(array) for array in task()]
            if not earlier_bits:
                raise NeedsPrecision
            return [self._agreed(*pair, earlier_bits) for pair in zip(earlier, last, strict=True)]

        return with_rising_precision(attempt, self.bits + extra_bits, growth=1.5)

    def _agreed(self, coarse: Array, fine: Array, coarse_bits: int) -> Array:
        if coarse.shape != fine.shape:
            raise NeedsPrecision
        result, shrinking = fine.copy(), arb(2) ** (coarse_bits - current_bits() + _NOISE_BITS)
        rounding = max(map(abs, fine.flat), default=arb(0)) * arb(2) ** -coarse_bits
        for place, entry in np.ndenumerate(fine):
            if not abs(entry - coarse[place]) <= abs(entry) * arb(2) ** -self.bits:
                if not abs(entry) <= shrinking * (rounding if coarse[place] == 0 else abs(coarse[place])):
                    raise NeedsPrecision
                result[place] = arb(0)
        return result


def midpoints(array: Array) -> Array:
    """Doubles as they are. Raises NeedsPrecision for a ball that is not finite."""
    if array.dtype == float:
        return array
    if not all(entry.is_finite() for entry in array.flat):
        raise NeedsPrecision
    return map_entries(arb.mid, array)


def square_roots(sizes: Array) -> Array:
    """Of the entries' magnitudes."""
    return np.sqrt(abs(sizes)) if sizes.dtype == float else map_entries(lambda x: abs(x.mid()).sqrt().mid(), sizes)


def to_decimal(ball: arb, digits: int) -> Scalar:
    """The midpoint, rounded to an exact decimal."""
    return from_decimal(Decimal(ball.mid().str(digits, radius=False, more=True)))


def _matrix(array: Array) -> arb_mat:
    return to_flint(arb_mat, array).mid()
