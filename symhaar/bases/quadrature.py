"""Integrals of a sampled function over many intervals at once, in double precision.

On each interval the function is replaced by a polynomial. Where that fits badly, as at a jump, the interval is halved.
The kernel may be any matrix exponential, so that one routine gives both cell means and forced responses.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from ..arithmetic import Array
from ..arithmetic.double import EPSILON
from ..errors import SymhaarError

DEGREE = 8

# For a width h: e^(Ah) - I, and in column k the integral of e^(A(h - t)) b (t/h)^k over [0, h].
Kernel = Callable[[float], tuple[Array, Array]]

# The outer nodes all but touch the ends, so that no jump hides there, and sin(t)/t is still not sampled at 0.
_NODES = np.clip((chebyshev.chebpts2(DEGREE + 1) + 1) / 2, 4 * EPSILON, 1 - 4 * EPSILON)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, DEGREE))
_TO_POWERS = np.column_stack(
    [np.pad(Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef, (0, DEGREE - k)) for k in range(DEGREE + 1)]
)
_TOLERANCE = 1e-13
_BATCH = 2**15
_MOST_HALVES = 2**21
_SETTLED_DEPTH = 20  # values that still grow a thousandfold below this depth belong to a pole


def mean_kernel(width: float) -> tuple[Array, Array]:
    """The kernel of the plain integral."""
    return np.zeros((1, 1)), width / np.arange(1.0, DEGREE + 2)[None]


def integrate(sample: Callable[[Array], Array], starts: Array, width: float, kernel: Kernel) -> Array:
    """One column for each interval [start, start + width]."""

    def refine(starts: Array, depth: int, size: float) -> Array:
        step = width / 2**depth
        values = sample(starts + step * _NODES[:, None])
        inner = abs(values[1:-1]).max(axis=0)
        if depth <= _SETTLED_DEPTH:
            size = max(size, inner.max())
        elif inner.max() > 1000 * size or depth > 3 * _SETTLED_DEPTH:
            raise SymhaarError(f"The input is unbounded near t = {round(starts[inner.argmax()], 6):g}.")
        series = _TO_CHEBYSHEV @ values
        result = kernel(step)[1] @ (_TO_POWERS @ series)
        misfit = abs(series[-2:]).max(axis=0)
        time_noise = 4 * EPSILON * abs(starts) / step * np.ptp(values, axis=0)
        rough = misfit > np.maximum(_TOLERANCE * size * 2**depth, time_noise)
        if rough.any():
            if rough.sum() > _MOST_HALVES // 2:
                raise SymhaarError("The input varies too fast to be integrated. Give it as an array of cell values.")
            halves = refine(np.append(starts[rough], starts[rough] + step / 2), depth + 1, size)
            early, late = np.hsplit(halves, 2)
            result[:, rough] = early + kernel(step / 2)[0] @ early + late
        return result

    return np.hstack([refine(starts[first : first + _BATCH], 0, 0.0) for first in range(0, len(starts), _BATCH)])
