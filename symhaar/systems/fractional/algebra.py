"""Algebra on matrices of fractional ratios."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...arithmetic import ONE, ZERO, Array
from ...arithmetic.formulas.powers import UNITY, PowerSum
from ...errors import SymhaarError
from ..cores.wiring import ILL_POSED
from .ratio import PowerRatio

_NOTHING = np.array(PowerRatio(PowerSum()))
_lowest = np.frompyfunc(PowerRatio.minimal, 1, 1)


def product(left: Array, right: Array) -> Array:
    def inner(row: Array, column: Array) -> PowerRatio:
        products = list(row * column)
        return reduce(PowerRatio.__add__, [each for each in products if each.num] or products[:1])

    return np.array([[inner(row, column) for column in right.T] for row in left], dtype=object)


def in_loop(G: Array, H: Array, sign: int) -> Array:
    """With one channel every factor is kept. With several, each entry is in its lowest terms."""
    if G.size == 1:
        g, h = G.item(), H.item()
        if not (den := g.den * h.den - (g.num * h.num).scaled(sign * ONE)):
            raise SymhaarError(ILL_POSED)
        return np.array([[PowerRatio(g.num * h.den, den)]])
    return _solved(_identity(len(G)) - product(G, H) * np.array(PowerRatio.monomial(ZERO, sign * ONE)), G, ILL_POSED)


def inverse(G: Array) -> Array:
    if G.size == 1:
        return np.array([[PowerRatio(G.item().den, G.item().num)]])
    return _solved(G, _identity(len(G)), "The divisor is singular at every s, and has no inverse.")


def _identity(size: int) -> Array:
    return np.where(np.eye(size, dtype=bool), np.array(PowerRatio(UNITY)), _NOTHING)


def _solved(matrix: Array, right: Array, refusal: str) -> Array:
    rows, size = np.hstack([matrix, right]), len(matrix)
    for k in range(size):
        if (pivot := next((i for i in range(k, size) if rows[i, k].num), None)) is None:
            raise SymhaarError(refusal)
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] = _lowest(rows[k] / rows[k, k : k + 1])
        for i in (i for i in range(size) if i != k and rows[i, k].num):
            rows[i] = _lowest(rows[i] - rows[k] * rows[i, k : k + 1])
    return rows[:, size:]


def side_by_side(parts: Sequence[Array]) -> Array:
    whole, top, left = np.full(np.sum([part.shape for part in parts], axis=0), _NOTHING), 0, 0
    for part in parts:
        whole[top : top + part.shape[0], left : left + part.shape[1]] = part
        top, left = top + part.shape[0], left + part.shape[1]
    return whole
