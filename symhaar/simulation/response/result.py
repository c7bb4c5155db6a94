"""The result of a simulation."""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...arithmetic import EXACT, ONE, Array, Scalar, bound
from ...arithmetic.scalars import exact, refuse_symbols, sign, symbols_in, to_float
from ...errors import SymhaarError, counted, shorten
from ...plotting import Axes
from ...syntax import compile_array, expression_array, is_sequence, read_vector
from ...systems.typesetting import Typeset
from ...threads import lazy
from ...typing import MatrixLike, Names, Numbers, Real
from .. import impulses
from ..accuracy import Solved, checked_at, checks_of, meet, series_error
from ..closeup import CloseUp, close_up
from ..grid import GridSolution
from ..series.solution import SeriesSolution
from .drawing import draw_signals

_ROUNDING_SLACK = 1e-12  # so that a float's end of an exact horizon, such as 2 pi, is still inside


class Response(Typeset):
    """A response. `states` and `outputs` have one row for each signal, and one column for each entry of `time`.

    With a basis, `time` holds the cell midpoints. Without one, it is an even grid from 0 to t_end, and the first
    column holds the values just after 0. For a discrete-time model it holds the sample times.

    >>> sh.simulate("1/s", basis=sh.Haar(2), precision="exact").outputs
    Matrix([[1/4, 3/4]])
    """

    def __init__(self, solution: SeriesSolution | GridSolution, estimated: Solved | None = None) -> None:
        self._solution, self._problem, self._arithmetic = solution, solution.problem, solution.arithmetic
        self._estimated, self._error = estimated, estimated.error if estimated else None
        self.time: Numbers = self._arithmetic.export_values(solution.time)
        self.outputs: Numbers = self._arithmetic.export_matrix(solution.outputs)

    @lazy
    def states(self) -> Numbers:
        """The states; for a transfer function, those of `to_ss()`.

        >>> sh.simulate("2/s", basis=sh.Haar(2)).states
        array([[0.25, 0.75]])
        """
        if self._problem.split.index:
            self._problem.require_same_inputs()
        return self._arithmetic.export_matrix(self._solution.states[self._problem.helper_states :])

    @lazy
    def coefficients(self) -> Numbers:
        """With a basis, F in x' = F Phi, the solution of the Stein equation. Without one, None.

        >>> sh.simulate("1/s", basis=sh.Haar(2), precision="exact").coefficients
        Matrix([[1, 0]])
        """
        coefficients = self._solution.coefficients
        if coefficients is None:
            return None
        return self._arithmetic.export_matrix(coefficients[self._problem.helper_states :])

    @lazy
    def error_estimate(self) -> Real:
        """The largest distance of `outputs` from the true response; with a basis, computed on first use.

        It is a float, or an mpf if it is outside their range; None with symbols; infinite where it cannot be estimated.

        >>> sh.simulate("1/(s + 1)").error_estimate < 1e-10
        True
        """
        if self._problem.symbols:
            return None
        error: Any = self._error
        if isinstance(self._solution, SeriesSolution):
            self._problem.require_same_inputs()
            error = series_error(self._solution)
        return as_estimate(error)

    @lazy
    def jump(self) -> Numbers:
        """x(0+) - x0, one value for each state. It is zero unless x0 is at odds with a singular E's equations.

        >>> sh.simulate(sh.ss(-1, 1, E=0), x0=[3]).jump
        array([-2.])
        """
        if self._problem.impulse is None:
            return self._export(self._jump[self._problem.helper_states :])
        return self.initial_state

    @lazy
    def initial_state(self) -> Numbers:
        """The consistent state x(0+), from which the response goes on.

        >>> sh.simulate(sh.ss([[-1, 0], [1, -1]], [1, 0], E=[[1, 0], [0, 0]]), x0=[2, 0]).initial_state
        array([2., 2.])
        """
        state = self._problem.algebra.arithmetic.array(self._problem.x0) + self._jump
        return self._export(state[self._problem.helper_states :])

    @lazy
    def impulses(self) -> list[Numbers]:
        """The impulses at t = 0, which `outputs` leaves out. Entry k has the weights of delta's k-th derivative.

        >>> sh.simulate("(2s^2 + 3s + 4)/s").impulses
        [array([2.])]
        """
        if self._problem.split.index:
            self._problem.require_same_inputs()
        return list(map(self._export, impulses.initial_impulses(self._problem)))

    @lazy
    def later_impulses(self) -> dict[Real, list[Numbers]]:
        """As `impulses`, for each later time at which a jump of the input causes any.

        >>> sh.simulate("s", "t").later_impulses
        {}
        """
        return {
            self._export(self._problem.algebra.arithmetic.array([[exact(fraction) * self._problem.t_end]]))[0]: list(
                map(self._export, weights)
            )
            for fraction, weights in impulses.later_impulses(self._problem).items()
        }

    @lazy
    def _jump(self) -> Array:
        if self._problem.split.index:
            self._problem.require_same_inputs()
        return impulses.initial_jump(self._problem)

    def _export(self, column: Array) -> Any:
        """From the problem's algebra."""
        arithmetic = self._arithmetic
        return arithmetic.export_values(arithmetic.compute(lambda: [arithmetic.array(column[:, 0]) + 0])[0])

    def at(self, t: MatrixLike) -> Numbers:
        """The outputs at a time in [0, t_end], one for each output; for a list of times, one column for each.

        >>> sh.simulate("1/s", "2t", t_end=3).at(2).round(12)
        array([4.])
        """
        at: Callable[[Scalar], Array] = self._solution.at
        if self._estimated:
            self._problem.require_same_inputs()
            at = partial(checked_at, self._estimated, self._checks)
        columns = [at(self._fraction(time)) for time in read_vector(t, "t").entries.flat]
        if not is_sequence(t):
            return self._arithmetic.export_values(columns[0])
        return self._arithmetic.export_matrix(np.array(columns).reshape(-1, len(self._solution.outputs)).T)

    @lazy
    def _checks(self) -> list[GridSolution]:
        return checks_of(self._estimated) if self._estimated else []

    def _fraction(self, time: Scalar) -> Scalar:
        fraction = time / self._problem.t_end
        if symbols_in([fraction]):
            raise SymhaarError("The time must be a number, or for a symbolic horizon a multiple of t_end.")
        if sign(fraction) == -1 or to_float(fraction) > 1 + _ROUNDING_SLACK:
            raise SymhaarError(f"t = {shorten(EXACT.export_number(time))} is outside the horizon of the simulation.")
        return ONE if sign(fraction - 1) == 1 else fraction

    def lambdify(self, parameters: Names, backend: str = "numpy") -> Callable[..., Numbers]:
        """`outputs` of an exact response as a function of the parameters.

        >>> sh.simulate("K/s", basis=sh.Haar(2), precision="exact").lambdify(["K"])(4)
        array([[1., 3.]])
        """
        self._arithmetic.require_formulas("This response is")
        return compile_array(expression_array(self.outputs), parameters, backend)

    def plot(self, ax: Axes | None = None, label: str | None = None, **style: object) -> Axes:
        """Draw the outputs over time. Cell values are drawn as a staircase, and a triangle marks each impulse.

        Without a basis, an inset shows a start that is too fast for the horizon.

        >>> sh.simulate("1/(s + 1)", t_end=5).plot().get_xlabel()
        'time'
        """
        refuse_symbols(self._problem.symbols, "A plot")
        ax = draw_outputs(self, ax, label, style)
        if isinstance(self._solution, GridSolution) and not ax.child_axes and self._close_up:
            self._close_up.draw_inset(ax)
        return ax

    @lazy
    def _close_up(self) -> CloseUp | None:
        return close_up(self._problem, self._arithmetic.to_doubles(self._solution.outputs))

    def __repr__(self) -> str:
        outputs, times = self._solution.outputs.shape
        known = self.__dict__.get("error_estimate", self._error)
        error = "" if known is None else f", estimated error {bound(known)}"
        impulse = ", with impulses at t = 0" if self.impulses else ""
        return f"Response: {counted(outputs, 'output')} at {counted(times, 'time')}{impulse}{error}"


def as_estimate(error: Any) -> Real:
    if 0 < error < math.ulp(0) or sys.float_info.max < error < math.inf:
        return error
    return float(error) + math.ulp(0) * bool(float(error) < error)


def draw_outputs(response: Response, ax: Axes | None, label: str | None = None, style: Any = None) -> Axes:
    times, outputs, joining = response._solution.curve()
    marked = [0.0] * bool(response.impulses) + list(map(float, response.later_impulses))
    return draw_signals(
        ax,
        times,
        outputs,
        marked,
        to_float(response._problem.t_end),
        label,
        {"drawstyle": joining} | (style or {}),
        response._problem.model.labels.outputs,
    )


def close_up_of(response: Response) -> CloseUp | None:
    return response._close_up if isinstance(response._solution, SeriesSolution | GridSolution) else None


def at_midpoints(response: Response, cells: int) -> tuple[Numbers, Real]:
    """The outputs of a response without a basis at the midpoints of equal cells, and their error.

    A grid of their own is far quicker than one time after another, so a solution may offer `at_midpoints`.
    """
    if response._estimated:
        solved = meet(response._problem, 2 * cells, None)
        step = solved.solution.intervals // (2 * cells)
        values, error = solved.solution.outputs[:, step :: 2 * step], solved.error
    elif hasattr(response._solution, "at_midpoints"):
        values, error = response._solution.at_midpoints(cells)
    else:
        width = response._problem.t_end / cells
        return response.at([width * (2 * k + 1) / 2 for k in range(cells)]), response.error_estimate
    return response._arithmetic.export_matrix(values), as_estimate(error)
