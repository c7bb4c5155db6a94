"""Hankel singular values, balancing, model reduction and norms."""

from .norms import norm
from .pairs import schmidt_pair
from .reducing import reduce
from .result import Reduction
from .signed import Balanced, balance
from .singular_values import HankelSingularValues, hsv

__all__ = ["Balanced", "HankelSingularValues", "Reduction", "balance", "hsv", "norm", "reduce", "schmidt_pair"]
