"""The response of a loop as a series: x = x0 + F P Phi, and each channel delivers its series times the delay matrix.

Both matrices link a cell only to earlier ones, so the equations are solved cell by cell, in any arithmetic.
"""

import numpy as np

from ...arithmetic import EXACT, ONE, Array, Scalar
from ...arithmetic.scalars import exact
from ...bases import Basis, cell_form, late_cells
from ...errors import SymhaarError
from ...threads import lazy
from ..series.reading import in_each_cell, series_at, series_curve
from .problem import LoopProblem


class LoopSeries:
    def __init__(self, problem: LoopProblem, basis: Basis) -> None:
        self.loop, self.problem, self.arithmetic = problem, problem.plain, problem.plain.arithmetic
        self.basis, self.degree, self.width = basis, cell_form(basis).degree, problem.plain.t_end / basis.cells
        if problem.history or problem.impulse is not None:
            raise SymhaarError("A series for a loop with delays takes no history and no impulse. Give no basis.")
        self.arithmetic.require_size(
            max(problem.wired.open.order, *problem.wired.open.shape) * basis.size, "the response"
        )
        try:
            self.time, self._outputs, self._states, self._rates = self.arithmetic.compute_normwise(self._solve)
        except ZeroDivisionError:
            raise SymhaarError("The equations of a cell are singular for this cell width. Use other cells.") from None
        self.outputs = in_each_cell(self.arithmetic, self._outputs, ONE / 2)

    def _solve(self) -> list[Array]:
        arithmetic, form, wired, count = self.arithmetic, cell_form(self.basis), self.loop.wired, self.degree + 1
        (outputs, inputs), (A, B, C, D, _), n = wired.shape, wired.explicit, wired.open.order
        shifts = [late_cells(self.degree, exact(lag) / self.width) for lag in wired.lags]
        local, from_carry, growth, gain = form.integrator
        # The unknowns of a cell are the rows of [F; Z]. They give [X; U; W], but for what earlier cells give.
        own = EXACT.zeros((n + B.shape[1]) * count, (n + len(shifts)) * count)
        own[: n * count, : n * count] = np.kron(EXACT.eye(n), local * self.width)
        for k, (whole, near, _) in enumerate(shifts):
            row, column = (n + inputs + k) * count, (n + k) * count
            own[row : row + count, column : column + count] = near.T * (ONE * (whole == 0))
        system = np.kron(np.block([[A, B], [C[outputs:], D[outputs:]]]), EXACT.eye(count))
        system, own, measured = map(arithmetic.array, (system, own, np.hstack([C[:outputs], D[:outputs]])))
        step = arithmetic.solve(arithmetic.eye(len(system)) - arithmetic.matmul(system, own), system)
        from_carry, growth, gain = map(arithmetic.array, (from_carry.T, growth.T, gain.T * self.width))
        moves = [(whole, arithmetic.array(near), arithmetic.array(far)) for whole, near, far in shifts]
        u = np.array([form.series(arithmetic, signal) for signal in self.problem.inputs])
        carry = np.hstack([self.loop.start(arithmetic), arithmetic.zeros(n, len(growth) - 1)])
        found: list[Array] = []
        signals = []
        for cell in range(self.basis.cells):
            w = arithmetic.zeros(len(moves), count)
            for k, (whole, near, far) in enumerate(moves):
                for place, matrix in ((cell - whole, near), (cell - whole - 1, far)):
                    w[k] += arithmetic.matmul(found[place][None, n + k], matrix)[0] if 0 <= place < cell else 0
            known = np.vstack([arithmetic.matmul(carry, from_carry), u[:, :, cell], w]).reshape(-1, 1)
            unknown = arithmetic.matmul(step, known)
            found.append(unknown.reshape(-1, count))
            signals.append((known + arithmetic.matmul(own, unknown)).reshape(-1, count))
            carry = carry + arithmetic.matmul(carry, growth) + arithmetic.matmul(found[-1][:n], gain)
        every = np.array(signals).transpose(1, 2, 0)
        y = arithmetic.matmul(measured, every.reshape(len(every), -1)).reshape(outputs, count, -1)
        times = arithmetic.array([self.width * (2 * k + 1) / 2 for k in range(self.basis.cells)])
        return [times, y, every[:n], form.from_cells(arithmetic, np.array(found).transpose(2, 1, 0)[:, :n])]

    @lazy
    def states(self) -> Array:
        return in_each_cell(self.arithmetic, self._states, ONE / 2)

    @property
    def coefficients(self) -> Array:
        return self._rates

    def at(self, fraction: Scalar) -> Array:
        return series_at(self.arithmetic, self._outputs, fraction)

    def curve(self) -> tuple[Array, Array, str]:
        return series_curve(self.arithmetic.to_doubles(self._outputs), self.problem.t_end)
