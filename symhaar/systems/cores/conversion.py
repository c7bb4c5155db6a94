"""Exact conversion between transfer matrices and state-space matrices."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...arithmetic import EXACT, ONE, Arithmetic, Array, Polynomial, Scalar
from ...arithmetic.engines import require_exact_size
from ...arithmetic.linalg.structure import adjugate_series, characteristic_polynomial, is_singular, minimal_triple
from ...arithmetic.scalars import exact
from ...errors import SymhaarError
from .ratio import Ratio

Grid = tuple[tuple[Ratio, ...], ...]  # by output, then by input
Triple = tuple[Array, Array, Array]


class Matrices(NamedTuple):
    """E x' = A x + B u, y = C x + D u, in exact scalars. E is None for the identity."""

    A: Array
    B: Array
    C: Array
    D: Array
    E: Array | None = None


def block_diagonal(blocks: Sequence[Array], arithmetic: Arithmetic = EXACT) -> Array:
    result = arithmetic.zeros(sum(len(block) for block in blocks), sum(block.shape[1] for block in blocks))
    row = column = 0
    for block in blocks:
        result[row : row + block.shape[0], column : column + block.shape[1]] = block
        row, column = row + block.shape[0], column + block.shape[1]
    return result


def joined(arithmetic: Arithmetic, first: Matrices, second: Matrices) -> Matrices:
    """The parallel connection, without E."""
    A = block_diagonal([first.A, second.A], arithmetic)
    return Matrices(A, np.vstack([first.B, second.B]), np.hstack([first.C, second.C]), first.D + second.D)


def realize(grid: Grid, minimal: bool) -> Matrices:
    """The controllable canonical form for each input, and then, if asked for, a minimal realization of that.

    The polynomial part of an improper model takes further states, on which E is nilpotent.
    """
    proper, polynomial, direct = [], [], []
    for column in zip(*grid, strict=True):
        den = reduce(Polynomial.lcm, (ratio.den for ratio in column)).monic()
        wholes, rests = zip(*(divmod(ratio.numerator_over(den), den) for ratio in column), strict=True)
        proper.append(_companion(den, rests))
        polynomial.append(_differentiators(wholes))
        direct.append([whole[0] for whole in wholes])
    (A, B, C), (N, fast_B, fast_C) = _side_by_side(proper), _side_by_side(polynomial)
    if minimal:
        (A, B, C), (N, fast_B, fast_C) = minimal_triple(A, B, C), minimal_triple(N, fast_B, fast_C)
    E = block_diagonal([EXACT.eye(len(A)), N]) if len(N) else None
    A = block_diagonal([A, EXACT.eye(len(N))])
    return Matrices(A, np.vstack([B, fast_B]), np.hstack([C, fast_C]), np.array(direct, dtype=object).T, E)


def _companion(den: Polynomial, nums: Sequence[Polynomial]) -> Triple:
    """The form (2) of Kim's paper: the coefficients stand in the last row of A."""
    n = den.degree
    A, B, C = EXACT.zeros(n, n), EXACT.zeros(n, 1), EXACT.zeros(len(nums), n)
    if n:
        A[:-1, 1:] = EXACT.eye(n - 1)
        A[-1] = [-den[k] for k in range(n)]
        B[-1] = ONE
        C[:] = [[num[k] for k in range(n)] for num in nums]
    return A, B, C


def _differentiators(wholes: Sequence[Polynomial]) -> Triple:
    """(N, B, C) such that C (sN - I)^-1 B is the polynomials without their constant terms."""
    degree = max(whole.degree for whole in wholes)
    size = degree + 1 if degree > 0 else 0
    reversed_wholes = [Polynomial(-whole[k] for k in range(degree, 0, -1)) for whole in wholes]
    return _companion(Polynomial([0] * size + [1]), reversed_wholes)


def _side_by_side(triples: Sequence[Triple]) -> Triple:
    A, B, C = zip(*triples, strict=True)
    return block_diagonal(A), block_diagonal(B), np.hstack(C)


def pencil_determinant(A: Array, E: Array | None) -> Polynomial:
    """det(sE - A), made monic."""
    if E is None:
        return characteristic_polynomial(A)
    require_exact_size(len(A))
    if not is_singular(E):
        return characteristic_polynomial(EXACT.solve(E, A))
    shift = _regular_point(A, E)
    shifted = characteristic_polynomial(EXACT.solve(E * shift - A, E))
    return _unshifted(shifted.coefficients, shift).monic()


def transfer_matrix(system: Matrices) -> Grid:
    """C (sE - A)^-1 B + D, with every entry over det(sE - A)."""
    A, B, C, D, E = system
    require_exact_size(len(A))
    if E is not None:
        # With u = c - s and M = (cE - A)^-1 E, sE - A = (cE - A)(I - uM): the ordinary case, read backwards.
        shift = _regular_point(A, E)
        A, B = np.hsplit(EXACT.solve(E * shift - A, np.hstack([E, B])), [len(A)])
    characteristic = characteristic_polynomial(A)
    series = adjugate_series(EXACT, A, B, EXACT.array(characteristic.coefficients))
    seen = [EXACT.matmul(C, term) for term in series]

    def entry(i: int, j: int) -> Ratio:
        coefficients = [term[i, j] for term in seen]
        num, den = Polynomial(coefficients), characteristic
        if E is not None:
            num, den = _unshifted(coefficients, shift), _unshifted(den.coefficients, shift)
        return Ratio(num + den.scaled(D[i, j]), den).monic()

    return tuple(tuple(entry(i, j) for j in range(D.shape[1])) for i in range(D.shape[0]))


def _unshifted(coefficients: Sequence[Scalar], shift: Scalar) -> Polynomial:
    return Polynomial(reversed(coefficients)).of(Polynomial([shift, -1]))


def _regular_point(A: Array, E: Array) -> Scalar:
    require_exact_size(len(A))
    for candidate in map(exact, range(len(A) + 1)):
        if not is_singular(E * candidate - A):
            return candidate
    raise singular_pencil()


def singular_pencil() -> SymhaarError:
    return SymhaarError(
        "The pencil sE - A is singular: its determinant is zero for every s, so the equations do not fix the state."
    )
