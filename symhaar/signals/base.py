"""What is asked of a signal, and the two shapes that signals have: levels, and smooth pieces.

A *fraction* is an exact time divided by the horizon. At a jump a signal has the value after it, except at the very end.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from copy import copy
from functools import cmp_to_key, partial
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic import DOUBLE, EPSILON, ONE, ZERO, Arithmetic, Array, ExactMatrix, Scalar
from ..arithmetic.calculus import Integrand, Kernel, Projection, integrate
from ..arithmetic.scalars import exact, floor_of, is_zero, sign, to_float
from ..errors import SymhaarError


def _compare(first: Scalar, second: Scalar) -> int:
    return sign(first - second) or 0


IN_ORDER = cmp_to_key(_compare)


class Signal(ABC):
    t_end: Scalar
    has_digits = True  # and is not known in doubles only
    parts = 1  # any grid needs a multiple of this many intervals

    @property
    def frequency(self) -> float:
        """The highest that is known, in radians."""
        return 0.0

    @property
    def symbols(self) -> set[Any]:
        return set()

    @property
    def is_zero(self) -> bool:
        return False

    @property
    def is_searched(self) -> bool:
        """False if the search for narrow pulses had to stop."""
        return True

    def rounding(self, cells: int) -> float:
        """How far a value of `on_grid` in doubles may be off, with what the last digit of its time can change."""
        return EPSILON * float(abs(self.on_grid(DOUBLE, cells)).max())

    @abstractmethod
    def series(self, arithmetic: Arithmetic, cells: int, degree: int) -> Array:
        """For each of the equal cells, a column of Legendre coefficients. The first is the mean."""

    @abstractmethod
    def over_cells(self, kernel: Kernel, cells: int) -> Array:
        """For each of the equal cells, the kernel's column."""

    @abstractmethod
    def over(self, kernel: Kernel, start: Scalar, end: Scalar) -> Array:
        """The kernel's column between two fractions within one cell."""

    @abstractmethod
    def on_grid(self, arithmetic: Arithmetic, cells: int) -> Array:
        """The values at the ends of the equal cells."""

    @abstractmethod
    def at(self, arithmetic: Arithmetic, fraction: Scalar) -> Any: ...

    @abstractmethod
    def jumps(self) -> Iterator[tuple[Scalar, Scalar]]:
        """The fraction and the height of each jump after the start."""

    @property
    @abstractmethod
    def derivative(self) -> Signal:
        """The derivative between the jumps."""

    def corners(self) -> Iterator[Scalar]:
        """The fractions at which it may not be smooth. Between them it is a line, unless it says otherwise."""
        return (fraction for signal in (self, self.derivative) for fraction, _ in signal.jumps())

    def within(self, arithmetic: Arithmetic, start: Scalar, width: Scalar, nodes: Array) -> Array:
        """The values at some nodes in [0, 1] of an interval of fractions that holds no corner."""
        early, late = (self.at(arithmetic, start + width * part / 4) for part in (1, 3))
        return np.asarray((nodes * 4 - 1) * ((late - early) / 2) + early)

    def nth_derivative(self, order: int) -> Signal:
        signal = self
        for _ in range(order):
            signal = signal.derivative
        return signal

    def require_unchanged(self) -> None:  # noqa: B027  Only a callable can change.
        """Refuse a signal that is no longer what it was when it was given."""

    def varied(self, variation: int) -> Signal:
        """The same signal with other rounding errors, for further runs that show their effect. They count from 1."""
        return self


class Steps(Signal):
    """Constant on each of some equal parts of the horizon."""

    def __init__(self, levels: ExactMatrix, t_end: Scalar) -> None:
        self.levels, self.parts, self.t_end = levels, levels.shape[0], t_end
        if not self.parts:
            raise SymhaarError("The input has no values.")

    @property
    def symbols(self) -> set[Any]:
        return self.levels.symbols

    @property
    def is_zero(self) -> bool:
        return self.levels.is_zero()

    def series(self, arithmetic: Arithmetic, cells: int, degree: int) -> Array:
        if cells % self.parts:
            raise SymhaarError(f"The input has {self.parts} cell values, but the basis has {cells} cells.")
        means = arithmetic.array(self.levels).T
        means = means if cells == self.parts else np.repeat(means, cells // self.parts, axis=1)
        return np.vstack([means, arithmetic.zeros(degree, cells)]) if degree else means

    def over_cells(self, kernel: Kernel, cells: int) -> Array:
        return kernel.of_series(self.t_end / cells)[:, :1] * self.series(kernel.fit.arithmetic, cells, 0)

    def over(self, kernel: Kernel, start: Scalar, end: Scalar) -> Array:
        return kernel.of_series(self.t_end * (end - start))[:, :1] * self.at(kernel.fit.arithmetic, start)

    def on_grid(self, arithmetic: Arithmetic, cells: int) -> Array:
        means = self.series(arithmetic, cells, 0)[0]
        return np.append(means, means[-1:])

    def at(self, arithmetic: Arithmetic, fraction: Scalar) -> Any:
        return arithmetic.number(self._level(min(floor_of(fraction * self.parts), self.parts - 1)))

    def _level(self, part: int) -> Scalar:
        return exact((self.levels.entries if self.levels.floats is None else self.levels.floats)[part, 0])

    def jumps(self) -> Iterator[tuple[Scalar, Scalar]]:
        floats = self.levels.floats
        for part in range(1, self.parts) if floats is None else (np.flatnonzero(np.diff(floats[:, 0])) + 1).tolist():
            if not is_zero(height := self._level(part) - self._level(part - 1)):
                yield ONE * part / self.parts, height

    @property
    def derivative(self) -> Signal:
        return Steps(ExactMatrix(np.zeros((1, 1))), self.t_end)


class Piece(NamedTuple):
    start: Scalar  # a fraction, as the end is
    end: Scalar
    function: Any
    starts_exactly: bool = True  # not at a root that was found numerically
    marks: Array = np.zeros(0)  # times that crowd around its narrow features
    is_searched: bool = True


class Pieces(Signal):
    """Given by one function on each of some pieces of the horizon, and known through samples."""

    variation = 0

    @property
    @abstractmethod
    def pieces(self) -> Sequence[Piece]: ...

    @abstractmethod
    def sample(self, arithmetic: Arithmetic, function: Any, times: Array) -> Array:
        """A piece's function at some times, in working numbers."""

    @property
    def least_size(self) -> float:
        """Where the signal is far smaller than this, it need not be fitted closely."""
        return 0.0

    def sample_after(self, arithmetic: Arithmetic, origin: Scalar, function: Any, offsets: Array) -> Array:
        """For integrals. The origin is that of `_origin`."""
        if self.variation:
            offsets = np.maximum(offsets * (1 - self.variation * EPSILON), offsets.min())
        return self.sample(arithmetic, function, offsets)

    def _origin(self, start: Scalar) -> Scalar:
        """The time from which samples of a single interval are counted."""
        return ZERO

    def varied(self, variation: int) -> Pieces:
        other = copy(self)
        other.variation = variation
        return other

    def series(self, arithmetic: Arithmetic, cells: int, degree: int) -> Array:
        return self.over_cells(Projection(degree), cells)

    def over_cells(self, kernel: Kernel, cells: int) -> Array:
        blocks, done = [], 0
        for piece in self.pieces:
            first, last = -floor_of(-piece.start * cells), floor_of(piece.end * cells)
            if first > done:  # the piece starts inside a cell
                blocks.append(self.over(kernel, ONE * done / cells, ONE * first / cells))
            if last > first:
                blocks.append(self._integrate(kernel, piece, ONE * first / cells, ONE / cells, last - first))
            done = max(first, last)
        return np.hstack(blocks)

    def over(self, kernel: Kernel, start: Scalar, end: Scalar) -> Array:
        index, reached, column = self._index(start), start, None
        while column is None or sign(end - reached) == 1:
            piece = self.pieces[index]
            width = min(piece.end, end, key=IN_ORDER) - reached
            part = self._integrate(kernel, piece, reached, width, 1)
            if column is not None:
                part = kernel.joined(column, (reached - start) * self.t_end, part, width * self.t_end)
            index, reached, column = index + 1, reached + width, part
        return column

    def _integrate(self, kernel: Kernel, piece: Piece, start: Scalar, width: Scalar, count: int) -> Array:
        arithmetic, time = kernel.fit.arithmetic, start * self.t_end
        origin = self._origin(time) if count == 1 else ZERO
        sample = partial(self.sample_after, arithmetic, origin, piece.function)
        integrand = Integrand(sample, to_float(origin), self.least_size, piece.marks, self.variation)
        return integrate(integrand, kernel, time - origin, width * self.t_end, count)

    def _grid_by_piece(self, arithmetic: Arithmetic, cells: int) -> list[tuple[Any, Array]]:
        """Each function that holds at an end of the equal cells, with those times."""
        times = arithmetic.grid(self.t_end, cells)
        firsts = [*(-floor_of(-piece.start * cells) for piece in self.pieces), cells + 1]
        spans = zip(self.pieces, firsts, firsts[1:], strict=False)
        return [(piece.function, times[a:b]) for piece, a, b in spans if b > a]

    def on_grid(self, arithmetic: Arithmetic, cells: int) -> Array:
        return np.hstack([self.sample(arithmetic, *span) for span in self._grid_by_piece(arithmetic, cells)])

    def rounding(self, cells: int) -> float:
        return max(self._rounding(*span) for span in self._grid_by_piece(DOUBLE, cells))

    def _rounding(self, function: Any, times: Array) -> float:
        """From the values a few last digits away. The lesser side counts, since the other may hold a jump."""
        values, latest = self.sample(DOUBLE, function, times), DOUBLE.number(self.t_end)
        nearby = (np.minimum(times * (1 + side * EPSILON), latest) for side in (-4, 4))
        changes = np.minimum(*(abs(self.sample(DOUBLE, function, moved) - values) for moved in nearby))
        return float((changes + EPSILON * abs(values)).max())

    def at(self, arithmetic: Arithmetic, fraction: Scalar) -> Any:
        time = arithmetic.array([fraction * self.t_end])
        return self.sample(arithmetic, self.pieces[self._index(fraction)].function, time)[0]

    def corners(self) -> Iterator[Scalar]:
        yield from (piece.start for piece in self.pieces[1:])
        yield from (exact(mark) / self.t_end for piece in self.pieces for mark in piece.marks.tolist() if mark > 0)

    def within(self, arithmetic: Arithmetic, start: Scalar, width: Scalar, nodes: Array) -> Array:
        function, origin = self.pieces[self._index(start + width / 2)].function, self._origin(start * self.t_end)
        offsets = nodes * arithmetic.number(width * self.t_end) + arithmetic.number(start * self.t_end - origin)
        return self.sample_after(arithmetic, origin, function, offsets)

    def _index(self, fraction: Scalar) -> int:
        return bisect_right(self.pieces, IN_ORDER(fraction), key=lambda piece: IN_ORDER(piece.start)) - 1


def whole_horizon(function: Any) -> list[Piece]:
    return [Piece(ZERO, ONE, function)]
