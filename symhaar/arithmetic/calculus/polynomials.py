"""Legendre polynomials on [0, 1], with the value 1 at 1, in which a signal is held on each cell."""

from functools import lru_cache
from math import comb
from typing import Any

import numpy as np

from ..base import Arithmetic, Array
from ..exact import EXACT
from ..scalars import ONE, exact


def values(arithmetic: Arithmetic, degree: int, points: Array) -> Array:
    """One row for each polynomial, at some working numbers."""
    centred = 2 * points - 1
    rows = [arithmetic.zeros(len(points)) + arithmetic.number(ONE), centred]
    for k in range(1, degree):
        rows.append((centred * rows[k] * (2 * k + 1) - rows[k - 1] * k) / (k + 1))
    return np.array(rows[: degree + 1], dtype=arithmetic.dtype)


def power_coefficients(degree: int) -> Array:
    """Row k holds the coefficients of polynomial k, from the lowest power up."""
    sizes = range(degree + 1)
    return np.array([[exact((-1) ** (k + j) * comb(k, j) * comb(k + j, j)) for j in sizes] for k in sizes])


def restriction(arithmetic: Arithmetic, degree: int, start: Any, end: Any) -> Array:
    """Row k is the series of polynomial k on the part [start, end], stretched to [0, 1]."""
    k: Array = np.arange(degree + 1).astype(arithmetic.dtype)
    unit = arithmetic.number(ONE)
    raised, lowered = (k + 1) * unit / (2 * k + 1), k * unit / (2 * k + 1)
    stretch, shift = end - start, start + end - 1
    rows = arithmetic.eye(degree + 1)
    for j in range(degree):
        product = rows[j] * shift
        product[1:] += (rows[j] * raised)[:-1] * stretch
        product[:-1] += (rows[j] * lowered)[1:] * stretch
        rows[j + 1] = (product * (2 * j + 1) - rows[j - 1] * j) / (j + 1)
    return rows


@lru_cache(maxsize=8)
def halves(degree: int) -> tuple[Array, Array]:
    """The exact restrictions to the two halves."""
    return restriction(EXACT, degree, 0 * ONE, ONE / 2), restriction(EXACT, degree, ONE / 2, ONE)
