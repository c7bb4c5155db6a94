"""Which time scales show in a response, read from its Laplace transform Y.

A sixth difference of Y over the points j w + k/(8 tau) weighs the response by a bump around t = 6 tau, at the frequency
w. What has died out by then, or has another frequency, drops out. The points lie to the right of the axis, so no
residue of a repeated pole is needed.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arithmetic import Array
from ..equations import schur_model, shifted_solutions
from ..systems import FloatModel

_STEPS = np.arange(1, 8) / 8
_DIFFERENCE = np.array([(-1) ** k * math.comb(6, k) for k in range(7)])
_VISIBLE = 0.025  # of the size that the output has reached by then, which the transform puts at about half
_ROUNDING = 1e-14
_MOST_INTEGRATORS = 3
_BATCH_ENTRIES = 2**21


class Showing(NamedTuple):
    """Each array is [scale, output, column of B], in the units of the outputs."""

    amplitudes: Array  # of what moves at that scale
    sizes: Array  # that the outputs have reached by then
    noise: Array


def showing(model: FloatModel, rates: Array, frequencies: Array, is_step: bool, integrators: int) -> Showing:
    """For the responses to steps, or to impulses, at each scale 1/tau + j w."""
    T, B, C = schur_model(model)[:3]
    points = (1j * frequencies[:, None] + rates[:, None] * _STEPS).ravel()
    values, terms = [], []
    for batch in np.array_split(points, min(len(points), 1 + len(points) * B.size // _BATCH_ENTRIES)):
        states = shifted_solutions(T, B, batch)
        values.append(np.tensordot(C, states, 1))
        terms.append(np.tensordot(abs(C), abs(states), 1))
    s = points.reshape(len(rates), len(_STEPS))
    Y, noise = (
        np.concatenate(parts, axis=1).transpose(0, 2, 1).reshape(len(C), B.shape[1], *s.shape) / s**is_step
        for parts in (values, terms)
    )
    # Powers of s take out the ramps, and the final value or a slower mode, which go on at every scale.
    weights = _DIFFERENCE * (s / abs(s[:, -1:])) ** (1 + min(integrators, _MOST_INTEGRATORS))
    unit = abs((weights / (s.real + rates[:, None])).sum(axis=1)) / np.where(frequencies > 0, 2, 1)
    noise = _ROUNDING * abs(noise * weights).sum(axis=3) / unit
    parts = abs((Y * weights).sum(axis=3)) / unit, abs(Y * s.real)[..., -1], noise
    amplitudes, sizes, noise = (part.transpose(2, 0, 1) for part in parts)
    order = np.argsort(-rates)
    sizes[order] = np.maximum.accumulate(sizes[order])
    return Showing(amplitudes, sizes, noise)


def visible(found: Showing, groups: list[list[int]]) -> Array:
    """[scale, column]. Each output has its own units; the columns of a group add up to one response."""
    sizes = found.sizes.copy()
    for group in groups:
        sizes[:, :, group] = sizes[:, :, group].max(axis=2, keepdims=True)
    return np.any(found.amplitudes > np.maximum(_VISIBLE * sizes, found.noise), axis=1)
