"""A large model whose E is not divided out: because it is sparse, or because it has rows of zeros."""

from typing import Any

import numpy as np

from ...arithmetic import Array, Scalar
from ...arithmetic.engines import can_certify
from ...arithmetic.scalars import exact, to_float
from ...arithmetic.sparse import Factors, factorised, is_clearly_invertible
from ...errors import SymhaarError, counted
from ..cores import StateCore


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


def sure_factors(matrix: Any) -> Factors | None:
    return factorised(matrix) if is_clearly_invertible(matrix) else None
