"""From a model to its plant, and on to the engine that finds its Hankel singular values."""

from ..arithmetic import DENSE, Arithmetic, Numerical, Precision, arithmetic_for, engine_for, numerical
from ..systems import Core, DelayCore
from ..systems.fragility import Concern, warn_of_rounding
from ..systems.sparse import or_dense
from ..systems.splits import Plant, as_plant, sparse_plant
from .certified import CertifiedHankel
from .delayed import DelayHankel, DelayPlant, as_delay_plant
from .dense import dense_hankel
from .hankel import RationalHankel
from .sparse import SparseHankel


def numerical_arithmetic(model: Core, precision: Precision, what: str) -> Numerical:
    refusal = f'{what} has no exact form. Ask for digits, as with precision=40, or for "double".'
    arithmetic = numerical(arithmetic_for(precision), refusal)
    model.require_numbers(what)
    return arithmetic


def plant_of(model: Core, arithmetic: Arithmetic) -> Plant:
    return as_delay_plant(model, arithmetic) if isinstance(model, DelayCore) else as_plant(model, arithmetic)


def goes_to_lapack(plant: Plant, arithmetic: Arithmetic) -> bool:
    return engine_for(plant.model, arithmetic, beyond_exact=bool(plant.shadow)) is DENSE


def hankel_of(plant: Plant, arithmetic: Numerical, concern: Concern = "stability") -> DelayHankel | RationalHankel:
    """`concern` is what the caller's result would show of the rounding in the model's own floats."""
    if isinstance(plant, DelayPlant):
        return DelayHankel(plant, arithmetic)
    hankel = dense_hankel(plant) if goes_to_lapack(plant, arithmetic) else plant
    if isinstance(hankel, Plant):
        warn_of_rounding(plant.model, concern)
        return CertifiedHankel(hankel, arithmetic)
    if not hankel.is_plainly_stable:
        warn_of_rounding(plant.model)  # the errors of its values cover the stable states that may be hidden
    if hankel.overall.is_poor:
        hankel.sharpen()
    return hankel


def sparse_hankel(
    model: Core, arithmetic: Arithmetic, count: int | None = None, order: int | None = None
) -> SparseHankel | None:
    """None where another engine is to find the values."""

    def found() -> SparseHankel | None:
        plant = sparse_plant(model, arithmetic)
        return SparseHankel.of(plant, count, order) if plant else None

    return or_dense(model, found, by_elimination=True)


def hankel_for(model: Core, arithmetic: Numerical) -> DelayHankel | RationalHankel:
    return sparse_hankel(model, arithmetic) or hankel_of(plant_of(model, arithmetic), arithmetic)
