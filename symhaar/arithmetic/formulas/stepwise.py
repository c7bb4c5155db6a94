"""SymPy expressions evaluated on arrays of doubles, with a running bound on the rounding error."""

import sys
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy

from ...errors import SymhaarError, shorten
from ..base import Array

_EPSILON, _TINY = sys.float_info.epsilon, 2.0**-1074
_WANTED = 1e-10
_BATCH_ENTRIES = 2**22

_Rough = tuple[Any, Any]  # values, and how far each may be off


class Steps:
    """Each distinct part of the expressions is one step, which is computed once."""

    def __init__(self, symbols: Sequence[Any], expressions: Sequence[Any]) -> None:
        self._places = {symbol: place for place, symbol in enumerate(symbols)}
        self._steps: list[tuple[Callable[..., _Rough], list[int]]] = []
        self._outputs = list(map(self._place_of, expressions))

    def _place_of(self, node: Any) -> int:
        if node not in self._places:
            operation, arguments = _operation(node)
            step = operation, list(map(self._place_of, arguments))
            self._steps.append(step)
            self._places[node] = len(self._places)
        return self._places[node]

    def run(self, columns: Sequence[Array], count: int) -> tuple[Array, Array]:
        """The values by expression and point, and which of them may have fewer than ten right digits."""
        width = max(_BATCH_ENTRIES // (len(self._places) + 1), 256)
        batches = [
            self._batch([column[start : start + width] for column in columns], min(width, count - start))
            for start in range(0, max(count, 1), width)
        ]
        return np.hstack([values for values, _ in batches]), np.hstack([poor for _, poor in batches])

    def _batch(self, columns: Sequence[Array], count: int) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            known = [(column, _EPSILON / 2 * abs(column)) for column in columns]
            for operation, arguments in self._steps:
                known.append(operation(*(known[place] for place in arguments)))
            values, errors = (
                np.array([np.broadcast_to(known[place][part], count) for place in self._outputs]) for part in (0, 1)
            )
            poor = ~((errors <= _WANTED * abs(values)) & np.isfinite(values))
        return values.reshape(len(self._outputs), count), poor.reshape(len(self._outputs), count)


def _operation(node: Any) -> tuple[Callable[..., _Rough], Sequence[Any]]:
    if not node.free_symbols:
        number = complex(node.evalf(20))
        value = np.complex128(number) if number.imag else np.float64(number.real)
        return lambda: (value, _EPSILON / 2 * abs(value) + _TINY * (node != 0)), ()
    if node.is_Add or node.is_Mul:
        return (lambda *parts: reduce(_sum if node.is_Add else _product, parts)), node.args
    if node.is_Pow and node.exp.is_Integer:
        return partial(_whole_power, int(node.exp)), [node.base]
    if node.is_Pow and node.exp == sympy.S.Half:
        return partial(_function, np.sqrt), [node.base]
    name = "power" if node.is_Pow else node.func.__name__.lower()
    if name == "cot":
        return partial(_function, lambda angle: 1 / np.tan(angle)), node.args
    if not isinstance(getattr(np, name, None), np.ufunc):
        raise SymhaarError(f"{shorten(node.func.__name__)} cannot be compiled for NumPy.")
    return partial(_function, getattr(np, name)), node.args


def _sum(left: _Rough, right: _Rough) -> _Rough:
    value = left[0] + right[0]
    return value, left[1] + right[1] + _EPSILON * abs(value)


def _product(left: _Rough, right: _Rough) -> _Rough:
    (a, da), (b, db) = left, right
    value, reach = a * b, abs(b) + db
    underflow = _TINY * ((abs(a) + da != 0) & (reach != 0))
    return value, abs(a) * db + da * reach + 2 * _EPSILON * abs(value) + underflow


def _whole_power(exponent: int, base: _Rough) -> _Rough:
    value, (size, error) = base[0] ** exponent, (abs(base[0]), base[1])
    worst = size + error if exponent > 0 else np.maximum(size - error, 0)
    slope = np.where(error == 0, 0, abs(exponent) * worst ** (exponent - 1) * error)
    return value, slope + 2 * abs(exponent) * _EPSILON * abs(value) + _TINY * (size + error != 0)


def _function(function: Callable[..., Any], *arguments: _Rough) -> _Rough:
    """The error is what moving each argument by twice its own error does to the value."""
    middles = [middle for middle, _ in arguments]
    value = function(*middles)
    error = 2 * _EPSILON * abs(value)
    for k, (middle, reach) in enumerate(arguments):
        moved = (function(*middles[:k], middle + side * reach, *middles[k + 1 :]) for side in (2, -2))
        error = error + np.maximum(*(abs(each - value) for each in moved))
    return value, error
