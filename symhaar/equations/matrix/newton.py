"""A large Riccati equation in doubles: Laub's Schur method, and then Newton's steps, whose operator gives the error."""

from typing import NamedTuple

import numpy as np
from flint import acb, arb
from scipy import linalg

from ...arithmetic import DOUBLE, EPSILON, Array, ExactMatrix
from ...systems.cores import spectrum
from ..dense_equation import DenseEquation, Side, largest_of
from ..schur import FIRST_ORDER, TRIAL_SAFETY
from .hamiltonian import Problem

_MOST_STEPS = 8
_FIRM = 1e-6


class DenseSolution(NamedTuple):
    X: Array
    gain: Array
    poles: Array  # balls
    error: float
    gain_error: float


def dense_solution(problem: Problem) -> DenseSolution | None:
    """None where doubles find no X that stabilises, or none with a right digit."""
    try:
        with np.errstate(all="ignore"):
            scaled, states = _scaled(problem)
            X = _by_schur_form(scaled)
            return None if X is None else _refined(scaled, X, states)
    except (ZeroDivisionError, ValueError):  # LAPACK's refusals, and ours of entries beyond the range of doubles
        return None


def _scaled(problem: Problem) -> tuple[Problem, Array]:
    """In the states x / `states`, powers of two that balance the Hamiltonian and keep its form."""
    A, B, Q, R = problem.arrays(DOUBLE)
    reach = abs(B @ np.linalg.pinv(R) @ B.T) if R.any() else abs(B @ B.T)
    pattern = np.block([[abs(A), reach], [abs(Q), abs(A.T)]])
    np.fill_diagonal(pattern, 0)
    upper, lower = np.split(np.log2(linalg.lapack.dgebal(pattern, scale=1, permute=0)[3]), 2)
    states = 2.0 ** np.round((upper - lower) / 2)
    a, b, q = map(ExactMatrix, (A * states / states[:, None], B / states[:, None], Q * states * states[:, None]))
    return problem._replace(A=a, B=b, Q=q), states


def _by_schur_form(problem: Problem) -> Array | None:
    n = problem.A.shape[0]
    _, U, stable = linalg.schur(problem.hamiltonian(DOUBLE), sort="lhp")
    return np.linalg.solve(U[:n, :n].T, U[n:, :n].T) if stable == n else None


def _refined(problem: Problem, X: Array, states: Array) -> DenseSolution | None:
    A, B, Q, R = problem.arrays(DOUBLE)
    units, last = 1 / np.outer(states, states), np.inf
    for remaining in reversed(range(_MOST_STEPS)):
        X = (X + X.T) / 2
        K = problem.gain(DOUBLE, X)
        closed, blur = A - B @ K, EPSILON * (abs(A) + abs(B) @ abs(K))
        right = Side.of(closed, blur)
        newton = DenseEquation(right.transposed(), right, problem.is_discrete)
        # In this form the residual is stationary in K, so that the gain's own rounding does not count.
        cost = (Q + K.T @ R @ K) * (1 if problem.is_discrete else -1)
        residual = cost - newton.applied(X)
        step = newton.solve(residual)
        if not (remaining and EPSILON * abs(X).max() < (size := abs(step).max()) < last / 2):
            break
        X, last = X + step, size
    trials = newton.trials(residual, newton.noise(X) + EPSILON * (abs(Q) + abs(K.T) @ abs(R) @ abs(K)))
    error = largest_of(trials, units) + EPSILON * abs(X * units).max()
    if not error <= FIRST_ORDER * abs(X * units).max():
        return None
    mass, after = (R + B.T @ X @ B, closed) if problem.is_discrete else (R, np.eye(len(A)))
    inverse = np.linalg.inv(mass)
    moves = [inverse @ B.T @ each @ after for each in trials]
    sizes = abs(B.T) @ abs(X) @ (abs(A) + abs(B) @ abs(K)) if problem.is_discrete else abs(B.T) @ abs(X)
    rounding = 4 * EPSILON * abs(inverse) @ (sizes + abs(R) @ abs(K))
    spread = TRIAL_SAFETY * np.max(np.abs(moves), axis=0) + rounding
    poles = _poles(closed, blur, [B @ each for each in moves], abs(B) @ spread)
    centres = np.array([complex(ball.mid()) for ball in poles])
    if not (abs(centres) < 1 if problem.is_discrete else centres.real < 0).all():
        return None
    return DenseSolution(X * units, K / states, poles, float(error), float((spread / states).max()))


def _poles(closed: Array, blur: Array, moves: list[Array], spread: Array) -> Array:
    """Trials give their errors if they hardly move, and otherwise Gershgorin's discs, which are far wider."""
    poles, random = np.linalg.eigvals(closed), np.random.default_rng(0)
    others = (np.linalg.eigvals(closed - each + 2 * blur * random.normal(size=blur.shape)) for each in moves)
    gaps = np.max([abs(poles[:, None] - each).min(axis=1) for each in others], axis=0)
    # One pole may stay put by chance, so none counts as firmer than the median.
    errors = TRIAL_SAFETY * (gaps + np.median(gaps) + EPSILON * abs(poles))
    if (errors < _FIRM * abs(poles).clip(np.median(abs(poles)))).all():
        pairs = zip(poles.astype(complex).tolist(), errors.tolist(), strict=True)
        return spectrum.in_order([acb(arb(z.real, error), arb(z.imag, error)) for z, error in pairs])
    return spectrum.in_order(
        ball for _, balls in spectrum.estimated_eigenvalues(closed, blur + spread) for ball in balls
    )
