"""The response of a loop as a series: x = x0 + F P Phi, and each channel delivers its series times the delay matrix.

Both matrices link a cell only to earlier ones, so the equations are solved cell by cell, in any arithmetic.
"""

import numpy as np

from ...arithmetic import DOUBLE, EXACT, ONE, Arithmetic, Array, Scalar
from ...arithmetic.calculus import polynomials
from ...arithmetic.scalars import exact, floor_of
from ...bases import Basis, cell_form, late_cells
from ...errors import SymhaarError
from ...threads import lazy
from .problem import LoopProblem

_PLOTTED_POINTS = 1000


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
        self.outputs = self._read(self._outputs, ONE / 2)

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

    def _read(self, series: Array, place: Scalar, arithmetic: Arithmetic | None = None) -> Array:
        weights = polynomials.values(EXACT, self.degree, np.array([place], dtype=object)).T
        with (arithmetic := arithmetic or self.arithmetic).scope():
            rows = series.transpose(1, 0, 2).reshape(self.degree + 1, -1)
            return arithmetic.matmul(arithmetic.array(weights), rows).reshape(len(series), series.shape[2])

    @lazy
    def states(self) -> Array:
        return self._read(self._states, ONE / 2)

    @property
    def coefficients(self) -> Array:
        return self._rates

    def at(self, fraction: Scalar) -> Array:
        cell = min(floor_of(fraction * self.basis.cells), self.basis.cells - 1)
        return self._read(self._outputs[:, :, cell : cell + 1], fraction * self.basis.cells - cell)[:, 0]

    def curve(self) -> tuple[Array, Array, str]:
        parts = max(1, _PLOTTED_POINTS // self.basis.cells) if self.degree else 1
        floats = self.arithmetic.to_doubles(self._outputs)
        values = np.stack([self._read(floats, ONE * k / parts, DOUBLE) for k in range(parts)], axis=2)
        values = np.hstack([values.reshape(len(floats), -1), floats[:, :, -1].sum(axis=1, keepdims=True)])
        return DOUBLE.grid(self.problem.t_end, values.shape[1] - 1), values, "default" if self.degree else "steps-post"
