"""A transfer function with complex coefficients, on its way to a real one, as in (s + 1 - 2j)*(s + 1 + 2j)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import limits
from ...arithmetic import ONE, Array
from ...errors import SymhaarError
from ...systems import Ratio, TransferCore
from . import algebra
from .algebra import convolved
from .connecting import built
from .models import VARIABLE, Model, as_model
from .numbers import Complex
from .properties import padded, polynomial
from .values import boxed, count, matrix

NOT_REAL = "This model has complex coefficients. Multiply it by its conjugate factor in the same expression."


@dataclass(frozen=True, eq=False)
class ComplexRatio:
    num: Array  # rows of one length, from the highest power down
    den: Array
    like: Model  # in its kind, its sample time and its unit of time


def is_complex(value: Any) -> bool:
    return isinstance(value, ComplexRatio) or (isinstance(value, np.ndarray) and Complex in map(type, value.flat))


def _ratio(value: Any) -> ComplexRatio:
    if isinstance(value, ComplexRatio):
        return value
    if isinstance(value, Model):
        if isinstance(value.core, TransferCore) and value.shape == (1, 1) and not value.has_delays:
            return ComplexRatio(*padded(value.core.ratio), value)
    elif matrix(value).size == 1:
        return ComplexRatio(matrix(value), boxed(ONE), as_model(boxed(ONE)))
    raise SymhaarError("A complex number goes only into a transfer function of one channel without delays.")


def combined(sign: str, first: Any, second: Any) -> Any:
    """A model again, once the coefficients are real. As in MATLAB, no common factor is cancelled."""
    left, sign = _ratio(first), sign.lstrip(".")
    if sign == "^":
        return _power(left, count(second, "The power of a model"))
    right = _ratio(second)
    if sign in "/\\":
        left, right = (left, right) if sign == "/" else (right, left)
        right = replace(right, num=right.den, den=right.num)
    limits.require(left.num.size + right.num.size - 2, limits.DEGREE, "The order of the model")
    num, den = convolved(left.num, right.num), convolved(left.den, right.den)
    if sign in "+-":
        num = algebra.combined(sign, convolved(left.num, right.den), convolved(right.num, left.den))
    like = built(VARIABLE, (left.like, right.like))
    if is_complex(num) or is_complex(den):
        return ComplexRatio(num, den, like)
    return replace(like, source=TransferCore.of(Ratio(polynomial(num, "num"), polynomial(den, "den"))))


def _power(base: ComplexRatio, times: int) -> Any:
    limits.require(abs(times), limits.DEGREE, "The power of a model")
    result = boxed(ONE)
    for _ in range(abs(times)):
        result = combined("*" if times > 0 else "/", result, base)
    return result
