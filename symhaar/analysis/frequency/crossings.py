"""Where a loop's gain is 1, and where it is real and negative: as the real zeros of exact functions.

With L = N/D, those are the roots on the axis of N(s) N(-s) - D(s) D(-s), and of the odd part of N(s) D(-s).
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import sympy
from flint import acb, arb

from ...arithmetic import Digits, NeedsPrecision, Polynomial, Scalar, rounded
from ...arithmetic.balls import SURE_BITS, current_bits, is_last_try, to_mpf, with_rising_precision, working_bits
from ...arithmetic.formulas.roots import enclose_roots, mirrored_factor
from ...arithmetic.scalars import exact, sign, to_ball
from ...errors import SymhaarError
from ...systems.cores import Quasi
from ...systems.roots.counting import dominance

TURNS = 3  # of the delay's phase, that are listed beyond what decides the margins
_SOUGHT_TURNS = 50  # where nothing shows how far to look
_MOST_TURNS = 1_000

ENDLESS = "the gain may cross 1 at ever higher frequencies"


class Crossing(NamedTuple):
    frequency: arb
    value: acb  # of L


class Crossings(NamedTuple):
    """`reach` is the frequency up to which the lists are whole. `limit` is the gain at high frequencies."""

    unit: list[Crossing]
    negative: list[Crossing]
    reach: arb
    limit: arb
    notes: dict[str, str]


def exact_crossings(num: Quasi, den: Quasi, arithmetic: Digits) -> Crossings:
    if not num:
        return Crossings([], [], arb.pos_inf(), arb(0), {})
    common = num.content.gcd(den.content)
    loop = _Loop(num // common, den // common)
    return with_rising_precision(lambda: loop.crossings(arithmetic.bits), arithmetic.bits + 64 + 2 * den.degree)


def unsettled(reach: arb, has_crossing: bool) -> str:
    """The note for a search that ended before it could rule out the rest."""
    end = f"{rounded(to_mpf(reach, 53), 3)} rad/s, where the search ended"
    return (
        f"a nearer one may lie beyond {end}" if has_crossing else f"the phase does not reach -180 degrees up to {end}"
    )


def cancelled_value(num: Quasi, den: Quasi, s: acb) -> acb:
    """By l'Hopital's rule, taking for 0 what the working precision cannot tell from it. It is not finite at a pole."""
    for _ in range((den.degree + 1) * len(den.terms)):  # no root has a higher multiplicity
        if not (num(s).contains(0) and den(s).contains(0)):
            break
        num, den = num.derivative(), den.derivative()
    return acb(arb.pos_inf()) if den(s).contains(0) else acb(0) if num(s).contains(0) else num(s) / den(s)


def closeness(crossings: Iterable[Crossing]) -> arb:
    """The gain, or its inverse, that is nearest to 1 from below."""
    return max((abs(value).min(1 / abs(value)) for _, value in crossings), key=arb.mid, default=arb(0))


def crossing_at_infinity(num: Quasi, den: Quasi, bits: int) -> list[Crossing]:
    """The nearest negative value that L comes back to without end. It is sought if the delays have a short period."""
    if num.degree != den.degree:
        return []
    num, den = (Quasi.of((L, Polynomial([p[den.degree]])) for L, p in each.terms.items()) for each in (num, den))
    if len(num.terms) == len(den.terms) == 1:
        value = to_ball(num.first[0] / den.first[0])
        return [Crossing(arb.pos_inf(), acb(-abs(value)))] * (value < 0 or list(num.terms) != list(den.terms))
    found = _Loop(num, den).in_one_period(bits)
    nearest = sorted(found, key=lambda each: closeness([each]).mid())[-1:]
    return [Crossing(arb.pos_inf(), value) for _, value in nearest]


def _size(scalar: Scalar) -> Scalar:
    return scalar * (sign(scalar) or 0)


def _ranked(quasi: Quasi) -> list[Polynomial]:
    """The one that is largest at high frequencies comes first."""
    return sorted(quasi.terms.values(), key=lambda p: -abs(to_ball(p[quasi.degree])).mid())


def _below_from(num: Quasi, den: Quasi, level: arb) -> arb | None:
    """A frequency from which on the size of num/den is below the level."""
    main, *others = (Quasi.plain(each).on_line().modes[0][1] for each in _ranked(den))
    return dominance(main, others + [polynomial * (1 / level) for _, polynomial in num.on_line().modes])


def _within_limit_from(num: Quasi, den: Quasi, level: arb) -> arb | None:
    """The same for a level that is no less than the limit, which the gain may approach: so in exact numbers."""
    (main, *others), above, n = _ranked(den), list(num.terms.values()), den.degree
    if any(p.degree != n for p in (*others, *above)):
        return None
    if sign(spare := _size(main[n]) - sum(_size(p[n]) for p in others)) != 1:
        return None
    if level < to_ball(limit := sum(_size(p[n]) for p in above) / spare):
        return None
    # Cauchy and Schwarz, with each term's share at infinity for its weight.
    excess = (main * main.reflected()).scaled(1 / _size(main[n]))
    for polynomial in others + [p.scaled(1 / limit) for p in above]:
        excess -= (polynomial * polynomial.reflected()).scaled(1 / _size(polynomial[n]))
    if excess and sign(excess.leading) != (-1) ** (excess.degree // 2):
        return None
    return max([arb(0), *(w.upper() for w in _on_axis(excess))])


def _on_axis(mirrored: Polynomial) -> list[arb]:
    """The positive frequencies at which an even or odd polynomial is 0."""
    if mirrored.degree < 2:
        return []
    polynomial = mirrored // mirrored.gcd(mirrored.derivative())
    in_squares = Polynomial(polynomial.coefficients[polynomial.degree % 2 :: 2]).reflected()
    signs = [each for each in map(sign, in_squares.coefficients) if each]
    changes = sum(a != b for a, b in pairwise(signs))
    if changes < 2 and current_bits() < SURE_BITS:  # by Descartes' rule, however closely the other roots cluster
        return [_only_positive_root(in_squares, signs[0]).sqrt()] if changes else []
    roots = (root.real for root in enclose_roots(in_squares) if root.imag.is_zero())
    return sorted((root.sqrt() for root in roots if root > 0), key=arb.mid)


def _only_positive_root(polynomial: Polynomial, first_sign: int) -> arb:
    """By bisection of its logarithm."""
    enclosed = polynomial.enclosed()
    if enclosed[0].contains(0) or enclosed[polynomial.degree].contains(0):
        raise NeedsPrecision

    def side(x: arb) -> arb:
        return enclosed(acb(x)).real * first_sign

    high = arb(2)
    while not (side(1 / high) > 0 and side(high) < 0):
        high *= high
    low = 1 / high
    while low < (middle := (low * high).sqrt().mid()) < high:
        if (value := side(middle)).contains(0):
            break
        low, high = (middle, high) if value > 0 else (low, middle)
    near = arb(middle, middle * arb(2) ** (16 - current_bits()))
    return near if side(near.lower()) > 0 and side(near.upper()) < 0 else low.union(high)


def _least(*frequencies: arb | None) -> arb | None:
    return min((each for each in frequencies if each is not None), key=arb.mid, default=None)


class _Loop:
    def __init__(self, num: Quasi, den: Quasi) -> None:
        self.num, self.den, product = num, den, num * den.reflected()
        self.excess = num * num.reflected() - den * den.reflected()
        self.has_delays = list(product.terms) != [0]
        self.on_axis = mirrored_factor(product.content)  # which holds the zeros and poles there
        self.imaginary = (product - product.reflected()) // self.on_axis
        self._cancellations: dict[int, list[Crossing]] = {}
        self.real = product + product.reflected()
        self.spread = max(abs(delay) for delay in product.terms)

    def crossings(self, bits: int) -> Crossings:
        notes, reach, limit = dict[str, str](), arb.pos_inf(), self._limit()
        top = self._outside_from(arb(1)) if len(self.excess.terms) > 1 else arb(0)
        if top is None:
            top, notes["phase"] = self._period() or 10 * TURNS * self._turn(), ENDLESS
        unit, ends = self._unit(top, bits) if self.excess else [], list(self._ends(bits))
        if self.has_delays and self.imaginary:
            start = max([top, *(w for w, _ in unit)], key=arb.mid)
            reach, negative, is_settled = self._as_far_as_matters(start, ends, bits)
            notes |= {} if is_settled else {"gain": unsettled(reach, bool(negative or ends))}
        elif self.imaginary:
            negative = self._negative(reach, bits)
        else:
            negative = [each for each in unit if each.value.real < 0]
        if not self.excess:
            notes["phase"], unit = "the gain is 1 at every frequency", list(negative)
        if not self.imaginary:
            notes["gain"] = "the loop's gain is real at every frequency"
        for end in ends:
            negative.insert(len(negative) if end.frequency > 0 else 0, end)
            if end.frequency == 0 and (not self.excess or self.excess.order_at_origin > 2 * self.den.order_at_origin):
                unit.insert(0, end)
            elif end.frequency > 0 and not (self.excess or self.has_delays):  # an all-pass that ends at -1
                unit.append(end)
        return Crossings(unit, negative, reach, limit, notes)

    def _limit(self) -> arb:
        """With several delays, the most that it comes to."""
        if self.num.degree != (n := self.den.degree):
            return arb(0) if self.num.degree < n else arb.pos_inf()
        above, (main, *others) = ([abs(to_ball(p[n])) for p in each.terms.values()] for each in (self.num, self.den))
        if len(above) == 1 and not others:
            return abs(to_ball(self.num.first[n] / self.den.first[n]))
        return sum(above) / (main - sum(others)) if main > sum(others) else arb.pos_inf()

    def _ends(self, bits: int) -> Iterator[Crossing]:
        num, den, k = self.num, self.den, self.den.order_at_origin
        if k == num.order_at_origin and (first := to_ball(num.taylor_term(k) / den.taylor_term(k))) < 0:
            yield Crossing(arb(0), acb(first))
        if len(num.terms) == len(den.terms) == 1 or self._period() is None:
            yield from crossing_at_infinity(num, den, bits)

    def _turn(self) -> arb:
        return 2 * arb.pi() / to_ball(exact(self.spread))

    def _period(self) -> arb | None:
        """A little over that of a loop of gains and delays alone, unless it is too long to search."""
        if self.num.degree or self.den.degree or not self.has_delays:
            return None
        first = next(iter(self.den.terms))
        parts = [sympy.cancel((L - first) / self.spread) for L in (*self.num.terms, *self.den.terms)]
        if (
            not all(part.is_Rational for part in parts)
            or (turns := math.lcm(*(each.q for each in parts))) > _MOST_TURNS
        ):
            return None
        return ((turns + arb(2).sqrt() / 16) * self._turn()).mid()

    def in_one_period(self, bits: int) -> list[Crossing]:
        """The negative values of a loop of gains and delays alone. Those at 0 come again at the period."""
        if not self.has_delays:  # the sums cancel
            return []
        period = self._period()
        return self._negative(period, bits) if period is not None and self.imaginary else []

    def _outside_from(self, level: arb) -> arb | None:
        """A frequency from which on the gain is not between the level and its inverse."""
        return _least(_below_from(self.num, self.den, level), _below_from(self.den, self.num, level))

    def _quiet_from(self) -> arb | None:
        """A frequency from which on the loop is never real, or has a positive real part."""
        found = []
        for part in (self.imaginary, self.real):
            own = part.terms.get(0)
            if own and (part is self.imaginary or sign(own.leading) == (-1) ** (own.degree // 2)):
                modes = dict(zip(part.terms, (p for _, p in part.on_line().modes), strict=True))
                found.append(dominance(modes.pop(0), list(modes.values())))
        return _least(*found)

    def _settled_from(self, level: arb) -> arb | None:
        """A frequency beyond which no crossing is nearer to instability than one whose closeness is the level."""
        if not 0 < level < 1:
            return arb(0) if level > 0 else None
        edges = _within_limit_from(self.num, self.den, level), _within_limit_from(self.den, self.num, level)
        return _least(self._outside_from(level.lower()), *edges)

    def _corner(self) -> arb:
        """Twice the largest root of any of the polynomials: each has about its asymptote from there."""
        polynomials = (p for each in (self.num, self.den) for p in each.terms.values() if p.degree)
        return 2 * max((p.enclosed().root_bound() for p in polynomials), key=arb.mid, default=arb(0)).mid()

    def _as_far_as_matters(self, top: arb, ends: list[Crossing], bits: int) -> tuple[arb, list[Crossing], bool]:
        """A delay gives crossings without end. Also whether it is proved that none beyond the list is nearer."""
        turn, always = self._turn(), _least(self._quiet_from(), self._period())
        reach, most = (top + TURNS * turn).mid(), (top + _MOST_TURNS * turn).mid()
        sought = (top.max(self._corner()) + _SOUGHT_TURNS * turn).min(most).mid()
        while True:
            found = self._negative(reach, bits)
            enough = _least(always, self._settled_from(closeness(found + ends)))
            if enough is not None and not enough > reach:
                return reach, found, True
            goal = sought if enough is None else enough.upper().min(most).mid()
            if not goal > reach:
                return reach, found, False
            reach = goal if goal < 5 * reach else (3 * reach).mid()

    def _cancelled(self, bits: int) -> list[Crossing]:
        """Where a sum of delayed terms cancels a root on the axis. Both functions are 0 there, whatever L is."""
        if bits not in self._cancellations:
            pairs = ((self.num, self.den), (self.den, self.num))
            with working_bits(2 * bits + SURE_BITS):
                self._cancellations[bits] = [
                    Crossing(w, cancelled_value(self.num, self.den, acb(0, w)))
                    for own, other in pairs
                    if len(other.terms) > 1
                    for w in _on_axis(mirrored_factor(own.content))
                    if other(acb(0, w)).contains(0)
                ]
        return self._cancellations[bits]

    def _apart(self, frequencies: list[arb], bits: int) -> list[arb]:
        places = [w for w, _ in self._cancelled(bits)]
        return [w for w in frequencies if not any(arb(w.mid(), 16 * w.rad()).overlaps(each) for each in places)]

    def _unit(self, reach: arb, bits: int) -> list[Crossing]:
        found = self._sharp(self._apart(self._zeros(self.excess, reach), bits), bits)
        found += [Crossing(w, L) for w, L in self._cancelled(bits) if L.is_finite() and abs(L).contains(1)]
        return sorted(found, key=lambda each: each.frequency.mid())

    def _negative(self, reach: arb, bits: int) -> list[Crossing]:
        frequencies = [w for w in self._apart(self._zeros(self.imaginary, reach), bits) if not self._is_zero_or_pole(w)]
        found = self._sharp(frequencies, bits, True)
        found += [Crossing(w, acb(L.real)) for w, L in self._cancelled(bits) if w < reach and L.imag.contains(0)]
        return sorted((each for each in found if each.value.real < 0), key=lambda each: each.frequency.mid())

    def _is_zero_or_pole(self, frequency: arb) -> bool:
        """Only a sum of delayed terms can have one here, as a hold has."""
        tiny = frequency.rad() < frequency * arb(2) ** -40
        return bool(
            self.has_delays and tiny and any(each(acb(0, frequency)).contains(0) for each in (self.num, self.den))
        )

    def _zeros(self, mirrored: Quasi, reach: arb) -> list[arb]:
        """Of an even or odd function, at positive frequencies."""
        if len(mirrored.terms) == 1:
            polynomial = mirrored.first // mirrored.first.gcd(mirrored.first.derivative())
            return _on_axis(polynomial // polynomial.gcd(self.on_axis) if mirrored is self.imaginary else polynomial)
        order = mirrored.order_at_origin
        curve = mirrored.along(acb(0), acb(0, 1), acb(0, 1) if order % 2 else 1, 3 * order)
        return list(curve.zeros(curve.clear_of_origin(order, reach / 2), reach)) if reach > 0 else []

    def _sharp(self, frequencies: list[arb], bits: int, is_real: bool = False) -> list[Crossing]:
        found = []
        for w in frequencies:
            value = self.num(acb(0, w)) / self.den(acb(0, w))
            if self.has_delays and not value.is_finite() and is_last_try(bits):
                raise SymhaarError(
                    f"The loop's numerator and denominator both vanish at {rounded(to_mpf(w, 53), 6)} rad/s. "
                    "Cancel their common factor, or take the margins of G.pade(n)."
                )
            if not is_real and value.imag.contains(0) and current_bits() < 2 * bits + 1000:
                raise NeedsPrecision  # a phase margin that may be exactly 0 or 180 degrees
            value = acb(value.real) if is_real or value.imag.contains(0) else value
            sharpness = (each.rel_accuracy_bits() for each in (w, value, value.imag) if not each.is_zero())
            if min(sharpness) < bits:
                raise NeedsPrecision
            found.append(Crossing(w, value))
        return found
