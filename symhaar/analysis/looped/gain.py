"""The peak gain of quotients of quasi-polynomials, less a rational model, on a grid that follows poles and ripples.

The sizes of the terms give an envelope of the ripples, which are followed wherever it is above the best gain so far.
"""

import math
from itertools import chain, pairwise

import numpy as np
from flint import acb, acb_mat, arb

from ...arithmetic import DOUBLE, Array, NeedsPrecision
from ...arithmetic.balls import current_bits, with_rising_precision
from ...arithmetic.scalars import exact, to_ball, to_float
from ...systems import Core
from ...systems.cores import Quasi, spectrum
from ...threads import lazy
from ..gains import GainCurve, Peak
from .entries import Entries

_PER_DECADE, _BELOW, _ABOVE = 25, 1e-3, 1e6
_PER_TURN, _MOST_RIPPLES, _MOST_IN_A_STRETCH = 16, 6000, 1500
_REFINED, _RIVAL, _MOST_POLES = 12, 0.9, 400


class _Values:
    """At the working precision."""

    def __init__(self, grid: list[list[tuple[Quasi, Quasi]]], less: Core | None) -> None:
        def on_axis(rows: list[list[tuple[Quasi, Quasi]]]) -> list[list[tuple[acb, ...]]]:
            return [
                [(-to_ball(exact(L)), p.enclosed()) for L, p in q.terms.items()] for row in rows for e in row for q in e
            ]

        self.shape, self.own, self.less = (
            (len(grid), len(grid[0])),
            on_axis(grid),
            on_axis(less.quotients) if less else [],
        )

    def _terms(self, functions: list[list[tuple[acb, ...]]], w: arb) -> list[tuple[list[acb], list[acb]]]:
        s = acb(0, w)
        values = [[polynomial(s) * (rate * s).exp() for rate, polynomial in terms] for terms in functions]
        return list(zip(values[::2], values[1::2], strict=True))

    def _norm(self, entries: list[acb]) -> arb:
        if min(self.shape) == 1 or not all(entry.is_finite() for entry in entries):
            return sum((abs(entry) * abs(entry) for entry in entries), arb(0)).nonnegative_part().sqrt()
        matrix = acb_mat(*self.shape, entries).mid()
        values = (matrix * matrix.conjugate().transpose()).eig(algorithm="approx")
        largest = max(value.real.mid() for value in values).nonnegative_part().sqrt()
        return largest + arb(0, sum(entry.rad() for entry in entries) + largest * arb(2) ** (16 - current_bits()))

    def _taken_off(self, w: arb) -> list[acb]:
        return [sum(num, acb(0)) / sum(den) for num, den in self._terms(self.less, w)] or [acb(0)] * math.prod(
            self.shape
        )

    def gain(self, w: arb) -> arb:
        pairs = zip(self._terms(self.own, w), self._taken_off(w), strict=True)
        return self._norm([sum(num, acb(0)) / sum(den) - other for (num, den), other in pairs])

    def envelope(self, w: arb) -> float:
        sizes = []
        for (num, (main, *others)), other in zip(self._terms(self.own, w), self._taken_off(w), strict=True):
            if not (spare := abs(main) - sum(map(abs, others))) > 0:
                return math.inf
            sizes.append(acb(sum(map(abs, num), arb(0)) / spare + abs(other)))
        return float(self._norm(sizes))


class QuotientGain(GainCurve):
    def __init__(self, entries: Entries, less: Core | None = None) -> None:
        self.entries, self.less = entries, less
        self.turn = 2 * math.pi / max(to_float(exact(entries.model.longest_delay)), 1e-300)
        self._values: dict[int, _Values] = {}
        self._bits = 96 + 2 * max((den.degree for _, den in entries.flat), default=0) + (4 * less.order if less else 0)

    @property
    def values(self) -> _Values:
        if current_bits() not in self._values:
            self._values[current_bits()] = _Values(self.entries.grid, self.less)
        return self._values[current_bits()]

    @lazy
    def _poles(self) -> Array:
        """With the roots of the undelayed terms, round which the envelope has its own resonances."""
        own = (spectrum.root_balls(den.first, DOUBLE.certified()) for den, _ in self.entries.denominators)
        nearest = sorted(self.entries.poles, key=lambda pole: abs(float(pole.real)))[:_MOST_POLES]
        found = [*nearest, *chain(*own), *(self.less.pole_balls() if self.less else ())]
        return np.array(list(map(complex, found)), complex)

    @lazy
    def corners(self) -> Array:
        """With the frequencies at which two terms of a polynomial are of one size."""
        found = [self.turn / (2 * math.pi), *abs(self._poles), *abs(self._poles.imag)]
        for quasi in (quasi for entry in self.entries.flat for quasi in entry):
            for polynomial in quasi.terms.values():
                terms = [(k, abs(c)) for k, c in enumerate(polynomial.enclosed().coeffs()) if not c.is_zero()]
                found += [float((a / b).root(j - i)) for (i, a), (j, b) in pairwise(terms)]
        return np.array([each for each in found if 0 < each < math.inf])

    def _gain(self, w: float | arb, bits: int = 30) -> arb:
        """Beside a pole on the axis that cancels, and not at it."""

        def attempt() -> arb:
            gain = self.values.gain(arb(w) + arb(self.corners.min()) * arb(2) ** -(2 * bits + 40))
            if gain.rel_accuracy_bits() < bits and current_bits() < 40 * bits + 4 * self._bits:
                raise NeedsPrecision
            return gain

        return with_rising_precision(attempt, self._bits + 3 * bits)

    def gains(self, frequencies: Array) -> Array:
        return np.array([float(self._gain(w)) for w in frequencies.tolist()])

    def _grid(self) -> tuple[Array, Array, float]:
        """Frequencies, their gains, and the most that the gain may be where its ripples were too many."""
        low, high = self.corners.min() * _BELOW, self.corners.max() * _ABOVE
        smooth = np.geomspace(low, high, int(_PER_DECADE * math.log10(high / low)))
        upper = self._poles[self._poles.imag > 0]
        widths = np.where(upper.real == 0, upper.imag / 1000, abs(upper.real))
        near = upper.imag[:, None] + widths[:, None] * np.tan(np.linspace(-1.5, 1.5, 16))
        points = np.unique([0, *smooth, *near[near > 0]])
        known = dict(zip(points.tolist(), self.gains(points), strict=True))
        tops = with_rising_precision(lambda: [self.values.envelope(arb(w)) for w in points.tolist()], self._bits)
        left, spent = 0.0, 0
        for k in sorted(range(len(points) - 1), key=lambda k: -max(tops[k : k + 2])):
            top, count = max(tops[k : k + 2]), math.ceil((points[k + 1] - points[k]) / self.turn * _PER_TURN)
            if count > 1 and top * 1.05 > max(known.values()):
                done = min(count, _MOST_IN_A_STRETCH if spent < _MOST_RIPPLES else 0)
                steps = np.arange(1, done) * ((points[k + 1] - points[k]) / count)
                more = points[k] + steps if tops[k] >= tops[k + 1] else points[k + 1] - steps
                known |= dict(zip(more.tolist(), self.gains(more), strict=True))
                left, spent = max(left, top * (done < count)), spent + done
        return np.array(sorted(known)), np.array([known[w] for w in sorted(known)]), left

    def _climbed(self, low: float, high: float, bits: int) -> tuple[arb, arb]:
        """By golden sections."""
        return with_rising_precision(lambda: self._sections(arb(low), arb(high), bits), bits + 64)

    def _sections(self, low: arb, high: arb, bits: int) -> tuple[arb, arb]:
        part = (3 - arb(5).sqrt()) / 2
        best = (low + part * (high - low)).mid()
        top = self._gain(best, bits + 16)
        for _ in range(math.ceil(0.73 * (bits + 8))):
            trial = (best + part * (high - best if high - best > best - low else low - best)).mid()
            if (gain := self._gain(trial, bits + 16)).mid() > top.mid():
                (low, high), best, top = (best, high) if trial > best else (low, best), trial, gain
            else:
                low, high = (low, trial) if trial > best else (trial, high)
        return top + arb(0, top * arb(2) ** -bits), arb(0) if low.is_zero() else low.union(high)

    def peak(self, bits: int) -> Peak:
        points, gains, left = self._grid()
        padded = np.pad(gains, 1)
        tops = np.flatnonzero((gains >= padded[:-2]) & (gains >= padded[2:]) & (gains >= _RIVAL * gains.max()))
        spans = [(points[max(k - 1, 0)], points[min(k + 1, len(points) - 1)]) for k in tops[np.argsort(-gains[tops])]]
        rough = [(self._climbed(*span, 20)[0].mid(), span) for span in spans[: 8 * _REFINED]]
        rivals = [span for gain, span in sorted(rough, reverse=True) if gain * (1 + 2**-18) >= max(rough)[0]]
        found = [self._climbed(*span, bits) for span in dict.fromkeys([min(rivals), *rivals[:_REFINED]])]
        gain, place = next(pair for pair in found if not any(other > pair[0] for other, _ in found))

        def widened() -> Peak:
            if left > gain:
                return Peak(gain + arb(0, left - gain.lower()), float(place), arb(place, math.inf))
            return Peak(gain, float(place), place)

        return with_rising_precision(widened, bits + 64)
