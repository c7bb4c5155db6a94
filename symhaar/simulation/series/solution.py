"""The response as a series in a given basis."""

from collections.abc import Callable

import numpy as np

from ...arithmetic import DOUBLE, EXACT, ONE, Array, ExactMatrix, Scalar
from ...arithmetic.balls import current_bits
from ...arithmetic.calculus import polynomials
from ...arithmetic.scalars import floor_of
from ...bases import Basis, cell_form
from ...errors import SymhaarError
from ...signals import Signal
from ...systems import StateCore
from ...threads import lazy
from ..problem import Problem
from .cells import CellSeries, solve_cells
from .methods import choose_method

_SINGULAR = (
    "The equations of a cell are singular: a pole lies just where this basis cannot have one for the cell width h, "
    "which for Haar functions is at 2/h. Use other cells."
)
_PLOTTED_POINTS = 1000


class _Run:
    """One solution, at one working precision."""

    def __init__(self, solution: "SeriesSolution") -> None:
        self.problem, self.basis, self.arithmetic = solution.problem, solution.basis, solution.arithmetic
        problem, arithmetic, method = self.problem, self.arithmetic, solution.method
        self.bits = current_bits()
        self._expansions: dict[Signal, Array] = {}
        rows = [self.expansion(signal)[:, None] for signal in problem.inputs]
        u = np.concatenate(rows, axis=1) if len(rows) > 1 else rows[0]
        if method.on_slow_part:
            model, x0 = problem.split.slow, problem.slow_start(arithmetic)
            self.embedding, self.state_gains = problem.split.embedding, problem.split.state_gains
        else:
            model, x0 = problem.model, arithmetic.array(problem.x0)
            self.embedding, self.state_gains = None, []
        self.series: CellSeries = method.solve(arithmetic, model, self.basis, solution.width, u, x0)

    def expansion(self, signal: Signal) -> Array:
        if signal not in self._expansions:
            self._expansions[signal] = cell_form(self.basis).series(self.arithmetic, signal)
        return self._expansions[signal]

    def read(self, weights: Array) -> tuple[Array, Array]:
        """The states and the outputs, as a sum over the cell's polynomials with the given weights.

        There is one more weight than the basis has polynomials: x0 + the integral of F Phi has one degree more.
        """
        problem, arithmetic, degree = self.problem, self.arithmetic, cell_form(self.basis).degree
        of_rates = arithmetic.zeros(degree + 1)
        of_rates[-1] = weights[-1] * arithmetic.number(problem.t_end / self.basis.cells / (4 * degree + 2))

        def of_input(signal: Signal) -> Array:
            return arithmetic.matmul(weights[None, :-1], self.expansion(signal))

        states = arithmetic.apply(self.embedding, self.series.read(weights[:-1], of_rates))
        if self.embedding is None and problem.split.index and not of_rates[-1] == 0:  # noqa: SIM201  As for balls.
            # The rates of the algebraic states swing from cell to cell, so only their means can be used.
            slopes = self.series.read(arithmetic.zeros(degree + 1), of_rates)
            slow = arithmetic.apply(problem.split.embedding, arithmetic.apply(problem.split.to_slow, slopes))
            states = states - slopes + slow
        states = problem.with_direct_terms(arithmetic, states, self.state_gains, of_input)
        outputs = arithmetic.apply(problem.model.C, states)
        return states, problem.with_direct_terms(arithmetic, outputs, [problem.model.D], of_input)

    def output_polynomials(self) -> Array:
        return np.array([self.read(weights)[1] for weights in self.arithmetic.eye(cell_form(self.basis).degree + 2)])

    def coefficients(self) -> Array:
        """F, for which the states' series is x0 + F P. For the algebraic states, P is inverted."""
        problem, arithmetic, basis = self.problem, self.arithmetic, self.basis
        units, none = arithmetic.eye(cell_form(basis).degree + 1), arithmetic.zeros(cell_form(basis).degree + 1)
        rates = np.array([arithmetic.apply(self.embedding, self.series.read(none, unit)) for unit in units])
        if self.embedding is not None:
            n = problem.model.order
            fast = arithmetic.zeros(*rates.shape)
            for column, signal in problem.direct_terms(self.state_gains):
                fast = fast + arithmetic.array(column) * self.expansion(signal)[:, None]
            start = arithmetic.array(problem.x0) - arithmetic.apply(self.embedding, problem.slow_start(arithmetic))
            follower = StateCore(*(ExactMatrix(np.eye(n) * factor) for factor in (-1, 1, 1, 0, 0)))  # 0 = u - x
            series = solve_cells(arithmetic, follower, basis, problem.t_end / basis.cells, fast, start)
            rates = rates + np.array([series.read(none, unit) for unit in units])
        return cell_form(basis).from_cells(arithmetic, rates)


class SeriesSolution:
    """The states and outputs at the cell midpoints, in working numbers. All else is computed on first use."""

    def __init__(self, problem: Problem, basis: Basis, method: str) -> None:
        self.problem, self.basis, self.arithmetic = problem, basis, problem.arithmetic
        self.width = problem.t_end / basis.cells
        self._run: _Run | None = None
        self.arithmetic.require_size(max(problem.model.order, *problem.model.shape) * basis.size, "the response")
        try:
            self.method = choose_method(problem, basis, method)
            self.time, self.states, self.outputs = self._compute(self._at_midpoints)
        except ZeroDivisionError:
            raise SymhaarError(_SINGULAR) from None

    def _compute(self, read: Callable[[_Run], list[Array]]) -> list[Array]:
        def task() -> list[Array]:
            if self._run is None or self._run.bits != current_bits():
                self._run = _Run(self)
            return read(self._run)

        return list(self.arithmetic.compute(task))

    def _weights(self, place: Scalar) -> Array:
        return self.arithmetic.array(
            polynomials.values(EXACT, cell_form(self.basis).degree + 1, np.array([place]))[:, 0]
        )

    def _at_midpoints(self, run: _Run) -> list[Array]:
        time: Array = np.arange(1, 2 * self.basis.cells, 2, dtype=self.arithmetic.dtype)
        time *= self.arithmetic.number(self.width / 2)
        return [time, *run.read(self._weights(ONE / 2))]

    @lazy
    def coefficients(self) -> Array:
        return self._compute(lambda run: [run.coefficients()])[0]

    @lazy
    def _output_polynomials(self) -> Array:
        return self._compute(lambda run: [run.output_polynomials()])[0]

    def at(self, fraction: Scalar) -> Array:
        cell = min(floor_of(fraction * self.basis.cells), self.basis.cells - 1)
        series = self._output_polynomials[:, :, cell]
        with self.arithmetic.scope():
            return self.arithmetic.matmul(self._weights(fraction * self.basis.cells - cell)[None], series)[0]

    def curve(self) -> tuple[Array, Array, str]:
        """Times, outputs and Matplotlib's way to join them. Cell values are drawn as the staircase that they are."""
        cells, degree, t_end = self.basis.cells, cell_form(self.basis).degree, DOUBLE.number(self.problem.t_end)
        if not degree:
            outputs = self.arithmetic.to_doubles(self.outputs)
            return np.linspace(0, t_end, cells + 1), np.hstack([outputs, outputs[:, -1:]]), "steps-post"
        places = np.linspace(0, 1, max(4 * degree, _PLOTTED_POINTS // cells))
        outputs = np.einsum(
            "kyc,kp->ycp",
            self.arithmetic.to_doubles(self._output_polynomials),
            polynomials.values(DOUBLE, degree + 1, places),
        )
        return (
            (np.arange(cells)[:, None] + places).ravel() * t_end / cells,
            outputs.reshape(len(outputs), -1),
            "default",
        )
