"""The step responses that a report draws."""

import warnings
from dataclasses import replace
from typing import NamedTuple

from ..arithmetic.scalars import Scalar
from ..bases import Haar
from ..errors import SymhaarError, SymhaarWarning
from ..simulation import Response, simulate
from ..simulation.horizon import natural_horizon
from ..systems import DelaySystem, StateSpace, System

MOST_INPUTS, MOST_OUTPUTS = 4, 10
_CELLS = (1024, 4096, 16384)
_INVISIBLE = 1e-3  # of the peak: an error that is thinner than the line
_USELESS = 0.05


class Step(NamedTuple):
    horizon: Scalar
    responses: list[Response]  # one for each input that is drawn
    cells: int | None  # None where no Haar series was fine enough

    @property
    def error(self) -> float:
        return max(response.error_estimate or 0.0 for response in self.responses)


def step_response(model: System) -> Step:
    """The coarsest Haar series that draws right; failing that, the response without a basis."""
    if isinstance(model, DelaySystem):
        model = replace(model, _stacked=_first_outputs(model._realization))
    else:
        model = _first_outputs(model.to_ss())
    horizon, inputs = natural_horizon(model), model.shape[1]

    def attempt(cells: int | None, tolerance: float) -> Step | None:
        responses = []
        for stepped in range(min(inputs, MOST_INPUTS)):
            u = [int(k == stepped) for k in range(inputs)]
            response = simulate(model, u, horizon, basis=Haar(cells) if cells else None)
            if (response.error_estimate or 0.0) > tolerance * abs(response.outputs).max():
                return None
            responses.append(response)
        return Step(horizon, responses, cells)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SymhaarWarning)  # the report states the error
        for cells in (*_CELLS, None):
            if step := attempt(cells, _INVISIBLE if cells else _USELESS):
                return step
    raise SymhaarError("Double precision is too coarse for this response. symhaar simulate --digits 30 gives it.")


def _first_outputs(model: StateSpace) -> StateSpace:
    if model.shape[0] <= MOST_OUTPUTS:
        return model
    return replace(model, _C=model._C.top_rows(MOST_OUTPUTS), _D=model._D.top_rows(MOST_OUTPUTS))
