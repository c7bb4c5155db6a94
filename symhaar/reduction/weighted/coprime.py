"""Truncation of normalised coprime factors, after D. G. Meyer, "Fractional balanced reduction".

G = N M^-1, where [N; M] is stable and keeps the size of every signal. Any gain that stabilises gives exact factors of
G, so rounding it changes only how nearly they are normalised, and the bound holds all the same.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb

from ...analysis import Hankel
from ...arithmetic import (
    DENSE,
    DOUBLE,
    EXACT,
    Array,
    Digits,
    ExactMatrix,
    Numerical,
    Polynomial,
    engine_for,
    map_entries,
)
from ...arithmetic.engines import can_rescue
from ...arithmetic.floating import to_decimal
from ...arithmetic.linalg import pivoted_cholesky
from ...arithmetic.scalars import exact
from ...equations import care, dare
from ...errors import SymhaarError
from ...systems import Core, DelayCore, DiscreteCore, LoopCore, Matrices, Ratio, StateCore, TransferCore
from ...systems.cores import Domain, domain_of, in_domain, plain_of
from ...systems.splits import Plant, as_plant, count_unstable_roots
from ..reduced import Reduced, Request, hidden_note
from ..rounding import DOUBLE_DECIMALS, rounded_polynomial, shortest

_SPARE_DIGITS = 30  # so that small values of the factors are right too
Reducer = Callable[[Core, Request, Numerical], tuple[Hankel, Reduced]]


def reduce_coprime(model: Core, request: Request, arithmetic: Numerical, reducer: Reducer) -> tuple[Hankel, Reduced]:
    if isinstance(model, DelayCore | LoopCore):
        raise SymhaarError('The method "coprime" needs a rational model. Replace the delays by G.pade(n) first.')
    plant, domain = as_plant(plain_of(model), arithmetic), domain_of(model)
    if plant.polynomial:
        raise SymhaarError('The method "coprime" needs a proper model. Use "truncate".')
    is_dense = engine_for(model, arithmetic) is DENSE
    plant = plant.minimal() if not is_dense or can_rescue(model.order) else plant
    rest, image = plant.rest, domain.in_half_plane(plant.hidden)
    hidden = count_unstable_roots(image) + plant.hidden.degree - image.degree
    factors = _factors(
        rest.to_ss(), isinstance(model, DiscreteCore), 0 if is_dense else arithmetic.digits() + _SPARE_DIGITS
    )
    hankel, reduced = reducer(in_domain(factors, domain), request._replace(method="truncate"), arithmetic)
    if reduced.error_curve is not None:
        small = reduced.plant.rest.to_ss()
        rest = _as_ratio(small, reduced.allowance, domain) if isinstance(rest, TransferCore) else _quotient(small)
    limit = reduced.bound + reduced.allowance if reduced.error_curve and reduced.bound else reduced.bound
    notes = reduced.notes + (hidden_note(hidden, domain),) * bool(hidden)
    return hankel, reduced._replace(
        plant=Plant(model, rest), bound=limit, notes=notes, measure="error of the coprime factors"
    )


def _factors(model: StateCore, is_discrete: bool, digits: int) -> StateCore:
    """[N; M]. `digits` is 0 for LAPACK."""
    arithmetic: Any = EXACT if digits else DOUBLE
    A, B, C, D = model.explicit[:4] if digits else model.floats[:4]
    one, times = arithmetic.eye(B.shape[1]), arithmetic.matmul
    R = one + times(D.T, D)
    shift, F, weight = arithmetic.solve(R, times(D.T, C)), times(B.T, 0 * A), R
    if len(A):
        Q = times(C.T, C - times(D, shift))
        state, driven, cost, effort = map(ExactMatrix, (A - times(B, shift), B, (Q + Q.T) / 2, R))
        found = (dare if is_discrete else care)(state, driven, cost, effort, digits or "double")
        gain, X = (
            map_entries(exact, np.array(M.tolist(), dtype=object)) if digits else M for M in (found.gain, found.X)
        )
        F, weight = -(gain + shift), R + times(B.T, X, B) * int(is_discrete)
    scale = _inverse_root(weight, digits) if digits else np.linalg.inv(np.linalg.cholesky(weight)).T
    outputs, direct = np.vstack([C + times(D, F), F]), times(np.vstack([D, one]), scale)
    return StateCore.from_matrices(Matrices(A + times(B, F), times(B, scale), outputs, direct))


def _inverse_root(weight: Array, digits: int) -> Array:
    """S with S^T weight S = I."""
    balls = Digits(digits)
    root = balls.compute_normwise(
        lambda: [balls.solve(pivoted_cholesky(balls.array(weight)), balls.eye(len(weight))).T]
    )[0]
    return map_entries(lambda ball: to_decimal(ball, digits), root)


def _quotient(factors: StateCore) -> StateCore:
    A, B, C, D, _ = factors.explicit
    p = len(C) - B.shape[1]
    B, direct = (EXACT.solve(D[p:].T, M.T).T for M in (B, D[:p]))
    return StateCore.from_matrices(Matrices(A - EXACT.matmul(B, C[p:]), B, C[:p] - EXACT.matmul(direct, C[p:]), direct))


def _as_ratio(factors: StateCore, level: arb, domain: Domain) -> TransferCore:
    """With as few digits as leave the factors alone."""
    common = factors.characteristic
    num, den = (row[0].numerator_over(common) for row in factors.to_tf().grid)
    scale, most = den.leading, 64

    def parts(digits: int) -> list[Polynomial]:
        return [rounded_polynomial(each.scaled(1 / scale).coefficients, digits) for each in (num, den)]

    def column(digits: int) -> Core:
        return TransferCore(tuple((Ratio(each.scaled(scale), common),) for each in parts(digits)))

    while not (digits := shortest(column, range(DOUBLE_DECIMALS, most, most // 32), factors, level, domain)):
        most *= 4
    return TransferCore.of(Ratio(*parts(digits)))
