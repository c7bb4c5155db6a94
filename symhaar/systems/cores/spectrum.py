"""Poles as balls, and what they say about stability."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from ... import limits
from ...arithmetic import EPSILON, Arithmetic, Array, Digits, Polynomial, rounded
from ...arithmetic.balls import working_bits
from ...arithmetic.formulas.roots import enclose_roots
from ...arithmetic.linalg import coupled_blocks
from .domain import CONTINUOUS, Domain

_LEAST_SCALING_BITS = 4


class Sides(NamedTuple):
    """The poles that are not known to be stable. In discrete time, those outside the unit circle, and on it."""

    right: list[acb]
    on_axis: list[acb]
    undecided: list[acb]


def sides(balls: Array, domain: Domain = CONTINUOUS) -> Sides:
    pairs = [(ball, domain.excess(ball)) for ball in balls]
    return Sides(
        [ball for ball, excess in pairs if excess > 0],
        [ball for ball, excess in pairs if excess.is_zero()],
        [ball for ball, excess in pairs if excess.contains(0) and not excess.is_zero()],
    )


def stability_border(balls: Array) -> arb:
    """A real part between the stable poles and all others."""
    others = min((ball.real.lower() for ball in balls if not ball.real < 0), default=arb(0))
    stable = max((ball.real.mid() for ball in balls if ball.real < 0), default=others)
    return ((stable + others) / 2).mid()


def name_pole(ball: acb) -> str:
    return rounded(Digits(6).export_number(ball), 6)


def name_poles(balls: list[acb], most: int = 6) -> str:
    return ", ".join(map(name_pole, balls[:most])) + (f" and {len(balls) - most} more" if len(balls) > most else "")


def in_order(balls: Iterable[acb]) -> Array:
    """From the largest real part down; the upper pole of a pair comes first."""
    with working_bits(53):  # rounded keys, so that the noise in equal real parts does not part a pair
        ordered = sorted(balls, key=lambda z: ((-z.real.mid()).mid(), abs(z.imag.mid()).mid(), (-z.imag.mid()).mid()))
    return np.fromiter(ordered, dtype=object)


def root_balls(polynomial: Polynomial, arithmetic: Arithmetic) -> Array:
    return arithmetic.compute(lambda: [in_order(enclose_roots(polynomial))])[0]


def estimated_eigenvalues(A: Array, uncertainty: Array) -> list[tuple[Array, list[acb]]]:
    """For each coupled block of A, its indices and LAPACK's eigenvalues in balls of their estimated errors."""
    blocks = coupled_blocks((A != 0) | (uncertainty != 0))
    return [(block, _best_discs(A[np.ix_(block, block)], uncertainty[np.ix_(block, block)])) for block in blocks]


def is_poor(balls: list[acb]) -> bool:
    return any(ball.real.contains(0) or not ball.real.rad() <= abs(ball.mid()) * limits.POOR_ACCURACY for ball in balls)


def _best_discs(A: Array, uncertainty: Array) -> list[acb]:
    balls = _gershgorin(A, uncertainty)
    if len(A) < 3 or not is_poor(balls):
        return balls
    with np.errstate(all="ignore"):
        powers = _symmetrizing_powers(A)
        scaled, noise = (np.ldexp(matrix, powers - powers[:, None]) for matrix in (A, uncertainty))
        if np.ptp(powers) < _LEAST_SCALING_BITS or not (abs(scaled) + noise).max() <= 4 * abs(A).max():
            return balls
    return min(balls, _gershgorin(scaled, noise), key=lambda each: max(float(ball.real.rad()) for ball in each))


def _symmetrizing_powers(A: Array) -> Array:
    """Units for the states, as powers of two, that bring each entry near its mirror image in size.

    A convection matrix is far from normal only by its units, which LAPACK's balancing of row sums does not notice.
    """
    paired = (A != 0) & (A.T != 0)
    logarithms = np.log2(np.where(paired, abs(A), 1))
    laplacian = np.diag(paired.sum(axis=1) + 1e-12) - paired
    return np.rint(np.linalg.solve(laplacian, (logarithms - logarithms.T).sum(axis=1) / 2)).astype(np.int32)


def _gershgorin(A: Array, uncertainty: Array) -> list[acb]:
    """Discs of X^-1 A X, for the computed eigenvectors X. Where discs overlap, each must cover them all."""
    try:
        values, X = np.linalg.eig(A)
    except np.linalg.LinAlgError:  # the discs of A itself are wide, but true
        values, X = A.diagonal(), np.eye(len(A))
    with np.errstate(all="ignore"):
        residual = abs(A @ X - X * values) + (uncertainty + 2 * EPSILON * abs(A)) @ abs(X) + EPSILON * abs(X * values)
        try:
            radii = 2 * abs(np.linalg.inv(X)) @ residual.sum(axis=1)
        except np.linalg.LinAlgError:
            radii = np.full(len(A), np.inf)
        radii = np.fmin(radii, abs(values) + 2 * np.linalg.norm(abs(A) + uncertainty, 1))
    distances = abs(values[:, None] - values)
    errors = radii.copy()
    for cluster in coupled_blocks(distances <= radii[:, None] + radii):
        errors[cluster] = (distances[np.ix_(cluster, cluster)] + radii[cluster]).max(axis=1)
    return [
        acb(arb(z.real, error), arb(z.imag, error)) for z, error in zip(values.tolist(), errors.tolist(), strict=True)
    ]
