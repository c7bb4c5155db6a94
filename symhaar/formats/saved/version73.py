"""Version 7.3 of the .mat file, which is HDF5 with MATLAB's classes as attributes."""

import io
from importlib import import_module
from math import prod
from typing import Any

import numpy as np

from ...errors import SymhaarError
from ..matlab.values import Cell, Stored
from .classes import Reference, resolved
from .raw import Allowance, Instance, shaped, sparse_matrix, structs, text_of, unreadable

_NUMERIC = ("double", "single", "logical", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))
_OLD_OBJECT, _OPAQUE = 2, 3


def read_version73(data: bytes) -> dict[str, Any]:
    try:
        h5py = import_module("h5py")
    except ImportError:
        raise SymhaarError(
            "This is a v7.3 file, which needs h5py. Install it with pip install h5py, or save the file "
            "again in MATLAB with save(filename, '-v7')."
        ) from None
    with h5py.File(io.BytesIO(data), "r") as file:
        reader = _Reader(h5py, file)
        variables = {name: reader.value(node, 0, name) for name, node in reader.members(file) if name[0] != "#"}

        def table() -> Any:
            subsystem = dict(reader.members(file))["#subsystem#"]
            return reader.cell(dict(reader.members(subsystem))["MCOS"], 0)

        return resolved(variables, table, "<")


class _Reader:
    def __init__(self, h5py: Any, file: Any) -> None:
        self.h5py, self.file, self.allowance = h5py, file, Allowance()

    def members(self, group: Any) -> list[tuple[str, Any]]:
        if not all(isinstance(group.get(name, getlink=True), self.h5py.HardLink) for name in group):
            raise ValueError("it has a link")
        return [(name, group[name]) for name in group]

    def contents(self, dataset: Any) -> Any:
        """HDF5 has the dimensions in the other order."""
        if dataset.external or dataset.is_virtual:
            raise ValueError("it refers to another file")
        self.allowance.take(prod(dataset.shape) * max(dataset.dtype.itemsize, 8))
        array = np.asarray(dataset[()])
        return (array["real"] + 1j * array["imag"] if array.dtype.names else array).T

    def value(self, node: Any, depth: int, name: str) -> Any:
        self.allowance.take(2**13, depth)  # opening a node is slow, and many references may lead to one
        attributes = node.attrs
        kind = bytes(attributes.get("MATLAB_class", b"")).decode("latin1")
        if attributes.get("MATLAB_empty", 0):
            return "" if kind == "char" else Cell(shaped([], (0, 0))) if kind == "cell" else Stored(np.zeros((0, 0)))
        if "MATLAB_sparse" in attributes:
            parts = {key: self.contents(each).ravel() for key, each in self.members(node)}
            values, rows = parts.get("data", np.zeros(0)), parts.get("ir", np.zeros(0, int))
            shape = int(attributes["MATLAB_sparse"]), len(parts["jc"]) - 1
            return Stored(sparse_matrix(values, rows, parts["jc"], shape))
        is_group, way = isinstance(node, self.h5py.Group), attributes.get("MATLAB_object_decode", 0)
        if is_group and (kind == "struct" or way == _OLD_OBJECT):
            fields = self.struct(node, depth)
            return (
                fields if kind == "struct" else Instance(kind, fields) if isinstance(fields, dict) else unreadable(name)
            )
        if is_group:
            return unreadable(name)
        if way == _OPAQUE:
            return Reference(kind, Stored(self.contents(node)))
        if kind == "cell":
            return self.cell(node, depth)
        if kind == "char" and node.ndim == 2:
            return text_of(self.contents(node))
        if kind in _NUMERIC and (array := self.contents(node)).dtype.kind in "biufc":
            return Stored(np.atleast_2d(array))
        return unreadable(name)

    def cell(self, node: Any, depth: int) -> Cell:
        references = self.contents(node)
        values = [self.value(self.file[each], depth + 1, "An entry") for each in references.ravel("F")]
        return Cell(shaped(values, references.shape))

    def struct(self, group: Any, depth: int) -> Any:
        """In an array of structs, each field is a cell without a class."""
        members = self.members(group)
        if not members or any("MATLAB_class" in node.attrs for _, node in members):
            return {name: self.value(node, depth + 1, name) for name, node in members}
        cells = {name: self.cell(node, depth).entries for name, node in members}
        (shape,) = {cell.shape for cell in cells.values()}
        rows = zip(*(cell.ravel("F") for cell in cells.values()), strict=True)
        return structs([dict(zip(cells, row, strict=True)) for row in rows], shape)
