"""Models with input delays."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from numbers import Integral
from typing import Any, NamedTuple, NoReturn

import numpy as np
import sympy

from .. import limits
from ..arithmetic import DOUBLE, ONE, Array, Digits, Polynomial, Scalar, latex, text
from ..arithmetic.balls import enclose
from ..arithmetic.polynomial import S
from ..arithmetic.scalars import exact, sign, substitute, symbols_in, to_sympy
from ..calls import one_call_each
from ..errors import SymhaarError, shorten
from ..threads import lazy
from . import channels, display, spectrum
from .base import System
from .conversion import Matrices, realize
from .evaluation import Fractions
from .ratio import Ratio, Terms
from .statespace import StateSpace, refuse_variable
from .transfer import TransferFunction


class Tap(NamedTuple):
    """One of the model's inputs, some time ago."""

    input: int
    delay: Any  # in SymPy


@one_call_each
@dataclass(frozen=True, repr=False)
class DelaySystem(System):
    """A rational model whose inputs arrive late. `symhaar.tf` and `symhaar.delay_ss` make one.

    Its `order` and `poles` are those of the rational part.

    >>> G = sh.tf("(exp(-2s) + e^(-4s))/(4s^2 + 1.2s + 1)")
    >>> G.order, G.delays, G(0)
    (2, [2, 4], 2.0)
    """

    _stacked: System  # rational, with one input for each tap; as a scalar transfer function, over one denominator
    _taps: tuple[Tap, ...]
    _inputs: int

    @property
    def shape(self) -> tuple[int, int]:
        return self._stacked.shape[0], self._inputs

    @property
    def order(self) -> int:
        return self._characteristic.degree if self._is_scalar_formula else self._stacked.order

    @property
    def delays(self) -> list[Any]:
        """The different delays, exact and ascending, with 0 if some term has none.

        >>> sh.tf("1 + exp(-s/2)").delays
        [0, 1/2]
        """
        return list(dict.fromkeys(tap.delay for tap in self._taps))

    def to_tf(self) -> NoReturn:
        raise SymhaarError(
            "The model has a delay, and this needs a rational model. Approximate it by reduce, or by G.pade()."
        )

    def to_ss(self) -> NoReturn:
        self.to_tf()

    def minimal(self) -> System:
        """The same model without the states that no input reaches or no output sees.

        >>> sh.tf("exp(-s) (s - 1)/(s^2 - 1)").minimal()
        exp(-s)/(s + 1)
        """
        assert isinstance(self._stacked, TransferFunction | StateSpace)
        return with_delays(self._stacked.minimal(), self._taps, self._inputs)

    def pade(self, order: int) -> System:
        """The rational model in which each delay is replaced by its Pade fraction of degree `order` over `order`.

        >>> sh.tf("exp(-2s)/(s + 1)").pade(1)
        (-s + 1)/(s^2 + 2 s + 1)
        """
        if not isinstance(order, Integral) or isinstance(order, bool) or order < 0:
            raise SymhaarError(f"The order of a Pade fraction must be a whole number, 0 or more, not {shorten(order)}.")
        limits.require(int(order), limits.DEGREE, "The order of a Pade fraction")
        fractions = channels.diagonal([_pade(exact(tap.delay), int(order)) for tap in self._taps])
        groups = [[k for k, tap in enumerate(self._taps) if tap.input == number] for number in range(self._inputs)]
        if self._is_scalar_formula:  # each fraction keeps its states, even where it shares a pole with the model
            row, late = self._stacked.to_tf()._grid[0], fractions.to_tf()._grid
            total = reduce(Ratio.__add__, (Ratio(ratio.num) * late[k][k] for k, ratio in enumerate(row)))
            return TransferFunction(((Ratio(total.num, total.den * row[0].den),),))
        return channels.summed_inputs(self._stacked * fractions, groups)

    @property
    def _is_scalar_formula(self) -> bool:
        return self.shape == (1, 1) and isinstance(self._stacked, TransferFunction)

    @lazy
    def _realization(self) -> StateSpace:
        """With one input for each tap. Several taps of a scalar formula share its observable canonical form."""
        if not self._is_scalar_formula or len(self._taps) == 1:
            return self._stacked.to_ss()
        A, B, C, D, E = realize(tuple(zip(*self._stacked.to_tf()._grid, strict=True)), minimal=False)
        return StateSpace._from_matrices(Matrices(A.T, C.T, B.T, D.T, None if E is None else E.T))

    def _groups(self, delay: Any) -> list[list[int]]:
        """For each input, its tap with this delay, if it has one."""
        return [[k for k, tap in enumerate(self._taps) if tap == (number, delay)] for number in range(self._inputs)]

    def _part(self, delay: Any) -> System:
        """The rational model that is multiplied by exp(-delay s)."""
        return channels.summed_inputs(self._stacked, self._groups(delay))

    @lazy
    def _symbols(self) -> set[Any]:
        return self._stacked._symbols | symbols_in(map(exact, self.delays))

    @property
    def _characteristic(self) -> Polynomial:
        return (
            self._stacked.to_tf()._grid[0][0].den.monic() if self._is_scalar_formula else self._stacked._characteristic
        )

    @lazy
    def _double_pole_balls(self) -> Array:
        if self._is_large:
            return self._stacked._double_pole_balls
        return spectrum.root_balls(self._characteristic, DOUBLE.certified())

    @property
    def _is_large(self) -> bool:
        return self._stacked._is_large

    @lazy
    def _entries(self) -> list[list[Terms]]:
        """By output and input, each over one denominator."""

        def entry(row: tuple[Ratio, ...], number: int) -> Terms:
            terms = {tap.delay: ratio for tap, ratio in zip(self._taps, row, strict=True) if tap.input == number}
            return _over_one_denominator({delay: ratio for delay, ratio in terms.items() if ratio.num})

        return [[entry(row, number) for number in range(self._inputs)] for row in self._stacked.to_tf()._grid]

    @lazy
    def _fractions(self) -> Fractions:
        def fraction(terms: Terms) -> tuple[Any, Any]:
            num = sympy.Add(*(ratio.num.to_sympy() * sympy.exp(-delay * S) for delay, ratio in terms.items()))
            return num, next(iter(terms.values())).den.to_sympy()

        return [list(map(fraction, row)) for row in self._entries]

    def _value_at(self, point: Any, arithmetic: Digits) -> Array:
        if not self._is_large or arithmetic.precision != "double":
            return super()._value_at(point, arithmetic)
        columns, values = self._stacked._value_at(point, arithmetic), arithmetic.zeros(*self.shape)
        with arithmetic.scope():
            for column, tap in zip(columns.T, self._taps, strict=True):
                values[:, tap.input] += column * enclose(sympy.exp(-tap.delay * point))
        return values

    def _substituted(self, values: Mapping[str, Scalar]) -> Any:
        taps = [Tap(number, to_sympy(substitute(exact(delay), values))) for number, delay in self._taps]
        return with_delays(self._stacked._substituted(values), taps, self._inputs)

    def __hash__(self) -> int:
        return hash(self._taps)

    def __reduce__(self) -> tuple[Any, ...]:
        return (DelaySystem, (self._stacked, self._taps, self._inputs))

    def _named(self, notation: display.Notation) -> dict[str, Any]:
        """The matrices of a model in state space. Each B and D is labelled with its delay."""
        model, parts = self._realization, {delay: self._part(delay).to_ss() for delay in self.delays}
        labels = {delay: notation(delay, decimals=True) for delay in parts}
        return {
            **{name: matrix for name, matrix in model._named.items() if name in "EA"},
            **{f"B({labels[delay]})": part._B for delay, part in parts.items()},
            "C": model._C,
            **{f"D({labels[delay]})": part._D for delay, part in parts.items() if not part._D.is_zero()},
        }

    def _summary(self) -> str:
        delays = ", ".join(text(delay, decimals=True) for delay in self.delays)
        return f"Model with input delays {shorten(delays)}: {display.sizes(self.order, self.shape)}"

    def __repr__(self) -> str:
        if isinstance(self._stacked, StateSpace):
            return "\n".join([self._summary(), *display.named_matrices_text(self._named(text))])
        entries = [[display.fraction_text(*display.delayed_terms(each, text)) for each in row] for row in self._entries]
        return entries[0][0] if self.shape == (1, 1) else display.matrix_text(entries)

    def _typeset(self) -> str:
        if isinstance(self._stacked, StateSpace):
            return r",\quad ".join(display.named_matrices_latex(self._named(latex))) or rf"\text{{{self._summary()}}}"
        entries = [[display.fraction_latex(*display.delayed_terms(e, latex)) for e in row] for row in self._entries]
        return entries[0][0] if self.shape == (1, 1) else display.matrix_latex(entries, tall=True)


def with_delays(stacked: System, taps: Sequence[Tap], inputs: int) -> Any:
    """The model that feeds each input of `stacked` from a tap; a rational one if no delay is left in it."""
    groups: dict[Tap, list[int]] = {}
    for number, tap in enumerate(taps):
        groups.setdefault(tap, []).append(number)
    merged = channels.summed_inputs(stacked, list(groups.values()))
    kept = sorted((tap for k, tap in enumerate(groups) if not channels.is_idle(merged, k)), key=_earliest_first)
    if all(tap.delay == 0 for tap in kept):
        return channels.summed_inputs(stacked, [groups.get(Tap(k, sympy.S.Zero), []) for k in range(inputs)])
    for _, delay in kept:
        if sign(exact(delay)) == -1:
            raise SymhaarError(f"The delay {text(delay)} is negative. A delay L is written exp(-L s), with L > 0.")
    limits.require(len({delay for _, delay in kept}), limits.DEGREE, "The number of different delays")
    stacked = channels.summed_inputs(stacked, [groups[tap] for tap in kept])
    if isinstance(stacked, TransferFunction) and stacked.shape[0] == inputs == 1:
        stacked = TransferFunction((tuple(_over_one_denominator(dict(enumerate(stacked._grid[0]))).values()),))
    result = DelaySystem(stacked, tuple(kept), inputs)
    refuse_variable(result._symbols)
    return result


def from_terms(terms: Terms) -> TransferFunction | DelaySystem:
    """The model of a sum of delayed ratios. Terms that cancel leave their denominator behind."""
    terms = _over_one_denominator(terms)
    if not any(ratio.num for ratio in terms.values()):
        return TransferFunction(((next(iter(terms.values())),),))
    model: TransferFunction | DelaySystem = with_delays(
        TransferFunction((tuple(terms.values()),)), [Tap(0, delay) for delay in terms], 1
    )
    return model


def tapped(system: System) -> tuple[System, Sequence[Tap]]:
    """Any model as a rational one and the taps that feed it."""
    if isinstance(system, DelaySystem):
        return system._stacked, system._taps
    return system, [Tap(number, sympy.S.Zero) for number in range(system.shape[1])]


def _over_one_denominator(terms: Terms) -> Terms:
    if not terms:
        return {sympy.S.Zero: channels.NOTHING}
    den = reduce(Polynomial.lcm, (ratio.den for ratio in terms.values()))
    return {delay: Ratio(ratio.numerator_over(den), den) for delay, ratio in terms.items()}


def _earliest_first(tap: Tap) -> tuple[Any, ...]:
    return (tap.delay if tap.delay.is_number else np.inf), sympy.default_sort_key(tap.delay), tap.input


def _pade(delay: Scalar, order: int) -> TransferFunction:
    den = Polynomial(ONE * math.comb(order, k) / math.perm(2 * order, k) for k in range(order + 1))
    den = den.of(Polynomial([0, delay]))
    return TransferFunction(((Ratio(den.of(Polynomial([0, -1])), den),),))
