"""Certificates for sums, and their checks. Nothing here searches."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from ..findings import Line, OutOfReach
from .conditions import is_defined
from .formulas import at_least, outermost, replaced
from .normal import GAMMAS, vanishes
from .points import truth
from .signs import Signs

_G, _D = sympy.Function("G"), sympy.Function("d")


class Series(NamedTuple):
    term: Any
    index: Any
    first: Any
    last: Any


class Primitive(NamedTuple):
    """G, whose differences give the terms of a series, except for so many at its start and at its end."""

    function: Any
    skipped_first: int
    skipped_last: int


@dataclass(frozen=True)
class Antidifference:
    """G(k + 1) - G(k) is the term, a polynomial in k, so the sum is G(last + 1) - G(first)."""

    series: Series
    function: Any

    @property
    def total(self) -> Any:
        _, k, first, last = self.series
        return self.function.xreplace({k: last + 1}) - self.function.xreplace({k: first})

    def is_valid(self) -> bool:
        term, k, *_ = self.series
        change = self.function.xreplace({k: k + 1}) - self.function
        return bool(self.function.is_polynomial(k)) and vanishes(change - term, Signs())

    def lines(self) -> Iterator[Line]:
        term, k, *limits = self.series
        yield Line("take", _G(k), self.function)
        yield Line("it telescopes", term, _G(k + 1) - _G(k))
        yield Line("the boundary terms", sympy.Sum(term, (k, *limits)), self.total)


def linear_form(expression: Any) -> tuple[list[Series], Any]:
    """An expression as some sums, each of one product, and a rest without any."""
    series, rest = [], sympy.S.Zero
    sums = {node: sympy.Dummy() for node in sympy.ordered(expression.atoms(sympy.Sum))}
    if sums:
        marked = expression.xreplace(sums)
        for node, mark in sums.items():
            factor, (term, *limits) = marked.diff(mark), outermost(node)
            if factor.has(*sums.values()) or term.has(sympy.Sum) or not marked.is_polynomial(mark):
                raise OutOfReach("sums inside sums, and products of sums, are proved only for polynomial terms")
            series += [Series(factor * each, *limits) for each in _products(term)]
        rest = marked.xreplace(dict.fromkeys(sums.values(), rest))
    return series, rest


def _products(term: Any) -> list[Any]:
    """A sum is multiplied out only if it has more than a rational function."""
    factors = sympy.Mul.make_args(term)
    for place, factor in enumerate(factors):
        if factor.is_Add and (factor.has(*GAMMAS) or not factor.is_rational_function()):
            others = sympy.Mul(*factors[:place], *factors[place + 1 :])
            return [each for part in factor.args for each in _products(others * part)]
    return [term]


@dataclass(frozen=True)
class Telescoping:
    """That `difference`, d(n), is zero from `start` on.

    From `regular` on, the sum of weights[j] d(n + j) telescopes to boundary terms that cancel. So d meets a recurrence,
    and it remains to check its first values.
    """

    difference: Any
    n: Any
    start: int
    regular: int
    weights: tuple[Any, ...]
    primitives: tuple[Primitive, ...]
    signs: Signs

    @property
    def first_values(self) -> range:
        return range(self.start, self.regular + len(self.weights) - 1)

    def is_valid(self) -> bool:
        n, (series, rest) = self.n, linear_form(self.difference)
        later = from_on(self.signs, n, self.regular)
        if self.regular < self.start or not self.signs.is_nonnegative(n - self.start):
            return False
        if not (later.is_nonzero(self.weights[-1]) and all(is_defined(each, later) for each in (rest, *self.weights))):
            return False
        pairs = list(zip(series, self.primitives, strict=True))
        if not all(is_regular(*pair, n, len(self.weights), later) and self._telescopes(*pair, later) for pair in pairs):
            return False
        boundary = sympy.Add(*(self._boundary(*pair) for pair in pairs))
        return vanishes(boundary + self._combined(rest), later) and all(map(self._starts_right, self.first_values))

    def _combined(self, expression: Any) -> Any:
        return sympy.Add(*(c * expression.xreplace({self.n: self.n + j}) for j, c in enumerate(self.weights)))

    def _telescopes(self, series: Series, primitive: Primitive, later: Signs) -> bool:
        k, G, (low, high) = series.index, primitive.function, _inner_range(series, primitive)
        inside = later.given(at_least(k, low), at_least(high, k))
        return vanishes(self._combined(series.term) - G.xreplace({k: k + 1}) + G, inside)

    def _boundary(self, series: Series, primitive: Primitive) -> Any:
        """G at the two ends, and the terms that lie beyond them."""
        k, G, (low, high) = series.index, primitive.function, _inner_range(series, primitive)
        total = G.xreplace({k: high + 1}) - G.xreplace({k: low})
        for j, weight in enumerate(self.weights):
            term, _, first, last = (each.xreplace({self.n: self.n + j}) for each in series)
            places = [first + i for i in range(sympy.expand(low - first))]
            places += [last - i for i in range(sympy.expand(last - high))]
            total += weight * sympy.Add(*(term.xreplace({k: place}) for place in places))
        return total

    def _skips(self, value: int) -> bool:
        """Whether the hypotheses leave out a value that the recurrence does not need."""
        own = (each for each in self.signs.known if each.free_symbols == {self.n})
        return value < self.regular and any(truth(each, {self.n: sympy.Integer(value)}) is False for each in own)

    def _starts_right(self, value: int) -> bool:
        if self._skips(value):
            return True
        point = {self.n: sympy.Integer(value)}
        known = [each for each in self.signs.known if not each.has(self.n)]
        known += [replaced(each, point) for each in self.signs.known if each.has(self.n) and value < self.regular]
        return vanishes(self.difference.xreplace(point), Signs(known, self.signs.generic))

    def lines(self) -> Iterator[Line]:
        n, (series, _) = self.n, linear_form(self.difference)
        yield Line("let", _D(n), self.difference)
        for each, primitive in zip(series, self.primitives, strict=True):
            k, (low, high) = each.index, _inner_range(each, primitive)
            yield Line("take", _G(k), primitive.function)
            yield Line(f"for {k} from {low} to {high}", self._combined(each.term), _G(k + 1) - _G(k))
            yield Line("the boundary terms add up to", sympy.Symbol("B"), self._boundary(each, primitive))
        yield Line(f"so for {n} from {self.regular} on", self._combined(_D(n)), sympy.S.Zero)
        yield from (
            Line("and directly", _D(value), sympy.S.Zero) for value in self.first_values if not self._skips(value)
        )


def from_on(signs: Signs, n: Any, start: int) -> Signs:
    """What is known for every n from a start on."""
    return Signs([*(each for each in signs.known if not each.has(n)), at_least(n, start)], signs.generic)


def _inner_range(series: Series, primitive: Primitive) -> tuple[Any, Any]:
    return series.first + primitive.skipped_first, series.last - primitive.skipped_last


def is_regular(series: Series, primitive: Primitive, n: Any, count: int, later: Signs) -> bool:
    """Whether the inner range lies in those for `count` values of n, and all that is summed is defined."""
    (term, k, first, last), (low, high) = series, _inner_range(series, primitive)
    margins = (sympy.expand(m) for j in range(count) for m in (low - first.subs(n, n + j), last.subs(n, n + j) - high))
    if not all(m.is_Integer and m >= 0 for m in margins) or not later.is_nonnegative(high + 1 - low):
        return False
    whole, inner = (later.given(at_least(k, a), at_least(b, k)) for a, b in ((first, last), (low, high + 1)))
    return is_defined(term, whole) and is_defined(primitive.function, inner)
