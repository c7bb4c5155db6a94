"""Roots of exact polynomials: as formulas, and as balls."""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import combinations
from typing import Any

import sympy
from flint import acb, arb, fmpq_poly

from ...errors import SymhaarError
from ..balls import NeedsPrecision, current_bits, with_rising_precision, working_bits
from ..formula import Formula
from ..polynomial import UNIT, Polynomial, S
from ..scalars import all_rational
from .exponentials import in_fewest_exponentials
from .radicals import radical_roots

_CLUSTER_BITS = 100


def coprime_factors(polynomial: Polynomial) -> Iterator[tuple[Polynomial, int]]:
    """Factors without repeated roots, each with its multiplicity; irreducible ones for rational coefficients."""
    fast = polynomial.to_flint()
    if fast is not None:
        yield from ((Polynomial(factor.coeffs()), int(power)) for factor, power in fast.factor()[1])
        return
    repeated = polynomial.gcd(polynomial.derivative())
    distinct, power = polynomial // repeated, 1
    while distinct.degree > 0:
        staying = distinct.gcd(repeated)
        if staying.degree < distinct.degree:
            yield distinct // staying, power
        distinct, repeated, power = staying, repeated // staying, power + 1


def mirrored_factor(polynomial: Polynomial) -> Polynomial:
    """The factor whose roots come in pairs that sum to zero. It holds every root on the imaginary axis."""
    return polynomial.gcd(polynomial.reflected())


def enclose_roots(polynomial: Polynomial) -> list[acb]:
    """Balls around the roots, with multiplicity. A real or imaginary part holds zero only if it is exactly zero."""
    roots = []
    for factor, power in coprime_factors(polynomial):
        mirrored = mirrored_factor(factor)
        on_or_across = _snapped(_isolate(mirrored), lambda z: -z.conjugate(), lambda z: acb(0, z.imag))
        roots += (on_or_across + _isolate(factor // mirrored, off_axis=True)) * power
    return roots


def distinct_roots(polynomial: fmpq_poly) -> list[acb]:
    """FLINT's, which is quick for roots of very different sizes, but takes minutes for a tight cluster.

    Sampling makes such clusters at 1, and the bilinear map at -1. There the roots are found as distances from it.
    """
    whole = polynomial.numer()
    height = whole.height_bits()
    for centre in (-1, 1):
        if whole[0] and (value := whole(centre)) and height - value.bit_length() > _CLUSTER_BITS:
            with working_bits(current_bits() + height - whole[0].bit_length() + 2):  # for any root that is near 0
                distances = [root for root, _ in polynomial(fmpq_poly([centre, 1])).complex_roots()]
                bits = current_bits() + height + max(root.bits() for root in distances)
            with working_bits(bits):
                return [root + centre for root in distances]
    return [root for root, _ in polynomial.complex_roots()]


def _isolate(factor: Polynomial, off_axis: bool = False) -> list[acb]:
    if factor.degree < 1:
        return []
    fast = factor.to_flint()
    if fast is not None:
        roots = distinct_roots(fast)
    else:
        try:
            found = factor.enclosed().roots(tol=arb(2) ** -(current_bits() // 2), maxprec=4 * current_bits())
        except ValueError:
            raise NeedsPrecision from None
        roots = _snapped(found, acb.conjugate, lambda z: acb(z.real))
    if off_axis and any(root.real.contains(0) for root in roots):
        raise NeedsPrecision
    return roots


def _snapped(roots: list[acb], mirror: Callable[[acb], acb], project: Callable[[acb], acb]) -> list[acb]:
    """For isolated roots that a mirror permutes: one whose image meets only its own ball lies on the mirror."""
    result = []
    for root in roots:
        touches_mirror = mirror(root).overlaps(root)
        if touches_mirror and sum(mirror(root).overlaps(other) for other in roots) > 1:
            raise NeedsPrecision
        result.append(project(root) if touches_mirror else root)
    return result


def digits_that_part(factors: Iterable[Polynomial]) -> int:
    """The further digits that decimals need, for the closest of these factors' roots to keep their distance."""

    distinct = reduce(Polynomial.lcm, factors, UNIT)

    def attempt() -> int:
        roots = enclose_roots(distinct)
        ratios = [abs(a).max(abs(b)) / abs(a - b) for a, b in combinations(roots, 2)]
        if not all(ratio.rel_accuracy_bits() > 4 for ratio in ratios):
            raise NeedsPrecision
        lost = int(float(max([arb(1), *map(arb.mid, ratios)]).log() / arb(10).log()))
        return lost if lost > 1 else 0

    return with_rising_precision(attempt)


def exact_roots(polynomial: Polynomial, highest_degree: int = 4) -> list[Any]:
    """The roots in SymPy: radicals up to degree 2, and beyond that CRootOf, or with symbols formulas by cases."""
    roots = []
    for coprime, power in coprime_factors(polynomial):
        if all_rational(coprime.coefficients) and coprime.degree > 2:
            whole = sympy.Poly(coprime.descending(), S)
            roots += [sympy.CRootOf(whole, k) for k in range(coprime.degree)] * power
            continue
        has_functions = any(isinstance(c, Formula) and c.is_transcendental() for c in coprime.coefficients)
        parts = in_fewest_exponentials(coprime).factors() if has_functions else [coprime]
        factored = (sympy.factor(sympy.numer(sympy.together(part.to_sympy()))) for part in parts)
        for factor in (factor for each in factored for factor in sympy.Mul.make_args(each)):
            if not factor.has(S):
                continue
            degree = sympy.degree(factor, S)
            if degree > highest_degree:
                raise SymhaarError(
                    f"A factor has degree {degree}, and roots are given as formulas up to degree {highest_degree}. "
                    "With values for any parameters, they can be had as numbers."
                )
            roots += _formulas(sympy.Poly(factor, S)) * power
    return roots


def _formulas(factor: Any) -> list[Any]:
    if factor.degree() <= 2:
        return list(sympy.roots(factor, multiple=True))
    polynomial = Polynomial(factor.all_coeffs()[::-1])
    return exact_roots(polynomial) if all_rational(polynomial.coefficients) else radical_roots(polynomial)
