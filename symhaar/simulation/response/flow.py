"""The steps from a problem to its response that the kinds of model share."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath

from ...arithmetic import DOUBLE, bound, numerical
from ...arithmetic.scalars import to_short_mpf
from ...bases import Basis
from ...errors import OutOfRangeError, SymhaarError, shorten, warn
from ...syntax import positive_number
from ..problem import Setting, require_numbers
from .result import Response

OVERFLOWS = "The response overflows double precision. Shorten the horizon, or ask for digits, as with precision=20."
LATER_IMPULSES = "A jump of the input makes impulses after t = 0. The outputs leave them out; later_impulses has them."


class Ways(NamedTuple):
    """The two ways in which a kind of model responds."""

    as_series: Callable[[Basis], Response]
    to_aim: Callable[[Any], tuple[Response, Any, str]]  # given an aim or None; with the aim, and the remedy for a miss
    why_no_method: str  # ends the sentence "The methods of the papers ..."
    series_remedy: str = "Use more cells, or no basis."


def respond_by(ways: Ways, problem: Setting, basis: Any, method: str, tol: Any) -> Response:
    require_basis(basis)
    if method != "auto":
        raise SymhaarError(f'The methods of the papers {ways.why_no_method}. Use method="auto".')
    aim = aim_of(tol)
    require_numbers(problem, problem.arithmetic if aim is None else DOUBLE)
    try:
        if basis is not None:
            response, remedy = ways.as_series(basis), ways.series_remedy
        else:
            numerical(problem.arithmetic, 'An exact response needs a basis. Without one, use precision="double".')
            response, aim, remedy = ways.to_aim(aim)
    except OutOfRangeError:
        raise OutOfRangeError(OVERFLOWS) from None
    warn_of_miss(response, aim, remedy)
    return response


def require_basis(basis: Any) -> None:
    if not isinstance(basis, Basis | None):
        raise SymhaarError(f"basis must be a basis such as Haar(64), not {shorten(repr(basis))}.")


def aim_of(tol: Any) -> Any:
    return None if tol is None else to_short_mpf(positive_number(tol, "tol"))


def warn_of_miss(response: Response, aim: Any, remedy: str) -> None:
    if aim is not None and (error := response.error_estimate or 0) > aim:
        shown = bound(error) if error < math.inf else "any amount"
        warn(f"The response may be off by {shown}, which misses the tolerance {mpmath.nstr(aim, 2)}. {remedy}")
