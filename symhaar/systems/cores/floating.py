"""A state-space model in doubles, for LAPACK and SuperLU, with the errors that rounding it has made."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy

from ...arithmetic import DOUBLE, EPSILON, Array, ExactMatrix
from ...arithmetic.balls import enclose, working_bits
from ...arithmetic.engines import too_coarse
from ...arithmetic.linalg.structure import linked_states
from ...arithmetic.scalars import to_ball
from ...arithmetic.sparse import factorised as factorised

_LOST_PIVOT = 16 * EPSILON


class FloatModel(NamedTuple):
    """x' = Ax + Bu, y = Cx + Du, where the model's own state is `scale * x`. dA and dB bound the entries' errors."""

    A: Array
    B: Array
    C: Array
    D: Array
    dA: Array
    dB: Array
    scale: Array

    def jiggled(self, seed: int = 0) -> "FloatModel":
        """Another model that is as near to the true one, to see how much rounding matters."""
        random = np.random.default_rng(seed)

        def moved(matrix: Array, error: Array) -> Array:
            return matrix + 2 * error * random.choice([-1.0, 1.0], size=matrix.shape)

        return self._replace(A=moved(self.A, self.dA), B=moved(self.B, self.dB), C=moved(self.C, EPSILON * abs(self.C)))


def float_model(A: ExactMatrix, B: ExactMatrix, C: ExactMatrix, D: ExactMatrix, E: ExactMatrix | None) -> FloatModel:
    """E, which must be invertible, is divided out, and the states are scaled by powers of two."""
    from scipy.linalg.lapack import dgebal

    right = np.hstack([DOUBLE.array(A), DOUBLE.array(B)])
    error = EPSILON / 2 * abs(right)
    if E is not None:
        left = DOUBLE.array(E)
        try:
            solved, inverse = np.linalg.solve(left, right), np.linalg.inv(left)
        except np.linalg.LinAlgError:
            raise too_coarse("E is too near to singular", len(left)) from None
        with np.errstate(all="ignore"):
            error = 2 * abs(inverse) @ (abs(left @ solved - right) + EPSILON * abs(left) @ abs(solved) + error)
        if not np.isfinite(error).all():
            raise too_coarse("Dividing by E overflows", len(left))
        right = solved
    n = len(right)
    scale = dgebal(right[:, :n], scale=1, permute=0)[3] if n else np.ones(0)  # its status is only of bad arguments
    with np.errstate(all="ignore"):
        factors = np.append(scale, np.ones(B.shape[1])) / scale[:, None]
        if _scales_exactly(right, factors) and _scales_exactly(DOUBLE.array(C), scale):
            right, error = right * factors, error * factors
        else:
            scale = np.ones(n)
    return FloatModel(
        right[:, :n], right[:, n:], DOUBLE.array(C) * scale, DOUBLE.array(D), error[:, :n], error[:, n:], scale
    )


def rounding_remainder(A: ExactMatrix, scale: Array) -> Array:
    """The exact entries minus their doubles, for states that are scaled as in a FloatModel."""
    floats, remainder = DOUBLE.array(A), np.zeros(A.shape)
    pairs = zip(A.entries[floats != 0], floats[floats != 0].tolist(), strict=True)
    with working_bits(128):
        remainder[floats != 0] = [float(to_ball(entry) - rounded) for entry, rounded in pairs]
    return remainder * (scale / scale[:, None])


def _scales_exactly(matrix: Array, factors: Array) -> bool:
    return np.array_equal(matrix * factors / factors, matrix)


def value_with_error(matrices: Sequence[Array], point: sympy.Expr) -> tuple[Array, float, bool]:
    """G(s) in doubles, an estimate of the largest error in an entry, and whether the point may be a pole.

    If it may, the error can be far larger than its estimate.
    """
    from scipy.linalg.lapack import zgetrf, zgetrs

    with working_bits(64):
        (A, B, C, D, E), s = matrices, complex(enclose(point))
    with np.errstate(all="ignore"):
        pencil, sizes = s * E - A, abs(s) * abs(E) + abs(A)
        factors, pivots, status = zgetrf(pencil)
        X, Y = zgetrs(factors, pivots, B)[0], zgetrs(factors, pivots, C.T, trans=1)[0].T
        value = C @ X + D
        residual = abs(pencil @ X - B) + 2 * EPSILON * (sizes @ abs(X) + abs(B))
        error = (abs(Y) @ residual + 2 * EPSILON * (abs(C) @ abs(X) + abs(D))).max()
        if len(linked_states(sizes != 0, B, C)):  # what may have underflowed on the way
            error += (
                sys.float_info.min * EPSILON * (len(A) + abs(C).sum() + (abs(Y) @ (len(A) + sizes.sum(axis=1))).max())
            )
        may_be_pole = bool(status) or _has_lost_pivot(factors, pivots, sizes)
    return value, float(error) if np.isfinite(error) else np.inf, may_be_pole


def _has_lost_pivot(factors: Array, pivots: Array, sizes: Array) -> bool:
    """Whether a pivot is only the rounding of the terms that it was made of."""
    rows = np.arange(len(factors))
    for k, other in enumerate(pivots):
        rows[[k, other]] = rows[[other, k]]
    terms = sizes[rows].diagonal() + np.einsum("kj,jk->k", abs(np.tril(factors, -1)), abs(factors))
    return bool((abs(factors.diagonal()) <= _LOST_PIVOT * terms).any())


def hiding_margin(A: Array, E: Array, B: Array, point: complex) -> float:
    """How far [sE - A, B] is from losing rank at a point, relative to its size. This is Hautus's test."""
    size = max(abs(A).max(), abs(point) * abs(E).max()) or 1.0
    largest = abs(B).max(axis=0)
    columns = B[:, largest > 0] / largest[largest > 0]
    return float(np.linalg.svd(np.hstack([(point * E - A) / size, columns]), compute_uv=False)[-1])
