"""Hankel singular values, norms, frequency responses, margins and the figures of a step response."""

from ..calls import guard
from .certified import BITS_PER_STATE, CertifiedHankel, StablePart, allowance_of, decimals_for, stable_order
from .delayed import USUAL_COUNT, DelayHankel, DelayPlant
from .dense import RESOLVED, DenseHankel
from .frequency import FrequencyResponse, Margins, PeakGain, frequency_response, margins, peak_gain
from .hankel import Balancing, Hankel, RationalHankel, restricted
from .norms import norm
from .pole_sides import is_rescuable, split_exactly, without_idle_states
from .preparation import hankel_of, numerical_arithmetic, plant_of
from .schmidt import schmidt_pair
from .singular_values import HankelSingularValues, hsv, operator_of, value_strings, values_of
from .steps import StepInfo, step_info

guard(globals())
