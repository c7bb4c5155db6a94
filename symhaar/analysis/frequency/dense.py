"""G(jw) by LAPACK, with estimated errors; and the choice between that and exact polynomials."""

import math
from typing import Any

import numpy as np

from ...arithmetic import (
    CERTIFIED,
    DOUBLE,
    EPSILON,
    Array,
    Numerical,
    engine_for,
)
from ...arithmetic.engines import can_rescue, digits_advice
from ...arithmetic.scalars import exact, to_float
from ...equations import TRIAL_SAFETY, disturbed_models, schur_model
from ...errors import warn
from ...systems import Core, FloatModel
from ...systems.cores import LoopCore
from ...systems.splits import as_plant
from ...threads import lazy
from ..gains import FloatGain
from .sampling import ExactSampler, Sampler, angle_of_roots

_AT_ORIGIN = 1e-12  # of the largest pole
_MOST_REPEATS = 8  # of a root on the axis, which rounding scatters
_OFFSETS = (1e-9, 1e-6, 1e-3)  # of a path to the right of the axis; a repeated zero needs a larger one
_MOST_FOLLOWED = 100_000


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
        return np.asarray(result + angle_of_roots(poles, frequencies))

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

    size = abs(model.A).max(initial=0) or 1.0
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
