"""Expressions in matrices of symbolic size. They are inert: nothing is rewritten, and shapes are checked at once."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np
import sympy

from ... import limits
from ...errors import SymhaarError, shorten
from ...typing import Formulas, MatrixLike
from .. import notation
from ..scalars.formulas import as_scalar

Size: TypeAlias = int | sympy.Expr
ONE = sympy.S.One
_NAME = re.compile(r"[^\W\d_]\w*")


class Named(NamedTuple):
    name: str
    is_symmetric: bool = False


@dataclass(frozen=True, repr=False)
class Term:
    """A matrix, or an expression in matrices.

    `detail` is the `Named` of a matrix, the factor of a scaled term, an exponent, the number of blocks in a row, the
    offset of a "part" (a block column of the identity), or n for a "stack", which is vec(I_n).
    """

    kind: str
    rows: Any
    columns: Any
    parts: tuple[Term, ...] = ()
    detail: Any = None
    length: int = field(init=False, compare=False)
    depth: int = field(init=False, compare=False)

    __array_ufunc__, _op_priority = None, 100  # so that NumPy and SymPy leave their products with a term to us

    def __post_init__(self) -> None:
        object.__setattr__(self, "length", 1 + sum(part.length for part in self.parts))
        object.__setattr__(self, "depth", 1 + max((part.depth for part in self.parts), default=0))
        limits.require_so_far(self.length, limits.STATEMENT_TERMS, "The parts of an expression")
        limits.require_so_far(self.depth, 2 * limits.NESTING, "The depth of an expression")

    @property
    def shape(self) -> tuple[Size, Size]:
        return self.rows, self.columns

    @property
    def T(self) -> Term:
        return Term("transpose", self.columns, self.rows, (self,))

    def inv(self) -> Term:
        self._require_square("has no inverse")
        return Term("inverse", self.rows, self.rows, (self,), -ONE)

    def __pow__(self, exponent: Size) -> Term:
        self._require_square("has no powers")
        power = sympy.expand(as_scalar(exponent))
        if power.is_Integer and power < 0:
            return self.inv() if power == -1 else self.inv() ** -power
        if not (power.is_integer and power.is_nonnegative):
            raise SymhaarError(
                f"The power {shorten(power)} of a matrix must be a whole number, or in symbols and never negative. "
                'For a symbol, use sympy.Symbol("k", integer=True, nonnegative=True).'
            )
        limits.require(power if power.is_Integer else 0, limits.DEGREE, "The power of a matrix")
        return Term("power", self.rows, self.rows, (self,), power)

    def __mul__(self, other: Term | MatrixLike) -> Term:
        return _product(self, as_term(other)) if is_matrix(other) else self.__rmul__(other)

    def __rmul__(self, other: MatrixLike) -> Term:
        if is_matrix(other):
            return _product(as_term(other), self)
        scalar, inner = (self.detail, self.parts[0]) if self.kind == "scaled" else (ONE, self)
        return Term("scaled", self.rows, self.columns, (inner,), scalar * as_scalar(other))

    __matmul__, __rmatmul__ = __mul__, __rmul__

    def __truediv__(self, other: Formulas) -> Term:
        if is_matrix(other):
            raise SymhaarError("A matrix cannot divide. Multiply by its .inv(), on the side that you mean.")
        return self * as_scalar(1 / as_scalar(other))

    def __rtruediv__(self, other: MatrixLike) -> Term:
        raise SymhaarError("A matrix cannot divide. Multiply by its .inv(), on the side that you mean.")

    def __add__(self, other: Term | MatrixLike) -> Term:
        left, right = aligned(self, other, "added")
        return Term("sum", self.rows, self.columns, (*(left.parts if left.kind == "sum" else [left]), right))

    def __radd__(self, other: MatrixLike) -> Term:
        left = aligned(other, self, "added")[0]
        return self if left.kind == "zero" else left + self

    def __sub__(self, other: Term | MatrixLike) -> Term:
        return self + -aligned(self, other, "subtracted")[1]

    def __rsub__(self, other: MatrixLike) -> Term:
        left = aligned(other, self, "subtracted")[0]
        return -self if left.kind == "zero" else left - self

    def __neg__(self) -> Term:
        return -1 * self

    def __gt__(self, other: object) -> NoReturn:
        raise SymhaarError(
            "Definiteness cannot be stated. For a counterexample in which P is positive semidefinite, write P as "
            "L * L.T."
        )

    __ge__ = __lt__ = __le__ = __gt__

    def __pos__(self) -> Term:
        return self

    def __repr__(self) -> str:
        return notation.text(self)

    def _repr_latex_(self) -> str:
        return f"${notation.latex(self)}$"

    def _require_square(self, or_else: str) -> None:
        if self.rows != self.columns:
            raise SymhaarError(f"{_described(self)}, so it {or_else}.")


def _described(term: Term) -> str:
    return f"{shorten(term)} is {notation.text(term.rows)} by {notation.text(term.columns)}"


def _product(left: Term, right: Term) -> Term:
    if left.columns != right.rows:
        advice = " To scale by a 1 by 1 matrix, use kron." * ((1, 1) in (left.shape, right.shape))
        raise SymhaarError(f"{_described(left)} and {_described(right)}, so they cannot be multiplied.{advice}")
    if "scaled" in (left.kind, right.kind):
        (a, X), (b, Y) = (
            (side.detail, *side.parts) if side.kind == "scaled" else (ONE, side) for side in (left, right)
        )
        return a * b * _product(X, Y)
    factors = (part for side in (left, right) for part in (side.parts if side.kind == "product" else [side]))
    return Term("product", left.rows, right.columns, tuple(factors))


def is_matrix(value: Any) -> bool:
    return isinstance(value, Term | sympy.MatrixBase | np.ndarray | list | tuple)


def as_term(value: Any) -> Term:
    """A number is 1 by 1, and a matrix of numbers is a block of those."""
    if isinstance(value, Term):
        return value
    return block(value.tolist() if hasattr(value, "tolist") else value) if is_matrix(value) else value * identity(1)


def aligned(left: Any, right: Any, verb: str) -> tuple[Term, Term]:
    """Two terms of one shape, of which one may be given as 0."""
    shape = (left if isinstance(left, Term) else right).shape
    first, second = (
        zeros(*shape) if not is_matrix(side) and as_scalar(side) == 0 else as_term(side) for side in (left, right)
    )
    if first.shape != second.shape:
        advice = "" if is_matrix(left) and is_matrix(right) else " For a multiple of I, use identity(n)."
        raise SymhaarError(f"{_described(first)} and {_described(second)}, so they cannot be {verb}.{advice}")
    return first, second


def sizes(names: str) -> Formulas:
    """Symbols for the sizes of matrices, which are whole numbers from 1 on. Sums and products of them are sizes too.

    >>> sizes("n m")
    (n, m)
    """
    if not isinstance(names, str) or not all(map(_NAME.fullmatch, names.replace(",", " ").split() or [""])):
        raise SymhaarError(f'sizes takes names in one text, as in sizes("n m"), not {shorten(repr(names))}.')
    return sympy.symbols(" ".join(names.replace(",", " ").split()), integer=True, positive=True)


def as_size(value: Any) -> Any:
    size = sympy.expand(value if isinstance(value, sympy.Expr) else sympy.S(-1 if is_matrix(value) else _whole(value)))
    if not is_size(size):
        raise SymhaarError(
            f"{shorten(repr(value))} is no size. A size is a whole number from 1 on, a symbol that sizes() gives, or a "
            "sum or product of those. In place of n - 1 and n, use k and k + 1."
        )
    return size


def _whole(value: Any) -> int:
    return int(value) if isinstance(value, int | np.integer) and not isinstance(value, bool) else -1


def is_size(size: Any) -> bool:
    """Of an expanded expression."""
    if size.is_Add or size.is_Mul or size.is_Pow:
        return all(map(is_size, size.args))
    return bool(size.is_Atom and size.is_integer and size.is_positive)


def matrix(name: str, rows: Size, columns: Size | None = None, *, symmetric: bool = False) -> Term:
    """A matrix with any entries. It is square if `columns` is left out.

    It has `.T`, `.inv()`, sums, products, whole powers, and multiples by numbers and SymPy expressions.

    >>> n, m = sizes("n m")
    >>> A = matrix("A", n, m)
    >>> (A.T * A).inv() * A.T
    (A^T A)^-1 A^T
    """
    if not isinstance(name, str) or not _NAME.fullmatch(name) or name == "I":
        raise SymhaarError(f'A matrix needs a name such as "A" or "W_c", other than "I", not {shorten(repr(name))}.')
    term = Term(
        "matrix", as_size(rows), as_size(rows if columns is None else columns), (), Named(name, bool(symmetric))
    )
    if symmetric:
        term._require_square("cannot be symmetric")
    return term


def identity(size: Size) -> Term:
    """The identity matrix.

    >>> 2 * identity(sizes("n"))
    2 I
    """
    return Term("identity", as_size(size), as_size(size))


def zeros(rows: Any, columns: Any) -> Term:
    return Term("zero", rows, columns)


def kron(left: Term | MatrixLike, right: Term | MatrixLike) -> Term:
    """The Kronecker product.

    >>> kron(matrix("A", *sizes("n m")), identity(2)).shape
    (2*n, 2*m)
    """
    X, Y = as_term(left), as_term(right)
    return Term("kron", sympy.expand(X.rows * Y.rows), sympy.expand(X.columns * Y.columns), (X, Y))


def vec(term: Term | MatrixLike) -> Term:
    """The columns of a matrix, one below the other.

    >>> vec(matrix("X", *sizes("n m"))).shape
    (m*n, 1)
    """
    X = as_term(term)
    return Term("vec", sympy.expand(X.rows * X.columns), ONE, (X,))


def block(rows: Sequence[Sequence[Term | MatrixLike]]) -> Term:
    """A matrix of blocks. Among them 0 is a zero block, and any other scalar a multiple of the identity.

    >>> n, m = sizes("n m")
    >>> block([[1, matrix("B", n, m)], [0, 2]]).shape
    (m + n, m + n)
    """
    is_grid = isinstance(rows, list | tuple) and all(isinstance(row, list | tuple) and row for row in rows)
    if not is_grid or len({len(row) for row in rows}) != 1:
        raise SymhaarError("A block matrix is a list of rows of one length, as in block([[A, B], [C, D]]).")
    grid = {
        (i, j): as_term(entry) if is_matrix(entry) else as_scalar(entry)
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
    }
    heights, widths = _block_sizes(grid, len(rows), len(rows[0]))
    for (i, j), entry in grid.items():
        if not isinstance(entry, Term):
            unit = identity(heights[i])
            grid[i, j] = zeros(heights[i], widths[j]) if entry == 0 else unit if entry == 1 else entry * unit
        if grid[i, j].shape != (heights[i], widths[j]):
            raise SymhaarError(
                f"{_described(grid[i, j])}, but its place in row {i + 1} and column {j + 1} of the blocks is "
                f"{heights[i]} by {widths[j]}."
            )
    return Term("block", sympy.Add(*heights), sympy.Add(*widths), tuple(grid.values()), len(widths))


def _block_sizes(grid: Mapping[tuple[int, int], Any], down: int, across: int) -> tuple[list[Any], list[Any]]:
    terms = {place: entry for place, entry in reversed(list(grid.items())) if isinstance(entry, Term)}
    if not terms:
        return [ONE] * down, [ONE] * across
    heights, widths = {i: X.rows for (i, _), X in terms.items()}, {j: X.columns for (_, j), X in terms.items()}
    squares = [place for place, entry in grid.items() if place not in terms and entry != 0]
    for i, j in squares * (down + across):
        if i in heights or j in widths:
            widths.setdefault(j, heights.setdefault(i, widths.get(j)))
    if (len(heights), len(widths)) != (down, across):
        raise SymhaarError("The size of a row or column of blocks is not known. Write one block there as a matrix.")
    return [heights[i] for i in range(down)], [widths[j] for j in range(across)]


def partition(term: Term) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The heights and the widths of a block matrix's blocks."""
    across = term.detail
    return tuple(part.rows for part in term.parts[::across]), tuple(part.columns for part in term.parts[:across])


def subterms(*terms: Term, kind: str | None = None) -> list[Term]:
    """Each once, the inner ones first."""

    def walk(term: Term) -> Iterator[Term]:
        for part in term.parts:
            yield from walk(part)
        yield term

    return list(dict.fromkeys(each for term in terms for each in walk(term) if kind in (None, each.kind)))


def scalars_in(*terms: Term) -> list[Any]:
    """The factors and the exponents."""
    return list(dict.fromkeys(each.detail for each in subterms(*terms) if each.kind in ("scaled", "power")))


def substituted(term: Term, values: Mapping[Any, Any]) -> Term:
    """In the factors and the exponents, but not in the sizes."""
    parts = tuple(substituted(part, values) for part in term.parts)
    if term.kind in ("scaled", "power"):
        scalar = term.detail.xreplace(values)
        return replace(term, parts=parts, detail=as_scalar(scalar)) if term.kind == "scaled" else parts[0] ** scalar
    return replace(term, parts=parts)
