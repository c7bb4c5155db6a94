"""A sequence from its z-transform: its first samples, and then sums of powers of the poles."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from math import factorial
from typing import Any

import sympy
from flint import acb, acb_poly

from ...arithmetic import ONE, UNIT, ZERO, Polynomial, Scalar
from ...arithmetic.formulas.inequalities import nonzero_factors
from ...arithmetic.formulas.residues import Part, laurent_polynomials, pair_coefficients, partial_fractions_of, residues
from ...arithmetic.formulas.roots import enclose_roots
from ...arithmetic.scalars import is_zero, sign, symbols_in, to_sympy
from ...systems import Ratio
from ..closed.terms import Mode, Onset
from .inputs import K

Z_POWER = Polynomial([ZERO, ONE])


@dataclass
class Sequence(Onset):
    """`first` holds the samples before `time`. From then on it is z times the parts, which have no pole at 0."""

    first: tuple[Scalar, ...] = ()

    def _found_modes(self) -> Iterator[Mode]:
        """The rates are the logarithms of the poles, and the time counts samples."""
        for _, part in self.parts:
            roots = [root for root in enclose_roots(part.factor) if not root.imag < 0]
            for root, row in zip(roots, residues(part, roots), strict=True):
                total = sum((_choices(j).enclosed() * (c / root**j) for j, c in enumerate(row)), acb_poly())
                yield root.log(), [2 * c if root.imag > 0 else acb(c.real) for c in total.coeffs()]


def sequence_of(terms: Iterable[Ratio]) -> Sequence:
    """Of a sum of proper z-transforms."""
    whole = reduce(Ratio.sum_over_least_denominator, terms, Ratio(Polynomial())).minimal()
    lag = whole.den.order_at_origin
    den = Polynomial(whole.den.coefficients[lag:])
    # z^count Y/z is a polynomial with the first samples, and a rest without a pole at 0.
    count = lag + (not is_zero(whole.num[0]))
    head, rest = divmod(whole.num * Z_POWER ** (count - lag), den * Z_POWER)
    parts = partial_fractions_of(rest // Z_POWER, den)[1]
    return Sequence(
        sympy.Integer(count),
        [(sympy.S.One, part) for part in parts],
        first=tuple(head[k] for k in range(count - 1, -1, -1)),
    )


def _choices(j: int) -> Polynomial:
    """binomial(k, j)."""
    return reduce(Polynomial.__mul__, (Polynomial([-i * ONE, ONE]) for i in range(j)), UNIT).scaled(ONE / factorial(j))


def pulses(values: Iterable[Any]) -> Any:
    return sympy.Add(*(value * sympy.KroneckerDelta(K, place) for place, value in enumerate(values) if value != 0))


def formula_of(sequence: Sequence, root: Any) -> Any:
    """`root` is a free name for the sums over roots."""
    k = K - sequence.time
    writers = {1: _of_real_root, 2: _of_quadratic}
    total = sympy.Add(
        *(writers[p.factor.degree](p, k) if p.factor.degree < 3 else _over_roots(p, k, root) for _, p in sequence.parts)
    )
    late = total if sequence.time == 0 else total * sympy.Heaviside(k, 1)
    return late + pulses(map(to_sympy, sequence.first))


def divisors_of(sequence: Sequence) -> list[Any]:
    """What must not be zero."""
    scalars = [
        *sequence.first,
        *(c for _, p in sequence.parts for c in p.numerator.coefficients + p.factor.coefficients),
    ]
    needed = [1 / c for c in scalars if symbols_in([c]) and not is_zero(c)]
    for _, (_, factor, power) in sequence.parts:
        needed += [factor[0]] * (power > 1 or factor.degree == 2) + (
            [factor.discriminant()] if factor.degree > 1 and symbols_in(factor.coefficients) else []
        )
    return nonzero_factors(each for each in needed if symbols_in([each]))


def _in_powers(weights: Iterable[Scalar], k: Any) -> Any:
    return sum((_choices(j).scaled(weight) for j, weight in enumerate(weights)), Polynomial()).to_sympy(k)


def _of_real_root(part: Part, k: Any) -> Any:
    pole = -part.factor[0]
    series = part.numerator.of(Polynomial([pole, ONE]))
    return _in_powers((series[part.power - 1 - j] / pole**j for j in range(part.power)), k) * to_sympy(pole) ** k


def _of_quadratic(part: Part, k: Any) -> Any:
    """With the roots centre +- x, each weight is a + b x."""
    centre, product = -part.factor[1] / 2, part.factor[0]
    square, pairs = centre**2 - product, []
    for j, (a, b) in enumerate(pair_coefficients(part)):
        for _ in range(j):  # divided by the root
            a, b = (a * centre - b * square) / product, (b * centre - a) / product
        pairs.append((a, b))
    even, odd = (_in_powers(column, k) for column in zip(*pairs, strict=True))
    size, x = sympy.sqrt(to_sympy(product)), sympy.sqrt(to_sympy(square))
    angle = sympy.acos(sympy.powsimp(to_sympy(centre) / size))
    ringing = 2 * size**k * (even * sympy.cos(angle * k) - odd * sympy.sqrt(to_sympy(-square)) * sympy.sin(angle * k))
    creeping = sympy.Add(*((even + side * x * odd) * (to_sympy(centre) + side * x) ** k for side in (1, -1)))
    if (side := sign(square)) is None:
        return sympy.Piecewise((ringing, to_sympy(-square) > 0), (creeping, True))
    return creeping if side == 1 else ringing


def _over_roots(part: Part, k: Any, r: Any) -> Any:
    slope, numerators = part.factor.derivative().to_sympy(r), laurent_polynomials(part)[::-1]
    terms = (
        each.to_sympy(r) / slope ** (2 * part.power - 1 - j) * _choices(j).to_sympy(k) * r ** (k - j)
        for j, each in enumerate(numerators)
    )
    return sympy.RootSum._new(sympy.PurePoly(part.factor.descending(), r), sympy.Lambda(r, sympy.Add(*terms)), False)
