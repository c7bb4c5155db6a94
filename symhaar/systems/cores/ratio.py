"""Ratios of polynomials that keep their common factors, alone and in sums with delays."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import acb

from ... import limits
from ...arithmetic import UNIT, Array, Polynomial, Scalar
from ...errors import SymhaarError


@dataclass(frozen=True, eq=False)
class Ratio:
    num: Polynomial
    den: Polynomial = UNIT

    def __post_init__(self) -> None:
        if not self.den:
            raise SymhaarError("The denominator is zero.")
        degree = max(self.num.degree, self.den.degree)
        if degree > limits.DEGREE:
            way_out = "Sums and products keep their common factors. Cancel them at each step, as in (G + H).minimal()."
            fits = degree - self.num.gcd(self.den).degree <= limits.DEGREE
            limits.require(degree, limits.DEGREE, "The degree in s", way_out if fits else "")

    def __eq__(self, other: object) -> bool:
        """Equal up to scale; a common factor counts, since it is a state."""
        if not isinstance(other, Ratio):
            return NotImplemented
        mine, theirs = self.monic(), other.monic()
        return mine.num == theirs.num and mine.den == theirs.den

    def __mul__(self, other: Ratio) -> Ratio:
        return Ratio(self.num * other.num, self.den * other.den)

    def __add__(self, other: Ratio) -> Ratio:
        """The parallel connection, with the states of both."""
        return Ratio(self.num * other.den + other.num * self.den, self.den * other.den)

    def __neg__(self) -> Ratio:
        return Ratio(-self.num, self.den)

    def sum_over_least_denominator(self, other: Ratio) -> Ratio:
        """The sum as one writes it by hand: 1/s + 1/s^2 has order 2."""
        den = self.den.lcm(other.den)
        return Ratio(self.numerator_over(den) + other.numerator_over(den), den)

    def numerator_over(self, den: Polynomial) -> Polynomial:
        return self.num * (den // self.den)

    def monic(self) -> Ratio:
        return Ratio(self.num.scaled(1 / self.den.leading), self.den.monic())

    def minimal(self) -> Ratio:
        common = self.num.gcd(self.den)
        return Ratio(self.num // common, self.den // common).monic()

    def at(self, points: Iterable[acb]) -> Array:
        num, den = self.num.enclosed(), self.den.enclosed()
        return np.array([num(point) / den(point) for point in points])

    def subs(self, values: Mapping[str, Scalar]) -> Ratio:
        return Ratio(self.num.subs(values), self.den.subs(values))

    @property
    def scalars(self) -> tuple[Scalar, ...]:
        return self.num.coefficients + self.den.coefficients


Terms = dict[Any, Ratio]  # the sum of ratio * exp(-delay s), by delay, which is a SymPy expression


def collect(terms: Iterable[tuple[Any, Ratio]], add: Callable[[Ratio, Ratio], Ratio]) -> Terms:
    """Sum the ratios that have the same delay."""
    result: Terms = {}
    for delay, ratio in terms:
        result[delay] = add(result[delay], ratio) if delay in result else ratio
        limits.require_so_far(len(result), limits.DEGREE, "The number of different delays")
    return result


def multiply_terms(left: Terms, right: Terms) -> Terms:
    products = ((a + b, first * second) for a, first in left.items() for b, second in right.items())
    return collect(products, Ratio.sum_over_least_denominator)
