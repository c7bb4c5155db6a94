"""The gain, phase and delay margins of a loop."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

from ...arithmetic import ONE, Estimate, Numerical, Precision, arithmetic_for, engines
from ...arithmetic.balls import working_bits
from ...arithmetic.scalars import is_zero, sign
from ...errors import SymhaarError
from ...progress import working
from ...systems import Core, DelayCore, DiscreteCore, FractionalCore, as_core
from ...systems.cores import CONTINUOUS, Quasi, connection, spectrum
from ...systems.fragility import warn_of_rounding
from ...systems.roots import is_stable
from ...systems.roots.counting import Stability, held_roots, quasi_stability
from ...systems.sampling import whole_image
from ...systems.sparse import Responses, sparse_system
from ...systems.typesetting import Facts
from ...typing import ModelLike, Real
from ..figures import SHOWN_DIGITS, exported, one_channel, relative_error, shown
from ..fractional.crossings import closed_stability, fractional_crossings
from ..images import frequency_of
from ..sparse import stand_in
from .crossings import Crossing, Crossings, exact_crossings
from .dense import DenseSampler, sampler_for
from .sampled_crossings import sampled_crossings
from .sparse_crossings import StandInSampler, sparse_crossings


class Margin(NamedTuple):
    value: Real
    frequency: Real


@dataclass(frozen=True, repr=False)
class Margins(Facts):
    """`gain` is a factor, `phase` in degrees and `delay` a time: each (value, frequency) nearest to instability.

    Where there is none it is None, and `reasons` says why; it also says if a nearer one was not ruled out. `gains`,
    `phases` and `delays` list every crossing up to the frequency `reach`. `stable` is of the closed loop. `error`
    bounds the relative error of each number.

    >>> sh.margins("1/(s (s + 1))").phase
    Margin(value=51.82729237298775, frequency=0.7861513777574233)
    """

    stable: bool | None
    gain: Margin | None
    phase: Margin | None
    delay: Margin | None
    gains: list[Margin]
    phases: list[Margin]
    delays: list[Margin]
    reach: Real
    reasons: dict[str, str]
    error: Real
    certified: bool
    precision: Precision
    _unit: str = CONTINUOUS.unit

    def _facts(self, digits: int | None) -> list[tuple[str, str]]:
        digits = digits or arithmetic_for(self.precision).digits(SHOWN_DIGITS)
        verdict = {True: "stable", False: "not stable", None: f"not decided: {self.reasons.get('stable')}"}[self.stable]
        rows = [("Closed loop", verdict)]
        for name, unit in (("gain", ""), ("phase", " degrees"), ("delay", "")):
            if (margin := getattr(self, name)) is None:
                rows.append((f"{name.title()} margin", f"none: {self.reasons[name]}"))
                continue
            value, frequency = (shown(each, self.error, digits) for each in margin)
            if name == "gain" and margin.value:  # 0 is one that doubles cannot hold
                with working_bits(64):
                    decibels = float(20 * arb(str(margin.value)).log() / arb(10).log())
                unit = f" ({shown(decibels, 9 * self.error / (abs(decibels) or 1), min(digits, 4))} dB)"
            count = len(getattr(self, f"{name}s"))
            among = f", the nearest of {count}{' or more' * (name == 'gain' and self.reach < math.inf)}" * (count > 1)
            note = f"; {self.reasons[name]}" if name in self.reasons else ""
            rows.append((f"{name.title()} margin", f"{value}{unit} at {frequency} {self._unit}{among}{note}"))
        return rows


def margins(loop: ModelLike, precision: Precision = "double") -> Margins:
    """The margins of negative feedback round the loop gain L, from every frequency at which it crosses.

    >>> sh.margins("exp(-s)/s")
    Closed loop   stable
    Gain margin   1.570796 (3.922 dB) at 1.570796 rad/s, the nearest of 3 or more
    Phase margin  32.70422 degrees at 1 rad/s
    Delay margin  0.5707963 at 1 rad/s
    """
    model, arithmetic = one_channel(loop, precision, "A margin")
    warn_of_rounding(model)
    with working("Finding the margins"):
        if isinstance(model, FractionalCore):
            return _result(
                fractional_crossings(model.ratio, arithmetic.certified()),
                closed_stability(model.ratio),
                arithmetic,
                True,
            )
        seen = whole_image(model, arithmetic) if isinstance(model, DiscreteCore) else model
        if near := stand_in(seen, arithmetic):
            return _of_sparse(model, StandInSampler(seen, near), arithmetic)
        if isinstance(sampler := sampler_for(seen, arithmetic), DenseSampler):
            found, values = sampled_crossings(sampler)
            result = _of_model(model, found, lambda: _by_winding(sampler, values, found), arithmetic, False)
            doubt, advice = "These margins may be off by {error} of their size.", engines.digits_advice(model.order)
            if engines.stands(Estimate(result, result.error), engines.can_rescue(model.order), doubt, advice):
                return result
        num, den = seen.quotients[0][0]
        exactly = exact_crossings(num, den, arithmetic.certified())
        return _of_model(model, exactly, lambda: _closed_loop(num, den), arithmetic, True)


def _of_sparse(model: Core, sampler: StandInSampler, arithmetic: Numerical) -> Margins:
    def stability() -> Stability:
        if not is_clear:
            return Stability(None, "this large loop comes nearer to -1 than double precision can follow")
        if isinstance(small := sampler.model, DelayCore) and engines.can_rescue(small.order):
            return _closed_loop(*small.quotients[0][0])
        return _by_winding(sampler, values, found)

    found, values, is_clear = sparse_crossings(sampler)
    result = _of_model(model, found, stability, arithmetic, False)
    doubt, advice = "These margins may be off by {error} of their size.", "Sparse methods give no more."
    engines.warn_if_poor(Estimate(result, result.error), doubt, advice)
    return result


def _of_model(
    model: Core, found: Crossings, stability: Callable[[], Stability], arithmetic: Numerical, is_certified: bool
) -> Margins:
    """The crossings of a discrete-time model are its image's, whose infinite frequency is the Nyquist frequency."""
    if not isinstance(model, DiscreteCore):
        return _result(found, stability(), arithmetic, is_certified)
    last = []
    if is_certified and not is_zero((ratio := model.plain.to_tf().ratio.minimal()).den(-ONE)):
        gain = ratio.num(-ONE) / ratio.den(-ONE)
        last = [Crossing(arb.pos_inf(), acb(sign(gain)))] * (is_zero(gain**2 - 1) and "phase" not in found.notes)
    with arithmetic.certified().scope():
        if not is_certified and found.negative and not found.negative[-1].frequency.is_finite():
            found = found._replace(negative=found.negative[:-1] + _at_nyquist(model))
        unit, negative = (
            [Crossing(frequency_of(w, model.domain), value) for w, value in own]
            for own in (found.unit + last, found.negative)
        )
        reach = frequency_of(found.reach, model.domain) if found.reach.is_finite() else found.reach
    on_circle = found._replace(unit=unit, negative=negative, reach=reach, limit=arb(0))
    return replace(_result(on_circle, _by_poles(model), arithmetic, is_certified), _unit=model.domain.unit)


def _at_nyquist(model: DiscreteCore) -> list[Crossing]:
    """Measured on the model, for its image's direct term is a rounded sum, and may be nothing but noise."""
    value, error = (each.item() for each in Responses(sparse_system(model.plain.to_ss()), by_entry=True).at(-1 + 0j))
    return [Crossing(arb.pos_inf(), acb(arb(value.real, error)))] if value.real < -10 * error else []


def _by_poles(model: Core) -> Stability:
    try:
        closed = connection.close_loop(model, as_core(1), -1)
    except SymhaarError:  # it is not well posed
        return Stability(False)
    if isinstance(closed, DiscreteCore) and closed.is_scalar_formula and not closed.plain.to_tf().is_proper:
        return Stability(False)
    return Stability(is_stable(closed), "double precision cannot place its poles")


def _closed_loop(num: Quasi, den: Quasi) -> Stability:
    closed = den + num
    if closed.degree < max(den.degree, num.degree):  # 1 + L vanishes at high frequencies
        return Stability(False)
    return quasi_stability(closed, held_roots(num, den))


def _by_winding(sampler: DenseSampler, values: Any, found: Crossings) -> Stability:
    """Without delays, by the closed loop's poles; with them, by Nyquist's criterion."""
    model, advice = sampler.model, engines.digits_advice(sampler.model.order, "to decide it").rstrip(".")
    if not isinstance(model, DelayCore):
        return _by_poles(model)
    try:
        right, on_axis, undecided = spectrum.sides(model.pole_balls())
    except SymhaarError:
        return Stability(None, f"double precision cannot place the poles of this large loop. {advice}")
    steps = np.angle((1 + values[1:]) / (1 + values[:-1]))
    if on_axis or undecided or abs(steps).max() > 2 or not found.limit < 1 or "phase" in found.notes:
        return Stability(None, f"double precision cannot count the turns of this large loop round -1. {advice}")
    return Stability(round((steps.sum() - np.angle(1 + values[-1])) / math.pi) == len(right))


def _result(found: Crossings, stability: Stability, arithmetic: Numerical, is_certified: bool) -> Margins:
    with arithmetic.certified().scope():
        gains = [(-1 / value.real, w) for w, value in found.negative]
        angles = [(_angle(-value), w) for w, value in found.unit]
        phases = [(angle * 180 / arb.pi(), w) for angle, w in angles]
        delays = [
            ((angle + 2 * arb.pi() * int(angle.mid() < 0)) / w if w.mid() > 0 and w.is_finite() else arb(0), w)
            for angle, w in angles
        ]
        if not found.limit < 1 and all(w.mid().is_finite() for _, w in delays):
            delays.append((arb(0), arb.pos_inf()))  # any further delay gives a chain of unstable roots
        error = relative_error(
            (ball for pairs in (gains, phases, delays) for pair in pairs for ball in pair), arithmetic
        )
        distances = (
            [abs(each.log()) for each, _ in gains],
            [abs(each) for each, _ in phases],
            [each for each, _ in delays],
        )
        nearest = [next((k for k, d in enumerate(own) if not any(each < d for each in own)), None) for own in distances]
    lists = [
        [Margin(*(exported(ball, arithmetic) for ball in pair)) for pair in pairs] for pairs in (gains, phases, delays)
    ]
    gain, phase, delay = (None if k is None else own[k] for k, own in zip(nearest, lists, strict=True))
    absent = {"gain": "the phase never reaches -180 degrees", "phase": "the gain never crosses 1"}
    absent["delay"] = found.notes.get("phase", absent["phase"])
    reasons = {name: why for (name, why), k in zip(absent.items(), nearest, strict=True) if k is None} | found.notes
    reasons |= {"delay": absent["delay"]} if "phase" in found.notes and delay and delay.value else {}
    reasons |= {"stable": stability.reason} if stability.answer is None else {}
    reach = exported(found.reach, arithmetic)
    return Margins(
        stability.answer,
        gain,
        phase,
        delay,
        lists[0],
        lists[1],
        lists[2],
        reach,
        reasons,
        error,
        is_certified,
        arithmetic.precision,
    )


def _angle(value: acb) -> arb:
    """Without the width that the cut of the argument would add."""
    if value.real < 0:
        return (-value).arg() + arb.pi() * (-1 if value.imag.mid() < 0 else 1)
    return value.arg()
