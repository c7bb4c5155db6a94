"""Which signs an expression can have under some relations, by linear reasoning on its terms and by its factors.

The answer may hold a sign too many, but never one too few.
"""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import product
from math import gcd, lcm
from typing import Any, NamedTuple

import sympy

from ..findings import Line, OutOfReach
from .formulas import expanded, require_small

_ANY = frozenset((-1, 0, 1))
_ALLOWED = {"==": {0}, "!=": {-1, 1}, ">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}}
_MOST_ROWS = 400
_ONE = sympy.S.One
# SymPy evaluates these where it can. One that is left stands at its jump, where rounding would decide its value.
JUMPS = (sympy.sign, sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod, sympy.Heaviside, sympy.arg, sympy.Piecewise)


class _Row(NamedTuple):
    """A sum of terms that is positive, or if not `is_strict`, not negative."""

    weights: dict[Any, Fraction]
    is_strict: bool


def sign_of(number: Any) -> int | None:
    """Of a number that is surely not zero; for a complex one, 2."""
    if number.is_Rational:
        return int(sympy.sign(number)) or None
    if number.has(*JUMPS):
        return None
    with suppress(sympy.PrecisionExhausted, TypeError, ValueError):
        rough, value = (number.evalf(digits, strict=True, maxn=1000) for digits in (30, 60))
        if value.is_number and value.is_finite and value != 0 and abs(rough - value) < abs(value) / 10**20:
            return int(sympy.sign(value)) if value.is_real else 2
    return None


def allows(relation: Any, sign: int) -> bool:
    """Whether it holds if its left side less its right has this sign."""
    return sign in _ALLOWED[relation.rel_op]


class Signs:
    """The `generic` symbols stand for indeterminates, so that no polynomial in them is zero but the zero one."""

    def __init__(self, known: Iterable[Any] = (), generic: Iterable[Any] = ()) -> None:
        self.known = tuple(part for each in known for part in sympy.And.make_args(each))
        self.generic = frozenset(generic)
        self._found: dict[Any, frozenset[int]] = {}
        self._rows, self._nonzero = list[_Row](), set[Any]()
        for relation in (each for each in self.known if isinstance(each, sympy.Rel)):
            with suppress(OutOfReach):
                difference, allowed = relation.lhs - relation.rhs, _ALLOWED[relation.rel_op]
                self._rows += [_row(side * difference, 0 not in allowed) for side in (-1, 1) if -side not in allowed]
                if 0 not in allowed:
                    factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(_factored(difference)))
                    bases = [difference, *(base for base, power in factors if power.is_Rational)]
                    self._nonzero |= {side * base for base in bases for side in (-1, 1)}

    def given(self, *more: Any) -> "Signs":
        return Signs((*self.known, *more), self.generic)

    @property
    def is_contradictory(self) -> bool:
        return sympy.false in self.known or not _is_feasible(self._rows)

    def implies(self, relation: Any) -> bool:
        """No equation is decided here, since the reasoning sees only real parts."""
        if not isinstance(relation, sympy.Rel) or relation.rel_op == "==":
            return relation is sympy.true or relation in self.known
        return self.of(relation.lhs - relation.rhs) <= _ALLOWED[relation.rel_op]

    def is_positive(self, expression: Any) -> bool:
        return self.of(expression) <= {1}

    def is_nonnegative(self, expression: Any) -> bool:
        return -1 not in self.of(expression)

    def is_nonzero(self, expression: Any) -> bool:
        return 0 not in self.of(expression)

    def is_generic(self, expression: Any) -> bool:
        """Whether it is a polynomial in the generic symbols that is never a constant."""
        own = expression.free_symbols & self.generic
        if not own or not expression.is_polynomial(*own):
            return False
        return any(any(powers) and self.is_nonzero(weight) for powers, weight in sympy.Poly(expression, *own).terms())

    def of(self, expression: Any) -> frozenset[int]:
        expression = sympy.S(expression)
        if expression not in self._found:
            self._found[expression] = _ANY
            with suppress(OutOfReach):
                self._found[expression] = self._of(expression)
        return self._found[expression]

    def _of(self, expression: Any) -> frozenset[int]:
        if expression.is_number:
            sign = 0 if expression == 0 else sign_of(expression)
            return _ANY if sign is None else _ANY - {0} if sign == 2 else frozenset([sign])
        cases = {side: [_row(side * expression, True)] for side in (-1, 1)}
        cases[0] = [] if expression in self._nonzero else [_row(side * expression, False) for side in (-1, 1)]
        terms = {term for row in (*self._rows, *cases[1]) for term in row.weights} - {_ONE}
        rows = [*self._rows, *(row for term in terms for row in _assumed(term))]
        linear = frozenset(side for side, more in cases.items() if more and _is_feasible(rows + more))
        if 0 in linear and self.is_generic(expression):
            linear -= {0}
        return linear & self._by_form(expression) if len(linear) > 1 else linear

    def _by_form(self, expression: Any) -> frozenset[int]:
        if expression.is_Mul:
            return reduce(lambda a, b: frozenset(x * y for x in a for y in b), map(self.of, expression.args))
        if expression.is_Pow:
            base, power = self.of(expression.base), expression.exp
            if power.is_Integer and expression.base.is_real:
                return frozenset(x ** int(abs(power)) for x in base if x or power > 0)
            if -1 not in base and expression.base.is_real and power.is_real:
                return base | {1} if not power.is_positive else base
            return _ANY if 0 in base else _ANY - {0}
        if isinstance(expression, sympy.factorial | sympy.gamma):
            is_regular = self.is_positive(expression.args[0] + isinstance(expression, sympy.factorial).real)
            return frozenset([1]) if is_regular else _ANY
        if isinstance(expression, sympy.binomial) and self.is_nonnegative(lower := expression.args[1]):
            gap = expression.args[0] - lower
            return frozenset([1]) if self.is_nonnegative(gap) else _ANY - {0} if self.is_generic(gap) else _ANY
        if not expression.is_Add:
            return _ANY
        if not (factored := _factored(expression)).is_Add:
            return self.of(factored)
        each = frozenset().union(*map(self.of, expression.args))
        if not {-1, 1} <= each:
            return each - {0} if any(map(self.is_nonzero, expression.args)) else each
        return _of_an_irreducible(factored)


class BySigns(NamedTuple):
    """The part of a certificate that the signs settle."""

    relation: Any
    signs: Signs

    def is_valid(self) -> bool:
        return Signs(self.signs.known).implies(self.relation)

    def lines(self) -> list[Line]:
        return [Line("by the signs of its terms and factors", self.relation)]


@lru_cache(maxsize=4096)  # each further hypothesis makes new `Signs`, which ask again
def _factored(expression: Any) -> Any:
    require_small(expression)
    with suppress(sympy.PolynomialError):
        if expression.is_polynomial() is None or sympy.total_degree(sympy.numer(sympy.together(expression))) < 200:
            return sympy.factor(expression)
    return expression


@lru_cache(maxsize=4096)
def _of_an_irreducible(expression: Any) -> frozenset[int]:
    polynomial = expression.as_poly(*expression.free_symbols)
    if polynomial is None or not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ) or polynomial.total_degree() > 50:
        return _ANY
    symbols, (_, whole) = polynomial.gens, polynomial.clear_denoms(convert=True)
    if len(symbols) == 1 and symbols[0].is_real and not polynomial.count_roots():
        return frozenset([int(sympy.sign(polynomial.eval(0)))])
    if all(symbol.is_integer for symbol in symbols):
        step = gcd(*(int(weight) for powers, weight in whole.terms() if any(powers)))
        if whole.coeff_monomial(1) % step or (len(symbols) == 1 and not whole.ground_roots()):
            return _ANY - {0}
    return _ANY


def _row(expression: Any, is_strict: bool) -> _Row:
    terms = expanded(expression).as_coefficients_dict()
    weights = {term: Fraction(weight.p, weight.q) for term, weight in terms.items() if weight}
    if is_strict and all(term.is_integer for term in weights):
        weights[_ONE] = weights.get(_ONE, 0) - Fraction(1, lcm(*(weight.denominator for weight in weights.values())))
        return _Row(weights, False)
    return _Row(weights, is_strict)


def _assumed(term: Any) -> list[_Row]:
    """What SymPy knows of a term from its symbols' assumptions."""
    signed = [side * term for side in (-1, 1)]
    return [_row(each, bool(each.is_positive)) for each in signed if each.is_nonnegative]


def _is_feasible(rows: list[_Row]) -> bool:
    """By Fourier and Motzkin's elimination. True as well where that grows too large."""
    for term in sympy.ordered({term for row in rows for term in row.weights} - {_ONE}):
        above, below = ([row for row in rows if side * row.weights.get(term, 0) > 0] for side in (1, -1))
        if len(above) * len(below) > _MOST_ROWS:
            return True
        rows = [row for row in rows if not row.weights.get(term)]
        for first, second in product(above, below):
            a, b = first.weights[term], -second.weights[term]
            terms = first.weights.keys() | second.weights.keys()
            weights = {each: first.weights.get(each, 0) / a + second.weights.get(each, 0) / b for each in terms}
            rows.append(_Row(weights, first.is_strict or second.is_strict))
    return all((value := row.weights.get(_ONE, 0)) > 0 or (value == 0 and not row.is_strict) for row in rows)
