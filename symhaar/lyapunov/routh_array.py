"""Routh's array, exact counts of roots, and conditions for stability."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import sympy

from .. import limits
from ..arithmetic.compile import compile_arrays, expression_array
from ..arithmetic.polynomial import Polynomial
from ..arithmetic.printing import latex, text
from ..arithmetic.scalars import ONE, ZERO, Scalar, is_zero, sign, to_sympy
from ..arithmetic.structure import digits_of_entries
from ..errors import SymhaarError
from ..formats import as_system
from ..formats.foreign import is_foreign
from ..formats.models import as_polynomial
from ..systems import System, TransferFunction, display

Row = list[Scalar]


class RouthValues(NamedTuple):
    first_column: Any
    stable: Any


@dataclass(frozen=True, repr=False)
class RouthArray:
    """The array of a polynomial of degree n.

    `rows` runs from s^n down to s^0. `unstable` and `on_axis` count the roots in the right half-plane and on the
    imaginary axis, with multiplicity; both are None where they depend on parameters. `conditions` is a list of SymPy
    inequalities that all hold exactly when every root is in the open left half-plane. `notes` says, by power of s,
    which rows were replaced and why.

    >>> sh.routh([1, 2, 3]).rows
    [[1, 3], [2], [3]]
    """

    rows: list[list[Any]]
    unstable: int | None
    on_axis: int | None
    conditions: list[Any]
    notes: dict[int, str]

    @property
    def stable(self) -> bool | None:
        """Whether every root is in the open left half-plane; None where that depends on parameters.

        >>> sh.routh("s + 1").stable, sh.routh("s + a").stable
        (True, None)
        """
        return False if sympy.false in self.conditions else None if self.conditions else True

    def lambdify(self, parameters: Any, backend: str = "numpy") -> Callable[..., RouthValues]:
        """A function from parameter values to the named tuple (first_column, stable).

        >>> sh.routh("s^3 + 3s^2 + 2s + K").lambdify(["K"])([1, 7]).stable
        array([ True, False])
        """
        margins = [-sympy.S.One if condition is sympy.false else condition.gts for condition in self.conditions]
        arrays = [expression_array([row[0] for row in self.rows]), expression_array(margins)]
        compiled = compile_arrays(arrays, parameters, backend)

        def evaluate(*values: Any, **named: Any) -> RouthValues:
            column, margins = compiled(*values, **named)
            return RouthValues(
                column, (margins > 0).all(axis=-1) if backend == "numpy" else all(m > 0 for m in margins)
            )

        return evaluate

    def _verdict(self) -> str:
        if self.stable:
            return "All roots are in the open left half-plane."
        if self.unstable is not None:
            return f"Roots in the right half-plane: {self.unstable}. On the imaginary axis: {self.on_axis}."
        if self.stable is False:
            return "No values of the parameters make it stable."
        return "Stable exactly when " + " and ".join(f"{text(c.gts)} > 0" for c in self.conditions) + "."

    def _table(self, notation: Callable[[Any], str]) -> list[list[str]]:
        return [[*map(notation, row), *[""] * (len(self.rows[0]) - len(row))] for row in self.rows]

    def __repr__(self) -> str:
        lines = display.matrix_text(self._table(text)).splitlines()
        powers = reversed(range(len(lines)))
        labelled = (
            f"{f's^{k}':<5}| {line[1:-1]}  {self.notes.get(k, '')}" for k, line in zip(powers, lines, strict=True)
        )
        return "\n".join([*map(str.rstrip, labelled), self._verdict()])

    def _typeset(self, notation: Callable[[Any], str] = latex) -> str:
        table = self._table(notation)
        lines = (" & ".join([f"s^{{{len(table) - 1 - k}}}", *row]) for k, row in enumerate(table))
        return rf"\begin{{array}}{{l|{'c' * len(table[0])}}} " + r" \\[0.6ex] ".join(lines) + r" \end{array}"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._typeset()}$"


def routh(den: Any) -> RouthArray:
    """The Routh array of a polynomial, given by its coefficients or in s, or of a model's denominator.

    >>> array = sh.routh([1, 2, 2, 4, 11, 10])
    >>> array.unstable, array.on_axis
    (2, 0)
    >>> sh.routh("s^3 + 3s^2 + 2s + K").conditions
    [6 - K > 0, K > 0]
    """
    polynomial = _polynomial_of(den)
    if not polynomial:
        raise SymhaarError("The polynomial is zero, so it has no Routh array.")
    digits = polynomial.degree**3 * digits_of_entries(polynomial.coefficients) // 6
    limits.require_estimate(digits, limits.EXACT_RESULT_DIGITS, "The digits of the Routh array", "Use G.poles().")
    rows, notes, auxiliary = _array(polynomial)
    column = [row[0] for row in rows]
    turns = [sign(lower / upper) for upper, lower in pairwise(column)]
    unstable = on_axis = None
    if None not in turns:
        # The roots of the auxiliary polynomial mirror each other: those not to the right or left are on the axis.
        unstable = turns.count(-1)
        on_axis = auxiliary - 2 * turns[len(turns) - auxiliary :].count(-1)
    conditions = [sympy.false] if notes or -1 in turns else _conditions(column, polynomial)
    return RouthArray([[to_sympy(entry) for entry in row] for row in rows], unstable, on_axis, conditions, notes)


def _polynomial_of(source: Any) -> Polynomial:
    if is_foreign(source):
        source = as_system(source)
    if not isinstance(source, System | str | sympy.Expr) or getattr(source, "is_Matrix", False):
        return as_polynomial(source, "den")
    model = as_system(source)
    if not isinstance(model, TransferFunction) or model.shape != (1, 1):
        return model._characteristic
    ratio = model._grid[0][0]
    return ratio.monic().num if model is not source and ratio.den.degree == 0 else ratio.den


def _array(polynomial: Polynomial) -> tuple[list[Row], dict[int, str], int]:
    """The rows, the notes on them, and the degree of the first auxiliary polynomial (0 for none)."""
    n = polynomial.degree
    rows = [[polynomial[k] for k in range(n, -1, -2)]]
    notes: dict[int, str] = {}
    auxiliary = 0
    for power in reversed(range(n)):
        above = rows[-1]
        if len(rows) == 1:
            row = [polynomial[k] for k in range(power, -1, -2)]
        else:
            ratio = rows[-2][0] / above[0]
            row = [upper - ratio * lower for upper, lower in zip(rows[-2][1:], [*above[1:], ZERO], strict=False)]
        zeros = next((k for k, entry in enumerate(row) if not is_zero(entry)), None)
        if zeros is None:
            row = [entry * (power + 1 - 2 * k) for k, entry in enumerate(above[: len(row)])]
            notes[power] = "a row of zeros, replaced by the derivative of the row above"
            auxiliary = auxiliary or power + 1
        elif zeros:
            # This factor is positive on the whole axis, so the count is kept. The textbook's small epsilon
            # would move roots off the axis.
            shifted = row[zeros:] + [ZERO] * zeros
            row = [entry + (-1) ** zeros * moved for entry, moved in zip(row, shifted, strict=True)]
            notes[power] = f"a leading zero, removed by the factor 1 {'-' if zeros % 2 else '+'} s^{2 * zeros}"
        rows.append(row)
    return rows, notes, auxiliary


def _conditions(column: Row, polynomial: Polynomial) -> list[Any]:
    """Hurwitz's determinants, which unlike the first column stay finite on the boundary of stability."""
    margins, determinant = [], ONE
    for entry in column[1:-1]:
        determinant *= entry / column[0]
        margins.append(determinant)
    margins.append(polynomial[0] / column[0])
    positive: list[Any] = []
    for margin in margins:
        if sign(margin) is None:
            expression = _simplified(to_sympy(margin), positive)
            if expression.is_nonpositive:
                return [sympy.false]
            if not expression.is_positive:
                positive.append(expression)
    return [sympy.Gt(expression, 0, evaluate=False) for expression in positive]


def _simplified(margin: Any, positive: list[Any]) -> Any:
    """An expression without divisions that has the margin's sign wherever those in `positive` are positive."""
    number, rest = sympy.factor(margin).as_coeff_Mul()
    powers: dict[Any, Any] = {}
    for factor in sympy.Mul.make_args(rest):
        base, exponent = factor.as_base_exp() if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if -base in positive:
            number *= (-1) ** (exponent % 2)
        elif base not in positive and not base.is_positive and (exponent > 0 or exponent % 2):
            powers[base] = 1 if exponent % 2 else 2
    return sympy.sign(number) * sympy.Mul(*(base**exponent for base, exponent in powers.items()))
