"""Models and expressions as users give them."""

from .expression import parse_constant
from .files import load, save
from .models import as_system, delay_ss, feedback, parallel, series, ss, tf

__all__ = ["as_system", "delay_ss", "feedback", "load", "parallel", "parse_constant", "save", "series", "ss", "tf"]
