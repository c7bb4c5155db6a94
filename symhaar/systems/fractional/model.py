"""The public class of fractional models."""

from dataclasses import dataclass
from typing import Any

import sympy

from ...arithmetic.scalars import to_sympy
from ..models import System, holds
from .core import FractionalCore


@holds(FractionalCore)
@dataclass(frozen=True, repr=False, init=False)
class FractionalSystem(System):
    """A transfer function with rational powers of s, on the principal branch. Make one with `symhaar.tf`.

    Its `poles` and `zeros` are those on the principal sheet, -pi < arg s <= pi. Its `order` is the highest power in a
    denominator, rounded up.

    >>> G = sh.tf("1/(s^1.5 + 1)")
    >>> G.is_stable, G.poles().round(3)
    (True, array([-0.5+0.866j, -0.5-0.866j]))
    """

    _core: FractionalCore

    @property
    def num_terms(self) -> dict[sympy.Rational, sympy.Expr]:
        """The numerator's coefficients by power, descending; with several channels, `num_terms[output][input]`.

        >>> sh.tf("2 s^0.5/(s + 1)").num_terms
        {1/2: 2}
        """
        return self._terms("num")

    @property
    def den_terms(self) -> dict[sympy.Rational, sympy.Expr]:
        """The denominator's, laid out as `num_terms` is.

        >>> sh.tf("1/(0.8 s^2.2 + 1)").den_terms
        {11/5: 4/5, 0: 1}
        """
        return self._terms("den")

    def _terms(self, side: str) -> Any:
        grid = self._core.grid
        nested = [[{to_sympy(a): to_sympy(c) for a, c in getattr(ratio, side).terms} for ratio in row] for row in grid]
        return nested[0][0] if self.shape == (1, 1) else nested
