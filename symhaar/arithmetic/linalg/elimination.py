"""Linear algebra in which it matters which entries are zero: exactly, and in doubles."""

from abc import ABC, abstractmethod
from functools import reduce

import numpy as np

from ..base import Arithmetic, Array
from ..double import DOUBLE
from ..exact import EXACT

_MASSLESS = 2.0**10
_LAST_DIGIT = 1e-15


class Elimination(ABC):
    arithmetic: Arithmetic
    tolerance: float = 0.0

    @abstractmethod
    def product(self, *factors: Array) -> Array: ...

    @abstractmethod
    def inverse(self, matrix: Array) -> Array:
        """Raises ZeroDivisionError for a singular matrix."""

    @abstractmethod
    def echelon(self, matrix: Array, mass: Array | None = None) -> tuple[Array, list[int]]:
        """Rows that span those of the matrix, and the columns in which they are the identity.

        `mass` has a column for each unknown. Where the choice matters, the lightest unknowns are taken as pivots.
        """

    @property
    def finest(self) -> "Elimination":
        """For products that decide no rank, in which a sum that cancels far may still be a true number."""
        return self

    def null_space(self, matrix: Array, mass: Array | None = None) -> Array:
        rows, pivots = self.echelon(matrix, mass)
        free = sorted(set(range(matrix.shape[1])) - set(pivots))
        basis = self.arithmetic.zeros(matrix.shape[1], len(free))
        basis[free], basis[pivots] = self.arithmetic.eye(len(free)), -rows[:, free]
        return basis


class ExactElimination(Elimination):
    arithmetic = EXACT

    def product(self, *factors: Array) -> Array:
        return EXACT.matmul(*factors)

    def inverse(self, matrix: Array) -> Array:
        return EXACT.solve(matrix, EXACT.eye(len(matrix)))

    def echelon(self, matrix: Array, mass: Array | None = None) -> tuple[Array, list[int]]:
        return EXACT.echelon(matrix)


class RoundedElimination(Elimination):
    """A sum that cancels to `tolerance` times its terms is zero.

    Unlike a threshold on singular values, this does not depend on units, and keeps femtofarads apart from kilo-ohms.
    """

    arithmetic = DOUBLE

    def __init__(self, tolerance: float = 1e-13) -> None:
        self.tolerance = tolerance

    @property
    def finest(self) -> Elimination:
        return RoundedElimination(min(self.tolerance, _LAST_DIGIT))

    def product(self, *factors: Array) -> Array:
        def multiply(left: Array, right: Array) -> Array:
            result = left @ right
            return np.where(abs(result) <= self.tolerance * (abs(left) @ abs(right)), 0.0, result)

        return reduce(multiply, factors)

    def inverse(self, matrix: Array) -> Array:
        size = len(matrix)
        rows, pivots = self._reduce(np.hstack([matrix, np.eye(size)]), _equilibration(matrix)[1])
        if len(pivots) < size:
            raise ZeroDivisionError
        return rows[np.argsort(pivots), size:]

    def echelon(self, matrix: Array, mass: Array | None = None) -> tuple[Array, list[int]]:
        if mass is None or not mass.any():
            return self._reduce(matrix, _equilibration(matrix)[1])
        weights, has_mass = _equilibration(mass)[1], mass.any(axis=0)
        return self._reduce(matrix, np.where(has_mass, weights, weights[has_mass].max() * _MASSLESS))

    def _reduce(self, matrix: Array, weights: Array) -> tuple[Array, list[int]]:
        """Gauss and Jordan's elimination, with complete pivoting among the first columns, which have `weights`."""
        width = len(weights)
        column_scale = np.append(weights, np.ones(matrix.shape[1] - width))
        rows = matrix[matrix.any(axis=1)] * column_scale
        rows = np.ldexp(rows, -np.frexp(abs(rows[:, :width]).max(axis=1, keepdims=True, initial=0))[1], order="C")
        terms = abs(rows)  # the largest that went into each entry
        flat_rows, flat_terms = rows.ravel(), terms.ravel()  # views, which are quicker to index
        pivots: list[int] = []
        largest = terms[:, :width].max(axis=1, initial=0)  # of each row, since a step changes few of them
        while largest[(top := len(pivots)) :].any():
            best = top + int(largest[top:].argmax())
            column = int(abs(rows[best, :width]).argmax())
            for array in (rows, terms, largest):
                array[[top, best]] = array[[best, top]]
            terms[top] /= abs(rows[top, column])
            rows[top] /= rows[top, column]
            others = np.flatnonzero((rows[:, column] != 0) & (np.arange(len(rows)) != top))
            used = np.flatnonzero(rows[top])
            touched = others[:, None] * rows.shape[1] + used
            change = np.outer(rows[others, column], rows[top, used])
            changed, sizes = flat_rows[touched] - change, np.maximum(flat_terms[touched], abs(change))
            changed[abs(changed) <= self.tolerance * sizes] = 0.0
            flat_rows[touched], flat_terms[touched] = changed, sizes
            waiting = others[others > top]
            largest[waiting] = abs(rows[waiting, :width]).max(axis=1)
            pivots.append(column)
        return rows[: len(pivots)] * column_scale[pivots, None] / column_scale, pivots


def _equilibration(matrix: Array) -> tuple[Array, Array]:
    """Powers of two that bring the largest entry of each row and column near to 1."""
    rows, columns, sizes = np.ones(len(matrix)), np.ones(matrix.shape[1]), abs(matrix)
    for _ in range(8):
        scaled = sizes * rows[:, None] * columns
        rows = np.ldexp(rows, -(np.frexp(scaled.max(axis=1, initial=0))[1] // 2))
        columns = np.ldexp(columns, -(np.frexp(scaled.max(axis=0, initial=0))[1] // 2))
    return rows, columns


def elimination_in(arithmetic: Arithmetic) -> Elimination:
    return RoundedElimination() if arithmetic is DOUBLE else ExactElimination()
