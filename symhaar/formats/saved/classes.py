"""Objects of MATLAB's classes since 2008. A variable only refers to one, and a table in the file has its properties.

MathWorks does not describe that table. Its layout is the one that the package mat-io documents.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import prod
from typing import Any

import numpy as np

from ...arithmetic import map_entries
from ...errors import LimitError, SymhaarError, shorten
from ..matlab.values import Cell, Spoiled, Stack, Stored
from .raw import Allowance, Instance, shaped

MODELS = ("tf", "ss", "zpk")
OTHER_MODELS = (
    "pid",
    "pidstd",
    "pid2",
    "pidstd2",
    "frd",
    "sparss",
    "mechss",
    "genss",
    "uss",
    "idss",
    "idtf",
    "idpoly",
    "idproc",
    "idgrey",
    "idfrd",
)
_MARK = 0xDD000000  # the first number of a reference
_VERSIONS = (2, 3, 4)
_NAMED, _SAVED = 0, 1  # how a property's value is given; otherwise it is a small whole number
_MISSING = 2**64 - 1


@dataclass(frozen=True, eq=False)
class Reference:
    kind: str
    metadata: Any


def resolved(variables: dict[str, Any], table: Callable[[], Cell], order: str) -> dict[str, Any]:
    """With an Instance in place of each reference. The table is read only if a model or a string needs it."""
    objects, allowance = cache(lambda: _Table(table(), order)), Allowance()

    def walk(value: Any, depth: int, is_inside: bool) -> Any:
        allowance.take(depth=depth)
        if isinstance(value, dict):
            return {name: walk(each, depth + 1, is_inside) for name, each in value.items()}
        if isinstance(value, Cell | Stack):
            return type(value)(map_entries(lambda each: walk(each, depth + 1, is_inside), value.entries))
        if isinstance(value, Reference) and value.kind not in (*MODELS, "string"):
            return Instance(value.kind, {})
        if not isinstance(value, Reference) and not (is_inside and _is_reference(value)):
            return value
        try:
            return follow(value.metadata if isinstance(value, Reference) else value, depth)
        except LimitError:
            raise
        except (ValueError, LookupError, AttributeError, TypeError) as error:
            kind = getattr(value, "kind", "")
            return Spoiled(
                f"The {kind} object is damaged, or of an unknown version ({shorten(error)}).",
                SymhaarError,
                kind in MODELS,
            )

    def follow(reference: Stored, depth: int) -> Any:
        mark, rank, *rest = reference.data.ravel().tolist()
        if mark != _MARK or len(rest) != rank + prod(rest[:rank]) + 1:
            raise ValueError("a reference is wrong")
        members = []
        for number in rest[rank:-1]:
            kind, fields = objects().properties(number)
            if kind == "string":
                members.append(_strings(fields["any"].data, order))
            else:
                is_needed = kind in MODELS or kind.startswith("ltipack.")
                fields.pop("UserData", None)
                members.append(Instance(kind, walk(fields, depth + 1, True) if is_needed else {}))
        return members[0] if len(members) == 1 else Stack(shaped(members, rest[:rank]))

    found: dict[str, Any] = walk(variables, 0, False)
    return found


def _is_reference(value: Any) -> bool:
    data = getattr(value, "data", None) if isinstance(value, Stored) else None
    return isinstance(data, np.ndarray) and data.dtype == np.uint32 and data.size > 2 and data.flat[0] == _MARK


class _Table:
    def __init__(self, cell: Cell, order: str) -> None:
        self.values = cell.entries.ravel()
        layout = self.values[0].data.tobytes()
        version, _, *starts = np.frombuffer(layout, order + "u4", 10).tolist()
        if version not in _VERSIONS:
            raise ValueError(f"version {version}")
        self.names = ["", *(name.decode("latin1") for name in layout[40 : starts[0]].split(b"\0") if name)]
        parts = [np.frombuffer(layout[starts[k] : starts[k + 1]], order + "u4").tolist() for k in range(4)]
        self.classes, self.objects = parts[0], parts[2]
        self.records = _records(parts[1]), _records(parts[3])  # of classes that save themselves, and of the others

    def properties(self, number: int) -> tuple[str, dict[str, Any]]:
        """With the name of the object's class."""
        own_class, _, _, own, plain, _ = self.objects[6 * number : 6 * number + 6]
        package, name = (self.names[k] for k in self.classes[4 * own_class : 4 * own_class + 2])
        defaults = self.values[-1].entries.flat[own_class]
        fields = dict(defaults) if isinstance(defaults, dict) else {}
        record = self.records[0][own] if own else self.records[1][plain]
        for key, way, value in zip(record[::3], record[1::3], record[2::3], strict=True):
            given = self.values[value + 2] if way == _SAVED else Stored(np.array([[value]]))
            fields[self.names[key]] = self.names[value] if way == _NAMED else given
        return f"{package}.{name}" if package else name, fields


def _records(numbers: list[int]) -> list[list[int]]:
    """Each is a count and that many triples, and begins at an even place."""
    records, place = [], 0
    while place < len(numbers):
        end = place + 1 + 3 * numbers[place]
        records.append(numbers[place + 1 : end])
        place = end + end % 2
    return records


def _strings(packed: Any, order: str) -> Any:
    """A version, the size, each string's length, and then their characters."""
    numbers = packed.ravel()
    version, rank = numbers[:2].tolist()
    shape = numbers[2 : 2 + min(rank, len(numbers))].tolist()
    start = 2 + rank + prod(shape)
    if version != 1 or start > len(numbers):
        raise ValueError("a string is wrong")
    letters, texts, place = numbers[start:].astype(order + "u8").tobytes(), [], 0
    for length in numbers[2 + rank : start].tolist():
        end = place + 2 * length * (length != _MISSING)
        texts.append(letters[place:end].decode("utf-16-le" if order == "<" else "utf-16-be", "replace"))
        place = end
    return texts[0] if len(texts) == 1 else Cell(shaped(texts, shape))
