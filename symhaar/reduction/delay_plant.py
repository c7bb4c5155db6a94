"""A model with delays as its Hankel operator sees it, and its singular values."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb

from .. import limits
from ..arithmetic import DENSE, DOUBLE, EPSILON, EXACT, Arithmetic, Array, Digits, bound, engine_for, text
from ..arithmetic.engines import digits_advice, require_certifiable
from ..delay.operator import HankelOperator
from ..delay.projection import Projection, Projector
from ..delay.roots import Roots
from ..errors import SymhaarError, UnstableError, warn
from ..systems import Core, DelayCore, TransferCore
from ..systems.cores import channels, spectrum
from ..systems.splits.plant import Plant, as_plant
from .square_root import SquareRootRoute, square_root_route

_DOUBLE_BITS = 44  # 6e-14
_WANTED_ACCURACY = 1e-12
_SAFETY, _ROUNDINGS = 10, 16
_LOCATING_ROOM, _ROOM_PER_VALUE = 600, 3


@dataclass(frozen=True)
class DelayPlant:
    """The operator's core has the direct term too."""

    model: DelayCore
    operator: HankelOperator
    polynomial: TransferCore | None  # without a delay
    is_large: bool = False
    model_error: float = 0.0  # in peak gain, of a large model's doubles

    def projector(self) -> Projector:
        return Projector(self.operator.floats, self.operator.segments)

    def error_of(self, projector: Projector, projection: Projection, check: Projection, count: int) -> float:
        """One estimate for the first `count` of a projection's values."""
        change = abs(_first(projection.values, count) - _first(check.values, count)).max()
        return _SAFETY * change + _ROUNDINGS * EPSILON * projection.values[0] + projector.unresolved + self.model_error


def as_delay_plant(model: DelayCore, arithmetic: Arithmetic) -> DelayPlant | Core:
    """A rational model, if no delay is left once the states that do not matter are removed."""
    model.require_numbers("The Hankel operator of a model with delays")
    is_large = engine_for(model, arithmetic) is DENSE
    plant = as_plant(model.realization, DOUBLE if is_large else EXACT)
    if unstable := [pole for pole in (plant.rest if is_large else model).pole_balls() if not pole.real < 0]:
        is_open = is_large and not any(pole.real >= 0 for pole in unstable)
        verdict = "too near the axis for double precision to place" if is_open else "not stable"
        raise UnstableError(
            f"The theory of delay systems needs a stable A, and these poles are {verdict}: "
            f"{spectrum.name_poles(unstable)}. G.minimal() removes those that no input reaches or no "
            "output sees. For the others, reduce the rational model G.pade(n)."
        )
    _refuse_delayed_direct_terms(model, plant)
    if is_large and isinstance(route := square_root_route(plant), SquareRootRoute) and route.resolved:
        floats, error = _output_normal(route)
        operator = HankelOperator(plant.rest.to_ss(), model.taps, model.inputs, floats)
        return DelayPlant(model, operator, _undelayed(model, plant.polynomial), True, error * len(model.taps) ** 0.5)
    way_out = (
        "Doubles cannot resolve this model. Reduce its rational part first." if is_large else "Use double precision."
    )
    require_certifiable(model.order, way_out)
    minimal = model.minimal()
    if not isinstance(minimal, DelayCore):
        return minimal
    plant = as_plant(minimal.realization, EXACT)
    operator = HankelOperator(plant.rest.to_ss(), minimal.taps, model.inputs)
    return DelayPlant(model, operator, _undelayed(minimal, plant.polynomial))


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


def _output_normal(route: SquareRootRoute) -> tuple[list[Array], float]:
    """A, B and C of the states that doubles resolve, and the peak gain of what they miss."""
    count = route.resolved
    (A, B, C, _, _), sigma = route.balanced(count)
    while count > 1 and (np.linalg.eigvals(A[:count, :count]).real >= 0).any():
        count -= 1
    roots = np.sqrt(sigma[:count])
    floats = [A[:count, :count] * roots[:, None] / roots, B[:count] * roots[:, None], C[:, :count] / roots]
    return floats, route.error + 2 * sum(map(float, route.values[count:]))


def _first(values: Array, count: int) -> Array:
    return np.append(values, np.zeros(count))[:count]


def guesses_for(operator: HankelOperator, count: int) -> Array:
    """Where the roots are to be sought; none if the model is beyond doubles or has too many segments."""
    room = min(_LOCATING_ROOM + _ROOM_PER_VALUE * count, limits.PROJECTION_SIZE)
    with suppress(SymhaarError, ValueError, np.linalg.LinAlgError), np.errstate(all="ignore"):
        return Projector(operator.floats, operator.segments, room).resolving(count).values
    return np.zeros(0)


def delay_values(plant: DelayPlant, count: int, arithmetic: Arithmetic) -> tuple[Any, Any, bool]:
    """The values, their errors, and whether those are proved."""
    limits.require(count, limits.DELAY_VALUES, "The number of singular values of a model with delays")
    operator, certified = plant.operator, arithmetic.certified()
    assert isinstance(certified, Digits)
    bits = _DOUBLE_BITS if arithmetic is DOUBLE else certified.bits
    if arithmetic is not DOUBLE or not (plant.is_large or operator.unknowns > limits.CERTIFIED_STATES):
        roots = Roots(operator, bits, guesses_for(operator, count))
        balls = np.array(sorted(map(roots.enclosure, range(count)), key=arb.mid, reverse=True), dtype=object)
        return certified.export_values(balls), certified.export_errors(balls), True
    projector = plant.projector()
    projection = projector.resolving(count)
    values = _first(projection.values, count)
    errors = np.full(count, plant.error_of(projector, projection, projector.checking(), count))
    poor = np.flatnonzero(errors > _WANTED_ACCURACY * values)
    if plant.is_large or operator.unknowns > limits.RESCUE_STATES:
        if errors[0] > limits.POOR_ACCURACY * values[0]:
            advice = digits_advice(max(plant.model.order, operator.unknowns), "to be sure of them")
            warn(f"The Hankel singular values may each be off by {bound(errors[0])}. {advice}")
        return values, errors, False
    if len(poor):
        balls = np.array(list(map(Roots(operator, bits, values).enclosure, poor.tolist())), dtype=object)
        values[poor], errors[poor] = certified.export_values(balls), certified.export_errors(balls)
    order = np.argsort(-values, kind="stable")
    return values[order], errors[order], len(poor) == count
