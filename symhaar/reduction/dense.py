"""Balancing and reduction of large models in doubles, from the factors of their Gramians."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import linalg

from ..analysis import RESOLVED, Balancing, DenseHankel
from ..analysis.gains import FloatGain
from ..analysis.sparse import SparseHankel
from ..arithmetic import DOUBLE, EPSILON, Array, ExactMatrix, NeedsPrecision
from ..systems import FloatModel, Matrices, StateCore
from ..systems.cores import joined, rounding_remainder
from .reduced import Reduced
from .variants import VARIANTS, Variant


def whole_balancing(hankel: DenseHankel) -> Balancing:
    """All the states that are resolved."""
    balanced = hankel.balanced(hankel.resolved)
    if _is_delicate(hankel, hankel.resolved):
        expected = 2 * (hankel.midpoints + hankel.errors)[hankel.resolved :].sum() + hankel.error
        if not _error_curve(hankel, balanced.system).peak(53).gain.mid() <= expected:
            hankel.retreat()
            return whole_balancing(hankel)
    return balanced


def projected(hankel: DenseHankel | SparseHankel, variant: Variant, order: int, equal: int) -> tuple[Matrices, int]:
    """The stable part at that order, and how many balanced states it took."""
    if order >= hankel.resolved:
        variant = VARIANTS["truncate"]
    count = hankel.resolved if variant.needs_all_states else order
    try:
        small = variant.apply(DOUBLE, hankel.balanced(count), order, min(equal, count - order))
        is_sound = all(np.isfinite(M).all() for M in small[:4])
        is_sound = is_sound and (hankel.may_be_unstable or bool((np.linalg.eigvals(small.A).real < 0).all()))
    except (ZeroDivisionError, np.linalg.LinAlgError):
        is_sound = False
    if not is_sound:
        raise NeedsPrecision
    return small, count


def dense_reduction(hankel: DenseHankel, variant: Variant, order: int, equal: int) -> Reduced:
    small, count = projected(hankel, variant, order, equal)
    plant = replace(hankel.plant, rest=StateCore.from_matrices(joined(DOUBLE, hankel.kept, small)), shadow=None)
    return Reduced(
        plant,
        partial(_error_curve, hankel, small),
        hankel.allowance(order),
        hankel.where.has_axis_poles,
        _is_delicate(hankel, count),
    )


def _is_delicate(hankel: DenseHankel, count: int) -> bool:
    """Whether so many states take in values that only `sharpen` has resolved."""
    return count > 0 and hankel.midpoints[count - 1] <= RESOLVED * hankel.error


def _error_curve(hankel: DenseHankel, small: Matrices) -> FloatGain:
    model, shadow = hankel.plant.rest.to_ss(), None
    if hankel.plant.shadow:
        shadow = _difference(hankel.stable_part(hankel.plant.shadow.floats), small)

    def remainder() -> Array:
        parts = (model.A, hankel.model.scale), (ExactMatrix(small.A), np.ones(len(small.A)))
        return linalg.block_diag(*(rounding_remainder(*part) for part in parts))

    is_as_given = model.E is None and not (hankel.plant.shadow or hankel.where.unstable)
    return FloatGain(_difference(hankel.model, small), (), remainder if is_as_given else None, shadow)


def _difference(model: FloatModel, small: Matrices) -> FloatModel:
    A, B, C, D, _ = joined(DOUBLE, Matrices(*model[:4]), small._replace(C=-small.C, D=-small.D))
    dA = linalg.block_diag(model.dA, EPSILON * abs(small.A))
    return FloatModel(A, B, C, D, dA, np.vstack([model.dB, EPSILON * abs(small.B)]), np.ones(len(A)))
