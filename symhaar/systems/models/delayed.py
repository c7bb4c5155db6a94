"""The public classes of models with delays."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from ... import limits
from ...syntax import whole_number
from ..cores import (
    DelayCore,
    LoopCore,
    connection,
)
from .system import System, holds


@holds(DelayCore)
@dataclass(frozen=True, repr=False, init=False)
class DelaySystem(System):
    """A rational model whose inputs arrive late. `symhaar.tf` and `symhaar.delay_ss` make one.

    Its `order` and `poles` are those of the rational part.

    >>> G = sh.tf("(exp(-2s) + e^(-4s))/(4s^2 + 1.2s + 1)")
    >>> G.order, G.delays, G(0)
    (2, [2, 4], 2.0)
    """

    _core: DelayCore | LoopCore

    @property
    def delays(self) -> list[sympy.Expr]:
        """The different delays, exact and ascending, with 0 if some term has none.

        >>> sh.tf("1 + exp(-s/2)").delays
        [0, 1/2]
        """
        return self._core.delays

    def pade(self, order: int) -> System:
        """The rational model in which each delay is replaced by its Pade fraction of degree `order` over `order`.

        >>> sh.tf("exp(-2s)/(s + 1)").pade(1)
        (-s + 1)/(s^2 + 2 s + 1)
        """
        limits.require(whole_number(order, 0, what := "The order of a Pade fraction"), limits.DEGREE, what)
        return self._as_form(lambda core: connection.pade(core, int(order)))


@holds(LoopCore)
@dataclass(frozen=True, repr=False, init=False)
class DelayLoop(DelaySystem):
    """A model with delays in a loop, which has infinitely many poles. `feedback`, `tf` and `delay_ss` make one.

    >>> T = sh.feedback("exp(-5s)/(10s)")
    >>> T, T.is_stable, len(T.poles(right_of=-1))
    (exp(-5 s)/(10 s + exp(-5 s)), True, 24)
    """

    _core: LoopCore
