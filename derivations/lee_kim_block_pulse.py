"""Lee and Kim, "Analysis of Linear Time-invariant System by Using a New Block Pulse Operational Matrices"."""

from typing import Any

import numpy as np
import sympy
from sympy import Integral, Matrix, Rational, eye, factorial, integrate, ones

import symhaar as sh
from symhaar.proof import Check, Paper, equal, exact, less, numeric, proof, symbolic, undecided

paper = Paper(
    "lee-kim",
    "Analysis of Linear Time-invariant System by Using a New Block Pulse Operational Matrices",
    "H.-K. Lee and T.-H. Kim (2004).",
    "There are $m$ cells of width $h$. Sections 2 and 3.1 count them from 0, and the others from 1.",
)
t, h, s = sympy.symbols("t h s", positive=True)
i, j = sympy.symbols("i j", positive=True, integer=True)
CUBIC: Any = sum(c * t**k for k, c in enumerate(sympy.symbols("c0:4")))
CELLS = range(1, 7)


def matrix(rule: str, m: int, order: int = 1) -> Any:
    return sh.BlockPulse(m, rule).integration(order, m * h)


def expansion(function: Any, m: int, way: str = "mean") -> Any:
    return Matrix([sh.BlockPulse(m, coefficients=way).expand(function, m * h)])


def toeplitz(row: list[Any]) -> Any:
    return Matrix(len(row), len(row), lambda a, b: row[b - a] if b >= a else 0)


# Section 2: coefficients


@paper.claim(
    "(2.1)-(2.4)",
    r"The mean $F_i = \frac1h \int_0^{t_f} f \psi_i\,dt = \frac1h \int_{ih}^{(i+1)h} f\,dt$ makes "
    r"$\partial\varepsilon/\partial F_i$ zero.",
    perturbed={"reach": 2},
)
def least_squares(reach: int = 1) -> Check:
    """For every cubic $f$."""

    def at(m: int) -> Any:
        F = sympy.symbols(f"F:{m}")
        error: Any = sum(integrate(sympy.expand((CUBIC - F[k]) ** 2), (t, k * h, (k + 1) * h)) for k in range(m))
        stated = [integrate(CUBIC, (t, k * h, (k + reach) * h)) / h for k in range(m)]
        yield equal([error.diff(each).subs(dict(zip(F, stated, strict=True))) for each in F], 0)
        yield equal(expansion(CUBIC, m), stated)

    return symbolic(at, m=(1, 2, 3))


paper.erratum(
    least_squares,
    "(2.4)",
    r"$F_i = \frac1h \int_0^{t_i} f \psi_i\,dt$, which ends where the pulse starts.",
    transcription=True,
    reach=0,
)


@paper.claim(
    "(2.5)",
    r"$F_i \approx (f(t_i) + f(t_{i+1}))/2$, with the error $h^2 f''/12$ at the cell's midpoint for a cubic $f$.",
    perturbed={"divisor": 6},
)
def trapezoid(divisor: int = 12) -> Check:
    def at(m: int) -> Any:
        errors = [h**2 * CUBIC.diff(t, 2).subs(t, (2 * k + 1) * h / 2) / divisor for k in range(m)]
        return equal(expansion(CUBIC, m, "trapezoid") - expansion(CUBIC, m), errors)

    return symbolic(at, m=(1, 2, 3))


# f_0, f_1 and f_2 are the values at the nodes.
VALUES, NODES = sympy.symbols("f_0:3"), [(i - 2) * h, (i - 1) * h, i * h]


def parabola(middle: int = -2) -> Any:
    """(2.6), and (3.12)."""
    a, b, c = (t - node for node in NODES)
    return (VALUES[0] * b * c + middle * VALUES[1] * a * c + VALUES[2] * a * b) / (2 * h**2)


@paper.claim("(2.6), (3.12)", r"$p_2$ passes through $f$ at $(i-2)h$, $(i-1)h$ and $ih$.", perturbed={"middle": 2})
def interpolation(middle: int = -2) -> Check:
    return symbolic(equal([parabola(middle).subs(t, node) for node in NODES], VALUES))


def weighted(values: Any, weights: Any = (-1, 8, 5)) -> Any:
    return sum(weight * value for weight, value in zip(weights, values, strict=True)) / 12


AREA, AT_NODES = Integral(parabola(), (t, *NODES[1:])), [CUBIC.subs(t, node) for node in NODES]
lagrange_weights = paper.theorem(
    "(2.7), (3.13)",
    equal(AREA / h, weighted(VALUES)),
    name="lagrange-weights",
    derivation="The integrand is (2.6), and $f_0$, $f_1$ and $f_2$ are its three values.",
    perturbed=equal(AREA / h, weighted(VALUES, (1, 8, 5))),
    instances=symbolic(
        lambda m: equal(expansion(CUBIC, m, "lagrange")[-1], weighted(AT_NODES).subs(i, m)), m=(2, 3, 4)
    ),
)
paper.theorem("(2.7)", equal(AREA, weighted(VALUES)), corrected_by=lagrange_weights)


def error_of_the_weights(divisor: int = 4) -> Any:
    return equal(weighted(AT_NODES) - Integral(CUBIC, (t, *NODES[1:])) / h, CUBIC.coeff(t, 3) * h**3 / divisor)


paper.theorem(
    "(2.7) against (2.5)",
    error_of_the_weights(),
    name="better-weights",
    derivation=r"""The paper brings in (2.7) to lessen the error of (2.5). For a cubic it is of the order $h^3$, against
    $h^2$, and for a parabola it is zero. So (2.7) is the better one once $h$ is small enough, wherever $f'' \ne 0$.""",
    perturbed=error_of_the_weights(2),
)

# Section 3: integration matrices


@paper.claim(
    "(3.1)-(3.3)",
    r"$\int_0^t \psi_i$ is $0$ before the pulse, $t - ih$ on it, and $h$ after it.",
    perturbed={"after": 2 * h},
)
def integral_of_a_pulse(after: Any = h) -> Check:
    time = sympy.Dummy("time")

    def at(k: int) -> Any:
        response = sh.simulate(
            "1/s", [int(cell == k) for cell in range(4)], 4 * h, basis=sh.BlockPulse(4), precision="exact"
        )
        return equal(response.at(4 * h), after.subs({t: 4 * h, i: k}))

    return proof(
        equal(integrate(1, (time, i * h, t)), t - i * h),
        equal(integrate(1, (time, i * h, (i + 1) * h)), after),
        instances=symbolic(at, k=range(3)),
    )


paper.erratum(integral_of_a_pulse, "(3.3)", r"$\int_0^t \psi_i = t - ih$ after the pulse too.", after=t - i * h)


@paper.claim(
    "(3.4)-(3.7)",
    r"$P$ is upper triangular and Toeplitz, with the first row $h\,[1/2, 1, \dots, 1]$ and all eigenvalues $h/2$.",
    perturbed={"first": h},
)
def classic_matrix(first: Any = h / 2) -> Check:
    """Its entries are the means of (3.1) to (3.3)."""

    def at(m: int) -> Any:
        P = matrix("classic", m)
        return equal(P, toeplitz([first, *[h] * (m - 1)])), equal((s * eye(m) - P).det(), (s - first) ** m)

    return proof(
        equal(integrate(t - i * h, (t, i * h, (i + 1) * h)) / h, first, "P_{ii}"),
        equal(integrate(h, (t, j * h, (j + 1) * h)) / h, h, "P_{ij}"),
        instances=symbolic(at, m=CELLS),
    )


def running_integrals(m: int) -> tuple[Any, list[Any]]:
    """The means f_1 ... f_m, and g at the cells' ends, (3.14)."""
    means = sympy.symbols(f"f1:{m + 1}")
    return Matrix([means]), [h * sum(means[:k]) for k in range(m + 1)]


@paper.claim(
    "(3.8)-(3.11)",
    r"\tilde g_i = \tfrac h2 f_i + h (f_1 + \dots + f_{i-1}) = \tfrac12 \bigl(g(ih) + g((i-1)h)\bigr)",
    perturbed={"sign": -1},
)
def classic_rule(sign: int = 1) -> Check:
    def at(m: int) -> Any:
        f, g = running_integrals(m)
        return equal(f * matrix("classic", m), [(g[k + 1] + sign * g[k]) / 2 for k in range(m)])

    return symbolic(at, m=CELLS)


@paper.claim(
    "(3.14)-(3.22)",
    r"\bar g_i = h \bigl(f_1 + \dots + f_{i-2} + \tfrac{13}{12} f_{i-1} + \tfrac{5}{12} f_i\bigr) \text{ for } i \ge "
    r"2, \quad \bar g_1 = \tfrac h2 f_1, \quad \bar g = f \bar P",
    perturbed={"second": 11},
)
def lagrange_matrix(second: int = 13) -> Check:
    r"""Put (3.14) to (3.16) in (3.13), with $S = f_1 + \dots + f_{i-2}$."""
    S, before, last = sympy.symbols("S f_{i-1} f_i")
    mean = h * (-S + 8 * (S + before) + 5 * (S + before + last)) / 12

    def at(m: int) -> Any:
        f, g = running_integrals(m)
        stated = [h * f[0] / 2, *(g[k - 1] + h * (second * f[k - 1] + 5 * f[k]) / 12 for k in range(1, m))]
        return equal(f * matrix("lagrange", m), stated)

    return proof(
        equal(mean, h * (S + second * before / 12 + 5 * last / 12), r"\bar g_i"), instances=symbolic(at, m=CELLS)
    )


@paper.claim(
    "(3.23), (4.9)",
    r"$\tilde P$ is $\bar P$ with $5h/12$ in its corner: Toeplitz, with the first row $h\,[5/12, 13/12, 1, \dots, 1]$.",
    perturbed={"corner": 6},
)
def corrected_matrix(corner: int = 5) -> Check:
    def at(m: int) -> Any:
        changed = matrix("lagrange", m)
        changed[0, 0] = corner * h / 12
        return [equal(P, toeplitz([5 * h / 12, 13 * h / 12, *[h] * m][:m])) for P in (changed, matrix("corrected", m))]

    return symbolic(at, m=CELLS)


@paper.claim(
    "after (3.11); section 6",
    r"$\bar P$ has less error than $P$: from the second cell on, it gives the exact means of the integral of any "
    r"$f = c_0 + c_1 t$, where $P$ is off by $c_1 h^2/12$.",
    perturbed={"rule": "classic"},
)
def better_than_classic(rule: str = "lagrange") -> Check:
    """On the first cell the two agree."""
    c_0, c_1 = sympy.symbols("c0 c1")

    def at(m: int) -> Any:
        f, true = expansion(c_0 + c_1 * t, m), expansion(c_0 * t + c_1 * t**2 / 2, m)
        yield equal((f * matrix(rule, m) - true)[1:], 0)
        yield equal(f * matrix("classic", m) - true, [c_1 * h**2 / 12] * m)

    return symbolic(at, m=range(2, 7))


# Section 4: repeated integrals


def repeated(function: Any, times: int) -> Any:
    for _ in range(times):
        function = integrate(function, t)
    return function


@paper.claim(
    "(4.1)",
    r"The $k$-fold integral is $\frac{1}{(k-1)!} \int_0^t (t - \tau)^{k-1} \psi(\tau)\,d\tau$.",
    perturbed={"shift": 0},
)
def cauchy(shift: int = 1) -> Check:
    """With a polynomial in place of the pulse; the next claim has the pulse itself."""

    def at(k: int, psi: Any) -> Any:
        kernel = sympy.expand((t - s) ** (k - 1) * psi.subs(t, s)) / factorial(k - shift)
        return equal(repeated(psi, k), integrate(kernel, (s, 0, t)))

    return symbolic(at, k=range(1, 6), psi=[CUBIC])


@paper.claim(
    "(4.2), (4.3)",
    r"The $k$-fold integral of pulse $i$ is $\bigl((t - (i-1)h)^k \mu(t - (i-1)h) - (t - ih)^k \mu(t - ih)\bigr)/k!$.",
    perturbed={"power": lambda x, k: x ** (k + 1) * int(bool(x > 0))},
)
def repeated_pulse(power: Any = lambda x, k: x**k * int(bool(x > 0)), outside: bool = False) -> Check:
    """It is the response of $1/s^k$, which Legendre polynomials of degree $k$ hold exactly. Here $h = 1$ and $i =
    2$."""

    def at(k: int) -> Any:
        response = sh.simulate(f"1/s^{k}", [0, 1, 0], 3, basis=sh.Legendre(3, k), precision="exact")
        for time in (Rational(1, 3), Rational(4, 3), Rational(5, 2)):
            stated = power(time - 1, k) / factorial(k) - power(time - 2, k) / (1 if outside else factorial(k))
            yield equal(response.at(time), stated)

    return exact(at, k=range(1, 6))


paper.erratum(
    repeated_pulse,
    "(4.3)",
    r"It is $(t - (i-1)h)^{k\mu(t - (i-1)h)}/k! - (t - ih)^{k\mu(t - ih)}$, with the steps in the exponents.",
    transcription=True,
    power=lambda x, k: x ** (k * int(bool(x > 0))),
    outside=True,
)


@paper.claim(
    "(4.4)-(4.8)",
    r"(P_k)_{1j} = \frac{h^k}{(k+1)!} \bigl(j^{k+1} - 2(j-1)^{k+1} + (j-2)^{k+1}\bigr) \text{ for } j \ge 2, \quad "
    r"(P_k)_{11} = \frac{h^k}{(k+1)!}",
    perturbed={"middle": 1},
)
def wang_entries(middle: int = 2, exponent: Any = lambda k: k) -> Check:
    """With $t = hx$, (4.3) has the primitive $h^{k+1} (x^{k+1} - (x-1)^{k+1})/(k+1)!$. Take its change over cell $j$,
    for symbolic $j$ and $k$. On the first cell only the first term is there."""
    x, k = sympy.symbols("x k", positive=True)

    def stated(j: Any, k: Any) -> Any:
        return (
            h ** exponent(k)
            / factorial(k + 1)
            * (j ** (k + 1) - middle * (j - 1) ** (k + 1) + sympy.Max(j - 2, 0) ** (k + 1))
        )

    primitive = h**k * x ** (k + 1) / factorial(k + 1)
    both, later = primitive - primitive.subs(x, x - 1), j + 2

    def at(k: int) -> Any:
        return equal(matrix("wang", 5, k), toeplitz([stated(sympy.S(j), k) for j in range(1, 6)]))

    return proof(
        equal(primitive.diff(x), h**k * x**k / factorial(k)),
        equal(primitive.subs(x, 1) - primitive.subs(x, 0), h ** exponent(k) / factorial(k + 1), "(P_k)_{11}"),
        equal(both.subs(x, 2) - both.subs(x, 1), stated(sympy.S(2), k), "(P_k)_{12}"),
        equal(both.subs(x, later) - both.subs(x, later - 1), stated(later, k), "(P_k)_{1,j+2}"),
        instances=symbolic(at, k=range(1, 6)),
    )


paper.erratum(wang_entries, "(4.7)", r"$P_k$ has the factor $h^2/(k+1)!$.", transcription=True, exponent=lambda k: 2)


@paper.claim(
    "(4.10)-(4.12)", r"The matrix $\tilde P_k$ that section 4.2 builds is $\tilde P^k$.", perturbed={"second": 11}
)
def generalised_matrix(second: int = 13) -> Check:
    """Each round of (4.12) is a product with $A^T$, so the new matrix is a plain power, as the classic one is."""

    def at(m: int, k: int) -> Any:
        rows = matrix("corrected", m).T / h
        for _ in range(k - 1):
            padded = sympy.zeros(1, m).col_join(rows)
            rows = Matrix.vstack(
                *(ones(1, n) * padded[:n, :] + (second * padded[n, :] + 5 * padded[n + 1, :]) / 12 for n in range(m))
            )
        return equal(h**k * rows.T, matrix("corrected", m, k)), equal(h**k * rows.T, matrix("corrected", m) ** k)

    return symbolic(at, m=(2, 3, 5, 8), k=(2, 3, 4))


# Section 5: an equation of order n


def initial_terms(a: Any, starts: Any, power: Any, shift: int = 0) -> Any:
    """The double sum of (5.1), where power(j) stands for the j-fold integral of 1."""
    n = len(a) - 1
    return sum((starts[i] * a[n + i - j - shift] * power(j) for i in range(n) for j in range(i, n)), 0 * power(0))


@paper.claim(
    "(5.1)",
    r"\int^{(n)} \sum_{i=0}^n a_i y^{(i)} = \sum_{i=0}^n a_{n-i} \int^{(i)} y - \sum_{i=0}^{n-1} y_0^{(i)} "
    r"\sum_{j=i}^{n-1} a_{n+i-j} \int^{(j)} 1",
    perturbed={"shift": 1},
)
def integrated_equation(shift: int = 0) -> Check:
    """For every polynomial $y$ of degree $n + 1$. The side of $u$ is the same."""

    def at(n: int) -> Any:
        a, starts = sympy.symbols(f"a:{n + 1}"), sympy.symbols(f"y:{n + 2}")
        y: Any = sum(start * t**k / factorial(k) for k, start in enumerate(starts))
        left = repeated(sympy.expand(sum(a[k] * y.diff(t, k) for k in range(n + 1))), n)
        right = sum(a[n - k] * repeated(y, k) for k in range(n + 1))
        return equal(left, right - initial_terms(a, starts, lambda j: t**j / factorial(j), shift))

    return symbolic(at, n=range(1, 5))


RULES = ("classic", "wang", "lagrange", "corrected")


@paper.claim(
    "(5.2)-(5.7)",
    r"$Y^T = B A^{-1}$, with $A = \sum a_{n-i} P_i$ and the initial values of $y$ and $u$ in $B$.",
    perturbed={"sign": 1},
)
def solution(sign: int = -1) -> Check:
    """For any $y(0)$ and $y'(0)$."""
    y0, u0 = sympy.symbols("y0 y1"), (1, 1)

    def at(rule: str, G: str, u: str, m: int) -> Any:
        basis, a, b = sh.BlockPulse(m, rule), sh.tf(G).den[::-1], [*sh.tf(G).num[::-1], 0]
        P, U = [eye(m), basis.integration(1), basis.integration(2)], Matrix([basis.expand(u)])
        A, fed = (sum((c[2 - k] * P[k] for k in range(3)), 0 * P[0]) for c in (a, b))
        B = ones(1, m) * (initial_terms(a, y0, P.__getitem__) + sign * initial_terms(b, u0, P.__getitem__)) + U * fed
        return equal(
            sh.simulate(G, u, basis=basis, y0=y0, u0=u0, method="lee-kim", precision="exact").outputs, B * A.inv()
        )

    return symbolic(at, rule=RULES, G=["(s + 5)/(s^2 + 3s + 2)"], u=["1 + t"], m=[4])


MODEL, STEP_RESPONSE = "1/(s^2 + 3s + 2)", "1/2 - exp(-t) + exp(-2t)/2"
COLUMNS = ("classic", "wang", "corrected")
TABLE_1 = """0.00466918945313 0.00310601128472 0.00315124605909; 0.02493286132813 0.02280002170139 0.02071627864131;
0.07034301757813 0.06755913628472 0.06446054246691; 0.14773559570313 0.14421929253472 0.13998410731186;
0.26443481445313 0.26010470920139 0.25464884440104; 0.42825317382813 0.42302788628472 0.41626993815104;
0.64749145507813 0.64128960503472 0.63314819335937; 0.93093872070313 0.92367892795139 0.91407267252604"""
PRINTED = Matrix([list(map(Rational, row.split())) for row in TABLE_1.split(";")])


def by_formula(rule: str, power: int, m: int = 8) -> Any:
    """(5.9) and (5.10), with the bracket raised to a power."""
    basis = sh.BlockPulse(m, rule)
    return ones(1, m) * basis.integration(2) * (eye(m) + 3 * basis.integration(1) + 2 * basis.integration(2)) ** power


def solved(rule: str, m: int, precision: str = "double") -> Any:
    return sh.simulate(MODEL, basis=sh.BlockPulse(m, rule), method="lee-kim", precision=precision).outputs


def true_means(m: int) -> Any:
    return sh.BlockPulse(m).expand(STEP_RESPONSE, precision="double")


@paper.claim("(5.9), (5.10)", r"Y^T = b_0 E^T P_2 (a_2 + a_1 P_1 + a_0 P_2)^{-1}", perturbed={"power": -2})
def example(power: int = -1) -> Check:
    """This is (5.6) for the example."""
    return exact(lambda m, rule: equal(solved(rule, m, "exact"), by_formula(rule, power, m)), m=(1, 2, 8), rule=COLUMNS)


paper.erratum(example, "(5.9), (5.10)", r"Y^T = b_0 E^T P_2 (a_2 + a_1 P_1 + a_0 P_2)", power=1)


@paper.claim(
    "Table 1",
    r"All $24$ entries are what the formula without the inverse gives, to their $14$ decimals.",
    perturbed={"power": -1},
)
def table_as_computed(power: int = 1) -> Check:
    def at(rule: str) -> Any:
        return less(abs(by_formula(rule, power).T - PRINTED[:, COLUMNS.index(rule)]), Rational(1, 10**14))

    return exact(at, rule=COLUMNS)


@paper.claim(
    "Table 1",
    r"The coefficients of the step response stay under $0.2$, within $0.002$ of its true means.",
    perturbed={"ceiling": 0.18},
)
def table_of_the_response(column: Any = lambda rule: solved(rule, 8)[0], ceiling: float = 0.2) -> Check:
    return numeric(
        lambda rule: [less(column(rule), ceiling), less(abs(column(rule) - true_means(8)), 0.002)], 10, rule=COLUMNS
    )


paper.erratum(
    table_of_the_response,
    "Table 1",
    r"The table holds the coefficients of the step response, which stays under $0.2$.",
    column=lambda rule: np.array(PRINTED[:, COLUMNS.index(rule)], dtype=float)[:, 0],
)


def errors(rule: str, m: int) -> Any:
    return abs(solved(rule, m)[0] - true_means(m))


def by_two_measures(rival: str, cells: int) -> Check:
    def at(m: int) -> Any:
        own, other = errors("corrected", m), errors(rival, m)
        return less(other.max(), own.max()), equal(sum(own < other), cells)

    return numeric(at, 6, m=[8])


@paper.claim(
    "section 6",
    r"On the example, $\tilde P_k$ is nearer to the true means than Wang's matrices in $6$ of the $8$ cells, but its "
    r"largest error is greater.",
    perturbed={"cells": 8},
)
def comparison(cells: int = 6) -> Check:
    return by_two_measures("wang", cells)


@paper.claim(
    "section 6",
    r"On the example, $\tilde P_k$ is nearer to the true means than the classic matrix in $5$ of the $8$ cells, but "
    r"its largest error is greater.",
    perturbed={"cells": 8},
)
def comparison_with_classic(cells: int = 5) -> Check:
    return by_two_measures("classic", cells)


@paper.claim("section 6", r"On the example, $\tilde P_k$ has less error than Wang's matrices.", expect="undecided")
def comparison_as_printed() -> Check:
    return undecided(
        "it depends on the measure, which the paper does not name: true in 6 of 8 cells, false in the peak"
    )


@paper.table("Table 1 as the paper computes it, without the inverse, beside the right one.")
def both_tables() -> list[list[Any]]:
    columns = [by_formula(rule, power) for power in (1, -1) for rule in COLUMNS]
    rows = [
        [
            k + 1,
            *(f"{float(column[k]):.{14 if n < 3 else 6}f}" for n, column in enumerate(columns)),
            f"{true_means(8)[k]:.6f}",
        ]
        for k in range(8)
    ]
    return [["", "$P$", "Wang", r"$\tilde P$", "right $P$", "Wang", r"$\tilde P$", "true"], *rows]


@paper.table("The errors of the four rules against the true means.")
def error_table() -> list[list[Any]]:
    rows = [
        [
            rule,
            *(
                f"{error:.2e}".replace("e-0", "e-")
                for error in (errors(rule, 8).max(), errors(rule, 128).max(), errors(rule, 128)[-1])
            ),
        ]
        for rule in RULES
    ]
    return [["rule", "largest, $m = 8$", "largest, $m = 128$", "last cell, $m = 128$"], *rows]


@paper.figure(r"Figure 1: the printed coefficients for $\tilde P$, the right ones, and the step response.")
def staircases(figure: Any) -> None:
    ax, edges, response = figure.add_subplot(), np.linspace(0, 1, 9), sh.simulate(MODEL)
    ax.stairs(np.array(PRINTED[:, 2], dtype=float)[:, 0], edges, baseline=None, color="C3", label="as printed")
    ax.stairs(solved("corrected", 8)[0], edges, baseline=None, color="C0", label="with the inverse")
    ax.plot(response.time, response.outputs[0], "k", linewidth=0.6, label="response")
    ax.set(xlabel="time", ylabel="output")
    ax.legend(frameon=False)


if __name__ == "__main__":
    raise SystemExit(paper.main())
