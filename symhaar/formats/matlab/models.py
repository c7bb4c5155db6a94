"""A model as MATLAB holds it: with a sample time, names, and delays that can be set again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ... import limits
from ...arithmetic import EXACT, ONE, UNIT, ZERO, Array, Polynomial, S, Scalar, map_entries
from ...arithmetic.scalars import is_zero, to_sympy
from ...errors import SymhaarError
from ...systems import Core, DelayCore, LoopCore, Ratio, StateCore, Tap, TransferCore, as_core, tf, wrapped
from ...systems.cores import connection, with_delays
from ...systems.terms import model_of_tree
from .numbers import whole
from .values import reals
from .work import make_room, spend, weight

Names = tuple[str, ...] | None
UNSPECIFIED = -ONE  # as a sample time


@dataclass(frozen=True, eq=False)
class Model:
    """In discrete time, the core's s stands for z."""

    source: Any  # a core, or a formula's tree, in which common factors are still to be settled
    form: str = "tf"  # or zpk, ss, pid, or sym for an expression in a symbol s
    dt: Scalar = ZERO
    delays: Mapping[str, Array] = field(default_factory=dict)  # the properties, which the core does not hold
    inputs: Names = None
    outputs: Names = None
    states: Names = None
    unit: str = "seconds"
    is_as_written: bool = False  # whether the matrices or coefficients are surely the ones that MATLAB has
    had_delays: bool = False  # whether delays went into the core
    has_summed_delays: bool = False  # whether one of the core's delays may be several in MATLAB
    notes: tuple[str, ...] = ()  # for its user

    @cached_property
    def core(self) -> Core:
        core: Core = self.source if isinstance(self.source, Core) else model_of_tree(self.source)
        return core

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape if isinstance(self.source, Core) else (1, 1)

    @property
    def has_delays(self) -> bool:
        if self.had_delays or self.delays or isinstance(self.source, DelayCore | LoopCore):
            return True
        return not isinstance(self.source, Core) and any(each.has(S) for each in self.source.atoms(sympy.exp))

    @property
    def is_static(self) -> bool:
        """Then it fits any sample time."""
        if not isinstance(self.source, TransferCore):
            return isinstance(self.source, StateCore) and not self.source.order and not self.delays
        ratios = (ratio for row in self.source.grid for ratio in row)
        return not self.delays and all(max(ratio.num.degree, ratio.den.degree) < 1 for ratio in ratios)

    @property
    def is_variable(self) -> bool:
        """Whether it is s or z itself."""
        return isinstance(self.core, TransferCore) and self.core == VARIABLE and not self.delays

    @property
    def tree(self) -> Any:
        """Of one channel without delays as properties."""
        if not isinstance(self.source, Core):
            return self.source
        if self.is_variable:
            return S
        pay_for(self.source)
        num, den = self.source.fractions[0][0]
        return num if den == 1 else sympy.Mul(num, sympy.Pow(den, -1, evaluate=False), evaluate=False)

    def settled(self) -> Model:
        if isinstance(self.source, Core):
            return self
        pay_for(self.core)
        return replace(self, source=self.core)

    def whole(self) -> Model:
        """With the delays of its properties in the core."""
        if not self.delays:
            return self
        core = self.core
        if "io" in self.delays:
            lags = self.delays["io"]
            core = from_entries(np.asarray(np.frompyfunc(self._delayed, 2, 1)(entries_of(core), lags)))
        for side in ("input", "output"):
            if side in self.delays:
                line = self._line(list(self.delays[side].flat))
                core = connection.multiply(*((core, line) if side == "input" else (line, core)))
        is_summed = self.has_summed_delays or len(self.delays) + replace(self, delays={}).has_delays > 1
        changes: dict[str, Any] = {"is_as_written": False, "had_delays": True, "has_summed_delays": is_summed}
        return replace(self, source=core, delays={}, states=self.states if is_zero(self.dt) else None, **changes)

    def _delayed(self, entry: Core, lag: Scalar) -> Core:
        return connection.multiply(entry, self._line([lag]))

    def _line(self, lags: Sequence[Scalar]) -> Core:
        n = len(lags)
        if is_zero(self.dt):
            return with_delays(gain(EXACT.eye(n)), [Tap(k, to_sympy(lag)) for k, lag in enumerate(lags)], n)
        samples = [whole(lag, "In discrete time, a delay") for lag in lags]
        if min(samples) < 0:
            raise SymhaarError("A delay cannot be negative.")
        limits.require(sum(samples), limits.DEGREE, "The samples of a delay")
        shifts = [Ratio(UNIT, Polynomial([0] * lag + [1])) for lag in samples]
        nothing = Ratio(Polynomial())
        return TransferCore(tuple(tuple(shifts[i] if i == j else nothing for j in range(n)) for i in range(n)))


VARIABLE = TransferCore.of(Ratio(Polynomial([0, 1])))


def gain(entries: Array) -> TransferCore:
    if not entries.size:
        raise SymhaarError("An empty matrix is no model.")
    spend(20 * entries.size)
    return TransferCore(tuple(tuple(Ratio(Polynomial([entry])) for entry in row) for row in entries))


def as_model(value: Any) -> Model:
    """A matrix is a gain."""
    return value if isinstance(value, Model) else Model(gain(np.atleast_2d(reals(value))), form="")


def pay_for(core: Core) -> None:
    """For one pass over a model, as in connecting it."""
    rational = core if isinstance(core, LoopCore) else core.rational
    if isinstance(rational, TransferCore):
        scalars = [scalar for row in rational.grid for ratio in row for scalar in ratio.scalars]
        spend(300 + 60 * len(scalars) * weight(scalars) ** 0.7)
    else:
        make_room(core.order + core.shape[0], core.order + core.shape[1])
        spend(300 + 3 * (core.order + max(core.shape)) ** 2)


def pay_for_conversion(core: Core) -> None:
    """For work that eliminates, as between state space and transfer function."""
    pay_for(core)
    rational = core if isinstance(core, LoopCore) else core.rational
    if isinstance(rational, TransferCore):
        columns = zip(*rational.grid, strict=True)
        n = sum(max(ratio.den.degree, ratio.num.degree) for column in columns for ratio in column)
        spend(n**2 if core.shape == (1, 1) else n**4 / 100)
    else:
        size = weight(rational.A.entries.flat) if isinstance(rational, StateCore) else 1
        spend(core.order**3 * (1 + core.order / 30) * size * max(core.shape) / 10)


def entries_of(core: Core) -> Array:
    """A core for each channel."""
    spend(100 * core.shape[0] * core.shape[1])
    channels = (connection.selected(core, [i], [j]) for i, j in np.ndindex(core.shape))
    return np.fromiter(channels, dtype=object).reshape(core.shape)


def from_entries(entries: Array) -> Core:
    if entries.size == 1:
        only: Core = entries.item()
        return only
    spend(100 * entries.size)
    return as_core(tf(map_entries(wrapped, entries).tolist()))
