"""The determinant of Theorem 3 as one formula, for one segment and at most two pairs of exponents.

exp(H L) is the sum of cos(lambda L) + H sin(lambda L)/lambda, each times the projector of H^2 on -lambda^2.
"""

from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

SIGMA = sympy.Symbol("sigma", positive=True)
G = sympy.Dummy("g")  # 1/sigma


def closed_form(H: Any, S: Any, T: Any, L: Any, n: int, is_single: bool) -> tuple[Any, dict[Any, Any]]:
    """The formula, and its lambdas in terms of sigma. With a single delay n may be 2, and otherwise it is 1."""
    inner, growth, rate = slice(n, 3 * n), sympy.Dummy("E"), H[0, 0]
    lambdas = sympy.symbols("lambda" if n == 1 else "lambda_1:3", seq=True)
    cosines, sines, squares = (list(sympy.symbols(f"{name}:{n}", cls=sympy.Dummy)) for name in "csm")
    total, product = [*H[inner, inner].charpoly().all_coeffs()[2::2], sympy.S.Zero][:2]  # of the lambdas' squares
    squares[-1] = total - sum(squares[:-1])
    discriminant = sympy.expand(total**2 - 4 * product) if n == 2 else 1
    if discriminant == 0:
        return None, {}
    modes = list(zip(squares, cosines, sines, strict=True))
    relations = [c**2 + square * s**2 - 1 for square, c, s in modes] + [squares[0] * squares[-1] - product] * (n - 1)
    if is_single:  # z and r drop out
        H, S, T = (M[inner, inner] for M in (H, S, T))
    else:
        S = S.subs(sympy.exp(rate * L), growth)
        modes.append((-(rate**2), (growth + 1 / growth) / 2, (growth - 1 / growth) / 2 / rate))
    gap, passage = _scaled_exponential(H, modes)
    determinant = _determinant(S * gap + T * passage)
    reduced = sympy.reduced(determinant, list(map(sympy.expand, relations)), *cosines, *sines, *squares[:-1])[1]
    powers, weights = zip(*sympy.Poly(reduced, *cosines, *sines).terms(), strict=True)
    plain = _plainest([sympy.cancel((weight / discriminant).subs(G, 1 / SIGMA)) for weight in weights], growth)
    named = {growth: sympy.exp(rate * L), **dict.fromkeys(squares[:-1], lambdas[0] ** 2)}
    waves = [*(sympy.cos(each * L) for each in lambdas), *(sympy.sin(each * L) / each for each in lambdas)]
    formula = sum(w.xreplace(named) * sympy.Mul(*map(pow, waves, k)) for w, k in zip(plain, powers, strict=True))
    if n == 1:
        return formula, {lambdas[0]: sympy.sqrt(total.subs(G, 1 / SIGMA))}
    values = (sympy.sqrt((total + side * sympy.sqrt(discriminant)).subs(G, 1 / SIGMA) / 2) for side in (1, -1))
    return formula / (lambdas[0] ** 2 - lambdas[1] ** 2) ** 2, dict(zip(lambdas, values, strict=True))


def _determinant(matrix: Any) -> Any:
    """Expanded. In a ring of polynomials, where each irrational number or reciprocal is one more variable."""
    ring, entries = sympy.sring(list(matrix.expand()), field=True)
    square = DomainMatrix.from_list_flat(entries, matrix.shape, ring.to_domain())
    return sympy.expand((-1) ** matrix.rows * square.charpoly_berk()[-1].as_expr())


def _scaled_exponential(H: Any, modes: list[tuple[Any, Any, Any]]) -> tuple[Any, Any]:
    """A factor, and exp(H L) times it. Each mode is lambda^2, cos(lambda L) and sin(lambda L)/lambda."""
    one = sympy.eye(H.rows)
    waves = [cosine * one + sine * H for _, cosine, sine in modes]
    if len(modes) == 1:
        return 1, waves[0]
    first, second = (square for square, _, _ in modes)
    return second - first, waves[0] * (H * H + second * one) - waves[1] * (H * H + first * one)


def _plainest(weights: list[Any], growth: Any) -> list[Any]:
    """Divided by their common numbers and powers of sigma and of the exponential, none of which is ever zero."""
    nums, dens = zip(*(weight.as_numer_denom() for weight in weights), strict=True)
    factors = sympy.Mul.make_args(sympy.factor(sympy.gcd_list(nums) / sympy.lcm_list(dens)))
    common = sympy.Mul(*(part for part in factors if part.is_number or part.as_base_exp()[0] in (SIGMA, growth)))
    return [sympy.collect(sympy.expand(sympy.cancel(weight / common)), SIGMA) for weight in weights]
