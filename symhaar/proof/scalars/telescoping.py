"""The search for certificates of sums, by Gosper's and Zeilberger's methods. Nothing here is trusted."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import sympy
from sympy.concrete.gosper import gosper_normal
from sympy.polys.matrices import DomainMatrix

from ...errors import shorten
from ..findings import OutOfReach
from .formulas import outermost, require_small
from .normal import Atoms, unrolled
from .signs import Signs
from .sums import Antidifference, Primitive, Series, Telescoping, from_on, is_regular, linear_form

_HIGHEST_ORDER, _HIGHEST_DEGREE, _MOST_UNKNOWNS = 3, 100, 24
_WIDEST_MARGIN, _LATEST_START = 5, 12


class _Formally(Signs):
    """Allows every shift."""

    def of(self, expression: Any) -> frozenset[int]:
        return frozenset([1])


def without_polynomial_sums(expression: Any) -> tuple[Any, list[Antidifference]]:
    found = []

    def closed(node: Any) -> Any:
        term, k, first, last = outermost(node)
        term = closed(term) if isinstance(term, sympy.Sum) and len(node.limits) > 1 else unrolled(term)
        if not term.is_polynomial(k) or term.has(sympy.Sum):
            return node
        require_small(term)
        if (polynomial := sympy.Poly(term, k)).degree() > _HIGHEST_DEGREE:
            return node
        x = sympy.Dummy()
        primitive = sympy.Add(*(c * sympy.bernoulli(d + 1, x) / (d + 1) for (d,), c in polynomial.terms()))
        found.append(Antidifference(Series(term, k, first, last), sympy.expand(primitive.xreplace({x: k}))))
        return found[-1].total

    return expression.replace(lambda node: isinstance(node, sympy.Sum), closed), found


def telescoping(difference: Any, signs: Signs) -> Telescoping:
    series, _ = linear_form(difference)
    counters = set[Any]().union(*((each.first.free_symbols | each.last.free_symbols) for each in series))
    if not counters:
        raise OutOfReach("a sum of so many terms is not written out; state it with a symbol for its last index")
    if len(counters) > 1:
        raise OutOfReach("a sum is proved where its limits have one symbol; for others, try induction=")
    (n,) = counters
    start = next((m for m in range(200, -50, -1) if signs.is_nonnegative(n - m)), None)
    if start is None:
        raise OutOfReach(f"a sum is proved from some value of {n} on, so give a lower bound")
    for order in range(_HIGHEST_ORDER + 1):
        if found := _recurrence(series, n, order):
            weights, functions = found
            for regular in range(max(start, 0), max(start, 0) + _LATEST_START):
                later = from_on(signs, n, regular)
                pairs = zip(series, functions, strict=True)
                primitives = [_with_margins(*pair, n, len(weights), later) for pair in pairs]
                if all(primitives):
                    certificate = Telescoping(
                        difference, n, start, regular, weights, tuple(filter(None, primitives)), signs
                    )
                    if certificate.is_valid():
                        return certificate
            raise OutOfReach("the sum telescopes, but its boundary terms or first values could not be shown to fit")
    raise OutOfReach(f"the sum meets no recurrence of order {_HIGHEST_ORDER} or less")


def _with_margins(series: Series, function: Any, n: Any, count: int, later: Signs) -> Primitive | None:
    for margins in sorted(product(range(_WIDEST_MARGIN), repeat=2), key=sum):
        if is_regular(series, primitive := Primitive(function, *margins), n, count, later):
            return primitive
    return None


def _quotient(term: Any, shift: dict[Any, Any]) -> Any:
    atoms = Atoms([term.xreplace(shift), term], _Formally())
    require_small(quotient := atoms.expressions[0] / atoms.expressions[1])
    quotient = sympy.factor(quotient)
    if quotient.has(*atoms.meanings) or not quotient.is_rational_function(*shift):
        raise OutOfReach(f"{shorten(term)} is not hypergeometric in {next(iter(shift))}")
    return quotient


def _recurrence(series: Sequence[Series], n: Any, order: int) -> tuple[tuple[Any, ...], list[Any]] | None:
    """Weights c_j that all the series share, and for each a G with sum_j c_j F(n + j, k) = G(k + 1) - G(k)."""
    weights = [sympy.Dummy() for _ in range(order + 1)]
    unknowns, equations, certificates = [], [], []
    for term, k, *_ in series:
        ratios = [sympy.S.One, *(_quotient(term, {n: n + j}) for j in range(1, order + 1))]
        common = sympy.lcm([sympy.denom(ratio) for ratio in ratios])
        step = sympy.cancel(_quotient(term, {k: k + 1}) * common / common.xreplace({k: k + 1}))
        A, B, C = gosper_normal(*sympy.fraction(step), k)
        B = B.shift(-1)
        right = C.as_expr() * sum(c * sympy.cancel(ratio * common) for c, ratio in zip(weights, ratios, strict=True))
        own = [sympy.Dummy() for _ in range(_degree_bound(A, B, sympy.degree(right, k)) + 1)]
        if len(own) > _MOST_UNKNOWNS:
            raise OutOfReach("the certificate of the sum would be too long")
        x = sympy.Add(*(c * k**d for d, c in enumerate(own)))
        equation = sympy.numer(sympy.together(A.as_expr() * x.xreplace({k: k + 1}) - B.as_expr() * x - right))
        equations += sympy.Poly(equation, k).coeffs()
        unknowns += own
        certificates.append(B.as_expr() * x / C.as_expr() / common)
    unknowns += weights
    matrix = DomainMatrix.from_Matrix(sympy.linear_eq_to_matrix(equations, unknowns)[0])
    solution = next((row for row in matrix.nullspace().to_Matrix().tolist() if row[-1] != 0), None)
    if solution is None:
        return None
    scale = sympy.gcd_list(solution[-len(weights) :])
    values = {unknown: sympy.cancel(value / scale) for unknown, value in zip(unknowns, solution, strict=True)}
    functions = [_times(R.xreplace(values), each.term) for R, each in zip(certificates, series, strict=True)]
    return tuple(sympy.factor(values[c]) for c in weights), functions


def _degree_bound(A: Any, B: Any, right: int) -> int:
    degree = max(A.degree(), B.degree())
    if A.degree() != B.degree() or A.LC() != B.LC():
        return max(int(right - degree), 0)
    special = sympy.cancel((B.nth(degree - 1) - A.nth(degree - 1)) / A.LC()) if degree else sympy.S.Zero
    return max(int(right - degree + 1), int(special) if special.is_Integer else 0, 0)


def _times(ratio: Any, term: Any) -> Any:
    """With the term's own rational factors cancelled, so that they cause no false poles."""
    factors = sympy.Mul.make_args(term)
    plain = [factor for factor in factors if factor.is_rational_function()]
    return sympy.factor(ratio * sympy.Mul(*plain)) * sympy.Mul(*(factor for factor in factors if factor not in plain))
