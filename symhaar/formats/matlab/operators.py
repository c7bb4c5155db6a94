"""MATLAB's operators, brackets and indices, for every kind of value."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq

from ...arithmetic import ONE, ZERO, Array, map_entries
from ...errors import SymhaarError, shorten
from . import algebra, complex_ratios, connecting, indexing
from .complex_ratios import ComplexRatio, is_complex
from .models import Model
from .numbers import conjugate
from .properties import property_of, with_property
from .values import (
    EMPTY,
    INTEGER_TYPE,
    Cell,
    Integers,
    Part,
    Spoiled,
    Stack,
    Stored,
    boxed,
    kind_of,
    known,
    matrix,
    row_of,
)
from .work import spend


def combined(sign: str, left: Any, right: Any, continues: bool = False) -> Any:
    if isinstance(left, Model | ComplexRatio) or isinstance(right, Model | ComplexRatio):
        if is_complex(left) or is_complex(right):
            return complex_ratios.combined(sign, left, right)
        return connecting.combined(sign, left, right, continues)
    return algebra.combined(sign, matrix(left), matrix(right))


def opposite(value: Any) -> Any:
    if isinstance(value, Model):
        return connecting.opposite(value)
    if isinstance(value, ComplexRatio):
        return combined("*", boxed(-ONE), value)
    if _holds_doubles(value):
        return Stored(-value.data.astype(float))
    return algebra.combined("*", boxed(-ONE), matrix(value))


def _holds_doubles(value: Any) -> bool:
    """Then it can be rearranged as it is, at any size."""
    if not isinstance(value, Stored) or getattr(value.data, "ndim", 0) != 2:
        return False
    return bool(value.data.dtype.kind in "biu" or value.data.dtype.char == "d")


def transposed(value: Any, conjugates: bool) -> Any:
    if _holds_doubles(value):
        return Stored(value.data.T)
    if isinstance(value, Cell | Integers):
        return type(value)(value.entries.T)
    if isinstance(value, Model):
        raise SymhaarError("A model cannot be transposed here.")
    if isinstance(value, np.ndarray) and value.ndim == 1:
        return value
    spend(matrix(value).size / 4)
    return map_entries(conjugate, matrix(value).T) if conjugates else matrix(value).T


def concatenated(rows: Sequence[Sequence[Any]]) -> Any:
    values = [value for row in rows for value in row]
    if len(values) == 1:
        return values[0]
    if any(isinstance(value, Cell) for value in values):
        return cell_of(rows, is_nested=False)
    if any(isinstance(value, Model) for value in values):
        return connecting.concatenated(rows)
    if values and all(isinstance(value, str) for value in values):
        lines = ["".join(row) for row in rows]
        spend(sum(map(len, lines)))
        return lines[0] if len(lines) == 1 else Cell(row_of(line.rstrip() for line in lines).T)
    blocks = [[value.entries if isinstance(value, Integers) else matrix(value) for value in row] for row in rows]
    result = algebra.blocks_joined(blocks)
    if not any(isinstance(value, Integers) for value in values):
        return result
    if not all(isinstance(entry, fmpq) and entry.q == 1 and 0 <= entry < 256 for entry in result.flat):
        raise SymhaarError(INTEGER_TYPE)
    return Integers(result)


def cell_of(rows: Sequence[Sequence[Any]], is_nested: bool = True) -> Cell:
    def block(value: Any) -> Array:
        if is_nested:
            return boxed(value)
        return value.entries if isinstance(value, Cell) else boxed(value) if getattr(value, "size", 1) else EMPTY

    return Cell(algebra.blocks_joined([list(map(block, row)) for row in rows]))


def shape_of(value: Any) -> tuple[int, ...]:
    if isinstance(value, Stack) and value.of_models:
        raise SymhaarError("The size of an array of models is not supported. Give the index as a number.")
    if isinstance(value, Cell | Stack | Integers):
        return value.entries.shape
    if isinstance(value, Part) and value.role == "D":
        return value.entries.shape
    if _holds_doubles(value):
        return tuple(value.data.shape)
    return value.shape if isinstance(value, Model) else matrix(value).shape


def indexed(value: Any, bracket: str, indices: Sequence[Any]) -> Any:
    """`bracket` is (, { or for a field the point."""
    if bracket == ".":
        if isinstance(value, Model):
            return property_of(value, indices[0])
        if not isinstance(value, dict) or indices[0] not in value:
            raise SymhaarError(f"This is {kind_of(value)} without a field {shorten(indices[0])}.")
        return known(value[indices[0]])
    if bracket == "{":
        if not isinstance(value, Cell):
            raise SymhaarError(f"Braces index a cell, and not {kind_of(value)}.")
        return _only(indexing.taken(value.entries, indices))
    if isinstance(value, Stack):
        return _member(value, indices)
    if isinstance(value, Model):
        return connecting.selected(value, indices)
    if isinstance(value, dict):
        return _only(indexing.taken(boxed(value), indices))
    if isinstance(value, Cell | Integers):
        return type(value)(indexing.taken(value.entries, indices))
    if _holds_doubles(value) and len(indices) == 2:
        rows, columns = (indexing.places(*pair).ravel("F") for pair in zip(indices, value.data.shape, strict=True))
        is_sparse = hasattr(value.data, "tocsr")
        spend(0 if len({*rows}) * len({*columns}) == len(rows) * len(columns) else len(rows) * len(columns))
        return Stored(value.data.tocsr()[rows][:, columns] if is_sparse else value.data[np.ix_(rows, columns)])
    return indexing.taken(matrix(value), indices)


def _only(entries: Array) -> Any:
    if entries.size != 1:
        raise SymhaarError(f"This index picks {entries.size} values, where one is supported.")
    return known(entries.flat[0])


def _member(stack: Stack, indices: Sequence[Any]) -> Any:
    if stack.of_models and len(indices) < 3:
        raise SymhaarError("An array of models takes a third index, as in G(:, :, 2).")
    channels, own = (indices[:2], indices[2:]) if stack.of_models else ((), indices)
    member = _only(indexing.taken(stack.entries, own))
    return connecting.selected(member, channels) if stack.of_models else member


DELETION = object()  # the [] of A(2, :) = []


def assigned(old: Any, path: Sequence[tuple[str, Sequence[Any]]], value: Any) -> Any:
    """`old` with a part replaced. It is None for a variable that is new."""
    if not path:
        return EMPTY if value is DELETION else value
    (bracket, indices), rest, old = path[0], path[1:], known(old)
    if bracket == "." and isinstance(old, Model):
        inner = assigned(property_of(old, indices[0]) if rest else None, rest, known(value))
        return with_property(old, indices[0], inner)
    is_new = old is None or (isinstance(old, np.ndarray) and old.shape == (0, 0))
    if bracket == "." and (is_new or isinstance(old, dict)):
        fields = {} if is_new else old
        spend(len(fields) / 50)
        return {**fields, indices[0]: _or_spoiled(fields.get(indices[0]), rest, value)}
    if bracket == "{" and (is_new or isinstance(old, Cell)):
        inner = assigned(indexed(old, bracket, indices) if rest else None, rest, value)
        return Cell(indexing.replaced(EMPTY if is_new else old.entries, indices, boxed(inner), EMPTY))
    if bracket != "(" or rest:
        raise SymhaarError(f"This part of {'a new variable' if is_new else kind_of(old)} cannot be assigned.")
    return _with_entries(EMPTY if is_new else old, indices, known(value))


def _or_spoiled(old: Any, path: Sequence[tuple[str, Sequence[Any]]], value: Any) -> Any:
    """A field that is not known leaves the other fields of its struct alone."""
    if isinstance(value, Spoiled) and (isinstance(old, Model) or getattr(old, "may_be_model", False)):
        return replace(value, may_be_model=True)
    if path and isinstance(value, Spoiled) and not (old is None or isinstance(old, dict)):
        return value
    return old if path and isinstance(old, Spoiled) else assigned(old, path, value)


def _with_entries(old: Any, indices: Sequence[Any], value: Any) -> Any:
    if value is DELETION:
        if isinstance(old, Cell):
            return Cell(indexing.deleted(old.entries, indices))
        return indexing.deleted(matrix(old), indices)
    if isinstance(old, Cell) and isinstance(value, Cell):
        return Cell(indexing.replaced(old.entries, indices, value.entries, EMPTY))
    if isinstance(old, Model) or isinstance(value, Model):
        return connecting.with_channels(old, indices, value)
    return indexing.replaced(matrix(old), indices, matrix(value), ZERO)
