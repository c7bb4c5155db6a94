"""Hankel singular values, gains and norms."""

from .norms import norm
from .schmidt import schmidt_pair
from .singular_values import HankelSingularValues, hsv
