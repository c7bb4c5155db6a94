"""A model as a sum of parts: slow and nilpotent ones, and stable ones and others."""

from .descriptor import disturbed, dropped_poles_note, index_of, split_model
from .pencil import Split
from .plant import Plant, as_plant, count_unstable_roots, sparse_plant, unstable_poles, warn_of_special_values
