"""The algebraic Riccati equations, the regulator, and their result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ... import limits
from ...arithmetic import (
    DENSE,
    DOUBLE,
    EPSILON,
    EXACT,
    Arithmetic,
    Array,
    Estimate,
    ExactMatrix,
    Precision,
    arithmetic_for,
    bound,
    engine_for,
    engines,
    text,
)
from ...arithmetic.linalg import characteristic_polynomial
from ...arithmetic.scalars import sign
from ...errors import SymhaarError, counted, warn
from ...systems import DiscreteCore, VaryingCore, as_core, display
from ...systems.cores import plain_of
from ...systems.splits.shadows import looks_rounded
from ...systems.typesetting import Style, Typeset
from ...typing import ComplexNumbers, MatrixLike, ModelLike, Numbers, Real
from ..gramian_set import as_explicit
from .hamiltonian import Problem, enclosed_solution
from .newton import DenseSolution, dense_solution
from .operands import Size, read_inputs, read_shaped, read_square, require_values, warn_if_rounding_decides
from .radicals import exact_solution

_SHOWN_DIGITS = 8
_ASYMMETRY = 100 * EPSILON  # that rounding leaves in a product such as C^T W C


@dataclass(frozen=True, repr=False, eq=False)
class Riccati(Typeset):
    """The stabilising solution `X`, the `gain` K of u = -K x, and the `poles` of A - B K.

    `error` and `gain_error` bound the error in any entry, and `pole_errors` that of each pole. They are proved if
    `certified`, and estimates otherwise. With symbols, the formulas hold where the SymPy `conditions` do.

    >>> r = sh.care(0, 1, 4)
    >>> r.X, r.poles, r.certified
    (array([[2.]]), array([-2.+0.j]), True)
    """

    X: Numbers
    gain: Numbers
    poles: ComplexNumbers
    error: Real
    gain_error: Real
    pole_errors: Numbers
    certified: bool
    precision: Precision
    conditions: list[sympy.Rel]

    def __repr__(self) -> str:
        arithmetic, kind = arithmetic_for(self.precision), "bound" if self.certified else "estimate"
        last = [f"error {kind} {bound(self.error)}"] * bool(self.error)
        last += ["provided " + " and ".join(f"{text(c.lhs)} {c.rel_op} 0" for c in self.conditions)] * bool(
            self.conditions
        )
        if len(self.poles) > display.LARGEST_SHOWN:
            return ", ".join([f"Riccati solution of {counted(len(self.poles), 'state')}", *last])
        lines = [
            f"{name} = {display.matrix_text(self._entries(matrix, arithmetic.shown), len(name) + 3)}"
            for name, matrix in (("X", self.X), ("gain", self.gain))
        ]
        poles = ", ".join(arithmetic.shown(pole, arithmetic.digits(_SHOWN_DIGITS)) for pole in self.poles)
        return "\n".join([*lines, f"poles: {poles}", *last])

    def _entries(self, matrix: Any, shown: Any) -> list[list[str]]:
        digits = arithmetic_for(self.precision).digits(_SHOWN_DIGITS)
        return [[shown(entry, digits) for entry in row] for row in matrix.tolist()]

    def _lines(self, style: Style) -> list[str]:
        if len(self.poles) > display.LARGEST_SHOWN:
            return super()._lines(style)
        provided = [r"\text{provided }" + r",\ ".join(map(style, self.conditions))] * bool(self.conditions)
        return [f"X = {style.matrix(self.X)}", f"K = {style.matrix(self.gain)}", *provided]


def care(A: MatrixLike, B: MatrixLike, Q: MatrixLike, R: MatrixLike = 1, precision: Precision = "double") -> Riccati:
    """The stabilising solution of A^T X + X A - X B R^-1 B^T X + Q = 0. One number stands for a multiple of I.

    >>> sh.care([[0, 1], [0, 0]], [0, 1], [["q", 0], [0, 0]], precision="exact").gain
    Matrix([[sqrt(q), sqrt(2)*q**(1/4)]])
    """
    return _solution(_problem(A, B, Q, R, False), arithmetic_for(precision))


def dare(A: MatrixLike, B: MatrixLike, Q: MatrixLike, R: MatrixLike = 1, precision: Precision = "double") -> Riccati:
    """The stabilising solution of A^T X A - X - A^T X B (R + B^T X B)^-1 B^T X A + Q = 0. A and R may be singular.

    >>> sh.dare(1, 1, 1, precision="exact").X
    Matrix([[1/2 + sqrt(5)/2]])
    """
    return _solution(_problem(A, B, Q, R, True), arithmetic_for(precision))


def lqr(system: ModelLike, Q: MatrixLike, R: MatrixLike = 1, precision: Precision = "double") -> Riccati:
    """The feedback u = -K x that minimises the integral of x^T Q x + u^T R u, in the states of `to_ss()`.

    For a discrete-time model it minimises the sum over the samples.

    >>> sh.lqr("1/s^2", 1).gain
    array([[1.        , 1.73205081]])
    """
    if isinstance(source := as_core(system), VaryingCore):
        raise SymhaarError(
            "lqr solves only the infinite horizon with constant coefficients, and the model is a time-varying one. "
            "There is no finite horizon, and no gain K(t). G.subs(t=0) gives the constant model of one time, but its "
            "regulator need not be optimal for G, nor stabilise it."
        )
    model = as_explicit(plain_of(source), "A regulator")
    if model.A.symbols or model.B.symbols:
        model.require_numbers('A regulator, unless it is a formula with precision="exact",', arithmetic_for(precision))
    if not model.order:
        raise SymhaarError(
            "lqr takes a model with states, then Q and R. For the matrices A and B, use care(A, B, Q, R)."
        )
    A, B = (model.A, model.B) if model.E is None else model.explicit[:2]
    problem = _problem(A, B, Q, R, isinstance(source, DiscreteCore))
    result = _solution(problem, arithmetic_for(precision))
    if not problem.R.symbols and not _is_positive(problem.R, may_be_singular=problem.is_discrete):
        warn("R is not positive definite, so this gain stabilises, but minimises nothing.")
    return result


def _is_positive(matrix: ExactMatrix, may_be_singular: bool) -> bool:
    coefficients = characteristic_polynomial(-matrix.entries).coefficients
    return all(sign(each) in (1, int(not may_be_singular)) for each in coefficients)


def _problem(A: Any, B: Any, Q: Any, R: Any, is_discrete: bool) -> Problem:
    state = read_square(A, "A")
    engines.require_dense(n := state.shape[0], "The states of a Riccati equation", "Reduce the model first.")
    m = (inputs := read_inputs(B, n)).shape[1]
    on_states = _symmetric(read_shaped(Q, "Q", n, n, "as A is"), "Q")
    on_inputs = _symmetric(read_shaped(R, "R", m, m, "with a row for each column of B"), "R")
    return Problem(state, inputs, on_states, on_inputs, is_discrete)


def _symmetric(matrix: ExactMatrix, name: str) -> ExactMatrix:
    """Floats may be so only to their rounding. The upper triangle then counts."""
    if matrix == ExactMatrix(matrix.data.T):
        return matrix
    M = matrix.floats
    if M is None or abs(M - M.T).max() > _ASYMMETRY * abs(M).max() or not looks_rounded(matrix):
        raise SymhaarError(
            f"{name} must be symmetric. Only its symmetric part counts in a cost, so give ({name} + {name}^T)/2."
        )
    return ExactMatrix(np.triu(M) + np.triu(M, 1).T)


def _solution(problem: Problem, arithmetic: Arithmetic) -> Riccati:
    matrices, n = problem[:4], problem.A.shape[0]
    require_values(matrices, arithmetic)
    if engine_for(Size(n), arithmetic) is DENSE and (estimated := _by_lapack(problem)):
        return estimated
    engines.require_certifiable(n, 'Ask for precision="double".', "The states of a Riccati equation in digits")
    if not arithmetic.decimal_digits:
        engines.require_rescuable(n, "The states of an exact Riccati equation", "Ask for digits.")
        X, gain, poles, conditions = exact_solution(problem)
        zero = sympy.S.Zero
        return Riccati(X, gain, poles, zero, zero, [zero] * n, True, EXACT.precision, conditions)
    balls: Any = arithmetic.certified()
    X, gain, roots = enclosed_solution(problem, balls)
    if looks_rounded(*matrices) and not ((rough := dense_solution(problem)) and not _estimate(rough).is_poor):
        warn_if_rounding_decides(X, matrices, lambda *moved: _enclosed(problem, moved))
    error, gain_error = (max(balls.export_errors(each.ravel())) for each in (X, gain))
    exported = balls.export_matrix(X), balls.export_matrix(gain), balls.export_values(roots)
    return Riccati(*exported, error, gain_error, balls.export_errors(roots), True, arithmetic.precision, [])


def _enclosed(problem: Problem, matrices: tuple[ExactMatrix, ...]) -> Array:
    A, B, Q, R = matrices
    return enclosed_solution(Problem(A, B, Q, R, problem.is_discrete), DOUBLE.certified())[0]


def _estimate(found: DenseSolution) -> Estimate:
    """The larger of the relative errors of X and of the gain."""
    pairs = (found.error, found.X), (found.gain_error, found.gain)
    return Estimate(found, max(error / abs(M).max() if M.any() else error for error, M in pairs))


def _by_lapack(problem: Problem) -> Riccati | None:
    n = problem.A.shape[0]
    if (found := dense_solution(problem)) is None:
        if engines.can_rescue(n):
            return None
        raise engines.too_coarse("There is no stabilising solution, or none can be found", n)
    doubt, advice = "X and the gain may be off by {error} of their largest entries.", engines.digits_advice(n)
    if not engines.stands(_estimate(found), engines.can_rescue(n), doubt, advice):
        return None
    poles, errors = DOUBLE.certified().export_with_errors(found.poles)
    if not (errors <= limits.POOR_ACCURACY * np.maximum(abs(poles), problem.is_discrete)).all():
        warn(f"The poles of the loop may be off by up to {bound(errors.max())}; pole_errors has each figure. {advice}")
    return Riccati(found.X, found.gain, poles, found.error, found.gain_error, errors, False, DOUBLE.precision, [])
