"""A user's numbers, vectors and matrices, in any form, as exact ones."""

import math
from collections.abc import Collection, Mapping
from numbers import Integral
from typing import Any

import mpmath
import numpy as np
import sympy

from .. import limits
from ..arithmetic import Array, ExactMatrix, Scalar, map_entries
from ..arithmetic.matrix import FEWEST_SPARSE_ENTRIES, dense
from ..arithmetic.scalars import exact, sign, symbols_in, to_sympy, without_floats
from ..errors import SymhaarError, shorten
from .expression import parse_constant
from .units import refuse_units


def read_number(value: Any, what: str = "A coefficient") -> Scalar:
    """A number, a text or a SymPy expression."""
    return exact(parse_constant(value) if isinstance(value, str) else value, what)


def read_values(values: Any, named: Mapping[str, Any], parameters: list[str], owner: str) -> dict[str, Scalar]:
    """The arguments of a `subs`."""
    if not isinstance(values, Mapping | None):
        raise SymhaarError("subs takes keywords or a dictionary, as in G.subs(K=2) or G.subs({'K': 2}).")
    given = {str(name): value for name, value in {**(values or {}), **named}.items()}
    if unknown := sorted(set(given) - set(parameters)):
        known = f"Its parameters are {', '.join(parameters)}." if parameters else "It has none."
        raise SymhaarError(f"The {owner} has no parameter {shorten(unknown[0])}. {known}")
    for name, value in given.items():
        refuse_units(name, value, parameters)
    return {name: read_number(value, f"The value of {name}") for name, value in given.items()}


def positive_number(value: Any, name: str) -> Scalar:
    scalar = read_number(value, name)
    if symbols_in([scalar]) or sign(scalar) != 1:
        raise SymhaarError(f"{name} must be a positive number, not {shorten(value)}.")
    return scalar


def read_point(value: Any, what: str = "A value") -> Any:
    """A user's real or complex number, or expression, as an exact SymPy expression."""
    if isinstance(value, complex | np.complexfloating | mpmath.mpc):
        return to_sympy(read_number(value.real, what)) + sympy.I * to_sympy(read_number(value.imag, what))
    if isinstance(value, sympy.Expr) and value.has(sympy.I) and not value.is_Matrix:
        return without_floats(value)
    return to_sympy(read_number(value, what))


def is_sequence(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, list | tuple | range | sympy.MatrixBase | sympy.Tuple | mpmath.matrix)


def read_array(value: Any, name: str) -> Array:
    """A user's scalar, vector or matrix as an array of doubles or of exact scalars, in the shape that it has."""
    if isinstance(value, ExactMatrix):
        return value.data
    if hasattr(value, "toarray"):
        value = dense(value, name)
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
    return map_entries(lambda entry: read_number(entry, f"An entry of {name}"), value)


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


def read_matrix(value: Any, name: str, flat_is_row: bool = False) -> ExactMatrix:
    """A user's matrix. A scalar is 1 by 1, and a flat list is a column unless `flat_is_row`."""
    if isinstance(value, ExactMatrix):
        return value
    if hasattr(value, "tocsr") and value.ndim == 2 and math.prod(map(int, value.shape)) >= FEWEST_SPARSE_ENTRIES:
        limits.require(max(value.shape), limits.SPARSE_STATES, f"The rows or columns of {name}")
        if _are_doubles(value.tocsr().data):
            return ExactMatrix(value.astype(float))
    array = read_array(value, name)
    if array.ndim > 2:
        raise SymhaarError(f"{name} has {array.ndim} dimensions, and a matrix has two.")
    if array.ndim < 2:
        array = array.reshape((1, array.size) if flat_is_row else (array.size, 1))
    return ExactMatrix(array, came_sparse=hasattr(value, "tocsr"))


def read_vector(value: Any, name: str) -> ExactMatrix:
    """A user's flat list, row or column, as a column."""
    array = read_array(value, name)
    if sum(length > 1 for length in array.shape) > 1:
        raise SymhaarError(f"{name} must be a flat list, but its shape is {array.shape}.")
    return ExactMatrix(array.reshape(array.size, 1))


def whole_number(value: Any, least: int, what: str) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise SymhaarError(f"{what} must be a whole number, {least} or more, not {shorten(repr(value))}.")
    return int(value)


def require_one_of(value: Any, choices: Collection[str], what: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise SymhaarError(f"{what} must be one of {', '.join(map(repr, choices))}, not {shorten(repr(value))}.")
