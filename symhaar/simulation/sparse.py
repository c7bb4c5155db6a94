"""Large sparse models, in doubles: one factorisation serves every step."""

from collections.abc import Callable
from typing import Any

from ..arithmetic import Array, ExactMatrix
from ..errors import LimitError, shorten
from ..systems import StateSpace

_FEWEST_STATES = 500
_MOST_DENSITY = 0.05


def is_large_and_sparse(model: StateSpace) -> bool:
    if model.order < _FEWEST_STATES:
        return False
    return all(matrix.nnz <= _MOST_DENSITY * model.order**2 for matrix in sparse_pencil(model))


def sparse_pencil(model: StateSpace) -> tuple[Any, Any]:
    return (model._E or ExactMatrix.identity(model.order)).sparse, model._A.sparse


def factorised(matrix: Any) -> Callable[[Array], Array]:
    """A function that solves with the matrix. Raises ZeroDivisionError if that is singular."""
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix.tocsc()).solve
    except (RuntimeError, MemoryError, SystemError) as error:
        if "singular" in str(error):
            raise ZeroDivisionError from None
        raise LimitError(
            f"SuperLU could not factorise this model of {matrix.shape[0]:,} unknowns: {shorten(error) or 'no memory'}."
        ) from None
