"""Large sparse models, in doubles: one factorisation serves every step."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE, Array
from ..arithmetic.double import EPSILON
from ..arithmetic.matrix import ExactMatrix
from ..systems import StateSpace
from ..systems.conversion import Matrices
from .pencil import Split

_FEWEST_STATES = 500
_MOST_DENSITY = 0.05
_FIRST_VECTORS, _MOST_VECTORS = 24, 600
_SHIFT = 100  # over the horizon: between the rate of the whole response and that of one step of its grid
_DEPENDENT = 1e-14
PROJECTION_ROUNDING = 4 * _SHIFT * EPSILON  # the projected A is a difference of terms as large as the shift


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
    except RuntimeError:
        raise ZeroDivisionError from None


def projections(model: StateSpace, x0: Array, t_end: float) -> Iterator[Split]:
    """The model on ever larger Krylov spaces of Z = (cE - A)^-1 E, which hold x0 and the effect of the inputs.

    With b = (cE - A)^-1 B the model reads Z x' = (cZ - I) x + b u. In that form it is projected, so that stiffness
    costs nothing.
    """
    (E, A), shift = sparse_pencil(model), _SHIFT / t_end
    try:
        solve = factorised(shift * E - A)
    except ZeroDivisionError:  # a pole just there
        solve = factorised((shift := shift * np.pi) * E - A)
    b = solve(DOUBLE.array(model._B))
    most = min(_MOST_VECTORS, model.order, limits.DENSE_ENTRIES // model.order)
    basis, images = np.empty((most, model.order)), np.empty((most, model.order))
    waiting, count, goal = [*b.T, x0[:, 0]], 0, _FIRST_VECTORS * b.shape[1]
    while count < most:
        while waiting and count < min(goal, most):
            vector = waiting.pop(0)
            length = np.linalg.norm(vector)
            for _ in range(2):
                vector = vector - (basis[:count] @ vector) @ basis[:count]
            if np.linalg.norm(vector) > _DEPENDENT * length:
                basis[count] = vector / np.linalg.norm(vector)
                images[count] = solve(E @ basis[count])
                waiting.append(images[count])
                count += 1
        V, inverse = basis[:count], np.linalg.inv(basis[:count] @ images[:count].T)
        small = Matrices(
            shift * np.eye(count) - inverse, inverse @ (V @ b), model._C.sparse @ V.T, DOUBLE.array(model._D)
        )
        projected = Split(StateSpace._from_matrices(small), [model._D], [], ExactMatrix(V.T), ExactMatrix(V))
        yield projected
        if not waiting:  # the space is invariant, and the next projection would be the same
            yield projected
            return
        goal += goal // 2
