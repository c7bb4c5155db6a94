"""SymPy's symbols that do not commute, for the steps of `proof`. SymPy takes them for scalars in places."""

from collections.abc import Sequence
from functools import reduce
from operator import add, mul
from typing import Any

import sympy

from ..errors import SymhaarError, shorten
from ..typing import Formulas
from .algebra.terms import Named, Term, identity, sizes
from .findings import OutOfReach
from .relations import as_entry

_SIZE = sizes("size")


def matrices(names: str) -> Formulas:
    """Symbols for matrices of any size: they do not commute, and a power -1 assumes an inverse. `matrix` has shapes.

    >>> A, B = matrices("A B")
    >>> A * B - B * A, A * A**-1
    (A*B - B*A, 1)
    """
    return sympy.symbols(names, commutative=False)


class Blocks(sympy.MutableDenseMatrix):
    """Its transpose has each block transposed. Rules that hold only for scalars are left unevaluated, or refused."""

    _class_priority = 9

    def _eval_transpose(self) -> Any:
        return super()._eval_transpose().applyfunc(lambda entry: entry if entry.is_commutative else entry.transpose())

    def _inert(self, name: str) -> Any:
        return sympy.Function(name, commutative=False)(*self)

    def det(self, *arguments: Any, **options: Any) -> Any:
        return self._inert("det")

    def trace(self) -> Any:
        return self._inert("trace")

    def inv(self, *arguments: Any, **options: Any) -> Any:
        inverse = sympy.Matrix(self).inv(*arguments, **options)
        if (self * inverse).expand() != sympy.eye(self.rows):
            raise SymhaarError("SymPy cannot invert this matrix of blocks. Write it with block() and matrix().")
        return Blocks(inverse)


def blocks(rows: Sequence[Sequence[Any]]) -> sympy.Matrix:
    """A block matrix, of matrices or of the symbols that `matrices` gives. Among symbols, 1 is the identity.

    >>> blocks([[matrices("A"), 1]])
    Matrix([[A, 1]])
    """
    parts = [
        [entry if getattr(entry, "is_Matrix", False) else sympy.Matrix([[as_entry(entry)]]) for entry in row]
        for row in rows
    ]
    whole = sympy.Matrix.vstack(*(sympy.Matrix.hstack(*row) for row in parts))
    return whole if all(entry.is_commutative for entry in whole) else Blocks(whole)


def as_square_term(expression: Any) -> Term:
    """The kernel never uses that the sizes are equal, so what it proves holds at any sizes that fit."""
    if expression.is_commutative:
        return expression * identity(_SIZE)
    if expression.is_Symbol:
        return Term("matrix", _SIZE, _SIZE, (), Named(str(expression)))
    if expression.is_Add or expression.is_Mul:
        return reduce(add if expression.is_Add else mul, map(as_square_term, expression.args))
    if expression.is_Pow and expression.exp.is_integer and (expression.exp.is_Integer or expression.exp.is_nonnegative):
        return as_square_term(expression.base) ** expression.exp
    if isinstance(expression, sympy.transpose):
        return as_square_term(expression.args[0]).T
    raise OutOfReach(f"{shorten(expression)} is a function of matrices, which SymPy may have rewritten wrongly")
