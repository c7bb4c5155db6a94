"""Narrow features of a smooth expression, which could hide between samples.

A function that is analytic and of moderate size in a complex box around an interval is close to a polynomial on it.
Where a ball over that box says otherwise the interval is halved, so that the cuts crowd around a pulse or a front.
"""

from itertools import pairwise
from typing import Any

from flint import acb, arb

from ..arithmetic.balls import enclose, working_bits
from ..arithmetic.scalars import Scalar, to_ball
from ..formats.expression import T
from .base import Piece
from .quadrature import unbounded

_FIRST_DEPTH, _LAST_DEPTH = 8, 44  # samples see what is wider, and doubles cannot tell narrower times apart
_MOST_WILD = 64  # a function that is wild in more places at once oscillates, which samples see too
_MODERATE = 100
_POLE_GROWTH = 4  # over the last half of the depths, where a logarithm stays below 2


def around_features(piece: Piece, t_end: Scalar) -> list[Piece]:
    """The piece, cut so finely that samples of each part show all that happens in it."""
    wild, cuts, sizes = [0], set[int](), []
    with working_bits(128):
        start, length = to_ball(piece.start * t_end), to_ball((piece.end - piece.start) * t_end)
        for depth in range(_LAST_DEPTH):
            width = length / 2**depth
            centres = [start + width * (index + 0.5) for index in wild]
            values = (abs(enclose(piece.function, {T: acb(centre)})) for centre in centres)
            sizes.append(max((value.abs_lower() for value in values if value.is_finite()), default=arb(0)))
            size = max(sizes)
            wild = [k for k, t in zip(wild, centres, strict=True) if _is_wild(piece.function, t, width, size)]
            if not wild or (depth >= _FIRST_DEPTH and len(wild) > _MOST_WILD):
                break
            if depth >= _FIRST_DEPTH:
                cuts |= {(2 * index + k) << (_LAST_DEPTH - depth - 1) for index in wild for k in range(3)}
            wild = [2 * index + k for index in wild for k in range(2)]
        else:
            if sizes[-1] > _POLE_GROWTH * max(sizes[_LAST_DEPTH // 2 : _LAST_DEPTH // 2 + 3]):
                raise unbounded(start + width * wild[0] / 2)
    marks = sorted({0, 2**_LAST_DEPTH, *cuts})
    ends = [piece.start + (piece.end - piece.start) * mark / 2**_LAST_DEPTH for mark in marks]
    return [piece._replace(start=a, end=b) for a, b in pairwise(ends)]


def _is_wild(expression: Any, centre: arb, width: arb, size: arb) -> bool:
    box = acb(arb(centre, width * 0.75), arb(0, width * 0.25))
    return not abs(enclose(expression, {T: box}, analytic=True)) <= _MODERATE * size
