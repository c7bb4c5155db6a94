"""The functions that a script may call. Each module enters its own in `FUNCTIONS`."""

from . import constructors, conversions, design, elementary, matrices, sampling, symbolic, vectors
from .registry import FUNCTIONS, called
