"""Haar functions, after Kim and Shim, "Study for State Analysis of Linear Systems using Haar Wavelet".

Equation numbers are the paper's. Its transcription has slips in (9) and (13): P_1 is [1/2], and P_4's factor is 1/16.
"""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Arithmetic, Array, Precision, arithmetic_for
from ..arithmetic.scalars import ONE, exact
from ..errors import SymhaarError, shorten
from .signals import as_horizon, as_signal

_HALF = ONE / 2


@dataclass(frozen=True)
class Haar:
    """The first `cells` Haar functions, of height 1, on as many equal cells. `cells` is a power of two.

    >>> sh.Haar(2).integration()
    Matrix([
    [1/2, -1/4],
    [1/4,    0]])
    """

    cells: int

    def __post_init__(self) -> None:
        cells = int(self.cells) if isinstance(self.cells, Integral) and not isinstance(self.cells, bool) else 0
        if cells < 1 or cells & (cells - 1):
            raise SymhaarError(f"Haar needs a power of two for its cells (1, 2, 4, 8, ...), not {shorten(self.cells)}.")
        limits.require(cells, limits.CELLS, "The number of cells")
        object.__setattr__(self, "cells", cells)

    def matrix(self, precision: Precision = "exact") -> Any:
        """H: row i holds the values of function i on the cells.

        >>> sh.Haar(2).matrix()
        Matrix([
        [1,  1],
        [1, -1]])
        """
        return self._export(lambda arithmetic: _matrix(arithmetic, self.cells), precision)

    def matrix_inverse(self, precision: Precision = "exact") -> Any:
        """The inverse of H, from its closed form.

        >>> sh.Haar(8).matrix_inverse() == sh.Haar(8).matrix().inv()
        True
        """
        return self._export(lambda arithmetic: _matrix_inverse(arithmetic, self.cells), precision)

    def integration(self, order: int = 1, t_end: Any = 1, precision: Precision = "exact") -> Any:
        """P on [0, t_end], or its power `order`: the integral of the functions is P times the functions.

        >>> sh.Haar(1).integration(t_end="T")
        Matrix([[T/2]])
        """
        if not isinstance(order, Integral) or order < 0:
            raise SymhaarError(f"The order of integration must be a whole number, 0 or more, not {shorten(order)}.")
        limits.require(order, limits.DEGREE, "The order of integration")
        horizon = as_horizon(t_end)

        def build(arithmetic: Arithmetic) -> Array:
            factors = [_integration(arithmetic, self.cells)] * order or [arithmetic.eye(self.cells)]
            return arithmetic.matmul(*factors) * arithmetic.number(horizon ** int(order))

        return self._export(build, precision)

    def integration_inverse(self, t_end: Any = 1, precision: Precision = "exact") -> Any:
        """The inverse of P, from the closed form of Theorem 1.

        >>> sh.Haar(2).integration_inverse()
        Matrix([
        [ 0, 4],
        [-4, 8]])
        """
        rate = 1 / as_horizon(t_end)
        return self._export(lambda each: _integration_inverse(each, self.cells) * each.number(rate), precision)

    def expand(self, signal: Any, t_end: Any = 1, precision: Precision | None = None) -> Any:
        """The Haar coefficients of a number, an expression in t, cell values or a callable on [0, t_end].

        They are exact by default, and doubles for a callable.

        >>> sh.Haar(4).expand("t")
        [1/2, -1/4, -1/8, -1/8]
        """
        source, horizon = as_signal(signal), as_horizon(t_end)
        arithmetic = arithmetic_for(source.natural_precision if precision is None else precision)
        arithmetic.require_size(self.cells, "the expansion")
        (row,) = arithmetic.compute(lambda: [analyse(arithmetic, source.means(arithmetic, horizon, self.cells)[None])])
        return arithmetic.export_values(row[0])

    def _export(self, build: Callable[[Arithmetic], Array], precision: Precision) -> Any:
        arithmetic = arithmetic_for(precision)
        arithmetic.require_size(self.cells**2, "the matrix")
        return arithmetic.export_matrix(arithmetic.compute(lambda: [build(arithmetic)])[0])


def analyse(arithmetic: Arithmetic, values: Array) -> Array:
    """values H^-1, in linear time: rows of cell values become rows of Haar coefficients."""
    half = arithmetic.number(_HALF)
    details = []
    while values.shape[1] > 1:
        details.append((values[:, 0::2] - values[:, 1::2]) * half)
        values = (values[:, 0::2] + values[:, 1::2]) * half
    return np.hstack([values, *reversed(details)])


def _matrix(arithmetic: Arithmetic, w: int) -> Array:
    """(11)."""
    if w == 1:
        return arithmetic.eye(1)
    plus, minus = arithmetic.array([[ONE, ONE]]), arithmetic.array([[ONE, -ONE]])
    return np.vstack([np.kron(_matrix(arithmetic, w // 2), plus), np.kron(arithmetic.eye(w // 2), minus)])


def _matrix_inverse(arithmetic: Arithmetic, w: int) -> Array:
    """(12): H^T Q / w, where Q holds 2^j for each function of level j."""
    weights = [exact(2 ** max(row.bit_length() - 1, 0)) / w for row in range(w)]
    return _matrix(arithmetic, w).T * arithmetic.array(weights)


def _integration(arithmetic: Arithmetic, w: int) -> Array:
    """(9)."""
    if w == 1:
        return arithmetic.array([[_HALF]])
    factor, half = arithmetic.number(_HALF / w), w // 2
    return np.block(
        [
            [_integration(arithmetic, half), -_matrix(arithmetic, half) * factor],
            [_matrix_inverse(arithmetic, half) * factor, arithmetic.zeros(half, half)],
        ]
    )


def _integration_inverse(arithmetic: Arithmetic, w: int) -> Array:
    """(14)."""
    if w == 1:
        return arithmetic.array([[1 / _HALF]])
    factor, half = arithmetic.number(exact(2 * w)), w // 2
    upper, lower = _matrix(arithmetic, half) * factor, _matrix_inverse(arithmetic, half) * factor
    corner = arithmetic.matmul(lower, _integration(arithmetic, half), upper)
    return np.block([[arithmetic.zeros(half, half), upper], [-lower, corner]])
