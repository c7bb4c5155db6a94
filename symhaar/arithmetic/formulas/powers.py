"""Sums of rational powers of s, with exact coefficients."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy
from flint import fmpq

from ... import limits
from ..balls import NeedsPrecision
from ..calculus.logarithmic import LogSum
from ..polynomial import Polynomial, S
from ..scalars import ONE, ZERO, Scalar, all_rational, exact, is_zero, substitute, symbols_in, to_ball, to_sympy

_MOST_RATIONAL_DEGREE = 100_000  # at which FLINT finds a common factor in a second or so


@dataclass(frozen=True)
class PowerSum:
    """`terms` has (power, coefficient) in descending powers, and no coefficient that is zero."""

    terms: tuple[tuple[fmpq, Scalar], ...] = ()

    @staticmethod
    def of(terms: Iterable[tuple[Any, Any]]) -> PowerSum:
        sums: dict[fmpq, Scalar] = {}
        for power, coefficient in terms:
            sums[exact(power)] = sums.get(exact(power), ZERO) + exact(coefficient)
        kept = [(power, sums[power]) for power in sorted(sums, reverse=True) if not is_zero(sums[power])]
        limits.require(len(kept), limits.DEGREE + 1, "The number of different powers of s")
        limits.require(int(kept[0][0].ceil()) if kept else 0, limits.DEGREE, "The degree in s")
        return PowerSum(tuple(kept))

    @staticmethod
    def of_polynomial(polynomial: Polynomial, unit: fmpq = ONE) -> PowerSum:
        """Of a polynomial in s^unit."""
        return PowerSum.of((k * unit, c) for k, c in enumerate(polynomial.coefficients) if not is_zero(c))

    def in_powers_of(self, unit: fmpq) -> Polynomial:
        coefficients = [ZERO] * (int(self.highest / unit) + 1)
        for power, coefficient in self.terms:
            coefficients[int(power / unit)] = coefficient
        return Polynomial(coefficients)

    def __reduce__(self) -> tuple[Any, ...]:
        return PowerSum.of, ([tuple(map(to_sympy, term)) for term in self.terms],)

    def __hash__(self) -> int:
        return hash(tuple(power for power, _ in self.terms))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: PowerSum) -> PowerSum:
        return PowerSum.of(self.terms + other.terms)

    def __neg__(self) -> PowerSum:
        return self.scaled(-ONE)

    def __sub__(self, other: PowerSum) -> PowerSum:
        return self + -other

    def __mul__(self, other: PowerSum) -> PowerSum:
        return PowerSum.of((a + b, c * d) for a, c in self.terms for b, d in other.terms)

    def scaled(self, factor: Scalar) -> PowerSum:
        return PowerSum.of((power, c * factor) for power, c in self.terms)

    def monic(self) -> PowerSum:
        return self.scaled(1 / self.leading)

    def lowered(self, drop: fmpq) -> PowerSum:
        """Divided by s^drop."""
        return PowerSum(tuple((power - drop, c) for power, c in self.terms))

    def derivative_in_logarithm(self) -> PowerSum:
        """s times its derivative."""
        return PowerSum.of((power, c * power) for power, c in self.terms)

    @property
    def highest(self) -> fmpq:
        return self.terms[0][0] if self else ZERO

    @property
    def lowest(self) -> fmpq:
        return self.terms[-1][0] if self else ZERO

    @property
    def leading(self) -> Scalar:
        return self.terms[0][1] if self else ZERO

    @property
    def trailing(self) -> Scalar:
        return self.terms[-1][1] if self else ZERO

    @property
    def symbols(self) -> set[Any]:
        return symbols_in(c for _, c in self.terms)

    def subs(self, values: Mapping[str, Scalar]) -> PowerSum:
        return PowerSum.of((power, substitute(c, values)) for power, c in self.terms)

    def to_sympy(self) -> Any:
        return sympy.Add(*(to_sympy(c) * S ** to_sympy(power) for power, c in self.terms))

    def enclosed(self) -> LogSum:
        """As a function of log(s), at the working precision."""
        terms = [(power, to_ball(c)) for power, c in self.terms]
        if any(c.contains(0) for _, c in terms):
            raise NeedsPrecision
        return LogSum(terms)

    def parted(self) -> tuple[Polynomial, PowerSum]:
        """Its monic factor that is a polynomial in s without a root at 0, and the rest without its lowest power."""
        own, classes = self.lowered(self.lowest), dict[fmpq, list[Any]]()
        for power, c in own.terms:
            classes.setdefault(power - power.floor(), []).append((power.floor(), c))
        parts = {rest: PowerSum.of(terms).in_powers_of(ONE) for rest, terms in classes.items()}
        whole = reduce(Polynomial.gcd, parts.values(), Polynomial())
        quotients = ((rest, part // whole) for rest, part in parts.items())
        return whole, PowerSum.of((rest + k, c) for rest, p in quotients for k, c in enumerate(p.coefficients))


UNITY = PowerSum(((ZERO, ONE),))


def base_power(*sums: PowerSum) -> fmpq:
    """The largest of which every power is a multiple."""
    powers = [power for each in sums for power, _ in each.terms if power]
    return fmpq(math.gcd(*(int(p.p) for p in powers)), math.lcm(*(int(p.q) for p in powers))) if powers else ONE


def as_polynomials(*sums: PowerSum) -> list[Polynomial] | None:
    """In s^base_power, unless their degree is too high for exact algebra."""
    unit, is_rational = base_power(*sums), all_rational(c for each in sums for _, c in each.terms)
    if max(each.highest for each in sums) > unit * (_MOST_RATIONAL_DEGREE if is_rational else limits.DEGREE):
        return None
    return [each.in_powers_of(unit) for each in sums]


def without_common_factor(first: PowerSum, second: PowerSum) -> tuple[PowerSum, PowerSum]:
    """A factor stays if it is out of reach, or if the sums would have too many terms without it."""
    if first == second:
        return UNITY, UNITY
    drop = min(first.lowest, second.lowest)
    first, second = first.lowered(drop), second.lowered(drop)
    if min(len(first.terms), len(second.terms)) < 2 or not (dense := as_polynomials(first, second)):
        return first, second
    if (common := dense[0].gcd(dense[1])).degree < 1:
        return first, second
    above, below = (each // common for each in dense)
    if max(sum(not is_zero(c) for c in each.coefficients) for each in (above, below)) > limits.DEGREE:
        return first, second
    unit = base_power(first, second)
    return PowerSum.of_polynomial(above, unit), PowerSum.of_polynomial(below, unit)
