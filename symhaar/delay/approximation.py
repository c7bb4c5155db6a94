"""Rational approximants, from the projection's singular vectors.

The state is the future output, so that A is d/dt, B the impulse response and C the value at 0. In the basis of the
Schmidt functions the Gramians are I and diag(sigma^2).
"""

from collections.abc import Callable

import numpy as np

from ..arithmetic import DOUBLE, Array
from ..arithmetic.linalg import split_spectrum
from ..systems import Matrices
from .projection import Projection


def truncated(projection: Projection, order: int, equal: int) -> Matrices:
    left, values, right = projection.decomposition
    left, roots = left[:, :order], np.sqrt(values[:order])
    A = left.T @ projection.shift()[0] @ left * roots / roots[:, None]
    # An integral gives C more accurately than a series at its very end does.
    B, C = left.T @ projection.impulse_response / roots[:, None], projection.first_output @ right[:order].T / roots
    return Matrices(A, B, C, np.zeros((len(C), B.shape[1])))


def with_dc_gain(projection: Projection, order: int, equal: int) -> Matrices:
    """Singular perturbation, which is the truncation of G(1/s)."""
    (A, C), (left, values, _) = projection.shift(), projection.decomposition
    rows, columns = (left[:, :order] / np.sqrt(values[:order])).T, left[:, :order] * np.sqrt(values[:order])
    integrals = DOUBLE.solve(A, np.hstack([columns, projection.impulse_response]))
    A = DOUBLE.solve(rows @ integrals[:, :order], np.eye(order))
    driven, seen = rows @ integrals[:, order:], C @ integrals[:, :order] @ A
    return Matrices(A, A @ driven, seen, seen @ driven - C @ integrals[:, order:])


def optimal_hankel(projection: Projection, order: int, equal: int) -> Matrices:
    """The stable part of Glover's approximant, without its constant term. `equal` values tie with the first dropped."""
    (A, C), (left, values, right) = projection.shift(), projection.decomposition
    sigma, tied, others = values[order], slice(order, order + equal), np.r_[:order, order + equal : len(values)]
    # All in units of sigma.
    B, seen = left.T @ projection.impulse_response / sigma, projection.first_output @ right.T / sigma
    U = -np.linalg.pinv(seen[:, tied].T, 1e-7) @ B[tied]
    left, values, B, seen = left[:, others], values[others] / sigma, B[others], seen[:, others]
    gaps, adjoint, starts = (values - 1) * (values + 1), left.T @ A.T @ left, (C @ left).T
    driven: Array = (B + starts @ U) / gaps[:, None]
    outputs, scales = seen * values + U @ B.T, np.sqrt(abs(gaps))
    # Two forms that the Lyapunov equations make equal. Each is taken where it does not magnify rounding.
    upper, lower = -(adjoint * gaps + starts @ outputs) / gaps[:, None], -adjoint - driven @ B.T
    A = np.where((values < values[:, None]) & (gaps[:, None] > 0), upper, lower) * scales[:, None] / scales
    (rows, columns), unit = split_spectrum(DOUBLE, A, order)[0], np.sqrt(sigma)
    B, C = rows * scales @ driven * unit, outputs / scales @ columns * unit
    return Matrices(rows @ A @ columns, B, C, np.zeros((len(C), B.shape[1])))


APPROXIMANTS: dict[str, Callable[[Projection, int, int], Matrices]] = {
    "truncate": truncated,
    "signed": truncated,
    "matchdc": with_dc_gain,
    "hankel": optimal_hankel,
}
