"""From the problem of a time-varying model to its response."""

from typing import Any

from ...bases import Basis
from ..response import Response, SolvedResponse, Ways, respond_by
from .problem import VaryingProblem
from .series import VaryingSeries, warn_of_divergence
from .solution import VaryingSolution, solved


def respond_in_time(problem: VaryingProblem, basis: Any, method: str, tol: Any, has_impulse: bool = False) -> Response:
    def finished(solution: VaryingSeries | VaryingSolution) -> Response:
        response = SolvedResponse(solution, has_impulse)
        problem.require_same_inputs()
        return response

    def as_series(basis: Basis) -> Response:
        warn_of_divergence(problem, basis)  # before the series overflows
        return finished(VaryingSeries(problem, basis))

    def to_aim(tol: Any) -> tuple[Response, Any, str]:
        run, aim = solved(problem, problem.arithmetic, tol)
        return finished(VaryingSolution(problem, run)), aim, run.remedy(problem.arithmetic)

    ways = Ways(as_series, to_aim, "need constant coefficients", "Use more cells.")
    return respond_by(ways, problem, basis, method, tol)
