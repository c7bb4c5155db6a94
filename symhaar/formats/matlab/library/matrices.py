"""Functions that make and rearrange matrices, polynomials, cells and structs."""

import operator
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from flint import arb_mat

from .... import limits
from ....arithmetic import EXACT, ONE, ZERO, Array, Polynomial, map_entries
from ....arithmetic.linalg import characteristic_polynomial
from ....arithmetic.scalars import to_ball, to_float
from ....errors import SymhaarError
from ....systems.cores import block_diagonal
from .. import algebra, connecting, operators
from ..models import Model
from ..numbers import rounded, whole
from ..properties import polynomial
from ..values import EMPTY, Cell, Roots, boxed, count, matrix, number, reals, row_of, vector, word
from ..work import Mark, make_room, spend, weight, work
from .registry import function

COMMON_FACTORS = "MATLAB keeps or cancels common factors in its own way, so its poles and zeros may differ from ours."


def _shape(sizes: Sequence[Any], what: str) -> tuple[int, int]:
    """From one size, two, or a pair."""
    given = [max(whole(n, f"A size in {what}"), 0) for size in sizes for n in reals(size).flat] if sizes else [1]
    if len(given) not in (1, 2) or len(sizes) > len(given):
        raise SymhaarError(f"{what} is supported with one or two whole numbers.")
    make_room(given[0], given[-1])
    return given[0], given[-1]


@function("zeros")
def _zeros(*sizes: Any) -> Array:
    return EXACT.zeros(*_shape(sizes, "zeros"))


@function("ones")
def _ones(*sizes: Any) -> Array:
    return np.full(_shape(sizes, "ones"), ONE)


@function("eye", "speye")
def _eye(*sizes: Any) -> Array:
    result = EXACT.zeros(*_shape(sizes, "eye"))
    np.fill_diagonal(result, ONE)
    return result


@function("cell")
def _cell(*sizes: Any) -> Cell:
    entries = np.empty(_shape(sizes, "cell"), dtype=object)
    entries.fill(EMPTY)
    return Cell(entries)


@function("struct", gives_model=None)
def _struct(*pairs: Any) -> dict[str, Any]:
    if len(pairs) % 2 or any(isinstance(value, Cell) for value in pairs):
        raise SymhaarError("struct is supported with pairs of a name and a value that is no cell.")
    return {word(name, "A field's name"): value for name, value in zip(pairs[::2], pairs[1::2], strict=True)}


@function("deal", gives_model=None)
def _deal(first: Any, *others: Any, wanted: int) -> tuple[Any, ...]:
    if others and len(others) + 1 != wanted:
        raise SymhaarError("deal needs as many results as arguments.")
    return (first, *others) if others else (first,) * wanted


@function("size")
def _size(value: Any, axis: Any = None, *, wanted: int) -> Any:
    sizes = [ONE * n for n in operators.shape_of(value)]
    if axis is not None:
        return boxed(sizes[_axis(axis)])
    return row_of(sizes) if wanted == 1 else tuple(map(boxed, sizes))


def _axis(value: Any) -> int:
    if (axis := count(value, "A dimension")) not in (1, 2):
        raise SymhaarError("A dimension must be 1 or 2.")
    return axis - 1


@function("cat", gives_model=None)
def _cat(axis: Any, *blocks: Any) -> Any:
    return operators.concatenated([blocks] if _axis(axis) else [[block] for block in blocks])


def _array_shape(value: Any) -> tuple[int, ...]:
    return operators.shape_of(matrix(value) if isinstance(value, Model) else value)


function("length")(lambda value: boxed(ONE * (max(shape) if min(shape := _array_shape(value)) else 0)))
function("numel")(lambda value: boxed(ONE * operator.mul(*_array_shape(value))))
function("rows")(lambda value: boxed(ONE * operators.shape_of(value)[0]))
function("columns")(lambda value: boxed(ONE * operators.shape_of(value)[1]))
function("transpose")(lambda value: operators.transposed(value, False))
function("ctranspose")(lambda value: operators.transposed(value, True))
function("horzcat", gives_model=None)(lambda *blocks: operators.concatenated([blocks]))
function("vertcat", gives_model=None)(lambda *blocks: operators.concatenated([[block] for block in blocks]))
function("fliplr")(lambda value: matrix(value)[:, ::-1])
function("flipud")(lambda value: matrix(value)[::-1])
function("full", "sparse")(lambda value: value if not isinstance(value, Model | str | Cell) else matrix(value))
function("power", gives_model=None)(lambda base, exponent: operators.combined(".^", base, exponent))


@function("sum")
def _sum(value: Any, axis: Any = None) -> Array:
    return algebra.folded(operator.add, matrix(value), None if axis is None else _axis(axis))


@function("prod")
def _prod(value: Any, axis: Any = None) -> Array:
    return algebra.folded(operator.mul, matrix(value), None if axis is None else _axis(axis))


@function("diag")
def _diag(value: Any, offset: Any = None) -> Array:
    entries, k = matrix(value), 0 if offset is None else count(offset, "The number of a diagonal")
    if 1 not in entries.shape:
        if not -len(entries) < k < entries.shape[1]:
            raise SymhaarError("The matrix has no such diagonal.")
        return np.diagonal(entries, k).reshape(-1, 1)
    make_room(n := entries.size + abs(k), n)
    result, along = EXACT.zeros(n, n), np.arange(entries.size)
    result[along + max(-k, 0), along + max(k, 0)] = entries.ravel()
    return result


def _triangle(side: int, value: Any, offset: Any = None) -> Array:
    entries, k = matrix(value), 0 if offset is None else count(offset, "The number of a diagonal")
    make_room(*entries.shape)
    rows, columns = np.indices(entries.shape)
    return np.where(side * (columns - rows - k) >= 0, entries, boxed(ZERO))


function("triu")(partial(_triangle, 1))
function("tril")(partial(_triangle, -1))


@function("blkdiag", "append", gives_model=None)
def _blkdiag(first: Any, *others: Any) -> Any:
    if any(isinstance(block, Model) for block in (first, *others)):
        return connecting.appended([first, *others])
    blocks = list(map(matrix, (first, *others)))
    make_room(sum(map(len, blocks)), sum(block.shape[1] for block in blocks))
    return block_diagonal(blocks)


@function("kron")
def _kron(first: Any, second: Any) -> Array:
    a, b = matrix(first), matrix(second)
    make_room(len(a) * len(b), a.shape[1] * b.shape[1])
    return algebra.combined(".*", a.repeat(len(b), 0).repeat(b.shape[1], 1), np.tile(b, a.shape))


@function("repmat")
def _repmat(value: Any, size: Any, *more: Any) -> Array:
    entries, (rows, columns) = matrix(value), _shape((size, *more), "repmat")
    make_room(len(entries) * rows, entries.shape[1] * columns)
    return np.tile(entries, (rows, columns))


@function("reshape")
def _reshape(value: Any, *sizes: Any) -> Array:
    entries = matrix(value)
    shape = [whole(n, "A size") if n is not None else -1 for size in sizes for n in list(reals(size).flat) or [None]]
    spend(entries.size / 50)
    try:
        rows, columns = shape
        return entries.reshape((rows, columns), order="F")
    except ValueError:
        raise SymhaarError("reshape needs two sizes that hold all of the entries.") from None


@function("toeplitz")
def _toeplitz(first: Any, second: Any = None) -> Array:
    column, row = (vector(reals(each), "An argument") for each in (first, first if second is None else second))
    make_room(len(column), len(row))
    entries = (column[i - j] if i >= j else row[j - i] for i in range(len(column)) for j in range(len(row)))
    return np.fromiter(entries, dtype=object).reshape(len(column), len(row))


@function("linspace")
def _linspace(first: Any, last: Any, length: Any = None) -> Array:
    a, b, n = number(first, "An end"), number(last, "An end"), 100 if length is None else count(length, "The length")
    make_room(1, n := max(n, 0))
    spend(3 * n * weight([a, b]))
    return row_of([a + (b - a) * k / (n - 1) for k in range(n - 1)] + [b] * bool(n))


@function("inv", gives_model=None)
def _inv(value: Any) -> Any:
    return connecting.inverse(value) if isinstance(value, Model) else algebra.inverse(matrix(value))


def characteristic(value: Any, what: str) -> Polynomial:
    entries = algebra.square(matrix(value), what)
    spend(len(entries) ** 4 * weight(entries.flat) / 100)
    return characteristic_polynomial(entries)


@function("det", gives_model=None)
def _det(value: Any) -> Any:
    entries = connecting.as_formulas(value) if isinstance(value, Model) else matrix(value)
    result = boxed(characteristic(entries, "det")[0] * (-1) ** len(entries))
    return connecting.from_formulas(result, value) if isinstance(value, Model) else result


@function("expm")
def _expm(value: Any) -> Array:
    entries = algebra.square(matrix(value), "expm")
    n, size = len(entries), max(map(abs, map(to_float, entries.flat)), default=0)
    limits.require(n * size, limits.NUMBER_DIGITS, "The size of the matrix in expm")
    spend(20 * n**3 + 1_000)
    work().marks |= Mark.TIMED  # it most likely samples a model
    found = rounded(lambda: arb_mat(n, n, list(map(to_ball, entries.flat))).exp().entries(), "expm") if n else []
    return np.array(found, dtype=object).reshape(n, n)


@function("trace")
def _trace(value: Any) -> Array:
    return _sum(np.diagonal(algebra.square(matrix(value), "trace")).reshape(-1, 1))


def descending(of: Polynomial) -> Array:
    return row_of(reversed(of.coefficients or [ZERO]))


@function("conv")
def _conv(first: Any, second: Any) -> Array:
    a, b = matrix(first), matrix(second)
    left, right = (np.array(vector(each, "A polynomial"), dtype=object) for each in (a, b))
    if not a.size or not b.size:
        raise SymhaarError("A polynomial has no coefficients.")
    return algebra.convolved(left, right).reshape((-1, 1) if len(a if a.size > b.size else b) > 1 else (1, -1))


@function("poly")
def poly(value: Any) -> Array:
    if isinstance(value, Roots):
        if value.model is not None:
            raise SymhaarError(COMMON_FACTORS)
        return descending(value.polynomial.monic())
    if min((entries := matrix(value)).shape) > 1:
        return descending(characteristic(entries, "poly"))
    limits.require(entries.size, limits.DEGREE, "The number of roots")
    return reduce(_conv, (row_of([ONE, -root]) for root in entries.flat), boxed(ONE))


@function("roots")
def _roots(value: Any) -> Roots:
    if not (of := polynomial(value, "A polynomial")):
        raise SymhaarError("The polynomial is zero.")
    return Roots(of)


@function("polyval")
def polyval(value: Any, points: Any) -> Array:
    result = map_entries(lambda _: ZERO, matrix(points))
    for coefficient in vector(matrix(value), "A polynomial"):
        result = algebra.combined("+", algebra.combined(".*", result, matrix(points)), boxed(coefficient))
    return result
