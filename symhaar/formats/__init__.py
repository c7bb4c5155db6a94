"""Models and expressions as users give them."""

from .expression import parse_constant
from .files import load
from .models import as_system, feedback, parallel, series, ss, tf

__all__ = ["as_system", "feedback", "load", "parallel", "parse_constant", "series", "ss", "tf"]
