"""The papers' own solvers of E F - A F P = Q, with P on [0, 1] and Q in the basis's coefficients.

"kronecker", "chen-hsiao" and "triangular" are the three that Kim and Shim compare in "Study for State Analysis of
Linear Systems using Haar Wavelet". "tree" is that of Kim, Shim and others for singular systems. That paper's text has
lost its formulas, so it is a reconstruction from the prose. Products with H and with blocks of ones are done by
sums, which changes no step of the algorithms. Each raises ZeroDivisionError where a matrix that it inverts is singular.
"""

from collections.abc import Callable

import numpy as np

from ...arithmetic import ONE, Arithmetic, Array
from ...arithmetic.scalars import exact
from ...bases import Basis, Haar, cell_form
from ...bases.dyadic import haar_coefficients, haar_values

Solver = Callable[[Arithmetic, Basis, Array, Array, Array], Array]


def kronecker(arithmetic: Arithmetic, basis: Basis, E: Array, A: Array, Q: Array) -> Array:
    """(I (x) E - P^T (x) A) vec F = vec Q, Kim and Shim's (24), for any basis."""
    matrix: Array = np.kron(arithmetic.eye(basis.size), E)
    matrix -= np.kron(cell_form(basis).unit_integration(arithmetic).T, A)
    return arithmetic.solve(matrix, Q.T.reshape(-1, 1)).reshape(Q.T.shape).T


def chen_hsiao(arithmetic: Arithmetic, basis: Basis, E: Array, A: Array, Q: Array) -> Array:
    """With F = [F_1 F_2] and the blocks of P, F_2 is eliminated, which leaves an equation of half the size for F_1.

    E must be invertible. For Walsh functions the blocks of P hold the identity in place of H.
    """
    w = Q.shape[1]
    if w == 1:
        return arithmetic.solve(E - A * arithmetic.number(ONE / 2), Q)
    is_haar, (Q_1, Q_2), A_2w = isinstance(basis, Haar), np.hsplit(Q, 2), A * arithmetic.number(ONE / (2 * w))
    from_first, constant = np.hsplit(arithmetic.solve(E, np.hstack([A_2w, Q_2])), [len(A)])
    coupled = arithmetic.matmul(A_2w, haar_coefficients(arithmetic, constant) if is_haar else constant)
    F_1 = chen_hsiao(arithmetic, basis, E + arithmetic.matmul(A_2w, from_first), A, Q_1 + coupled)
    return np.hstack([F_1, constant - arithmetic.matmul(from_first, haar_values(F_1) if is_haar else F_1)])


def triangular(arithmetic: Arithmetic, basis: Basis, E: Array, A: Array, Q: Array) -> Array:
    """With Z = F H, E Z - A Z C = Q H, their (28), is split by (33) and (34) down to single columns, (44) and (45)."""
    w = basis.cells
    leaf = E - A * arithmetic.number(ONE / (2 * w))
    Z = _traverse(arithmetic, leaf, A * arithmetic.number(ONE / w), cell_form(basis).to_cells(Q)[0])
    return cell_form(basis).from_cells(arithmetic, Z[None])


def tree(arithmetic: Arithmetic, basis: Basis, E: Array, A: Array, Q: Array) -> Array:
    """(4.14) is solved for V_2 along a binary tree, and (4.12) gives V_1. A must be invertible."""
    m, identity = basis.cells, arithmetic.eye(len(A))
    hat, Q = np.hsplit(arithmetic.solve(A, np.hstack([E, Q])), [len(A)])
    shifted, twice_m = hat - identity * arithmetic.number(ONE / (2 * m)), arithmetic.number(exact(2 * m))
    if m == 1:
        return arithmetic.solve(shifted, Q)
    Q_1, Q_2 = np.hsplit(Q, 2)
    times_C = (2 * np.cumsum(Q_2, axis=1) - Q_2) * arithmetic.number(ONE / m)
    right_side = haar_values(Q_1) + (times_C - arithmetic.matmul(hat, Q_2)) * twice_m
    V_2 = _traverse(arithmetic, -arithmetic.matmul(shifted, shifted) * twice_m, -4 * hat, right_side)
    return np.hstack([haar_coefficients(arithmetic, (Q_2 - arithmetic.matmul(hat, V_2)) * twice_m), V_2])


def _traverse(arithmetic: Arithmetic, leaf: Array, coupling: Array, right_side: Array) -> Array:
    """Going down, split the right side, and update its second half by the first half's solution; going up, merge.

    Each leaf solves with the one matrix `leaf`. The update is `coupling` times the first half times a block of ones.
    """
    at_leaf = arithmetic.multiplier(arithmetic.solve(leaf, arithmetic.eye(len(leaf))))
    update = arithmetic.multiplier(coupling)

    def visit(node: Array) -> Array:
        half = node.shape[1] // 2
        if not half:
            return at_leaf(node)
        first = visit(node[:, :half])
        return np.concatenate([first, visit(node[:, half:] + update(first.sum(axis=1, keepdims=True)))], axis=1)

    return visit(right_side)
