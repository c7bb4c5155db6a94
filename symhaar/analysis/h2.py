"""The H2 norm, by each engine."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from flint import arb

from ..arithmetic import DOUBLE, EPSILON, Arithmetic, Array, Digits
from ..arithmetic.linalg import exponential
from ..arithmetic.scalars import exact, symbols_in
from ..delay import HankelOperator
from ..equations import closed_form_gramians, gramian_factor, real_factor, require_affordable, underflow_error
from ..equations.routh_array import routh_of_poles
from ..equations.schur import TRIAL_SAFETY, SchurModel, disturbed_models, has_clear_diagonal, schur_model
from ..systems import FloatModel
from ..systems.splits import Plant, warn_of_special_values
from . import provisos
from .certified import stable_order
from .delayed import DelayPlant
from .pole_sides import Placed

_TRIALS = 3


def certified_h2(plant: Plant, arithmetic: Arithmetic) -> Any:
    """The square root of the trace of C W_c C^T."""
    if plant.kept:
        return arithmetic.infinity
    model, certified = plant.minimal().rest, arithmetic.certified()
    stability = routh_of_poles(model) if symbols_in(model.characteristic.coefficients) else None
    if stability.stable is False if stability else stable_order(model) < model.order:
        warn_of_special_values(model)
        return arithmetic.infinity
    require_affordable(model, arithmetic)

    def square() -> list[Array]:
        C = certified.array(model.to_ss().C)
        W = closed_form_gramians(certified, model, cross=False)[0] if model.order else certified.zeros(0, 0)
        return [np.array([np.trace(certified.matmul(C, W, C.T))])]

    value = certified.export_root(certified.compute(square)[0][0])
    provisos.note([value], stability.conditions if stability else ())
    return value


def dense_h2(where: Placed) -> tuple[float, float]:
    """The value and its error."""
    (value, error), plant = _by_lapack(where.schur), where.plant
    others = [
        *islice(disturbed_models(plant.proper.to_ss().floats, where.schur), _TRIALS),
        *([plant.shadow.floats] if plant.shadow else []),
    ]
    error += TRIAL_SAFETY * np.max([abs(value - _by_lapack(schur_model(other))[0]) for other in others])
    return value, error if has_clear_diagonal(where.schur) else math.inf


def _by_lapack(schur: SchurModel) -> tuple[float, float]:
    if not (schur.B.any() and schur.C.any()):
        return 0.0, 0.0
    with np.errstate(all="ignore"):
        factor = gramian_factor(schur.T, schur.B)
        sizes = (np.hypot.reduce(abs(matrix).ravel()) for matrix in (schur.C @ factor, schur.dC @ abs(factor)))
        value, rounding = map(float, sizes)
    return value, rounding + len(factor) * EPSILON * value + underflow_error(schur.C, factor)


def delayed_h2(plant: DelayPlant, arithmetic: Digits) -> arb:
    if not plant.is_large:
        return _h2_in_balls(plant.operator, arithmetic)
    operator, floats = plant.operator, plant.operator.core.floats
    (value, terms), (other, _) = (_h2_in_doubles(operator, model) for model in (floats, floats.jiggled()))
    cancelled = operator.core.order * EPSILON * terms  # in the square
    left_out = plant.near.distance * math.sqrt(2 * plant.near.hankel.system.span[1]) if plant.near else 0.0
    return arb(
        value, left_out + TRIAL_SAFETY * abs(value - other) + cancelled / max(value, math.sqrt(cancelled), 1e-300)
    )


def _energy(arithmetic: Arithmetic, operator: HankelOperator, A: Array, B: Array, Q: Array) -> Any:
    """Each impulse adds its own energy, and twice its product with what the earlier ones have left."""
    inputs, delays = operator.by_delay(arithmetic, B), list(map(exact, operator.delays))
    state, total = inputs[0] * 0, 0
    for matrix, delay, before in zip(inputs, delays, [delays[0], *delays], strict=False):
        state = arithmetic.matmul(exponential(A * arithmetic.number(delay - before)), state)
        total, state = total + np.trace(arithmetic.matmul(matrix.T, Q, matrix + 2 * state)), state + matrix
    return total


def _h2_in_balls(operator: HankelOperator, arithmetic: Digits) -> arb:
    def task() -> Sequence[Array]:
        A, B = map(arithmetic.array, operator.core.explicit[:2])
        Q = closed_form_gramians(arithmetic, operator.core, cross=False)[1]
        return [np.array([_energy(arithmetic, operator, A, B, Q).sqrt()])]

    return arithmetic.compute(task)[0][0]


def _h2_in_doubles(operator: HankelOperator, model: FloatModel) -> tuple[float, float]:
    """The norm, and the size of the terms that add up to its square."""
    dual = schur_model(model._replace(A=model.A.T, B=model.C.T, C=model.B.T, dA=model.dA.T, dB=0 * model.C.T))
    factor = real_factor(dual.U @ gramian_factor(dual.T, dual.B))
    terms = len(operator.delays) * float(np.sum((factor.T @ model.B) ** 2))
    return math.sqrt(abs(_energy(DOUBLE, operator, model.A, model.B, factor @ factor.T))), terms
