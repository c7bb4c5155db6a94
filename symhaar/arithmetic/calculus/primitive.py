"""Antiderivatives of sums and products of powers of t, exponentials and sinusoids.

SymPy's `integrate` can take hours over such a product, and never finishes on some other inputs.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from flint import acb, arb

from ... import limits
from ...errors import SymhaarError, shorten
from ..balls import current_bits, enclose, enclose_each
from ..base import Arithmetic, Array
from ..exact import EXACT
from ..polynomial import T
from ..scalars import ONE, ZERO, Scalar, exact, is_zero, to_sympy

# (k, a, b) -> (x, y) stands for the term (x + iy) t^k e^((a + ib) t). The imaginary parts of a whole sum cancel.
Key = tuple[int, Any, Any]
Terms = dict[Key, tuple[Scalar, Scalar]]

_MOST_TERMS = 200
_NONE = sympy.S.Zero


def primitive(expression: Any) -> Any:
    """An antiderivative in t. Symbols are taken to be real, and a symbolic rate not to be zero."""
    parts = []
    for (k, a, b), (x, y) in _terms(expression).items():
        growth, frequency = exact(a), exact(b)
        size = growth * growth + frequency * frequency
        if is_zero(size):
            parts.append(to_sympy(x / (k + 1)) * T ** (k + 1))
            continue
        for power in range(k, -1, -1):  # integration by parts
            x, y = (x * growth + y * frequency) / size, (y * growth - x * frequency) / size
            wave = to_sympy(x) * sympy.cos(b * T) - to_sympy(y) * sympy.sin(b * T)
            parts.append(T**power * sympy.exp(a * T) * wave)
            x, y = -power * x, -power * y
    return sympy.Add(*parts)


def _terms(node: Any) -> Terms:
    if not node.has(T):
        return {(0, _NONE, _NONE): (exact(node), ZERO)}
    if node == T:
        return {(1, _NONE, _NONE): (ONE, ZERO)}
    if node.is_Add:
        return _sum(term for part in node.args for term in _terms(part).items())
    if node.is_Mul:
        return reduce(_product, map(_terms, node.args))
    if node.is_Pow and node.exp.is_Integer and 0 < node.exp <= _MOST_TERMS:
        return reduce(_product, [_terms(node.base)] * int(node.exp))
    if node.func in (sympy.sinh, sympy.cosh):
        return _terms(node.rewrite(sympy.exp))
    if node.func in (sympy.exp, sympy.sin, sympy.cos) and not (rate := node.args[0].diff(T)).has(T):
        phase = node.args[0].xreplace({T: _NONE})
        if node.func is sympy.exp:
            return {(0, rate, _NONE): (exact(sympy.exp(phase)), ZERO)}
        cos, sin = exact(sympy.cos(phase) / 2), exact(sympy.sin(phase) / 2)
        x, y = (cos, sin) if node.func is sympy.cos else (sin, -cos)
        return _sum([((0, _NONE, rate), (x, y)), ((0, _NONE, -rate), (x, -y))])
    raise SymhaarError(
        f"There is no exact integral of {shorten(node)}: that takes sums and products of powers of t, "
        'exponentials and sinusoids. Ask for precision="double" or for digits.'
    )


def _sum(terms: Iterable[tuple[Key, tuple[Scalar, Scalar]]]) -> Terms:
    result: Terms = {}
    for key, (x, y) in terms:
        before = result.get(key, (ZERO, ZERO))
        result[key] = (before[0] + x, before[1] + y)
        limits.require_so_far(
            max(len(result), key[0]), _MOST_TERMS, "The terms or the degree of the input", "Ask for digits."
        )
    return result


def _product(left: Terms, right: Terms) -> Terms:
    return _sum(
        ((j + k, a + c, b + d), (x * u - y * v, x * v + y * u))
        for (j, a, b), (x, y) in left.items()
        for (k, c, d), (u, v) in right.items()
    )


def integrals(arithmetic: Arithmetic, function: Any, edges: list[Scalar]) -> Array:
    """Between each two edges."""
    if arithmetic is EXACT:
        integral = primitive(function)
        return np.diff([exact(integral.xreplace({T: to_sympy(edge)})) for edge in edges])
    balls = arithmetic.array(edges)
    with suppress(SymhaarError):
        return np.diff(enclose_each(primitive(function), T, balls))
    return np.array([_enclose_integral(function, *ends) for ends in pairwise(balls)])


def _enclose_integral(function: Any, start: arb, end: arb) -> arb:
    ball = acb.integral(lambda t, analytic: enclose(function, {T: t}, analytic), start, end)
    converged = ball.rad() < (1 + abs(ball)) * arb(2) ** -(current_bits() // 4)
    if not converged or not ball.imag.contains(0):
        raise SymhaarError(
            f"The input has no many-digit integral near t = {float(start):.6g}: "
            "it is unbounded, undefined, complex or too rough there."
        )
    return ball.real
