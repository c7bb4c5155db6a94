"""Time responses."""

from .response import Response
from .run import simulate

__all__ = ["Response", "simulate"]
