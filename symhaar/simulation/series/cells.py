"""The Stein equation E F - A F P = Q for x' = F Phi, solved one cell at a time.

In cell form P is block triangular, and what lies above its diagonal has rank one or two. So a running sum does the
work of the papers' updates, and the time is linear in the number of cells. For Haar, Walsh and classic block pulses,
on a cell of width h that starts in the state x,

    (E - hA/2) z = A x + B u

which is the implicit midpoint rule on cell means: A-stable, and of second order.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...arithmetic import DENSE, EXACT, Arithmetic, Array, Scalar, engine_for
from ...arithmetic.calculus import Recurrence
from ...arithmetic.engines import SPARSE, can_rescue
from ...arithmetic.linalg import digits_of_entries, is_singular
from ...bases import Basis, BlockPulse, cell_form
from ...bases.integrals import MIDPOINT, Integrator
from ...systems import StateCore
from ...systems.cores import factorised


class CellSeries(Protocol):
    """The states X and their rates Z, in cell form."""

    def read(self, of_states: Array, of_rates: Array) -> Array:
        """The sum of of_states[k] X[k] + of_rates[k] Z[k]: one row for each state, and one column for each cell."""


class Stored(NamedTuple):
    states: Array
    rates: Array

    def read(self, of_states: Array, of_rates: Array) -> Array:
        return _combined(of_states, self.states, of_rates, self.rates)


class _Recurrent(NamedTuple):
    recurrence: Recurrence
    states: Array  # in terms of the carry and the input, as the rates are
    rates: Array

    def read(self, of_states: Array, of_rates: Array) -> Array:
        return self.recurrence.read(_combined(of_states, self.states, of_rates, self.rates))


def _combined(of_states: Array, states: Array, of_rates: Array, rates: Array) -> Array:
    terms = zip([*of_states, *of_rates], [*states, *rates], strict=True)
    parts = [rows * weight for weight, rows in terms if not weight == 0]  # noqa: SIM201  For balls, != is no negation.
    return sum(parts[1:], parts[0])


class _CellEquations(NamedTuple):
    """With v = (carry, input): pencil z = known v; the states are states v + states_by_rates z; so grows the carry."""

    pencil: Any
    known: Any
    states: Any
    states_by_rates: Any
    growth: Any
    growth_by_rates: Any


def _equations(
    arithmetic: Arithmetic, model: StateCore, rule: Integrator, width: Scalar, sparse: bool
) -> _CellEquations:
    kron: Callable[[Any, Any], Any] = np.kron
    beside: Callable[[Any], Any] = np.hstack
    if sparse:
        from scipy import sparse as scipy_sparse

        kron, beside = lambda a, b: scipy_sparse.kron(a, b, "csr"), lambda parts: scipy_sparse.hstack(parts, "csr")
        (E, A), B, identity = model.sparse_pencil, model.B.sparse, scipy_sparse.identity(model.order)
    else:
        A, B, identity = arithmetic.array(model.A), arithmetic.array(model.B), arithmetic.eye(model.order)
        E = identity if model.E is None else arithmetic.array(model.E)
    local, from_carry, growth, gain = map(
        arithmetic.array, (rule.local * width, rule.from_carry, rule.growth, rule.gain * width)
    )
    terms = len(local)
    return _CellEquations(
        kron(arithmetic.eye(terms), E) - kron(local, A),
        beside([kron(from_carry, A), kron(arithmetic.eye(terms), B)]),
        beside([kron(from_carry, identity), kron(arithmetic.zeros(terms, terms), B)]),
        kron(local, identity),
        beside([kron(growth, identity), kron(arithmetic.zeros(len(growth), terms), B)]),
        kron(gain, identity),
    )


def check_cells(arithmetic: Arithmetic, model: StateCore, basis: Basis, width: Scalar) -> None:
    """Raises ZeroDivisionError if the Stein equation is singular, and refuses work that is too large."""
    unknowns = model.order * (cell_form(basis).degree + 1)
    if engine_for(model, arithmetic, SPARSE) is not SPARSE:
        arithmetic.require_size(unknowns**2, "one cell's equations")
    if engine_for(model, arithmetic, beyond_exact=not can_rescue(unknowns)) is DENSE:
        return
    for rule in (MIDPOINT, cell_form(basis).integrator)[not starts_by_midpoint(basis) :]:
        equations = _equations(EXACT, model, rule, width, sparse=False)
        if is_singular(equations.pencil):
            raise ZeroDivisionError

    def digits() -> int:
        step = EXACT.matmul(equations.growth_by_rates, EXACT.solve(equations.pencil, equations.known))
        return 2 * unknowns * basis.cells**2 * digits_of_entries(step[:, : model.order].flat)

    arithmetic.limit_digits(digits, "The digits of the exact response", "Use fewer cells, or ask for digits.")


def starts_by_midpoint(basis: Basis) -> bool:
    return isinstance(basis, BlockPulse) and basis.rule == "lagrange"


def solve_cells(
    arithmetic: Arithmetic, model: StateCore, basis: Basis, width: Scalar, u: Array, x0: Array
) -> CellSeries:
    """`u` is in cell form."""
    sparse = engine_for(model, arithmetic, SPARSE) is SPARSE
    rule, inputs = cell_form(basis).integrator, u.reshape(-1, basis.cells)
    carry = np.vstack([x0, arithmetic.zeros(len(x0) * (len(rule.growth) - 1), 1)])
    if starts_by_midpoint(basis):
        # The corner of (3.21) is what the other rule gives if the cell before the first had the first one's rate.
        first = _equations(arithmetic, model, MIDPOINT, width, sparse)
        known = np.vstack([x0, inputs[:, :1]])
        if sparse:
            rate = factorised(first.pencil)(first.known @ known)
        else:
            rate = arithmetic.solve(first.pencil, arithmetic.matmul(first.known, known))
        carry[len(x0) :] = rate * arithmetic.number(width)
    equations, shape = _equations(arithmetic, model, rule, width, sparse), (len(rule.local), model.order)
    if sparse:
        return Stored(*(rows.reshape(*shape, basis.cells) for rows in _step_by_step(equations, inputs, carry[:, 0])))
    rates = arithmetic.solve(equations.pencil, equations.known)
    states = equations.states + arithmetic.matmul(equations.states_by_rates, rates)
    growth, gain = np.hsplit(equations.growth + arithmetic.matmul(equations.growth_by_rates, rates), [len(carry)])
    by_term = (rows.reshape(*shape, rates.shape[1]) for rows in (states, rates))
    return _Recurrent(Recurrence(arithmetic, growth, gain, inputs, carry), *by_term)


def _step_by_step(equations: _CellEquations, inputs: Array, carry: Array) -> tuple[Array, Array]:
    solve = factorised(equations.pencil)
    states, rates = np.empty((2, inputs.shape[1], equations.pencil.shape[0]))
    for cell, values in enumerate(inputs.T):
        known = np.append(carry, values)
        rates[cell] = solve(equations.known @ known)
        states[cell] = equations.states @ known + equations.states_by_rates @ rates[cell]
        carry = carry + (equations.growth @ known + equations.growth_by_rates @ rates[cell])
    return states.T, rates.T
