"""Which poles of a large model are stable, and which of the others show. What doubles leave open is said."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import acb

from ..arithmetic import CERTIFIED, DOUBLE, EXACT, Array, NeedsPrecision, Polynomial, engine_for
from ..arithmetic.engines import can_be_dense, can_certify, can_rescue, digits_advice, too_coarse
from ..arithmetic.linalg import split_spectrum
from ..equations.schur import SchurModel, schur_model, sides_are_certain
from ..errors import counted, warn
from ..systems import FloatModel, Matrices, StateCore
from ..systems.cores import minimal_order, spectrum
from ..systems.sampling.bilinear import unrounded
from ..systems.splits import Plant, as_plant, unstable_poles
from ..systems.splits.shadows import pole_drift, rounded_poles

_LIKELY_STABLE = 1e-10  # of the largest pole
_CLEARLY_SHOWN = 1e-9  # of the size of the model


class Placed(NamedTuple):
    """A plant whose poles are sorted into stable ones and others."""

    plant: Plant
    schur: SchurModel  # of the rest
    unstable: int  # of the rest's poles
    border: float = 0.0
    has_axis_poles: bool = False  # or ones that may be there
    is_certain: bool = True


def placed(plant: Plant) -> Placed | Plant:
    """Just a plant, if what is left after the exact steps is too small for LAPACK."""
    model = plant.rest.to_ss()
    if not model.order or engine_for(model, beyond_exact=bool(plant.shadow)) is CERTIFIED:
        return plant
    schur = schur_model(model.floats)
    poles = schur.T.diagonal()
    drift = pole_drift(poles, plant.shadow)
    if (abs(poles.real) > drift).all() and sides_are_certain(schur):
        if poles.real.max() < 0:
            return Placed(plant, schur, 0)
        balls = np.array([acb(pole) for pole in poles.tolist()], dtype=object)
    else:
        balls = model.pole_balls() if plant.shadow is None else rounded_poles(model, plant.shadow)
    if unstable_poles(balls) and not plant.is_minimal and (simpler := _simplified(plant, poles)):
        return placed(simpler)
    right, on_axis, undecided = spectrum.sides(balls)
    advice = digits_advice(plant.model.order)
    if undecided and not (right or on_axis) and poles.real.max() < -_LIKELY_STABLE * abs(poles).max():
        warn(f"This model seems stable and is taken to be, but double precision cannot confirm that. {advice}")
        return Placed(plant, schur, 0, is_certain=False)
    if undecided:
        warn(
            f"Double precision cannot tell {counted(len(undecided), 'pole')} from "
            f"{plant.model.image_of.short_border}; those count as not stable. {advice}"
        )
    border = float(spectrum.stability_border(balls))
    where = Placed(plant, schur, unstable_poles(balls), border, bool(on_axis or undecided), not undecided)
    if where.unstable and not plant.is_minimal and _may_hide_unstable_poles(where):
        warn(
            "Double precision cannot tell whether a pole that is not stable is hidden from the input or the output; "
            f"it counts as showing. {advice}"
        )
    return where


def _simplified(plant: Plant, poles: Array) -> Plant | None:
    """The plant after the next exact step that is affordable, if there is one."""
    if plant.shadow:
        return split_exactly(plant)
    model = plant.rest.to_ss()
    if can_rescue(model.order) or (linked := model.linked).order == model.order:
        return without_idle_states(plant).separated() if is_rescuable(plant) else None
    smaller = replace(plant, rest=linked)
    smaller = without_idle_states(smaller).separated() if is_rescuable(smaller) else smaller
    # Of the poles that are cut off only the number of unstable ones is ever asked, so zeros stand for those.
    left = schur_model(linked.floats).T.diagonal()
    cut_off = max(int((poles.real >= 0).sum() - (left.real >= 0).sum()), 0)
    return replace(smaller, hidden=smaller.hidden * Polynomial([0] * cut_off + [1]))


def split_exactly(plant: Plant) -> Plant | None:
    """In place of a split in doubles, where that is affordable and brings back no poles that were dropped."""
    if not can_rescue(plant.model.order):
        return None
    exact = as_plant(plant.model, EXACT)
    return exact if exact.rest.order == plant.rest.order else None


def _may_hide_unstable_poles(where: Placed) -> bool:
    model = where.plant.rest.to_ss()
    has_ranks = not where.plant.shadow and can_be_dense(model.order) and model.is_rational
    if has_ranks and minimal_order(model) == model.order:
        return False
    try:
        return not can_rescue(where.unstable) or not _shows_clearly(model.floats, where)
    except (NeedsPrecision, np.linalg.LinAlgError):
        return True


def _shows_clearly(model: FloatModel, where: Placed) -> bool:
    """Hautus's test on the part that is not stable, in proportion to the whole model."""
    rows, columns = split_spectrum(DOUBLE, model.A, len(model.A) - where.unstable, where.border)[1]
    A = rows @ model.A @ columns / (abs(model.A).max() or 1.0)
    sizes = [np.maximum(abs(M).max(axis=0), np.finfo(float).tiny) for M in (model.B, model.C.T)]
    sides = (A, rows @ model.B / sizes[0]), (A.T, columns.T @ model.C.T / sizes[1] / abs(columns).max())
    return all(
        np.linalg.svd(np.hstack([matrix - pole * np.eye(len(A)), reach]), compute_uv=False)[-1] > _CLEARLY_SHOWN
        for pole in np.unique(np.linalg.eigvals(A))
        for matrix, reach in sides
    )


def is_rescuable(plant: Plant) -> bool:
    """Whether the many-digit route is affordable."""
    model = plant.rest.to_ss()
    if plant.shadow or not can_be_dense(model.order):
        return False
    if not can_certify(model.order):
        return not minimal_order(model)
    return can_rescue(model.order) or can_rescue(minimal_order(model))


def without_idle_states(plant: Plant) -> Plant:
    """If no state at all matters, as in G - G, that is far quicker to see than what `minimal` would find."""
    model = plant.rest.to_ss()
    if can_rescue(model.order) or minimal_order(model):
        return plant
    A, B, C, D, _ = model.matrices
    return replace(plant, rest=StateCore.from_matrices(Matrices(A[:0, :0], B[:0], C[:, :0], D)), is_minimal=True)


def for_digits(plant: Plant) -> Plant:
    """The plant to go on with in many digits, however long that takes, where doubles give no answer at all."""
    if (whole := unrounded(plant.model)) is not plant.model:
        plant = as_plant(whole, DOUBLE)
    exact = split_exactly(plant) if plant.shadow else plant
    if exact and is_rescuable(exact):
        return without_idle_states(exact)
    if exact is None or not can_certify(exact.rest.order):
        raise too_coarse(
            f"The poles of this model are too near {plant.model.image_of.short_border}, or its gain is out of range,",
            plant.model.order,
        )
    return exact
