"""From a balanced realization to a smaller one, in doubles or in many digits.

Each takes the arithmetic, the realization, the order, and how many values equal the first one that is dropped.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..analysis import Balancing, restricted
from ..arithmetic import Arithmetic
from ..arithmetic.floating import midpoints, square_roots
from ..arithmetic.linalg import length, orthonormal, split_spectrum
from ..arithmetic.scalars import exact
from ..systems import Matrices
from ..systems.cores import CONTINUOUS, Domain


def truncate(arithmetic: Arithmetic, balanced: Balancing, order: int, equal: int) -> Matrices:
    A, B, C, D, _ = balanced.system
    return Matrices(A[:order, :order], B[:order], C[:, :order], D)


def held_at(point: int, arithmetic: Arithmetic, balanced: Balancing, order: int, equal: int) -> Matrices:
    """Singular perturbation: the dropped states are taken to go as exp(point t), so that G keeps its value there."""
    (A, B, C, D, _), k = balanced.system, order
    at_rest = arithmetic.solve(A[k:, k:] - point * arithmetic.eye(len(A) - k), np.hstack([A[k:, :k], B[k:]]))
    kept = np.block([[A[:k, :k], B[:k]], [C[:, :k], D]]) - arithmetic.matmul(np.vstack([A[:k, k:], C[:, k:]]), at_rest)
    return Matrices(kept[:k, :k], kept[:k, k:], kept[k:, :k], kept[k:, k:])


def optimal_hankel(arithmetic: Arithmetic, balanced: Balancing, order: int, equal: int) -> Matrices:
    """The stable part of Glover's approximant, whose error has the gain sigma at most, with its direct term.

    See Theorem 6.3 of K. Glover, "All optimal Hankel-norm approximations of linear multivariable systems".
    """
    (A, B, C, D, _), values = balanced
    tied, others = slice(order, order + equal), [*range(order), *range(order + equal, len(A))]
    sigma, rest = values[order], values[others]
    # The least U with C^T U = -B on the tied states.
    negligible = length(C[:, tied]) * arithmetic.number(exact(arithmetic.rounding_error**0.5))
    span = orthonormal(arithmetic, C[:, tied], negligible)
    seen = arithmetic.matmul(span.T, C[:, tied])
    U = -arithmetic.matmul(span, arithmetic.solve(arithmetic.matmul(seen, seen.T), arithmetic.matmul(seen, B[tied])))
    A, B, C, U = A[np.ix_(others, others)], B[others], C[:, others], U * sigma
    # Glover's Gamma is shared between the two sides, which keeps the states well scaled.
    right = square_roots((rest - sigma) * (rest + sigma))
    left = np.concatenate([right[:order], -right[order:]])[:, None]
    approximant = Matrices(
        midpoints((A.T * sigma * sigma + rest[:, None] * A * rest - arithmetic.matmul(C.T, U, B.T)) / left / right),
        (rest[:, None] * B + arithmetic.matmul(C.T, U)) / left,
        (C * rest + arithmetic.matmul(U, B.T)) / right,
        D - U,
    )
    return restricted(arithmetic, approximant, split_spectrum(arithmetic, approximant.A, order)[0])


class Variant(NamedTuple):
    apply: Callable[[Arithmetic, Balancing, int, int], Matrices]
    needs_all_states: bool


VARIANTS = {
    "truncate": Variant(truncate, False),
    "matchdc": Variant(partial(held_at, 0), True),
    "hankel": Variant(optimal_hankel, True),
    "signed": Variant(truncate, False),
    "stable": Variant(truncate, False),
}
TITLES = {
    "truncate": "balanced truncation",
    "matchdc": "singular perturbation of the balanced model",
    "hankel": "optimal Hankel-norm approximation",
    "signed": "signed balanced truncation",
    "interpolate": "rational interpolation",
    "pade": "Pade fractions",
    "coprime": "balanced truncation of normalised coprime factors",
    "stable": "balanced truncation that keeps stability",
}


def variant_for(method: str, image_of: Domain) -> Variant:
    """Truncation in discrete time keeps the value at z = infinity, which in the image is s = 1."""
    variant = VARIANTS[method]
    return Variant(partial(held_at, 1), True) if variant.apply is truncate and image_of is not CONTINUOUS else variant
