"""Which polynomial a user means by an expression in s: its own, or its denominator."""

import re
from typing import Any

import sympy

from ..arithmetic import Polynomial
from ..errors import SymhaarError, warn
from ..systems import Core, DelayCore, LoopCore, StateCore

_WAY_OUT = (
    "which Routh's array cannot count. Use is_stable or poles(right_of=0), and for a symbolic delay stable_delays. "
    "For approximate conditions on a gain, use G.pade(n)."
)


def meant_polynomial(source: Any, model: Core) -> Polynomial | None:
    """The model itself if it is a polynomial, or None if its poles are meant. It warns where that is in doubt."""
    if isinstance(model, LoopCore):
        raise SymhaarError(f"This loop has delays, and so infinitely many poles, {_WAY_OUT}")
    stacked = model.rational
    is_equation = is_one_plus(source, model)
    if model.shape == (1, 1) and not isinstance(stacked, StateCore):
        ratios = stacked.to_tf().grid[0]
        is_equation |= not stacked.to_tf().is_proper
        if ratios[0].den.degree == 0:
            if len(ratios) > 1:
                raise SymhaarError(
                    f"This is a polynomial with delays. Its roots are the poles of 1/(it), infinitely many, {_WAY_OUT}"
                )
            is_written = isinstance(source, str | sympy.Expr)
            return ratios[0].monic().num if is_written or ratios[0].num.degree > 0 else None
    if is_equation and model.order:
        loop = "feedback(L).is_stable" if isinstance(model, DelayCore) else "routh(feedback(L))"
        warn(
            "This is the array of the denominator, and not of the roots of the whole expression. "
            f"For the roots of 1 + L = 0, use {loop}."
        )
    return None


def is_one_plus(source: Any, model: Core) -> bool:
    if isinstance(source, str):
        outside, count = source, 1
        while count:
            outside, count = re.subn(r"\([^()]*\)", "#", outside)
        if outside.strip() == "#":
            return is_one_plus(source.strip()[1:-1], model)
        return re.search(r"(^|\+)\s*1(\.0*)?\s*[+-]|\+\s*1(\.0*)?\s*$", outside) is not None
    if isinstance(source, sympy.Expr):
        return source.is_Add and source.as_coeff_Add()[0] - 1 == 0
    return model.is_one_plus
