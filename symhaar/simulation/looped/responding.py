"""From the problem of a loop with delays to its response, and the horizon that suits it."""

from typing import Any

import numpy as np

from ...arithmetic import DOUBLE, EXACT, ONE, Array, Numerical, Scalar, numerical
from ...arithmetic.scalars import is_zero
from ...errors import OutOfRangeError, SymhaarError, warn
from ...threads import lazy
from ...typing import Numbers, Real
from ..response import Response, aim_of, as_estimate, require_basis, warn_of_miss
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
    require_basis(basis)
    if method != "auto":
        raise SymhaarError('The methods of the papers do not take a delay in a loop. Use method="auto".')
    aim = aim_of(tol)
    problem.plain.require_numbers(problem.plain.arithmetic if aim is None else DOUBLE)
    try:
        if basis is not None:
            response, remedy = LoopResponse(problem, LoopSeries(problem, basis)), "Use more cells, or no basis."
        else:
            numerical(problem.plain.arithmetic, 'An exact response needs a basis. Without one, use precision="double".')
            runs, aim = solved(problem, aim)
            response, remedy = LoopResponse(problem, LoopSolution(problem, runs)), "Rounding sets this limit."
    except OutOfRangeError:
        raise OutOfRangeError(
            "The response overflows double precision. Shorten the horizon, or ask for digits, as with precision=20."
        ) from None
    if response.later_impulses:
        warn("The delays pass the impulse on. The outputs leave those impulses out; later_impulses has them.")
    warn_of_miss(response, aim, remedy)
    return response
