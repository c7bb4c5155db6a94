"""A model in another variable, which a bilinear map gives. Every step is exact, unless the model is large."""

from typing import NamedTuple

import numpy as np

from ...arithmetic import DENSE, DOUBLE, EPSILON, EXACT, ONE, UNIT, Arithmetic, ExactMatrix, Polynomial, Scalar
from ...arithmetic.engines import (
    SPARSE,
    can_be_dense,
    can_certify,
    can_rescue,
    engine_for,
    is_large,
    require_dense,
    too_coarse,
)
from ...arithmetic.linalg import is_singular
from ...arithmetic.linalg.refinement import refined_solution
from ...arithmetic.scalars import exact, to_float
from ...errors import SymhaarError
from ..cores import Core, Matrices, Ratio, StateCore, TransferCore, minimal_order
from .large import algebraic_rows, by_rows, sparse_sum, sure_factors


class Bilinear(NamedTuple):
    """The old variable is (a x + b)/(c x + d), for the new one x. `share` is the part of the gain that B takes."""

    a: Scalar
    b: Scalar
    c: Scalar
    d: Scalar
    share: Scalar


def from_circle(scale: Scalar, share: Scalar) -> Bilinear:
    """z = (scale + s)/(scale - s)."""
    return Bilinear(ONE, scale, -ONE, scale, share)


def to_circle(scale: Scalar, share: Scalar) -> Bilinear:
    """s = scale (z - 1)/(z + 1)."""
    return Bilinear(scale, -scale, ONE, ONE, share)


# Each undoes the other. The first doubles W_c and halves W_o, and so keeps the Hankel singular values.
TO_HALF_PLANE, FROM_HALF_PLANE = from_circle(ONE, 2 * ONE), to_circle(ONE, ONE)


def substituted(model: Core, change: Bilinear, arithmetic: Arithmetic = EXACT) -> Core:
    """A model keeps its states, unless it has a pole at the point that goes to infinity.

    Where only doubles will work on the result, its C and D may be rounded, far below what doubles see.
    """
    if isinstance(model, TransferCore):
        return model.mapped(lambda ratio: _of_ratio(ratio, change))
    states = model.to_ss()
    if not can_certify(states.order):
        states.require_numbers("The bilinear map of a model of this size")
        is_sparse = not can_be_dense(states.order) and engine_for(states, DOUBLE, SPARSE) is SPARSE
        return _sparsely(states, change) if is_sparse or algebraic_rows(states).any() else _in_doubles(states, change)
    if loses_poles(states, change):
        return substituted(states.to_tf(), change).to_ss()
    (A, B, C, D, E), (a, b, c, d, share) = states.matrices, change
    E = EXACT.eye(len(A)) if E is None else E
    mass, dynamics = E * a - A * c, A * d - E * b
    may_round = engine_for(states, arithmetic) is DENSE and not can_rescue(len(A)) and states.is_rational
    # Rounding would bring a hidden state to light.
    refined = refined_solution(mass.T, C.T) if may_round and minimal_order(states) == len(A) else None
    seen = (EXACT.solve(mass.T, C.T) if refined is None else refined).T
    C, D = (
        (seen if states.E is None else EXACT.matmul(seen, E)) * ((a * d - b * c) / share),
        D + EXACT.matmul(seen, B) * c,
    )
    result = Matrices(dynamics, B * share, C, D, mass)
    if not is_large(len(A)):  # a large model's entries would be very long, and LAPACK divides by E itself
        A, B = np.hsplit(EXACT.solve(mass, np.hstack([dynamics, result.B])), [len(A)])
        result = Matrices(A, B, C, D)
    origin = None if states.symbols else _Origin(states, change, refined is not None)
    mapped: Core = StateCore.from_matrices(result).marked(shortcut=origin)
    return mapped


def unrounded(model: Core) -> Core:
    """The model itself, unless it is an image that was rounded for doubles."""
    if isinstance(origin := getattr(model, "shortcut", None), _Origin) and origin.is_rounded:
        model = substituted(origin.model, origin.change).marked(image_of=model.image_of)
    return model


class _Origin(NamedTuple):
    model: StateCore
    change: Bilinear
    is_rounded: bool

    def transfer(self) -> TransferCore:
        return self.model.to_tf().mapped(lambda ratio: _of_ratio(ratio, self.change).monic())

    def characteristic(self) -> Polynomial:
        return _of_ratio(Ratio(UNIT, self.model.characteristic), self.change).den.monic()


def loses_poles(model: StateCore, change: Bilinear) -> bool:
    A, _, _, _, E = model.matrices
    return bool(model.order) and is_singular((EXACT.eye(len(A)) if E is None else E) * change.a - A * change.c)


def _of_ratio(ratio: Ratio, change: Bilinear) -> Ratio:
    above, below = Polynomial([change.b, change.a]), Polynomial([change.d, change.c])
    degree = max(ratio.num.degree, ratio.den.degree)
    num, den = (
        part.of_ratio(above, below) * below ** (degree - max(part.degree, 0)) for part in (ratio.num, ratio.den)
    )
    return Ratio(num, den)


def _unmapped(model: StateCore, change: Bilinear) -> SymhaarError:
    point = to_float(change.a / change.c)
    return too_coarse(f"A pole is at {point:g} or too near it, and cannot be mapped", model.order)


def _sparsely(model: StateCore, change: Bilinear) -> StateCore:
    """Algebraic equations stay as they are, or each would become a pole. B then takes the part that C otherwise has."""
    (E, A), is_algebraic, (a, b, c, d, share) = model.sparse_pencil, algebraic_rows(model), change
    mass, dynamics = sparse_sum(model, a, -c), by_rows(is_algebraic, A, sparse_sum(model, -b, d))
    if not (solve := sure_factors(mass)):
        raise _unmapped(model, change)
    B, C, D = map(DOUBLE.array, (model.B, model.C, model.D))
    if is_algebraic.any():
        shift = solve(np.where(is_algebraic[:, None], 0, B))
        B, D = np.where(is_algebraic[:, None], B, E @ shift * to_float(a * d - b * c)), D + C @ shift * to_float(c)
    else:
        seen = solve(np.ascontiguousarray(C.T), True)
        C, D = (E.T @ seen).T * to_float((a * d - b * c) / share), D + seen.T @ B * to_float(c)
        B = B * to_float(share)
    return StateCore(*map(ExactMatrix, (dynamics, B, C, D, by_rows(is_algebraic, E, mass))))


def _in_doubles(model: StateCore, change: Bilinear) -> StateCore:
    """The diagonals, where fast sampling makes the terms cancel, are found exactly before they are rounded."""
    from scipy import linalg

    require_dense(model.order, "The states of a discrete-time model", "Reduce it in continuous time, then sample it.")
    matrices = model.A, model.B, model.C, model.D, model.E or ExactMatrix(np.eye(model.order))
    (A, B, C, D, E), (a, b, c, d, share) = map(DOUBLE.array, matrices), change

    def combined(of_E: Scalar, of_A: Scalar) -> np.ndarray:
        result = E * to_float(of_E) + A * to_float(of_A)
        places = np.nonzero(E) if np.count_nonzero(E) <= 8 * len(E) else np.diag_indices(len(E))
        pairs = zip(matrices[4].data[places], matrices[0].data[places], strict=True)
        result[places] = [to_float(exact(e) * of_E + exact(x) * of_A) for e, x in pairs]
        return np.asarray(result)

    mass = combined(a, -c)
    factors, pivots, status = linalg.lapack.dgetrf(mass)
    if status or linalg.lapack.dgecon(factors, abs(mass).sum(axis=0).max())[0] < EPSILON**0.5:
        raise _unmapped(model, change)
    seen = linalg.lu_solve((factors, pivots), C.T, trans=1).T
    C, D = seen @ E * to_float((a * d - b * c) / share), D + seen @ B * to_float(c)
    return StateCore.from_matrices(Matrices(combined(-b, d), B * to_float(share), C, D, mass))
