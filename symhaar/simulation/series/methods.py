"""Which solver a `method` means, and whether it applies."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...arithmetic import CERTIFIED, EXACT, ONE, Arithmetic, Array, Scalar, engine_for
from ...arithmetic.engines import can_be_dense
from ...arithmetic.linalg import is_singular
from ...bases import Basis, BlockPulse, Haar, Walsh, cell_form
from ...errors import SymhaarError
from ...syntax import require_one_of
from ...systems import StateCore
from ..problem import Problem
from . import nth_order, stein
from .cells import CellSeries, Stored, check_cells, solve_cells

_BASES: dict[str, tuple[type, ...]] = {
    "auto": (Basis,),
    "kronecker": (Basis,),
    "chen-hsiao": (Haar, Walsh),
    "triangular": (Haar, Walsh),
    "tree": (Haar,),
    "lee-kim": (BlockPulse,),
}
_STEIN_SOLVERS = {
    "kronecker": stein.kronecker,
    "chen-hsiao": stein.chen_hsiao,
    "triangular": stein.triangular,
    "tree": stein.tree,
}
_USE_AUTO = 'Use method="auto".'


class Method(NamedTuple):
    solve: Callable[[Arithmetic, StateCore, Basis, Scalar, Array, Array], CellSeries]
    on_slow_part: bool  # and not on the whole pencil


def check_name(method: Any, basis: Basis | None) -> None:
    require_one_of(method, _BASES, "method")
    if method != "auto" and not isinstance(basis, _BASES[method]):
        kinds = " or ".join(kind.__name__ for kind in _BASES[method] if kind is not Basis)
        raise SymhaarError(
            f'The method "{method}" needs a {kinds and kinds + " "}basis. Give one, or use method="auto".'
        )


def is_nth_order(problem: Problem, basis: Basis) -> bool:
    """Whether the equation of order n differs from the Stein equation, and is the one that is meant."""
    return (
        problem.is_equation and isinstance(basis, BlockPulse) and basis.rule == "wang" and problem.split.slow.order > 0
    )


def choose_method(problem: Problem, basis: Basis, name: str) -> Method:
    """Raises ZeroDivisionError if the equation is singular."""
    arithmetic, width, slow = problem.arithmetic, problem.t_end / basis.cells, problem.split.slow
    if name == "lee-kim" and not problem.is_equation:
        raise SymhaarError(
            'The method "lee-kim" needs a rational transfer function with one input and one output. '
            'For a state-space model use G.to_tf(), and with delays method="auto".'
        )
    if is_nth_order(problem, basis):
        nth_order.wang_step(slow, width)
        if arithmetic is EXACT:
            check_cells(arithmetic, slow, basis, width)
        return Method(nth_order.by_recurrence if name == "auto" else nth_order.by_inversion, True)
    if name in ("auto", "lee-kim") or not problem.model.order:
        check_cells(arithmetic, slow, basis, width)
        return Method(nth_order.by_inversion if name == "lee-kim" else solve_cells, True)
    _check_applies(problem, basis, name)
    check_cells(arithmetic, problem.model, basis, width)
    return Method(partial(_by_stein_solver, _STEIN_SOLVERS[name]), False)


def _check_applies(problem: Problem, basis: Basis, name: str) -> None:
    model, arithmetic = problem.model, problem.arithmetic
    if name == "kronecker":
        what = "The entries of the Kronecker matrix"
        limits.require((model.order * basis.size) ** 2, arithmetic.entry_limit, what, _USE_AUTO)
    elif name == "chen-hsiao":
        if problem.split.index:
            raise SymhaarError(f"Chen and Hsiao's method needs an invertible E, and this one is singular. {_USE_AUTO}")
        if basis.cells > 1 and engine_for(model, arithmetic) is CERTIFIED:
            step = model.explicit.A * (problem.t_end / (2 * basis.cells))
            # The first level's matrix. Those of later ones have irrational singular points.
            if is_singular(EXACT.eye(model.order) + EXACT.matmul(step, step)) and basis.cells > 2:
                raise SymhaarError(f"Chen and Hsiao's elimination meets a singular matrix for these cells. {_USE_AUTO}")
    else:
        limits.require(basis.cells, limits.TREE_CELLS, f'The cells for the method "{name}"', _USE_AUTO)
        if name == "tree" and can_be_dense(model.order) and is_singular(model.A.entries):
            raise SymhaarError(f"The tree method needs an invertible A, and this one is singular. {_USE_AUTO}")


def _by_stein_solver(
    solver: stein.Solver, arithmetic: Arithmetic, model: StateCore, basis: Basis, width: Scalar, u: Array, x0: Array
) -> Stored:
    A, B, t_end = arithmetic.array(model.A), arithmetic.array(model.B), arithmetic.number(width * basis.cells)
    E = arithmetic.eye(model.order) if model.E is None else arithmetic.array(model.E)
    start = arithmetic.zeros(len(u), model.order, basis.cells)
    start[0] += x0
    one = cell_form(basis).from_cells(arithmetic, start)
    Q = arithmetic.matmul(A, one) + arithmetic.matmul(B, cell_form(basis).from_cells(arithmetic, u))
    F = solver(arithmetic, basis, E, A * t_end, Q)
    rates = cell_form(basis).to_cells(F)
    if solver is stein.kronecker:
        return Stored(
            start
            + cell_form(basis).to_cells(arithmetic.matmul(F, cell_form(basis).unit_integration(arithmetic))) * t_end,
            rates,
        )
    return Stored(
        start + (np.cumsum(rates, axis=2) - rates * arithmetic.number(ONE / 2)) * arithmetic.number(width), rates
    )
