"""The variables of a MATLAB .mat file.

SciPy's reader of version 5 and 7 files trusts the tags inside them, and a damaged tag crashes the whole process. So
the tags and indices are checked here first, and SciPy sees only numeric variables that are whole.
"""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import limits
from ..errors import SymhaarError, shorten
from .variables import Unreadable

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_STRUCT, _SPARSE, _OPAQUE = 2, 5, 17
_NUMERIC_CLASSES = range(_SPARSE, 16)
_IS_COMPLEX = 0x800
_MOST_BYTES = 32 * limits.DENSE_ENTRIES


def read_mat(data: bytes) -> dict[str, Any]:
    """By name, arrays and sparse matrices. A struct's fields are named as in "sys.A"."""
    from scipy.io.matlab import loadmat, matfile_version

    try:
        others = list[str]()
        version = matfile_version(io.BytesIO(data))[0]
        if version == 1:
            data, others = _numeric_part(data)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", DeprecationWarning)
            contents = loadmat(io.BytesIO(data))
    except NotImplementedError:
        raise SymhaarError("This is a v7.3 file. Save it again in MATLAB with save(filename, '-v7').") from None
    except Exception as error:  # SciPy's reader fails in many ways on a damaged file
        raise SymhaarError(
            f"The file is damaged, or not in MATLAB's binary format ({shorten(error)}). Save it with the option -v7."
        ) from None
    numeric = {
        name: value for name, value in contents.items() if getattr(value, "dtype", np.dtype(object)).kind in "biufc"
    }
    return {name: numeric.get(name, Unreadable()) for name in (*others, *contents) if name and name[:2] != "__"}


def _numeric_part(data: bytes) -> tuple[bytes, list[str]]:
    """The file with its numeric variables alone, and the names of the others."""
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    elements: dict[str, bytes | None] = {}
    for kind, body in _elements(data[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            ((kind, body),) = _elements(_inflated(body), order)
        for name, element in _variables(kind, body, order):
            elements[name] = None if name in elements else element  # of two with one name, neither is trusted
    others = [name for name, element in elements.items() if not element]
    return b"".join([data[:_HEADER_BYTES], *filter(None, elements.values())]), others


def _variables(kind: int, body: bytes, order: str, field: str | None = None) -> Iterator[tuple[str, bytes | None]]:
    """A variable's name and its element, or None if it is not numeric; for a struct, those of its fields."""
    if kind != _MATRIX:
        raise ValueError("a variable's tag is wrong")
    parts = list(_elements(body, order))
    flags, _ = struct.unpack(order + "II", parts[0][1])
    array_class = flags & 0xFF
    name = field or parts[1 if array_class == _OPAQUE else 2][1].decode("latin1")
    if array_class == _STRUCT and not field and parts[1][1] == struct.pack(order + "ii", 1, 1):
        (length,), names = struct.unpack(order + "i", parts[3][1]), parts[4][1]
        for place, (kind, body) in enumerate(parts[5:]):
            own = names[place * length : (place + 1) * length].partition(b"\0")[0].decode("latin1")
            yield from _variables(kind, body, order, f"{name}.{own}") if body else ()
    elif array_class not in _NUMERIC_CLASSES:
        yield name, None
    else:
        kinds = [kind for kind, _ in parts[3:]]
        count = (3 if array_class == _SPARSE else 1) + bool(flags & _IS_COMPLEX)
        if len(kinds) != count or set(kinds) - set(_NUMBER_TYPES):
            raise ValueError(f"the numbers of {name!r} are not all there")
        if array_class == _SPARSE and not _has_valid_indices(parts, order):
            raise ValueError(f"the indices of the sparse matrix {name!r} are wrong")
        parts[2] = (parts[2][0], name.encode("latin1"))
        yield name, _element(_MATRIX, b"".join(_element(*part, order) for part in parts), order)


def _has_valid_indices(parts: list[tuple[int, bytes]], order: str) -> bool:
    """Of a sparse matrix. Some versions of SciPy write to memory by them while they are still loading it."""
    height, width = struct.unpack(order + "ii", parts[1][1])
    rows, starts = (np.frombuffer(contents, order + _NUMBER_TYPES[kind]) for kind, contents in parts[3:5])
    if min(height, width) < 0 or len(starts) <= width or "f" in (rows.dtype.kind, starts.dtype.kind):
        return False
    starts = starts[: width + 1]
    if starts[0] != 0 or (starts[1:] < starts[:-1]).any() or starts[-1] > len(rows):
        return False
    used = rows[: starts[-1]]
    return bool(((used >= 0) & (used < height)).all())


def _element(kind: int, contents: bytes, order: str) -> bytes:
    return struct.pack(order + "II", kind, len(contents)) + contents + bytes(-len(contents) % 8)


def _inflated(body: bytes) -> bytes:
    stream = zlib.decompressobj()
    data = stream.decompress(body, _MOST_BYTES)
    if stream.unconsumed_tail:
        raise ValueError(f"a variable has over {_MOST_BYTES:,} bytes")
    if not stream.eof:
        raise ValueError("a variable is cut short")
    return data


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """The type and the contents of each tagged element."""
    place = 0
    while place < len(data):
        kind, length = struct.unpack_from(order + "II", data, place)
        if kind >> 16:  # up to four bytes may stand inside the tag
            kind, length, start, end = kind & 0xFFFF, kind >> 16, place + 4, place + 8
        else:
            start = place + 8
            end = start + length + (0 if kind in (_MATRIX, _COMPRESSED) else -length % 8)
        if start + length > min(end, len(data)):
            raise ValueError("a variable is cut short")
        yield kind, data[start : start + length]
        place = end
