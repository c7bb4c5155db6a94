"""The gain over frequency, and its peak: exactly, by LAPACK, and with delays."""

from .curve import GainCurve, Peak
from .delayed import DelayGain
from .dense import FloatGain
from .exact import ExactGain
