"""The stability and the DC gain of a fractional model."""

from typing import Any

import sympy

from ...arithmetic import DOUBLE, ZERO, Arithmetic
from ...arithmetic.formulas.powers import PowerSum
from ...arithmetic.formulas.sheet import sharp_roots
from ...arithmetic.scalars import sign, to_sympy
from ..roots.counting import Stability
from .ratio import PowerRatio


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


def gain_at_rest(ratio: PowerRatio, arithmetic: Arithmetic) -> Any:
    """The limit as s falls to 0."""
    if ratio.integrations > 0:
        return (sign(ratio.trailing) or sympy.sign(to_sympy(ratio.trailing))) * arithmetic.infinity
    certified, value = arithmetic.certified(), ZERO if ratio.integrations else ratio.trailing
    return certified.export_number(certified.compute(lambda: [certified.array([value])])[0][0])
