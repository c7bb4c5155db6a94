"""From a model as MATLAB holds it to one of ours, in seconds."""

from dataclasses import replace

from ...arithmetic import ExactMatrix, Polynomial, Scalar
from ...arithmetic.scalars import is_zero, to_sympy
from ...errors import warn
from ...systems import Core, DelayCore, LoopCore, Ratio, StateCore, System, Tap, wrapped
from ...systems.cores import Wired, as_wired, from_wired, in_domain, with_delays
from ...systems.terms import read_domain
from .models import UNSPECIFIED, Model, pay_for
from .properties import SECONDS


def exported(model: Model) -> System:
    for note in model.notes:
        warn(note)
    whole = model.whole()
    core, dt = whole.core, model.dt
    if (unit := SECONDS[model.unit]) != 1 and dt != UNSPECIFIED:
        warn(f"The model's unit of time is {model.unit}. It is converted to seconds.")
        core, dt = _in_seconds(core, unit) if is_zero(dt) else core, dt * unit
    system = wrapped(in_domain(core, read_domain(dt)))  # type: ignore[arg-type]
    states = whole.states if whole.states and len(whole.states) == core.states else None
    sides = {"inputs": model.inputs, "outputs": model.outputs, "states": states}
    return system.with_names(**{side: [" ".join(name.split()) for name in own] for side, own in sides.items() if own})


def _in_seconds(core: Core, unit: Scalar) -> Core:
    pay_for(core)
    if isinstance(core, LoopCore):
        model, lags = as_wired(core)
        return from_wired(Wired(_in_seconds(model, unit).to_ss(), tuple(lag * to_sympy(unit) for lag in lags)))
    if isinstance(core, DelayCore):
        taps = [Tap(number, lag * to_sympy(unit)) for number, lag in core.taps]
        return with_delays(_in_seconds(core.rational, unit), taps, core.shape[1])
    if isinstance(core, StateCore):
        return replace(core, A=ExactMatrix(core.A.entries / unit), B=ExactMatrix(core.B.entries / unit))
    scaled = Polynomial([0, unit])
    return core.to_tf().mapped(lambda ratio: Ratio(ratio.num.of(scaled), ratio.den.of(scaled)))
