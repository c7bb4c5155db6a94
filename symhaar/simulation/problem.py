"""What is to be simulated, checked and in one form."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arithmetic import Arithmetic, Array, ExactMatrix, Scalar, T
from ..arithmetic.engines import SPARSE
from ..arithmetic.linalg import Elimination, elimination_in
from ..arithmetic.scalars import exact, names_of, symbols_in
from ..errors import SymhaarError, counted, warn
from ..signals import Signal, as_horizon, as_signal, missing_values
from ..signals.shifted import shifted
from ..syntax import is_sequence, read_vector
from ..systems import Core, StateCore, Tap, TransferCore, as_core
from ..systems.splits import Split, dropped_poles_note, split_model


class Setting(Protocol):
    """What the problem of any kind of model has."""

    @property
    def model(self) -> Core: ...

    @property
    def arithmetic(self) -> Arithmetic: ...

    @property
    def t_end(self) -> Scalar: ...

    @property
    def symbols(self) -> set[Any]: ...


def require_numbers(problem: Setting, arithmetic: Arithmetic) -> None:
    problem.model.require_numbers("A simulation in digits", arithmetic)
    if arithmetic.unusable(problem.symbols):
        raise missing_values(problem.symbols)


class Problem(NamedTuple):
    model: StateCore
    split: Split
    inputs: list[Signal]
    t_end: Scalar
    x0: ExactMatrix
    is_equation: bool  # a transfer function with one input and one output, which is one equation of order n
    arithmetic: Arithmetic
    inputs_on: Callable[[Scalar], list[Signal]] | None = None  # another horizon, unless they are cell values
    impulse: int | None = None  # the input that had a unit impulse, whose effect x0 holds
    helper_states: int = 0  # the first ones, which only shape the input and are not shown
    most_intervals: int | None = None  # of a grid that serves only a picture

    @property
    def symbols(self) -> set[Any]:
        return self.model.symbols.union(self.x0.symbols, symbols_in([self.t_end]), *(u.symbols for u in self.inputs))

    @property
    def algebra(self) -> Elimination:
        return elimination_in(self.arithmetic)

    def require_same_inputs(self) -> None:
        """Much of a response is computed on first use, and then calls the inputs again."""
        for signal in self.inputs:
            signal.require_unchanged()

    def slow_start(self, arithmetic: Arithmetic) -> Array:
        start = arithmetic.array(self.x0)
        if self.split.implicit and start.any():
            start = self.split.implicit.slow_states(start)
        return arithmetic.apply(self.split.to_slow, start)

    def with_explicit_split(self) -> "Problem":
        return self._replace(split=split_model(self.model, self.arithmetic)) if self.split.implicit else self

    def direct_terms(self, gains: list[ExactMatrix], lowest: int = 0) -> Iterator[tuple[ExactMatrix, Signal]]:
        """The terms of the sum of gains[k] u^(k) that are not zero, each as a column and a signal."""
        for order, gain in enumerate(gains[lowest:], lowest):
            for number, signal in enumerate(self.inputs):
                column = gain.column(number)
                if not column.is_zero() and not (derivative := signal.nth_derivative(order)).is_zero:
                    yield column, derivative

    def with_direct_terms(
        self, arithmetic: Arithmetic, rows: Array, gains: list[ExactMatrix], evaluate: Callable[[Signal], Any]
    ) -> Array:
        """rows + the sum of gains[k] u^(k), where `evaluate` makes one row of a signal."""
        for column, signal in self.direct_terms(gains):
            rows = rows + arithmetic.array(column) * evaluate(signal)
        return rows


def as_problem(system: Any, u: Any, t_end: Any, x0: Any, arithmetic: Arithmetic) -> Problem:
    source, horizon = as_core(system), as_horizon(t_end)
    model = source.realization.marked(labels=source.labels)
    start = ExactMatrix(np.zeros((model.order, 1))) if x0 is None else read_start(x0, model.order)
    sources = sources_of(u, source.shape[1])
    if T.name in names_of(source.symbols | start.symbols):
        warn(
            "The t in the model or in x0 is a constant parameter, and not the time. For coefficients that vary "
            "with time, make the model with varying_ss. Otherwise give the parameter another name."
        )
    source.require_numbers("A simulation in digits", arithmetic)
    inputs_on = partial(_signals, sources, source.taps, arithmetic)
    inputs = inputs_on(horizon)
    split = split_model(model, arithmetic, SPARSE)
    if split.dropped_poles:
        warn(dropped_poles_note(split.dropped_poles))
    is_equation = isinstance(source, TransferCore) and source.shape == (1, 1)
    remade = None if any(map(is_sequence, sources)) else inputs_on
    problem = Problem(model, split, inputs, horizon, start, is_equation, arithmetic, remade)
    require_numbers(problem, arithmetic)
    for _ in range(2):  # the first call only takes note
        problem.require_same_inputs()
    return problem


def read_start(x0: Any, states: int) -> ExactMatrix:
    start = read_vector(x0, "x0")
    if start.shape[0] != states:
        raise SymhaarError(f"x0 has {counted(start.shape[0], 'value')}, but the model has {counted(states, 'state')}.")
    return start


def sources_of(u: Any, count: int) -> list[Any]:
    if not is_sequence(u):
        return [u] * count
    sources = u if isinstance(u, list | tuple | range) or hasattr(u, "dtype") else u.tolist()
    if len(sources) == count:
        return [source[0] if isinstance(source, list) and len(source) == 1 else source for source in sources]
    if count == 1 and not any(isinstance(source, list | tuple) and len(source) > 1 for source in sources[:1]):
        return [u]
    raise SymhaarError(
        f"u has {counted(len(sources), 'signal')}, but the model has {counted(count, 'input')}. "
        "Give one number, expression, callable or array for each input."
    )


def _signals(sources: list[Any], taps: Sequence[Tap], arithmetic: Arithmetic, horizon: Scalar) -> list[Signal]:
    signals = [as_signal(each, horizon, arithmetic) for each in sources]
    return [shifted(signals[number], exact(delay), arithmetic) for number, delay in taps]
