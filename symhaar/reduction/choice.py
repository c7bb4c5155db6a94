"""Which route a model takes."""

from ..arithmetic import DENSE, DOUBLE, EXACT, Arithmetic, Precision, arithmetic_for, engine_for
from ..errors import SymhaarError
from ..systems import Core
from ..systems.fragility import Concern, warn_of_rounding
from ..systems.splits.plant import Plant
from .exact_gain import ExactGain
from .float_gain import FloatGain
from .peak import GainCurve
from .precise import PreciseRoute
from .route import Route
from .square_root import square_root_route


def goes_to_lapack(plant: Plant, arithmetic: Arithmetic) -> bool:
    return arithmetic is DOUBLE and (engine_for(plant.model) is DENSE or plant.shadow is not None)


def choose_route(plant: Plant, arithmetic: Arithmetic, concern: Concern = "stability") -> Route:
    """`concern` is what the caller's result would show of the rounding in the model's own floats."""
    route = square_root_route(plant) if goes_to_lapack(plant, arithmetic) else plant
    if isinstance(route, Plant):
        warn_of_rounding(plant.model, concern)
        return PreciseRoute(route, arithmetic)
    if not route.is_plainly_stable:
        warn_of_rounding(plant.model)  # the errors of its values cover the stable states that may be hidden
    if route.is_poor:
        route.sharpen()
    return route


def numerical_arithmetic(model: Core, precision: Precision, what: str) -> Arithmetic:
    arithmetic = arithmetic_for(precision)
    if arithmetic is EXACT:
        raise SymhaarError(f'{what} has no exact form. Ask for digits, as with precision=40, or for "double".')
    model.require_numbers(what)
    return arithmetic


def gain_curve(plant: Plant, by_lapack: bool) -> GainCurve:
    if not by_lapack:
        return ExactGain(plant.completed(plant.rest).to_tf())
    grid = plant.polynomial.grid if plant.polynomial else ()
    degree = max((ratio.num.degree for row in grid for ratio in row), default=0)
    gains = [DOUBLE.array([[ratio.num[k] for ratio in row] for row in grid]) for k in range(1, degree + 1)]
    return FloatGain(plant.proper.to_ss().floats, gains)
