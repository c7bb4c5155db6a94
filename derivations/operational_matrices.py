"""The identities behind the product, Gram and fractional integration matrices, and the equations that use them."""

from typing import Any

import sympy
from sympy import Matrix, Poly, Rational, binomial, eye, factorial, gamma

import symhaar as sh
from symhaar.proof import Check, Paper, equal, exact, kron, matrix, sizes, symbolic, vec

paper = Paper(
    "operational",
    "Product, Gram and fractional integration matrices",
    "The symhaar developers.",
    r"$\Phi$ is the column of a basis's functions on cells of width $h$, and $H$ holds their cell values. $p_i$ is "
    r"Legendre's polynomial on $[0, 1]$, and $I^\alpha$ the Riemann-Liouville integral.",
)
x, t = sympy.symbols("x t")
alpha, T, h = sympy.symbols("alpha T h", positive=True)
BASES = {
    "Haar(4)": sh.Haar(4),
    "Walsh(4)": sh.Walsh(4),
    "BlockPulse(3)": sh.BlockPulse(3),
    "Legendre(2, 1)": sh.Legendre(2, 1),
    "Legendre(1, 3)": sh.Legendre(1, 3),
}
n, w = sizes("n w")
H, P, D, F, K, M = (matrix(name, w) for name in "HPDFKM")


def legendre(k: int) -> Any:
    return Poly(sympy.legendre(k, 2 * x - 1), x, domain="QQ")


def on_cells(basis: Any) -> list[list[Any]]:
    """[function][cell]: the function there, as a polynomial on [0, 1]."""
    count, cells = basis.size // basis.cells, range(basis.cells)
    if count == 1:
        return [[legendre(0) * value for value in row] for row in basis.matrix().tolist()]
    return [[legendre(k) * int(cell == own) for cell in cells] for own in cells for k in range(count)]


def mean(*factors: list[Any]) -> Any:
    """Of a product over the horizon."""
    return sum(sympy.prod(parts).integrate().eval(1) for parts in zip(*factors, strict=True)) / len(factors[0])


# The Gram and product matrices


@paper.claim(
    "The Gram matrix",
    r"$\int_0^T \Phi \Phi^T dt$ is the diagonal matrix $\Gamma$ that gram gives.",
    perturbed={"power": 2},
)
def gram(power: int = 1) -> Check:
    def at(basis: str) -> Any:
        phi, given = on_cells(BASES[basis]), BASES[basis].gram(T)
        yield equal(Matrix(*given.shape, lambda i, j: mean(phi[i], phi[j]) * T**power), given)
        yield equal(given, sympy.diag(*given.diagonal()))

    return symbolic(at, basis=BASES)


@paper.claim(
    "The product matrix is a projection",
    r"For $f = c^T \Phi$, the product matrix $M$ has $M \Gamma = \int_0^1 f \Phi \Phi^T dt$.",
    perturbed={"transposed": True},
)
def product(transposed: bool = False) -> Check:
    r"""So $f \Phi - M \Phi$ is orthogonal to every function of the basis."""

    def at(basis: str) -> Any:
        phi, c = on_cells(BASES[basis]), sympy.symbols(f"c:{BASES[basis].size}")
        given = BASES[basis].product(c)
        integrals = Matrix(*given.shape, lambda i, j: sum(c[k] * mean(f, phi[i], phi[j]) for k, f in enumerate(phi)))
        return equal((given.T if transposed else given) * BASES[basis].gram(), integrals)

    return symbolic(at, basis=BASES)


@paper.claim(
    "For Haar and Walsh functions it is exact",
    r"$M = H D H^{-1}$, where the diagonal matrix $D$ holds the cell values $c^T H$.",
    perturbed={"inverted": False},
)
def product_by_cells(inverted: bool = True) -> Check:
    r"""With the block pulses $\Psi$, $\Phi = H \Psi$ and $f \Psi = D \Psi$, with nothing left over."""

    def at(w: int) -> Any:
        c = Matrix([sympy.symbols(f"c:{w}")])
        for basis in (sh.Haar(w), sh.Walsh(w)):
            values = basis.matrix()
            yield equal(basis.product(c), values * sympy.diag(*c * values) * (values.inv() if inverted else values.T))

    return symbolic(at, w=(1, 2, 4, 8))


@paper.claim(
    "Adams's formula",
    r"If $i + j + k = 2s$, and none of them is above $s$, then $\int_0^1 p_i p_j p_k\,dx = "
    r"a_{s-i} a_{s-j} a_{s-k} / ((2s + 1) a_s)$, with $a_r = \binom{2r}{r}$. Otherwise it is 0.",
    perturbed={"shift": 2},
)
def adams(shift: int = 1) -> Check:
    """These numbers make up the product matrix of Legendre polynomials."""
    p = [legendre(k) for k in range(6)]

    def stated(i: int, j: int, k: int) -> Any:
        s, is_odd = divmod(i + j + k, 2)
        if is_odd or max(i, j, k) > s:
            return 0
        return sympy.prod(binomial(2 * (s - r), s - r) for r in (i, j, k)) / ((2 * s + shift) * binomial(2 * s, s))

    def at(i: int) -> Any:
        pairs = [(j, k) for j in range(i + 1) for k in range(j + 1)]
        return equal([mean([p[i]], [p[j]], [p[k]]) for j, k in pairs], [stated(i, j, k) for j, k in pairs])

    return exact(at, i=range(6))


# Integration of any order


@paper.claim(
    "The fractional matrix is a projection",
    r"If $c^T \Phi = (t - t_m)^k/k!$ from the cell end $t_m$ on, and 0 before, then $c^T P_\alpha$ holds the "
    r"coefficients of $(t - t_m)^{k + \alpha}/\Gamma(k + \alpha + 1)$.",
    perturbed={"shift": 0},
)
def fractional_projection(shift: int = 1) -> Check:
    r"""The second power is $I^\alpha$ of the first, by Euler's beta integral. Such powers, with $k$ up to the degree,
    span the basis, so they fix $P_\alpha$. Here $h = 1$, and both sides are multiplied by $\Gamma(\alpha + 2)$."""

    def moment(polynomial: Any, lag: int, k: int) -> Any:
        """Of (lag + x)^(k + alpha) on [0, 1]."""
        terms = enumerate(reversed(polynomial.shift(-lag).all_coeffs()), k + 1)
        return sum(c * ((lag + 1) ** (alpha + r) - (lag and lag ** (alpha + r))) / (alpha + r) for r, c in terms)

    def at(basis: str) -> Any:
        own, phi = BASES[basis], on_cells(BASES[basis])
        weighted = own.integration(alpha, own.cells) * own.gram(own.cells) * gamma(alpha + 2)
        for start in range(own.cells):
            for k in range(own.size // own.cells):
                c = Matrix([own.expand(f"(t - {start})^{k} step(t - {start})", own.cells)]) / factorial(k)
                moments = [sum(moment(each, lag, k) for lag, each in enumerate(f[start:])) for f in phi]
                yield equal(c * weighted, Matrix([moments]) / sympy.rf(alpha + 2, k + shift - 2))

    return symbolic(at, basis=BASES)


@paper.claim(
    "Block pulses",
    r"$P_\alpha$ is the triangular Toeplitz matrix $F$ with the first row $h^\alpha/\Gamma(\alpha + 2)\,[1, \dots, "
    r"(j + 1)^{\alpha + 1} - 2 j^{\alpha + 1} + (j - 1)^{\alpha + 1}, \dots]$. For Haar functions it is $H F H^{-1}$.",
    perturbed={"middle": 1},
)
def usual_matrix(middle: int = 2) -> Check:
    def at(w: int) -> Any:
        powers = [0, *(sympy.Integer(j) ** (alpha + 1) for j in range(1, w + 1))]
        row = [1, *(powers[j + 1] - middle * powers[j] + powers[j - 1] for j in range(1, w))]
        stated, haar = Matrix(w, w, lambda i, j: row[j - i] if j >= i else 0) * h**alpha, sh.Haar(w)
        yield equal(sh.BlockPulse(w).integration(alpha, w * h) * gamma(alpha + 2), stated)
        yield equal(haar.integration(alpha, w * h) * gamma(alpha + 2), haar.matrix() * stated * haar.matrix_inverse())

    return symbolic(at, w=(1, 2, 4))


paper.theorem(
    "The way through block pulses loses nothing",
    equal((H * F * H.inv()) * (h * H * H.T), H * K * H.T),
    [equal(K, h * F)],
    name="through-pulses",
    derivation=r"""$F$ is the projection for block pulses, so $K = \int (I^\alpha \Psi) \Psi^T dt = h F$. For
    $\Phi = H \Psi$ that integral is $H K H^T$, and the Gram matrix $h H H^T$. So $H F H^{-1}$ is the projection for
    $\Phi$.""",
    perturbed=equal((H * F * H.T) * (h * H * H.T), H * K * H.T),
)


@paper.claim(
    "The square of P is no projection",
    r"In Legendre's basis of degree $d$, $P_\alpha = P$ at $\alpha = 1$. At $\alpha = 2$, $P^2 - P_\alpha$ is 0 but "
    r"for $h^2/(4 (2d + 1)(2d + 3))$ in the last diagonal entry of each cell.",
    perturbed={"factor": 0},
)
def square(factor: int = 1) -> Check:
    """$P$ drops the first integral's term of degree $d + 1$, whose own integral has a part of degree $d$."""

    def at(d: int) -> Any:
        basis = sh.Legendre(2, d)
        general, last = basis.integration(alpha, 2 * h), [*[0] * d, factor * h**2 / (4 * (2 * d + 1) * (2 * d + 3))]
        yield equal(general.subs(alpha, 1), basis.integration(1, 2 * h))
        yield equal(basis.integration(2, 2 * h) - general.subs(alpha, 2), sympy.diag(*last * 2))

    return symbolic(at, d=range(3))


# The equations of a response

A, R, Q = matrix("A", n), matrix("F", n, w), matrix("Q", n, w)
VARYING = equal(R - A * R * P * M, Q)

paper.theorem(
    "The time-varying equation as a linear system",
    equal(vec(R) - kron((P * M).T, A) * vec(R), vec(Q)),
    [VARYING],
    name="kronecker",
    derivation=r"""For $x' = a(t) A x + B u$ put $x' = F \Phi$, so that $x$ has the coefficients $X_0 + F P$. With the
    product matrix $M$ of $a$, this gives the hypothesis, where $Q = A X_0 M + B U$. Any $A(t)$ is a sum of
    such terms.""",
    perturbed=equal(vec(R) - kron((M * P).T, A) * vec(R), vec(Q)),
)
paper.theorem(
    "It can be solved cell by cell",
    equal(R * H - A * (R * H) * (H.inv() * P * H) * D, Q * H),
    [VARYING, equal(M * H, H * D)],
    name="cell-by-cell",
    derivation=r"$H^{-1} P H$ is upper triangular and $D$ diagonal, so a column of $F H$ follows from earlier ones.",
    perturbed=equal(R * H - A * (R * H) * D * (H.inv() * P * H), Q * H),
)


@paper.claim(
    "The series of a time-varying model",
    r"For $x' = (A_0 + t A_1) x + B u$, simulate gives $F = A_0 X + A_1 X M + B U$, where $X = X_0 + F P$ and $M$ is "
    r"the product matrix of $t$.",
    perturbed={"commuted": True},
)
def varying_series(commuted: bool = False) -> Check:
    """For Airy's equation with damping, and the input $t$."""
    A0, A1, B, x0 = Matrix([[0, 1], [0, -Rational(1, 2)]]), Matrix([[0, 0], [-1, 0]]), Matrix([0, 1]), Matrix([1, 2])

    def at(basis: str) -> Any:
        own = BASES[basis]
        rates = sh.simulate(sh.varying_ss(A0 + t * A1, B), "t", 2, basis=own, x0=x0, precision="exact").coefficients
        start, U = x0 * Matrix([own.expand(1, 2)]), Matrix([own.expand("t", 2)])
        integral, times = own.integration(1, 2), own.product(U)
        varied = start * times + rates * (times * integral if commuted else integral * times)
        return equal(rates, A0 * (start + rates * integral) + A1 * varied + B * U)

    return exact(at, basis=BASES)


@paper.claim(
    "The series of a fractional model",
    r"For $G = 1/(s^{3/2} + 2 s + 1)$, simulate gives $Y (I + 2 P_{1/2} + P_{3/2}) = U P_{3/2}$.",
    perturbed={"split": True},
)
def fractional_series(split: bool = False) -> Check:
    r"""The model's equation is integrated $3/2$ times. The matrices do not multiply as the integrals do: the equation
    fails with $P P_{1/2}$ for $P_{3/2}$."""

    def at(w: int) -> Any:
        basis = sh.Haar(w)
        values = sh.simulate("1/(s^1.5 + 2 s + 1)", "t", w, basis=basis, precision="exact").outputs
        half, Y = basis.integration("1/2", w), values * basis.matrix_inverse()
        whole = basis.integration(1, w) * half if split else basis.integration("3/2", w)
        return equal(Y * (eye(w) + 2 * half + whole), Matrix([basis.expand("t", w)]) * whole)

    return exact(at, w=(1, 2))


if __name__ == "__main__":
    raise SystemExit(paper.main())
