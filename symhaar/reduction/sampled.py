"""From the balanced or reduced image of a discrete-time model back to z, in decimals."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
from flint import arb

from ..analysis.gains import GainCurve
from ..analysis.images import CircleGain
from ..arithmetic import DOUBLE, EXACT, ONE, Arithmetic, Array, ExactMatrix, Polynomial, map_entries
from ..arithmetic.balls import working_bits
from ..arithmetic.engines import can_certify
from ..arithmetic.floating import Floating, to_decimal
from ..arithmetic.scalars import exact, to_ball
from ..systems import Core, Matrices, Ratio, StateCore, TransferCore
from ..systems.cores import Discrete, negated
from ..systems.cores.connection import add
from ..systems.sampling import FROM_HALF_PLANE, Image, substituted
from ..systems.splits import Plant
from .reduced import Reduced, hidden_note
from .rounding import DOUBLE_DECIMALS, pasteable, shortest

_FINER = 1000  # than the allowance, so that the error of the image is the result's


def on_circle(model: StateCore, digits: int) -> StateCore:
    """With the same Gramians. A - I is what is rounded, for fast sampling; `digits` is 0 for doubles."""

    def task(arithmetic: Arithmetic) -> list[Array]:
        A, B, C, D = map(arithmetic.array, model.explicit[:4] if digits else (model.A, model.B, model.C, model.D))
        growth, driven = np.hsplit(arithmetic.solve(arithmetic.eye(len(A)) - A, np.hstack([A, B])), [len(A)])
        root, times = arithmetic.number(2 * ONE) ** 0.5, arithmetic.matmul
        return [2 * growth, driven * root, (C + times(C, growth)) * root, D + times(C, driven)]

    if digits:
        floating = Floating(digits)
        arrays = [map_entries(lambda x: to_decimal(x, digits), M) for M in floating.compute(lambda: task(floating))]
    else:
        arrays = [map_entries(exact, M) for M in task(DOUBLE)]
    return StateCore.from_matrices(Matrices(arrays[0] + EXACT.eye(model.order), *arrays[1:]))


def back_in_z(image: Image, reduced: Reduced, keeps_direct: bool, is_in_doubles: bool) -> Reduced:
    """Its plant is in plain cores. Truncation keeps the direct term, which rounding has moved."""
    model, domain, found = image.model, image.model.domain, reduced.plant
    notes = reduced.notes + (hidden_note(image.hidden, domain),) * bool(image.hidden)
    if (curve := reduced.error_curve) is None:
        is_whole = found.rest.order + found.kept_order == image.core.order and not image.hidden
        rest = image.rest if is_whole else image.rest.minimal() if can_certify(model.order) else _exactly(found.proper)
        kept = image.alternating and (image.alternating.to_tf() if model.is_scalar_formula else image.alternating)
        return reduced._replace(plant=Plant(model, rest, image.ahead, kept), notes=notes)
    free = add(found.rest, negated(reduced.merged)).minimal() if reduced.merged else found.rest
    kept, direct = _kept_in_z(image, reduced.merged or found.kept)
    level = reduced.allowance / _FINER
    if isinstance(free, TransferCore):
        rest = _exactly(free).to_tf().mapped(Ratio.monic)
    else:
        rest = on_circle(free.to_ss(), 0 if is_in_doubles else _digits(free.to_ss(), level, image))
    own = _direct_term(rest) + direct
    wanted = _direct_term(image.rest) if keeps_direct else own
    rest = _with_direct_term(rest, wanted)
    if model.is_scalar_formula:
        rest, kept = pasteable(rest, kept, level, domain), None
    slack = (sum(abs(to_ball(x)) for x in (wanted - own).flat) + 2 * level).upper()
    return reduced._replace(
        plant=Plant(model, rest, image.ahead, kept),
        error_curve=partial(_circle_gain, curve, domain, slack * reduced.weight * is_in_doubles),
        bound=None if reduced.bound is None else _raised(reduced.bound, slack),
        notes=notes,
    )


def _circle_gain(curve: Callable[[], GainCurve], domain: Discrete, slack: arb) -> GainCurve:
    return CircleGain(curve(), domain, slack)


def _raised(bound: arb, slack: arb) -> arb:
    with working_bits(bound.bits() + 64):
        return (bound + slack).upper()


def _exactly(image: Core) -> Core:
    return substituted(image, FROM_HALF_PLANE)


def _kept_in_z(image: Image, kept: Core | None) -> tuple[Core | None, Array]:
    """What is kept exactly, made strictly proper; and the direct term that this takes from it."""
    parts = [part for part in (kept and _exactly(kept), image.alternating) if part]
    if not parts:
        return None, EXACT.zeros(*image.model.shape)
    whole = reduce(add, (part.to_tf() if image.model.is_scalar_formula else part for part in parts))
    return _with_direct_term(whole, 0 * (direct := _direct_term(whole))), direct


def _direct_term(model: Core) -> Array:
    if isinstance(model, StateCore):
        return model.D.entries
    return np.array([[(model.to_tf().ratio.num // model.to_tf().ratio.den)[0]]], dtype=object)


def _with_direct_term(model: Core, direct: Array) -> Any:
    if isinstance(model, StateCore):
        return replace(model, D=ExactMatrix(direct))
    ratio = model.to_tf().ratio.monic()
    return TransferCore.of(Ratio(ratio.num % ratio.den + ratio.den * Polynomial([direct[0, 0]]), ratio.den))


def _digits(model: StateCore, level: arb, image: Image) -> int:
    most = 64
    while True:
        choices, finest = range(DOUBLE_DECIMALS, most, most // 16), _exactly(model)
        if digits := shortest(lambda d: on_circle(model, d), choices, finest, level, image.model.domain):
            return digits
        most *= 4
