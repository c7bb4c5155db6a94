"""What is to be simulated, for a model with delay channels."""

from typing import Any, NamedTuple

import numpy as np
import sympy

from ... import limits
from ...arithmetic import EXACT, ONE, ZERO, Arithmetic, Array, Scalar, T
from ...arithmetic.scalars import exact, is_zero, sign, to_float, to_sympy
from ...errors import SymhaarError, counted
from ...signals import Signal, as_signal
from ...syntax import is_sequence, read_signal, read_vector
from ...systems import Core, LoopCore, Matrices, StateCore
from ...systems.cores import Wired, as_wired
from ..problem import Problem, as_problem


class History(NamedTuple):
    """Signals on [0, span] that stand for the times from -span to 0. The channels carry `to_channels` times them."""

    signals: list[Signal]
    span: Scalar
    to_channels: Array


class LoopProblem(NamedTuple):
    plain: Problem  # of the model with its channels cut, which holds the inputs, the horizon and x0
    wired: Wired
    history: History | None = None
    starts_from_history: bool = False
    is_formula: bool = False
    impulse: int | None = None

    def start(self, arithmetic: Arithmetic) -> Array:
        """The state at t = 0, as a column."""
        if not (self.history and self.starts_from_history):
            return arithmetic.array(self.plain.x0)
        signals, span, to_channels = self.history
        if not self.is_formula:
            return np.array([[signal.at(arithmetic, ONE)] for signal in signals], dtype=arithmetic.dtype)
        past = [signals[0].nth_derivative(k) for k in range(self.wired.open.order)]
        places = [ONE, *(1 - exact(lag) / span for lag in self.wired.lags)]
        values: Array = np.array(
            [[each.at(arithmetic, place) for place in places] for each in past], dtype=arithmetic.dtype
        )
        values = values.reshape(len(past), len(places))
        return state_of(self.wired, arithmetic, values[:, :1], values[:, 1:] * arithmetic.array(to_channels).T)

    def impulses(self) -> list[tuple[Scalar, Array]]:
        """The times at which [u; w] has an impulse, with its exact weights."""
        if self.impulse is None:
            return []
        (outputs, inputs), D = self.wired.shape, self.wired.explicit.D
        units, found = EXACT.eye(D.shape[1]), list[tuple[Scalar, Array]]()
        waiting = {sympy.S.Zero: units[:, self.impulse : self.impulse + 1]}
        while waiting:
            weights = waiting.pop(time := min(waiting))
            found.append((exact(time), weights))
            limits.require_so_far(len(found), limits.LOOP_CELLS, "The impulses in this loop", "Shorten the horizon.")
            passed = EXACT.matmul(D[outputs:], weights)[:, 0]
            for k, (lag, weight) in enumerate(zip(self.wired.lags, passed, strict=True)):
                if not is_zero(weight) and sign(self.plain.t_end - exact(time + lag)) == 1:
                    waiting[time + lag] = waiting.get(time + lag, ZERO) + units[:, [inputs + k]] * weight
        return found


def state_of(wired: Wired, arithmetic: Arithmetic, y: Array, w: Array) -> Array:
    """Of a scalar model without input, from the derivatives of its output and of what its channels deliver."""
    A, B, C, D, _ = wired.explicit
    rows = [C[:1]]
    for _ in range(len(A) - 1):
        rows.append(EXACT.matmul(rows[-1], A))
    gains = arithmetic.array(np.vstack([D[:1, 1:], *(EXACT.matmul(row, B[:, 1:]) for row in rows)]))
    forced = [[sum((gains[k - j] * w[j]).sum() for j in range(k + 1))] for k in range(len(A))]
    if not forced:
        return arithmetic.zeros(0, 1)
    inverse = arithmetic.array(EXACT.solve(np.vstack(rows), EXACT.eye(len(A))))
    return arithmetic.matmul(inverse, y - np.array(forced, dtype=arithmetic.dtype))


def as_loop_problem(
    model: Core, u: Any, t_end: Any, arithmetic: Arithmetic, x0: Any = None, y0: Any = None, history: Any = None
) -> LoopProblem:
    wired, (outputs, inputs) = as_wired(model), model.shape
    if any(lag.free_symbols for lag in wired.lags):
        model.require_numbers("A simulation with delays")
    model.require_numbers("A simulation in digits", arithmetic)
    A, B, C, D, _ = wired.explicit
    past = None if history is None else _history(model, wired, history, arithmetic)
    if y0 is not None:
        if not model.is_scalar_formula or past:
            raise SymhaarError("In a loop with delays, y0 is for a scalar formula without a history. Give x0.")
        values = read_vector(y0, "y0").entries
        if len(values) != len(A):
            raise SymhaarError(f"y0 has {counted(len(values), 'value')}, but the equation has the order {len(A)}.")
        x0 = [to_sympy(x) for x in state_of(wired, EXACT, values, EXACT.zeros(len(A), len(wired.lags))).flat]
    cut = StateCore.from_matrices(Matrices(A, B[:, :inputs], C[:outputs], D[:outputs, :inputs]))
    return LoopProblem(as_problem(cut, u, t_end, x0, arithmetic), wired, past, x0 is None, model.is_scalar_formula)


def _history(model: Core, wired: Wired, source: Any, arithmetic: Arithmetic) -> History:
    if not isinstance(model, LoopCore):
        raise SymhaarError("Only a model with delays in a loop has a history. Give x0 or y0.")
    (outputs, inputs), (_, _, C, D, _), span = wired.shape, wired.explicit, exact(max(wired.lags))
    if model.written:
        late_inputs = len(wired.lags) - len(model.denominator.terms) + 1
        to_channels = np.array([[ONE * int(k >= late_inputs)] for k in range(len(wired.lags))], dtype=object)
    elif all(map(is_zero, EXACT.matmul(D[outputs:, inputs:], np.hstack([C[outputs:], D[outputs:, inputs:]])).flat)):
        to_channels = C[outputs:]
    else:
        raise SymhaarError("The past states do not fix the past of this loop, whose delays feed each other. Give x0.")
    count = to_channels.shape[1]
    if len(sources := list(source) if is_sequence(source) else [source] * count) != count:
        kind = "the output" if model.written else f"each of the {count} states"
        raise SymhaarError(f"history has {counted(len(sources), 'signal')}, but it needs one for {kind}.")
    return History([_past(each, span, arithmetic) for each in sources], span, to_channels)


def _past(source: Any, span: Scalar, arithmetic: Arithmetic) -> Signal:
    if isinstance(source, str | sympy.Expr):
        return as_signal(read_signal(source).xreplace({T: T - to_sympy(span)}), span, arithmetic)
    if callable(source):
        return as_signal(lambda t: source(t - to_float(span)), span, arithmetic)
    return as_signal(source, span, arithmetic)
