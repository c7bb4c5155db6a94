"""Rearranging and linking the inputs and outputs of rational models."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from ...arithmetic import EXACT, Array, ExactMatrix, Polynomial, Scalar
from ...arithmetic.engines import can_be_dense, can_certify
from ...arithmetic.scalars import symbols_in
from ...arithmetic.sparse.products import diagonal_of, rounded_product
from ...errors import SymhaarError
from .conversion import Matrices, block_diagonal
from .ratio import Ratio
from .records import Core, RationalCore, StateCore, TransferCore

NOTHING = Ratio(Polynomial())
_MOST_FILL = 10  # what links may add to a sparse A, in multiples of its entries


def joint_E(*parts: Matrices) -> Array | None:
    if all(part.E is None for part in parts):
        return None
    return block_diagonal([EXACT.eye(len(part.A)) if part.E is None else part.E for part in parts])


def diagonal(parts: Sequence[Core]) -> RationalCore:
    """Models side by side, each with its own inputs and outputs."""
    if len(parts) == 1:
        return parts[0].rational
    if all(isinstance(part, TransferCore) for part in parts):
        starts = np.cumsum([0, *(part.shape[1] for part in parts)])
        return TransferCore(
            tuple(
                (NOTHING,) * start + row + (NOTHING,) * (starts[-1] - start - len(row))
                for start, part in zip(starts, parts, strict=False)
                for row in part.to_tf().grid
            )
        )
    if are_sparse(parts):
        return linked_sparsely(parts, *(EXACT.eye(sum(part.shape[side] for part in parts)) for side in (1, 0)))
    matrices = [part.to_ss().matrices for part in parts]
    A, B, C, D = map(block_diagonal, zip(*(each[:4] for each in matrices), strict=True))
    return StateCore.from_matrices(Matrices(A, B, C, D, joint_E(*matrices)))


def are_sparse(parts: Sequence[Core]) -> bool:
    """Whether their connection is one in sparse doubles. It is exact as long as dense methods would take it."""
    large = [part for part in parts if isinstance(part, StateCore) and part.A.is_sparse]
    if not large or any(part.symbols for part in parts):
        return False
    is_descriptor = any(part.E is not None and not abs(part.E.sparse).sum(axis=1).all() for part in large)
    return is_descriptor or not can_be_dense(sum(part.states for part in parts))


def linked_sparsely(parts: Sequence[Core], inputs: Array, outputs: Array, links: Array | None = None) -> StateCore:
    """With u and y those of all parts: u = links y + inputs r, and the result goes from r to outputs y.

    Links that would fill A become algebraic states. Raises ZeroDivisionError for a loop that is ill-posed.
    """
    from scipy import sparse

    models = [part.to_ss() for part in parts]
    A, B, C = ([each.named[name] for each in models] for name in "ABC")
    E = sparse.block_diag([each.sparse_pencil[0] for each in models], "csr")
    D = block_diagonal([each.D.entries for each in models])
    links = EXACT.zeros(*D.T.shape) if links is None else links
    # u = of_states C x + of_inputs r
    solved = EXACT.solve(EXACT.eye(len(links)) - EXACT.matmul(links, D), np.hstack([links, inputs]))
    of_states, of_inputs = np.hsplit(solved, [len(D)])
    shown, direct = outputs + EXACT.matmul(outputs, D, of_states), EXACT.matmul(outputs, D, of_inputs)
    fed, seen = (rounded_product(None, each, C) for each in (of_states, shown))
    driven, dynamics, ports = rounded_product(B, of_inputs, None), diagonal_of(A), diagonal_of(B)
    of_B, of_C = np.diff(ports.tocsc().indptr).astype(float), np.diff(fed.indptr)
    if of_B @ of_C <= _MOST_FILL * max(dynamics.nnz, dynamics.shape[0]):
        dynamics = rounded_product(B, of_states, C, A)
    else:
        used = np.flatnonzero(of_B * of_C)
        dynamics = sparse.block_array([[dynamics, ports[:, used]], [fed[used], -sparse.eye_array(len(used))]])
        for matrix, shape in ((E, dynamics.shape), (driven, (dynamics.shape[0], -1)), (seen, (-1, dynamics.shape[0]))):
            matrix.resize(*map(max, shape, matrix.shape))
    return StateCore(ExactMatrix(dynamics, is_rounded=True), *map(ExactMatrix, (driven, seen, direct, E)))


def scaled_sparsely(model: StateCore, side: str, factor: Scalar) -> StateCore:
    """It shares A, and so the factorisations, with the model."""
    ports = model.named[side]
    if symbols_in([factor]) or not are_sparse([model]):
        scaled = ports.entries * factor
    elif side == "B":
        scaled = rounded_product([ports], EXACT.eye(model.shape[1]) * factor, None)
    else:
        scaled = rounded_product(None, EXACT.eye(model.shape[0]) * factor, [ports])
    changes: dict[str, Any] = {side: ExactMatrix(scaled), "D": ExactMatrix(model.D.entries * factor)}
    return replace(model, **changes)


def inverse_with_E(model: StateCore) -> StateCore:
    """The inputs of a square model become algebraic states, which make its outputs the new inputs."""
    n, m, blocks = model.order, model.shape[0], ExactMatrix.of_blocks
    tall, wide, square, unit = map(ExactMatrix, (np.zeros((n, m)), np.zeros((m, n)), np.zeros((m, m)), np.eye(m)))
    A, E = [[model.A, model.B], [model.C, model.D]], [[model.E or ExactMatrix.identity(n), tall], [wide, square]]
    inverse = StateCore(blocks(A), blocks([[tall], [-unit]]), blocks([[wide, unit]]), square, blocks(E))
    try:
        _ = can_certify(inverse.order) and inverse.characteristic
    except SymhaarError:
        raise SymhaarError("The divisor is singular at every s, so it has no inverse.") from None
    return inverse


def summed_inputs(system: Core, groups: Sequence[Sequence[int]]) -> RationalCore:
    """A model with one input for each group, which feeds all of the old inputs in that group."""
    if isinstance(system, TransferCore):
        return TransferCore(_summed_ratios(system.grid, groups))
    model = system.to_ss()
    B, D = (ExactMatrix(_sums(_numbers(matrix, groups), groups)) for matrix in (model.B, model.D))
    return replace(model, B=B, D=D)


def summed_outputs(system: Core, groups: Sequence[Sequence[int]]) -> RationalCore:
    if isinstance(system, TransferCore):
        columns = _summed_ratios(list(zip(*system.grid, strict=True)), groups)
        return TransferCore(tuple(zip(*columns, strict=True)))
    model = system.to_ss()
    C, D = (ExactMatrix(_sums(_numbers(matrix, groups).T, groups).T) for matrix in (model.C, model.D))
    return replace(model, C=C, D=D)


def is_idle(system: Core, number: int) -> bool:
    """Whether an input plainly feeds nothing."""
    if isinstance(system, TransferCore):
        return not any(row[number].num for row in system.grid)
    return system.to_ss().B.column(number).is_zero() and system.to_ss().D.column(number).is_zero()


def _summed_ratios(rows: Sequence[Sequence[Ratio]], groups: Sequence[Sequence[int]]) -> tuple[tuple[Ratio, ...], ...]:
    def total(ratios: list[Ratio]) -> Ratio:
        return reduce(Ratio.sum_over_least_denominator, [ratio for ratio in ratios if ratio.num] or [NOTHING])

    return tuple(tuple(total([row[k] for k in group]) for group in groups) for row in rows)


def _numbers(matrix: ExactMatrix, groups: Sequence[Sequence[int]]) -> Array:
    """Doubles stay doubles where no sum would round them."""
    return matrix.entries if matrix.floats is None or max(map(len, groups)) > 1 else matrix.floats


def _sums(columns: Array, groups: Sequence[Sequence[int]]) -> Array:
    zero = columns[:, 0] - columns[:, 0]
    return np.stack([sum((columns[:, k] for k in group), zero) for group in groups], axis=1)
