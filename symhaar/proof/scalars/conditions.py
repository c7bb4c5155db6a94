"""Where a statement makes sense: its side conditions, and the values over which an induction runs."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

import sympy

from ...errors import SymhaarError, shorten
from .. import notation
from ..findings import OutOfReach
from .formulas import SERIES, at_least, is_complex, outermost, sides_of
from .signs import JUMPS, Signs

_POLYNOMIAL_IN_THE_FIRST = (sympy.binomial, sympy.RisingFactorial, sympy.FallingFactorial)
_ALSO_LEFT = (sympy.gamma, sympy.factorial, *_POLYNOMIAL_IN_THE_FIRST)  # with values left of where we prove
_DIVISORS = {
    **dict.fromkeys((sympy.tan, sympy.sec), sympy.cos),
    **dict.fromkeys((sympy.cot, sympy.csc), sympy.sin),
    **dict.fromkeys((sympy.coth, sympy.csch, sympy.acot), lambda x: x),
}
# Each function's argument must make these not negative, and those positive.
_RANGES: dict[Any, Any] = {
    sympy.log: lambda x: ([], [x]),
    sympy.gamma: lambda x: ([], [x]),
    sympy.factorial: lambda x: ([x], []) if x.is_integer else ([], [x + 1]),
    sympy.catalan: lambda x: ([x], []),
    sympy.asin: lambda x: ([1 + x, 1 - x], []),
    sympy.acos: lambda x: ([1 + x, 1 - x], []),
    sympy.atanh: lambda x: ([], [1 + x, 1 - x]),
    sympy.acosh: lambda x: ([x - 1], []),
}


def needs(expression: Any, signs: Signs) -> Iterator[Any]:
    """The relations under which it has a value, real if its symbols are, and which `signs` do not imply."""
    if isinstance(expression, SERIES):
        term, index, first, last = outermost(expression)
        if not (first.is_integer and last.is_integer):
            raise OutOfReach(f"the limits of a sum must be finite and whole, unlike those of {shorten(expression)}")
        if not signs.is_nonnegative(last - first + 1):
            yield at_least(last, first)
        yield from needs(term, signs.given(at_least(index, first), at_least(last, index)))
        return
    if isinstance(expression, sympy.Piecewise):
        for value, guard in expression.args:
            yield from needs(guard, signs)
            yield from needs(value, signs.given(guard))
            signs = signs.given(sympy.Not(guard))
        return
    for part in expression.args:
        yield from needs(part, signs)
    yield from (relation for relation in _own_needs(expression, signs) if not signs.implies(relation))
    if isinstance(expression, sympy.Derivative):
        kinks = (sympy.Ne(each, 0, evaluate=False) for each in _kinks(expression) if each.has(*expression.variables))
        signs = signs.given(*(smooth := [each for each in kinks if not signs.implies(each)]))
        yield from smooth
        if not (done := expression.doit()).has(sympy.Derivative):
            yield from needs(done, signs)


def _kinks(derivative: Any) -> Iterator[Any]:
    """What is zero wherever its function may not be smooth."""
    for node in sympy.preorder_traversal(derivative.expr):
        if isinstance(node, sympy.Abs | sympy.sign | sympy.Heaviside):
            yield node.args[0]
        elif isinstance(node, sympy.Rel | sympy.Max | sympy.Min):
            yield from (first - second for first, second in combinations(node.args, 2))
        elif isinstance(node, JUMPS) and not isinstance(node, sympy.Piecewise) and node.has(*derivative.variables):
            raise OutOfReach(f"{shorten(node)} has jumps, and so no derivative")


def _own_needs(node: Any, signs: Signs) -> Iterator[Any]:
    if node.is_number or not (node.is_Pow or node.is_Function):
        return
    x = node.args[0]
    is_real = not x.has(sympy.I) and not any(map(is_complex, x.free_symbols)) and not x.is_number
    if node.is_Pow:
        may_divide = not signs.is_nonnegative(node.exp)
        if is_real and not node.exp.is_integer:
            yield (sympy.Gt if may_divide else sympy.Ge)(x, 0, evaluate=False)
        elif may_divide:
            yield from (sympy.Ne(factor, 0, evaluate=False) for factor in sympy.Mul.make_args(x))
    elif node.func in _DIVISORS or (node.func is sympy.log and not is_real):
        yield sympy.Ne(_DIVISORS.get(node.func, lambda x: x)(x), 0, evaluate=False)
    elif isinstance(node, sympy.RisingFactorial | sympy.FallingFactorial):
        yield at_least(node.args[1], 0)
        if not node.args[1].is_integer:
            yield sympy.Gt(x, 0, evaluate=False)
    elif node.func in _RANGES and is_real:
        closed, strict = _RANGES[node.func](x)
        yield from (at_least(each, 0) for each in closed)
        yield from (sympy.Gt(each, 0, evaluate=False) for each in strict)


def is_defined(expression: Any, signs: Signs) -> bool:
    try:
        return not expression.has(sympy.nan, sympy.zoo, sympy.oo) and not list(needs(expression, signs))
    except OutOfReach:
        return False


def generic_symbols(expressions: Iterable[Any]) -> set[Any]:
    """Those in which the expressions are rational functions once each whole number has a value.

    An identity that holds with them as indeterminates holds wherever its sides are defined.
    """

    def tied(node: Any) -> set[Any]:
        if node.is_Add or node.is_Mul or node.is_Symbol:
            return set[Any]().union(*map(tied, node.args))
        if isinstance(node, (sympy.Pow, *_POLYNOMIAL_IN_THE_FIRST)) and node.args[1].is_integer:
            return tied(node.args[0]) | set(node.args[1].free_symbols)
        if isinstance(node, SERIES):
            return tied(node.function) | set(sympy.Tuple(*node.limits).free_symbols)
        return set(node.free_symbols)

    every = list(expressions)
    return set[Any]().union(*(each.free_symbols for each in every)) - set[Any]().union(*map(tied, every))


class Domain:
    """`conditions` are what the expressions need beyond the `given`, and `known` are both.

    `gaps` say why no proof can stand, though an instance can still refute. So can one that meets only `wider`.
    """

    def __init__(self, expressions: Sequence[Any], given: Sequence[Any], variable: Any = None, start: Any = None):
        self.variable, self.start, self.given = variable, start, list(given)
        self.conditions, self.gaps = list[Any](), list[str]()
        self._of_terms = list[Any]()
        every = [*expressions, *sides_of(*given)]
        self._free = set[Any]().union(*(each.free_symbols for each in every))
        self.generic = generic_symbols(every) - {variable}
        self.signs = Signs(given)
        try:
            if variable is not None:
                self._begin_induction(every)
            for each in every:
                for series in sympy.ordered(each.atoms(*SERIES)):  # their ranges first, which settle much of the rest
                    self._require(sympy.Sum(1, series.limits[-1]) if series.free_symbols <= self._free else sympy.S.One)
            for each in every:
                self._require(each)
        except OutOfReach as failure:
            self.gaps.append(str(failure))
        self.known = [*given, *self.conditions]
        self.conditions += self._of_terms
        nodes = [node for each in every for node in each.atoms(sympy.Function, sympy.Pow)]
        essential = {each for node in nodes if not isinstance(node, _ALSO_LEFT) for each in _own_needs(node, Signs())}
        narrowing = {each for node in nodes if isinstance(node, _ALSO_LEFT) for each in _own_needs(node, Signs())}
        self.wider = [each for each in self.known if each in given or each not in narrowing - essential]

    @property
    def indices(self) -> list[str]:
        """Of sums, where they stand in the conditions."""
        return sorted({symbol.name for each in self._of_terms for symbol in each.free_symbols - self._free})

    def require_no_gaps(self) -> None:
        if self.gaps:
            raise OutOfReach(self.gaps[0])

    def _require(self, expression: Any) -> None:
        for relation in needs(expression, self.signs):
            if self.signs.implies(relation) or relation in self._of_terms:
                continue
            if relation.free_symbols <= self._free - {self.variable}:
                self._add(relation)
            elif isinstance(relation, sympy.Ne) and Signs(self.signs.known, self.generic).implies(relation):
                self._of_terms.append(relation)
            else:
                self.gaps.append(f"it could not be shown that {notation.text(relation)} throughout")

    def _add(self, relation: Any) -> None:
        if not self.signs.implies(relation):
            self.conditions.append(relation)
            self.signs = self.signs.given(relation)

    def _begin_induction(self, expressions: Sequence[Any]) -> None:
        n = self.variable
        bounds = [self._bound(each) for each in self.signs.known if each.has(n)]
        bounds += [] if self.start is None else [self.start]
        bounds += [sympy.S(int(bool(n.is_positive)))] * bool(n.is_nonnegative)
        ranges = (series.limits[-1] for each in expressions for series in each.atoms(*SERIES))
        spans = [at_least(last + len(bounds[:1]), first) for _, first, last in ranges if (last - first).diff(n) == 1]
        bounds += [self._bound(span) for span in spans if span.free_symbols <= self._free]
        self.start = sympy.Max(*bounds or [0])
        if isinstance(self.start, sympy.Max) or not self.start.is_integer:
            raise SymhaarError(f"An induction on {n} needs one whole number to start from, not {shorten(self.start)}.")
        if n.is_even or n.is_odd or n.is_nonpositive or n.is_prime or n.is_composite:
            raise SymhaarError(
                f"An induction goes up through all whole numbers, which the assumptions on {n} rule out."
            )
        self._add(at_least(n, self.start))

    def _bound(self, relation: Any) -> Any:
        n = self.variable
        if getattr(relation, "rel_op", "") not in ("<", "<=", ">", ">=") or (relation.gts - relation.lts).diff(n) != 1:
            raise SymhaarError(f"Of {n}, which carries the induction, a hypothesis may give only a lower bound.")
        bound = sympy.expand(n - relation.gts + relation.lts)
        return sympy.ceiling(bound) if "=" in relation.rel_op else sympy.floor(bound) + 1
