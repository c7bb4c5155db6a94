"""Reduction with weights, or with slow poles that must stay."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from ...analysis import RationalHankel
from ...analysis.gains import ExactGain, FloatGain, GainCurve
from ...analysis.images import curve_of
from ...analysis.weighted import Weights, adjusted, in_digits
from ...analysis.weighted.gramians import behind
from ...arithmetic import DOUBLE, EPSILON, EXACT
from ...arithmetic.scalars import is_zero, to_ball
from ...errors import SymhaarError, counted, warn
from ...systems import Core, DelayCore, FloatModel, LoopCore, Matrices, as_core
from ...systems.cores import common_domain, converted, in_domain, multiply, plain_of
from ...systems.reading import operands
from ...systems.roots import is_stable
from ...systems.splits import Plant, as_plant, unstable_poles
from ..rational import reduce_rational
from ..reduced import Reduced, Request, require_order

_WEIGHTED_METHODS = ("truncate", "matchdc", "stable")


def read_weights(model: Core, output_weight: Any, input_weight: Any, method: str) -> Weights:
    weights = Weights(
        _weight(model, input_weight, "input"), _weight(model, output_weight, "output"), method == "stable"
    )
    if weights.are_given and method not in _WEIGHTED_METHODS:
        raise SymhaarError(f'The method "{method}" takes no weights. Use "truncate".')
    return weights


def _weight(model: Core, given: Any, side: str) -> Core | None:
    if given is None:
        return None
    weight, channels = operands(model, given)[1], model.shape[side == "input"]
    domain = common_domain([model, weight])
    if isinstance(weight, DelayCore | LoopCore):
        raise SymhaarError(f"The {side} weight has a delay. Give a rational one, such as its G.pade(n).")
    plain_of(weight).require_numbers(f"The {side} weight")
    if weight.shape == (1, 1) and channels > 1:
        weight = multiply(weight, as_core(EXACT.export_matrix(EXACT.eye(channels))))
    if weight.shape[side == "output"] != channels:
        meets = counted(weight.shape[side == "output"], "input" if side == "output" else "output")
        raise SymhaarError(f"The {side} weight has {meets}, but the model has {counted(channels, side)}.")
    if (plant := as_plant(plain_of(weight), DOUBLE)).polynomial:
        raise SymhaarError(f"The {side} weight is improper. Give it further poles, beyond the band that matters.")
    weight = in_domain(plant.rest, domain)
    if not is_stable(weight) and not is_stable(weight := converted(weight, lambda plain: plain.minimal())):
        raise SymhaarError(
            f"The {side} weight is not stable. Only its gain counts, so mirror its unstable poles, and give any on "
            f"{domain.short_border} a little damping."
        )
    return weight


def reduce_adjusted(plant: Plant, plain: RationalHankel, request: Request) -> tuple[RationalHankel, Reduced]:
    """`plain` has the values without weights. The weights are in continuous time."""
    method, order, aim, weights, border = request
    size = float(np.prod([_peak(W) for W in weights.realizations if W is not None]))
    weights = weights._replace(size=size or 1.0)
    hankel = adjusted(plain, weights, border) if size else plain
    if not size or (hankel.stable and not hankel.resolved and weights.are_given):
        raise SymhaarError("With these weights no state counts at all. Check that they are not zero.")
    if not is_zero(border):
        require_order(order, hankel.unstable, "that keep_right_of keeps")

    def at(order: int | None) -> tuple[RationalHankel, Reduced]:
        used, reduced = reduce_rational(plant, hankel, method, order, aim, partial(in_digits, weights, border))
        return used, _weighted(used, reduced, weights) if weights.are_given else reduced

    if order is not None or not weights.are_given:
        return _told(*at(order), weights)
    least = hankel.unstable + sum(value > to_ball(aim) for value in hankel.values[: hankel.resolved])
    for trial in range(least, hankel.unstable + hankel.resolved):
        try:
            used, reduced = at(trial)
        except SymhaarError:  # an order that splits equal values
            continue
        if not reduced.error_curve or (
            reduced.error_curve().peak(53).gain <= to_ball(aim) and not _new_poles(used, reduced)
        ):
            return used, reduced
    return at(hankel.unstable + hankel.stable)


def _peak(weight: Core) -> float:
    return float(curve_of(weight).peak(20).gain.mid())


def _weighted(hankel: RationalHankel, reduced: Reduced, weights: Weights) -> Reduced:
    if (plain := reduced.error_curve) is None:
        return reduced._replace(measure="weighted error")

    curve = partial(_weighted_curve, plain, weights, hankel.arithmetic.certified().bits)
    return reduced._replace(error_curve=curve, bound=None, measure="weighted error", weight=weights.size)


def _weighted_curve(plain: Callable[[], GainCurve], weights: Weights, bits: int) -> GainCurve:
    first, last = weights.realizations
    if isinstance(own := plain(), FloatGain):
        return FloatGain(
            reduce(_in_series, (each for each in (first and first.floats, own.model, last and last.floats) if each))
        )
    assert isinstance(own, ExactGain)
    parts: list[Core] = [each.to_tf() for each in (last, own.model, first) if each is not None]
    return ExactGain(reduce(multiply, parts).to_tf(), bits)


def _in_series(first: FloatModel, second: FloatModel) -> FloatModel:
    A, B = behind(DOUBLE, second.A, second.B, Matrices(*first[:4]))
    dA, dB = behind(
        DOUBLE, second.dA, second.dB + EPSILON * abs(second.B), Matrices(first.dA, first.dB, abs(first.C), abs(first.D))
    )
    return FloatModel(A, B, np.hstack([second.C, second.D @ first.C]), second.D @ first.D, dA, dB, np.ones(len(A)))


def _new_poles(hankel: RationalHankel, reduced: Reduced) -> int:
    """That are not stable."""
    before, after = (
        sum(unstable_poles(part.pole_balls()) for part in (each.rest, each.kept) if part)
        for each in (hankel.plant, reduced.plant)
    )
    return max(after - before, 0)


def _told(hankel: RationalHankel, reduced: Reduced, weights: Weights) -> tuple[RationalHankel, Reduced]:
    if not (weights.are_given and (added := _new_poles(hankel, reduced))):
        return hankel, reduced
    note = (
        f"With these weights the reduced model has {counted(added, 'new pole')} that {'is' if added == 1 else 'are'} "
        'not stable. That cannot happen with method="stable".'
    )
    warn(note)
    return hankel, reduced._replace(notes=(*reduced.notes, note))
