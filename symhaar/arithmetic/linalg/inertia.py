"""A proved count of the negative eigenvalues of a symmetric ball matrix."""

import numpy as np
from flint import arb_mat

from ..balls import NeedsPrecision
from ..base import from_flint, to_flint

_CLEAR = 1e-10  # of the largest eigenvalue: doubles find the eigenvectors of those above well enough


def negative_eigenvalues(matrix: arb_mat) -> int:
    """Raises NeedsPrecision unless the matrix is proved invertible.

    Eigenvectors in doubles make it nearly diagonal, and no congruence changes the count (Sylvester's law). A block with
    a dominant diagonal has that diagonal's signs. The count goes on in its Schur complement.
    """
    size, entries = matrix.nrows(), matrix.entries()
    largest = max(abs(entry.mid()) for entry in entries)
    if not largest.is_finite() or not largest > 0:
        raise NeedsPrecision
    matrix = matrix * (1 / largest).mid()
    values, vectors = np.linalg.eigh(np.array(list(map(float, matrix.entries()))).reshape(size, size))
    order = np.argsort(-abs(values))
    clear, turn = int((abs(values) > _CLEAR * abs(values).max()).sum()), to_flint(arb_mat, vectors[:, order])
    turned, values = from_flint(turn.transpose() * matrix * turn), values[order][:clear]
    rest = turned[:clear, :clear].copy()
    rest[np.diag_indices(clear)] -= values.astype(object)
    sizes, scales = np.array([float(entry.abs_upper()) for entry in rest.flat]), abs(values) ** -0.5
    if not (sizes.reshape(clear, clear) @ scales * scales).max() < 0.5:
        raise NeedsPrecision
    count = int((values < 0).sum())
    if clear == size:
        return count
    first, side, last = (
        to_flint(arb_mat, block) for block in (turned[:clear, :clear], turned[:clear, clear:], turned[clear:, clear:])
    )
    return count + negative_eigenvalues(last - side.transpose() * solved(first, side))


def solved(matrix: arb_mat, right_side: arb_mat) -> arb_mat:
    try:
        return matrix.solve(right_side)
    except ZeroDivisionError:
        raise NeedsPrecision from None
