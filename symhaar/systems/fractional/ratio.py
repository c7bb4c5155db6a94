"""Ratios of sums of powers of s."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from flint import acb, fmpq

from ...arithmetic import ONE, ZERO, Scalar
from ...arithmetic.formulas.powers import UNITY, PowerSum, without_common_factor
from ...errors import SymhaarError
from ..cores import Ratio


@dataclass(frozen=True, eq=False)
class PowerRatio:
    """As a Ratio, it keeps its common factors."""

    num: PowerSum
    den: PowerSum = UNITY

    def __post_init__(self) -> None:
        if not self.den:
            raise SymhaarError("The denominator is zero.")

    @staticmethod
    def of(ratio: Ratio) -> PowerRatio:
        return PowerRatio(PowerSum.of_polynomial(ratio.num), PowerSum.of_polynomial(ratio.den))

    @staticmethod
    def monomial(power: fmpq, gain: Scalar = ONE) -> PowerRatio:
        return PowerRatio(PowerSum.of([(max(power, ZERO), gain)]), PowerSum.of([(max(-power, ZERO), ONE)]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PowerRatio):
            return NotImplemented
        mine, theirs = self.monic(), other.monic()
        return not (mine.num - theirs.num or mine.den - theirs.den)

    def __hash__(self) -> int:
        return len(self.den.terms)

    def __mul__(self, other: PowerRatio) -> PowerRatio:
        return PowerRatio(self.num * other.num, self.den * other.den)

    def __add__(self, other: PowerRatio) -> PowerRatio:
        """Over the least denominator."""
        own, others = without_common_factor(self.den, other.den)
        return PowerRatio(self.num * others + other.num * own, self.den * others)

    def __neg__(self) -> PowerRatio:
        return PowerRatio(-self.num, self.den)

    def __sub__(self, other: PowerRatio) -> PowerRatio:
        return self + -other

    def __truediv__(self, other: PowerRatio) -> PowerRatio:
        """In (1/s)/(1 + 1/s), nobody wrote the factor s that both sides would gain."""
        own, others = without_common_factor(self.den, other.den)
        return PowerRatio(self.num * others, other.num * own)

    def monic(self) -> PowerRatio:
        return PowerRatio(self.num.scaled(1 / self.den.leading), self.den.scaled(1 / self.den.leading))

    def minimal(self) -> PowerRatio:
        return PowerRatio(*without_common_factor(self.num, self.den)) if self.num else PowerRatio(self.num)

    @property
    def rolloff(self) -> fmpq:
        """At high frequencies it is about `leading` s^-rolloff. That of 0 counts as 2."""
        return self.den.highest - self.num.highest if self.num else 2 * ONE

    @property
    def leading(self) -> Scalar:
        return self.num.leading / self.den.leading

    def split_at_infinity(self) -> tuple[Scalar, PowerRatio]:
        """Of a proper one: its limit there, and the rest."""
        limit = self.leading if self.rolloff == 0 else ZERO
        return limit, self.less(limit)

    @property
    def integrations(self) -> fmpq:
        """At low frequencies it is about `trailing` s^-integrations."""
        return self.den.lowest - self.num.lowest if self.num else ZERO

    @property
    def trailing(self) -> Scalar:
        return self.num.trailing / self.den.trailing

    @property
    def at_rest(self) -> Scalar:
        """Of one that is finite at s = 0: its limit there."""
        return ZERO if self.integrations else self.trailing

    def less(self, gain: Scalar) -> PowerRatio:
        return PowerRatio(self.num - self.den.scaled(gain), self.den)

    @property
    def scalars(self) -> list[Scalar]:
        return [c for each in (self.num, self.den) for _, c in each.terms]

    def enclosed(self) -> Callable[[acb], acb]:
        """As a function of log(s), at the working precision."""
        num, den = self.num.enclosed(), self.den.enclosed()
        return lambda z: num(z) / den(z)
