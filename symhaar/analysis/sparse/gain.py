"""The gain of a large sparse model, or of its distance from a small one, from samples of the model itself."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from flint import arb
from scipy import linalg

from ...arithmetic import EPSILON, Array
from ...arithmetic.sparse.modes import poles_near
from ...errors import warn
from ...systems import Matrices
from ...systems.sparse import Responses, SparseSystem
from ...threads import lazy
from ..gains import FloatGain, GainCurve, Peak
from ..gains.curve import gains_of
from .grid import MOST_SAMPLES, highest, refined
from .ringing import NARROW, ringing_of

_POINTS_PER_DECADE, _GUIDE_POINTS_PER_DECADE = 5, 30
_AGREEMENT = 0.01  # of the peak
_MOST_CHECKS, _CHECK_SECONDS = 12, 3
_RIPPLE = 1e-11  # of the peak: what rounding adds to a level stretch
_BATCH_ENTRIES = 2**21
_SAME = 1e-9  # of the frequency
_ROW, _MOST_ROWS = 24, 16
_FAR = 100  # beyond the span of the poles


class SmallModel(GainCurve):
    """G(jw) by a solve at each frequency. Unlike a Schur form, that is not spoilt by a very fast pole."""

    def __init__(self, matrices: Matrices, polynomial: Sequence[Array] = ()) -> None:
        self.matrices, self.polynomial = matrices, polynomial

    @lazy
    def poles(self) -> Array:
        poles = linalg.eigvals(self.matrices.A, self.matrices.E) if len(self.matrices.A) else np.zeros(0)
        return np.asarray(poles[np.isfinite(poles)])

    @property
    def corners(self) -> Array:
        return np.unique([abs(self.poles), abs(self.poles.imag)])

    def gains(self, frequencies: Array) -> Array:
        return gains_of(self.values(frequencies))

    def peak(self, bits: int) -> Peak:
        """Of the gains at its poles."""
        places = np.append(self.corners, 0.0)
        return Peak(arb((gains := self.gains(places)).max(), math.inf), float(places[gains.argmax()]))

    def values(self, frequencies: Array) -> Array:
        A, B, C, D, E = self.matrices
        E, values = np.eye(len(A)) if E is None else E, []
        for batch in np.array_split(1j * frequencies, 1 + len(frequencies) * A.size // _BATCH_ENTRIES):
            s = batch[:, None, None]
            try:
                slow = C @ np.linalg.solve(s * E - A, np.broadcast_to(B, (len(s), *B.shape)))
            except np.linalg.LinAlgError:
                each = [self.values(w[None]) - D for w in batch.imag] if len(s) > 1 else [np.inf + D[None]]
                slow = np.concatenate(each)
            values.append(slow + D + sum(s**power * gain for power, gain in enumerate(self.polynomial, 1)))
        return np.concatenate(values)


class SampledGain(GainCurve):
    """A `guide` is a small model of the whole curve. It says where to sample, unless the samples contradict it."""

    is_sampled = True

    def __init__(
        self,
        system: SparseSystem,
        minus: Matrices | None = None,
        polynomial: Sequence[Array] = (),
        band: tuple[float, float] | None = None,
        guide: FloatGain | None = None,
        grid: Array | None = None,
    ) -> None:
        self.system, self.responses, self.band, self.guide = system, Responses.of(system), band, guide
        self.minus, self.grid = None if minus is None else SmallModel(minus, polynomial), grid
        self._tops = np.zeros(0)  # of the guide, descending
        self._samples: dict[float, tuple[Array, float]] = {}

    @property
    def corners(self) -> Array:
        if self.guide:
            return self.guide.corners
        poles = self.minus.poles if self.minus else np.zeros(0)
        low, high = self.band or self.system.span
        corners = np.unique([low, high, *abs(poles), *abs(poles.imag)])
        return corners[(low <= corners) & (corners <= high)]

    def sampled(self, frequencies: Array) -> tuple[Array, Array]:
        """The values, and for each frequency the error of their gain. At a pole of both models there is no value."""
        if len(new := np.array([w for w in frequencies.tolist() if w not in self._samples])):
            values, errors = self.responses.on_axis(new)
            with np.errstate(all="ignore"):
                small = self.minus.values(new) if self.minus else np.zeros(1)
                values, errors = values - small, gains_of(errors + 8 * EPSILON * abs(small))
            self._samples.update(zip(new.tolist(), zip(values, errors.tolist(), strict=True), strict=True))
        found = [self._samples[w] for w in frequencies.tolist()]
        return np.array([each[0] for each in found]), np.array([each[1] for each in found])

    def gains(self, frequencies: Array) -> Array:
        if self.guide:
            return self.guide.gains(frequencies)
        return gains_of(self.sampled(frequencies)[0])

    def peak(self, bits: int) -> Peak:
        return self._peak

    @lazy
    def _peak(self) -> Peak:
        if self.guide and (peak := self._guided(self.guide)):
            return peak
        narrow, crowded = ringing_of(self.system, *self._searched)
        is_settled = self.refine(known=narrow)
        if not (self._follow_neighbours() and is_settled):
            warn("This gain has too many peaks to follow; a higher one may be missed.")
        elif len(crowded):
            warn(
                f"From {crowded.min():.3g} to {crowded.max():.3g} rad/s this gain has too many peaks to list. "
                "A very narrow one may be missed there, however high it is."
            )
        gain, error, frequency = highest(self.sampled, np.asarray(self.grid))
        return Peak(arb(gain, error), frequency)

    def _follow_neighbours(self) -> bool:
        """Narrow resonances come in rows, of which fits find only some. So the poles beside the highest are sampled.

        False if the row goes on beyond the search.
        """
        top, _, frequency = highest(self.sampled, np.asarray(self.grid))
        beside = frequency * (1 + NARROW * np.array([-1, 1]))
        if not frequency or not gains_of(self.sampled(beside)[0]).min() < top / 2:
            return True
        (low, high), fronts = self.band or (0, math.inf), [(frequency, [-1, 1])]
        for _ in range(_MOST_ROWS):
            centre, sides = fronts.pop(0)
            poles = poles_near(self.system.pencil, centre, _ROW)
            places = poles.imag[(abs(poles.real) < NARROW * poles.imag) & (low < poles.imag) & (poles.imag < high)]
            if len(places):
                values, errors = self.sampled(places)
                gains = np.where(gains_of(values) > 2 * errors, gains_of(values), 0)
                top, self.grid = max(top, gains.max()), np.union1d(np.asarray(self.grid), places)
                for side in sides:
                    is_ahead = side * (places - centre) > _SAME * centre
                    if (gains[is_ahead] > top / 4).any():
                        fronts.append((side * (side * places).max(), [side]))
            if not fronts:
                return True
        return False

    @property
    def _searched(self) -> tuple[float, float]:
        return self.band or (self.system.span[0] / _FAR, self.system.span[1] * _FAR)

    def refine(self, most: int = MOST_SAMPLES, known: Iterable[float] = ()) -> bool:
        """Grow the grid, which takes the place of any guide. False if it has not settled within so many samples."""
        marks, self.guide = self.corners, None
        low, high = self._searched
        start = first_grid(low, high) if self.grid is None else self.grid
        ringing = self.minus.poles[self.minus.poles.imag > 4 * abs(self.minus.poles.real)].imag if self.minus else marks
        start = np.unique([*start, *ringing[(low < ringing) & (ringing < high)], *known, *([] if self.band else [0.0])])
        self.grid, is_settled = refined(self.sampled, start, most)
        return is_settled

    @property
    def has_gaps(self) -> bool:
        """Whether a sample so far says nothing, or may be above all that do."""
        values, errors = self.sampled(np.array(list(self._samples)))
        gains = gains_of(values)
        return not (errors <= gains[np.isfinite(gains) & (gains > 2 * errors)].max(initial=0)).all()

    def has_rival(self, distance: float) -> bool:
        """Whether another peak of the guide may be the highest, if the guide is off by a distance."""
        return len(self._tops) > 1 and self._tops[1] > (1 - _AGREEMENT) * self._tops[0] - 2 * distance

    def _guided(self, guide: FloatGain) -> Peak | None:
        top, corners = guide.peak(53), guide.corners[guide.corners > 0]
        if not top.gain.is_finite():  # its poles lie too far apart for a Schur form
            return None
        low, high = (corners.min() / _FAR, corners.max() * _FAR) if len(corners) else (1.0, 1.0)
        grid = np.unique([*first_grid(low, high, _GUIDE_POINTS_PER_DECADE), *corners])
        gains = np.pad(guide.gains(grid), 1)
        steps = np.diff(gains)
        moves = np.flatnonzero(abs(steps) > _RIPPLE * gains.max())
        tops = moves[:-1][(steps[moves[:-1]] > 0) & (steps[moves[1:]] < 0)]
        self._tops = np.sort(gains[1:-1][tops])[::-1]
        checks = int(min(_MOST_CHECKS, _CHECK_SECONDS / self.system.pencil.ordering.seconds))
        others = [*grid[tops[np.argsort(-gains[1:-1][tops])]][: checks // 2], *np.geomspace(low, high, checks // 2)]
        places = np.array([min(top.frequency, 100 * high), *others])
        values, errors = self.sampled(places)
        level, found = float(top.gain.mid()), gains_of(values)
        with np.errstate(all="ignore"):
            misfits = gains_of(values - guide.values(places))
        # Beside a pole on the axis that both models have, their difference has no right digit.
        is_clear = errors < max(_AGREEMENT * level, 10 * errors.min())
        if not is_clear.any() or not (misfits <= _AGREEMENT * level + errors + float(top.gain.rad()))[is_clear].all():
            return None
        if top.frequency == math.inf or not is_clear[0]:  # where the model has no sample to give
            return Peak(top.gain + arb(0, misfits[is_clear].max()), top.frequency)
        best = int(np.where(is_clear, found - errors, -np.inf).argmax())
        return Peak(arb(found[best], errors[best] + misfits[best]), float(places[best]))


def first_grid(low: float, high: float, per_decade: int = _POINTS_PER_DECADE) -> Array:
    return np.geomspace(low, high, max(9, 1 + math.ceil(per_decade * (math.log10(high) - math.log10(low)))))
