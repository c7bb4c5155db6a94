"""G(jw) with its errors, the poles and zeros that shape it, and a grid that misses nothing that they do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from flint import acb, arb

from ...arithmetic import (
    DOUBLE,
    EPSILON,
    UNIT,
    Array,
    NeedsPrecision,
    Polynomial,
    map_entries,
)
from ...arithmetic.balls import is_last_try, sharp_quotient, with_rising_precision
from ...arithmetic.scalars import exact, to_ball, to_float
from ...systems import Core
from ...systems.cores import Quasi, spectrum
from ...threads import lazy
from .crossings import cancelled_value

_POINTS_PER_DECADE, _MOST_SMOOTH_POINTS = 50, 1500
_FEWEST_FLANKS, _MOST_FLANKS, _MOST_RESONANT_POINTS = 7, 30, 600
_BESIDE_THE_AXIS = 1e-4
_DRAWN_TURNS, _POINTS_PER_TURN = 40, 24
_MOST_CHANNELS_WITH_ZEROS = 16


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
        roots = angle_of_roots(self.zeros(i, j), sizes) - angle_of_roots(self.poles(i, j), sizes)
        return np.asarray(roots + self.other_phase(i, j, sizes))


def angle_of_roots(roots: Array, frequencies: Array) -> Array:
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
            result[:, i, j] = each_sharp(partial(_on_axis, *self._quotients[i][j], bits), frequencies, bits)
        return result

    def zeros(self, i: int, j: int) -> Array:
        return _roots(self._quotients[i][j][0].content)

    def poles(self, i: int, j: int) -> Array:
        return _roots(self._quotients[i][j][1].content)

    def other_phase(self, i: int, j: int, frequencies: Array) -> Array:
        above, below = (_phase_of(each // each.content, frequencies) for each in self._quotients[i][j])
        return np.asarray(above - below)


def each_sharp(
    function: Callable[[], Callable[[Any], acb | None]], points: Sequence[Any] | Array, bits: int
) -> list[acb]:
    """The function is made anew at each working precision, for the points at which it has not yet given a value."""
    values: list[Any] = [None] * len(points)

    def attempt() -> list[acb]:
        at = function()
        values[:] = [at(point) if value is None else value for point, value in zip(points, values, strict=True)]
        if any(value is None for value in values):
            raise NeedsPrecision
        return values

    return with_rising_precision(attempt, bits + 32)


def _on_axis(num: Quasi, den: Quasi, bits: int) -> Callable[[Any], acb | None]:
    above, below, is_last = num.on_line(), den.on_line(), is_last_try(bits, den.degree)

    def at(frequency: Any) -> acb | None:
        if not num:
            return acb(0)
        w = to_ball(frequency)
        top, bottom = above(w), below(w)
        if w.is_zero():
            power = den.order_at_origin
            top, bottom = (acb(to_ball(each.taylor_term(power))) for each in (num, den))
            bottom = bottom if num.order_at_origin >= power else acb(0)
        elif top.contains(0) and bottom.contains(0):  # the delays may cancel a pole
            if not is_last:
                return None
            top, bottom = cancelled_value(num, den, acb(0, w)), acb(1)
            top, bottom = (top, bottom) if top.is_finite() else (acb(1), acb(0))
        return sharp_quotient(top, bottom, bits, is_last)

    return at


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
