"""Triangular block Toeplitz matrices, which multiply as power series do. Each is held as its blocks, [lag, i, j]."""

from typing import Any

import numpy as np
from flint import arb_poly

from ..base import Arithmetic, Array
from ..double import DOUBLE
from ..exact import EXACT

_SHORT = 8  # lags, up to which a product is written out


def dense(arithmetic: Arithmetic, blocks: Array, rows: int | None = None, start: int = 0) -> Array:
    """The first `rows` block rows of the matrix, from block column `start` on."""
    rows = len(blocks) if rows is None else rows
    padded = np.concatenate([arithmetic.zeros(rows - 1, *blocks.shape[1:]), blocks])
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(blocks), axis=0)[::-1, :, :, start:]
    return windows.transpose(0, 1, 3, 2).copy().reshape(rows * blocks.shape[1], -1)


def product(arithmetic: Arithmetic, left: Array, right: Array, start: int = 0) -> Array:
    """The blocks from lag `start` up to the last of `right`. `left` may be shorter.

    In doubles, the error is in proportion to the largest blocks.
    """
    left, (_, rows, inner) = left[: len(right)], left.shape
    if arithmetic is EXACT or min(len(left), len(right) - start) <= _SHORT:
        flat = arithmetic.matmul(left.transpose(1, 0, 2).reshape(rows, -1), dense(arithmetic, right, len(left), start))
        return flat.reshape(rows, -1, right.shape[2]).transpose(1, 0, 2)
    if arithmetic is DOUBLE:
        length = 1 << (max(len(left) + len(right) - 1 - start, len(right)) - 1).bit_length()
        spectrum = np.fft.rfft(left, length, axis=0) @ np.fft.rfft(right, length, axis=0)
        return np.fft.irfft(spectrum, length, axis=0)[start : len(right)]
    first, second, result = _polynomials(left), _polynomials(right), arithmetic.zeros(len(right), rows, right.shape[2])
    for i, j in np.ndindex(result.shape[1:]):
        entry = sum((first[i][k] * second[k][j] for k in range(inner)), arb_poly())
        coefficients = entry.truncate(len(right)).coeffs()
        result[: len(coefficients), i, j] = np.fromiter(coefficients, dtype=object)
    return result[start:]


def _polynomials(blocks: Array) -> list[list[Any]]:
    return [[arb_poly(entry) for entry in row] for row in blocks.transpose(1, 2, 0).tolist()]


def reciprocal(arithmetic: Arithmetic, blocks: Array, most_growth: float | None = None) -> Array:
    """The inverse's blocks, by Newton's doubling. Raises ZeroDivisionError if the first block is singular.

    With `most_growth`, for doubles, it stops before they pass the first by that factor.
    """
    inverse = arithmetic.solve(blocks[0], arithmetic.eye(blocks.shape[1]))[None]
    while (known := len(inverse)) < len(blocks):
        step = 1 if arithmetic is EXACT else known  # doubling would multiply long formulas by long ones
        residual = product(arithmetic, inverse, blocks[: known + step], known)
        further = -product(arithmetic, residual, inverse[: len(residual)])
        if most_growth and not abs(further).max() <= most_growth * abs(inverse[0]).max():
            break
        inverse = np.concatenate([inverse, further])
    return inverse
