"""All roots of a quasi-polynomial in a right half-plane. Discs that each hold some must add up to the proved count."""

import math
from collections.abc import Iterator
from math import factorial
from typing import NamedTuple

from flint import acb, acb_poly, arb

from ... import limits
from ...arithmetic import Digits, NeedsPrecision
from ...arithmetic.balls import current_bits, working_bits
from ...arithmetic.scalars import exact, to_ball
from ...errors import LimitError, SymhaarError
from ..cores import Quasi, spectrum
from .counting import count_right, dominance
from .locating import Locator

_USUAL_COUNT, _USUAL_BUDGET, _MOST_LOWERINGS, _FEW_HALVINGS, _MOST_HALVINGS = 10, 200, 200, 5, 24
_MOST_MULTIPLICITY, _STEPS = 12, 60
_EFFORTS = (1, 2, 4)
_PASSED = (0, 2**-20, 2**-12, 2**-6)  # how far left of the border the count is made, in units of 1/(the longest delay)


class Disc(NamedTuple):
    """It holds so many roots. One on the real axis is its own mirror image."""

    ball: acb
    roots: int
    is_real: bool


class _Function:
    """At the working precision."""

    def __init__(self, quasi: Quasi) -> None:
        self.rates = [-to_ball(exact(delay)) for delay in quasi.terms]
        self.derivatives: list[list[acb_poly]] = [[polynomial.enclosed() for polynomial in quasi.terms.values()]]

    def taylor(self, point: acb, terms: int) -> list[acb]:
        while len(self.derivatives) < terms:
            last = zip(self.derivatives[-1], self.rates, strict=True)
            self.derivatives.append([p.derivative() + p * rate for p, rate in last])
        factors = [(rate * point).exp() for rate in self.rates]
        sums = (
            sum(p(point) * factor for p, factor in zip(row, factors, strict=True)) for row in self.derivatives[:terms]
        )
        return [value / factorial(k) for k, value in enumerate(sums)]

    def refined(self, point: acb, floor: arb) -> acb | None:
        """Newton's method on f/f', whose roots are all simple."""
        for _ in range(_STEPS):
            value, slope, bend = self.taylor(point, 3)
            if value.contains(0) or abs(point) < floor:
                return point
            if not (step := (value * slope).mid() / (slope * slope - 2 * value * bend).mid()).is_finite():
                return None
            point = (point - step).mid()
            if abs(step) < abs(point) * arb(2) ** (16 - current_bits()):
                return point
        return None

    def approached(self, point: acb, steps: int) -> acb:
        """Newton's method on f itself. It is slow near a cluster, but finds a member and not the centre."""
        point = (point + (abs(point) + 1 / abs(self.rates[-1])) * acb(1e-7, 3e-7)).mid()
        for _ in range(steps):
            value, slope = self.taylor(point, 2)
            if value.contains(0) or not (step := value.mid() / slope.mid()).is_finite():
                break
            point = (point - step).mid()
        return point

    def roots_within(self, centre: acb, radius: arb) -> int | None:
        """By Rouche's theorem, where one term of the Taylor series outweighs all others."""
        around = centre + acb(arb(0, radius), arb(0, radius))
        for k in range(1, _MOST_MULTIPLICITY + 1):
            *lower, main = (abs(term) * radius**j for j, term in enumerate(self.taylor(centre, k + 1)))
            if main > sum(lower) + abs(self.taylor(around, k + 2)[-1]) * radius ** (k + 1):
                return k
        return None


class _Search:
    def __init__(self, quasi: Quasi, line: arb, bits: int) -> None:
        self.quasi, self.line, self.bits, self.functions = quasi, line, bits, dict[int, _Function]()
        self.floor = (arb(2) ** (-8 * bits) / to_ball(exact(quasi.spread))).mid()
        self.discs = [Disc(acb(0), k, True)] if (k := quasi.order_at_origin) else []

    @property
    def function(self) -> _Function:
        if current_bits() not in self.functions:
            self.functions[current_bits()] = _Function(self.quasi)
        return self.functions[current_bits()]

    def add(self, guess: acb) -> None:
        for multiple in (2, 6, 16, 4 * _MOST_MULTIPLICITY):
            with working_bits(multiple * self.bits + 64 + 4 * self.quasi.degree):
                if (found := self.function.refined(guess, self.floor)) is None or multiple > 6:
                    found = self.function.refined(self.function.approached(guess, 8 * self.bits), self.floor)
                if found is None or abs(found) < self.floor:
                    return
                point, tiny = found, abs(found) * arb(2) ** -self.bits
                is_real = bool(abs(point.imag) < tiny)
                centre = acb(point.real, 0 if is_real else abs(point.imag)).mid()
                # A real part that is far smaller than the imaginary one gets its own digits.
                size = abs(centre.real).max(tiny * arb(2) ** -self.bits).min(abs(centre) if is_real else centre.imag)
                radius = (size * arb(2) ** -self.bits).mid()
                if roots := self.function.roots_within(centre, radius):
                    ball = centre + acb(arb(0, radius), 0 if is_real and roots == 1 else arb(0, radius))
                    if not any(ball.overlaps(other.ball) for other in self.discs):
                        self.discs.append(Disc(ball, roots, is_real))
                    return

    def add_neighbours(self) -> None:
        """Those that doubles cannot tell from a known root, by Newton's method with the known ones divided out."""
        with working_bits(8 * self.bits + 4 * self.quasi.degree):
            for disc in list(self.discs):
                size = abs(disc.ball.mid()) + 1e-3 / to_ball(exact(self.quasi.spread))
                point = (disc.ball.mid() + size * acb(1e-4, 7e-5)).mid()
                known = [ball.mid() for ball in self.balls(arb.neg_inf()) if abs(ball - point) < size / 10]
                for _ in range(_STEPS + self.bits):
                    value, slope = self.function.taylor(point, 2)
                    step = 1 / (slope / value - sum(1 / (point - root) for root in known)).mid()
                    if not step.is_finite() or not abs(step) < size:
                        break
                    point = (point - step).mid()
                    if abs(step) < min(abs(point - root).mid() for root in known) / 1000:
                        self.add(point)
                        break

    def balls(self, line: arb) -> Iterator[acb]:
        for ball, roots, is_real in self.discs:
            if ball.real > line:
                yield from ([ball] if is_real else [ball, ball.conjugate(exact=True)]) * roots


def _top(quasi: Quasi, line: arb) -> arb | None:
    """The frequency above which the line's half-plane has no root but those near the undelayed term's."""
    main, *others = (polynomial for _, polynomial in quasi.on_line(line).modes)
    return dominance(main, others)


def _counted(quasi: Quasi, border: arb) -> tuple[arb, arb, int]:
    """A line at the border or just left of it, its top frequency, and the number of roots right of it."""
    spread = to_ball(exact(quasi.spread))
    for passed in _PASSED[1 if (border.contains(0) and quasi.order_at_origin) or border.rad() > 0 else 0 :]:
        line = (border - passed / spread).mid()
        if (top := _top(quasi, line)) is None:
            raise _chains_refusal(quasi, border)
        if not top * spread < arb.pi() * limits.LOOP_ROOTS:
            raise LimitError(
                f"There may be over {limits.LOOP_ROOTS:,} poles right of {float(border):.6g}, which is the limit. "
                "Give a larger right_of."
            )
        try:
            return line, top, count_right(quasi, line) or 0
        except NeedsPrecision:
            continue
    raise SymhaarError("The poles could not be counted, for some lie too near the border. Give another right_of.")


def chain_border(quasi: Quasi) -> arb:
    """Right of this, the difference part of a neutral system has no root, however the delays are disturbed."""
    main, *others = (abs(to_ball(polynomial[quasi.degree])) for polynomial in quasi.terms.values())
    late = [(to_ball(exact(L)), size) for L, size in zip(list(quasi.terms)[1:], others, strict=True) if size > 0]
    if not late or main.is_zero():
        return arb.pos_inf() if late else arb.neg_inf()
    low, high = (max((((size * k / main).log() / L).mid() for L, size in late)) for k in (1, len(late)))
    for _ in range(50):
        middle = ((low + high) / 2).mid()
        low, high = (low, middle) if sum(size * (-middle * L).exp() for L, size in late) < main else (middle, high)
    return high


def _chains_refusal(quasi: Quasi, border: arb) -> SymhaarError:
    if not (edge := chain_border(quasi)).is_finite():
        return SymhaarError(
            "The system is of advanced type: a delayed term has the highest power of s, so that every right "
            "half-plane holds infinitely many poles. It is unstable."
        )
    return SymhaarError(
        f"The system is neutral, and infinitely many poles may lie right of {float(border):.6g}. "
        f"Give a right_of beyond {float(edge):.6g}, such as {float(edge + 0.1 / to_ball(exact(quasi.spread))):.6g}."
    )


def usual_border(quasi: Quasi, wanted: int = _USUAL_COUNT) -> arb:
    """One with some roots right of it, as far as neutral chains allow."""
    edge, step = chain_border(quasi), (0.37 / to_ball(exact(quasi.spread))).mid()
    if edge > 0 and not edge.is_finite():
        raise _chains_refusal(quasi, edge)
    last = (edge + step / 8).mid() if edge.is_finite() else edge
    border = (edge + step).max(arb(0)).mid() if edge.is_finite() else step / 7

    def roots_about(line: arb) -> float:
        return math.inf if (top := _top(quasi, line)) is None else float(top * to_ball(exact(quasi.spread))) / math.pi

    while not roots_about(border) < limits.LOOP_ROOTS:
        border = (2 * border + step).mid()
    budget, halvings, found = max(_USUAL_BUDGET, 1.5 * roots_about(border)), 0, _counted(quasi, border)[2]
    spent = 0.0
    for _ in range(_MOST_LOWERINGS):
        lower = (border - step).mid() if border - step > last else last
        if found >= wanted or not lower < border or (found and halvings > _FEW_HALVINGS):
            break
        if spent > 2 * limits.LOOP_ROOTS:
            break
        if (cost := roots_about(lower)) < min(budget, limits.LOOP_ROOTS):
            spent += cost
            border, found, step = lower, _counted(quasi, lower)[2], step if halvings else step * 1.25
        elif halvings < _MOST_HALVINGS:  # behind a fast lag, very many roots have nearly one real part
            step, halvings = step / 2, halvings + 1
        elif budget < limits.LOOP_ROOTS:  # a resonance has come into the half-plane
            budget, step, halvings = limits.LOOP_ROOTS, step * 2**halvings, 0
        else:
            break
    if not found and not edge.is_finite():
        raise LimitError(f"No pole is right of {float(border):.6g}, and further left they are too many to be counted.")
    return border


def roots_right_of(quasi: Quasi, right_of: object | None, arithmetic: Digits, wanted: int = _USUAL_COUNT) -> list[acb]:
    """With those that cannot be told from the border. Without a border, the rightmost ones."""
    common, found = quasi.content, list[acb]()
    rest = quasi // common
    with working_bits(3 * arithmetic.bits + 64 + 4 * rest.degree):
        border = arb.neg_inf() if right_of is None else to_ball(right_of)
        if len(rest.terms) > 1:
            border = usual_border(rest, wanted) if right_of is None else border
            found = _enclosed(rest, *_counted(rest, border), arithmetic.bits)
        found += list(spectrum.root_balls(common, arithmetic))
        return [_centred(ball) for ball in found if not ball.real < border]


def _centred(ball: acb) -> acb:
    """A part that may be 0 is shown as 0."""
    return acb(*(arb(0, part.abs_upper()) if part.contains(0) else part for part in (ball.real, ball.imag)))


def _enclosed(quasi: Quasi, line: arb, top: arb, total: int, bits: int) -> list[acb]:
    search, locator = _Search(quasi, line, bits), Locator(quasi)

    def missing() -> int:
        return total - len(list(search.balls(line)))

    for effort in _EFFORTS:
        for guess in locator.guesses(float(line), float(top), effort) if missing() else ():
            search.add(acb(guess))
        while 0 < (before := missing()) <= _MOST_MULTIPLICITY * 2:
            search.add_neighbours()
            if missing() == before:
                break
        if not missing():
            return list(search.balls(line))
    raise SymhaarError(
        f"There are {total} poles right of {float(line):.6g}, but only {total - missing()} could be enclosed. "
        "Give a larger right_of."
    )
