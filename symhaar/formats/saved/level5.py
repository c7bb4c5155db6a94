"""Versions 5 to 7 of the .mat file, which is a tree of tagged elements.

SciPy's reader trusts the tags, so that a damaged one crashes the whole process, and it leaves objects unread.
"""

import struct
import zlib
from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

import numpy as np

from ... import limits
from ...arithmetic import Array
from ..matlab.values import Cell, Stored
from .classes import Reference, resolved
from .raw import Allowance, Instance, named, shaped, sparse_matrix, structs, text_of, unreadable

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_NUMBER_TYPES |= {17: "u2", 18: "u4"}  # characters
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 3, 4, 5, 17
_CLASS_TYPES = dict(zip(range(6, 16), ("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), strict=True))
_IS_COMPLEX = 0x800

Element = tuple[int, memoryview]


def read_level5(data: bytes) -> dict[str, Any]:
    reader = _Reader(
        "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">", b"Octave" in data[:_HEADER_BYTES]
    )
    variables = reader.variables(memoryview(data)[_HEADER_BYTES:])

    def table() -> Any:
        """The properties of all objects are in a last variable without a name, which is a file in itself."""
        inner = reader.variables(memoryview(variables[""].data.tobytes("F"))[8:])
        return inner[""]["MCOS"].metadata

    return resolved({name: value for name, value in variables.items() if name}, table, reader.order)


class _Reader:
    def __init__(self, order: str, is_octaves: bool) -> None:
        self.order, self.is_octaves, self.allowance = order, is_octaves, Allowance()

    def variables(self, data: memoryview) -> dict[str, Any]:
        found = list[tuple[str, Any]]()
        for element in self.elements(data):
            if element[0] == _COMPRESSED:
                (element,) = self.elements(self.inflated(element[1]))
            name, value = self.array(element, 0)
            if name or not any(each == "" for each, _ in found):
                found.append((name, value))
        return named(found)

    def inflated(self, body: memoryview) -> memoryview:
        stream, pieces, waiting = zlib.decompressobj(), bytearray(), bytes(body)
        while not stream.eof:
            if not (piece := stream.decompress(waiting, limits.DENSE_ENTRIES)) and not stream.eof:
                raise ValueError("a variable is cut short")
            self.allowance.take(len(piece))
            pieces += piece
            waiting = stream.unconsumed_tail
        if self.is_octaves and struct.unpack_from(self.order + "I", pieces, 4)[0] > len(pieces) - 8:
            self.mend_lengths(pieces, 0, 0)
        return memoryview(pieces)

    def mend_lengths(self, data: bytearray, start: int, depth: int) -> int:
        """Octave counts 4 bytes too many for an object whose class has a short name. Returns the excess."""
        _, stated, _, _, flags = struct.unpack_from(self.order + "5I", data, start)
        place, excess, number = start + 8, 0, 0
        while place + excess < start + 8 + stated:
            self.allowance.take(depth=depth)
            kind, length = struct.unpack_from(self.order + "II", data, place)
            inner = self.mend_lengths(data, place, depth + 1) if kind == _MATRIX and length else 0
            excess += inner + 4 * (bool(kind >> 16) and number == 3 and flags & 0xFF == _OBJECT)
            place, number = place + 8 + (0 if kind >> 16 else length + -length % 8 - inner), number + 1
        struct.pack_into(self.order + "I", data, start + 4, stated - excess)
        return excess

    def elements(self, data: memoryview) -> Iterator[Element]:
        place = 0
        while place < len(data):
            kind, length = struct.unpack_from(self.order + "II", data, place)
            if kind >> 16:  # up to four bytes may stand inside the tag
                kind, length, start, end = kind & 0xFFFF, kind >> 16, place + 4, place + 8
            else:
                start = place + 8
                end = start + length + (0 if kind in (_MATRIX, _COMPRESSED) else -length % 8)
            if start + length > min(end, len(data)):
                raise ValueError("a variable is cut short")
            self.allowance.take()
            yield kind, data[start : start + length]
            place = end

    def numbers(self, element: Element) -> Array:
        return np.frombuffer(element[1], self.order + _NUMBER_TYPES[element[0]])

    def array(self, element: Element, depth: int, field: str = "") -> tuple[str, Any]:
        """With its name."""
        self.allowance.take(depth=depth)
        if element[0] != _MATRIX:
            raise ValueError("a variable's tag is wrong")
        if not element[1]:
            return "", Stored(np.zeros((0, 0)))
        head, *parts = self.elements(element[1])
        flags, _ = struct.unpack(self.order + "II", head[1])
        kind = flags & 0xFF
        if kind == _OPAQUE:
            name, system, class_name = map(_text, parts[:3])
            metadata = self.array(parts[3], depth + 1)[1]
            return name, Reference(class_name, metadata) if system == "MCOS" else unreadable(field or name)
        shape, name, parts = self.numbers(parts[0]).tolist(), _text(parts[1]), parts[2:]
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError(f"the size of {name!r} is wrong")
        if kind == _CELL:
            return name, Cell(shaped([self.array(part, depth + 1, "An entry")[1] for part in parts], shape))
        if kind == _STRUCT:
            return name, self.struct(parts, shape, depth)
        if kind == _OBJECT and prod(shape) == 1:
            return name, Instance(_text(parts[0]), self.struct(parts[1:], shape, depth))
        if kind == _CHAR and len(shape) == 2:
            return name, self.characters(parts[0], shape, field or name)
        if kind != _SPARSE and kind not in _CLASS_TYPES:
            return name, unreadable(field or name)
        return name, Stored(self.numeric(kind, parts, shape, bool(flags & _IS_COMPLEX)))

    def numeric(self, kind: int, parts: Sequence[Element], shape: list[int], is_complex: bool) -> Any:
        indices = 2 * (kind == _SPARSE)
        if len(parts) != indices + 1 + is_complex:
            raise ValueError("the numbers of a variable are not all there")
        real, *imaginary = map(self.numbers, parts[indices:])
        self.allowance.take(8 * real.size)
        values = real + 1j * imaginary[0] if is_complex else real.astype(_CLASS_TYPES.get(kind, "f8"))
        if kind == _SPARSE:
            rows, starts = map(self.numbers, parts[:2])
            if len(parts[2][1]) == len(rows) != len(values):  # a logical one has bytes, whatever its tag says
                values = np.frombuffer(parts[2][1], "u1").astype(float)
            return sparse_matrix(values, rows, starts, shape)
        return values.reshape(shape, order="F")

    def characters(self, part: Element, shape: list[int], name: str) -> Any:
        if part[0] == _UTF8:
            text = bytes(part[1]).decode("utf-8", "replace")
            if shape[0] < 2:
                return text
            codes = np.frombuffer(text.encode("utf-16-le"), "<u2")
        else:
            codes = self.numbers(part)
        return text_of(codes.reshape(shape, order="F")) if codes.size == prod(shape) else unreadable(name)

    def struct(self, parts: Sequence[Element], shape: list[int], depth: int) -> Any:
        (length,), letters, values = self.numbers(parts[0]).tolist(), parts[1][1], parts[2:]
        starts = range(0, len(letters), max(length, 1))
        names = [_text((0, letters[start : start + length])).partition("\0")[0] for start in starts]
        if not names:
            return {}
        if len(values) != len(names) * prod(shape):
            raise ValueError("the fields of a struct are not all there")
        pairs = [
            (name, self.array(value, depth + 1, name)[1])
            for name, value in zip(names * prod(shape), values, strict=True)
        ]
        return structs([named(pairs[k : k + len(names)]) for k in range(0, len(pairs), len(names))], shape)


def _text(element: Element) -> str:
    return bytes(element[1]).decode("latin1")
