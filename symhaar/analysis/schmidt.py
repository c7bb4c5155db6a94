"""`schmidt_pair`, for models with and without delays."""

from .. import limits
from ..arithmetic import EXACT, Digits, Precision
from ..arithmetic.engines import require_rescuable
from ..delay import HankelOperator, SchmidtPair
from ..errors import SymhaarError, UnstableError, counted
from ..progress import working
from ..syntax import whole_number
from ..systems import as_core
from ..systems.splits import Plant
from ..typing import ModelLike
from .certified import StablePart, enclosed_values, stable_order
from .delayed import DelayPlant, guesses_for
from .preparation import numerical_arithmetic, plant_of


def schmidt_pair(system: ModelLike, index: int = 0, precision: Precision = "double") -> SchmidtPair:
    """The past input and the future output that belong to one Hankel singular value, counted from 0.

    Their common sign makes the largest output at t = 0 positive. Equal values get orthogonal pairs.

    >>> pair = sh.schmidt_pair("1/(s + 2)")
    >>> pair.sigma, pair.output(0)
    (0.25, 2.0)
    """
    model = as_core(system)
    index = whole_number(index, 0, "index")
    arithmetic = numerical_arithmetic(model, precision, "A Schmidt pair").certified()
    require_rescuable(model.order, "The states for a Schmidt pair", "Reduce the model first.")
    with working("Computing"):
        plant = plant_of(model, EXACT)
        if not isinstance(plant, DelayPlant):
            return _without_delays(plant, index, arithmetic)
        limits.require(index + 1, limits.DELAY_VALUES, "The number of singular values of a model with delays")
        return SchmidtPair(plant.operator, index, arithmetic, guesses_for(plant.operator, index + 1))


def _without_delays(plant: Plant, index: int, arithmetic: Digits) -> SchmidtPair:
    core = plant.minimal().rest
    if stable_order(core) < core.order:
        raise UnstableError("A Schmidt pair needs a stable model.")
    if index >= core.order:
        raise SymhaarError(
            f"The model has {counted(core.order, 'Hankel singular value')} above zero, and index counts from 0, "
            f"so it cannot be {index}."
        )
    guesses = enclosed_values(StablePart(core), arithmetic, index + 1).astype(float)
    return SchmidtPair(HankelOperator(core.to_ss(), core.taps, core.shape[1]), index, arithmetic, guesses)
