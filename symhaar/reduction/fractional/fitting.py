"""A real rational function through samples on the frequency axis, by Gustavsen and Semlyen's vector fitting.

Lawson's reweighting then moves the least-squares fit towards the least peak error.
"""

from typing import NamedTuple

import numpy as np

from ...arithmetic import Array

_RELOCATIONS, _REWEIGHTINGS = 12, 30


class Fit(NamedTuple):
    """Of a pair, `poles` has the upper one. A pole that is listed k times has terms up to the power k."""

    poles: list[complex]
    coefficients: Array  # as `columns` takes them
    error: float


def columns(poles: list[complex], points: Array) -> Array:
    """One for a real pole and two for a pair, with real coefficients, and last a constant."""
    found = []
    for k, pole in enumerate(poles):
        own, mirrored = ((points - each) ** -(1 + poles[:k].count(pole)) for each in (pole, pole.conjugate()))
        found += [own + mirrored, 1j * (own - mirrored)] if pole.imag else [own]
    return np.column_stack([*found, np.ones(len(points))])


def _least_squares(matrix: Array, right: Array) -> Array:
    matrix, right = (np.concatenate([each.real, each.imag]) for each in (matrix, right))
    sizes = abs(matrix).max(axis=0) + np.finfo(float).tiny
    return np.asarray(np.linalg.lstsq(matrix / sizes, right, rcond=1e-15)[0] / sizes)


def _relocated(free: list[complex], kept: list[complex], points: Array, values: Array, weights: Array) -> list[complex]:
    """The zeros of the sum that, times the values, is best fitted with these poles; mirrored into the left half."""
    from scipy.linalg import block_diag

    own = columns(free, points)[:, :-1]
    matrix = np.hstack([columns(kept + free, points), -values[:, None] * own])
    gains = _least_squares(matrix * weights[:, None], values * weights)[-own.shape[1] :]
    A = block_diag(*([[z.real, z.imag], [-z.imag, z.real]] if z.imag else [[z.real]] for z in free))
    B = np.concatenate([[2, 0] if z.imag else [1] for z in free])
    zeros = np.linalg.eigvals(A - np.outer(B, gains)).astype(complex).tolist()
    slowest = 1e-12 * abs(points[0])
    return [complex(-max(abs(z.real), 1e-12 * abs(z), slowest), z.imag) for z in zeros if z.imag >= 0]


def fitted(points: Array, values: Array, weights: Array, free: list[complex], kept: list[complex]) -> Fit:
    """The `free` poles are only a start, and stay stable."""
    shares, best = np.ones(len(points)), None
    for turn in range(_RELOCATIONS + _REWEIGHTINGS):
        scaled = weights * np.sqrt(shares)
        matrix = columns(kept + free, points)
        coefficients = _least_squares(matrix * scaled[:, None], values * scaled)
        errors = abs(matrix @ coefficients - values) * weights
        if best is None or errors.max() < best.error:
            best = Fit(kept + free, coefficients, float(errors.max()))
        if not errors.max() > 0:
            break
        if turn >= _RELOCATIONS:
            shares = np.maximum(shares * errors / (shares * errors).max(), 1e-8)
        free = _relocated(free, kept, points, values, scaled) if free else free
    assert best is not None
    return best
