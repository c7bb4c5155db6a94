"""Gramians of large models in double precision, and their triangular factors."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..arithmetic import Array
from ..arithmetic.double import EPSILON
from ..systems.floating import FloatModel

_SAFETY = 10  # on error estimates that rest on a few random trials
_TRIALS = 2


def estimated_gramians(model: FloatModel, cross: bool) -> tuple[list[Array], float]:
    """W_c, W_o and perhaps W_co by Bartels and Stewart's method, and the error relative to each one's largest entry.

    The estimate solves the same equation for the residual, and for rounding errors of random signs.
    """
    T, U = linalg.schur(model.A)
    random = np.random.default_rng(0)

    def one(
        left_transposed: bool, right_transposed: bool, F: Array, dF: Array, G: Array, dG: Array
    ) -> tuple[Array, float]:
        """op(A) X + X op(A) + F G = 0."""
        flips = (left_transposed, right_transposed)
        L, R = (model.A.T if flip else model.A for flip in flips)
        dL, dR = (model.dA.T if flip else model.dA for flip in flips)

        def solve(Q: Array) -> Array:
            Y, factor, _ = linalg.lapack.dtrsyl(T, T, -U.T @ Q @ U, *("T" if flip else "N" for flip in flips))
            return U @ (Y / factor) @ U.T

        X = solve(F @ G)
        X += solve(L @ X + X @ R + F @ G)
        noise = 2 * (dL @ abs(X) + abs(X) @ dR + dF @ abs(G) + abs(F) @ dG)
        disturbances = [L @ X + X @ R + F @ G, noise, *(noise * random.normal(size=X.shape) for _ in range(_TRIALS))]
        units = np.outer(model.scale ** (-1 if flips[0] else 1), model.scale ** (1 if flips[1] else -1))
        error = _SAFETY * max(abs(solve(disturbance) * units).max() for disturbance in disturbances)
        X = X * units
        if left_transposed != right_transposed:
            X = (X + X.T) / 2
        return X, float(error / abs(X).max() + EPSILON) if X.any() else 0.0

    B, C, dB, dC = model.B, model.C, model.dB, EPSILON / 2 * abs(model.C)
    solutions = [one(False, True, B, dB, B.T, dB.T), one(True, False, C.T, dC.T, C, dC)]
    if cross:
        solutions.append(one(False, False, B, dB, C, dC))
    return [X for X, _ in solutions], float(np.max([error for _, error in solutions]))


class SchurModel(NamedTuple):
    """A model in the coordinates of its complex Schur form T, with bounds on the errors in each entry."""

    T: Array
    B: Array
    C: Array
    dT: Array
    dB: Array
    dC: Array


def schur_model(model: FloatModel) -> SchurModel:
    T, U = linalg.rsf2csf(*linalg.schur(model.A))
    T = np.triu(T)
    adjoint, size = U.conj().T, abs(U)
    B, C = adjoint @ model.B, model.C @ U
    dT = (
        abs(adjoint @ (model.A @ U - U @ T))
        + size.T @ (model.dA + EPSILON * abs(model.A)) @ size
        + 4 * EPSILON * abs(T)
    )
    dB = abs(adjoint @ (U @ B - model.B)) + size.T @ (model.dB + EPSILON * abs(model.B)) + 4 * EPSILON * abs(B)
    return SchurModel(T, B, C, dT, dB, 4 * EPSILON * abs(model.C) @ size)


def gramian_factor(T: Array, B: Array) -> Array:
    """The upper triangular L with T L L* + L L* T* + B B* = 0, for a stable upper triangular T.

    This is Hammarling's method. It never forms the Gramian, whose small eigenvalues would drown in rounding.
    """
    L = np.zeros_like(T)
    B = B.copy()
    for k in reversed(range(len(T))):
        length = linalg.norm(B[k], check_finite=False)
        if length < 1e-290:  # nearer to underflow, the row has lost its direction
            continue
        L[k, k] = length / np.sqrt(-2 * T[k, k].real)
        if k:
            direction = B[k] / L[k, k]
            shifted = T[:k, :k].copy()
            shifted.flat[:: k + 1] += T[k, k].conjugate()
            L[:k, k] = -linalg.solve_triangular(
                shifted, B[:k] @ direction.conj() + T[:k, k] * L[k, k], check_finite=False
            )
            B[:k] -= np.outer(L[:k, k], direction)
    return L
