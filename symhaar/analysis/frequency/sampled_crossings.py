"""The crossings of a large loop in doubles, from a grid that follows its poles and zeros."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from flint import acb, arb

from ... import limits
from ...arithmetic import EPSILON, Array
from .crossings import Crossing, Crossings
from .sampling import DenseSampler

_NEAR = 0.1  # a turning point that comes so near to a crossing is followed up
_FAR = 1e8  # beyond the poles and zeros, where the asymptotes rule
_PER_TURN = 16


def sampled_crossings(sampler: DenseSampler) -> tuple[Crossings, Array]:
    """And the loop's gain on the whole grid."""
    usual, delay = sampler.grid(), sampler.longest_delay
    grid, reach = sampler.grid(usual[0] / _FAR, usual[-1] * _FAR), math.inf
    values, errors = (each[:, 0, 0] for each in sampler.at(grid))
    if delay:
        turn = 2 * math.pi / delay
        level = min(1.0, abs(values[(grid > turn / 2) & (grid < 3 * turn)]).min(initial=1)) / 2
        reach = grid[abs(values) > max(level, 2 * abs(values[-1]))].max(initial=0) + 3 * turn
        count = reach / turn * _PER_TURN
        limits.require(count * len(sampler.floats.A) / 100, limits.SCANNED_TERMS, "The work of finding the crossings")
        grid = np.unique([*grid, *np.linspace(0, reach, int(count))[1:]])
        values, errors = (each[:, 0, 0] for each in sampler.at(grid))
    known = abs(values) > 10 * errors

    def found(measure: Callable[[Array], Array], kept: Array) -> Iterator[Crossing]:
        def at(w: float) -> float:
            return float(measure(sampler.values(np.array([w]))[0, 0, 0]))

        clear = kept & (abs(measure(values)) * abs(values) > errors)
        for w in _zeros(at, grid[clear], measure(values[clear])):
            (value, beside), (error, _) = (each[:, 0, 0] for each in sampler.at(np.array([w, w * (1 + 1e-9)])))
            slope = abs(measure(beside) - measure(value)) / 1e-9
            shift = (abs(measure(value)) + error / abs(value)) / slope + 4 * EPSILON if slope else math.inf
            error += abs(beside - value) / 1e-9 * shift
            if abs(measure(value)) < _NEAR:  # and not a jump, at a pole or a zero on the axis
                yield Crossing(arb(w, w * shift), acb(arb(value.real, error), arb(value.imag, error)))

    with np.errstate(all="ignore"):
        unit = list(found(lambda L: np.log(abs(L)), known))
        real = found(lambda L: L.imag / abs(L), known & (grid <= reach))
        negative = [Crossing(w, acb(value.real)) for w, value in real if value.real.mid() < 0]
    start, error = (each.item() for each in sampler.at(np.zeros(1)))
    if start.real < -10 * error:
        negative.insert(0, Crossing(arb(0), acb(arb(start.real, error))))
    limit = abs(sampler.floats.D).sum()
    if limit and (delay or sampler.floats.D.item() < 0):
        negative.append(Crossing(arb.pos_inf(), acb(arb(-limit, EPSILON * limit))))
    return Crossings(unit, negative, arb(reach), arb(limit), {}), values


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
