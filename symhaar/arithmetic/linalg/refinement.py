"""Linear equations in rationals, solved to far more digits than doubles have, at little more than their cost."""

import numpy as np
from flint import fmpq

from ..base import Array, map_entries
from ..exact import EXACT

_MOST_STEPS = 8
_SETTLED = 1e-48  # of a column's largest entry


def refined_solution(matrix: Array, right_side: Array) -> Array | None:
    """By steps in doubles against exact residuals. None if they do not settle, as where the matrix is near singular."""
    from scipy.linalg.lapack import dgetrf, dgetrs

    if not np.isfinite(rounded := EXACT.to_doubles(matrix)).all():
        return None
    factors, pivots, _ = dgetrf(rounded)  # a zero pivot shows as a step that is not finite
    times, solution, residual = EXACT.multiplier(matrix), EXACT.zeros(*right_side.shape), right_side
    for _ in range(_MOST_STEPS):
        # Each column is scaled to 1, so that no residual underflows.
        sizes = np.array([max(map(abs, column)) or fmpq(1) for column in residual.T])
        units = np.array([fmpq(2) ** (size.p.bit_length() - size.q.bit_length()) for size in sizes])
        if not np.isfinite(step := dgetrs(factors, pivots, EXACT.to_doubles(residual / units))[0]).all():
            return None
        step = map_entries(lambda entry: fmpq(*entry.as_integer_ratio()), step) * units
        solution = solution + step
        if (abs(step).max(axis=0) <= abs(solution).max(axis=0) * fmpq(*_SETTLED.as_integer_ratio())).all():
            return np.asarray(solution)
        residual = residual - times(step)
    return None
