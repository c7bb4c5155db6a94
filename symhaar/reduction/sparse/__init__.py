"""Reduction by sparse solves: balanced, and by interpolation on a band."""

from .balanced import sparse_reduction
from .on_band import read_band, reduce_on_band
