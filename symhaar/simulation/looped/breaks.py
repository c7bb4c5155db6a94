"""The times to which jumps propagate. They are fractions: an irrational time stands in with more bits than are used."""

import heapq
from collections.abc import Iterable, Iterator

import numpy as np
from flint import fmpq

from ... import limits
from ...arithmetic import Scalar, map_entries
from ...arithmetic.balls import midpoint, working_bits
from ...arithmetic.scalars import is_zero, to_ball
from ...systems.cores import Wired

_HARMLESS_ORDER, _ENOUGH = 4, 400  # with so many breaks, jumps in higher derivatives are left to smaller cells
Break = tuple[int, fmpq, int]  # the derivative that jumps, the time, and the place in [u; w]


def as_fraction(time: Scalar, bits: int) -> fmpq:
    if isinstance(time, fmpq):
        return time
    with working_bits(bits + 128):
        return midpoint(to_ball(time))


def _smoothing(wired: Wired) -> list[list[tuple[int, int]]]:
    """For each place in [u; w], the channels that it reaches, with the integrators on the shortest way."""
    A, B, C, D = (~map_entries(is_zero, matrix, bool) for matrix in wired.explicit[:4])
    outputs, reached = wired.shape[0], B
    gained = np.where(D[outputs:], 0, -1)
    for count in range(1, len(A) + 1):
        gained[(gained < 0) & (C[outputs:] @ reached)] = count
        reached = reached | A @ reached
    return [[(k, int(count)) for k, count in enumerate(column) if count >= 0] for column in gained.T]


def propagated(wired: Wired, lags: list[fmpq], sources: Iterable[Break], end: fmpq, degree: int) -> Iterator[fmpq]:
    ways, waiting, seen = _smoothing(wired), sorted(sources), set[tuple[fmpq, int]]()
    while waiting:
        order, time, place = heapq.heappop(waiting)
        if order > degree or (order > _HARMLESS_ORDER and len(seen) > _ENOUGH):
            return
        if time < end and (time, place) not in seen:
            seen.add((time, place))
            limits.require_so_far(len(seen), limits.LOOP_CELLS, "The jumps in this response", "Shorten the horizon.")
            yield time
            for channel, gained in ways[place]:
                heapq.heappush(waiting, (order + gained, time + lags[channel], wired.shape[1] + channel))
