"""Whether a relation of a check holds. The answer may be that it could not be decided."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import Any, NamedTuple

import sympy

from ..analysis import provisos
from ..arithmetic.scalars import is_zero
from ..errors import LimitError, SymhaarError, shorten
from .algebra.kernel import expand
from .findings import OutOfReach
from .notation import number
from .relations import Relation, as_entries, paired
from .scalars.formulas import SERIES, Renaming
from .scalars.normal import as_formula
from .scalars.signs import JUMPS, Signs, sign_of
from .symbols import as_square_term
from .theorems import is_of_terms, theorem_of

_SHOWN_DIGITS = 8
_RESIDUES = (1e-18, 1e-13)  # what rounding leaves of a zero among numbers near 1
_SMALL_POINTS, _MIXED_POINTS = 30, 10
_VALUES = (1, 2, 3, -1, -2, sympy.Rational(1, 2), sympy.Rational(-1, 2), 0)


class Failure(NamedTuple):
    words: str
    is_certain: bool  # a counterexample, and not just a lack of proof


def decide(relation: Relation, digits: int | None = None) -> Failure | None:
    """None if it holds: exactly, or to `digits` digits of the largest entry."""
    if is_of_terms(relation):
        return _by_the_prover(relation)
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


def _by_the_prover(relation: Relation) -> Failure | None:
    try:
        finding = theorem_of(relation).settle()
    except LimitError as error:
        return Failure(str(error), False)
    return (
        None if finding.verdict == "holds" else Failure(finding.counterexample or finding.scope, bool(finding.values))
    )


def says_nothing(relation: Relation) -> bool:
    """Whether it reads X = X."""
    if is_of_terms(relation):
        return bool(relation.left == relation.right)
    return all(left == right for _, left, right in paired(relation))


def unmet_provisos(relation: Relation, behind: Sequence[provisos.Proviso]) -> list[Any]:
    """The conditions of its formulas that the assumptions of its symbols do not ensure."""
    conditions = provisos.conditions_of(behind)
    renaming = Renaming([*entries_of(relation), *conditions]) if conditions else None
    return [each for each in conditions if renaming and not Signs().implies(renaming.inside(each))]


def entries_of(relation: Relation) -> Iterator[Any]:
    return (entry for side in relation[:2] if not is_of_terms(relation) for entry in as_entries(side).flat)


def has_symbols(relation: Relation) -> bool:
    if is_of_terms(relation):
        return True
    with suppress(SymhaarError):
        return any(left.free_symbols or right.free_symbols for _, left, right in paired(relation))
    return True  # sides of different shapes, which `decide` reports


def _sides(place: str, left: str, right: str, point: dict[Any, Any] | None = None) -> str:
    values = ", ".join(f"{symbol} = {value}" for symbol, value in (point or {}).items())
    where = f"with {values}, " if values else ""
    if not place:
        return f"{where}the left side is {left} and the right {right}"
    return f"{where}{place} is {left} on the left and {right} on the right"


def _as_equation(place: str, left: Any, right: Any) -> Failure | None:
    if not (left.is_commutative and right.is_commutative):
        return _of_matrices(place, left, right)
    if left == right and not left.has(sympy.nan, sympy.zoo):
        return None
    with suppress(SymhaarError, ZeroDivisionError):
        if is_zero(as_formula(left) - as_formula(right)):
            return None
    for point, first, second in _trials(left, right):
        if sign_of(first - second):
            return Failure(_sides(place, number(first), number(second), point), True)
    if (difference := left - right).has(sympy.Sum) and difference.free_symbols:
        with suppress(SymhaarError):
            if _by_the_prover(Relation(left, right)) is None:
                return None
    if sympy.simplify(difference) == 0:
        return None
    return Failure(f"{place or 'the difference'} does not simplify to zero: {shorten(difference)}", False)


def _of_matrices(place: str, left: Any, right: Any) -> Failure | None:
    """Their sizes are not known, so no instance is certain to refute it."""
    try:
        sides = as_square_term(left), as_square_term(right)
        failure = None if not expand(sides[0] - sides[1]) else _by_the_prover(Relation(*sides))
    except OutOfReach as reason:
        return Failure(str(reason), False)
    return failure and Failure(f"{place or 'the difference'} leaves {shorten(left - right)}", False)


def _as_inequality(place: str, left: Any, right: Any) -> Failure | None:
    if (right - left).is_positive if (right - left).free_symbols else sign_of(right - left) == 1:
        return None
    for point, first, second in _trials(left, right):
        if first == second or sign_of(second - first) == -1:
            return Failure(_sides(place, number(first), number(second), point), True)
    return Failure(f"the sign of {shorten(right - left)} could not be decided", False)


def _trials(left: Any, right: Any) -> Iterator[tuple[dict[Any, Any], Any, Any]]:
    """Both sides at values that the symbols' assumptions allow, the plainest first."""
    symbols = sorted(left.free_symbols | right.free_symbols, key=str)
    allowed = [
        [v for v in map(sympy.S, _VALUES) if not sympy.failing_assumptions(v, **s.assumptions0)] for s in symbols
    ]
    spans = [limit[2] - limit[1] for each in sympy.Tuple(left, right).atoms(*SERIES) for limit in each.limits]
    spans = [span for span in spans if span.free_symbols and not span.has(sympy.oo, -sympy.oo)]
    mixed = (
        [values[(k * k + k * step + step) % len(values)] for k, values in enumerate(allowed)]
        for step in range(_MIXED_POINTS)
    )
    for values in (*islice(product(*allowed), _SMALL_POINTS), *(mixed if symbols and all(allowed) else ())):
        point = dict(zip(symbols, values, strict=True))
        if any(span.is_number and not (span.is_integer and span >= 0) for span in (each.subs(point) for each in spans)):
            continue  # a sum that runs backwards has no agreed value
        first, second = (side.subs(point).doit() for side in (left, right))
        if all(side.is_number and side.is_finite for side in (first, second)):
            yield point, first, second


def _evaluated(side: Any, digits: int) -> Any:
    """Zero where the terms cancel beyond all digits that are tried."""
    if side.is_Atom or not side.is_number or side.has(sympy.Float):
        return side.evalf(digits)
    rough, fine = (side.evalf(each, maxn=10 * each + 1000) for each in (digits, digits + 20))
    is_noise = fine.is_number and fine.is_finite and abs(rough - fine) > abs(fine) / 1000
    return sympy.S.Zero if is_noise else fine


def _numerically(relation: Relation, pairs: Iterator[tuple[str, Any, Any]], digits: int) -> Failure | None:
    values, are_doubles = [], True
    for place, left, right in pairs:
        are_doubles = are_doubles and all((side.is_Float and side._prec <= 53) or side == 0 for side in (left, right))
        if place.startswith("the number") and left != right:
            return Failure(_sides(place, str(left), str(right)), True)
        if left.has(*JUMPS) or right.has(*JUMPS):
            return Failure(f"{place or 'a side'} takes a function at its jump, where no digit is certain", False)
        values.append((place, _evaluated(left, digits + 10), _evaluated(right, digits + 10)))
        if not all(side.is_number and side.is_finite for side in values[-1][1:]):
            raise SymhaarError(f"A numeric check needs finite numbers, and got {shorten(left)} and {shorten(right)}.")
        if not (relation.is_equation or all(side.is_real for side in values[-1][1:])):
            raise SymhaarError(f"less compares real numbers, and got {shorten(left)} and {shorten(right)}.")
    # Against zero there is no size to be relative to.
    has_size = all(any(row[side] != 0 for row in values) for side in (1, 2))
    size = max(abs(side) for row in values for side in row[1:]) if has_size else sympy.S.One
    tolerance, doubt = size / sympy.Integer(10) ** digits, None
    may_be_zeros = are_doubles and _RESIDUES[0] < size < min(_RESIDUES[1], 10.0**-digits)
    for place, left, right in values:
        if relation.is_equation:
            has_failed = abs(left - right) > tolerance
            if has_failed and may_be_zeros:
                return Failure("both sides may be zeros that doubles have rounded; if so, compare each with 0", False)
        else:
            has_failed, margin = left >= right, max(abs(left), abs(right)) / sympy.Integer(10) ** digits
            if abs(left - right) <= margin:
                doubt = doubt or Failure(f"{place or 'the two sides'} cannot be told apart at {digits} digits", False)
                continue
        if has_failed:
            shown = (str(side.evalf(min(max(digits + 2, _SHOWN_DIGITS), 40))) for side in (left, right))
            return Failure(_sides(place, next(shown), next(shown)), True)
    return doubt
