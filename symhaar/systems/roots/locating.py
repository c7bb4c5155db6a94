"""Guesses, in doubles, at the roots of a quasi-polynomial in the upper part of a right half-plane."""

import math

import numpy as np

from ...arithmetic import EPSILON, Array
from ...arithmetic.scalars import exact, to_ball, to_float
from ..cores import Quasi

_NODES, _MOST_UNKNOWNS, _MOST_STARTS = 24, 400, 200_000
_NEWTON_STEPS = 60


class Locator:
    """It measures s in units of 1/(the longest delay)."""

    def __init__(self, quasi: Quasi) -> None:
        self.unit, spread = to_float(exact(quasi.spread)), to_ball(exact(quasi.spread))
        self.lags = np.array([to_float(exact(delay / quasi.spread)) for delay in quasi.terms])
        powers, leading = range(quasi.degree + 1), to_ball(quasi.first.leading) / spread**quasi.first.degree
        self.rows = np.array(
            [[float(to_ball(p[k]) / spread**k / leading) for k in powers] for p in quasi.terms.values()]
        )

    def guesses(self, border: float, top: float, effort: int) -> list[complex]:
        """The spectral discretisation gives the low roots. Starts along the border give the high ones."""
        border, top = border * self.unit, top * self.unit
        with np.errstate(all="ignore"):
            heights = np.linspace(0.01, top + 3, min(math.ceil(effort * (top + 3)), _MOST_STARTS))
            lines = [border + 2.0 * k / effort + 1j * heights for k in range(effort)]
            undelayed = np.roots(np.nan_to_num(self.rows[0, ::-1]))
            points = self._newton(np.concatenate([self._spectral(effort), undelayed, *lines]).astype(complex))
        points = points[points.real > border - 1e-3 * (1 + abs(border))]
        found: list[complex] = []
        for point in sorted((points.real + 1j * abs(points.imag)).tolist(), key=abs):
            if not any(abs(point - other) <= 1e-6 * abs(point) for other in found[-8:]):
                found.append(point)
        return [point / self.unit for point in found]

    def _spectral(self, effort: int) -> Array:
        """The eigenvalues of d/dt on the past of the companion form's first state, at Chebyshev's nodes."""
        from scipy import linalg

        n, count = self.rows.shape[1] - 1, min(_NODES * effort, _MOST_UNKNOWNS)
        nodes = (np.cos(np.pi * np.arange(count + 1) / count) - 1) / 2
        series = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * nodes + 1, count))
        slopes = 2 * np.polynomial.chebyshev.chebval(2 * nodes + 1, np.polynomial.chebyshev.chebder(series)).T
        late = np.polynomial.chebyshev.chebval(1 - 2 * self.lags, series).T
        # The unknowns are the past values, and then the present derivatives. Those of the past follow from `slopes`.
        size = count + max(n, 1)
        left, right = np.eye(size), np.zeros((size, size))
        right[:count, :count], right[:count, count] = slopes[1:, 1:], slopes[1:, 0]
        right[count:-1, count + 1 :] = np.eye(size - count - 1)
        left[-1, -1] = self.rows[0, n] if n else 0
        right[-1, count:] = -self.rows[0, : max(n, 1)]
        for row, weights in zip(self.rows[1:], late[1:], strict=True):
            for coefficient in row:
                right[-1, : count + 1] -= coefficient * np.roll(weights, -1)
                weights = weights @ slopes
        return np.asarray(linalg.eigvals(right, left)) if np.isfinite(right).all() else np.zeros(0)

    def _newton(self, points: Array) -> Array:
        polyval = np.polynomial.polynomial.polyval
        slopes = np.roll(self.rows * np.arange(self.rows.shape[1]), -1, axis=1) - self.lags[:, None] * self.rows
        points = points[np.isfinite(points)]
        steps, moving = np.zeros(len(points)), np.arange(len(points))
        for _ in range(_NEWTON_STEPS):
            here = points[moving]
            factors = np.exp(-self.lags[:, None] * here)
            step = (polyval(here, self.rows.T) * factors).sum(0) / (polyval(here, slopes.T) * factors).sum(0)
            step = np.where(np.isnan(step), 0, step)
            points[moving], steps[moving] = here - step / np.maximum(1, abs(step) / 2), abs(step)
            if not len(moving := moving[abs(step) > EPSILON * abs(here)]):
                break
        return np.asarray(points[steps <= 0.03 * abs(points)])
