"""Greedy rational interpolation on a band: each step makes the small model exact where it is worst.

It needs only solves with sE - A, so it takes any index, a polynomial part, and poles on either side of the axis. A
model with an energy is projected by a congruence, which keeps that energy, and so its stability and its passivity.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...analysis.gains.curve import gains_of
from ...analysis.sparse import SampledGain, SmallModel
from ...analysis.sparse.gain import first_grid
from ...analysis.sparse.ringing import ringing_of
from ...arithmetic import EPSILON, Array
from ...errors import SymhaarError
from ...progress import stage
from ...systems import Matrices
from ...systems.sparse import Projection, Responses, SparseSystem

MOST_ORDER = 600
_MOST_VECTOR_ENTRIES = 2**28
_POINTS_PER_DECADE = 12
_GROWTH = 0.08  # of the order: what one round adds, once that is more than one point
_OWN_PEAKS = 4
_SURVEY = 100
_PATIENCE = 160  # the order from which a fourfold one must have lessened the error
_MARGIN = 0.97  # of tol, for what lies between the samples
_FASTEST = 1e7  # times the top of the band: where an infinite pole is put


class Interpolant(NamedTuple):
    matrices: Matrices
    curve: SampledGain  # of its error on the band

    @property
    def error(self) -> float:
        return float(self.curve.peak(53).gain.mid())


class _Greedy:
    def __init__(self, system: SparseSystem, band: tuple[float, float]) -> None:
        self.system, self.band, self.responses = system, band, Responses.of(system)
        self.projection = Projection(system, is_two_sided=system.energy is None)
        low, high = band
        even = first_grid(low or min(system.span[0], high) / 100, high, _POINTS_PER_DECADE)
        self.grid = np.unique([low, *even, *ringing_of(system, low, high).frequencies])
        self.most = min(MOST_ORDER, system.pencil.size, _MOST_VECTOR_ENTRIES // system.pencil.size)
        self.spent: set[float] = set()  # frequencies that have nothing new to give
        self.errors: dict[int, float] = {}  # of the orders at which rounds began, on the grid of that time

    def misfits(self, order: int) -> tuple[Array, Array]:
        """On the grid: the model minus the projection of that order, and its gains above the rounding."""
        values, errors = self.responses.on_axis(self.grid)
        with np.errstate(all="ignore"):
            misfits = values - _quick_values(self.leading(order), self.grid)
        gains, noise = gains_of(misfits), gains_of(errors)
        return misfits, np.where(np.isfinite(noise) & (gains > 4 * noise), gains, 0.0)

    def with_own_peaks(self, order: int) -> tuple[Array, Array]:
        """`misfits`, once the grid has the highest resonances that the projection has made up between its points."""
        small, (misfits, gains) = self.leading(order), self.misfits(order)
        poles = SmallModel(small).poles
        places = poles.imag[
            (poles.imag > 4 * abs(poles.real)) & (self.band[0] < poles.imag) & (poles.imag < self.band[1])
        ]
        if not len(places):
            return misfits, gains
        after = np.searchsorted(self.grid, places).clip(1, len(self.grid) - 1)
        own, sides = _quick_values(small, places), [self.responses.on_axis(self.grid[k])[0] for k in (after - 1, after)]
        excess = np.minimum(*(gains_of(own - side) for side in sides))
        if not len(new := [k for k in np.argsort(-excess)[:_OWN_PEAKS] if excess[k] > 1.2 * gains.max()]):
            return misfits, gains
        self.grid = np.union1d(self.grid, places[new])
        return self.misfits(order)

    def leading(self, order: int) -> Matrices:
        A, B, C, D, E = self.projection.matrices()
        assert E is not None
        small = Matrices(A[:order, :order], B[:order], C[:, :order], D, E[:order, :order])
        return _with_energy(small, self.band[1]) if self.system.energy else _explicit(small)

    def grow(self, most: int, goal: float) -> bool:
        """Up to an order, or until the grid shows no error above the goal. False if there is nothing to add."""
        projection = self.projection
        while projection.order < most:
            misfits, gains = self.with_own_peaks(projection.order)
            stage(f"order {projection.order}, error {gains.max():.1e}")
            self.errors[projection.order] = float(gains.max())
            if 0 < gains.max() <= goal:
                return True
            if goal and self._has_stalled():
                return False
            gains = np.pad(np.where(np.isin(self.grid, list(self.spent)), 0, gains), 1)
            tops = np.flatnonzero((gains[1:-1] >= gains[:-2]) & (gains[1:-1] > gains[2:]))
            if not len(tops):
                return False
            enough = min(most, projection.order + math.ceil(_GROWTH * projection.order + 0.5))
            for k in tops[np.argsort(-gains[1:-1][tops])]:
                if projection.order < enough and gains[k + 1] >= gains.max() / 4:
                    self._interpolate(float(self.grid[k]), misfits[k], most)
        return True

    def _has_stalled(self) -> bool:
        early = (error for order, error in self.errors.items() if 4 * order <= self.projection.order)
        return self.projection.order >= _PATIENCE and min(self.errors.values()) > 0.7 * min(early)

    def _interpolate(self, frequency: float, misfit: Array, most: int) -> None:
        """In the directions of the inputs and outputs in which the error is largest."""
        system, projection = self.system, self.projection
        left, _, right = np.linalg.svd(np.nan_to_num(misfit, nan=1.0, posinf=1.0, neginf=-1.0))
        solve = system.pencil.near(1j * frequency)[1]
        states = solve(system.B @ right[:1].conj().T)
        duals = solve(system.C.T @ left[:, :1].conj(), True)
        if projection.left is not projection.right:
            added = projection.add(states, duals, most)
        else:  # what the inputs reach may be in the basis already, while what the outputs see is not
            added = projection.add(states, None, most) or (projection.add(duals, None, most) if system.energy else 0)
        if not added:
            self.spent.add(frequency)

    def survey(self) -> None:
        curve = SampledGain(self.system, self.leading(self.projection.order), band=self.band, grid=self.grid)
        curve.refine(len(self.grid) + _SURVEY)
        self.grid = np.asarray(curve.grid)

    def measured(self, order: int) -> Interpolant:
        """The grid keeps the points that this takes."""
        small = self.leading(order)
        result = Interpolant(small, SampledGain(self.system, small, band=self.band, grid=self.grid))
        stage(f"measuring order {order}")
        frequency = result.curve.peak(53).frequency
        assert result.curve.grid is not None
        self.grid = np.union1d(result.curve.grid, [frequency])
        return result

    def best(self) -> int:
        """The order that does best on the grid. A stable one is worth a tenfold error."""

        promising = sorted(self.errors, key=self.errors.__getitem__)[:3]
        # The grid saw less of the orders whose errors were noted early, so each is judged again.
        promising += sorted(self.errors)[:: 1 + len(self.errors) // 4]

        def cost(order: int) -> float:
            is_stable = self.system.energy or (SmallModel(self.leading(order)).poles.real < 0).all()
            return float(self.with_own_peaks(order)[1].max()) * (1 if is_stable else 10)

        return min(sorted({self.projection.order, *sorted(self.errors)[-3:], *promising})[::-1], key=cost)


def interpolant(system: SparseSystem, band: tuple[float, float], order: int | None, tol: float | None) -> Interpolant:
    """Of at most the order; or the first that meets tol, and failing that the best."""
    greedy = _Greedy(system, band)
    if order is not None and min(order, system.pencil.size) > greedy.most:
        raise SymhaarError(f"Interpolation of this model goes up to order {greedy.most}. Choose a lower one.")
    most = greedy.most if order is None else min(order, greedy.most)
    system.pencil.announce("Interpolating a model", 3 * (2 * len(greedy.grid) + (order or 50)), 2 * (order or 50))
    if order is not None:
        # The error of a first, smaller model puts the resonances that the grid has missed on it.
        for part in (0, most // 2):
            greedy.grow(part, 0.0)
            greedy.survey()
        greedy.grow(most, 0.0)
        return greedy.measured(greedy.best())
    assert tol is not None
    while greedy.grow(most, _MARGIN * tol) and greedy.projection.order < most:
        if (result := greedy.measured(greedy.projection.order)).curve.peak(53).gain < tol:
            return result
        if greedy.misfits(greedy.projection.order)[1].max() <= _MARGIN * tol:  # what is over tol is rounding
            return result
    return greedy.measured(greedy.best())


def _quick_values(small: Matrices, frequencies: Array) -> Array:
    """From the modes, where a few solves bear them out."""
    exact = SmallModel(small)
    if small.E is not None or len(small.A) < 24:
        return exact.values(frequencies)
    # The inverse has the slow poles to full accuracy, however fast the others are.
    shift, identity = math.sqrt(frequencies[frequencies > 0][0] * frequencies[-1]), np.eye(len(small.A))
    try:
        inverse = np.linalg.inv(shift * identity - small.A)
        rates, modes = np.linalg.eig(inverse)
        inputs = np.linalg.solve(modes, inverse @ small.B)
    except np.linalg.LinAlgError:
        return exact.values(frequencies)
    values = (small.C @ modes / (1 + (1j * frequencies[:, None, None] - shift) * rates)) @ inputs + small.D
    some = slice(None, None, max(1, len(frequencies) // 6))
    checks = exact.values(frequencies[some])
    return (
        np.asarray(values) if abs(values[some] - checks).max() < 1e-9 * abs(checks).max() else exact.values(frequencies)
    )


def _with_energy(small: Matrices, top: float) -> Matrices:
    """In states whose squares add up to the energy. Rounding may not make that, or its loss, negative."""
    A, B, C, D, E = small
    if E is None or not len(A):
        return Matrices(A, B, C, D)
    masses, turn = np.linalg.eigh((E + E.T) / 2)
    A = turn.T @ A @ turn
    least = np.maximum(np.linalg.norm(A, axis=1) / (_FASTEST * top), EPSILON**2 * (masses.max() or 1.0))
    is_lost = masses < 8 * EPSILON * masses.max(initial=0)
    scales = np.maximum(masses, np.where(is_lost | (masses <= 0), least, 0)) ** -0.5
    losses, axes = np.linalg.eigh(-(A + A.T) / 2)
    A = (A - A.T) / 2 - (axes * np.maximum(losses, 0)) @ axes.T - 4 * EPSILON * np.diag(abs(A).sum(axis=1))
    return Matrices(scales[:, None] * A * scales, scales[:, None] * (turn.T @ B), C @ turn * scales, D)


def _explicit(small: Matrices) -> Matrices:
    """Without E, unless that is too near to singular."""
    A, B, C, D, E = small
    if E is None or not len(A):
        return Matrices(A, B, C, D)
    if not np.linalg.cond(E) < 1e10:
        return small
    return Matrices(linalg.solve(E, A), linalg.solve(E, B), C, D)
