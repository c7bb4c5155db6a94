"""The step responses that a report draws."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arithmetic import DOUBLE, Scalar
from ..arithmetic.engines import can_certify
from ..bases import Haar
from ..errors import SymhaarError
from ..simulation import Response, close_up_of, natural_horizon, simulate
from ..simulation.closeup import CloseUp
from ..simulation.problem import as_problem
from ..simulation.simulating import respond
from ..systems import Core, DelayCore, DiscreteCore, FractionalCore, LoopCore, StateCore
from ..systems.cores import Labels, selected
from ..systems.sampling import sparse_image
from .doubts import held_back, pass_on

MOST_INPUTS, MOST_OUTPUTS = 4, 10
_CELLS = (1024, 4096, 16384)
_MOST_ENTRIES = 2**20  # a response and its checks keep every state at every time
_INVISIBLE = 1e-3  # of the peak: an error that is thinner than the line
_USELESS = 0.05


class Step(NamedTuple):
    horizon: Scalar
    responses: list[Response]  # one for each input that is drawn
    cells: int | None  # None where no Haar series was fine enough
    close_ups: list[CloseUp | None]  # of the responses whose start is too fast for the horizon
    labels: Labels

    @property
    def error(self) -> float:
        return max(response.error_estimate or 0.0 for response in self.responses)


def step_response(model: Core, horizon: Scalar = None) -> Step:
    """The coarsest Haar series that draws right; failing that, the response without a basis."""
    labels = model.labels
    if isinstance(model, LoopCore | DiscreteCore | FractionalCore):
        horizon, shown = (
            horizon or natural_horizon(model),
            selected(model, range(min(model.shape[0], MOST_OUTPUTS)), range(model.shape[1])),
        )
        found = [simulate(shown, list(u), horizon) for u in np.eye(model.shape[1], dtype=int)[:MOST_INPUTS].tolist()]
        return Step(horizon, found, None, [None] * len(found), labels)
    if isinstance(model, DelayCore):
        model = replace(model, rational=_first_outputs(model.realization))
    else:
        model = _first_outputs(model.to_ss())
    model, inputs = model.marked(labels=labels), model.shape[1]
    is_sparse = sparse_image(model) is not None
    drawn = range(min(inputs, 1 if is_sparse else MOST_INPUTS))
    horizon = horizon or natural_horizon(model, list(drawn))
    most_intervals = max(_CELLS[0], _MOST_ENTRIES // max(model.order, 1))

    def attempt(cells: int | None, tolerance: float) -> Step | None:
        responses = []
        for stepped in drawn:
            u = [int(k == stepped) for k in range(inputs)]
            problem = as_problem(model, u, horizon, None, DOUBLE)._replace(most_intervals=most_intervals)
            response = respond(problem, Haar(cells) if cells else None, "auto", None)
            if (response.error_estimate or 0.0) > tolerance * abs(response.outputs).max():
                return None
            responses.append(response)
        return Step(horizon, responses, cells, [None if is_sparse else close_up_of(each) for each in responses], labels)

    for cells in (*(cells for cells in _CELLS if 4 * cells * model.order <= _MOST_ENTRIES), None):
        with held_back() as doubts:  # those of a series that is not drawn are of no concern
            step = attempt(cells, _INVISIBLE if cells else _USELESS)
        if step or not cells:
            pass_on(doubts, error_is_settled=step is not None)
        if step:
            return step
    way_out = " symhaar simulate --digits 30 gives it." if can_certify(model.order) else ""
    raise SymhaarError(f"Double precision is too coarse for this response.{way_out}")


def _first_outputs(model: StateCore) -> StateCore:
    if model.shape[0] <= MOST_OUTPUTS:
        return model
    return replace(model, C=model.C.top_rows(MOST_OUTPUTS), D=model.D.top_rows(MOST_OUTPUTS))
