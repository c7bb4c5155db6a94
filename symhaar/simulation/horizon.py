"""A horizon on which a step response shows what a model does."""

import math

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE
from ..arithmetic.scalars import Scalar, exact
from ..systems import DelaySystem, StateSpace, System
from .descriptor import split_model

_TIME_CONSTANTS = 6
_GROWTH_CONSTANTS = 4
_UNDAMPED_PERIODS, _MOST_PERIODS = 8, 200
_WITHOUT_TIME_SCALE = 10.0
_PAST_THE_DELAY = 1.2
_ROUND_NUMBERS = ("1", "1.2", "1.5", "2", "2.5", "3", "4", "5", "6", "8", "10")


def natural_horizon(model: System) -> Scalar:
    """Until the slowest pole has died out, or an unstable one has taken over; rounded up to a round number."""
    model._require_numbers("A horizon that is chosen from the poles, for want of t_end,")
    delay = 0.0
    if isinstance(model, DelaySystem):
        delay, model = DOUBLE.number(exact(model.delays[-1])), model._realization
    if isinstance(model, StateSpace) and model._is_large:
        model = split_model(model, DOUBLE).slow
        limits.require(model.order, limits.DESCRIPTOR_STATES, "The states whose poles choose a horizon", "Give t_end.")
    poles = np.asarray(model.poles())
    poles = poles[abs(poles) > model.pole_errors()]
    if not len(poles):
        span = 2 * delay or _WITHOUT_TIME_SCALE
    else:
        with np.errstate(divide="ignore", over="ignore"):
            periods = 2 * math.pi / abs(poles.imag)
            decays = np.minimum(_TIME_CONSTANTS / abs(poles.real), _MOST_PERIODS * periods)
        # A chain of lags starts late, by the sum of its time constants.
        lag = np.sort(abs((1 / poles).real))[:-1].sum()
        span = np.where(poles.real == 0, _UNDAMPED_PERIODS * periods, decays).max() + 1.5 * lag
        if poles.real.max() > 0:
            span = min(span, _GROWTH_CONSTANTS / poles.real.max())
    span = max(span + delay, _PAST_THE_DELAY * delay)
    decade = math.floor(math.log10(span))
    return exact(next(f"{lead}e{decade}" for lead in _ROUND_NUMBERS if float(f"{lead}e{decade}") >= span * (1 - 1e-9)))
