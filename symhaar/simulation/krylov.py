"""A large sparse model on rational Krylov spaces, and rough runs that show what such a projection may miss."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE, EPSILON, Array, ExactMatrix
from ..arithmetic.sparse import power_of_two
from ..signals import Signal
from ..systems import Matrices, StateCore
from ..systems.cores import factorised
from ..systems.splits import Split, disturbed
from ..systems.splits.sparse import sparse_split
from .problem import Problem

_FIRST_VECTORS, MOST_VECTORS = 24, 600
_SHIFT = 100  # over the horizon: between the rate of the whole response and that of one step of its grid
PROJECTION_ROUNDING = 4 * _SHIFT * EPSILON  # the projected A is a difference of terms as large as the shift
_DEPENDENT = 1e-14
_ROUGH_STEPS = 256
_LONG_EPSILON = np.finfo(np.longdouble).eps  # on some platforms it is only that of doubles
_MOSTLY_SLOW = 0.1
_PROBES, _UNSEEN = 2, 10
_WIDEST_UNITS = 2.0**-900


class SparseModel(NamedTuple):
    """E x' = A x + B u, y = C x + D u, where the problem's own state is `units` times x."""

    E: Any
    A: Any
    B: Array
    C: Any
    D: ExactMatrix
    x0: Array
    units: Array
    input_sizes: Array
    t_end: float
    shift: float
    most_vectors: int = MOST_VECTORS
    split: Split | None = None  # of a descriptor model, of which this is the slow part
    energy: Any = None  # a projection that is orthogonal in this inner product is stable

    @staticmethod
    def of(problem: Problem) -> SparseModel:
        model, t_end, split = problem.split.slow, DOUBLE.number(problem.t_end), problem.split
        sizes = np.array([_size(signal) for signal in problem.inputs])
        B, x0 = DOUBLE.array(model.B) * (sizes > 0), problem.slow_start(DOUBLE)[:, 0]
        return SparseModel(
            *model.sparse_pencil, B, model.C.sparse, model.D, x0, np.ones(len(x0)), sizes, t_end, _SHIFT / t_end
        )._replace(split=split if split.index else None)

    def _slow(self, states: Array) -> Array:
        if not (self.split and self.split.implicit):
            return states
        columns, units = states.reshape(len(states), -1), self.units[:, None]
        return (self.split.implicit.slow_states(columns * units) / units).reshape(states.shape)

    def in_units(self, sizes: Array, energy: Any = None) -> SparseModel:
        """With each state divided by a power of two near its size, and each equation by its largest term."""
        from scipy.sparse import diags

        known = np.isfinite(sizes) & (sizes > 0)
        largest = sizes[known].max() if known.any() else 1.0
        units = power_of_two(
            np.where(known, np.maximum(sizes, largest * _WIDEST_UNITS), sizes[known].min(initial=largest))
        )
        E, A = self.E @ diags(units), self.A @ diags(units)
        rows = diags(1 / power_of_two(((self.shift * abs(E) + abs(A)) @ np.ones(len(units))).astype(float)))
        C = self.C @ diags(units)
        energy = None if energy is None else diags(units / largest) @ energy @ diags(units / largest)
        scaled = self._replace(E=rows @ E, A=rows @ A, B=rows @ self.B, C=C, x0=self.x0 / units)
        return scaled._replace(units=units, energy=energy)

    def twin(self, problem: Problem) -> SparseModel:
        system = problem.split.implicit
        split = sparse_split(system.twin) if system else disturbed(problem.split, problem.model)
        return SparseModel.of(problem._replace(split=split)).disturbed(split.slow)

    def disturbed(self, model: StateCore) -> SparseModel:
        """With other rounding errors. Those of equal entries are equal, and add up, so A moves one way on average."""
        random = np.random.default_rng(0)
        E, A = self.E.copy(), self.A.astype(np.longdouble)
        is_exact = _is_short(self.A.data) & (model.A.is_sparse or model.A.floats is not None)
        E.data = E.data + EPSILON * abs(E.data) * random.integers(-2, 3, len(E.data))
        A.data = A.data + np.where(is_exact, _LONG_EPSILON, EPSILON) * abs(A.data) * random.integers(-1, 4, len(A.data))
        return self._replace(E=E, A=A, shift=self.shift * 1.37)

    def _refined_solver(self) -> tuple[float, Callable[[Array], Array]]:
        """A fine mesh has slow modes that are small differences of its entries, so residuals take longer numbers."""
        shift, solve = self._solver(self.shift)
        pencil = shift * self.E.astype(np.longdouble) - self.A

        def refined(right_side: Array) -> Array:
            first = solve(right_side)
            return np.asarray(first + solve((right_side - pencil @ first).astype(float)))

        return shift, refined

    def _solver(self, shift: float) -> tuple[float, Callable[[Array], Array]]:
        """The shift c, or one nearby if a pole lies just there, and a function that solves with cE - A.

        Raises ZeroDivisionError if both are singular, as when pivots underflow in a long chain.
        """
        for factor in (1, np.pi / 3):
            with suppress(ZeroDivisionError):
                return factor * shift, factorised((factor * shift * self.E - self.A).astype(float))
        raise ZeroDivisionError

    def _rough_run(self, states: Array, forcing: Array | float) -> Iterator[Array]:
        """By the midpoint rule, which keeps each state's own digits, and in which every unstable mode grows."""
        shift, solve = self._solver(2 * _ROUGH_STEPS / self.t_end)
        yield states
        for _ in range(_ROUGH_STEPS):
            yield (states := 2 * solve(shift * (self.E @ states) + forcing) - states)

    def state_sizes(self) -> Array:
        """Roughly the largest that each state gets; zero for one that nothing reaches."""
        weights = self.input_sizes * np.random.default_rng(0).uniform(0.5, 1, len(self.input_sizes))
        sizes = np.zeros(len(self.x0))
        for state in self._rough_run(self.x0, self.B @ weights):
            sizes = np.fmax(sizes, abs(state))
        return sizes

    def gains(self, reached: Array) -> Array:
        """On an even grid, roughly how far the outputs have moved by then, if each state that is reached moved by 1."""
        probes = self._slow(np.random.default_rng(0).normal(size=(len(reached), _PROBES)) * reached[:, None])
        runs = [(abs(self.C @ x).max(), abs(x).max()) for x in self._rough_run(probes, 0.0)]
        gains, sizes = np.nan_to_num(runs, nan=np.inf, posinf=np.inf).T
        if self._sure_rate(reached) * self.t_end > np.log(_UNSEEN * max(sizes.max(), 1)):
            return gains + np.inf
        return np.maximum(np.maximum.accumulate(gains), (abs(self.C) @ reached).max())

    def _sure_rate(self, reached: Array) -> float:
        """A block's mean pole. Rough runs miss the growth of a mode that swings far faster than their steps."""
        from scipy.sparse.csgraph import connected_components

        if not self.E.diagonal().all() or self.E.count_nonzero() > np.count_nonzero(self.E.diagonal()):
            return 0.0
        labels = connected_components(self.A != 0, connection="strong")[1]
        means = np.bincount(labels, (self.A.diagonal() / self.E.diagonal()).astype(float)) / np.bincount(labels)
        return float(means[labels[reached]].max(initial=0))

    def projections(self) -> Iterator[tuple[Split, Array]]:
        """The model on ever larger Krylov spaces of Z = (cE - A)^-1 E, which hold x0 and the effect of the inputs.

        With b = (cE - A)^-1 B the model reads Z x' = (cZ - I) x + b u. In that form it is projected, so that stiffness
        costs nothing. Each projection comes with the rows of its basis.
        """
        (shift, solve), order = self._refined_solver(), len(self.x0)
        b = solve(self.B)
        most = min(self.most_vectors, order, limits.DENSE_ENTRIES // order)
        basis, images = np.empty((most, order)), np.empty((most, order))
        waiting = [vector for vector in (*b.T, self.x0) if vector.any()]
        count, goal = 0, min(_FIRST_VECTORS * len(waiting), 2 * most // 3)
        while count < most:
            while waiting and count < min(goal, most):
                vector = _new_direction(basis[:count], waiting.pop(0))
                if vector is not None and self.split and self.split.implicit:
                    # Rounding outside the slow modes would grow into false poles.
                    slow = self._slow(vector)
                    vector = _new_direction(basis[:count], slow) if slow @ vector > _MOSTLY_SLOW else None
                if vector is not None:
                    basis[count], images[count] = vector, solve(self.E @ vector)
                    waiting.append(images[count])
                    count += 1
            V = basis[:count]
            if (split := self._on(V, images[:count].T, V @ b, shift)) is not None:
                # If nothing waits, the space is invariant, and the next projection would be the same.
                yield from [(split, V)] * (1 if waiting else 2)
            if not waiting:
                return
            goal += max(1, goal // 2)

    def _on(self, V: Array, images: Array, b: Array, shift: float) -> Split | None:
        try:
            weighted = V if self.energy is None else V @ self.energy
            Z = V @ images if self.energy is None else np.linalg.solve(weighted @ V.T, weighted @ images)
            inverse = np.linalg.inv(Z)
        except np.linalg.LinAlgError:
            return None
        small = Matrices(shift * np.eye(len(V)) - inverse, inverse @ b, self.C @ V.T, DOUBLE.array(self.D))
        if not all(np.isfinite(matrix).all() for matrix in small[:3]):
            return None
        slow = StateCore.from_matrices(small)
        outer, embedding, to_slow = self.split or Split(slow, [self.D], []), (V * self.units).T, V / self.units
        if outer.embedding is not None and outer.to_slow is not None:
            embedding, to_slow = DOUBLE.array(outer.embedding) @ embedding, to_slow @ outer.to_slow.sparse
        # The twin of this model stands for the rounding of the split.
        return replace(outer, slow=slow, embedding=ExactMatrix(embedding), to_slow=ExactMatrix(to_slow), tolerance=0.0)


def in_outputs(gains: Array, basis: Array, states: Array) -> float:
    """Roughly the most that errors as large as some projected states, which are on an even grid, move the outputs."""
    sizes = abs(states).sum(axis=0)
    if not sizes.any():
        return 0.0
    later = gains[np.ceil(np.linspace(len(gains) - 1, 0, len(sizes))).astype(int)]
    return float(abs(states[:, sizes.argmax()] @ basis).max() * (later * (sizes / sizes.max()))[sizes > 0].max())


def _size(signal: Signal) -> float:
    if signal.is_zero:
        return 0.0
    return float(abs(signal.series(DOUBLE, signal.parts if signal.parts > 1 else 61, 2)).max()) or 1.0


def _is_short(entries: Array) -> Array:
    """Which doubles are surely equal to their shortest decimals."""
    return np.asarray(np.where(abs(entries) < 1e7, entries % 2**-8 == 0, (entries % 1 == 0) & (abs(entries) < 2**53)))


def _new_direction(basis: Array, vector: Array) -> Array | None:
    """The part of a vector outside a space, of length 1. None only if it is rounding in every entry, however small."""
    vector = vector / power_of_two(abs(vector).max())
    weights = basis @ vector
    rest = vector - weights @ basis
    rest = rest - (basis @ rest) @ basis
    if abs(rest).max() <= np.sqrt(_DEPENDENT):
        if (abs(rest) <= _DEPENDENT * (abs(vector) + abs(weights) @ abs(basis))).all():
            return None
        rest = rest / abs(rest).max()
        for _ in range(2):
            rest = rest - (basis @ rest) @ basis
        if abs(rest).max() <= _DEPENDENT:
            return None
    return np.asarray(rest / np.linalg.norm(rest))
