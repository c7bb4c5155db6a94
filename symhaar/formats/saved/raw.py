"""What the readers of saved variables share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from ... import limits
from ...arithmetic import Array
from ..matlab.values import Cell, Spoiled, Stack


@dataclass(frozen=True, eq=False)
class Instance:
    """An object, by the name of its class and its saved fields."""

    kind: str
    fields: dict[str, Any]


class Allowance:
    """Compression and references let a small file stand for a great deal."""

    def __init__(self) -> None:
        self.bytes = self.values = 0

    def take(self, size: int = 0, depth: int = 0) -> None:
        self.bytes, self.values = self.bytes + size, self.values + 1
        limits.require_so_far(self.bytes, 2 * limits.FILE_BYTES, "The bytes of the file's variables")
        limits.require_so_far(self.values, limits.EXACT_ENTRIES, "The values in the file")
        limits.require_so_far(depth, limits.NESTING, "The nesting of the file's variables")


def unreadable(name: str) -> Spoiled:
    return Spoiled(f"{name} is not a matrix of numbers, or occurs twice.")


def named(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Of two with one name, neither is trusted."""
    found: dict[str, Any] = {}
    for name, value in pairs:
        found[name] = unreadable(name) if name in found else value
    return found


def shaped(values: Sequence[Any], shape: Sequence[int]) -> Array:
    """From values that run down the columns."""
    if len(values) != prod(shape):
        raise ValueError("an array has the wrong number of entries")
    return np.fromiter(values, dtype=object, count=len(values)).reshape(shape, order="F")


def structs(members: Sequence[dict[str, Any]], shape: Sequence[int]) -> Any:
    entries = shaped(members, shape)
    return members[0] if len(members) == 1 else Stack(entries)


def text_of(codes: Array) -> Any:
    """A matrix of UTF-16 characters. Several rows are a list of names."""
    rows = [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in codes] if codes.size else []
    return "".join(rows) if len(rows) < 2 else Cell(shaped([row.rstrip() for row in rows], (len(rows), 1)))


def sparse_matrix(values: Array, rows: Array, starts: Array, shape: Sequence[int]) -> Any:
    """From compressed columns. SciPy writes to memory by the indices, so they are checked first."""
    from scipy.sparse import csc_array

    height, width = shape
    limits.require(max(height, width), 10 * limits.SPARSE_STATES, "The rows or columns of a sparse matrix")
    if min(height, width) < 0 or len(starts) <= width or "f" in (rows.dtype.kind, starts.dtype.kind):
        raise ValueError("the indices of a sparse matrix are wrong")
    starts = starts[: width + 1].astype(np.int64)
    rows = rows[: max(starts[-1], 0)].astype(np.int64)
    is_ordered = starts[0] == 0 and (starts[1:] >= starts[:-1]).all() and starts[-1] <= min(len(rows), len(values))
    if not is_ordered or not ((rows >= 0) & (rows < height)).all():
        raise ValueError("the indices of a sparse matrix are wrong")
    return csc_array((np.array(values[: len(rows)]), rows, starts), shape=(height, width))
