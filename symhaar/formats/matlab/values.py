"""What a variable may hold, besides a model. A matrix is a NumPy array of exact numbers, and a struct a dictionary."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from ...arithmetic import Array, Polynomial, Scalar
from ...errors import SymhaarError
from ...syntax import read_matrix
from .numbers import Complex, joined, real, whole
from .work import make_room, spend

INTEGER_TYPE = (
    "In MATLAB a number such as 0x10 has an integer type, which rounds and cuts off what is computed with it. "
    "Write it as a decimal."
)


@dataclass(frozen=True)
class Spoiled:
    """Stands for a value that is not known. Whatever uses it raises the error."""

    cause: str
    kind: type[SymhaarError] = SymhaarError
    may_be_model: bool = False


@dataclass(frozen=True, eq=False)
class Cell:
    entries: Array


@dataclass(frozen=True, eq=False)
class Stack:
    """An array of structs, or of models."""

    entries: Array
    of_models: bool = False


@dataclass(frozen=True, eq=False)
class Integers:
    """A matrix of one of MATLAB's integer types."""

    entries: Array


@dataclass(frozen=True, eq=False)
class Stored:
    """A matrix as a file holds it, perhaps large and sparse. It becomes exact only for arithmetic."""

    data: Any


@dataclass(frozen=True, eq=False)
class Roots:
    """Those of a polynomial. They need not be rational, and their order is MATLAB's own."""

    polynomial: Polynomial
    model: object = None  # if MATLAB may keep other common factors in it; then only its zeros and poles together serve


@dataclass(frozen=True, eq=False)
class Part:
    """One of the matrices or polynomials of a model, where MATLAB is free to choose the states or the scale.

    Together, the parts give the model back. One of them alone need not be MATLAB's, so it serves for nothing else.
    """

    role: str  # A, B, C, D, num or den
    entries: Array
    model: object


def known(value: Any) -> Any:
    if isinstance(value, Spoiled):
        raise value.kind(value.cause)
    return value


def kind_of(value: Any) -> str:
    kinds = {str: "a string", dict: "a struct", Cell: "a cell", Stack: "an array of structs or models"}
    return "a matrix" if is_numeric(value) else kinds.get(type(value), "a model")


def is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray | Stored | Integers | Roots | Part)


def boxed(entry: Any) -> Array:
    box = np.empty((1, 1), dtype=object)
    box[0, 0] = entry
    return box


def row_of(entries: Any) -> Array:
    return np.fromiter(entries, dtype=object).reshape(1, -1)


EMPTY = np.empty((0, 0), dtype=object)


def matrix(value: Any) -> Array:
    """For arithmetic."""
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return value
    if isinstance(value, np.ndarray):
        raise SymhaarError("A flat array of NumPy is neither a row nor a column. Write it as a matrix.")
    if isinstance(value, Stored):
        if getattr(value.data, "ndim", 0) == 2:
            make_room(*value.data.shape)
            spend(prod(value.data.shape))
        if isinstance(value.data, np.ndarray) and value.data.dtype.kind == "c":
            re, im = (read_matrix(part, "The matrix", True).entries for part in (value.data.real, value.data.imag))
            result: Array = np.frompyfunc(joined, 2, 1)(re, im)
            return result
        return read_matrix(value.data, "The matrix", flat_is_row=True).entries
    if isinstance(value, Integers):
        raise SymhaarError(INTEGER_TYPE)
    if isinstance(value, Roots):
        raise SymhaarError(
            "Roots and eigenvalues serve only as a whole, in zpk, poly and place. Write the numbers out."
        )
    if isinstance(value, Part):
        freedom = "states" if value.role in "ABCD" else "scale and common factors"
        raise SymhaarError(
            f"MATLAB chooses the {freedom} of this model in its own way, so its {value.role} may differ from ours. "
            "Write the numbers out, or use the model itself."
        )
    raise SymhaarError(f"A matrix is needed here, and not {kind_of(known(value))}.")


def reals(value: Any) -> Array:
    """For a model, which takes an integer type, and a flat array, as they stand."""
    entries = value.entries if isinstance(value, Integers) else value
    entries = entries if isinstance(entries, np.ndarray) else matrix(entries)
    for entry in entries.flat:
        if isinstance(entry, Complex):
            real(entry)
    return entries


def number(value: Any, what: str) -> Scalar:
    if (entries := reals(value)).size != 1:
        raise SymhaarError(f"{what} must be one number.")
    return entries.flat[0]


def count(value: Any, what: str) -> int:
    return whole(number(value, what), what)


def vector(entries: Array, what: str) -> list[Any]:
    if entries.ndim > 2 or (entries.ndim == 2 and min(entries.shape) > 1):
        raise SymhaarError(f"{what} must be a row or a column, and not {sized(entries.shape)}.")
    return list(entries.flat)


def word(value: Any, what: str) -> str:
    if not isinstance(value, str):
        raise SymhaarError(f"{what} must be a string.")
    return value


def sized(shape: tuple[int, ...]) -> str:
    return "x".join(map(str, shape))
