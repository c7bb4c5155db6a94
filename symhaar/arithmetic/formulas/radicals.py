"""The roots of cubics and quartics, as formulas that hold for all real values of their parameters.

The classical formulas divide by zero, or take the wrong branch, at some values. These name their cases, and take cube
roots and inner square roots of positive numbers only.
"""

from typing import Any

import sympy
from sympy import Eq, I, Piecewise, sqrt

from ..polynomial import Polynomial
from ..scalars import ONE, ZERO, Scalar, is_zero, to_sympy

_THIRD = sympy.Rational(1, 3)


def radical_roots(polynomial: Polynomial) -> list[Any]:
    centre, centred = _centred(polynomial)
    return [centre + root for root in (_of_cubic if polynomial.degree == 3 else _of_quartic)(centred)]


def _centred(polynomial: Polynomial) -> tuple[Any, Polynomial]:
    """The mean of the roots, and the monic polynomial whose roots are measured from it."""
    monic = polynomial.monic()
    centre = -monic[monic.degree - 1] / monic.degree
    return _expression(centre), monic.of(Polynomial([centre, ONE]))


def _expression(scalar: Scalar) -> Any:
    return to_sympy(ZERO if is_zero(scalar) else scalar)


def _of_cubic(cubic: Polynomial) -> list[Any]:
    """s^3 + p s + q. The first root is the largest real one that is simple, unless all three are equal."""
    p, q, excess = map(_expression, (cubic[1], cubic[0], cubic[0] ** 2 / 4 + cubic[1] ** 3 / 27))
    size = (abs(q) / 2 + sqrt(excess)) ** _THIRD
    u = Piecewise((-size, q > 0), (size, True))
    v = -p / (3 * u) if p != 0 else 0
    one_real = [u + v, *(-(u + v) / 2 + side * I * sqrt(3) * (u - v) / 2 for side in (1, -1))]
    if p == 0:
        return one_real
    angle = sympy.acos(3 * q / (2 * p) * sqrt(-3 / p)) / 3
    three_real = [2 * sqrt(-p / 3) * sympy.cos(angle - 2 * k * sympy.pi / 3) for k in range(3)]
    return [
        Piecewise((0, Eq(p, 0) & Eq(q, 0)), (first, excess >= 0), (second, True))
        for first, second in zip(one_real, three_real, strict=True)
    ]


def _of_quartic(quartic: Polynomial) -> list[Any]:
    """s^4 + p s^2 + q s + r, by Ferrari's method. Unless q is 0, the resolvent's first root m is positive."""
    p, q, gap = map(_expression, (quartic[2], quartic[1], quartic[2] ** 2 / 4 - quartic[0]))
    sides = [(outer, inner) for outer in (1, -1) for inner in (1, -1)]
    in_squares = [outer * sqrt(-p / 2 + inner * sqrt(gap)) for outer, inner in sides]
    if q == 0:
        return in_squares
    resolvent = Polynomial([-(quartic[1] ** 2) / 8, quartic[2] ** 2 / 4 - quartic[0], quartic[2], ONE])
    m = radical_roots(resolvent)[0]
    general = [
        (outer * sqrt(2 * m) + inner * sqrt(-2 * (p + m + outer * q / sqrt(2 * m)))) / 2 for outer, inner in sides
    ]
    return [Piecewise((first, Eq(q, 0)), (second, True)) for first, second in zip(in_squares, general, strict=True)]
