"""The gain of a sum of delayed rational terms.

The sum of the terms' gains bounds it, and is smooth on a grid that narrows at the poles. Wherever that envelope is
above the best gain so far, the gain is sampled several times in each ripple, and each top is followed up.
"""

import heapq
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb

from ...arithmetic import DENSE, DOUBLE, EPSILON, Arithmetic, Array, NeedsPrecision, engine_for, map_entries
from ...arithmetic.balls import current_bits, with_rising_precision
from ...arithmetic.base import to_flint
from ...arithmetic.engines import can_rescue
from ...arithmetic.scalars import exact, to_ball, to_float
from ...equations import response_errors, schur_model, shifted_solutions
from ...errors import LimitError, SymhaarError
from ...progress import stage
from ...systems import Core, StateCore, Tap
from ...threads import lazy
from .curve import GainCurve, Peak, gains_of

_SAMPLES_PER_RIPPLE, _FEWEST_SAMPLES, _MOST_SAMPLES = 12, 4, 256
_MOST_POINTS = 300_000
_MOST_HALVINGS = 30
_BATCH = 512
_FAR_ABOVE = 1e16  # times the fastest pole
_TOLERANCE, _TIE = 1e-13, 1e-11
_CANCELLED = 1e-12  # a gain whose rounding is above this part of the highest one is summed again in balls
_IN_SIGHT = 1e-4  # of the highest gain
_ORDINARY = 1e100
_GOLDEN = (3 - math.sqrt(5)) / 2


class _Rational:
    """The frequency response of a rational model: by LAPACK if it is large, or else from exact polynomials."""

    def __init__(self, model: Core, arithmetic: Arithmetic) -> None:
        self.model, self.bits = model, 128
        has_floats = isinstance(model, StateCore) and model.A.floats is not None
        by_lapack = engine_for(model, arithmetic) is DENSE and (has_floats or not can_rescue(model.order))
        self._schur = schur_model(model.to_ss().floats) if by_lapack else None
        self._polynomials: dict[int, list[Any]] = {}

    @property
    def error(self) -> float:
        return 0.0 if self._schur is None else 2 * response_errors(self._schur)

    @property
    def poles(self) -> Array:
        return (
            map_entries(complex, self.model.pole_balls(), complex) if self._schur is None else self._schur.T.diagonal()
        )

    def enclosed(self, points: Sequence[acb]) -> Array:
        """By point, output and input."""
        if current_bits() not in self._polynomials:
            ratios = (ratio for row in self.model.to_tf().grid for ratio in row)
            self._polynomials[current_bits()] = [(ratio.num.enclosed(), ratio.den.enclosed()) for ratio in ratios]
        fractions = self._polynomials[current_bits()]
        return np.array([[num(s) / den(s) for num, den in fractions] for s in points]).reshape(-1, *self.model.shape)

    @property
    def is_exact(self) -> bool:
        return self._schur is None

    def at(self, frequencies: Array, unit: arb) -> Array:
        if self._schur is not None:
            T, B, C = self._schur[:3]
            values = np.tensordot(C, shifted_solutions(T, B, 1j * frequencies), 1).transpose(1, 0, 2)
            return np.asarray(values + DOUBLE.array(self.model.to_ss().D)) / float(unit)

        def attempt() -> Array:
            balls = self.enclosed([acb(0, w) for w in frequencies.tolist()]) / unit
            if not all(ball.rel_accuracy_bits() > 60 or ball.rad() < 1e-300 for ball in balls.flat):
                raise NeedsPrecision
            self.bits = current_bits()
            return map_entries(complex, balls, complex)

        return with_rising_precision(attempt, self.bits)


class DelayGain(GainCurve):
    def __init__(
        self, terms: Sequence[tuple[Core, Sequence[Tap]]], inputs: int, arithmetic: Arithmetic, slack: float = 0.0
    ) -> None:
        """Each term is a stable rational model with the taps that feed it. Their sum is within `slack` of the truth."""
        self._slack = slack
        self._terms = [(_Rational(model, arithmetic), taps) for model, taps in terms]
        self._delays = list(dict.fromkeys(tap.delay for _, taps in terms for tap in taps))
        self._times = np.array([to_float(exact(delay)) for delay in self._delays])
        self._is_exact = all(term.is_exact for term, _ in self._terms)
        self._highest = self._rounding = 0.0  # of the gains so far
        self._shape, self._in_doubles = (terms[0][0].shape[0], inputs), arithmetic is DOUBLE

    @lazy
    def _poles(self) -> Array:
        poles = np.concatenate([term.poles for term, _ in self._terms])
        scales = [*abs(poles), *abs(poles.real), *self._times[[delay != 0 for delay in self._delays]]]
        if not all(1 / _ORDINARY <= scale <= _ORDINARY for scale in scales):
            raise LimitError(
                "The gain of a model with delays is found only for delays, poles and decay rates between 1e-100 and "
                "1e100. Choose another unit of time, or leave out the delay that is out of all proportion."
            )
        return poles

    @lazy
    def _unit(self) -> arb:
        """What the gains are divided by, so that doubles hold them."""
        if not self._is_exact:
            return arb(1)

        def attempt() -> arb:
            points = [acb(corner, corner) for corner in self.corners.tolist()]
            size = max((abs(ball) for term, _ in self._terms for ball in term.enclosed(points).flat), key=arb.upper)
            if size.rel_accuracy_bits() < 4:
                raise NeedsPrecision
            return arb(1) if size == 0 or 1 / _ORDINARY < size < _ORDINARY else size.mid()

        return with_rising_precision(attempt)

    @property
    def corners(self) -> Array:
        return np.unique([*abs(self._poles), *abs(self._poles.imag), 1 / self._times.max()])

    def _by_delay(self, responses: Sequence[Array]) -> Array:
        """From each term's responses to one for each point and delay."""
        parts = np.zeros((len(responses[0]), len(self._delays), *self._shape), dtype=responses[0].dtype)
        for values, (_, taps) in zip(responses, self._terms, strict=True):
            for column, tap in enumerate(taps):
                parts[:, self._delays.index(tap.delay), :, tap.input] += values[:, :, column]
        return parts

    def _parts(self, frequencies: Array) -> Array:
        batches = np.array_split(frequencies, 1 + len(frequencies) // _BATCH)
        return np.concatenate(
            [self._by_delay([term.at(batch, self._unit) for term, _ in self._terms]) for batch in batches]
        )

    def gains(self, frequencies: Array) -> Array:
        return self._gains(frequencies) * float(self._unit)

    def _gains(self, frequencies: Array) -> Array:
        """In units. Where the terms cancel, or their phases are large, doubles alone would give noise."""
        angles, parts = np.outer(frequencies, self._times), self._parts(frequencies)
        gains = gains_of(np.einsum("wd,wdpm->wpm", np.exp(-1j * angles), parts))
        errors = EPSILON * (gains_of(parts) * (4 * len(self._delays) + abs(angles))).sum(axis=1)
        self._highest = max(self._highest, (gains - errors).max(initial=0))
        if self._is_exact:
            poor = (errors > _CANCELLED * self._highest) & (gains + errors > self._highest * _IN_SIGHT)
            for k in np.flatnonzero(poor):
                gains[k] = gains_of(self._summed_in_balls(frequencies[k]))
                errors[k] = 4 * EPSILON * gains[k]
                self._highest = max(self._highest, gains[k])
        self._rounding = max(self._rounding, errors[gains + errors >= self._highest].max(initial=0))
        return gains

    def _enclosed(self, frequency: arb) -> Array:
        s = acb(0, frequency)
        parts = self._by_delay([term.enclosed([s]) for term, _ in self._terms])[0]
        delayed = (part * (-s * to_ball(exact(L))).exp() for part, L in zip(parts, self._delays, strict=True))
        return np.asarray(sum(delayed)) / self._unit

    def _summed_in_balls(self, frequency: float) -> Array:
        def attempt() -> Array:
            value = self._enclosed(arb(frequency))
            size = max(self._highest, 1e-290, *(float(entry.abs_lower()) for entry in value.flat))
            if not all(entry.rad() < EPSILON / 16 * size for entry in value.flat):
                raise NeedsPrecision
            return map_entries(complex, value, complex)

        return with_rising_precision(attempt, max(term.bits for term, _ in self._terms))

    def _envelope(self, edges: Array) -> Array:
        """A bound between each two frequencies."""
        ends, middles = (gains_of(self._parts(w)).sum(axis=1) for w in (edges, (edges[1:] + edges[:-1]) / 2))
        return np.asarray(
            np.maximum(np.maximum(ends[1:], ends[:-1]), middles) + abs(ends[1:] + ends[:-1] - 2 * middles)
        )

    def _grid(self) -> Array:
        """Each step is a fraction of the distance to the nearest pole, and turns the phase by a radian at most."""
        poles, edges = self._poles, [0.0]
        top = _FAR_ABOVE * self.corners.max()
        while edges[-1] < top:
            distances = abs(poles - 1j * edges[-1])
            step = min(distances.min() / 4, 1 / np.sum(abs(poles.real) / distances / distances))
            edges.append(edges[-1] + max(step, 4 * EPSILON * edges[-1]))
        return np.array(edges)

    def peak(self, bits: int) -> Peak:
        found = self._peak(bits)
        return found._replace(gain=found.gain + arb(0, self._slack)) if self._slack else found

    def _peak(self, bits: int) -> Peak:
        stage("seeking the peak gain")
        edges, ripple = self._grid(), 2 * math.pi / (np.ptp(self._times) or self._times.max())
        envelope = self._envelope(edges)
        waiting = sorted(zip(-envelope, edges[:-1], edges[1:], strict=True))
        tops = [(float(self._gains(edges[-1:])[0]), math.inf, 0.0)]  # gain, frequency, and reach
        best, points, margin = tops[0][0], 0, 1 + _TOLERANCE if self._in_doubles else 1 - _TIE
        while waiting and -waiting[0][0] > best * margin and points < _MOST_POINTS:
            ranges: list[tuple[float, float, int]] = []
            while waiting and -waiting[0][0] > best * margin and len(ranges) <= min(points // _MOST_SAMPLES, 64):
                _, low, high = heapq.heappop(waiting)
                count = math.ceil(max(_FEWEST_SAMPLES, (high - low) / ripple * _SAMPLES_PER_RIPPLE))
                if count <= _MOST_SAMPLES:
                    ranges.append((low, (high - low) / count, count))
                    continue
                cuts = np.linspace(low, high, 5)
                for part in zip(-self._envelope(cuts), cuts[:-1], cuts[1:], strict=True):
                    heapq.heappush(waiting, part)
                break
            tops += self._tops(ranges, best) if ranges else []
            best, points = max(tops)[0], points + _MOST_SAMPLES // 8 + sum(count for *_, count in ranges)
        unseen = max(0.0, -waiting[0][0] - best) if waiting else 0.0
        if not self._in_doubles:
            if points >= _MOST_POINTS:
                raise SymhaarError(
                    'This peak gain cannot be told from others that are nearly as high. Use precision="double".'
                )
            gain, place = self._in_digits([top for top in tops if top[0] >= best * margin], bits)
            return Peak(gain, float(place), place)
        frequency, damping = max(tops)[1], (abs(self._poles.real) / abs(self._poles)).min()
        rounding = self._rounding + best * (EPSILON / damping) ** 2
        if not self._is_exact:
            sampled = edges[:: 1 + len(edges) // _BATCH]
            largest = max(envelope.max(), *(abs(term.at(sampled, self._unit)).max() for term, _ in self._terms))
            rounding += 8 * EPSILON * len(self._delays) * largest + sum(term.error for term, _ in self._terms)
        return Peak(arb(best, unseen + rounding) * self._unit, frequency)

    def _tops(self, ranges: list[tuple[float, float, int]], best: float) -> list[tuple[float, float, float]]:
        """The local peaks that are not clearly below the best. Each range has a start, a step and a count of steps."""
        places = np.concatenate([low + step * np.arange(-1, count + 2) for low, step, count in ranges])
        # The two outermost points of a range only tell whether their neighbours are peaks.
        steps = np.concatenate([[0, *[step] * (count + 1), 0] for _, step, count in ranges])
        gains = self._gains(places)
        found = np.flatnonzero((gains[1:-1] >= gains[:-2]) & (gains[1:-1] >= gains[2:]) & (steps[1:-1] > 0))
        places, reaches, rows = places[found + 1], steps[found + 1], gains[found[:, None] + np.arange(3)]
        for halvings in range(1, _MOST_HALVINGS):
            best, bends = rows.max(initial=best), 2 * rows[:, 1] - rows[:, 0] - rows[:, 2]
            hopeful = rows[:, 1] + bends >= best * (1 - _TIE)
            places, reaches, rows = places[hopeful], reaches[hopeful], rows[hopeful]
            if bends[hopeful].max(initial=0) <= 4 * EPSILON * best:
                break
            steps = reaches / 2**halvings
            left, right = self._gains(np.append(places - steps, places + steps)).reshape(2, -1)
            five = np.stack([rows[:, 0], left, rows[:, 1], right, rows[:, 2]], axis=1)
            highest = five[:, 1:4].argmax(axis=1)
            places, rows = places + (highest - 1) * steps, np.take_along_axis(five, highest[:, None] + np.arange(3), 1)
        else:
            self._rounding = max(self._rounding, bends.max(initial=0))
        return list(zip(rows[:, 1].tolist(), abs(places).tolist(), reaches.tolist(), strict=True))

    def _in_digits(self, tops: list[tuple[float, float, float]], bits: int) -> tuple[arb, arb]:
        def gain(frequency: arb) -> arb:
            value = self._enclosed(frequency)
            if not max(entry.rad() for entry in value.flat) < arb(max(tops)[0]) * arb(2) ** -(bits + 16):
                raise NeedsPrecision
            matrix = to_flint(acb_mat, value)
            squares = (matrix.conjugate().transpose() * matrix).mid().eig(algorithm="approx")
            return max(square.real.mid() for square in squares).sqrt().mid()

        def golden_section(low: arb, middle: arb, high: arb) -> tuple[arb, arb]:
            highest = gain(middle)
            for _ in range(bits):
                if high - middle < middle - low:
                    trial = (middle - _GOLDEN * (middle - low)).mid()
                else:
                    trial = (middle + _GOLDEN * (high - middle)).mid()
                if (value := gain(trial)) > highest:
                    middle, trial, highest = trial, middle, value
                low, high = (trial, high) if trial < middle else (low, trial)
            return highest, arb(0) if low <= 0 <= high else abs(middle + arb(0, high - low))

        def highest_top() -> tuple[arb, arb]:
            far = arb(self.corners.max()) * arb(2) ** (2 * bits)
            found = [
                golden_section(*map(arb, (w - r, w, w + r))) if r else (gain(far), arb.pos_inf()) for _, w, r in tops
            ]
            highest, place = max(found, key=lambda pair: pair[0])
            return highest * self._unit, place

        return with_rising_precision(highest_top, 2 * bits)
