"""What an algorithm may ask of an arithmetic."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import reduce
from operator import add, mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..errors import SymhaarError
from .printing import DOUBLE_DIGITS, bound, latex_number, rounded
from .scalars import ONE, ZERO, Scalar, exact

Array = NDArray[Any]
Precision = str | int


class Arithmetic(ABC):
    """A kind of number.

    An algorithm holds its numbers in NumPy arrays, so that slices, sums and stacking are the same in every
    arithmetic. It comes here for conversion, matrix products and solves, and it runs inside `compute`.
    """

    precision: Precision
    infinity: Any  # as users get it
    rounding_error: Any = 0  # relative, of a number as users get it
    dtype: type = object
    entry_limit = limits.EXACT_ENTRIES
    plotted_points = 4_000  # that are worth their time
    bits = 0  # that results keep, where there is a working precision

    @abstractmethod
    def number(self, scalar: Scalar) -> Any:
        """An exact scalar as a working number."""

    def array(self, scalars: Any) -> Array:
        """An array of exact scalars, or an ExactMatrix, as working numbers."""
        return map_entries(self.number, np.asarray(scalars, dtype=object), self.dtype)

    def from_double(self, number: float) -> Any:
        return self.number(exact(number))

    def to_doubles(self, array: Array) -> Array:
        return map_entries(float, array, float)

    def centres(self, array: Array) -> Array:
        """Without the radii of balls, for a long recurrence whose error is estimated otherwise."""
        return array

    def grid(self, end: Scalar, intervals: int) -> Array:
        """Evenly from 0 to the end."""
        return np.arange(intervals + 1).astype(object) * self.number(end / intervals)

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, self.number(ZERO), dtype=self.dtype)

    def eye(self, size: int) -> Array:
        identity = self.zeros(size, size)
        np.fill_diagonal(identity, self.number(ONE))
        return identity

    def matmul(self, *factors: Array) -> Array:
        if any(factor.size == 0 for factor in factors):
            return self.zeros(factors[0].shape[0], factors[-1].shape[1])
        return reduce(self._multiply, factors)

    def apply(self, matrix: Any, columns: Array) -> Array:
        """An ExactMatrix times working numbers. None stands for the identity."""
        return columns if matrix is None else self.matmul(self.array(matrix), columns)

    def multiplier(self, matrix: Array) -> Callable[[Array], Array]:
        """Multiplication by one matrix from the left, for use many times over."""
        return lambda right: self.matmul(matrix, right)

    def solve(self, matrix: Array, right_side: Array) -> Array:
        """matrix^-1 right_side. Raises ZeroDivisionError for a matrix that is known to be singular."""
        return right_side.copy() if right_side.size == 0 else self._solve(matrix, right_side)

    def solve_each(self, matrices: Array, right_sides: Array) -> Array:
        """`solve` along the first axis."""
        return np.array([self.solve(*pair) for pair in zip(matrices, right_sides, strict=True)])

    def polynomial_at(self, coefficients: Sequence[Any], matrix: Array) -> Array:
        """From the ascending coefficients, by Paterson and Stockmeyer's method, in about 2 sqrt(degree) products."""
        if not (matrix.size and len(coefficients)):
            return self.zeros(*matrix.shape)
        kind = self._flint_kind([*coefficients, *matrix.flat])
        times, step = mul if kind else self.matmul, math.isqrt(len(coefficients) - 1) + 1
        powers = [to_flint(kind, each) if kind else each for each in (self.eye(len(matrix)), matrix)]
        while len(powers) <= min(step, len(coefficients) - 1):
            powers.append(times(powers[-1], powers[1]))
        chunks = (coefficients[start : start + step] for start in reversed(range(0, len(coefficients), step)))
        sums = (reduce(add, map(mul, powers, chunk)) for chunk in chunks)
        value = reduce(lambda higher, lower: times(higher, powers[step]) + lower, sums)
        return from_flint(value) if kind else value

    def _flint_kind(self, numbers: Sequence[Any]) -> Any:
        """FLINT's class for a matrix of these, if it has one."""
        return None

    @abstractmethod
    def _multiply(self, left: Array, right: Array) -> Array: ...

    @abstractmethod
    def _solve(self, matrix: Array, right_side: Array) -> Array: ...

    def compute(self, task: Callable[[], Sequence[Array]]) -> Sequence[Array]:
        """Run a task so that the arrays it returns keep this arithmetic's promise. It may run more than once."""
        return self.compute_once(task)

    def compute_once(self, task: Callable[[], Sequence[Array]]) -> Sequence[Array]:
        """As `compute`, but at the working precision that is set."""
        return task()

    def compute_normwise(self, task: Callable[[], Sequence[Array]]) -> Sequence[Array]:
        """As `compute`, but each array need only be right in proportion to its largest entry."""
        return self.compute(task)

    def scope(self) -> AbstractContextManager[None]:
        """A context for short work on numbers that `compute` has returned."""
        return nullcontext()

    def certified(self) -> "Arithmetic":
        """An arithmetic that gives users the same types as this one, with every digit proved."""
        return self

    def unusable(self, symbols: set[Any]) -> set[Any]:
        """Those that need a value here."""
        return symbols

    def require_double(self, refusal: str) -> None:
        raise SymhaarError(refusal)

    def require_formulas(self, subject: str) -> None:
        raise SymhaarError(f'{subject} numbers already. Only precision="exact" gives formulas to compile.')

    def limit_digits(self, estimate: Callable[[], int], what: str, way_out: str) -> None:  # noqa: B027
        """Refuse a result whose numbers would grow too long. Only exact ones grow."""

    def require_size(self, entries: int, what: str, way_out: str | None = None) -> None:
        smaller = "Ask for a smaller size" + ("." if self.dtype is float else ', or for precision="double".')
        limits.require(entries, self.entry_limit, f"The entries of {what}", smaller if way_out is None else way_out)

    @abstractmethod
    def export_number(self, number: Any) -> Any:
        """A working number as users get it."""

    def export_root(self, square: Any) -> Any:
        with self.scope():
            return self.export_number(square**0.5)

    def export_values(self, values: Array) -> Any:
        return [self.export_number(value) for value in values]

    def listed(self, exported: list[Any]) -> Any:
        return exported

    @abstractmethod
    def gathered(self, exported: list[list[Any]]) -> Any:
        """Rows of numbers as users get them, as a matrix."""

    @abstractmethod
    def export_matrix(self, matrix: Array) -> Any: ...

    def digits(self, otherwise: int = DOUBLE_DIGITS) -> int:
        """Those that were asked for, if any were."""
        return otherwise if isinstance(self.precision, str) else self.precision

    @property
    def decimal_digits(self) -> int:
        """For numbers that stand inside a formula; 0 where they stay exact."""
        return 0 if self.precision == "exact" else self.digits()

    def shown(self, exported: Any, digits: int | None = None, error: Any = 0) -> str:
        """As text, with no more digits than are right."""
        return rounded(exported, digits or self.digits(), error)

    def typeset(self, exported: Any) -> str:
        return latex_number(self.shown(exported))

    def for_csv(self, exported: Any) -> str:
        return self.shown(exported)

    def for_json(self, exported: Any, is_bound: bool = False) -> Any:
        """A string, which no reader rounds."""
        return bound(exported, self.digits()) if is_bound else self.shown(exported)


def map_entries(function: Callable[[Any], Any], array: Array, dtype: type = object) -> Array:
    return np.fromiter(map(function, array.flat), dtype=dtype, count=array.size).reshape(array.shape)


def to_flint(kind: Any, array: Array) -> Any:
    return kind(*array.shape, array.ravel().tolist())


def from_flint(matrix: Any) -> Array:
    return np.fromiter(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())
