"""Multiplication by a function, one cell at a time."""

from math import comb

import numpy as np

from ..arithmetic import ONE, Arithmetic, Array


def cell_products(arithmetic: Arithmetic, series: Array, degree: int) -> Array:
    """M as [i, j, ...], for the cell form [k, ...] of f: the projection of f p_i on a cell is the sum of M[i, j] p_j.

    The series may have any degree. Its terms past 2 `degree` have no effect.
    """
    if degree == 0:
        return series[:1][None]
    series, count = series[: 2 * degree + 1], degree + 1
    table = _triple_products(arithmetic, degree, len(series)).reshape(count**2, len(series))
    return arithmetic.matmul(table, series.reshape(len(series), -1)).reshape(count, count, *series.shape[1:])


def _triple_products(arithmetic: Arithmetic, degree: int, terms: int) -> Array:
    """[i, j, k]: the coefficient of p_j in p_i p_k, by Adams's formula, which has no sum to cancel."""
    i, j, k = np.indices((degree + 1, degree + 1, terms))
    present = ((i + j + k) % 2 == 0) & (abs(i - j) <= k) & (k <= i + j)
    i, j, k = i[present], j[present], k[present]
    half = (i + j + k) // 2
    central = arithmetic.array([ONE * comb(2 * r, r) / 4**r for r in range(2 * degree + 1)])
    odd = arithmetic.array([ONE * (2 * r + 1) for r in range(2 * degree + 1)])
    table = arithmetic.zeros(*present.shape)
    table[present] = central[half - i] * central[half - j] * central[half - k] * odd[j] / (central[half] * odd[half])
    return table
