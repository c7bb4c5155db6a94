"""Kim, "Model Reductions of Unstable SISO Systems Using Closed-Form Gramians"."""

from functools import cache
from itertools import combinations_with_replacement
from typing import Any

import mpmath
import sympy
from symhaar.derivations.common import HALF
from sympy import Matrix, Rational, eye, kronecker_product

import symhaar as sh
from symhaar.proof import (
    Check,
    Paper,
    block,
    equal,
    exact,
    identity,
    induction,
    matrix,
    numeric,
    sizes,
    symbolic,
    undecided,
)

paper = Paper(
    "kim",
    "Model Reductions of Unstable SISO Systems Using Closed-Form Gramians",
    "H.-C. Kim.",
    r"$G = q/p$ has the order $n$, and is in the controllable canonical form $(A, b, c)$. The paper has no example; "
    r"ours is "
    r"$(2s^3 + 30s^2 + 100s + 50)/((s-1)(s+2)(s+5)(s+20))$. The proofs use $v(x) = [1, x, \dots, x^{n-1}]^T$, for "
    r"which $A v(x) = x v(x) - p(x) b$; a matrix $Y$ is known by the polynomial $v(x)^T Y v(y)$. "
    r"$X$ stands for $P^T D P$.",
)
s, x, y = sympy.symbols("s x y")
ORDERS = range(1, 7)
EXAMPLE = "(2s^3+30s^2+100s+50)/((s-1)(s+2)(s+5)(s+20))"
ALL_PASS = "(s-1)(s-2)(s-3)/((s+1)(s+2)(s+3)) - 1"
n = sizes("n")
A, T, b, c = matrix("A", n), matrix("T", n), matrix("b", n, 1), matrix("c", 1, n)
M, X = matrix("M", n, symmetric=True), matrix("X", n, symmetric=True)

# Section II: the Gramians


def coefficients(n: int) -> tuple[list[Any], list[Any]]:
    """a_0 = 1, a_1, ... and b_0 = 0, b_1, ..."""
    return [sympy.S.One, *sympy.symbols(f"a1:{n + 1}")], [sympy.S.Zero, *sympy.symbols(f"b1:{n + 1}")]


def polynomial(descending: list[Any], variable: Any) -> Any:
    return sympy.Poly(descending, variable).as_expr()


@cache
def plant(n: int) -> Any:
    return sh.tf(*coefficients(n)[::-1])


def canonical(G: Any) -> tuple[Any, Any, Any]:
    model = G.to_ss()
    return model.A, model.B, model.C


@cache
def gramians(n: int) -> Any:
    return sh.gramians(plant(n))


def bezoutian(G: Any) -> Any:
    return sh.bezoutian(G.den, G.num)


def routh_factors(den: list[Any], weight: Any = lambda upper, lower: 2 * upper / lower) -> tuple[Any, Any]:
    """P of (5), and D from each two entries of the first column."""
    rows, n = sh.routh(den).rows, len(den) - 1
    P = sympy.zeros(n)
    for i, row in enumerate(rows[1:]):
        for j, entry in enumerate(row):
            P[i, n - 1 - i - 2 * j] = entry
    return P, sympy.diag(*(weight(rows[i][0], rows[i + 1][0]) for i in range(n)))


@paper.claim(
    "(1), (2), (8)",
    r"p(s) = \det(sI - A), \quad q(s) = c \operatorname{adj}(sI - A)\, b, \quad A v(s) = s v(s) - p(s) b",
    perturbed={"sign": 1},
)
def canonical_form(sign: int = -1) -> Check:
    r"""The last gives $(sI - A)^{-1} b = v(s)/p(s)$, and $c\, v(s) = q(s)$."""

    def at(n: int) -> Any:
        (A, b, c), (p, q), v = (
            canonical(plant(n)),
            (polynomial(each, s) for each in coefficients(n)),
            Matrix([s**k for k in range(n)]),
        )
        return equal(A.charpoly(s).as_expr(), p), equal(A * v, s * v + sign * p * b), equal(c * v, q)

    return symbolic(at, n=ORDERS)


@paper.claim(
    "(3), (4)",
    r"r_{i,j} = r_{i-2,j+1} - \frac{r_{i-2,1}}{r_{i-1,1}}\, r_{i-1,j+1}, \quad j = 1, \dots, \lfloor (n+2-i)/2 \rfloor",
    perturbed={"sign": 1},
)
def routh_array(sign: int = -1) -> Check:
    def at(n: int) -> Any:
        a = coefficients(n)[0]
        rows = [[*row, 0] for row in sh.routh(a).rows]
        yield equal(rows[0] + rows[1], [*a[::2], 0, *a[1::2], 0])
        for i in range(2, n + 1):
            ratio = sign * rows[i - 2][0] / rows[i - 1][0]
            yield equal(rows[i][:-1], [rows[i - 2][j] + ratio * rows[i - 1][j] for j in range(1, (n + 2 - i) // 2 + 1)])

    return symbolic(at, n=ORDERS)


@paper.claim(
    "after (4)",
    r"All poles are in the open left half-plane exactly when every $r_{i,1} > 0$.",
    perturbed={"skipped": 1},
)
def stability(skipped: int = 0) -> Check:
    """This is Routh's theorem, tried on each product of some factors from a list."""
    is_stable = {s + 1: True, s + 5: True, s**2 + s + 7: True, s - 2: False, s**2 - s + 9: False}

    def at(factors: int, among: Any) -> Any:
        for chosen in combinations_with_replacement(among, factors):
            array = sh.routh(sympy.expand(sympy.prod(chosen)))
            column = [row[0] for row in array.rows[: len(array.rows) - skipped]]
            yield equal(not array.notes and all(entry > 0 for entry in column), all(map(is_stable.get, chosen)))

    return exact(at, factors=(1, 2, 3), among=[list(is_stable)])


@paper.claim(
    "(5)-(7)",
    r"q_{i,n+2k+1-i} = -\sum_{j=1}^k \frac{p_{n+1-i,i-2j}}{p_{n+1-i,i}}\, q_{i-2j,n+2k+1-i}, \quad "
    r"q_{i,n+1-i} = 1/p_{n+1-i,i}, \quad Q = P^{-1}",
    perturbed={"sign": 1},
)
def back_substitution(sign: int = -1) -> Check:
    """All other entries of $Q$ are zero."""

    def at(n: int) -> Any:
        P, Q = routh_factors(coefficients(n)[0])[0], sympy.zeros(n)
        for i in range(n):  # from 0
            Q[i, n - 1 - i] = 1 / P[n - 1 - i, i]
            for k in range(1, i // 2 + 1):
                column, row = n + 2 * k - 1 - i, P[n - 1 - i, :]
                Q[i, column] = sign * sum(row[i - 2 * j] / row[i] * Q[i - 2 * j, column] for j in range(1, k + 1))
        return equal(P * Q, eye(n))

    return symbolic(at, n=ORDERS)


def lyapunov_operator(A: Any) -> Any:
    return kronecker_product(eye(A.rows), A) + kronecker_product(A, eye(A.rows))


@paper.claim(
    "beyond Theorem 2.1",
    r"The Gramians exist and are unique when no two poles sum to zero, even if the first Routh column has a zero.",
    perturbed={"sign": -1},
)
def existence(sign: int = 1) -> Check:
    r"""The determinant of the Lyapunov operator is $\prod_{i,j} (\lambda_i + \lambda_j)$. And $1/(s^3 + s + 1)$ has
    $r_{1,1} = 0$, yet its Gramians meet (8). So the paper's condition on that column is sufficient, but not needed."""

    def at(n: int) -> Any:
        poles = sympy.symbols(f"p:{n}")
        A = canonical(sh.tf(1 / sympy.prod(s - pole for pole in poles)))[0]
        determinant = lyapunov_operator(A).to_DM().det()
        yield equal(
            lyapunov_operator(A).to_DM().domain.to_sympy(determinant),
            sympy.prod(p + sign * q for p in poles for q in poles),
        )
        if n == 3:
            G = sh.tf("1/(s^3 + s + 1)").to_tf()
            (A, b, _), W = canonical(G), sh.gramians(G).controllability
            yield equal(A * W + W * A.T + b * b.T, 0)

    return symbolic(at, n=(1, 2, 3))


@paper.claim(
    "Lemma 2.1, (9), (10)",
    r"A^T M = M A, \quad c^T = M b, \quad m_{i,j} = \sum_{k=1}^n (a_{n-i+1-k} b_{n-j+k} - b_{n-i+1-k} a_{n-j+k})",
    perturbed={"shift": 1},
)
def lemma_2_1(shift: int = 0) -> Check:
    r"""With $a_0 = 1$, $b_0 = 0$, and zeros out of range. $M$ also has the stated generating polynomial."""

    def at(n: int) -> Any:
        (A, b, c), M = canonical(plant(n)), bezoutian(plant(n))
        a_of, b_of = (dict(enumerate(each)) for each in coefficients(n))
        p, q = (polynomial(each, x) for each in coefficients(n))

        def entry(i: int, j: int) -> Any:
            pairs = [(n - i - k + shift, n - j - 1 + k) for k in range(1, n + 1)]
            return sum(a_of.get(u, 0) * b_of.get(v, 0) - b_of.get(u, 0) * a_of.get(v, 0) for u, v in pairs)

        generated = sum(M[i, j] * x**i * y**j for i in range(n) for j in range(n))
        yield equal(M, Matrix(n, n, entry))
        yield equal((x - y) * generated, p * q.subs(x, y) - q * p.subs(x, y))
        yield from (equal(A.T * M, M * A), equal(M * b, c.T))

    return symbolic(at, n=ORDERS)


def commutes_at_points(sign: int = -1) -> Any:
    (u, v), (p_x, p_y, q_x, q_y) = (matrix(name, n, 1) for name in ("v_x", "v_y")), sympy.symbols("p_x p_y q_x q_y")
    given = [equal(A * u, x * u - p_x * b), equal(A * v, y * v - p_y * b), equal(b.T * M * u, q_x)]
    given += [equal(b.T * M * v, q_y), equal((x - y) * u.T * M * v, p_x * q_y - q_x * p_y)]
    return equal(u.T * (A.T * M + sign * M * A) * v, 0), given


paper.theorem(
    "Lemma 2.1",
    *commutes_at_points(),
    name="lemma-2-1-for-every-order",
    derivation=r"""$v_x$, $p_x$ and $q_x$ are $v$, $p$ and $q$ at $x$. The last hypothesis defines $M$. Its
    coefficient of $x^{n-1}$ is $q(y)$, which is $c^T = M b$, and gives the two before it. Since $x$ and $y$ are
    arbitrary, $A^T M = M A$ at every order.""",
    perturbed=commutes_at_points(1)[0],
)


@paper.claim(
    "(12)",
    r"$\Omega_o^T = M \Omega_c$, and $\Omega_c$ is invertible, so that (9) has no other solution.",
    perturbed={"factor": -1},
)
def uniqueness(factor: int = 1) -> Check:
    def at(n: int) -> Any:
        A, b, c = canonical(plant(n))
        reached, seen = (Matrix.hstack(*(M**k * start for k in range(n))) for M, start in ((A, b), (A.T, c.T)))
        return (
            equal(seen, factor * bezoutian(plant(n)) * reached),
            equal(reached[::-1, :].upper_triangular(), reached[::-1, :]),
            equal(reached[::-1, :].diagonal(), [1] * n),
        )

    return symbolic(at, n=ORDERS)


@paper.claim(
    "Theorem 2.1, (11)",
    r"W_c = (P^T D P)^{-1}, \quad W_o = M W_c M, \quad W_{co} = W_c M, \quad "
    r"D = \operatorname{diag}(2 r_{i-1,1}/r_{i,1})",
    perturbed={"weight": lambda upper, lower: upper / lower},
)
def theorem_2_1(weight: Any = lambda upper, lower: 2 * upper / lower) -> Check:
    """The three also meet the Lyapunov equations (8)."""

    def at(n: int) -> Any:
        (A, b, c), (P, D), M, W = (
            canonical(plant(n)),
            routh_factors(coefficients(n)[0], weight),
            bezoutian(plant(n)),
            gramians(n),
        )
        yield equal(W.controllability * (P.T * D * P), eye(n))
        yield from (equal(W.cross, W.controllability * M), equal(W.observability, M * W.cross))
        yield equal(A * W.controllability + W.controllability * A.T + b * b.T, 0)
        yield equal(A.T * W.observability + W.observability * A + c.T * c, 0)
        yield equal(A * W.cross + W.cross * A + b * c, 0)

    return symbolic(at, n=ORDERS)


paper.erratum(
    theorem_2_1,
    "Theorem 2.1",
    r"W_c = (P^T D P)^{-1}, \quad D = \tfrac12 \operatorname{diag}(r_{i,1}/r_{i-1,1})",
    weight=lambda upper, lower: lower / upper / 2,
)


@paper.claim(
    "Theorem 2.1", r"For every order, $X = P^T D P$ meets $A^T X + X A + X b b^T X = 0$.", perturbed={"factor": 1}
)
def routh_rows(factor: int = 2) -> Check:
    r"""Row $i$ is a polynomial, with $r_{i+1}(s) = r_{i-1}(s) - \alpha_i s\, r_i(s)$, $\alpha_i = r_{i-1,1}/r_{i,1}$
    and $r_{n+1} = 0$. Let $X_i = \sum_{k \ge i} 2\alpha_k r_k(x) r_k(y)$, so that $X_1$ is $X$. By induction from $i =
    n$ down, $(x + y) X_i = 2 (r_{i-1}(x) r_i(y) + r_i(x) r_{i-1}(y))$. With $p = r_0 + r_1$ and $b^T X v = 2 r_1$, that
    is the claim."""
    alpha, (r, r_y, u, u_y) = sympy.Symbol("alpha_i"), sympy.symbols("r_{i}(x) r_{i}(y) r_{i+1}(x) r_{i+1}(y)")
    upper, upper_y = u + alpha * x * r, u_y + alpha * y * r_y
    hypothesis = 2 * (r * u_y + u * r_y)
    step = (x + y) * factor * alpha * r * r_y + hypothesis, 2 * (upper * r_y + r * upper_y)
    # With r_0 and r_1 as the two rows of the hypothesis:
    riccati = equal(hypothesis + 2 * u * 2 * u_y, (r + u) * 2 * u_y + 2 * u * (r_y + u_y))
    return induction(
        base=equal(step[0].subs({u: 0, u_y: 0}), step[1].subs({u: 0, u_y: 0}), "(x + y) X_n"),
        step=[equal(*step, "(x + y) X_i"), riccati],
        instances=symbolic(lambda n: _inverse_gramian(n, factor), n=(1, 2, 3)),
    )


def lyapunov_equations(sign: int = 1) -> Any:
    W_c, W_o, W_co = X.inv(), M * X.inv() * M, X.inv() * M
    return [
        equal(A * W_c + W_c * A.T + b * b.T, 0),
        equal(A.T * W_o + W_o * A + c.T * c, 0),
        equal(A * W_co + W_co * A + sign * b * c, 0),
    ]


paper.theorem(
    "Theorem 2.1, (8)",
    lyapunov_equations(),
    [equal(A.T * X + X * A + X * b * b.T * X, 0), equal(A.T * M, M * A), equal(c.T, M * b)],
    name="theorem-2-1-for-every-order",
    derivation="By the claim before, and Lemma 2.1. $M$ is not inverted, so the model need not be minimal.",
    perturbed=lyapunov_equations(-1),
)


def _inverse_gramian(n: int, factor: int) -> Any:
    (A, b, _), (P, D) = (
        canonical(plant(n)),
        routh_factors(coefficients(n)[0], lambda upper, lower: factor * upper / lower),
    )
    X = P.T * D * P
    return equal(A.T * X + X * A + X * b * b.T * X, 0)


@paper.claim("Remarks 2.1, 3.3, 3.4", "The flop counts of the Gramians and of the reduction.", expect="undecided")
def flop_counts() -> Check:
    return undecided("they are estimates, and the paper does not say which operations they count")


# Section III: balancing and truncation

DIGITS = 30


def as_matrix(rows: Any) -> Any:
    return Matrix(rows).evalf(DIGITS + 10)


@paper.claim(
    "Theorem 3.1",
    r"$W_{co}^2 = W_c W_o$, and $W_{co}$ is $K$ solved twice as in step 2: $P^T K = M$, $D P W_{co} = K$.",
    perturbed={"sign": -1},
)
def cross_gramian(sign: int = 1) -> Check:
    def at(n: int) -> Any:
        W, (P, D) = gramians(n), routh_factors(coefficients(n)[0])
        return equal(W.cross**2, sign * W.controllability * W.observability), equal(
            P.T * D * P * W.cross, bezoutian(plant(n))
        )

    return symbolic(at, n=range(1, 4))


d_i, d_j, l_i, l_j = sympy.symbols("d_i d_j lambda_i lambda_j")
e_i, e_j, W = matrix("e_i", n, 1), matrix("e_j", n, 1), matrix("W", n)
diagonal_square = paper.theorem(
    "Theorem 3.1, 1 to 2",
    equal(e_i.T * W * e_j, 0),
    [equal(e_i.T * W**2, d_i * e_i.T), equal(W**2 * e_j, d_j * e_j), sympy.Ne(d_i, d_j)],
    name="diagonal-square",
    derivation=r"""Take $W = T^{-1} W_{co} T$, and unit vectors: if $W^2$ is diagonal with distinct entries, $W$ is
    diagonal. With equal entries the theorem survives, since a matrix whose square is diagonal with positive entries is
    similar to a real diagonal one.""",
    perturbed=equal(W * e_j, 0),
)


@paper.claim(
    "Theorem 3.1, proof",
    r"If $T$ balances the model, $T^{-1} W_{co} T$ is diagonal, since $W_{co}^2 = W_c W_o$.",
    expect="refuted",
    corrected_by=diagonal_square,
)
def diagonal_square_as_printed() -> Check:
    """These states of $4s/(s + 1)^2$ are balanced, with $W_c = W_o = I$, and stay so under any rotation."""
    turn = Matrix([[3, 4], [-4, 3]]) / 5
    W = sh.gramians(sh.ss(turn.T * Matrix([[-2, 1], [-1, 0]]) * turn, 2 * turn.T[:, 0], 2 * turn[0, :]))
    is_balanced = W.controllability == W.observability == eye(2)
    return exact(equal(W.cross[0, 1] if is_balanced else 0, 0, "(T^{-1} W_{co} T)_{12}"))


@paper.claim(
    "Theorem 3.1",
    r"A minimal model can be balanced exactly when $W_{co}$ is similar to a real diagonal matrix.",
    perturbed={"reals_only": False},
)
def theorem_3_1(reals_only: bool = True, zeros: Any = (-8, -3, -2, 0, 1, 3, 4, 8)) -> Check:
    r"""The two sides are decided by different routes. For $z = 2$ and $z = -1$ this model is not minimal: $W_c$ is
    invertible and $W_o$ is not, so no $T$ makes them equal."""

    def at(model: str, z: int) -> Any:
        G = sh.tf([1, z], sh.tf(model).den)
        try:
            can_balance = sh.balance(G).system.order == 2
        except sh.CannotBalanceError:
            can_balance = False
        return equal(can_balance, sh.gramians(G).cross.is_diagonalizable(reals_only=reals_only))

    return exact(at, model=["(s + z)/(s^2 + s - 2)"], z=zeros)


paper.erratum(
    theorem_3_1,
    "Theorem 3.1",
    r"If no $r_{i,1}$ is zero, an $n \times n$ matrix $T$ balances $(A, b, c)$ exactly when $W_{co}$ is similar to a "
    r"real diagonal matrix.",
    zeros=(2, -1),
)


def controllability_in_balance(order: Any, turned: Any = lambda T: T.inv().T) -> Any:
    T, (R, D_p, X) = matrix("T", order), (matrix(name, order, symmetric=True) for name in ("R", "D_p", "X"))
    return equal((T * R.inv()).inv() * X.inv() * turned(T * R.inv()), R * D_p.inv() * R), equal(T.T * X * T, D_p)


controllability_after = paper.theorem(
    "Theorem 3.1, 3 to 1; (22)",
    *controllability_in_balance(n),
    name="balanced-controllability",
    derivation=r"For a minimal model, with $R = |D_m|^{1/2}$, $T_{bal} = T R^{-1}$ and $W_c = X^{-1}$.",
    perturbed=controllability_in_balance(n, lambda T: T.inv())[0],
)
paper.theorem(
    "(22)",
    *controllability_in_balance(1, lambda T: T.T),
    derivation=r"The text has $T_{bal}^+ W_c T_{bal}^T$. It fails already at $n = 1$.",
    corrected_by=controllability_after,
    transcription=True,
)
R, D_p, D_m = (matrix(name, n, symmetric=True) for name in ("R", "D_p", "D_m"))
T_BAL = T * R.inv()
paper.theorem(
    "Theorem 3.1, 3 to 1; (23)",
    equal(T_BAL.T * M * X.inv() * M * T_BAL, R.inv() * D_m * D_p.inv() * D_m * R.inv()),
    [equal(X, T.inv().T * D_p * T.inv()), equal(T.T * M * T, D_m)],
    name="balanced-observability",
    perturbed=equal(T_BAL.T * M * X.inv() * M * T_BAL, R.inv() * D_m * D_p.inv() * R.inv()),
)

d_m, d_p = sympy.symbols("d_m d_p")
root = sympy.Symbol("r", positive=True)
SCALED = {times: equal(d_m**times / (root**2 * d_p), root**2 / d_p) for times in (1, 2, 3)}
scaling = paper.theorem(
    "(23)",
    SCALED[2],
    sympy.Eq(root**4, d_m**2),
    name="scaling",
    derivation=r"All factors are diagonal, so take one entry, with $r = |d_m|^{1/2}$: the two Gramians are equal.",
    perturbed=SCALED[3],
)
paper.theorem(
    "(23)",
    SCALED[1],
    sympy.Eq(root**4, d_m**2),
    derivation="The text has one factor $D_m$. This is one entry of it.",
    corrected_by=scaling,
    transcription=True,
)


@cache
def balanced(model: str) -> Any:
    return sh.balance(model, DIGITS)


@paper.claim(
    "(13), steps 1-5",
    r"\hat A \Sigma + \Sigma \hat A^T + \hat b \hat b^T = 0, \quad "
    r"\hat A^T \Sigma + \Sigma \hat A + \hat c^T \hat c = 0",
    perturbed={"size": abs},
)
def balanced_model(size: Any = lambda sigma: sigma) -> Check:
    """For our example, the same with a state that is not minimal, and an all-pass model. The transfer function is
    kept."""

    def at(case: int) -> Any:
        model = (EXAMPLE, EXAMPLE + " * (s+7)/(s+7)", ALL_PASS)[case - 1]
        result = balanced(model)
        with mpmath.workdps(DIGITS + 10):
            (A, b, c), sigma = canonical(result.system), as_matrix(sympy.diag(*map(size, result.sigma)))
        yield from (equal(A * sigma + sigma * A.T, -b * b.T), equal(A.T * sigma + sigma * A, -c.T * c))
        yield equal(result.system(Rational(1, 3)), sh.tf(model)(Rational(1, 3)))

    return numeric(at, DIGITS - 2, case=(1, 2, 3))


@paper.claim(
    "after (13), (14)",
    r"$\Sigma$ has one negative entry for each of the $\alpha$ unstable poles.",
    perturbed={"extra": 1},
)
def inertia(sign: int = -1, extra: int = 0) -> Check:
    def at(G: str) -> Any:
        return equal(sum(sign * sigma > 0 for sigma in balanced(G).sigma), sum(sh.tf(G).poles().real > 0) + extra)

    return exact(at, G=("1/(s-1)", "1/(s+1)", "1/(s-1) + 1/(s-3)", EXAMPLE))


paper.erratum(
    inertia,
    "after (13)",
    r"$\pi(\Sigma) = \alpha$, if $\pi$ counts the positive entries, as is usual.",
    transcription=True,
    sign=1,
)


def decoupling(sign: int = -1) -> Any:
    m, k = sizes("m k")
    W_11, W_12, W_22, Z = matrix("W_11", m), matrix("W_12", m, k), matrix("W_22", k), matrix("Zbar", m, k)
    Y_1, Y_2, shear = matrix("Ybar_1", m), matrix("Ybar_2", k), block([[identity(m), Z], [0, identity(k)]])
    statements = [
        equal(shear.inv() * block([[W_11, W_12], [0, W_22]]) * shear, block([[W_11, 0], [0, W_22]])),
        equal((shear * block([[Y_1, 0], [0, Y_2]])).inv(), block([[Y_1.inv(), sign * Y_1.inv() * Z], [0, Y_2.inv()]])),
    ]
    return statements, equal(W_11 * Z - Z * W_22 + W_12, 0)


paper.theorem("(16)-(18), (21)", *decoupling(), name="decoupling", perturbed=decoupling(1)[0])

t_i, t_j = matrix("t_i", n, 1), matrix("t_j", n, 1)
joint_diagonal = paper.theorem(
    "(19), (20)",
    [equal(t_i.T * M * t_j, 0), equal(t_i.T * X * t_j, 0)],
    [equal(X.inv() * M * t_i, l_i * t_i), equal(X.inv() * M * t_j, l_j * t_j), sympy.Ne(l_i, l_j)],
    name="joint-diagonal",
    derivation=r"""So eigenvectors of $W_{co} = X^{-1} M$ make $T^T M T$ and $T^T X T$ diagonal, if the eigenvalues are
    distinct. Equal ones need a further diagonalisation, which the paper leaves out.""",
    perturbed=equal(t_i.T * M * t_i, 0),
)


@paper.claim(
    "step 4, (19)",
    r"The eigenvectors $T$ of $W_{co}$ make $T^T M T$ diagonal.",
    expect="refuted",
    corrected_by=joint_diagonal,
)
def joint_diagonal_as_printed() -> Check:
    """For an all-pass model, whose $W_{co}$ has a double eigenvalue, with the eigenvectors that SymPy gives."""

    def at(G: str) -> Any:
        vectors = sh.gramians(sh.tf(G).to_tf()).cross.diagonalize()[0]
        form = vectors.T * bezoutian(sh.tf(G).to_tf().minimal()) * vectors
        return equal(form - sympy.diag(*form.diagonal()), 0)

    return exact(at, G=[ALL_PASS])


MIRRORED = "(s+1)(s-2)/((s-1)(s+2)) - 1"


@paper.claim(
    "Remark 3.2, step 6",
    r"If $\sigma_r^2 \ne \sigma_{r+1}^2$ and $\sigma_{m-\alpha}^2 \ne \sigma_{m-\alpha+1}^2$, the reduced model has as "
    r"many unstable poles as the model.",
    perturbed={"needs_distinct": False},
)
def unstable_poles(needs_distinct: bool = True) -> Check:
    r"""At each order that meets the hypothesis, the poles of the truncated balanced model are counted exactly. Without
    it the statement is false for the last model, whose $\Sigma$ is $\operatorname{diag}(1, -1)$."""

    def at(G: str) -> Any:
        sigma, (A, _, _) = balanced(G).sigma, canonical(balanced(G).system)
        stable = [k for k, value in enumerate(sigma) if value > 0]
        unstable, squares = list(range(len(stable), len(sigma))), [round(float(value) ** 2, 12) for value in sigma]
        for r in range(len(stable)):
            is_distinct = all(squares[k - 1] != squares[k] for k in (r, len(stable)) if k)
            if is_distinct or not needs_distinct:
                kept = A.extract(stable[:r] + unstable, stable[:r] + unstable)
                yield equal(sh.routh(kept.charpoly().all_coeffs()).unstable, len(unstable))
        yield equal(sh.routh(G).unstable, len(unstable))

    return exact(at, G=(EXAMPLE, "1/(s-1) + 1/(s-3) + 1/(s+20) + 1/(s+50)", MIRRORED))


def symmetric_values(n: int) -> Any:
    G = sh.tf(1 / sympy.prod(s + k for k in range(1, n + 1))).to_tf()
    P, D = routh_factors(G.den)
    inverse = (D**HALF * P).inv()
    with mpmath.workdps(DIGITS + 10):
        values = mpmath.eigsy(mpmath.matrix(as_matrix(inverse.T * bezoutian(G) * inverse)), eigvals_only=True)
        return equal(sorted(map(abs, values), reverse=True), sh.hsv(G, precision=DIGITS).values)


F = matrix("F", n)
paper.theorem(
    "Remarks 3.4, 3.5",
    equal(F * X.inv() * M * F.inv(), F.inv().T * M * F.inv()),
    equal(X, F.T * F),
    name="symmetric-form",
    derivation=r"""For a stable model, $F = D^{1/2} P$ is real. So $W_{co}$ is similar to a symmetric matrix, whose
    eigenvalues are the Hankel singular values, up to sign.""",
    perturbed=equal(F.inv() * X.inv() * M * F, F.inv().T * M * F.inv()),
    instances=numeric(symmetric_values, DIGITS, n=range(1, 6)),
)


@paper.table(
    r"The signed $\Sigma$ of our example, and the peak error at each order, beside that of keeping the unstable part "
    r"whole."
)
def example_table() -> list[list[Any]]:
    def error(order: int, method: str) -> str:
        return f"{sh.reduce(EXAMPLE, order, method=method).error:.4g}"

    rows = [
        [k, f"${mpmath.nstr(sigma, 24)}$", error(k, "signed"), error(k, "truncate")]
        for k, sigma in enumerate(balanced(EXAMPLE).sigma, 1)
    ]
    return [["$k$", r"$\sigma_k$", "signed, order $k$", "unstable part kept"], *rows]


if __name__ == "__main__":
    raise SystemExit(paper.main())
