"""From the problem of a loop with delays to its response."""

from typing import Any

import numpy as np

from ...arithmetic import EXACT, ONE, Array, Numerical, Scalar
from ...arithmetic.scalars import is_zero
from ...bases import Basis
from ...errors import warn
from ...threads import lazy
from ...typing import Numbers, Real
from ..response import Response, Ways, as_estimate, respond_by
from ..series.reading import distance_from_truth
from .problem import LoopProblem
from .series import LoopSeries
from .solution import LoopSolution, solved


class LoopResponse(Response):
    def __init__(self, problem: LoopProblem, solution: Any) -> None:
        super().__init__(solution)
        self._loop, self._own = problem, solution
        self._error = solution.error if isinstance(solution, LoopSolution) else None

    @lazy
    def error_estimate(self) -> Real:
        if self._problem.symbols or self._loop.wired.open.symbols:
            return None
        return as_estimate(self._series_error() if self._error is None else self._error)

    def _series_error(self) -> Any:
        def truth(arithmetic: Numerical) -> tuple[Array, Any]:
            runs, _ = solved(self._loop._replace(plain=self._problem._replace(arithmetic=arithmetic)))
            with runs.working.scope():
                return runs.best.read([runs.best.end * (2 * k + 1) / (2 * cells) for k in range(cells)]), runs.error

        cells = self._own.basis.cells
        return distance_from_truth(self._arithmetic, self._own.outputs, truth)

    @lazy
    def initial_state(self) -> Numbers:
        if self._error is not None:
            return self._arithmetic.export_values(self._own.states[:, 0])
        return self._arithmetic.export_values(
            self._arithmetic.compute(lambda: [self._loop.start(self._arithmetic)])[0][:, 0]
        )

    @lazy
    def jump(self) -> Numbers:
        return super().jump if self._loop.impulse is None else self.initial_state

    @lazy
    def _output_impulses(self) -> list[tuple[Scalar, Array]]:
        D = self._loop.wired.explicit.D[: self._loop.wired.shape[0]]
        passed = ((time, EXACT.matmul(D, weights)) for time, weights in self._loop.impulses())
        return [(time, weights) for time, weights in passed if not all(map(is_zero, weights.flat))]

    @lazy
    def impulses(self) -> list[Numbers]:
        return [self._export(weights) for time, weights in self._output_impulses if is_zero(time)]

    @lazy
    def later_impulses(self) -> dict[Real, list[Numbers]]:
        later = ((np.array([[time * ONE]]), weights) for time, weights in self._output_impulses if not is_zero(time))
        return {self._export(time)[0]: [self._export(weights)] for time, weights in later}


def respond_in_loop(problem: LoopProblem, basis: Any, method: str, tol: Any) -> Response:
    def as_series(basis: Basis) -> Response:
        return LoopResponse(problem, LoopSeries(problem, basis))

    def to_aim(tol: Any) -> tuple[Response, Any, str]:
        runs, aim = solved(problem, tol)
        response = LoopResponse(problem, LoopSolution(problem, runs))
        if response.later_impulses:
            warn("The delays pass the impulse on. The outputs leave those impulses out; later_impulses has them.")
        return response, aim, "Rounding sets this limit."

    return respond_by(Ways(as_series, to_aim, "do not take a delay in a loop"), problem.plain, basis, method, tol)
