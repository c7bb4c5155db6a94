"""The values of numbers, and of Python's lists, as they are written."""

from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from ...arithmetic.scalars import from_decimal
from ...errors import LimitError, SymhaarError, shorten
from ...syntax import STRICT
from ..matlab import algebra, connecting
from ..matlab.models import Model
from ..matlab.numbers import IMAGINARY
from ..matlab.values import Integers, boxed, reals
from ..matlab.work import make_room, spend
from .formulas import PythonArray, spelling
from .tokens import Token


def number_of(text: str, is_imaginary: bool) -> Any:
    is_based = text[:2].lower() in ("0x", "0b", "0o")
    try:
        value = from_decimal(Decimal(spelling(Token("based" if is_based else "number", text, "", 0)), STRICT))
    except InvalidOperation:
        raise LimitError(f"The exponent of {shorten(text)} is too large.") from None
    spend(value.height_bits() / 100)
    return Integers(boxed(value)) if is_based else boxed(value * IMAGINARY if is_imaginary else value)


def array_of(items: list[Any], has_rows: bool) -> Any:
    """As NumPy reads a list: flat, or as rows."""
    if any(isinstance(item, Model) for item in items):
        return connecting.concatenated(
            [[np.atleast_2d(each) if isinstance(each, np.ndarray) else each] for each in items] if has_rows else [items]
        )
    parts = [
        part.reshape(()) if part.shape == (1, 1) and type(part) is np.ndarray else part for part in map(reals, items)
    ]
    if len({part.shape for part in parts}) > 1:
        raise SymhaarError(algebra.RAGGED)
    if parts and parts[0].ndim > 1:
        raise SymhaarError("The lists are nested too deeply for a matrix.")
    make_room(1, sum(part.size for part in parts))
    return np.stack(parts).view(PythonArray) if parts else np.empty(0, dtype=object)
