"""Functions of time in each arithmetic: their values, their integrals, and the steps of a linear equation."""

from .quadrature import DOUBLE_DEGREE, DOUBLE_DIGITS, Integrand, Kernel, Projection, integrate, joined_levels, unbounded
from .recurrence import Recurrence, propagate
from .sampling import constant_bits, require_finite, sampled, slope
