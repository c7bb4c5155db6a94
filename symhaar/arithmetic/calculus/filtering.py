"""Y D = U N, for triangular block Toeplitz matrices D and N, in w log w steps for w cells.

A signal is [cell, 1, k]. A matrix is [row, lag, i, j]: row 0 is its first block row, and the last row gives the others.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from flint import arb

from ..base import Arithmetic, Array, map_entries
from ..double import DOUBLE, EPSILON
from ..exact import EXACT
from .toeplitz import product, reciprocal

Equation = Callable[[Arithmetic], tuple[Array, Array]]  # gives N and D

_SEGMENTS, _SEGMENT_GROWTH = 256, 16.0
_MOST_ROUNDING = 1e-11  # of the response so far, above which balls take over from doubles
_NEAR_OVERFLOW = 1e200


def filtered(arithmetic: Arithmetic, equation: Equation, u: Array) -> Array:
    """Y, at the working precision. Raises ZeroDivisionError if D is singular.

    Doubles are computed twice, the second time with other rounding errors. Where the two differ, balls take over.
    """
    numerator, denominator = equation(arithmetic)
    if arithmetic is not DOUBLE:
        return _solved(arithmetic, numerator, denominator, u)
    random = np.random.default_rng(0)
    shaken = [each * (1 + 2 * EPSILON * random.uniform(-1, 1, each.shape)) for each in (numerator, denominator)]
    with suppress(ZeroDivisionError):
        y = _solved(DOUBLE, numerator, denominator, u)
        if _agree(y, _solved(DOUBLE, shaken[0], shaken[1], u)):
            return y
    balls = DOUBLE.certified()

    def task() -> Sequence[Array]:
        return [_solved(balls, *equation(balls), map_entries(arb, u))]

    return balls.to_doubles(balls.compute(task)[0])


def _agree(y: Array, other: Array) -> bool:
    """Up to an overflow, if that is the response's own."""
    sizes, gaps = (abs(each).max(axis=(1, 2)) for each in (y, y - other))
    if not np.isfinite(gaps).all():
        end = int(np.isfinite(gaps).argmin())
        sizes, gaps = sizes[:end], gaps[:end]
        if sizes.max(initial=0) < _NEAR_OVERFLOW or np.isfinite(y).all():
            return False
    ahead = np.minimum(np.arange(len(sizes)) + len(y) // _SEGMENTS, len(sizes) - 1)
    return bool((gaps <= _MOST_ROUNDING * np.maximum.accumulate(sizes)[ahead]).all())


def _solved(arithmetic: Arithmetic, numerator: Array, denominator: Array, u: Array) -> Array:
    y, cells = arithmetic.zeros(*u.shape), len(u)
    start = next((cell for cell in range(cells) if not (u[cell] == 0).all()), cells)
    if start == cells:
        return y
    row = -1 if start else 0
    first = arithmetic.matmul(u[start], numerator[row, 0])
    y[start] = arithmetic.solve(denominator[row, 0].T, first.T).T
    if start + 1 < cells:
        both = np.concatenate([numerator[:, : cells - start], -denominator[:, : cells - start]], axis=2)
        right = product(arithmetic, np.concatenate([u[start], y[start]], axis=1)[None], both[row], 1)
        y[start + 1 :] = _marched(arithmetic, both[-1], u[start + 1 :], right.copy())
    return y


def _marched(arithmetic: Arithmetic, both: Array, u: Array, right: Array) -> Array:
    """For `both` = [N; -D], with `right` added to U N.

    D is inverted over a segment only, and what earlier segments give is added by halves. So in doubles no cell takes
    rounding from later ones, however the response grows. Balls have few segments, since each widens them.
    """
    cells, _, count = u.shape
    segments = cells if arithmetic is EXACT else _SEGMENTS if arithmetic is DOUBLE else 4 * count - 3
    length = -(-cells // segments)
    length = 1 << (length - 1).bit_length()
    inverse = reciprocal(arithmetic, -both[:length, count:], _SEGMENT_GROWTH if arithmetic is DOUBLE else None)
    signals = np.concatenate([u, arithmetic.zeros(*u.shape)], axis=2)

    def solve(start: int, end: int) -> bool:
        """False after an overflow."""
        if end - start <= (min(len(inverse), start + 1) if arithmetic is DOUBLE else len(inverse)):
            own = right[start:end] + product(arithmetic, u[start:end], both[: end - start, :count])
            signals[start:end, :, count:] = found = product(arithmetic, own, inverse[: end - start])
            return arithmetic is not DOUBLE or bool(np.isfinite(found).all())
        half = 1 << (end - start - 1).bit_length() - 1
        if not solve(start, start + half):
            return False
        right[start + half : end] += product(arithmetic, signals[start : start + half], both[: end - start], half)
        return solve(start + half, end)

    solve(0, cells)
    return signals[:, :, count:]
