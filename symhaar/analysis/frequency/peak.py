"""The largest gain, with its frequency."""

import math
from dataclasses import dataclass

import numpy as np
from flint import arb

from ...arithmetic import EPSILON, Precision, arithmetic_for
from ...progress import working
from ...systems import DiscreteCore, as_core
from ...systems.cores import CONTINUOUS, domain_of
from ...systems.typesetting import Facts
from ...typing import ModelLike, Real
from ..figures import SHOWN_DIGITS, exported, relative_error, shown
from ..gains import GainCurve, Peak
from ..images import frequency_of
from ..norms import measured
from ..preparation import numerical_arithmetic


@dataclass(frozen=True, repr=False)
class PeakGain(Facts):
    """The largest singular value of G(jw) over all w, and a `frequency` at which it is reached, which may be infinite.

    `error` and `frequency_error` are relative: bounds if `certified`, and otherwise estimates.

    >>> sh.peak_gain("s/(s^2 + s + 4)").frequency
    2.0
    """

    gain: Real
    frequency: Real
    error: Real
    frequency_error: Real
    certified: bool
    precision: Precision
    _unit: str = CONTINUOUS.unit

    def _facts(self, digits: int | None) -> list[tuple[str, str]]:
        digits = digits or arithmetic_for(self.precision).digits(SHOWN_DIGITS)
        gain, frequency = shown(self.gain, self.error, digits), shown(self.frequency, self.frequency_error, digits)
        is_known = self.frequency_error < 0.1
        return [("Peak gain", f"{gain} at {frequency} {self._unit}" if is_known else f"{gain}, over a wide band")]


def peak_gain(system: ModelLike, precision: Precision = "double") -> PeakGain:
    """The peak of the gain over frequency. For a stable model it is the H-infinity norm.

    >>> sh.peak_gain("1/(s^2 + s + 1)")
    Peak gain  1.154701 at 0.7071068 rad/s
    """
    model = as_core(system)
    arithmetic = numerical_arithmetic(model, precision, "A peak gain")
    with working("Seeking the peak gain"):
        value, peak, curve = measured(model, "linf", arithmetic, sharpness=3)
        assert peak is not None
        place = peak.place if peak.place is not None else _band(curve, peak) if curve else arb(peak.frequency)
    with arithmetic.certified().scope():
        place = frequency_of(place, model.domain) if isinstance(model, DiscreteCore) else place
        error, frequency_error = (relative_error([each], arithmetic) for each in (peak.gain, place))
    return PeakGain(
        value,
        exported(place, arithmetic),
        error,
        frequency_error,
        curve is None,
        arithmetic.precision,
        domain_of(model).unit,
    )


def _band(curve: GainCurve, peak: Peak) -> arb:
    """The frequencies round the peak at which the gain is within its error of the top."""
    if not 0 < peak.frequency < math.inf:
        return arb(peak.frequency)
    steps, level = 2.0 ** np.arange(-52, 1), float(peak.gain.mid()) * (1 - 16 * EPSILON) - 2 * float(peak.gain.rad())
    if not curve.gains(np.zeros(1))[0] < level:
        return arb(0)
    is_below = np.all([curve.gains(peak.frequency * (1 + side * steps)) < level for side in (1, -1)], axis=0)
    return arb(peak.frequency, peak.frequency * steps[is_below].min(initial=1))
