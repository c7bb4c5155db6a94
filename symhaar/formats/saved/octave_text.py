"""The text that Octave's `save` writes by default."""

import re
from math import prod
from typing import Any

import numpy as np

from ... import limits
from ...arithmetic import Array
from ...errors import SymhaarError, shorten
from ..matlab.values import Cell, Stored
from .objects import with_models
from .raw import Allowance, Instance, named, shaped, structs, unreadable

_START = re.compile(r"\A(?:\s*[#%][^\n]*\n)*?\s*[#%] name: \w+[ \t]*\n\s*[#%] type: ")
_KEY = re.compile(r"[#%] ?(\w+): ?(.*)")
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|Inf|NaN|NA)")
_NUMERIC = re.compile(r"(float |u?int\d+ |bool ?)?(complex )?(scalar|matrix|)|null_matrix")


def is_octave_text(text: str) -> bool:
    return bool(_START.match(text[:2000]))


def read_octave_text(text: str) -> dict[str, Any]:
    reader, found = _Reader(text), []
    try:
        while reader.finds_a_name():
            found.append(reader.variable(0))
    except SymhaarError:
        raise
    except (ValueError, LookupError, AttributeError, OverflowError) as error:
        line = min(reader.place, len(reader.lines))
        raise SymhaarError(f"Line {line}: This does not fit Octave's text format ({shorten(error)}).") from None
    return with_models(named(found))


class _Reader:
    def __init__(self, text: str) -> None:
        self.lines, self.place, self.allowance = text.split("\n"), 0, Allowance()

    def peek(self) -> str:
        while self.place < len(self.lines) and not self.lines[self.place].strip():
            self.place += 1
        return self.lines[self.place].strip() if self.place < len(self.lines) else ""

    def take(self) -> str:
        if not (line := self.peek()):
            raise ValueError("the file ends too soon")
        self.place += 1
        return line

    def has(self, key: str) -> bool:
        return bool((match := _KEY.fullmatch(self.peek())) and match[1] == key)

    def key(self, key: str) -> str:
        if not self.has(key):
            raise ValueError(f"{key} is missing")
        return self.take().partition(":")[2].strip()

    def size(self, key: str) -> int:
        if (size := int(self.key(key))) < 0:
            raise ValueError(f"{key} is negative")
        return size

    def finds_a_name(self) -> bool:
        while self.peek() and not self.has("name"):
            if not self.take().startswith(("#", "%")):
                raise ValueError("there are more numbers than the size says")
        return bool(self.peek())

    def shape(self) -> list[int]:
        if not self.has("ndims"):
            return [self.size("rows"), self.size("columns")]
        rank, shape = self.size("ndims"), list(map(int, self.take().split()))
        if len(shape) != rank or min(shape) < 0:
            raise ValueError("the size is wrong")
        return shape

    def variable(self, depth: int) -> tuple[str, Any]:
        self.allowance.take(depth=depth)
        name, kind = self.key("name"), self.key("type").removeprefix("global ")
        return name, self.value(kind, depth + 1, name)

    def value(self, kind: str, depth: int, name: str) -> Any:
        if _NUMERIC.fullmatch(kind):
            return Stored(self.dense(kind))
        if kind.endswith(("diagonal matrix", "sparse matrix")) or kind.startswith("sparse"):
            return Stored(self.sparse(kind))
        if kind.endswith("string") and self.has("elements"):
            rows = [self.string() for _ in range(self.size("elements"))]
            return "".join(rows) if len(rows) < 2 else Cell(shaped([row.rstrip() for row in rows], (len(rows), 1)))
        if kind == "cell":
            shape = self.shape()
            return Cell(shaped([self.variable(depth)[1] for _ in range(prod(shape))], shape))
        if kind in ("scalar struct", "struct", "class"):
            return self.struct(kind, depth)
        while self.peek() and not self.has("name"):
            if self.has("length") and kind == "function handle":  # the values that it keeps
                for _ in range(self.size("length")):
                    self.variable(depth)
                break
            self.take()
        if kind == "lazy_index":
            return self.variable(depth)[1]
        return unreadable(name)

    def numbers(self, count: int, width: int | None = None) -> Array:
        words = list[str]()
        while len(words) < count:
            words += (row := self.take().split())
            if width is not None and len(row) != width:
                raise ValueError(f"the row has {len(row)} numbers, and not {width}")
        if len(words) != count:
            raise ValueError("there are more numbers than the size says")
        return np.array(list(map(_number, words)))

    def dense(self, kind: str) -> Array:
        if not kind.endswith("matrix"):
            values = self.numbers(1).reshape(1, 1)
        elif self.has("ndims"):
            values = self.numbers(prod(shape := self.shape())).reshape(shape, order="F")
        else:
            values = self.numbers(prod(shape := self.shape()), shape[1]).reshape(shape)
        return values.astype(np.float32) if kind.startswith("float") and "complex" not in kind else values

    def sparse(self, kind: str) -> Any:
        from scipy.sparse import coo_array

        count = None if "diagonal" in kind else self.size("nnz")
        limits.require(max(shape := self.shape()), limits.SPARSE_STATES, "The rows or columns of a matrix")
        if count is None:
            values = self.numbers(min(shape))
            return coo_array((values, (np.arange(len(values)),) * 2), shape=tuple(shape)).tocsr()
        rows, columns, values = self.numbers(3 * count, 3).reshape(-1, 3).T
        places = np.array([rows.real, columns.real]) - 1
        if not np.isfinite(places).all() or (places % 1).any() or (places < 0).any() or (shape <= places.T).any():
            raise ValueError("an index is wrong")
        return coo_array((values, tuple(places.astype(np.int64))), shape=tuple(shape)).tocsr()

    def string(self) -> str:
        """Its length is in bytes, and it may run over several lines."""
        missing, lines = self.size("length"), list[str]()
        while missing > 0:
            lines.append(self.lines[self.place])
            missing -= len(lines[-1].encode()) + (len(lines) > 1)
            self.place += 1
        return "\n".join(lines)

    def struct(self, kind: str, depth: int) -> Any:
        name = self.key("classname") if kind == "class" else ""
        shape = self.shape() if self.has("ndims") else [1, 1]
        fields = named(self.variable(depth) for _ in range(self.size("length")))
        if kind == "scalar struct" or not fields:
            return fields
        rows = zip(*(cell.entries.ravel("F") for cell in fields.values()), strict=True)  # each field is a cell
        members = [dict(zip(fields, row, strict=True)) for row in rows]
        return Instance(name, structs(members, [1, 1])) if name else structs(members, shape)


def _number(word: str) -> float | complex:
    parts = word[1:-1].split(",") if word.startswith("(") and word.endswith(")") else [word]
    if len(parts) > 2 or not all(map(_NUMBER.fullmatch, parts)):
        raise ValueError(f"{word} is not a number")
    values = [float("nan" if part.endswith("NA") else part) for part in parts]
    return values[0] if len(values) == 1 else complex(*values)
