"""Transfer functions with rational powers of s, on the principal branch."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from flint import acb, fmpq

from ...arithmetic import ONE, ZERO, Polynomial, Scalar
from ...arithmetic.formulas.powers import UNITY, PowerSum, without_common_factor
from ...errors import SymhaarError
from ...threads import lazy
from .ratio import Ratio
from .records import Core, Fractions, TransferCore, refuse_variable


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

    @property
    def integrations(self) -> fmpq:
        """At low frequencies it is about `trailing` s^-integrations."""
        return self.den.lowest - self.num.lowest if self.num else ZERO

    @property
    def trailing(self) -> Scalar:
        return self.num.trailing / self.den.trailing

    @property
    def scalars(self) -> list[Scalar]:
        return [c for each in (self.num, self.den) for _, c in each.terms]

    def of_logarithm(self) -> Callable[[acb], acb]:
        """As a function of log(s), at the working precision."""
        num, den = self.num.of_logarithm(), self.den.of_logarithm()
        return lambda z: num(z) / den(z)


PowerGrid = tuple[tuple[PowerRatio, ...], ...]
NEEDS_WHOLE_POWERS = (
    "This needs a rational model, and this one has fractional powers of s. "
    "reduce(G, order, band=(low, high)).system is a rational approximant."
)


@dataclass(frozen=True)
class FractionalCore(Core):
    """Some power in it is not whole. It offers no rational form, so that no code can take it for one."""

    grid: PowerGrid

    def __post_init__(self) -> None:
        refuse_variable(self.symbols)

    def to_tf(self) -> NoReturn:
        raise SymhaarError(NEEDS_WHOLE_POWERS)

    def to_ss(self) -> NoReturn:
        self.to_tf()

    rational = taps = characteristic = property(to_tf)  # type: ignore[assignment]

    @property
    def ratio(self) -> PowerRatio:
        """Of a model with one input and one output."""
        return self.grid[0][0]

    @property
    def flat(self) -> list[PowerRatio]:
        return [ratio for row in self.grid for ratio in row]

    @lazy
    def shape(self) -> tuple[int, int]:
        return len(self.grid), len(self.grid[0])

    @property
    def order(self) -> int:
        """The highest power below a fraction bar, rounded up."""
        return max(int(ratio.den.highest.ceil()) for ratio in self.flat)

    @property
    def states(self) -> int:
        return 0

    @property
    def is_scalar_formula(self) -> bool:
        return self.shape == (1, 1)

    @property
    def longest_delay(self) -> Any:
        return 0

    @lazy
    def symbols(self) -> set[Any]:
        return {symbol for ratio in self.flat for each in (ratio.num, ratio.den) for symbol in each.symbols}

    @lazy
    def fractions(self) -> Fractions:
        return [[(ratio.num.to_sympy(), ratio.den.to_sympy()) for ratio in row] for row in self.grid]

    def minimal(self) -> Core:
        return from_grid(map(PowerRatio.minimal, row) for row in self.grid)

    def substituted(self, values: Mapping[str, Scalar]) -> Core:
        return from_grid((PowerRatio(r.num.subs(values), r.den.subs(values)) for r in row) for row in self.grid)


def from_grid(rows: Iterable[Iterable[PowerRatio]]) -> Core:
    """A rational model, if every power is whole."""
    grid = tuple(map(tuple, rows))
    if any(power.q != 1 for row in grid for r in row for each in (r.num, r.den) for power, _ in each.terms):
        return FractionalCore(grid)

    def whole(each: PowerSum) -> Polynomial:
        return each.in_powers_of(ONE)

    return TransferCore(tuple(tuple(Ratio(whole(r.num), whole(r.den)) for r in row) for row in grid))
