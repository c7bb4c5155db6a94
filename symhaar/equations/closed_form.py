"""Gramians in closed form, after Kim, "Model Reductions of Unstable SISO Systems Using Closed-Form Gramians".

For q/p in the controllable canonical form, with M the Bezoutian of p and q,

    W_c = (P^T D P)^-1        W_o = M W_c M        W_co = W_c M

P holds the Routh rows, and D = diag(2 r[i-1,1] / r[i,1]); Theorem 2.1 prints the inverse of this D. W_c has only n
distinct entries up to sign. Solving for them needs no Routh array, and so works when its first column has a zero.
All three exist and are unique when no two poles sum to zero.
"""

import numpy as np
from flint import arb, fmpq_poly

from ..arithmetic import (
    EXACT,
    ONE,
    Arithmetic,
    Array,
    NeedsPrecision,
    Polynomial,
    Precision,
    arithmetic_for,
    map_entries,
)
from ..arithmetic.linalg import adjugate_series
from ..arithmetic.scalars import all_rational
from ..systems import Core, Ratio, TransferCore
from ..systems.reading import as_polynomial
from ..typing import Formulas, MatrixLike


def bezoutian(p: MatrixLike, q: MatrixLike, precision: Precision = "exact") -> Formulas:
    """The symmetric matrix whose entry (i, j), from 0, multiplies x^i y^j in (p(x) q(y) - q(x) p(y))/(x - y).

    p and q are coefficients from the highest power down, or polynomials in s. The matrix is singular exactly when
    they share a root.

    >>> sh.bezoutian([1, 3, 2], "s + 3")
    Matrix([
    [7, 3],
    [3, 1]])
    """
    arithmetic = arithmetic_for(precision).certified()
    matrix = _bezoutian(as_polynomial(p, "p"), as_polynomial(q, "q"))
    return arithmetic.export_matrix(arithmetic.compute(lambda: [arithmetic.array(matrix)])[0])


def _bezoutian(p: Polynomial, q: Polynomial) -> Array:
    n = max(p.degree, q.degree, 0)
    M = EXACT.zeros(n, n)
    a, b = (np.array([polynomial[k] for k in range(n + 1)], dtype=object) for polynomial in (p, q))
    for i in reversed(range(n)):
        row = b[: i + 1] * a[i + 1] - a[: i + 1] * b[i + 1]
        if i + 1 < n:
            row[1:] += M[i + 1, :i]
        M[i, : i + 1] = M[: i + 1, i] = row
    return M


def bezoutian_of(system: Core) -> Array:
    """M of a scalar model."""
    ratio = system.to_tf().ratio.monic()
    return _bezoutian(ratio.den, ratio.num)


def canonical_gramian(arithmetic: Arithmetic, characteristic: Array) -> Array:
    """W_c of the controllable canonical form, from the ascending coefficients of a monic polynomial.

    Entry (i, j) is zero for odd i + j, and otherwise (-1)^i y[(i + j)/2]. That meets the Lyapunov equation except in
    its last row and column, which give n equations for y.
    """
    n = len(characteristic) - 1
    equations, right_side, W = arithmetic.zeros(n, n), arithmetic.zeros(n, 1), arithmetic.zeros(n, n)
    for i in range(n):
        for j in range(i % 2, n + 1, 2):
            equations[i, (i + j) // 2] = characteristic[j]
    right_side[n - 1 :] = arithmetic.number(ONE / 2 if n % 2 else -ONE / 2)
    y = arithmetic.solve(equations, right_side)[:, 0]
    for i in range(n):
        W[i, i % 2 :: 2] = (-y if i % 2 else y)[(i + 1) // 2 : (i + n + 1) // 2]
    return W


def canonical_factor(characteristic: Array) -> Array:
    """L with W_c = L L^T, in balls, from the ascending coefficients of a monic polynomial p that is stable.

    Over p, the Routh rows r[k + 1] = r[k - 1] - ratio[k] s r[k] are orthogonal, with the squared norms 1/(2 ratio[k]).
    Row j of L has the shares of s^j in them, and the same recurrence multiplies that by s.
    """
    n, zero = len(characteristic) - 1, np.array([arb(0)])
    upper, lower, ratios = characteristic[n::-2], characteristic[n - 1 :: -2], np.empty(n, dtype=object)
    for k in range(n):
        if not lower[0] > 0:
            raise NeedsPrecision
        ratios[k] = upper[0] / lower[0]
        upper, lower = lower, upper[1:] - np.append(lower[1:], zero)[: len(upper) - 1] * ratios[k]
    shares = np.full((n, n), arb(0))
    shares[0, -1] = 1 / upper[0]
    for j in range(1, n):
        parts = shares[j - 1] / ratios
        shares[j] = np.append(parts[1:], zero) - np.append(zero, parts[:-1])
    return np.asarray(shares / map_entries(arb.sqrt, 2 * ratios))


def closed_form_gramians(arithmetic: Arithmetic, system: Core, cross: bool) -> list[Array]:
    """W_c, W_o and, if asked for, W_co of any proper model whose Gramians exist."""
    if isinstance(system, TransferCore) and system.shape == (1, 1):
        return _of_ratio(arithmetic, system.ratio.monic())[: 2 + cross]
    A, B, C = map(arithmetic.array, system.to_ss().explicit[:3])
    return gramians_by_adjugate(arithmetic, A, B, C, arithmetic.array(system.characteristic.coefficients), cross)


def gramians_by_adjugate(arithmetic: Arithmetic, A: Array, B: Array, C: Array, p: Array, cross: bool) -> list[Array]:
    """The Gramians, from the ascending coefficients of a monic p with p(A) B = 0 and C p(A) = 0.

    The columns of p(s) (sI - A)^-1 b map the canonical form onto (A, b), whether that is controllable or not. So the
    canonical W_c solves every Lyapunov equation of A, one input or output at a time.
    """
    W = canonical_gramian(arithmetic, p)
    driven, seen = (adjugate_series(arithmetic, *pair, p).transpose(2, 0, 1) for pair in ((A, B), (A.T, C.T)))

    def total(lefts: Array, rights: Array) -> Array:
        products = (arithmetic.matmul(left.T, W, right) for left, right in zip(lefts, rights, strict=True))
        return np.asarray(sum(products, arithmetic.zeros(len(A), len(A))))

    return [total(driven, driven), total(seen, seen), *([total(driven, seen)] if cross else [])]


def _of_ratio(arithmetic: Arithmetic, ratio: Ratio) -> list[Array]:
    W = canonical_gramian(arithmetic, arithmetic.array(ratio.den.coefficients))
    M = arithmetic.array(_bezoutian(ratio.den, ratio.num))
    is_rational = not arithmetic.decimal_digits and W.size and all_rational([*W[0], *M.flat])
    if is_rational and (p := ratio.den.to_flint()) is not None:
        return [W, *_row_by_row(W, M, p)]
    cross = arithmetic.matmul(W, M)
    return [W, arithmetic.matmul(M, cross), cross]


def _row_by_row(W: Array, M: Array, p: fmpq_poly) -> list[Array]:
    """W_o and W_co in rationals, from one row of each. Their own equations give the next, in n^2 steps in all.

    A row is held as a polynomial, so that its fractions are reduced just once. Then A multiplies it by s, modulo p.
    """
    n, c = len(W), M[-1]
    W_o, cross, output = EXACT.zeros(n, n), EXACT.zeros(n, n), fmpq_poly(c.tolist())
    used = np.flatnonzero(c)
    firsts = np.vstack([W[:1], EXACT.matmul(c[None, used], W[used])])
    row, last = (fmpq_poly(start.tolist()) for start in EXACT.matmul(firsts, M))
    for i in range(n):
        cross[i], row = _first_terms(row, n), -row.left_shift(1) % p
    row = last
    for i in reversed(range(n)):
        W_o[i, : i + 1] = W_o[: i + 1, i] = _first_terms(row, i + 1)
        row = last * p[i] - row.left_shift(1) % p - output * c[i]
    return [W_o, cross]


def _first_terms(row: fmpq_poly, count: int) -> Array:
    return np.fromiter(map(row.__getitem__, range(count)), dtype=object, count=count)
