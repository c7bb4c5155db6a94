"""What the symmetry and the signs of a sparse pencil show: good units, and an energy that cannot grow."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic import EPSILON, Array
from ...arithmetic.sparse import Factors, Pencil, definite_factors, power_of_two

_IMBALANCE_BITS, _SWEEPS = 6, 80
_POWER_STEPS = 10


class Energy(NamedTuple):
    """With T = `weight`, T E is symmetric and semidefinite, and so is -T A - (T A)^T. No pole is right of the axis."""

    weight: Any  # None for the identity
    always_falls: bool  # so that no pole is on the axis either
    is_constant: bool = False  # so that every pole is
    slowest: float | None = None  # the size of the smallest pole, where it came for free


def symmetrised(matrix: Any) -> Any:
    """Its symmetric part, if it differs from that only in last digits, as an assembled matrix may; else itself."""
    difference = abs(matrix - matrix.T)
    if not difference.count_nonzero():
        return matrix
    mean = (matrix + matrix.T) / 2
    return matrix if (difference > 2 * EPSILON * abs(mean)).count_nonzero() else mean.tocsr()


def is_symmetric(matrix: Any) -> bool:
    return not (matrix != matrix.T).nnz


def units_of(E: Any, A: Any) -> tuple[Array, Array]:
    """Powers of two for the rows and the columns, that bring the diagonal of E near 1 and balance A."""
    from scipy.sparse import diags_array

    diagonal = E.diagonal()
    columns = np.where(diagonal == 0, 1.0, 2 / power_of_two(np.sqrt(abs(diagonal))))
    # An equation without a derivative takes the sign that a conductance has.
    rows = columns * np.where(np.where(diagonal == 0, -A.diagonal(), diagonal) < 0, -1, 1)
    dynamic = columns * (diagonal != 0)
    coupling = diags_array(dynamic) @ abs(A - diags_array(A.diagonal())) @ diags_array(dynamic)
    units = np.ones(len(rows))
    with np.errstate(all="ignore"):
        for _ in range(_SWEEPS):
            bits = np.nan_to_num(np.log2(coupling @ units / (coupling.T @ (1 / units)) / units**2), posinf=0, neginf=0)
            if (worst := abs(bits).max()) <= _IMBALANCE_BITS:
                break
            # Only the worst move, and by half steps, since neighbours would undo each other's.
            units *= 2.0 ** np.where(abs(bits) > max(0.75 * worst, _IMBALANCE_BITS), np.round(bits / 4), 0)
    return rows / units, columns * units


def pole_size(step: Callable[[Array], Array], size: int) -> float:
    """Roughly the largest eigenvalue of an operator, in size."""
    vector, growth = np.random.default_rng(0).normal(size=(size, 1)), []
    for _ in range(_POWER_STEPS):
        vector = step(vector)
        growth.append(float(abs(vector).max()))
        if not 0 < growth[-1] < np.inf:
            return growth[-1]
        vector /= growth[-1]
    return float(np.sqrt(growth[-1]) * np.sqrt(growth[-2]))  # a complex pair swings


def energy_of(pencil: Pencil, E: Any, A: Any, rows: Array, columns: Array) -> Energy | None:
    """`pencil` is sE - A with its rows and columns scaled by these."""
    from scipy.sparse import block_diag, diags_array, eye_array

    if found := _first_order(pencil, pencil.E, pencil.A):
        return found
    if mechanics := _second_order(E, A):
        found, weight = mechanics[0], block_diag([mechanics[1], eye_array(pencil.size // 2)])
    elif (abs(rows) != columns).any():  # balancing has hidden any symmetry
        weight = diags_array(np.sign(rows))
        found = _first_order(None, weight @ E, weight @ A)
    return found and found._replace(weight=(diags_array(columns) @ weight @ diags_array(1 / rows)).tocsr())


def mechanical_energy(E: Any, A: Any) -> Any | None:
    """W, where x^T W x is the energy of a second-order model, and cannot grow."""
    from scipy.sparse import block_diag

    found, half = _second_order(E.tocsr(), A.tocsr()), E.shape[0] // 2
    return found and block_diag([found[1], E.tocsr()[half:, half:]], format="csr")


def _first_order(pencil: Pencil | None, E: Any, A: Any) -> Energy | None:
    loss = (-(A + A.T) / 2).tocsr()
    if not (is_symmetric(E) and (loss.diagonal() >= 0).all() and definite_factors(E, strictly=False)):
        return None
    if not loss.count_nonzero():
        return Energy(None, False, True)
    own = pencil.ordering if pencil and pencil.is_symmetric and pencil.ordering.is_symmetric else None
    factors = definite_factors(loss, own)
    if own and isinstance(factors, Factors):
        return Energy(None, True, False, 1 / pole_size(lambda vector: factors(E @ vector), E.shape[0]))
    return Energy(None, bool(factors)) if factors or definite_factors(loss, strictly=False) else None


def _second_order(E: Any, A: Any) -> tuple[Energy, Any] | None:
    """Of M q'' + D q' + K q in the states (q, q'), with K."""
    from scipy.sparse import eye_array

    half, is_odd = divmod(E.shape[0], 2)
    if is_odd or (E[:half] != eye_array(half, 2 * half)).nnz or (A[:half] != eye_array(half, 2 * half, k=half)).nnz:
        return None
    M, K, D = symmetrised(E[half:, half:]), symmetrised(-A[half:, :half]), -A[half:, half:]
    if E[half:, :half].count_nonzero() or not all(is_symmetric(each) and definite_factors(each) for each in (M, K)):
        return None
    loss = ((D + D.T) / 2).tocsr()
    if definite_factors(loss):
        return Energy(None, True), K
    return (Energy(None, False, not loss.count_nonzero()), K) if definite_factors(loss, strictly=False) else None
