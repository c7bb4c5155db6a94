"""A model's matrices: exact and immutable, but kept as floats until exact entries are asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import sympy
from flint import fmpq

from .. import limits
from ..threads import lazy
from .base import Array, map_entries
from .double import DOUBLE
from .exact import EXACT
from .scalars import Scalar, all_rational, exact, is_zero, substitute, symbols_in

FEWEST_SPARSE_ENTRIES = 2**20  # smaller matrices are not worth a second form
_NOT_SPARSE = "This call has no sparse method. Reduce the model first."


class ExactMatrix:
    def __init__(self, data: Any, came_sparse: bool = False, is_rounded: bool = False) -> None:
        """`data` is two-dimensional: an array of finite doubles or of exact scalars, or a sparse one of doubles."""
        self.shape: tuple[int, ...] = data.shape
        self.is_sparse = hasattr(data, "tocsr")
        self.came_sparse = came_sparse or self.is_sparse
        self.is_rounded = is_rounded  # by a connection, so that it is not exactly what the user gave
        self._stored: Any = data.tocsr(copy=True) if self.is_sparse else np.array(data)

    @staticmethod
    def identity(size: int) -> ExactMatrix:
        if size**2 < FEWEST_SPARSE_ENTRIES:
            return ExactMatrix(np.eye(size))
        from scipy.sparse import identity

        return ExactMatrix(identity(size))

    @staticmethod
    def of_blocks(rows: list[list[ExactMatrix]], came_sparse: bool = False) -> ExactMatrix:
        blocks = [block for row in rows for block in row]
        if any(block._stored.dtype == object for block in blocks):
            return ExactMatrix(np.block([[block.entries for block in row] for row in rows]))
        if not any(block.is_sparse for block in blocks):
            return ExactMatrix(np.block([[block.data for block in row] for row in rows]), came_sparse)
        from scipy.sparse import block_array

        return ExactMatrix(block_array([[block.sparse for block in row] for row in rows]))

    def __neg__(self) -> ExactMatrix:
        return ExactMatrix(-self._stored if self.is_sparse else 0 - self._stored, self.came_sparse)

    @lazy
    def data(self) -> Array:
        data = dense(self._stored, "a matrix", _NOT_SPARSE) if self.is_sparse else self._stored
        data.flags.writeable = False
        return data

    @lazy
    def sparse(self) -> Any:
        """The entries as doubles, in SciPy's compressed rows."""
        from scipy.sparse import csr_array

        return csr_array(self._stored if self.is_sparse else DOUBLE.array(self))

    @property
    def floats(self) -> Array | None:
        """The entries, if they were given as doubles."""
        return None if self.data.dtype == object else self.data

    @lazy
    def entries(self) -> Array:
        if self.floats is None:
            return self.data
        distinct, places = np.unique(self.data, return_inverse=True)
        entries = map_entries(_of_double, distinct)[places.ravel()].reshape(self.shape)
        entries.flags.writeable = False
        return entries

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self.entries.copy() if copy else self.entries

    @lazy
    def symbols(self) -> set[Any]:
        return symbols_in(self.data.flat) if self._stored.dtype == object else set()

    @lazy
    def as_sympy(self) -> Any:
        return sympy.ImmutableMatrix(EXACT.export_matrix(self.entries))

    def subs(self, values: Mapping[str, Scalar]) -> ExactMatrix:
        return ExactMatrix(map_entries(lambda entry: substitute(entry, values), self.data)) if self.symbols else self

    def column(self, number: int) -> ExactMatrix:
        return ExactMatrix(self.data[:, number : number + 1])

    def top_rows(self, count: int) -> ExactMatrix:
        return ExactMatrix(self._stored[:count])

    def is_zero(self) -> bool:
        if self.is_sparse:
            return not self._stored.count_nonzero()
        return all(map(is_zero, self.data.flat)) if self.floats is None else not self.floats.any()

    def is_rational(self) -> bool:
        return self._stored.dtype != object or all_rational(self.data.flat)

    def is_identity(self) -> bool:
        return self == ExactMatrix.identity(self.shape[0])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ExactMatrix) or self.shape != other.shape:
            return False
        if object not in (self._stored.dtype, other._stored.dtype):
            if self.is_sparse or other.is_sparse:
                return not (self.sparse != other.sparse).nnz
            return np.array_equal(self.data, other.data)
        return all(map(is_zero, (self.entries - other.entries).flat))

    def __reduce__(self) -> tuple[Any, ...]:
        return (as_matrix, (self.as_sympy if self._stored.dtype == object else self._stored, "A matrix"))


def _of_double(number: float) -> Scalar:
    """As `exact`, for a number that is known to be a finite double."""
    return fmpq(*Decimal(float.__repr__(number)).as_integer_ratio())


def dense(sparse: Any, name: str, way_out: str = "") -> Array:
    what = f"The entries of {name} in dense form"
    limits.require(math.prod(map(int, sparse.shape)), limits.DENSE_ENTRIES, what, way_out)
    return sparse.toarray()


def as_matrix(stored: Any, name: str) -> ExactMatrix:
    """Opens a pickled matrix. Released pickles hold this function's name."""
    if not isinstance(stored, sympy.MatrixBase):
        return ExactMatrix(stored)
    return ExactMatrix(np.fromiter(map(exact, stored.flat()), dtype=object).reshape(stored.shape))
