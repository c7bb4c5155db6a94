"""`step_info`, and its result."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from flint import arb

from ...arithmetic import (
    DENSE,
    DOUBLE,
    ONE,
    Estimate,
    NeedsPrecision,
    Numerical,
    Polynomial,
    Precision,
    Scalar,
    arithmetic_for,
    engine_for,
    engines,
)
from ...arithmetic.balls import current_bits, with_rising_precision, working_bits
from ...arithmetic.scalars import is_zero, sign, symbols_in, to_ball
from ...equations import TRIAL_SAFETY, disturbed_models, schur_model
from ...errors import LimitError, SymhaarError
from ...progress import working
from ...simulation.closed.problem import as_question, output_terms
from ...simulation.closed.terms import onsets_of
from ...simulation.sampled.problem import causal_states
from ...simulation.sampled.sequences import Z_POWER, sequence_of
from ...syntax import read_number, read_vector
from ...systems import Core, DiscreteCore, FractionalCore, LoopCore, Ratio
from ...systems.cores import spectrum
from ...systems.fragility import warn_of_rounding
from ...systems.roots import is_stable
from ...systems.roots.sector import sector_stability
from ...systems.sampling.image import sides_of_roots
from ...systems.splits import as_plant, count_unstable_roots
from ...systems.typesetting import Facts
from ...typing import MatrixLike, ModelLike, NumberLike, Real
from ..figures import SHOWN_DIGITS, exported, one_channel, relative_error, shown
from ..fractional.steps import StepSegments
from ..looped import Entries, settled_runs
from ..sparse import StandIn, stand_in
from .curves import cell_segments, exact_gains, modal_gains, sample_segments, segments
from .figures import NAMES, Figures, Levels, Parts, figures_of, none_for

_DENSE_BITS = 40  # below which part of the final value a large model's excursion does not count
_RIPPLES = 100  # of a stand-in's distance: what its step response may be off by
_LOOP_BITS = 30  # and that of a loop with delays
_HAS_IMPULSES = "the response has impulses"


@dataclass(frozen=True, repr=False)
class StepInfo(Facts):
    """The figures of a step response. One that does not exist is None, and `reasons` says why.

    `overshoot` and `undershoot` are in percent of the final value. `error` bounds the relative error of each number.

    >>> sh.step_info("1/(s^2 + s + 1)").overshoot
    16.303353482158048
    """

    final_value: Real
    rise_time: Real
    settling_time: Real
    peak: Real
    peak_time: Real
    overshoot: Real
    undershoot: Real
    reasons: dict[str, str]
    error: Real
    certified: bool
    precision: Precision

    def _facts(self, digits: int | None) -> list[tuple[str, str]]:
        digits, rows = digits or arithmetic_for(self.precision).digits(SHOWN_DIGITS), []
        for name in NAMES[: 1 if self.final_value is None else None]:
            value, unit = getattr(self, name), "%" * name.endswith("shoot")
            words = f"none: {self.reasons[name]}" if value is None else shown(value, self.error, digits) + unit
            rows += [(name.replace("_", " ").capitalize(), words)] * (name != "undershoot" or bool(value))
        return rows


def step_info(
    system: ModelLike, settling: NumberLike = 0.02, rise: MatrixLike = (0.1, 0.9), precision: Precision = "double"
) -> StepInfo:
    """The final value, rise time, settling time, peak and overshoot, as roots of the response and of its slope.

    `settling` is the band round the final value, and `rise` the two levels, all as parts of the final value.
    Of a discrete-time model only the samples count, so each time is a whole number of them.

    >>> sh.step_info("2/(s + 1)")
    Final value    2
    Rise time      2.197225
    Settling time  3.912023
    Peak           2
    Peak time      none: the response never passes its final value
    Overshoot      0%
    """
    model, arithmetic = one_channel(system, precision, "A rise time or an overshoot")
    levels = _read_levels(settling, rise)
    warn_of_rounding(model)
    with working("Measuring the step response"):
        if isinstance(model, DiscreteCore):
            return _result(_of_samples(model, levels, arithmetic.certified().bits), arithmetic, True)
        if isinstance(model, LoopCore | FractionalCore):
            if isinstance(model, FractionalCore):
                result = _result(_of_fractional(model, levels, arithmetic), arithmetic, False)
            else:
                result = _result(_of_loop(Entries(model), levels, arithmetic), arithmetic, False)
            engines.warn_if_poor(
                Estimate(result, result.error), "These figures may be off by {error} of their size.", ""
            )
            return result
        if engine_for(model, arithmetic) is DENSE and not engines.can_rescue(model.order):
            result = _result(_estimated(model, levels, stand_in(model)), arithmetic, False)
            doubt, advice = "These figures may be off by {error} of their size.", engines.digits_advice(model.order)
            if engines.stands(Estimate(result, result.error), engines.can_certify(model.order), doubt, advice):
                return result
        return _result(_enclosed(model, levels, arithmetic.certified().bits), arithmetic, True)


def _read_levels(settling: Any, rise: Any) -> Levels:
    band, ends = read_number(settling, "settling"), list(read_vector(rise, "rise").entries.flat)
    if symbols_in([band]) or not sign(band) == sign(1 - band) == 1:
        raise SymhaarError("settling is a part of the final value, between 0 and 1, as 0.02 is for 2%.")
    if len(ends) != 2 or symbols_in(ends) or -1 in (sign(ends[0]), sign(1 - ends[1])) or sign(ends[1] - ends[0]) != 1:
        raise SymhaarError(
            "rise is two parts of the final value, from 0 to 1 and the lower one first, as in (0.1, 0.9)."
        )
    return Levels(band, *ends)


def _enclosed(model: Core, levels: Levels, bits: int) -> Figures:
    (onsets,) = map(onsets_of, output_terms(as_question(model, 1, None, None)))
    num, den = model.quotients[0][0]
    factors = {part.factor for onset in onsets for _, part in onset.parts}
    if lasting := [f for f in factors if count_unstable_roots(f) and not (f.degree == 1 and is_zero(f[0]))]:
        poles = [z for z in spectrum.root_balls(lasting[0], DOUBLE.certified()) if not z.real < 0]
        with working_bits(2 * bits):
            if len(num.terms) > 1 and all(num(pole).contains(0) for pole in poles):
                return none_for(
                    f"the delays seem to cancel the pole {spectrum.name_poles(poles, 2)}, and that is not decided"
                )
        return none_for(f"the response does not settle, for it has a mode at {spectrum.name_poles(poles, 2)}")
    if num and num.order_at_origin < den.order_at_origin:
        return none_for("the response does not settle, for the model has a pole at 0")
    final = num.taylor_term(den.order_at_origin) / den.taylor_term(den.order_at_origin)

    if any(onset.impulses for onset in onsets):
        with working_bits(2 * bits + 64 + 4 * den.degree):
            return none_for(_HAS_IMPULSES) | {"final_value": to_ball(final)}
    return _sharp(lambda: partial(segments, exact_gains(onsets)), final, levels, bits, den.degree)


def _sharp(parts_of: Callable[[], Parts], final: Scalar, levels: Levels, bits: int, order: int) -> Figures:
    def attempt() -> Figures:
        found = figures_of(parts_of(), arb(0) if is_zero(final) else to_ball(final), levels, bits, bits)
        balls = [each for each in found.values() if isinstance(each, arb)]
        is_sharp = all(each.is_zero() or each.rel_accuracy_bits() >= bits for each in balls)
        if not is_sharp and current_bits() < 16 * bits + 1000:
            raise NeedsPrecision
        return {name: arb(0) if isinstance(x, arb) and x.contains(0) else x for name, x in found.items()}

    return with_rising_precision(attempt, 2 * bits + 64 + 4 * order)


def _of_samples(model: DiscreteCore, levels: Levels, bits: int) -> Figures:
    engines.require_certifiable(
        model.states, "Reduce the model first.", "The states for the figures of a sampled response"
    )
    causal_states(shown := model.like(model.plain.to_tf().minimal()))
    outside, on_circle, _ = sides_of_roots(shown.characteristic)
    if lasting := outside + on_circle:
        return none_for(f"the response does not settle, for it has a mode at {spectrum.name_poles(lasting, 2)}")
    ratio = shown.plain.to_tf().ratio
    sequence = sequence_of([ratio * Ratio(Z_POWER, Polynomial([-ONE, ONE]))])
    found = _sharp(
        lambda: partial(sample_segments, sequence), ratio.num(ONE) / ratio.den(ONE), levels, bits, model.order
    )
    with working_bits(2 * bits):
        step = to_ball(model.domain.step)
        return {name: x * step if name.endswith("time") and isinstance(x, arb) else x for name, x in found.items()}


def _estimated(model: Core, levels: Levels, near: StandIn | None) -> Figures:
    """The same search on LAPACK's modes, and again for models with other rounding, or for a coarser stand-in."""
    model, distance = (near.model, near.distance) if near else (model, 0.0)
    plant = as_plant(model.realization.linked, DOUBLE)
    if (near and near.hankel.unstable) or not is_stable(plant.rest):
        return none_for("the model is not known to be stable")
    floats = plant.rest.to_ss().floats
    others = [
        *islice(disturbed_models(floats, schur_model(floats)), 2),
        *([plant.shadow.floats] if plant.shadow else []),
        *(near.others(floats) if near else []),
    ]
    with working_bits(96), np.errstate(all="ignore"):
        try:
            modal = [modal_gains(model, each) for each in (floats, *others)]
        except np.linalg.LinAlgError:  # the eigenvectors span too little
            return none_for("double precision cannot part the modes") | {"final_value": arb(1, math.inf)}
        final, noise = modal[0][1], TRIAL_SAFETY * max(abs(value - modal[0][1]) for _, value in modal)
        if plant.polynomial:
            return none_for(_HAS_IMPULSES) | {"final_value": arb(final, noise)}
        sizes = [sum(float(abs(p[0])) for _, modes in gains for _, p in modes) for gains, _ in modal]
        if not max(sizes) < abs(final) * 2**_DENSE_BITS / 1e4 and abs(final) > noise:
            return none_for("double precision cannot part the modes") | {"final_value": arb(1, math.inf)}
        bits = min(_DENSE_BITS, -math.frexp(_RIPPLES * distance / final)[1]) if distance and final else _DENSE_BITS
        first, *again = (
            figures_of(partial(segments, gains), arb(value * (abs(final) > noise)), levels, max(bits, 8), 0)
            for gains, value in modal
        )
        return _widened(first, again)


def _widened(first: Figures, again: list[Figures]) -> Figures:
    def widened(name: str, ball: arb) -> arb:
        moves = (abs(each[name] - ball) if isinstance(each[name], arb) else arb.pos_inf() for each in again)
        return ball + arb(0, TRIAL_SAFETY * max(move.upper() for move in moves))

    return {name: widened(name, each) if isinstance(each, arb) else each for name, each in first.items()}


def _of_loop(entries: Entries, levels: Levels, arithmetic: Numerical) -> Figures:
    """The same search on the polynomials of the method of steps, and again on those of its check."""
    if not entries.is_stable:
        return none_for("the response does not settle, for the loop is not stable")
    ((num, den),) = entries.grid[0]
    final = num.taylor_term(den.order_at_origin) / den.taylor_term(den.order_at_origin)
    with working_bits(arithmetic.certified().bits + 200):
        level = arb(0) if is_zero(final) else to_ball(final)
        if not entries.is_proper:
            return none_for(_HAS_IMPULSES) | {"final_value": level}
        bits = _floor_bits(levels)
        runs = settled_runs((num, den), arithmetic, bits, final)
        first, again = (
            figures_of(partial(cell_segments, run), level, levels, bits, 0) for run in (runs.best, runs.check)
        )
        return _widened(first, [again]) | {"final_value": level}


def _of_fractional(model: FractionalCore, levels: Levels, arithmetic: Numerical) -> Figures:
    """The same search on sums of modes, and again on those of other nodes."""
    if not isinstance(lowest := model.minimal(), FractionalCore):
        return _enclosed(lowest, levels, arithmetic.certified().bits)
    ratio, wanted = lowest.ratio, arithmetic.bits or _DENSE_BITS
    if not (stability := sector_stability(ratio.den)).answer:
        return none_for(stability.reason or "the response does not settle, for the model is not stable")
    marks = [levels.low, levels.high, 1 - levels.band, 1 + levels.band]
    for bits in (wanted + 12, 2 * wanted + 24, 4 * wanted + 48):
        with working_bits(bits + 64):
            final = to_ball(ratio.at_rest)
            if ratio.rolloff < 0:
                return none_for("the response is infinite at t = 0") | {"final_value": final}
            floor = _floor_bits(levels)
            runs = (
                StepSegments(ratio, marks, floor, bits + floor - _LOOP_BITS, is_check) for is_check in (False, True)
            )
            try:
                first, again = (figures_of(run, final, levels, floor, 0) for run in runs)
            except LimitError:
                return none_for("the response changes over too many decades of time") | {"final_value": final}
            found = _widened(first, [again]) | {"final_value": final}
            if (
                relative_error((x for x in found.values() if isinstance(x, arb)), arithmetic)
                < 2.0**8 * 2**-wanted + 2 * arithmetic.rounding_error
            ):
                break
    return found


def _floor_bits(levels: Levels) -> int:
    nearest = min(float(to_ball(each).log()) for each in (levels.band, 1 - levels.high) if not is_zero(each))
    return max(_LOOP_BITS, math.ceil(8 - nearest / math.log(2)))


def _result(figures: Figures, arithmetic: Numerical, is_certified: bool) -> StepInfo:
    balls = {name: each for name, each in figures.items() if isinstance(each, arb)}
    values = {name: exported(balls[name], arithmetic) if name in balls else None for name in NAMES}
    with arithmetic.certified().scope():
        error = relative_error(balls.values(), arithmetic)
    reasons = {name: each for name, each in figures.items() if isinstance(each, str)}
    if is_certified:
        engines.warn_if_poor(
            Estimate(None, error), "A level is all but touched, so a time may be off by {error} of itself.", ""
        )
    return StepInfo(**values, reasons=reasons, error=error, certified=is_certified, precision=arithmetic.precision)
