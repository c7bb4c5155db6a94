"""A large model in its Schur form, in doubles: its frequency response, and what rounding can do to that."""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from ..arithmetic import EPSILON, Array
from ..arithmetic.engines import announce_dense, too_coarse
from ..systems import FloatModel

TRIAL_SAFETY = 10  # on error estimates that rest on a few random trials
_TRIALS = 2
_DISTURBED_MODELS = 3
FIRST_ORDER = 0.1  # a relative change beyond which first-order estimates say nothing
_GRID_POINTS = 40
_SAME_PEAK = 0.1  # of the half width of a resonance, over which its gain changes by half a percent
_BLOCK = 16
_SPARSE = 0.02  # of the entries are not zero
_BATCH_ENTRIES = 2**22


def real_schur(A: Array) -> tuple[Array, Array]:
    """Models in parallel are taken apart, since LAPACK would mix their states, whatever the units of each."""
    announce_dense(len(A), "The Schur form of a model")
    pattern = A != 0
    is_whole = (pattern[0] | pattern[:, 0])[1:].all()
    labels = np.zeros(len(A), int) if is_whole else connected_components(_compressed(pattern, pattern), False)[1]
    labels[np.bincount(labels)[labels] <= 2] = -1  # such small ones it only permutes
    T, U, start = np.zeros_like(A), np.zeros_like(A), 0
    for label in np.unique(labels):
        states = np.flatnonzero(labels == label)
        part = slice(start, start := start + len(states))
        try:
            T[part, part], U[states, part] = linalg.schur(A[states][:, states])
        except ValueError:  # LinAlgError is one, and so is SciPy's refusal of entries that have overflowed
            raise too_coarse("The Schur form of this model cannot be found", len(A)) from None
    return T, U


class SchurModel(NamedTuple):
    """A model in the coordinates of its complex Schur form T, with bounds on the errors in each entry."""

    T: Array
    B: Array
    C: Array
    dT: Array
    dB: Array
    dC: Array
    U: Any


def schur_model(model: FloatModel) -> SchurModel:
    """For a model in modal form, `dT` and `U` are sparse."""
    dense_T, U = complex_schur(model.A)
    A, dA, T, U = _sparse_if_all_are(model.A, model.dA, dense_T, U)
    adjoint, size = U.conj().T, abs(U)
    B, C = adjoint @ model.B, model.C @ U
    dT = abs(adjoint @ _residual(A, U, T)) + size.T @ (dA + EPSILON * abs(A)) @ size + 4 * EPSILON * abs(T)
    dB = abs(adjoint @ (U @ B - model.B)) + size.T @ (model.dB + EPSILON * abs(model.B)) + 4 * EPSILON * abs(B)
    return SchurModel(dense_T, B, C, dT, dB, 4 * EPSILON * abs(model.C) @ size, U)


def _residual(A: Any, U: Any, T: Any) -> Any:
    if sparse.issparse(A):
        return A @ U - U @ T
    return (A @ np.ascontiguousarray(U).view(float)).view(complex) - linalg.blas.ztrmm(1.0, T, U, side=1)


def _sparse_if_all_are(*matrices: Array) -> tuple[Any, ...]:
    patterns = [matrix != 0 for matrix in matrices]
    if any(np.count_nonzero(pattern) >= _SPARSE * pattern.size for pattern in patterns):
        return matrices
    return tuple(map(_compressed, matrices, patterns))


def _compressed(matrix: Array, pattern: Array) -> Any:
    rows, columns = np.divmod(np.flatnonzero(pattern), len(matrix))
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return sparse.csr_array((matrix[rows, columns], columns, starts), shape=matrix.shape)


def complex_schur(A: Array) -> tuple[Array, Array]:
    """The real form, with all of its 2 by 2 blocks rotated at once."""
    if not len(A):
        return A + 0j, A + 0j
    T, U = (matrix.astype(complex) for matrix in real_schur(A))
    k = np.flatnonzero(T.diagonal(-1))
    # LAPACK's blocks are [a b; c a] with bc < 0, whose eigenvector is (sqrt|b|, j sqrt|c|).
    above, below = abs(T[k, k + 1]), abs(T[k + 1, k])
    cos, sin = np.sqrt(above / (above + below)), 1j * np.sqrt(below / (above + below))
    for matrix, factor in ((T, sin), (U, sin), (T.T, -sin)):
        first, second = matrix[:, k], matrix[:, k + 1]
        matrix[:, k], matrix[:, k + 1] = cos * first + factor * second, factor * first + cos * second
    return np.triu(T), U


def shifted_solutions(T: Array, B: Array, points: Array) -> Array:
    """(sI - T)^-1 B for an upper triangular T at many points s, as [row, point, column]. B may have that form too."""
    size, shifts = len(T), np.repeat(points, B.shape[-1])
    X = np.tile(B.astype(complex), len(points)) if B.ndim == 2 else B.astype(complex).reshape(size, len(shifts))
    band = linalg.bandwidth(T)[1] if size else 0
    for end in range(size, 0, -_BLOCK):
        start = max(end - _BLOCK, 0)
        X[start:end] += T[start:end, end : end + band] @ X[end : end + band]
        for k in reversed(range(start, end)):
            last = min(end, k + 1 + band)
            X[k] = (X[k] + T[k, k + 1 : last] @ X[k + 1 : last]) / (shifts - T[k, k])
    return X.reshape(size, len(points), B.shape[-1])


def disturbed_models(model: FloatModel, schur: SchurModel) -> Iterator[FloatModel]:
    """Models that differ from this one as its Schur form does, to see by trial how much that matters.

    The first has the very residual, which every run of LAPACK might share. The others have random errors of its size.
    """
    U, random = schur.U, np.random.default_rng(0)
    adjoint = U.conj().T
    residuals = (U @ schur.T @ adjoint).real - model.A, (U @ schur.B).real - model.B, (schur.C @ adjoint).real - model.C
    yield model._replace(**{name: M + 2 * R for name, M, R in zip("ABC", model, residuals, strict=False)})
    for _ in range(_DISTURBED_MODELS):
        parts = zip("ABC", model, residuals, (model.dA, model.dB, 0), strict=False)
        yield model._replace(
            **{name: M + (abs(R) + d + 2 * EPSILON * abs(M)) * random.normal(size=M.shape) for name, M, R, d in parts}
        )


def schur_correction(model: FloatModel, schur: SchurModel, remainder: Array) -> tuple[Array, SchurModel]:
    """What T lacks of the true A, which is `model.A + remainder`, and the model with the errors that are then left.

    Those of the diagonal are gone, and it is they that a sharp resonance magnifies.
    """
    U = schur.U.toarray() if sparse.issparse(schur.U) else schur.U
    (first, first_rest, first_size), (second, second_rest, second_size) = (
        _split_product(model.A, U),
        _split_product(U, schur.T),
    )
    correction = U.conj().T @ ((first - second) + (first_rest - second_rest) + remainder @ U)
    left_over = abs(U).T @ (first_size + second_size) + abs(np.triu(schur.T, 1)) + len(U) * abs(correction)
    return correction, schur._replace(dT=4 * EPSILON * left_over)


def _split_product(left: Array, right: Array) -> tuple[Array, Array, Array]:
    """The product of the factors' leading bits, which is exact; the rest of the product; and the size of its terms."""

    def leading(matrix: Array, axis: int) -> Array:
        unit = np.ldexp(1.0, np.frexp(abs(matrix).max(axis=axis, keepdims=True))[1] - bits).clip(sys.float_info.min)
        return np.round(matrix / unit) * unit

    bits = (sys.float_info.mant_dig - (2 * len(right)).bit_length()) // 2
    high_left, high_right = leading(left, 1), leading(right, 0)
    low_left, low_right = left - high_left, right - high_right
    size = abs(high_left) @ abs(low_right) + abs(low_left) @ abs(right)
    return high_left @ high_right, high_left @ low_right + low_left @ right, size


def telling_frequencies(poles: Array) -> Array:
    """Where rounding shows most: at the poles' frequencies, and on a grid."""
    sizes, marks = abs(poles[poles != 0]), [0.0]
    for frequency, width in sorted(zip(abs(poles.imag).tolist(), abs(poles.real).tolist(), strict=True)):
        if frequency - marks[-1] > _SAME_PEAK * width:
            marks.append(frequency)
    return np.unique([*marks, *(np.geomspace(sizes.min(), sizes.max(), _GRID_POINTS) if len(sizes) else ())])


def has_clear_diagonal(schur: SchurModel) -> bool:
    return bool((schur.dT.diagonal() < abs(schur.T.diagonal().real) / 2).all())


def sides_are_certain(schur: SchurModel) -> bool:
    """Whether (sI - T)^-1 is so small on the axis that the errors in T can move no pole across it.

    Far from normal, each pole may be very uncertain while its side is not.
    """
    if not has_clear_diagonal(schur):
        return False
    poles, noise = schur.T.diagonal(), np.asarray(schur.dT.sum(axis=1)).ravel()
    comparison = -abs(schur.T)  # its inverse bounds the resolvent on the whole axis
    np.fill_diagonal(comparison, abs(poles.real))
    if linalg.blas.dtrsv(comparison, noise).max() < FIRST_ORDER:
        return True
    probes = noise[:, None] * np.random.default_rng(0).normal(size=(len(noise), _TRIALS))
    frequencies = telling_frequencies(poles)
    batches = np.array_split(frequencies, 1 + len(frequencies) * probes.size // _BATCH_ENTRIES)
    with np.errstate(all="ignore"):
        size = np.max([abs(shifted_solutions(schur.T, probes, 1j * batch)).max() for batch in batches])
    return bool(size < FIRST_ORDER)


def response_errors(schur: SchurModel) -> float:
    """How far the errors in T, B and C can move G on the imaginary axis, to first order.

    It is infinite if they can move a pole to the axis.
    """
    if not has_clear_diagonal(schur):
        return np.inf
    frequencies = telling_frequencies(schur.T.diagonal())
    errors, flipped = [], np.ascontiguousarray(schur.T.T[::-1, ::-1])
    for batch in np.array_split(frequencies, 1 + len(frequencies) * max(schur.B.size, schur.C.size) // _BATCH_ENTRIES):
        with np.errstate(all="ignore"):
            from_input = _lengths(shifted_solutions(schur.T, schur.B, 1j * batch))
            to_output = _lengths(shifted_solutions(flipped, schur.C.T[::-1], 1j * batch))[::-1]
            at_states = schur.dT @ from_input + schur.dB.sum(axis=1)[:, None]
            errors.extend((to_output * at_states).sum(axis=0) + schur.dC.sum(axis=0) @ from_input)
    return float(np.nan_to_num(np.max(errors), nan=np.inf, posinf=np.inf))


def _lengths(array: Array) -> Array:
    """Along the last axis, scaled so that no square underflows."""
    sizes = abs(array)
    largest = sizes.max(initial=0) or 1.0
    sizes /= largest
    return np.sqrt(np.einsum("ijk,ijk->ij", sizes, sizes)) * largest
