"""Users' text and numbers as exact values, and formulas as functions. This layer knows nothing of models."""

from .compiling import compile_array, compile_arrays, expression_array
from .expression import (
    evaluated,
    factors_and_divisors,
    guarded_power,
    parse_constant,
    read_signal,
    replaced,
    with_variable,
)
from .parser import FUNCTIONS, STRICT, Parser, is_in_z, negated
from .pasted import DISCRETE, IN_S, NO_SAMPLE_TIME, plain, without_sample_time
from .switches import ABS, CHOICE, FLOOR, MAX, MOD, SIGN, STEP, SWITCHES, UNCOVERED, has_switches
from .units import refuse_units
from .values import (
    is_sequence,
    positive_number,
    read_matrix,
    read_number,
    read_values,
    read_vector,
    require_one_of,
    whole_number,
)
