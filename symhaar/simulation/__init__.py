"""Time responses."""

from .response import Response
from .simulating import simulate
from .standard import impulse_response, initial_response, step_response
