"""Models and expressions as users give them."""

from .files import load, save
from .models import as_system, delay_ss, feedback, parallel, series, ss, tf

__all__ = ["as_system", "delay_ss", "feedback", "load", "parallel", "save", "series", "ss", "tf"]
