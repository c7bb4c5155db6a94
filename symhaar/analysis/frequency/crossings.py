"""Where a loop's gain is 1, and where it is real and negative: as the real zeros of exact functions.

With L = N/D, those are the roots on the axis of N(s) N(-s) - D(s) D(-s), and of the odd part of N(s) D(-s).
"""

from collections.abc import Iterator
from typing import NamedTuple

from flint import acb, arb

from ...arithmetic import Digits, NeedsPrecision, Polynomial
from ...arithmetic.balls import current_bits, with_rising_precision
from ...arithmetic.formulas.roots import enclose_roots, mirrored_factor
from ...arithmetic.scalars import exact, to_ball
from ...systems.cores import Quasi
from ...systems.roots.counting import dominance

_TURNS = 3  # of the delay's phase, that are listed beyond what decides the margins
_MOST_DOUBLINGS = 6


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


class _Loop:
    def __init__(self, num: Quasi, den: Quasi) -> None:
        self.num, self.den, product = num, den, num * den.reflected()
        self.excess = num * num.reflected() - den * den.reflected()
        self.has_delays = list(product.terms) != [0]
        self.on_axis = mirrored_factor(product.content)  # which holds the zeros and poles there
        self.imaginary = (product - product.reflected()) // self.on_axis
        self.spread = max(abs(delay) for delay in product.terms)

    def crossings(self, bits: int) -> Crossings:
        notes, reach, limit = dict[str, str](), arb.pos_inf(), self._limit()
        turn = 2 * arb.pi() / to_ball(exact(self.spread)) if self.has_delays else reach
        top = self._below_from(arb(1)) if self.has_delays else reach
        if top is None and len(self.excess.terms) > 1:
            top, notes["phase"] = 10 * _TURNS * turn, "the gain may cross 1 at ever higher frequencies"
        unit = self._sharp(self._zeros(self.excess, top), bits) if self.excess else []
        if self.has_delays:
            reach, negative = self._as_far_as_matters(
                max([top or arb(0), *(w for w, _ in unit)], key=arb.mid), turn, bits
            )
        else:
            negative = self._negative(reach, bits) if self.imaginary else [each for each in unit if each.value.real < 0]
        if not self.excess:
            notes["phase"], unit = "the gain is 1 at every frequency", list(negative)
        if not self.imaginary:
            notes["gain"] = "the loop's gain is real at every frequency"
        for end in self._ends(limit):
            negative.insert(len(negative) if end.frequency > 0 else 0, end)
            if end.frequency == 0 and (not self.excess or self.excess.order_at_origin > 2 * self.den.order_at_origin):
                unit.insert(0, end)
        return Crossings(unit, negative, reach, limit, notes)

    def _limit(self) -> arb:
        """With several delays, the most that it comes to."""
        if self.num.degree != (n := self.den.degree):
            return arb(0) if self.num.degree < n else arb.pos_inf()
        above, (main, *others) = ([abs(to_ball(p[n])) for p in each.terms.values()] for each in (self.num, self.den))
        if len(above) == 1 and not others:
            return abs(to_ball(self.num.first[n] / self.den.first[n]))
        return sum(above) / (main - sum(others)) if main > sum(others) else arb.pos_inf()

    def _ends(self, limit: arb) -> Iterator[Crossing]:
        num, den, k = self.num, self.den, self.den.order_at_origin
        if k == num.order_at_origin and (first := to_ball(num.taylor_term(k) / den.taylor_term(k))) < 0:
            yield Crossing(arb(0), acb(first))
        has_limit = limit > 0 and limit.is_finite() and len(num.terms) == len(den.terms) == 1
        if has_limit and (self.has_delays or to_ball(num.first.leading / den.first.leading) < 0):
            yield Crossing(arb.pos_inf(), acb(-limit))

    def _below_from(self, level: arb) -> arb | None:
        main, *others = (polynomial for _, polynomial in self.den.on_line().modes)
        return dominance(main, others + [polynomial * (1 / level) for _, polynomial in self.num.on_line().modes])

    def _as_far_as_matters(self, top: arb, turn: arb, bits: int) -> tuple[arb, list[Crossing]]:
        """A delay gives crossings without end. Those beyond the list are further from instability than one in it."""
        reach = (top + _TURNS * turn).mid()
        for _ in range(_MOST_DOUBLINGS):
            if found := self._negative(reach, bits):
                break
            reach *= 2
        else:
            return reach / 2, []
        nearest = max((abs(value).min(1 / abs(value)).mid() for _, value in found))
        if (further := self._below_from(nearest)) is not None and further > reach:
            return further, self._negative(further, bits)
        return reach, found

    def _negative(self, reach: arb, bits: int) -> list[Crossing]:
        frequencies = [w for w in self._zeros(self.imaginary, reach) if not self._is_zero_or_pole(w)]
        return [each for each in self._sharp(frequencies, bits, True) if each.value.real < 0]

    def _is_zero_or_pole(self, frequency: arb) -> bool:
        """Only a sum of delayed terms can have one here, as a hold has."""
        tiny = frequency.rad() < frequency * arb(2) ** -40
        return bool(
            self.has_delays and tiny and any(each(acb(0, frequency)).contains(0) for each in (self.num, self.den))
        )

    def _zeros(self, mirrored: Quasi, reach: arb | None) -> list[arb]:
        """Of an even or odd function, at positive frequencies."""
        if len(mirrored.terms) == 1:
            polynomial = mirrored.first // mirrored.first.gcd(mirrored.first.derivative())
            polynomial = polynomial // polynomial.gcd(self.on_axis) if mirrored is self.imaginary else polynomial
            in_squares = Polynomial(polynomial.coefficients[polynomial.degree % 2 :: 2]).reflected()
            roots = (root.real for root in enclose_roots(in_squares) if root.imag.is_zero())
            return sorted((root.sqrt() for root in roots if root > 0), key=arb.mid)
        order = mirrored.order_at_origin
        curve = mirrored.along(acb(0), acb(0, 1), acb(0, 1) if order % 2 else 1, 3 * order)
        assert reach is not None
        return list(curve.zeros(curve.clear_of_origin(order, reach / 2), reach)) if reach > 0 else []

    def _sharp(self, frequencies: list[arb], bits: int, is_real: bool = False) -> list[Crossing]:
        found = []
        for w in frequencies:
            value = self.num(acb(0, w)) / self.den(acb(0, w))
            if not is_real and value.imag.contains(0) and current_bits() < 2 * bits + 1000:
                raise NeedsPrecision  # a phase margin that may be exactly 0 or 180 degrees
            value = acb(value.real) if is_real or value.imag.contains(0) else value
            sharpness = (each.rel_accuracy_bits() for each in (w, value, value.imag) if not each.is_zero())
            if min(sharpness) < bits:
                raise NeedsPrecision
            found.append(Crossing(w, value))
        return found
