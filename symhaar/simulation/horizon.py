"""A horizon on which a response shows what a model does."""

import math
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic import DENSE, DOUBLE, ONE, ZERO, Array, Scalar, engine_for
from ..arithmetic.engines import require_dense
from ..arithmetic.scalars import exact, to_float
from ..errors import SymhaarError, SymhaarWarning
from ..syntax import read_number
from ..systems import (
    Core,
    DelayCore,
    DiscreteCore,
    FractionalCore,
    LoopCore,
    StateCore,
    TransferCore,
    VaryingCore,
    as_core,
    evaluation,
)
from ..systems.roots.looped import held_in, rightmost
from ..systems.sparse import goes_sparse, or_dense, sparse_system
from ..systems.splits import split_model
from ..typing import ModelLike
from .closeup import rounded_up, with_levels
from .fractional.horizon import step_horizon
from .initial import after_impulse, from_output_values
from .problem import Problem, as_problem, read_start
from .sampled.problem import sampled_horizon
from .sparse_horizon import sparse_span
from .visibility import showing, visible

_TIME_CONSTANTS = 6
_GROWTH_CONSTANTS, _MOST_GROWTH_CONSTANTS = 4, 128
_TAKEOVER = 5  # the factor by which an output has grown in the second half of the horizon
_UNDAMPED_PERIODS, _MOST_PERIODS = 8, 200
_WITHOUT_TIME_SCALE = 10.0
_PAST_THE_DELAY = 1.2
_NEAR_ZERO = 1e-4  # of the largest pole: as far as rounding scatters a triple integrator
_TRIAL_INTERVALS = 1000


class _Excitation(NamedTuple):
    """Steps or impulses in some inputs of a problem, and its initial state."""

    problem: Problem
    groups: list[list[int]]  # the inputs that are one of the user's, with several delays
    is_step: bool

    @property
    def columns(self) -> list[int]:
        return [column for group in self.groups for column in group]


def natural_horizon(
    model: ModelLike, inputs: list[int] | None = None, impulse: bool = False, x0: Any = None, y0: Any = None
) -> Scalar:
    """Until the slowest mode that shows has died out, or an unstable one has taken over; as a round number.

    The response is that to a step, or an impulse, in each of the `inputs`, by default all; and to `x0` or `y0`.
    """
    model = as_core(model)
    if isinstance(model, VaryingCore):
        raise SymhaarError("A time-varying model has no poles from which to choose a horizon. Give t_end.")
    model.require_numbers("A horizon that is chosen from the poles, for want of t_end,")
    if isinstance(model, DiscreteCore):
        return sampled_horizon(model, x0 is None and y0 is None)
    if isinstance(model, FractionalCore):
        return step_horizon(model)
    if isinstance(model, LoopCore):
        return _of_loop(model)
    inputs = list(range(model.shape[1])) if inputs is None else inputs
    taps = model.taps
    groups = [[k for k, tap in enumerate(taps) if tap[0] == number] for number in inputs]
    delays = np.array([DOUBLE.number(exact(tap[1])) for tap in taps])
    delay = max((delays[k] for group in groups for k in group), default=0.0)
    rational = model.realization if isinstance(model, DelayCore) else model
    if goes_sparse(rational) and y0 is None and or_dense(rational, lambda: sparse_system(rational).B.size > 0):
        start = None if x0 is None else DOUBLE.array(read_start(x0, model.order))
        span = sparse_span(sparse_system(rational), [k for group in groups for k in group], impulse, start)
        return rounded_up(max((span or _WITHOUT_TIME_SCALE) + delay, _PAST_THE_DELAY * delay))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SymhaarWarning)  # the response itself gives them
        poles, excitation = _poles(rational), None
        with suppress(SymhaarError):  # beyond the range of doubles, or with symbols, every pole counts
            problem = as_problem(rational, 0, 1, x0, DOUBLE).with_explicit_split()
            problem = problem if y0 is None else from_output_values(problem, y0, None)
            excitation = _Excitation(problem, [group for group in groups if group], not impulse)
        shown = poles if x0 is not None or y0 is not None else _without_hidden(rational, poles)
        growth = _growth_span(shown, excitation)
        span = growth or _within_reach(_settling_span(shown, excitation), poles, excitation)
    span = span or 2 * delay or _WITHOUT_TIME_SCALE
    if growth * shown.real.max(initial=0) > 2 * _GROWTH_CONSTANTS and not delay:
        return read_number(f"{growth:.3g}")  # at the next round number, the growth would dwarf all else
    return rounded_up(max(span + delay, _PAST_THE_DELAY * delay))


def _of_loop(model: LoopCore) -> Scalar:
    rate, frequency = rightmost(model.denominator, held_in(model))
    delay = DOUBLE.number(exact(model.longest_delay))
    span = min(5 / abs(rate) if rate else math.inf, 40 * 2 * math.pi / frequency if frequency else math.inf)
    return rounded_up(max(delay + (span if span < math.inf else 20 * delay), 3 * delay))


def _poles(model: Core) -> Array:
    """Those that cannot be told from the axis, or from zero, are put there."""
    if isinstance(model, StateCore) and (engine_for(model) is DENSE or model.E is not None):
        model = split_model(model, DOUBLE).slow
        require_dense(model.order, "The states whose poles choose a horizon", "Give t_end.")
    poles, errors = np.asarray(evaluation.poles(model, DOUBLE), complex), evaluation.pole_errors(model, DOUBLE)
    near = np.minimum(errors, _NEAR_ZERO * abs(poles).max(initial=0))
    real = np.where(abs(poles.real) <= near, 0, np.where(poles.real > errors, poles.real, -abs(poles.real)))
    return np.where(abs(poles) <= near, 0, real + 1j * poles.imag)


def _without_hidden(model: Core, poles: Array) -> Array:
    assert isinstance(model, StateCore | TransferCore)
    if engine_for(model) is DENSE or (smaller := model.minimal()).order == model.order:
        return poles
    return _poles(smaller)


def _settling_span(poles: Array, excitation: _Excitation | None) -> float:
    """The longest time scale that shows; 0 if none does."""
    moving = poles[(poles != 0) & (poles.real <= 0)]
    if not len(moving):
        return 0.0
    with np.errstate(all="ignore"):
        lags = abs((1 / moving).real)
        moving, lags = moving[np.argsort(lags)], np.sort(lags)
        periods = 2 * math.pi / abs(moving.imag)
        decays = np.minimum(_TIME_CONSTANTS / abs(moving.real), _MOST_PERIODS * periods)
    own = np.where(moving.real == 0, _UNDAMPED_PERIODS * periods, decays)
    late = own + 1.5 * np.append(0, np.cumsum(lags)[:-1])  # a chain of lags starts late, by their sum
    if excitation is None or not np.isfinite(late).all():
        return float(late.max())
    swings = (moving.imag > 0) & (own > periods)
    drifts = np.unique([to_float(rounded_up(span)) for span in (*own, *late)])
    spans, frequencies = np.append(drifts, own[swings]), np.append(0 * drifts, moving.imag[swings])
    with suppress(SymhaarError), np.errstate(all="ignore"):
        shows = _shows(excitation, _TIME_CONSTANTS / spans, frequencies, int((poles == 0).sum()))
        if shows.any():
            return float(min(spans[shows].max(), late.max()))
    return float(late.max())


def _shows(excitation: _Excitation, rates: Array, frequencies: Array, integrators: int) -> Array:
    problem, shows = excitation.problem, np.zeros(len(rates), bool)
    model, columns = problem.split.slow.floats, excitation.columns
    if columns:
        driven = model._replace(B=model.B[:, columns], dB=model.dB[:, columns])
        groups = [list(map(columns.index, group)) for group in excitation.groups]
        shows |= visible(showing(driven, rates, frequencies, excitation.is_step, integrators), groups).any(axis=1)
    if not problem.x0.is_zero():
        start = problem.slow_start(DOUBLE) / model.scale[:, None]
        shows |= visible(showing(model._replace(B=start, dB=0 * start), rates, frequencies, False, integrators), [])[
            :, 0
        ]
    return shows


def _trial(excitation: _Excitation, span: float) -> tuple[Array, bool] | None:
    """The outputs' sizes over time, and whether they are as accurate as they should be. None if they overflow."""
    problem, sizes, is_accurate = excitation.problem, [], True
    for column in excitation.columns or [None]:  # type: ignore[list-item]
        levels = [ONE if excitation.is_step and k == column else ZERO for k in range(problem.model.shape[1])]
        started = problem if excitation.is_step or column is None else after_impulse(problem, column)
        try:
            solution, error, aim, *_ = with_levels(started, levels, exact(span), _TRIAL_INTERVALS)
        except SymhaarError:
            return None
        sizes.append(np.where(abs(solution.outputs) > error, abs(solution.outputs), 0.0))
        is_accurate &= bool(error <= aim)
    return np.vstack(sizes), is_accurate


def _growth_span(poles: Array, excitation: _Excitation | None) -> float:
    """Until growth has taken over some output, however weak it starts; 0 if it never does."""
    rates = poles.real[poles.real > 0]
    if not len(rates):
        return 0.0
    span = first = float(_GROWTH_CONSTANTS / rates.max())
    if excitation is None or len(poles) == len(rates):
        return first
    while span <= _MOST_GROWTH_CONSTANTS / rates.min() and (trial := _trial(excitation, span)):
        reached = np.maximum.accumulate(trial[0], axis=1)
        ends = np.arange(_TRIAL_INTERVALS // 2, _TRIAL_INTERVALS + 1)
        has_grown = (reached[:, ends] > _TAKEOVER * reached[:, ends // 2]) & (reached[:, ends // 2] > 0)
        if has_grown[:, -1].any():
            return max(first, span * ends[has_grown.any(axis=0).argmax()] / _TRIAL_INTERVALS)
        span *= 2
    return 0.0


def _within_reach(span: float, poles: Array, excitation: _Excitation | None) -> float:
    """An unstable mode that does not show still magnifies rounding, and that may call for a shorter span."""
    if not (poles.real > 0).any():
        return span
    shortest = float(_GROWTH_CONSTANTS / poles.real.max())
    if excitation is None or not span:
        return shortest
    while span > shortest and not ((trial := _trial(excitation, to_float(rounded_up(span)))) and trial[1]):
        span = max(shortest, min(span / 2, _MOST_GROWTH_CONSTANTS * shortest))
    return span
