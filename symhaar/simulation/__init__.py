"""Time responses."""

from ..calls import guard
from .closed import ClosedForm, closed_form, formula_text, partial_fractions
from .horizon import natural_horizon
from .response import Response, close_up_of, draw_outputs
from .simulating import simulate
from .standard import impulse_response, initial_response, step_response

guard(globals())
