"""A time-varying model in symhaar's JSON: A, B, C and D as rows of expressions in t."""

from typing import Any

import numpy as np

from ..errors import SymhaarError
from ..systems import VaryingCore
from ..systems.varying.core import NAMES
from ..systems.varying.reading import varying_core
from ..systems.varying.writing import as_text

KIND = "time-varying"


def fields_of(model: VaryingCore, aliases: dict[Any, Any]) -> dict[str, Any]:
    if model.calls:
        raise SymhaarError("A file cannot hold a callable. Give the model's entries as expressions in t.")
    return {
        name: [[as_text(entry.xreplace(aliases)) for entry in row] for row in matrix.tolist()]
        for name, matrix in zip(NAMES, model.matrices, strict=True)
    }


def from_fields(fields: dict[str, Any], symbols: dict[Any, Any]) -> VaryingCore:
    if set(fields) != set(NAMES):
        raise SymhaarError(
            f"A time-varying model needs A, B, C and D, but the file has {', '.join(sorted(fields)) or 'none'}."
        )
    for name, rows in fields.items():
        if not (isinstance(rows, list) and all(isinstance(row, list) for row in rows)) or any(
            entry is None or isinstance(entry, bool | list | dict) for row in rows for entry in row
        ):
            raise SymhaarError(f"{name} must be a list of rows, whose entries are numbers or text.")
    A, B, C, D = (fields[name] for name in NAMES)
    if not A and not B and D:  # a gain, whose B has no row to show its width
        B = np.zeros((0, len(D[0])))
    model = varying_core(A, B, C, D)
    return VaryingCore.of(model.mapped(lambda entry: entry.xreplace(symbols)))
