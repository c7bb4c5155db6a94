"""Inputs that are known at some times, which need not be evenly spaced. They are in double precision."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arithmetic import DOUBLE, EXACT, Arithmetic, Array
from ..arithmetic.matrix import as_vector
from ..arithmetic.scalars import Scalar, exact
from ..errors import SymhaarError
from .base import Signal, grid
from .quadrature import Kernel, Projection

_HALVINGS = 52
_BATCH = 2**14
_ROUNDING = 1e-12  # of the horizon


@dataclass(frozen=True, eq=False)
class Measured:
    """An input through the points (`times`, `values`): linear between them, or with `hold` constant from each.

    The times start at 0, and one that is repeated makes a jump.

    >>> sh.simulate("1/s", sh.Measured([0, 1, 3], [0, 2, 2]), 3).at(3).round(12)
    array([5.])
    """

    times: Any
    values: Any
    hold: bool = False

    def _signal(self, t_end: Scalar) -> Broken:
        times, values = (DOUBLE.array(as_vector(getattr(self, name), name))[:, 0] for name in ("times", "values"))
        if len(times) != len(values) or len(times) < 2 or times[0] != 0 or (np.diff(times) < 0).any():
            raise SymhaarError("A measured input needs two or more times that rise from 0, and a value for each.")
        if DOUBLE.number(t_end) > times[-1] * (1 + _ROUNDING):
            raise SymhaarError(f"The measured input ends at t = {times[-1]:.15g}, before t_end.")
        widths = np.diff(times)
        kept = np.flatnonzero(widths)
        slopes = np.diff(values)[kept] / widths[kept] * (not self.hold)
        return Broken(times[kept], values[kept], slopes, t_end)


class Broken(Signal):
    """From each of the `starts` to the next, a line with a value and a slope."""

    natural_precision = "double"

    def __init__(self, starts: Array, values: Array, slopes: Array, t_end: Scalar) -> None:
        self.starts, self.values, self.slopes, self.t_end = starts, values, slopes, t_end
        self._slack = _ROUNDING * DOUBLE.number(t_end) / 1000

    @property
    def is_zero(self) -> bool:
        return not (self.values.any() or self.slopes.any())

    def shifted(self, delay: float) -> Broken:
        parts = (self.starts + delay, self.values, self.slopes)
        starts, values, slopes = (np.append(0.0, part) for part in parts)
        return Broken(starts, values, slopes, self.t_end)

    def _line(self, times: Array) -> Array:
        return np.searchsorted(self.starts, times, side="right") - 1

    def _on(self, lines: Array, times: Array) -> Array:
        return np.asarray(self.values[lines] + self.slopes[lines] * (times - self.starts[lines]))

    def _columns(self, kernel: Kernel, starts: Array, width: Scalar, halvings: int = _HALVINGS) -> Array:
        """A cell with a corner in it is halved, until the corner no longer shows."""
        _require_double(kernel.fit.arithmetic)
        if len(starts) > _BATCH:
            return np.hstack([self._columns(kernel, part, width, halvings) for part in np.array_split(starts, 2)])
        size = DOUBLE.number(width)
        lines = self._line(starts + size / 2)
        columns = kernel.of_series(width)[:, :2] @ [self._on(lines, starts + size / 2), self.slopes[lines] * size / 2]
        rough = self._line(starts + self._slack) < self._line(starts + size - self._slack)
        if halvings and rough.any():
            halves = self._columns(kernel, np.append(starts[rough], starts[rough] + size / 2), width / 2, halvings - 1)
            early, late = np.hsplit(halves, 2)
            columns[:, rough] = kernel.joined(early, width / 2, late, width / 2)
        return np.asarray(columns)

    def series(self, arithmetic: Arithmetic, cells: int, degree: int) -> Array:
        _require_double(arithmetic)
        return self.over_cells(Projection(degree), cells)

    def over_cells(self, kernel: Kernel, cells: int) -> Array:
        return self._columns(kernel, grid(DOUBLE, self.t_end, cells)[:-1], self.t_end / cells)

    def over(self, kernel: Kernel, start: Scalar, end: Scalar) -> Array:
        return self._columns(kernel, DOUBLE.array([start * self.t_end]), (end - start) * self.t_end)

    def _at(self, times: Array) -> Array:
        return self._on(self._line(np.minimum(times + self._slack, DOUBLE.number(self.t_end) - self._slack)), times)

    def on_grid(self, arithmetic: Arithmetic, cells: int) -> Array:
        _require_double(arithmetic)
        return self._at(grid(DOUBLE, self.t_end, cells))

    def at(self, arithmetic: Arithmetic, fraction: Scalar) -> Any:
        value = self._at(DOUBLE.array([fraction * self.t_end]))[0]
        return exact(value) if arithmetic is EXACT else value

    def jumps(self) -> Iterator[tuple[Scalar, Scalar]]:
        before = self._on(np.arange(len(self.starts) - 1), self.starts[1:])
        heights = self.values[1:] - before
        is_jump = (abs(heights) > _ROUNDING * abs(self.values).max()) & (self.starts[1:] < DOUBLE.number(self.t_end))
        for time, height in zip(self.starts[1:][is_jump], heights[is_jump], strict=True):
            yield exact(time) / self.t_end, exact(height)

    @property
    def derivative(self) -> Signal:
        return Broken(self.starts, self.slopes, 0 * self.slopes, self.t_end)


def _require_double(arithmetic: Arithmetic) -> None:
    if arithmetic is not DOUBLE:
        raise SymhaarError("A measured input serves in double precision only.")
