"""Bases of functions on a horizon, and their operational matrices."""

from .base import Basis
from .block_pulse import BlockPulse
from .dyadic import Haar, Walsh
from .legendre import Legendre

__all__ = ["Basis", "BlockPulse", "Haar", "Legendre", "Walsh"]
