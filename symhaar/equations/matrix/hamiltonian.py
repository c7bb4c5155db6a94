"""A Riccati equation as a Hamiltonian matrix H, whose stable subspace is spanned by [I; X].

In discrete time H is Cayley's map of the extended pencil, which needs neither A nor R to be invertible. If p has the
stable eigenvalues for its roots, then p(H) [I; X] = 0. That gives X in balls with no eigenvector, so that repeated
eigenvalues do no harm.
"""

from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly

from ...arithmetic import DOUBLE, EXACT, ONE, Arithmetic, Array, Digits, ExactMatrix, NeedsPrecision, Polynomial
from ...arithmetic.balls import current_bits
from ...arithmetic.formulas.roots import coprime_factors, enclose_roots
from ...arithmetic.formulas.routh_rows import stable_where
from ...arithmetic.linalg import characteristic_polynomial, digits_of_entries, is_singular
from ...arithmetic.linalg.structure import reachable_basis
from ...arithmetic.scalars import symbols_in
from ...errors import SymhaarError
from ...systems.cores import spectrum
from ...systems.splits import count_unstable_roots
from .operands import named_roots

_SPARE_BITS = 4096


class Problem(NamedTuple):
    A: ExactMatrix
    B: ExactMatrix
    Q: ExactMatrix
    R: ExactMatrix
    is_discrete: bool

    def arrays(self, arithmetic: Arithmetic) -> list[Array]:
        return [arithmetic.array(matrix) for matrix in self[:4]]

    def hamiltonian(self, arithmetic: Arithmetic) -> Array:
        """Raises ZeroDivisionError if R is singular, or in discrete time if the pencil is so at -1."""
        (A, B, Q, R), (n, m) = self.arrays(arithmetic), self.B.shape
        if not self.is_discrete:
            return np.block([[A, -arithmetic.matmul(B, arithmetic.solve(R, B.T))], [-Q, -A.T]])
        one, zeros = arithmetic.eye(n), arithmetic.zeros
        now = np.block([[A, zeros(n, n), B], [-Q, one, zeros(n, m)], [zeros(m, 2 * n), R]])
        later = np.block([[one, zeros(n, n + m)], [zeros(n, n), A.T, zeros(n, m)], [zeros(m, n), -B.T, zeros(m, m)]])
        return arithmetic.solve(now + later, (now - later)[:, : 2 * n])[: 2 * n]

    def gain(self, arithmetic: Arithmetic, X: Array) -> Array:
        A, B, _, R = self.arrays(arithmetic)
        seen = arithmetic.matmul(B.T, X)
        if self.is_discrete:
            return arithmetic.solve(R + arithmetic.matmul(seen, B), arithmetic.matmul(seen, A))
        return arithmetic.solve(R, seen)


def exact_hamiltonian(problem: Problem) -> tuple[Array, Polynomial]:
    """With its characteristic polynomial. An equation that is known to have no stabilising solution is refused."""
    if not problem.is_discrete and is_singular(problem.R.entries):
        raise SymhaarError("R is singular, and the equation needs its inverse.")
    unreached_factors(problem)
    try:
        H = problem.hamiltonian(EXACT)
    except ZeroDivisionError:
        raise _on_the_border(problem, "-1 (or any number: R + B^T X B may be singular for every X)") from None
    characteristic = characteristic_polynomial(H)
    for factor in characteristic.factors() if symbols_in(characteristic.coefficients) else [characteristic]:
        if not symbols_in((factor := factor.monic()).coefficients):
            _require_no_border(problem, factor)
    return H, characteristic


def _require_no_border(problem: Problem, factor: Polynomial) -> None:
    if on_axis := spectrum.sides(spectrum.root_balls(factor, DOUBLE.certified())).on_axis:
        with DOUBLE.certified().scope():
            roots = [(1 + s) / (1 - s) if problem.is_discrete else s for s in on_axis]
        distinct = {spectrum.name_pole(root): root for root in roots}
        raise _on_the_border(problem, spectrum.name_poles(list(distinct.values())))


def _on_the_border(problem: Problem, named: str) -> SymhaarError:
    owner, border = ("pencil", "unit circle") if problem.is_discrete else ("Hamiltonian matrix", "imaginary axis")
    return SymhaarError(
        f"There is no stabilising solution: the {owner} has eigenvalues on the {border}, at {named}. "
        "That is so where A has such an eigenvalue that B does not reach, or that Q does not weigh."
    )


def unreached_factors(problem: Problem) -> list[tuple[Polynomial, list[Any]]]:
    """The factors, in s, whose roots B does not reach; each with what must be positive for it to be stable."""
    A, B = problem.A.entries, problem.B.entries
    basis, pivots = reachable_basis(A, B)
    if len(pivots) == len(A):
        return []
    unreached = characteristic_polynomial(A) // characteristic_polynomial(EXACT.matmul(A[pivots], basis))

    def is_unstable(root: acb) -> bool:
        return not (abs(root) < 1 if problem.is_discrete else root.real < 0)

    found = []
    for factor in (f.monic() for each, power in coprime_factors(unreached) for f in each.factors() * power):
        in_s = factor.of_ratio(Polynomial([ONE, ONE]), Polynomial([ONE, -ONE])) if problem.is_discrete else factor
        positive = stable_where(in_s) if symbols_in(in_s.coefficients) else None if count_unstable_roots(in_s) else []
        if positive is None or in_s.degree < factor.degree:
            raise SymhaarError(
                "There is no stabilising solution: B does not reach these eigenvalues of A, which are not stable: "
                f"{named_roots(factor, is_unstable)}."
            )
        found.append((in_s.monic(), positive))
    return found


def enclosed_solution(problem: Problem, arithmetic: Digits) -> tuple[Array, Array, Array]:
    """X, the gain and the poles, in balls."""
    H, characteristic = exact_hamiltonian(problem)
    n = len(H) // 2
    most_bits = 2 * arithmetic.bits + _SPARE_BITS + 32 * n * digits_of_entries(H.flat)

    def task() -> list[Array]:
        roots = [root for root in enclose_roots(characteristic) if root.real < 0]
        coefficients = [c.real for c in acb_poly.from_roots(roots).coeffs()]
        known, unknown = np.hsplit(arithmetic.polynomial_at(coefficients, arithmetic.array(H)), 2)
        try:
            X = -arithmetic.solve(arithmetic.matmul(unknown.T, unknown), arithmetic.matmul(unknown.T, known))
            X = (X + X.T) / 2
            gain = problem.gain(arithmetic, X)
        except NeedsPrecision:
            if current_bits() < most_bits:
                raise
            raise SymhaarError(
                f"No stabilising solution was found: at {current_bits():,} bits, the stable subspace still seems not "
                "to have the form [I; X]. With an indefinite R or Q there may be none."
            ) from None
        return [X, gain, spectrum.in_order([(1 + s) / (1 - s) if problem.is_discrete else s for s in roots])]

    X, gain, poles = arithmetic.compute(task)
    return X, gain, poles
