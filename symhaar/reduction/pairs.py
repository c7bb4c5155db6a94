"""`schmidt_pair`, for models with and without delays."""

from typing import Any

from .. import limits
from ..arithmetic import EXACT, Digits, Precision
from ..arithmetic.engines import require_rescuable
from ..calls import one_call
from ..delay import SchmidtPair
from ..delay.operator import HankelOperator
from ..errors import SymhaarError, UnstableError, counted
from ..progress import working
from ..syntax import whole_number
from ..systems import Core, DelayCore, as_core
from ..systems.splits.plant import as_plant
from .choice import numerical_arithmetic
from .delay_plant import DelayPlant, as_delay_plant, guesses_for
from .enclosures import enclosed_values, stable_order


@one_call
def schmidt_pair(system: Any, index: int = 0, precision: Precision = "double") -> SchmidtPair:
    """The past input and the future output that belong to one Hankel singular value, counted from 0.

    Their common sign makes the largest output at t = 0 positive. Equal values get orthogonal pairs.

    >>> pair = sh.schmidt_pair("1/(s + 2)")
    >>> pair.sigma, pair.output(0)
    (0.25, 2.0)
    """
    model = as_core(system)
    index = whole_number(index, 0, "index")
    arithmetic = numerical_arithmetic(model, precision, "A Schmidt pair").certified()
    assert isinstance(arithmetic, Digits)
    require_rescuable(model.order, "The states for a Schmidt pair", "Reduce the model first.")
    with working("Computing"):
        plant = as_delay_plant(model, arithmetic) if isinstance(model, DelayCore) else model
        if not isinstance(plant, DelayPlant):
            return _without_delays(plant, index, arithmetic)
        limits.require(index + 1, limits.DELAY_VALUES, "The number of singular values of a model with delays")
        return SchmidtPair(plant.operator, index, arithmetic, guesses_for(plant.operator, index + 1))


def _without_delays(model: Core, index: int, arithmetic: Digits) -> SchmidtPair:
    core = as_plant(model, EXACT).minimal().rest
    if stable_order(core) < core.order:
        raise UnstableError("A Schmidt pair needs a stable model.")
    if index >= core.order:
        raise SymhaarError(
            f"The model has {counted(core.order, 'Hankel singular value')} above zero, and index counts from 0, "
            f"so it cannot be {index}."
        )
    guesses = enclosed_values(core, arithmetic, index + 1).astype(float)
    return SchmidtPair(HankelOperator(core.to_ss(), core.taps, core.shape[1]), index, arithmetic, guesses)
