"""Arithmetic with matrices of exact numbers, by MATLAB's rules."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import fmpq

from ... import limits
from ...arithmetic import EXACT, ONE, ZERO, Array, map_entries
from ...arithmetic.scalars import all_rational, floor_of, is_zero, sign, symbols_in
from ...errors import SymhaarError
from .numbers import Complex, raised, real, whole
from .values import EMPTY, row_of, sized
from .work import Mark, make_room, spend, weight, work

RAGGED = "The matrix is ragged: its rows are not all of one length."
_HIGHEST_POWER = 100 * limits.DEGREE
_FLINT_IS_FASTER = 40


def _quotient(above: Any, below: Any) -> Any:
    if not isinstance(below, Complex) and is_zero(below):
        raise SymhaarError("There is a division by zero.")
    return above / below


_BY_ENTRY: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    ".*": operator.mul,
    "./": _quotient,
    ".\\": lambda below, above: _quotient(above, below),
    ".^": raised,
}


def combined(sign: str, left: Array, right: Array) -> Array:
    if sign in _BY_ENTRY:
        return by_entry(_BY_ENTRY[sign], left, right)
    scalars = {"*": left.size == 1 or right.size == 1, "/": right.size == 1, "\\": left.size == 1}
    if scalars.get(sign, left.size == right.size == 1):
        return combined("." + sign, left, right)
    if sign == "*":
        return product(left, right)
    if sign == "^":
        return _power(left, right)
    return solved(left, right) if sign == "\\" else solved(right.T, left.T).T


def by_entry(function: Callable[[Any, Any], Any], left: Array, right: Array) -> Array:
    """A single row or column is repeated to fit."""
    if any(a != b and 1 not in (a, b) for a, b in zip(left.shape, right.shape, strict=True)):
        raise SymhaarError(f"The sizes {sized(left.shape)} and {sized(right.shape)} do not agree.")
    rows, columns = np.broadcast_shapes(left.shape, right.shape)
    make_room(rows, columns)
    spend(rows * columns * _cost(left, right))
    result: Array = np.frompyfunc(function, 2, 1)(left, right)
    return result


def _cost(left: Array, right: Array) -> float:
    spend((left.size + right.size) / 4)
    return max(weight(left.flat), weight(right.flat))


def _has_complex(*matrices: Array) -> bool:
    return any(Complex in map(type, each.flat) for each in matrices)


def product(left: Array, right: Array) -> Array:
    if left.shape[1] != right.shape[0]:
        raise SymhaarError(f"A {sized(left.shape)} matrix cannot multiply a {sized(right.shape)} one.")
    make_room(len(left), right.shape[1])
    is_complex = _has_complex(left, right)
    speed = 1 / 8 if is_complex else _FLINT_IS_FASTER
    spend(len(left) * right.shape[1] * (1 + len(right) / speed) * _cost(left, right))
    return left.dot(right) if is_complex and len(right) else EXACT.matmul(left, right)


def convolved(left: Array, right: Array) -> Array:
    """The product of two polynomials, as a row."""
    spend(2 * left.size * right.size * weight([*left.flat, *right.flat]))
    result = np.full(left.size + right.size - 1, ZERO)
    for place, coefficient in enumerate(left.flat):
        result[place : place + right.size] += right.ravel() * np.array(coefficient, dtype=object)
    return result.reshape(1, -1)


def square(entries: Array, what: str) -> Array:
    """Real, and with the work of an elimination paid for."""
    if len(entries) != entries.shape[1]:
        raise SymhaarError(f"{what} needs a square matrix, and not a {sized(entries.shape)} one.")
    n, speed = len(entries), _FLINT_IS_FASTER if all_rational(map(real, entries.flat)) else 1
    spend(n**3 * (1 + n / 30) * weight(entries.flat) / speed)
    return map_entries(real, entries)


def solved(left: Array, right: Array) -> Array:
    """Where there is no unique solution, MATLAB's answer is one of least squares, or depends on its rounding."""
    if len(left) != len(right):
        raise SymhaarError(f"The sizes {sized(left.shape)} and {sized(right.shape)} do not agree.")
    left = square(left, "Division")
    spend(right.size * (1 + len(left) / 4) * _cost(left, right))
    try:
        return EXACT.solve(left, map_entries(real, right))
    except ZeroDivisionError:
        raise SymhaarError("The matrix is singular, and has no inverse.") from None


def inverse(entries: Array) -> Array:
    return solved(square(entries, "An inverse"), EXACT.eye(len(entries)))


def _power(base: Array, exponents: Array) -> Array:
    if exponents.size != 1 or len(base) != base.shape[1]:
        raise SymhaarError("A power needs a square matrix and one exponent. For each entry, write .^ instead.")
    exponent = whole(exponents.item(), "The exponent of a matrix")
    limits.require(abs(exponent), _HIGHEST_POWER, "The exponent of a matrix")
    base, result = inverse(base) if exponent < 0 else base, EXACT.eye(len(base))
    for digit in f"{abs(exponent):b}":
        result = product(result, result)
        result = product(result, base) if digit == "1" else result
    return result


def stepped(start: Any, step: Any, stop: Any) -> Array:
    """start:step:stop. MATLAB takes in a last value that only rounding puts past the end."""
    if symbols_in(map(real, (start, step, stop))):
        raise SymhaarError("A range needs numbers, and not parameters.")
    steps = -ONE if is_zero(step) else (stop - start) / step
    last = floor_of(steps)
    if Mark.ROUNDED in work().marks and sign(last + 1 - steps - fmpq(1, 10**9)) == -1:
        raise SymhaarError("MATLAB's rounding errors decide where this range ends.")
    make_room(1, length := max(last + 1, 0))
    spend(length * weight([start, step]))
    return row_of(start + k * step for k in range(length))


def blocks_joined(rows: Sequence[Sequence[Array]]) -> Array:
    """As in square brackets, where an empty block that does not fit is left out."""
    make_room(1, sum(block.size for row in rows for block in row))
    return _joined([_joined(row, 1) for row in rows], 0)


def _joined(blocks: Sequence[Array], axis: int) -> Array:
    full = [block for block in blocks if block.shape != (0, 0)]
    if len({block.shape[1 - axis] for block in full}) > 1:
        full = [block for block in full if block.shape not in ((1, 0), (0, 1))]
    if len({block.shape[1 - axis] for block in full}) > 1:
        raise SymhaarError(RAGGED)
    return np.concatenate(full, axis) if full else EMPTY


def folded(function: Callable[[Any, Any], Any], entries: Array, axis: int | None = None) -> Array:
    """Down the columns, or along a single row, as sum and max go."""
    if not entries.size:
        raise SymhaarError("An empty matrix is not supported here.")
    spend(entries.size / 4)

    def paid(a: Any, b: Any) -> Any:
        spend(4 * weight((a, b)))
        return function(a, b)

    result: Array = np.frompyfunc(paid, 2, 1).reduce(
        entries, int(len(entries) == 1) if axis is None else axis, keepdims=True
    )
    return result
