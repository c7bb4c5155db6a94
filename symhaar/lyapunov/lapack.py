"""Gramians of large models in double precision, and their triangular factors."""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from ..arithmetic import Array
from ..arithmetic.double import EPSILON
from ..systems.floating import FloatModel

_SAFETY = 10  # on error estimates that rest on a few random trials
_TRIALS = 2
_GRID_POINTS = 40
_BLOCK = 16
_SPARSE = 0.02  # of the entries are not zero
_BATCH_ENTRIES = 2**22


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
    U: Array


def schur_model(model: FloatModel) -> SchurModel:
    """For a model in modal form, `dT` and `U` are sparse."""
    dense_T, U = _complex_schur(model.A)
    A, dA, T, U = _sparse_if_all_are(model.A, model.dA, dense_T, U)
    adjoint, size = U.conj().T, abs(U)
    B, C = adjoint @ model.B, model.C @ U
    dT = abs(adjoint @ (A @ U - U @ T)) + size.T @ (dA + EPSILON * abs(A)) @ size + 4 * EPSILON * abs(T)
    dB = abs(adjoint @ (U @ B - model.B)) + size.T @ (model.dB + EPSILON * abs(model.B)) + 4 * EPSILON * abs(B)
    return SchurModel(dense_T, B, C, dT, dB, 4 * EPSILON * abs(model.C) @ size, U)


def _sparse_if_all_are(*matrices: Array) -> tuple[Any, ...]:
    patterns = [matrix != 0 for matrix in matrices]
    if any(np.count_nonzero(pattern) >= _SPARSE * pattern.size for pattern in patterns):
        return matrices
    return tuple(
        sparse.csr_array((matrix[pattern], pattern.nonzero()), shape=matrix.shape)
        for matrix, pattern in zip(matrices, patterns, strict=True)
    )


def _complex_schur(A: Array) -> tuple[Array, Array]:
    """The real form, with all of its 2 by 2 blocks rotated at once."""
    if not len(A):
        return A + 0j, A + 0j
    T, U = (matrix.astype(complex) for matrix in linalg.schur(A))
    k = np.flatnonzero(T.diagonal(-1))
    # LAPACK's blocks are [a b; c a] with bc < 0, whose eigenvector is (sqrt|b|, j sqrt|c|).
    above, below = abs(T[k, k + 1]), abs(T[k + 1, k])
    cos, sin = np.sqrt(above / (above + below)), 1j * np.sqrt(below / (above + below))
    for matrix, factor in ((T, sin), (U, sin), (T.T, -sin)):
        first, second = matrix[:, k], matrix[:, k + 1]
        matrix[:, k], matrix[:, k + 1] = cos * first + factor * second, factor * first + cos * second
    return np.triu(T), U


def shifted_solutions(T: Array, B: Array, points: Array) -> Array:
    """(sI - T)^-1 B for an upper triangular T at many points s, as [row, point, column]."""
    size, shifts = len(T), np.repeat(points, B.shape[1])
    X, band = np.tile(B.astype(complex), len(points)), linalg.bandwidth(T)[1] if size else 0
    for end in range(size, 0, -_BLOCK):
        start = max(end - _BLOCK, 0)
        X[start:end] += T[start:end, end : end + band] @ X[end : end + band]
        for k in reversed(range(start, end)):
            last = min(end, k + 1 + band)
            X[k] = (X[k] + T[k, k + 1 : last] @ X[k + 1 : last]) / (shifts - T[k, k])
    return X.reshape(size, len(points), B.shape[1])


def response_errors(schur: SchurModel) -> float:
    """How far the errors in T, B and C can move G on the imaginary axis, to first order.

    The peak is sought at the poles' frequencies and on a grid. It is infinite for a pole on the axis.
    """
    poles = schur.T.diagonal()
    if not poles.real.all():
        return np.inf
    frequencies = np.unique([0.0, *abs(poles.imag), *np.geomspace(abs(poles).min(), abs(poles).max(), _GRID_POINTS)])
    errors, flipped = [], np.ascontiguousarray(schur.T.T[::-1, ::-1])
    for batch in np.array_split(frequencies, 1 + len(frequencies) * max(schur.B.size, schur.C.size) // _BATCH_ENTRIES):
        with np.errstate(all="ignore"):
            from_input = _lengths(shifted_solutions(schur.T, schur.B, 1j * batch))
            to_output = _lengths(shifted_solutions(flipped, schur.C.T[::-1], 1j * batch))[::-1]
            at_states = schur.dT @ from_input + schur.dB.sum(axis=1)[:, None]
            errors.extend((to_output * at_states).sum(axis=0) + schur.dC.sum(axis=0) @ from_input)
    return float(np.nan_to_num(np.max(errors), nan=np.inf, posinf=np.inf))


def _lengths(array: Array) -> Array:
    """Along the last axis, scaled so that no square underflows."""
    sizes = abs(array)
    largest = sizes.max(initial=0) or 1.0
    sizes /= largest
    return np.sqrt(np.einsum("ijk,ijk->ij", sizes, sizes)) * largest


def gramian_factor(T: Array, B: Array) -> Array:
    """The upper triangular L with T L L* + L L* T* + B B* = 0, for a stable upper triangular T.

    This is Hammarling's method. It never forms the Gramian, whose small eigenvalues would drown in rounding.
    """
    size, poles, L, B = len(T), T.diagonal(), np.zeros_like(T), B.copy()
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
    return L


def real_factor(factor: Array) -> Array:
    """A lower triangular one, from a complex factor of a real Gramian."""
    if not len(factor):
        return factor.real
    # LAPACK's recursive QR is the quicker one for a tall matrix.
    reflected = linalg.lapack.dgeqrt(min(2 * _BLOCK, len(factor)), np.hstack([factor.real, factor.imag]).T, True)[0]
    return np.triu(reflected[: len(factor)]).T
