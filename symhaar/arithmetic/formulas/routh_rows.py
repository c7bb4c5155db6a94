"""The rows of Routh's array, without fractions until the end."""

from typing import Any, NamedTuple

import sympy

from ... import limits
from ..formula import determinant_over
from ..linalg import digits_of_entries
from ..polynomial import Polynomial, S, symbolic_denominator
from ..scalars import ONE, ZERO, Scalar, is_zero, sign, symbols_in
from .inequalities import positive_together


class Rows(NamedTuple):
    rows: list[list[Scalar]]
    notes: dict[int, str]
    auxiliary: int  # the degree of the first auxiliary polynomial; 0 for none
    margins: list[Scalar]  # if no row was replaced, they are all positive exactly where the polynomial is stable


def routh_rows(polynomial: Polynomial) -> Rows:
    """Each row is kept as minors of Hurwitz's matrix over a divisor, which divides out exactly two rows later.

    The margins have the signs of Hurwitz's determinants, which unlike the first column stay finite on the boundary.
    """
    digits = polynomial.degree**3 * digits_of_entries(polynomial.coefficients) // 6
    limits.require_estimate(digits, limits.EXACT_RESULT_DIGITS, "The digits of the Routh array", "Use G.poles().")
    factor, n = symbolic_denominator(polynomial.coefficients), polynomial.degree
    whole = polynomial.scaled(factor)
    minors, divisors = [[whole[k] for k in range(n, -1, -2)]], [ONE]
    notes: dict[int, str] = {}
    auxiliary = 0
    for power in reversed(range(n)):
        above = minors[-1]
        if len(minors) == 1:
            row, divisor = [whole[k] for k in range(power, -1, -2)], ONE
        elif power == 0:
            row, divisor = minors[-2][1:], divisors[-2]
        else:
            pairs = zip(minors[-2][1:], [*above[1:], ZERO], strict=False)
            row = [determinant_over(above[0], lower, minors[-2][0], upper, divisors[-2]) for upper, lower in pairs]
            divisor = above[0]
        zeros = next((k for k, entry in enumerate(row) if not is_zero(entry)), None)
        if zeros is None:
            row, divisor = [entry * (power + 1 - 2 * k) for k, entry in enumerate(above[: len(row)])], divisors[-1]
            notes[power] = "a row of zeros, replaced by the derivative of the row above"
            auxiliary = auxiliary or power + 1
        elif zeros:
            # This factor is positive on the whole axis, so the count is kept. The textbook's small epsilon
            # would move roots off the axis.
            shifted = row[zeros:] + [ZERO] * zeros
            row = [entry + (-1) ** zeros * moved for entry, moved in zip(row, shifted, strict=True)]
            notes[power] = f"a leading zero, removed by the factor 1 {'-' if zeros % 2 else '+'} s^{2 * zeros}"
        minors.append(row)
        divisors.append(divisor)
    rows = [[entry / divisor / factor for entry in row] for row, divisor in zip(minors, divisors, strict=True)]
    margins = [minors[k][0] / whole.leading if k % 2 else minors[k][0] for k in range(1, n)]
    return Rows(rows, notes, auxiliary, [*margins, whole[0] / whole.leading])


def stable_where(polynomial: Polynomial, rows: Rows | None = None) -> list[Any] | None:
    """Expressions that are all positive exactly where all roots are in the open left half-plane; None for nowhere."""
    rows = rows or routh_rows(polynomial)
    is_open = any(sign(row[0] / polynomial.leading) is None for row in rows.rows)
    if rows.notes or (is_open and _has_unstable_constant_factor(polynomial)):
        return None
    return positive_together(rows.margins, polynomial.monic().coefficients)


def _has_unstable_constant_factor(polynomial: Polynomial) -> bool:
    """One that no parameter enters. The conditions would contradict each other, but need not show it."""
    whole = polynomial.scaled(symbolic_denominator(polynomial.coefficients)).to_sympy()
    if not whole.is_polynomial():
        return False
    parts = sympy.Poly(whole, *symbols_in(polynomial.coefficients), domain="EX").coeffs()
    factor = Polynomial(sympy.Poly(sympy.gcd_list(parts), S).all_coeffs()[::-1])
    return factor.degree > 0 and stable_where(factor) is None
