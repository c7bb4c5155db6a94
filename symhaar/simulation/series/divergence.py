"""Warnings where a paper's method would not converge, each with its remedy."""

import math

import numpy as np

from ...arithmetic import DOUBLE, engine_for, rounded
from ...arithmetic.engines import SPARSE
from ...bases import Basis, BlockPulse
from ...bases.block_pulse import LAGRANGE_RULES
from ...errors import warn
from ...systems import StateCore
from ...systems.cores import factorised
from ...systems.evaluation import poles
from .. import impulses
from ..problem import Problem
from .methods import is_nth_order
from .nth_order import wang_step

_NOISE = 1e-9
_POWER_STEPS = 60
_REMEDY = 'Use more cells, or rule="classic", which is stable for any width.'


def warn_of_index(problem: Problem, basis: Basis, method: str) -> None:
    """On the nilpotent part the Stein equation differentiates by P^-1, which never forgets an error."""
    split, causes = problem.split, []
    if split.index > 1:
        if impulses.has_entries(impulses.initial_jump(problem)):
            causes.append("x0 is not consistent with the equations and the input")
        if impulses.meets_a_jump(problem, split.state_gains):
            causes.append("the input jumps")
        elif any(problem.direct_terms(split.state_gains, lowest=2)):
            causes.append("the states depend on the input's second derivative")
    if split.index and isinstance(basis, BlockPulse) and basis.rule in LAGRANGE_RULES:
        causes.append("an algebraic equation lies outside the stability region of a Lagrange rule")
    if causes:
        warn(
            f'The method "{method}" may diverge as the cells grow: the model has index {split.index}, and '
            f'{" and ".join(causes)}. Use method="auto", which splits the model exactly.'
        )


def warn_of_instability(problem: Problem, basis: Basis) -> None:
    slow = problem.split.slow
    if not isinstance(basis, BlockPulse) or problem.symbols or not slow.order:
        return
    width = DOUBLE.number(problem.t_end / basis.cells)
    if basis.rule in LAGRANGE_RULES:
        for pole in _critical_poles(slow):
            x = pole * width
            factor = max(abs(np.roots([12 - 5 * x, -12 - 8 * x, x])))
            if _grows_wrongly(factor, x.real, basis.cells):
                warn(
                    f'The pole {rounded(pole, 4)} is outside the stability region of the "{basis.rule}" rule for the '
                    f"cell width h = {width:.4g}, so the series diverges. A real pole needs h times the pole to be "
                    f"above -6. {_REMEDY}"
                )
                return
    elif is_nth_order(problem, basis):
        step = DOUBLE.array(wang_step(slow, problem.t_end / basis.cells)[1][:, : slow.order])
        factor = max(abs(1 + np.linalg.eigvals(step)))
        if _grows_wrongly(factor, max(np.real(poles(slow, DOUBLE))) * width, basis.cells):
            warn(f"Wang's rule is unstable for this model at the cell width {width:.4g}, so it diverges. {_REMEDY}")


def _grows_wrongly(factor: float, exponent: float, cells: int) -> bool:
    """Whether a mode that should grow by e^exponent on each cell is made unstable, or ends twice too large."""
    return factor > 1 + _NOISE and (exponent < 0 or (math.log(factor) - exponent) * cells > math.log(2))


def _critical_poles(model: StateCore) -> list[complex]:
    """All poles, or of a large sparse model about the largest, as if it were real."""
    if engine_for(model, up_to=SPARSE) is not SPARSE:
        return sorted(map(complex, np.linalg.eigvals(model.floats.A)), key=lambda pole: -abs(pole))
    E, A = model.sparse_pencil
    solve, vector, sizes = factorised(E), np.random.default_rng(0).normal(size=model.order), [1.0]
    for _ in range(_POWER_STEPS):
        vector = solve(A @ vector) / sizes[-1]
        sizes.append(float(np.linalg.norm(vector)) or 1.0)
    return [complex(-math.sqrt(sizes[-1] * sizes[-2]))]
