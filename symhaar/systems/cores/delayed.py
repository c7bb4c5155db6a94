"""Models with input delays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NoReturn

import sympy

from ... import limits
from ...arithmetic import Arithmetic, Array, Polynomial, S, Scalar, text
from ...arithmetic.scalars import exact, sign, substitute, symbols_in, to_sympy
from ...errors import SymhaarError
from ...threads import lazy
from . import channels
from .conversion import Matrices, realize
from .quasi import Quasi, earliest_first
from .ratio import Ratio, Terms
from .records import Core, Fractions, RationalCore, StateCore, Tap, TransferCore, refuse_variable


@dataclass(frozen=True)
class DelayCore(Core):
    """As a scalar formula, its rational part stands over one denominator."""

    rational: RationalCore
    taps: tuple[Tap, ...]
    inputs: int

    @lazy
    def shape(self) -> tuple[int, int]:
        return self.rational.shape[0], self.inputs

    @property
    def order(self) -> int:
        return self.characteristic.degree if self.is_scalar_formula else self.rational.order

    @property
    def delays(self) -> list[Any]:
        return list(dict.fromkeys(tap.delay for tap in self.taps))

    def to_tf(self) -> NoReturn:
        raise SymhaarError(
            "The model has a delay, and this needs a rational model. Approximate it by reduce, or by G.pade(n)."
        )

    def to_ss(self) -> NoReturn:
        self.to_tf()

    def minimal(self) -> Core:
        return with_delays(self.rational.minimal(), self.taps, self.inputs)

    @lazy
    def realization(self) -> StateCore:
        """With one input for each tap. Several taps of a scalar formula share its observable canonical form."""
        if not self.is_scalar_formula or len(self.taps) == 1:
            return self.rational.to_ss()
        A, B, C, D, E = realize(tuple(zip(*self.rational.to_tf().grid, strict=True)), minimal=False)
        return StateCore.from_matrices(Matrices(A.T, C.T, B.T, D.T, None if E is None else E.T))

    def groups(self, delay: Any) -> list[list[int]]:
        """For each input, its tap with this delay, if it has one."""
        return [[k for k, tap in enumerate(self.taps) if tap == (number, delay)] for number in range(self.inputs)]

    def part(self, delay: Any) -> RationalCore:
        """The rational model that is multiplied by exp(-delay s)."""
        return channels.summed_inputs(self.rational, self.groups(delay))

    @lazy
    def symbols(self) -> set[Any]:
        return self.rational.symbols | symbols_in(map(exact, self.delays))

    @lazy
    def characteristic(self) -> Polynomial:
        return self.rational.to_tf().ratio.den.monic() if self.is_scalar_formula else self.rational.characteristic

    @lazy
    def entries(self) -> list[list[Terms]]:
        """By output and input, each over one denominator."""

        def entry(row: tuple[Ratio, ...], number: int) -> Terms:
            terms = {tap.delay: ratio for tap, ratio in zip(self.taps, row, strict=True) if tap.input == number}
            return _over_one_denominator({delay: ratio for delay, ratio in terms.items() if ratio.num})

        return [[entry(row, number) for number in range(self.inputs)] for row in self.rational.to_tf().grid]

    @property
    def quotients(self) -> list[list[tuple[Quasi, Quasi]]]:
        def quotient(terms: Terms) -> tuple[Quasi, Quasi]:
            return Quasi.of((L, ratio.num) for L, ratio in terms.items()), Quasi.plain(next(iter(terms.values())).den)

        return [list(map(quotient, row)) for row in self.entries]

    @lazy
    def fractions(self) -> Fractions:
        def fraction(terms: Terms) -> tuple[Any, Any]:
            num = sympy.Add(*(ratio.num.to_sympy() * sympy.exp(-delay * S) for delay, ratio in terms.items()))
            return num, next(iter(terms.values())).den.to_sympy()

        return [list(map(fraction, row)) for row in self.entries]

    def substituted(self, values: Mapping[str, Scalar]) -> Any:
        taps = [Tap(number, to_sympy(substitute(exact(delay), values))) for number, delay in self.taps]
        return with_delays(self.rational.substituted(values), taps, self.inputs)

    def __hash__(self) -> int:
        return hash(self.taps)

    def _find_poles(self, arithmetic: Arithmetic) -> Array:
        return super()._find_poles(arithmetic) if self.is_scalar_formula else self.rational.pole_balls(arithmetic)


def checked_delay(delay: Any) -> Any:
    if sign(exact(delay)) == -1:
        raise SymhaarError(f"The delay {text(delay)} is negative. A delay L is written exp(-L s), with L > 0.")
    return delay


def with_delays(stacked: Core, taps: Sequence[Tap], inputs: int) -> Any:
    """The model that feeds each input of `stacked` from a tap; a rational one if no delay is left in it."""
    groups: dict[Tap, list[int]] = {}
    for number, tap in enumerate(taps):
        groups.setdefault(tap, []).append(number)
    merged = channels.summed_inputs(stacked, list(groups.values()))
    kept = sorted((tap for k, tap in enumerate(groups) if not channels.is_idle(merged, k)), key=_earliest_first)
    if all(tap.delay == 0 for tap in kept):
        return channels.summed_inputs(stacked, [groups.get(Tap(k, sympy.S.Zero), []) for k in range(inputs)])
    for _, delay in kept:
        checked_delay(delay)
    limits.require(len({delay for _, delay in kept}), limits.DEGREE, "The number of different delays")
    stacked = channels.summed_inputs(stacked, [groups[tap] for tap in kept])
    if isinstance(stacked, TransferCore) and stacked.shape[0] == inputs == 1:
        stacked = TransferCore((tuple(_over_one_denominator(dict(enumerate(stacked.grid[0]))).values()),))
    result = DelayCore(stacked, tuple(kept), inputs)
    refuse_variable(result.symbols)
    return result


def selected(model: Core, outputs: Sequence[int], inputs: Sequence[int]) -> Core:
    if isinstance(model, TransferCore):
        return TransferCore(tuple(tuple(model.grid[i][j] for j in inputs) for i in outputs))
    rows = channels.summed_outputs(model.rational, [[i] for i in outputs])
    fed = [
        (k, Tap(j, tap.delay)) for j, old in enumerate(inputs) for k, tap in enumerate(model.taps) if tap.input == old
    ]
    if not fed:
        return channels.summed_inputs(rows, [[] for _ in inputs])
    return with_delays(channels.summed_inputs(rows, [[k] for k, _ in fed]), [tap for _, tap in fed], len(inputs))


def from_terms(terms: Terms) -> TransferCore | DelayCore:
    """The model of a sum of delayed ratios. Terms that cancel leave their denominator behind."""
    terms = _over_one_denominator(terms)
    if not any(ratio.num for ratio in terms.values()):
        return TransferCore.of(next(iter(terms.values())))
    return with_delays(TransferCore((tuple(terms.values()),)), [Tap(0, delay) for delay in terms], 1)


def _over_one_denominator(terms: Terms) -> Terms:
    if not terms:
        return {sympy.S.Zero: channels.NOTHING}
    den = reduce(Polynomial.lcm, (ratio.den for ratio in terms.values()))
    return {delay: Ratio(ratio.numerator_over(den), den) for delay, ratio in terms.items()}


def _earliest_first(tap: Tap) -> tuple[Any, ...]:
    return (*earliest_first(tap.delay), tap.input)
