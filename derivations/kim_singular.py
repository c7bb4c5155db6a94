"""Kim, Shim and others, on singular systems by Haar wavelets. The text has no formulas: all here are reconstructed."""

import warnings
from functools import partial
from typing import Any

import sympy
from symhaar.derivations.common import (
    HALF,
    SIZES,
    doubled,
    doubled_in_cells,
    doubled_integration,
    doubled_inverse,
    general,
    haar,
    haar_inverse,
    in_cells,
    integration,
    stein_terms,
)
from sympy import Matrix, eye, kronecker_product, ones, zeros

import symhaar as sh
from symhaar.proof import (
    Check,
    Paper,
    blocks,
    equal,
    exact,
    induction,
    less,
    matrices,
    numeric,
    proof,
    symbolic,
    undecided,
)

paper = Paper(
    "kim-et-al",
    "Singular systems by Haar wavelets",
    "B.-S. Kim, I.-J. Shim and others (2008).",
    "The transcription has lost its title and every formula. Each statement here is a reconstruction from its prose. "
    "In the "
    "proofs, $H$, $P$ and $C$ have half the size, and the even columns of $H_m$ are put first.",
)
claim = partial(paper.claim, reconstructed=True)
m = sympy.Symbol("m", positive=True)
H, P, A_HAT, V_1, V_2 = matrices(r"H P \hat{A} V_1 V_2")

# A model of index 1, with a consistent start.
MODEL, START = sh.ss([[-1, 1, 0], [0, -2, 1], [1, 0, -1]], [0, 1, 1], E=sympy.diag(1, 1, 0)), Matrix([1, 2, 1])


def solution(cells: int, method: str = "tree") -> tuple[Any, Any]:
    """V and Q, for a ramp."""
    response = sh.simulate(MODEL, "t", basis=sh.Haar(cells), x0=START, method=method, precision="exact")
    return response.coefficients, stein_terms(MODEL.A, MODEL.B, START, "t", cells)


def halves(matrix: Any) -> tuple[Any, Any]:
    return matrix[:, : matrix.cols // 2], matrix[:, matrix.cols // 2 :]


@claim(
    "(2.1), (2.2)",
    r"(A \otimes B)(C \otimes D) = AC \otimes BD, \quad "
    r"\operatorname{vec}(A X B) = (B^T \otimes A) \operatorname{vec} X",
    perturbed={"turn": lambda B: B},
)
def kronecker_rules(turn: Any = sympy.transpose) -> Check:
    def at(n: int) -> Any:
        A, B, C, D = (general(name, n, n) for name in "abcd")
        yield equal(kronecker_product(A, B) * kronecker_product(C, D), kronecker_product(A * C, B * D))
        yield equal((A * C * B).vec(), kronecker_product(turn(B), A) * C.vec())

    return symbolic(at, n=(1, 2, 3))


@claim(
    "(3.11), (3.12)",
    r"$H_m H_m^T$ is diagonal: $D_m = \operatorname{diag}(2 D_{m/2}, 2I)$, with $D_1 = [1]$.",
    perturbed={"factor": 1},
)
def orthogonality(factor: int = 2) -> Check:
    """Formulas (3.1) to (3.10) are, by the prose, those of Kim and Shim's paper, which has its own verdicts."""
    transposed = matrices("H^T")

    def at(m: int) -> Any:
        return equal(haar(m) * haar(m).T, sympy.diag(factor * haar(m // 2) * haar(m // 2).T, 2 * eye(m // 2)))

    step = equal(doubled(H) * doubled(transposed).T, blocks([[factor * H * transposed, 0], [0, 2]]), "H_m H_m^T")
    return induction(equal(haar(1) * haar(1).T, 1), step, exact(at, m=SIZES))


@claim(
    "Lemma 3.1",
    r"H_m^{-1} = \tfrac12 \left[ H_{m/2}^{-1} \otimes \begin{bmatrix} 1 \\ 1 \end{bmatrix}, \ I_{m/2} \otimes "
    r"\begin{bmatrix} 1 \\ -1 \end{bmatrix} \right]",
    perturbed={"factor": 1},
)
def lemma_3_1(factor: Any = HALF) -> Check:
    """Multiply by the recursion of $H_m$."""
    row = blocks([matrices("X Y")])

    def at(m: int) -> Any:
        columns = (
            kronecker_product(haar_inverse(m // 2), Matrix([1, 1])),
            kronecker_product(eye(m // 2), Matrix([1, -1])),
        )
        return equal(haar_inverse(m), factor * Matrix.hstack(*columns))

    step = equal(row * doubled(H) * doubled_inverse(H, factor), row, r"[X \ Y]\, H_m H_m^{-1}")
    return proof(step, instances=exact(at, m=SIZES))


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


@claim(
    "(4.7)",
    r"(I \otimes E - P^T \otimes A) \operatorname{vec} V = \operatorname{vec} Q",
    perturbed={"turn": lambda P: P},
)
def kronecker_form(turn: Any = sympy.transpose) -> Check:
    def at(m: int) -> Any:
        V, Q = solution(m)
        return equal(
            (kronecker_product(eye(m), MODEL.E) - kronecker_product(turn(integration(m)), MODEL.A)) * V.vec(), Q.vec()
        )

    return exact(at, m=SIZES)


def right_sides() -> Any:
    """[Q_1 Q_2] = A^-1 Q, from (4.8)."""
    V = blocks([[V_1, V_2]])
    return blocks([[A_HAT]]) * V - V * doubled_integration(P, H, m)


def parts(cells: int) -> tuple[Any, ...]:
    """A^-1 E, V_1, V_2, Q_1, Q_2 and H of the example."""
    V, Q = solution(cells)
    return MODEL.A.inv() * MODEL.E, *halves(V), *halves(MODEL.A.inv() * Q), haar(cells // 2)


@claim(
    "(4.8)-(4.12)",
    r"V_1 = 2m (Q_2 - \hat A V_2) H_{m/2}^{-1}, \quad \hat A = A^{-1} E, \quad [Q_1 \ Q_2] = A^{-1} Q",
    perturbed={"sign": 1},
)
def first_half(sign: int = -1) -> Check:
    r"""Split $\hat A V - V P_m = [Q_1 \ Q_2]$ by the blocks of $P_m$, and solve its second half for $V_1$."""

    def stated(hat: Any, V_2: Any, Q_2: Any, H: Any, m: Any) -> Any:
        return 2 * m * (Q_2 + sign * hat * V_2) * H**-1

    def at(m: int) -> Any:
        hat, V_1, V_2, _, Q_2, H = parts(m)
        return equal(V_1, stated(hat, V_2, Q_2, H, m))

    split = blocks([[A_HAT * V_1 - V_1 * P - V_2 * H**-1 / (2 * m), A_HAT * V_2 + V_1 * H / (2 * m)]])
    steps = equal(right_sides(), split, r"[Q_1 \ Q_2]"), equal(stated(A_HAT, V_2, right_sides()[1], H, m), V_1)
    return proof(*steps, instances=exact(at, m=SIZES))


@claim(
    "(4.13)-(4.15)",
    r"-2m \hat A^2 V_2 + 2m \hat A V_2 C - \tfrac{1}{2m} V_2 = Q_1 H - 2m \hat A Q_2 + 2m Q_2 C, \quad C = H^{-1} P H",
    perturbed={"sign": 1},
)
def second_half(sign: int = -1) -> Check:
    """Put both halves of the split into the right side. All terms with $V_1$ cancel."""

    def sides(hat: Any, V_2: Any, Q_1: Any, Q_2: Any, H: Any, C: Any, m: Any) -> tuple[Any, Any]:
        left = -2 * m * hat**2 * V_2 + 2 * m * hat * V_2 * C + sign * V_2 / (2 * m)
        return Q_1 * H - 2 * m * hat * Q_2 + 2 * m * Q_2 * C, left

    def at(m: int) -> Any:
        hat, _, V_2, Q_1, Q_2, H = parts(m)
        return equal(*sides(hat, V_2, Q_1, Q_2, H, in_cells(m // 2), m))

    Q_1, Q_2 = right_sides()
    step = equal(*sides(A_HAT, V_2, Q_1, Q_2, H, H**-1 * P * H, m), r"Q_1 H - 2m \hat A Q_2 + 2m Q_2 C")
    return proof(step, instances=exact(at, m=SIZES))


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
    steps = [step._replace(label=step.label.replace("_w", "_m")) for step in doubled_in_cells(m, lambda m: 1 / (2 * m))]
    return induction(equal(in_cells(1), HALF), [*steps, halved], exact(at, m=SIZES))


@claim(
    "(4.17)-(4.23)",
    r"With $L(V, C) = -2m \hat A^2 V + 2m \hat A V C - V/(2m)$, each node splits into $L(V_a, C_1) = R_a$ and $L(V_b, "
    r"C_1) = R_b - 2m \hat A V_a C_2$. A leaf solves with $-2m (\hat A - I/(2m))^2$.",
    perturbed={"shift": 1},
)
def tree(shift: int = -1) -> Check:
    """At a leaf, $C$ is the number $1/m$."""
    V_a, V_b, C_1, C_2 = matrices("V_a V_b C_1 C_2")

    def operator(hat: Any, V: Any, C: Any, m: Any) -> Any:
        return -2 * m * hat**2 * V + 2 * m * hat * V * C - V / (2 * m)

    def at(m: int) -> Any:
        hat, _, V_2, *_ = parts(m)
        yield equal(solution(m)[0], solution(m, "kronecker")[0])
        yield equal(
            operator(hat, V_2, in_cells(m // 2), m)[:, 0], -2 * m * (hat + shift * eye(3) / (2 * m)) ** 2 * V_2[:, 0]
        )

    whole = operator(blocks([[A_HAT]]), blocks([[V_a, V_b]]), blocks([[C_1, C_2], [0, C_1]]), m)
    return proof(
        equal(
            whole, blocks([[operator(A_HAT, V_a, C_1, m), operator(A_HAT, V_b, C_1, m) + 2 * m * A_HAT * V_a * C_2]])
        ),
        equal(operator(A_HAT, V_a, 1 / m, m), -2 * m * (A_HAT + shift / (2 * m)) ** 2 * V_a, "L(V_a, 1/m)"),
        instances=exact(at, m=SIZES),
    )


def largest_error(index: int, cells: int, method: str) -> float:
    """For a lag beside a chain of differentiators, with a step, from x0 = 0."""
    E, B = sympy.diag(1, Matrix(index, index, lambda i, j: int(j == i + 1))), ones(index + 1, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sh.SymhaarWarning)  # the library warns of just this divergence
        response = sh.simulate(sh.ss(sympy.diag(-1, eye(index)), B, E=E), basis=sh.Haar(cells), method=method)
    exact_states = [[1 - sympy.exp(-time) for time in response.time], *[[-1] * cells] * index]
    return float(max(abs(Matrix(response.states) - Matrix(exact_states))))


@paper.claim(
    "section 1",
    "With the pencil first split into a slow and a nilpotent part, more cells give a smaller error at any index.",
    perturbed={"factor": 8},
)
def accuracy(method: str = "auto", factor: int = 1) -> Check:
    """The model is a lag beside a chain of differentiators, and $x_0 = 0$ is not consistent with a unit step."""

    def at(index: int, m: int) -> Any:
        return less(factor * largest_error(index, 2 * m, method), largest_error(index, m, method))

    return numeric(at, 6, index=(1, 2, 3), m=(4, 16, 64))


paper.erratum(
    accuracy,
    "section 1",
    "A higher resolution gives the accuracy that is wanted, for any regular pencil and initial state.",
    method="tree",
)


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


@paper.table("The largest error of the paper's method from an inconsistent start, and that of the split pencil.")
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
