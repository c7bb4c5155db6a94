"""The response on an even grid, where no basis is given."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE, ONE, Arithmetic, Array, Scalar
from ..arithmetic.balls import current_bits, working_bits
from ..arithmetic.calculus import DOUBLE_DEGREE, DOUBLE_DIGITS, propagate
from ..arithmetic.calculus.propagator import Propagator
from ..arithmetic.calculus.quadrature import Fit
from ..arithmetic.scalars import floor_of, sign, to_float
from ..signals import Steps
from ..systems import FloatModel
from ..threads import lazy
from .problem import Problem

_GRID_DEGREE = 10  # fits a sinusoid to rounding on a grid that can draw it


class GridSolution:
    """The states and outputs at the ends of `intervals` equal intervals, or of more if the input's cells need that.

    The work is in the arithmetic `working`, with the input fitted to `digits` digits. The results are in the
    problem's own arithmetic.
    """

    coefficients = None

    def __init__(
        self,
        problem: Problem,
        intervals: int,
        working: Arithmetic = DOUBLE,
        digits: int = DOUBLE_DIGITS,
        floats: FloatModel | None = None,
    ) -> None:
        self.problem, self.arithmetic, self.working, self.digits = problem, problem.arithmetic, working, digits
        self.floats = (floats or problem.split.slow.floats) if working is DOUBLE else None
        parts = math.lcm(*(signal.parts for signal in problem.inputs))
        self.intervals = -(-intervals // parts) * parts
        entries = max(problem.split.slow.order, problem.model.shape[0]) * self.intervals
        most = working.entry_limit * (6 if self.floats else 1)
        limits.require(entries, most, "The entries of the response", "Give fewer input values, or fewer outputs.")
        self.slow_states, self.working_outputs = working.compute_normwise(self._solve)
        self.outputs = self._finished(self.working_outputs)

    @property
    def fits_input(self) -> bool:
        return not all(isinstance(signal, Steps) for signal in self.problem.inputs)

    def _solve(self) -> list[Array]:
        working, problem, slow = self.working, self.problem, self.problem.split.slow
        self._bits, start = current_bits(), problem.slow_start(working)
        if self.floats is None:
            (A, B, self.C), degree = map(working.array, slow.explicit[:3]), DOUBLE_DEGREE + self.digits // 3
        else:
            A, B, self.C, start, degree = *self.floats[:3], start / self.floats.scale[:, None], _GRID_DEGREE
        self._propagator = Propagator(Fit(working, degree if self.fits_input else 0, self.digits), A, B)
        forcing = self._forcing(lambda signal, kernel: signal.over_cells(kernel, self.intervals), self.intervals)
        states = propagate(working, self._propagator.step(problem.t_end / self.intervals)[0], forcing, start)
        return [states, self._outputs(states, lambda signal: signal.on_grid(working, self.intervals))]

    def _forcing(self, integrate: Callable[[Any, Any], Array], count: int) -> Array:
        total = self.working.zeros(self.problem.split.slow.order, count)
        for which, signal in enumerate(self.problem.inputs):
            if not signal.is_zero:
                total += integrate(signal, self._propagator.kernel(which))
        return total

    def _outputs(self, states: Array, evaluate: Callable[[Any], Any]) -> Array:
        seen = self.working.matmul(self.C, states)
        return self.problem.with_direct_terms(self.working, seen, self.problem.split.output_gains, evaluate)

    def _finished(self, array: Array) -> Array:
        if self.arithmetic is self.working:
            return array
        return DOUBLE.compute(lambda: [self.working.to_doubles(array)])[0]

    @lazy
    def time(self) -> Array:
        with self.arithmetic.scope():
            return self.arithmetic.grid(self.problem.t_end, self.intervals)

    @lazy
    def states(self) -> Array:
        working, split = self.working, self.problem.split
        limits.require(self.problem.model.order * self.intervals, 6 * working.entry_limit, "The entries of the states")
        with working_bits(self._bits):
            slow = self.slow_states if self.floats is None else self.slow_states * self.floats.scale[:, None]
            states = self.problem.with_direct_terms(
                working,
                working.apply(split.embedding, slow),
                split.state_gains,
                lambda signal: signal.on_grid(working, self.intervals),
            )
        return self._finished(states)

    def at(self, fraction: Scalar) -> Array:
        working, k = self.working, floor_of(fraction * self.intervals)
        state, start = self.slow_states[:, k : k + 1], ONE * k / self.intervals

        def task() -> list[Array]:
            moved = state
            if sign(fraction - start):
                growth = self._propagator.step((fraction - start) * self.problem.t_end)[0]
                forcing = self._forcing(lambda signal, kernel: signal.over(kernel, start, fraction), 1)
                moved = state + working.matmul(growth, state) + forcing
            return [self._outputs(moved, lambda signal: signal.at(working, fraction))[:, 0]]

        with working_bits(self._bits):
            return self._finished(working.compute_once(task)[0])

    def drift(self) -> Array:
        """t y'(t) on the grid: how much the outputs change with the last digits of `time`."""
        working, propagator = self.working, self._propagator
        inputs = np.array([signal.on_grid(working, self.intervals) for signal in self.problem.inputs])
        rates = working.matmul(propagator.A, self.slow_states) + working.matmul(propagator.B, inputs)
        slopes = self._outputs(rates, lambda signal: signal.derivative.on_grid(working, self.intervals))
        return slopes * working.grid(self.problem.t_end, self.intervals)

    def curve(self) -> tuple[Array, Array, str]:
        return (
            np.linspace(0, to_float(self.problem.t_end), self.intervals + 1),
            self.arithmetic.to_doubles(self.outputs),
            "default",
        )
