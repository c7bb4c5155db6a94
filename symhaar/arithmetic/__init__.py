"""Exact, many-digit and double arithmetic: the only layer that converts numbers or sets a working precision."""

from numbers import Integral

from .. import limits
from ..errors import SymhaarError, shorten
from . import pickling
from .base import Arithmetic, Array, Precision
from .digits import Digits
from .double import DOUBLE, Double
from .exact import EXACT, Exact

__all__ = ["DOUBLE", "EXACT", "Arithmetic", "Array", "Digits", "Double", "Exact", "Precision", "arithmetic_for"]

pickling.register()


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
