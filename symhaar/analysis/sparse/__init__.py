"""The sparse engine: Hankel singular values, gains and norms of large models."""

from .gain import SampledGain, SmallModel
from .hankel import SparseHankel
from .norms import sparse_norm
from .stand_in import StandIn, stand_in
