"""How many roots a quasi-polynomial has to the right of a vertical line, by the argument principle."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from ...arithmetic import NeedsPrecision
from ...arithmetic.balls import current_bits, midpoint, working_bits
from ...arithmetic.formulas.roots import enclose_roots
from ...arithmetic.scalars import ONE, exact, sign, to_ball
from ..cores import Quasi
from ..splits import count_unstable_roots

_SLACK = fmpq(1, 2**20)
_TRIED_BITS = (128, 512)


class Stability(NamedTuple):
    answer: bool | None
    reason: str = ""  # why it is None


def dominance(main: acb_poly, others: Sequence[acb_poly]) -> arb | None:
    """A real x from which on |main| is above the sum of the others' sizes; None if none was found.

    By Cauchy and Schwarz it is enough that |main|^2 exceeds the sum of |other|^2 / weight, if the weights add up to 1.
    """
    n = main.degree()
    shares = [abs(each[n] / main[n]).upper() for each in others]
    if any(each.degree() > n for each in others) or not (spare := 1 - sum(shares, arb(0))) > 0:
        return None
    margin = spare / 4 if spare < _SLACK * 4 else arb(_SLACK)
    weights = [share + (spare - margin) / len(others) for share in shares]
    excess = _square(main) - sum((_square(p) * (1 / w) for p, w in zip(others, weights, strict=True)), acb_poly())
    # Each coefficient is rounded down, which for a positive x can only lower the value.
    lower = fmpq_poly([midpoint(c.real.lower()) for c in excess.coeffs()])
    if lower.degree() < 2 * n or not lower[2 * n] > 0:
        raise NeedsPrecision
    real = (root.real.upper() for root, _ in lower.complex_roots() if root.imag.is_zero())
    return (max([arb(0), *real]) * (1 + _SLACK)).upper()


def _square(polynomial: acb_poly) -> acb_poly:
    return polynomial * acb_poly([c.conjugate() for c in polynomial.coeffs()])


def count_right(quasi: Quasi, border: arb) -> int | None:
    """With multiplicity. None if a neutral chain of roots may reach the line, and NeedsPrecision if a root is near it.

    Above the frequency from which the undelayed term rules, the angle is that term's, but for a last correction.
    """
    first_delay, line = next(iter(quasi.terms)), acb(border)
    quasi = Quasi({delay - first_delay: polynomial for delay, polynomial in quasi.terms.items()})
    curve = quasi.on_line(border)
    if (top := dominance(curve.modes[0][1], [polynomial for _, polynomial in curve.modes[1:]])) is None:
        return None
    top = top if top > 0 else (1 / to_ball(exact(quasi.spread or 1))).mid()
    point = line + acb(0, top)
    angle = curve.turn(arb(0), top) - (curve(top) / quasi.first.enclosed()(point)).arg()
    angle += sum((acb(0, 1) / (point - root)).arg() for root in enclose_roots(quasi.first))
    if (count := (arb(quasi.first.degree) / 2 - angle / arb.pi()).unique_fmpz()) is None:
        raise NeedsPrecision
    return int(count)


def held_roots(num: Quasi, den: Quasi) -> int:
    """How many roots at 0 only the delays cancel, as in a hold. Those are no poles."""
    if not num:
        return 0
    return min(num.order_at_origin, den.order_at_origin) - Quasi.plain(num.content.gcd(den.content)).order_at_origin


def quasi_stability(quasi: Quasi, excused: int = 0) -> Stability:
    """Whether all roots lie left of the axis, and away from it. So many roots at 0 are `excused`."""
    if not quasi:
        return Stability(False)
    common = quasi.content
    rest, at_origin = quasi // common, Quasi.plain(common).order_at_origin
    if count_unstable_roots(common) > at_origin or at_origin + rest.order_at_origin > excused:
        return Stability(False)
    if len(rest.terms) == 1:
        return Stability(True)
    if (chains := chain_stability(rest)).answer is not True:
        return chains
    for bits in _TRIED_BITS:
        with working_bits(bits + 4 * rest.degree):
            if (answer := _by_counts(rest)) is not None:
                return Stability(answer)
    return Stability(None, "a root lies on the imaginary axis, or too near it to be placed")


def chain_stability(quasi: Quasi) -> Stability:
    """The terms of the highest degree make the difference part, near whose roots all large roots lie."""
    main, *others = (
        polynomial[quasi.degree] * (sign(polynomial[quasi.degree]) or 0) for polynomial in quasi.terms.values()
    )
    others = [each for each in others if sign(each)]
    if sign(main - sum(others, 0 * ONE)) == 1:
        return Stability(True)
    if sign(others[-1] - main) != -1 or any(sign(2 * each - main - sum(others)) != -1 for each in others):
        return Stability(False)
    return Stability(None, "the system is neutral, and its difference part is not strongly stable")


def _by_counts(quasi: Quasi) -> bool | None:
    """Roots at 0 are passed on both sides. A line to the right of the axis can show instability in any case."""
    at_origin = quasi.order_at_origin
    offset = (arb(2) ** -(current_bits() // 8) / to_ball(exact(quasi.spread))).mid()
    for border in (-offset if at_origin else arb(0), offset):
        try:
            count = count_right(quasi, border)
        except NeedsPrecision:
            continue
        if count is not None and (border == 0 or (count == at_origin if border < 0 else count > 0)):
            return not border > 0 and count == at_origin
    return None
