"""Statements as a textbook has them. Each function gives the arguments of `prove`."""

import sympy
from sympy import Sum, binomial, sqrt

import symhaar as sh
from symhaar.proof import block, equal, identity, kron, matrix, sizes, stable, vec

n, m, p, q = sizes("n m p q")
I_n, I_m = identity(n), identity(m)
A, T, B, C, D = matrix("A", n), matrix("T", n), matrix("B", n, m), matrix("C", m, n), matrix("D", m)
W, P, Q, M = (matrix(name, n, symmetric=True) for name in "WPQM")
s, x, y, a, K, h = sympy.symbols("s x y a K h")
N, k = sympy.symbols("N k", integer=True, nonnegative=True)
LYAPUNOV = equal(A * W + W * A.T + B * B.T, 0)


def woodbury(sign=-1):
    return [
        equal((A + B * D * C).inv(), A.inv() + sign * A.inv() * B * (D.inv() + C * A.inv() * B).inv() * C * A.inv())
    ]


def push_through(sign=1):
    return [equal((I_n + B * C).inv() * B, B * (I_m + sign * C * B).inv())]


def schur_complement(sign=1):
    S = (D - C * A.inv() * B).inv()
    corner = A.inv() + sign * A.inv() * B * S * C * A.inv()
    return [equal(block([[A, B], [C, D]]).inv(), block([[corner, -A.inv() * B * S], [-S * C * A.inv(), S]]))]


def change_of_states(sign=1):
    A_T, B_T, W_T = T * A * T.inv(), T * B, T * W * T.T
    return equal(A_T * W_T + W_T * A_T.T + sign * B_T * B_T.T, 0), [LYAPUNOV]


def tustin(sign=1):
    step = sympy.Symbol("h", positive=True)
    resolvent = (I_n - step / 2 * A).inv()
    A_d, B_d = resolvent * (I_n + step / 2 * A), sqrt(step) * resolvent * B
    return equal(A_d * W * A_d.T - W + sign * B_d * B_d.T, 0), [LYAPUNOV]


def return_difference(sign=1):
    R, F = matrix("R", m, symmetric=True), matrix("K", m, n)
    riccati = equal(A.T * P + P * A - P * B * R.inv() * B.T * P + Q, 0)
    G, mirrored = (s * I_n - A).inv() * B, (-s * I_n - A).inv() * B
    statement = equal((I_m + F * mirrored).T * R * (I_m + F * G), R + sign * mirrored.T * Q * G)
    return statement, [riccati, equal(F, R.inv() * B.T * P)]


def kims_observability_gramian(sign=1):
    b, c, W_o = matrix("b", n, 1), matrix("c", 1, n), M * W * M
    given = [equal(A.T * M, M * A), equal(c.T, M * b), equal(A * W + W * A.T + b * b.T, 0)]
    return equal(A.T * W_o + W_o * A + sign * c.T * c, 0), given


def mixed_product(sign=1):
    u, v = sizes("u v")
    E, F, G, H = matrix("A", n, m), matrix("B", p, q), matrix("C", m, u), matrix("D", q, v)
    return [equal(kron(E, F) * kron(G, H), sign * kron(E * G, F * H))]


def vec_of_a_product(sign=1):
    E, X, F = matrix("A", n, m), matrix("X", m, p), matrix("B", p, q)
    return [equal(vec(E * X * F), sign * kron(F.T, E) * vec(X))]


def squares_of_binomials(sign=1):
    return [equal(Sum(binomial(N, k) ** 2, (k, 0, N)), binomial(2 * N, N) + (1 - sign) * N * (N - 1))]


def mean_of_binomials(sign=1):
    return [equal(Sum(k * binomial(N, k), (k, 0, N)), N * 2 ** (N - sign))]


def positive_quadratic(sign=1):
    return [x**2 - x * y + y**2 + sign > 0]


def stable_loop(sign=1):
    return stable(sh.feedback("K/(s (s + a)(s + 2))")), [a >= 1, a <= 3, K > 0, K <= 6 - sign]  # noqa: SIM300


OF_MATRICES = [
    woodbury,
    push_through,
    schur_complement,
    change_of_states,
    tustin,
    return_difference,
    kims_observability_gramian,
    mixed_product,
    vec_of_a_product,
]
OF_SCALARS = [squares_of_binomials, mean_of_binomials, positive_quadratic, stable_loop]
