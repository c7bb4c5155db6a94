"""A large sparse model on the span of its responses at some points. It takes the model's values there."""

from typing import Any

import numpy as np

from ...arithmetic import Array
from ...progress import stage
from ..cores import Matrices
from .system import SparseSystem

_DEPENDENT, _UNSEEN = 1e-11, 1e-3
_POINTS_PER_DECADE, _MOST_DIRECTIONS = 1.5, 4


class Basis:
    """Real orthonormal rows."""

    def __init__(self, size: int) -> None:
        self._room, self.count = np.empty((16, size)), 0

    @property
    def rows(self) -> Array:
        return self._room[: self.count]

    def new_direction(self, vector: Array, size: float) -> Array | None:
        """None if it adds only the rounding of something of that size."""
        for _ in range(2):
            vector = vector - (self.rows @ vector) @ self.rows
        length = np.linalg.norm(vector)
        return vector / length if length > _DEPENDENT * size else None

    def append(self, direction: Array) -> None:
        if self.count == len(self._room):
            self._room = np.vstack([self._room, np.empty_like(self._room[: self.count // 2])])
        self._room[self.count], self.count = direction, self.count + 1


class Projection:
    """With one basis, an energy of the model is one of the projection. With two, the derivatives match as well."""

    def __init__(self, system: SparseSystem, is_two_sided: bool = False) -> None:
        self.system, self.pencil, self.right = system, system.pencil, Basis(system.pencil.size)
        self.left = Basis(self.pencil.size) if is_two_sided else self.right
        weight = None if is_two_sided or system.energy is None else system.energy.weight
        self._weighted = (lambda matrix: matrix) if weight is None else (lambda matrix: weight @ matrix)
        self._large = [self._weighted(self.pencil.E), self._weighted(self.pencil.A)]
        self._small = [np.zeros((0, 0))] * 2

    @property
    def order(self) -> int:
        return self.right.count

    def add(self, states: Array, duals: Array | None = None, most: float = np.inf) -> int:
        """The real and imaginary parts of the columns, up to an order. Returns how many were new."""
        before, bases = self.order, [self.right] if duals is None else [self.right, self.left]
        for columns in zip(*(each.T for each in (states, duals) if each is not None), strict=True):
            # Each is turned so that its real part is the larger one.
            units = [column / (abs(column).max() or 1.0) for column in columns]
            turned = [unit * np.exp(-0.5j * np.angle(unit @ unit)) for unit in units]
            for part in (np.real, np.imag):
                pairs = zip(bases, turned, strict=True)
                found = [basis.new_direction(part(vector), float(np.linalg.norm(vector))) for basis, vector in pairs]
                if self.order < most and all(direction is not None for direction in found):
                    for basis, direction in zip(bases, found, strict=True):
                        basis.append(np.asarray(direction))
        return self.order - before

    def matrices(self, B: Array | None = None, C: Any = None) -> Matrices:
        """Those of a lower order are the leading blocks."""
        V, W, known = self.right.rows, self.left.rows, len(self._small[0])
        self._small = [
            np.hstack([np.vstack([small, (large.T @ W[known:].T).T @ V[:known].T]), W @ (large @ V[known:].T)])
            for small, large in zip(self._small, self._large, strict=True)
        ]
        B, C = self.system.B if B is None else B, self.system.sparse_C if C is None else C
        return Matrices(self._small[1], W @ self._weighted(B), C @ V.T, self.system.D, self._small[0])

    def modes(self, B: Array | None = None, C: Any = None) -> tuple[Array, Array, Array, Array]:
        """The finite poles; and the outputs, the inputs and the coordinates of each, so that G = sum c b/(s - pole)."""
        from scipy import linalg

        A, B, C, _, E = self.matrices(B, C)
        poles, vectors = linalg.eig(A, E) if len(A) else (np.zeros(0), A)
        finite = np.isfinite(poles) & (abs(poles) < 10 * self.system.span[1])
        poles, vectors = poles[finite], vectors[:, finite]
        return poles, C @ vectors, np.linalg.lstsq(E @ vectors, B, rcond=1e-14)[0], vectors


def rough_projection(system: SparseSystem, loads: Array, outputs: Array | None = None) -> Projection:
    """For the slow response to some right-hand sides, from points over the whole span of the poles.

    It also has the states that are too small to count among the others, if `outputs` magnify them.
    """
    projection, (low, high) = Projection(system), system.span
    sizes = np.geomspace(low / 2, high, 2 + int(_POINTS_PER_DECADE * np.log10(2 * high / low)))
    system.pencil.announce("A survey of the poles", 3 * len(sizes), 8 * len(sizes))
    loads, random = loads / np.where(loads.any(axis=0), abs(loads).max(axis=0), 1), np.random.default_rng(0)
    for size in sizes:
        stage(f"surveying the poles near {size:.2g} rad/s")
        solve = system.pencil.near(size * (1 if system.pencil.is_symmetric else 0.1 + 1j))[1]
        mixes = random.normal(size=(loads.shape[1], _MOST_DIRECTIONS))
        states = solve(loads if loads.shape[1] <= _MOST_DIRECTIONS else loads @ mixes)
        projection.add(slow := system.parts.slow(states))
        if outputs is not None:
            rows, seen = projection.right.rows, outputs @ slow
            if abs(seen - outputs @ rows.T @ (rows @ slow)).max() > _UNSEEN * abs(seen).max():
                projection.add(system.parts.slow(solve(outputs.T @ seen.conj(), True)))
        for _ in range(_MOST_DIRECTIONS // states.shape[1] - 1):
            projection.add(system.parts.slow(states := solve(system.pencil.E @ (states / (abs(states).max() or 1.0)))))
    return projection
