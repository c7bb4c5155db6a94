"""A model's response on a segment, in orthonormal Legendre polynomials on cells that suit its poles. In doubles."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arithmetic import DOUBLE, Array
from ..arithmetic.calculus import polynomials

_TAYLOR_TERMS = 16


class Cell(NamedTuple):
    halvings: int  # of the segment
    size: int  # the number of polynomials


class Stretch(NamedTuple):
    """With u and y as series: x(end) = x + growth x + driven u, and y = seen x + passed u."""

    growth: Array  # exp(A width) - I, which keeps the digits of slow poles
    driven: Array  # by state, polynomial and input
    seen: Array  # by polynomial, output and state
    passed: Array  # by polynomial, output, polynomial and input

    def cut(self, size: int) -> "Stretch":
        return Stretch(self.growth, self.driven[:, :size], self.seen[:size], self.passed[:size, :, :size])

    def followed_by(self, later: "Stretch") -> "Stretch":
        early, late = len(self.seen), len(later.seen)
        passed = np.zeros((early + late, self.seen.shape[1], early + late, self.driven.shape[2]))
        passed[:early, :, :early], passed[early:, :, early:] = self.passed, later.passed
        passed[early:, :, :early] = np.tensordot(later.seen, self.driven, 1)
        return Stretch(
            self.growth + later.growth + later.growth @ self.growth,
            np.concatenate([self.driven + np.tensordot(later.growth, self.driven, 1), later.driven], axis=1),
            np.concatenate([self.seen, later.seen + np.tensordot(later.seen, self.growth, 1)]),
            passed,
        )

    def doubled(self) -> "Stretch":
        """Twice as wide. A polynomial is one on each half too, so nothing is lost, however stiff the model is."""
        (growth, driven, seen, passed), halves = self.followed_by(self), _halves(len(self.seen))
        return Stretch(growth, halves @ driven, np.tensordot(halves, seen, 1), halves @ np.tensordot(halves, passed, 1))


def on_segment(A: Array, B: Array, C: Array, width: float, cells: list[Cell]) -> Stretch:
    halvings = max(math.ceil(math.log2(2 * width * np.linalg.norm(A))), *(cell.halvings for cell in cells))
    stretches = {halvings: _narrow(A, B, C, width / 2**halvings, max(cell.size for cell in cells))}
    for level in range(halvings, min(cell.halvings for cell in cells), -1):
        stretches[level - 1] = stretches[level].doubled()
    parts = [stretches[cell.halvings].cut(cell.size) for cell in cells]
    while len(parts) > 1:
        parts = [*map(Stretch.followed_by, parts[::2], parts[1::2]), *parts[len(parts) // 2 * 2 :]]
    return parts[0]


def _narrow(A: Array, B: Array, C: Array, width: float, size: int) -> Stretch:
    """By Taylor's series, in which the k-th power of A goes with k integrations."""
    integrals, step, growth = _integrals(size), A * width, np.zeros_like(A)
    right, left = [B], [C]
    for k in range(_TAYLOR_TERMS, 1, -1):
        growth = (step + step @ growth) / k
        right.append(step @ right[-1])
        left.append(left[-1] @ step)
    return Stretch(
        step + step @ growth,
        np.einsum("knm,kb->nbm", right, integrals[:-1, 0]) * math.sqrt(width),
        np.einsum("kpn,ka->apn", left, integrals[:-1, :, 0]) * math.sqrt(width),
        np.einsum("kpm,kab->apbm", C @ np.array(right), integrals[1:]) * width,
    )


@lru_cache(maxsize=16)
def _integrals(size: int) -> Array:
    """The matrices of 0, 1, 2, ... integrations on [0, 1]."""
    k = np.arange(1, size + _TAYLOR_TERMS)
    beside = 0.5 / np.sqrt(4.0 * k * k - 1)
    once = np.diag(beside, -1) - np.diag(beside, 1)
    once[0, 0] = 0.5
    return np.array([np.linalg.matrix_power(once, power)[:size, :size] for power in range(_TAYLOR_TERMS + 1)])


@lru_cache(maxsize=16)
def _halves(size: int) -> Array:
    """Each polynomial as a series on the two halves."""
    norms = _norms(size)
    restrictions = (polynomials.restriction(DOUBLE, size - 1, start, start + 0.5) for start in (0.0, 0.5))
    return np.hstack([matrix * norms[:, None] / norms for matrix in restrictions]) / math.sqrt(2)


def _norms(size: int) -> Array:
    return np.sqrt(2 * np.arange(size) + 1.0)


def derivative(cells: list[tuple[float, int]]) -> tuple[Array, Array, Array]:
    """On cells in a row: the matrix of d/dt for a function that is zero after them, and the values at the two ends.

    Each cell is a width and a number of polynomials. A jump counts for the cell before it.
    """
    total, place = sum(size for _, size in cells), 0
    matrix, first, last = np.zeros((total, total)), np.zeros(total), np.zeros(total)
    for width, size in cells:
        k, here, end = np.arange(size), slice(place, place + size), _norms(size) / math.sqrt(width)
        start = end * (-1.0) ** k
        matrix[here, here] = np.outer(end, end) * np.where((k > k[:, None]) & ((k + k[:, None]) % 2 == 1), 1, -1)
        matrix[:, here] += np.outer(last, start)
        first[here], last = start * (place == 0), np.zeros(total)
        last[here], place = end, place + size
    return matrix, first, last


MOST_POLYNOMIALS = 56
_DEEPEST = 100
_ORDERS = np.arange(1, MOST_POLYNOMIALS + 1)
_LOG_DOUBLE_FACTORIALS = np.cumsum(np.log(2 * _ORDERS - 1))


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
