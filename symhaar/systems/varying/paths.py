"""From the maps of the cells to a solution, and to what its rounding may have hidden."""

import math
from typing import NamedTuple

import numpy as np

from ...arithmetic import Arithmetic, Array
from ...errors import OutOfRangeError
from .cells import UNDERFLOW, Cells, Collocation, sizes

SMALLEST = 1e-290  # of the doubles that are far from underflow
_CANCELLED = 2**20


class Path(NamedTuple):
    """The solution in each cell, for each column of starts."""

    starts: Array  # [cell, state, column], with the end of the horizon, and a last row of ones
    series: Array  # [cell, polynomial, state, column]
    outputs: Array  # [cell, node, output, column]


def path_through(arithmetic: Arithmetic, cells: Cells, x0: Array, kicks: Array | None = None) -> Path:
    """The kicks are added to the states at the ends of the cells."""
    starts = arithmetic.zeros(len(cells.ends) + 1, len(x0) + 1, x0.shape[1]) + 1
    starts[0, :-1] = x0
    for k, step in enumerate(cells.ends):
        starts[k + 1, :-1] = arithmetic.centres(step @ starts[k] if kicks is None else step @ starts[k] + kicks[k])
    series, outputs = (arithmetic.centres(maps @ starts[:-1, None]) for maps in (cells.series, cells.values))
    return Path(starts, finite(series), finite(outputs))


def finite(array: Array) -> Array:
    if not abs(array).max() < math.inf:
        raise OutOfRangeError("The solution overflows double precision.")
    return array


def kicked(collocation: Collocation, cells: Cells, path: Path) -> Path:
    """With what a state may have lost where its terms cancel or underflow, which two runs can do in the same way."""
    arithmetic = collocation.arithmetic
    reached = sizes(arithmetic, path.starts)
    terms = arithmetic.centres(sizes(arithmetic, cells.ends) @ reached[:-1])
    kicks = np.where(arithmetic.centres(reached[1:, :-1] * _CANCELLED) < terms, terms * collocation.unit * 4, 0 * terms)
    if not arithmetic.bits and (is_tiny := reached[1:, :-1] < SMALLEST).any():
        kicks += UNDERFLOW * (is_tiny & _is_stirred(cells.links, reached))
    if not (kicks > 0).any():
        return path
    unequal: Array = np.random.default_rng(0).uniform(1, 2, (kicks.shape[1], 1)).astype(arithmetic.dtype)
    return path_through(arithmetic, cells, path.starts[0, :-1], kicks * unequal)


def _is_stirred(links: Array, reached: Array) -> Array:
    """Whether anything has acted on a state by the end of each cell. Until then it is exactly 0."""
    is_stirred = np.logical_or.accumulate(reached > 0)[1:]
    while True:
        is_fed = np.logical_or.accumulate(links.astype(np.float32) @ is_stirred > 0)
        if not (is_fed & ~is_stirred[:, :-1]).any():
            return np.asarray(is_stirred[:, :-1])
        is_stirred[:, :-1] |= is_fed
