"""What all bases share.

Each spans the polynomials of some degree on equal cells. Solvers work on the *cell form* of a series: an array
[k, signal, cell] of the coefficients of Legendre polynomial k. For degree 0 these are the cell values.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE, EXACT, ONE, Arithmetic, Array, ExactMatrix, Precision, Scalar, arithmetic_for
from ..arithmetic.calculus import polynomials, toeplitz
from ..arithmetic.calculus.limbs import sharply
from ..arithmetic.calculus.riemann_liouville import is_whole, projected_blocks
from ..arithmetic.scalars import floor_of, sign, symbols_in
from ..errors import SymhaarError
from ..signals import Signal, as_horizon, as_signal
from ..syntax import read_number, read_vector, whole_number
from ..typing import Formulas, InputLike, MatrixLike, NumberLike
from .integrals import MIDPOINT, Integrator, power_blocks, read_order
from .products import cell_products


def late_cells(degree: int, cells: Scalar) -> tuple[int, Array, Array]:
    """For a delay of so many cells: its whole part, and what a cell's polynomials give that far on and one further."""
    whole = floor_of(cells)
    part, norms = cells - whole, np.array([ONE * (2 * k + 1) for k in range(degree + 1)], dtype=object)

    def moved(source: Scalar, target: Scalar, length: Scalar) -> Array:
        before, after = (polynomials.restriction(EXACT, degree, start, start + length) for start in (source, target))
        return np.asarray(EXACT.matmul(before / norms, after.T) * norms * length)

    return whole, moved(0 * ONE, part, 1 - part), moved(1 - part, 0 * ONE, part)


def whole_within(value: Any, least: int, most: int, what: str) -> int:
    limits.require(whole_number(value, least, what), most, what)
    return int(value)


def _horizon_for(t_end: Any, precision: Precision) -> Scalar:
    horizon = as_horizon(t_end)
    if arithmetic_for(precision).unusable(symbols_in([horizon])):
        raise SymhaarError("Only an exact matrix can have a symbol for its horizon. Give t_end a value.")
    return horizon


class Basis(ABC):
    """Functions Phi(t) on `cells` equal cells."""

    cells: int

    @property
    def size(self) -> int:
        """The number of functions.

        >>> sh.Legendre(4, 2).size
        12
        """
        return self.cells * (self._degree + 1)

    def matrix(self, precision: Precision = "exact") -> Formulas:
        """H: row i holds function i at the midpoints of `size` equal parts of the horizon.

        >>> sh.Haar(2).matrix()
        Matrix([
        [1,  1],
        [1, -1]])
        """
        return self._export(self._matrix, precision)

    def matrix_inverse(self, precision: Precision = "exact") -> Formulas:
        """The inverse of H.

        >>> sh.Haar(8).matrix_inverse() == sh.Haar(8).matrix().inv()
        True
        """
        return self._export(self._matrix_inverse, precision)

    def integration(self, order: NumberLike = 1, t_end: NumberLike = 1, precision: Precision = "exact") -> Formulas:
        """P on [0, t_end]: the integral of the functions, taken `order` times, is about P times the functions.

        A whole order gives a power of the first-order matrix, except under Wang's rule. Any other, such as "1/2" or a
        symbol, gives the projection of the Riemann-Liouville integral on the basis.

        >>> sh.Haar(1).integration(t_end="T")
        Matrix([[T/2]])
        >>> sh.Haar(1).integration("1/2")
        Matrix([[4/(3*sqrt(pi))]])
        """
        horizon = _horizon_for(t_end, precision)
        return self._export(lambda arithmetic: self._integration(arithmetic, order, horizon), precision)

    def integration_inverse(
        self, t_end: NumberLike = 1, precision: Precision = "exact", *, order: NumberLike = 1
    ) -> Formulas:
        """The inverse of `integration(order, t_end)`.

        >>> sh.Haar(2).integration_inverse()
        Matrix([
        [ 0, 4],
        [-4, 8]])
        """
        horizon = _horizon_for(t_end, precision)
        return self._export(lambda arithmetic: self._integration(arithmetic, order, horizon, inverse=True), precision)

    def delay(self, L: NumberLike, t_end: NumberLike = 1, precision: Precision = "exact") -> Formulas:
        """D on [0, t_end]: the functions at t - L, which are 0 before t = L, are about D times the functions.

        It is their projection on the basis, and is exact where L is a whole number of cells.

        >>> sh.BlockPulse(2).delay("1/8")
        Matrix([
        [3/4, 1/4],
        [  0, 3/4]])
        """
        cells = read_number(L, "The delay") / _horizon_for(t_end, precision) * self.cells
        if symbols_in([cells]) or sign(cells) == -1:
            raise SymhaarError("The delay must be a part of the horizon that is a number, and not negative.")
        whole, *blocks = late_cells(self._degree, cells)

        def build(arithmetic: Arithmetic) -> Array:
            series, late = (
                self._to_cells(arithmetic.eye(self.size)),
                arithmetic.zeros(self._degree + 1, self.size, self.cells),
            )
            for shift, block in enumerate(blocks, whole):
                if shift < self.cells:
                    early = series[:, :, : self.cells - shift]
                    moved = arithmetic.matmul(arithmetic.array(block.T), early.reshape(len(block), -1))
                    late[:, :, shift:] += moved.reshape(early.shape)
            return self._from_cells(arithmetic, late)

        return self._export(build, precision)

    def product(self, coefficients: MatrixLike, precision: Precision = "exact") -> Formulas:
        """M for the series f with these coefficients: f times the functions is about M times the functions.

        It is their projection on the basis, and is exact for functions that are constant on each cell.

        >>> sh.Haar(2).product(["a", "b"])
        Matrix([
        [a, b],
        [b, a]])
        """
        row = np.asarray(self._coefficients(coefficients), dtype=object).T
        return self._export(lambda arithmetic: self._product_matrix(arithmetic, row), precision)

    def gram(self, t_end: NumberLike = 1, precision: Precision = "exact") -> Formulas:
        """The integrals over [0, t_end] of the functions' products. They are orthogonal, so it is diagonal.

        >>> sh.Legendre(1, 1).gram("T")
        Matrix([
        [T,   0],
        [0, T/3]])
        """
        horizon = _horizon_for(t_end, precision)

        def build(arithmetic: Arithmetic) -> Array:
            gram = arithmetic.zeros(self.size, self.size)
            np.fill_diagonal(gram, arithmetic.array([horizon * square for square in self._mean_squares()]))
            return gram

        return self._export(build, precision)

    def expand(self, signal: InputLike, t_end: NumberLike = 1, precision: Precision | None = None) -> Formulas:
        """The coefficients of a number, an expression in t, cell values or a callable on [0, t_end].

        They are exact by default, and doubles for a callable.

        >>> sh.Haar(4).expand("t")
        [1/2, -1/4, -1/8, -1/8]
        """
        arithmetic = EXACT if precision is None else arithmetic_for(precision)
        source = as_signal(signal, as_horizon(t_end), arithmetic)
        arithmetic = DOUBLE if precision is None and not source.has_digits else arithmetic
        arithmetic.require_size(self.size, "the expansion")
        (row,) = arithmetic.compute(lambda: [self._from_cells(arithmetic, self._series(arithmetic, source)[:, None])])
        return arithmetic.export_values(row[0])

    def values(self, coefficients: MatrixLike, precision: Precision = "exact") -> Formulas:
        """The values of a series at the points of `matrix()`: the coefficients times H, without forming H.

        >>> sh.Haar(4).values([1, 1, 0, 2])
        [2, 2, 2, -2]
        """
        arithmetic, column = arithmetic_for(precision), self._coefficients(coefficients)
        arithmetic.require_size(self.size, "the series")

        def task() -> list[Array]:
            series = self._to_cells(arithmetic.array(column).T)[:, 0]
            return [arithmetic.matmul(series.T, arithmetic.array(self._cell_matrix())).ravel()]

        return arithmetic.export_values(arithmetic.compute(task)[0])

    def _coefficients(self, coefficients: MatrixLike) -> ExactMatrix:
        column = read_vector(coefficients, "The list of coefficients")
        if column.shape[0] != self.size:
            raise SymhaarError(f"The basis has {self.size} functions, but there are {column.shape[0]} coefficients.")
        return column

    @property
    def _degree(self) -> int:
        return 0

    @property
    def _integrator(self) -> Integrator:
        return MIDPOINT

    @abstractmethod
    def _unit_integration(self, arithmetic: Arithmetic) -> Array:
        """P on [0, 1]."""

    @abstractmethod
    def _unit_inverse(self, arithmetic: Arithmetic) -> Array: ...

    def _is_power(self, order: Scalar) -> bool:
        """Whether the matrix of this order is a power of P, and not the integral's projection."""
        return is_whole(order)

    def _integration(self, arithmetic: Arithmetic, order: Any, t_end: Scalar, inverse: bool = False) -> Array:
        order = read_order(order)
        if self._is_power(order):
            times, once = int(order), self._unit_inverse(arithmetic) if inverse else self._unit_integration(arithmetic)
            power = arithmetic.matmul(*[once] * times) if times else arithmetic.eye(self.size)
            return power * arithmetic.number(t_end ** (-times if inverse else times))

        def blocks(working: Arithmetic) -> Array:
            forward = projected_blocks(working, order, self._degree, self.cells, t_end / self.cells)
            return toeplitz.reciprocal(working, forward) if inverse else forward

        return self._from_blocks(arithmetic, blocks, order)

    def _from_blocks(self, arithmetic: Arithmetic, blocks: Callable[[Arithmetic], Array], order: Scalar) -> Array:
        """The matrix that is block Toeplitz in the cell form."""
        return sharply(arithmetic, blocks, toeplitz.dense)

    def _integration_blocks(self, arithmetic: Arithmetic, order: Scalar, t_end: Scalar) -> Array:
        """`integration` in the cell form, as [row, m, i, j]: what polynomial i gives to j, m cells on.

        Row 0 is for the first cell, and the last row for all the others. Mostly they are the same one.
        """
        width, integrator = t_end / self.cells, self._integrator
        if not self._is_power(order):
            return projected_blocks(arithmetic, order, self._degree, self.cells, width)[None]
        firsts = [*self._corner, integrator.local]
        return np.array([power_blocks(arithmetic, integrator, each, int(order), self.cells, width) for each in firsts])

    @property
    def _corner(self) -> list[Array]:
        """The first cell's own `Integrator.local`, if it has one."""
        return []

    def _product(self, arithmetic: Arithmetic, series: Array) -> Array:
        """[i, j, ...] for a cell form [k, ...] of any degree: on a cell, f p_i projects to the sum of [i, j] p_j."""
        return cell_products(arithmetic, series, self._degree)

    def _product_matrix(self, arithmetic: Arithmetic, row: Array) -> Array:
        """For a row of exact coefficients."""
        blocks = self._product(arithmetic, self._to_cells(arithmetic.array(row))[:, 0])
        matrix, cell = arithmetic.zeros(self.cells, len(blocks), self.cells, len(blocks)), np.arange(self.cells)
        matrix[cell, :, cell] = blocks.transpose(2, 0, 1)
        return matrix.reshape(self.size, self.size)

    def _mean_squares(self) -> list[Scalar]:
        return [ONE / (self.cells * (2 * k + 1)) for k in range(self._degree + 1)] * self.cells

    def _cell_matrix(self) -> Array:
        """H of one cell."""
        count = self._degree + 1
        return polynomials.values(
            EXACT, self._degree, np.array([ONE * (2 * k + 1) / (2 * count) for k in range(count)])
        )

    def _matrix(self, arithmetic: Arithmetic) -> Array:
        return np.kron(arithmetic.eye(self.cells), arithmetic.array(self._cell_matrix()))

    def _matrix_inverse(self, arithmetic: Arithmetic) -> Array:
        inverse = EXACT.solve(self._cell_matrix(), EXACT.eye(self._degree + 1))
        return np.kron(arithmetic.eye(self.cells), arithmetic.array(inverse))

    def _series(self, arithmetic: Arithmetic, signal: Signal) -> Array:
        """One signal's cell form, as [k, cell]."""
        return signal.series(arithmetic, self.cells, self._degree)

    def _from_cells(self, arithmetic: Arithmetic, series: Array) -> Array:
        """From the cell form to rows of coefficients, in linear time or nearly so."""
        return series.transpose(1, 2, 0).reshape(series.shape[1], self.size)

    def _to_cells(self, coefficients: Array) -> Array:
        return coefficients.reshape(len(coefficients), self.cells, self._degree + 1).transpose(2, 0, 1)

    def _export(self, build: Callable[[Arithmetic], Array], precision: Precision) -> Any:
        arithmetic = arithmetic_for(precision)
        arithmetic.require_size(self.size**2, "the matrix")
        return arithmetic.export_matrix(arithmetic.compute(lambda: [build(arithmetic)])[0])


class CellForm(NamedTuple):
    """What a solver may ask of a basis. Each member is the method of the same name."""

    degree: int
    integrator: Integrator
    series: Callable[[Arithmetic, Signal], Array]
    from_cells: Callable[[Arithmetic, Array], Array]
    to_cells: Callable[[Array], Array]
    unit_integration: Callable[[Arithmetic], Array]
    integration: Callable[[Arithmetic, int, Scalar], Array]
    product: Callable[[Arithmetic, Array], Array]
    integration_blocks: Callable[[Arithmetic, Scalar, Scalar], Array]


def cell_form(basis: Basis) -> CellForm:
    return CellForm(*(getattr(basis, f"_{name}") for name in CellForm._fields))
