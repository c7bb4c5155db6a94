"""Whether a relation holds. The answer may be that it could not be decided."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, reduce
from itertools import islice, product
from operator import add, mul
from typing import Any, NamedTuple

import sympy

from ..arithmetic import Scalar, rounded, text
from ..arithmetic.scalars import exact, is_zero, power
from ..errors import SymhaarError, shorten
from .relations import Relation, paired

_TRIAL_DIGITS = 30
_SHOWN_DIGITS = 8
_SMALL_POINTS, _MIXED_POINTS = 30, 10
_VALUES = (1, 2, 3, -1, -2, sympy.Rational(1, 2), sympy.Rational(-1, 2), 0)


class Failure(NamedTuple):
    words: str
    is_certain: bool  # a counterexample, and not just a lack of proof


def decide(relation: Relation, digits: int | None = None) -> Failure | None:
    """None if it holds: exactly, or to `digits` digits of the largest entry."""
    pairs = paired(relation)
    if digits is not None:
        return _numerically(relation, pairs, digits)
    doubt = None
    for place, left, right in pairs:
        if left.has(sympy.Float) or right.has(sympy.Float):
            raise SymhaarError("A side has floats, which are not exact. Use sympy.Rational, or a numeric check.")
        left, right = _with_one_symbol_for_each_name(left, right)
        failure = (_as_equation if relation.is_equation else _as_inequality)(place, left, right)
        if failure and failure.is_certain:
            return failure
        doubt = doubt or failure
    return doubt


def _with_one_symbol_for_each_name(left: Any, right: Any) -> tuple[Any, Any]:
    """A parameter from a model's text has no assumptions, and is the user's symbol of that name."""
    symbols = left.free_symbols | right.free_symbols
    own = {
        symbol.name: symbol
        for symbol in symbols
        if type(symbol) is sympy.Symbol and symbol != sympy.Symbol(symbol.name)
    }
    plain = {sympy.Symbol(name): symbol for name, symbol in own.items() if sympy.Symbol(name) in symbols}
    return (left.xreplace(plain), right.xreplace(plain)) if plain else (left, right)


def has_symbols(relation: Relation) -> bool:
    with suppress(SymhaarError):
        return any(left.free_symbols or right.free_symbols for _, left, right in paired(relation))
    return True  # sides of different shapes, which `decide` reports


def _sides(place: str, left: str, right: str, point: dict[Any, Any] | None = None) -> str:
    values = ", ".join(f"{symbol} = {value}" for symbol, value in (point or {}).items())
    where = f"with {values}, " if values else ""
    if not place:
        return f"{where}the left side is {left} and the right {right}"
    return f"{where}{place} is {left} on the left and {right} on the right"


def _shown(value: Any) -> str:
    return text(value) if len(text(value)) <= 24 or not value.is_real else rounded(value, _SHOWN_DIGITS)


def _as_equation(place: str, left: Any, right: Any) -> Failure | None:
    if left == right and not left.has(sympy.nan, sympy.zoo):
        return None
    if not (left.is_commutative and right.is_commutative):
        rest = _collected(left - right)
        return None if rest == 0 else Failure(f"{place or 'the difference'} leaves {shorten(rest)}", False)
    with suppress(SymhaarError, ZeroDivisionError):
        if is_zero(_formula(left) - _formula(right)):
            return None
    for point, first, second in _trials(left, right):
        if _sign(first - second):
            return Failure(_sides(place, _shown(first), _shown(second), point), True)
    if sympy.simplify(difference := left - right) == 0:
        return None
    return Failure(f"{place or 'the difference'} does not simplify to zero: {shorten(difference)}", False)


@lru_cache(maxsize=4096)
def _formula(expression: Any) -> Scalar:
    """As FLINT's rational function. A product of matrices has each entry many times, and so each is converted once."""
    if expression.is_Add or expression.is_Mul:
        return reduce(add if expression.is_Add else mul, map(_formula, expression.args))
    if expression.is_Pow and expression.exp.is_Integer:
        return power(_formula(expression.base), int(expression.exp))
    return exact(expression)


def _as_inequality(place: str, left: Any, right: Any) -> Failure | None:
    if (right - left).is_positive if (right - left).free_symbols else _sign(right - left) == 1:
        return None
    for point, first, second in _trials(left, right):
        if first == second or _sign(second - first) == -1:
            return Failure(_sides(place, _shown(first), _shown(second), point), True)
    return Failure(f"the sign of {shorten(right - left)} could not be decided", False)


def _collected(expression: Any) -> Any:
    """A sum of products of matrices, with each product once."""
    weights: dict[Any, Any] = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(sympy.expand(expression)):
        scalars, word = term.args_cnc()
        weights[sympy.Mul(*word)] += sympy.Mul(*scalars)
    return sympy.Add(*(sympy.cancel(weight) * word for word, weight in weights.items()))


def _sign(number: Any) -> int | None:
    """Of a number that is surely not zero; for a complex one, 2."""
    if number.is_Rational:
        return int(sympy.sign(number)) or None
    with suppress(sympy.PrecisionExhausted, TypeError, ValueError):
        value = number.evalf(_TRIAL_DIGITS, strict=True)
        if value.is_number and value.is_finite and value != 0:
            return int(sympy.sign(value)) if value.is_real else 2
    return None


def _trials(left: Any, right: Any) -> Iterator[tuple[dict[Any, Any], Any, Any]]:
    """Both sides at values that the symbols' assumptions allow, the plainest first."""
    symbols = sorted(left.free_symbols | right.free_symbols, key=str)
    allowed = [
        [v for v in map(sympy.S, _VALUES) if not sympy.failing_assumptions(v, **s.assumptions0)] for s in symbols
    ]
    mixed = (
        [values[(k * k + k * step + step) % len(values)] for k, values in enumerate(allowed)]
        for step in range(_MIXED_POINTS)
    )
    for values in (*islice(product(*allowed), _SMALL_POINTS), *(mixed if symbols and all(allowed) else ())):
        point = dict(zip(symbols, values, strict=True))
        first, second = (side.subs(point).doit() for side in (left, right))
        if all(side.is_number and side.is_finite for side in (first, second)):
            yield point, first, second


def _numerically(relation: Relation, pairs: Iterator[tuple[str, Any, Any]], digits: int) -> Failure | None:
    values = []
    for place, left, right in pairs:
        if place.startswith("the number") and left != right:
            return Failure(_sides(place, str(left), str(right)), True)
        values.append((place, left.evalf(digits + 10), right.evalf(digits + 10)))
        if not all(side.is_number and side.is_finite for side in values[-1][1:]):
            raise SymhaarError(f"A numeric check needs finite numbers, and got {shorten(left)} and {shorten(right)}.")
    # Against zero there is no size to be relative to.
    has_size = all(any(row[side] != 0 for row in values) for side in (1, 2))
    tolerance = (max(abs(side) for row in values for side in row[1:]) if has_size else 1) / sympy.Integer(10) ** digits
    doubt = None
    for place, left, right in values:
        if relation.is_equation:
            has_failed = abs(left - right) > tolerance
        else:
            has_failed, margin = left >= right, max(abs(left), abs(right)) / sympy.Integer(10) ** digits
            if abs(left - right) <= margin:
                doubt = doubt or Failure(f"{place or 'the two sides'} cannot be told apart at {digits} digits", False)
                continue
        if has_failed:
            shown = (str(side.evalf(min(max(digits + 2, _SHOWN_DIGITS), 40))) for side in (left, right))
            return Failure(_sides(place, next(shown), next(shown)), True)
    return doubt
