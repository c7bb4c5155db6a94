"""The crossings of a large loop in doubles, from a grid that follows its poles and zeros."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from flint import acb, arb

from ... import limits
from ...arithmetic import EPSILON, UNIT, Array, Polynomial, rounded
from ...arithmetic.balls import with_rising_precision
from ...arithmetic.scalars import exact
from ...systems.cores import Quasi
from .crossings import ENDLESS, TURNS, Crossing, Crossings, closeness, crossing_at_infinity, unsettled
from .dense import DenseSampler

_NEAR = 0.1  # a turning point that comes so near to a crossing is followed up
_FAR = 1e8  # beyond the poles and zeros, where the asymptotes rule
_PER_TURN, _PER_DECADE = 16, 10
_SOUGHT_TURNS, _MOST_TURNS = 20, 300
_ALIKE = 1e-9  # gains that differ by less are equally near to instability


def sampled_crossings(sampler: DenseSampler) -> tuple[Crossings, Array]:
    """And the loop's gain on the whole grid."""
    direct = sampler.floats.D[0]
    limit = math.inf if sampler.is_improper else float(abs(direct).sum())
    start, error = (each.item() for each in sampler.at(np.zeros(1)))
    first = [Crossing(arb(0), acb(arb(start.real, error)))] if start.real < -10 * error else []
    last = [] if sampler.is_improper else _at_infinity(sampler, limit)
    with np.errstate(all="ignore"):
        grid, notes = _past_unit_gain(sampler)
        if sampler.longest_delay:
            grid, reach, negative, more = _as_far_as_matters(sampler, grid, first + last)
            notes |= more
        else:
            reach, negative = math.inf, _negative(sampler, grid)
        whole = grid[grid <= reach] if notes.get("phase") == ENDLESS else grid
        unit = list(_found(sampler, whole, lambda L, _: np.log(abs(L)), False))
        values = sampler.values(grid)[:, 0, 0]
    return Crossings(unit, first + negative + last, arb(reach), arb(limit), notes), values


def _at_infinity(sampler: DenseSampler, limit: float) -> list[Crossing]:
    gains = zip(sampler.model.taps, sampler.floats.D[0].tolist(), strict=True)
    direct = Quasi.of((tap.delay, Polynomial([exact(gain)])) for tap, gain in gains)
    found = with_rising_precision(lambda: crossing_at_infinity(direct, Quasi.plain(UNIT), 60), 128)
    return [Crossing(w, value + arb(0, EPSILON * limit)) for w, value in found]


def _past_unit_gain(sampler: DenseSampler) -> tuple[Array, dict[str, str]]:
    """A grid that goes on at each end for as long as the asymptote there heads for a gain of 1."""
    usual, notes = sampler.grid(), {}
    grid = sampler.grid(max(usual[0] / _FAR, 1e-300), min(usual[-1] * _FAR, 1e300))
    for side in (-1, 1):
        while True:
            own = grid[::side]
            sizes, errors = sampler.sizes(own, side > 0)
            if len(known := np.flatnonzero(sizes > 10 * errors)) < 2:
                break
            end, inner = known[-1], known[max(-len(known), -_PER_DECADE)]
            slope = math.log10(sizes[end] / sizes[inner]) / abs(math.log10(own[end] / own[inner]))
            if abs(slope) < 0.5 or (decades := -math.log10(sizes[end]) / slope) < 0:
                break
            if end < len(own) - 1 or abs(math.log10(own[end])) > 299:
                where = f"{'above' if side > 0 else 'below'} {rounded(own[end], 3)} rad/s"
                notes["phase"] = f"the gain may cross 1 {where}, where double precision cannot follow it"
                break
            further = 10 ** np.clip(math.log10(own[end]) + side * (decades + 3), -300, 300)
            grid = np.unique([*grid, *np.geomspace(own[end], further, int(min(decades + 3, 600) * _PER_DECADE))[1:]])
    return grid, notes


def _as_far_as_matters(
    sampler: DenseSampler, smooth: Array, ends: list[Crossing]
) -> tuple[Array, float, list[Crossing], dict[str, str]]:
    """The sizes of the delayed terms, which do not ripple, show where a nearer crossing could lie."""
    turn, sizes, notes = 2 * math.pi / sampler.longest_delay, abs(sampler.terms(smooth)[:, 0]), {}
    most = sizes.sum(axis=1)
    least = 2 * sizes.max(axis=1) - most
    possible = np.where(most < 1, most, 1 / np.maximum(least, 1))
    possible[:-1][((most[:-1] < 1) != (most[1:] < 1)) | ((least[:-1] > 1) != (least[1:] > 1))] = 1

    def beyond(level: float) -> float:
        places = np.flatnonzero(possible >= level)
        return float(np.append(smooth, math.inf)[places[-1] + 1]) if len(places) else 0.0

    if (top := beyond(1)) == math.inf:
        top, notes = 0.0, {"phase": ENDLESS} if sizes.shape[1] > 1 else {}
    reach, furthest = top + TURNS * turn, top + _MOST_TURNS * turn
    sought = min(max(top, 2 * abs(sampler.poles(0, 0)).max(initial=0)) + _SOUGHT_TURNS * turn, furthest)
    while True:
        count = reach / turn * _PER_TURN
        limits.require(count * len(sampler.floats.A) / 100, limits.SCANNED_TERMS, "The work of finding the crossings")
        grid = np.unique([*smooth, *np.linspace(0, reach, int(count))[1:]])
        found = _negative(sampler, grid[grid <= reach])
        enough = beyond(float(closeness(found + ends)) * (1 + _ALIKE))
        if (goal := sought if enough == math.inf else min(enough, furthest)) <= reach:
            notes |= {"gain": unsettled(arb(reach), bool(found or ends))} if enough > reach else {}
            return grid, reach, found, notes
        reach = goal if goal < 8 * reach else 4 * reach


def _negative(sampler: DenseSampler, grid: Array) -> list[Crossing]:
    real = _found(sampler, grid, lambda L, size: L.imag / size, True)
    return [Crossing(w, acb(value.real)) for w, value in real if value.real.mid() < 0]


def _found(
    sampler: DenseSampler, grid: Array, measure: Callable[[Array, Array], Array], is_angle: bool
) -> Iterator[Crossing]:
    """The zeros of a measure of L and of the summed sizes of its terms, by which it stays smooth at a hold's zeros."""

    def measured(frequencies: Array) -> tuple[Array, Array]:
        terms = sampler.terms(frequencies)[:, 0]
        values, sizes = terms.sum(axis=1), abs(terms).sum(axis=1)
        return measure(values, sizes), sizes if is_angle else abs(values)

    values, errors = (each[:, 0, 0] for each in sampler.at(grid))
    levels, scales = measured(grid)
    clear = (abs(values) > 10 * errors) & (abs(levels) * scales > errors)
    for w in _zeros(lambda w: float(measured(np.array([w]))[0][0]), grid[clear], levels[clear]):
        pair = np.array([w, w * (1 + 1e-9)])
        (level, next_level), (scale, _) = measured(pair)
        (value, beside), (error, _) = (each[:, 0, 0] for each in sampler.at(pair))
        slope = abs(next_level - level) / 1e-9
        shift = (abs(level) + error / scale) / slope + 4 * EPSILON if slope else math.inf
        is_zero = not abs(value) > 10 * error
        error += abs(beside - value) / 1e-9 * shift
        # A jump at a pole is no crossing, and nor is a zero on the axis.
        if abs(level) < _NEAR and not is_zero and (abs(value) > error or abs(value) > 1e-6 * scale):
            yield Crossing(arb(w, w * shift), acb(arb(value.real, error), arb(value.imag, error)))


def _zeros(function: Callable[[float], float], grid: Array, values: Array) -> list[float]:
    from scipy.optimize import brentq, minimize_scalar

    spans = [(grid[k], grid[k + 1]) for k in np.flatnonzero(values[1:] * values[:-1] < 0)]
    sizes, is_alike = abs(values), (values[2:] * values[1:-1] > 0) & (values[:-2] * values[1:-1] > 0)
    dips = is_alike & (sizes[1:-1] < np.minimum(sizes[2:], sizes[:-2])) & (sizes[1:-1] < _NEAR)
    for k in np.flatnonzero(dips):
        low, width, side = grid[k], grid[k + 2] - grid[k], np.sign(values[k])
        best = minimize_scalar(lambda x: side * function(low + x * width), bounds=(0, 1), options={"xatol": 1e-9})  # noqa: B023
        spans += [(low, low + best.x * width), (low + best.x * width, low + width)] * bool(best.fun < 0)
    return sorted(brentq(function, low, high, xtol=EPSILON * low, rtol=4 * EPSILON) for low, high in spans)
