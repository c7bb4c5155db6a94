"""A model with delays as its Hankel operator sees it, and its singular values."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import arb

from .. import limits
from ..arithmetic import DOUBLE, EPSILON, EXACT, Arithmetic, Array, Digits, Numerical, engines, text
from ..arithmetic.engines import CERTIFIED, DENSE, Estimate, engine_for
from ..delay import HankelOperator
from ..delay.projection import Projection, Projector
from ..delay.roots import Roots
from ..errors import SymhaarError, UnstableError
from ..systems import Core, DelayCore, TransferCore
from ..systems.cores import channels, spectrum
from ..systems.splits import Plant, as_plant
from .dense import DenseHankel, dense_hankel
from .gains import DelayGain, GainCurve
from .hankel import Hankel, gain_curve
from .sparse import SparseHankel, StandIn, stand_in

USUAL_COUNT = 10
_PROVED_DIGITS = 5  # in doubles; with the guard digits, 6e-14
_WANTED_ACCURACY = 1e-12
_SAFETY, _ROUNDINGS = 10, 16
_LOCATING_ROOM, _ROOM_PER_VALUE = 600, 3


@dataclass(frozen=True, kw_only=True)
class DelayPlant(Plant):
    """The rest is the operator's core, with the direct term. The polynomial has no delay."""

    operator: HankelOperator
    is_large: bool = False
    model_error: float = 0.0  # in peak gain, of a large model's doubles
    near: StandIn | None = None  # whose rest it has, for a sparse model

    def gain(self, arithmetic: Arithmetic, added: Core | None = None) -> DelayGain:
        """Of the proper part, plus a rational model."""
        terms = [(self.rest, self.operator.taps), *([(added, added.taps)] if added else [])]
        return DelayGain(terms, self.operator.inputs, arithmetic, self.near.distance if self.near else 0.0)

    def projector(self) -> Projector:
        return Projector(self.operator.floats, self.operator.segments)

    def error_of(self, projector: Projector, projection: Projection, check: Projection, count: int) -> float:
        """One estimate for the first `count` of a projection's values."""
        change = abs(_first(projection.values, count) - _first(check.values, count)).max()
        return _SAFETY * change + _ROUNDINGS * EPSILON * projection.values[0] + projector.unresolved + self.model_error


def as_delay_plant(model: DelayCore, arithmetic: Arithmetic) -> Plant:
    """A rational one, if no delay is left once the states that do not matter are removed."""
    model.require_numbers("The Hankel operator of a model with delays")
    is_large, near = engine_for(model, arithmetic) is DENSE, stand_in(model, arithmetic)
    plant = as_plant((near.model if near else model).realization, DOUBLE if is_large else EXACT)
    poles = near.hankel.stability.poles if near else (plant.rest if is_large else model).pole_balls()
    if unstable := [pole for pole in poles if not pole.real < 0]:
        is_open = is_large and not any(pole.real >= 0 for pole in unstable)
        verdict = "too near the axis for double precision to place" if is_open else "not stable"
        raise UnstableError(
            f"The theory of delay systems needs a stable A, and these poles are {verdict}: "
            f"{spectrum.name_poles(unstable)}. G.minimal() removes those that no input reaches or no "
            "output sees. For the others, reduce the rational model G.pade(n)."
        )
    _refuse_delayed_direct_terms(model, plant)
    hankel = near.hankel if near else dense_hankel(plant) if is_large else None
    if isinstance(hankel, DenseHankel | SparseHankel) and hankel.resolved:
        floats, error = _output_normal(hankel, len(model.taps))
        operator = HankelOperator(plant.rest.to_ss(), model.taps, model.inputs, floats)
        polynomial, error = _undelayed(model, plant.polynomial), error + (near.distance if near else 0.0)
        return DelayPlant(model, plant.rest, polynomial, operator=operator, is_large=True, model_error=error, near=near)
    way_out = (
        "Doubles cannot resolve this model. Reduce its rational part first." if is_large else "Use double precision."
    )
    engines.require_certifiable(model.order, way_out)
    minimal = model.minimal()
    if not isinstance(minimal, DelayCore):
        return as_plant(minimal, arithmetic)
    plant = as_plant(minimal.realization, EXACT)
    operator = HankelOperator(plant.rest.to_ss(), minimal.taps, model.inputs)
    return DelayPlant(model, plant.rest, _undelayed(minimal, plant.polynomial), operator=operator)


def _undelayed(model: DelayCore, part: Core | None) -> TransferCore | None:
    return None if part is None else channels.summed_inputs(part, model.groups(0)).to_tf()


def _refuse_delayed_direct_terms(model: DelayCore, plant: Plant) -> None:
    direct = plant.rest.to_ss().D
    for number, (_, delay) in enumerate(model.taps):
        is_improper = plant.polynomial is not None and not channels.is_idle(plant.polynomial, number)
        if delay != 0 and (is_improper or not direct.column(number).is_zero()):
            raise SymhaarError(
                f"The term with the delay {text(delay, decimals=True)} is not strictly proper. With such a "
                "delayed direct term the Hankel operator is not compact, and the gain ripples at all frequencies. "
                "Add a lag to that term, or use G.pade(n)."
            )


def _output_normal(hankel: DenseHankel | SparseHankel, taps: int) -> tuple[list[Array], float]:
    """A, B and C of the states that doubles resolve, and the peak gain of what they miss."""
    count = hankel.resolved
    (A, B, C, _, _), sigma = hankel.balanced(count)
    while count > 1 and (np.linalg.eigvals(A[:count, :count]).real >= 0).any():
        count -= 1
    roots = np.sqrt(sigma[:count])
    floats = [A[:count, :count] * roots[:, None] / roots, B[:count] * roots[:, None], C[:, :count] / roots]
    return floats, (hankel.error + 2 * sum(map(float, hankel.values[count:]))) * taps**0.5


def _first(values: Array, count: int) -> Array:
    return np.append(values, np.zeros(count))[:count]


def guesses_for(operator: HankelOperator, count: int) -> Array:
    """Where the roots are to be sought; none if the model is beyond doubles or has too many segments."""
    room = min(_LOCATING_ROOM + _ROOM_PER_VALUE * count, limits.PROJECTION_SIZE)
    with suppress(SymhaarError, ValueError, np.linalg.LinAlgError), np.errstate(all="ignore"):
        return Projector(operator.floats, operator.segments, room).resolving(count).values
    return np.zeros(0)


class DelayHankel(Hankel):
    """The roots of the determinant are certified, and the values of a projection are the dense engine's."""

    plant: DelayPlant
    operator: HankelOperator
    usual_count = USUAL_COUNT

    def __init__(self, plant: DelayPlant, arithmetic: Numerical) -> None:
        self.plant, self.operator, self.arithmetic = plant, plant.operator, arithmetic

    def estimate(self, count: int | None) -> Estimate:
        plant, operator, count = self.plant, self.operator, count or self.usual_count
        limits.require(count, limits.DELAY_VALUES, "The number of singular values of a model with delays")
        certified, bits = self.arithmetic.certified(), Digits(self.arithmetic.digits(_PROVED_DIGITS)).bits
        if not plant.is_large and engine_for(operator, self.arithmetic) is CERTIFIED:
            roots = Roots(operator, bits, guesses_for(operator, count))
            balls = np.array(sorted(roots.enclosures(range(count)), key=arb.mid, reverse=True), dtype=object)
            return Estimate(certified.export_values(balls), certified.export_errors(balls), is_proved=True)
        projector = plant.projector()
        projection = projector.resolving(count)
        values = _first(projection.values, count)
        errors = np.full(count, plant.error_of(projector, projection, projector.checking(), count))
        poor = np.flatnonzero(errors > _WANTED_ACCURACY * values)
        if plant.is_large or not engines.can_rescue(operator.states):
            advice = engines.digits_advice(max(plant.model.order, operator.states), "to be sure of them")
            doubt = "The Hankel singular values may each be off by {error}."
            engines.warn_if_poor(Estimate(values, errors[0], values[0]), doubt, advice)
            return Estimate(values, errors)
        if len(poor):
            balls = np.array(Roots(operator, bits, values).enclosures(poor.tolist()), dtype=object)
            values[poor], errors[poor] = certified.export_values(balls), certified.export_errors(balls)
        order = np.argsort(-values, kind="stable")
        return Estimate(values[order], errors[order], is_proved=len(poor) == count)

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        return self.plant.gain(DOUBLE, self.plant.polynomial), gain_curve(reduced, engine_for(reduced.rest))
