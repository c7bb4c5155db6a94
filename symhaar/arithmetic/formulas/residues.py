"""Partial fractions: exactly, by irreducible factors, and in balls, by roots."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import sympy
from flint import acb

from ..polynomial import UNIT, Polynomial, S
from ..scalars import ONE, Scalar, all_rational, symbols_in, to_sympy
from .roots import coprime_factors

_MOST_ALGEBRAIC_DEGREE = 8  # up to which SymPy factors over roots of numbers in good time


class Part(NamedTuple):
    """numerator / factor^power, which is strictly proper. The factor is monic, and has no repeated root."""

    numerator: Polynomial
    factor: Polynomial
    power: int


def partial_fractions_of(num: Polynomial, den: Polynomial) -> tuple[Polynomial, list[Part]]:
    """The polynomial part, and the others."""
    whole, rest = divmod(num.scaled(1 / den.leading), den := den.monic())
    parts = []
    for factor, power in irreducible_factors(den) if rest else ():
        modulus = factor**power
        numerator = (rest % modulus) * inverse_modulo((den // modulus) % modulus, modulus) % modulus
        parts += [_lowest(numerator, factor, power)] if numerator else []
    return whole, parts


def added(first: Part, second: Part) -> Part:
    """Of two with the same factor."""
    factor, power = first.factor, max(first.power, second.power)
    above, other = (each.numerator * factor ** (power - each.power) for each in (first, second))
    return _lowest(above + other, factor, power)


def _lowest(numerator: Polynomial, factor: Polynomial, power: int) -> Part:
    while numerator and not numerator % factor:
        numerator, power = numerator // factor, power - 1
    return Part(tidied(numerator), factor, power)


def tidied(polynomial: Polynomial) -> Polynomial:
    """FLINT does not know that sqrt(2)^2 is 2."""
    return Polynomial(
        c if all_rational([c]) or c.has_unrelated_atoms() else to_sympy(c) for c in polynomial.coefficients
    )


def irreducible_factors(polynomial: Polynomial) -> Iterator[tuple[Polynomial, int]]:
    for coprime, power in coprime_factors(polynomial):
        for factor in tidied(coprime.monic()).factors():
            yield from ((tidied(each.monic()), power) for each in _over_its_roots(factor))


def _over_its_roots(factor: Polynomial) -> list[Polynomial]:
    """Split by the roots of numbers that its coefficients have."""
    if all_rational(factor.coefficients) or symbols_in(factor.coefficients) or factor.degree > _MOST_ALGEBRAIC_DEGREE:
        return [factor]
    expression = factor.to_sympy()
    radicals = {each for each in expression.atoms(sympy.Pow) if each.is_number}
    if factor.degree < 3 or len(radicals) > 2 or not all(each.is_algebraic for each in factor.descending()):
        return [factor]
    found = sympy.factor_list(expression, S, extension=True)[1]
    return [Polynomial(sympy.Poly(each, S).all_coeffs()[::-1]) for each, _ in found]


def inverse_modulo(polynomial: Polynomial, modulus: Polynomial) -> Polynomial:
    fast, fast_modulus = polynomial.to_flint(), modulus.to_flint()
    if fast is not None and fast_modulus is not None:
        return Polynomial(fast.xgcd(fast_modulus)[1].coeffs())
    before, weight = Polynomial(), UNIT
    while polynomial.degree > 0:
        quotient, remainder = divmod(modulus, polynomial)
        modulus, polynomial, before, weight = polynomial, tidied(remainder), weight, tidied(before - quotient * weight)
    return weight.scaled(1 / polynomial.leading)


def taylor_terms(polynomial: Polynomial, count: int) -> list[Polynomial]:
    """The k-th derivatives over k!, from k = 0."""
    terms = [polynomial]
    while len(terms) < count:
        terms.append(terms[-1].derivative().scaled(ONE / len(terms)))
    return terms


def laurent_numerators(above: Sequence[Any], slopes: Sequence[Any], times: Callable[[Any, Any], Any]) -> list[Any]:
    """Q, such that at a root r of its factor a part is the sum of Q[k] (s - r)^(k - power) / slopes[0]^(k + power).

    `above` has the Taylor terms of the numerator at r, one for each power, and `slopes` those of the factor from the
    first on. Nothing is divided, so they may be polynomials in r.
    """
    series, scaled = list(above), list(slopes)
    for k in range(1, len(series)):
        series[k:] = [times(each, slopes[0]) for each in series[k:]]
        scaled[k + 1 :] = [times(each, slopes[0]) for each in scaled[k + 1 :]]
    for _ in range(len(series)):
        for k in range(1, len(series)):
            if known := [times(scaled[j], series[k - j]) for j in range(1, min(k + 1, len(scaled)))]:
                series[k] = series[k] - reduce(add, known)
    return series


def taylor_data(part: Part) -> tuple[list[Polynomial], list[Polynomial]]:
    """For `laurent_numerators`."""
    slopes = taylor_terms(part.factor, min(part.factor.degree, part.power) + 1)[1:]
    return taylor_terms(part.numerator, part.power), slopes


def residues(part: Part, roots: Sequence[acb]) -> list[list[acb]]:
    """For each root r of the factor, the coefficients of 1/(s - r), 1/(s - r)^2, ..., at the working precision."""
    above, slopes = ([each.enclosed() for each in terms] for terms in taylor_data(part))
    found = []
    for root in roots:
        own = [each(root) for each in slopes]
        series = laurent_numerators([each(root) for each in above], own, acb.__mul__)
        found.append([term / own[0] ** (k + part.power) for k, term in enumerate(series)][::-1])
    return found


def laurent_polynomials(part: Part) -> list[Polynomial]:
    """`laurent_numerators`, as polynomials in a root of the factor."""
    above, slopes = ([each % part.factor for each in terms] for terms in taylor_data(part))
    return list(map(tidied, laurent_numerators(above, slopes, lambda a, b: a * b % part.factor)))


def pair_coefficients(part: Part) -> list[tuple[Scalar, Scalar]]:
    """Of 1/(s - r), 1/(s - r)^2, ... for a quadratic factor, each as a + b x, where r = centre + x."""
    centre = -part.factor[1] / 2
    square = centre**2 - part.factor[0]  # of x
    pairs = []
    for k, numerator in enumerate(laurent_polynomials(part), part.power):
        a, b = numerator(centre), numerator[1]
        a, b = (b, a / square) if k % 2 else (a, b)  # each division is by the slope 2 x
        pairs.append((a / (2**k * square ** (k // 2)), b / (2**k * square ** (k // 2))))
    return pairs[::-1]
