"""What is to be simulated, for a time-varying model."""

from typing import Any, NamedTuple

import numpy as np

from ...arithmetic import EXACT, Arithmetic, Array, Scalar, T
from ...arithmetic.scalars import is_zero, names_of, symbols_in
from ...errors import SymhaarError
from ...signals import Signal, as_horizon, as_signal, missing_values
from ...systems.varying.core import VaryingCore
from ...systems.varying.entries import Entries, frozen
from ..problem import read_start, require_numbers, sources_of


class VaryingProblem(NamedTuple):
    model: VaryingCore
    entries: Entries
    inputs: list[Signal]
    t_end: Scalar
    x0: Array  # exact, with the idle state of a model that has none
    arithmetic: Arithmetic
    impulses: list[Array]  # exact, of the outputs at t = 0

    @property
    def symbols(self) -> set[Any]:
        return self.model.symbols.union(symbols_in([self.t_end, *self.x0.flat]), *(u.symbols for u in self.inputs))

    @property
    def start(self) -> Array:
        return self.x0[: self.model.order, 0]

    def require_same_inputs(self) -> None:
        """Much of a response is computed on first use, and then calls the callables again."""
        self.entries.require_unchanged()
        for signal in self.inputs:
            signal.require_unchanged()

    def after_impulse(self, number: int) -> "VaryingProblem":
        """With a unit impulse in one input at t = 0."""
        start = frozen(self.model, 0 * self.t_end)
        x0, direct = self.x0.copy(), start.D.entries[:, number]
        x0[: start.order, 0] = start.B.entries[:, number]
        return self._replace(x0=x0, impulses=[] if all(map(is_zero, direct)) else [direct])


def as_varying_problem(model: VaryingCore, u: Any, t_end: Any, x0: Any, arithmetic: Arithmetic) -> VaryingProblem:
    horizon, start = as_horizon(t_end), EXACT.zeros(max(model.order, 1), 1)
    if x0 is not None:
        start[: model.order] = np.asarray(read_start(x0, model.order))
    if T.name in names_of(symbols_in(start.flat)):
        raise SymhaarError("x0 contains t, which is the variable of time. Give the parameter another name.")
    model.require_numbers("A simulation in digits", arithmetic)
    inputs = [as_signal(source, horizon, arithmetic) for source in sources_of(u, model.shape[1])]
    if arithmetic.unusable(symbols_in([horizon])):
        raise missing_values(symbols_in([horizon]))
    problem = VaryingProblem(model, Entries(model, horizon, arithmetic), inputs, horizon, start, arithmetic, [])
    require_numbers(problem, arithmetic)
    for _ in range(2):  # the first call only takes note
        problem.require_same_inputs()
    return problem
