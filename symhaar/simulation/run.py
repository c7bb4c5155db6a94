"""`simulate`: from a user's arguments to a response."""

from typing import Any

from ..arithmetic import DOUBLE, EXACT, Precision, arithmetic_for
from ..arithmetic.printing import bound
from ..arithmetic.scalars import exact, sign, symbols_in, to_float
from ..bases import Haar
from ..errors import SymhaarError, shorten, warn
from .exponential import GridSolution, plotting_intervals
from .problem import as_problem
from .response import Response
from .stein import HaarSolution

_RELATIVE_TOLERANCE = 1e-10


def simulate(
    system: Any,
    u: Any = 1,
    t_end: Any = 1,
    *,
    basis: Haar | None = None,
    x0: Any = None,
    y0: Any = None,
    method: str = "auto",
    precision: Precision = "double",
    tol: Any = None,
) -> Response:
    """The response to the input `u` on [0, t_end], from the state `x0`.

    `u` is a number, an expression in t, a callable, or an array of cell values. Several inputs take a list of these,
    or one of them for all. With a `basis`, the result is that series, in any `precision`. Without one it is in
    double precision, and aims at 1e-10 of the outputs' size. `tol` sets an absolute aim; a miss gives a warning.

    >>> r = sh.simulate("1/(s + 1)", t_end=2, basis=sh.Haar(64))
    >>> r.outputs.shape, r.error_estimate < 1e-3
    ((1, 64), True)
    """
    problem, arithmetic = as_problem(system, u, t_end, x0), arithmetic_for(precision)
    if not isinstance(method, str) or method != "auto":
        raise SymhaarError(f'The method {shorten(repr(method))} is not supported. Use "auto".')
    if y0 is not None:
        raise SymhaarError("Initial values of the output, y0, are not supported. Give the initial state, x0.")
    aim = None if tol is None else _as_tolerance(tol)
    if arithmetic is not EXACT or aim is not None:
        problem.require_numbers()
    if isinstance(basis, Haar):
        response, remedy = Response(HaarSolution(problem, basis.cells, arithmetic)), "Use more cells, or no basis."
    elif basis is not None:
        raise SymhaarError(f"basis must be a basis such as Haar(64), not {shorten(repr(basis))}.")
    elif arithmetic is not DOUBLE:
        raise SymhaarError("An exact or many-digit response needs a basis, as with basis=Haar(64) or --cells 64.")
    else:
        response, remedy = Response(GridSolution(problem, plotting_intervals(problem))), "Rounding sets this limit."
        aim = aim or _RELATIVE_TOLERANCE * abs(response.outputs).max()
    if aim is not None and (error := response.error_estimate or 0) > aim:
        warn(f"The response may be off by {bound(error)}, which misses the tolerance {aim:.2g}. {remedy}")
    return response


def _as_tolerance(tol: Any) -> float:
    value = exact(tol, "tol")
    if symbols_in([value]) or sign(value) != 1:
        raise SymhaarError(f"tol must be a positive number, not {shorten(tol)}.")
    return max(to_float(value), 1e-300)
