"""The state at t = 0 from other data: the output's derivatives, or an impulse."""

from typing import Any

import numpy as np

from ..arithmetic import DENSE, EXACT, ZERO, Array, ExactMatrix, engine_for, map_entries
from ..arithmetic.engines import require_exact_size
from ..arithmetic.linalg import is_singular
from ..arithmetic.scalars import is_zero
from ..errors import SymhaarError, counted
from ..syntax import read_vector
from ..systems import StateCore
from ..systems.cores import factorised
from ..systems.splits import split_model
from .problem import Problem


def from_output_values(problem: Problem, y0: Any, u0: Any) -> Problem:
    """The problem with the state at which y, y', ... start as `y0`, if u, u', ... start as `u0`.

    Without `u0` the input's own derivatives serve, so that y0 holds just after t = 0.
    """
    if problem.model.shape[0] != 1:
        raise SymhaarError(f"y0 is for a model with one output, and this has {problem.model.shape[0]}. Give x0.")
    require_exact_size(problem.model.order)
    if problem.is_equation and is_singular(_observability(problem)):
        problem = _in_observable_form(problem)  # a common factor is a mode of the equation, which y0 can excite
    observability, order = _observability(problem), problem.split.slow.order
    wanted = read_vector(y0, "y0").entries
    if len(wanted) != order:
        raise SymhaarError(f"y0 has {counted(len(wanted), 'value')}, but it needs {order}: y(0), y'(0) and so on.")
    if is_singular(observability):
        raise SymhaarError("The output does not see every state, so y0 does not fix the initial state. Give x0.")
    forced, derivatives = EXACT.zeros(order, 1), _input_derivatives(problem, u0)
    markov = EXACT.matmul(observability, problem.split.slow.explicit.B)
    for k in range(order):
        terms = [(gain.entries[0], k + j) for j, gain in enumerate(problem.split.output_gains)]
        for gains, times in terms + [(markov[k - 1 - j], j) for j in range(k)]:
            forced[k] += sum(gain * derivatives(which, times) for which, gain in enumerate(gains) if not is_zero(gain))
    state = EXACT.apply(problem.split.embedding, EXACT.solve(observability, wanted - forced))
    for times, gain in enumerate(problem.split.state_gains):
        for which, column in enumerate(gain.entries.T):
            if not all(map(is_zero, column)):
                state = state + column[:, None] * derivatives(which, times)
    return problem._replace(x0=ExactMatrix(state))


def _observability(problem: Problem) -> Array:
    A, _, C, *_ = problem.split.slow.explicit
    rows = EXACT.zeros(len(A), len(A))
    for k in range(len(A)):
        rows[k] = EXACT.matmul(rows[k - 1 : k], A) if k else C
    return rows


def _in_observable_form(problem: Problem) -> Problem:
    A, B, C, D, E = problem.model.matrices
    model = StateCore(*(ExactMatrix(matrix.T) for matrix in (A, C, B, D, E) if matrix is not None))
    return problem._replace(model=model, split=split_model(model, EXACT))


def _input_derivatives(problem: Problem, u0: Any) -> Any:
    """A function from an input's number and an order to that derivative at t = 0."""
    if u0 is None:
        return lambda which, times: problem.inputs[which].nth_derivative(times).at(EXACT, ZERO)
    if len(problem.inputs) != 1:
        raise SymhaarError(f"u0 is for a model with one input, and this has {len(problem.inputs)}.")
    given = read_vector(u0, "u0").entries[:, 0]

    def derivative(_: int, times: int) -> Any:
        if times >= len(given):
            raise SymhaarError(f"u0 has {counted(len(given), 'value')}, but derivative {times} of u matters too.")
        return given[times]

    return derivative


def after_impulse(problem: Problem, which: int) -> Problem:
    """The problem that starts where a unit impulse in one input leaves a model at rest."""
    arithmetic, slow = problem.algebra.arithmetic, problem.split.slow
    state = arithmetic.array(slow.B.column(which))
    if slow.E is not None and engine_for(slow, arithmetic) is DENSE:
        state = factorised(slow.E.sparse)(state)
    elif slow.E is not None:
        state = map_entries(arithmetic.number, slow.explicit.B[:, which : which + 1], arithmetic.dtype)
    return problem._replace(x0=ExactMatrix(np.asarray(arithmetic.apply(problem.split.embedding, state))), impulse=which)
