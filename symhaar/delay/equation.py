"""Theorem 3 in SymPy, on the paper's even grid of q segments of length L.

The transcription has lost the difference between its Toeplitz matrices, so this is a reconstruction. The unknowns are
[z; x; p; r] at the start of each segment: the state before and after t = 0, and the adjoint state after and before it.
"""

from dataclasses import dataclass
from typing import Any

import sympy

from ..arithmetic import EXACT, text
from ..arithmetic.scalars import to_sympy
from ..systems.typesetting import Style, Typeset
from .formula import SIGMA, G, closed_form
from .operator import HankelOperator

_LARGEST = 16


@dataclass(frozen=True, repr=False)
class DelayEquation(Typeset):
    """The singular values are the `sigma` at which det(S + T exp(H L)) is zero.

    `formula` is that determinant in closed form, up to a factor that is never zero, or None if there is no short one.
    `where` gives its other symbols in terms of sigma.

    >>> sh.hsv("exp(-s)/(s + 1)").equation.where
    {lambda: sqrt(-1 + sigma**(-2))}
    """

    H: sympy.Matrix
    S: sympy.Matrix
    T: sympy.Matrix
    L: sympy.Expr
    formula: sympy.Expr | None
    where: dict[sympy.Symbol, sympy.Expr]
    sigma: sympy.Symbol = SIGMA

    def __repr__(self) -> str:
        if self.formula is None:
            return f"det(S + T exp(H L)) = 0, with matrices of order {self.H.rows} and L = {text(self.L, True)}"
        return "\n".join([f"{text(self.formula)} = 0", *(f"{text(k)} = {text(v)}" for k, v in self.where.items())])

    def _lines(self, style: Style) -> list[str]:
        if self.formula is None:
            return [r"\det(S + T e^{H L}) = 0", *(f"{name} = {style.matrix(getattr(self, name))}" for name in "HST")]
        return [f"{style(self.formula)} = 0", *(f"{style(k)} = {style(v)}" for k, v in self.where.items())]


def equation_of(operator: HankelOperator) -> DelayEquation | None:
    """None if it is too large to print."""
    n, segments = operator.core.order, operator.segments
    q, L, is_single = segments.points[-1], to_sympy(segments.step), len(segments.delays) == 1
    if 4 * q * n > _LARGEST or (n > 2 and not is_single):
        return None
    A, B, C = operator.core.explicit[:3]
    inputs = dict(zip(segments.delays, map(EXACT.export_matrix, operator.by_delay(EXACT, B)), strict=True))
    A, C, none = EXACT.export_matrix(A), EXACT.export_matrix(C), sympy.zeros(n, operator.inputs)
    F = sum((_exponential(A * (q - j) * L) * matrix for j, matrix in inputs.items()), none)
    P, Q = _gramian(A, F), _gramian(A.T, C.T)
    lower, upper = (
        _blocks([[inputs.get(i - j + offset, none) for j in range(q)] for i in range(q)]) for offset in (0, q)
    )
    A_all, C_all, zero = sympy.diag(*[A] * q), sympy.diag(*[C] * q), sympy.zeros(q * n)
    H = _blocks(
        [
            [A_all, zero, G * lower * upper.T, G * lower * lower.T],
            [zero, A_all, G * upper * upper.T, G * upper * lower.T],
            [zero, -G * C_all.T * C_all, -A_all.T, zero],
            [zero, zero, zero, -A_all.T],
        ]
    )
    S, T = _conditions(q, P, Q)
    formula, where = closed_form(H, S, T, L, n, is_single) if q == 1 and n <= 1 + is_single else (None, {})
    H, S, T = (sympy.ImmutableMatrix(M.subs(G, 1 / SIGMA)) for M in (H, S, T))
    return DelayEquation(H, S, T, L, formula, where)


def _blocks(rows: list[list[Any]]) -> Any:
    return sympy.Matrix.vstack(*(sympy.Matrix.hstack(*row) for row in rows))


def _exponential(M: Any) -> Any:
    """Of a matrix that is zero, or of order 2 at most."""
    if M.is_zero_matrix or M.rows == 1:
        return sympy.eye(M.rows) * sympy.exp(M[0, 0])
    mean = M.trace() / 2
    spread = sympy.sqrt(mean**2 - M.det())
    slope = sympy.sinh(spread) / spread if spread != 0 else 1
    return sympy.exp(mean) * (sympy.cosh(spread) * sympy.eye(2) + slope * (M - mean * sympy.eye(2)))


def _gramian(A: Any, B: Any) -> Any:
    one = sympy.eye(A.rows)
    sums = sympy.kronecker_product(A, one) + sympy.kronecker_product(one, A)
    return (-sums.inv() * (B * B.T).vec()).reshape(*A.shape)


def _conditions(q: int, P: Any, Q: Any) -> tuple[Any, Any]:
    """Each signal is continuous; z starts at 0; x and r go on from z and p; and the Gramians stand for the tails."""
    n = P.rows
    S, T = sympy.zeros(4 * q * n), sympy.zeros(4 * q * n)
    x, p, last = q, 2 * q, q - 1

    def put(matrix: Any, row: int, column: int, block: Any) -> None:
        matrix[row * n : (row + 1) * n, column * n : (column + 1) * n] = block * sympy.eye(n)

    for k in range(2 * q):  # z and then x run forwards, r and then p backwards
        put(S, k, k, 1)
        put(T, p + k, p + k, 1)
        if k:
            put(T, k, k - 1, -1)
        if k != last:
            put(S, p + k, p + (k + 1) % (2 * q), -1)
    put(S, x, p, -G * P)
    put(T, p + last, x + last, -G * Q)
    return S, T
