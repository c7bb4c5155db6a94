"""Exact facts about square matrices: the characteristic polynomial, and ranks."""

from collections.abc import Iterable
from functools import reduce
from itertools import count
from operator import mul
from random import SystemRandom

import numpy as np
from flint import fmpq_mat, fmpz, nmod_mat

from ..base import Arithmetic, Array, map_entries, to_flint
from ..engines import require_exact_size
from ..exact import EXACT
from ..polynomial import UNIT, Polynomial
from ..scalars import ONE, Scalar, all_rational, bit_size, is_zero

# Drawn anew in each process, so that no model has entries that are always unlucky.
_PRIME = next(k for k in count(2**61 + SystemRandom().getrandbits(60)) if fmpz(k).is_prime())
_GENERIC_POINT = 3**38


def coupled_blocks(nonzero: Array) -> list[Array]:
    """The indices of the diagonal blocks in the finest block triangular form of a matrix with this pattern."""
    from scipy.sparse import csgraph, csr_matrix

    if len(nonzero) == 1 or nonzero.all():
        return [np.arange(len(nonzero))] if len(nonzero) else []
    blocks, labels = csgraph.connected_components(csr_matrix(nonzero, dtype=float), connection="strong")
    return [np.flatnonzero(labels == label) for label in range(blocks)]


def linked_states(nonzero: Array, B: Array, C: Array) -> Array:
    """The states that lie on a path from an input to an output, where `nonzero[i, j]` says that j acts on i."""
    from scipy.sparse.csgraph import connected_components

    closed = np.block([[nonzero, (B != 0).any(axis=1)[:, None]], [(C != 0).any(axis=0), False]])
    labels = connected_components(closed, connection="strong")[1]
    return np.flatnonzero(labels[:-1] == labels[-1])


def characteristic_polynomial(matrix: Array) -> Polynomial:
    """det(sI - matrix)."""
    blocks = coupled_blocks(~map_entries(is_zero, matrix, bool))
    return reduce(mul, (_block_polynomial(matrix[np.ix_(block, block)]) for block in blocks), UNIT)


def _block_polynomial(matrix: Array) -> Polynomial:
    require_exact_size(len(matrix))
    if all_rational(matrix.flat):
        return Polynomial(to_flint(fmpq_mat, matrix).charpoly().coeffs())
    # Faddeev and LeVerrier's recurrence divides by whole numbers only.
    descending, adjugate = [ONE], EXACT.eye(len(matrix))
    for k in range(1, len(matrix) + 1):
        adjugate = EXACT.matmul(matrix, adjugate)
        descending.append(-np.trace(adjugate) / k)
        adjugate[np.diag_indices(len(matrix))] += descending[-1]
    return Polynomial(reversed(descending))


def adjugate_series(arithmetic: Arithmetic, A: Array, B: Array, characteristic: Array) -> Array:
    """N with adj(sI - A) B = sum of N[k] s^k, from the ascending coefficients of det(sI - A).

    Any other monic p with p(A) B = 0 gives p(s) (sI - A)^-1 B.
    """
    degree = len(characteristic) - 1
    series = arithmetic.zeros(degree, *B.shape)
    multiply = arithmetic.multiplier(A)
    for k in reversed(range(degree)):
        series[k] = B if k == degree - 1 else multiply(series[k + 1]) + B * characteristic[k + 1]
    return series


def reachable_basis(A: Array, B: Array) -> tuple[Array, list[int]]:
    """Columns V that span B, AB, A^2 B, ..., and the rows in which V is the identity."""
    size = len(A)
    if all_rational([*A.flat, *B.flat]) and _modular_krylov(_modular(A.T), _modular(B.T)).rank() == size:
        return EXACT.eye(size), list(range(size))
    require_exact_size(size)
    multiply = EXACT.multiplier(A)
    blocks, rank = [B], -1
    while True:
        rows, pivots = EXACT.echelon(np.hstack(blocks).T)
        if len(pivots) in (rank, size):
            return rows.T, pivots
        rank = len(pivots)
        for _ in range(min(len(blocks), size - rank)):
            blocks.append(multiply(blocks[-1]))


def minimal_triple(A: Array, B: Array, C: Array) -> tuple[Array, Array, Array]:
    """The part of (A, B, C) that the input reaches and the output sees."""
    for _ in range(2):  # the second round works on the transposed system, and transposes it back
        basis, pivots = reachable_basis(A, B)
        A, B, C = EXACT.matmul(A[pivots], basis).T, EXACT.matmul(C, basis).T, B[pivots].T
    return A, B, C


def modular_minimal_order(A: Array, B: Array, C: Array, E: Array | None = None) -> int:
    """The minimal order of a rational system modulo a 62-bit prime: never too high, and too low only by a fluke.

    Raises ZeroDivisionError for a singular E.
    """
    step, driven = (_modular(M) if E is None else _modular(E).solve(_modular(M)) for M in (A, B))
    reached = _modular_krylov(step.transpose(), driven.transpose())
    return int((_modular_krylov(step, _modular(C)) * reached.transpose()).rank())


def modular_pencil_ranks(E: Array, A: Array) -> list[int]:
    """The ranks of the powers 0, 1, ... of (cE - A)^-1 E until they settle, modulo the prime.

    The last one is the number of finite poles. The list is empty for a singular pencil. Only a fluke makes it wrong.
    """
    left, right = _modular(E), _modular(A)
    pencil = left * _GENERIC_POINT - right
    if pencil.rank() < len(E):
        return []
    step = pencil.solve(left)
    ranks, power = [len(E)], step
    while (rank := int(power.rank())) < ranks[-1]:
        ranks.append(rank)
        power *= step
    return ranks


def is_singular(matrix: Array) -> bool:
    if not all_rational(matrix.flat):
        return len(EXACT.echelon(matrix)[1]) < len(matrix)
    if not all(any(line) for line in (*matrix, *matrix.T)):
        return True
    return _modular(matrix).rank() < len(matrix) and to_flint(fmpq_mat, matrix).rank() < len(matrix)


def digits_of_entries(scalars: Iterable[Scalar]) -> int:
    """About how many digits the longest of some scalars has."""
    return 1 + max(map(bit_size, scalars), default=0) * 3 // 10


def _modular(matrix: Array) -> nmod_mat:
    """The matrix times its common denominator, which changes no rank and no Krylov space."""
    return nmod_mat(to_flint(fmpq_mat, matrix).numer_denom()[0], _PRIME)


def _modular_krylov(step: nmod_mat, block: nmod_mat) -> nmod_mat:
    """Rows that span block, block step, block step^2, ..."""
    size = step.nrows()
    rows: list[list[object]] = []
    rank = 0
    while True:
        for _ in range(max(1, -((rank - size) // max(block.nrows(), 1)))):
            rows += block.tolist()
            block = block * step
        span, grown = nmod_mat(len(rows), size, [entry for row in rows for entry in row], _PRIME).rref()
        if grown in (rank, size):
            return span
        rank, rows = grown, span.tolist()[:grown]
