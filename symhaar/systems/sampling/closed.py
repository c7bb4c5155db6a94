"""Samples of a signal in closed form, from its Laplace transform. Its poles must be roots of quadratics.

Each mode is written in the same few constants, such as exp(p dt) and cos(w dt), so that exact algebra on the result
needs no identity between them.
"""

from collections.abc import Iterator
from functools import reduce
from math import factorial
from operator import mul
from typing import Any

import sympy

from ...arithmetic import ONE, UNIT, ZERO, Polynomial, Scalar
from ...arithmetic.formulas.inequalities import square_and_rest
from ...arithmetic.formulas.residues import Part, irreducible_factors, pair_coefficients, partial_fractions_of
from ...arithmetic.scalars import exact, sign, to_sympy
from ...syntax import evaluated
from ..cores import Ratio


def has_closed_form(den: Polynomial) -> bool:
    return all(factor.degree <= 2 for factor, _ in irreducible_factors(den))


def sampled_den(den: Polynomial, step: Scalar) -> Polynomial:
    """Monic, with the root exp(p step) for each root p."""

    def sampled(factor: Polynomial) -> Polynomial:
        growth = _at(sympy.exp, -factor[factor.degree - 1] / factor.degree * step)
        if factor.degree == 1:
            return Polynomial([-growth, ONE])
        return Polynomial([growth**2, -2 * growth * _waves(factor, step)[0], ONE])

    return reduce(mul, (sampled(factor) ** power for factor, power in irreducible_factors(den)), UNIT)


def samples(transform: Ratio, step: Scalar, start: Scalar, count: int) -> list[Scalar]:
    """At start, start + step, ..., of a strictly proper transform."""
    rows = (_of_part(part, step, start, count) for part in partial_fractions_of(transform.num, transform.den)[1])
    return [sum(column) for column in zip([ZERO] * count, *rows, strict=True)]


def z_transform(transform: Ratio, step: Scalar, start: Scalar) -> Ratio:
    """Of those samples, divided by z."""
    den = sampled_den(transform.den, step)
    values = samples(transform, step, start, den.degree)
    return Ratio(Polynomial(numerator_of(den.coefficients, values)), den)


def numerator_of(den: Any, values: Any) -> list[Any]:
    """The polynomial part of den (values[0]/z + values[1]/z^2 + ...). Both have ascending coefficients."""
    size = len(den) - 1
    return [sum(den[k + 1 + j] * values[j] for j in range(size - k)) for k in range(size)]


def _at(function: Any, argument: Scalar) -> Scalar:
    return exact(evaluated(function(sympy.expand(to_sympy(argument)), evaluate=False)))


def _waves(factor: Polynomial, time: Scalar) -> tuple[Scalar, Scalar]:
    """cosh(x t) and sinh(x t)/x, for the roots centre +- x."""
    square = factor[1] ** 2 / 4 - factor[0]
    is_real = sign(square) == 1
    outside, inside = square_and_rest(square if is_real else -square)
    rate = outside * exact(sympy.sqrt(sympy.factor(to_sympy(inside))))
    even, odd = (sympy.cosh, sympy.sinh) if is_real else (sympy.cos, sympy.sin)
    return _at(even, rate * time), _at(odd, rate * time) / rate


def _of_part(part: Part, step: Scalar, start: Scalar, count: int) -> Iterator[Scalar]:
    factor = part.factor
    centre = -factor[factor.degree - 1] / factor.degree
    if factor.degree == 1:
        series = part.numerator.of(Polynomial([centre, ONE]))
        weights = [(series[part.power - 1 - j], ZERO) for j in range(part.power)]
        waves, cosine = [(ONE, ZERO)] * 2, ONE
    else:
        weights = [(2 * a, 2 * b * (centre**2 - factor[0])) for a, b in pair_coefficients(part)]
        waves = [_waves(factor, start + k * step) for k in range(min(count, 2))]
        cosine = _waves(factor, step)[0] if count > 2 else ONE
    size, growth = _at(sympy.exp, centre * start), _at(sympy.exp, centre * step) if count > 1 else ONE
    for k in range(count):
        if k >= len(waves):
            (a, b), (c, d) = waves[-2:]
            waves.append((2 * cosine * c - a, 2 * cosine * d - b))
        even, odd = waves[k]
        yield size * Polynomial((a * even + b * odd) / factorial(j) for j, (a, b) in enumerate(weights))(
            start + k * step
        )
        size = size * growth
