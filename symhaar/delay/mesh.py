"""Cells and degrees on which Legendre polynomials follow given exponentials that start at either end of a segment."""

from typing import NamedTuple

import numpy as np

from ..arithmetic import Array

MOST_POLYNOMIALS = 56
_DEEPEST = 100
_ORDERS = np.arange(1, MOST_POLYNOMIALS + 1)
_LOG_DOUBLE_FACTORIALS = np.cumsum(np.log(2 * _ORDERS - 1))


class Cell(NamedTuple):
    halvings: int  # of the segment
    size: int  # the number of polynomials


def cells_for(width: float, exponents: Array, tolerance: float, room: int) -> list[Cell] | None:
    """None if they would take more than `room` polynomials. The list is the same from either end."""
    if size := _polynomials(exponents, 0, width, tolerance):
        return [Cell(0, size)] if size <= room else None
    half, waiting = [], [(0.0, 1)]
    while waiting:
        start, halvings = waiting.pop()
        size = _polynomials(exponents, start, width / 2**halvings, tolerance)
        if size or halvings == _DEEPEST:
            half.append(Cell(halvings, size or MOST_POLYNOMIALS))
            if (room := room - 2 * half[-1].size) < 0:
                return None
        else:
            waiting += [(start + width / 2 ** (halvings + 1), halvings + 1), (start, halvings + 1)]
    return half + half[::-1]


def _polynomials(exponents: Array, start: float, width: float, tolerance: float) -> int:
    """Zero if the cell is too wide. Coefficient k of exp(2 z x) is at most |z|^k/(2k - 1)!! times its peak."""
    alive = exponents[exponents.real * start > np.log(tolerance)]
    logs = np.outer(np.log(abs(alive) * width / 2), _ORDERS) - _LOG_DOUBLE_FACTORIALS + alive.real[:, None] * start
    needed = np.flatnonzero((logs > np.log(tolerance)).any(axis=0)).max(initial=0) + 2
    return int(needed) if needed <= MOST_POLYNOMIALS else 0
