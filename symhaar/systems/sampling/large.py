"""A large model whose E is not divided out: because it is sparse, or because it has rows of zeros."""

from typing import Any

import numpy as np

from ...arithmetic import EPSILON, Array, Estimate, Scalar
from ...arithmetic.engines import can_certify, warn_if_poor
from ...arithmetic.scalars import exact, to_float
from ...arithmetic.sparse import Factors, factorised, is_clearly_invertible
from ...errors import SymhaarError, counted
from ..cores import StateCore

_POWER_STEPS = 5


def algebraic_rows(model: StateCore) -> Array:
    return np.asarray(abs(model.sparse_pencil[0]) @ np.ones(model.order) == 0)


def by_rows(is_algebraic: Array, algebraic: Any, others: Any) -> Any:
    """A sparse matrix with the algebraic rows of one, and the other rows of another."""
    from scipy.sparse import diags_array

    return (diags_array(1.0 * is_algebraic) @ algebraic + diags_array(1.0 - is_algebraic) @ others).tocsr()


def has_index_one_at_most(model: StateCore) -> bool:
    """Plainly so: each equation that E lacks is a row of zeros in it."""
    if model.E is None:
        return True
    model.require_numbers("A descriptor model of this size")
    E, A = model.sparse_pencil
    return is_clearly_invertible(by_rows(algebraic_rows(model), A, E))


def require_index_one(model: StateCore) -> None:
    """Of a discrete-time model that is too large for the exact split."""
    if not can_certify(model.order) and not has_index_one_at_most(model):
        raise SymhaarError(
            f"In discrete time, a model of {counted(model.order, 'state')} needs an invertible E, or the index 1 with "
            "a row of zeros in E for each algebraic equation. Eliminate the other algebraic states first."
        )


def sparse_sum(model: StateCore, of_E: Scalar, of_A: Scalar) -> Any:
    """Where E has entries, fast sampling makes the terms cancel. Those sums are exact before they are rounded."""
    from scipy.sparse import coo_array

    E, A = model.sparse_pencil
    if not len((places := E.nonzero())[0]):
        return A * to_float(of_A)
    pairs, which = np.unique(E[places] + 1j * A[places], return_inverse=True)
    sums = np.array([to_float(exact(pair.real) * of_E + exact(pair.imag) * of_A) for pair in pairs.tolist()])
    return ((A - A.multiply(E != 0)) * to_float(of_A) + coo_array((sums[which], places), A.shape)).tocsr()


def warn_of_fast_sampling(model: StateCore, scale: Scalar) -> None:
    """Tustin's map adds `scale` E to A in doubles, which moves each pole by a rounding error of `scale`."""
    (E, A), shift = model.sparse_pencil, EPSILON * to_float(scale)
    if not (solve := sure_factors(shift * E - A)):
        return
    vector, harm = np.random.default_rng(0).standard_normal((model.order, 1)), 0.0
    for _ in range(
        _POWER_STEPS
    ):  # a pole p has the factor shift p/(shift - p)^2: about shift/p, and 0 for an integrator
        vector = shift * solve(A @ solve(E @ vector))
        vector /= (harm := float(abs(vector).max())) or 1
    doubt = "In doubles, the slowest poles of the sampled model may be off by {error} of their distance from 1."
    warn_if_poor(Estimate(None, harm), doubt, "Take a longer sample time, or reduce the model first.")


def sure_factors(matrix: Any) -> Factors | None:
    return factorised(matrix) if is_clearly_invertible(matrix) else None
