"""A horizon that shows what a fractional model does. Its tail is a power of t, and is never over."""

import math

import numpy as np

from ...arithmetic import ONE, ZERO, Scalar
from ...arithmetic.scalars import to_float
from ...systems import FractionalCore
from ...systems.fractional.properties import corners_of
from ...systems.fractional.ratio import PowerRatio
from ...systems.roots.sector import sector_stability
from ..closeup import rounded_up
from .problem import inverted
from .transforms import Onset

_TIME_CONSTANTS, _GROWTH_CONSTANTS, _CORNER_TIMES, _MOST_PERIODS = 6, 4, 10, 40
_INTERVALS, _SHORTENINGS, _NEAR = 400, 6, 0.03
_STEP = PowerRatio.monomial(-ONE)


def fractional_horizon(model: FractionalCore) -> Scalar:
    poles = [pole for pole in map(complex, model.pole_balls()) if 1e-290 < abs(pole) < 1e290]
    if (growth := max((pole.real for pole in poles), default=0)) > 0:
        return rounded_up(min(_GROWTH_CONSTANTS / growth, _MOST_PERIODS * math.tau / min(map(abs, poles))))
    spans = [
        _TIME_CONSTANTS / max(-pole.real, _TIME_CONSTANTS * abs(pole) / math.tau / _MOST_PERIODS) for pole in poles
    ]
    spans += [_CORNER_TIMES / corner for ratio in model.flat for corner in corners_of(ratio.den)]
    return rounded_up(max(spans, default=_CORNER_TIMES))


def step_horizon(model: FractionalCore) -> Scalar:
    """Shorter, where the slow corners hardly show: three times what the step responses take to come near their ends."""
    span, ratios = fractional_horizon(model), [ratio for ratio in model.flat if ratio.num]
    if not ratios or any(ratio.rolloff < 0 for ratio in ratios) or not sector_stability(model.denominator).answer:
        return span
    transients = [[Onset(ZERO, ZERO, r.less(r.at_rest) * _STEP)] for r in ratios]
    for _ in range(_SHORTENINGS):
        found = inverted(transients, ZERO, span / _INTERVALS, _INTERVALS + 1, 0, lambda size: size / 1000)
        sizes = abs(found.values)
        is_far = np.asarray(sizes > sizes.max(axis=1, keepdims=True) * _NEAR, bool).any(axis=0)
        if (part := 3 * (1 + np.flatnonzero(is_far).max(initial=0)) / _INTERVALS) > 1 / 2:
            break
        span = rounded_up(to_float(span) * part)
    return span
