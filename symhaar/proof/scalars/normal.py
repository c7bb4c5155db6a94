"""The normal form that decides identities between scalars: a rational function in symbols and atoms.

An atom stands for a sum, a gamma function or a power. Those that differ by a whole shift share one atom, but only where
the signs show that the shift is allowed.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import product
from operator import add, mul
from typing import Any

import sympy

from ...arithmetic import Scalar
from ...arithmetic.scalars import exact, power
from ...errors import LimitError, SymhaarError
from ..findings import Line
from .conditions import is_defined
from .formulas import SERIES, expanded, outermost, require_small
from .signs import Signs

_LONGEST_SHIFT, _MOST_FLIPS = 300, 6
# The arguments of the gamma functions above and below the line.
GAMMAS: dict[Any, Any] = {
    sympy.gamma: lambda z: ([z], []),
    sympy.factorial: lambda n: ([n + 1], []),
    sympy.binomial: lambda n, k: ([n + 1], [k + 1, n - k + 1]),
    sympy.RisingFactorial: lambda x, k: ([x + k], [x]),
    sympy.FallingFactorial: lambda x, k: ([x + 1], [x - k + 1]),
    sympy.catalan: lambda n: ([2 * n + 1], [n + 1, n + 2]),
}


@dataclass(frozen=True)
class Identity:
    """`goal` as the sum of each factor times an expression that is given to be zero."""

    words: str
    goal: Any
    multiples: tuple[tuple[Any, Any], ...]
    signs: Signs

    def is_valid(self) -> bool:
        given = [each.lhs - each.rhs for each in self.signs.known if isinstance(each, sympy.Eq)]
        if not all(zero in given and is_defined(factor, self.signs) for factor, zero in self.multiples):
            return False
        return vanishes(self.goal - sum(factor * zero for factor, zero in self.multiples), self.signs)

    def lines(self) -> Iterator[Line]:
        terms = (sympy.Mul(factor, zero, evaluate=False) if factor != 1 else zero for factor, zero in self.multiples)
        yield Line(self.words, self.goal, sympy.Add(*terms, evaluate=False))


def vanishes(expression: Any, signs: Signs) -> bool:
    """Whether it is zero wherever it is defined."""
    if expression.has(sympy.nan, sympy.zoo):
        return False
    atoms = Atoms([expression], signs)
    if len(atoms.flips) > _MOST_FLIPS:
        return False
    cases = (dict(zip(atoms.flips, each, strict=True)) for each in product((1, -1), repeat=len(atoms.flips)))
    return all(_is_zero(sympy.S(atoms.expressions[0].xreplace(case))) for case in cases)


def _is_zero(expression: Any) -> bool:
    try:
        if as_formula(expression) == 0:
            return True
        is_plain = expression.is_rational_function() and not expression.atoms(sympy.Function, sympy.NumberSymbol)
        if is_plain and all(each.exp.is_Integer for each in expression.atoms(sympy.Pow)):
            return False
    except LimitError:
        raise
    except (SymhaarError, ZeroDivisionError):  # which FLINT cannot hold, as the imaginary unit
        pass
    require_small(expression)
    return bool(expanded(sympy.numer(sympy.together(expanded(expression)))) == 0)


@lru_cache(maxsize=4096)
def as_formula(expression: Any) -> Scalar:
    """As FLINT's rational function. A product of matrices has each entry many times, and so each is converted once."""
    if expression.is_Add or expression.is_Mul:
        return reduce(add if expression.is_Add else mul, map(as_formula, expression.args))
    if expression.is_Pow and expression.exp.is_Integer:
        return power(as_formula(expression.base), int(expression.exp))
    return exact(expression)


def with_calculus_done(expression: Any) -> Any:
    """Derivatives, and the integrals of polynomials."""

    def is_easy(node: Any) -> bool:
        is_integral = isinstance(node, sympy.Integral) and all(len(limit) == 3 for limit in node.limits)
        return isinstance(node, sympy.Derivative) or (
            is_integral and node.function.is_polynomial(*node.variables) and not node.has(sympy.oo, -sympy.oo)
        )

    def done(node: Any) -> Any:
        if isinstance(node, sympy.Derivative):
            return node.expr.diff(*node.variable_count)
        value = node.function
        for variable, first, last in node.limits:
            require_small(value)
            if not value.is_polynomial(variable):
                return node
            primitive = sympy.Poly(value, variable).integrate().as_expr()
            value = primitive.xreplace({variable: last}) - primitive.xreplace({variable: first})
        return value

    return expression.replace(is_easy, done)


def unrolled(expression: Any) -> Any:
    """With each sum or product of a known number of terms written out, and so each binomial coefficient."""

    def written_out(node: Any) -> Any:
        if isinstance(node, sympy.binomial):
            upper, lower = node.args
            is_short = lower.is_Integer and 0 <= lower <= _LONGEST_SHIFT
            return sympy.Mul(*((upper - j) / (j + 1) for j in range(lower))) if is_short else node
        term, index, first, last = outermost(node)
        if not ((count := sympy.expand(last - first + 1)).is_Integer and 0 <= count <= _LONGEST_SHIFT):
            return node
        return _joined(node, [unrolled(term.xreplace({index: first + j})) for j in range(count)])

    return expression.replace(lambda node: isinstance(node, (sympy.binomial, *SERIES)), written_out)


def _joined(series: Any, terms: Sequence[Any]) -> Any:
    return (sympy.Add if isinstance(series, sympy.Sum) else sympy.Mul)(*terms)


def _outer(expressions: Sequence[Any], kinds: tuple[Any, ...]) -> list[Any]:
    found = []
    for expression in expressions:
        walk = sympy.preorder_traversal(expression)
        for node in walk:
            if isinstance(node, kinds):
                found.append(node)
                walk.skip()
    return list(dict.fromkeys(found))


def _shifted(argument: Any) -> tuple[Any, int]:
    """As something plus a whole number."""
    constant, rest = sympy.expand(argument).as_coeff_Add()
    if abs(constant) > _LONGEST_SHIFT:
        return rest + constant, 0
    return rest + constant % 1, int(constant // 1)


class Atoms:
    """`expressions` in atoms, which `meanings` explain. The `flips` among them are 1 or -1."""

    def __init__(self, expressions: Sequence[Any], signs: Signs) -> None:
        self.signs, self.meanings, self.flips = signs, dict[Any, Any](), list[Any]()
        self._atoms: dict[Any, Any] = {}
        work = [unrolled(each) for each in expressions]
        while series := _outer(work, SERIES):
            nested = [node for node in series if outermost(node)[0].has(*SERIES)]  # their last terms are sums too
            peeled = self._peeled(nested or series)
            work = [unrolled(each.xreplace(peeled)) for each in work]
        gammas = self._gammas(_outer(work, tuple(GAMMAS)))
        is_power = lambda node: node.is_Pow and bool(node.exp.free_symbols)  # noqa: E731
        self.expressions = [each.xreplace(gammas).replace(is_power, self._power) for each in work]

    def meaning(self, expression: Any) -> Any:
        return expression.xreplace(self.meanings)

    def _atom(self, meaning: Any, **assumptions: bool) -> Any:
        if meaning not in self._atoms:
            self._atoms[meaning] = sympy.Dummy("atom", **assumptions)
            self.meanings[self._atoms[meaning]] = self.meaning(meaning)
        return self._atoms[meaning]

    def _peeled(self, series: list[Any]) -> dict[Any, Any]:
        """A longer sum is a shorter one and its last terms."""
        families, common, result = defaultdict(list), sympy.Dummy(integer=True), {}
        for node in series:
            term, index, first, last = outermost(node)
            end, shift = _shifted(last)
            families[node.func, term.xreplace({index: common}), first, end].append((shift, node))
        for (_, term, first, end), members in families.items():
            least, shortest = min(members, key=lambda member: member[0])
            for shift, node in members:
                if self.signs.is_nonnegative(end + least - first + 1):
                    further = [term.xreplace({common: end + j}) for j in range(least + 1, shift + 1)]
                    result[node] = _joined(node, [self._atom(shortest), *further])
                else:
                    result[node] = self._atom(node)
        return result

    def _gammas(self, nodes: list[Any]) -> dict[Any, Any]:
        """Above the line no argument may reach a pole. Below it any may, since 1/gamma is entire."""
        shifts: dict[Any, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        regular = {}
        for node in nodes:
            above, below = GAMMAS[node.func](*node.args)
            if all(self.signs.is_positive(z) or self.signs.is_generic(z) for z in above):
                regular[node] = [list(map(_shifted, side)) for side in (above, below)]
                for side, arguments in enumerate(regular[node]):
                    for rest, shift in arguments:
                        shifts[rest][side].append(shift)

        def reciprocal(rest: Any, shift: int) -> Any:
            if rest == 0:
                return 1 / sympy.gamma(shift)
            above, below = shifts[rest]
            base = min(above) if above else max(below)
            z = rest + base
            if above:
                assumptions = {"positive": True} if self.signs.is_positive(z) else {}
                return sympy.rf(z + (shift - base), base - shift) / self._atom(
                    sympy.gamma(z, evaluate=False), **assumptions
                )
            return sympy.rf(z + (shift - base), base - shift) * self._atom(1 / sympy.gamma(z, evaluate=False))

        return {
            node: sympy.Mul(*(reciprocal(*z) for z in below)) / sympy.Mul(*(reciprocal(*z) for z in above))
            for node, (above, below) in regular.items()
        }

    def _power(self, node: Any) -> Any:
        base, terms = node.base, sympy.Add.make_args(expanded(node.exp))
        is_whole, is_positive = all(term.is_integer for term in terms), self.signs.is_positive(base)
        if is_whole and (self.signs.is_nonzero(base) or all(map(self.signs.is_nonnegative, terms))):
            return sympy.Mul(*(self._of(b, term * e) for b, e in self._factors(base) for term in terms))
        if is_positive and base.is_real:
            factors = self._factors(base) if base.is_Rational else [(base, 1)]
            return sympy.Mul(*(self._of(b, term * e) for b, e in factors for term in terms))
        return self._atom(node)

    def _factors(self, base: Any) -> Iterator[tuple[Any, Any]]:
        number, rest = base.as_coeff_Mul()
        if not number:
            yield base, 1
            return
        yield from ((sympy.S(p), e) for p, e in sympy.factorrat(number, limit=1000).items())
        for factor in sympy.Mul.make_args(rest) if rest != 1 else ():
            b, e = factor.as_base_exp()
            yield (b, e) if e.is_Integer else (factor, 1)

    def _of(self, base: Any, exponent: Any) -> Any:
        if exponent.is_number:
            return base**exponent
        times, unit = exponent.as_coeff_Mul()
        if not (times.is_Integer and (unit.is_integer or self.signs.is_positive(base))):
            times, unit = 1, exponent
        if times < 0 and not self.signs.is_nonzero(base):
            times, unit = 1, exponent
        is_real = bool(base.is_real and unit.is_real)
        sign = (
            "positive" if self.signs.is_positive(base) else "nonnegative" if self.signs.is_nonnegative(base) else "real"
        )
        atom = self._atom(sympy.Pow(base, unit, evaluate=False), **({sign: True} if is_real else {}))
        if base == -1 and atom not in self.flips:
            self.flips.append(atom)
        return atom**times


def cofactors(goal: Any, zeros: Sequence[Any], signs: Signs) -> Iterator[tuple[tuple[Any, Any], ...]]:
    """Guesses of how the goal is made from the zeros, by division in several orders of the unknowns."""
    atoms = Atoms([goal, *zeros], signs)
    for expression in atoms.expressions:
        require_small(expression)
    (top, bottom), *fractions = (sympy.fraction(sympy.cancel(each)) for each in atoms.expressions)
    scale = sympy.Mul(*(below for _, below in fractions))
    with suppress(sympy.PolynomialError, sympy.polys.polyerrors.PolificationFailed):
        unknowns = sympy.parallel_poly_from_expr([top * scale, *(above for above, _ in fractions)])[1].gens
        used = [k for k, (above, _) in enumerate(fractions) if above != 0]
        for turn, multiplier in product(range(min(len(unknowns), 8) * bool(used)), dict.fromkeys((1, scale))):
            order = unknowns[turn:] + unknowns[:turn]
            divisors = [fractions[k][0] for k in used]
            quotients, rest = sympy.reduced(top * multiplier, divisors, *order, field=True)
            if rest == 0:
                factors = (
                    sympy.factor(q * fractions[k][1] / multiplier / bottom)
                    for k, q in zip(used, quotients, strict=True)
                )
                yield tuple((atoms.meaning(q), zeros[k]) for k, q in zip(used, factors, strict=True) if q != 0)
