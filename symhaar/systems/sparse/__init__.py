"""Large sparse models in doubles: their structure, stability, values and dominant poles."""

from .dominant import DominantPole, dominant_poles
from .projection import Projection, rough_projection
from .responses import Responses
from .stability import Stability, stability_of
from .system import BeyondSparse, SparseSystem, goes_sparse, sparse_system
