"""A bound on the sum of all singular values after the first K, where that sum is finite.

But for a rank of n at each end of a segment, the operator is a periodic convolution on each group of segments. The
singular values of that are the gains at the multiples of 2 pi/width. Taking away its lowest harmonics leaves an
operator whose nuclear norm bounds the sum.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..arithmetic import DOUBLE, EPSILON
from ..arithmetic.linalg import exponential
from .projection import Projector

_SUMMED_HARMONICS = 2000


class Tail(NamedTuple):
    after: int
    bound: float


def tail_sum(projector: Projector, about: int) -> Tail:
    """For a K that is `about` more than it must be. Every delayed term must fall off as 1/s^2 at least."""
    (A, B, C), segments = projector.system, projector.segments
    unit = abs(B).max()  # so that no square overflows
    channels, after, total = min(len(C), B.shape[2]), len(segments.points) * len(A), 0.0
    links: dict[tuple[float, int], Counter[int]] = {}
    for group in segments.groups:
        width = DOUBLE.number(group.width)
        removed = math.floor(about * width / (2 * channels * projector.span))
        after += (2 * removed + 1) * len(group.outputs) * channels
        links.setdefault((width, removed), Counter()).update(link.delay for link in group.links)
    for (width, removed), counts in links.items():
        last, move = removed + _SUMMED_HARMONICS, exponential(A * width)
        frequencies = 2 * math.pi / width * np.arange(1, last + 1)
        gains = np.linalg.svd(projector.responses(frequencies) / unit, compute_uv=False)
        for delay, count in counts.items():
            # Beyond the last harmonic: Cauchy and Schwarz, with Parseval's sum of the squares of s G(s).
            slope = A @ np.linalg.solve(np.eye(len(A)) - move, B[delay] / unit)
            squares = width * ((1 + 1e3 * EPSILON) * np.sum(slope**2) - np.sum((move @ slope) ** 2))
            squares -= 2 * np.sum((gains[:, delay] * frequencies[:, None]) ** 2)
            beyond = math.sqrt(channels * abs(squares) * 2 / last) * width / (2 * math.pi)
            total += count * (2 * gains[removed:, delay].sum() + beyond)
    return Tail(after, total * unit)
