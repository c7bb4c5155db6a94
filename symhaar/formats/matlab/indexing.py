"""Parts of an array, counted from 1 and down the columns: taking them, replacing them and deleting them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arithmetic import Array
from ...errors import SymhaarError
from .numbers import whole
from .values import reals, sized
from .work import make_room, spend


def places(index: Any, length: int, may_grow: bool = False) -> Array:
    """From 0, in the shape of the index."""
    if isinstance(index, str) and index == ":":
        return np.arange(length).reshape(-1, 1)
    entries = np.atleast_2d(reals(index))
    spend(entries.size)
    found = np.array([whole(entry, "An index") - 1 for entry in entries.flat], dtype=np.int64).reshape(entries.shape)
    if found.size and found.min() < 0:
        raise SymhaarError("An index must be 1 or more.")
    if found.size and found.max() >= length and not may_grow:
        raise SymhaarError(f"The index {found.max() + 1} is past the end, which is at {length}.")
    return found


def _flat(index: Any, length: int, may_grow: bool = False) -> Array:
    return places(index, length, may_grow).ravel("F")


def is_colon(index: Any) -> bool:
    return isinstance(index, str) and index == ":"


def _require_one_or_two(indices: Sequence[Any]) -> None:
    if len(indices) not in (1, 2):
        raise SymhaarError("Only one or two indices are supported.")


def taken(array: Array, indices: Sequence[Any]) -> Array:
    _require_one_or_two(indices)
    if len(indices) == 2:
        rows, columns = map(_flat, indices, array.shape)
        make_room(len(rows), len(columns))
        return array[np.ix_(rows, columns)]
    spend(array.size / 50)
    found = array.ravel("F")[places(indices[0], array.size)]
    if not is_colon(indices[0]) and 1 in found.shape and 1 in array.shape and array.size != 1:
        return found.reshape((1, -1) if len(array) == 1 else (-1, 1))  # a vector keeps its direction
    return found


def replaced(array: Array, indices: Sequence[Any], new: Array, filler: Any) -> Array:
    _require_one_or_two(indices)
    if len(indices) == 1:
        return _replaced_in_order(array, indices[0], new, filler)
    lengths = _lengths_for_colons(indices, new) if array.shape == (0, 0) else array.shape
    rows, columns = (_flat(index, length, True) for index, length in zip(indices, lengths, strict=True))
    shape = (len(rows), len(columns))
    make_room(*shape)
    if new.size != 1 and [n for n in new.shape if n != 1] != [n for n in shape if n != 1]:
        raise SymhaarError(f"A {sized(new.shape)} value cannot take the place of a {sized(shape)} part.")
    if not len(rows) or not len(columns):
        raise SymhaarError("An assignment to no entries is not supported.")
    result = _grown(array, (rows.max() + 1, columns.max() + 1), filler)
    result[np.ix_(rows, columns)] = new if new.size == 1 else new.reshape(shape)
    return result


def _lengths_for_colons(indices: Sequence[Any], new: Array) -> tuple[int, ...]:
    """In an array that is still empty, a colon takes its length from the value."""
    others = [places(index, 0, True).size for index in indices if not is_colon(index)]
    return (new.size, new.size) if others == [1] else new.shape


def _replaced_in_order(array: Array, index: Any, new: Array, filler: Any) -> Array:
    chosen = _flat(index, array.size, True)
    if new.size not in (1, len(chosen)):
        raise SymhaarError(f"{new.size} values cannot take the place of {len(chosen)}.")
    shape, needed = array.shape, chosen.max(initial=-1) + 1
    if needed > array.size:
        if shape != (0, 0) and 1 not in shape:
            raise SymhaarError("A matrix cannot grow by a single index.")
        shape = (1, needed) if len(array) <= 1 else (needed, 1)
    result = _grown(array, shape, filler)
    result[np.unravel_index(chosen, result.shape, order="F")] = new.ravel("F")
    return result


def _grown(array: Array, least: tuple[int, ...], filler: Any) -> Array:
    rows, columns = (int(max(pair)) for pair in zip(array.shape, least, strict=True))
    if (rows, columns) == array.shape:
        spend(array.size / 50)
        return array.copy()
    make_room(rows, columns)
    result = np.empty((rows, columns), dtype=object)
    result.fill(filler)
    result[: len(array), : array.shape[1]] = array
    return result


def deleted(array: Array, indices: Sequence[Any]) -> Array:
    _require_one_or_two(indices)
    spend(array.size / 50)
    colons = list(map(is_colon, indices))
    if colons == [False] and 1 in array.shape:
        return np.delete(array, _flat(indices[0], array.size), axis=int(len(array) == 1))
    if len(colons) == 1 or sum(colons) != 1:
        raise SymhaarError("Only entries of a vector, whole rows, or whole columns can be deleted.")
    axis = colons.index(False)
    return np.delete(array, _flat(indices[axis], array.shape[axis]), axis=axis)
