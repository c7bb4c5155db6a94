"""G(jw) with its errors, the poles and zeros that shape it, and a grid that misses nothing that they do."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from flint import acb, arb

from ...arithmetic import (
    CERTIFIED,
    DOUBLE,
    EPSILON,
    UNIT,
    Array,
    NeedsPrecision,
    Numerical,
    Polynomial,
    engine_for,
    map_entries,
)
from ...arithmetic.balls import current_bits, with_rising_precision
from ...arithmetic.engines import can_rescue, digits_advice
from ...arithmetic.scalars import exact, to_ball, to_float
from ...equations import TRIAL_SAFETY, disturbed_models, schur_model
from ...errors import warn
from ...systems import Core, FloatModel
from ...systems.cores import LoopCore, Quasi, spectrum
from ...systems.splits import as_plant
from ...threads import lazy
from ..gains import FloatGain
from .crossings import cancelled_value

_POINTS_PER_DECADE, _MOST_SMOOTH_POINTS = 50, 1500
_FEWEST_FLANKS, _MOST_FLANKS, _MOST_RESONANT_POINTS = 7, 30, 600
_BESIDE_THE_AXIS = 1e-4
_DRAWN_TURNS, _POINTS_PER_TURN = 40, 24
_MOST_CHANNELS_WITH_ZEROS = 16
_AT_ORIGIN = 1e-12  # of the largest pole
_MOST_REPEATS = 8  # of a root on the axis, which rounding scatters
_OFFSETS = (1e-9, 1e-6, 1e-3)  # of a path to the right of the axis; a repeated zero needs a larger one
_MOST_FOLLOWED = 100_000


class Sampler(ABC):
    is_certified: bool

    def __init__(self, model: Core) -> None:
        self.model = model

    @abstractmethod
    def at(self, frequencies: Array) -> tuple[Array, Array]:
        """Doubles by frequency, output and input; and their errors."""

    @abstractmethod
    def zeros(self, i: int, j: int) -> Array:
        """Of one channel, but for those of any sum of delayed terms."""

    @abstractmethod
    def poles(self, i: int, j: int) -> Array: ...

    @abstractmethod
    def other_phase(self, i: int, j: int, frequencies: Array) -> Array:
        """What those roots leave: of the delays, and of such sums. The frequencies ascend."""

    def balls(self, frequencies: Array, bits: int) -> Array:
        """Of a sampler that is certified, at exact frequencies."""
        raise NotImplementedError

    @lazy
    def longest_delay(self) -> float:
        return to_float(exact(self.model.longest_delay))

    def grid(self, low: float | None = None, high: float | None = None, with_zeros: bool = True) -> Array:
        channels = list(np.ndindex(self.model.shape))[:_MOST_CHANNELS_WITH_ZEROS]
        parts = [self.poles(*each) for each in channels] + [self.zeros(*each) for each in channels * with_zeros]
        roots, delay = np.unique(np.concatenate(parts)), self.longest_delay
        roots = roots[(roots != 0) & (roots.imag >= 0)]
        corners = [*abs(roots), *[1 / delay] * bool(delay)] if delay else abs(roots) if len(roots) else [1.0]
        low = low or max(10.0 ** math.floor(math.log10(min(corners)) - 1), 1e-300)
        high = high or min(10.0 ** math.ceil(math.log10(max(corners)) + 1), 1e300)
        count = min(int((math.log10(high) - math.log10(low)) * _POINTS_PER_DECADE), _MOST_SMOOTH_POINTS)
        ringing = roots[abs(roots.real) < roots.imag / 4]
        widths = np.where(ringing.real == 0, _BESIDE_THE_AXIS * ringing.imag, abs(ringing.real))
        half = int(np.clip(_MOST_RESONANT_POINTS // (len(ringing) + 1), _FEWEST_FLANKS, _MOST_FLANKS))
        flanks = np.tan(np.linspace(-1.47, 1.47, 2 * half + 1))  # in half widths, at even steps of the phase
        near = ringing.imag[:, None] + np.maximum(widths, 8 * EPSILON * ringing.imag)[:, None] * flanks
        near[ringing.real == 0, half] *= 1 + _BESIDE_THE_AXIS / 10
        ripples: Any = np.arange(1, _DRAWN_TURNS * _POINTS_PER_TURN) * (6.2 / _POINTS_PER_TURN / delay) if delay else []
        points = np.unique([*np.geomspace(low, high, count + 1), *near.flat, *ripples])
        points = points[~np.isin(points, ringing.imag[ringing.real == 0])]
        return np.asarray(points[(low <= points) & (points <= high)])

    def phases(self, frequencies: Array, values: Array) -> Array:
        """In radians, continuous from the asymptote at low frequencies, which has 0 or -pi beside its power of s."""
        result, order = np.angle(values), np.argsort(abs(frequencies))
        sides, sizes = np.where(frequencies < 0, -1, 1)[order], abs(frequencies)[order]
        for i, j in np.ndindex(self.model.shape):
            own, angles = values[order, i, j], sides * result[order, i, j]
            if not (known := np.isfinite(own) & (own != 0)).any():
                result[:, i, j] = np.nan
                continue
            guide = self._guide(i, j, sizes)
            if abs(agreement := np.nansum(np.cos(angles - guide)[known])) < 0.5:  # only points at roots on the axis
                probe = sizes[known][:1] * 0.9937
                agreement = np.cos(np.angle(self.at(probe)[0][:, i, j]) - self._guide(i, j, probe)).sum()
            guide -= math.pi * (agreement < 0)
            turns = np.round((guide - angles) / (2 * math.pi))
            result[order, i, j] = sides * np.where(known, angles + 2 * math.pi * turns, np.nan)
        return np.asarray(result)

    def _guide(self, i: int, j: int, sizes: Array) -> Array:
        roots = _angle(self.zeros(i, j), sizes) - _angle(self.poles(i, j), sizes)
        return np.asarray(roots + self.other_phase(i, j, sizes))


def _angle(roots: Array, frequencies: Array) -> Array:
    """The sum of those of 1 - jw/r. A root on the axis counts as just left of it."""
    total = np.count_nonzero(roots == 0) * (frequencies > 0) * math.pi / 2
    for root in roots[roots != 0]:
        start = math.atan2(-root.imag, abs(root.real))
        total = total + (np.arctan2(frequencies - root.imag, abs(root.real)) - start) * (-1 if root.real > 0 else 1)
    return np.asarray(total)


class EnclosingSampler(Sampler):
    is_certified = True

    def at(self, frequencies: Array) -> tuple[Array, Array]:
        values = map_entries(complex, self.balls(map_entries(exact, frequencies), 60), complex)
        return values, EPSILON * abs(values) + np.finfo(float).tiny * (abs(values) < np.finfo(float).tiny)


class ExactSampler(EnclosingSampler):
    @lazy
    def _quotients(self) -> list[list[tuple[Quasi, Quasi]]]:
        def lowest(num: Quasi, den: Quasi) -> tuple[Quasi, Quasi]:
            common = num.content.gcd(den.content)
            return num // common, den // common

        return [[lowest(*entry) for entry in row] for row in self.model.quotients]

    def balls(self, frequencies: Array, bits: int) -> Array:
        """Each is right in proportion to its own size. It is infinite at a pole."""
        result = np.empty((len(frequencies), *self.model.shape), dtype=object)
        for i, j in np.ndindex(self.model.shape):
            waiting = dict(enumerate(frequencies))
            with_rising_precision(lambda: self._fill(result[:, i, j], waiting, *self._quotients[i][j], bits), bits + 32)  # noqa: B023
        return result

    @staticmethod
    def _fill(values: Array, waiting: dict[int, Any], num: Quasi, den: Quasi, bits: int) -> None:
        above, below = num.on_line(), den.on_line()
        is_last = current_bits() > 2 * bits + 4000 + 64 * den.degree
        for k, frequency in list(waiting.items()):
            w = to_ball(frequency)
            top, bottom = above(w), below(w)
            if w.is_zero() and num:
                power = den.order_at_origin
                top, bottom = (acb(to_ball(each.taylor_term(power))) for each in (num, den))
                bottom = bottom if num.order_at_origin >= power else acb(0)
            elif num and top.contains(0) and bottom.contains(0):  # the delays may cancel a pole
                if not is_last:
                    continue
                top, bottom = cancelled_value(num, den, acb(0, w)), acb(1)
                top, bottom = (top, bottom) if top.is_finite() else (acb(1), acb(0))
            if not num or (is_last and top.contains(0) and not bottom.contains(0)):
                values[k] = acb(0)
            elif bottom.is_zero() or (is_last and bottom.contains(0)):
                values[k] = acb(arb.pos_inf())
            elif (value := top / bottom).is_zero() or value.rel_accuracy_bits() >= bits:
                values[k] = value
            else:
                continue
            del waiting[k]
        if waiting:
            raise NeedsPrecision

    def zeros(self, i: int, j: int) -> Array:
        return _roots(self._quotients[i][j][0].content)

    def poles(self, i: int, j: int) -> Array:
        return _roots(self._quotients[i][j][1].content)

    def other_phase(self, i: int, j: int, frequencies: Array) -> Array:
        above, below = (_phase_of(each // each.content, frequencies) for each in self._quotients[i][j])
        return np.asarray(above - below)


@lru_cache(maxsize=64)
def _roots(polynomial: Polynomial) -> Array:
    return map_entries(complex, spectrum.root_balls(polynomial or UNIT, DOUBLE.certified()), complex)


def _phase_of(quasi: Quasi, frequencies: Array) -> Array:
    lag = to_float(exact(next(iter(quasi.terms))))
    if len(quasi.terms) == 1:
        return -lag * frequencies
    order = quasi.order_at_origin

    def attempt() -> Array:
        curve = quasi.along(acb(0), acb(0, 1), 1, 3 * order)
        start = curve.clear_of_origin(order, (1 / to_ball(exact(quasi.spread))).mid())
        first = order * arb.pi() / 2 + (curve(start) / acb(0, 1) ** order / to_ball(quasi.taylor_term(order))).arg()
        # A path just right of the axis gains half a turn at each zero on it, as often as that is repeated.
        path = quasi.along(acb(start * arb(2) ** -64), acb(0, 1), 1, 3 * order)
        # A point that is itself a zero has no phase, and is passed by.
        points = [start, *(start.max(arb(w) * (1 + arb(2) ** -45)).mid() for w in frequencies.tolist())]
        return np.asarray(float(first) + np.cumsum([float(path.turn(a, b)) for a, b in pairwise(points)]))

    return with_rising_precision(attempt, 256 + 4 * quasi.degree)


class DenseSampler(Sampler):
    is_certified = False

    def __init__(self, model: Core) -> None:
        super().__init__(model)
        plant = as_plant(model.realization, DOUBLE)
        self.floats = plant.rest.to_ss().floats
        self._polynomial = plant.polynomial_gains
        self.schur, self._shadow = schur_model(self.floats), plant.shadow
        self._curve = FloatGain(self.floats, self._polynomial)

    @lazy
    def _others(self) -> list[FloatGain]:
        moved = [*list(disturbed_models(self.floats, self.schur))[:2], *([self._shadow.floats] if self._shadow else [])]
        return [FloatGain(each, self._polynomial) for each in moved]

    @property
    def is_improper(self) -> bool:
        return any(gain.any() for gain in self._polynomial)

    @lazy
    def _lags(self) -> Array:
        return np.array([to_float(exact(tap.delay)) for tap in self.model.taps])

    def terms(self, frequencies: Array, curve: FloatGain | None = None) -> Array:
        """By frequency, output and tap, each with its delay."""
        turned = np.exp(-1j * frequencies[:, None, None] * self._lags)
        return np.asarray((curve or self._curve).values(frequencies) * turned)

    def _summed(self, terms: Array) -> Array:
        return np.stack([terms[:, :, self._columns(j)].sum(axis=2) for j in range(self.model.shape[1])], axis=2)

    def values(self, frequencies: Array, curve: FloatGain | None = None) -> Array:
        return self._summed(self.terms(frequencies, curve))

    def at(self, frequencies: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            values = self._summed(terms := self.terms(frequencies))
            moved = np.max([abs(self.values(frequencies, other) - values) for other in self._others], axis=0)
            turning = 8 + self.longest_delay * abs(frequencies)[:, None, None]
            errors = TRIAL_SAFETY * moved + EPSILON * turning * self._summed(abs(terms))
            return values, np.nan_to_num(errors, nan=np.inf, posinf=np.inf)

    def sizes(self, frequencies: Array, is_envelope: bool) -> tuple[Array, Array]:
        """The first channel's gain with its errors, or the envelope of the ripple that its delays make."""
        if not is_envelope:
            values, errors = self.at(frequencies)
            return abs(values[:, 0, 0]), errors[:, 0, 0]
        own, *others = (abs(each.values(frequencies)[:, 0]).sum(axis=1) for each in (self._curve, *self._others))
        return own, TRIAL_SAFETY * abs(np.array(others) - own).max(axis=0)

    def _columns(self, j: int) -> list[int]:
        return [k for k, tap in enumerate(self.model.taps) if tap.input == j]

    def zeros(self, i: int, j: int) -> Array:
        if (i, j) not in (known := vars(self).setdefault("_zeros", {})):
            known[i, j] = np.zeros(0)
            if len(own := self._columns(j)) == 1:
                gains = np.trim_zeros([gain[i, own[0]] for gain in self._polynomial], "b")
                known[i, j] = self._snapped(_zeros(self.floats, i, own[0], gains), (i, j))
        return np.asarray(known[i, j])

    def poles(self, i: int, j: int) -> Array:
        return self._poles

    @lazy
    def _poles(self) -> Array:
        return self._snapped(self.schur.T.diagonal(), np.s_[:, :])

    def _snapped(self, roots: Array, channel: Any) -> Array:
        """Rounding scatters a repeated root on the axis to both sides of it, but hardly moves the mean."""
        scale = abs(self.schur.T.diagonal()).max(initial=0)
        tiny, is_on_axis = _AT_ORIGIN * scale, abs(roots.real) <= 64 * EPSILON * scale
        result, places = np.where(is_on_axis, -abs(roots.real) + 1j * roots.imag, roots), {}
        for k in np.flatnonzero(~is_on_axis & (abs(roots.real) < scale * _AT_ORIGIN ** (1 / _MOST_REPEATS))):
            nearest = roots[np.argsort(abs(roots - roots[k]))[:_MOST_REPEATS]]
            for count in range(len(nearest), 0, -1):
                mean = nearest[:count].mean()
                if abs(mean.real) < tiny and abs(nearest[:count] - mean).max() < scale * _AT_ORIGIN ** (1 / count):
                    places[k] = mean.imag * (abs(mean) >= tiny)
                    break
        if places:  # a true root there leaves the value without a right digit
            values, errors = (each[:, channel[0], channel[1]] for each in self.at(np.array(list(places.values()))))
            is_root = (~(abs(values) > 100 * errors)).reshape(len(places), -1).any(axis=1)
            result[np.array(list(places))[is_root]] = 1j * np.array(list(places.values()))[is_root]
        return np.where(abs(result) < tiny, 0, result)

    def other_phase(self, i: int, j: int, frequencies: Array) -> Array:
        if len(own := self._columns(j)) < 2:
            return np.asarray(-self._lags[own].sum() * frequencies)
        # A sum of delayed terms has no list of zeros to go by, and so its angle is followed.
        poles = self.poles(i, j)
        with np.errstate(all="ignore"):
            start, power = self._asymptote(i, j)
            points = np.unique([*self.grid(start, max(frequencies[-1], 10 * start)), *frequencies[frequencies > start]])
            repeated = poles[(poles.real == 0) & (poles.imag > 0)]
            for offset in _OFFSETS[len(set(repeated.round(9))) < len(repeated) :]:
                path, angles, is_blurred = self._followed(i, own, points, offset)
                if not is_blurred:
                    break
        first = power * math.pi / 2 - math.pi * (math.cos(angles[0] - power * math.pi / 2) < 0)
        angles += 2 * math.pi * np.round((first - angles[0]) / (2 * math.pi))
        result = angles[np.searchsorted(path, frequencies)]
        if np.isnan(result).any():
            warn(
                f"The phase is left out as nan from {frequencies[np.isnan(result)][0]:.3g} rad/s on: its turns cannot "
                f"be counted so far in double precision. {digits_advice(self.model.order, 'to count them')}"
            )
        return np.asarray(result + _angle(poles, frequencies))

    def _asymptote(self, i: int, j: int) -> tuple[float, int]:
        """The lowest frequency at which the value is well known, and the power of s there."""
        points = self.grid()[0] * 2.0 ** np.arange(-26, 2)
        values, errors = (abs(each[:, i, j]) for each in self.at(points))
        k = int(np.argmax(values[:-1] > 1e3 * errors[:-1]))
        return float(points[k]), round(float(np.nan_to_num(np.log2(values[k + 1] / values[k]), posinf=0, neginf=0)))

    def _followed(self, i: int, own: list[int], points: Array, offset: float) -> tuple[Array, Array, bool]:
        """The angle on a path that is halved until each step is sure, nan from any other; and if noise was met."""

        def terms_at(w: Array) -> Array:
            return self.terms(w - 1j * offset * np.minimum(w, 1 / self.longest_delay))[:, i, own]

        terms, lags = terms_at(points), self._lags[own]
        while True:
            values, sizes, widths = terms.sum(axis=1), abs(terms), np.diff(points)
            main, rows = sizes.argmax(axis=1)[:-1], np.arange(len(widths))
            before, after = terms[rows, main], terms[rows + 1, main]
            drift = np.log(after / before * np.exp(1j * lags[main] * widths))
            # While one term outweighs the rest, the sum stays within a right angle of it, however often it turns.
            shares = np.minimum(abs(before) / sizes[:-1].sum(axis=1), abs(after) / sizes[1:].sum(axis=1))
            is_ruled = (shares > 0.51) & (abs(drift) < 0.3)
            ruled = drift.imag - lags[main] * widths + np.angle(values[1:] / after) - np.angle(values[:-1] / before)
            change = np.log(values[1:] / values[:-1])
            is_sure = is_ruled | ((abs(change) < 0.7) & (widths * self.longest_delay < 0.5))
            is_noise = ~(abs(values) > 30 * EPSILON * (8 + points * self.longest_delay) * sizes.sum(axis=1))
            is_sure &= ~(is_noise[1:] | is_noise[:-1])
            # A double zero midway leaves a step as it was, and shows only in the steps beside it.
            is_open = np.convolve(~is_sure, [1, 1, 1])[1:-1] > 0
            is_open &= ~(is_noise[1:] | is_noise[:-1]) & (widths > 8 * EPSILON * points[1:])
            # The cap is on the points that all lower frequencies will need.
            needed = np.cumsum(np.where(is_ruled, 1, np.maximum(1, 4 * widths * self.longest_delay)))
            places = np.flatnonzero(is_open & (np.append(0, needed[:-1]) < _MOST_FOLLOWED))
            if not len(places):
                steps = np.where(is_sure, np.where(is_ruled, ruled, change.imag), np.nan)
                return points, np.angle(values[0]) + np.append(0, np.cumsum(steps)), bool(is_noise.any())
            middles = points[places] + widths[places] / 2
            points, terms = np.insert(points, places + 1, middles), np.insert(terms, places + 1, terms_at(middles), 0)


def _zeros(model: FloatModel, i: int, j: int, gains: list[float]) -> Array:
    """`gains` are the factors of s, s^2, ..."""
    from scipy import linalg

    size = abs(model.A).max() or 1.0
    b, c = model.B[:, j : j + 1], model.C[i : i + 1]
    if gains:  # the input and its derivatives are further states, and the highest is the one that makes the output 0
        dynamics = linalg.block_diag(model.A, np.eye(len(gains), k=1))
        dynamics[: len(b), len(b)] = b[:, 0]
        dynamics[-1] = -np.array([*c[0], model.D[i, j], *gains[:-1]]) / gains[-1]
        return np.asarray(np.linalg.eigvals(dynamics), complex)
    if not (b.any() and c.any()):
        return np.asarray(np.linalg.eigvals(model.A), complex)
    right, below = size / abs(b).max(), size / abs(c).max()
    pencil = np.block([[model.A, b * right], [c * below, model.D[i, j] * right * below]])
    with np.errstate(all="ignore"):
        values = linalg.eigvals(pencil, np.diag([1.0] * len(b) + [0.0]))
    return np.asarray(values[abs(values) < size / _AT_ORIGIN])


def sampler_for(model: Core, arithmetic: Numerical) -> Sampler:
    """Exact polynomials serve as far as they are quick."""
    if isinstance(model, LoopCore):
        return ExactSampler(model)
    is_exact = engine_for(model, arithmetic) is CERTIFIED or (can_rescue(model.order) and math.prod(model.shape) == 1)
    return ExactSampler(model) if is_exact else DenseSampler(model)
