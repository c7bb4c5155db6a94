"""Integrals of a sampled function against a kernel, over many intervals at once.

On each interval the function is replaced by a Legendre series. Where that fits badly, as at a jump, the interval is
halved. One routine gives both a basis's coefficients and a model's forced response.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from ...errors import SymhaarError
from ...threads import lazy
from ..balls import current_bits, working_bits
from ..base import Arithmetic, Array, map_entries
from ..double import DOUBLE, EPSILON
from ..scalars import ONE, Scalar, exact
from . import polynomials

DOUBLE_DEGREE, DOUBLE_DIGITS = 8, 13
_NUDGES = np.random.default_rng(0).integers(3, size=(4, 1009))
_BATCH = 2**15
_MOST_HALVES, _MOST_BALL_HALVES = 2**21, 2**15
_SETTLED_DEPTH = 20  # values that still grow a thousandfold below this depth belong to a pole
_ROUGH_DEPTH = 12  # a misfit below this depth belongs to a jump or a kink, and is about the error there


class Fit:
    """Series of a given degree through samples, which should be right to so many digits."""

    def __init__(self, arithmetic: Arithmetic, degree: int, digits: int) -> None:
        self.arithmetic, self.degree, self.digits = arithmetic, degree, digits

    @lazy
    def rule(self) -> tuple[Array, Array]:
        """The nodes in [0, 1], and the matrix from values there to the series."""
        count = self.degree + 1
        if self.arithmetic is DOUBLE:
            return _double_rule(self.degree)
        with working_bits(current_bits() + 2 * count):  # which the recurrence of the polynomials uses up
            roots, weights = np.array([arb.legendre_p_root(count, k, weight=True) for k in range(count)]).T
            nodes = (1 - roots) / 2
            norms = np.arange(1, 2 * count, 2).astype(object)[:, None]
            return nodes, polynomials.values(self.arithmetic, self.degree, nodes) * norms * (weights / 2)


@lru_cache(maxsize=8)
def _double_rule(degree: int) -> tuple[Array, Array]:
    # The outer nodes all but touch the ends, so that no jump hides there, and sin(t)/t is not sampled at 0.
    nodes = np.clip((np.polynomial.chebyshev.chebpts2(degree + 1) + 1) / 2, 4 * EPSILON, 1 - 4 * EPSILON)
    return nodes, np.linalg.inv(polynomials.values(DOUBLE, degree, nodes).T)


class Kernel(ABC):
    """A linear map from a function on an interval to a column. Widths are exact."""

    fit: Fit

    @abstractmethod
    def of_series(self, width: Scalar) -> Array:
        """The column of each Legendre polynomial."""

    @abstractmethod
    def joined(self, early: Array, early_width: Scalar, late: Array, late_width: Scalar) -> Array:
        """The columns of whole intervals from those of their two parts."""


class Projection(Kernel):
    """The Legendre series up to a degree, in doubles."""

    def __init__(self, degree: int) -> None:
        self.degree, self.fit = degree, Fit(DOUBLE, degree + DOUBLE_DEGREE, DOUBLE_DIGITS)

    def of_series(self, width: Scalar) -> Array:
        return np.eye(self.degree + 1, self.fit.degree + 1)

    def joined(self, early: Array, early_width: Scalar, late: Array, late_width: Scalar) -> Array:
        cut, norms = DOUBLE.number(early_width / (early_width + late_width)), 2 * np.arange(self.degree + 1.0) + 1
        before, after = (polynomials.restriction(DOUBLE, self.degree, *part) / norms for part in ((0, cut), (cut, 1)))
        return norms[:, None] * (cut * before @ early + (1 - cut) * after @ late)


class Integrand(NamedTuple):
    sample: Callable[[Array], Array]  # of the time since `origin`
    origin: float
    least_size: float  # misfits count against the function's size, or against this if it is more
    marks: Array  # times that crowd around its narrow features
    variation: int  # other than 0 in a run that is to show the error


def integrate(integrand: Integrand, kernel: Kernel, start: Scalar, width: Scalar, count: int) -> Array:
    """One column for each of `count` intervals in a row."""
    arithmetic = kernel.fit.arithmetic
    starts = np.arange(count).astype(arithmetic.dtype) * arithmetic.number(width) + arithmetic.number(start)
    return np.hstack([_refined(integrand, kernel, starts[k : k + _BATCH], width) for k in range(0, count, _BATCH)])


def _refined(integrand: Integrand, kernel: Kernel, starts: Array, width: Scalar) -> Array:
    sample, origin, size, marks, variation = integrand
    arithmetic, (nodes, to_series) = kernel.fit.arithmetic, kernel.fit.rule
    tolerance = arithmetic.number(exact(10) ** -kernel.fit.digits)
    levels: list[tuple[Array, Array]] = []
    while len(starts):
        depth = len(levels)
        step = arithmetic.number(width / 2**depth)
        values = sample((_nudged(starts, variation) if variation else starts) + nodes[:, None] * step)
        inner = _magnitudes(values[1:-1]).max(axis=0)
        if depth <= _SETTLED_DEPTH:
            size = max(size, inner.max())
        elif inner.max() > 1000 * size or depth > _SETTLED_DEPTH + math.log2(10) * kernel.fit.digits:
            raise unbounded(origin + starts[inner.argmax()])
        misfit = _magnitudes(arithmetic.matmul(to_series[-2:], values)).max(axis=0)
        rough = misfit > tolerance * size * 2**depth
        if arithmetic is DOUBLE and rough.any():  # the rounding of the times is no misfit
            rough &= misfit > 8 * EPSILON * abs(starts) / step * np.ptp(values, axis=0)
        if len(marks):
            times = origin + starts.astype(float)
            rough |= np.searchsorted(marks, times + float(step)) - np.searchsorted(marks, times, side="right") > 1
        if variation and depth >= _ROUGH_DEPTH:
            values = values + misfit
        if 2 * rough.sum() > (_MOST_HALVES if arithmetic is DOUBLE else _MOST_BALL_HALVES):
            raise SymhaarError(
                "The input varies too fast to be integrated. Shorten the horizon, or give an array of cell values."
            )
        levels.append((_columns(arithmetic, kernel.of_series(width / 2**depth), to_series, values), rough))
        starts = np.append(starts[rough], starts[rough] + step * arithmetic.number(ONE / 2))
    return joined_levels(kernel, levels, width)


def _nudged(starts: Array, variation: int) -> Array:
    """Rounded starts leave gaps and overlaps between the intervals. These leave others."""
    return np.maximum(starts * (1 - EPSILON * np.resize(_NUDGES[variation], len(starts))), starts.min())


def joined_levels(kernel: Kernel, levels: list[tuple[Array, Array]], width: Scalar) -> Array:
    """Each level has columns, and flags on those that the next level halves: all early halves, then all late ones."""
    result = levels.pop()[0]
    while levels:
        half, (early, late) = width / 2 ** len(levels), np.hsplit(result, 2)
        result, rough = levels.pop()
        result[:, rough] = kernel.joined(early, half, late, half)
    return result


def unbounded(time: Any) -> SymhaarError:
    return SymhaarError(f"The input is unbounded, or too narrow a pulse, near t = {round(float(time), 6):g}.")


def _columns(arithmetic: Arithmetic, of_series: Array, to_series: Array, values: Array) -> Array:
    if values.shape[1] < len(of_series):
        return arithmetic.matmul(of_series, arithmetic.matmul(to_series, values))
    return arithmetic.matmul(of_series, to_series, values)


def _magnitudes(values: Array) -> Array:
    """For balls, lower bounds: what rounding may have caused does not count."""
    return abs(values) if values.dtype == float else map_entries(arb.abs_lower, values)
