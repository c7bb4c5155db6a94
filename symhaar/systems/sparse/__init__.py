"""Large sparse models in doubles: their structure, stability, values and dominant poles."""

from .dominant import dominant_balls
from .projection import Projection, rough_projection
from .responses import Responses
from .stability import Stability, stability_of
from .structure import mechanical_energy
from .system import BeyondSparse, SparseSystem, goes_sparse, has_dense_route, or_dense, sparse_system
