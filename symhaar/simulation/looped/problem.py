"""What is to be simulated, for a model with delay channels."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import sympy

from ... import limits
from ...arithmetic import DOUBLE, EXACT, ONE, ZERO, Arithmetic, Array, Scalar, T
from ...arithmetic.scalars import exact, is_zero, sign, to_float, to_sympy
from ...errors import SymhaarError, counted
from ...signals import Signal, as_signal
from ...syntax import is_sequence, read_signal, read_vector
from ...systems import Core, LoopCore, Matrices, StateCore
from ...systems.cores import Wired, as_wired
from ...systems.roots.enclosing import roots_right_of
from ..problem import Problem, as_problem

_MANY_DELAYS = 16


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
    y0: Array | None = None
    growth: float = 0.0  # the size of the largest pole that grows markedly within the horizon

    def start(self, arithmetic: Arithmetic) -> Array:
        """The state at t = 0, as a column."""
        n, channels = self.wired.open.order, len(self.wired.lags)
        if self.y0 is not None:
            needed, u = _needed_derivatives(self.wired), self.plain.inputs[0]
            fed = arithmetic.zeros(n, 1 + channels)
            fed[:needed, 0] = [u.nth_derivative(k).at(arithmetic, ZERO) for k in range(needed)]
            return state_of(self.wired, arithmetic, arithmetic.array(self.y0), fed)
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
        fed = np.hstack([arithmetic.zeros(n, 1), values[:, 1:] * arithmetic.array(to_channels).T])
        return state_of(self.wired, arithmetic, values[:, :1], fed)

    def varied(self) -> "LoopProblem":
        """With other errors in the derivatives of callables."""
        plain = self.plain._replace(inputs=[signal.varied(1) for signal in self.plain.inputs])
        past = self.history and self.history._replace(signals=[signal.varied(1) for signal in self.history.signals])
        return self._replace(plain=plain if self.y0 is not None else self.plain, history=past)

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


def _needed_derivatives(wired: Wired) -> int:
    """How many of the input's show in those of the output that make the state."""
    A, B, C, D, _ = wired.explicit
    value, column = D[0, 0], B[:, :1]
    for degree in range(len(A)):
        if not is_zero(value):
            return len(A) - degree
        value, column = EXACT.matmul(C[:1], column)[0, 0], EXACT.matmul(A, column)
    return 0


def _growth(model: Core, plain: Problem, wired: Wired) -> float:
    """A wide cell would damp such a mode while it is still too small to show. Short delays can make one."""
    poles, end = list[complex](), plain.t_end
    with suppress(SymhaarError):
        poles += list(map(complex, plain.model.pole_balls()))
        if isinstance(model, LoopCore) and any(sign(end - _MANY_DELAYS * exact(lag)) == 1 for lag in wired.lags):
            poles += list(map(complex, roots_right_of(model.denominator, 1 / end, DOUBLE.certified())))
        return max((abs(pole) for pole in poles if pole.real * to_float(end) > 1), default=0.0)
    return max((abs(pole) for pole in poles if pole.real > 0), default=0.0)


def state_of(wired: Wired, arithmetic: Arithmetic, y: Array, w: Array) -> Array:
    """Of a scalar model, from the derivatives of its output and of [u; w]."""
    A, B, C, D, _ = wired.explicit
    rows = [C[:1]]
    for _ in range(len(A) - 1):
        rows.append(EXACT.matmul(rows[-1], A))
    gains = arithmetic.array(np.vstack([D[:1], *(EXACT.matmul(row, B) for row in rows)]))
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
    values = None
    if y0 is not None:
        if not model.is_scalar_formula or past:
            raise SymhaarError("In a loop with delays, y0 is for a scalar formula without a history. Give x0.")
        values = read_vector(y0, "y0").entries
        if len(values) != len(A):
            raise SymhaarError(f"y0 has {counted(len(values), 'value')}, but the equation has the order {len(A)}.")
    cut = StateCore.from_matrices(Matrices(A, B[:, :inputs], C[:outputs], D[:outputs, :inputs]))
    plain = as_problem(cut, u, t_end, x0, arithmetic)
    growth = 0.0 if model.symbols or plain.symbols else _growth(model, plain, wired)
    return LoopProblem(plain, wired, past, x0 is None, model.is_scalar_formula, None, values, growth)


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
    if any(_gives_several(each) for each in sources):
        raise SymhaarError(
            "A callable in a history must give one number. Give a list with one callable for each state."
        )
    return History([_past(each, span, arithmetic) for each in sources], span, to_channels)


def _gives_several(source: Any) -> bool:
    with suppress(Exception):  # a callable that fails is named where it is sampled
        return callable(source) and np.size(source(0.0)) != 1
    return False


def _past(source: Any, span: Scalar, arithmetic: Arithmetic) -> Signal:
    if isinstance(source, str | sympy.Expr):
        return as_signal(read_signal(source).xreplace({T: T - to_sympy(span)}), span, arithmetic)
    if callable(source):
        return as_signal(lambda t: source(t - to_float(span)), span, arithmetic)
    return as_signal(source, span, arithmetic)
