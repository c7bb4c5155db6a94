"""Products of sparse block-diagonal matrices, rounded to doubles entry by entry."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import OutOfRangeError
from ..base import Array, map_entries
from ..double import DOUBLE
from ..exact import EXACT
from ..matrix import ExactMatrix
from ..scalars import exact, to_float

Blocks = Sequence[ExactMatrix]
_MOST_CANCELLED, _LEAST_SIZE = 16, 1e-290


def diagonal_of(blocks: Blocks) -> Any:
    from scipy.sparse import block_diag, csr_array

    return csr_array(block_diag([block.sparse for block in blocks], "csr"))


def rounded_product(left: Blocks | None, middle: Array, right: Blocks | None, base: Blocks = ()) -> Any:
    """base + left middle right, where None is the identity.

    The errors of all results assume that each entry is right to its last digits. So one whose terms cancel is exact
    before it is rounded.
    """
    from scipy.sparse import csr_array

    left, right = (own or [ExactMatrix.identity(size)] for own, size in zip((left, right), middle.shape, strict=True))
    factors = diagonal_of(left), csr_array(DOUBLE.array(middle)), diagonal_of(right)
    total, sizes = factors[0] @ (factors[1] @ factors[2]), abs(factors[0]) @ (abs(factors[1]) @ abs(factors[2]))
    logarithms = [np.log(abs(each).max()) for each in factors if each.count_nonzero()]
    if not np.isfinite(sizes.data).all() or (len(logarithms) == 3 and sum(logarithms) < np.log(_LEAST_SIZE)):
        raise OutOfRangeError("This connection of a large sparse model leaves the range of doubles. Use other units.")
    if base:
        total, sizes = total + (start := diagonal_of(base)), sizes + abs(start)
    cancelled = sizes / _MOST_CANCELLED > abs(total)
    if not cancelled.nnz:
        return total
    rows, columns = cancelled.nonzero()
    before = EXACT.matmul(_entries(left, rows[:, None], np.arange(middle.shape[0])), middle)
    sums = (before * _entries(right, np.arange(middle.shape[1]), columns[:, None])).sum(axis=1)
    sums = map_entries(to_float, sums + _entries(base, rows, columns), float)
    return total - total.multiply(cancelled) + csr_array((sums, (rows, columns)), total.shape)


def _entries(blocks: Blocks, rows: Array, columns: Array) -> Array:
    """The exact ones at these places."""
    rows, columns = np.broadcast_arrays(rows, columns)
    result = EXACT.zeros(*rows.shape)
    for block in blocks:
        inside = (rows >= 0) & (rows < block.shape[0]) & (columns >= 0) & (columns < block.shape[1])
        if inside.any():
            stored = block.sparse if block.is_sparse else block.data
            result[inside] = map_entries(exact, np.ravel(stored[rows[inside], columns[inside]]))
        rows, columns = rows - block.shape[0], columns - block.shape[1]
    return result
