"""The H2, H-infinity, L-infinity and Hankel norms."""

import math
from typing import Any

import numpy as np
import sympy
from flint import arb

from .. import limits
from ..arithmetic import DOUBLE, EXACT, Arithmetic, Array, Digits, Precision, arithmetic_for
from ..arithmetic.double import EPSILON
from ..arithmetic.printing import bound
from ..arithmetic.scalars import symbols_in, to_sympy
from ..errors import SymhaarError, shorten, warn
from ..formats import as_system
from ..lyapunov import routh
from ..lyapunov.closed_form import closed_form_gramians
from ..lyapunov.gramian_set import require_affordable
from ..lyapunov.lapack import SchurModel, gramian_factor, schur_model
from ..progress import working
from ..systems import DelaySystem, System
from .choice import goes_to_lapack
from .delay_norms import delay_norm
from .delay_plant import DelayPlant, as_delay_plant
from .enclosures import stable_order
from .exact_gain import ExactGain
from .float_gain import FloatGain
from .plant import Plant, as_plant, count_unstable_roots
from .singular_values import hsv
from .square_root import Placed, is_rescuable, placed, without_idle_states

_KINDS = ("h2", "hinf", "linf", "hankel")
_TRIAL_SAFETY = 10


def norm(system: Any, kind: str = "h2", precision: Precision | None = None) -> Any:
    """The norm "h2", "hinf" or "hankel", which is infinite for an unstable model; or the peak gain of any, "linf".

    H2 is a closed form, and so is exact by default, except for state-space models of over 30 states. With parameters
    it is a formula, which holds where the model is stable. The others default to doubles.

    >>> sh.norm("K/(s + a)", "h2")
    sqrt(2)*sqrt(K**2/a)/2
    >>> sh.norm("1/(s^2 + 1e-20 s + 1)", "hinf")
    1e+20
    """
    model = as_system(system)
    if not isinstance(kind, str) or kind not in _KINDS:
        raise SymhaarError(f"The norm must be one of {', '.join(map(repr, _KINDS))}, not {shorten(repr(kind))}.")
    if precision is None:
        has_formula = (kind == "h2" and not model._is_large) or (kind in ("h2", "hankel") and model.parameters)
        is_transcendental = isinstance(model, DelaySystem) and not model.parameters
        precision = "exact" if has_formula and not is_transcendental else "double"
    arithmetic = arithmetic_for(precision)
    if arithmetic is not EXACT:
        model._require_numbers("A norm in digits")
    elif kind in ("hinf", "linf"):
        raise SymhaarError('A peak gain has no exact form. Ask for digits, as with precision=40, or for "double".')
    with working("Computing the norm"):
        if kind == "hankel":
            return _hankel_norm(model, arithmetic)
        if isinstance(model, DelaySystem) and len(model.delays) == 1:  # a common delay changes neither norm
            model = model._part(model.delays[0])
        if isinstance(model, DelaySystem):
            if arithmetic is EXACT:
                model._require_numbers("The norm of a model with several delays")
                raise SymhaarError(
                    'With several delays this norm is not given exactly. Ask for digits, or for "double".'
                )
            if isinstance(seen := as_delay_plant(model, arithmetic), DelayPlant):
                return delay_norm(seen, kind, arithmetic)
            model = seen
        plant = as_plant(model, arithmetic)
        if plant.polynomial or (kind == "h2" and not plant.rest.to_ss()._D.is_zero()):
            return arithmetic.infinity
        where = placed(plant) if goes_to_lapack(plant, arithmetic) else plant
        if isinstance(where, Placed):
            value, error = _estimated(where, kind)
            if error <= limits.POOR_ACCURACY * value:
                return value
            if not is_rescuable(plant):
                warn(f"This norm may be off by {bound(error)}. Ask for digits to be sure of it.")
                return value
        plant = without_idle_states(plant) if goes_to_lapack(plant, arithmetic) else plant
        return _h2_norm(plant, arithmetic) if kind == "h2" else _peak_gain(plant, arithmetic, kind)


def _hankel_norm(model: System, arithmetic: Arithmetic) -> Any:
    values = hsv(model, 1, arithmetic.precision).values
    if not len(values):
        return arithmetic.export_number(arithmetic.zeros(1).item())
    return float(values[0]) if arithmetic is DOUBLE else values[0]


def _h2_norm(plant: Plant, arithmetic: Arithmetic) -> Any:
    """The square root of the trace of C W_c C^T."""
    model, certified = plant.minimal().rest, arithmetic.certified()
    has_symbolic_poles = symbols_in(model._characteristic.coefficients)
    if routh(model).stable is False if has_symbolic_poles else stable_order(model) < model.order:
        return arithmetic.infinity
    require_affordable(model, arithmetic)

    def square() -> list[Array]:
        C = certified.array(model.to_ss()._C)
        W = closed_form_gramians(certified, model, cross=False)[0] if model.order else certified.zeros(0, 0)
        return [np.array([np.trace(certified.matmul(C, W, C.T))])]

    total = certified.compute(square)[0][0]
    if arithmetic is EXACT:
        return sympy.sqrt(to_sympy(total))
    with certified.scope():
        return certified.export_number(total.sqrt())


def _peak_gain(plant: Plant, arithmetic: Arithmetic, kind: str) -> Any:
    model, certified = plant.rest.to_tf().minimal(), arithmetic.certified()
    assert isinstance(certified, Digits)
    if kind == "hinf" and any(count_unstable_roots(ratio.den) for row in model._grid for ratio in row):
        return arithmetic.infinity
    gain = ExactGain(model, certified.bits).peak(certified.bits).gain
    return certified.export_number(gain) if gain.is_finite() else arithmetic.infinity


def _estimated(where: Placed, kind: str) -> tuple[float, float]:
    """The value by LAPACK, and its error."""
    plant = where.plant
    if (where.unstable or plant.kept) and kind != "linf":
        return math.inf, 0.0
    model = plant.proper.to_ss()
    if kind == "h2":
        value, rounding = _h2_by_lapack(where.schur)
        other = _h2_by_lapack(schur_model(plant.shadow._floats if plant.shadow else model._floats.jiggled()))[0]
        return value, _TRIAL_SAFETY * abs(value - other) + rounding
    if kind == "linf" and any(pole.real.contains(0) for pole in model._pole_balls()):
        return math.inf, 0.0
    gain: arb = FloatGain(model._floats).peak(53).gain
    return float(gain), float(gain.rad())


def _h2_by_lapack(schur: SchurModel) -> tuple[float, float]:
    with np.errstate(all="ignore"):
        factor = gramian_factor(schur.T, schur.B)
        sizes = (np.hypot.reduce(abs(matrix).ravel()) for matrix in (schur.C @ factor, schur.dC @ abs(factor)))
        value, rounding = map(float, sizes)
    return value, rounding + len(factor) * EPSILON * value
