"""From the problem of a fractional model to its response, with a basis and without."""

import math
from typing import Any

import mpmath
import numpy as np

from ...arithmetic import DOUBLE, EPSILON, EXACT, ONE, ZERO, Array, Numerical, Scalar, bound
from ...arithmetic.digits import largest_size
from ...arithmetic.scalars import is_zero
from ...bases import Basis, cell_form
from ...errors import OutOfRangeError, SymhaarError, warn
from ...threads import lazy
from ...typing import Numbers, Real
from ..response import LATER_IMPULSES, OVERFLOWS, Response, SolvedResponse, Ways, respond_by
from ..series.reading import distance_from_truth, in_each_cell, series_at, series_curve
from .problem import FractionalProblem
from .runs import SAFETY, Settled
from .series import fractional_series
from .transforms import IMPROPER


class _WithoutStates:
    def __init__(self, problem: FractionalProblem) -> None:
        self.problem, self.arithmetic, self.start = problem, problem.arithmetic, EXACT.zeros(0)
        self.impulses: list[Array] = []

    @property
    def states(self) -> Array:
        raise SymhaarError("A fractional model has no finite list of states. The response has its outputs.")


class _Inverted(_WithoutStates):
    coefficients = None

    def __init__(self, problem: FractionalProblem, tol: Any) -> None:
        super().__init__(problem)
        self.intervals = problem.intervals()
        self.arithmetic.require_size(self.intervals * problem.model.shape[0], "the response", "Give fewer cell values.")
        found = problem.on_grid(self.intervals, self.arithmetic.digits(0), tol)
        self.outputs, self.error = self._as_asked(found)
        self.aim = found.aim
        if not all(signal.is_searched for signal in problem.inputs) and problem.onsets is None:
            self.error = math.inf
        with self.arithmetic.scope():
            self.time = self.arithmetic.grid(problem.t_end, self.intervals)
        self.impulses = self.impulses_by_time().get(ZERO, [])

    def _as_asked(self, found: Settled) -> tuple[Array, Any]:
        if self.arithmetic.bits:
            finite = found.values[np.asarray(abs(found.values) < math.inf, bool)]
            return found.values, found.error + mpmath.ldexp(largest_size(finite), -self.arithmetic.bits)
        values = found.values.astype(float)
        if (np.isinf(values) & (abs(found.values) < math.inf)).any() or np.isnan(values).any():
            raise OutOfRangeError(OVERFLOWS)
        lost = np.finfo(float).tiny * bool(found.error)  # to underflow
        return values, max(found.error + EPSILON * largest_size(values[np.isfinite(values)]), lost)

    def impulses_by_time(self) -> dict[Scalar, list[Array]]:
        found: dict[Scalar, list[Array]] = {}
        for i, onsets in enumerate(self.problem.onsets or ()):
            for time, weight, _ in (onset for onset in onsets if not is_zero(onset.impulse)):
                found.setdefault(time, [EXACT.zeros(self.problem.model.shape[0])])[0][i] = weight
        return found

    def at(self, fraction: Scalar) -> Array:
        self.problem.require_same_inputs()
        values, error = self._as_asked(self.problem.at(fraction, self.intervals, min(self.aim, self.error)))
        if error > SAFETY * (self.error + self.arithmetic.rounding_error * largest_size(values)):
            warn(f"This value may be off by {bound(error)}, which is more than the response's error estimate.")
        return values[:, 0]

    def at_midpoints(self, cells: int) -> tuple[Array, Any]:
        values, error = self._as_asked(self.problem.on_grid(2 * cells, self.arithmetic.digits(0), None))
        return values[:, 1::2], error if self.error < math.inf else self.error

    def curve(self) -> tuple[Array, Array, str]:
        return DOUBLE.grid(self.problem.t_end, self.intervals), self.arithmetic.to_doubles(self.outputs), "default"


class _Series(_WithoutStates):
    def __init__(self, problem: FractionalProblem, basis: Basis) -> None:
        super().__init__(problem)
        if problem.impulse is not None:
            raise SymhaarError("A series for a fractional model takes no impulse. Give no basis.")
        if any(ratio.rolloff < 0 for ratio in problem.model.flat):
            raise SymhaarError(IMPROPER)
        self.basis, arithmetic = basis, self.arithmetic

        def task() -> list[Array]:
            times: Array = np.arange(1, 2 * basis.cells, 2).astype(arithmetic.dtype)
            series = fractional_series(problem.model, problem.inputs, problem.t_end, basis, arithmetic)
            return [times * arithmetic.number(problem.t_end / (2 * basis.cells)), series.transpose(1, 0, 2)]

        self.time, self._series = arithmetic.compute_normwise(task)
        self.outputs = in_each_cell(arithmetic, self._series, ONE / 2)

    @property
    def coefficients(self) -> Array:
        with self.arithmetic.scope():
            return cell_form(self.basis).from_cells(self.arithmetic, self._series.transpose(1, 0, 2))

    @lazy
    def error(self) -> Any:
        def truth(arithmetic: Numerical) -> tuple[Array, Any]:
            found = self.problem.in_arithmetic(arithmetic).on_grid(2 * self.basis.cells, arithmetic.digits(0), None)
            return found.values[:, 1::2], found.error

        self.problem.require_same_inputs()
        return distance_from_truth(self.arithmetic, self.outputs, truth)

    def at(self, fraction: Scalar) -> Array:
        return series_at(self.arithmetic, self._series, fraction)

    def curve(self) -> tuple[Array, Array, str]:
        return series_curve(self.arithmetic.to_doubles(self._series), self.problem.t_end)


class FractionalResponse(SolvedResponse):
    _own: Any

    @lazy
    def later_impulses(self) -> dict[Real, list[Numbers]]:
        later = (item for item in self._own.impulses_by_time().items() if not is_zero(item[0]))
        return {self._export(np.array([[time]]))[0]: [self._export(weights[:, None])] for time, (weights,) in later}


def respond_fractionally(problem: FractionalProblem, basis: Any, method: str, tol: Any) -> Response:
    def as_series(basis: Basis) -> Response:
        return SolvedResponse(_Series(problem, basis))

    def to_aim(tol: Any) -> tuple[Response, Any, str]:
        response = FractionalResponse(solution := _Inverted(problem, tol))
        if response.later_impulses:
            warn(LATER_IMPULSES)
        if problem.has_digits:
            return response, solution.aim, "Ask for more digits."
        return response, solution.aim, "Give the input as an expression, and ask for digits."

    return respond_by(Ways(as_series, to_aim, "need whole powers of s"), problem, basis, method, tol)
