"""The norms of a model with delays."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb

from .. import limits
from ..arithmetic import DOUBLE, EPSILON, Arithmetic, Array, Digits, bound
from ..arithmetic.engines import digits_advice
from ..arithmetic.linalg.subspaces import exponential
from ..arithmetic.scalars import exact
from ..delay.operator import HankelOperator
from ..equations.closed_form import closed_form_gramians
from ..equations.dense_gramians import gramian_factor, real_factor
from ..equations.schur import schur_model
from ..errors import warn
from ..systems import FloatModel
from .delay_gain import DelayGain
from .delay_plant import DelayPlant

_TRIAL_SAFETY = 10


def delay_norm(plant: DelayPlant, kind: str, arithmetic: Arithmetic) -> Any:
    """The H2 norm or the peak gain."""
    operator, certified = plant.operator, arithmetic.certified()
    assert isinstance(certified, Digits)
    if plant.polynomial or (kind == "h2" and not operator.core.D.is_zero()):
        return arithmetic.infinity
    if kind != "h2":
        curve = DelayGain([(operator.core, operator.taps)], operator.inputs, arithmetic is DOUBLE)
        ball = curve.peak(certified.bits).gain
    elif plant.is_large:
        floats = operator.core.floats
        (value, terms), (other, _) = (_h2_in_doubles(operator, model) for model in (floats, floats.jiggled()))
        cancelled = operator.core.order * EPSILON * terms  # in the square
        ball = arb(value, _TRIAL_SAFETY * abs(value - other) + cancelled / max(value, math.sqrt(cancelled), 1e-300))
    else:
        return _h2_in_balls(operator, certified)
    if not ball.rad() <= limits.POOR_ACCURACY * ball.mid():
        advice = digits_advice(operator.core.order) if plant.is_large else "Its ripples are too many to follow."
        warn(f"This norm may be off by {bound(Digits(3).export_number(ball.rad()))}. {advice}")
    return certified.export_number(ball)


def _energy(arithmetic: Arithmetic, operator: HankelOperator, A: Array, B: Array, Q: Array) -> Any:
    """Each impulse adds its own energy, and twice its product with what the earlier ones have left."""
    inputs, delays = operator.by_delay(arithmetic, B), list(map(exact, operator.delays))
    state, total = inputs[0] * 0, 0
    for matrix, delay, before in zip(inputs, delays, [delays[0], *delays], strict=False):
        state = arithmetic.matmul(exponential(A * arithmetic.number(delay - before)), state)
        total, state = total + np.trace(arithmetic.matmul(matrix.T, Q, matrix + 2 * state)), state + matrix
    return total


def _h2_in_balls(operator: HankelOperator, arithmetic: Digits) -> Any:
    def task() -> Sequence[Array]:
        A, B = map(arithmetic.array, operator.core.explicit[:2])
        Q = closed_form_gramians(arithmetic, operator.core, cross=False)[1]
        return [np.array([_energy(arithmetic, operator, A, B, Q).sqrt()])]

    return arithmetic.export_number(arithmetic.compute(task)[0][0])


def _h2_in_doubles(operator: HankelOperator, model: FloatModel) -> tuple[float, float]:
    """The norm, and the size of the terms that add up to its square."""
    dual = schur_model(model._replace(A=model.A.T, B=model.C.T, C=model.B.T, dA=model.dA.T, dB=0 * model.C.T))
    factor = real_factor(dual.U @ gramian_factor(dual.T, dual.B))
    terms = len(operator.delays) * float(np.sum((factor.T @ model.B) ** 2))
    return math.sqrt(abs(_energy(DOUBLE, operator, model.A, model.B, factor @ factor.T))), terms
