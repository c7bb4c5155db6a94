"""That a model is stable, as a statement about its parameters."""

from collections.abc import Sequence
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean
from sympy.polys.matrices import DomainMatrix

from ... import limits
from ...arithmetic.polynomial import S
from ...arithmetic.scalars import to_sympy
from ...equations import routh
from ...equations.routh_array import polynomial_of, time_of
from ...errors import SymhaarError
from ...syntax import is_sequence, read_matrix
from ...systems.cores import CONTINUOUS
from ...typing import Formulas, ModelLike


class Stable(Boolean):
    """All roots of the polynomial with these coefficients are in the open left half-plane."""

    def _descending(self, printer: Any) -> str:
        terms = (c * S ** (len(self.args) - k) for k, c in enumerate(self.args, 1) if c != 0)
        return " + ".join(map(printer.doprint, terms)).replace("+ - ", "- ").replace("+ -", "- ")

    def _sympystr(self, printer: Any) -> str:
        return f"stable({self._descending(printer)})"

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{stable}}\left({self._descending(printer)}\right)"

    def _eval_subs(self, old: Any, new: Any) -> Any:
        return Stable(*(each.subs(old, new) for each in self.args))


def stable(system: ModelLike) -> Formulas:
    """The statement that all poles of a model, or roots of a polynomial, are in the open left half-plane.

    In z, they are inside the unit circle.
    It takes what `symhaar.routh` takes, and joins SymPy's relations in `And`, `Or`, `Implies` and `Equivalent`.

    >>> stable(sh.feedback("K/(s (s + 1))"))
    stable(s**2 + s + K)
    """
    if hasattr(system, "parts") or (is_sequence(system) and min(read_matrix(system, "The polynomial").shape) > 1):
        raise SymhaarError("stable takes a model or a polynomial. For a matrix A of scalars, give ss(A, B) with any B.")
    array = routh(system)
    polynomial, domain = polynomial_of(array), time_of(array)
    limits.require(polynomial.degree, limits.STABLE_DEGREE, "The degree in a statement of stability", "Use routh().")
    if domain is CONTINUOUS:
        return Stable(*polynomial.descending())
    if array.provided:
        raise SymhaarError(
            "In a statement, a polynomial in z needs a leading coefficient that is never 0. Divide by it."
        )
    image = domain.in_half_plane(polynomial)  # whose degree drops for a root at -1
    return sympy.And(Stable(*image.descending()), sympy.Ne(to_sympy(image[polynomial.degree]), 0))


def as_inequalities(formula: Any) -> Any:
    return formula.xreplace({each: _by_cases(each.args) for each in formula.atoms(Stable)})


def _by_cases(coefficients: Sequence[Any]) -> Any:
    """By the sign of the leading coefficient. Where that is zero, the degree drops."""
    if not coefficients:
        return sympy.false
    leading = coefficients[0]
    sides = [side for side in (1, -1) if not (side * leading).is_nonpositive]
    cases = [_lienard_chipart([side * c for c in coefficients]) for side in sides]
    if not leading.is_nonzero:
        cases.append(sympy.And(sympy.Eq(leading, 0, evaluate=False), _by_cases(coefficients[1:])))
    return sympy.Or(*cases)


def _lienard_chipart(a: list[Any]) -> Any:
    """Every coefficient is positive, and so is every second Hurwitz determinant."""
    n = len(a) - 1
    hurwitz = sympy.Matrix(n, n, lambda i, j: a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0)
    minors = (DomainMatrix.from_Matrix(hurwitz[:k, :k]) for k in range(n - 1, 1, -2))
    positive = [*a, *(minor.domain.to_sympy(minor.det()) for minor in minors)]
    return sympy.And(*(sympy.Gt(each, 0, evaluate=each.is_Rational) for each in positive))
