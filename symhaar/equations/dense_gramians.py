"""Gramians of large models in double precision, and their triangular factors."""

import sys

import numpy as np
from scipy import linalg

from ..arithmetic import EPSILON, Array
from ..systems import FloatModel
from .schur import FIRST_ORDER, TRIAL_SAFETY, complex_schur, real_schur

_TRIALS = 2
_CLEAR_SUM = 1e-10  # of two poles, relative to the largest


def estimated_gramians(model: FloatModel, cross: bool) -> tuple[list[Array], float]:
    """W_c, W_o and perhaps W_co by Bartels and Stewart's method, and the error relative to each one's largest entry.

    The estimate solves the same equation for the residual, and for rounding errors of random signs.
    """
    T, U = real_schur(model.A)
    random, poles = np.random.default_rng(0), complex_schur(T)[0].diagonal()
    is_clear = abs(poles[:, None] + poles).min() > _CLEAR_SUM * abs(poles).max()

    def one(
        left_transposed: bool, right_transposed: bool, F: Array, dF: Array, G: Array, dG: Array
    ) -> tuple[Array, float]:
        """op(A) X + X op(A) + F G = 0."""
        flips = (left_transposed, right_transposed)
        L, R = (model.A.T if flip else model.A for flip in flips)
        dL, dR = (model.dA.T if flip else model.dA for flip in flips)
        if not (F.any() and G.any()):
            return np.zeros_like(T), 0.0
        left_size, right_size = _binary_size(F), _binary_size(G)
        F, dF, G, dG = F / left_size, dF / left_size, G / right_size, dG / right_size

        def solve(Q: Array) -> Array:
            return U @ _triangular_sylvester(T, -U.T @ Q @ U, flips) @ U.T

        X = solve(F @ G)
        X += solve(L @ X + X @ R + F @ G)
        noise = 2 * (dL @ abs(X) + abs(X) @ dR + dF @ abs(G) + abs(F) @ dG)
        disturbances = [L @ X + X @ R + F @ G, noise, *(noise * random.normal(size=X.shape) for _ in range(_TRIALS))]
        units = np.outer(model.scale ** (-1 if flips[0] else 1), model.scale ** (1 if flips[1] else -1))
        error = TRIAL_SAFETY * np.max([abs(solve(disturbance) * units) for disturbance in disturbances])
        X = X * units
        if left_transposed != right_transposed:
            X = (X + X.T) / 2
        error = error / abs(X).max() + EPSILON if error else EPSILON
        if not is_clear:  # an estimate is only as good as the solver that makes it
            known = random.choice([-1.0, 1.0], size=X.shape)
            if not abs(solve(L @ known + known @ R) + known).max() < FIRST_ORDER:
                error = np.inf
        result = X * left_size * right_size
        if X.any():
            error += 4 * EPSILON * (sys.float_info.min / abs(result).max())
        return result, float(error) if error < 1 and np.isfinite(result).all() else np.inf

    B, C, dB, dC = model.B, model.C, model.dB, EPSILON / 2 * abs(model.C)
    solutions = [one(False, True, B, dB, B.T, dB.T), one(True, False, C.T, dC.T, C, dC)]
    if cross:
        solutions.append(one(False, False, B, dB, C, dC))
    return [X for X, _ in solutions], float(np.max([error for _, error in solutions]))


def _binary_size(matrix: Array) -> float:
    """A power of two near the largest entry, to divide by before products can leave the range of doubles."""
    return float(np.ldexp(0.5, np.frexp(abs(matrix).max(initial=0))[1]))


def _triangular_sylvester(T: Array, Q: Array, flips: tuple[bool, bool]) -> Array:
    """Y with op(T) Y + Y op(T) = Q for a real Schur form T; not finite if two poles sum to zero."""
    Y, factor, status = linalg.lapack.dtrsyl(T, T, Q, *("T" if flip else "N" for flip in flips))
    if not status:
        return Y / factor
    # LAPACK has replaced each sum of poles that is below the rounding of the largest. Substitution needs no such step.
    S, V = complex_schur(T)
    left, right = (S.conj().T if flip else S for flip in flips)
    Y, shifted, right = (matrix.copy(order="F") for matrix in (V.conj().T @ Q @ V, left, right))
    for k in range(len(T))[:: -1 if flips[1] else 1]:
        done = slice(k + 1, None) if flips[1] else slice(k)
        np.fill_diagonal(shifted, left.diagonal() + right[k, k])
        Y[:, k] = linalg.blas.ztrsv(shifted, Y[:, k] - Y[:, done] @ right[done, k], lower=flips[0])
    return (V @ Y @ V.conj().T).real


def gramian_factor(T: Array, B: Array) -> Array:
    """The upper triangular L with T L L* + L L* T* + B B* = 0, for a stable upper triangular T.

    This is Hammarling's method. It never forms the Gramian, whose small eigenvalues would drown in rounding.
    """
    unit = _binary_size(B)
    size, poles, L, B = len(T), T.diagonal(), np.zeros_like(T), B / unit
    # In packed form, every leading block of T is a beginning of the same array.
    packed, diagonal = T.T[np.tril_indices(size)], np.cumsum(np.arange(1, size + 1)) - 1
    for k in reversed(range(size)):
        length = linalg.blas.dznrm2(B[k])
        if length < 1e-290:  # nearer to underflow, the row has lost its direction
            continue
        L[k, k] = length / np.sqrt(-2 * poles[k].real)
        if k:
            direction = B[k] / L[k, k]
            packed[diagonal[:k]] = poles[:k] + poles[k].conjugate()
            L[:k, k] = column = -linalg.blas.ztpsv(k, packed, B[:k] @ direction.conj() + T[:k, k] * L[k, k])
            B[:k] -= column[:, None] * direction
    return L * unit


def underflow_error(left: Array, right: Array) -> float:
    """What a product of Gramian factors may lose to underflow, in them and in itself."""
    with np.errstate(all="ignore"):
        return float(1e-270 * abs(left).max() * abs(right).max() + len(right) * sys.float_info.min)


def real_factor(factor: Array) -> Array:
    """A lower triangular one, from a complex factor of a real Gramian."""
    if not len(factor):
        return factor.real
    # LAPACK's recursive QR is the quicker one for a tall matrix. Its status is only of bad arguments.
    reflected = linalg.lapack.dgeqrt(min(32, len(factor)), np.hstack([factor.real, factor.imag]).T, True)[0]
    return np.triu(reflected[: len(factor)]).T
