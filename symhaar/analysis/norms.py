"""The H2, H-infinity, L-infinity and Hankel norms."""

import math
import sys
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from ..arithmetic import (
    CERTIFIED,
    ONE,
    Arithmetic,
    Estimate,
    Numerical,
    Precision,
    arithmetic_for,
    bound,
    engine_for,
    numerical,
)
from ..arithmetic.balls import to_mpf
from ..arithmetic.engines import digits_advice, is_large, stands, warn_if_poor
from ..arithmetic.scalars import all_rational
from ..errors import UnstableError, warn
from ..progress import working
from ..syntax import require_one_of
from ..systems import Core, DelayCore, DiscreteCore, FractionalCore, LoopCore, as_core
from ..systems.cores import multiply, plain_of, rounding_remainder, spectrum
from ..systems.fragility import warn_of_rounding
from ..systems.sampling import image_of, whole_image
from ..systems.sparse import or_dense
from ..systems.splits import Plant, count_unstable_roots, sparse_plant, warn_of_special_values
from ..typing import ModelLike, Real
from .delayed import DelayPlant
from .fractional.norms import fractional_norm
from .gains import ExactGain, FloatGain, GainCurve, Peak
from .h2 import certified_h2, delayed_h2, dense_h2
from .looped import Entries, QuotientGain, h2_norm, is_beyond_operator
from .pole_sides import Placed, for_digits, is_rescuable, placed
from .preparation import goes_to_lapack, plant_of
from .singular_values import hsv
from .sparse import sparse_norm

_KINDS = ("h2", "hinf", "linf", "hankel")
_NOT_EXACT = 'With several delays this norm is not given exactly. Ask for digits, or for "double".'
_DOUBT = "This norm may be off by {error}."


def norm(system: ModelLike, kind: str = "h2", precision: Precision | None = None) -> Real:
    """The norm "h2", "hinf" or "hankel", which is infinite for an unstable model; or the peak gain of any, "linf".

    H2 is a closed form, and so is exact by default, except for state-space models of over 30 states. With parameters
    it is a formula, which holds where the model is stable. The others default to doubles.

    >>> sh.norm("K/(s + a)", "h2")
    sqrt(2)*sqrt(K**2/a)/2
    >>> sh.norm("1/(s^2 + 1e-20 s + 1)", "hinf")
    1e+20
    """
    model = as_core(system)
    require_one_of(kind, _KINDS, "The norm")
    if precision is None:
        has_formula = (
            kind in ("h2", "hankel") if plain_of(model).parameters else kind == "h2" and _has_short_form(model)
        )
        is_transcendental = isinstance(model, LoopCore | FractionalCore) or (
            isinstance(model, DelayCore) and not model.parameters
        )
        precision = "exact" if has_formula and not is_transcendental else "double"
    arithmetic = arithmetic_for(precision)
    plain_of(model).require_numbers("A norm in digits", arithmetic)
    if kind in ("hinf", "linf"):
        numerical(arithmetic, 'A peak gain has no exact form. Ask for digits, as with precision=40, or for "double".')
    with working("Computing the norm"):
        return _hankel_norm(model, arithmetic) if kind == "hankel" else measured(model, kind, arithmetic).value


def _has_short_form(model: Core) -> bool:
    if not isinstance(model, DiscreteCore):
        return engine_for(model) is CERTIFIED
    return not is_large(model.order) and all_rational(model.characteristic.coefficients)


class Found(NamedTuple):
    """A norm as users get it. A peak gain also has its peak, and where that has no ball for its place, its curve."""

    value: Any
    peak: Peak | None = None
    curve: GainCurve | None = None


def measured(model: Core, kind: str, arithmetic: Arithmetic, sharpness: int = 1) -> Found:
    """`sharpness` multiplies the bits of a peak, whose place has only half as many."""
    if isinstance(model, DiscreteCore):
        return _on_circle(model, kind, arithmetic, sharpness)
    if isinstance(model, FractionalCore):
        model.require_numbers("The norm of a fractional model")
        certified = numerical(arithmetic, 'This norm has no exact form. Ask for digits, or for "double".').certified()
        peak = fractional_norm(model, kind, certified.bits)
        return Found(certified.export_number(peak.gain) if peak.gain.is_finite() else arithmetic.infinity, peak)
    if isinstance(model, DelayCore) and len(model.delays) == 1:  # a common delay changes neither norm
        model = model.part(model.delays[0])
    if isinstance(model, DelayCore | LoopCore):
        model.require_numbers("The norm of a model with several delays")
        asked = numerical(arithmetic, _NOT_EXACT)
        if is_beyond_operator(model):
            return _of_entries(Entries(model), kind, asked, sharpness)
    if large := or_dense(model, lambda: (plant := sparse_plant(model, arithmetic)) and sparse_norm(plant, kind), True):
        value, error = float(large[0].gain.mid()), float(large[0].gain.rad())
        if value < math.inf:
            warn_if_poor(Estimate(value, error, value), _DOUBT, "Sparse methods in double precision give no more.")
        return Found(value, *large)
    plant = plant_of(model, arithmetic)
    if plant.polynomial or (kind == "h2" and not plant.rest.to_ss().D.is_zero()):
        warn_of_special_values(model)
        return Found(arithmetic.infinity, Peak(arb.pos_inf(), math.inf, arb.pos_inf()))
    if isinstance(plant, DelayPlant):
        return _with_delays(plant, kind, arithmetic, sharpness)
    return _rational(plant, kind, arithmetic, sharpness)


def _on_circle(model: DiscreteCore, kind: str, arithmetic: Arithmetic, sharpness: int) -> Found:
    """Its peak has the frequency of the image."""
    warn_of_rounding(model)
    if kind == "linf":
        return measured(whole_image(model, arithmetic), kind, arithmetic, sharpness)
    image = image_of(model, arithmetic, 2 * ONE)
    if image.aside:
        warn_of_special_values(model.plain)
        return Found(arithmetic.infinity)
    # At z = (2 + s)/(2 - s), the angle grows by |2/(s + 2)|^2 for each unit of the frequency.
    weighted = multiply(as_core("2/(s + 2)"), image.core) if kind == "h2" else image.core
    return measured(weighted.marked(image_of=model.domain), kind, arithmetic, sharpness)


def _rational(plant: Plant, kind: str, arithmetic: Arithmetic, sharpness: int) -> Found:
    where = placed(plant) if goes_to_lapack(plant, arithmetic) else plant
    if isinstance(where, Plant):
        warn_of_rounding(plant.model)
    else:
        found, error = _estimated(where, kind)
        estimate = Estimate(found, error, min(found.value, sys.float_info.max))
        if estimate.is_poor or not where.is_certain or found.value == math.inf:
            warn_of_rounding(plant.model)
        can_go_on = estimate.is_poor and (is_rescuable(where.plant) or not (error < math.inf or found.value > 0))
        if stands(estimate, can_go_on, _DOUBT, digits_advice(plant.model.order)):
            return found
        where = for_digits(where.plant)
    return Found(certified_h2(where, arithmetic)) if kind == "h2" else _peak_gain(where, arithmetic, kind, sharpness)


def _with_delays(plant: DelayPlant, kind: str, arithmetic: Any, sharpness: int) -> Found:
    certified, curve = arithmetic.certified(), None if kind == "h2" else plant.gain(arithmetic)
    peak = curve.peak(sharpness * certified.bits) if curve else Peak(delayed_h2(plant, certified), 0.0)
    advice = digits_advice(plant.rest.order) if plant.is_large else "Its ripples are too many to follow."
    warn_if_poor(Estimate(peak, to_mpf(peak.gain.rad(), 53), to_mpf(peak.gain, 53)), _DOUBT, advice)
    return Found(certified.export_number(peak.gain), peak, curve)


def _of_entries(entries: Entries, kind: str, arithmetic: Numerical, sharpness: int) -> Found:
    certified, curve = arithmetic.certified(), None if kind == "h2" else QuotientGain(entries)
    if not entries.is_proper or (kind == "h2" and any(num.degree >= den.degree for num, den in entries.flat)):
        return Found(arithmetic.infinity, Peak(arb.pos_inf(), math.inf, arb.pos_inf()))
    if kind != "linf" and not entries.is_stable:
        return Found(arithmetic.infinity)
    if kind == "linf" and (pole := entries.pole_on_axis()) is not None:
        return Found(arithmetic.infinity, Peak(arb.pos_inf(), float(pole), pole))
    peak = curve.peak(sharpness * certified.bits) if curve else Peak(h2_norm(entries.flat, arithmetic), 0.0)
    estimate = Estimate(peak, to_mpf(peak.gain.rad(), 53), to_mpf(peak.gain, 53))
    advice = "Its ripples are too many to follow." if curve else "Rounding sets this limit."
    if arithmetic.digits(0) and estimate.error > estimate.size * certified.rounding_error:
        warn(f"{_DOUBT.format(error=bound(estimate.error))} {advice}")
    else:
        warn_if_poor(estimate, _DOUBT, advice)
    return Found(certified.export_number(peak.gain), peak, curve)


def _hankel_norm(model: Core, arithmetic: Arithmetic) -> Any:
    if is_beyond_operator(model) and not Entries(model).is_stable:
        return arithmetic.infinity
    try:
        largest = hsv(model, 1, arithmetic.precision)
    except UnstableError:
        if isinstance(model, DelayCore):  # whose delays may cancel the pole
            raise
        warn_of_special_values(model)
        return arithmetic.infinity
    if not len(largest):
        return arithmetic.export_number(arithmetic.zeros(1).item())
    if largest.certified and largest.errors[0] and largest.errors[0] > largest[0]:
        warn("This norm is below the range of double precision. It is given as 0, and may be off by 2.3e-308.")
    return np.array(largest[:1]).item()


def _peak_gain(plant: Plant, arithmetic: Arithmetic, kind: str, sharpness: int) -> Found:
    model, certified = plant.proper.to_tf().minimal(), arithmetic.certified()
    if kind == "hinf" and any(count_unstable_roots(ratio.den) for row in model.grid for ratio in row):
        return Found(arithmetic.infinity)
    peak = ExactGain(model, sharpness * certified.bits).peak(sharpness * certified.bits)
    return Found(certified.export_number(peak.gain) if peak.gain.is_finite() else arithmetic.infinity, peak)


def _estimated(where: Placed, kind: str) -> tuple[Found, float]:
    """By LAPACK, with its error. Where there is no value, 0 with an infinite error."""
    plant, peak, curve = where.plant, None, None
    if kind != "linf" and (where.unstable or plant.kept):
        return Found(math.inf), 0.0
    if where.has_axis_poles or (plant.kept and spectrum.sides(plant.kept.pole_balls()).on_axis):
        pole = min(plant.proper.pole_balls(), key=lambda ball: abs(ball.real).lower())
        return Found(math.inf, Peak(arb.pos_inf(), float(abs(pole.imag)), abs(pole.imag))), 0.0
    if kind == "h2":
        value, error = dense_h2(where)
    else:
        exact = plant.proper.to_ss()
        is_as_given = exact.E is None and not plant.shadow
        remainder = partial(rounding_remainder, exact.A, exact.floats.scale) if is_as_given else None
        peak = (curve := FloatGain(exact.floats, (), remainder, plant.shadow.floats if plant.shadow else None)).peak(53)
        value, error = float(peak.gain.mid()), float(peak.gain.rad())
    if not math.isfinite(value):
        return Found(0.0), math.inf
    return Found(value, peak, curve), float(error) if error < math.inf else math.inf
