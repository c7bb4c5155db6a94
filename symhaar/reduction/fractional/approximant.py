"""A rational approximant of a fractional model on a band of frequencies."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from flint import arb

from ... import limits
from ...analysis import Hankel
from ...analysis.frequency.circle import response_sampler
from ...analysis.gains import GainCurve, Peak
from ...arithmetic import DOUBLE, EPSILON, ONE, UNIT, Array, Estimate, Numerical, Polynomial, bound
from ...arithmetic.scalars import exact, is_zero, to_float
from ...errors import SymhaarError, warn
from ...systems import Core, Ratio, TransferCore, as_core
from ...systems.fractional.core import NEEDS_WHOLE_POWERS, FractionalCore
from ...systems.splits import Plant
from ...threads import lazy
from ..reduced import SAMPLED, Reduced, Request, band_note, require_order
from ..rounding import pasteable
from .fitting import Fit, fitted

_FEWEST_POINTS, _REFINED_PEAKS, _ZOOMS = 300, 6, 4
_SHOWN = 1e-6  # of the error: what the rounding of the coefficients may add to it
_COARSE, _TINY = 0.1, 1e-290
_IDLE_ORDERS = 4  # in a row that gain nothing end the search for `tol`


class _OnBand(GainCurve):
    """`values` gives a function at some frequencies, with its errors. The peak is that of samples."""

    def __init__(self, values: Callable[[Array], tuple[Array, Array]], grid: Array) -> None:
        self.values, self.grid = values, grid

    @property
    def corners(self) -> Array:
        return np.array([self.grid[0] * 10, self.grid[-1] / 10])

    def gains(self, frequencies: Array) -> Array:
        return np.asarray(abs(self.values(frequencies)[0]))

    def peak(self, bits: int) -> Peak:
        return self._peak

    @lazy
    def _peak(self) -> Peak:
        points, sizes = self.grid, self.gains(self.grid)
        for _ in range(_ZOOMS):
            padded = np.pad(sizes, 1)
            tops = np.flatnonzero((sizes >= padded[:-2]) & (sizes >= padded[2:]))
            tops = tops[np.argsort(-sizes[tops])][: None if points is self.grid else _REFINED_PEAKS]
            tops = tops[sizes[tops] >= sizes.max() / 2][: 4 * limits.FITTED_ORDER]
            added = np.linspace(
                points[np.maximum(tops - 1, 0)], points[np.minimum(tops + 1, len(points) - 1)], 12
            ).ravel()
            points, places = np.unique(np.append(points, added), return_index=True)
            sizes = np.append(sizes, self.gains(added))[places]
        frequency = points[sizes.argmax()]
        return Peak(arb(sizes.max(), self.values(np.array([frequency]))[1].item()), float(frequency))


def _channel(model: Core) -> Callable[[Array], tuple[Array, Array]]:
    sampler = response_sampler(model, DOUBLE)

    def values(frequencies: Array) -> tuple[Array, Array]:
        found, errors = sampler.at(frequencies)
        return found[:, 0, 0], errors[:, 0, 0]

    return values


class _WithoutValues(Hankel):
    arithmetic = DOUBLE

    def __init__(self, model: Core, grid: Array) -> None:
        self.plant, self._grid = Plant(model, model), grid

    def estimate(self, count: int | None) -> Estimate:
        raise SymhaarError(NEEDS_WHOLE_POWERS)

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        return _OnBand(_channel(self.plant.model), self._grid), _OnBand(_channel(reduced.rest), self._grid)


def reduce_fractional(
    model: FractionalCore, request: Request, arithmetic: Numerical, band: tuple[float, float] | None, weights: list[Any]
) -> tuple[Hankel, Reduced]:
    factors = [as_core(weight) for weight in weights if weight is not None]
    _check(model, request, arithmetic, band, factors)
    sampler = response_sampler(model, DOUBLE)
    low, high = band or sampler.grid()[[0, -1]].tolist()
    poles = [pole for pole in sampler.poles(0, 0).tolist() if pole.imag >= 0 and pole]
    shapers = [sampler, *(response_sampler(each, DOUBLE) for each in factors)]
    every = (pole for each in shapers for pole in each.poles(0, 0))
    if undamped := [pole.imag for pole in every if not pole.real and low <= pole.imag <= high]:
        raise SymhaarError(
            f"The gain or a weight is infinite at {undamped[0]:.6g} rad/s. Give a band that leaves that out."
        )
    kept = [pole for pole in poles if pole.real >= 0] + [0j] * max(int(model.ratio.integrations.floor()), 0)
    require_order(request.order, least := _count(kept), "that are not stable")
    grid = np.unique(np.hstack([np.geomspace(low, high, _FEWEST_POINTS), *(each.grid(low, high) for each in shapers)]))
    truth, weighers = _channel(model), list(map(_channel, factors))

    def weight(frequencies: Array) -> Array:
        return np.asarray(
            np.prod([np.ones(len(frequencies)), *(abs(each(frequencies)[0]) for each in weighers)], axis=0)
        )

    values, shares = truth(grid)[0], weight(grid)
    if not (np.isfinite(values).all() and np.isfinite(shares).all() and abs(values * shares).max() > _TINY):
        raise SymhaarError("On this band the gain or a weight is infinite, or beyond the range of doubles. Narrow it.")
    ringing = sorted((z for z in poles if -z.imag < z.real < 0 and low < z.imag < high), key=lambda z: -z.real / z.imag)

    def fit(order: int) -> Fit:
        pairs = ringing[: (order - least) // 2]
        spread = np.geomspace(low, high, 2 * (order - least - _count(pairs)) + 1)[1::2]
        return fitted(1j * grid, values, shares, pairs + (0j - spread).tolist(), kept)

    def measured(found: Fit) -> tuple[TransferCore, _OnBand]:
        small = pasteable(
            _exactly(found), None, arb(max(_SHOWN * found.error / shares.max(), EPSILON * abs(values).min()))
        )
        approximant = _channel(small)

        def error(frequencies: Array) -> tuple[Array, Array]:
            (first, noise), (second, more), share = truth(frequencies), approximant(frequencies), weight(frequencies)
            return (first - second) * share, (noise + more) * share

        return small, _OnBand(error, np.union1d(grid, response_sampler(small, DOUBLE).grid(low, high, False)))

    small, curve = (
        measured(fit(request.order)) if request.order is not None else _within(request.aim, least, fit, measured)
    )
    notes = [band_note(low, high)]
    notes += ["It is that of the difference times the weights."] * bool(factors)
    if not factors and (worst := (abs(_channel(small)(grid)[0] - values) / (abs(values) + _TINY)).max()) > _COARSE:
        notes.append(
            f"Where the gain is small, the error is up to {bound(worst)} times the gain. With the model's inverse "
            "for a weight, the relative error is even."
        )
    reduced = Reduced(Plant(model, small), lambda: curve, arb(0), notes=tuple(notes), measure=SAMPLED)
    return _WithoutValues(model, grid), reduced


def _check(model: Core, request: Request, arithmetic: Numerical, band: Any, weights: list[Core]) -> None:
    if any(each.shape != (1, 1) for each in (model, *weights)):
        raise SymhaarError(
            "A fractional model is approximated by channel. Choose one, as in G[0, 0], with a scalar weight."
        )
    if request.method not in ("truncate", "interpolate") or not is_zero(request.keep_right_of):
        raise SymhaarError(
            "A fractional model is approximated by a fit on a band. Leave out the method and keep_right_of."
        )
    if band and not band[0]:
        raise SymhaarError("For a fractional model the band must start above 0, as in band=(0.001, 100).")
    arithmetic.require_double("A fractional model is approximated in double precision only. Use doubles.")
    limits.require(request.order or 0, limits.FITTED_ORDER, "The order of the approximant")
    for weight in weights:
        weight.require_numbers("A weight")


def _count(poles: list[complex]) -> int:
    return sum(2 if pole.imag else 1 for pole in poles)


def _within(
    aim: Any, least: int, fit: Callable[[int], Fit], measured: Callable[[Fit], tuple[TransferCore, _OnBand]]
) -> tuple[TransferCore, _OnBand]:
    fits: list[Fit] = []
    for order in range(least, limits.FITTED_ORDER + 1):
        fits.append(fit(order))
        if fits[-1].error <= to_float(aim) and (found := measured(fits[-1]))[1].peak(53).gain < to_float(aim):
            return found
        if (
            len(fits) > 4 * _IDLE_ORDERS
            and min(each.error for each in fits[-_IDLE_ORDERS:]) > fits[-_IDLE_ORDERS - 1].error
        ):
            break
    small, curve = measured(min(fits, key=lambda each: each.error))
    warn(
        f"The fit misses tol on this band. Its best error is {bound(float(curve.peak(53).gain))}, at order "
        f"{small.order}. Narrow the band, or allow a larger error."
    )
    return small, curve


def _exactly(found: Fit) -> TransferCore:
    gains = iter(map(exact, found.coefficients.tolist()))
    terms = []
    for k, pole in enumerate(found.poles):
        shifted, height = Polynomial([exact(-pole.real), ONE]), Polynomial([exact(pole.imag)])
        power, real, imaginary = 1 + found.poles[:k].count(pole), UNIT, Polynomial()
        if not pole.imag:
            terms.append(Ratio(Polynomial([next(gains)]), shifted**power))
            continue
        for _ in range(power):  # of s less the pole's mirror image
            real, imaginary = real * shifted - imaginary * height, real * height + imaginary * shifted
        num = real.scaled(2 * next(gains)) - imaginary.scaled(2 * next(gains))
        terms.append(Ratio(num, (shifted**2 + height**2) ** power))
    return TransferCore.of(reduce(Ratio.sum_over_least_denominator, terms, Ratio(Polynomial([next(gains)]))))
