"""Hankel singular values, gains and norms."""

from ..calls import guard
from .certified import BITS_PER_STATE, CertifiedHankel, allowance_of, decimals_for, stable_gramians, stable_order
from .delayed import USUAL_COUNT, DelayHankel, DelayPlant
from .dense import RESOLVED, DenseHankel
from .hankel import Balancing, Hankel, RationalHankel, restricted
from .norms import norm
from .pole_sides import is_rescuable, split_exactly, without_idle_states
from .preparation import hankel_of, numerical_arithmetic, plant_of
from .schmidt import schmidt_pair
from .singular_values import HankelSingularValues, hsv, operator_of, value_strings, values_of

guard(globals())
