"""Large sparse models for the tests and the benchmarks, and their responses by SciPy alone."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu


def second_difference(size):
    return sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(size, size))


def patches(side, *corners):
    """Columns that are 1 on squares of a fifth of the side, whose lower corners are given as parts of it."""
    x = np.arange(1, side + 1) / (side + 1)
    return np.array([np.kron((a < x) & (x <= a + 0.2), (b < x) & (x <= b + 0.2)) for a, b in corners], float).T


def heat(side, speed=0.0):
    """A, B and C on the unit square: two heaters, and the mean temperatures of two other squares."""
    along = second_difference(side) * (side + 1) ** 2
    drift = sparse.diags_array([1.0, -1.0], offsets=[-1, 1], shape=(side, side)) * (speed * (side + 1) / 2)
    seen = patches(side, (0.2, 0.3), (0.6, 0.7))
    A = sparse.kronsum(along + drift / 2, along + drift, format="csr")
    return A, patches(side, (0.1, 0.1), (0.6, 0.5)), (seen / seen.sum(axis=0)).T


def chain(masses, damping=0.02):
    """M, D, K and B of unit masses and springs between two walls, with forces on the first and the tenth."""
    M, K = sparse.eye_array(masses), -second_difference(masses)
    B = np.zeros((masses, 2))
    B[0, 0] = B[9, 1] = 1
    return M, damping * (M + K), K, B


def swept(A, B, C, frequencies, E=None):
    """G(jw) by frequency, output and input."""
    E = sparse.eye_array(A.shape[0]) if E is None else E
    B = (B.toarray() if sparse.issparse(B) else B).astype(complex)
    return np.array([C @ splu(sparse.csc_array(1j * w * E - A)).solve(B) for w in frequencies])


def distances(values, small, frequencies):
    """From the values of a large model to those of a reduced one."""
    A, B, C, D, E = (getattr(small.to_numpy(), name) for name in "ABCDE")
    E = np.eye(len(A)) if E is None else E
    own = np.array([C @ np.linalg.solve(1j * w * E - A, B) + D for w in frequencies])
    return np.linalg.norm(values - own, 2, axis=(1, 2))
