"""Values from sums of modes, with their error: a second sum on other nodes shows it, and more bits lower it."""

import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath
import numpy as np
from flint import acb, arb

from ...arithmetic import DOUBLE, EPSILON, Array, Digits, Numerical, map_entries
from ...arithmetic.balls import to_mpf
from ...arithmetic.digits import largest_size
from ...errors import SymhaarError

_DOUBLE_BITS, _SPARE_BITS = 50, 12
SAFETY = 10


class Effort(NamedTuple):
    working: Numerical
    bits: int  # of the sum of modes
    is_check: bool

    @property
    def rounding(self) -> arb:
        return arb(2) ** -(self.working.bits + 60) if self.working.bits else arb(EPSILON)

    def complexes(self, balls: Any) -> Array:
        return np.array(list(map(acb.mid, balls)), dtype=np.result_type(self.working.dtype, complex))

    def reals(self, values: Array) -> Array:
        return self.working.centres(map_entries(lambda value: value.real, values, self.working.dtype))


class Run(NamedTuple):
    values: Array  # by output and time, in working numbers
    noise: arb  # what rounding may do to both runs alike


class Settled(NamedTuple):
    values: Array  # doubles or balls
    error: Any
    aim: Any


def settled(run: Callable[[Effort], Run], digits: int, aim_for: Callable[[Any], Any], rescues: int = 4) -> Settled:
    """`digits` is 0 for doubles. `aim_for` gives the absolute aim from the size of the values.

    A miss is tried again with more bits, up to `rescues` times.
    """
    bits = math.ceil(digits * math.log2(10)) + _SPARE_BITS if digits else _DOUBLE_BITS
    found = _attempt(run, Digits(math.ceil(bits * math.log10(2))) if digits else DOUBLE, bits, aim_for)
    for _ in range(rescues):
        if found.error <= found.aim:
            break
        is_near = found.aim and found.error < largest_size(found.values)
        bits += int(min(mpmath.log(found.error / found.aim, 2), bits)) + _SPARE_BITS if is_near else bits
        try:
            found = _attempt(run, Digits(math.ceil(bits * math.log10(2))), bits, aim_for)
        except SymhaarError:  # so many digits are out of reach, and the error says what was reached
            if found.error < math.inf:
                break
            raise
    return found


def _attempt(run: Callable[[Effort], Run], working: Numerical, bits: int, aim_for: Callable[[Any], Any]) -> Settled:
    with working.scope(), np.errstate(all="ignore"):
        best, check = (run(Effort(working, bits, is_check)) for is_check in (False, True))
        size, distance = largest_size(best.values), largest_size(best.values - check.values)
        error = SAFETY * distance + to_mpf(best.noise.upper(), 53) if distance < math.inf else mpmath.inf
    if not working.bits and 0 < best.noise < sys.float_info.min:  # the values may have underflowed
        return Settled(best.values, max(error, sys.float_info.min), aim_for(0))
    return Settled(best.values, error, aim_for(size if error < math.inf else 0))
