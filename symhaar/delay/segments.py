"""The parts of [0, longest delay] on which the Schmidt functions are smooth.

A delay L ties the output at t to the input at t - L. So the kinks lie in the closure of the delays under the
reflections t -> L - t. That is a subset of the paper's even grid, and often a far smaller one: 0.37 and 1.25 give three
segments where the grid has 125.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arithmetic.linalg import coupled_blocks
from ..arithmetic.scalars import ONE, Scalar, all_rational
from ..errors import LimitError, SymhaarError

_WAY_OUT = "Round the delays to a coarser common step."


class Link(NamedTuple):
    """Through the delay with this number, a segment of the past input drives one of the future output."""

    output: int
    input: int
    delay: int


class Group(NamedTuple):
    """Segments of one width that are linked among themselves, and to no others."""

    width: Scalar
    outputs: list[int]
    inputs: list[int]
    links: list[Link]


@dataclass(frozen=True)
class Segments:
    step: Scalar  # the common step of the delays
    delays: list[int]  # in steps, ascending
    points: list[int]  # the ends of the segments, in steps
    groups: list[Group]

    def __len__(self) -> int:
        return len(self.points) - 1

    @property
    def span(self) -> Scalar:
        return self.step * self.points[-1]


def segments_of(delays: Sequence[Scalar]) -> Segments:
    """For delays that ascend. A lone zero gives no segments."""
    if delays[-1] == 0:
        return Segments(ONE, [0], [0], [])
    ratios = [delay / delays[-1] for delay in delays]
    if not all_rational(ratios):
        raise SymhaarError(f"The delays have no common step, since their ratio is not rational. {_WAY_OUT}")
    total = math.lcm(*(int(ratio.q) for ratio in ratios))
    step, steps = delays[-1] / total, [int(ratio * total) for ratio in ratios]
    points = _closure(steps)
    places = {point: k for k, point in enumerate(points)}
    links = [
        Link(k, places[delay - end], number)
        for k, end in enumerate(points[1:])
        for number, delay in enumerate(steps)
        if delay >= end
    ]
    return Segments(step, steps, points, _groups(links, [step * (b - a) for a, b in pairwise(points)]))


def _closure(delays: list[int]) -> list[int]:
    points, new = {0}, {0}
    while new:
        new = {delay - point for point in new for delay in delays if delay >= point} - points
        points |= new
        if len(points) > limits.DELAY_SEGMENTS + 1:
            raise LimitError(
                f"The common step of the delays is too fine: they cut the longest one into over "
                f"{limits.DELAY_SEGMENTS:,} segments, which is the limit. {_WAY_OUT}"
            )
    return sorted(points)


def _groups(links: list[Link], widths: list[Scalar]) -> list[Group]:
    count = len(widths)
    linked = np.zeros((2 * count, 2 * count), dtype=bool)
    for link in links:
        linked[link.output, count + link.input] = True
    groups = []
    for block in coupled_blocks(linked | linked.T):
        outputs, inputs = block[block < count].tolist(), (block[block >= count] - count).tolist()
        members = set(outputs)
        groups.append(Group(widths[outputs[0]], outputs, inputs, [link for link in links if link.output in members]))
    return groups
