"""Transfer functions with input delays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NoReturn

import sympy

from ..arithmetic.polynomial import Polynomial, S
from ..arithmetic.printing import latex, text
from ..arithmetic.scalars import Scalar, exact, sign, substitute, symbols_in, to_sympy
from ..errors import SymhaarError
from . import display
from .base import System
from .evaluation import Fractions
from .ratio import Ratio, Terms, collect
from .statespace import refuse_variable
from .transfer import TransferFunction


@dataclass(frozen=True, repr=False)
class DelaySystem(System):
    """A sum of ratios of polynomials, each times exp(-L s). `symhaar.tf` makes one from an expression with delays.

    It can be evaluated, connected in series and in parallel, and asked for its poles.

    >>> G = sh.tf("(exp(-2s) + e^(-4s))/(4s^2 + 1.2s + 1)")
    >>> G.order, G(0)
    (2, 2.0)
    """

    _terms: tuple[tuple[Any, Ratio], ...]  # by delay, all over one denominator

    @property
    def shape(self) -> tuple[int, int]:
        return 1, 1

    def to_tf(self) -> NoReturn:
        raise SymhaarError("The model has a delay, and this is supported for rational models only.")

    def to_ss(self) -> NoReturn:
        self.to_tf()

    @cached_property
    def _symbols(self) -> set[Any]:
        return symbols_in(scalar for delay, ratio in self._terms for scalar in (exact(delay), *ratio.scalars))

    @property
    def _den(self) -> Polynomial:
        return self._terms[0][1].den

    @property
    def _characteristic(self) -> Polynomial:
        return self._den.monic()

    @cached_property
    def _fractions(self) -> Fractions:
        num = sympy.Add(*(ratio.num.to_sympy() * sympy.exp(-delay * S) for delay, ratio in self._terms))
        return [[(num, self._den.to_sympy())]]

    def _substituted(self, values: Mapping[str, Scalar]) -> Any:
        terms = ((to_sympy(substitute(exact(delay), values)), ratio.subs(values)) for delay, ratio in self._terms)
        return from_terms(collect(terms, Ratio.sum_over_least_denominator))

    def __hash__(self) -> int:
        return hash(tuple(delay for delay, _ in self._terms))

    def __reduce__(self) -> tuple[Any, ...]:
        return (DelaySystem, (self._terms,))

    def _numerator_terms(self, notation: display.Notation) -> list[str]:
        terms = []
        for delay, ratio in self._terms:
            inside = display.polynomial_terms(ratio.num, notation)
            if delay == 0:
                terms += inside
                continue
            exponent = display.join(display.polynomial_terms(Polynomial([0, -delay]), notation))
            factor = f"e^{{{exponent}}}" if notation is latex else f"exp({exponent})"
            gain = display.join(inside) if len(inside) == 1 else display.bracket(display.join(inside), notation)
            terms.append({"1": "", "-1": "-"}.get(gain, gain + " ") + factor)
        return terms

    def __repr__(self) -> str:
        return display.fraction_text(self._numerator_terms(text), display.polynomial_terms(self._den, text))

    def _latex(self) -> str:
        return display.fraction_latex(self._numerator_terms(latex), display.polynomial_terms(self._den, latex))


def from_terms(terms: Terms) -> TransferFunction | DelaySystem:
    """The model of a sum of delayed ratios; a transfer function if no delay is left in it."""
    den = reduce(Polynomial.lcm, (ratio.den for ratio in terms.values()))
    kept = {delay: Ratio(ratio.numerator_over(den), den) for delay, ratio in terms.items() if ratio.num}
    if not any(delay != 0 for delay in kept):
        return TransferFunction(((kept.get(sympy.S.Zero, Ratio(Polynomial(), den)),),))
    for delay in kept:
        if sign(exact(delay)) == -1:
            raise SymhaarError(f"The delay {text(delay)} is negative. A delay L is written exp(-L s), with L > 0.")
    result = DelaySystem(tuple(sorted(kept.items(), key=lambda term: sympy.default_sort_key(term[0]))))
    refuse_variable(result._symbols)
    return result


def terms_of(system: System) -> Terms:
    if isinstance(system, DelaySystem):
        return dict(system._terms)
    if system.shape != (1, 1):
        raise SymhaarError("Delays are supported for one input and one output only.")
    return {sympy.S.Zero: system.to_tf()._grid[0][0]}
