"""x' = A x + f on one cell, by the Legendre operational matrix of integration.

The polynomial that the matrix must drop is replaced by the last one that it keeps. That is Radau's method, which damps
the modes that are too fast for a cell. The matrix is tridiagonal, and so the equations are solved block by block.
"""

import numpy as np

from ...arithmetic import ONE, Arithmetic, Array, Scalar


class CellSolver:
    """Its arrays are [signal, polynomial, case]."""

    def __init__(self, arithmetic: Arithmetic, A: Array, width: Scalar, degree: int) -> None:
        self.width, sizes = arithmetic.number(width), range(degree + 1)
        self.below = arithmetic.array([ONE * (k > 0) / (4 * k - 2) for k in sizes])
        self.above = arithmetic.array([ONE * (k < degree) / (4 * k + 6) for k in sizes])
        self.own = arithmetic.array([ONE * (k in (0, degree)) / (4 * k + 2) for k in sizes])
        H, identity, coupling = A * self.width, arithmetic.eye(len(A)), arithmetic.zeros(*A.shape)
        self.blocks: list[tuple[Array, Array, Array]] = []
        for k in reversed(sizes):
            pivot = arithmetic.centres(identity - H * self.own[k] + coupling * self.above[k])
            inverse = arithmetic.centres(arithmetic.solve(pivot, identity))
            onward = inverse @ H * self.below[k]
            self.blocks.insert(0, (inverse, onward, inverse @ H * self.above[k]))
            coupling = H @ onward

    def solve(self, forcing: Array, start: Array | int) -> Array:
        known = forcing * self.own[:, None]
        known[:, 1:] += forcing[:, :-1] * self.below[1:, None]
        known[:, :-1] -= forcing[:, 1:] * self.above[:-1, None]
        known = known * self.width
        known[:, 0] += start
        series = [self.blocks[-1][0] @ known[:, -1]]
        for k in reversed(range(len(self.blocks) - 1)):
            series.append(self.blocks[k][0] @ known[:, k] - self.blocks[k][2] @ series[-1])
        series.reverse()
        for k in range(1, len(series)):
            series[k] = series[k] + self.blocks[k][1] @ series[k - 1]
        return np.stack(series, axis=1)
