"""Kim and Shim, "Study for State Analysis of Linear Systems using Haar Wavelet"."""

from typing import Any

import numpy as np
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
from sympy import Matrix, Rational, eye, kronecker_product, ones, zeros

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
    proof,
    symbolic,
    vec,
)

paper = Paper(
    "kim-shim",
    "Study for State Analysis of Linear Systems using Haar Wavelet",
    "B.-S. Kim and I.-J. Shim (2008).",
    r"In the theorems of section II, $H$ and $P$ stand for $H_{w/2}$ and $P_{w/2}$, of the order $k = w/2$.",
)
w, t = sympy.symbols("w t", positive=True)

# Section II: the Haar functions and their matrices


def haar_function(k: int, time: Any) -> int:
    """(1) to (3)."""
    if k == 0:
        return int(bool(0 <= time < 1))
    scaled = 2 ** (k.bit_length() - 1) * (time + 1) - k
    return 0 if not 0 <= scaled < 1 else 1 if scaled < HALF else -1


@paper.claim(
    "(1)-(3), (10)",
    r"H_w = [\Phi_w(t_0) \ \dots \ \Phi_w(t_{w-1})], \quad i/w \le t_i < (i+1)/w",
    perturbed={"places": [-HALF]},
)
def samples(places: Any = (0, HALF, 1 - HALF**5)) -> Check:
    """The functions are constant on each cell, without its right end."""
    return exact(
        lambda w: [
            equal(haar(w), Matrix(w, w, lambda k, i, at=at: haar_function(int(k), (i + at) / w))) for at in places
        ],
        w=(1, *SIZES),
    )


paper.erratum(
    samples,
    "(10)",
    r"H_w = [\Phi_w(t_0) \ \dots \ \Phi_w(t_{w-1})], \quad i/w \le t_i \le (i+1)/w",
    transcription=True,
    places=[1],
)


def haar_integrals(function: Any, cells: int) -> Any:
    """The integral of a function times each Haar function."""
    primitive = sympy.integrate(function, t)
    return haar(cells) * Matrix(np.diff([primitive.subs(t, Rational(i, cells)) for i in range(cells + 1)]))


def levels(cells: int) -> Any:
    """Q_w."""
    return sympy.diag(*(2 ** max(k.bit_length() - 1, 0) for k in range(cells)))


@paper.claim("(4)-(7)", r"c_k = 2^n \int_0^1 y(t) h_k(t)\,dt, \quad k = 2^n + m", perturbed={"factor": 2})
def coefficients(factor: int = 1) -> Check:
    """For every cubic $y$."""
    cubic = sum(c * t**k for k, c in enumerate(sympy.symbols("y0:4")))
    return symbolic(lambda w: equal(sh.Haar(w).expand(cubic), factor * levels(w) * haar_integrals(cubic, w)), w=SIZES)


@paper.claim(
    "(8)", r"\textstyle\int_0^t \Phi_w(\tau)\,d\tau \text{ has the Haar coefficients } P_w", perturbed={"share": 1}
)
def operational_matrix(share: Any = HALF, to_the_end: bool = False) -> Check:
    """The integral is linear on each cell, so its mean there is its value at the midpoint."""

    def means(w: int) -> Any:
        return haar(w) * Matrix(w, w, lambda i, j: 1 if to_the_end or i < j else share * int(i == j)) / w

    return exact(lambda w: equal(integration(w) * haar(w), means(w)), w=(1, *SIZES))


paper.erratum(
    operational_matrix,
    "(8)",
    r"\textstyle\int_0^1 \Phi_w(\tau)\,d\tau = P_w \Phi_w(t)",
    transcription=True,
    to_the_end=True,
)


@paper.claim("(9)", r"P_1 = [1/2]", perturbed={"value": [1]})
def first_matrix(value: Any = (HALF,)) -> Check:
    return exact(equal(integration(1), value))


paper.erratum(first_matrix, "(9)", r"P_1 = \begin{bmatrix} 1 \\ 1 \end{bmatrix}", transcription=True, value=[1, 1])


@paper.claim(
    "(9), (11)",
    r"P_w = \begin{bmatrix} P_{w/2} & -H_{w/2}/(2w) \\ H_{w/2}^{-1}/(2w) & 0 \end{bmatrix}, \quad "
    r"H_w = \begin{bmatrix} H_{w/2} \otimes [1\ \ 1] \\ I_{w/2} \otimes [1\ {-1}] \end{bmatrix}",
    perturbed={"sign": 1},
)
def recursions(sign: int = -1) -> Check:
    def at(w: int) -> Any:
        half, coarse = w // 2, haar(w // 2)
        yield equal(
            integration(w),
            blocks([[integration(half), sign * coarse / (2 * w)], [coarse.inv() / (2 * w), zeros(half)]]),
        )
        rows = kronecker_product(coarse, Matrix([[1, 1]])), kronecker_product(eye(half), Matrix([[1, -1]]))
        yield equal(haar(w), Matrix.vstack(*rows))

    return exact(at, w=SIZES)


def orthogonal_rows(divisor: int = 2) -> Any:
    Q = matrix("Q", k)
    product = doubled() * doubled().T * block([[Q, 0], [0, w / divisor * identity(k)]])
    return equal(product, w * identity(2 * k)), equal(H * H.T * Q, w / 2 * identity(k))


paper.theorem(
    "(12)",
    *orthogonal_rows(),
    name="haar-matrix-inverse",
    derivation=r"""This is the step from $w/2$ to $w$ for $H_w^{-1} = H_w^T Q_w / w$, with $Q_w =
    \operatorname{diag}(I_2, 2 I_2, \dots, (w/2) I_{w/2})$. The sizes checked include the base, $w = 1$.""",
    perturbed=orthogonal_rows(4)[0],
    instances=exact(
        lambda w: [equal(haar(w) * haar(w).T * levels(w), w * eye(w)), equal(haar(w) * haar_inverse(w), eye(w))],
        w=(1, *SIZES),
    ),
)


@paper.claim(
    "(13)",
    r"H_4 = \left[\begin{smallmatrix} 1&1&1&1 \\ 1&1&-1&-1 \\ 1&-1&0&0 \\ 0&0&1&-1 \end{smallmatrix}\right], \quad "
    r"P_4 = \tfrac{1}{16} \left[\begin{smallmatrix} 8&-4&-2&-2 \\ 4&0&-2&2 \\ 1&1&0&0 \\ 1&-1&0&0 "
    r"\end{smallmatrix}\right]",
    perturbed={"divisor": -16},
)
def four_cells(divisor: int = 16) -> Check:
    H_4 = Matrix([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 0, 0], [0, 0, 1, -1]])
    P_4 = Matrix([[8, -4, -2, -2], [4, 0, -2, 2], [1, 1, 0, 0], [1, -1, 0, 0]]) / divisor
    return exact([equal(haar(4), H_4), equal(integration(4), P_4)])


paper.erratum(four_cells, "(13)", "$P_4$ has the factor $1/8$.", divisor=8)


def inverts_p(corner: int = 4) -> Any:
    inverse = block([[0, 2 * w * H], [-2 * w * H.inv(), corner * w**2 * H.inv() * P * H]])
    return equal(doubled_integration(w) * inverse, identity(2 * k))


def library_inverse(w: int) -> Any:
    H, P = haar(w // 2), integration(w // 2)
    stated = blocks([[0 * H, 2 * w * H], [-2 * w * H**-1, 4 * w**2 * H**-1 * P * H]])
    return equal(sh.Haar(w).integration_inverse(), stated)


paper.theorem(
    "Theorem 1, (14)",
    inverts_p(),
    name="theorem-1",
    derivation="The first factor is $P_w$ of (9), and the second the paper's inverse.",
    perturbed=inverts_p(2),
    instances=exact(library_inverse, w=SIZES),
)


def by_schur_complement(factor: int = 4) -> Any:
    S, left, right = matrix("S", k), P.inv() * H / (2 * w), H.inv() * P.inv() / (2 * w)
    stated = block([[P.inv() - left * S.inv() * right, left * S.inv()], [-S.inv() * right, S.inv()]])
    statements = [equal(doubled_integration(w).inv(), stated), equal(S.inv(), factor * w**2 * H.inv() * P * H)]
    return statements, equal(S, H.inv() * P.inv() * H / (4 * w**2))


schur_complement = paper.theorem(
    "(15), (16)",
    *by_schur_complement(),
    name="schur-complement",
    derivation="$S$ is the Schur complement of $P$ in $P_w$.",
    perturbed=by_schur_complement(2)[0],
)


@paper.claim(
    "(16)",
    r"$S^{-1} = 4w^2 H_{w/2}^{-1} P_w H_{w/2}$, so that $P_w$ has the order of $H_{w/2}$.",
    expect="refuted",
    transcription=True,
    corrected_by=schur_complement,
)
def schur_complement_as_printed() -> Check:
    return exact(lambda w: equal(integration(w).rows, haar(w // 2).rows), w=SIZES)


# Section III: the Stein equation

A_ANY, B_ANY, X0_ANY = general("a", 2, 2), general("b", 2, 1), general("x", 2, 1)
MODEL, START = sh.ss([[-20, -75], [1, 0]], [1, 0]), Matrix([1, HALF])


def solution(cells: int, method: str = "auto") -> tuple[Any, Any]:
    """F and Q of the example of section IV, with a ramp as the input."""
    response = sh.simulate(MODEL, "t", basis=sh.Haar(cells), x0=START, method=method, precision="exact")
    return response.coefficients, stein_terms(MODEL.A, MODEL.B, START, "t", cells)


@paper.claim(
    "(18)-(23)",
    r"F - A F P_w = Q, \quad Q = [A x_0 \ 0 \ \dots \ 0] + B G, \quad x = F P_w \Phi_w + x_0",
    perturbed={"sign": 1},
)
def stein_equation(sign: int = -1) -> Check:
    """For every model with two states, and a ramp as the input."""

    def at(w: int) -> Any:
        response = sh.simulate(sh.ss(A_ANY, B_ANY), "t", basis=sh.Haar(w), x0=X0_ANY, precision="exact")
        F = response.coefficients
        yield equal(F + sign * A_ANY * F * integration(w), stein_terms(A_ANY, B_ANY, X0_ANY, "t", w))
        yield equal(response.states, F * integration(w) * haar(w) + X0_ANY * ones(1, w))

    return symbolic(at, w=(1, 2))


A, F, Q, Z = matrix("A", p), *(matrix(name, p, k) for name in "FQZ")
STEIN = equal(F - A * F * P, Q)
kronecker_form = paper.theorem(
    "(24), (25)",
    equal((identity(k * p) - kron(P.T, A)) * vec(F), vec(Q)),
    STEIN,
    name="kronecker-form",
    derivation="From here on, $H$ and $P$ have the full order $k = w$.",
    perturbed=equal((identity(k * p) - kron(P, A)) * vec(F), vec(Q)),
)


@paper.claim(
    "(24)",
    r"(I_w \otimes I_p - P_w^{-1} \otimes A) \operatorname{vec} F = \operatorname{vec} Q",
    expect="refuted",
    transcription=True,
    corrected_by=kronecker_form,
)
def kronecker_form_as_printed() -> Check:
    def at(w: int) -> Any:
        F, Q = solution(w)
        return equal((eye(2 * w) - kronecker_product(integration(w).inv(), MODEL.A)) * F.vec(), Q.vec())

    return exact(at, w=SIZES)


def library_cells(w: int) -> Any:
    Z, Y = (each * haar(w) for each in solution(w))
    return equal(Z - MODEL.A * Z * in_cells(w), Y)


paper.theorem(
    "(26)-(28)",
    equal(Z - A * Z * C, Q * H),
    [STEIN, equal(Z, F * H), equal(C, H.inv() * P * H)],
    name="change-of-variables",
    perturbed=equal(Z + A * Z * C, Q * H),
    instances=exact(library_cells, w=SIZES),
)
paper.theorem(
    "(9), (11), (28)",
    doubled_in_cells(w),
    name="doubling",
    derivation=r"""This is $P_w H_w = H_w C_w$ with $k = w/2$ again, and so gives $C_w$ from $C_{w/2} = H^{-1} P H$.""",
    perturbed=doubled_in_cells(w, 4),
)


@paper.claim(
    "(29)",
    r"$C_w$ is upper triangular, with $1/(2w)$ on the diagonal and $1/w$ above it.",
    perturbed={"diagonal": lambda w: 1 / w},
)
def form_of_c(diagonal: Any = lambda w: 1 / (2 * w)) -> Check:
    r"""By (28), each entry $(i, j)$ of $C_{w/2}$ gives a $2 \times 2$ block of $C_w$, and the hypothesis
    gives it in each case. The printed $C_2$ and $C_4$ agree."""

    def stated(w: int) -> Any:
        return Matrix(w, w, lambda i, j: diagonal(sympy.S(w)) if i == j else Rational(1, w) if i < j else 0)

    instances = exact(lambda w: equal(in_cells(w), stated(w)), w=(1, *SIZES))
    return induction(
        equal(in_cells(1), diagonal(sympy.S.One)), [doubled_in_cells(w), *blocks_of_c(w, diagonal)], instances
    )


paper.erratum(form_of_c, "(29)", r"$C_w$ has $1/2^w$ on its diagonal.", transcription=True, diagonal=lambda w: 1 / 2**w)


@paper.claim("beyond (29)", r"$C_w$ is the integration matrix of $w$ block pulses.", perturbed={"rule": "corrected"})
def block_pulse_matrix(rule: str = "classic") -> Check:
    """The integral of pulse $i$ is 0, then $t - i/w$, and then $1/w$. Its means on the cells are the entries of
    (29)."""
    i, j = sympy.symbols("i j")
    return proof(
        equal(w * sympy.integrate(t - i / w, (t, i / w, (i + 1) / w)), 1 / (2 * w), r"\text{mean on cell } i"),
        equal(w * sympy.integrate(1 / w, (t, j / w, (j + 1) / w)), 1 / w, r"\text{mean on a cell } j > i"),
        doubled_in_cells(w),
        *(step._replace(label="") for step in blocks_of_c(w, lambda w: 1 / (2 * w))),
        instances=exact(lambda w: equal(in_cells(w), sh.BlockPulse(w, rule).integration()), w=SIZES),
    )


def halves(columns: Any, diagonal: Any, corner: Any, sign: int = 1) -> Any:
    """The two equations for the halves of Z, and the one for the whole."""
    Z_1, Z_2, Y_1, Y_2 = (matrix(name, p, columns) for name in ("Z_1", "Z_2", "Y_1", "Y_2"))
    Z, C = block([[Z_1, Z_2]]), block([[diagonal, corner], [0, diagonal]])
    parts = [equal(Z_1 - A * Z_1 * diagonal, Y_1), equal(Z_2 - A * Z_2 * diagonal, Y_2 + sign * A * Z_1 * corner)]
    return parts, equal(Z - A * Z * C, block([[Y_1, Y_2]]))


def library_halves(w: int, source: int = 0) -> Any:
    Z, Y = (each * haar(w) for each in solution(w, "triangular"))
    parts, C, half = (Z[:, : w // 2], Z[:, w // 2 :]), in_cells(w), w // 2
    yield equal(parts[0] - MODEL.A * parts[0] * C[:half, :half], Y[:, :half])
    yield equal(
        parts[1] - MODEL.A * parts[1] * C[:half, :half], Y[:, half:] + MODEL.A * parts[source] * C[:half, half:]
    )


C_1, C_2 = matrix("C_1", k), matrix("C_2", k)
split = paper.theorem(
    "(30)-(43)",
    *halves(k, C_1, C_2),
    name="split",
    derivation="Each half is an equation of the same form, so the split repeats down to single columns.",
    perturbed=halves(k, C_1, C_2, -1)[0],
    instances=exact(library_halves, w=SIZES),
)


@paper.claim(
    "(37)",
    r"A half is updated by its own $Z$: $Y^{(a*)} = Y^{(a)} + A Z^{(a)} C^{(2)}$.",
    expect="refuted",
    transcription=True,
    corrected_by=split,
)
def split_as_printed() -> Check:
    return exact(lambda w: library_halves(w, source=1), w=SIZES)


def leaf(diagonal: Any) -> Any:
    Z_1, Z_2, Y_1, Y_2 = (matrix(name, p, 1) for name in ("Z_1", "Z_2", "Y_1", "Y_2"))
    shared = identity(p) - diagonal * A
    return [equal(shared * Z_1, Y_1), equal(shared * Z_2, Y_2 + A * Z_1 / w)]


leaves = paper.theorem(
    "(44), (45)",
    leaf(1 / (2 * w)),
    halves(1, 1 / (2 * w) * identity(1), 1 / w * identity(1))[1],
    name="leaves",
    derivation="For any pair of columns at the end of the split, with their updated $Y$.",
    perturbed=leaf(1 / w),
)


@paper.claim(
    "(44), (45)", r"(I - \tfrac{1}{2^w} A) Z_1 = Y_1", expect="refuted", transcription=True, corrected_by=leaves
)
def leaves_as_printed() -> Check:
    def at(w: int) -> Any:
        Z, Y = (each * haar(w) for each in solution(w, "triangular"))
        return equal((eye(2) - MODEL.A / 2**w) * Z[:, 0], Y[:, 0])

    return exact(at, w=SIZES)


@paper.claim(
    "section IV",
    "The Kronecker method, Chen and Hsiao's, and the proposed one give the same $F$.",
    perturbed={"factor": -1},
)
def same_solution(factor: int = 1) -> Check:
    def at(w: int) -> Any:
        return [
            equal(solution(w, name)[0], factor * solution(w, "kronecker")[0]) for name in ("chen-hsiao", "triangular")
        ]

    return exact(at, w=(1, *SIZES))


# Section IV: the examples and the flop counts

FOURTH_ORDER = sh.ss([[-33, 0, 1, 0], [0, 0, 0, 1], [0, 621.4, -28.27, 0], [0, -327.1, 12.72, 0]], [1, 1, 1, -1])


def closed_form(weight: int = -103) -> Any:
    fast, slow = sympy.exp(-15 * t), sympy.exp(-5 * t)
    return Matrix([(103 * fast - 83 * slow) / 20, weight * fast / 300 + 83 * slow / 100 + Rational(1, 75)])


@paper.claim(
    "section IV",
    r"x_1 = \tfrac{103}{20} e^{-15t} - \tfrac{83}{20} e^{-5t}, \quad "
    r"x_2 = -\tfrac{103}{300} e^{-15t} + \tfrac{83}{100} e^{-5t} + \tfrac{1}{75}",
    perturbed={"weight": 103},
)
def step_response(weight: int = -103) -> Check:
    """It starts at $x_0$, and meets the equation at every $t$."""
    x = closed_form(weight)
    return symbolic([equal(x.subs(t, 0), START), equal(x.diff(t), MODEL.A * x + MODEL.B)])


paper.erratum(
    step_response,
    "section IV",
    r"x_2 = -\tfrac{107}{300} e^{-15t} + \tfrac{83}{100} e^{-5t} + \tfrac{1}{75}, \quad x_2(0) = \tfrac12",
    weight=-107,
)


def largest_error(cells: int) -> float:
    response = sh.simulate(MODEL, x0=START, basis=sh.Haar(cells))
    return float(abs(response.states - np.array(sympy.lambdify(t, list(closed_form()))(response.time))).max())


@paper.claim(
    "Figures 1-3",
    r"The series converges: with twice the cells, its largest error falls by a factor of over $3$.",
    perturbed={"factor": 5},
)
def convergence(factor: int = 3) -> Check:
    return numeric(lambda J: less(factor * largest_error(2 ** (J + 1)), largest_error(2**J)), 6, J=range(5, 11))


@paper.claim(
    "Figure 4",
    r"At $J = 6$ the fourth-order example is within $1\%$ of the peak of a Runge-Kutta solution.",
    perturbed={"share": 0.001},
)
def fourth_order(share: float = 0.01) -> Check:
    response = sh.simulate(FOURTH_ORDER, basis=sh.Haar(64))
    reference = runge_kutta(response.time)
    return numeric(less(abs(response.states - reference).max(), share * abs(reference).max()), 6)


def runge_kutta(times: Any) -> Any:
    from scipy.integrate import solve_ivp

    A, B = np.array(FOURTH_ORDER.A, dtype=float), np.array(FOURTH_ORDER.B, dtype=float)[:, 0]
    return solve_ivp(lambda _, x: A @ x + B, (0, 1), np.zeros(4), t_eval=times, rtol=1e-10, atol=1e-12).y


# J, Kronecker, Chen and Hsiao, proposed, and the ratio of the last two.
TABLE_1 = """2 4096 928 408 0.439; 3 32768 1808 1056 0.584; 4 262144 3776 2848 0.754; 5 2097152 9456 8192 0.866;
6 16777216 28704 25472 0.887; 7 134217728 99664 85504 0.857; 8 1073741824 372352 305664 0.820;
9 8.5899e9 1441712 1142784 0.792; 10 6.8719e10 5677280 4397056 0.774; 11 5.4975e11 22536720 17211392 0.763;
12 4.3980e12 89809728 68034560 0.757; 13 3.5184e13 358573168 270401536 0.754;
14 2.8147e14 1432970656 1077903360 0.752; 15 2.2518e15 5.7292e9 4.3037e9 0.751"""
PRINTED = {int(J): entries for J, *entries in map(str.split, TABLE_1.split(";"))}


def flops(J: int, leaf: int = 62, p: int = 4) -> list[Any]:
    parts = {k: 2 ** (J - k) for k in range(1, J + 1)}
    halving = sum(p * size * (4 * size + 6 * p - 4) + 5 * p**3 - p**2 for size in parts.values())
    splitting = sum(p * size * (2 * p + 2 * size - 1) * 2 ** (k - 1) for k, size in parts.items()) + leaf * 2**J
    return [(p * 2**J) ** 3, halving, splitting, Rational(splitting, halving)]


@paper.claim(
    "Table 1",
    r"With $p = 4$, the table is $(4w)^3$; Chen and Hsiao's sum from $k = 1$; and the proposed sum from $k = 1$, plus "
    r"$62w$.",
    perturbed={"leaf": 61},
)
def flop_table(leaf: int = 62) -> Check:
    r"""The paper's sums start at $k = 2$, but stand inside $O(\,)$, which allows that. Whole numbers agree exactly, and
    the other entries to one unit in their last printed place."""

    def at(J: int) -> Any:
        for value, entry in zip(flops(J, leaf), PRINTED[J], strict=True):
            digits, _, power = entry.partition("e")
            unit = Rational(10) ** (int(power or 0) - len(digits.partition(".")[2]))
            yield equal(value, int(entry)) if entry.isdigit() else less(abs(value - Rational(entry)), unit)

    return exact(at, J=PRINTED)


@paper.claim(
    "section IV",
    r"From $J = 4$ on, the proposed method takes between $75\%$ and $89\%$ of Chen and Hsiao's flops.",
    perturbed={"most": 88},
)
def savings(most: int = 89) -> Check:
    return exact(lambda J: [less(75, 100 * flops(J)[3]), less(100 * flops(J)[3], most)], J=range(4, 16))


@paper.claim("section IV", r"The last row of Table 1, for $J = 15$, has $w = 32768$.", perturbed={"cells": 32767})
def finest_resolution(cells: Any = 32768) -> Check:
    """Its printed count for the Kronecker method is $(4w)^3$, to the last place."""
    return exact(less(abs((4 * cells) ** 3 - Rational(PRINTED[15][0])), 10**11 // 2))


paper.erratum(
    finest_resolution,
    "section IV",
    r"w = 2^{15} = 1.540 \times 10^{16}",
    transcription=True,
    cells=Rational("1.540e16"),
)


@paper.table("Table 1, from these sums.")
def flop_rows() -> list[list[Any]]:
    rows = [[J, *flops(J)[:3], f"{float(flops(J)[3]):.4f}"] for J in PRINTED]
    return [["$J$", "Kronecker", "Chen-Hsiao", "proposed", "ratio"], *rows]


@paper.figure("Figures 1 to 3: the closed form, and the series at $J = 3$, 4 and 6.")
def trajectories(figure: Any) -> None:
    times = np.linspace(0, 1, 300)
    for ax, J in zip(figure.subplots(1, 3, sharey=True), (3, 4, 6), strict=True):
        response = sh.simulate(MODEL, x0=START, basis=sh.Haar(2**J))
        ax.plot(times, np.transpose(sympy.lambdify(t, list(closed_form()))(times)), "k", linewidth=0.6)
        ax.plot(response.time, response.states.T, "o", markersize=2)
        ax.set(xlabel="time", title=f"$J = {J}$")


@paper.figure("Figure 4: the fourth-order example by Runge and Kutta's method, and the series at $J = 6$.")
def fourth_order_trajectories(figure: Any) -> None:
    response, times, ax = sh.simulate(FOURTH_ORDER, basis=sh.Haar(64)), np.linspace(0, 1, 300), figure.add_subplot()
    ax.plot(times, runge_kutta(times).T, "k", linewidth=0.6)
    ax.plot(response.time, response.states.T, "o", markersize=2)
    ax.set(xlabel="time", ylabel="states")


if __name__ == "__main__":
    raise SystemExit(paper.main())
