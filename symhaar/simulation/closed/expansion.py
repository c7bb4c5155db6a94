"""A model as partial fractions in s."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy
from flint import acb_poly, arb_poly

from ...arithmetic import Digits, Precision, S, arithmetic_for
from ...arithmetic.formulas.residues import Part, pair_coefficients, partial_fractions_of, residues
from ...arithmetic.formulas.roots import digits_that_part, enclose_roots
from ...arithmetic.polynomial import symbolic_denominator
from ...arithmetic.scalars import exact, sign, symbols_in, to_sympy
from ...systems import DiscreteCore, Ratio, as_core
from ...typing import Formulas, ModelLike
from .formulas import decimal


def partial_fractions(system: ModelLike, precision: Precision = "exact") -> Formulas:
    """G(s) as a polynomial plus real partial fractions; for several channels, a matrix of those.

    Exactly, a factor of degree 3 or more that does not split stays whole. In decimals, each has degree 1 or 2.

    >>> sh.partial_fractions("(s + 3)/(s (s^2 + 2s + 2))")
    -(3*s + 4)/(2*(s**2 + 2*s + 2)) + 3/(2*s)
    """
    model, arithmetic = as_core(system), arithmetic_for(precision)
    if isinstance(model, DiscreteCore):
        return partial_fractions(model.plain, precision).xreplace({S: model.domain.variable})
    model.require_numbers("An expansion in decimals", arithmetic)

    def expanded(ratio: Ratio) -> Any:
        whole, parts = partial_fractions_of(ratio.num, ratio.den)
        if not (digits := arithmetic.decimal_digits):
            return sympy.Add(whole.to_sympy(), *(term for part in parts for term in _exact_terms(part)))
        digits += digits_that_part(part.factor for part in parts)
        polynomial = Digits(digits).compute(lambda: [Digits(digits).array(whole.coefficients)])[0]
        return sympy.Add(_in_s(polynomial, digits), *(term for part in parts for term in _decimal_terms(part, digits)))

    result = sympy.zeros(*model.shape)
    for i, row in enumerate(model.rational.to_tf().grid):
        for (j, delay), ratio in zip(model.taps, row, strict=True):
            result[i, j] += expanded(ratio) * sympy.exp(-delay * S)
    return result[0, 0] if model.shape == (1, 1) else result


def _exact_terms(part: Part) -> Iterator[Any]:
    numerator, factor, power = part
    square = factor[1] ** 2 / 4 - factor[0]
    if factor.degree == 2 and not symbols_in([square]) and sign(square) == 1:
        for gap in (side * exact(sympy.sqrt(to_sympy(square))) for side in (1, -1)):
            for k, (a, b) in enumerate(pair_coefficients(part), 1):
                yield to_sympy(a + b * gap) / (S + to_sympy(factor[1] / 2 - gap)) ** k
        return
    for k in range(power, 0, -1):
        numerator, rest = divmod(numerator, factor)
        common = symbolic_denominator(rest.coefficients)
        content, above = rest.scaled(common).to_sympy().as_content_primitive()
        side = -1 if rest and to_sympy(rest.leading * common).could_extract_minus_sign() else 1
        yield sympy.Mul(side * content, side * above, 1 / to_sympy(common), factor.to_sympy() ** -k)


def _decimal_terms(part: Part, digits: int) -> Iterator[Any]:
    def task() -> list[Any]:
        """For each real root or pair: its factor, and the numerators from the highest power of that down."""
        roots, rows = [root for root in enclose_roots(part.factor) if not root.imag < 0], []
        for root, row in zip(roots, residues(part, roots), strict=True):
            linear = acb_poly([-root, 1])
            other = acb_poly([-root.conjugate(), 1]) if root.imag > 0 else acb_poly([1])
            above = sum(linear ** (part.power - k) * c for k, c in enumerate(row, 1)) * other**part.power
            numerator = arb_poly([c.real * (1 + other.degree()) for c in above.coeffs()])
            factor = arb_poly([c.real for c in (linear * other).coeffs()[:-1]] + [1])
            rows.append(factor)
            for _ in range(part.power):
                numerator, rest = divmod(numerator, factor)
                rows.append(rest)
        return [np.array(each.coeffs(), dtype=object) for each in rows]

    rows = Digits(digits).compute(task)
    for start in range(0, len(rows), part.power + 1):
        factor, *numerators = rows[start : start + part.power + 1]
        below = _in_s(factor[:-1], digits) + S ** (len(factor) - 1)
        yield from (_in_s(each, digits) / below ** (part.power - k) for k, each in enumerate(numerators))


def _in_s(coefficients: Any, digits: int) -> Any:
    return sympy.Add(*(decimal(c, digits) * S**k for k, c in enumerate(coefficients)))
