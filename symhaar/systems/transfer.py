"""Transfer functions and transfer matrices."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..arithmetic import Polynomial, Scalar
from ..arithmetic.scalars import symbols_in
from ..calls import one_call_each
from ..threads import lazy
from . import display
from .base import System
from .conversion import Grid, realize
from .evaluation import Fractions
from .ratio import Ratio
from .statespace import StateSpace, refuse_variable


@one_call_each
@dataclass(frozen=True, repr=False)
class TransferFunction(System):
    """A matrix of ratios of polynomials in s. Make one with `symhaar.tf`.

    With one input and output, common factors are kept and count as states. With more, the states are those of a
    minimal realization.

    >>> G = sh.tf("(s + 1)/((s + 1)(2s + 3))")
    >>> G.num, G.den, G.order
    ([1, 1], [2, 5, 3], 2)
    """

    _grid: Grid

    def __post_init__(self) -> None:
        refuse_variable(self._symbols)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._grid), len(self._grid[0])

    @property
    def num(self) -> list[Any]:
        """The numerator's coefficients from the highest power down; with several channels, `num[output][input]`.

        >>> sh.tf("(2s + 1)/s").num
        [2, 1]
        """
        return self._coefficients(lambda ratio: ratio.num)

    @property
    def den(self) -> list[Any]:
        """The denominator's coefficients, laid out as `num` is.

        >>> sh.tf("(2s + 1)/s").den
        [1, 0]
        """
        return self._coefficients(lambda ratio: ratio.den)

    def _coefficients(self, part: Callable[[Ratio], Polynomial]) -> list[Any]:
        nested = [[part(ratio).descending() for ratio in row] for row in self._grid]
        return nested[0][0] if self.shape == (1, 1) else nested

    def _mapped(self, change: Callable[[Ratio], Ratio]) -> TransferFunction:
        return TransferFunction(tuple(tuple(map(change, row)) for row in self._grid))

    def minimal(self) -> TransferFunction:
        """The same function with all common factors cancelled exactly, and monic denominators.

        >>> sh.tf("(s + 1)/((s + 1)(s + 2))").minimal()
        1/(s + 2)
        """
        return self._mapped(Ratio.minimal)

    def to_tf(self) -> TransferFunction:
        return self

    def to_ss(self) -> StateSpace:
        """The controllable canonical form, or for several channels a minimal one. An improper model gets a singular E.

        >>> sh.tf("(s + 2)/(s^2 + 3s + 5)").to_ss().A
        Matrix([
        [ 0,  1],
        [-5, -3]])
        """
        return self._realization

    @lazy
    def _realization(self) -> StateSpace:
        return StateSpace._from_matrices(realize(self._grid, minimal=self.shape != (1, 1)))

    @property
    def _is_proper(self) -> bool:
        return all(ratio.num.degree <= ratio.den.degree for row in self._grid for ratio in row)

    @lazy
    def _symbols(self) -> set[Any]:
        return symbols_in(scalar for row in self._grid for ratio in row for scalar in ratio.scalars)

    @lazy
    def _characteristic(self) -> Polynomial:
        return self._grid[0][0].den.monic() if self.shape == (1, 1) else self.to_ss()._characteristic

    @lazy
    def _fractions(self) -> Fractions:
        return [[(ratio.num.to_sympy(), ratio.den.to_sympy()) for ratio in row] for row in self._grid]

    def _substituted(self, values: Mapping[str, Scalar]) -> TransferFunction:
        return self._mapped(lambda ratio: ratio.subs(values))

    def __hash__(self) -> int:
        return hash(tuple((ratio.num.degree, ratio.den.degree) for row in self._grid for ratio in row))

    def __reduce__(self) -> tuple[Any, ...]:
        return (TransferFunction, (self._grid,))

    def __repr__(self) -> str:
        entries = [[display.ratio_text(ratio) for ratio in row] for row in self._grid]
        return entries[0][0] if self.shape == (1, 1) else display.matrix_text(entries)

    def _typeset(self) -> str:
        entries = [[display.ratio_latex(ratio) for ratio in row] for row in self._grid]
        return entries[0][0] if self.shape == (1, 1) else display.matrix_latex(entries, tall=True)
