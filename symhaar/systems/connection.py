"""Series, parallel and feedback connection. Every state of the parts is kept."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..arithmetic import EXACT
from ..arithmetic.scalars import exact
from ..errors import SymhaarError, counted, shorten
from . import channels
from .base import System
from .conversion import Matrices, block_diagonal, joined
from .delayed import DelaySystem, Tap, from_terms, tapped, with_delays
from .ratio import Ratio, Terms, collect, multiply_terms
from .statespace import StateSpace
from .transfer import TransferFunction

_ILL_POSED = "The loop is ill-posed: 1 + G H is singular, so the signals in it are not determined."


def multiply(second: System, first: System) -> System:
    """The signal passes `first`, and then `second`. A scalar model acts on every channel."""
    second, first = _on_each_channel(second, first.shape[0]), _on_each_channel(first, second.shape[1])
    if second.shape[1] != first.shape[0]:
        raise SymhaarError(
            f"In series, a model with {counted(first.shape[0], 'output')} cannot feed one with "
            f"{counted(second.shape[1], 'input')}."
        )
    if isinstance(second, DelaySystem) or isinstance(first, DelaySystem):
        return _in_series_with_delays(second, first)
    if isinstance(second, TransferFunction) and isinstance(first, TransferFunction):
        columns = list(zip(*first._grid, strict=True))
        return TransferFunction(tuple(tuple(_inner(row, column) for column in columns) for row in second._grid))
    f, g = first.to_ss()._matrices, second.to_ss()._matrices
    A = block_diagonal([f.A, g.A])
    A[len(f.A) :, : len(f.A)] = EXACT.matmul(g.B, f.C)
    B, C = np.vstack([f.B, EXACT.matmul(g.B, f.D)]), np.hstack([EXACT.matmul(g.D, f.C), g.C])
    return StateSpace._from_matrices(Matrices(A, B, C, EXACT.matmul(g.D, f.D), channels.joint_E(f, g)))


def add(left: System, right: System) -> System:
    total = _in_parallel(left, right)
    if any(map(_is_one, (left, right))):
        object.__setattr__(total, "_is_one_plus", True)
    return total


def _is_one(system: System) -> bool:
    if not isinstance(system, TransferFunction) or system.shape != (1, 1):
        return False
    ratio = system._grid[0][0]
    return ratio.den.degree == 0 and ratio.num == ratio.den


def _in_parallel(left: System, right: System) -> System:
    if left.shape != right.shape:
        raise SymhaarError(
            f"In parallel, models need the same numbers of outputs and inputs, not {left.shape} and {right.shape}."
        )
    if isinstance(left, DelaySystem) or isinstance(right, DelaySystem):
        return _in_parallel_with_delays(left, right)
    if isinstance(left, TransferFunction) and isinstance(right, TransferFunction):
        rows = zip(left._grid, right._grid, strict=True)
        return TransferFunction(tuple(tuple(map(Ratio.__add__, upper, lower)) for upper, lower in rows))
    f, g = left.to_ss()._matrices, right.to_ss()._matrices
    return StateSpace._from_matrices(joined(EXACT, f, g)._replace(E=channels.joint_E(f, g)))


def invert(system: System) -> TransferFunction:
    if system.shape != (1, 1):
        raise SymhaarError("Only a model with one input and one output can be a divisor.")
    if isinstance(system, DelaySystem):
        raise SymhaarError("A delay in the denominator is not supported.")
    ratio = system.to_tf()._grid[0][0]
    return TransferFunction(((Ratio(ratio.den, ratio.num),),))


def close_loop(forward: System, back: System, sign: int) -> System:
    """y = G u, with u = r + sign H y."""
    if not isinstance(sign, int | float | np.integer) or sign not in (-1, 1):
        raise SymhaarError(f"The sign of the feedback must be -1 or 1, not {shorten(repr(sign))}.")
    if isinstance(forward, DelaySystem) or isinstance(back, DelaySystem):
        raise SymhaarError("A delay in a loop puts it in the denominator, which is not supported.")
    back = _on_each_channel(back, forward.shape[0])
    if back.shape != forward.shape[::-1]:
        raise SymhaarError(
            f"The feedback path needs {counted(forward.shape[0], 'input')} and {counted(forward.shape[1], 'output')}, "
            f"but it has {back.shape[1]} and {back.shape[0]}."
        )
    if not isinstance(forward, TransferFunction) or not isinstance(back, TransferFunction):
        return _state_space_loop(forward.to_ss()._matrices, back.to_ss()._matrices, sign)
    if forward.shape != (1, 1):
        return _state_space_loop(forward.to_ss()._matrices, back.to_ss()._matrices, sign).to_tf()
    g, h = forward._grid[0][0], back._grid[0][0]
    den = g.den * h.den - (g.num * h.num).scaled(exact(sign))
    if not den:
        raise SymhaarError(_ILL_POSED)
    return TransferFunction(((Ratio(g.num * h.den, den),),))


def _state_space_loop(g: Matrices, h: Matrices, sign: int) -> StateSpace:
    outputs, inputs = g.D.shape
    back_C, back_D = h.C * exact(sign), h.D * exact(sign)
    try:
        # u and y in terms of [state of G; state of H; r]
        u = EXACT.solve(
            EXACT.eye(inputs) - EXACT.matmul(back_D, g.D),
            np.hstack([EXACT.matmul(back_D, g.C), back_C, EXACT.eye(inputs)]),
        )
    except ZeroDivisionError:
        raise SymhaarError(_ILL_POSED) from None
    y = np.hstack([g.C, EXACT.zeros(outputs, len(h.A) + inputs)]) + EXACT.matmul(g.D, u)
    driven = np.vstack([EXACT.matmul(g.B, u), EXACT.matmul(h.B, y)])
    n = len(driven)
    A = block_diagonal([g.A, h.A]) + driven[:, :n]
    return StateSpace._from_matrices(Matrices(A, driven[:, n:], y[:, :n], y[:, n:], channels.joint_E(g, h)))


def _inner(row: tuple[Ratio, ...], column: tuple[Ratio, ...]) -> Ratio:
    products = list(map(Ratio.__mul__, row, column))
    return reduce(Ratio.sum_over_least_denominator, [ratio for ratio in products if ratio.num] or products[:1])


def _on_each_channel(system: System, count: int) -> System:
    """A scalar model as a diagonal one; any other as it is."""
    return system if system.shape != (1, 1) or count == 1 else _side_by_side([system] * count)


def _side_by_side(parts: Sequence[System]) -> System:
    """Models with or without delays, each with its own inputs and outputs."""
    if not any(isinstance(part, DelaySystem) for part in parts):
        return channels.diagonal(parts)
    starts = np.cumsum([0, *(part.shape[1] for part in parts)]).tolist()
    taps = [Tap(start + k, delay) for start, part in zip(starts, parts, strict=False) for k, delay in tapped(part)[1]]
    model: System = with_delays(channels.diagonal([tapped(part)[0] for part in parts]), taps, starts[-1])
    return model


def _are_scalar_formulas(*systems: System) -> bool:
    return all(system.shape == (1, 1) and isinstance(tapped(system)[0], TransferFunction) for system in systems)


def _terms(system: System) -> Terms:
    stacked, taps = tapped(system)
    return {tap.delay: ratio for tap, ratio in zip(taps, stacked.to_tf()._grid[0], strict=True)}


def _in_series_with_delays(second: System, first: System) -> System:
    """Each delay of the second model takes its own copy of the first."""
    if _are_scalar_formulas(second, first):
        return from_terms(multiply_terms(_terms(second), _terms(first)))
    (outer, outer_taps), (inner, inner_taps) = tapped(second), tapped(first)
    delays = list(dict.fromkeys(delay for _, delay in outer_taps))
    fed = [[delays.index(delay) * inner.shape[0] + number] for number, delay in outer_taps]
    stacked = multiply(outer, channels.summed_outputs(channels.diagonal([inner] * len(delays)), fed))
    taps = [Tap(number, late + delay) for late in delays for number, delay in inner_taps]
    model: System = with_delays(stacked, taps, first.shape[1])
    return model


def _in_parallel_with_delays(left: System, right: System) -> System:
    if _are_scalar_formulas(left, right):
        return from_terms(collect([*_terms(left).items(), *_terms(right).items()], Ratio.sum_over_least_denominator))
    (upper, upper_taps), (lower, lower_taps), (outputs, inputs) = tapped(left), tapped(right), left.shape
    stacked = channels.summed_outputs(channels.diagonal([upper, lower]), [[k, outputs + k] for k in range(outputs)])
    model: System = with_delays(stacked, [*upper_taps, *lower_taps], inputs)
    return model
