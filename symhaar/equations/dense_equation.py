"""L X + X R = Q, and X - L X R = Q, in doubles by Bartels and Stewart's method, with an estimate of the error."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..arithmetic import EPSILON, Array
from .schur import FIRST_ORDER, TRIAL_SAFETY, complex_schur

_TRIALS, _BLOCK = 2, 48
_CLEAR_GAP = 1e-10  # between the eigenvalues of the two sides, relative to the largest


class Side(NamedTuple):
    """A matrix, bounds on the errors of its entries, and its complex Schur form U T U*."""

    matrix: Array
    error: Array
    T: Array
    U: Array

    @staticmethod
    def of(matrix: Array, error: Array) -> "Side":
        return Side(matrix, error, *complex_schur(matrix))

    def transposed(self) -> "Side":
        return Side(self.matrix.T, self.error.T, self.T.T[::-1, ::-1].copy(), self.U.conj()[:, ::-1].copy())


class DenseEquation(NamedTuple):
    left: Side
    right: Side
    is_stein: bool = False

    def applied(self, X: Array) -> Array:
        L, R = self.left.matrix, self.right.matrix
        return X - L @ X @ R if self.is_stein else L @ X + X @ R

    def solve(self, Q: Array) -> Array:
        """Not finite if the solution is not unique."""
        U, V = self.left.U, self.right.U
        return (U @ self._triangular(self.left.T, self.right.T, U.conj().T @ Q @ V) @ V.conj().T).real

    def _triangular(self, T: Array, S: Array, Q: Array) -> Array:
        """By halves, so that most of the work is in products of matrices."""
        rows, columns = Q.shape
        if rows > max(columns, _BLOCK):
            k = rows // 2
            lower = self._triangular(T[k:, k:], S, Q[k:])
            known = -T[:k, k:] @ lower @ S if self.is_stein else T[:k, k:] @ lower
            return np.vstack([self._triangular(T[:k, :k], S, Q[:k] - known), lower])
        if columns > _BLOCK:
            k = columns // 2
            first = self._triangular(T, S[:k, :k], Q[:, :k])
            known = -T @ first @ S[:k, k:] if self.is_stein else first @ S[:k, k:]
            return np.hstack([first, self._triangular(T, S[k:, k:], Q[:, k:] - known)])
        Y, identity = np.zeros_like(Q), np.eye(rows)
        for k in range(columns):
            known = Y[:, :k] @ S[:k, k]
            shifted, known = (identity - S[k, k] * T, -T @ known) if self.is_stein else (T + S[k, k] * identity, known)
            Y[:, k] = linalg.blas.ztrsv(shifted, Q[:, k] - known)
        return Y

    def noise(self, X: Array) -> Array:
        """What the errors in the two matrices can add to `applied`."""
        (L, dL, *_), (R, dR, *_), size = self.left, self.right, abs(X)
        return dL @ size @ abs(R) + abs(L) @ size @ dR + EPSILON * size if self.is_stein else dL @ size + size @ dR

    def trials(self, residual: Array, noise: Array) -> list[Array]:
        """The solutions for a residual, and for rounding errors of equal and of random signs."""
        random = np.random.default_rng(0)
        disturbances = [residual, 2 * noise, *(2 * noise * random.normal(size=noise.shape) for _ in range(_TRIALS))]
        return [self.solve(each) for each in disturbances] if self._is_reliable() else [np.full(noise.shape, np.inf)]

    def _is_reliable(self) -> bool:
        """An estimate is only as good as the solver that makes it."""
        a, b = self.left.T.diagonal()[:, None], self.right.T.diagonal()
        gaps, size = (1 - a * b, 1 + abs(a * b).max()) if self.is_stein else (a + b, max(abs(a).max(), abs(b).max()))
        if abs(gaps).min() > _CLEAR_GAP * size:
            return True
        known = np.random.default_rng(1).choice([-1.0, 1.0], size=gaps.shape)
        return bool(abs(self.solve(self.applied(known)) - known).max() < FIRST_ORDER)

    def estimated(self, Q: Array, dQ: Array, units: Array) -> tuple[Array, float]:
        """X times the units, and its error relative to its largest entry; infinite if it may have no right digit."""
        X = self.solve(Q)
        X += self.solve(Q - self.applied(X))
        error = largest_of(self.trials(Q - self.applied(X), self.noise(X) + dQ), units)
        X = X * units
        error = error / abs(X).max() + EPSILON if error else EPSILON
        return X, float(error) if error < 1 and np.isfinite(X).all() else np.inf


def largest_of(trials: list[Array], units: Array | float = 1.0) -> float:
    return float(
        np.nan_to_num(TRIAL_SAFETY * np.max([abs(each * units) for each in trials]), nan=np.inf, posinf=np.inf)
    )


def binary_size(matrix: Array) -> float:
    """A power of two near the largest entry, to divide by before products can leave the range of doubles."""
    return float(np.ldexp(0.5, np.frexp(abs(matrix).max(initial=0))[1]))
