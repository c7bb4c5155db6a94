"""Functions of vectors, and of the polynomials that they hold."""

import operator
from typing import Any

import numpy as np

from ....arithmetic import ONE, ZERO, Array, map_entries
from ....arithmetic.scalars import is_zero
from ....errors import SymhaarError
from .. import algebra
from ..numbers import conjugate, raised
from ..values import boxed, matrix, reals, row_of, vector
from ..work import spend, weight
from .registry import function


def _row(value: Any) -> Array:
    return row_of(vector(matrix(value), "The argument"))


@function("dot")
def _dot(first: Any, second: Any) -> Array:
    return algebra.product(map_entries(conjugate, _row(first)), _row(second).T)


@function("norm")
def _norm(value: Any) -> Array:
    return boxed(raised(_dot(value, value).item(), ONE / 2))


@function("cross")
def _cross(first: Any, second: Any) -> Array:
    a, b = matrix(first), matrix(second)
    if a.shape != b.shape or a.size != 3:
        raise SymhaarError("cross is supported for two rows, or two columns, of three entries.")
    return algebra.combined("-", *(algebra.combined(".*", np.roll(a, -k), np.roll(b, k)) for k in (1, -1)))


@function("mean")
def _mean(value: Any) -> Array:
    total = algebra.folded(operator.add, entries := matrix(value))
    return algebra.combined("/", total, boxed(ONE * (entries.size // total.size)))


@function("flip")
def _flip(value: Any) -> Array:
    return entries[:, ::-1] if len(entries := matrix(value)) == 1 else entries[::-1]


@function("polyder")
def _polyder(value: Any) -> Array:
    row = _row(reals(value))
    slopes = list(algebra.combined(".*", row, row_of(ONE * k for k in range(row.size))[:, ::-1]).flat)[:-1]
    first = next((k for k, each in enumerate(slopes) if not is_zero(each)), len(slopes))
    return row_of(slopes[first:] or [ZERO])


@function("deconv")
def _deconv(first: Any, second: Any) -> tuple[Array, Array]:
    rest, divisor = matrix(reals(first)).copy(), matrix(reals(second))
    if len(rest) != 1 or len(divisor) != 1 or not 0 < divisor.size <= rest.size or is_zero(divisor[0, 0]):
        raise SymhaarError("deconv is supported for two rows, of which the second is no longer and starts with no 0.")
    quotient = []
    for k in range(rest.size - divisor.size + 1):
        quotient.append(rest[0, k] / divisor[0, 0])
        spend(4 * weight(quotient[-1:]))
        part = algebra.combined("*", divisor, boxed(quotient[-1]))
        rest[:, k : k + divisor.size] = algebra.combined("-", rest[:, k : k + divisor.size], part)
    return row_of(quotient), rest
