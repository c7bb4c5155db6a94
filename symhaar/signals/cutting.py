"""Cutting an expression with steps, kinks and cases into smooth pieces."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import sympy

from ..arithmetic import ONE, ZERO, Scalar, T
from ..arithmetic.calculus import constant_bits
from ..arithmetic.scalars import exact, floor_of, is_zero, sign, symbols_in, to_float, to_sympy
from ..errors import SymhaarError, shorten
from ..syntax import ABS, CHOICE, FLOOR, MAX, MOD, SIGN, STEP, SWITCHES, UNCOVERED, has_switches, replaced
from . import zeros
from .base import Piece


def smooth_pieces(expression: Any, t_end: Scalar, bits: int) -> list[Piece]:
    """From left to right. A time that has no simple exact form is found to `bits` bits."""
    done: list[Piece] = []
    waiting = [Piece(ZERO, ONE, expression)]
    while waiting:
        piece = waiting.pop()
        if has_switches(piece.function):
            node = _first_to_decide(piece.function)
            parts = list(_decided(node, piece, t_end, bits))
            waiting += [part._replace(function=replaced(piece.function, node, part.function)) for part in parts[::-1]]
            zeros.require_few_pieces(len(done) + len(waiting))
        elif done and done[-1].function == piece.function:
            done[-1] = done[-1]._replace(end=piece.end)
        else:
            done.append(piece)
    return done


def _first_to_decide(node: Any) -> Any:
    """A switch that depends on no other, and that is not in a case which may turn out not to apply."""
    for argument in node.args[:1] if node.func == CHOICE else node.args:
        if has_switches(argument):
            return _first_to_decide(argument)
    assert node.func in SWITCHES
    return node


def _decided(node: Any, piece: Piece, t_end: Scalar, bits: int) -> Iterator[Piece]:
    """The parts of a piece on which a switch is smooth, each with the switch's value."""
    first, last = node.args[0], node.args[-1]
    if node.func == UNCOVERED:
        raise SymhaarError(f"No case of the piecewise input covers t = {shorten(to_sympy(piece.start * t_end))}.")
    if node.func == ABS and not first.has(T):
        yield piece._replace(function=sympy.Abs(first))
    elif node.func in (FLOOR, MOD):
        if node.func == MOD and last == 0:
            raise SymhaarError("The input takes mod with a period of zero.")
        for part in _whole_parts(first if node.func == FLOOR else first / last, piece, t_end):
            yield part if node.func == FLOOR else part._replace(function=first - last * part.function)
    else:
        by_sign = {
            STEP: (0, 1, 1),
            SIGN: (-1, 0, 1),
            ABS: (-first, 0, first),
            MAX: (last, first, first),
            CHOICE: (node.args[1 % len(node.args)], last, node.args[1 % len(node.args)]),
        }[node.func]
        for part in _signs(first - last if node.func == MAX else first, piece, t_end, bits):
            yield part._replace(function=sympy.S.One * by_sign[part.function + 1])


def _line(expression: Any, t_end: Scalar) -> tuple[Scalar, Scalar] | None:
    """The value at 0 and the rise over the horizon, if the expression is linear in t."""
    slope = expression.diff(T)
    return None if slope.has(T) else (exact(expression.xreplace({T: sympy.S.Zero})), exact(slope) * t_end)


def _undecided(expression: Any) -> SymhaarError:
    return SymhaarError(
        f"The input switches on {shorten(expression)}, and where it does depends on symbols. "
        "Give the time as a number, or for a symbolic horizon as a multiple of t_end."
    )


def _signs(test: Any, piece: Piece, t_end: Scalar, bits: int) -> Iterator[Piece]:
    line = _line(test, t_end)
    if line is None:
        if test.free_symbols - {T} or symbols_in([t_end]):
            raise _undecided(test)
        bits += constant_bits(test)  # long numbers can put zeros close together
        found = zeros.crossings(test, piece.start * t_end, piece.end * t_end, bits)
        for part in _cut(piece, [(time / t_end, is_exact) for time, is_exact in found]):
            yield part._replace(function=zeros.sign_between(test, part.start * t_end, part.end * t_end, bits))
        return
    offset, rise = line
    if is_zero(rise):
        if sign(offset) is None:
            raise _undecided(test)
        yield piece._replace(function=sign(offset))
        return
    root, direction = -offset / rise, sign(rise / t_end)
    if symbols_in([root]) or direction is None:
        raise _undecided(test)
    inside = sign(root - piece.start) == sign(piece.end - root) == 1
    for part in _cut(piece, [(root, True)] * inside):
        yield part._replace(function=direction * (sign((part.start + part.end) / 2 - root) or 0))


def _whole_parts(argument: Any, piece: Piece, t_end: Scalar) -> Iterator[Piece]:
    line = _line(argument, t_end)
    if line is None:
        raise SymhaarError(f"floor, ceil and mod need an argument that is linear in t, and {shorten(argument)} is not.")
    if symbols_in(line):
        raise _undecided(argument)
    offset, rise = line
    low, high = (offset + rise * end for end in (piece.start, piece.end)[:: sign(rise) or 1])
    zeros.require_few_pieces(to_float(high - low))
    levels = range(floor_of(low) + 1, -floor_of(-high))[:: sign(rise) or 1]
    for part in _cut(piece, [((level - offset) / rise, True) for level in levels]):
        yield part._replace(function=sympy.Integer(floor_of(offset + rise * (part.start + part.end) / 2)))


def _cut(piece: Piece, cuts: list[tuple[Scalar, bool]]) -> Iterator[Piece]:
    for (start, is_exact), (end, _) in pairwise([(piece.start, piece.starts_exactly), *cuts, (piece.end, True)]):
        yield Piece(start, end, piece.function, is_exact)
