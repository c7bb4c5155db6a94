"""Exact arithmetic, symbols included."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_mat
from sympy.polys.matrices import DomainMatrix

from .. import limits
from .base import Arithmetic, Array, from_flint, map_entries, to_flint
from .formula import Formula, in_one_ring, over_one_denominator, product
from .printing import latex, text
from .scalars import Scalar, all_rational, is_zero, to_float, to_sympy


class Exact(Arithmetic):
    precision = "exact"
    infinity = sympy.oo

    def number(self, scalar: Scalar) -> Scalar:
        return scalar

    def unusable(self, symbols: set[Any]) -> set[Any]:
        return set()

    def to_doubles(self, array: Array) -> Array:
        return map_entries(to_float, array, float)

    def require_formulas(self, subject: str) -> None:
        pass

    def limit_digits(self, estimate: Callable[[], int], what: str, way_out: str) -> None:
        limits.require_estimate(estimate(), limits.EXACT_RESULT_DIGITS, what, way_out)

    def _flint_kind(self, numbers: Sequence[Any]) -> Any:
        return fmpq_mat if all_rational(numbers) else None

    def _multiply(self, left: Array, right: Array) -> Array:
        if all_rational(left.flat) and all_rational(right.flat):
            return from_flint(to_flint(fmpq_mat, left) * to_flint(fmpq_mat, right))
        # Over common denominators, each entry needs one gcd and not one for every term.
        atoms, pairs = in_one_ring([*left.flat, *right.T.flat])
        inner = left.shape[1]
        lines = [over_one_denominator(pairs[start : start + inner]) for start in range(0, len(pairs), inner)]
        result = self.zeros(left.shape[0], right.shape[1])
        for i, (row, row_den) in enumerate(lines[: len(left)]):
            for j, (column, column_den) in enumerate(lines[len(left) :]):
                total = sum(map(product, row, column))
                result[i, j] = Formula.quotient(total, product(row_den, column_den), atoms)
        return result

    def multiplier(self, matrix: Array) -> Callable[[Array], Array]:
        general = super().multiplier(matrix)
        if not all_rational(matrix.flat):
            return general
        left = to_flint(fmpq_mat, matrix)
        return lambda right: (
            from_flint(left * to_flint(fmpq_mat, right)) if all_rational(right.flat) else general(right)
        )

    def _solve(self, matrix: Array, right_side: Array) -> Array:
        if all_rational(matrix.flat):
            if all_rational(right_side.flat):
                return from_flint(to_flint(fmpq_mat, matrix).solve(to_flint(fmpq_mat, right_side)))
            return self.matmul(self.solve(matrix, self.eye(len(matrix))), right_side)
        reduced, pivots = self.echelon(np.hstack([matrix, right_side]))
        if pivots != list(range(len(matrix))):
            raise ZeroDivisionError
        return reduced[:, len(matrix) :]

    def echelon(self, matrix: Array) -> tuple[Array, list[int]]:
        """The nonzero rows of the reduced row echelon form, and their pivot columns."""
        if matrix.size and all_rational(matrix.flat):
            reduced, rank = to_flint(fmpq_mat, matrix).rref()
            rows = from_flint(reduced)[:rank]
            return rows, [next(j for j, entry in enumerate(row) if entry) for row in rows]
        rows = matrix.copy()
        pivots: list[int] = []
        for column in range(rows.shape[1]):
            top = len(pivots)
            candidates = [i for i in range(top, len(rows)) if not is_zero(rows[i, column])]
            if not candidates:
                continue
            simplest = min(candidates, key=lambda i: _length(rows[i, column]))
            rows[[top, simplest]] = rows[[simplest, top]]
            rows[top] = rows[top] / rows[top, column]
            for i in range(len(rows)):
                if i != top and not is_zero(rows[i, column]):
                    rows[i] = rows[i] - rows[top] * rows[i, column]
            pivots.append(column)
        return rows[: len(pivots)], pivots

    def export_number(self, number: Scalar) -> Any:
        return to_sympy(number)

    def export_root(self, square: Scalar) -> Any:
        return sympy.sqrt(to_sympy(square))

    def shown(self, exported: Any, digits: int | None = None, error: Any = 0) -> str:
        return text(exported)

    def typeset(self, exported: Any) -> str:
        return latex(exported)

    def for_csv(self, exported: Any) -> str:
        """In brackets, no spreadsheet takes -K/4 for a formula, or 1/4 for a date."""
        return text(exported) if exported.is_Integer else f"({text(exported)})"

    def gathered(self, exported: list[list[Any]]) -> Any:
        return sympy.Matrix(exported)

    def export_matrix(self, matrix: Array) -> Any:
        if sympy.QQ.dtype is fmpq and set(map(type, matrix.flat)) == {fmpq}:  # SymPy keeps them as they are
            rows = ({j: entry for j, entry in enumerate(row) if entry} for row in matrix.tolist())
            return DomainMatrix({i: row for i, row in enumerate(rows) if row}, matrix.shape, sympy.QQ).to_Matrix()
        keys = [
            (each.atoms, str(each.num), str(each.den)) if isinstance(each, Formula) else each for each in matrix.flat
        ]
        distinct = {key: self.export_number(each) for key, each in dict(zip(keys, matrix.flat, strict=True)).items()}
        return sympy.Matrix(*matrix.shape, [distinct[key] for key in keys])


def _length(scalar: Scalar) -> int:
    return len(scalar.num) + len(scalar.den) if isinstance(scalar, Formula) else 0


EXACT = Exact()
