"""Proved eigenvalues of symmetric ball matrices: those of a product of two, and how many of one are negative.

FLINT's eigenvalue routine refuses repeated eigenvalues, and gains nothing from symmetry. Here every step works
on midpoints and adds what it neglects to one norm, by which no eigenvalue can move further (Weyl's inequality).
A Sturm count then proves where each eigenvalue lies, however close its neighbours are.
"""

from contextlib import suppress

import numpy as np
from flint import arb, arb_mat

from ..balls import NeedsPrecision, current_bits, working_bits
from ..base import Array, from_flint, map_entries, to_flint

_MOST_SWEEPS = 60
_GUARD_BITS, _FALL = 40, 4


def product_eigenvalues(P: Array, Q: Array, count: int, bits: int) -> list[arb]:
    """The `count` largest eigenvalues of PQ, descending, each to `bits` relative bits. None of them may be zero."""
    if not all(entry.is_finite() for entry in (*P.flat, *Q.flat)):
        raise NeedsPrecision
    scales = equilibration(P, Q)
    P, Q = P * np.outer(scales, scales), Q / np.outer(scales, scales)
    L = to_flint(arb_mat, pivoted_cholesky(P))
    if L.ncols() < count:
        raise NeedsPrecision
    neglected = norm_bound(from_flint(to_flint(arb_mat, P) - L * L.transpose())) * norm_bound(Q)
    return largest_eigenvalues(L.transpose() * to_flint(arb_mat, Q) * L, count, bits, neglected, 2 * _FALL)


def largest_eigenvalues(S: arb_mat, count: int, bits: int, neglected: arb | int = 0, fall: int = _FALL) -> list[arb]:
    """The `count` largest in size of a symmetric matrix, or of any within `neglected` of it, each to `bits` bits.

    Forming the matrix often takes far more bits than its eigenvalues do. `fall` guesses how many each of them adds.
    """
    entries = from_flint(S)
    size, noise = norm_bound(entries), norm_bound(map_entries(arb.rad, entries)) + neglected
    if not size.is_finite() or not size > noise:
        raise NeedsPrecision
    known = (size + arb(0, noise)).rel_accuracy_bits()
    fewer, most = bits + _GUARD_BITS + fall * count, min(known + _GUARD_BITS, current_bits())
    if fewer < 0.7 * most:
        with suppress(NeedsPrecision), working_bits(fewer):
            return _enclosed(S * 1, count, bits, neglected)
    with working_bits(most):
        return _enclosed(S * 1, count, bits, neglected)


def _enclosed(S: arb_mat, count: int, bits: int, neglected: arb | int) -> list[arb]:
    diagonal, beside, dropped = _tridiagonal(S)
    estimates = sorted(_qr_iteration(diagonal, beside), reverse=True)
    squares = [entry * entry for entry in beside]

    def count_above(point: arb) -> int:
        return _count_above(diagonal, squares, point)

    def is_near(rank: int, reach: arb) -> bool:
        return count_above(estimates[rank] + reach) <= rank < count_above(estimates[rank] - reach)

    enclosures = []
    # They come from the two ends of the spectrum, so those that are left out lie between those that are proved.
    top, bottom = 0, len(estimates) - 1
    for _ in range(count):
        if estimates[top] >= -estimates[bottom]:
            rank, top = top, top + 1
        else:
            rank, bottom = bottom, bottom - 1
        reach = (abs(estimates[rank]) * arb(2) ** -(bits + 3)).mid()
        if not neglected + dropped < reach or not is_near(rank, reach):
            raise NeedsPrecision
        enclosures.append(estimates[rank] + arb(0, 2 * reach))
    if top <= bottom:
        least = abs(estimates[rank]) + reach
        if not count_above(least) <= top or not count_above(-least) > bottom:
            raise NeedsPrecision
    return enclosures


def norm_bound(array: Array) -> arb:
    """An upper bound on the Frobenius norm."""
    return sum((entry.abs_upper() ** 2 for entry in array.flat), arb(0)).upper().sqrt().upper()


def _midpoints(array: Array) -> Array:
    return map_entries(arb.mid, array)


def equilibration(P: Array, Q: Array) -> Array:
    """Factors for the states that give P and Q like diagonals, so that norms measure all states fairly."""
    pairs = zip(P.diagonal(), Q.diagonal(), strict=True)
    return np.array([(q / p).root(4).mid() if p > 0 and q > 0 else arb(1) for p, q in pairs], dtype=object)


def pivoted_cholesky(P: Array) -> Array:
    """L with L L^T close to P. It ends where the pivots sink into the noise."""
    size = len(P)
    noise = size * (norm_bound(map_entries(arb.rad, P)) + norm_bound(P.diagonal()) * arb(2) ** -current_bits())
    P = _midpoints(P)
    remaining = P.diagonal().copy()
    L = np.empty((size, 0), dtype=object)
    for _ in range(size):
        pivot = int(np.argmax(remaining))
        if not remaining[pivot] > noise:
            break
        column = _midpoints((P[pivot] - L @ L[pivot]) / remaining[pivot].sqrt())
        remaining = _midpoints(remaining - column * column)
        remaining[pivot] = arb(0)
        L = np.column_stack([L, column])
    return L


def _tridiagonal(matrix: arb_mat) -> tuple[list[arb], list[arb], arb]:
    """Householder's reduction: the diagonal, the entries beside it, and a bound on the norm of all that it drops."""
    S = from_flint(matrix)
    diagonal, beside, dropped = [], [], arb(0)
    while len(S):
        upper = np.triu_indices(len(S))
        dropped += 2 * len(S) * max(map(arb.rad, S[upper]))
        S[upper] = S.T[upper] = _midpoints(S[upper])
        diagonal.append(S[0, 0])
        column, S = S[1:, 0], S[1:, 1:]
        if len(column) > 1 and not all(entry.is_zero() for entry in column):
            # Any exact v gives an exactly orthogonal reflection, so the radii do not pile up.
            v = column.copy()
            v[0] = (v[0] + (norm_bound(v) if v[0] >= 0 else -norm_bound(v))).mid()
            factor = 2 / (v @ v)
            column = column - v * (factor * (v @ column))
            block = to_flint(arb_mat, S)
            p = from_flint(block * to_flint(arb_mat, v[:, None]))[:, 0] * factor
            w = p - v * (factor * (v @ p) / 2)
            S = from_flint(block - to_flint(arb_mat, np.column_stack([v, w])) * to_flint(arb_mat, np.vstack([w, v])))
        if len(column):
            beside.append(column[0].mid())
            dropped += norm_bound(column[1:]) + column[0].rad()
    return diagonal, beside, dropped


def _qr_iteration(diagonal: list[arb], beside: list[arb]) -> list[arb]:
    """Approximate eigenvalues of a symmetric tridiagonal matrix, by plane rotations with Wilkinson's shift."""
    d, e = list(diagonal), list(beside)
    negligible = norm_bound(np.array(d + e, dtype=object)) * arb(2) ** -current_bits()
    for last in reversed(range(1, len(d))):
        for _ in range(_MOST_SWEEPS):
            first = last
            while first > 0 and not abs(e[first - 1]) <= negligible:
                first -= 1
            if first == last:
                break
            _chase_bulge(d, e, first, last)
    return d


def _chase_bulge(d: list[arb], e: list[arb], first: int, last: int) -> None:
    half_gap = ((d[last - 1] - d[last]) / 2).mid()
    spread = (half_gap * half_gap + e[last - 1] * e[last - 1]).sqrt()
    shift = d[last] - e[last - 1] * e[last - 1] / (half_gap + spread if half_gap >= 0 else half_gap - spread)
    lead, bulge = (d[first] - shift).mid(), e[first]
    for k in range(first, last):
        length = (lead * lead + bulge * bulge).sqrt().mid()
        if length.is_zero():
            return
        cos, sin = lead / length, bulge / length
        if k > first:
            e[k - 1] = length
        mixed = (d[k + 1] - d[k]) * sin + 2 * cos * e[k]
        d[k], d[k + 1] = (d[k] + sin * mixed).mid(), (d[k + 1] - sin * mixed).mid()
        lead = e[k] = (cos * mixed - e[k]).mid()
        if k + 1 < last:
            bulge, e[k + 1] = (sin * e[k + 1]).mid(), (cos * e[k + 1]).mid()


def _count_above(diagonal: list[arb], squares: list[arb], point: arb) -> int:
    """How many eigenvalues of the tridiagonal matrix are above a point: the positive pivots of T - point I."""
    count, pivot = 0, arb(1)
    for entry, square in zip(diagonal, [arb(0), *squares], strict=True):
        pivot = entry - point - square / pivot
        if pivot.contains(0):
            raise NeedsPrecision
        count += pivot > 0
    return count


_CLEAR = 1e-10  # of the largest eigenvalue: doubles find the eigenvectors of those above well enough


def negative_eigenvalues(matrix: arb_mat) -> int:
    """Raises NeedsPrecision unless the matrix is proved invertible.

    Eigenvectors in doubles make it nearly diagonal, and no congruence changes the count (Sylvester's law). A block with
    a dominant diagonal has that diagonal's signs. The count goes on in its Schur complement.
    """
    size, entries = matrix.nrows(), matrix.entries()
    largest = max(abs(entry.mid()) for entry in entries)
    if not largest.is_finite() or not largest > 0:
        raise NeedsPrecision
    matrix = matrix * (1 / largest).mid()
    values, vectors = np.linalg.eigh(np.array(list(map(float, matrix.entries()))).reshape(size, size))
    order = np.argsort(-abs(values))
    clear, turn = int((abs(values) > _CLEAR * abs(values).max()).sum()), to_flint(arb_mat, vectors[:, order])
    turned, values = from_flint(turn.transpose() * matrix * turn), values[order][:clear]
    rest = turned[:clear, :clear].copy()
    rest[np.diag_indices(clear)] -= values.astype(object)
    sizes, scales = np.array([float(entry.abs_upper()) for entry in rest.flat]), abs(values) ** -0.5
    if not (sizes.reshape(clear, clear) @ scales * scales).max() < 0.5:
        raise NeedsPrecision
    count = int((values < 0).sum())
    if clear == size:
        return count
    first, side, last = (
        to_flint(arb_mat, block) for block in (turned[:clear, :clear], turned[:clear, clear:], turned[clear:, clear:])
    )
    return count + negative_eigenvalues(last - side.transpose() * solved(first, side))


def solved(matrix: arb_mat, right_side: arb_mat) -> arb_mat:
    try:
        return matrix.solve(right_side)
    except ZeroDivisionError:
        raise NeedsPrecision from None
