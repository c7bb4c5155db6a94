"""Hwang, Ha and Lee, "A Study on the Hankel Approximation of Input Delay Systems"."""

from functools import cache, partial
from itertools import pairwise, product
from typing import Any

import mpmath
import numpy as np
import sympy
from scipy.sparse.linalg import svds
from symhaar.derivations.common import general
from sympy import Matrix, Rational, exp, eye, integrate, kronecker_product, oo, zeros

import symhaar as sh
from symhaar.proof import Check, Paper, block, equal, identity, less, matrix, numeric, sizes, symbolic, undecided

paper = Paper(
    "hwang-ha-lee",
    "A Study on the Hankel Approximation of Input Delay Systems",
    "I. C. Hwang, H. K. Ha and M. H. Lee.",
    r"The model is $\dot x = A x + \sum_{j=0}^q B_j u(t - jL)$, $y = C x$, and $g = \mu^{1/2} = 1/\sigma$. The text "
    r"at hand "
    r"has lost the difference between $\bar B$, $\hat B$ and $\tilde B$, and blocks of its larger matrices. The "
    r"symbolic "
    r"checks take one state, with $A = -a$.",
)
reconstructed = partial(paper.claim, reconstructed=True)
a, c, L, t, s, g = sympy.symbols("a c L t s g", positive=True)
EXAMPLE, DIGITS = "(exp(-2s) + exp(-4s))/(4s^2 + 1.2s + 1)", 30
MATRICES: Any = (  # A, each delay with its B, and C
    ([[-1]], {1: [[1]]}, [[1]]),
    ([[-1]], {0: [[1]], 1: [[-1]]}, [[1]]),
    ([[0, 1], [-0.25, -0.3]], {2: [[0], [0.25]], 4: [[0], [0.25]]}, [[1, 0]]),
    ([[-1, 2], [0, -3]], {0: [[1, 0], [0, 0]], 0.5: [[0, 0], [0, 1]], 1: [[0, 1], [1, 0]]}, [[1, 0], [1, 1]]),
)
MODELS = [sh.delay_ss(*each) for each in MATRICES]

# Section II: the operators and their Gramians


def of_one_state(at: Any, *segments: int) -> Check:
    return symbolic(lambda q, **_: at(q), q=segments, states=[1], inputs=[1])


def gains(q: int) -> Any:
    return sympy.symbols(f"b:{q + 1}")


def shift(q: int) -> Any:
    return Matrix(q, q, lambda i, j: int(i == j + 1))


def toeplitz_pair(b: Any) -> tuple[Any, Any]:
    """B-bar and B-hat, as the sums of section II.1."""
    q = len(b) - 1
    return sum((shift(q) ** j * b[j] for j in range(q)), zeros(q)), sum(
        (shift(q).T ** (q - j) * b[j] for j in range(1, q + 1)), zeros(q)
    )


def gramian(left: Any, right: Any) -> Any:
    """P_jk of (8) for one state, and with c for both, Q of (7)."""
    return sh.gramians(sh.ss([[-a]], [[left]], [[right]])).cross[0]


@paper.claim(
    "(2)",
    r"$\bar B$ and $\hat B$ are the lower and upper Toeplitz matrices shown; $\bar A$, $\bar S$ and $\bar E$ commute; "
    r"and $\bar S^q = 0$.",
    perturbed={"less_one": 1},
)
def notation(less_one: int = 0) -> Check:
    r"""For two states. Any function of a $2 \times 2$ matrix $A$, and so $e^{AL}$, is $uI + vA$."""
    A = general("a", 2, 2)
    move = sympy.Symbol("u") * eye(2) + sympy.Symbol("v") * A

    def at(q: int) -> Any:
        b, A_bar, S_bar = gains(q), kronecker_product(eye(q), A), kronecker_product(shift(q), eye(2))
        E_bar = sum((kronecker_product(shift(q) ** j, move**j) for j in range(q)), zeros(2 * q))
        shown = (
            Matrix(q, q, lambda i, j: b[i - j] if i >= j else 0),
            Matrix(q, q, lambda i, j: b[q + i - j] if i <= j else 0),
        )
        yield from map(equal, toeplitz_pair(b), shown)
        yield from (equal(X * Y, Y * X) for X, Y in ((A_bar, S_bar), (A_bar, E_bar), (S_bar, E_bar)))
        yield equal(S_bar ** (q - less_one), 0)

    return symbolic(at, q=(1, 2, 3))


def state_kernel(b: Any, segment: int, time: Any) -> Any:
    """What an input impulse, so long ago and in that segment of the past, leaves in x(0)."""
    return sum(b[j] * exp(-a * (time - j * L)) for j in range(min(segment + 1, len(b))))


@paper.claim(
    "(3), (4)",
    r"On the last $q$ segments, the past input enters $x(0)$ through $M_3 e^{-\bar A s} \bar B$, with $M_3 = \tilde "
    r"e_q^* \bar E$ and $-L < s < 0$.",
    perturbed={"sign": -1},
)
def input_map(sign: int = 1) -> Check:
    r"""This is also the off-diagonal block $M_3 W_3$ of the Gramian (11), whose corner $\psi_2 \psi_2^*$ is $I$ by
    (4)."""

    def at(q: int) -> Any:
        b, M_3 = gains(q), Matrix([[exp(-a * L * (q - 1 - k)) for k in range(q)]])
        direct = [state_kernel(b, q - 1 - k, (q - 1 - k) * L + s) for k in range(q)]  # s stands for -s
        return equal((M_3 * exp(-sign * a * s) * toeplitz_pair(b)[0]).expand(), Matrix([direct]).expand())

    return of_one_state(at, 1, 2, 3, 4)


@paper.claim(
    "(3), (4)",
    r"The output maps are $\phi_{11} = \bar C \bar E \tilde e_1 e^{A(t+L)}$, and those with the kernels "
    r"$\bar C e^{\bar A (t+L)} \bar S \bar E e^{-\bar A s} \hat B$ for $\phi_{121}$, "
    r"$\bar C e^{\bar A t} e^{-\bar A s} \hat B$ at $s < t$ for $\phi_{122}$, and "
    r"$C e^{A(t-qL)} M_3 e^{-\bar A s} \hat B$ for $\phi_{22}$.",
    perturbed={"less_one": 1},
)
def output_maps(shifts: int = 1, sign: int = -1, less_one: int = 0) -> Check:
    r"""Each is compared with the response to a state, or to an impulse at $s$ in one segment of the past. We read the
    text's $\bar B$ as $\hat B$, and end the integral of $\phi_{22}$ at $0$, where $f$ ends."""

    def at(q: int) -> Any:
        b, S = gains(q), shift(q)
        E, upper = sum((S**j * exp(-a * j * L) for j in range(q)), zeros(q)), toeplitz_pair(b)[1]

        def response(k: int, m: int, is_after: int) -> Any:
            """At kL + t, to an impulse at s in segment m. It arrives through B_j in the segment j + m - q."""
            arrivals = [(gain, j + m - q) for j, gain in enumerate(b) if 1 <= j + m - q < k + is_after]
            return sum(c * gain * exp(-a * ((k - segment) * L + t - s)) for gain, segment in arrivals)

        before, after = (Matrix(q, q, lambda k, m, at=at: response(k + 1, m + 1, at)) for at in (0, 1))
        tail = Matrix([[response(q, m + 1, 1).subs(t, t - q * L) for m in range(q)]])
        pairs = {
            "11": (c * E[:, 0] * exp(-a * (t + L)), Matrix([c * exp(-a * (k * L + t)) for k in range(1, q + 1)])),
            "121": (c * exp(-a * (t + L)) * S**shifts * E * exp(a * s) * upper, before),
            "122": (c * exp(-a * t) * exp(-sign * a * s) * upper, after - before),
            "22": (c * exp(-a * (t - (q - less_one) * L)) * E[-1, :] * exp(a * s) * upper, tail),
        }
        return [equal(stated.expand(), true.expand(), rf"\phi_{{{name}}}") for name, (stated, true) in pairs.items()]

    return of_one_state(at, 1, 2, 3)


paper.erratum(output_maps, "(4)", r"$\phi_{121}$ has $\bar E$ without $\bar S$.", transcription=True, shifts=0)
paper.erratum(output_maps, "(4)", r"$\phi_{122}$ has $e^{\bar A s}$ in its integral.", transcription=True, sign=1)


@paper.claim(
    "Theorem 1, (6)-(8), (11)",
    r"\psi_1 \psi_1^* = P = \sum_{j \le k} e^{A(k-j)L} P_{jk} + \sum_{j > k} P_{jk} e^{A^*(j-k)L}",
    perturbed={"sign": -1},
)
def controllability_gramian(sign: int = 1) -> Check:
    """Integrate the square of the kernel of $x(0)$, segment by segment."""

    def at(q: int) -> Any:
        b = gains(q)
        spans = zip(range(q + 1), pairwise([*(k * L for k in range(q + 1)), oo]), strict=True)
        direct = sum(
            integrate(sympy.expand(state_kernel(b, k, 0) ** 2) * exp(-2 * a * t), (t, *span)) for k, span in spans
        )
        stated = sum(exp(-sign * a * abs(k - j) * L) * gramian(b[j], b[k]) for j, k in product(range(q + 1), repeat=2))
        return equal(sympy.expand(direct), sympy.expand(stated))

    return of_one_state(at, 1, 2, 3)


@paper.claim(
    "Theorem 1, (9), (10), (12)",
    r"The kernel of $\mathcal{Q}_{22}$ is one of finite rank, plus $F_1^*(t) F_2(s)$ for $s < t$, where $F_1 = "
    r"[e^{\bar A^* t} \bar Q \hat B;\ e^{-\bar A t} \hat B]$ and $F_2 = [e^{-\bar A t} \hat B;\ -e^{\bar A^* t} \bar "
    r"Q \hat B]$.",
    perturbed={"factor": 2},
)
def semi_separable(sign: int = 1, factor: int = 1) -> Check:
    r"""Two impulses that arrive at the times $u$ and $v$ give outputs with the inner product $Q e^{A|u - v|}$. On
    either side of $s = t$ the kernel is a sum of such exponentials, and so of finite rank. The two sums differ by the
    Volterra kernel."""

    def at(q: int) -> Any:
        b, Q, upper = gains(q), gramian(c, c), toeplitz_pair(gains(q))[1]

        def kernel(k: int, m: int, later: int) -> Any:
            """For inputs at t in segment k and s in segment m. `later` is the sign of t - s."""
            arrivals = product(range(q - k, q + 1), range(q - m, q + 1))
            lags = [(b[i] * b[j], i + k - j - m) for i, j in arrivals]
            return sum(w * Q * exp(-a * (sympy.sign(lag) or later) * (t - s + lag * L)) for w, lag in lags)

        F_1 = Matrix.vstack(exp(-sign * a * t) * Q * upper, exp(a * t) * upper)
        F_2 = Matrix.vstack(exp(a * s) * upper, -exp(-sign * a * s) * Q * upper)
        return equal(
            Matrix(q, q, lambda k, m: kernel(k, m, 1) - kernel(k, m, -1)).expand(), (factor * F_1.T * F_2).expand()
        )

    return of_one_state(at, 1, 2, 3)


paper.erratum(
    semi_separable,
    "(10)",
    r"The Volterra kernel has $e^{-\bar A^* t}$ in $F_1$ and $F_2$.",
    transcription=True,
    sign=-1,
)


@paper.claim(
    "(13)-(15), (18), (19), (22), (27)",
    r"The matrices $M$, $M_{ij}$, $N_1$, $N_2$ and $N_3$, and so Theorem 2's determinant as printed.",
    expect="undecided",
)
def printed_matrices() -> Check:
    return undecided("their blocks do not conform in the text, which has lost some of them")


@paper.claim(
    "(17), (20), (24)", r"The matrices $S(t)$ and $H$, and the singular vectors, as printed.", expect="undecided"
)
def printed_equations() -> Check:
    return undecided("the text has lost which Toeplitz matrix stands where, and a row and a column of (17)")


# Section III: the determinant and the singular vectors


k, m, p = sizes("k m p")  # of the states, inputs and outputs of all q segments
A_BAR, B_BAR, B_HAT, C_BAR = matrix("Abar", k), matrix("Bbar", k, m), matrix("Bhat", k, m), matrix("Cbar", p, k)


def hamiltonian(A: Any, lower: Any, upper: Any, C: Any) -> list[list[Any]]:
    return [
        [A, 0, g * lower * upper.T, g * lower * lower.T],
        [0, A, g * upper * upper.T, g * upper * lower.T],
        [0, -g * C.T * C, -A.T, 0],
        [0, 0, 0, -A.T],
    ]


def library_hamiltonian(q: int) -> Any:
    b = range(2, q + 3)
    equation = sh.hsv(sh.delay_ss([[-1]], {j: [[gain]] for j, gain in enumerate(b)}, [[3]]), 1).equation
    assert equation is not None
    rows = hamiltonian(-eye(q), *toeplitz_pair(b), 3 * eye(q))
    stated = Matrix(sympy.BlockMatrix([[entry * eye(q) for entry in row] for row in rows]))
    return equal(equation.H.subs(equation.sigma, 1 / g), stated)


def change_of_variables() -> Any:
    Q, one, two = matrix("Qbar", k, symmetric=True), matrix("Xi_1", k), matrix("Xi_2", k)
    T, rates, H, S = (matrix(name, 4 * k) for name in ("T", "Tdot", "H", "S"))

    def turn(one: Any, two: Any) -> Any:
        return block([[one, 0, 0, 0], [0, one, 0, 0], [0, g * Q * one, g * two, 0], [0, 0, 0, g * two]])

    F = [one.inv() * B_BAR, one.inv() * B_HAT, -two.inv() * Q * B_HAT]
    adjoints = [B_HAT.T * Q * one, B_HAT.T * two, B_BAR.T * two]
    left, right = block([[F[0]], [F[1]], [F[2]], [0 * B_HAT]]), block([[0 * B_HAT.T, *adjoints]])
    given = [
        equal(A_BAR.T * Q + Q * A_BAR + C_BAR.T * C_BAR, 0),
        equal(T, turn(one, two)),
        equal(rates, turn(A_BAR * one, -A_BAR.T * two)),
        equal(S, left * right),
        equal(H, block(hamiltonian(A_BAR, B_BAR, B_HAT, C_BAR))),
    ]
    return equal(g**2 * T * S + rates, H * T), given, equal(g**2 * T * S - rates, H * T)


paper.theorem(
    "Theorems 2 and 3, (16), (17), (20)",
    *change_of_variables()[:2],
    name="change-of-variables",
    derivation=r"""$T$ is the paper's, with $\Xi_1 = e^{\bar A t}$ and $\Xi_2 = e^{-\bar A^* t}$. So $U(t) = T(t)
    e^{H(t+L)} T^{-1}(-L)$, and the two theorems have one determinant. The block $F_3 F_3^*$ of $S$ is not in (17); the
    paper appears to fold it into its $P$. The library's $H$ is this one.""",
    perturbed=change_of_variables()[2],
    instances=symbolic(library_hamiltonian, q=(1, 2, 3)),
    reconstructed=True,
)


@cache
def values(model: int) -> Any:
    return sh.hsv(MODELS[model - 1], 3, DIGITS + 10)


@cache
def compiled(sigma: Any, *matrices: Any) -> Any:
    return sympy.lambdify(sigma, matrices, "mpmath")


def boundary_matrix(equation: Any, sigma: Any) -> tuple[Any, Any]:
    """S + T exp(H L), and H, in mpmath."""
    H, S, T = compiled(equation.sigma, equation.H, equation.S, equation.T)(sigma)
    return S + T * mpmath.expm(H * equation.L), H


def projected_values(model: int, cells: int, horizon: int) -> Any:
    """Of the Hankel operator between pulses of the width 1/cells. Its entries are differences of the ramp response."""
    (A, inputs, C), count = MATRICES[model - 1], cells * horizon
    (rates, modes), times = np.linalg.eig(A), np.arange(2 * count + 1) / cells
    ramp: Any = 0
    for delay, B in inputs.items():
        exponents = np.outer(rates, np.clip(times - delay, 0, None))
        own = (np.expm1(exponents) - exponents) / rates[:, None] ** 2
        ramp = ramp + np.einsum("ik,kj,kt->ijt", C @ modes, np.linalg.solve(modes, B), own).real
    entries = np.diff(ramp, 2) * cells
    lags = np.add.outer(np.arange(count), np.arange(count))
    operator = np.block([[entry[lags] for entry in row] for row in entries])
    return np.sort(svds(operator, 3, return_singular_vectors=False, v0=np.ones(len(operator))))[::-1]


@reconstructed(
    "Theorem 3, (21)",
    r"$\det(S + T e^{HL})$ is zero at the Hankel singular values.",
    perturbed={"factor": 1.001},
)
def determinant(factor: float = 1) -> Check:
    r"""$S$ and $T$ say that the four signals are continuous, and stand for the tails by the Gramians. The first three
    values come from a projection of the Hankel operator on pulses, extrapolated from two widths, and the determinant
    changes its sign within $10^{-4}$ of each. The models are $e^{-s}/(s+1)$, $(1 - e^{-s})/(s+1)$, the paper's example,
    and one with two inputs, two outputs and three terms."""

    def at(model: int) -> Any:
        cells, horizon = (8, 60) if model == 3 else (32, 10)
        coarse, fine = (projected_values(model, each, horizon) for each in (cells, 2 * cells))
        for sigma in factor * (4 * fine - coarse) / 3:
            with mpmath.workdps(DIGITS):
                ends = (mpmath.mpf(sigma * (1 + side * 1e-4)) for side in (-1, 1))
                below, above = (mpmath.det(boundary_matrix(values(model).equation, end)[0]) for end in ends)
            yield less(below / above, 0)

    return numeric(at, 4, model=(1, 2, 3, 4))


def gauss_rule(edges: Any) -> tuple[Any, Any]:
    nodes, weights = np.polynomial.legendre.leggauss(24)
    halves, starts = np.diff(edges)[:, None] / 2, np.array(edges[:-1])[:, None]
    return (starts + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


def impulse_response(times: Any) -> Any:
    """Of the example, in closed form."""
    wave, lags = np.sqrt(0.25 - 0.15**2), np.clip([times - 2, times - 4], 0, None)
    return (np.exp(-0.15 * lags) * np.sin(wave * lags)).sum(axis=0) / (4 * wave)


EDGES = [0, 2, *range(4, 220, 8)]


@reconstructed(
    "Theorem 3",
    r"The roots are all of the values: $\sum \sigma_k^2 = \int_0^\infty t\, h(t)^2\,dt$.",
    perturbed={"first": 1},
)
def completeness(first: int = 0) -> Check:
    """For the paper's example, with its first 40 values."""
    times, weights = gauss_rule(EDGES)
    return numeric(
        equal(np.sum(sh.hsv(EXAMPLE, 40).values[first:] ** 2), weights @ (times * impulse_response(times) ** 2)), 5
    )


@paper.claim(
    "after Theorem 3",
    r"The values are at most the $H_\infty$ norm of the model itself, delays included.",
    perturbed={"bound": lambda: 1},
)
def upper_bound(bound: Any = lambda: sh.norm("(exp(-3s) + exp(-4s))/(2s + 1)", "hinf")) -> Check:
    """For $(e^{-3s} + e^{-4s})/(2s + 1)$. Bisection may start from there."""
    return numeric(less(sh.hsv("(exp(-3s) + exp(-4s))/(2s + 1)", 1)[0], bound()), 10)


paper.erratum(
    upper_bound,
    "after Theorem 3",
    r"They are at most the $H_\infty$ norm of the lumped system, if that means $(A, [B_0 \ \dots \ B_q], C)$.",
    bound=lambda: sh.norm([["1/(2s + 1)", "1/(2s + 1)"]], "hinf"),
)


def falls_apart(sign: int = -1) -> Any:
    inner = block([[A_BAR, g * B_HAT * B_HAT.T], [-g * C_BAR.T * C_BAR, -A_BAR.T]])
    J, H = block([[0, identity(k)], [sign * identity(k), 0]]), block(hamiltonian(A_BAR, B_BAR, B_HAT, C_BAR))
    return equal(H, block([[A_BAR, 0, 0], [0, inner, 0], [0, 0, -A_BAR.T]])), equal((J * inner).T, J * inner)


paper.theorem(
    "after Theorem 3",
    falls_apart(),
    equal(B_BAR, 0),
    name="single-delay",
    derivation="With a single delay, $H$ is block diagonal, and its middle block is Hamiltonian.",
    perturbed=falls_apart(1),
    reconstructed=True,
)


@reconstructed(
    "after Theorem 3",
    r"For $e^{-s}/(s+1)$ the determinant says $\sigma^{-2} = 1 + \lambda^2$ and $\tan\lambda = -\lambda (3 - "
    r"\lambda^2)/(1 - 3\lambda^2)$.",
    perturbed={"three": 2},
)
def delayed_lag(three: int = 3) -> Check:
    equation = values(1).equation
    (wave,) = equation.where
    stated = (1 - three * wave**2) * sympy.sin(wave) + wave * (three - wave**2) * sympy.cos(wave)
    formula = equation.formula.subs(equation.sigma, (1 + wave**2) ** Rational(-1, 2)) * wave * (1 + wave**2)
    return symbolic(equal(formula, stated))


@reconstructed(
    "Theorem 4, (23), (24)",
    r"The null vector $v$ gives $f = g\,[0 \ 0 \ \hat B^* \ \bar B^*]\, e^{H\tau} v$ and the output $g\,[0 \ \bar C \ "
    r"0 \ 0]\, e^{H\tau} v$ on the segments.",
    perturbed={"sign": -1},
)
def singular_vectors(sign: int = 1) -> Check:
    r"""For $(1 - e^{-s})/(s+1)$, at $\tau = 0$, $1/4$ and $1$. They agree, up to one factor, with the pair that is
    checked next."""

    def at(index: int) -> Any:
        pair = sh.schmidt_pair(MODELS[1], index, DIGITS + 10)
        with mpmath.workdps(DIGITS + 20):
            matrix, H = boundary_matrix(values(2).equation, pair.sigma)
            null = mpmath.svd_r(matrix)[2][3, :].T
            signals = [mpmath.expm(H * time) * null for time in (0, 0.25, 1)]  # z, x, p and r; B_0 = 1 and B_1 = -1
            stated = [value for _, x, p, r in signals for value in (x, sign * r - p)]
            found = [value for time in (0, 0.25, 1) for value in (pair.output(time), pair.input(time - 1))]
            return equal([value * found[0] / stated[0] for value in stated], found)

    return numeric(at, DIGITS, index=(0, 1, 2))


def from_an_eigenvector(sign: int = 1) -> Any:
    psi, phi, z, sigma = (
        matrix("psi", k, m),
        matrix("phi", p, k),
        matrix("z", k, 1),
        sympy.Symbol("sigma", positive=True),
    )
    f, output = matrix("ftilde", m, 1), matrix("gtilde", p, 1)
    given = [equal(psi * psi.T * phi.T * phi * z, sigma**2 * z), equal(f, psi.T * phi.T * phi * z / sigma)]
    pair = [equal(phi * psi * f, sign * sigma * output), equal((phi * psi).T * output, sigma * f)]
    return pair, [*given, equal(output, phi * z)]


paper.theorem(
    "(25), (26)",
    *from_an_eigenvector(),
    name="eigenvector",
    derivation=r"""$\Gamma = \phi\psi$, and $z$ is an eigenvector of $\mathcal{PQ}$. The certificate uses only sums,
    products and adjoints, so it holds for operators too.""",
    perturbed=from_an_eigenvector(-1)[0],
)


@paper.claim(
    "(25)",
    r"\Gamma f = \sigma \tilde g, \quad \Gamma^* \tilde g = \sigma f, \quad \|f\| = \|\tilde g\| = 1",
    perturbed={"sign": -1},
)
def schmidt_pairs(sign: int = 1) -> Check:
    """For the paper's example, by Gauss quadrature of the impulse response in closed form, at four times."""

    def at(index: int) -> Any:
        pair = sh.schmidt_pair(EXAMPLE, index)
        nodes, weights = gauss_rule([0, 1, 2, 3, *EDGES[2:]])
        f, output, times = pair.input(-nodes), pair.output(nodes), np.array([0.0, 1, 3, 6])
        kernel = impulse_response(times[:, None] + nodes) * weights
        yield from (
            equal(kernel @ f, sign * pair.sigma * pair.output(times)),
            equal(kernel @ output, pair.sigma * pair.input(-times)),
        )
        yield equal([weights @ f**2, weights @ output**2], [1, 1])

    return numeric(at, 10, index=(0, 1, 4))


# Section IV: the example


@cache
def approximant(method: str) -> Any:
    return sh.reduce(EXAMPLE, 4, method=method)


def error_gain(method: str, frequencies: Any) -> Any:
    difference = (sh.tf(EXAMPLE) - approximant(method).system).lambdify(["s"])
    return abs(difference(1j * np.asarray(frequencies)))


@paper.claim(
    "section IV",
    r"The Hankel approximant of order $4$ has an error whose Hankel norm is $\sigma_5$.",
    perturbed={"index": 3},
)
def optimality(index: int = 4) -> Check:
    return numeric(equal(sh.norm(sh.tf(EXAMPLE) - approximant("hankel").system, "hankel"), sh.hsv(EXAMPLE)[index]), 9)


@paper.claim(
    "Figure 1",
    r"The $(1, 1)$ Padé fractions are better at low frequencies, far worse at middle ones, and worse in the peak.",
    perturbed={"factor": 20},
)
def error_gains(factor: int = 10) -> Check:
    """They are better at 0.01 and 0.05 rad/s, and over ten times as bad at 0.5 rad/s and in the peak."""
    low, middle = [0.01, 0.05], [0.5]
    peaks = less(factor * approximant("hankel").error, approximant("pade").error)
    return numeric(
        [
            less(error_gain("pade", low), error_gain("hankel", low)),
            less(factor * error_gain("hankel", middle), error_gain("pade", middle)),
            peaks,
        ],
        6,
    )


@paper.claim(
    "Figures 2, 3",
    "The Hankel approximant keeps the delay better: before $t = 2$ its impulse response stays nearer to zero.",
    perturbed={"factor": 50},
)
def dead_time(factor: int = 1) -> Check:
    hankel, pade = (abs(sh.impulse_response(approximant(name).system, 2).outputs).max() for name in ("hankel", "pade"))
    return numeric(less(factor * hankel, pade), 6)


NAMES = {"hankel": "Hankel", "truncate": "truncation", "pade": "Pade"}


@paper.table("The example at order 4.")
def error_table() -> list[list[Any]]:
    return [["method", "peak error"], *([name, f"{approximant(method).error:.6f}"] for method, name in NAMES.items())]


@paper.figure("Figure 1: the gain of the error.")
def error_figure(figure: Any) -> None:
    ax, frequencies = figure.add_subplot(), np.geomspace(0.01, 30, 2000)
    for method, style in (("hankel", "C0-"), ("pade", "C3--")):
        ax.loglog(frequencies, error_gain(method, frequencies), style, linewidth=1, label=NAMES[method])
    ax.set(xlabel="frequency (rad/s)", ylabel="gain", ylim=(1e-4, 2))
    ax.legend(frameon=False)


@paper.figure("Figures 2 and 3: the impulse responses, and their start.")
def impulse_figure(figure: Any) -> None:
    for ax, horizon in zip(figure.subplots(1, 2), (40, 6), strict=True):
        times = np.linspace(0, horizon, 600)
        ax.plot(times, impulse_response(times), color="0.75", linewidth=2.5, label="model")
        for method, style in (("hankel", "C0-"), ("pade", "C3--")):
            response = sh.impulse_response(approximant(method).system, horizon)
            ax.plot(response.time, response.outputs[0], style, linewidth=1, label=NAMES[method])
        ax.set_xlabel("time")
    ax.legend(frameon=False)


if __name__ == "__main__":
    raise SystemExit(paper.main())
