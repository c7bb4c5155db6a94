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
from ...arithmetic.engines import can_rescue
from ...arithmetic.scalars import exact, to_ball, to_float
from ...equations import TRIAL_SAFETY, disturbed_models, schur_model
from ...systems import Core, FloatModel
from ...systems.cores import Quasi, spectrum
from ...systems.splits import as_plant
from ...threads import lazy
from ..gains import FloatGain

_POINTS_PER_DECADE, _MOST_SMOOTH_POINTS = 50, 1500
_FEWEST_FLANKS, _MOST_FLANKS, _MOST_RESONANT_POINTS = 7, 30, 600
_BESIDE_THE_AXIS = 1e-4
_DRAWN_TURNS, _POINTS_PER_TURN = 40, 24
_MOST_CHANNELS_WITH_ZEROS = 16
_AT_ORIGIN = 1e-12  # of the largest pole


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
                continue
            guide = _angle(self.zeros(i, j), sizes) - _angle(self.poles(i, j), sizes) + self.other_phase(i, j, sizes)
            guide -= math.pi * (np.cos(angles - guide)[known].sum() < 0)
            turns = np.round((guide - angles) / (2 * math.pi))
            result[order, i, j] = sides * np.where(known, angles + 2 * math.pi * turns, np.nan)
        return np.asarray(result)


def _angle(roots: Array, frequencies: Array) -> Array:
    """The sum of those of 1 - jw/r. A root on the axis counts as just left of it."""
    total = np.count_nonzero(roots == 0) * (frequencies > 0) * math.pi / 2
    for root in roots[roots != 0]:
        start = math.atan2(-root.imag, abs(root.real))
        total = total + (np.arctan2(frequencies - root.imag, abs(root.real)) - start) * (-1 if root.real > 0 else 1)
    return np.asarray(total)


class ExactSampler(Sampler):
    is_certified = True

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

    def at(self, frequencies: Array) -> tuple[Array, Array]:
        values = map_entries(complex, self.balls(map_entries(exact, frequencies), 60), complex)
        return values, EPSILON * abs(values) + np.finfo(float).tiny * (abs(values) < np.finfo(float).tiny)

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
        # A point that is itself a zero has no phase, and is passed by.
        points = [start, *(start.max(arb(w) * (1 + arb(2) ** -45)).mid() for w in frequencies.tolist())]
        return np.asarray(float(first) + np.cumsum([float(curve.turn(a, b, True)) for a, b in pairwise(points)]))

    return with_rising_precision(attempt, 192 + 4 * quasi.degree)


class DenseSampler(Sampler):
    is_certified = False

    def __init__(self, model: Core) -> None:
        super().__init__(model)
        plant = as_plant(model.realization, DOUBLE)
        self.floats = plant.rest.to_ss().floats
        grid = plant.polynomial.grid if plant.polynomial else ()
        powers = range(1, max((ratio.num.degree for row in grid for ratio in row), default=0) + 1)
        self._polynomial = [DOUBLE.array([[ratio.num[k] for ratio in row] for row in grid]) for k in powers]
        self.schur, self._shadow = schur_model(self.floats), plant.shadow
        self._curve = FloatGain(self.floats, self._polynomial)

    @lazy
    def _others(self) -> list[FloatGain]:
        moved = [*list(disturbed_models(self.floats, self.schur))[:2], *([self._shadow.floats] if self._shadow else [])]
        return [FloatGain(each, self._polynomial) for each in moved]

    def values(self, frequencies: Array, curve: FloatGain | None = None) -> Array:
        columns = (curve or self._curve).values(frequencies)
        values = np.zeros((len(frequencies), *self.model.shape), complex)
        for k, tap in enumerate(self.model.taps):
            values[:, :, tap.input] += (
                columns[:, :, k] * np.exp(-1j * to_float(exact(tap.delay)) * frequencies)[:, None]
            )
        return values

    def at(self, frequencies: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            values = self.values(frequencies)
            moved = np.max([abs(self.values(frequencies, other) - values) for other in self._others], axis=0)
            turning = 8 + self.longest_delay * abs(frequencies)[:, None, None]
            return values, np.nan_to_num(
                TRIAL_SAFETY * moved + EPSILON * turning * abs(values), nan=np.inf, posinf=np.inf
            )

    def _columns(self, j: int) -> list[int]:
        return [k for k, tap in enumerate(self.model.taps) if tap.input == j]

    def zeros(self, i: int, j: int) -> Array:
        if (i, j) not in (known := vars(self).setdefault("_zeros", {})):
            is_plain = len(self._columns(j)) == 1 and not self._polynomial
            known[i, j] = _zeros(self.floats, i, self._columns(j)[0]) if is_plain else np.zeros(0)
        return self._snapped(known[i, j])

    def poles(self, i: int, j: int) -> Array:
        return self._snapped(self.schur.T.diagonal())

    def _snapped(self, roots: Array) -> Array:
        return np.where(abs(roots) < _AT_ORIGIN * abs(self.schur.T.diagonal()).max(initial=0), 0, roots)

    def other_phase(self, i: int, j: int, frequencies: Array) -> Array:
        if len(own := self._columns(j)) == 1 and not self._polynomial:
            return -to_float(exact(self.model.taps[own[0]].delay)) * frequencies
        # With no zeros to go by, the numerator's angle is followed on a fine grid.
        fine = np.unique([*self.grid(high=max(frequencies[-1], self.grid()[-1])), *frequencies])
        angles = np.unwrap(np.angle(self.values(fine)[:, i, j]) + _angle(self.poles(i, j), fine))
        return np.asarray(angles[np.searchsorted(fine, frequencies)])


def _zeros(model: FloatModel, i: int, j: int) -> Array:
    from scipy import linalg

    size = abs(model.A).max() or 1.0
    b, c = model.B[:, j : j + 1], model.C[i : i + 1]
    if not (b.any() and c.any()):
        return np.asarray(np.linalg.eigvals(model.A), complex)
    right, below = size / abs(b).max(), size / abs(c).max()
    pencil = np.block([[model.A, b * right], [c * below, model.D[i, j] * right * below]])
    with np.errstate(all="ignore"):
        values = linalg.eigvals(pencil, np.diag([1.0] * len(b) + [0.0]))
    return np.asarray(values[abs(values) < size / _AT_ORIGIN])


def sampler_for(model: Core, arithmetic: Numerical) -> Sampler:
    """Exact polynomials serve as far as they are quick."""
    is_exact = engine_for(model, arithmetic) is CERTIFIED or (can_rescue(model.order) and math.prod(model.shape) == 1)
    return ExactSampler(model) if is_exact else DenseSampler(model)
