"""The response as a series: x' = F Phi and X = x0 + F P, where each entry of A and B acts by its product matrix.

A product matrix links no two cells, and P links a cell only to earlier ones. So each cell is solved for every start,
and the time is linear in the number of cells.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy

from ... import limits
from ...arithmetic import DOUBLE, EXACT, ONE, Arithmetic, Array, NeedsPrecision, Numerical, Scalar
from ...arithmetic.balls import current_bits
from ...arithmetic.calculus import polynomials
from ...arithmetic.digits import ZERO_MARGIN_BITS
from ...arithmetic.linalg import digits_of_entries
from ...arithmetic.scalars import all_rational, floor_of, to_sympy
from ...bases import Basis, BlockPulse, cell_form
from ...bases.block_pulse import LAGRANGE_RULES
from ...bases.integrals import MIDPOINT
from ...errors import SymhaarError, warn
from ...threads import lazy
from ..series.cells import starts_by_midpoint
from ..series.reading import distance_from_truth
from .problem import VaryingProblem
from .solution import solved

_SINGULAR = (
    "The equations of a cell are singular: A has an eigenvalue there just where this basis cannot have one for the "
    "cell width h, which for Haar functions is at 2/h. Use other cells."
)
_TOO_LONG = "The digits of the exact response", "Use fewer cells, or ask for digits."
_PLOTTED_POINTS = 1000


def _times(arithmetic: Arithmetic, left: Array, right: Array) -> Array:
    """A product of matrices for each cell. NumPy's own would go on past a formula that refuses to grow."""
    if arithmetic.decimal_digits:
        return np.asarray(left @ right)
    return np.asarray(sum(left[..., k, None] * right[..., None, k, :] for k in range(left.shape[-1])))


def _chained(arithmetic: Arithmetic, steps: Array, start: Array) -> Array:
    """The column before each of some square steps. Taken in pairs, they need few calls, and balls stay narrow."""
    if len(steps) == 1:
        return start[None]
    pairs = (len(steps) - 1) // 2
    doubled = np.concatenate([_times(arithmetic, steps[1 : 2 * pairs : 2], steps[: 2 * pairs : 2]), steps[-1:]])
    columns = arithmetic.zeros(len(steps), *start.shape)
    columns[::2] = _chained(arithmetic, doubled, start)
    columns[1::2] = _times(arithmetic, steps[:-1:2], columns[:-1:2])
    return columns


def _digits_of_formulas(A: Array) -> int:
    """Each cell that brings new constants, as the means of a sine do, multiplies the terms of all later ones."""
    if all_rational(A.flat):
        return 0
    seen, terms = set[Any](), 1
    for cell in A.swapaxes(0, 1):
        new = {atom for entry in cell.flat for atom in to_sympy(entry).atoms(sympy.Function, sympy.Symbol)} - seen
        seen, terms = seen | new, terms * (1 + len(new) * len(cell) * cell.shape[-1])
        if terms > limits.FORMULA_TERMS:
            break
    return terms * (limits.EXACT_RESULT_DIGITS // limits.FORMULA_TERMS)


class _Run:
    """One solution, at one working precision. A series is held as [polynomial, cell, ...]."""

    def __init__(self, problem: VaryingProblem, basis: Basis) -> None:
        self.arithmetic = arithmetic = problem.arithmetic
        self.bits, self.form, self.width = current_bits(), cell_form(basis), problem.t_end / basis.cells
        entries, n, shape = problem.entries, problem.entries.order, (self.form.degree + 1, basis.cells)
        constant = arithmetic.zeros(shape[0], 1, *entries.constant.shape)
        constant[0] = arithmetic.array(entries.constant)
        system = entries.filled(constant, entries.each(lambda signal: self.form.series(arithmetic, signal)), shape)
        self.dynamics, self.measured = system[:, :, :n], system[:, :, n:]
        self.inputs = np.stack([self.form.series(arithmetic, signal) for signal in problem.inputs], axis=2)
        self.rates, self.states = self._solve(arithmetic.array(problem.x0), starts_by_midpoint(basis))

    def _solve(self, x0: Array, has_corner: bool) -> tuple[Array, Array]:
        arithmetic, rule, (count, cells, n, _) = self.arithmetic, self.form.integrator, self.dynamics.shape
        unknowns, carried, times = count * n, len(rule.growth) * n, partial(_times, arithmetic)
        arithmetic.limit_digits(lambda: _digits_of_formulas(self.dynamics[..., :n]), *_TOO_LONG)
        local, from_carry, growth, gain, corner = (
            np.kron(arithmetic.array(part), arithmetic.eye(n))
            for part in (
                rule.local * self.width,
                rule.from_carry,
                rule.growth,
                rule.gain * self.width,
                MIDPOINT.local * self.width,
            )
        )
        local = np.concatenate(
            [(corner if has_corner else local)[None], np.broadcast_to(local, (cells - 1, *local.shape))]
        )
        products = self.form.product(arithmetic, self.dynamics).transpose(2, 1, 3, 0, 4)
        A, B = (part.reshape(cells, unknowns, -1) for part in (products[..., :n], products[..., n:]))
        known = np.concatenate(
            [times(A, from_carry), times(B, self.inputs.transpose(1, 0, 2).reshape(cells, -1, 1))], axis=2
        )
        try:
            rates = arithmetic.solve_each(arithmetic.eye(unknowns) - times(A, local), known)
        except NeedsPrecision:
            if self.bits > 4 * arithmetic.bits + ZERO_MARGIN_BITS:
                raise ZeroDivisionError from None
            raise
        steps = np.tile(arithmetic.eye(carried + 1), (cells, 1, 1))
        steps[:, :-1] += times(gain, rates)
        steps[:, :-1, :-1] += growth
        arithmetic.limit_digits(lambda: unknowns * cells**2 * digits_of_entries(steps[-1].flat), *_TOO_LONG)
        carries = _chained(arithmetic, steps, np.vstack([x0, arithmetic.zeros(carried - n, 1), arithmetic.eye(1)]))
        rates = times(rates, carries)
        states = times(from_carry, carries[:, :-1]) + times(local, rates)
        rates, states = (part.reshape(cells, count, n).transpose(1, 0, 2) for part in (rates, states))
        # The integral of F Phi has one degree more than the basis.
        return rates, np.concatenate([states, rates[-1:] * arithmetic.number(self.width / (4 * count - 2))])

    def read(self, place: Scalar, cells: slice = slice(None)) -> list[Array]:
        """The states and the outputs at one place in each of the cells."""
        weights = polynomials.values(EXACT, self.form.degree + 1, np.array([place], dtype=object))[:, 0]

        def value(series: Array) -> Array:
            terms = zip(series, weights, strict=False)
            return np.asarray(sum(rows[cells] * self.arithmetic.number(weight) for rows, weight in terms if weight))

        states = value(self.states)
        outputs = _times(self.arithmetic, value(self.measured), np.hstack([states, value(self.inputs)])[:, :, None])
        return [states.T, outputs[:, :, 0].T]


class VaryingSeries:
    def __init__(self, problem: VaryingProblem, basis: Basis) -> None:
        self.problem, self.basis, self.arithmetic, self.impulses = problem, basis, problem.arithmetic, problem.impulses
        self.start = problem.start
        self._run: _Run | None = None
        count = cell_form(basis).degree + 1
        self.arithmetic.require_size(problem.entries.constant.size * count * basis.size // 4, "the product matrices")
        try:
            self.time, states, self.outputs = self._compute(self._at_midpoints)
        except ZeroDivisionError:
            raise SymhaarError(_SINGULAR) from None
        self.states = states[: problem.model.order]

    def _compute(self, read: Callable[[_Run], list[Array]]) -> list[Array]:
        def task() -> list[Array]:
            if self._run is None or self._run.bits != current_bits():
                self._run = _Run(self.problem, self.basis)
            return read(self._run)

        return list(self.arithmetic.compute(task))

    def _at_midpoints(self, run: _Run) -> list[Array]:
        odd: Array = np.arange(1, 2 * self.basis.cells, 2).astype(self.arithmetic.dtype)
        return [odd * self.arithmetic.number(run.width / 2), *run.read(ONE / 2)]

    @lazy
    def coefficients(self) -> Array:
        (rows,) = self._compute(lambda run: [run.form.from_cells(self.arithmetic, run.rates.transpose(0, 2, 1))])
        return rows[: self.problem.model.order]

    def at(self, fraction: Scalar) -> Array:
        cell = min(floor_of(fraction * self.basis.cells), self.basis.cells - 1)
        return self._compute(lambda run: run.read(fraction * self.basis.cells - cell, slice(cell, cell + 1))[1:])[0][
            :, 0
        ]

    def curve(self) -> tuple[Array, Array, str]:
        cells, degree = self.basis.cells, cell_form(self.basis).degree
        if not degree:
            outputs = self.arithmetic.to_doubles(self.outputs)
            return DOUBLE.grid(self.problem.t_end, cells), np.hstack([outputs, outputs[:, -1:]]), "steps-post"
        parts = max(4 * degree, _PLOTTED_POINTS // cells)
        columns = self._compute(lambda run: [run.read(ONE * k / parts)[1] for k in range(parts + 1)])
        values = self.arithmetic.to_doubles(np.stack(columns, axis=2))
        times = (np.arange(cells)[:, None] + np.linspace(0, 1, parts + 1)) * DOUBLE.number(self.problem.t_end / cells)
        return times.ravel(), values.reshape(len(values), -1), "default"

    @lazy
    def error(self) -> Any:
        """The largest distance from the true response at the midpoints; infinite if that is out of reach."""

        def truth(arithmetic: Numerical) -> tuple[Array, Any]:
            run, _ = solved(self.problem, arithmetic)
            return run.at_midpoints(self.basis.cells), run.error + arithmetic.rounding_error * run.size

        self.problem.require_same_inputs()
        return distance_from_truth(self.arithmetic, self.outputs, truth)


def warn_of_divergence(problem: VaryingProblem, basis: Basis) -> None:
    """Lagrange's rules make a mode grow that should decay, if it is too fast for the cells."""
    if not isinstance(basis, BlockPulse) or basis.rule not in LAGRANGE_RULES or problem.symbols:
        return
    entries, n, width = problem.entries, problem.entries.order, DOUBLE.number(problem.t_end / basis.cells)
    means = entries.each(lambda signal: signal.series(DOUBLE, basis.cells, 0)[0], slice(n))
    x = (
        np.linalg.eigvals(entries.filled(DOUBLE.array(entries.constant[:n]), means, (basis.cells,))[..., :n]) * width
        + 0j
    )
    with np.errstate(all="ignore"):
        root = np.sqrt((12 + 8 * x) ** 2 - 4 * x * (12 - 5 * x))
        factors = np.maximum(abs(12 + 8 * x + root), abs(12 + 8 * x - root)) / abs(24 - 10 * x)
    if (is_wrong := ((factors > 1 + 1e-9) & (x.real < 0)).any(axis=1)).any():
        warn(
            f"From t = {is_wrong.argmax() * width:.4g}, A has an eigenvalue outside the stability region of the "
            f'"{basis.rule}" rule for the cell width h = {width:.4g}, so the series may diverge. Use more cells, or '
            'rule="classic", which is stable for any width.'
        )
