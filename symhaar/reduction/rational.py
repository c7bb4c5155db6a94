"""The order, the reduced model and its bound for a rational model, by whichever engine can resolve them."""

from collections.abc import Callable, Iterator
from typing import Any

from flint import arb

from ..analysis import CertifiedHankel, RationalHankel, is_rescuable, without_idle_states
from ..arithmetic import CERTIFIED, DENSE, NeedsPrecision, Numerical, Scalar
from ..arithmetic.engines import SPARSE, can_certify, digits_advice
from ..arithmetic.scalars import exact, sign, to_ball
from ..errors import SymhaarError, warn
from ..systems.splits import Plant, count_unstable_roots
from .balancing import for_signed_balancing, truncate_signed
from .certified import certified_reduction
from .dense import dense_reduction
from .reduced import Reduced, Ties, hidden_note, not_stable, require_order
from .sparse import sparse_reduction
from .variants import variant_for


def reduce_rational(
    plant: Plant,
    hankel: RationalHankel,
    method: str,
    order: int | None,
    aim: Scalar | None,
    in_digits: Callable[[Plant, Numerical], RationalHankel] = CertifiedHankel,
) -> tuple[RationalHankel, Reduced]:
    """With the values that it rests on, which may be those that `in_digits` gives."""
    require_order(order, hankel.unstable, not_stable(plant.model.image_of))
    if method == "signed" and hankel.unstable:
        hankel, reduced = _signed(plant, hankel, order)
    else:
        try:
            reduced = _reduced(hankel, method, order, aim)
        except NeedsPrecision:
            if not _can_leave_doubles(hankel):
                advice = digits_advice(hankel.plant.model.order, "to go further")
                raise SymhaarError(
                    f"Double precision is too coarse for this order. Choose a lower one. {advice}"
                ) from None
            hankel = in_digits(without_idle_states(hankel.plant), hankel.arithmetic)
            reduced = _reduced(hankel, method, order, aim)
    return hankel, reduced._replace(notes=tuple(_notes(hankel, reduced)))


def _can_leave_doubles(hankel: RationalHankel) -> bool:
    return hankel.engine is DENSE and is_rescuable(hankel.plant)


def _ties(hankel: RationalHankel) -> Ties:
    return Ties(hankel.values, hankel.closeness)


def _reduced(hankel: RationalHankel, method: str, order: int | None, aim: Scalar | None) -> Reduced:
    """Raises NeedsPrecision where the certified engine is to take over."""
    stable = _least_order(hankel, method, aim) if order is None else order - hankel.unstable
    if hankel.engine is CERTIFIED and stable < hankel.stable:  # weights may leave values that are zero
        stable = min(stable, hankel.resolved)
    shortfall, advice = None, digits_advice(hankel.plant.model.order, "to go further")
    if stable > hankel.resolved < hankel.stable or (0 < stable < hankel.stable and _ties(hankel).split(stable)):
        if _can_leave_doubles(hankel):
            raise NeedsPrecision
        if (order is None or stable < hankel.stable) and hankel.sharpen():
            return _reduced(hankel, method, order, aim)
        if stable <= hankel.resolved:
            refusal, stable = _ties(hankel).refusal(stable, hankel.unstable), _ties(hankel).below(stable)
            if can_certify(hankel.plant.model.order) or not stable:
                raise refusal
            shortfall = f"{str(refusal).partition(' Choose ')[0]} So the result has order {stable + hankel.unstable}."
        elif stable < hankel.stable:
            stable = _ties(hankel).below(hankel.resolved)
            shortfall = (
                f"Double precision resolves this model only up to order {stable + hankel.unstable}, so the result has "
                f"that order. {advice}"
            )
        elif order is None and hankel.engine is SPARSE:  # whose whole model would be of no use
            stable = _ties(hankel).below(hankel.resolved)
            shortfall = (
                f"Double precision cannot show that any order meets tol. It resolves order {stable + hankel.unstable}."
            )
        elif order is None:
            warn(f"Double precision cannot show that any lower order meets tol, so the model is left whole. {advice}")
    if stable >= hankel.stable:
        return Reduced(hankel.plant, None, arb(0), bound=arb(0))
    reduced = _checked(hankel, method, stable)
    if reduced is None:
        return _reduced(hankel, method, order, aim)
    if shortfall:
        warn(shortfall)
    return reduced


def _checked(hankel: RationalHankel, method: str, order: int) -> Reduced | None:
    """None if sharper errors have promised more than doubles can keep, and have been taken back."""
    project: Any = {CERTIFIED: certified_reduction, DENSE: dense_reduction, SPARSE: sparse_reduction}[hankel.engine]
    try:
        reduced: Reduced = project(
            hankel, variant_for(method, hankel.plant.model.image_of), order, _ties(hankel).size(order)
        )
    except NeedsPrecision:
        if _can_leave_doubles(hankel) or not hankel.retreat():
            raise
        return None
    limit, curve = _bound(hankel, method, order), reduced.is_delicate and reduced.error_curve
    if curve and not curve().peak(53).gain.mid() <= limit and hankel.retreat():
        return None
    return reduced._replace(bound=limit)


def _bound(hankel: RationalHankel, method: str, order: int) -> arb:
    """Twice the sum of the dropped values. Glover's approximant has the first of them once, however often it occurs."""
    dropped = hankel.values[order:]
    # Values that are lost in rounding only seem equal, and they are truncated whatever the method.
    equal = min(_ties(hankel).size(order), hankel.resolved - order) if method == "hankel" else 0
    with hankel.arithmetic.certified().scope():
        total = dropped[0] + 2 * sum(dropped[equal:]) if equal > 0 else 2 * sum(dropped)
        return (total + hankel.allowance(order)).upper()


def _least_order(hankel: RationalHankel, method: str, aim: Scalar) -> int:
    def suffices(order: int) -> bool:
        if _ties(hankel).split(order):
            return False
        ball = _bound(hankel, method, order)
        return bool(ball < to_ball(aim)) or sign(exact(hankel.arithmetic.certified().export_bound(ball)) - aim) != 1

    return next(filter(suffices, range(min(hankel.resolved + 1, hankel.stable))), hankel.stable)


def _signed(plant: Plant, hankel: RationalHankel, order: int | None) -> tuple[RationalHankel, Reduced]:
    if order is None:
        raise SymhaarError(
            'For an unstable model the method "signed" has no error bound, so it cannot meet tol. '
            'Give an order, or use the default method, "truncate".'
        )
    minimal = for_signed_balancing(plant)
    if order < minimal.rest.order:
        return hankel, truncate_signed(minimal, hankel.arithmetic, order)
    whole = CertifiedHankel(minimal, hankel.arithmetic)
    return whole, _reduced(whole, "signed", order, None)


def _notes(hankel: RationalHankel, reduced: Reduced) -> Iterator[str]:
    if hidden := count_unstable_roots(hankel.plant.hidden):
        yield hidden_note(hidden, hankel.plant.model.image_of)
    if (hankel.plant.shadow or hankel.engine is SPARSE) and hankel.plant.polynomial:
        yield "The polynomial part is kept only up to rounding. The error and its bound are the proper part's."
    if reduced.moves_axis_poles:
        border = hankel.plant.model.image_of.short_border
        yield f"The poles on {border} are kept only up to rounding. The error and its bound are the stable part's."
