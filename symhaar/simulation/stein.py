"""The Haar response: Kim and Shim's Stein equation E F - A F P = Q, where x' = F Phi.

With Z = F H it becomes E Z - A Z C = Q H, their (28), and C is triangular with one value above its diagonal. A running
sum then does the work of the paper's updates: on a cell of width h that starts in the state x,

    (E - hA/2) z = A x + B u

which is the implicit midpoint rule on cell means. It is A-stable, of second order, and linear in the number of cells.
"""

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE, EXACT, Arithmetic, Array
from ..arithmetic.scalars import ONE, Scalar
from ..arithmetic.structure import digits_of_entries, is_singular
from ..bases.haar import analyse
from ..errors import SymhaarError
from .problem import Problem
from .recurrence import propagate

_POLE_ON_GRID = "A pole lies at 2/h, for the cell width h, so the Stein equation is singular. Use other cells."


class HaarSolution:
    """The series on `cells` cells, in working numbers."""

    def __init__(self, problem: Problem, cells: int, arithmetic: Arithmetic) -> None:
        self.problem, self.cells, self.arithmetic = problem, cells, arithmetic
        self.width = problem.t_end / cells
        model = problem.model
        arithmetic.require_size(max(model.order, *model.shape) * cells, "the response")
        if (arithmetic is not DOUBLE or not model._is_large) and is_singular(self._pencil(EXACT)):
            raise SymhaarError(_POLE_ON_GRID)
        try:
            self.time, self.states, self.outputs, self.coefficients, self.slopes = arithmetic.compute(self._solve)
        except ZeroDivisionError:
            raise SymhaarError(_POLE_ON_GRID) from None

    def _pencil(self, arithmetic: Arithmetic) -> Array:
        model = self.problem.model
        E = arithmetic.eye(model.order) if model._E is None else arithmetic.array(model._E)
        return E - arithmetic.array(model._A) * arithmetic.number(self.width / 2)

    def _solve(self) -> list[Array]:
        arithmetic, problem, model = self.arithmetic, self.problem, self.problem.model
        A, B, C, D = map(arithmetic.array, (model._A, model._B, model._C, model._D))
        h, half = arithmetic.number(self.width), arithmetic.number(ONE / 2)
        from_state, from_input = np.hsplit(arithmetic.solve(self._pencil(arithmetic), np.hstack([A, B])), [len(A)])
        if arithmetic is EXACT:
            digits = 2 * len(A) * self.cells**2 * digits_of_entries((from_state * h).flat)
            way_out = "Use fewer cells, or ask for digits."
            limits.require(digits, limits.EXACT_RESULT_DIGITS, "The digits of the exact response", way_out)
        u = np.vstack([signal.means(arithmetic, problem.t_end, self.cells) for signal in problem.inputs])
        forced = arithmetic.matmul(from_input, u)
        edges = propagate(arithmetic, from_state * h, forced * h, arithmetic.array(problem.x0))
        rates = arithmetic.matmul(from_state, edges[:, :-1]) + forced
        states = (edges[:, :-1] + edges[:, 1:]) * half
        time = np.arange(1, 2 * self.cells, 2).astype(arithmetic.dtype) * (h * half)
        outputs = arithmetic.matmul(C, states) + arithmetic.matmul(D, u)
        return [time, states, outputs, analyse(arithmetic, rates), arithmetic.matmul(C, rates)]

    def at(self, t: Scalar, fraction: float) -> Array:
        """The outputs for the state x0 + integral of F Phi, which is linear on each cell."""
        cell = min(int(fraction * self.cells), self.cells - 1)
        with self.arithmetic.scope():
            offset = self.arithmetic.number(t - self.width * (2 * cell + 1) / 2)
            return self.outputs[:, cell] + self.slopes[:, cell] * offset
