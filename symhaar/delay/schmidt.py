"""Theorem 4: the Schmidt pair of a singular value, from the null vector of its determinant's matrix."""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, arb_poly

from .. import limits
from ..arithmetic import Array, Digits, NeedsPrecision, Scalar, map_entries
from ..arithmetic.balls import current_bits, with_rising_precision, working_bits
from ..arithmetic.base import from_flint, to_flint
from ..arithmetic.floating import Floating, midpoints
from ..arithmetic.linalg import exponential, generic_columns, orthogonal_in_form
from ..arithmetic.scalars import floor_of, require_numbers, sign, to_ball, to_float
from ..errors import SymhaarError
from ..plotting import Axes, prepare_axes, restyled
from ..syntax import is_sequence, read_vector
from ..systems.typesetting import Typeset
from ..threads import lazy
from ..typing import MatrixLike, Numbers, Real
from .determinant import Doubled, Probe
from .operator import BALLS, HankelOperator
from .roots import Bracket, Roots

_ITERATIONS = 3
_KEPT_CELLS = 4096
_PLOTTED_POINTS, _PLOTTED_TIME_CONSTANTS = 600, 4


class _Ends(NamedTuple):
    """The state at the start of a cell, and the adjoint state at its end."""

    x: arb_mat
    p: arb_mat


class _Interior:
    """The signals within one group's segments. Halving undoes the doubling, down to a cell for Taylor's series."""

    def __init__(self, group: Doubled, sigma: arb, p: Array, x: Array) -> None:
        folded = group.folded
        start = np.append(x[folded.starts], BALLS.zeros(folded.size - len(folded.starts)))
        self._whole = _Ends(
            *(to_flint(arb_mat, column[:, None]) for column in (start, p[folded.ends] / folded.weights))
        )
        self._group = group
        self._cells: dict[int, list[arb_poly]] = {}
        outputs, inputs = (np.hstack([folded.C, folded.C * 0]), np.hstack([folded.B.T * 0, folded.B.T]))
        self._reading, self.first_input = to_flint(arb_mat, np.vstack([outputs, inputs]) / sigma), len(outputs)

    def at(self, fraction: Scalar, rows: range, bits: int) -> list[arb]:
        cells = 2 ** len(self._group.loops)
        cell = min(floor_of(fraction * cells), cells - 1)
        if cell not in self._cells:
            if len(self._cells) > _KEPT_CELLS:
                self._cells.clear()
            self._cells[cell] = self._series(cell, bits)
        place = to_ball(fraction * cells - cell)
        return [self._cells[cell][row](place) for row in rows]

    def _series(self, cell: int, bits: int) -> list[arb_poly]:
        x, p = self._whole
        for level in reversed(range(len(self._group.loops))):
            F, G, Q = self._group.passages[level]
            carried = F.transpose() * p
            middle = self._group.loops[level] * (F * x + G * carried)
            x, p = (middle, p) if cell >> level & 1 else (x, Q * middle + carried)
        F, _, Q = self._group.passages[0]
        term = arb_mat(2 * x.nrows(), 1, x.entries() + (Q * x + F.transpose() * p).entries())
        terms: list[list[arb]] = []
        while math.lgamma(len(terms) + 1) < bits * math.log(2):
            terms.append((self._reading * term).entries())
            term = self._group.narrow * term / len(terms)
        return [arb_poly(list(coefficients)) for coefficients in zip(*terms, strict=True)]


class SchmidtPair(Typeset):
    """A past `input` and the future `output` that it causes, up to the factor `sigma`. Both have unit norm.

    >>> pair = sh.schmidt_pair("exp(-s)/(s + 1)", 0)
    >>> round(pair.sigma, 12), pair.output(0.5) == pair.input(-0.5)
    (0.737281987634, True)
    """

    def __init__(self, operator: HankelOperator, index: int, arithmetic: Digits, guesses: Array) -> None:
        # Values that are equal to twice the digits asked for count as one, which gets orthogonal pairs.
        roots = Roots(operator, 2 * arithmetic.bits, guesses)
        bracket, self._operator, self._arithmetic = roots.bracket(index), operator, arithmetic
        limits.require(
            bracket.low.above - bracket.high.above,
            limits.DELAY_VALUES,
            "The number of singular values that equal this one",
            "The delay is so long that no single pair stands out.",
        )
        self.sigma: Real = arithmetic.export_number(roots.enclosure(index))
        self.index = index

        def attempt() -> None:
            probe, vector = _null_vector(roots, bracket, index, arithmetic.bits)
            p, x = np.split(vector, 2)
            first = BALLS.matmul(probe.balls.system.C, x[: operator.core.order, None])
            if max(first.flat, key=lambda entry: abs(entry.mid())) < 0:
                p, x = -p, -x
            self._bits, self._balls, self._level = current_bits(), probe.balls, probe.sigma
            self._interiors = [_Interior(group, probe.sigma, p, x) for group in probe.groups]
            self._first_p, self._last_x = p[: operator.core.order, None], x[-operator.core.order :, None]

        with_rising_precision(attempt, roots.working_bits + arithmetic.bits)

    def input(self, t: MatrixLike) -> Numbers:
        """f(t) for t <= 0: a number for a model with one input and one output, and otherwise one for each input.

        A list of times adds a last axis.

        >>> sh.schmidt_pair("1/(s + 2)").input([-1, 0]).round(4)
        array([0.2707, 2.    ])
        """
        return self._evaluate(t, -1, self._input_at, self._operator.inputs)

    def output(self, t: MatrixLike) -> Numbers:
        """g(t) for t >= 0, in the shapes of `input`.

        >>> sh.schmidt_pair("1/(s + 2)").output(0)
        2.0
        """
        return self._evaluate(t, 1, self._output_at, self._operator.core.shape[0])

    def _evaluate(self, t: Any, side: int, signal: Callable[[Scalar], Any], channels: int) -> Any:
        times = read_vector(t, "t").entries[:, 0] * side
        require_numbers(times, "A Schmidt function")
        if any(sign(time) == -1 for time in times):
            raise SymhaarError("The input of a Schmidt pair lives on t <= 0, and its output on t >= 0.")
        with working_bits(self._bits):
            values = np.array([signal(time) for time in times], dtype=object).reshape(len(times), channels).T
        # Far down a tail, a double underflows to zero.
        values = map_entries(lambda ball: ball if abs(ball.mid()) > self._arithmetic.negligible else arb(0), values)
        if (self._operator.inputs, self._operator.core.shape[0]) == (1, 1):
            export = self._arithmetic
            return export.export_values(values[0]) if is_sequence(t) else export.export_number(values[0, 0])
        return (
            self._arithmetic.export_matrix(values) if is_sequence(t) else self._arithmetic.export_values(values[:, 0])
        )

    def _output_at(self, time: Scalar) -> Any:
        (A, _, C), (segment, fraction) = self._balls.system, self._locate(time)
        if segment is None:
            return self._tail(C, A, self._last_x, time)
        interior, place = self._places[0][segment]
        return interior.at(fraction, range(place * len(C), (place + 1) * len(C)), self._arithmetic.bits)

    def _input_at(self, time: Scalar) -> Any:
        (segment, fraction), inputs = self._locate(time), self._operator.inputs
        if segment is None:
            return self._tail(self._balls.impulse_states[-1].T, self._balls.system.A.T, self._first_p, time)
        interior, place = self._places[1][segment]
        first = interior.first_input + place * inputs
        return interior.at(1 - fraction, range(first, first + inputs), self._arithmetic.bits)

    def _tail(self, reading: Array, A: Array, start: Array, time: Scalar) -> Array:
        moved = exponential(A * to_ball(time - self._operator.segments.span))
        return BALLS.matmul(reading, moved, start)[:, 0] / self._level

    def _locate(self, time: Scalar) -> tuple[int | None, Scalar]:
        """The segment, or None after the last, and the part of it that lies before the time."""
        points, steps = self._operator.segments.points, time / self._operator.segments.step
        segment = bisect_right(points, floor_of(steps)) - 1
        if segment == len(points) - 1:
            return None, steps
        return segment, (steps - points[segment]) / (points[segment + 1] - points[segment])

    @lazy
    def _places(self) -> list[dict[int, tuple[_Interior, int]]]:
        """For outputs and for inputs: each segment's group, and its number there."""
        groups = list(zip(self._interiors, self._operator.segments.groups, strict=True))
        return [
            {segment: (interior, k) for interior, group in groups for k, segment in enumerate(getattr(group, side))}
            for side in ("outputs", "inputs")
        ]

    def plot(self, ax: Axes | None = None, label: str | None = None, **style: object) -> Axes:
        """Draw the input before t = 0, and the output after it.

        >>> sh.schmidt_pair("exp(-s)/(s + 1)", 2).plot().get_xlabel()
        'time'
        """
        span = to_float(self._operator.segments.span)
        tail = _PLOTTED_TIME_CONSTANTS / min(abs(float(pole.real)) for pole in self._operator.core.pole_balls())
        times = np.union1d(np.linspace(0, span, _PLOTTED_POINTS), np.linspace(span, span + tail, _PLOTTED_POINTS))
        ax = prepare_axes(ax, "time", rf"Schmidt pair of $\sigma_{{{self.index + 1}}}$")
        with restyled(ax, label, style):
            for name, side, signal in (("input", -1, self.input), ("output", 1, self.output)):
                values = signal(side * times)
                rows = np.atleast_2d(np.array(values.tolist() if hasattr(values, "tolist") else values, dtype=float))
                for number, row in enumerate(rows, 1):
                    ax.plot(side * times, row, label=f"{name} {number}" if len(rows) > 1 else name, linewidth=1.0)
        ax.axvline(0, color="black", linewidth=0.6)
        ax.margins(x=0)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return ax

    def __repr__(self) -> str:
        return f"Schmidt pair {self.index}, with sigma = {self._arithmetic.shown(self.sigma)}"


def _null_vector(roots: Roots, bracket: Bracket, index: int, bits: int) -> tuple[Probe, Array]:
    """By inverse iteration. On null vectors K's slope is the form sigma^2 (|f|^2 + |g|^2), which scales them."""
    (low, high), floating = bracket, Floating(1)
    rung = roots.determinant.operator.rung_for(low.sigma)
    lower, upper = (roots.determinant.at(level.sigma, rung) for level in bracket)
    K, form = from_flint(lower.K), from_flint((upper.K - lower.K) / (1 / low.sigma - 1 / high.sigma))
    images = generic_columns(len(K), low.above - high.above)
    for _ in range(_ITERATIONS):
        basis = floating.solve(K, images)
        images = floating.matmul(form, basis)
    vector = orthogonal_in_form(floating, basis, images)[0][:, index - high.above]
    if not abs(BALLS.matmul(vector[None], form, vector[:, None]).item() - 1) < arb(2) ** -bits:
        raise NeedsPrecision
    return lower, midpoints(vector * low.sigma * arb(2).sqrt())
