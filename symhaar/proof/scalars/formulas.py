"""Users' SymPy expressions as the prover takes them: exact, with one symbol for each name, and not simplified."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from math import comb, prod
from numbers import Number
from typing import Any

import numpy as np
import sympy
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from ...arithmetic.scalars import exact, to_sympy
from ...errors import SymhaarError, shorten
from ..findings import OutOfReach

SERIES = (sympy.Sum, sympy.Product)
_KINDS = {
    "integer": "whole",
    **{each: each for each in ("imaginary", "rational", "transcendental", "irrational", "algebraic")},
}
_DECIMAL_DIGITS = 12
_MOST_EXPANDED = 5000


def as_scalar(value: Any) -> Any:
    """A short float stands for its decimal. A long one has been rounded, and is refused."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Number | sympy.Expr) or getattr(value, "is_Matrix", False):
        raise SymhaarError(f"A scalar must be a number or a SymPy expression, and {shorten(repr(value))} is neither.")
    scalar = sympy.sympify(value, strict=True)
    if scalar.atoms(sympy.Indexed):
        raise SymhaarError(f"{shorten(scalar)} has an indexed symbol. Write a[k] as a(k), with sympy.Function.")
    if any(not symbol.is_commutative for symbol in scalar.atoms(sympy.Symbol, sympy.MatrixSymbol)):
        raise SymhaarError(f"{shorten(scalar)} has SymPy's symbols for matrices. Make them with matrix() instead.")
    if scalar.has(sympy.nan, sympy.zoo) or scalar.is_infinite:
        raise SymhaarError("A scalar is infinite or undefined, as after a division by zero.")
    return scalar.xreplace({number: _decimal(number) for number in scalar.atoms(sympy.Float)})


def _decimal(number: Any) -> Any:
    value = to_sympy(exact(number))
    if value != sympy.Rational(str(number.evalf(_DECIMAL_DIGITS))):
        raise SymhaarError(f"The float {number} looks rounded. Write it exactly, as in sympy.Rational(1, 3).")
    return value


def expanded(expression: Any) -> Any:
    require_small(expression)
    return sympy.expand(expression)


def require_small(expression: Any) -> None:
    if _terms(expression) > _MOST_EXPANDED:
        raise OutOfReach(f"a formula may expand to over {_MOST_EXPANDED:,} terms")


def _terms(expression: Any) -> int:
    counts = [_terms(part) for part in expression.args]
    if expression.is_Pow and expression.exp.is_Rational:
        power = int(abs(expression.exp)) + 1 - expression.exp.is_Integer
        return comb(counts[0] + power - 1, counts[0] - 1) if min(power, counts[0]) < 50 else _MOST_EXPANDED + 1
    return sum(counts) if expression.is_Add else prod(counts) if expression.is_Mul else max(counts, default=1)


def with_sides(formula: Any, change: Callable[[Any], Any]) -> Any:
    """A relation or its logic, with each side changed. SymPy is not asked whether the new relations hold."""
    if isinstance(formula, sympy.Rel):
        return formula.func(change(formula.lhs), change(formula.rhs), evaluate=False)
    if isinstance(formula, BooleanFunction):
        return formula.func(*(with_sides(part, change) for part in formula.args))
    return formula if isinstance(formula, BooleanAtom) else change(formula)


def replaced(formula: Any, values: dict[Any, Any]) -> Any:
    return with_sides(formula, lambda side: side.xreplace(values))


def sides_of(*formulas: Any) -> Iterator[Any]:
    for formula in formulas:
        if isinstance(formula, sympy.Rel | BooleanFunction):
            yield from sides_of(*formula.args)
        elif not isinstance(formula, BooleanAtom):
            yield formula


def at_least(larger: Any, smaller: Any) -> Any:
    return sympy.Ge(larger, smaller, evaluate=False)


def outermost(series: Any) -> tuple[Any, Any, Any, Any]:
    """Of a sum or a product: the term, the index, and its first and last values."""
    *inner, last = series.limits
    return (series.func(series.function, *inner) if inner else series.function, *last)


def is_complex(symbol: Any) -> bool:
    return bool(symbol.is_complex and not symbol.is_real)


class Renaming:
    """A symbol is real unless it is declared complex, and whole if it counts terms or carries an induction.

    A parameter from a model's text has no assumptions, and is the user's symbol of that name.
    """

    def __init__(self, expressions: Iterable[Any], induction: Any = None) -> None:
        every = [*expressions, *filter(None, [induction])]
        ranges = [limit for each in every for series in each.atoms(*SERIES) for limit in series.limits]
        free, indices = {symbol for each in every for symbol in each.free_symbols}, {limit[0] for limit in ranges}
        if both := {symbol.name for symbol in free} & {symbol.name for symbol in indices}:
            raise SymhaarError(f"{min(both)} is the index of a sum, and also stands outside it. Rename one.")
        whole = {symbol.name for each in (*ranges, *filter(None, [induction])) for symbol in each.free_symbols}
        groups = defaultdict(list)
        for symbol in sympy.ordered(free | indices):
            groups[symbol.name if type(symbol) is sympy.Symbol else symbol].append(symbol)
        self.inward, self.outward = dict[Any, Any](), dict[Any, Any]()
        for group in groups.values():
            declared = [symbol for symbol in group if symbol != sympy.Symbol(symbol.name)] or group
            if len(declared) > 1 and group[0] in free:
                raise SymhaarError(f"Two symbols with different assumptions have the name {shorten(group[0].name)}.")
            own = declared[0]
            kept = {} if own in indices else own.assumptions0
            added = {"integer": True} if own.name in whole else {} if is_complex(own) else {"real": True}
            if any(kept.get(name) is False for name in added):
                raise SymhaarError(f"{shorten(own.name)} is declared not to be {next(iter(added))}, but must be.")
            working = own if added.items() <= own.assumptions0.items() and kept else type(own)(own.name, **kept | added)
            self.inward |= dict.fromkeys(group, working)
            self.outward[working] = own
        self.variable = self.inward.get(induction)
        self._free = list(sympy.ordered({self.inward[symbol] for symbol in free}))

    def inside(self, formula: Any) -> Any:
        return None if formula is None else replaced(formula, self.inward)

    def outside(self, formula: Any) -> Any:
        return replaced(formula, self.outward)

    def kinds(self, but: Iterable[Any] = ()) -> list[str]:
        """As in "real x, y" and "positive whole n"."""
        names = defaultdict(list)
        for symbol in (symbol for symbol in self._free if symbol not in but):
            marks = ("positive", "negative", "nonnegative", "nonpositive", "nonzero")
            sign = next((f"{mark} " for mark in marks if getattr(symbol, f"is_{mark}")), "")
            plain = "complex" if is_complex(symbol) else "real"
            kind = next((kind for mark, kind in _KINDS.items() if getattr(symbol, f"is_{mark}")), plain)
            further = (f"{mark} " for mark in ("prime", "even", "odd") if getattr(symbol, f"is_{mark}"))
            names[sign + "".join(further) + kind].append(symbol.name)
        return [f"{kind} {', '.join(listed)}" for kind, listed in names.items()]
