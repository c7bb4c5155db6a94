"""Step, impulse and initial responses, on a horizon that suits the model."""

from dataclasses import replace
from numbers import Integral
from typing import Any, cast

from ..arithmetic import ExactMatrix, Precision, arithmetic_for
from ..bases import Basis
from ..errors import SymhaarError, counted, shorten
from ..systems import Core, DelayCore, DiscreteCore, FractionalCore, LoopCore, VaryingCore, as_core
from ..systems.cores import multiply
from ..typing import MatrixLike, ModelLike, NumberLike
from .fractional.problem import FractionalProblem
from .fractional.responding import respond_fractionally
from .horizon import natural_horizon
from .initial import after_impulse
from .looped.problem import as_loop_problem
from .looped.responding import respond_in_loop
from .problem import Problem, as_problem
from .response import Response
from .simulating import respond, simulate
from .varying.problem import as_varying_problem
from .varying.responding import respond_in_time


def step_response(
    system: ModelLike,
    t_end: NumberLike | None = None,
    *,
    input: int | None = None,
    **options: MatrixLike | Basis | None,
) -> Response:
    """The response to a unit step in one input, counted from 0. The other keywords are those of `simulate`.

    >>> sh.step_response("1/(s + 1)").time[-1].item()
    6.0
    """
    model = as_core(system)
    which = _input_number(model, input)
    _refuse_input(options)
    t_end = _horizon(model, t_end, [which], x0=options.get("x0"), y0=options.get("y0"))
    return simulate(model, [int(k == which) for k in range(model.shape[1])], t_end, **cast(Any, options))


def impulse_response(
    system: ModelLike,
    t_end: NumberLike | None = None,
    *,
    input: int | None = None,
    basis: Basis | None = None,
    method: str = "auto",
    precision: Precision = "double",
    tol: NumberLike | None = None,
) -> Response:
    """The response from rest to a unit impulse in one input. What reaches the outputs at once is in `impulses`.

    In discrete time the impulse is one sample of height 1.

    >>> r = sh.impulse_response("(2s + 5)/(s + 1)")
    >>> r.impulses, r.at(0)
    ([array([2.])], array([3.]))
    """
    model = as_core(system)
    which = _input_number(model, input)
    t_end = _horizon(model, t_end, [which], impulse=True)
    if isinstance(model, DiscreteCore):
        pulses = ["step(1/2 - k)" if k == which else 0 for k in range(model.shape[1])]
        return simulate(model, pulses, t_end, basis=basis, method=method, precision=precision, tol=tol)
    if isinstance(model, FractionalCore):
        return respond_fractionally(
            FractionalProblem(model, 0, t_end, arithmetic_for(precision), which), basis, method, tol
        )
    if isinstance(model, VaryingCore):
        varying = as_varying_problem(model, 0, t_end, None, arithmetic_for(precision))
        return respond_in_time(varying.after_impulse(which), basis, method, tol, has_impulse=True)
    if isinstance(model, LoopCore):
        loop = as_loop_problem(model, 0, t_end, arithmetic_for(precision))
        return respond_in_loop(loop._replace(impulse=which), basis, method, tol)
    if isinstance(model, DelayCore):
        return respond(_late_impulses(model, which, t_end, precision), basis, method, tol)
    problem = as_problem(model, 0, t_end, None, arithmetic_for(precision))
    if large := problem.split.implicit:
        started = problem._replace(x0=ExactMatrix(large.after_impulse(which)), impulse=which)
        return respond(started, basis, method, tol)
    return respond(after_impulse(problem, which), basis, method, tol)


def _late_impulses(model: DelayCore, which: int, t_end: Any, precision: Precision) -> Problem:
    """No initial state can stand for an impulse that comes late, so each is the derivative of a step."""
    stacked = multiply(model.realization, as_core("s")).to_ss()
    steps = [int(k == which) for k in range(model.shape[1])]
    problem = as_problem(replace(model, rational=stacked), steps, t_end, None, arithmetic_for(precision))
    return problem._replace(helper_states=stacked.order - model.realization.order)


def initial_response(
    system: ModelLike,
    x0: MatrixLike | None = None,
    t_end: NumberLike | None = None,
    **options: MatrixLike | Basis | None,
) -> Response:
    """The response without input, from the state `x0` or from `y0`. The other keywords are those of `simulate`.

    >>> sh.initial_response("1/(s^2 + 1)", y0=[0, 2]).at("pi/2").round(12)
    array([2.])
    """
    if x0 is None and options.get("y0") is None and options.get("history") is None:
        raise SymhaarError("An initial response needs the initial state x0, or the initial values y0.")
    _refuse_input(options)
    model = as_core(system)
    return simulate(model, 0, _horizon(model, t_end, [], x0=x0, y0=options.get("y0")), x0=x0, **cast(Any, options))


def _refuse_input(options: dict[str, Any]) -> None:
    if "u" in options:
        raise SymhaarError("This response has its own input. For another u, use simulate.")


def _horizon(model: Core, t_end: Any, inputs: list[int], **start: Any) -> Any:
    return natural_horizon(model, inputs, **start) if t_end is None else t_end


def _input_number(model: Core, number: Any) -> int:
    count = model.shape[1]
    if number is None and count == 1:
        return 0
    if not isinstance(number, Integral) or not 0 <= int(number) < count:
        given = "" if number is None else f", not {shorten(repr(number))}"
        raise SymhaarError(f"The model has {counted(count, 'input')}. Choose one with input=0 to {count - 1}{given}.")
    return int(number)
