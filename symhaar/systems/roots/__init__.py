"""What a model's poles and zeros say: its stability, and what nearly cancels."""

from .cancelling import nearly_minimal
from .drawing import draw_roots
from .looped import loop_poles
from .stability import is_stable
from .zeros import has_listed_zeros, zero_dynamics
