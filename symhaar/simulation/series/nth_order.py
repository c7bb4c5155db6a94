"""Lee and Kim's equation of order n, (5.4) to (5.7), where P_k stands for the k-fold integral.

Each state obeys det(sI - A) x = adj(sI - A) (x0 + B u). With the coefficients a and N of those polynomials, from the
highest power down, n integrations give

    sum of a_k X P_k  =  sum of N_k (x0 1 P_k + B U P_{k+1})

Times C, this is the paper's equation for y, whose initial values of y and u make up C N_k x0. It differs from the
Stein equation only under Wang's rule, where P_k is not a power of P.
"""

from math import factorial

import numpy as np

from ...arithmetic import EXACT, Arithmetic, Array, Scalar
from ...arithmetic.calculus import Recurrence
from ...arithmetic.linalg import adjugate_series
from ...bases import Basis, cell_form
from ...systems import StateCore
from .cells import Stored


def _polynomials(arithmetic: Arithmetic, model: StateCore) -> tuple[Array, Array]:
    a = EXACT.array(model.characteristic.coefficients)
    N = adjugate_series(EXACT, model.explicit.A, EXACT.eye(model.order), a)
    return arithmetic.array(a[::-1]), arithmetic.array(N[::-1])


def _with_rates(arithmetic: Arithmetic, model: StateCore, X: Array, U: Array) -> Stored:
    A, B = map(arithmetic.array, model.explicit[:2])
    return Stored(X[None], (arithmetic.matmul(A, X) + arithmetic.matmul(B, U))[None])


def by_inversion(arithmetic: Arithmetic, model: StateCore, basis: Basis, width: Scalar, u: Array, x0: Array) -> Stored:
    """As in the paper: form the matrices, and divide by the triangular one, (5.7)."""
    arithmetic.require_size(basis.cells**2, "the integration matrices")
    (a, N), B, U = _polynomials(arithmetic, model), arithmetic.array(model.explicit.B), u[0]
    left, right, P = (
        arithmetic.eye(basis.cells),
        arithmetic.zeros(model.order, basis.cells),
        arithmetic.eye(basis.cells),
    )
    for k in range(model.order):
        right = right + arithmetic.matmul(N[k], x0, P.sum(axis=0, keepdims=True))
        P = cell_form(basis).integration(arithmetic, k + 1, width * basis.cells)
        left, right = left + P * a[k + 1], right + arithmetic.matmul(N[k], B, arithmetic.matmul(U, P))
    return _with_rates(arithmetic, model, arithmetic.solve(left.T, right.T).T, U)


def wang_step(model: StateCore, width: Scalar) -> tuple[Array, Array]:
    """Wang's rule in linear time: P_k is a chain of k exact integrators, fed with cell values, and read by cell means.

    The chain's state c and its feed g, without the equation's own -a X, give the cell value `reading` (c, g) and the
    growth of c, `step` (c, g). Both are exact. Raises ZeroDivisionError if the equation is singular.
    """
    n, a = model.order, EXACT.array(model.characteristic.coefficients)[-2::-1, None]

    def integral(times: int) -> Array:
        result = EXACT.zeros(n, n)
        for i, j in zip(*np.triu_indices(n), strict=True):
            result[i, j] = width ** int(j - i + times) / factorial(j - i + times)
        return result

    once, twice = integral(1), integral(2)
    reading = np.hstack([once[:1], twice[:1]]) / (width + EXACT.matmul(twice[:1], a)[0, 0])
    return reading, np.hstack([integral(0) - EXACT.eye(n), once]) - EXACT.matmul(once, a, reading)


def by_recurrence(arithmetic: Arithmetic, model: StateCore, basis: Basis, width: Scalar, u: Array, x0: Array) -> Stored:
    n, N, U = model.order, _polynomials(arithmetic, model)[1], u[0]
    B, (reading, step) = arithmetic.array(model.explicit.B), map(arithmetic.array, wang_step(model, width))
    X = arithmetic.zeros(n, basis.cells)
    for state in range(n):
        feed, start = arithmetic.matmul(N[:, state], B), arithmetic.matmul(N[:, state], x0)
        recurrence = Recurrence(arithmetic, step[:, :n], arithmetic.matmul(step[:, n:], feed), U, start)
        X[state] = recurrence.read(np.hstack([reading[:, :n], arithmetic.matmul(reading[:, n:], feed)]))[0]
    return _with_rates(arithmetic, model, X, U)
