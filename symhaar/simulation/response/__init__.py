"""The result of a simulation, and the steps to it that the kinds of model share."""

from .drawing import draw_signals
from .flow import LATER_IMPULSES, OVERFLOWS, Ways, aim_of, require_basis, respond_by, warn_of_miss
from .result import Response, as_estimate, at_midpoints, close_up_of, draw_outputs
from .solved import SolvedResponse
