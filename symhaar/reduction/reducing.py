"""`reduce`: from an order or a tolerance to a smaller model."""

from ..analysis import DelayHankel, DelayPlant, hankel_of, numerical_arithmetic, plant_of
from ..analysis.looped import Entries, is_beyond_operator
from ..arithmetic import Precision
from ..errors import SymhaarError
from ..progress import working
from ..syntax import positive_number, require_one_of, whole_number
from ..systems import as_core
from ..typing import ModelLike, NumberLike
from .delayed import reduce_delayed
from .rational import reduce_rational
from .result import Details, Reduction
from .stand_in import reduce_by_stand_in
from .variants import TITLES


def reduce(
    system: ModelLike,
    order: int | None = None,
    tol: NumberLike | None = None,
    method: str = "truncate",
    precision: Precision = "double",
) -> Reduction:
    """A model with at most `order` poles, or with the fewest for which the bound on the peak error is within `tol`.

    "truncate" is balanced truncation, "matchdc" keeps the DC gain, and "hankel" is optimal in the Hankel norm. These
    keep whole the poles that are not stable, and a polynomial part. "signed" is Kim's truncation of the whole model.
    A model with delays takes "pade" too, and there `tol` is met by the measured error.

    >>> red = sh.reduce("1/((s - 1)(s + 2)(s + 30))", order=2)
    >>> red.system.poles()[0].real.item(), red.error <= red.error_bound < 1e-4
    (1.0, True)
    """
    model = as_core(system)
    require_one_of(method, TITLES, "method")
    if (order is None) == (tol is None):
        raise SymhaarError("Give either an order, or a tolerance tol for the peak error, and not both.")
    order = None if order is None else whole_number(order, 0, "order")
    aim = None if tol is None else positive_number(tol, "tol")
    arithmetic = numerical_arithmetic(model, precision, "A reduced model")
    with working("Reducing"):
        if is_beyond_operator(model):
            return Reduction(Details(*reduce_by_stand_in(Entries(model), arithmetic, method, order, aim), method))
        plant = plant_of(model, arithmetic)
        if method == "pade" and not isinstance(plant, DelayPlant):
            raise SymhaarError('The method "pade" replaces delays, and this model has none. Use "truncate".')
        hankel = hankel_of(plant, arithmetic)
        if isinstance(hankel, DelayHankel):
            return Reduction(Details(hankel, reduce_delayed(hankel, method, order, aim), method))
        return Reduction(Details(*reduce_rational(plant, hankel, method, order, aim), method))
