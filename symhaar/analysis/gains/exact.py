"""The gain of an exact model. With x = w^2, its square is the largest root y of one exact polynomial F(x, y)."""

import math
from functools import reduce
from itertools import pairwise

import numpy as np
import sympy
from flint import arb, fmpq, fmpq_poly

from ...arithmetic import ONE, ZERO, Array, Polynomial
from ...arithmetic.balls import midpoint, working_bits
from ...arithmetic.formulas.roots import coprime_factors, distinct_roots, mirrored_factor
from ...arithmetic.scalars import exact, to_ball, to_float
from ...progress import stage
from ...systems import TransferCore
from ...threads import lazy
from .curve import GainCurve, Peak

_IRRATIONAL_BITS, _IRRATIONAL_BITS_PER_POLE = 512, 24
_CROSSING_BITS = 40  # of the distance to the next crossing


class ExactGain(GainCurve):
    def __init__(self, model: TransferCore, bits: int = 64) -> None:
        """Irrational coefficients are rounded, far beyond `bits`."""
        self.model = model.minimal()
        grid = self.model.grid
        degree = max(ratio.den.degree for row in grid for ratio in row)
        with working_bits(_IRRATIONAL_BITS + 2 * bits + _IRRATIONAL_BITS_PER_POLE * degree):
            pairs = [[(_rational(ratio.num), _keeping_axis_roots(ratio.den)) for ratio in row] for row in grid]
        self._den = reduce(_lcm, (den for row in pairs for _, den in row))
        nums = np.empty(model.shape, dtype=object)
        for i, j in np.ndindex(model.shape):
            nums[i, j] = pairs[i][j][0] * (self._den // pairs[i][j][1])
        self._nums = nums if model.shape[0] >= model.shape[1] else nums.T

    @lazy
    def _terms(self) -> list[fmpq_poly]:
        """F, by descending powers of y: det(yI - G(-s)^T G(s)) by Faddeev and LeVerrier, without its denominator."""
        size = self._nums.shape[1]
        square = np.frompyfunc(_reflected, 1, 1)(self._nums).T @ self._nums
        square_den, den = self._den * _reflected(self._den), fmpq_poly(1)
        adjugate, fractions = np.eye(size, dtype=int).astype(object), [(fmpq_poly(1), den)]
        for k in range(1, size + 1):
            adjugate, den = square @ adjugate, den * square_den
            common = reduce(fmpq_poly.gcd, adjugate.flat, den)
            adjugate, den = np.frompyfunc(common.__rfloordiv__, 1, 1)(adjugate), den // common
            coefficient = -np.trace(adjugate) / k
            for i in range(size):
                adjugate[i, i] += coefficient
            common = coefficient.gcd(den)
            fractions.append((coefficient // common, den // common))
        whole = reduce(_lcm, (den for _, den in fractions))
        terms = [num * (whole // den) for num, den in fractions]
        return [fmpq_poly([(-1) ** k * c for k, c in enumerate(term.coeffs()[::2])]) for term in terms]

    @lazy
    def _poles(self) -> list[tuple[fmpq, fmpq]]:
        """The size and the imaginary part of each."""
        with working_bits(64):
            roots = [root for root in distinct_roots(self._den) if not root.imag < 0]
            return [(midpoint(abs(root)), midpoint(root.imag)) for root in roots]

    @property
    def corners(self) -> Array:
        return np.array([to_float(frequency) for pole in self._poles for frequency in pole])

    def _square(self, x: fmpq | None) -> arb:
        """At x, or at infinity."""
        degree = max(term.degree() for term in self._terms)
        values = [term[degree] if x is None else term(x) for term in self._terms]
        if values[0] == 0:
            return arb.pos_inf()
        if len(values) == 2:
            return arb(-values[1] / values[0])
        return max((root.real for root, _ in fmpq_poly(values[::-1]).complex_roots()), key=arb.mid)

    def gains(self, frequencies: Array) -> Array:
        with working_bits(64):
            return np.array([float(self._square(exact(w) ** 2).sqrt()) for w in frequencies])

    def _highest(self, places: list[fmpq | None]) -> tuple[arb, fmpq | None]:
        return max(((self._square(x), x) for x in places), key=lambda pair: pair[0].mid())

    def _likely_places(self) -> list[fmpq | None]:
        return [ZERO, None, *sorted({frequency**2 for pole in self._poles for frequency in pole})]

    def peak(self, bits: int) -> Peak:
        if self._terms[1].is_zero():
            return Peak(arb(0), 0.0)
        with working_bits(bits + 64):
            if poles := _positive_roots(self._terms[0]):
                return Peak(arb.pos_inf(), _frequency(poles[0]), self._pole_near(poles[0]))
            best, place = self._highest(self._likely_places())
            if best.is_zero():  # the trace has fewer roots than this
                best, place = self._highest([fmpq(k) for k in range(self._terms[1].degree() + 1)])
            while best.is_finite():
                stage("seeking the peak gain")
                level = midpoint(best * (1 + arb(2) ** -(bits + 4)))
                crossings = _positive_roots(reduce(lambda total, term: total * level + term, self._terms))
                higher, there = self._highest([place, *(_between(*pair) for pair in pairwise(crossings))])
                if not higher > level:
                    best = best.union(arb(level))
                    break
                best, place = higher, there
            return Peak(best.sqrt() if best.is_finite() else best, _frequency(place), self._band(best, place, bits))

    def _pole_near(self, x: fmpq) -> arb:
        return min(
            (root.real for root in distinct_roots(self._terms[0]) if root.imag.is_zero()),
            key=lambda root: abs(root - x).mid(),
        ).sqrt()

    def _band(self, best: arb, place: fmpq | None, bits: int) -> arb:
        """The frequencies round a place at which the gain is all but the best."""
        if place is None or place == 0:
            return arb.pos_inf() if place is None else arb(0)
        level, step = best.lower() * (1 - arb(2) ** -(bits + 4)), fmpq(1, 2 ** (bits // 2 + 48))
        while step < 1 and not all(self._square(place * (1 + side * step)) < level for side in (1, -1)):
            step *= 16
        return arb(place).sqrt() * arb(1, step)


def _frequency(x: fmpq | None) -> float:
    return math.inf if x is None else float(arb(x).sqrt())


def _keeping_axis_roots(polynomial: Polynomial) -> fmpq_poly:
    """Their factor is even or odd, and is rounded on its own."""
    if (fast := polynomial.to_flint()) is not None:
        return fast
    mirrored = mirrored_factor(polynomial)
    own = Polynomial(c if (mirrored.degree - k) % 2 == 0 else ZERO for k, c in enumerate(mirrored.coefficients))
    simple = (_rational(factor.monic()) ** power for factor, power in coprime_factors(own))
    return reduce(fmpq_poly.__mul__, simple, _rational(polynomial // mirrored))


def _rational(polynomial: Polynomial) -> fmpq_poly:
    return fmpq_poly([c if isinstance(c, fmpq) else midpoint(to_ball(c)) for c in polynomial.coefficients])


def _reflected(polynomial: fmpq_poly) -> fmpq_poly:
    return polynomial(fmpq_poly([0, -1]))


def _lcm(first: fmpq_poly, second: fmpq_poly) -> fmpq_poly:
    return first * (second // first.gcd(second))


def _between(low: fmpq, high: fmpq) -> fmpq:
    return (low + high) / 2 if high < 4 * low else midpoint(arb(low * high).sqrt())


def _positive_roots(polynomial: fmpq_poly) -> list[fmpq]:
    """All of them, ascending, each far more closely than it is from the next."""
    simple = (polynomial // polynomial.gcd(polynomial.derivative())).numer()
    if simple.degree() < 1:
        return []
    isolated = sympy.Poly([int(c) for c in reversed(simple.coeffs())], sympy.Dummy()).intervals(
        inf=0, sqf=True, fast=True
    )
    spans = [[exact(low), exact(high)] for low, high in isolated if high > 0]
    # Just after a root at its lower end, as 0 may be, the polynomial has the sign of its slope.
    rising = [(simple(low) or simple.derivative()(low)) < 0 for low, _ in spans]
    while True:
        edges = [ZERO, *(edge for span in spans for edge in span)]
        gaps = [high - low for low, high in zip(edges[::2], edges[1::2], strict=False)]
        coarse = [k for k, (low, high) in enumerate(spans) if (high - low) * 2**_CROSSING_BITS > min(gaps[k : k + 2])]
        if not coarse:
            return [(low + high) / 2 for low, high in spans]
        for k in coarse:
            middle = sum(spans[k]) * ONE / 2
            spans[k][int((simple(middle) > 0) == rising[k])] = middle
