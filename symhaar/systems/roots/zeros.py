"""Invariant zeros: the points at which Rosenbrock's matrix [A - sE, B; C, D] falls below its usual rank.

Exact eliminations take off its infinite and singular parts. The zeros are the poles of the pencil that is left.
"""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from ... import limits
from ...arithmetic import DOUBLE, EXACT, UNIT, Array, text
from ...arithmetic.engines import can_certify, can_rescue, is_large
from ...arithmetic.formulas.powers import UNITY
from ...arithmetic.linalg import ExactElimination
from ...errors import SymhaarError, warn
from ..cores import Core, DelayCore, LoopCore, Matrices, Ratio, StateCore, TransferCore, block_diagonal
from ..fractional.core import FractionalCore, from_grid
from ..fractional.ratio import PowerRatio
from ..sampling import sparse_image
from ..splits import index_of
from ..splits.shadows import jiggled, looks_rounded

_FIRM = 1e-4  # of a zero's size; a double zero moves by the square root of the rounding
_RANK_LOST = 1e-13
_MOST_CANDIDATES = 50


def has_listed_zeros(model: Core) -> bool:
    """Whether they are finitely many, and within reach."""
    if isinstance(model, LoopCore):
        return model.has_few_zeros
    if isinstance(model, FractionalCore):
        return model.shape == (1, 1)
    return not (_has_two_delays_on_an_input(model) or sparse_image(model))


def _has_two_delays_on_an_input(model: Core) -> bool:
    return isinstance(model, DelayCore) and len({tap.input for tap in model.taps}) < len(model.taps)


def zero_dynamics(model: Core) -> Core:
    """A model whose poles are this one's zeros."""
    if isinstance(model, FractionalCore):
        if model.shape != (1, 1):
            raise SymhaarError("A fractional model has its zeros by channel. Choose one, as in G[0, 0].")
        return from_grid([[PowerRatio(UNITY, model.ratio.num.monic() if model.ratio.num else UNITY)]])
    if isinstance(model, LoopCore):
        if not model.has_few_zeros:
            raise SymhaarError(
                "This loop may have infinitely many zeros. For those of an approximation, use G.pade(n)."
            )
        return TransferCore.of(Ratio(UNIT, model.quotients[0][0][0].first or UNIT))
    if _has_two_delays_on_an_input(model):
        delays = " and ".join(text(delay) for delay in list(dict.fromkeys(tap.delay for tap in model.taps))[:2])
        raise SymhaarError(
            f"An input acts through different delays, {delays}, so the model may have infinitely many zeros. "
            "For those of an approximation, use G.pade(n)."
        )
    rational = model.rational
    if isinstance(rational, TransferCore) and rational.shape == (1, 1):
        return TransferCore.of(Ratio(UNIT, rational.ratio.num or UNIT))
    realization = rational.to_ss()
    EXACT.require_size(
        (realization.order + max(realization.shape)) ** 2, "the matrix that gives the zeros", "Reduce the model first."
    )
    index_of(realization)  # which refuses a singular pencil
    dynamics = _fit_for_doubles(_deflated(realization))
    if looks_rounded(*realization.named.values()):
        _warn_of_rounding(realization, dynamics)
    return dynamics


def _fit_for_doubles(dynamics: StateCore) -> Core:
    """One huge zero spoils all others in LAPACK. The exact polynomial is then worth its time."""
    if dynamics.symbols or can_rescue(dynamics.order) or not can_certify(dynamics.order):
        return dynamics
    with suppress(SymhaarError):  # entries beyond the range of doubles
        balls = dynamics.pole_balls()
        typical = float(np.median([float(abs(ball.mid())) for ball in balls]))
        if all(ball.rad() < limits.POOR_ACCURACY * abs(ball.mid()).max(typical) for ball in balls):
            return dynamics
    return TransferCore.of(Ratio(UNIT, dynamics.characteristic))


@lru_cache(maxsize=4)
def _deflated(model: StateCore) -> StateCore:
    A, B, C, D, E = model.matrices
    mass = block_diagonal([EXACT.eye(len(A)) if E is None else E, EXACT.zeros(*D.shape)])
    pencil, shape = (mass, np.block([[A, B], [C, D]])), None
    while pencil[0].shape != shape:
        shape = pencil[0].shape
        for _ in range(2):  # the rows, and then the columns
            mass, rest = _with_full_row_rank(*pencil)
            pencil = mass.T, rest.T
    n = len(pencil[0])
    nothing = EXACT.zeros(n, 1)
    return StateCore.from_matrices(Matrices(pencil[1], nothing, nothing.T, EXACT.zeros(1, 1), pencil[0]))


def _with_full_row_rank(E: Array, A: Array) -> tuple[Array, Array]:
    """Rows in which s does not occur are constraints, and each is solved for one unknown."""
    algebra = ExactElimination()
    while len(EXACT.echelon(E)[1]) < len(E):
        rows = _best_pivots(E.T)
        E, A = E[rows], A[rows]
        constraints = EXACT.matmul(algebra.null_space(E.T).T, A)
        columns, independent = _best_pivots(constraints), EXACT.echelon(E.T)[1]
        free = algebra.null_space(constraints[:, columns])
        E, A = (EXACT.matmul(matrix[np.ix_(independent, columns)], free) for matrix in (E, A))
    return E, A


def _best_pivots(matrix: Array) -> Any:
    """An order of the columns that keeps the pencil fit for doubles. Any order is right."""
    from scipy import linalg

    with suppress(SymhaarError):
        if is_large(matrix.shape[1]) and matrix.size:
            return linalg.qr(DOUBLE.array(matrix), mode="r", pivoting=True)[1]
    return np.arange(matrix.shape[1])


def _warn_of_rounding(model: StateCore, dynamics: Core) -> None:
    other = _fit_for_doubles(
        _deflated(StateCore(**dict(zip(model.named, jiggled(*model.named.values()), strict=True))))
    )
    zeros, moved = dynamics.pole_balls(), other.pole_balls()
    centres, others = (np.array([complex(ball.mid()) for ball in balls]) for balls in (zeros, moved))
    reach = _FIRM * abs(centres) + [4 * float(ball.rad()) for ball in zeros]
    if len(zeros) != len(moved):
        cause = "the number of zeros may be another"
    elif len(zeros) and (loose := abs(centres[:, None] - others).min(axis=1) > reach).any():
        cause = f"the zero {_named(centres[loose][0])} may lie elsewhere, or not exist"
    elif (missed := _missed_zero(model, centres)) is not None:
        cause = f"there may be a zero at {_named(missed)}"
    else:
        return
    warn(
        f"This result rests on the last digits of the model's floats: within their rounding, {cause}. "
        "Give the model in a form in which its structure holds exactly."
    )


def _named(point: complex) -> str:
    return f"{point.real:.6g}" + (f" {'-' if point.imag < 0 else '+'} {abs(point.imag):.6g}j" if point.imag else "")


def _missed_zero(model: StateCore, zeros: Array) -> complex | None:
    """Any rounding removes the zeros of a model that is not square. They stay zeros of its square combinations."""
    from scipy import linalg

    if model.shape[0] == model.shape[1] or not model.order:
        return None
    A, B, C, D = map(DOUBLE.array, (model.A, model.B, model.C, model.D))
    E = np.eye(len(A)) if model.E is None else DOUBLE.array(model.E)
    whole, mass = np.block([[A, B], [C, D]]), linalg.block_diag(E, np.zeros(D.shape))
    if whole.shape[0] < whole.shape[1]:
        whole, mass = whole.T, mass.T
    n, random = len(A), np.random.default_rng(0)

    def candidates() -> Array:
        mixing = linalg.block_diag(np.eye(n), random.normal(size=(min(D.shape), max(D.shape))))
        with np.errstate(all="ignore"):
            values = linalg.eigvals(mixing @ whole, mixing @ mass)
        return np.asarray(values[np.isfinite(values)])

    first, second = candidates(), candidates()
    shared = (z for z in first if (abs(second - z) <= _FIRM**2 * abs(z)).any())
    for z in [z for z in shared if not (abs(zeros - z) <= _FIRM * abs(z)).any()][:_MOST_CANDIDATES]:
        sizes = linalg.svdvals(whole - z * mass)
        if sizes[-1] < _RANK_LOST * sizes[0]:
            return complex(z)
    return None
