"""What is to be simulated, checked and in one form."""

from typing import Any, NamedTuple

from ..arithmetic import EXACT
from ..arithmetic.matrix import ExactMatrix, as_vector, is_sequence
from ..arithmetic.scalars import Scalar, names_of, symbols_in
from ..bases.signals import Signal, as_horizon, as_signal
from ..errors import SymhaarError, counted
from ..formats import as_system
from ..systems import StateSpace
from ..systems.statespace import as_explicit


class Problem(NamedTuple):
    model: StateSpace
    inputs: list[Signal]
    t_end: Scalar
    x0: ExactMatrix

    @property
    def symbols(self) -> set[Any]:
        return self.model._symbols.union(self.x0.symbols, symbols_in([self.t_end]), *(u.symbols for u in self.inputs))

    def require_numbers(self) -> None:
        self.model._require_numbers("A simulation in digits")
        if names := names_of(self.symbols):
            raise SymhaarError(
                f"The input, x0 or t_end needs a value for {', '.join(names)}. The variable of time is t, "
                'and only precision="exact" keeps other symbols.'
            )


def as_problem(system: Any, u: Any, t_end: Any, x0: Any) -> Problem:
    model = as_explicit(as_system(system), "Simulation")
    start = ExactMatrix(EXACT.zeros(model.order, 1)) if x0 is None else as_vector(x0, "x0")
    if start.shape[0] != model.order:
        raise SymhaarError(
            f"x0 has {counted(start.shape[0], 'value')}, but the model has {counted(model.order, 'state')}."
        )
    return Problem(model, _inputs(u, model.shape[1]), as_horizon(t_end), start)


def _inputs(u: Any, count: int) -> list[Signal]:
    if not is_sequence(u):
        return [as_signal(u)] * count
    sources = u if isinstance(u, list | tuple | range) or hasattr(u, "dtype") else u.tolist()
    if len(sources) == count:
        return [as_signal(source) for source in sources]
    if count == 1 and not any(isinstance(source, list | tuple) and len(source) > 1 for source in sources[:1]):
        return [as_signal(u)]
    raise SymhaarError(
        f"u has {counted(len(sources), 'signal')}, but the model has {counted(count, 'input')}. "
        "Give one number, expression, callable or array for each input."
    )
