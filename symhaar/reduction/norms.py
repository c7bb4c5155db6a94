"""The H2, H-infinity, L-infinity and Hankel norms."""

import math
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import sympy

from .. import limits
from ..arithmetic import DOUBLE, EPSILON, EXACT, Arithmetic, Array, Digits, Precision, arithmetic_for, bound
from ..arithmetic.engines import CERTIFIED, digits_advice, engine_for
from ..arithmetic.scalars import symbols_in, to_sympy
from ..calls import one_call
from ..equations.closed_form import closed_form_gramians
from ..equations.dense_gramians import gramian_factor, underflow_error
from ..equations.gramian_set import require_affordable
from ..equations.routh_array import routh_of_poles
from ..equations.schur import TRIAL_SAFETY, SchurModel, disturbed_models, has_clear_diagonal, schur_model
from ..errors import SymhaarError, UnstableError, warn
from ..progress import working
from ..syntax import require_one_of
from ..systems import Core, DelayCore, as_core
from ..systems.cores import spectrum
from ..systems.cores.floating import rounding_remainder
from ..systems.fragility import warn_of_rounding
from ..systems.splits.plant import Plant, as_plant, count_unstable_roots
from .choice import goes_to_lapack
from .delay_norms import delay_norm
from .delay_plant import DelayPlant, as_delay_plant
from .enclosures import stable_order
from .exact_gain import ExactGain
from .float_gain import FloatGain
from .placing import Placed, for_digits, is_rescuable, placed
from .singular_values import hsv, warn_of_special_values

_KINDS = ("h2", "hinf", "linf", "hankel")
_H2_TRIALS = 3


@one_call
def norm(system: Any, kind: str = "h2", precision: Precision | None = None) -> Any:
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
        has_formula = (kind == "h2" and engine_for(model) is CERTIFIED) or (
            kind in ("h2", "hankel") and model.parameters
        )
        is_transcendental = isinstance(model, DelayCore) and not model.parameters
        precision = "exact" if has_formula and not is_transcendental else "double"
    arithmetic = arithmetic_for(precision)
    if arithmetic is not EXACT:
        model.require_numbers("A norm in digits")
    elif kind in ("hinf", "linf"):
        raise SymhaarError('A peak gain has no exact form. Ask for digits, as with precision=40, or for "double".')
    with working("Computing the norm"):
        if kind == "hankel":
            return _hankel_norm(model, arithmetic)
        if isinstance(model, DelayCore) and len(model.delays) == 1:  # a common delay changes neither norm
            model = model.part(model.delays[0])
        if isinstance(model, DelayCore):
            if arithmetic is EXACT:
                model.require_numbers("The norm of a model with several delays")
                raise SymhaarError(
                    'With several delays this norm is not given exactly. Ask for digits, or for "double".'
                )
            if isinstance(seen := as_delay_plant(model, arithmetic), DelayPlant):
                return delay_norm(seen, kind, arithmetic)
            model = seen
        plant = as_plant(model, arithmetic)
        if plant.polynomial or (kind == "h2" and not plant.rest.to_ss().D.is_zero()):
            warn_of_special_values(model)
            return arithmetic.infinity
        where = placed(plant) if goes_to_lapack(plant, arithmetic) else plant
        value, error = _estimated(where, kind) if isinstance(where, Placed) else (0.0, math.inf)
        is_good = error <= limits.POOR_ACCURACY * value
        if not (isinstance(where, Placed) and where.is_certain and is_good and value < math.inf):
            warn_of_rounding(model)
        if is_good:
            return value
        if isinstance(where, Placed):
            if not is_rescuable(where.plant) and (error < math.inf or value > 0):
                warn(f"This norm may be off by {bound(error)}. {digits_advice(model.order)}")
                return value
            where = for_digits(
                where.plant, "The poles of this model are too near the axis, or its gain is out of range,"
            )
        return _h2_norm(where, arithmetic) if kind == "h2" else _peak_gain(where, arithmetic, kind)


def _hankel_norm(model: Core, arithmetic: Arithmetic) -> Any:
    try:
        largest = hsv(model, 1, arithmetic.precision)
    except UnstableError:
        if isinstance(model, DelayCore):  # whose delays may cancel the pole
            raise
        warn_of_special_values(model)
        return arithmetic.infinity
    if not len(largest):
        return arithmetic.export_number(arithmetic.zeros(1).item())
    if arithmetic is DOUBLE and largest.certified and largest.errors[0] > largest[0]:
        warn("This norm is below the range of double precision. It is given as 0, and may be off by 2.3e-308.")
    return float(largest[0]) if arithmetic is DOUBLE else largest[0]


def _h2_norm(plant: Plant, arithmetic: Arithmetic) -> Any:
    """The square root of the trace of C W_c C^T."""
    if plant.kept:
        return arithmetic.infinity
    model, certified = plant.minimal().rest, arithmetic.certified()
    has_symbolic_poles = symbols_in(model.characteristic.coefficients)
    if routh_of_poles(model).stable is False if has_symbolic_poles else stable_order(model) < model.order:
        warn_of_special_values(model)
        return arithmetic.infinity
    require_affordable(model, arithmetic)

    def square() -> list[Array]:
        C = certified.array(model.to_ss().C)
        W = closed_form_gramians(certified, model, cross=False)[0] if model.order else certified.zeros(0, 0)
        return [np.array([np.trace(certified.matmul(C, W, C.T))])]

    total = certified.compute(square)[0][0]
    if arithmetic is EXACT:
        return sympy.sqrt(to_sympy(total))
    with certified.scope():
        return certified.export_number(total.sqrt())


def _peak_gain(plant: Plant, arithmetic: Arithmetic, kind: str) -> Any:
    model, certified = plant.proper.to_tf().minimal(), arithmetic.certified()
    assert isinstance(certified, Digits)
    if kind == "hinf" and any(count_unstable_roots(ratio.den) for row in model.grid for ratio in row):
        return arithmetic.infinity
    gain = ExactGain(model, certified.bits).peak(certified.bits).gain
    return certified.export_number(gain) if gain.is_finite() else arithmetic.infinity


def _estimated(where: Placed, kind: str) -> tuple[float, float]:
    """The value by LAPACK, and its error. Where there is none, 0 with an infinite error."""
    plant = where.plant
    if kind != "linf" and (where.unstable or plant.kept):
        return math.inf, 0.0
    if where.has_axis_poles or (plant.kept and spectrum.sides(plant.kept.pole_balls()).on_axis):
        return math.inf, 0.0
    exact = plant.proper.to_ss()
    model = exact.floats
    if kind == "h2":
        value, error = _h2_by_lapack(where.schur)
        others = [
            *islice(disturbed_models(model, where.schur), _H2_TRIALS),
            *([plant.shadow.floats] if plant.shadow else []),
        ]
        error += TRIAL_SAFETY * np.max([abs(value - _h2_by_lapack(schur_model(other))[0]) for other in others])
        error = error if has_clear_diagonal(where.schur) else math.inf
    else:
        is_as_given = exact.E is None and not plant.shadow
        remainder = partial(rounding_remainder, exact.A, model.scale) if is_as_given else None
        gain = FloatGain(model, (), remainder, plant.shadow.floats if plant.shadow else None).peak(53).gain
        value, error = float(gain.mid()), float(gain.rad())
    return (value, float(error) if error < math.inf else math.inf) if math.isfinite(value) else (0.0, math.inf)


def _h2_by_lapack(schur: SchurModel) -> tuple[float, float]:
    if not (schur.B.any() and schur.C.any()):
        return 0.0, 0.0
    with np.errstate(all="ignore"):
        factor = gramian_factor(schur.T, schur.B)
        sizes = (np.hypot.reduce(abs(matrix).ravel()) for matrix in (schur.C @ factor, schur.dC @ abs(factor)))
        value, rounding = map(float, sizes)
    return value, rounding + len(factor) * EPSILON * value + underflow_error(schur.C, factor)
