"""Whether every pole is stable. That may depend on parameters, or stay undecided."""

import numpy as np

from ...arithmetic import DOUBLE, EPSILON
from ...arithmetic.engines import can_certify, digits_advice
from ...arithmetic.scalars import symbols_in
from ...errors import SymhaarError, counted, warn
from ..cores import Core, DelayCore, DiscreteCore, FloatModel, LoopCore, StateCore, domain_of, spectrum
from ..fractional.core import FractionalCore
from ..fragility import warn_of_rounding
from ..sampling import image_of, sides_of, sparse_image
from ..sparse import has_dense_route, or_dense, sparse_system, stability_of
from ..splits import Plant, as_plant
from ..splits.shadows import rounded_poles
from .counting import Stability, held_roots, quasi_stability
from .looped import loop_stability
from .sector import sector_stability


def stability_by_roots(model: LoopCore | FractionalCore) -> Stability:
    """Without a reason, it is undecided for want of values."""
    if isinstance(model, FractionalCore):
        return sector_stability(model.denominator)
    return Stability(None) if model.denominator.symbols else loop_stability(model)


def is_stable(model: Core) -> bool | None:
    if isinstance(model, LoopCore | FractionalCore):
        answer, reason = stability_by_roots(model)
        if answer is None and reason:
            warn(
                f"The stability of this {'loop' if isinstance(model, LoopCore) else 'model'} is not decided: {reason}."
            )
        return answer
    if isinstance(model, DelayCore) and model.is_scalar_formula and not model.symbols:
        ((num, den),) = model.quotients[0]
        if held := held_roots(num, den):
            return quasi_stability(den, held).answer
    if model.symbols and symbols_in(model.characteristic.coefficients):
        conditions = domain_of(model).stable_where(model.characteristic)
        return False if conditions is None else None if conditions else True
    large = sparse_image(model)
    if large and (found := or_dense(large, lambda: stability_of(sparse_system(large)))):
        if found.answer is not None:
            return found.answer
        if not has_dense_route(large):
            warn(found.doubt)
            return None
    warn_of_rounding(model)
    if isinstance(model, DiscreteCore) and not can_certify(model.states) and model.plain.to_ss().has_singular_E:
        return is_stable(image_of(model, DOUBLE).core)
    if isinstance(model, DiscreteCore):
        outside, on_circle, undecided = sides_of(model)
        if outside or on_circle or not undecided:
            return not (outside or on_circle)
        try:
            image = image_of(model, DOUBLE)
        except SymhaarError:  # a large model has a pole at -1, or all but
            return _undecided(model)
        return not (image.lost or image.hidden) and is_stable(image.core)
    if isinstance(model, DelayCore) and not model.is_scalar_formula:
        model = model.rational
    is_split = isinstance(model, StateCore) and model.E is not None and not model.symbols
    plant = as_plant(model, DOUBLE) if is_split else Plant(model, model)
    balls = rounded_poles(plant.rest.to_ss(), plant.shadow) if plant.shadow else plant.rest.pole_balls()
    right, on_axis, undecided = spectrum.sides(balls)
    if right or on_axis or not undecided:
        return not (right or on_axis)
    if not plant.shadow and (answer := _by_lyapunov(plant.rest.to_ss().floats)) is not None:
        return answer
    return _undecided(model)


def _undecided(model: Core) -> bool | None:
    advice = digits_advice(model.order, "of the poles to decide it")
    warn(f"Double precision cannot tell whether this model of {counted(model.order, 'state')} is stable. {advice}")
    return None


def _by_lyapunov(model: FloatModel) -> bool | None:
    """Far from normal each pole is uncertain. If A^T P + P A is negative definite, A has the inertia of -P."""
    from scipy import linalg

    A, identity = model.A, np.eye(len(model.A))
    with np.errstate(all="ignore"):
        T, U = linalg.schur(A)
        Y, scale, status = linalg.lapack.dtrsyl(T, T, -identity, "T")
        P = U @ (Y + Y.T) @ U.T / (2 * scale)
        noise = abs(P) @ (model.dA + len(A) * EPSILON * abs(A))
        if status or not (abs(A.T @ P + P @ A + identity) + noise + noise.T).sum(axis=0).max() < 1 / 2:
            return None
    values = np.linalg.eigvalsh(P)
    return None if abs(values[0]) < len(A) * EPSILON * abs(values).max() else bool(values[0] > 0)
