"""A horizon for a large sparse model, from its unstable poles or from the response of a rough projection."""

import math

import numpy as np

from ..arithmetic import Array
from ..systems.sparse import SparseSystem, rough_projection, stability_of

_GROWTH_CONSTANTS = 4
_SETTLED = 0.005  # of the largest distance from the final value
_SWINGS = 1e-5  # of that distance: an oscillation that a projection must follow
_MOST_PERIODS, _COSTLY_PERIODS = 60, 16  # which some hundred vectors can follow; from index 2, each costs far more
_TIMES = 2000


def sparse_span(system: SparseSystem, inputs: list[int], is_impulse: bool, x0: Array | None) -> float:
    """0 if nothing moves."""
    # An energy rules out growth, and poles on the axis show in the projection.
    modes = () if system.energy else stability_of(system).space.modes
    if rates := [mode.pole.real for mode in modes if mode.pole.real > mode.error]:
        return _GROWTH_CONSTANTS / max(rates)
    loads, are_steps = system.parts.driving(system.B[:, inputs]), [not is_impulse] * len(inputs)
    if x0 is not None and x0.any():
        start = system.pencil.E @ system.parts.slow(x0 / system.columns[:, None])
        loads, are_steps = np.hstack([loads, start]), [*are_steps, False]
    if not loads.any():
        return 0.0
    poles, outputs, weights, _ = rough_projection(system, loads).modes(loads)
    moving = abs(poles) > 1e-14 * system.span[1]
    poles, outputs, weights = poles[moving], outputs[:, moving], weights[moving]
    poles = -np.maximum(abs(poles.real), 1e-9 * abs(poles)) + 1j * poles.imag
    outputs = outputs[np.argsort(-abs(outputs).max(axis=1, initial=0))[:20]]
    terms = [outputs * column / (poles if is_step else 1) for column, is_step in zip(weights.T, are_steps, strict=True)]
    periods = _COSTLY_PERIODS if system.parts.index > 1 else _MOST_PERIODS
    return max(_settling(poles, each, periods) for each in terms) if len(poles) else 0.0


def _settling(poles: Array, terms: Array, periods: int) -> float:
    """Of the sum of the terms times exp(pole t)."""
    times = np.geomspace(0.01 / abs(poles).max(), 10 / abs(poles.real).min(), _TIMES)
    distances = abs((terms @ np.exp(poles[:, None] * times)).real).max(axis=0)
    if not distances.any():
        return 0.0
    span = float(times[np.flatnonzero(distances > _SETTLED * distances.max())[-1]])
    swings = (abs(terms).max(axis=0) > _SWINGS * distances.max()) & (poles.imag > 8 * abs(poles.real))
    return min(span, periods * 2 * math.pi / poles.imag[swings].max()) if swings.any() else span
