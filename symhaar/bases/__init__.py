"""Bases of functions on a horizon, and their operational matrices."""

from ..calls import guard
from .base import Basis, cell_form, late_cells
from .block_pulse import BlockPulse
from .dyadic import Haar, Walsh
from .legendre import Legendre

guard(globals())
