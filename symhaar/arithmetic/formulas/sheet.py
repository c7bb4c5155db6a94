"""The roots of a sum of powers on the principal sheet, -pi < arg s <= pi, but for that at 0.

Boxes in log(s) are halved until the argument principle counts one root in each. No polynomial in s^(1/q) is solved,
whose degree would be in the thousands for powers with four decimals.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from flint import acb, arb, fmpq_mpoly_ctx

from ... import limits
from ..balls import NeedsPrecision, current_bits, with_rising_precision
from ..calculus.logarithmic import LogSum
from ..polynomial import Polynomial
from ..scalars import ONE, all_rational
from .powers import UNITY, PowerSum, base_power, without_common_factor
from .roots import enclose_roots

_BELOW, _ABOVE = -0.01371, math.pi + 0.01193  # a little beyond the upper half of the sheet
_NEWTON_STEPS = 40
_MOST_EXACT_DEGREE = 200
_UNDECIDED_BITS = 2_000  # at which a part that may be 0 is given as 0, with its radius


class _Box(NamedTuple):
    left: arb
    right: arb
    bottom: arb
    top: arb

    @property
    def ball(self) -> acb:
        return acb(self.left.union(self.right), self.bottom.union(self.top))

    def holds(self, z: acb) -> bool:
        return bool(self.left < z.real < self.right and self.bottom < z.imag < self.top)

    def count(self, function: LogSum) -> int:
        below, above = (function.turn_along(self.left, self.right, y) for y in (self.bottom, self.top))
        left, right = (function.turn_across(x, self.bottom, self.top) for x in (self.left, self.right))
        if (turns := ((below + right - above - left) / (2 * arb.pi())).unique_fmpz()) is None:
            raise NeedsPrecision
        return int(turns)

    def halves(self) -> tuple["_Box", "_Box"]:
        part = 0.47 + 0.06 * (current_bits() * 0.618034 % 1)  # a cut that met a root is made elsewhere next time
        if self.right - self.left > self.top - self.bottom:
            cut = (self.left + (self.right - self.left) * part).mid()
            return self._replace(right=cut), self._replace(left=cut)
        cut = (self.bottom + (self.top - self.bottom) * part).mid()
        return self._replace(top=cut), self._replace(bottom=cut)


def _newton(function: LogSum, z: acb, box: _Box) -> acb | None:
    """A ball round the one root in the box, if the steps stay inside and settle."""
    for _ in range(_NEWTON_STEPS):
        value, slope = function(z), function(z, 1)
        radius = (4 * abs(value / slope) + arb(2) ** -current_bits()).upper()
        if not (radius.is_finite() and box.holds(z)):
            return None
        if abs(value.mid()) <= 2 * value.rad() or radius < (1 + abs(z)) * arb(2) ** (8 - current_bits()):
            ball = z + acb(arb(0, radius), arb(0, radius))
            # By Rouche's theorem the linear term decides.
            return ball if box.holds(ball) and abs(function(ball, 2)) * radius < abs(slope) else None
        z = (z - value / slope).mid()
    return None


@lru_cache(maxsize=64)
def _isolated(own: PowerSum) -> list[tuple[acb, _Box]]:
    """For a sum without repeated roots: each logarithm of a root, roughly, in a box that has no other."""

    def attempt() -> list[tuple[acb, _Box]]:
        function, found, shift = own.enclosed(), [], 1e-3 * (current_bits() * 0.618034 % 1)
        low, high = function.reach()
        whole = _Box(arb(low - 0.2137), arb(high + 0.1719), arb(_BELOW - shift), arb(_ABOVE + shift))
        waiting = [(whole, whole.count(function))]
        while waiting:
            box, count = waiting.pop()
            if count == 1 and (ball := _newton(function, box.ball.mid(), box)) is not None:
                found.append((ball.mid(), box))
            elif count:
                if box.ball.rad() < arb(2) ** -(current_bits() // 3):
                    limits.require_so_far(
                        current_bits(),
                        _UNDECIDED_BITS // 4,
                        "The bits that part two roots",
                        "If a factor is repeated, give its powers with fewer decimals.",
                    )
                    raise NeedsPrecision
                first, second = box.halves()
                waiting += [(first, within := first.count(function)), (second, count - within)]
        return found

    return with_rising_precision(attempt, 96 + 4 * len(own.terms))


def _layers(own: PowerSum) -> Iterator[PowerSum]:
    """Factors without repeated roots, whose product has each root as often as it has."""
    while len(own.terms) > 1:
        distinct, _ = without_common_factor(own, own.derivative_in_logarithm())
        yield distinct
        own = UNITY if distinct.highest == own.highest else without_common_factor(own, distinct)[0]


def _simple_roots(own: PowerSum) -> Iterator[acb]:
    function = own.enclosed()
    for guess, box in _isolated(own):
        if (z := _newton(function, guess, box)) is None:
            raise NeedsPrecision
        if z.imag.contains(0):
            if not box.holds(z.conjugate()):
                raise NeedsPrecision
            yield acb(z.real.exp())  # its mirror image is a root in the same box
        elif z.imag > 0 and not z.imag > arb.pi():
            root = z.exp()
            root = _placed(own, root) if root.real.contains(0) or root.imag.contains(0) else root
            yield from [root] if root.imag.contains(0) else [root, root.conjugate()]


def _placed(own: PowerSum, root: acb) -> acb:
    """One that may be on the axis or the cut. The polynomial that has the roots of all sheets can tell."""
    sheets = int(base_power(own).q)
    if own.highest * sheets <= _MOST_EXACT_DEGREE and all_rational(c for _, c in own.terms):
        ring = fmpq_mpoly_ctx.get(("w", "s"))
        in_root = ring.from_dict({(int(power * sheets), 0): c for power, c in own.terms})
        terms = in_root.resultant(ring.from_dict({(sheets, 0): ONE, (0, 1): -ONE}), "w").to_dict()
        in_s = Polynomial(terms.get((0, k), 0) for k in range(int(own.highest * sheets) + 1))
        if len(near := [z for z in enclose_roots(in_s // in_s.gcd(in_s.derivative())) if z.overlaps(root)]) == 1:
            is_exact = [part.is_zero() for part in (near[0].real, near[0].imag)]
            if any(is_exact):
                return acb(0 if is_exact[0] else root.real, 0 if is_exact[1] else root.imag)
            raise NeedsPrecision
    return acb(*(arb(0, part.abs_upper()) if part.contains(0) else part for part in (root.real, root.imag)))


def sheet_roots(own: PowerSum) -> list[acb]:
    """With multiplicity, at the working precision."""
    whole, rest = own.parted()
    return [*enclose_roots(whole), *(root for layer in _layers(rest) for root in _simple_roots(layer))]


@lru_cache(maxsize=64)
def sharp_roots(own: PowerSum, bits: int) -> tuple[acb, ...]:
    """Each part has so many bits, or is 0. One that nothing tells from 0 is a tiny ball round it."""

    def attempt() -> tuple[acb, ...]:
        roots, is_last = sheet_roots(own), current_bits() > 2 * bits + _UNDECIDED_BITS
        for part in (part for root in roots for part in (root.real, root.imag)):
            if not (part.is_zero() or part.rel_accuracy_bits() >= bits or (is_last and part.contains(0))):
                raise NeedsPrecision
        return tuple(roots)

    return with_rising_precision(attempt, bits + 64)
