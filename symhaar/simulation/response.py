"""The result of a simulation."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arithmetic import EXACT, Array
from ..arithmetic.base import map_entries
from ..arithmetic.compile import compile_arrays, expression_array
from ..arithmetic.matrix import as_vector, is_sequence
from ..arithmetic.printing import bound
from ..arithmetic.scalars import Scalar, symbols_in, to_float
from ..errors import SymhaarError, counted, shorten
from ..plotting import prepare_axes
from .exponential import GridSolution
from .stein import HaarSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGIN = 1.01
_ROUNDING_SLACK = 1e-12  # so that a float's end of an exact horizon, such as 2 pi, is still inside


class Response:
    """A response. `states` and `outputs` have one row for each signal, and one column for each entry of `time`.

    With a basis, `time` holds the cell midpoints, and `coefficients` is F in x' = F Phi. Without one, `time` is an
    even grid from 0 to t_end, and `coefficients` is None. `impulses` is empty: a proper model has none.

    >>> sh.simulate("1/s", basis=sh.Haar(2), precision="exact").outputs
    Matrix([[1/4, 3/4]])
    """

    def __init__(self, solution: HaarSolution | GridSolution) -> None:
        self._solution, self._arithmetic = solution, solution.arithmetic
        self.time = self._arithmetic.export_values(solution.time)
        self.states = self._arithmetic.export_matrix(solution.states)
        self.outputs = self._arithmetic.export_matrix(solution.outputs)
        self.coefficients = (
            None if solution.coefficients is None else self._arithmetic.export_matrix(solution.coefficients)
        )
        self.impulses: list[Any] = []

    @cached_property
    def error_estimate(self) -> float | None:
        """The largest distance of `outputs` from the true response, computed on first use.

        It is None with symbols, and infinite where it cannot be estimated.
        """
        solution = self._solution
        if isinstance(solution, GridSolution):
            return solution.error
        if solution.problem.symbols:
            return None
        try:
            reference = GridSolution(solution.problem, 2 * solution.cells)
            distance = abs(self._floats(solution.outputs) - reference.outputs[:, 1::2]).max()
            return float(distance * _MARGIN + reference.error)
        except SymhaarError:  # the series stands, but double precision cannot follow the true response
            return math.inf

    def at(self, t: Any) -> Any:
        """The outputs at a time in [0, t_end], one for each output; for a list of times, one column for each.

        >>> sh.simulate("1/s", "2t", t_end=3).at(2).round(12)
        array([4.])
        """
        columns = [self._solution.at(time, self._fraction(time)) for time in as_vector(t, "t").entries.flat]
        if not is_sequence(t):
            return self._arithmetic.export_values(columns[0])
        return self._arithmetic.export_matrix(np.array(columns).reshape(-1, len(self._solution.outputs)).T)

    def _fraction(self, time: Scalar) -> float:
        fraction = time / self._solution.problem.t_end
        if symbols_in([fraction]):
            raise SymhaarError("The time must be a number, or for a symbolic horizon a multiple of t_end.")
        if not 0 <= to_float(fraction) <= 1 + _ROUNDING_SLACK:
            raise SymhaarError(f"t = {shorten(EXACT.export_number(time))} is outside the horizon of the simulation.")
        return min(to_float(fraction), 1.0)

    def lambdify(self, parameters: Any, backend: str = "numpy") -> Callable[..., Any]:
        """`outputs` of an exact response as a function of the parameters.

        >>> sh.simulate("K/s", basis=sh.Haar(2), precision="exact").lambdify(["K"])(4)
        array([[1., 3.]])
        """
        if self._arithmetic is not EXACT:
            raise SymhaarError('This response is numbers already. Only precision="exact" gives formulas to compile.')
        compiled = compile_arrays([expression_array(self.outputs)], parameters, backend)
        return lambda *values, **named: compiled(*values, **named)[0]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the outputs over time. A Haar series is drawn as the staircase that it is.

        >>> sh.simulate("1/(s + 1)", t_end=5).plot().get_xlabel()
        'time'
        """
        solution = self._solution
        solution.problem.require_numbers()
        ax = prepare_axes(ax, "time", "output")
        t_end, outputs = to_float(solution.problem.t_end), self._floats(solution.outputs)
        for number, output in enumerate(outputs, 1):
            style: dict[str, Any] = {"label": f"$y_{{{number}}}$", "linewidth": 1.0}
            if isinstance(solution, HaarSolution):
                ax.plot(
                    np.linspace(0, t_end, solution.cells + 1), [*output, output[-1]], drawstyle="steps-post", **style
                )
            else:
                ax.plot(solution.time, output, **style)
        ax.set_xlim(0, t_end)
        if 1 < len(outputs) <= 10:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return ax

    def _floats(self, array: Array) -> Array:
        if array.dtype == float:
            return array
        return map_entries(to_float if self._arithmetic is EXACT else float, array, float)

    def __repr__(self) -> str:
        outputs, times = self._solution.outputs.shape
        known = self.__dict__.get("error_estimate")
        error = "" if known is None else f", estimated error {bound(known)}"
        return f"Response: {counted(outputs, 'output')} at {counted(times, 'time')}{error}"
