"""Balanced realizations in many-digit floating point: steps 1 to 5 of Kim's algorithm, and the square-root method.

Both find the eigenvectors T of W_c F, scaled so that T^T F T is diagonal. For a scalar transfer function F is the
Bezoutian M, and W_c M is the cross Gramian, whose eigenvalues are the sigma up to sign. Otherwise F is W_o, and the
eigenvalues are their squares.
"""

import numpy as np
from flint import arb

from ..analysis import BITS_PER_STATE, Balancing, StablePart, restricted
from ..arithmetic import Arithmetic, Array, Digits, NeedsPrecision
from ..arithmetic.balls import current_bits, working_bits
from ..arithmetic.floating import Floating, midpoints, square_roots
from ..arithmetic.linalg import Subspace, equilibration, orthogonal_in_form, pivoted_cholesky
from ..arithmetic.linalg.subspaces import real_eigenspaces
from ..equations import bezoutian_of, canonical_factor, canonical_gramian, closed_form_gramians
from ..progress import stage
from ..systems import Core, Matrices, TransferCore


def working_matrices(arithmetic: Arithmetic, model: Core) -> Matrices:
    return Matrices(*map(arithmetic.array, model.to_ss().explicit[:4]))


def balance_stable_part(arithmetic: Floating, part: StablePart, count: int, closeness: arb) -> Balancing:
    """The `count` leading states. With W_c = L L^T the eigenvalue problem is symmetric, as in Kim's remark 3.4."""
    model = part.model
    if not count:
        return _balancing(arithmetic, model, arithmetic.zeros(0, 0), [], False)
    stage(f"balancing at {current_bits()} bits")
    balls, by_bezoutian = Digits(1), part.has_bezoutian
    if by_bezoutian:
        with working_bits(current_bits() + BITS_PER_STATE * model.order):
            L = midpoints(canonical_factor(balls.array(model.characteristic.coefficients)))
        form = midpoints(balls.array(bezoutian_of(model)))
    else:
        with working_bits(current_bits() + BITS_PER_STATE * model.order):
            W_c, W_o = part.gramians(balls)
        form, scales = midpoints(W_o), equilibration(W_c, W_o)
        L = midpoints(pivoted_cholesky(W_c * np.outer(scales, scales)) / scales[:, None])
    if L.shape[1] < count:
        raise NeedsPrecision
    spaces = real_eigenspaces(arithmetic.matmul(L.T, form, L), min(part.rank, L.shape[1]), closeness)
    starts = np.cumsum([0, *(len(values) for values, _ in spaces)])
    wanted = [(values, arithmetic.matmul(L, V)) for (values, V), at in zip(spaces, starts, strict=False) if at < count]
    return _balancing(arithmetic, model, form, wanted, by_bezoutian)


def balance_whole(arithmetic: Floating, model: Core, closeness: arb) -> Balancing:
    """A minimal model that is known to have a balanced form, stable or not. Sigma descends, with its signs."""
    stage(f"balancing at {current_bits()} bits")
    balls, by_bezoutian = Digits(1), isinstance(model, TransferCore)
    if by_bezoutian:
        W_c = canonical_gramian(balls, balls.array(model.characteristic.coefficients))
        form = balls.array(bezoutian_of(model))
    else:
        W_c, form = closed_form_gramians(balls, model, cross=False)
    spaces = real_eigenspaces(arithmetic.matmul(W_c, form), model.order, closeness)
    (A, B, C, D, _), sigma = _balancing(arithmetic, model, midpoints(form), spaces, by_bezoutian)
    # The sizes descend already. Sorting by signs alone keeps noise from shuffling equal values.
    order = [*np.flatnonzero(sigma > 0), *np.flatnonzero(~(sigma > 0))[::-1]]
    return Balancing(Matrices(A[np.ix_(order, order)], B[order], C[:, order], D), sigma[order])


def _balancing(
    arithmetic: Floating, model: Core, form: Array, spaces: list[tuple[list[arb], Array]], by_bezoutian: bool
) -> Balancing:
    rows, columns, sigma = [arithmetic.zeros(0, model.order)], [arithmetic.zeros(model.order, 0)], []
    weigh = arithmetic.multiplier(form) if spaces else np.copy
    for values, basis in spaces:
        T, images, signs = orthogonal_in_form(arithmetic, basis, weigh(basis))
        sizes = abs(np.array(values)) if by_bezoutian else square_roots(np.array(values))
        stretch = arb(1) if by_bezoutian else sizes[0].sqrt().mid()
        rows.append(images.T * signs[:, None] / stretch)
        columns.append(T * stretch)
        sigma += list((np.array(values) if by_bezoutian else sizes) * signs)
    subspace = Subspace(np.vstack(rows), np.hstack(columns))
    system = restricted(arithmetic, working_matrices(arithmetic, model), subspace)
    return Balancing(system, midpoints(np.array(sigma, dtype=object)))
