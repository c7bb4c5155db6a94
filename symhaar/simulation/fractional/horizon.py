"""A horizon that shows what a fractional model does. Its tail is a power of t, and is never over."""

import math

from ...arithmetic import Scalar
from ...systems import FractionalCore
from ...systems.fractional.properties import corners_of
from ..closeup import rounded_up

_TIME_CONSTANTS, _GROWTH_CONSTANTS, _CORNER_TIMES, _MOST_PERIODS = 6, 4, 10, 40


def fractional_horizon(model: FractionalCore) -> Scalar:
    poles = [pole for pole in map(complex, model.pole_balls()) if 1e-290 < abs(pole) < 1e290]
    if (growth := max((pole.real for pole in poles), default=0)) > 0:
        return rounded_up(min(_GROWTH_CONSTANTS / growth, _MOST_PERIODS * math.tau / min(map(abs, poles))))
    spans = [
        _TIME_CONSTANTS / max(-pole.real, _TIME_CONSTANTS * abs(pole) / math.tau / _MOST_PERIODS) for pole in poles
    ]
    spans += [_CORNER_TIMES / corner for ratio in model.flat for corner in corners_of(ratio.den)]
    return rounded_up(max(spans, default=_CORNER_TIMES))
