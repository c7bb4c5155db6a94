"""Entries that are Python functions of the time: one for an entry, or one for a whole matrix."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic import DOUBLE, Array, Scalar
from ...errors import SymhaarError, shorten


class Call(NamedTuple):
    """One entry, at origin + direction t. Of a whole matrix it is the one at `place`, counted row by row."""

    name: str
    function: Callable[[Any], Any]
    place: int | None = None
    size: int = 1
    origin: float = 0.0
    direction: int = 1

    def retimed(self, origin: Scalar, direction: int) -> "Call":
        moved = self.origin + self.direction * DOUBLE.number(origin)
        return self._replace(origin=moved, direction=self.direction * direction)


def matrix_at(function: Callable[[Any], Any], time: float, name: str) -> Array:
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(time))
        if values.dtype.kind not in "biufO" or None in values.flat:
            raise TypeError(f"it gave {shorten(repr(values.tolist()))}")
        return values.astype(float)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise SymhaarError(
            f"The callable for {name} must give a matrix of real numbers, but at the time {time:.6g} it failed: {error}"
        ) from error


class Caller:
    """Gives calls their values. The entries of one matrix are asked at the same times, and share the answers."""

    def __init__(self) -> None:
        self._latest: dict[int, tuple[Array, Array]] = {}

    def values(self, call: Call, times: Any) -> Any:
        times = call.origin + call.direction * times
        if call.place is None:
            return call.function(times)
        known = self._latest.get(id(call.function))
        if known is None or not np.array_equal(known[0], times):
            rows = [matrix_at(call.function, time, call.name[0]).ravel() for time in np.ravel(times).tolist()]
            if any(len(row) != call.size for row in rows):
                raise SymhaarError(f"The callable for {call.name[0]} gives matrices of different sizes.")
            known = self._latest[id(call.function)] = times, np.array(rows)
        return known[1][:, call.place].reshape(np.shape(times))
