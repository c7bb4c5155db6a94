"""Values, plots and errors of a response that is held as polynomials on equal cells."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import mpmath
import numpy as np

from ...arithmetic import DOUBLE, EXACT, ONE, Arithmetic, Array, Digits, Numerical, Scalar
from ...arithmetic.calculus import polynomials
from ...arithmetic.digits import largest_size
from ...arithmetic.scalars import floor_of
from ...errors import SymhaarError

_PLOTTED_POINTS, _REFERENCE_DIGITS, _MARGIN = 1000, 25, 1.01


def in_each_cell(arithmetic: Arithmetic, series: Array, place: Scalar) -> Array:
    """Of a series that is held as [signal, polynomial, cell], at one place from 0 to 1."""
    signals, count, cells = series.shape
    weights = polynomials.values(EXACT, count - 1, np.array([place], dtype=object)).T
    with arithmetic.scope():
        rows = series.transpose(1, 0, 2).reshape(count, -1)
        return arithmetic.matmul(arithmetic.array(weights), rows).reshape(signals, cells)


def series_at(arithmetic: Arithmetic, series: Array, fraction: Scalar) -> Array:
    cells = series.shape[2]
    cell = min(floor_of(fraction * cells), cells - 1)
    return in_each_cell(arithmetic, series[:, :, cell : cell + 1], fraction * cells - cell)[:, 0]


def series_curve(floats: Array, t_end: Scalar) -> tuple[Array, Array, str]:
    signals, count, cells = floats.shape
    parts = max(1, _PLOTTED_POINTS // cells) if count > 1 else 1
    values = np.stack([in_each_cell(DOUBLE, floats, ONE * k / parts) for k in range(parts)], axis=2)
    values = np.hstack([values.reshape(signals, -1), floats[:, :, -1].sum(axis=1, keepdims=True)])
    return DOUBLE.grid(t_end, values.shape[1] - 1), values, "default" if count > 1 else "steps-post"


def distance_from_truth(
    arithmetic: Arithmetic,
    outputs: Array,
    truth: Callable[[Numerical], tuple[Array, Any]],
    digits: int = _REFERENCE_DIGITS,
) -> Any:
    """`truth` gives the true outputs in doubles or balls, with their own error. It is infinite if they fail.

    Where doubles do not settle it, balls get the digits of the series, or else `digits`. With 0, none are tried.
    """
    error = mpmath.inf
    for asked in (DOUBLE, Digits(arithmetic.digits(digits))) if digits else (DOUBLE,):
        with suppress(SymhaarError), asked.scope():
            values, own = truth(asked)
            if asked.bits:
                gap = values - asked.array(outputs)
            else:
                gap = values.astype(float) - arithmetic.to_doubles(outputs)
                own += DOUBLE.rounding_error * largest_size(values)
            error = _MARGIN * largest_size(gap) + own
            if arithmetic is asked or error > 10 * own:
                break
    return error
