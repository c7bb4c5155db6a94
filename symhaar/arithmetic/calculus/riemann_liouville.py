"""The Riemann-Liouville integral of Legendre polynomials on equal cells.

Block m holds in row i the series of polynomial i's integral, m cells after its own.
"""

import math
from collections.abc import Callable
from math import comb, factorial, prod
from typing import Any

import numpy as np
import sympy
from flint import arb, fmpq

from ..balls import current_bits, working_bits
from ..base import Arithmetic, Array
from ..double import DOUBLE, EPSILON
from ..exact import EXACT
from ..formula import Formula, in_one_ring
from ..scalars import ONE, ZERO, Scalar, exact, floor_of, power, symbols_in, to_float, to_sympy

_FAR_TERMS = 64


def is_whole(order: Scalar) -> bool:
    return isinstance(order, fmpq) and order.q == 1


def projected_blocks(arithmetic: Arithmetic, order: Scalar, degree: int, cells: int, width: Scalar) -> Array:
    """[m, i, j]. In doubles, each block is right in proportion to its largest entry."""
    if arithmetic is not DOUBLE:
        return _closed_form(arithmetic, order, degree, cells, width)
    balls, near = DOUBLE.certified(), min(cells, max(2, math.ceil(to_float(order))))
    with balls.scope():
        first = balls.to_doubles(_closed_form(balls, order, degree, near, width))
        scale = float(balls.number(width * cells) ** balls.number(order) * balls.number(order).rgamma() / cells)
    return np.concatenate([first, *(far * scale for far in _far_blocks(order, degree, near, cells))])


def _closed_form(arithmetic: Arithmetic, order: Scalar, degree: int, cells: int, width: Scalar) -> Array:
    """A polynomial on a cell is a sum of powers that start at its two ends, and the projection goes by parts.

    The terms cancel by a power of the distance, so balls get that many more bits.
    """
    count, raised = degree + 1, _exact_powers if arithmetic is EXACT or is_whole(order) else _ball_powers
    working = EXACT if is_whole(order) else arithmetic
    at_end = np.array([[exact(comb(i + a, a) * math.perm(i, a)) for a in range(count)] for i in range(count)])
    signs = np.array([(-1) ** k for k in range(count)], dtype=object)
    at_start, norms = at_end * signs * signs[:, None], np.arange(1, 2 * count, 2).astype(object)[:, None]

    def across(matrix: Array, series: Array) -> Array:
        return working.matmul(working.array(matrix), series.reshape(count, -1)).reshape(series.shape)

    with working_bits(current_bits() + (4 * degree + 2) * cells.bit_length() + 12 * degree):
        scale, lowest = raised(order, cells, width)
        lags, rows = np.array([0, *range(cells + 1)], dtype=object), [np.array([working.number(ZERO)] * 2 + lowest)]
        for n in range(2 * degree):
            rows.append(rows[-1] * lags * working.number(1 / (order + n + 2)))
        hankel = np.array(rows)[np.add.outer(range(count), range(count))]
        inner = (across(at_start, hankel[:, :, 1:]) - across(at_end, hankel[:, :, :-1])).transpose(1, 0, 2)
        outer = across(at_end * signs * norms, inner[:, :, 1:]) - across(at_start * signs * norms, inner[:, :, :-1])
    blocks = outer.transpose(2, 1, 0) * scale
    return blocks if working is arithmetic else arithmetic.array(blocks)


def _ball_powers(order: Scalar, cells: int, width: Scalar) -> tuple[Any, list[Any]]:
    """width^order / Gamma(order + 2), and m^(order + 1) for m = 1 to `cells`."""
    exponent = DOUBLE.certified().number(order)
    scale = DOUBLE.certified().number(width) ** exponent * (exponent + 2).rgamma()
    return scale, _multiplicative(lambda prime: arb(prime) ** exponent * prime, arb(1), cells)


def _exact_powers(order: Scalar, cells: int, width: Scalar) -> tuple[Any, list[Any]]:
    scale = exact_power(width, order) / exact(sympy.gamma(to_sympy(order + 2)))
    powers = _multiplicative(lambda prime: exact_power(exact(prime), order) * prime, ONE, cells)
    if is_whole(order):
        return scale, powers
    atoms, pairs = in_one_ring([scale, *powers])  # so that no later sum has to join two rings
    scale, *powers = (Formula.quotient(*pair, atoms) for pair in pairs)
    return scale, powers


def _multiplicative(of_prime: Callable[[int], Any], one: Any, count: int) -> list[Any]:
    """A function's values at 1 to `count`."""
    values, factors = [one, one], np.zeros(count + 1, dtype=int)
    for number in range(2, math.isqrt(count) + 1):
        factors[number * number :: number] = number
    for number, factor in enumerate(factors.tolist()[2:], 2):
        values.append(values[factor] * values[number // factor] if factor else of_prime(number))
    return values[1:]


def exact_power(base: Scalar, exponent: Scalar) -> Scalar:
    """Prime by prime, since SymPy would multiply out 12^0.333333333333 under one root."""
    whole = 0 if symbols_in([exponent]) else floor_of(exponent)
    result, rest = power(base, whole), to_sympy(exponent - whole)
    number, other = to_sympy(base).as_coeff_Mul(rational=True)
    if rest == 0:
        return result
    for factor, times in [*sympy.factorrat(abs(number), limit=2**15).items(), (other * sympy.sign(number), 1)]:
        root = sympy.Pow(factor, rest)
        result *= (Formula.atom(root) if root.is_Pow else exact(root)) ** int(times)
    return result


def _far_blocks(order: Scalar, degree: int, start: int, cells: int) -> list[Array]:
    """The kernel (m + x - y)^(order - 1), for m in cells, by its binomial series. Its terms do not cancel."""
    if start >= cells:
        return []
    exponent, count = to_float(order - 1), degree + 1
    binomials = np.cumprod([1.0, *(to_float((order - n) / n) for n in range(1, _FAR_TERMS))])
    terms = _moments(degree).reshape(_FAR_TERMS, -1) * binomials[:, None]
    parts = []
    while start < cells:
        lags = np.arange(start, min(2 * start, cells), dtype=float)
        needed = 1 + np.flatnonzero(abs(binomials) * float(start) ** -np.arange(_FAR_TERMS) > EPSILON / 16)[-1]
        series = np.vander(1 / lags, needed, increasing=True) @ terms[:needed]
        parts.append((series * ((lags / cells) ** exponent)[:, None]).reshape(-1, count, count))
        start *= 2
    return parts


def _moments(degree: int) -> Array:
    """[n, i, j]: 2j + 1 times the mean of p_i(y) p_j(x) (x - y)^n."""
    centred = np.zeros((_FAR_TERMS, degree + 1))  # the mean of p_i(x) (x - 1/2)^n / n!
    for i in range(degree + 1):
        for n in range(i, _FAR_TERMS, 2):
            centred[n, i] = 1 / (2**n * prod(range(2, n - i + 1, 2)) * prod(range(1, n + i + 2, 2)))
    orders = np.arange(degree + 1)
    sums = [centred[: n + 1].T @ centred[n::-1] * float(factorial(n)) for n in range(_FAR_TERMS)]
    return np.array(sums) * np.outer((-1.0) ** orders, 2 * orders + 1)
