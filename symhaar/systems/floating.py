"""A state-space model in doubles, for LAPACK, with the errors that rounding it has made."""

from typing import NamedTuple

import numpy as np
import sympy
from flint import acb

from .. import limits
from ..arithmetic import DOUBLE, Array
from ..arithmetic.balls import enclose, working_bits
from ..arithmetic.base import map_entries
from ..arithmetic.double import EPSILON
from ..arithmetic.matrix import ExactMatrix
from ..errors import SymhaarError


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
            raise SymhaarError("E is too near to singular for double precision. Ask for digits.") from None
        right, error = (
            solved,
            2 * abs(inverse) @ (abs(left @ solved - right) + EPSILON * abs(left) @ abs(solved) + error),
        )
    n = len(right)
    scale = dgebal(right[:, :n], scale=1, permute=0)[3] if n else np.ones(0)
    factors = np.append(scale, np.ones(B.shape[1])) / scale[:, None]
    right, error = right * factors, error * factors
    return FloatModel(
        right[:, :n], right[:, n:], DOUBLE.array(C) * scale, DOUBLE.array(D), error[:, :n], error[:, n:], scale
    )


def lapack_value(A: Array, B: Array, C: Array, D: Array, E: Array, point: sympy.Expr) -> tuple[Array, float]:
    """G(s) as midpoints, and an estimate of its largest error relative to its largest entry."""
    from scipy.linalg.lapack import zgetrf, zgetrs

    with working_bits(64):
        s = complex(enclose(point))
    pencil = s * E - A
    factors, pivots, _ = zgetrf(pencil)
    X, Y = zgetrs(factors, pivots, B)[0], zgetrs(factors, pivots, C.T, trans=1)[0].T
    with np.errstate(all="ignore"):
        value = C @ X + D
        residual = abs(pencil @ X - B) + 2 * EPSILON * ((abs(s) * abs(E) + abs(A)) @ abs(X) + abs(B))
        error = (abs(Y) @ residual + 2 * EPSILON * (abs(C) @ abs(X) + abs(D))).max()
        relative = 0.0 if error == 0 else error / abs(value).max()
    return map_entries(lambda entry: acb(complex(entry)), value), float(np.nan_to_num(relative, nan=np.inf))


def hiding_margin(A: Array, E: Array, B: Array, point: complex) -> float:
    """How far [sE - A, B] is from losing rank at a point, relative to its size. This is Hautus's test."""
    size = max(abs(A).max(), abs(point) * abs(E).max()) or 1.0
    largest = abs(B).max(axis=0)
    columns = B[:, largest > 0] / largest[largest > 0]
    return float(np.linalg.svd(np.hstack([(point * E - A) / size, columns]), compute_uv=False)[-1])


def can_rescue(states: int) -> bool:
    return states <= limits.RESCUE_STATES
