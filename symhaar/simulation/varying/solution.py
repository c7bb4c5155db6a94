"""The response of a time-varying model without a basis."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpq

from ...arithmetic import DOUBLE, EPSILON, ONE, ZERO, Arithmetic, Array, Scalar
from ...signals import Signal
from ...systems.varying.cells import Equation
from ...systems.varying.marching import March, Measured, to_aim
from ...threads import lazy
from .problem import VaryingProblem

_FEWEST_INTERVALS, _POINTS_PER_CELL = 1000, 16


class Run(Measured):
    def __init__(self, problem: VaryingProblem, equation: Equation, digits: int) -> None:
        self.problem, self.march = problem, March(equation, problem.x0, digits)
        self.marches, self.working = [self.march], self.march.working
        self.size, self.error, self.drift = self.march.output_figures()

    def outputs(self, states: Array, ask: Callable[[Signal], Any]) -> Array:
        """From the states as [time, state, 1], and each signal's values at those times."""
        with self.working.scope(), np.errstate(all="ignore"):
            inputs = self.working.zeros(len(states), len(self.problem.inputs), 1)
            entries = self.problem.entries
            matrices = entries.measured(self.working, ask, (len(states),))
            for k, signal in enumerate(self.problem.inputs):
                if not (matrices[:, :, entries.order + k] == 0).all():
                    inputs[:, k, 0] = ask(signal)
            return self.working.centres(matrices @ np.concatenate([states, inputs], axis=1))[:, :, 0].T

    def at_midpoints(self, cells: int) -> Array:
        states = self.march.states(fmpq(1, 2 * cells), fmpq(1, cells), cells)
        return self.outputs(states, lambda signal: signal.on_grid(self.working, 2 * cells)[1::2])


def solved(problem: VaryingProblem, arithmetic: Arithmetic, tol: Any = None) -> tuple[Run, Any]:
    """With the aim for the error."""
    equation = Equation(problem.entries, problem.inputs, arithmetic.bits)
    return to_aim(arithmetic, lambda digits: Run(problem, equation, digits), tol)


class VaryingSolution:
    coefficients = None

    def __init__(self, problem: VaryingProblem, run: Run) -> None:
        self.problem, self.arithmetic, self.run, self.impulses = problem, problem.arithmetic, run, problem.impulses
        self.start = problem.start
        thousands = math.ceil(len(run.march.mesh.left) * _POINTS_PER_CELL / _FEWEST_INTERVALS)
        count = min(thousands * _FEWEST_INTERVALS, self.arithmetic.plotted_points)
        parts = math.lcm(*(signal.parts for signal in problem.inputs))
        self.count = -(-count // parts) * parts
        with self.arithmetic.scope():
            self.time = self.arithmetic.grid(problem.t_end, self.count)
        self._states = run.march.states(ZERO, fmpq(1, self.count), self.count + 1)
        self.outputs = self._given(run.outputs(self._states, lambda signal: signal.on_grid(run.working, self.count)))
        is_rounded = run.march.digits and not self.arithmetic.digits(0)
        self.error = run.error + (EPSILON * (run.size + run.drift) if is_rounded else 0) + self._sampling_error()

    def _sampling_error(self) -> float:
        """What the last digit of a time does to the outputs through a callable, which may be steep between cells."""
        if self.run.march.equation.has_digits:
            return 0.0

        def moved(signal: Signal) -> Array:
            values = signal.on_grid(DOUBLE, self.count)
            return values * (1 + signal.rounding(self.count) / (abs(values).max() or 1))

        return float(abs(self.run.outputs(self._states, moved) - self.outputs).max())

    def _given(self, values: Array) -> Array:
        if self.arithmetic.digits(0):
            return values
        return DOUBLE.compute(lambda: [self.run.working.to_doubles(values)])[0]

    @lazy
    def states(self) -> Array:
        return self._given(self._states[:, : self.problem.model.order, 0].T)

    def at(self, fraction: Scalar) -> Array:
        self.problem.require_same_inputs()
        march = self.run.march
        states = march.states(march.equation.timeline.rational(fraction), ONE, 1)
        return self._given(self.run.outputs(states, lambda signal: signal.at(march.working, fraction)))[:, 0]

    def at_midpoints(self, cells: int) -> tuple[Array, Any]:
        return self._given(self.run.at_midpoints(cells)), self.error

    def curve(self) -> tuple[Array, Array, str]:
        return DOUBLE.grid(self.problem.t_end, self.count), self.arithmetic.to_doubles(self.outputs), "default"
