"""`reduce`: from an order or a tolerance to a smaller model."""

from collections.abc import Iterator
from typing import Any

from flint import arb

from ..arithmetic import Arithmetic, Digits, NeedsPrecision, Precision, Scalar, rounded
from ..arithmetic.engines import digits_advice
from ..arithmetic.scalars import exact, sign, to_ball
from ..calls import one_call
from ..errors import SymhaarError, counted, warn
from ..progress import working
from ..syntax import positive_number, require_one_of, whole_number
from ..systems import DelayCore, as_core
from ..systems.splits.plant import Plant, as_plant, count_unstable_roots
from .choice import choose_route, numerical_arithmetic
from .delay_plant import DelayPlant, as_delay_plant
from .delay_reducing import reduce_with_delays
from .placing import is_rescuable, without_idle_states
from .precise import PreciseRoute
from .result import RationalOrigin, Reduction
from .route import Reduced, Route
from .signed import for_signed_balancing, truncate_signed
from .variants import TITLES, VARIANTS


@one_call
def reduce(
    system: Any, order: int | None = None, tol: Any = None, method: str = "truncate", precision: Precision = "double"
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
        if isinstance(model, DelayCore):
            if isinstance(seen := as_delay_plant(model, arithmetic), DelayPlant):
                return reduce_with_delays(seen, method, None if order is None else int(order), aim, arithmetic)
            model = seen
        if method == "pade":
            raise SymhaarError('The method "pade" replaces delays, and this model has none. Use "truncate".')
        plant = as_plant(model, arithmetic)
        route = choose_route(plant, arithmetic)
        if order is not None and order < route.unstable:
            raise SymhaarError(
                f"Order {order} is too low: the model has {counted(route.unstable, 'pole')} in the right half-plane or "
                f"on the axis, and those are always kept. Ask for order {route.unstable} or more."
            )
        if method == "signed" and route.unstable:
            return _signed(plant, route, arithmetic, order)
        try:
            return _reduction(route, arithmetic, method, order, aim)
        except NeedsPrecision:
            if not _can_leave_doubles(route):
                advice = digits_advice(model.order, "to go further")
                raise SymhaarError(
                    f"Double precision is too coarse for this order. Choose a lower one. {advice}"
                ) from None
        route = PreciseRoute(without_idle_states(route.plant), arithmetic)
        return _reduction(route, arithmetic, method, order, aim)


def _can_leave_doubles(route: Route) -> bool:
    return not isinstance(route, PreciseRoute) and is_rescuable(route.plant)


def _reduction(route: Route, arithmetic: Arithmetic, method: str, order: int | None, aim: Scalar | None) -> Reduction:
    """Raises NeedsPrecision where the many-digit route is to take over."""
    stable = _least_order(route, arithmetic, method, aim) if order is None else int(order) - route.unstable
    shortfall = None
    if stable > route.resolved < route.stable or route.splits_equal_values(stable):
        if _can_leave_doubles(route):
            raise NeedsPrecision
        if (order is None or stable < route.stable) and route.sharpen():
            return _reduction(route, arithmetic, method, order, aim)
        if stable <= route.resolved:
            raise _equal_values(route, stable)
        if stable < route.stable:
            stable = next(k for k in range(route.resolved, -1, -1) if not route.splits_equal_values(k))
            shortfall = (
                f"Double precision resolves this model only up to order {stable + route.unstable}, so the result has "
                f"that order. {digits_advice(route.plant.model.order, 'to go further')}"
            )
        elif order is None:
            warn(
                "Double precision cannot show that any lower order meets tol, so the model is left whole. "
                f"{digits_advice(route.plant.model.order, 'to go further')}"
            )
    if stable >= route.stable:
        return Reduction(
            RationalOrigin(route), route.plant, _exported(arithmetic, arb(0)), method, arithmetic, list(_notes(route))
        )
    reduced = _checked(route, arithmetic, method, stable)
    if reduced is None:
        return _reduction(route, arithmetic, method, order, aim)
    if shortfall:
        warn(shortfall)
    bound = _error_bound(route, arithmetic, method, stable)
    return Reduction(RationalOrigin(route), reduced, bound, method, arithmetic, list(_notes(route, reduced)))


def _checked(route: Route, arithmetic: Arithmetic, method: str, order: int) -> Reduced | None:
    """None if sharper errors have promised more than doubles can keep, and the route has gone back on them."""
    try:
        reduced = route.reduced(VARIANTS[method], order)
    except NeedsPrecision:
        if _can_leave_doubles(route) or not route.retreat():
            raise
        return None
    if reduced.is_delicate:
        measured = reduced.error_curve().peak(53).gain
        if not measured.mid() <= _bounding_ball(route, arithmetic, method, order) and route.retreat():
            return None
    return reduced


def _error_bound(route: Route, arithmetic: Arithmetic, method: str, order: int) -> Any:
    """Twice the sum of the dropped values. Glover's approximant has the first of them once, however often it occurs."""
    return _exported(arithmetic, _bounding_ball(route, arithmetic, method, order))


def _bounding_ball(route: Route, arithmetic: Arithmetic, method: str, order: int) -> arb:
    dropped = route.values[order:]
    # Values that are lost in rounding only seem equal, and they are truncated whatever the method.
    equal = min(route.ties(order), route.resolved - order) if method == "hankel" else 0
    with arithmetic.certified().scope():
        total = dropped[0] + 2 * sum(dropped[equal:]) if equal > 0 else 2 * sum(dropped)
        return (total + route.allowance(order)).upper()


def _exported(arithmetic: Arithmetic, value: arb) -> Any:
    certified = arithmetic.certified()
    assert isinstance(certified, Digits)
    return certified.export_bound(value)


def _least_order(route: Route, arithmetic: Arithmetic, method: str, aim: Scalar) -> int:
    def suffices(order: int) -> bool:
        if route.splits_equal_values(order):
            return False
        ball = _bounding_ball(route, arithmetic, method, order)
        return bool(ball < to_ball(aim)) or sign(exact(_exported(arithmetic, ball)) - aim) != 1

    return next(filter(suffices, range(min(route.resolved + 1, route.stable))), route.stable)


def _equal_values(route: Route, order: int) -> SymhaarError:
    below = next(k for k in range(order, -1, -1) if not route.splits_equal_values(k))
    above, value = below + route.ties(below), rounded(Digits(6).export_number(route.values[order]), 6)
    return SymhaarError(
        f"Order {order + route.unstable} would split {above - below} Hankel singular values that are equal at this "
        f"precision, {value}, and then the reduced model is not determined. "
        f"Choose order {below + route.unstable} or {above + route.unstable}."
    )


def _signed(plant: Plant, route: Route, arithmetic: Arithmetic, order: int | None) -> Reduction:
    if order is None:
        raise SymhaarError(
            'For an unstable model the method "signed" has no error bound, so it cannot meet tol. '
            'Give an order, or use the default method, "truncate".'
        )
    minimal = for_signed_balancing(plant)
    if order >= minimal.rest.order:
        return _reduction(PreciseRoute(minimal, arithmetic), arithmetic, "signed", order, None)
    reduced = truncate_signed(minimal, arithmetic, int(order))
    return Reduction(RationalOrigin(route), reduced, None, "signed", arithmetic, list(_notes(route)))


def _notes(route: Route, reduced: Reduced | None = None) -> Iterator[str]:
    if hidden := count_unstable_roots(route.plant.hidden):
        yield (
            f"The model hides {counted(hidden, 'pole')} in the right half-plane or on the axis from its input or its "
            "output. The reduced model has only the others."
        )
    if route.plant.shadow and route.plant.polynomial:
        yield "The polynomial part is kept only up to rounding. The error and its bound are the proper part's."
    if reduced and reduced.moves_axis_poles:
        yield "The poles on the axis are kept only up to rounding. The error and its bound are the stable part's."
