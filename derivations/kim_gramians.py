"""Kim, "Model Reductions of Unstable SISO Systems Using Closed-Form Gramians"."""

from functools import cache
from itertools import combinations_with_replacement
from typing import Any

import mpmath
import sympy
from symhaar.derivations.common import HALF, general
from sympy import Matrix, Rational, eye, kronecker_product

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
    "kim",
    "Model Reductions of Unstable SISO Systems Using Closed-Form Gramians",
    "H.-C. Kim.",
    r"$G = q/p$ has the order $n$, and is in the controllable canonical form $(A, b, c)$. The paper has no example; "
    r"ours is "
    r"$(2s^3 + 30s^2 + 100s + 50)/((s-1)(s+2)(s+5)(s+20))$. The proofs use $v(x) = [1, x, \dots, x^{n-1}]^T$, for "
    r"which "
    r"$A v(x) = x v(x) - p(x) b$, and a matrix $X$ is known by the polynomial $v(x)^T X v(y)$.",
)
s, x, y = sympy.symbols("s x y")
ORDERS = range(1, 7)
EXAMPLE = "(2s^3+30s^2+100s+50)/((s-1)(s+2)(s+5)(s+20))"
ALL_PASS = "(s-1)(s-2)(s-3)/((s+1)(s+2)(s+3)) - 1"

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
    r"""For every choice of $n$ factors among $s + 1$, $s - 2$, $s + 5$, $s^2 + s + 7$ and $s^2 - s + 9$."""
    stable, unstable = [s + 1, s + 5, s**2 + s + 7], [s - 2, s**2 - s + 9]

    def at(n: int) -> Any:
        for factors in combinations_with_replacement(stable + unstable, n):
            array = sh.routh(sympy.expand(sympy.prod(factors)))
            column = [row[0] for row in array.rows[: len(array.rows) - skipped]]
            yield equal(not array.notes and all(entry > 0 for entry in column), not set(factors) & set(unstable))

    return exact(at, n=(1, 2, 3))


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
    "before Lemma 2.1",
    r"The Gramians exist and are unique when no two poles sum to zero, even if the first Routh column has a zero.",
    perturbed={"sign": -1},
)
def existence(sign: int = 1, needs_column: bool = False) -> Check:
    r"""The determinant of the Lyapunov operator is $\prod_{i,j} (\lambda_i + \lambda_j)$. And $1/(s^3 + s + 1)$ has
    $r_{1,1} = 0$, yet its Gramians meet (8)."""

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
            if needs_column:
                yield less(0, abs(G.den[1]), "0 < |r_{1,1}|")

    return symbolic(at, n=(1, 2, 3))


paper.erratum(
    existence,
    "before Lemma 2.1",
    r"The Gramians exist only if the first Routh column has no zero, so $0 < |r_{1,1}|$ for $1/(s^3 + s + 1)$, which "
    r"has them.",
    needs_column=True,
)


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


@paper.claim("Lemma 2.1", r"For every order, the Bezoutian meets $A^T M = M A$.", perturbed={"sign": 1})
def lemma_2_1_for_every_order(sign: int = -1) -> Check:
    r"""$M(x, y) = (p(x) q(y) - q(x) p(y))/(x - y)$ has $q(y)$ as its coefficient of $x^{n-1}$, which is $c^T = M b$. So
    $v(x)^T (A^T M - M A) v(y) = (x - y) M(x, y) - p(x) q(y) + p(y) q(x)$."""
    p, q = sympy.Function("p"), sympy.Function("q")
    M = (p(x) * q(y) - q(x) * p(y)) / (x - y)

    def at(n: int) -> Any:
        A, M = canonical(plant(n))[0], bezoutian(plant(n))
        return equal(A.T * M + sign * M * A, 0)

    return proof(
        equal(x * M - p(x) * q(y), -sign * (y * M - p(y) * q(x)), r"v(x)^T A^T M v(y)"),
        instances=symbolic(at, n=(1, 2, 3)),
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
    "Theorem 2.1",
    r"For every order, $(P^T D P)^{-1}$, $M (P^T D P)^{-1} M$ and $(P^T D P)^{-1} M$ meet (8).",
    perturbed={"factor": 1},
)
def theorem_2_1_for_every_order(factor: int = 2) -> Check:
    r"""Row $i$ is a polynomial, with $r_{i+1}(s) = r_{i-1}(s) - \alpha_i s\, r_i(s)$, $\alpha_i = r_{i-1,1}/r_{i,1}$
    and $r_{n+1} = 0$. Let $X_i = \sum_{k \ge i} 2\alpha_k r_k(x) r_k(y)$, so that $X_1$ is $X = P^T D P$. By induction
    from $i = n$ down, $(x + y) X_i = 2 (r_{i-1}(x) r_i(y) + r_i(x) r_{i-1}(y))$. With $p = r_0 + r_1$ and $b^T X v = 2
    r_1$, that gives $A^T X + X A + X b b^T X = 0$. The rest is matrix algebra, with Lemma 2.1."""
    alpha, (r, r_y, u, u_y) = sympy.Symbol("alpha_i"), sympy.symbols("r_{i}(x) r_{i}(y) r_{i+1}(x) r_{i+1}(y)")
    upper, upper_y = u + alpha * x * r, u_y + alpha * y * r_y
    hypothesis = 2 * (r * u_y + u * r_y)
    step = (x + y) * factor * alpha * r * r_y + hypothesis, 2 * (upper * r_y + r * upper_y)
    # With r_0 and r_1 as the two rows of the hypothesis:
    riccati = equal(hypothesis + 2 * u * 2 * u_y, (r + u) * 2 * u_y + 2 * u * (r_y + u_y))
    A, X, M = matrices("A X M")
    transposed, bb = M * A * M**-1, -(X**-1 * M * A * M**-1 + A * X**-1)  # A^T by Lemma 2.1, and b b^T by the above
    W_o, W_co = M * X**-1 * M, X**-1 * M
    return induction(
        base=equal(step[0].subs({u: 0, u_y: 0}), step[1].subs({u: 0, u_y: 0}), "(x + y) X_n"),
        step=[
            equal(*step, "(x + y) X_i"),
            riccati,
            equal(transposed * X + X * A, -X * bb * X),
            equal(transposed * W_o + W_o * A, -M * bb * M),
            equal(A * W_co + W_co * A, -bb * M),
        ],
        instances=symbolic(lambda n: _inverse_gramian(n, factor), n=(1, 2, 3)),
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


@paper.claim(
    "Theorem 3.1, 1 to 2",
    r"If $T^{-1} W_{co}^2 T$ is diagonal with distinct entries, then $T^{-1} W_{co} T$ is diagonal.",
    perturbed={"model": ALL_PASS},
)
def diagonal_square(model: str = "1/(s + 1) + 1/(s + 3)") -> Check:
    r"""$X$ commutes with its square $\operatorname{diag}(d)$, and entry $(i, j)$ of that commutator is $(d_j - d_i)
    x_{ij}$. With equal entries the step fails, as for an all-pass model, whose $W_{co}^2$ is $I$. The theorem survives:
    an invertible matrix whose square is diagonal with positive entries is similar to a real diagonal one."""
    entry, d_i, d_j = sympy.symbols("x_{ij} d_i d_j")
    W = sh.gramians(model).cross
    mixing = sympy.ones(W.rows).upper_triangular()  # other states than the canonical ones
    W = mixing.inv() * W * mixing
    T = (W**2).diagonalize()[0]
    turned = T.inv() * W * T
    instance = exact(equal(turned - sympy.diag(*turned.diagonal()), 0))
    return proof(equal(entry * d_j - d_i * entry, (d_j - d_i) * entry, r"(X X^2 - X^2 X)_{ij}"), instances=instance)


paper.erratum(
    diagonal_square,
    "Theorem 3.1, proof",
    r"If $T^{-1} W_{co}^2 T$ is diagonal, so is $T^{-1} W_{co} T$.",
    model="(s-1)(s-2)/((s+1)(s+2)) - 1",
)


@paper.claim(
    "Theorem 3.1",
    r"A model can be balanced exactly when $W_{co}$ is similar to a real diagonal matrix.",
    perturbed={"reals_only": False},
)
def theorem_3_1(reals_only: bool = True) -> Check:
    r"""For $(s + z)/((s - 1)(s + 2))$, where the two sides are decided by different routes."""

    def at(z: int) -> Any:
        G = sh.tf([1, z], [1, 1, -2])
        try:
            can_balance = sh.balance(G).system.order == 2
        except sh.CannotBalanceError:
            can_balance = False
        return equal(can_balance, sh.gramians(G).cross.is_diagonalizable(reals_only=reals_only))

    return exact(at, z=(0, 1, 3, 4, 8, -2, -3, -8))


@paper.claim(
    "Theorem 3.1, 3 to 1; (22), (23)",
    r"|D_m|^{1/2} D_p^{-1} |D_m|^{1/2} = |D_m|^{-1/2} D_m D_p^{-1} D_m |D_m|^{-1/2}",
    perturbed={"times": 3},
)
def scaling(times: int = 2) -> Check:
    r"""These are the two Gramians after the scaling $T |D_m|^{-1/2}$. All factors are diagonal, so take one entry, of
    either sign."""
    size, d_p = sympy.Symbol("d", positive=True), sympy.Symbol("d_p")
    steps = [equal((sign * size) ** times / d_p / size, size / d_p) for sign in (1, -1)]
    return proof(*steps, instances=symbolic(steps))


paper.erratum(
    scaling,
    "(23)",
    r"|D_m|^{-1/2} D_m D_p^{-1} |D_m|^{-1/2} = |D_m|^{1/2} D_p^{-1} |D_m|^{1/2}",
    transcription=True,
    times=1,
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


@paper.claim(
    "(16)-(18), (21)",
    r"With $W_{11} \bar Z - \bar Z W_{22} + W_{12} = 0$, $\bar X^{-1} \bar W \bar X$ is block diagonal, and $(\bar X "
    r"\bar Y)^{-1}$ has the blocks of (21).",
    perturbed={"sign": -1},
)
def decoupling(sign: int = 1) -> Check:
    r"""The Sylvester equation gives $W_{12}$."""

    def steps(W_11: Any, W_22: Any, Z: Any, Y_1: Any, Y_2: Any) -> list[Any]:
        none, one = 0 * Z, Y_1**0
        W, X = blocks([[W_11, sign * (Z * W_22 - W_11 * Z)], [none, W_22]]), blocks([[one, Z], [none, one]])
        inverse = blocks([[Y_1**-1, -(Y_1**-1) * Z], [none, Y_2**-1]])
        return [
            equal(W * X, X * blocks([[W_11, none], [none, W_22]]), r"\bar W \bar X"),
            equal(inverse * X * blocks([[Y_1, none], [none, Y_2]]), blocks([[one, none], [none, one]])),
        ]

    return proof(
        *steps(*matrices("W_11 W_22 Z Y_1 Y_2")),
        instances=symbolic(lambda n: steps(*(general(name, n, n) for name in "uvzyw")), n=(1, 2)),
    )


@paper.claim(
    "(19), (20)",
    r"If the eigenvalues of $W_{co}$ are distinct, its eigenvectors $T$ make $T^T M T$ and $T^T P^T D P\, T$ diagonal.",
    perturbed={"model": ALL_PASS},
)
def joint_diagonal(model: str = "1/(s + 1) + 1/(s - 3)") -> Check:
    r"""$M W_{co} = M W_c M$ is symmetric, so $N = T^T M T$ has $N \Lambda = \Lambda N$, and so $(\lambda_j - \lambda_i)
    n_{ij} = 0$. Equal eigenvalues need a further diagonalisation, which the paper leaves out."""
    M, X, T, transposed = matrices("M X T T^T")
    diagonal, its_transpose = T**-1 * X**-1 * M * T, transposed * M * X**-1 * transposed**-1
    G = sh.tf(model).to_tf()
    vectors, (P, D) = sh.gramians(G).cross.diagonalize()[0], routh_factors(G.minimal().den)
    forms = [vectors.T * form * vectors for form in (bezoutian(G.minimal()), P.T * D * P)]
    instance = exact([equal(form - sympy.diag(*form.diagonal()), 0) for form in forms])
    return proof(
        equal(transposed * M * T * diagonal, its_transpose * transposed * M * T, r"N \Lambda"), instances=instance
    )


paper.erratum(
    joint_diagonal, "step 4, (19)", r"Any eigenvectors $T$ of $W_{co}$ make $T^T M T$ diagonal.", model=ALL_PASS
)


@paper.claim("Remark 3.2, step 6", "The reduced model has as many unstable poles as the model.", perturbed={"extra": 1})
def unstable_poles(extra: int = 0) -> Check:
    """For our example. The poles of each reduced model are counted exactly."""

    def at(order: int) -> Any:
        return equal(sh.routh(sh.reduce(EXAMPLE, order, method="signed").system).unstable, 1 + extra)

    return exact(at, order=(1, 2, 3))


@paper.claim(
    "Remarks 3.4, 3.5",
    r"For a stable model, $W_{co}$ is similar to the symmetric matrix $(D^{1/2} P)^{-T} M (D^{1/2} P)^{-1}$.",
    perturbed={"power": 1},
)
def symmetric_form(power: Any = HALF) -> Check:
    r"""With $R = D^{1/2} P$, $W_{co} = (R^T R)^{-1} M$. Its eigenvalues are the Hankel singular values, up to sign."""
    R, transposed, M = matrices("R R^T M")

    def at(n: int) -> Any:
        G = sh.tf(1 / sympy.prod(s + k for k in range(1, n + 1))).to_tf()
        P, D = routh_factors(G.den)
        inverse = (D**power * P).inv()
        with mpmath.workdps(DIGITS + 10):
            values = mpmath.eigsy(mpmath.matrix(as_matrix(inverse.T * bezoutian(G) * inverse)), eigvals_only=True)
            return equal(sorted(map(abs, values), reverse=True), sh.hsv(G, precision=DIGITS).values)

    step = equal(R * (R**-1 * transposed**-1 * M) * R**-1, transposed**-1 * M * R**-1, r"R W_{co} R^{-1}")
    return proof(step, instances=numeric(at, DIGITS, n=range(1, 6)))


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
