"""From the problem of a loop with delays to its response, and the horizon that suits it."""

from contextlib import suppress
from typing import Any

import mpmath
import numpy as np

from ...arithmetic import DOUBLE, EXACT, ONE, Array, Digits, Scalar, numerical
from ...arithmetic.digits import largest_size
from ...arithmetic.scalars import is_zero
from ...errors import OutOfRangeError, SymhaarError, warn
from ...threads import lazy
from ...typing import Numbers, Real
from ..response import Response, aim_of, as_estimate, require_basis, warn_of_miss
from .problem import LoopProblem
from .series import LoopSeries
from .solution import LoopSolution, solved

_REFERENCE_DIGITS, _MARGIN = 25, 1.01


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
        cells, error = self._own.basis.cells, mpmath.inf
        for working in (DOUBLE, Digits(self._arithmetic.digits(_REFERENCE_DIGITS))):
            with suppress(SymhaarError):
                runs, _ = solved(self._loop._replace(plain=self._problem._replace(arithmetic=working)))
                with runs.working.scope():
                    truth = runs.best.read([runs.best.end * (2 * k + 1) / (2 * cells) for k in range(cells)])
                    if working is DOUBLE:
                        gap = runs.working.to_doubles(truth) - self._arithmetic.to_doubles(self._own.outputs)
                    else:
                        gap = truth - working.array(self._own.outputs)
                    error = _MARGIN * largest_size(gap) + runs.error
                if self._arithmetic is working or error > 10 * runs.error:
                    break
        return error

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
