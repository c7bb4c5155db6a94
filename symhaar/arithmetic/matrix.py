"""A model's matrices: exact and immutable, but kept as floats until exact entries are asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np
import sympy

from .. import limits
from ..errors import SymhaarError
from ..threads import lazy
from .base import Array, map_entries
from .double import DOUBLE
from .exact import EXACT
from .scalars import Scalar, all_rational, exact, is_zero, substitute, symbols_in

_FEWEST_SPARSE_ENTRIES = 2**20  # smaller matrices are not worth a second form


class ExactMatrix:
    def __init__(self, data: Any) -> None:
        """`data` is two-dimensional: an array of finite doubles or of exact scalars, or a sparse one of doubles."""
        self.shape: tuple[int, ...] = data.shape
        self.is_sparse = hasattr(data, "tocsr")
        self._stored: Any = data.tocsr(copy=True) if self.is_sparse else np.array(data)

    @staticmethod
    def identity(size: int) -> ExactMatrix:
        if size**2 < _FEWEST_SPARSE_ENTRIES:
            return ExactMatrix(np.eye(size))
        from scipy.sparse import identity

        return ExactMatrix(identity(size))

    @lazy
    def _data(self) -> Array:
        data = _dense(self._stored, "a matrix") if self.is_sparse else self._stored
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
        return None if self._data.dtype == object else self._data

    @lazy
    def entries(self) -> Array:
        if self.floats is None:
            return self._data
        distinct, places = np.unique(self._data, return_inverse=True)
        entries = map_entries(exact, distinct)[places.ravel()].reshape(self.shape)
        entries.flags.writeable = False
        return entries

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self.entries.copy() if copy else self.entries

    @lazy
    def symbols(self) -> set[Any]:
        return symbols_in(self._data.flat) if self._stored.dtype == object else set()

    @lazy
    def as_sympy(self) -> Any:
        return sympy.ImmutableMatrix(EXACT.export_matrix(self.entries))

    def subs(self, values: Mapping[str, Scalar]) -> ExactMatrix:
        return ExactMatrix(map_entries(lambda entry: substitute(entry, values), self._data)) if self.symbols else self

    def column(self, number: int) -> ExactMatrix:
        return ExactMatrix(self._data[:, number : number + 1])

    def top_rows(self, count: int) -> ExactMatrix:
        return ExactMatrix(self._stored[:count])

    def is_zero(self) -> bool:
        if self.is_sparse:
            return not self._stored.count_nonzero()
        return all(map(is_zero, self._data.flat)) if self.floats is None else not self.floats.any()

    def is_rational(self) -> bool:
        return self._stored.dtype != object or all_rational(self._data.flat)

    def is_identity(self) -> bool:
        return self == ExactMatrix.identity(self.shape[0])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ExactMatrix) or self.shape != other.shape:
            return False
        if object not in (self._stored.dtype, other._stored.dtype):
            if self.is_sparse or other.is_sparse:
                return not (self.sparse != other.sparse).nnz
            return np.array_equal(self._data, other._data)
        return all(map(is_zero, (self.entries - other.entries).flat))

    def __reduce__(self) -> tuple[Any, ...]:
        return (as_matrix, (self.as_sympy if self._stored.dtype == object else self._stored, "A matrix"))


def is_sequence(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, list | tuple | range | sympy.MatrixBase | sympy.Tuple | mpmath.matrix)


def as_array(value: Any, name: str) -> Array:
    """A user's scalar, vector or matrix as an array of doubles or of exact scalars, in the shape that it has."""
    if isinstance(value, ExactMatrix):
        return value._data
    if hasattr(value, "toarray"):
        value = _dense(value, name)
    if isinstance(value, sympy.MatrixBase):
        value = np.fromiter(value.flat(), dtype=object).reshape(value.shape)
    elif isinstance(value, mpmath.matrix):
        value = value.tolist()
    if np.ma.is_masked(value):
        raise SymhaarError(f"{name} has masked entries. Fill them in first.")
    if isinstance(value, np.ndarray):
        value = np.asarray(value)
        if _are_doubles(value):
            return value.astype(float, copy=False)
    else:
        value = _from_nested(value, name)
    if value.size and all(type(entry) is float and np.isfinite(entry) for entry in value.flat):
        return value.astype(float)
    return map_entries(lambda entry: exact(entry, f"An entry of {name}"), value)


def _dense(sparse: Any, name: str) -> Array:
    limits.require(math.prod(map(int, sparse.shape)), limits.DENSE_ENTRIES, f"The entries of {name} in dense form")
    return sparse.toarray()


def _are_doubles(values: Array) -> bool:
    if values.dtype.kind in "biu":
        return bool(np.all(np.abs(values.astype(float)) < 2**53))
    return bool(values.dtype == float and np.isfinite(values).all())


def _from_nested(value: Any, name: str) -> Array:
    if not is_sequence(value):
        return np.fromiter([value], dtype=object).reshape(())
    if not any(map(is_sequence, value)):
        return np.fromiter(value, dtype=object)
    if not all(map(is_sequence, value)) or len({len(row) for row in value}) > 1:
        raise SymhaarError(f"{name} is ragged: its rows are not all of one length.")
    return np.fromiter((entry for row in value for entry in row), dtype=object).reshape(len(value), len(value[0]))


def as_matrix(value: Any, name: str, flat_is_row: bool = False) -> ExactMatrix:
    """A user's matrix. A scalar is 1 by 1, and a flat list is a column unless `flat_is_row`."""
    if isinstance(value, ExactMatrix):
        return value
    if hasattr(value, "tocsr") and value.ndim == 2 and math.prod(map(int, value.shape)) >= _FEWEST_SPARSE_ENTRIES:
        limits.require(max(value.shape), limits.SPARSE_STATES, f"The rows or columns of {name}")
        if _are_doubles(value.tocsr().data):
            return ExactMatrix(value.astype(float))
    array = as_array(value, name)
    if array.ndim > 2:
        raise SymhaarError(f"{name} has {array.ndim} dimensions, and a matrix has two.")
    if array.ndim < 2:
        array = array.reshape((1, array.size) if flat_is_row else (array.size, 1))
    return ExactMatrix(array)


def as_vector(value: Any, name: str) -> ExactMatrix:
    """A user's flat list, row or column, as a column."""
    array = as_array(value, name)
    if sum(length > 1 for length in array.shape) > 1:
        raise SymhaarError(f"{name} must be a flat list, but its shape is {array.shape}.")
    return ExactMatrix(array.reshape(array.size, 1))
