"""Legendre polynomials on equal cells: the way to many digits."""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arithmetic import EXACT, ONE, Arithmetic, Array
from .base import Basis, whole_within
from .integrals import Integrator, running_sum


@dataclass(frozen=True)
class Legendre(Basis):
    """On each of `cells` equal cells, the Legendre polynomials up to `degree`, with the value 1 at the cell's end.

    The functions are listed cell by cell. A response has order 2 degree + 2 at the ends of the cells.

    >>> sh.Legendre(1, 2).integration()
    Matrix([
    [ 1/2,   1/2,   0],
    [-1/6,     0, 1/6],
    [   0, -1/10,   0]])
    """

    cells: int
    degree: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "cells", whole_within(self.cells, 1, limits.CELLS, "The number of cells"))
        object.__setattr__(self, "degree", whole_within(self.degree, 0, limits.LEGENDRE_DEGREE, "The degree"))

    @property
    def _degree(self) -> int:
        return self.degree

    @property
    def _integrator(self) -> Integrator:
        return running_sum(self._one_cell().T)

    def _one_cell(self) -> Array:
        P = EXACT.zeros(self.degree + 1, self.degree + 1)
        P[0, 0] = ONE / 2
        for k in range(self.degree):
            P[k, k + 1], P[k + 1, k] = ONE / (4 * k + 2), -ONE / (4 * k + 6)
        return P

    def _unit_integration(self, arithmetic: Arithmetic) -> Array:
        first = EXACT.eye(self.degree + 1)[:1] / self.cells
        return self._tiled(arithmetic, self._one_cell() / self.cells, first.T * first * self.cells, 1)

    def _unit_inverse(self, arithmetic: Arithmetic) -> Array:
        inverse = EXACT.solve(self._one_cell(), EXACT.eye(self.degree + 1))
        coupling = -inverse[:, :1] * inverse[:1]
        return self._tiled(arithmetic, inverse * self.cells, coupling * self.cells, int(1 - inverse[0, 0]))

    def _tiled(self, arithmetic: Arithmetic, diagonal: Array, above: Array, ratio: int) -> Array:
        """Block triangular, where each block past `above` is `ratio`, 1 or -1, times the one before it."""
        distance = np.arange(self.cells) - np.arange(self.cells)[:, None]
        signs = (distance > 0) * ratio ** (abs(distance - 1) % 2)
        own = np.kron(arithmetic.eye(self.cells), arithmetic.array(diagonal))
        return own + np.kron(signs.astype(arithmetic.dtype), arithmetic.array(above))
