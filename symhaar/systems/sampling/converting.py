"""`c2d` and `d2c` on cores: which route a model takes."""

from functools import reduce
from typing import Any

import sympy

from ...arithmetic import DOUBLE, EXACT, ONE, Arithmetic, Digits, Polynomial, Scalar
from ...arithmetic.engines import can_certify, can_rescue, require_certifiable
from ...arithmetic.floating import to_decimal
from ...arithmetic.formulas.residues import irreducible_factors
from ...arithmetic.scalars import exact, is_zero, refuse_symbols, sign, symbols_in, to_ball, to_sympy
from ...errors import SymhaarError, shorten, warn
from ...syntax import read_number, require_one_of
from ..cores import (
    Core,
    DelayCore,
    DiscreteCore,
    LoopCore,
    Ratio,
    StateCore,
    TransferCore,
    from_terms,
    spectrum,
    without_delays,
)
from ..cores.connection import add
from ..cores.domain import sampled_at
from ..splits import as_plant
from .bilinear import Bilinear, from_circle, substituted, to_circle
from .closed import has_closed_form
from .digits import in_decimals
from .holds import Hold, held_in_doubles, held_ratios, held_states
from .large import has_index_one_at_most, require_index_one, warn_of_fast_sampling
from .logarithms import unheld_exactly, unheld_ratio, unheld_states

_HOLDS = {"zoh": 1, "foh": 2}
_SHORT_ORDER = 3  # up to which a closed form is worth reading, and quick in all that follows
_SHORT_DECAY = 100  # of a pole times dt; beyond it, the exact numbers leave the range of doubles
_SPARE_DIGITS = 5  # so that d2c can round back to the model


def sampled_model(model: Core, dt: Any, method: str, prewarp: Any, arithmetic: Arithmetic | None) -> Core:
    require_one_of(method, (*_HOLDS, "tustin"), "method")
    if isinstance(model, DiscreteCore):
        raise SymhaarError("The model is in discrete time already. For another sample time, use c2d(d2c(G), dt).")
    if dt is None or isinstance(dt, bool):
        raise SymhaarError("Sampling needs the sample time dt, as a number or a symbol.")
    domain = sampled_at(step := read_number(dt, "The sample time dt"))
    symbols = model.symbols | symbols_in([step])
    refuse_symbols(arithmetic.unusable(symbols) if arithmetic else (), "A sampled model in digits")
    if method == "tustin":
        plain = _by_tustin(model, step, _scale(step, prewarp, arithmetic, model.order))
        if arithmetic and arithmetic.decimal_digits:
            plain = in_decimals(plain, arithmetic.decimal_digits + _SPARE_DIGITS)
    else:
        _refuse_prewarp(prewarp)
        plain = _behind_hold(model, Hold(step, _HOLDS[method]), EXACT if symbols else arithmetic)
    return _named_like(DiscreteCore(plain.rational, domain), model, method == "zoh")


def continuous_model(model: Core, method: str, prewarp: Any, arithmetic: Arithmetic | None) -> Core:
    require_one_of(method, ("zoh", "tustin"), "method")
    if not isinstance(model, DiscreteCore):
        raise SymhaarError("The model is in continuous time already. A discrete-time one is made with dt.")
    if model.domain.sample_time is None:
        raise SymhaarError("The model's sample time is not specified. Give it one, as in tf(G, dt=0.1).")
    refuse_symbols(arithmetic.unusable(model.symbols) if arithmetic else (), "A model in digits")
    plain, step = model.plain, model.domain.step
    if method == "tustin":
        scale = _scale(step, prewarp, arithmetic, model.order)
        if isinstance(plain, StateCore):
            require_index_one(plain)
        if can_rescue(model.order) and is_zero(plain.characteristic(-ONE)):
            warn("Tustin's map sends the pole at -1, which is not stable, to infinity. So the result lacks it.")
        return _named_like(_mapped(plain, from_circle(scale, scale)), model, False)
    _refuse_prewarp(prewarp)
    digits = 0 if model.symbols else (arithmetic or DOUBLE).decimal_digits
    return _named_like(_before_hold(plain, step, digits), model, True)


def _named_like(result: Core, model: Core, keeps_states: bool) -> Core:
    states = model.labels.states * (keeps_states and result.states >= len(model.labels.states))
    filled = states and states + ("",) * (result.states - len(states))
    named: Core = result.marked(labels=model.labels._replace(states=filled))
    return named


def _refuse_prewarp(prewarp: Any) -> None:
    if prewarp is not None:
        raise SymhaarError('prewarp belongs to method="tustin".')


def _scale(step: Scalar, prewarp: Any, arithmetic: Arithmetic | None, order: int) -> Scalar:
    """k in s = k (z - 1)/(z + 1). Whatever its digits, the map keeps stability and the DC gain."""
    if prewarp is None or is_zero(frequency := read_number(prewarp, "prewarp")):
        return 2 / step
    if sign(frequency) == -1 or sign(exact(sympy.pi) - frequency * step) in (-1, 0):
        raise SymhaarError(f"prewarp must lie between 0 and the Nyquist frequency pi/dt, unlike {shorten(prewarp)}.")
    scale = frequency / exact(sympy.tan(to_sympy(frequency * step / 2)))
    if symbols_in([scale]) or not (arithmetic.decimal_digits if arithmetic else order > _SHORT_ORDER):
        return scale
    balls = Digits(digits := (arithmetic or DOUBLE).decimal_digits + _SPARE_DIGITS)
    return to_decimal(balls.compute(lambda: [balls.array([scale])])[0][0], digits)


def _by_tustin(model: Core, step: Scalar, scale: Scalar) -> Core:
    def fraction(delay: Any) -> TransferCore:
        """Whole samples become powers of 1/z, and a part of one becomes Thiran's all-pass filter of order 1."""
        lag, advance = Hold(step, 1).timing(delay)
        den = Polynomial([scale, ONE]) ** (lag - (not is_zero(advance)))
        den *= Polynomial([scale, 1 - advance / step]) ** (not is_zero(advance))
        return TransferCore.of(Ratio(den.reflected(), den))

    if isinstance(model, DelayCore | LoopCore):
        model = without_delays(model, fraction)
    if can_rescue(model.order) and is_zero(model.characteristic(scale)):
        warn(
            "Tustin's map sends an unstable pole of the model to infinity, so the result lacks it, and is not causal. "
            "Take another sample time."
        )
    if isinstance(model, StateCore) and not can_certify(model.order) and not has_index_one_at_most(model):
        raise SymhaarError(
            "Tustin's map would turn algebraic states of this large model into poles at -1. Reduce the model first."
        )
    mapped = _mapped(model, to_circle(scale, 2 * ONE))
    if isinstance(model, StateCore) and not can_certify(model.order):
        warn_of_fast_sampling(model, scale)
    return mapped


def _mapped(model: Core, change: Bilinear) -> Core:
    if isinstance(model, StateCore) and model.E is not None and can_certify(model.order) and model.has_singular_E:
        plant = as_plant(model, EXACT)  # or else each algebraic state would become a pole that is not stable
        return reduce(add, (substituted(part, change) for part in (plant.rest, plant.polynomial) if part))
    return _monic(substituted(model, change))


def _monic(model: Core) -> Core:
    return model.mapped(Ratio.monic) if isinstance(model, TransferCore) else model


def _behind_hold(model: Core, hold: Hold, arithmetic: Arithmetic | None) -> Core:
    if isinstance(model, LoopCore):
        raise SymhaarError(
            "A loop with delays inside has no exact sampled form of finite order. Sample its parts and close the loop "
            'then, or sample G.pade(n), or use method="tustin".'
        )
    rational, taps, inputs = model.rational, model.taps, model.shape[1]
    if isinstance(rational, TransferCore) and not rational.is_proper:
        raise _improper()
    if not can_rescue(model.states) and not (arithmetic or DOUBLE).digits(0) and (arithmetic or DOUBLE).decimal_digits:
        return held_in_doubles(_proper(model.realization, DOUBLE), taps, inputs, hold)
    require_certifiable(model.states)
    states = None if model.is_scalar_formula else _explicit(model.realization)
    poles, has_parts = (states or model).characteristic, any(not is_zero(hold.timing(delay)[1]) for _, delay in taps)
    if arithmetic is None and _is_short(poles, hold.step, states is None and not has_parts):
        arithmetic = EXACT
    digits = _digits_for(poles, arithmetic)
    if states is None or (isinstance(rational, TransferCore) and not digits):
        return held_ratios(model, hold, digits)
    result = held_states(states, taps, inputs, hold, digits)  # which keeps the poles that channels share
    return result.to_tf() if isinstance(rational, TransferCore) else result


def _improper() -> SymhaarError:
    return SymhaarError(
        'An improper model answers the jumps of a held input with impulses, which have no samples. Use method="tustin".'
    )


def _proper(model: StateCore, arithmetic: Arithmetic) -> StateCore:
    if (plant := as_plant(model, arithmetic)).polynomial:
        raise _improper()
    return plant.rest.to_ss()


def _explicit(model: StateCore) -> StateCore:
    return model if model.E is None else StateCore.from_matrices(_proper(model, EXACT).explicit)


def _digits_for(poles: Polynomial, arithmetic: Arithmetic | None) -> int:
    """0 for the closed form."""
    if all(map(is_zero, poles.coefficients[:-1])):  # integrators alone give rational numbers
        return 0
    if digits := (arithmetic or DOUBLE).decimal_digits:
        return digits + _SPARE_DIGITS
    if not has_closed_form(poles):
        raise SymhaarError(
            "The sampled model has no closed form, for the denominator has a factor of degree 3 or more that does not "
            'split. With values for any parameters and for dt, ask for precision="double". A gain can be multiplied '
            'in afterwards, and method="tustin" is always exact.'
        )
    return 0


def _is_short(poles: Polynomial, step: Scalar, may_have_pairs: bool) -> bool:
    """Outside a plain ratio, a pair's sines and cosines make long formulas, which cancel only by their identities."""
    if poles.degree > _SHORT_ORDER or any(f.degree > 1 + may_have_pairs for f, _ in irreducible_factors(poles)):
        return False
    return all(abs(pole.real) * to_ball(step) < _SHORT_DECAY for pole in spectrum.root_balls(poles, DOUBLE.certified()))


def _before_hold(plain: Core, step: Scalar, digits: int) -> Core:
    if plain.is_scalar_formula:
        ratio = plain.to_tf().ratio
        lag = ratio.den.order_at_origin
        if ratio.num.degree > ratio.den.degree:
            raise _not_causal()
        lag *= ratio.num.degree <= ratio.den.degree - lag  # then the poles at 0 are a delay
        early = Ratio(ratio.num, Polynomial(ratio.den.coefficients[lag:]))
        result = unheld_ratio(early, step, digits) if digits else unheld_exactly(early, step)
        return from_terms({to_sympy(lag * step): result})
    require_certifiable(plain.order, 'Use method="tustin".', "The states for d2c behind a hold")
    if (plant := as_plant(plain, EXACT)).polynomial:
        raise _not_causal()
    if not digits:
        result_in_s = plain.to_tf().mapped(lambda ratio: unheld_exactly(ratio, step))
        return result_in_s if isinstance(plain, TransferCore) else result_in_s.to_ss()
    states = StateCore.from_matrices(plant.rest.to_ss().explicit)
    states = unheld_states(states, step, digits) if states.order else states
    return states.to_tf() if isinstance(plain, TransferCore) else states


def _not_causal() -> SymhaarError:
    return SymhaarError('The model is not causal, so no hold gives it. Use method="tustin".')
