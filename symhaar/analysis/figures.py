"""What margins, step figures and peak gains share: one channel, and balls that become numbers with an error."""

import math
from collections.abc import Iterable
from typing import Any

import mpmath
from flint import arb

from ..arithmetic import Numerical, Precision, rounded
from ..arithmetic.balls import to_mpf
from ..errors import SymhaarError
from ..systems import Core, as_core, display
from .preparation import numerical_arithmetic

SHOWN_DIGITS = 7


def one_channel(system: Any, precision: Precision, what: str) -> tuple[Core, Numerical]:
    model = as_core(system)
    if model.shape != (1, 1):
        raise SymhaarError(
            f"{what} needs one input and one output, and this model has {display.sizes(model.order, model.shape)}. "
            "Choose a channel, as in G[0, 0]."
        )
    return model, numerical_arithmetic(model, precision, what)


def exported(ball: arb, arithmetic: Numerical) -> Any:
    return arithmetic.certified().export_number(ball) if ball.mid().is_finite() else arithmetic.infinity


def relative_error(balls: Iterable[arb], arithmetic: Numerical) -> Any:
    """The largest among those that are neither 0 nor infinite, once they are rounded."""
    own = (ball for ball in balls if ball.mid().is_finite() and not ball.mid().is_zero())
    worst = max(
        (to_mpf((ball.rad() / abs(ball.mid())).upper(), 53) if ball.is_finite() else math.inf for ball in own),
        default=0,
    )
    error = worst + arithmetic.rounding_error
    return float(error) if error > 1e-300 else error


def shown(value: Any, error: Any, digits: int) -> str:
    """With the digits that a relative error leaves."""
    is_limited = 0 < abs(value) < math.inf and error > 2 * mpmath.mpf(10) ** -digits
    result = rounded(value, digits, abs(value) * error if is_limited else 0)
    return f"perhaps {rounded(value, 1)}" if is_limited and result == "0" else result
