"""Time responses."""

from ..calls import guard
from .closed import ClosedForm, formula_text, partial_fractions
from .deriving import closed_form
from .horizon import natural_horizon
from .orders import Convergence, convergence
from .response import Response, close_up_of, draw_outputs
from .simulating import simulate
from .standard import impulse_response, initial_response, step_response

guard(globals())
