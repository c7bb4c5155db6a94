"""The poles and the stability of a model with delays in a loop."""

from contextlib import suppress
from typing import Any

import sympy
from flint import acb, arb

from ...arithmetic import DOUBLE, Array, Numerical, S
from ...arithmetic.scalars import exact
from ...errors import SymhaarError
from ..cores import LoopCore, Quasi, spectrum
from .counting import Stability, held_roots, quasi_stability
from .enclosing import chain_border, roots_right_of


def held_in(model: LoopCore) -> int:
    return held_roots(*model.written) if model.written else 0


def _characteristic(model: LoopCore, what: str) -> Quasi:
    if model.denominator.symbols:
        model.require_numbers(what)
    return model.denominator


def without_origin(balls: list[acb], count: int) -> list[acb]:
    at_origin = [k for k, ball in enumerate(balls) if ball.is_zero()][:count]
    return [ball for k, ball in enumerate(balls) if k not in at_origin]


def loop_poles(model: LoopCore, arithmetic: Numerical, right_of: Any = None) -> Array:
    known = vars(model).setdefault("_poles", {})
    if (key := (arithmetic.precision, str(right_of))) not in known:
        found = roots_right_of(
            _characteristic(model, "The search for a loop's poles"), right_of, arithmetic.certified()
        )
        if right_of is None and not found:
            raise SymhaarError(
                "The system is neutral, and its rightmost poles are infinitely many. Their real parts are about "
                f"{float(chain_border(model.denominator)):.6g} or less."
            )
        known[key] = spectrum.in_order(without_origin(found, held_in(model)))
    return known[key]


def loop_stability(model: LoopCore) -> Stability:
    quasi = _characteristic(model, "The stability of a loop with delays")
    found = quasi_stability(quasi, held_in(model))
    return Stability(False) if found.answer is None and _has_root_on_axis(quasi) else found


def _has_root_on_axis(quasi: Quasi) -> bool:
    """No ball can show it, so the frequency is guessed in closed form, and put in exactly."""
    try:
        near = [ball.imag for ball in roots_right_of(quasi, exact(0), DOUBLE.certified()) if ball.real.contains(0)]
    except SymhaarError:
        return False
    delay = list(quasi.terms)[1]
    for frequency in map(float, filter(lambda w: w > arb(0), near)):
        for unit in (sympy.pi / delay, sympy.S.One):
            guess = sympy.Rational(frequency / float(unit)).limit_denominator(1000) * unit
            if sympy.expand_complex(quasi.to_sympy().xreplace({S: sympy.I * guess})).expand() == 0:
                return True
    return False


def rightmost(quasi: Quasi, excused: int = 0) -> tuple[float, float]:
    """The real and the imaginary part of the rightmost root, or for a neutral chain of its border; -inf for none."""
    from_roots = without_origin(roots_right_of(quasi, None, DOUBLE.certified(), excused + 1), excused)
    if not from_roots:
        return float(chain_border(quasi)), 0.0
    first = max(from_roots, key=lambda ball: ball.real.mid())
    return max(float(first.real), float(chain_border(quasi))), abs(float(first.imag))


def roots_near_axis(quasi: Quasi) -> list[acb]:
    """All whose resonances are narrower than the ripples, if they can be listed; at least all that reach the axis."""
    found = roots_right_of(quasi, None, DOUBLE.certified())
    if len(quasi.terms) == 1 or any(ball.real < -0.3 / float(quasi.spread) for ball in found):
        return found
    with suppress(SymhaarError):
        return roots_right_of(quasi, -exact(1 / quasi.spread) * 3 / 10, DOUBLE.certified()) or found
    if any(ball.real < 0 for ball in found):
        return found
    return roots_right_of(quasi, -exact(1 / quasi.spread) / 10**6, DOUBLE.certified())
