"""From the problem of a time-varying model to its response."""

from typing import Any

from ...arithmetic import DOUBLE, numerical
from ...errors import OutOfRangeError, SymhaarError
from ..response import Response, SolvedResponse, aim_of, require_basis, warn_of_miss
from .problem import VaryingProblem
from .series import VaryingSeries, warn_of_divergence
from .solution import VaryingSolution, solved


def respond_in_time(problem: VaryingProblem, basis: Any, method: str, tol: Any, has_impulse: bool = False) -> Response:
    require_basis(basis)
    if method != "auto":
        raise SymhaarError('The methods of the papers need constant coefficients. Use method="auto".')
    aim = aim_of(tol)
    problem.require_numbers(problem.arithmetic if aim is None else DOUBLE)
    try:
        if basis is not None:
            warn_of_divergence(problem, basis)  # before the series overflows
            response, remedy = SolvedResponse(VaryingSeries(problem, basis), has_impulse), "Use more cells."
        else:
            numerical(problem.arithmetic, 'An exact response needs a basis. Without one, use precision="double".')
            run, aim = solved(problem, problem.arithmetic, aim)
            response, remedy = (
                SolvedResponse(VaryingSolution(problem, run), has_impulse),
                run.remedy(problem.arithmetic),
            )
    except OutOfRangeError:
        raise OutOfRangeError(
            "The response overflows double precision. Shorten the horizon, or ask for digits, as with precision=20."
        ) from None
    problem.require_same_inputs()
    warn_of_miss(response, aim, remedy)
    return response
