"""From a user's matrices, with expressions in t and callables in them, to a core."""

import re
from typing import Any

import numpy as np
import sympy

from ... import limits
from ...arithmetic import Array, T
from ...arithmetic.scalars import to_sympy
from ...errors import SymhaarError
from ...syntax import has_switches, is_sequence, read_number, read_signal
from ..reading import as_core, is_model, state_core
from .calling import Call, matrix_at
from .core import NAMES, VaryingCore, as_varying, checked

_NEEDS = "varying_ss needs at least A and B, or else one gain or one model to convert."


def varying_core(A: Any, B: Any, C: Any = None, D: Any = None) -> VaryingCore:
    """Each entry is given a number, so that the rules of `ss` can lay the matrices out."""
    if B is None and C is None and D is None:
        return _converted(A)
    if A is None or B is None:
        raise SymhaarError(_NEEDS)
    entries: list[Any] = [sympy.S.Zero, sympy.S.One]  # which the defaults of C and D consist of
    calls: dict[Any, Call] = {}

    def numbered(entry: Any, name: str) -> int:
        if isinstance(entry, Call) or _is_function(entry):
            calls[dummy := sympy.Dummy(name)] = entry if isinstance(entry, Call) else Call(name, entry)
            entries.append(dummy)
        elif (expression := _expression(entry, name[0])) == 0:
            return 0
        else:
            entries.append(expression)
        return len(entries) - 1

    def laid_out(matrix: Any, name: str) -> Any:
        if matrix is None:
            return None
        array = _as_array(matrix, name)
        numbers = [numbered(entry, _entry_name(name, place)) for place, entry in np.ndenumerate(array)]
        return np.array(numbers, dtype=float).reshape(array.shape)

    layout = state_core(*map(laid_out, (A, B, C, D), NAMES))
    matrices = (
        sympy.ImmutableMatrix(*matrix.shape, [entries[int(number)] for number in matrix.data.flat])
        for matrix in (layout.A, layout.B, layout.C, layout.D)
    )
    return VaryingCore(next(matrices), next(matrices), next(matrices), next(matrices), tuple(calls.items()))


def _converted(source: Any) -> VaryingCore:
    """A constant model, or a gain that is one entry."""
    is_expression = isinstance(source, str | sympy.Expr) and not is_sequence(source) and not is_model(source)
    if _is_function(source) or (is_expression and not re.search(r"(?<![A-Za-z_])[sz]\b", str(source))):
        return varying_core(np.zeros((0, 0)), np.zeros((0, 1)), np.zeros((1, 0)), source)
    if not (is_expression or is_model(source)):
        raise SymhaarError(_NEEDS)
    model = as_core(source)
    converted: VaryingCore = as_varying(model).marked(labels=model.labels)
    return converted


def _is_function(entry: Any) -> bool:
    return callable(entry) and not isinstance(entry, sympy.Basic) and not is_model(entry)


def _entry_name(matrix: str, place: tuple[int, ...]) -> str:
    return matrix + ("_" if max(place, default=0) > 8 else "").join(str(k + 1) for k in place)


def _as_array(matrix: Any, name: str) -> Array:
    if _is_function(matrix):
        shape = matrix_at(matrix, 0.0, name).shape
        size = int(np.prod(shape))
        calls = (Call(_entry_name(name, place), matrix, k, size) for k, place in enumerate(np.ndindex(shape)))
        return np.fromiter(calls if shape else [Call(name, matrix)], dtype=object).reshape(shape)
    if hasattr(matrix, "toarray"):
        limits.require(max(matrix.shape), limits.VARYING_ORDER, f"The rows or columns of {name}")
        matrix = matrix.toarray()
    if np.ma.is_masked(matrix):
        raise SymhaarError(f"{name} has masked entries. Fill them in first.")
    if isinstance(matrix, np.ndarray):
        array = np.asarray(matrix)
    elif not is_sequence(matrix):
        array = np.fromiter([matrix], dtype=object).reshape(())
    elif not any(map(is_sequence, rows := matrix.tolist() if hasattr(matrix, "tolist") else matrix)):
        array = np.fromiter(rows, dtype=object)
    elif all(map(is_sequence, rows)) and len({len(row) for row in rows}) == 1:
        array = np.fromiter((entry for row in rows for entry in row), dtype=object).reshape(len(rows), len(rows[0]))
    else:
        raise SymhaarError(f"{name} is ragged: its rows are not all of one length.")
    limits.require(max(array.shape, default=1), limits.VARYING_ORDER, f"The rows or columns of {name}")
    return array


def _expression(entry: Any, matrix: str) -> Any:
    if isinstance(entry, str) or (isinstance(entry, sympy.Expr) and not entry.is_Matrix):
        entry = read_signal(entry)
        if entry.has(T) or has_switches(entry):
            return checked(entry, matrix)
    return to_sympy(read_number(entry, f"An entry of {matrix}"))
