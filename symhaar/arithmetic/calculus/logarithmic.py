"""A sum of powers of s as a sum of exponentials in z = log(s), in balls.

The principal sheet is the strip |Im z| <= pi, and the frequency axis is the line Im z = pi/2.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise

from flint import acb, acb_poly, arb, fmpq

from .exponentials import ExponentialSum

_INNER = 5.4321  # the ends of the spans are this times a power of two, where a zero seldom is


class LogSum:
    """Of c exp(a z), from the largest a down, with no c that may be 0. Made at the working precision."""

    def __init__(self, terms: Iterable[tuple[fmpq, arb]]) -> None:
        self.terms = sorted(terms, key=lambda term: term[0], reverse=True)
        self._levels = [(float(a), float(abs(c).log())) for a, c in self.terms]
        self._lines: dict[tuple[object, fmpq], ExponentialSum] = {}

    def __call__(self, z: acb, derivative: int = 0) -> acb:
        return sum(((z * a).exp() * (c * a**derivative) for a, c in self.terms), acb(0))

    def reach(self, margin: float = 2) -> tuple[float, float]:
        """Below the one Re z the last term, and above the other the first, is so many times the rest together."""
        spare = math.log(margin * max(len(self.terms) - 1, 1))
        (top, first), (bottom, last) = self._levels[0], self._levels[-1]
        low = min(((last - size - spare) / (a - bottom) for a, size in self._levels[:-1]), default=math.inf)
        high = max(((size - first + spare) / (top - a) for a, size in self._levels[1:]), default=-math.inf)
        return low, high

    def level(self, x: float) -> float:
        """The logarithm of its largest term."""
        return max(a * x + size for a, size in self._levels)

    def corners(self) -> list[tuple[float, float]]:
        """Each Re z at which another term becomes the largest, with the change of the power."""
        meetings = (((d - c) / (a - b), a, c, a - b) for (a, c), (b, d) in combinations(self._levels, 2))
        return [(x, gap) for x, a, c, gap in meetings if a * x + c >= self.level(x) - 1e-9 * (1 + abs(a * x) + abs(c))]

    def _ruling(self, x: float) -> fmpq:
        return max(zip((a * x + size for a, size in self._levels), (a for a, _ in self.terms), strict=True))[1]

    def _spans(self, start: arb, end: arb, height: arb) -> Iterator[tuple[arb, arb, ExponentialSum]]:
        """From left to right. Each has its largest term divided out, so that a scan can take long steps."""
        doublings = max(0, math.ceil(math.log2(float(abs(start).max(abs(end))) / _INNER + 1)))
        cuts = sorted(side * _INNER * 2**k for k in range(doublings) for side in (-1, 1))
        for left, right in pairwise([start, *(arb(cut) for cut in cuts if start < cut < end), end]):
            ruling = self._ruling(float(left + right) / 2)
            if (key := (height.man_exp(), ruling)) not in self._lines:
                modes = [(acb(a - ruling), acb_poly([acb(0, height * a).exp() * c])) for a, c in self.terms]
                self._lines[key] = ExponentialSum(modes, 2 * len(modes))
            yield left, right, self._lines[key]

    def real_zeros(self) -> list[arb]:
        """All of them, ascending. A double one comes as a wider ball."""
        if len({c > 0 for _, c in self.terms}) < 2:
            return []
        low, high = self.reach()
        spans = self._spans(arb(low - 0.1237), arb(high + 0.1237), arb(0))
        return [zero for left, right, curve in spans for zero in curve.zeros(left, right)]

    def turn_along(self, start: arb, end: arb, height: arb) -> arb:
        """The change of its angle, rightwards at an exact Im z. A zero on the way raises NeedsPrecision."""
        return sum((curve.turn(left, right) for left, right, curve in self._spans(start, end, height)), arb(0))

    def turn_across(self, x: arb, bottom: arb, top: arb) -> arb:
        """The same, upwards at one Re z."""
        ruling = self._ruling(float(x))
        modes = [(acb(0, a - ruling), acb_poly([(x * a).exp() * c])) for a, c in self.terms]
        return ExponentialSum(modes, 2 * len(modes)).turn(bottom, top) + (top - bottom) * ruling
