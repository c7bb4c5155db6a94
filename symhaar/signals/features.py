"""Narrow features of a smooth expression, which could hide between samples.

A function that is analytic and of moderate size in a complex box around an interval is close to a polynomial on it.
Where a ball over that box says otherwise the interval is halved, so that the marks crowd around a pulse or a front.
Sums, products and sines of such functions hide nothing, so each of their parts is searched alone, on its own scale.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from flint import acb, arb

from .. import limits
from ..arithmetic import Scalar, T
from ..arithmetic.balls import enclose, working_bits
from ..arithmetic.calculus import slope, unbounded
from ..arithmetic.scalars import to_ball, to_float
from ..errors import SymhaarError, shorten, warn
from .base import Piece

_CUT_DEPTHS = range(14, 44, 6)  # a cut gives times a nearer origin; between these, marks guide the samples
_DOUBLE_DEPTH = 44  # doubles cannot tell narrower times apart, unless a piece starts beside them
_SPARE_DEPTH, _MOST_DEPTH = 24, 2400
_MOST_BOXES = 50_000
_FEW_CUTS, _MOST_CUTS = 500, limits.INPUT_PIECES // 4
_TAYLOR_TERMS = 4
_MODERATE = 100
_GENTLE_POWER = 32
_POLE_GROWTH = 4  # over the last half of the depths, where a logarithm stays below 2


def around_features(piece: Piece, t_end: Scalar) -> list[Piece]:
    """The piece, cut and marked so finely that samples of each part show all that happens in it."""
    parts = dict.fromkeys(_suspects(piece.function))
    if not parts:
        return [piece]
    search = _Search(piece, t_end)
    with working_bits(128 + 2 * search.last):
        is_searched = all(list(map(search.run, parts)))
    cuts = search.cuts
    if len(cuts) > (_MOST_CUTS if search.needs_cuts else _FEW_CUTS):
        cuts, is_searched = set(), is_searched and not search.needs_cuts
    if not is_searched:
        warn(
            f"The input {shorten(piece.function)} changes sharply in too many places to search them all. A narrow "
            "pulse may be missed, so no error can be estimated. Shorten the horizon."
        )
    whole, marks = 2**search.last, sorted(search.marks - cuts)
    start, length = piece.start * t_end, (piece.end - piece.start) * t_end
    times = to_float(start) + to_float(length) * np.array([mark / whole for mark in marks])
    return [
        piece._replace(
            start=piece.start + (piece.end - piece.start) * a / whole,
            end=piece.start + (piece.end - piece.start) * b / whole,
            marks=times[bisect_right(marks, a) : bisect_left(marks, b)],
            is_searched=is_searched,
        )
        for a, b in pairwise(sorted({0, whole, *cuts}))
    ]


def _suspects(node: Any) -> Iterator[Any]:
    """The parts of an expression that can make a narrow feature."""
    if node == T or not node.has(T):
        return
    is_gentle_power = node.is_Pow and node.exp.is_Integer and 0 < node.exp <= _GENTLE_POWER
    if node.is_Add or node.is_Mul or is_gentle_power or node.func in (sympy.sin, sympy.cos):
        for part in node.args:
            yield from _suspects(part)
    else:
        yield node


def _constants(node: Any) -> set[Any]:
    return set().union(*map(_constants, node.args)) if node.has(T) else {node}


def _octaves(ball: arb) -> float:
    """How far a size is from 1."""
    return abs(float(ball.log())) / math.log(2) if ball > 0 else 0.0


class _Search:
    """Times are counted in 2^last parts of the piece."""

    def __init__(self, piece: Piece, t_end: Scalar) -> None:
        self.function, self.start, self.length = piece.function, piece.start * t_end, (piece.end - piece.start) * t_end
        self.marks, self.cuts, self.needs_cuts = set[int](), set[int](), False
        with working_bits(128):  # only large or small numbers can make a feature narrow
            sizes = [to_ball(self.length), *(abs(enclose(number)) for number in _constants(self.function))]
            self.depth_needed = _SPARE_DEPTH + sum(map(_octaves, sizes))
        self.last = int(min(max(_DOUBLE_DEPTH, self.depth_needed), _MOST_DEPTH))

    def run(self, part: Any) -> bool:
        """Mark the features of one part. False if there are too many, or they may be too narrow."""
        waves = [wave for wave in part.atoms(sympy.sin, sympy.cos) if wave.has(T) and not list(_suspects(wave))]
        any_phase = dict.fromkeys(waves, acb(arb(0, 1.1), arb(0, 0.1)))
        start, length = to_ball(self.start), to_ball(self.length)
        wild, size, boxes = [0], arb(0), 0
        for depth in range(self.last):
            if (boxes := boxes + len(wild)) > _MOST_BOXES:
                return False
            width = length / 2**depth
            centres = [start + width * (2 * index + 1) / 2 for index in wild]
            size = max(size, *(_size(part, centre) for centre in centres))
            wild = [k for k, t in zip(wild, centres, strict=True) if _is_wild(part, t, width, size, any_phase)]
            if not wild:
                return True
            marks = {(2 * index + k) << (self.last - depth - 1) for index in wild for k in range(3)}
            self.marks |= marks
            self.needs_cuts |= depth >= _DOUBLE_DEPTH
            if depth in _CUT_DEPTHS or depth >= _DOUBLE_DEPTH:
                self.cuts |= marks
            wild = [2 * index + k for index in wild for k in range(2)]
        for index in wild:
            self._refuse_pole(index, start, length)
        return self.depth_needed <= _MOST_DEPTH

    def _refuse_pole(self, index: int, start: arb, length: arb) -> None:
        """At a singular point of one part, the whole function must stay bounded."""

        def centre(depth: int) -> arb:
            return start + length * (2 * (index >> (self.last - depth)) + 1) / 2 ** (depth + 1)

        nearby = max(
            _size(self.function, centre(depth)) for depth in (0, 2, 4, *(self.last // 2 + k for k in range(3)))
        )
        if _size(self.function, centre(self.last)) > _POLE_GROWTH * nearby:
            raise unbounded(centre(self.last))


def _size(expression: Any, time: arb) -> arb:
    value = abs(enclose(expression, {T: acb(time)}))
    return value.abs_lower() if value.is_finite() else arb(0)


def _is_wild(expression: Any, centre: arb, width: arb, size: arb, any_phase: dict[Any, acb]) -> bool:
    """A function that is moderate at every phase of its sinusoids only oscillates, which samples see."""
    box = {T: acb(arb(centre, width * 0.75), arb(0, width * 0.25))}
    tries = [box | any_phase, box] if any_phase else [box]
    if any(abs(enclose(expression, values, analytic=True)) <= _MODERATE * size for values in tries):
        return False
    return not _moduli(expression, box)[1] <= _MODERATE * size


def _least_by_taylor(node: Any, box: acb) -> arb:
    """Of a sum whose terms cancel near a multiple zero, where a ball over the box is far too wide."""
    centre, reach = {T: box.mid()}, abs(box - box.mid()).abs_upper()
    least = abs(enclose(node, centre))
    with suppress(SymhaarError):  # the derivative of gamma has no ball
        for k in range(1, _TAYLOR_TERMS + 1):
            node, weight = slope(node), reach**k / math.factorial(k)
            if (bound := least - weight * enclose(node, {T: box}, analytic=True).abs_upper()) > 0:
                return bound
            if not (least := least - weight * abs(enclose(node, centre))) > 0:
                break
    return arb(0)


def _moduli(node: Any, box: dict[Any, acb]) -> tuple[arb, arb]:
    """The least and the largest modulus on a box; the second is infinite where the node may be singular.

    A ball around a steep exponential holds zero, and so cannot show that 1/cosh(x) or 1/(1 + exp(x)) is small.
    """
    ball = enclose(node, box, analytic=True)
    low, high = (ball.abs_lower(), ball.abs_upper()) if ball.is_finite() else (arb(0), arb.pos_inf())
    if not node.has(T) or node == T or 2 * low > high:
        return low, high
    least, most = low, high
    if node.func is sympy.exp:
        rate = enclose(node.args[0], box, analytic=True).real
        least, most = rate.lower().exp(), rate.upper().exp()
    elif node.func in (sympy.cosh, sympy.sinh):
        rate = enclose(node.args[0], box, analytic=True).real
        least, most = rate.abs_lower().sinh(), rate.abs_upper().cosh()
    elif node.is_Add or node.is_Mul:
        lows, highs = zip(*(_moduli(part, box) for part in node.args), strict=True)
        if node.is_Mul:
            least, most = math.prod(lows), math.prod(highs)
        else:
            top = lows.index(max(lows))
            least, most = lows[top] - sum(highs[:top] + highs[top + 1 :]), sum(highs)
            if not least > 0 and ball.is_finite() and not low > 0:
                least = _least_by_taylor(node, box[T])
    elif node.func is sympy.log or (node.is_Pow and node.exp.is_Rational):
        inner = _moduli(node.args[0], box)
        if inner[0] > 0 and node.is_Pow:
            least, most = (end ** enclose(node.exp).real for end in inner[:: 1 if node.exp > 0 else -1])
        elif inner[0] > 0:
            most = abs(inner[0].log()) + abs(inner[1].log()) + arb.pi()
    return least.lower() if least > low else low, most.upper() if most < high else high
