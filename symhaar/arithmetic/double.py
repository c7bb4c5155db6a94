"""Double precision, through NumPy and LAPACK."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import limits
from ..errors import OutOfRangeError, SymhaarError
from .base import Array
from .digits import Digits, Numerical, RoundedToDouble
from .scalars import Scalar, is_zero, to_float

EPSILON = sys.float_info.epsilon
_SPARSE_SHARE = 0.01  # of entries that are not zero, below which a sparse product is the quicker


class Double(Numerical):
    precision = "double"
    infinity = np.inf
    rounding_error = EPSILON
    dtype = float
    entry_limit = limits.DENSE_ENTRIES
    plotted_points = 20_000

    def number(self, scalar: Scalar) -> float:
        rounded = to_float(scalar)
        if not sys.float_info.min <= abs(rounded) <= sys.float_info.max and not is_zero(scalar):
            raise SymhaarError(
                "A number in the model or the arguments is outside the range of double precision. "
                "Rescale it, or ask for digits, as with precision=16 or --digits 16."
            )
        return rounded

    def array(self, scalars: Any) -> Array:
        floats = scalars if getattr(scalars, "dtype", object) == np.float64 else getattr(scalars, "floats", None)
        return super().array(scalars) if floats is None else floats

    def from_double(self, number: float) -> float:
        return number

    def to_doubles(self, array: Array) -> Array:
        return array

    def grid(self, end: Scalar, intervals: int) -> Array:
        return np.linspace(0, self.number(end), intervals + 1)

    def apply(self, matrix: Any, columns: Array) -> Array:
        return matrix.sparse @ columns if matrix is not None and matrix.is_sparse else super().apply(matrix, columns)

    def multiplier(self, matrix: Array) -> Callable[[Array], Array]:
        if max(int(np.count_nonzero(matrix)), len(matrix)) >= _SPARSE_SHARE * matrix.size:
            return super().multiplier(matrix)
        from scipy import sparse

        compressed = sparse.csr_array(matrix)
        return lambda right: compressed @ right

    def require_double(self, refusal: str) -> None:
        pass

    def _multiply(self, left: Array, right: Array) -> Array:
        return left @ right

    def _solve(self, matrix: Array, right_side: Array) -> Array:
        try:
            return np.linalg.solve(matrix, right_side)
        except np.linalg.LinAlgError:
            raise ZeroDivisionError from None

    def solve_each(self, matrices: Array, right_sides: Array) -> Array:
        return self.solve(matrices, right_sides)

    def compute_once(self, task: Callable[[], Sequence[Array]]) -> Sequence[Array]:
        with np.errstate(all="ignore"):
            arrays = task()
        if not all(np.isfinite(array).all() for array in arrays):
            raise OutOfRangeError(
                "The result overflows double precision. Shorten the horizon, rescale the model, or ask for digits."
            )
        return arrays

    def certified(self) -> Digits:
        return RoundedToDouble()

    def export_number(self, number: Any) -> Any:
        return number

    def export_values(self, values: Array) -> Array:
        return values

    def gathered(self, exported: list[list[Any]]) -> Array:
        return np.array(exported)

    def export_matrix(self, matrix: Array) -> Array:
        return matrix

    def listed(self, exported: list[Any]) -> Array:
        return np.array(exported)

    def for_csv(self, exported: Any) -> str:
        return repr(float(exported))

    def for_json(self, exported: Any, is_bound: bool = False) -> Any:
        return "inf" if exported == np.inf else exported


DOUBLE = Double()


def is_long(entry: float) -> bool:
    """Whether a float has more digits than anyone types."""
    return float(f"{entry:.13g}") != entry and not (entry.is_integer() and abs(entry) < 2**53)
