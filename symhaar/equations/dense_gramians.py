"""Gramians of large models in double precision, and their triangular factors."""

import sys
from collections.abc import Callable

import numpy as np
from scipy import linalg

from ..arithmetic import EPSILON, Array
from ..systems import FloatModel
from .dense_equation import DenseEquation, Side, binary_size


def estimated_gramians(model: FloatModel, cross: bool) -> tuple[list[Array], float]:
    """W_c, W_o and perhaps W_co, and the error relative to each one's largest entry."""
    plain = Side.of(model.A, model.dA)
    sides = plain, plain.transposed()

    def one(flips: tuple[int, int], F: Array, dF: Array, G: Array, dG: Array) -> tuple[Array, float]:
        """op(A) X + X op(A) + F G = 0."""
        if not (F.any() and G.any()):
            return np.zeros_like(model.A), 0.0
        left_size, right_size = binary_size(F), binary_size(G)
        F, dF, G, dG = F / left_size, dF / left_size, G / right_size, dG / right_size
        units = np.outer(model.scale ** (-1 if flips[0] else 1), model.scale ** (1 if flips[1] else -1))
        X, error = DenseEquation(sides[flips[0]], sides[flips[1]]).estimated(-F @ G, dF @ abs(G) + abs(F) @ dG, units)
        result = ((X + X.T) / 2 if flips[0] != flips[1] else X) * left_size * right_size
        if X.any():
            error += 4 * EPSILON * (sys.float_info.min / abs(result).max())
        return result, float(error) if error < 1 and np.isfinite(result).all() else np.inf

    B, C, dB, dC = model.B, model.C, model.dB, EPSILON / 2 * abs(model.C)
    solutions = [one((0, 1), B, dB, B.T, dB.T), one((1, 0), C.T, dC.T, C, dC)]
    if cross:
        solutions.append(one((0, 0), B, dB, C, dC))
    return [X for X, _ in solutions], float(np.max([error for _, error in solutions]))


def gramian_factor(T: Array, B: Array) -> Array:
    """The upper triangular L with T L L* + L L* T* + B B* = 0, for a stable upper triangular T.

    This is Hammarling's method. It never forms the Gramian, whose small eigenvalues would drown in rounding.
    """
    unit = binary_size(B)
    size, poles, B = len(T), T.diagonal(), np.array(B / unit, complex, order="C")
    solve, roots, L = _shifted_solver(T), np.sqrt(-2 * poles.real).tolist(), np.zeros(T.shape, complex, "F")
    for k in reversed(range(size)):
        length = linalg.blas.dznrm2(B[k])
        if length < 1e-290:  # nearer to underflow, the row has lost its direction
            continue
        L[k, k] = pivot = length / roots[k]
        if k:
            direction = B[k] / -pivot
            L[:k, k] = column = solve(poles[:k] + poles[k].conjugate(), B[:k] @ direction.conj() - T[:k, k] * pivot)
            linalg.blas.zgeru(1.0, direction, column, a=B[:k].T, overwrite_a=True)
    return L * unit


def _shifted_solver(T: Array) -> Callable[[Array, Array], Array]:
    """It solves with a leading block of T, whose diagonal is replaced."""
    size, band = len(T), linalg.bandwidth(T)[1] if len(T) else 0
    if 8 * band < size:
        bands = np.asfortranarray([np.pad(T.diagonal(k), (k, 0)) for k in range(band, -1, -1)], complex)

        def banded(diagonal: Array, right: Array) -> Array:
            bands[band, : len(right)] = diagonal
            return np.asarray(linalg.blas.ztbsv(band, bands[:, : len(right)], right))

        return banded
    # In packed form, every leading block of T is a beginning of the same array.
    packed, places = T.T[np.tril_indices(size)], np.cumsum(np.arange(1, size + 1)) - 1

    def full(diagonal: Array, right: Array) -> Array:
        packed[places[: len(right)]] = diagonal
        return np.asarray(linalg.blas.ztpsv(len(right), packed, right))

    return full


def underflow_error(left: Array, right: Array) -> float:
    """What a product of Gramian factors may lose to underflow, in them and in itself."""
    with np.errstate(all="ignore"):
        return float(1e-270 * abs(left).max() * abs(right).max() + len(right) * sys.float_info.min)


def real_factor(factor: Array) -> Array:
    """From a complex factor of a real Gramian, with no more columns than rows."""
    if 2 * factor.shape[1] <= len(factor):
        return np.hstack([factor.real, factor.imag])
    # LAPACK's recursive QR is the quicker one for a tall matrix. Its status is only of bad arguments.
    reflected = linalg.lapack.dgeqrt(min(32, len(factor)), np.hstack([factor.real, factor.imag]).T, True)[0]
    return np.triu(reflected[: len(factor)]).T
