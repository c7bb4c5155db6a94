"""Approximants of loops, holds and unstable plants with delays: those of a rational stand-in, measured on the model."""

from functools import partial

from flint import arb

from ..analysis import Hankel
from ..analysis.looped import Entries, QuotientGain, StandInHankel
from ..arithmetic import Numerical, Scalar
from ..arithmetic.scalars import to_ball
from ..errors import LimitError, SymhaarError
from ..systems.cores import pade
from ..systems.splits import Plant
from .rational import reduce_rational
from .reduced import Reduced

_MOST_ORDER = 30
_NOTE = "It reduces a stand-in with Pade fractions of a high degree. The error is sampled on the model with its delays."


def reduce_by_stand_in(
    entries: Entries, arithmetic: Numerical, method: str, order: int | None, aim: Scalar | None
) -> tuple[Hankel, Reduced]:
    if order is not None:
        hankel = StandInHankel(entries, arithmetic, order)
        return hankel, _reduced(hankel, method, order)
    hankel = StandInHankel(entries, arithmetic, _MOST_ORDER // 2)
    values = hankel.rational.estimate(_MOST_ORDER).value
    for trial in range(sum(arb(float(value)) > to_ball(aim) for value in values), _MOST_ORDER + 1):
        hankel = hankel if trial <= hankel.count else StandInHankel(entries, arithmetic, _MOST_ORDER)
        try:
            reduced = _reduced(hankel, method, trial)
        except SymhaarError:  # an order that splits equal values, or that Pade fractions cannot have
            continue
        if reduced.error_curve and reduced.error_curve().peak(20).gain <= to_ball(aim):
            return hankel, reduced
    raise LimitError(f"No order up to {_MOST_ORDER} meets this tol. Give a larger one, or an order.")


def _reduced(hankel: StandInHankel, method: str, order: int) -> Reduced:
    model = hankel.plant.rest
    if method == "pade":
        least, first = (pade(model, degree).order for degree in (0, 1))
        if order < least:
            raise SymhaarError(f"Order {order} is too low for Pade fractions, which need {least}. Ask for that.")
        degree = (order - least) // max(first - least, 1)
        plant, note = (
            Plant(model, pade(model, degree)),
            f"Each delay is replaced by its ({degree}, {degree}) Pade fraction.",
        )
        reduced = Reduced(plant, None, arb(0), notes=(note,))
    else:
        _, reduced = reduce_rational(hankel.rational_plant, hankel.rational, method, order, None)
        reduced = reduced._replace(bound=None, notes=(*reduced.notes, _NOTE))
    core = reduced.plant.completed(reduced.plant.rest)
    return reduced._replace(error_curve=partial(QuotientGain, hankel.entries, core))
