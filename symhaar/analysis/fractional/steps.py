"""A fractional step response in segments, for the search of its figures.

It starts as a power of t and ends as another, so the segments grow geometrically. They reach as far, both ways, as
the response may still turn.
"""

import math
from collections.abc import Iterator
from itertools import count

from flint import acb, acb_poly, arb

from ... import limits
from ...arithmetic import DOUBLE, ONE, Scalar
from ...arithmetic.calculus.exponentials import ExponentialSum
from ...arithmetic.formulas.sheet import sharp_roots
from ...arithmetic.scalars import to_ball
from ...simulation.fractional.free import octave, window
from ...simulation.fractional.modes import Mode, lifetime, sum_at
from ...systems.fractional.ratio import PowerRatio
from ..steps.curves import Segment

_OCTAVES = 4  # of each segment
_MARGIN = 16  # by which a leading term must rule


class StepSegments:
    """Of a proper ratio that is stable. No excursion below 2^-`floor` of the response counts."""

    def __init__(self, ratio: PowerRatio, levels: list[Scalar], floor: int, bits: int, is_check: bool) -> None:
        self.levels, self.floor, self.bits, self.is_check = levels, floor, bits, is_check
        self.final = ratio.at_rest
        self.first, self.early = ratio.split_at_infinity()
        self.late = ratio.less(self.final)
        self.transient = self.late * PowerRatio.monomial(-ONE)
        self.poles = sharp_roots(ratio.den.monic(), DOUBLE.certified().bits)

    def _modes(self, first: int) -> list[Mode]:
        return window(self.transient, first, first + _OCTAVES, self.bits, self.is_check)

    def _is_quiet(self, rest: PowerRatio, side: int, time: int, size: arb) -> tuple[bool, bool]:
        """Whether the response is one power of t, and whether it is negligible, from the time 2^time outwards.

        The side is 1 for the start, which high frequencies shape, and -1 for the end.
        """
        num, den, x = rest.num.enclosed(), rest.den.enclosed(), -time * math.log(2)
        # In the tail, a power s^a acts with the weight sin(pi a), and so a whole one does not.
        weight = 1.0 if side == 1 else abs(float(arb.sin_pi_fmpq(rest.integrations)))
        is_ruled = bool(weight) and all(side * (x - each.reach(_MARGIN / weight)[side == 1]) > 0 for each in (num, den))
        outer = [x, *(place for each in (num, den) for place, _ in each.corners() if side * (place - x) > 0)]
        largest = max(num.level(place) - den.level(place) for place in outer) + math.log(len(num.terms))
        return is_ruled, largest < float(size.log()) - self.floor * math.log(2)

    def _span(self, size: arb) -> range:
        corners = [x for each in (self.early.num, self.early.den) for x, _ in each.enclosed().corners()]
        middle = round(-min(corners, key=abs) / math.log(2))
        spans = {
            1: [-octave(abs(pole)) - _OCTAVES for pole in self.poles],
            -1: [octave(-2 * lifetime(self.floor) / pole.real) for pole in self.poles],
        }
        ends = []
        for side, rest, limit in ((1, self.early, self.first), (-1, self.late, self.final)):
            gaps = [abs(to_ball(limit - level * self.final)) for level in self.levels]
            room = min((gap for gap in gaps if gap > 0), key=arb.mid, default=size) / 2
            for k in count():
                limits.require_so_far(k, limits.FRACTIONAL_WINDOWS, "The segments of a step response")
                time = middle - side * k * _OCTAVES
                is_ruled, is_negligible = self._is_quiet(rest, side, time, size)
                if all(side * (each - time) > 0 for each in spans[side]) and (
                    is_negligible
                    or (
                        is_ruled and abs(sum_at(self._modes(time), arb(2) ** time) + to_ball(self.final - limit)) < room
                    )
                ):
                    ends.append(time)
                    break
        return range(ends[0], max(ends[1], ends[0] + 1), _OCTAVES)

    def __call__(self, final: arb, unit: arb, bits: int) -> Iterator[Segment]:
        num, den = self.late.num.enclosed(), self.late.den.enclosed()
        typical = max(num.level(x) - den.level(x) for each in (num, den) for x, _ in each.corners())
        span = self._span(arb(typical).exp() if final.is_zero() else abs(final))
        start, first = arb(2) ** span[0], to_ball(self.first - self.final) / unit
        slope = (sum_at(self._modes(span[0]), start) / unit - first) / start
        yield Segment(arb(0), start, ExponentialSum([(acb(0), acb_poly([first, slope.mid()]))]))
        for time in span:
            start = arb(2) ** time
            moved = [(rate, (weight * (rate * start).exp() / unit).mid()) for rate, weight in self._modes(time)]
            least = max(abs(weight).mid() for _, weight in moved) * arb(2) ** -(self.bits + 8)
            curve = ExponentialSum([(rate, acb_poly([weight])) for rate, weight in moved if abs(weight) > least])
            yield Segment(start, length := start * (2**_OCTAVES - 1), curve)
        end = start + length
        yield Segment(end, None, ExponentialSum([(acb(-1 / end), acb_poly([curve(length).real.mid()]))]))
