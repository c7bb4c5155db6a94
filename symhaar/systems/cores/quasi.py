"""Quasi-polynomials: sums of polynomials in s, each times exp(-delay s)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import count
from math import factorial
from typing import Any

import sympy
from flint import acb, acb_poly, arb, fmpq_mpoly_ctx

from ... import limits
from ...arithmetic import UNIT, ZERO, Polynomial, S, Scalar
from ...arithmetic.calculus.exponentials import ExponentialSum
from ...arithmetic.scalars import exact, is_zero, symbols_in, to_ball


@dataclass(frozen=True)
class Quasi:
    """`terms` has no zero polynomial. Its keys are the delays in SymPy, which may be negative."""

    terms: Mapping[Any, Polynomial]

    @staticmethod
    def of(terms: Iterable[tuple[Any, Polynomial]]) -> Quasi:
        sums: dict[Any, Polynomial] = {}
        for delay, polynomial in terms:
            key = sympy.expand(delay)
            sums[key] = sums[key] + polynomial if key in sums else polynomial
            limits.require_so_far(len(sums), limits.DEGREE, "The number of different delays")
        return Quasi({delay: sums[delay] for delay in sorted(sums, key=earliest_first) if sums[delay]})

    @staticmethod
    def plain(polynomial: Polynomial) -> Quasi:
        return Quasi.of([(sympy.S.Zero, polynomial)])

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Quasi) -> Quasi:
        return Quasi.of([*self.terms.items(), *other.terms.items()])

    def __neg__(self) -> Quasi:
        return Quasi({delay: -polynomial for delay, polynomial in self.terms.items()})

    def __sub__(self, other: Quasi) -> Quasi:
        return self + -other

    def __mul__(self, other: Quasi) -> Quasi:
        return Quasi.of((a + b, p * q) for a, p in self.terms.items() for b, q in other.terms.items())

    def __floordiv__(self, factor: Polynomial) -> Quasi:
        return Quasi({delay: polynomial // factor for delay, polynomial in self.terms.items()})

    def reflected(self) -> Quasi:
        """q(-s)."""
        return Quasi.of((-delay, polynomial.reflected()) for delay, polynomial in self.terms.items())

    def derivative(self) -> Quasi:
        return Quasi.of((L, p.derivative() - p.scaled(exact(L))) for L, p in self.terms.items())

    @property
    def degree(self) -> int:
        return max((polynomial.degree for polynomial in self.terms.values()), default=-1)

    @property
    def first(self) -> Polynomial:
        """That of the least delay."""
        return next(iter(self.terms.values()), Polynomial())

    @property
    def content(self) -> Polynomial:
        """The monic factor that all terms have."""
        return reduce(Polynomial.gcd, self.terms.values(), Polynomial())

    @property
    def symbols(self) -> set[Any]:
        return symbols_in(c for delay, p in self.terms.items() for c in (exact(delay), *p.coefficients))

    @property
    def spread(self) -> Any:
        """From the least delay to the longest."""
        delays = list(self.terms) or [sympy.S.Zero]
        return delays[-1] - delays[0]

    def taylor_term(self, k: int) -> Scalar:
        terms = ((p[j], -exact(L), k - j) for L, p in self.terms.items() for j in range(min(k, p.degree) + 1))
        return sum((c * (rate**power if power else 1) / factorial(power) for c, rate, power in terms), ZERO)

    @property
    def order_at_origin(self) -> int:
        return next(k for k in count() if not is_zero(self.taylor_term(k)))

    def __call__(self, s: acb) -> acb:
        return sum((p.enclosed()(s) * (-s * to_ball(exact(L))).exp() for L, p in self.terms.items()), acb(0))

    def along(self, origin: acb, direction: acb, weight: acb | int = 1, cancelled: int = 0) -> ExponentialSum:
        """weight q(origin + direction x)."""
        line, lags = acb_poly([origin, direction]), ((to_ball(exact(L)), p) for L, p in self.terms.items())
        modes = [(-direction * L, p.enclosed()(line) * (weight * (-origin * L).exp())) for L, p in lags]
        return ExponentialSum(modes, cancelled)

    def on_line(self, real_part: arb | int = 0) -> ExponentialSum:
        return self.along(acb(real_part), acb(0, 1))

    def to_sympy(self) -> Any:
        return sympy.Add(*(p.to_sympy() * sympy.exp(-L * S) for L, p in self.terms.items()))


def lowest_terms(num: Quasi, den: Quasi) -> tuple[Quasi, Quasi]:
    """Without the polynomial that both have; for rational numbers and delays, without any common factor."""
    if not num:
        return num, Quasi.plain(UNIT)
    common = num.content.gcd(den.content)
    num, den = num // common, den // common
    delays, polynomials = [*num.terms, *den.terms], [*num.terms.values(), *den.terms.values()]
    if len(den.terms) == 1 or not all(L.is_Rational for L in delays) or any(p.to_flint() is None for p in polynomials):
        return num, den
    if max(delays) > limits.LOOP_TERMS * (unit := sympy.gcd_list(delays)):
        return num, den
    ring = fmpq_mpoly_ctx.get(("z", "s"))
    above, below = (
        ring.from_dict({(int(L / unit), k): c for L, p in each.terms.items() for k, c in enumerate(p.coefficients)})
        for each in (num, den)
    )
    if (factor := above.gcd(below)).is_constant():
        return num, den
    num, den = (
        Quasi.of((int(j) * unit, Polynomial([0] * int(k) + [c])) for (j, k), c in (each / factor).to_dict().items())
        for each in (above, below)
    )
    return num, den


def earliest_first(delay: Any) -> tuple[Any, ...]:
    """Those in symbols come last. SymPy cannot compare all numbers, and so gets fractions."""
    size = delay if delay.is_Rational else sympy.Rational(delay.evalf(100)) if delay.is_number else sympy.oo
    return size, sympy.default_sort_key(delay)
