"""Inputs that are known at some times, which need not be evenly spaced. They are in double precision."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arithmetic import DOUBLE, EPSILON, Arithmetic, Array, Scalar
from ..arithmetic.calculus import Kernel, Projection, joined_levels, twofold
from ..arithmetic.scalars import exact
from ..errors import SymhaarError
from ..syntax import read_vector
from ..threads import lazy
from ..typing import MatrixLike
from .base import Signal

_ONLY_DOUBLES = "A measured input serves in double precision only."
_BATCH = 2**14
_ROUNDING = 1e-12  # of the horizon, or of a slope
_RESOLUTION = 2.0**-100  # of a time
_SHORTEST = 1e-18  # of a time, so that a pair holds a line's length to twelve digits
_ALIGNED = 2.0**-32  # of a line's length


@dataclass(frozen=True, eq=False)
class Measured:
    """An input through the points (`times`, `values`): linear between them, or with `hold` constant from each.

    The times start at 0, and one that is repeated makes a jump.

    >>> sh.simulate("1/s", sh.Measured([0, 1, 3], [0, 2, 2]), 3).at(3).round(12)
    array([5.])
    """

    times: MatrixLike
    values: MatrixLike
    hold: bool = False

    def _signal(self, t_end: Scalar) -> Broken:
        times, values = (twofold.of_column(read_vector(getattr(self, name), name)) for name in ("times", "values"))
        widths = twofold.difference(times[1:], times[:-1])
        if len(times) and times[0] != 0:
            raise SymhaarError(f"Measured times must rise from 0, and the first is {times[0].real:.15g}. Subtract it.")
        if len(times) != len(values) or len(times) < 2 or (widths < 0).any():
            raise SymhaarError("A measured input needs two or more times that rise from 0, and a value for each.")
        if DOUBLE.number(t_end) > times[-1].real * (1 + _ROUNDING):
            raise SymhaarError(f"The measured input ends at t = {times[-1].real:.15g}, before t_end.")
        kept = np.flatnonzero(widths)
        ends = values[kept] if self.hold else values[kept + 1]
        with np.errstate(over="ignore"):
            slopes = twofold.difference(ends, values[kept]) / widths[kept]
        if not np.isfinite(slopes).all():
            raise SymhaarError("A slope of the measured input is outside the range of double precision. Rescale it.")
        heights = twofold.difference(values[kept], np.append(values[kept[0]], ends[:-1]))
        return Broken(times[kept], values[kept].real, slopes, heights, t_end)


@dataclass(eq=False)
class Broken(Signal):
    """At each of the `starts`, which are pairs of doubles, a jump by a height to a line with a value and a slope."""

    starts: Array
    values: Array
    slopes: Array
    heights: Array
    t_end: Scalar
    aligns: bool = True  # a corner within rounding of a cell's end counts as on it, which saves all the halving

    has_digits = False

    def __post_init__(self) -> None:
        if (close := self._gaps < _SHORTEST * self.starts.real).any():
            raise SymhaarError(
                f"Two times of the measured input near t = {self.starts[close.argmax()].real:.6g} are too close to "
                "tell apart. Repeat a time to make a jump, or give an expression in t."
            )

    @lazy
    def _gaps(self) -> Array:
        """From each corner to the nearest other."""
        widths = np.pad(twofold.difference(self.starts[1:], self.starts[:-1]), 1, constant_values=np.inf)
        return np.minimum(widths[1:], widths[:-1])

    @property
    def is_zero(self) -> bool:
        return not (self.values.any() or self.slopes.any())

    def shifted(self, delay: Scalar) -> Broken:
        heights = np.append(self.values[0], self.heights[1:])
        parts = (twofold.add(self.starts, twofold.of_scalar(delay)), self.values, self.slopes, heights)
        starts, values, slopes, heights = (np.append(0.0, part) for part in parts)
        return Broken(starts, values, slopes, heights, self.t_end)

    def varied(self, variation: int) -> Signal:
        return replace(self, aligns=variation > 1)

    def _line(self, times: Array) -> Array:
        return np.searchsorted(self.starts, times, side="right") - 1

    def _on(self, lines: Array, times: Array) -> Array:
        return np.asarray(self.values[lines] + self.slopes[lines] * twofold.difference(times, self.starts[lines]))

    def _columns(self, kernel: Kernel, starts: Array, width: Scalar) -> Array:
        kernel.fit.arithmetic.require_double(_ONLY_DOUBLES)
        times = self.starts.real
        slack = np.maximum(EPSILON / 4 * np.minimum(self._gaps, DOUBLE.number(width)), _RESOLUTION * times)
        first = np.maximum(slack, self.aligns * np.minimum(2 * EPSILON * times, _ALIGNED * self._gaps))
        zones = [(twofold.add(self.starts, -each), twofold.add(self.starts, each)) for each in (first, slack)]
        return np.hstack(
            [self._halved(kernel, starts[k : k + _BATCH], width, zones) for k in range(0, len(starts), _BATCH)]
        )

    def _halved(self, kernel: Kernel, starts: Array, width: Scalar, zones: list[tuple[Array, Array]]) -> Array:
        """A cell is halved while it holds the whole zone around a corner. The first zones are for whole cells."""
        levels: list[tuple[Array, Array]] = []
        size = twofold.of_scalar(width)
        while len(starts):
            before, after = zones[bool(levels)]
            middles = twofold.add(starts, size / 2)
            lines = self._line(middles)
            series = [self._on(lines, middles), self.slopes[lines] * size.real / 2]
            rough = np.searchsorted(before, starts, side="right") < np.searchsorted(after, twofold.add(starts, size))
            levels.append((kernel.of_series(width / 2 ** len(levels))[:, :2] @ series, rough))
            starts, size = np.append(starts[rough], middles[rough]), size / 2
        return joined_levels(kernel, levels, width)

    def series(self, arithmetic: Arithmetic, cells: int, degree: int) -> Array:
        arithmetic.require_double(_ONLY_DOUBLES)
        return self.over_cells(Projection(degree), cells)

    def over_cells(self, kernel: Kernel, cells: int) -> Array:
        return self._columns(kernel, twofold.multiples(self.t_end / cells, cells), self.t_end / cells)

    def over(self, kernel: Kernel, start: Scalar, end: Scalar) -> Array:
        exactly = replace(self, aligns=False)
        return exactly._columns(kernel, np.array([twofold.of_scalar(start * self.t_end)]), (end - start) * self.t_end)

    def _lines_at(self, times: Array) -> Array:
        """A corner within rounding of a time has been passed, unless that time is the end."""
        rounding = np.minimum(2 * EPSILON * self.starts.real, self._gaps / 4)
        slack = np.where(self.heights == 0, _RESOLUTION * self.starts.real, rounding)
        last = np.searchsorted(twofold.add(self.starts, slack), twofold.of_scalar(self.t_end))
        return np.minimum(np.searchsorted(twofold.add(self.starts, -slack), times, side="right"), last) - 1

    def on_grid(self, arithmetic: Arithmetic, cells: int) -> Array:
        arithmetic.require_double(_ONLY_DOUBLES)
        times = twofold.multiples(self.t_end / cells, cells + 1)
        return self._on(self._lines_at(times), times)

    def rounding(self, cells: int) -> float:
        times = twofold.multiples(self.t_end / cells, cells + 1)
        timing = abs(self.slopes[self._lines_at(times)]) * times.real
        return EPSILON * float(timing.max() + abs(self.values).max() + abs(self.on_grid(DOUBLE, cells)).max())

    def at(self, arithmetic: Arithmetic, fraction: Scalar) -> Any:
        times = np.array([twofold.of_scalar(fraction * self.t_end)])
        return arithmetic.from_double(self._on(self._lines_at(times), times)[0])

    def jumps(self) -> Iterator[tuple[Scalar, Scalar]]:
        is_jump = (self.heights != 0) & (self.starts.real < DOUBLE.number(self.t_end))
        for time, height in zip(self.starts.real[is_jump], self.heights[is_jump], strict=True):
            yield exact(time) / self.t_end, exact(height)

    @property
    def derivative(self) -> Signal:
        bends = np.diff(self.slopes, prepend=self.slopes[0])
        bends[abs(bends) <= _ROUNDING * abs(self.slopes)] = 0  # samples of one straight line
        return Broken(self.starts, self.slopes, 0 * self.slopes, bends, self.t_end)
