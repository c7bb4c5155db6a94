"""The stability of a model with fractional powers of s."""

from ...arithmetic import DOUBLE
from ...arithmetic.formulas.powers import PowerSum
from ...arithmetic.formulas.sheet import sharp_roots
from .counting import Stability


def sector_stability(den: PowerSum) -> Stability:
    """Matignon's test: no root is at 0, and none on the principal sheet has |arg s| <= pi/2."""
    if den.lowest:
        return Stability(False)
    if den.monic().symbols:
        return Stability(None)
    parts = [root.real for root in sharp_roots(den.monic(), DOUBLE.certified().bits)]
    if any(part >= 0 for part in parts):
        return Stability(False)
    if all(part < 0 for part in parts):
        return Stability(True)
    return Stability(None, "a pole lies on the imaginary axis, or too near it to be placed")
