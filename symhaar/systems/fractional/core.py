"""The record of a fractional model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from flint import acb

from ...arithmetic import DOUBLE, ONE, Arithmetic, Array, Polynomial, Scalar
from ...arithmetic.formulas.powers import PowerSum, without_common_factor
from ...arithmetic.formulas.sheet import sharp_roots
from ...arithmetic.scalars import refuse_symbols
from ...errors import SymhaarError
from ...threads import lazy
from ..cores import CONTINUOUS, Core, DelayCore, Fractions, LoopCore, OwnKind, Ratio, TransferCore, spectrum
from ..cores.records import refuse_variable
from . import algebra
from .ratio import PowerRatio
from .writing import written

PowerGrid = tuple[tuple[PowerRatio, ...], ...]
WITH_DELAYS = (
    "A model cannot have both delays and fractional powers of s. Put a Pade fraction in place of each delay, such as "
    "(2 - L s)/(2 + L s) for exp(-L s). The method pade of a model with delays gives closer ones."
)
NEEDS_WHOLE_POWERS = (
    "This needs a rational model, and this one has fractional powers of s. "
    "Use reduce to get a rational approximant on a band of frequencies."
)


@dataclass(frozen=True)
class FractionalCore(OwnKind):
    """Some power in it is not whole. It offers no rational form, so that no code can take it for one."""

    grid: PowerGrid
    refusal = NEEDS_WHOLE_POWERS

    def __post_init__(self) -> None:
        refuse_variable(self.symbols)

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

    @lazy
    def denominator(self) -> PowerSum:
        """The least that serves every entry."""
        return reduce(lambda a, b: a * without_common_factor(a, b)[1], (ratio.den for ratio in self.flat))

    def pole_balls(self, arithmetic: Arithmetic = DOUBLE) -> Array:
        """Those on the principal sheet. A factor s^a gives the pole 0 as often as a, rounded up."""
        refuse_symbols(self.denominator.monic().symbols, "A numerical pole")
        at_origin = [acb(0)] * int(self.denominator.lowest.ceil())
        return spectrum.in_order([*sharp_roots(self.denominator.monic(), arithmetic.certified().bits), *at_origin])

    def minimal(self) -> Core:
        return from_grid(map(PowerRatio.minimal, row) for row in self.grid)

    def substituted(self, values: Mapping[str, Scalar]) -> Core:
        return from_grid((PowerRatio(r.num.subs(values), r.den.subs(values)) for r in row) for row in self.grid)

    @staticmethod
    def in_series(second: Core, first: Core) -> Core:
        return from_grid(algebra.product(entries_of(second), entries_of(first)))

    @staticmethod
    def in_parallel(left: Core, right: Core) -> Core:
        return from_grid(entries_of(left) + entries_of(right))

    @staticmethod
    def in_loop(forward: Core, back: Core, sign: int) -> Core:
        return from_grid(algebra.in_loop(entries_of(forward), entries_of(back), sign))

    @staticmethod
    def side_by_side(parts: Sequence[Core]) -> Core:
        return from_grid(algebra.side_by_side(list(map(entries_of, parts))))

    def selected(self, outputs: Sequence[int], inputs: Sequence[int]) -> Core:
        return from_grid((self.grid[i][j] for j in inputs) for i in outputs)

    def inverse(self) -> Core:
        return from_grid(algebra.inverse(entries_of(self)))

    def lines(self, notation: Callable[..., str]) -> list[str]:
        return written(self.grid, notation)


def entries_of(model: Core) -> Array:
    if isinstance(model, DelayCore | LoopCore):
        raise SymhaarError(WITH_DELAYS)
    if isinstance(model, FractionalCore):
        return np.array(model.grid, dtype=object)
    ratios = model.to_tf()
    if model.states and ratios.order < model.order:
        hidden = model.characteristic // ratios.characteristic
        if CONTINUOUS.stable_where(hidden) != []:
            raise SymhaarError(
                "The state-space model hides a pole that may not be stable, and a connection with a fractional model "
                "would lose it. If it is of no concern, remove it first with G.minimal()."
            )
    return np.array([list(map(PowerRatio.of, row)) for row in ratios.grid], dtype=object)


def from_grid(rows: Iterable[Iterable[PowerRatio]]) -> Core:
    """A rational model, if every power is whole."""
    grid = tuple(map(tuple, rows))
    if any(power.q != 1 for row in grid for r in row for each in (r.num, r.den) for power, _ in each.terms):
        return FractionalCore(grid)

    def whole(each: PowerSum) -> Polynomial:
        return each.in_powers_of(ONE)

    return TransferCore(tuple(tuple(Ratio(whole(r.num), whole(r.den)) for r in row) for row in grid))
