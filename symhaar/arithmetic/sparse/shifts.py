"""Shifts for the ADI iteration. A shift p leaves (z - conj(p))/(z + p) of the residual at each pole z."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base import Array

_SHIFTS_PER_DECADE = (0.7, 0.85, 1, 1.2, 1.5, 2)
_INDEPENDENT = 1e-13  # of a Gram matrix, so the square of what the vectors have
_NEARLY_REAL = 0.05


def _left_over(poles: Array, shifts: Array) -> Array:
    """By shift and pole. A complex shift counts with its conjugate."""
    p = shifts[:, None]
    single = abs(poles - p.conj()) / abs(poles + p)
    return np.asarray(np.where(p.imag == 0, single, single * abs(poles - p) / abs(poles + p.conj())))


def _wachspress(low: float, high: float, count: int) -> Array:
    from scipy.special import ellipj, ellipkm1

    ratio = low / high
    quarter = ellipkm1(ratio**2) if ratio > 1e-8 else math.log(4 / ratio)
    places = (np.arange((count + 1) // 2) + 0.5) * quarter / count
    # The lower half mirrors the upper one, and there the elliptic function has lost its digits.
    upper = ellipj(places, 1 - ratio**2)[2] if ratio > 1e-8 else 1 / np.cosh(places)
    return -np.concatenate([high * upper, (low / upper)[::-1][count % 2 :]])


def wachspress_plan(low: float, high: float, aim: Callable[[Array], Array], effort: float) -> list[tuple[float, int]]:
    """The cheapest shifts, each with how often to use it, that leave at most aim(size) of each pole in a real interval.

    The poles are between -high and -low. `effort` is the cost of a factorisation in solves.
    """
    sizes, decades = np.geomspace(low, high, 300), math.log10(high / low)
    plans = []
    for count in np.unique(np.ceil((decades + 0.5) * np.array(_SHIFTS_PER_DECADE))).astype(int):
        shifts = _wachspress(low, high, count)
        gains = -np.log(np.maximum(_left_over(-sizes, shifts), 1e-20))
        lacking, repeats = -np.log(aim(sizes)), np.zeros(count, int)
        while lacking.max() > 0:
            repeats[best := gains[:, lacking.argmax()].argmax()] += 1
            lacking -= gains[best]
        plan = [(float(shift), int(times)) for shift, times in zip(shifts, repeats, strict=True) if times]
        plans.append((effort * len(plan) + repeats.sum(), plan))
    return min(plans)[1]


class Ritz(NamedTuple):
    """Approximate poles, how much of the residual each holds, and how far each is from being a pole."""

    poles: Array
    weights: Array
    misfits: Array
    coordinates: Array  # of the modes, in the vectors that were given

    def shifts(self, count: int, repeats: int) -> list[complex]:
        """Those of the poles that leave least, chosen one by one. Unstable ones are mirrored."""
        real = -np.maximum(abs(self.poles.real), 1e-15 * abs(self.poles))
        poles = real + 1j * self.poles.imag
        offers = real + 1j * np.where(poles.imag > _NEARLY_REAL * -real, poles.imag, 0)
        offers = np.unique(offers[(poles.imag >= 0) & (real < 0)])
        if not len(offers):
            return []
        left, weights, chosen = _left_over(poles, offers) ** (2 * repeats), self.weights**2, list[complex]()
        enough = 1e-4 * weights.sum()  # beyond this, what the projection does not hold is the larger part
        while len(chosen) < min(count, len(offers)) and (not chosen or weights.sum() > enough):
            best = int((left @ weights).argmin())
            chosen.append(complex(offers[best]))
            weights = weights * left[best]
        return chosen


def ritz_pairs(E: Any, A: Any, vectors: Array, residual: Array) -> Ritz:
    """Of the least-squares fit A V = E V H on the span of some slow states."""
    images, forces = E @ vectors, A @ vectors
    gram = images.T @ images
    lengths = np.sqrt(gram.diagonal())
    lengths = np.where(lengths > 0, lengths, 1.0)
    values, turn = np.linalg.eigh(gram / lengths / lengths[:, None])
    kept = values > _INDEPENDENT * values.max()
    basis = turn[:, kept] / np.sqrt(values[kept]) / lengths[:, None]
    H = basis.T @ (images.T @ forces) @ basis
    poles, modes = np.linalg.eig(H)
    weights = np.linalg.norm(np.linalg.lstsq(modes, basis.T @ (images.T @ residual), rcond=1e-10)[0], axis=1)
    coordinates = basis @ modes
    squares = np.einsum("ij,ij->j", coordinates.conj(), forces.T @ forces @ coordinates).real - abs(poles) ** 2
    return Ritz(poles.astype(complex), weights / (weights.max(initial=0) or 1), np.sqrt(abs(squares)), coordinates)
