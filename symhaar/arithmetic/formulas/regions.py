"""Where strict inequalities hold: as intervals of one parameter, and in their simplest words."""

from collections.abc import Callable, Sequence
from decimal import ROUND_DOWN, Context
from functools import cmp_to_key
from itertools import pairwise
from typing import Any

import sympy

from ...errors import SymhaarError, shorten
from ..polynomial import Polynomial
from ..printing import text
from ..scalars import Scalar, exact, sign, to_sympy
from .inequalities import between_roots, in_one_parameter

_MOST_TIDIED = 400  # operations in an expression

_OF_SAMPLING = 'For a sampled model, c2d gives those with precision="double".'


def where_positive(expressions: Sequence[Any], symbol: Any) -> Any:
    """The real values, among those that the symbol's assumptions allow, at which all are positive."""
    edges, samples = _cut(expressions, symbol)
    spans = zip(pairwise([-sympy.oo, *edges, sympy.oo]), samples, strict=True)
    holds = (ends for ends, x in spans if all(sign(exact(each.xreplace({symbol: x}))) == 1 for each in expressions))
    intervals = list(holds)
    try:
        return sympy.Union(*(sympy.Interval.open(*ends) for ends in intervals)) & allowed(symbol)
    except (TypeError, ValueError):
        raise SymhaarError(
            f"SymPy cannot compare the ends of this region. Give its constants as decimals. {_OF_SAMPLING}"
        ) from None


def allowed(symbol: Any) -> Any:
    low, high = (
        0 if known else end for known, end in ((symbol.is_nonnegative, -sympy.oo), (symbol.is_nonpositive, sympy.oo))
    )
    return sympy.Interval(low, high, bool(symbol.is_positive), bool(symbol.is_negative))


def real_zeros(expressions: Sequence[Any], symbol: Any) -> list[Any]:
    return _cut(expressions, symbol)[0]


def _cut(expressions: Sequence[Any], symbol: Any) -> tuple[list[Any], list[Any]]:
    """Their distinct real zeros, ascending, and a point in each interval that those leave."""
    factors = [
        factor.as_base_exp()[0] if _is_power(factor) else factor
        for each in expressions
        for factor in sympy.Mul.make_args(each)
    ]
    factors = [factor for factor in factors if factor.has(symbol)]
    if not all(factor.is_polynomial(symbol) for factor in factors):
        raise SymhaarError(
            f"The conditions are not polynomials in {shorten(symbol)}. Give what contains it a name of its own."
        )
    polynomials = [sympy.Poly(factor, symbol) for factor in factors]
    if all(each.domain.is_ZZ or each.domain.is_QQ for each in polynomials):
        polynomials = polynomials or [sympy.Poly(1, symbol)]
        return list(sympy.prod(polynomials).sqf_part().real_roots()), list(map(sympy.S, between_roots(polynomials)))
    found = (root for each in polynomials for root in _real_roots(Polynomial(each.all_coeffs()[::-1]).monic()))
    real = sorted(found, key=cmp_to_key(_order))
    edges = [to_sympy(root) for k, root in enumerate(real) if not k or sign(root - real[k - 1])]
    padded = [edges[0] - 2, *edges, edges[-1] + 2] if edges else [sympy.S.Zero] * 2
    return edges, [(left + right) / 2 for left, right in pairwise(padded)]


def _real_roots(monic: Polynomial) -> list[Scalar]:
    if monic.degree > 2:
        raise SymhaarError(
            f"A condition has degree {monic.degree} and irrational coefficients, so its roots have no exact form here. "
            f"Give those constants as decimals. {_OF_SAMPLING}"
        )
    if monic.degree < 2:
        return [-monic[0]] * monic.degree
    square = monic[1] ** 2 / 4 - monic[0]
    gap = None if sign(square) == -1 else exact(sympy.sqrt(to_sympy(square)))
    return [] if gap is None else [-monic[1] / 2 + side * gap for side in (1, -1)]


def _order(first: Any, second: Any) -> int:
    return sign(first - second) or 0


def _is_power(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Integer)


def in_words(expressions: Sequence[Any], notation: Callable[[Any], str] = text) -> list[list[str]]:
    """That all are positive, as in 0 < K < 6. Each item is a list of alternatives."""
    bounds, others = _simplest(expressions)
    words = [[_between(symbol, each, notation) for each in _intervals(where)] for symbol, where in bounds.items()]
    return words + [[_compared(each, notation)] for each in others]


def _simplest(expressions: Sequence[Any]) -> tuple[dict[Any, Any], list[Any]]:
    """The range of each parameter that has conditions of its own; and the others, less what those ranges imply."""
    factors = {factor for each in expressions if each.is_Mul for factor in each.args}
    expressions = [each for each in expressions if not (each.is_Pow and each.exp == 2 and each.base in factors)]
    others, own, bounds = list(expressions), dict[Any, list[Any]](), dict[Any, Any]()
    while True:
        alone = [each for each in others if in_one_parameter(each)]
        for each in alone:
            own.setdefault(min(each.free_symbols), []).append(each)
        bounds = {symbol: where_positive(own[symbol], symbol) for symbol in sympy.ordered(own)}
        if sympy.EmptySet in bounds.values():
            return {}, list(expressions)
        shorter = (_without_known_factors(each, bounds) for each in others if each not in alone)
        others = list(dict.fromkeys(each for each in shorter if each != 1))
        if any(each.is_number for each in others):
            return {}, list(expressions)
        if not any(map(in_one_parameter, others)):
            return {symbol: where for symbol, where in bounds.items() if where != sympy.Reals}, others


def _without_known_factors(expression: Any, bounds: dict[Any, Any]) -> Any:
    if sympy.count_ops(expression) > _MOST_TIDIED:
        return expression
    moved = {}
    for symbol, where in bounds.items():
        ends = [(end, side) for end, side in ((where.inf, 1), (where.sup, -1)) if end.is_Rational]
        if ends and not where.contains(ends[0][0]):
            moved[symbol] = ends[0][0] + ends[0][1] * sympy.Dummy(positive=True)

    def known(factor: Any) -> Any:
        shifted = sympy.expand(factor.xreplace(moved))
        return 1 if shifted.is_positive else -1 if shifted.is_negative else factor

    return sympy.Mul(*map(known, sympy.Mul.make_args(expression)))


def _intervals(where: Any) -> list[Any]:
    return sorted(where.args, key=lambda each: each.inf) if isinstance(where, sympy.Union) else [where]


def _between(symbol: Any, interval: Any, notation: Callable[[Any], str]) -> str:
    at_most, at_least = ("<=", ">=") if notation is text else (r"\le", r"\ge")
    low, high = (_end(end, notation) for end in (interval.inf, interval.sup))
    if interval.sup is sympy.oo:
        return f"{notation(symbol)} {'>' if interval.left_open else at_least} {low}"
    start = f"{low} {'<' if interval.left_open else at_most} " if interval.inf.is_finite else ""
    return f"{start}{notation(symbol)} {'<' if interval.right_open else at_most} {high}"


def _end(number: Any, notation: Callable[[Any], str]) -> str:
    """A root without a formula is cut, not rounded, so that each digit is its own."""
    if not number.has(sympy.CRootOf):
        return notation(number)
    digits, _, power = f"{Context(prec=10, rounding=ROUND_DOWN).create_decimal(str(number.evalf(30))):g}".partition("e")
    if notation is text:
        return f"{digits}...{power and 'e' + power}"
    return rf"{digits}\ldots" + (power and rf" \times 10^{{{int(power)}}}")


def _compared(expression: Any, notation: Callable[[Any], str]) -> str:
    """With the negative terms on the other side."""
    negative = sympy.Add(*(term for term in sympy.Add.make_args(expression) if term.could_extract_minus_sign()))
    if negative == expression:
        return f"{notation(-expression)} < 0"
    return f"{notation(expression - negative)} > {notation(-negative)}"
