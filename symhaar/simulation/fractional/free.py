"""The inverse Laplace transform of a fractional ratio, at evenly spaced times."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import acb, arb

from ...arithmetic import ZERO, Array, Scalar
from ...arithmetic.scalars import floor_of, is_zero, sign, to_ball
from ...systems.fractional.ratio import PowerRatio
from .modes import Mode, lifetime, modes_of
from .runs import Effort, Run
from .transforms import Onset


@lru_cache(maxsize=128)
def window(ratio: PowerRatio, first: int, last: int, bits: int, is_check: bool) -> list[Mode]:
    """For the times from 2^first to 2^last."""
    return modes_of(ratio, arb(2) ** last, (arb(2) ** -first * lifetime(bits)).mid(), bits, is_check, False)


def octave(time: arb) -> float:
    return float(time.log()) / math.log(2)


def first_value(ratio: PowerRatio) -> Scalar:
    """The limit at t = 0, or 0 where that is infinite."""
    return ratio.leading if ratio.rolloff == 1 else ZERO


def free_run(outputs: Sequence[Sequence[Onset]], start: Scalar, step: Scalar, count: int, effort: Effort) -> Run:
    """Just after any jump, at start, start + step, and so on."""
    values, noises = effort.working.zeros(len(outputs), count), [arb(0)] * len(outputs)
    for i, onsets in enumerate(outputs):
        for time, _, ratio in onsets:
            place = max(0, -floor_of((start - time) / step))
            if place < count and is_zero(start + place * step - time):
                values[i, place] += effort.working.number(first_value(ratio))
                place += 1
            if place < count and ratio.num:
                row, noise = _inverse(ratio, to_ball(start + place * step - time), to_ball(step), count - place, effort)
                values[i, place:] += row
                noises[i] += noise
    return Run(values, max(noise.upper() for noise in noises))


def infinite_places(
    outputs: Sequence[Sequence[Onset]], start: Scalar, step: Scalar, count: int
) -> list[tuple[int, ...]]:
    """The output, the column and the sign of each value that is infinite."""
    return [
        (i, place, sign(ratio.leading) or 0)
        for i, onsets in enumerate(outputs)
        for time, _, ratio in onsets
        if ratio.rolloff < 1 and 0 <= (place := floor_of((time - start) / step)) < count
        if is_zero(start + place * step - time)
    ]


def _inverse(ratio: PowerRatio, first: arb, step: arb, count: int, effort: Effort) -> tuple[Array, arb]:
    last = first + (count - 1) * step
    ends = math.floor(octave(first)), math.floor(octave(last)) + 1
    modes = window(ratio, *ends, effort.bits, effort.is_check)
    # Each time is a sum of two, so that a matrix product does most of the work of the exponentials.
    width = math.isqrt(count - 1) + 1
    weights = effort.complexes(weight * (rate * first).exp() for rate, weight in modes)
    rates = effort.complexes(rate * step if count > 1 else acb(0) for rate, _ in modes)
    near = np.exp(np.multiply.outer(rates, np.arange(width).astype(effort.working.dtype)))
    far = np.exp(np.multiply.outer(np.arange(0, count, width).astype(effort.working.dtype), rates))
    values = effort.reals(effort.working.matmul(far * weights, near).ravel()[:count])
    sizes = (
        abs(weight) * (rate.real * (last if rate.real > 0 else first)).exp() * (8 + abs(rate) * acting(rate, last))
        for rate, weight in modes
    )
    return values, 2 * effort.rounding * sum(sizes, arb(0))


def acting(rate: acb, longest: arb) -> arb:
    """How long a mode remembers."""
    return -1 / rate.real if rate.real * longest < -1 else longest
