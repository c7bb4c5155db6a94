"""A model's matrices: exact and immutable, but kept as floats until exact entries are asked for."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy

from .. import limits
from ..errors import SymhaarError
from .base import Array, map_entries
from .exact import EXACT
from .scalars import Scalar, exact, is_zero, substitute, symbols_in


class ExactMatrix:
    def __init__(self, data: Array) -> None:
        """`data` is two-dimensional, and holds finite doubles or exact scalars."""
        self._data = np.array(data)
        self._data.flags.writeable = False
        self.shape: tuple[int, ...] = data.shape

    @property
    def floats(self) -> Array | None:
        """The entries, if they were given as doubles."""
        return None if self._data.dtype == object else self._data

    @cached_property
    def entries(self) -> Array:
        if self.floats is None:
            return self._data
        distinct, places = np.unique(self._data, return_inverse=True)
        entries = map_entries(exact, distinct)[places.ravel()].reshape(self.shape)
        entries.flags.writeable = False
        return entries

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self.entries.copy() if copy else self.entries

    @cached_property
    def symbols(self) -> set[Any]:
        return symbols_in(self._data.flat) if self.floats is None else set()

    @cached_property
    def as_sympy(self) -> Any:
        return sympy.ImmutableMatrix(EXACT.export_matrix(self.entries))

    def subs(self, values: Mapping[str, Scalar]) -> ExactMatrix:
        return ExactMatrix(map_entries(lambda entry: substitute(entry, values), self._data)) if self.symbols else self

    def is_identity(self) -> bool:
        if self.floats is not None:
            return np.array_equal(self.floats, np.eye(self.shape[0]))
        return self == ExactMatrix(EXACT.eye(self.shape[0]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ExactMatrix) or self.shape != other.shape:
            return False
        if self.floats is not None and other.floats is not None:
            return np.array_equal(self.floats, other.floats)
        return all(map(is_zero, (self.entries - other.entries).flat))

    def __reduce__(self) -> tuple[Any, ...]:
        return (as_matrix, (self.as_sympy if self.floats is None else self.floats, "A matrix"))


def is_sequence(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, list | tuple | range | sympy.MatrixBase | sympy.Tuple | mpmath.matrix)


def as_array(value: Any, name: str) -> Array:
    """A user's scalar, vector or matrix as an array of doubles or of exact scalars, in the shape that it has."""
    if isinstance(value, ExactMatrix):
        return value._data
    if hasattr(value, "toarray"):
        limits.require(int(np.prod(value.shape, dtype=object)), limits.DENSE_ENTRIES, f"The entries of {name}")
        value = value.toarray()
    if isinstance(value, sympy.MatrixBase):
        value = np.fromiter(value.flat(), dtype=object).reshape(value.shape)
    elif isinstance(value, mpmath.matrix):
        value = value.tolist()
    if np.ma.is_masked(value):
        raise SymhaarError(f"{name} has masked entries. Fill them in first.")
    if isinstance(value, np.ndarray):
        value = np.asarray(value)
        small_integers = value.dtype.kind in "biu" and np.all(np.abs(value.astype(float)) < 2**53)
        if small_integers or (value.dtype == float and np.isfinite(value).all()):
            return value.astype(float)
    else:
        value = _from_nested(value, name)
    if value.size and all(type(entry) is float and np.isfinite(entry) for entry in value.flat):
        return value.astype(float)
    return map_entries(lambda entry: exact(entry, f"An entry of {name}"), value)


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
