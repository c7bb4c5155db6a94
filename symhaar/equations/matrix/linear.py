"""The linear matrix equations.

With p(s) = det(sI - R), the equation L X - X R = C gives p(L) X = F, where p([L, C; 0, R]) = [p(L), F; 0, 0]. That
serves in exact numbers, with symbols and in balls. Cayley's map turns a Stein equation into this one.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from ...arithmetic import (
    DENSE,
    DOUBLE,
    EPSILON,
    ONE,
    Arithmetic,
    Array,
    Estimate,
    ExactMatrix,
    Polynomial,
    Precision,
    Scalar,
    arithmetic_for,
    engine_for,
    engines,
)
from ...arithmetic.linalg import characteristic_polynomial, digits_of_entries
from ...arithmetic.scalars import is_zero
from ...errors import SymhaarError
from ...systems.splits.shadows import looks_rounded
from ...typing import Formulas, MatrixLike
from ..dense_equation import DenseEquation, Side, binary_size
from .operands import Size, balanced, named_roots, read_shaped, read_square, require_values, warn_if_rounding_decides


class _Equation(NamedTuple):
    """A X + X B = C, or X - A X B = C."""

    A: ExactMatrix
    B: ExactMatrix
    C: ExactMatrix
    is_stein: bool
    is_lyapunov: bool = False  # B is the transpose of A


def lyap(A: MatrixLike, Q: MatrixLike, precision: Precision = "exact") -> Formulas:
    """X with A X + X A^T + Q = 0. No two eigenvalues of A may sum to zero; A need not be stable.

    >>> sh.lyap([[0, 1], ["-k", "-c"]], [[0, 0], [0, 1]])
    Matrix([
    [1/(2*c*k),       0],
    [        0, 1/(2*c)]])
    """
    return _lyapunov(A, Q, False, precision)


def dlyap(A: MatrixLike, Q: MatrixLike, precision: Precision = "exact") -> Formulas:
    """X with A X A^T - X + Q = 0. No two eigenvalues of A may have the product 1.

    >>> sh.dlyap("1/2", 1)
    Matrix([[4/3]])
    """
    return _lyapunov(A, Q, True, precision)


def sylvester(A: MatrixLike, B: MatrixLike, C: MatrixLike, precision: Precision = "exact") -> Formulas:
    """X with A X + X B = C. No eigenvalue of A may be minus one of B.

    >>> sh.sylvester("a", [[1, 1], [0, 2]], [1, 0])
    Matrix([[1/(a + 1), -1/((a + 1)*(a + 2))]])
    """
    return _general(A, B, C, False, precision)


def stein(A: MatrixLike, B: MatrixLike, C: MatrixLike, precision: Precision = "exact") -> Formulas:
    """X with X - A X B = C. No eigenvalue of A may be the reciprocal of one of B.

    >>> sh.stein(2, 3, 1, "double")
    array([[-0.2]])
    """
    return _general(A, B, C, True, precision)


def _lyapunov(A: MatrixLike, Q: MatrixLike, is_stein: bool, precision: Precision) -> Formulas:
    left = read_square(A, "A")
    constant = read_shaped(Q, "Q", left.shape[0], left.shape[0], "as A is")
    equation = _Equation(left, ExactMatrix(left.data.T), constant if is_stein else -constant, is_stein, True)
    return _solution(equation, arithmetic_for(precision))


def _general(A: MatrixLike, B: MatrixLike, C: MatrixLike, is_stein: bool, precision: Precision) -> Formulas:
    left, right = read_square(A, "A"), read_square(B, "B")
    constant = read_shaped(C, "C", left.shape[0], right.shape[0], "with the rows of A and the columns of B")
    return _solution(_Equation(left, right, constant, is_stein), arithmetic_for(precision))


def _solution(equation: _Equation, arithmetic: Arithmetic) -> Formulas:
    matrices, states, estimate = equation[:3], max(equation.C.shape), None
    require_values(matrices, arithmetic)
    if engine_for(Size(states), arithmetic) is DENSE:
        engines.require_dense(states, "The size of a matrix equation")
        estimate = _by_lapack(equation)
        doubt, advice = "The solution may be off by {error} of its largest entry.", engines.digits_advice(states)
        if estimate.error < np.inf and engines.stands(estimate, engines.can_rescue(states), doubt, advice):
            return estimate.value
        if not engines.can_rescue(states):
            raise engines.too_coarse(f"{_near_singular(equation)} The equation cannot be solved", states)
    engines.require_certifiable(states, 'Ask for precision="double".', "The size of a matrix equation in digits")
    certified = arithmetic.certified()
    X = _certified(equation, certified)
    if looks_rounded(*matrices[:2]) and not equation.C.symbols and _is_sensitive(equation):
        warn_if_rounding_decides(
            X, matrices[:2], lambda A, B: _certified(equation._replace(A=A, B=B), DOUBLE.certified())
        )
    return certified.export_matrix(X)


def _is_sensitive(equation: _Equation) -> bool:
    try:
        return _by_lapack(equation).is_poor
    except SymhaarError:
        return True


def _by_lapack(equation: _Equation) -> Estimate:
    A, C = balanced(equation.A), DOUBLE.array(equation.C)
    left = Side.of(A.A, A.dA)
    if equation.is_lyapunov:
        right, units = left.transposed(), np.outer(A.scale, A.scale)
    else:
        B = balanced(equation.B)
        right, units = Side.of(B.A, B.dA), np.outer(A.scale, 1 / B.scale)
    with np.errstate(all="ignore"):
        size = binary_size(C)
        scaled = C / size / units
        X, error = DenseEquation(left, right, equation.is_stein).estimated(scaled, EPSILON * abs(scaled), units)
        X = ((X + X.T) / 2 if equation.is_lyapunov and np.array_equal(C, C.T) else X) * size
        error += EPSILON * np.finfo(float).tiny / abs(X).max() if C.any() else 0
    return Estimate(X, error if np.isfinite(X).all() else np.inf)


def _near_singular(equation: _Equation) -> str:
    a, b = (np.linalg.eigvals(DOUBLE.array(each)) for each in equation[:2])
    gaps = abs(1 - a[:, None] * b) if equation.is_stein else abs(a[:, None] + b)
    i, j = np.unravel_index(gaps.argmin(), gaps.shape)
    first, second = (f"{z.real:.6g}" + f"{z.imag:+.6g}j" * bool(z.imag) for z in (complex(a[i]), complex(b[j])))
    return f"The eigenvalues near {first} and {second} come nearest to {_clash(equation)}."


def _clash(equation: _Equation) -> str:
    return "a product of 1" if equation.is_stein else "a sum of 0"


def _certified(equation: _Equation, arithmetic: Arithmetic) -> Array:
    A, B, C = (matrix.entries for matrix in equation[:3])
    of_A = characteristic_polynomial(A)
    of_B = of_A if equation.is_lyapunov else characteristic_polynomial(B)
    partner = Polynomial(of_B.coefficients[::-1]) if equation.is_stein else of_B.reflected()
    if (common := of_A.gcd(partner)).degree > 0:
        other = "of A" if equation.is_lyapunov else "of B"
        raise SymhaarError(
            f"The equation has no solution, or many: with an eigenvalue {other}, each of these eigenvalues of A gives "
            f"{_clash(equation)}: {named_roots(common)}."
        )
    arithmetic.limit_digits(
        lambda: (
            C.size * (len(A) * digits_of_entries(of_B.coefficients) + len(B) * digits_of_entries(of_A.coefficients))
        ),
        "The digits of the exact solution",
        'Ask for precision="double" or for digits.',
    )
    if is_transposed := len(B) > len(A):  # the polynomial should be that of the smaller matrix
        A, B, C, of_A, of_B = B.T, A.T, C.T, of_B, of_A
    shift = next(k for k in (ONE * k for k in count(1)) if not (is_zero(of_A(-k)) or is_zero(of_B(-1 / k))))
    polynomial = _mapped(of_B, shift) if equation.is_stein else of_B.reflected()

    def task() -> list[Array]:
        L, R, F = map(arithmetic.array, (A, B, C))
        if equation.is_stein:
            a, b = arithmetic.eye(len(L)) * arithmetic.number(shift), arithmetic.eye(len(R)) / arithmetic.number(shift)
            L, F = np.hsplit(arithmetic.solve(a + L, np.hstack([a - L, 2 * F])), [len(L)])
            R, F = np.vsplit(arithmetic.solve((b + R).T, np.vstack([b - R, F]).T).T, [len(R)])
        joined = np.block([[L, F], [arithmetic.zeros(*F.T.shape), -R]])
        top = arithmetic.polynomial_at(list(arithmetic.array(polynomial.coefficients)), joined)[: len(L)]
        return [arithmetic.solve(*np.hsplit(top, [len(L)]))]

    X = arithmetic.compute(task)[0]
    return X.T if is_transposed else X


def _mapped(polynomial: Polynomial, shift: Scalar) -> Polynomial:
    """With the roots (shift z - 1)/(shift z + 1), for the roots z."""
    return polynomial.of_ratio(Polynomial([ONE, ONE]), Polynomial([shift, -ONE * shift]))
