"""Time responses."""

from .response import Response
from .run import simulate
from .standard import impulse_response, initial_response, step_response

__all__ = ["Response", "impulse_response", "initial_response", "simulate", "step_response"]
