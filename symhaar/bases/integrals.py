"""Integration of any order, one cell at a time."""

import math
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..arithmetic import EXACT, ONE, Arithmetic, Array, Scalar
from ..arithmetic.scalars import floor_of, sign, symbols_in, to_float
from ..errors import SymhaarError, shorten
from ..syntax import read_number


class Integrator(NamedTuple):
    """P, one cell at a time, in exact numbers.

    On a cell of width h, with the column z of the integrand's coefficients and the column c of what earlier cells
    carry over, the integral's coefficients are `from_carry c + h local z`, and c grows by `growth c + h gain z`.
    The first entry of c is the integral up to the cell.
    """

    local: Array
    from_carry: Array
    growth: Array
    gain: Array


def running_sum(local: Array) -> Integrator:
    """The integrator that carries only the integral so far."""
    first = EXACT.eye(len(local))[:1]
    return Integrator(local, first.T, EXACT.zeros(1, 1), first)


MIDPOINT = running_sum(np.array([[ONE / 2]]))


def read_order(order: Any) -> Scalar:
    if isinstance(order, bool):
        raise SymhaarError(f"The order of integration must be a number or a symbol, not {order}.")
    value = read_number(order, "The order of integration")
    if sign(value) == -1:
        raise SymhaarError(f"The order of integration must not be negative, and it is {shorten(order)}.")
    if not symbols_in([value]):
        limits.require(to_float(value), limits.DEGREE, "The order of integration")
    return value


def bits_from_whole(order: Scalar) -> int:
    """Near a whole order, the entries that vanish there are smaller by about so many bits."""
    distance = 0 if symbols_in([order]) else abs(to_float(order - floor_of(order + ONE / 2)))
    return -math.frexp(distance)[1]


def power_blocks(
    arithmetic: Arithmetic, integrator: Integrator, first: Array, times: int, cells: int, width: Scalar
) -> Array:
    """The first block row of P^times, as [m, i, j], where `first` is the first cell's own `local`.

    Past the first few, the blocks are a polynomial in m. Its differences carry it on without a long sum's rounding.
    """
    local, from_carry, growth, gain = integrator
    count, steady = len(local), times + 1
    head = EXACT.zeros(min(cells, 2 * steady), count, count)
    head[0] = EXACT.eye(count)
    for _ in range(times):
        carry = EXACT.zeros(len(growth), count)
        for cell, z in enumerate(head.copy()):
            head[cell] = EXACT.matmul(from_carry, carry) + EXACT.matmul(local if cell else first, z)
            carry = carry + EXACT.matmul(growth, carry) + EXACT.matmul(gain, z)
    head = head.transpose(0, 2, 1) * width**times
    if len(head) == cells or not times:
        return np.concatenate([arithmetic.array(head), arithmetic.zeros(cells - len(head), count, count)])
    differences = arithmetic.array([np.diff(head[steady:], k, axis=0)[0].ravel() for k in range(times)])
    lags: Array = np.arange(cells - steady).astype(arithmetic.dtype)
    binomials = [arithmetic.zeros(len(lags)) + 1]
    for k in range(1, times):
        binomials.append(binomials[-1] * (lags - (k - 1)) / k)
    tail = arithmetic.matmul(np.array(binomials).T, differences).reshape(-1, count, count)
    return np.concatenate([arithmetic.array(head[:steady]), tail])
