"""The recurrence of a large model, with sparse products and one sparse solve for each sample."""

from collections.abc import Callable

import numpy as np

from ...arithmetic import Array
from ...arithmetic.engines import can_certify
from ...arithmetic.sparse import factorised
from ...systems import StateCore
from ...systems.sampling.large import algebraic_rows, by_rows


def is_stepped(model: StateCore) -> bool:
    """Whether its E cannot be divided out exactly, or its A is too large for the dense recurrence."""
    return not can_certify(model.order) and (model.E is not None or model.A.is_sparse)


def stepped(model: StateCore, inputs: Array, start: Array, of_states: bool, moved: Callable[[Array], Array]) -> Array:
    """The outputs or the states, by sample. The algebraic equations hold at each sample, with the input there."""
    matrices = [each.copy() for each in (*model.sparse_pencil, model.B.sparse, model.C.sparse, model.D.sparse)]
    for matrix in matrices:
        matrix.data = moved(matrix.data)
    (E, A, B, C, D), is_algebraic = matrices, algebraic_rows(model)
    solve, known = factorised(by_rows(is_algebraic, A, E)), E @ moved(start)
    result = np.empty((model.order if of_states else model.shape[0], inputs.shape[1]))
    for k in range(inputs.shape[1]):
        forced = B @ (now := inputs[:, k : k + 1])
        state = solve(np.where(is_algebraic[:, None], -forced, known))
        result[:, k : k + 1], known = state if of_states else C @ state + D @ now, A @ state + forced
    return result
