"""Haar and Walsh functions, whose matrices follow from those of half the size.

Equation numbers are those of Kim and Shim, "Study for State Analysis of Linear Systems using Haar Wavelet". Its
transcription has slips in (9) and (13): P_1 is [1/2], and P_4's factor is 1/16.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from .. import limits
from ..arithmetic import ONE, Arithmetic, Array, Scalar
from ..arithmetic.calculus import toeplitz
from ..arithmetic.calculus.limbs import sharply
from ..arithmetic.scalars import exact
from ..errors import SymhaarError, shorten
from .base import Basis
from .integrals import bits_from_whole

_HALF = ONE / 2


@dataclass(frozen=True)
class Dyadic(Basis):
    cells: int

    def __post_init__(self) -> None:
        cells = int(self.cells) if isinstance(self.cells, Integral) and not isinstance(self.cells, bool) else 0
        if cells < 1 or cells & (cells - 1):
            raise SymhaarError(
                f"{type(self).__name__} needs a power of two for its cells (1, 2, 4, 8, ...), "
                f"not {shorten(repr(self.cells))}."
            )
        limits.require(cells, limits.CELLS, "The number of cells")
        object.__setattr__(self, "cells", cells)

    @property
    def _coarser(self) -> "Dyadic":
        return type(self)(self.cells // 2)

    @abstractmethod
    def _coupling(self, arithmetic: Arithmetic) -> tuple[Array, Array]:
        """The matrix that ties the finest functions to the coarser ones in P, and its inverse."""

    def _unit_integration(self, arithmetic: Arithmetic) -> Array:
        """(9)."""
        if self.cells == 1:
            return arithmetic.array([[_HALF]])
        upper, lower = (block * arithmetic.number(_HALF / self.cells) for block in self._coupling(arithmetic))
        return np.block(
            [[self._coarser._unit_integration(arithmetic), -upper], [lower, arithmetic.zeros(*upper.shape)]]
        )

    def _unit_inverse(self, arithmetic: Arithmetic) -> Array:
        """Theorem 1, (14)."""
        if self.cells == 1:
            return arithmetic.array([[1 / _HALF]])
        upper, lower = (block * arithmetic.number(exact(2 * self.cells)) for block in self._coupling(arithmetic))
        corner = arithmetic.matmul(lower, self._coarser._unit_integration(arithmetic), upper)
        return np.block([[arithmetic.zeros(*upper.shape), upper], [-lower, corner]])

    def _from_blocks(self, arithmetic: Arithmetic, blocks: Callable[[Arithmetic], Array], order: Scalar) -> Array:
        """H T H^-1. H^T is H^-1 times a diagonal matrix, so one transform serves both sides."""

        def transformed(working: Arithmetic, values: Array) -> Array:
            right = self._from_cells(working, toeplitz.dense(working, values)[None])
            weights = working.array([square * self.cells for square in self._mean_squares()])
            return (self._from_cells(working, right.T[None]) * weights).T

        lost_bits = 4 * self.cells.bit_length() + 16 + bits_from_whole(order)
        return sharply(arithmetic, blocks, transformed, self.cells**2, lost_bits)


class Haar(Dyadic):
    """The first `cells` Haar functions, of height 1, on as many equal cells. `cells` is a power of two.

    >>> sh.Haar(2).integration()
    Matrix([
    [1/2, -1/4],
    [1/4,    0]])
    """

    def _coupling(self, arithmetic: Arithmetic) -> tuple[Array, Array]:
        return self._coarser._matrix(arithmetic), self._coarser._matrix_inverse(arithmetic)

    def _matrix(self, arithmetic: Arithmetic) -> Array:
        """(11)."""
        if self.cells == 1:
            return arithmetic.eye(1)
        coarse, fine = self._coarser._matrix(arithmetic), arithmetic.eye(self.cells // 2)
        plus, minus = arithmetic.array([[ONE, ONE]]), arithmetic.array([[ONE, -ONE]])
        return np.vstack([np.kron(coarse, plus), np.kron(fine, minus)])

    def _matrix_inverse(self, arithmetic: Arithmetic) -> Array:
        """(12): H^T Q / w, where Q holds 2^j for each function of level j."""
        weights = [1 / (square * self.cells) for square in self._mean_squares()]
        return self._matrix(arithmetic).T * arithmetic.array(weights)

    def _mean_squares(self) -> list[Scalar]:
        return [_HALF ** max(row.bit_length() - 1, 0) for row in range(self.cells)]

    def _product_matrix(self, arithmetic: Arithmetic, row: Array) -> Array:
        """Of two functions that overlap, the coarser is 1 or -1 wherever the finer is not 0."""
        matrix, squares = arithmetic.zeros(self.cells, self.cells), arithmetic.array(self._mean_squares())
        coefficients, means = arithmetic.array(row[0]), [row[0, 0]] * 2
        for fine in range(1, self.cells):
            means += [means[fine] + row[0, fine], means[fine] - row[0, fine]]
            for halvings in range(1, fine.bit_length() + 1):
                coarse = fine >> halvings
                entry = -coefficients[fine] if coarse and (fine >> (halvings - 1)) & 1 else coefficients[fine]
                matrix[coarse, fine], matrix[fine, coarse] = entry, entry * (squares[fine] / squares[coarse])
        np.fill_diagonal(matrix, arithmetic.array(means[: self.cells]))
        return matrix

    def _from_cells(self, arithmetic: Arithmetic, series: Array) -> Array:
        return haar_coefficients(arithmetic, series[0])

    def _to_cells(self, coefficients: Array) -> Array:
        return haar_values(coefficients)[None]


def haar_coefficients(arithmetic: Arithmetic, values: Array) -> Array:
    """values H^-1, in linear time."""
    half = arithmetic.number(_HALF)
    details = []
    while values.shape[1] > 1:
        details.append((values[:, 0::2] - values[:, 1::2]) * half)
        values = (values[:, 0::2] + values[:, 1::2]) * half
    return np.hstack([values, *reversed(details)])


def haar_values(coefficients: Array) -> Array:
    """coefficients H, in linear time."""
    values = coefficients[:, :1]
    while (known := values.shape[1]) < coefficients.shape[1]:
        details = coefficients[:, known : 2 * known]
        values = np.stack([values + details, values - details], axis=2).reshape(len(values), 2 * known)
    return values


class Walsh(Dyadic):
    """The first `cells` Walsh functions in Paley's order, as Chen and Hsiao take them. `cells` is a power of two.

    >>> sh.Walsh(4).matrix()
    Matrix([
    [1,  1,  1,  1],
    [1,  1, -1, -1],
    [1, -1,  1, -1],
    [1, -1, -1,  1]])
    """

    def _coupling(self, arithmetic: Arithmetic) -> tuple[Array, Array]:
        return arithmetic.eye(self.cells // 2), arithmetic.eye(self.cells // 2)

    def _matrix(self, arithmetic: Arithmetic) -> Array:
        return _walsh_transform(arithmetic.eye(self.cells))

    def _matrix_inverse(self, arithmetic: Arithmetic) -> Array:
        return self._matrix(arithmetic) * arithmetic.number(ONE / self.cells)

    def _mean_squares(self) -> list[Scalar]:
        return [ONE] * self.cells

    def _product_matrix(self, arithmetic: Arithmetic, row: Array) -> Array:
        """The product of two functions is the one whose number is the exclusive or of theirs."""
        numbers = np.arange(self.cells)
        return arithmetic.array(row[0])[numbers[:, None] ^ numbers]

    def _from_cells(self, arithmetic: Arithmetic, series: Array) -> Array:
        return _walsh_transform(series[0] * arithmetic.number(ONE / self.cells))

    def _to_cells(self, coefficients: Array) -> Array:
        return _walsh_transform(coefficients)[None]


def _walsh_transform(rows: Array) -> Array:
    """rows W, in w log w steps. W is symmetric, and its square is w times the identity."""
    groups = rows[:, None, :]
    while groups.shape[2] > 1:
        even, odd = groups[:, :, 0::2], groups[:, :, 1::2]
        groups = np.stack([even + odd, even - odd], axis=2).reshape(len(rows), 2 * groups.shape[1], even.shape[2])
    return groups[:, :, 0]
