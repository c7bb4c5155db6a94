"""`simulate`: from a user's arguments to a response."""

from typing import Any

from ..arithmetic import DOUBLE, EXACT, Precision, arithmetic_for, numerical
from ..bases import Basis
from ..errors import OutOfRangeError, SymhaarError, warn
from ..systems import DelayCore, DiscreteCore, FractionalCore, LoopCore, VaryingCore, as_core
from ..typing import InputLike, MatrixLike, ModelLike, NumberLike
from .accuracy import advice_on_digits, meet, plotting_intervals
from .fractional.problem import FractionalProblem
from .fractional.responding import respond_fractionally
from .impulses import meets_a_jump
from .initial import from_output_values
from .looped.problem import as_loop_problem
from .looped.responding import respond_in_loop
from .problem import Problem, as_problem, require_numbers
from .response import LATER_IMPULSES, Response, aim_of, require_basis, warn_of_miss
from .sampled.problem import as_sampled_problem
from .sampled.running import respond_in_samples
from .series.divergence import warn_of_index, warn_of_instability
from .series.methods import check_name
from .series.solution import SeriesSolution
from .varying.problem import as_varying_problem
from .varying.responding import respond_in_time

_NEEDS_BASIS = 'An exact response needs a basis, as with basis=Haar(64). Without one, use precision="double".'


class _Default(int):
    """The horizon of a call that gives none."""


_ONE = _Default(1)


def simulate(
    system: ModelLike,
    u: InputLike = 1,
    t_end: NumberLike = _ONE,
    *,
    basis: Basis | None = None,
    x0: MatrixLike | None = None,
    y0: MatrixLike | None = None,
    u0: MatrixLike | None = None,
    method: str = "auto",
    precision: Precision = "double",
    tol: NumberLike | None = None,
    history: InputLike | None = None,
) -> Response:
    """The response to the input `u` on [0, t_end], from the state `x0`, or from y(0), y'(0), ... in `y0`.

    `u` is a number, an expression in t, a callable, or an array of cell values. Several inputs take a list of these,
    or one of them for all. `u0` gives u(0), u'(0), ... to go with `y0`; by default they are those of `u`.

    For a loop with delays, `history` gives the output of a formula before t = 0, or else the states; 0 by default.

    A discrete-time model is run at its sample times. An expression may then be in k, an array holds the samples and
    sets the default horizon, and `y0` holds y[0], y[1], ...

    With a `basis`, the result is that series, in any `precision`, by "auto" or a paper's `method`: "kronecker",
    "chen-hsiao", "triangular", "tree" or "lee-kim". Without one it aims at 1e-10 of the outputs' size, or at all of
    the digits asked for. `tol` sets an absolute aim; a miss gives a warning.

    >>> r = sh.simulate("1/(s + 1)", t_end=2, basis=sh.Haar(64))
    >>> r.outputs.shape, r.error_estimate < 1e-3
    ((1, 64), True)
    """
    if y0 is not None and x0 is not None:
        raise SymhaarError("x0 and y0 both fix the initial state. Give one of them.")
    if u0 is not None and y0 is None:
        raise SymhaarError("u0 only says at which values of the input y0 holds. Give y0 too.")
    if isinstance(model := as_core(system), DiscreteCore):
        if u0 is not None or history is not None:
            raise SymhaarError("A discrete-time model takes no u0 and no history. Give x0, or its first outputs as y0.")
        sampled = as_sampled_problem(model, u, None if t_end is _ONE else t_end, x0, y0, arithmetic_for(precision))
        return respond_in_samples(sampled, basis, method, tol)
    if isinstance(model, FractionalCore):
        if not (x0 is None and y0 is None and history is None):
            raise SymhaarError("A fractional model starts from rest. Give no x0, y0 or history.")
        return respond_fractionally(FractionalProblem(model, u, t_end, arithmetic_for(precision)), basis, method, tol)
    if isinstance(model, VaryingCore):
        if y0 is not None or history is not None:
            raise SymhaarError("A time-varying model takes no y0 and no history. Give its initial state x0.")
        return respond_in_time(as_varying_problem(model, u, t_end, x0, arithmetic_for(precision)), basis, method, tol)
    if u0 is not None and isinstance(model, DelayCore | LoopCore):
        raise SymhaarError("u0 does not apply to a model with a delay, whose input is zero before t = 0.")
    if isinstance(model, LoopCore) or history is not None:
        loop = as_loop_problem(model, u, t_end, arithmetic_for(precision), x0, y0, history)
        return respond_in_loop(loop, basis, method, tol)
    problem = as_problem(model, u, t_end, x0, arithmetic_for(precision))
    return respond(problem if y0 is None else from_output_values(problem, y0, u0), basis, method, tol)


def respond(problem: Problem, basis: Basis | None, method: str, tol: Any) -> Response:
    try:
        return _respond(problem, basis, method, tol)
    except OutOfRangeError:
        advice = advice_on_digits(problem, "to hold it")
        raise OutOfRangeError(
            f"The response overflows double precision. Shorten the horizon, or rescale the model. {advice}"
        ) from None


def _respond(problem: Problem, basis: Basis | None, method: str, tol: Any) -> Response:
    require_basis(basis)
    check_name(method, basis)
    aim = aim_of(tol)
    require_numbers(problem, problem.arithmetic if aim is None else DOUBLE)
    if basis is not None:
        response = _series(problem.with_explicit_split(), basis, method)
        remedy = "Use more cells." if problem.arithmetic is EXACT else "Use more cells, or no basis."
    else:
        numerical(problem.arithmetic, _NEEDS_BASIS)
        solved = meet(problem, plotting_intervals(problem), aim)
        response, aim, remedy = Response(solved.solution, solved), solved.aim, solved.remedy
    if method == "auto" and meets_a_jump(problem, problem.split.output_gains):
        warn(LATER_IMPULSES)
    warn_of_miss(response, aim, remedy)
    return response


def _series(problem: Problem, basis: Basis, method: str) -> Response:
    warn_of_instability(problem, basis)  # before the series overflows
    solution = SeriesSolution(problem, basis, method)
    if not solution.method.on_slow_part:
        warn_of_index(problem, basis, method)
    return Response(solution)
