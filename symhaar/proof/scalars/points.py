"""Values for the symbols that meet some relations, and the exact truth of a statement there."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain, islice, product
from random import Random
from typing import Any

import sympy
from sympy.logic.boolalg import BooleanAtom

from .formulas import SERIES, is_complex, outermost
from .signs import JUMPS, allows, sign_of

Point = Mapping[Any, Any]
_HALF = sympy.S.Half
_PLAIN = tuple(map(sympy.S, (1, 2, 3, -1, -2, _HALF, -_HALF, 0)))
_FURTHER = tuple(map(sympy.S, (4, 5, 6, 7, 10, -3, -5, -10, _HALF / 5, -_HALF / 5, 3 * _HALF, 7 * _HALF / 3)))
_PLAIN_POINTS, _MIXED_POINTS = 30, 120
_MOST_TERMS, _LARGEST_ARGUMENT, _MOST_BITS = 300, 2000, 10**6


class NoValue(Exception):
    """It is not defined there, or too large to compute."""


def value_at(expression: Any, point: Point) -> Any:
    if expression.is_Atom:
        return point.get(expression, expression)
    if isinstance(expression, SERIES):
        term, index, *limits = outermost(expression)
        first, last = (value_at(limit, point) for limit in limits)
        if not (
            first.is_Integer and last.is_Integer and -1 <= last - first < _MOST_TERMS // len(expression.limits) ** 3
        ):
            raise NoValue
        terms = (value_at(term, {**point, index: sympy.Integer(k)}) for k in range(first, last + 1))
        return (sympy.Add if isinstance(expression, sympy.Sum) else sympy.Mul)(*terms)
    if isinstance(expression, sympy.Piecewise):
        return value_at(_branch(expression, point), point)
    if not isinstance(expression, sympy.Add | sympy.Mul | sympy.Pow | sympy.Function | sympy.Max | sympy.Min):
        raise NoValue
    parts = [value_at(part, point) for part in expression.args]
    if _is_huge(expression, parts):
        raise NoValue
    try:
        value = point.get(expression.func, expression.func)(*parts)
    except (ValueError, TypeError, ZeroDivisionError):
        raise NoValue from None
    if not value.is_Rational and (not value.is_number or value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, *JUMPS)):
        raise NoValue
    return value


def _branch(piecewise: Any, point: Point) -> Any:
    for value, condition in piecewise.args:
        if (applies := truth(condition, point)) is not False:
            if applies:
                return value
            break
    raise NoValue


def _is_huge(node: Any, parts: list[Any]) -> bool:
    if node.is_Pow:
        bits = sum(abs(number.p).bit_length() + number.q.bit_length() for number in parts[0].atoms(sympy.Rational))
        return bool(abs(parts[1].evalf(5)) * (bits + 1) > _MOST_BITS)
    return bool(node.is_Function) and any(abs(part.evalf(5)) > _LARGEST_ARGUMENT for part in parts)


def truth(formula: Any, point: Point) -> bool | None:
    """None where it is not defined, or not decided."""
    if isinstance(formula, BooleanAtom):
        return bool(formula)
    if not isinstance(formula, sympy.Rel):
        parts = [truth(part, point) for part in formula.args]
        return None if None in parts else bool(formula.func(*parts))
    try:
        difference = value_at(formula.lhs, point) - value_at(formula.rhs, point)
    except NoValue:
        return None
    sign = 0 if difference == 0 else sign_of(difference) or (0 if _is_zero(difference) else None)
    if sign == 2:
        return {"==": False, "!=": True}.get(formula.rel_op)
    return None if sign is None else allows(formula, sign)


def _is_zero(number: Any) -> bool:
    if sympy.count_ops(number) > 60:
        return False
    if number.is_algebraic and len(number.atoms(sympy.CRootOf, sympy.Pow)) <= 6:
        with suppress(sympy.polys.polyerrors.NotAlgebraic):
            return bool(sympy.expand(number) == 0 or sympy.minimal_polynomial(number).is_Symbol)
    return False


@lru_cache(maxsize=4096)
def is_allowed(symbol: Any, value: Any) -> bool:
    return not sympy.failing_assumptions(value, **symbol.assumptions0)


def points(symbols: Iterable[Any], known: Sequence[Any], is_shuffled: bool = False) -> Iterator[dict[Any, Any]]:
    """The plainest first, unless `is_shuffled`. An equation is solved for a symbol in which it is linear."""
    random, ordered = Random(0), list(sympy.ordered(symbols))
    relations = [part for each in known for part in sympy.And.make_args(each)]
    choices = [_choices(symbol, [each for each in relations if each.free_symbols == {symbol}]) for symbol in ordered]
    plain = islice(product(*choices), 1 if is_shuffled else _PLAIN_POINTS)
    few = ([random.choice(each[: 4 + k]) for each in choices] for k in range(_MIXED_POINTS if all(choices) else 0))
    equations, seen = [each.lhs - each.rhs for each in relations if isinstance(each, sympy.Eq)], set[Any]()
    for values in chain(plain, few):
        point = dict(zip(ordered, values, strict=True))
        with suppress(NoValue):
            _solve(equations, point, random)
        if (key := tuple(point.values())) not in seen and all(truth(each, point) for each in relations):
            yield point
        seen.add(key)


def _choices(symbol: Any, own: list[Any]) -> list[Any]:
    differences = (each.lhs - each.rhs for relation in own for each in relation.atoms(sympy.Rel))
    lines = (line for each in differences if each.is_polynomial() and (line := sympy.Poly(each, symbol)).degree() == 1)
    edges = [-line.nth(0) / line.nth(1) for line in lines]
    near = [edge + step for step in (0, 1, -1, 2, _HALF**7, -(_HALF**7)) for edge in edges]
    near += [(a + b) / 2 for a, b in product(edges, repeat=2)] + [
        sympy.floor(edge) + 1 for edge in edges if edge.is_real
    ]
    values = (*[sympy.I, 1 - 2 * sympy.I] * is_complex(symbol), *_PLAIN, *near, *_FURTHER)
    return [v for v in dict.fromkeys(values) if is_allowed(symbol, v) and all(truth(each, {symbol: v}) for each in own)]


def _solve(equations: Sequence[Any], point: dict[Any, Any], random: Random) -> None:
    """Each equation moves one symbol that the earlier ones do not have."""
    fixed: set[Any] = set()
    for equation in random.sample(equations, len(equations)):
        free = list(sympy.ordered(equation.free_symbols - fixed))
        fixed |= equation.free_symbols
        for symbol in random.sample(free, len(free)):
            if equation.is_polynomial(symbol) and not equation.diff(symbol).has(symbol):
                slope = value_at(equation.diff(symbol), point)
                if slope != 0 and is_allowed(symbol, root := point[symbol] - value_at(equation, point) / slope):
                    point[symbol] = root
                    break
