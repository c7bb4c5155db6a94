"""`closed_form`: from a user's arguments to formulas."""

from ..errors import SymhaarError
from ..systems import DiscreteCore, FractionalCore, as_core
from ..systems.fragility import warn_of_rounding
from ..typing import InputLike, MatrixLike, ModelLike
from .closed.problem import as_question
from .closed.result import ClosedForm
from .fractional.formula import FractionalForm
from .sampled.formula import SampledForm, as_sampled_question


def closed_form(
    system: ModelLike, u: InputLike = 1, x0: MatrixLike | None = None, y0: MatrixLike | None = None
) -> ClosedForm:
    """The response to `u` as formulas in t, from the state `x0`, or from y(0+), y'(0+), ... in `y0`.

    `u` is made of sums and products of powers of t, exponentials, sinusoids and steps, or is "impulse". Several inputs
    take a list of these, or one for all. For a discrete-time model, `u` may be in k too, and "impulse" is 1 at k = 0.

    >>> sh.closed_form("1/(s^2 + 2s + 5)", "5")
    y(t) = 1 - exp(-t)*sin(2*t)/2 - exp(-t)*cos(2*t)
    """
    if y0 is not None and x0 is not None:
        raise SymhaarError("x0 and y0 both fix the initial state. Give one of them.")
    warn_of_rounding(model := as_core(system))
    if isinstance(model, DiscreteCore):
        return SampledForm(as_sampled_question(model, u, x0, y0))
    if isinstance(model, FractionalCore):
        if x0 is not None or y0 is not None:
            raise SymhaarError("A fractional model starts from rest. Give no x0 and no y0.")
        return FractionalForm(as_question(model, u, None, None))
    return ClosedForm(as_question(model, u, x0, y0))
