"""The method of steps: cells between the times to which jumps propagate, each halved until its series has converged."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ... import limits
from ...arithmetic import EXACT, ONE, Arithmetic, Array, NeedsPrecision, map_entries
from ...arithmetic.calculus import polynomials
from ...arithmetic.scalars import exact, is_zero
from ...errors import OutOfRangeError, SymhaarError
from ...signals import Signal
from .breaks import Break, as_fraction, propagated
from .cell import CellSolver
from .problem import LoopProblem

_FEWEST_CELLS = 16
_ROUGH_PAST = 100  # the past has the small jumps between its cells, which no halving removes
_QUIET = 1000  # a state that is smaller than the largest by more may be just rounding
_ROOM, _PATIENCE = 10, 4  # a cell is doubled if it has so much to spare, or after so many others
_NOISE = 300  # a smaller misfit that halving does not halve is rounding
_MOST_SOLVERS = 200
_MOST_GROWTH = 4  # time constants in a cell


class Aim(NamedTuple):
    degree: int
    digits: int
    jiggle: float = 0.0  # the part by which the matrices are moved, to show what their rounding does


class Cell(NamedTuple):
    """Each signal is a row of Legendre coefficients. The past has only the channels."""

    start: fmpq
    width: fmpq
    channels: Array
    outputs: Array = np.zeros(0)
    states: Array = np.zeros(0)
    sizes: Array = np.zeros(0)  # the largest so far, of [x; u; w]
    misfit: float = 0.0  # as a multiple of what is allowed


class March:
    """It runs at the working precision."""

    def __init__(self, problem: LoopProblem, arithmetic: Arithmetic, aim: Aim) -> None:
        self.problem, self.arithmetic, self.degree, wired = problem, arithmetic, aim.degree, problem.wired
        self.bits, self.tolerance = math.ceil(3.33 * aim.digits), arithmetic.number(ONE / 10**aim.digits)
        self.end, self.lags = self.fraction(problem.plain.t_end), [self.fraction(exact(lag)) for lag in wired.lags]
        self.slack = min([self.end, *self.lags]) / 2 ** (self.bits + 64)  # times that differ by less are one
        (self.outputs, self.inputs), (A, B, C, D, _) = wired.shape, wired.explicit
        self.state = problem.start(arithmetic)
        if not len(A):  # an idle state spares the empty matrices
            A, B, C = EXACT.zeros(1, 1), EXACT.zeros(1, D.shape[1]), EXACT.zeros(len(D), 1)
            self.state = arithmetic.zeros(1, 1)
        self.links = np.linalg.matrix_power(~map_entries(is_zero, A, bool) | np.eye(len(A), dtype=bool), len(A))
        random = np.random.default_rng(aim.degree)
        self.A, self.B, self.C, self.D = (
            arithmetic.array(M) * (1 + aim.jiggle * random.choice([-1, 1], M.shape) if aim.jiggle else 1)
            for M in (A, B, C, D)
        )
        self._lay_nodes()
        self.solvers: dict[fmpq, tuple[CellSolver, Array | None]] = {}
        self.sizes, self.cells, self.starts = arithmetic.zeros(len(A) + D.shape[1]), list[Cell](), list[fmpq]()
        self._run()

    def fraction(self, time: Any) -> fmpq:
        return as_fraction(time, 2 * self.bits)

    def _lay_nodes(self) -> None:
        """The outer nodes all but touch the ends, so that no jump hides there, and sin(t)/t is not sampled at 0."""
        arithmetic, nudge = self.arithmetic, fmpq(1, 2 ** (self.bits + 4))
        inner = (1 - np.cos(np.pi * np.arange(1, self.degree) / self.degree)) / 2
        self.nodes = arithmetic.array([nudge, *map(exact, inner), 1 - nudge])
        self.places = np.array([0, *inner, 1])
        table = arithmetic.centres(self.values(self.nodes))
        self.to_series = arithmetic.centres(arithmetic.solve(table, arithmetic.eye(self.degree + 1)))
        self.middle = self.values(arithmetic.array([ONE / 2]))

    def values(self, points: Array) -> Array:
        return polynomials.values(self.arithmetic, self.degree, points)

    def _run(self) -> None:
        problem, number, longest = self.problem, self.arithmetic.array, max(self.lags, default=self.end)
        self._add(Cell(-2 * longest, longest, self.arithmetic.zeros(len(self.lags), self.degree + 1)))
        try:
            corners = self._lay_history(longest) if problem.history else []
        except SymhaarError as error:
            raise type(error)(
                f"In the history, with its times counted from t = {-float(longest):.6g}: {error}"
            ) from None
        kicks = [(self.fraction(time), self.B @ number(weights)) for time, weights in problem.impulses()]
        sources: list[Break] = [(0, fmpq(0), place) for place in range(self.inputs)]
        for channel, lag in enumerate(self.lags):
            times = (lag + time for time in (*corners, 0, *(time for time, _ in kicks)) if lag + time > 0)
            sources += [(0, time, self.inputs + channel) for time in times]
        for place, signal in enumerate(problem.plain.inputs):
            sources += [(0, self.fraction(corner) * self.end, place) for corner in signal.corners()]
        breaks = {*propagated(problem.wired, self.lags, sources, self.end, self.degree), *(time for time, _ in kicks)}
        if not problem.history:
            self._add(self.cells[0]._replace(start=-longest))
        self.first, widest = len(self.cells), self._widest(problem.plain.inputs, self.end)
        widest = min(widest, exact(_MOST_GROWTH / problem.growth)) if problem.growth else widest
        self._expect_inputs()
        for start, end in pairwise([*sorted(breaks), self.end]):
            while kicks and kicks[0][0] <= start:
                self.state = self.state + kicks.pop(0)[1]
            if end - start > self.slack:
                self._cover(start, end - start, self._attempt, widest)

    def _expect_inputs(self) -> None:
        """Their later sizes count from the start, so that the tail of a pulse is not followed up from underflow."""
        n, sizes = len(self.A), []
        for signal in self.problem.plain.inputs:
            corners = list(signal.corners())
            places = [
                *(ONE * (2 * k + 1) / 64 for k in range(32)),
                *(a + (b - a) / 2 for a, b in pairwise(corners[:400])),
            ]
            sizes.append([signal.at(self.arithmetic, place) for place in places])
        self.sizes[n : n + self.inputs] = [
            self._largest(np.array([row], dtype=self.arithmetic.dtype))[0] for row in sizes
        ]
        pace = abs(self.A).sum() + self.arithmetic.number(1 / min([self.end, *self.lags]))
        self.least_state = self._largest((abs(self.B) @ self.sizes[n:])[None])[0] / pace / _QUIET**2

    def _widest(self, signals: Sequence[Signal], span: fmpq) -> fmpq:
        fastest = max(signal.frequency for signal in signals)
        count = _FEWEST_CELLS * (1 if all(signal.has_digits for signal in signals) else _FEWEST_CELLS)
        return min(span / count, exact(self.degree / fastest)) if fastest else span / count

    def _lay_history(self, span: fmpq) -> list[fmpq]:
        assert self.problem.history is not None
        signals, _, to_channels = self.problem.history
        matrix, sizes = self.arithmetic.array(to_channels), self.arithmetic.zeros(len(signals))

        def attempt(start: fmpq, width: fmpq) -> Cell:
            nonlocal sizes
            series = self._sampled(signals, 1 + start / span, width / span)
            sizes = np.maximum(sizes, self._largest(series))
            return Cell(start, width, matrix @ series, misfit=self._misfit(self._largest(series[:, -2:]), sizes))

        corners = sorted({(self.fraction(corner) - 1) * span for signal in signals for corner in signal.corners()})
        for start, end in pairwise([-span, *corners, fmpq(0)]):
            if end - start > self.slack:
                self._cover(start, end - start, attempt, self._widest(signals, 4 * span))
        return corners

    def _cover(self, origin: fmpq, gap: fmpq, attempt: Callable[[fmpq, fmpq], Cell], widest: fmpq) -> None:
        part, done = fmpq(1), fmpq(0)
        while part * gap > widest:
            part /= 2
        wider: Cell | None = None
        waited = 0
        while done < 1:
            cell = attempt(origin + done * gap, part * gap)
            if wider and wider.misfit / 2 < cell.misfit and wider.misfit < _NOISE:
                cell, part, waited = wider, 2 * part, _PATIENCE
            elif not cell.misfit <= 1 and part * 2 ** (self.bits + 4) > 1:
                part, wider = part / 2, cell
                continue
            self._add(cell)
            done, wider, waited = done + part, None, waited + 1
            if (
                (cell.misfit * _ROOM < 1 or waited > _PATIENCE)
                and (done / (2 * part)).q == 1
                and 2 * part * gap <= widest
            ):
                part, waited = 2 * part, 0

    def _add(self, cell: Cell) -> None:
        limits.require_so_far(len(self.cells), limits.LOOP_CELLS, "The cells of this response", "Shorten the horizon.")
        self.cells.append(cell)
        self.starts.append(cell.start)
        if cell.sizes.size:
            self.sizes, self.state = cell.sizes, self.arithmetic.centres(cell.states.sum(axis=1, keepdims=True))
            if not self.sizes.max() < math.inf:
                raise OutOfRangeError("The response overflows.")

    def _largest(self, rows: Array) -> Array:
        return np.asarray(self.arithmetic.centres(abs(self.arithmetic.centres(rows))).max(axis=1))

    def _misfit(self, tails: Array, sizes: Array) -> float:
        return max(
            (float(tail / (size * self.tolerance)) for tail, size in zip(tails, sizes, strict=True) if size > 0),
            default=0.0,
        )

    def _sampled(self, signals: Sequence[Signal], start: fmpq, width: fmpq) -> Array:
        rows = [signal.within(self.arithmetic, start, width, self.nodes) for signal in signals]
        return np.asarray(np.array(rows, dtype=self.arithmetic.dtype) @ self.to_series)

    def _late(self, channel: int, start: fmpq, width: fmpq) -> tuple[Array, Any]:
        """What a channel delivers from the cells that are done, and its misfit at their centres."""
        base, number = start - self.lags[channel], self.arithmetic.number
        first = bisect_right(self.starts, base + self.slack) - 1
        covered = self.cells[first : max(first + 1, bisect_left(self.starts, base + width - self.slack))]
        if covered[0].start == base and covered[0].width == width:
            return covered[0].channels[channel], 0
        known = self.places <= self._known_part(channel, width)
        owners = np.searchsorted([float((cell.start - base) / width) for cell in covered[1:]], self.places, "right")
        rows = np.array([covered[k].channels[channel] for k in owners])
        maps = {
            k: (number(width / covered[k].width), number((base - covered[k].start) / covered[k].width))
            for k in {*owners}
        }
        points = np.array([node * maps[k][0] + maps[k][1] for node, k in zip(self.nodes, owners, strict=True)])
        series = (rows.T * self.values(points))[:, known].sum(axis=0) @ self.to_series[known]
        if not known.all() or not (inner := covered[1:-1]):
            return series, 0
        centres = self.arithmetic.array([(cell.start + cell.width / 2 - base) / width for cell in inner])
        truths = np.array([cell.channels[channel] for cell in inner]) @ self.middle
        return series, self._largest(series @ self.values(centres) - truths.T)[0]

    def _known_part(self, channel: int, width: fmpq) -> float:
        return float(min(self.lags[channel] / width, fmpq(1)))

    def _respond(self, solver: CellSolver, fed: Array, start: Array | int) -> tuple[Array, Array]:
        """The states and [y; z], as [signal, polynomial, case]."""
        flat, shape = fed.reshape(len(fed), -1), (-1, *fed.shape[1:])
        forcing = (self.B @ flat).reshape(shape)
        states = solver.solve(forcing, start)
        if fed.shape[2] == 1:  # what nothing has reached yet stays exactly 0
            states[~(self.links @ ~((forcing == 0).all(axis=(1, 2)) & (self.state == 0)[:, 0]))] = (
                self.arithmetic.zeros(1)
            )
        return states, (self.C @ states.reshape(len(states), -1) + self.D @ flat).reshape(shape)

    def _solver(self, width: fmpq) -> tuple[CellSolver, Array | None]:
        """A cell that is longer than a delay feeds itself. Then a matrix takes z without that to what is fed back."""
        if width not in self.solvers:
            if len(self.solvers) > _MOST_SOLVERS:
                self.solvers.clear()
            solver, count = CellSolver(self.arithmetic, self.A, width, self.degree), self.degree + 1
            self.solvers[width] = solver, None
            if any(self._known_part(k, width) < 1 for k in range(len(self.lags))):
                size = len(self.lags) * count
                fed = self.arithmetic.zeros(self.B.shape[1], count, size)
                for k, lag in enumerate(self.lags):
                    if (own := self.places > self._known_part(k, width)).any():
                        moved = self.values(self.nodes[own] - self.arithmetic.number(lag / width)) @ self.to_series[own]
                        fed[self.inputs + k, :, k * count : (k + 1) * count] = moved.T
                echo, identity = self._respond(solver, fed, 0)[1][self.outputs :], self.arithmetic.eye(size)
                inverse = self.arithmetic.solve(self.arithmetic.centres(identity - echo.reshape(size, size)), identity)
                self.solvers[width] = solver, self.arithmetic.matmul(fed.reshape(-1, size), inverse)
        return self.solvers[width]

    def _attempt(self, start: fmpq, width: fmpq) -> Cell:
        try:
            solver, feedback = self._solver(width)
        except (ZeroDivisionError, NeedsPrecision):  # a pole lies just where this width cannot have one
            return Cell(start, width, self.cells[0].channels, misfit=math.inf)
        late = [self._late(k, start, width) for k in range(len(self.lags))]
        u = self._sampled(self.problem.plain.inputs, start / self.end, width / self.end)
        fed = np.vstack([u, *(series for series, _ in late)])[:, :, None]
        states, signals = self._respond(solver, fed, self.state)
        if feedback is not None:
            fed = fed + (feedback @ signals[self.outputs :].reshape(-1, 1)).reshape(fed.shape)
            states, signals = self._respond(solver, fed, self.state)
        states, signals = (self.arithmetic.centres(each[:, :, 0]) for each in (states, signals))
        every, n, first = np.vstack([states, fed[:, :, 0]]), len(states), len(states) + self.inputs
        sizes, misfits = np.maximum(self.sizes, self._largest(every)), self._largest(every[:, -2:])
        misfits[first:] += np.array([misfit for _, misfit in late], dtype=self.arithmetic.dtype)
        scales = sizes.copy()
        scales[:n] += sizes[:n].max() / _QUIET + self.least_state
        terms = abs(self.C[self.outputs :]) @ (sizes[:n] + self.least_state) + abs(self.D[self.outputs :]) @ sizes[n:]
        scales[first:] = (scales[first:] + terms) * _ROUGH_PAST
        misfit = self._misfit(misfits, scales)
        return Cell(start, width, signals[self.outputs :], signals[: self.outputs], states, sizes, misfit)

    def read(self, times: Sequence[fmpq], name: str = "outputs") -> Array:
        """One column for each time. At a jump it has the value after it, except at the very end."""
        cells = [self.cells[max(self.first, bisect_right(self.starts, time + self.slack) - 1)] for time in times]
        points = self.arithmetic.array(
            [(time - cell.start) / cell.width for time, cell in zip(times, cells, strict=True)]
        )
        rows = np.array([getattr(cell, name) for cell in cells])
        return self.arithmetic.centres((rows * self.values(points).T[:, None]).sum(axis=2).T)
