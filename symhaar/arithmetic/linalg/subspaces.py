"""Invariant subspaces, in doubles and in many-digit floating point.

In many digits every basis is a fixed function of its subspace, so that two working precisions can be compared.
"""

from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from ..balls import NeedsPrecision, current_bits
from ..base import Arithmetic, Array, from_flint, map_entries, to_flint
from ..double import DOUBLE
from ..floating import midpoints, square_roots
from ..scalars import ONE, ZERO, Scalar

_MOST_SIGN_STEPS = 200


class Subspace(NamedTuple):
    """`rows columns` is the identity, and `columns rows` projects on the subspace."""

    rows: Array
    columns: Array


class Region(NamedTuple):
    """The points s at which (a s + b)/(c s + d) has a negative real part: a half-plane or a disc."""

    a: Scalar = ONE
    b: Scalar = ZERO
    c: Scalar = ZERO
    d: Scalar = ONE

    def holds(self, point: acb) -> bool:
        return bool(((point * self.a + self.b) * (point * self.c + self.d).conjugate()).real < 0)

    def straightened(self, arithmetic: Arithmetic, A: Array) -> Array:
        """A matrix with the same subspaces, whose eigenvalues are left of the axis where A's are in the region."""
        (a, b, c, d), identity = map(arithmetic.number, self), arithmetic.eye(len(A))
        return A * a + identity * b if self.c == 0 else arithmetic.solve(A * c + identity * d, A * a + identity * b)


def generic_columns(size: int, count: int) -> Array:
    return map_entries(arb, np.random.default_rng(0).uniform(-1, 1, (size, count)))


def split_spectrum(arithmetic: Arithmetic, A: Array, count: int, border: Any = 0) -> tuple[Subspace, Subspace]:
    """The subspaces of the `count` eigenvalues whose real parts are below `border`, and of the others.

    The border may be a Region, which then holds them. Raises NeedsPrecision if rounding gives another count.
    """
    size, identity = len(A), arithmetic.eye(len(A))
    if count in (0, size):
        return Subspace(identity[:count], identity[:, :count]), Subspace(identity[count:], identity[:, count:])
    if isinstance(border, Region):
        A, border = border.straightened(arithmetic, A), 0
    if arithmetic is DOUBLE:
        return _by_schur_form(A, count, border)
    left = midpoints(identity - _sign(arithmetic, A - identity * border)) / 2
    if not abs(np.trace(left) - count) < 0.25:
        raise NeedsPrecision

    def subspace(projector: Array, rank: int) -> Subspace:
        columns = orthonormal(arithmetic, arithmetic.matmul(projector, generic_columns(size, rank)))
        return Subspace(arithmetic.matmul(columns.T, projector), columns)

    return subspace(left, count), subspace(identity - left, size - count)


def _by_schur_form(A: Array, count: int, border: float) -> tuple[Subspace, Subspace]:
    from scipy import linalg

    try:
        T, U, found = linalg.schur(A, sort=lambda real, _: real < border)
    except linalg.LinAlgError:
        raise NeedsPrecision from None
    if found != count:
        raise NeedsPrecision
    X, scale, status = linalg.lapack.dtrsyl(T[:count, :count], T[count:, count:], -T[:count, count:], isgn=-1)
    if status or scale < 1:  # the two parts share an eigenvalue within rounding, or X would overflow
        raise NeedsPrecision
    first, second = U[:, :count], U[:, count:]
    return Subspace(first.T - X @ second.T, first), Subspace(second.T, first @ X + second)


def _sign(arithmetic: Arithmetic, X: Array) -> Array:
    """The matrix sign function, by Newton's iteration with scaling."""
    for _ in range(_MOST_SIGN_STEPS):
        inverse = arithmetic.solve(X, arithmetic.eye(len(X)))
        scale = (length(inverse) / length(X)).sqrt().mid()
        X, before = midpoints((X * scale + inverse / scale) / 2), X
        if length(X - before) < length(X) * arb(2) ** -(current_bits() * 3 // 5):
            return X
    raise NeedsPrecision


def length(array: Array) -> Any:
    """The Frobenius norm."""
    flat = midpoints(array).ravel()
    if flat.dtype == float:
        return np.hypot.reduce(flat, initial=0.0)
    return square_roots(np.array([flat @ flat if len(flat) else 0.0]))[0]


def orthonormal(arithmetic: Arithmetic, columns: Array, negligible: Any = 0) -> Array:
    """Gram and Schmidt's basis, without the columns of which less than `negligible` is new."""
    basis = columns[:, :0]
    for column in columns.T:
        new = column[:, None]
        for _ in range(2):
            new = new - arithmetic.matmul(basis, arithmetic.matmul(basis.T, new))
        if (size := length(new)) > negligible:
            basis = np.hstack([basis, midpoints(new / size)])
    return basis


def real_eigenspaces(matrix: Array, count: int, closeness: arb) -> list[tuple[list[arb], Array]]:
    """The `count` eigenvalues of largest size in groups of equal ones, each with a real basis of its eigenvectors.

    The matrix must be similar to a real diagonal one. The groups descend in size.
    """
    values, vectors = acb_mat(to_flint(arb_mat, midpoints(matrix))).eig(right=True, algorithm="approx")
    values, vectors = midpoints(np.array([value.real for value in values])), from_flint(vectors)
    groups: list[list[int]] = []
    for k in sorted(sorted(range(len(values)), key=lambda k: -abs(values[k]))[:count], key=values.__getitem__):
        if groups and values[k] - values[groups[-1][-1]] <= closeness * abs(values[k]):
            groups[-1].append(k)
        else:
            groups.append([k])
    # Of two that differ only in sign, the positive one always comes first.
    groups.sort(key=lambda group: (-abs(first := values[group[0]]) - first * closeness).mid())
    # A generic mixture of real and imaginary parts spans what the complex vectors span.
    mixed = midpoints(map_entries(lambda entry: entry.real + entry.imag * arb.pi(), vectors))
    return [(list(values[group]), mixed[:, group]) for group in groups]


def orthogonal_in_form(arithmetic: Arithmetic, basis: Array, images: Array) -> tuple[Array, Array, Array]:
    """T that spans the same with T^T F T = diag(signs), F T, and the signs. `images` is F times the basis.

    This is the further diagonalisation that equal eigenvalues need. T does not depend on the basis that is given.
    """
    start = arithmetic.solve(
        arithmetic.matmul(images.T, basis), arithmetic.matmul(images.T, generic_columns(*basis.shape))
    )
    T, images, signs = arithmetic.matmul(basis, start), arithmetic.matmul(images, start), arithmetic.zeros(len(start))
    for k in range(len(signs)):
        shares = arithmetic.matmul(images[:, :k].T, T[:, k : k + 1]) * signs[:k, None]
        column, image = (midpoints(M[:, k] - arithmetic.matmul(M[:, :k], shares)[:, 0]) for M in (T, images))
        square = arb(column @ image).mid()
        size, signs[k] = abs(square).sqrt().mid(), arb(1 if square > 0 else -1)
        T[:, k], images[:, k] = midpoints(column / size), midpoints(image / size)
    return T, images, signs


def exponential(matrix: Array) -> Array:
    if matrix.dtype == object:
        return from_flint(to_flint(arb_mat, matrix).exp())
    from scipy.linalg import expm

    return np.asarray(expm(matrix))
