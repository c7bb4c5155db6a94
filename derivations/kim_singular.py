"""Kim, Shim and others, on singular systems by Haar wavelets. The text has no formulas: all here are reconstructed."""

import warnings
from functools import partial
from typing import Any

import sympy
from symhaar.derivations.common import (
    HALF,
    SIZES,
    C,
    H,
    P,
    blocks_of_c,
    doubled,
    doubled_in_cells,
    doubled_integration,
    general,
    haar,
    haar_inverse,
    in_cells,
    integration,
    k,
    p,
    stein_terms,
)
from sympy import Matrix, eye, kronecker_product, ones, zeros

import symhaar as sh
from symhaar.proof import (
    Check,
    Paper,
    block,
    blocks,
    equal,
    exact,
    identity,
    induction,
    kron,
    less,
    matrix,
    numeric,
    sizes,
    symbolic,
    undecided,
    vec,
)

paper = Paper(
    "kim-et-al",
    "Singular systems by Haar wavelets",
    "B.-S. Kim, I.-J. Shim and others (2008).",
    "The transcription has lost its title and every formula. Each statement here is a reconstruction from its prose. "
    "$H$, $P$ and $C$ have half the size, $k = m/2$, except in (4.7).",
)
claim = partial(paper.claim, reconstructed=True)
theorem = partial(paper.theorem, reconstructed=True)
m = sympy.Symbol("m", positive=True)
A_HAT, V_1, V_2, Q_1, Q_2 = matrix("Ahat", p), *(matrix(name, p, k) for name in ("V_1", "V_2", "Q_1", "Q_2"))

# A model of index 1, with a consistent start.
MODEL, START = sh.ss([[-1, 1, 0], [0, -2, 1], [1, 0, -1]], [0, 1, 1], E=sympy.diag(1, 1, 0)), Matrix([1, 2, 1])


def solution(cells: int, method: str = "tree") -> tuple[Any, Any]:
    """V and Q, for a ramp."""
    response = sh.simulate(MODEL, "t", basis=sh.Haar(cells), x0=START, method=method, precision="exact")
    return response.coefficients, stein_terms(MODEL.A, MODEL.B, START, "t", cells)


def halves(matrix: Any) -> tuple[Any, Any]:
    return matrix[:, : matrix.cols // 2], matrix[:, matrix.cols // 2 :]


def kronecker_rules(sign: int = 1) -> Any:
    a, b, c, d, e, f = sizes("a b c d e f")
    A, B, C, D, X = matrix("A", a, b), matrix("B", c, d), matrix("C", b, e), matrix("D", d, f), matrix("X", b, c)
    return equal(kron(A, B) * kron(C, D), kron(A * C, B * D)), equal(vec(A * X * B), sign * kron(B.T, A) * vec(X))


theorem("(2.1), (2.2)", kronecker_rules(), name="kronecker-rules", perturbed=kronecker_rules(-1))
theorem(
    "(3.11), (3.12)",
    equal(doubled() * doubled().T, block([[2 * H * H.T, 0], [0, 2 * identity(k)]])),
    name="orthogonality",
    derivation="""The left side is $H_m H_m^T$, which is therefore diagonal, as $H_1 H_1^T = [1]$ is. Formulas (3.1) to
    (3.10) are, by the prose, those of Kim and Shim's paper, which has its own verdicts.""",
    perturbed=equal(doubled() * doubled().T, block([[H * H.T, 0], [0, 2 * identity(k)]])),
    instances=exact(
        lambda m: equal(haar(m) * haar(m).T, 2 * sympy.diag(haar(m // 2) * haar(m // 2).T, eye(m // 2))), m=SIZES
    ),
)


def library_inverse(m: int) -> Any:
    columns = kronecker_product(haar_inverse(m // 2), Matrix([1, 1])), kronecker_product(eye(m // 2), Matrix([1, -1]))
    return equal(haar_inverse(m), Matrix.hstack(*columns) / 2)


COLUMNS = block([[kron(H.inv(), [[1], [1]]), kron(identity(k), [[1], [-1]])]])
theorem(
    "Lemma 3.1",
    equal(doubled().inv(), COLUMNS / 2),
    name="lemma-3-1",
    derivation="The left side is $H_m^{-1}$.",
    perturbed=equal(doubled().inv(), COLUMNS),
    instances=exact(library_inverse, m=SIZES),
)


@claim(
    "(4.2)-(4.6)",
    r"E V - A V P = Q, \quad Q = [A x_0, 0, \dots, 0] + B G, \quad x = x_0 + V P \Phi",
    perturbed={"sign": 1},
)
def sylvester_equation(sign: int = -1) -> Check:
    """For every model with two states of which one is algebraic, and a ramp as the input."""
    A, B, E, x0 = general("a", 2, 2), general("b", 2, 1), sympy.diag(1, 0), general("x", 2, 1)

    def at(m: int) -> Any:
        response = sh.simulate(sh.ss(A, B, E=E), "t", basis=sh.Haar(m), x0=x0, method="kronecker", precision="exact")
        V = response.coefficients
        yield equal(E * V + sign * A * V * integration(m), stein_terms(A, B, x0, "t", m))
        yield equal(response.states, x0 * ones(1, m) + V * integration(m) * haar(m))

    return symbolic(at, m=(1, 2))


def as_vector(turned: Any) -> Any:
    A, E, V, Q = matrix("A", p), matrix("E", p), matrix("V", p, k), matrix("Q", p, k)
    return equal((kron(identity(k), E) - kron(turned, A)) * vec(V), vec(Q)), equal(E * V - A * V * P, Q)


def library_vector(m: int) -> Any:
    V, Q = solution(m)
    return equal((kronecker_product(eye(m), MODEL.E) - kronecker_product(integration(m).T, MODEL.A)) * V.vec(), Q.vec())


theorem(
    "(4.7)", *as_vector(P.T), name="kronecker-form", perturbed=as_vector(P)[0], instances=exact(library_vector, m=SIZES)
)


def parts(cells: int) -> tuple[Any, ...]:
    """A^-1 E, V_1, V_2, Q_1, Q_2, H, C and m, of the example."""
    (V, Q), inverse = solution(cells), MODEL.A.inv()
    return inverse * MODEL.E, *halves(V), *halves(inverse * Q), haar(cells // 2), in_cells(cells // 2), cells


def first_half(hat: Any, V_1: Any, V_2: Any, _: Any, Q_2: Any, H: Any, __: Any, m: Any) -> Any:
    return equal(V_1, 2 * m * (Q_2 - hat * V_2) * H**-1)


def operator(hat: Any, V: Any, C: Any, m: Any) -> Any:
    return -2 * m * hat**2 * V + 2 * m * hat * V * C - V / (2 * m)


def second_half(hat: Any, _: Any, V_2: Any, Q_1: Any, Q_2: Any, H: Any, C: Any, m: Any) -> Any:
    return equal(operator(hat, V_2, C, m), Q_1 * H - 2 * m * hat * Q_2 + 2 * m * Q_2 * C)


SPLIT = equal(A_HAT * block([[V_1, V_2]]) - block([[V_1, V_2]]) * doubled_integration(m), block([[Q_1, Q_2]]))
theorem(
    "(4.8)-(4.12)",
    first_half(A_HAT, V_1, V_2, Q_1, Q_2, H, C, m),
    SPLIT,
    name="first-half",
    derivation=r"The hypothesis is (4.6) times $A^{-1}$, with $\hat A = A^{-1} E$ and $[Q_1 \ Q_2] = A^{-1} Q$.",
    perturbed=first_half(-A_HAT, V_1, V_2, Q_1, Q_2, H, C, m),
    instances=exact(lambda m: first_half(*parts(m)), m=SIZES),
)
theorem(
    "(4.13)-(4.15)",
    second_half(A_HAT, V_1, V_2, Q_1, Q_2, H, C, m),
    [SPLIT, equal(C, H.inv() * P * H)],
    name="second-half",
    perturbed=second_half(A_HAT, V_1, V_2, Q_1, Q_2, H, -C, m),
    instances=exact(lambda m: second_half(*parts(m)), m=SIZES),
)


@claim(
    "(4.16), appendix A",
    r"C_m = \begin{bmatrix} C_{m/2}/2 & \mathbf{1}/m \\ 0 & C_{m/2}/2 \end{bmatrix}",
    perturbed={"divisor": 4},
)
def recursion_of_c(divisor: int = 2) -> Check:
    r"""By induction, $C_m$ has $1/(2m)$ on its diagonal and $1/m$ above it. Those are half the entries of $C_{m/2}$."""

    def at(m: int) -> Any:
        coarse = in_cells(m // 2) / divisor
        return equal(in_cells(m), blocks([[coarse, ones(m // 2) / m], [zeros(m // 2), coarse]]))

    halved = equal([1 / (2 * (m / 2)) / divisor, 1 / (m / 2) / divisor], [1 / (2 * m), 1 / m])
    steps = [doubled_in_cells(m), *blocks_of_c(m, lambda m: 1 / (2 * m)), halved]
    return induction(equal(in_cells(1), HALF), steps, exact(at, m=SIZES))


def node(sign: int = -1) -> Any:
    V_a, V_b, R_a, R_b = (matrix(name, p, k) for name in ("V_a", "V_b", "R_a", "R_b"))
    C_1, C_2 = matrix("C_1", k), matrix("C_2", k)
    whole = equal(operator(A_HAT, block([[V_a, V_b]]), block([[C_1, C_2], [0, C_1]]), m), block([[R_a, R_b]]))
    updated = R_b + sign * 2 * m * A_HAT * V_a * C_2
    return [equal(operator(A_HAT, V_a, C_1, m), R_a), equal(operator(A_HAT, V_b, C_1, m), updated)], whole


def leaf(sign: int = -1) -> Any:
    v = matrix("v", p, 1)
    return equal(operator(A_HAT, v, 1 / m, m), -2 * m * (A_HAT + sign * identity(p) / (2 * m)) ** 2 * v)


theorem(
    "(4.17)-(4.23)",
    *node(),
    name="tree",
    derivation="Each node of the tree splits so. The solution found that way is the Kronecker method's.",
    perturbed=node(1)[0],
    instances=exact(lambda m: equal(solution(m)[0], solution(m, "kronecker")[0]), m=SIZES),
)
theorem("(4.17)-(4.23)", leaf(), name="leaf", derivation="At a leaf, $C$ is the number $1/m$.", perturbed=leaf(1))


def largest_error(index: int, cells: int, method: str) -> float:
    """For a lag beside a chain of differentiators, with a step, from x0 = 0."""
    E, B = sympy.diag(1, Matrix(index, index, lambda i, j: int(j == i + 1))), ones(index + 1, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sh.SymhaarWarning)  # the library warns of just this divergence
        response = sh.simulate(sh.ss(sympy.diag(-1, eye(index)), B, E=E), basis=sh.Haar(cells), method=method)
    exact_states = [[1 - sympy.exp(-time) for time in response.time], *[[-1] * cells] * index]
    return float(max(abs(Matrix(response.states) - Matrix(exact_states))))


@claim("section 1", "A higher resolution gives a more accurate solution.", perturbed={"factor": 8})
def accuracy(factor: int = 1) -> Check:
    """For a lag beside an algebraic equation, and a unit step."""
    return numeric(
        lambda index, m: less(factor * largest_error(index, 2 * m, "tree"), largest_error(index, m, "tree")),
        6,
        index=[1],
        m=(4, 16, 64),
    )


@claim(
    "beyond section 1",
    "From an inconsistent start at a higher index, the error of our reconstruction grows with the resolution. With the "
    "pencil first split into a slow and a nilpotent part, it falls.",
    perturbed={"method": "tree"},
)
def higher_index(method: str = "auto") -> Check:
    """The model is a lag beside a chain of differentiators, and $x_0 = 0$ is not consistent with a unit step. The paper
    says nothing of such a case."""

    def at(index: int, m: int) -> Any:
        yield less(largest_error(index, m, "tree"), largest_error(index, 2 * m, "tree"))
        yield less(largest_error(index, 2 * m, method), largest_error(index, m, method))

    return numeric(at, 6, index=(2, 3), m=(4, 16, 64))


@paper.claim(
    "(3.6), Algorithm 1",
    "The integrals of the Haar functions, the pseudocode, and the orders of traversal.",
    expect="undecided",
)
def pseudocode() -> Check:
    return undecided("the text has lost them")


@paper.claim("(5.1), Figures 3, 4", "The example and its trajectories.", expect="undecided")
def example() -> Check:
    return undecided("the text has lost the example's matrices")


@paper.claim("(5.2), Tables 1, 2", "The flop counts, with appendix B and Figure 5.", expect="undecided")
def flop_counts() -> Check:
    return undecided("the text has lost the sums and the tables")


@paper.table("The largest error of the reconstructed method from an inconsistent start, and that of the split pencil.")
def error_table() -> list[list[Any]]:
    cases = [(1, "tree"), (2, "tree"), (3, "tree"), (3, "auto")]
    rows = [
        [
            cells,
            *(
                f"{largest_error(index, cells, method):.3g}".replace("e+0", "e").replace("e-0", "e-")
                for index, method in cases
            ),
        ]
        for cells in (4, 16, 64, 256)
    ]
    return [["$m$", "index 1", "index 2", "index 3", "index 3, split"], *rows]


if __name__ == "__main__":
    raise SystemExit(paper.main())
