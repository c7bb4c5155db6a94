"""Systems of strict inequalities in real parameters: their simplest form, and whether they can hold at all."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import sympy

from ..expressions import factored
from ..formula import Formula
from ..scalars import ONE, Scalar, exact, sign, symbols_in, to_sympy

_MOST_DEGREE = 60  # of a polynomial whose real roots are isolated


def positive_together(margins: Iterable[Scalar], implied: Iterable[Scalar] = ()) -> list[Any] | None:
    """Expressions without divisions that are all positive exactly where the margins all are; None if that is nowhere.

    `implied` are further scalars that are positive wherever the margins are. They only help to find a contradiction.
    A contradiction that involves several parameters at once may go unseen. The list then holds nowhere.
    """
    positive: list[Any] = []
    if not all(_include(margin, positive) for margin in margins):
        return None
    everything = positive.copy()
    if not all(_include(scalar, everything) for scalar in implied) or _contradict(everything):
        return None
    return positive


def nonzero_factors(scalars: Iterable[Scalar]) -> list[Any]:
    """The factors of the scalars' numerators that may vanish for some values of the parameters."""
    powers = (power for scalar in scalars for power in _powers(scalar)[1].items())
    return list(dict.fromkeys(base for base, power in powers if power > 0 and _constant_sign(base) is None))


def square_and_rest(scalar: Scalar) -> tuple[Scalar, Scalar]:
    """a and b with a^2 b equal to the scalar, and no square of a factor with symbols left in b."""
    if not symbols_in([scalar]):
        return ONE, scalar
    root = exact(sympy.Mul(*(base ** int(power / 2) for base, power in _powers(scalar)[1].items())))
    content = (rest := to_sympy(scalar / root**2)).as_content_primitive()[0]
    root *= exact(sympy.sqrt(content).as_coeff_Mul()[0]) if rest.free_symbols else ONE
    return root, scalar / root**2


def _include(margin: Scalar, positive: list[Any]) -> bool:
    """Add what the margin says beyond those in the list. False if it cannot be positive with them."""
    side, powers = _powers(margin)
    kept = []
    for base, power in powers.items():
        known = 1 if base in positive else -1 if -base in positive else _constant_sign(base)
        if known is not None:
            side *= known ** (power % 2)
        elif power > 0 or power % 2:
            kept.append(base if power % 2 else base**2)
    expression = side * sympy.Mul(*kept)
    if side == 0 or (side < 0 and all(part.is_Pow and part.exp == 2 for part in kept)) or -expression in positive:
        return False
    if kept and expression not in positive:
        positive.append(expression)
    return True


def _powers(scalar: Scalar) -> tuple[int, dict[Any, int]]:
    """A sign, and the irreducible factors with their powers."""
    if (known := sign(scalar) if not isinstance(scalar, Formula) or not scalar.symbols() else None) is not None:
        return known, {}
    if scalar.has_unrelated_atoms():  # FLINT takes milliseconds over what takes SymPy minutes
        above, below = (factored(part, scalar.atoms) for part in (scalar.num, scalar.den))
        number, factors = above[0] / below[0], [*above[1:], *(1 / factor for factor in below[1:])]
    else:
        number, rest = sympy.factor(to_sympy(scalar)).as_coeff_Mul()
        factors = list(sympy.Mul.make_args(rest))
    pairs = (factor.as_base_exp() if factor.is_Pow and factor.exp.is_Integer else (factor, 1) for factor in factors)
    return int(sympy.sign(number)), {base: int(power) for base, power in pairs}


def _constant_sign(expression: Any) -> int | None:
    """1 or -1 if the expression has that sign for all real values, and never vanishes."""
    if polynomial := in_one_parameter(expression):
        if not polynomial.count_roots():
            return int(sympy.sign(polynomial.LC()))
    elif (constant := expression.as_coeff_Add()[0]) and all(
        _is_square_times(term, constant) for term in sympy.Add.make_args(expression)
    ):
        return int(sympy.sign(constant))
    if expression.func is sympy.exp:
        return 1
    return 1 if expression.is_positive else -1 if expression.is_negative else None


def _is_square_times(term: Any, number: Any) -> bool:
    """Whether a term is an even power of parameters, times a number of the same sign as `number`."""
    coefficient, factors = term.as_coeff_mul()
    is_even = (part.is_Pow and part.base.is_Symbol and part.exp.is_even for part in factors)
    return bool(coefficient * number > 0) and all(is_even)


def in_one_parameter(expression: Any) -> Any:
    """As a SymPy polynomial with rational coefficients, or None."""
    if len(expression.free_symbols) != 1:
        return None
    polynomial = expression.as_poly(*expression.free_symbols)
    is_plain = polynomial is not None and (polynomial.domain.is_ZZ or polynomial.domain.is_QQ)
    return polynomial if is_plain and polynomial.degree() <= _MOST_DEGREE else None


def _contradict(expressions: Sequence[Any]) -> bool:
    by_parameter: dict[Any, list[Any]] = {}
    for polynomial in filter(None, map(in_one_parameter, expressions)):
        by_parameter.setdefault(polynomial.gen, []).append(polynomial)
    for symbol, polynomials in by_parameter.items():
        if symbol.is_nonnegative or symbol.is_nonpositive:
            polynomials.append(sympy.Poly(symbol if symbol.is_nonnegative else -symbol))
        if not any(all(each.eval(point) > 0 for each in polynomials) for point in between_roots(polynomials)):
            return True
    return False


def between_roots(polynomials: Sequence[Any]) -> Iterator[Any]:
    """A rational point in each interval on which none of the polynomials changes sign."""
    whole, width = sympy.prod(polynomials).sqf_part(), sympy.S.One
    while True:
        spans = whole.intervals(eps=width, sqf=True)
        if all(left[1] < right[0] for left, right in pairwise(spans)):
            break
        width /= 2**16
    yield spans[0][0] - 1 if spans else 0
    yield from ((left[1] + right[0]) / 2 for left, right in pairwise(spans))
    yield from (last[1] + 1 for last in spans[-1:])
