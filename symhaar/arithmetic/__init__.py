"""Exact, many-digit and double arithmetic: the only layer that converts numbers or sets a working precision."""

from numbers import Integral

from .. import limits
from ..errors import SymhaarError, shorten
from .balls import NeedsPrecision, register_pickling
from .base import Arithmetic, Array, Precision, map_entries
from .digits import Digits, Numerical, numerical
from .double import DOUBLE, EPSILON
from .engines import CERTIFIED, DENSE, Estimate, engine_for
from .exact import EXACT
from .matrix import ExactMatrix
from .polynomial import UNIT, Polynomial, S, T
from .printing import bound, latex, rounded, text
from .scalars import ONE, ZERO, Scalar

register_pickling()


def arithmetic_for(precision: object) -> Arithmetic:
    """The arithmetic that a user's ``precision=`` selects."""
    if isinstance(precision, str) and precision in ("exact", "double"):
        return EXACT if precision == "exact" else DOUBLE
    if isinstance(precision, Integral) and not isinstance(precision, bool) and int(precision) >= 1:
        limits.require(int(precision), limits.DIGITS, "The number of digits")
        return Digits(int(precision))
    raise SymhaarError(
        f'precision must be "exact", "double" or a whole number of digits, 1 or more, not {shorten(repr(precision))}.'
    )
