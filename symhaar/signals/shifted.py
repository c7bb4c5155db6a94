"""Signals that start late. They are zero until then."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from ..arithmetic import EXACT, ONE, ZERO, Arithmetic, Array, ExactMatrix, Scalar, T
from ..arithmetic.calculus import Kernel
from ..arithmetic.scalars import floor_of, is_zero, sign, symbols_in, to_sympy
from ..errors import SymhaarError
from ..syntax import replaced
from ..threads import lazy
from .base import IN_ORDER, Piece, Pieces, Signal, Steps
from .callables import ONLY_DOUBLES, Sampled
from .expression import Expression
from .measured import Broken


def shifted(signal: Signal, delay: Scalar, arithmetic: Arithmetic) -> Signal:
    if is_zero(delay) or signal.is_zero:
        return signal
    start = delay / signal.t_end
    if symbols_in([start]):
        raise SymhaarError("A simulation needs the ratio of each delay to the horizon to be a number.")
    if sign(start - 1) != -1:
        return Steps(ExactMatrix(np.zeros((1, 1))), signal.t_end)
    if isinstance(signal, Broken):
        return signal.shifted(delay)
    if isinstance(signal, Steps):
        if signal.parts > 1:
            return _shifted_steps(signal, start, arithmetic)
        signal = Expression(to_sympy(signal.levels.entries.item()), signal.t_end, arithmetic)
    if isinstance(signal, Sampled):
        return _LateCallable(signal, start)
    assert isinstance(signal, Expression)
    time = T - to_sympy(delay)
    late = [
        Piece(a + start, min(b + start, ONE, key=IN_ORDER), replaced(function, T, time), is_exact)
        for a, b, function, is_exact, *_ in signal.smooth
        if sign(a + start - 1) == -1
    ]
    return _of_pieces(signal, [Piece(ZERO, start, sympy.S.Zero), *late])


def _of_pieces(like: Expression, pieces: list[Piece]) -> Expression:
    result = Expression(like.expression, like.t_end, like.arithmetic)
    result.smooth = pieces
    return result


def _shifted_steps(steps: Steps, start: Scalar, arithmetic: Arithmetic) -> Signal:
    whole = floor_of(start * steps.parts)
    levels = steps.levels.entries if steps.levels.floats is None else steps.levels.floats

    def moved(parts: int) -> Steps:
        return Steps(ExactMatrix(np.vstack([levels[:parts] * 0, levels[: steps.parts - parts]])), steps.t_end)

    offset = start * steps.parts - whole
    return moved(whole) if is_zero(offset) else _OffsetSteps(moved(whole + 1), moved(whole), offset, arithmetic)


class _OffsetSteps(Signal):
    """Levels that change at the same `offset` within each part, from those of `before` to those of `after`."""

    def __init__(self, before: Steps, after: Steps, offset: Scalar, arithmetic: Arithmetic) -> None:
        self.before, self.after, self.offset, self.arithmetic = before, after, offset, arithmetic
        self.parts, self.t_end = after.parts, after.t_end

    @property
    def symbols(self) -> set[Any]:
        return self.after.symbols

    @lazy
    def _switch(self) -> Expression:
        """On the horizon of one part: 0 before the offset, and 1 after it."""
        one = Expression(sympy.S.One, self.t_end / self.parts, self.arithmetic)
        return _of_pieces(one, [Piece(ZERO, self.offset, sympy.S.Zero), Piece(self.offset, ONE, sympy.S.One)])

    def _changes(self, arithmetic: Arithmetic, cells: int) -> Array:
        return self.after.series(arithmetic, cells, 0) - self.before.series(arithmetic, cells, 0)

    def series(self, arithmetic: Arithmetic, cells: int, degree: int) -> Array:
        early = self.before.series(arithmetic, cells, degree)
        switch = self._switch.series(arithmetic, cells // self.parts, degree)
        return early + np.tile(switch, self.parts) * self._changes(arithmetic, cells)

    def over_cells(self, kernel: Kernel, cells: int) -> Array:
        switch = np.tile(self._switch.over_cells(kernel, cells // self.parts), self.parts)
        return self.before.over_cells(kernel, cells) + switch * self._changes(kernel.fit.arithmetic, cells)

    def over(self, kernel: Kernel, start: Scalar, end: Scalar) -> Array:
        part, arithmetic = floor_of(start * self.parts), kernel.fit.arithmetic
        switch = self._switch.over(kernel, start * self.parts - part, end * self.parts - part)
        change = self.after.at(arithmetic, start) - self.before.at(arithmetic, start)
        return self.before.over(kernel, start, end) + switch * change

    def on_grid(self, arithmetic: Arithmetic, cells: int) -> Array:
        each = cells // self.parts
        has_switched = np.append(np.arange(cells) % each >= -floor_of(-self.offset * each), True)
        return np.where(has_switched, self.after.on_grid(arithmetic, cells), self.before.on_grid(arithmetic, cells))

    def at(self, arithmetic: Arithmetic, fraction: Scalar) -> Any:
        within = fraction * self.parts - min(floor_of(fraction * self.parts), self.parts - 1)
        return (self.before if sign(within - self.offset) == -1 else self.after).at(arithmetic, fraction)

    def jumps(self) -> Iterator[tuple[Scalar, Scalar]]:
        for part, (early, late) in enumerate(pairwise([ZERO, *self.after.levels.entries.flat])):
            if not is_zero(late - early):
                yield (part + self.offset) / self.parts, late - early

    @property
    def derivative(self) -> Signal:
        return self.after.derivative


class _LateCallable(Pieces):
    has_digits = False

    def __init__(self, signal: Signal, start: Scalar) -> None:
        assert isinstance(signal, Sampled)
        self.signal, self.start, self.t_end = signal, start, signal.t_end

    @property
    def pieces(self) -> Sequence[Piece]:
        return [Piece(ZERO, self.start, None), Piece(self.start, ONE, self.signal.function)]

    def sample(self, arithmetic: Arithmetic, function: Any, times: Array) -> Array:
        if function is None:
            return arithmetic.zeros(*times.shape)
        earlier = times - arithmetic.number(self.start * self.t_end)
        return self.signal.sample(arithmetic, function, np.maximum(earlier, 0))

    def series(self, arithmetic: Arithmetic, cells: int, degree: int) -> Array:
        arithmetic.require_double(ONLY_DOUBLES)
        return super().series(arithmetic, cells, degree)

    def at(self, arithmetic: Arithmetic, fraction: Scalar) -> Any:
        earlier = fraction - self.start
        return arithmetic.number(ZERO) if sign(earlier) == -1 else self.signal.at(arithmetic, earlier)

    def jumps(self) -> Iterator[tuple[Scalar, Scalar]]:
        if not is_zero(height := self.signal.at(EXACT, ZERO)):
            yield self.start, height

    @lazy
    def derivative(self) -> Signal:
        return _LateCallable(self.signal.derivative, self.start)

    def require_unchanged(self) -> None:
        self.signal.require_unchanged()

    def varied(self, variation: int) -> Pieces:
        other = _LateCallable(self.signal.varied(variation), self.start)
        other.variation = variation
        return other
