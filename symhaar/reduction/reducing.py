"""`reduce`: from an order or a tolerance to a smaller model."""

from ..analysis import (
    DelayHankel,
    DelayPlant,
    Hankel,
    RationalHankel,
    hankel_of,
    numerical_arithmetic,
    plant_of,
)
from ..analysis.images import ImageHankel
from ..analysis.looped import Entries, is_beyond_operator
from ..analysis.preparation import sparse_hankel
from ..arithmetic import CERTIFIED, Numerical, Precision
from ..arithmetic.scalars import is_zero, sign, symbols_in
from ..errors import SymhaarError, shorten
from ..progress import working
from ..syntax import positive_number, read_number, require_one_of, whole_number
from ..systems import Core, DelayCore, DiscreteCore, FractionalCore, LoopCore, as_core
from ..systems.fragility import warn_of_rounding
from ..systems.sampling import image_of, whole_image
from ..systems.sparse import goes_sparse, has_dense_route
from ..typing import MatrixLike, ModelLike, NumberLike
from .delayed import reduce_delayed
from .fractional import reduce_fractional
from .rational import reduce_rational
from .reduced import Reduced, Request, not_stable, require_order
from .result import Details, Reduction
from .sampled import back_in_z
from .shortcut import reduce_by_shortcut
from .sparse import read_band, reduce_on_band
from .stand_in import reduce_by_stand_in
from .variants import TITLES
from .weighted.coprime import reduce_coprime
from .weighted.enns import read_weights, reduce_adjusted


def reduce(
    system: ModelLike,
    order: int | None = None,
    tol: NumberLike | None = None,
    method: str = "truncate",
    precision: Precision = "double",
    *,
    output_weight: ModelLike | None = None,
    input_weight: ModelLike | None = None,
    keep_right_of: NumberLike = 0,
    band: MatrixLike | None = None,
) -> Reduction:
    """A model with at most `order` poles, or with the fewest for which the bound on the peak error is within `tol`.

    "truncate" is balanced truncation, "matchdc" keeps the DC gain, and "hankel" is optimal in the Hankel norm. These
    keep whole the poles that are not stable, and a polynomial part. "signed" is Kim's truncation of the whole model,
    and "coprime" that of its normalised coprime factors. A model with delays takes "pade" too, and there `tol` is met
    by the measured error.

    With weights, the error that counts is output_weight (G - G_r) input_weight, and "stable" never adds an unstable
    pole. `keep_right_of` keeps the stable poles too whose real part is at least that; in discrete time, log|z|/dt.

    "interpolate" makes the sampled error small on a `band` (low, high) in rad/s. It takes large sparse models of any
    index, and keeps passivity where their matrices show it. A fractional model always gets such a fit.

    >>> red = sh.reduce("1/((s - 1)(s + 2)(s + 30))", order=2)
    >>> red.system.poles()[0].real.item(), red.error <= red.error_bound < 1e-4
    (1.0, True)
    """
    model = as_core(system)
    if isinstance(model, FractionalCore):
        request = read_request(model, order, tol, method, None, None, keep_right_of)
        ends, arithmetic = (
            None if band is None else read_band(band),
            numerical_arithmetic(model, precision, "An approximant"),
        )
        with working("Fitting"):
            found = reduce_fractional(model, request, arithmetic, ends, [output_weight, input_weight])
        return Reduction(Details(*found, "interpolate", model))
    request = read_request(model, order, tol, method, output_weight, input_weight, keep_right_of)
    if band is not None and method != "interpolate":
        raise SymhaarError('A band is only for method="interpolate".')
    ends = None if band is None else read_band(band)
    arithmetic = numerical_arithmetic(model, precision, "A reduced model")
    with working("Reducing"):
        found = reduce_by_shortcut(model, request, arithmetic) or reduce_core(model, request, arithmetic, ends)
        return Reduction(Details(*found, method, model))


def read_request(
    model: Core,
    order: object,
    tol: object,
    method: str,
    output_weight: object,
    input_weight: object,
    keep_right_of: object,
) -> Request:
    require_one_of(method, TITLES, "method")
    if (order is None) == (tol is None):
        raise SymhaarError("Give either an order, or a tolerance tol for the peak error, and not both.")
    border = read_number(keep_right_of, "keep_right_of")
    if symbols_in([border]) or sign(border) == 1:
        raise SymhaarError(
            f"keep_right_of is a real part, 0 or less, and not {shorten(keep_right_of)}. In discrete time it is "
            "log|z|/dt. Poles that are not stable are always kept."
        )
    has_weights = output_weight is not None or input_weight is not None
    if isinstance(model, DelayCore | LoopCore) and (has_weights or not is_zero(border) or method == "stable"):
        raise SymhaarError("Weights and keep_right_of need a rational model. Replace the delays by G.pade(n) first.")
    if method in ("coprime", "signed") and not is_zero(border):
        raise SymhaarError(f'The method "{method}" moves every pole, and takes no keep_right_of. Use "truncate".')
    return Request(
        method,
        None if order is None else whole_number(order, 0, "order"),
        None if tol is None else positive_number(tol, "tol"),
        read_weights(model, output_weight, input_weight, method),
        border,
    )


def reduce_core(
    model: Core, request: Request, arithmetic: Numerical, band: tuple[float, float] | None = None
) -> tuple[Hankel, Reduced]:
    """With the values that the result rests on."""
    method, order, aim, weights, border = request
    if method == "interpolate":
        return reduce_on_band(model, request, arithmetic, band)
    if goes_sparse(model, arithmetic) and not (request.is_plain or method == "pade" or has_dense_route(model)):
        raise SymhaarError(
            'A sparse model of this size takes "truncate", "matchdc", "hankel" or "interpolate", without weights or '
            "keep_right_of. Reduce it to some hundred states with one of those first."
        )
    if method == "coprime":
        return reduce_coprime(model, request, arithmetic, reduce_core)
    if isinstance(model, DiscreteCore):
        return _through_image(model, request, arithmetic)
    if is_beyond_operator(model):
        return reduce_by_stand_in(Entries(model), arithmetic, method, order, aim)
    if request.is_plain and (large := sparse_hankel(model, arithmetic, order=order)):
        return reduce_rational(large.plant, large, method, order, aim)
    plant = plant_of(model, arithmetic)
    if method == "pade" and not isinstance(plant, DelayPlant):
        raise SymhaarError('The method "pade" replaces delays, and this model has none. Use "truncate".')
    hankel = hankel_of(plant, arithmetic)
    if isinstance(hankel, DelayHankel):
        return hankel, reduce_delayed(hankel, method, order, aim)
    if weights.are_given or not is_zero(border):
        return reduce_adjusted(plant, hankel, request)
    return reduce_rational(plant, hankel, method, order, aim)


def _through_image(model: DiscreteCore, request: Request, arithmetic: Numerical) -> tuple[Hankel, Reduced]:
    warn_of_rounding(model)
    image, order = image_of(model, arithmetic), request.order
    if image.lost and order is not None:
        kept = hankel_of(plant_of(image.core, arithmetic), arithmetic).unstable + image.lost
        require_order(order, kept, not_stable(model.domain))
        order -= image.lost
    weights = request.weights.mapped(lambda weight: whole_image(weight, arithmetic))
    hankel, reduced = reduce_core(image.core, request._replace(order=order, weights=weights), arithmetic)
    assert isinstance(hankel, RationalHankel)
    keeps_direct = request.method not in ("matchdc", "hankel")
    return ImageHankel(image, hankel), back_in_z(image, reduced, keeps_direct, hankel.engine is not CERTIFIED)
