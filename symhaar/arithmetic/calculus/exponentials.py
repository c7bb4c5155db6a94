"""Sums of polynomials times exponentials, in balls: their real zeros, and how their angle turns.

A step response is such a sum in t, and a quasi-polynomial on a vertical line is one in w. A scan covers its range with
intervals on each of which a Taylor polynomial, with its remainder, decides the matter. So nothing is too narrow for it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb

from ... import limits
from ..balls import NeedsPrecision, current_bits

Mode = tuple[acb, acb_poly]  # p(x) exp(r x), as r and p
_LEAST_ORDER = 10
_FAST = 3  # a mode that turns by more over half an interval is only bounded
_GROWTH, _SHRINKING = 1.45, 0.47  # no simple fractions, so that an end seldom meets a zero


class Piece(NamedTuple):
    """At centre + radius x, for x in [-1, 1]: a polynomial in x, and how far its first derivatives may be off."""

    centre: arb
    radius: arb
    terms: list[acb]
    rests: list[arb]

    def enclosure(self, derivative: int = 0) -> tuple[arb, arb]:
        """Of the real part's derivative in x: its value at the centre, and how far it may move."""
        moving = (abs(term.real) * math.perm(k, derivative) for k, term in enumerate(self.terms) if k > derivative)
        return self.terms[derivative].real * math.factorial(derivative), sum(moving, self.rests[derivative]).upper()

    def range(self, derivative: int = 0) -> arb:
        """Of that derivative in the variable itself."""
        value, reach = self.enclosure(derivative)
        return (value + arb(0, reach)) / self.radius**derivative


class ExponentialSum:
    """Made at the working precision. `cancelled` is how many bits its terms are known to lose in their sum."""

    def __init__(self, modes: Sequence[Mode], cancelled: int = 0) -> None:
        self.modes = [(rate, polynomial) for rate, polynomial in modes if polynomial.degree() >= 0]
        self.order = _LEAST_ORDER + max((p.degree() for _, p in self.modes), default=0) + cancelled // 3
        rows, current = [], [polynomial for _, polynomial in self.modes]
        for j in range(1, self.order + 2):
            rows.append([p[k] for p, (_, own) in zip(current, self.modes, strict=True) for k in range(len(own))])
            current = [
                (p.derivative() + p * rate) * (arb(1) / j) for p, (rate, _) in zip(current, self.modes, strict=True)
            ]
        self.size, self._scanned, self._cancelled = len(rows[0]), 0, cancelled
        self._taylor = acb_mat(self.order, self.size, [entry for row in rows[:-1] for entry in row])
        self._sizes = [[entry.abs_upper() for entry in rows[j]] for j in (0, 1, 2, -1)]
        self._rates = [(rate, abs(rate).mid(), abs(rate.real), len(polynomial)) for rate, polynomial in self.modes]

    def plus(self, mode: Mode) -> "ExponentialSum":
        return ExponentialSum([*self.modes, mode], self._cancelled)

    def __call__(self, x: arb) -> acb:
        return sum((polynomial(acb(x)) * (rate * x).exp() for rate, polynomial in self.modes), acb(0))

    def piece(self, centre: arb, radius: arb) -> Piece:
        self._scanned += self.size + _LEAST_ORDER
        limits.require_so_far(
            self._scanned, limits.SCANNED_TERMS, "The terms in a search", "The function oscillates too often."
        )
        values, fast, tail, far = list[acb](), [arb(0)] * 3, arb(0), abs(centre) + radius
        for rate, speed, decay, count in self._rates:
            is_fast, largest = speed * radius > _FAST, (rate.real * centre + decay * radius).exp()
            value = acb(0) if is_fast else (rate * centre).exp()
            for place in range(len(values), len(values) + count):
                if is_fast:
                    fast = [total + sizes[place] * largest for total, sizes in zip(fast, self._sizes, strict=False)]
                else:
                    tail += self._sizes[-1][place] * largest
                values.append(value)
                value, largest = value * centre, largest * far
        terms, power = [], arb(1)
        for entry in (self._taylor * acb_mat(self.size, 1, values)).entries() if values else [acb(0)] * self.order:
            terms.append(entry * power)
            power *= radius
        rests = [tail * power * math.perm(self.order, j) + fast[j] * math.factorial(j) * radius**j for j in range(3)]
        return Piece(centre, radius, terms, rests)

    def envelope(self, start: arb) -> arb:
        """A bound on its size from a start on, which is not negative. Every mode must decay."""
        total, sizes = arb(0), iter(self._sizes[0])
        for rate, _, decay, count in self._rates:
            for k in range(count):
                top = start.max(k / decay) if k else start
                total += next(sizes) * top**k * (rate.real * top).exp()
        return total.upper()

    def horizon(self, level: arb) -> arb:
        """A point from which its size stays below the level."""
        if not self.modes:
            return arb(0)
        low, high = arb(0), (1 / min(decay.mid() for _, _, decay, _ in self._rates)).mid()
        while not self.envelope(high) < level:
            low, high = high, 2 * high
        for _ in range(current_bits() // 2):
            if not high - low > 4 * self._period(high):
                break
            middle = ((low + high) / 2).mid()
            low, high = (low, middle) if self.envelope(middle) < level else (middle, high)
        return high

    def _period(self, x: arb) -> arb:
        """About that of the mode which is the largest there."""
        sizes = ((abs(p(acb(x))) * (rate.real * x).exp()).mid() for rate, p in self.modes)
        return (1 / max(zip(sizes, (speed for _, speed, _, _ in self._rates), strict=True))[1]).mid()

    def scan(self, start: arb, end: arb, settles: Callable[[Piece], bool]) -> Iterator[tuple[arb, arb, Piece]]:
        """Intervals from the start to the end, which may lie before it, on each of which the matter is settled."""
        here, end = start.mid(), end.mid()
        step = end - here
        while here != end:
            there = (here + step).mid() if abs(step) < abs(end - here) else end
            if there == here:
                raise NeedsPrecision
            centre = ((here + there) / 2).mid()
            piece = self.piece(centre, abs(here - centre).max(abs(there - centre)).upper())
            is_settled, step = settles(piece), there - here
            if is_settled:
                yield here, there, piece
                here = there
            step = (step * (_GROWTH if is_settled else _SHRINKING)).mid()

    def zeros(
        self, start: arb, end: arb, derivative: int = 0, is_idle: Callable[[Piece], bool] = lambda _: False
    ) -> Iterator[arb]:
        """Of the real part, or of its first derivative, in the order of the scan, outside the pieces that are idle.

        A zero that the working precision cannot tell from a near miss, as a double one, comes as a wider ball.
        """
        kind = ""

        def settles(piece: Piece) -> bool:
            nonlocal kind
            value, reach = piece.enclosure(derivative)
            if abs(value) > reach or not self.modes or is_idle(piece):
                kind = "clear"
            elif reach <= 4 * value.rad() or piece.radius < abs(piece.centre) * arb(2) ** (8 - current_bits()):
                kind = "blurred"
            else:
                slope, bend = piece.enclosure(derivative + 1)
                kind = ""
                if abs(slope) > bend * 1.1:
                    ends = [self._at(piece.centre + side * piece.radius, derivative) for side in (-1, 1)]
                    kind = "clear" if ends[0] * ends[1] > 0 else "simple" if ends[0] * ends[1] < 0 else ""
            return bool(kind)

        blur = None
        for _, _, piece in self.scan(start, end, settles):
            span = arb(piece.centre, piece.radius)
            if kind == "blurred":
                blur = span if blur is None else blur.union(span)
            elif blur is not None:
                yield blur
                blur = None
            if kind == "simple":
                yield self._refined(piece, derivative)
        yield from [] if blur is None else [blur]

    def _at(self, x: arb, derivative: int) -> arb:
        return self._slope(x) if derivative else self(x).real

    def _slope(self, x: arb) -> arb:
        point = acb(x)
        return sum(
            (((p.derivative()(point) + rate * p(point)) * (rate * x).exp()).real for rate, p in self.modes), arb(0)
        )

    def _refined(self, piece: Piece, derivative: int) -> arb:
        """By Newton's method on intervals, which at least halves them."""
        span = arb(piece.centre, piece.radius)
        slope = piece.range(derivative + 1)
        while True:
            value = self._at(centre := span.mid(), derivative)
            if value.is_zero():
                return centre
            narrower = span if slope.contains(0) else span.intersection(centre - value / slope)
            if value.contains(0) or not narrower.rad() < span.rad() * 0.9:
                return narrower
            span = narrower
            if not span.rad() > 0:
                return span
            piece = self.piece(span.mid(), span.rad())
            closer = piece.range(derivative + 1)
            slope = slope.intersection(closer)

    def clear_of_origin(self, multiplicity: int, reach: arb) -> arb:
        """A distance, up to `reach`, within which it has no zero but the one at 0."""
        while True:
            piece = self.piece(arb(0), reach)
            if abs(piece.terms[multiplicity]) > 2 * sum(map(abs, piece.terms[multiplicity + 1 :]), piece.rests[0]):
                return reach
            if reach < arb(2) ** -(8 * current_bits()):
                raise NeedsPrecision
            reach = (reach * _SHRINKING).mid()

    def turn(self, start: arb, end: arb, past_zeros: bool = False) -> arb:
        """The change of its angle. A zero on the way needs more precision, or with `past_zeros` adds half a turn."""
        is_blurred = False

        def settles(piece: Piece) -> bool:
            nonlocal is_blurred
            reach, size = sum(map(abs, piece.terms[1:]), piece.rests[0]), abs(piece.terms[0])
            is_blurred = not size * 0.95 > reach
            return not is_blurred or bool(piece.radius < abs(end - start) * arb(2) ** -(current_bits() // 3))

        total, last, has_passed = arb(0), self(start), False
        for _, there, _ in self.scan(start, end, settles):
            if is_blurred and not past_zeros:
                raise NeedsPrecision
            if not is_blurred:
                ratio = (value := self(there)) / last
                total += (-ratio).arg() + arb.pi() if has_passed and ratio.real < 0 else ratio.arg()
                last = value
            has_passed = is_blurred
        return total
