"""Block pulses, after Lee and Kim, "Analysis of Linear Time-invariant System by Using a New Block Pulse Operational
Matrices". Equation numbers are the paper's. Its (2.7) lacks the factor 1/h, and (4.7) as transcribed has h^2 for h^k.
"""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arithmetic import ONE, ZERO, Arithmetic, Array, Scalar
from ..arithmetic.calculus import toeplitz
from ..signals import Signal, Steps
from ..syntax import require_one_of
from .base import Basis, whole_within
from .integrals import MIDPOINT, Integrator

LAGRANGE_RULES = ("lagrange", "corrected")
RULES = ("classic", "wang", *LAGRANGE_RULES)
COEFFICIENTS = ("mean", "trapezoid", "lagrange")

_PARABOLA = (-ONE / 12, ONE * 8 / 12, ONE * 5 / 12)  # (2.7)
# (3.17). Beside the running sum it carries the last cell's share of that sum.
_CORRECTED = Integrator(
    local=np.array([[ONE * 5 / 12]]),
    from_carry=np.array([[ONE, ONE / 12]]),
    growth=np.array([[ZERO, ZERO], [ZERO, -ONE]]),
    gain=np.array([[ONE], [ONE]]),
)


@dataclass(frozen=True)
class BlockPulse(Basis):
    """One pulse of height 1 on each of `cells` equal cells.

    `rule` picks the integration matrix: "classic" (3.7), "wang" (4.7), "lagrange" (3.21) or "corrected" (3.23).
    An order that is not whole always takes Wang's. `coefficients` picks how a function is expanded: by its "mean"
    (2.4), the "trapezoid" (2.5), or the "lagrange" parabola (2.7).

    >>> sh.BlockPulse(3, "corrected").integration(t_end=36)
    Matrix([
    [5, 13, 12],
    [0,  5, 13],
    [0,  0,  5]])
    """

    cells: int
    rule: str = "classic"
    coefficients: str = "mean"

    def __post_init__(self) -> None:
        object.__setattr__(self, "cells", whole_within(self.cells, 1, limits.CELLS, "The number of cells"))
        require_one_of(self.rule, RULES, "rule")
        require_one_of(self.coefficients, COEFFICIENTS, "coefficients")

    @property
    def _integrator(self) -> Integrator:
        """That of "lagrange" lacks the corner of its P, which is the midpoint rule's."""
        return _CORRECTED if self.rule in LAGRANGE_RULES else MIDPOINT

    def _first_row(self, arithmetic: Arithmetic) -> Array:
        start = [ONE * 5 / 12, ONE * 13 / 12] if self.rule in LAGRANGE_RULES else [ONE / 2]
        return arithmetic.array([entry / self.cells for entry in (start + [ONE] * self.cells)[: self.cells]])

    def _first_row_of_inverse(self, arithmetic: Arithmetic) -> Array:
        row, result = self._first_row(arithmetic), arithmetic.zeros(self.cells)
        result[0] = 1 / row[0]
        for j in range(1, self.cells):
            result[j] = -arithmetic.matmul(row[None, j:0:-1], result[:j, None])[0, 0] * result[0]
        return result

    def _unit_integration(self, arithmetic: Arithmetic) -> Array:
        P = toeplitz.dense(arithmetic, self._first_row(arithmetic)[:, None, None])
        if self.rule == "lagrange":
            P[0, 0] = arithmetic.number(ONE / (2 * self.cells))
        return P

    def _unit_inverse(self, arithmetic: Arithmetic) -> Array:
        inverse = toeplitz.dense(arithmetic, self._first_row_of_inverse(arithmetic)[:, None, None])
        if self.rule == "lagrange":  # the corner divides this row
            inverse[0] = inverse[0] * arithmetic.number(ONE * 5 / 6)
        return inverse

    def _is_power(self, order: Scalar) -> bool:
        return self.rule != "wang" and super()._is_power(order)

    @property
    def _corner(self) -> list[Array]:
        return [MIDPOINT.local] if self.rule == "lagrange" else []

    def _series(self, arithmetic: Arithmetic, signal: Signal) -> Array:
        if self.coefficients == "mean" or isinstance(signal, Steps):
            return super()._series(arithmetic, signal)
        f = signal.on_grid(arithmetic, self.cells)
        if self.coefficients == "trapezoid" or self.cells == 1:
            return (f[None, :-1] + f[None, 1:]) * arithmetic.number(ONE / 2)
        # The first cell has no point before it, and takes the second cell's parabola.
        triples = np.hstack([f[2::-1, None], np.array([f[:-2], f[1:-1], f[2:]])])
        return arithmetic.matmul(arithmetic.array([_PARABOLA]), triples)
