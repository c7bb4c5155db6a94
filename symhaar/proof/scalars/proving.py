"""A statement about scalars is first tried at points. Then each part goes to the first method that proves it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from ...errors import LimitError
from .. import notation
from ..findings import Certificate, Finding, OutOfReach, Part, open_question, provided, refutation
from .conditions import Domain, generic_symbols
from .formulas import SERIES, Renaming, replaced, sides_of, with_sides
from .normal import GAMMAS, Identity, cofactors, vanishes, with_calculus_done
from .points import Point, is_allowed, points, truth, value_at
from .signs import BySigns, Signs
from .solver import find_point
from .stability import as_inequalities
from .telescoping import telescoping, without_polynomial_sums

_MOST_SIMPLIFIED = 120  # operations
_NO_INSTANCE = "no instance of the hypotheses and conditions was found, so they may contradict each other"


def settle_scalars(
    statement: Any, given: Sequence[Any], induction: Any = None, start: Any = None, provisos: Sequence[Any] = ()
) -> Finding:
    """`provisos` are conditions under which a formula in the statement was derived."""
    while induction is None and isinstance(statement, sympy.Implies):  # so that the premise needs an instance too
        given, statement = [*given, statement.args[0]], statement.args[1]
    renaming = Renaming([statement, *given, *provisos], induction)
    goal, *known = (as_inequalities(renaming.inside(each)) for each in (statement, *given))
    assumed = [each for each in map(renaming.inside, provisos) if not Signs(known).implies(each)]
    domain = Domain(list(sides_of(goal)), [*known, *assumed], renaming.variable, renaming.inside(start))
    conditions = tuple(map(renaming.outside, [*assumed, *domain.conditions]))
    proof = _Proof()
    try:
        goal, *known = (with_sides(each, with_calculus_done) for each in (goal, *domain.known))
        trial = _Trial(goal, known, statement, conditions)
        if refuted := trial.run(points(trial.symbols, trial.known)):
            return refuted
        if domain.wider != domain.known:
            wider = _Trial(goal, [with_sides(each, with_calculus_done) for each in domain.wider], statement, ())
            if refuted := wider.run(points(wider.symbols, wider.known)):
                return refuted
        if not trial.has_instance and (refuted := trial.run([_instance(trial.known, domain.signs)])):
            return refuted
        if not trial.has_instance:
            raise OutOfReach(_NO_INSTANCE)
        domain.require_no_gaps()
        try:
            proof.run(goal, Signs(known), domain)
        except OutOfReach:
            if refuted := trial.run(proof.suspects):
                return refuted
            raise
    except (OutOfReach, LimitError) as failure:
        return open_question(str(failure).rstrip("."), conditions)
    kinds = " and ".join(renaming.kinds())
    scope = (kinds and f"for all {kinds}" + " that meet the hypotheses" * bool(given)) or "in exact numbers"
    scope += ", by induction" * proof.is_by_induction + provided(conditions)
    scope += f", for each {' and '.join(domain.indices)} of the sum" * bool(domain.indices)
    scope += f" (a formula of norm or hsv needs {' and '.join(map(notation.text, assumed))})" if assumed else ""
    if proof.trusted:
        return Finding("holds", "trusted", f"{scope}; {_trust(proof.trusted)}", conditions=conditions)
    return Finding("holds", "proof", scope, conditions=conditions, certificate=Certificate(tuple(proof.parts)))


def _trust(tools: set[str]) -> str:
    return f"decided by {' and '.join(sorted(tools))}, whose answer is trusted and not checked"


def _instance(known: Sequence[Any], signs: Signs) -> Point:
    try:
        point = None if signs.is_contradictory else find_point(sympy.And(*known), signs)
    except OutOfReach as failure:
        raise OutOfReach(f"{_NO_INSTANCE} ({failure})") from None
    if point is None:
        raise OutOfReach("the hypotheses and conditions contradict each other, so there is no instance")
    return point


class _Trial:
    """A function that has no definition gets a polynomial for one."""

    def __init__(self, goal: Any, known: Sequence[Any], written: Any, conditions: Sequence[Any]) -> None:
        calls = sympy.ordered({call for each in (goal, *known) for call in each.atoms(AppliedUndef)})
        self.functions = {call.func: _some_polynomial(call, k) for k, call in enumerate(calls)}
        self.goal, *self.known = (with_sides(each, self._with_functions) for each in (goal, *known))
        self.symbols = set[Any]().union(*(each.free_symbols for each in (goal, *known)))
        self.written, self.conditions, self.has_instance = written, conditions, False
        # A hypothesis on a function is meant at every point, and not just at the one that is tried.
        on_functions = (own for own, each in zip(self.known, known, strict=True) if each.has(AppliedUndef))
        self.may_refute = all(map(_holds_everywhere, on_functions))

    def _with_functions(self, side: Any) -> Any:
        calls = lambda node: isinstance(node, AppliedUndef)  # noqa: E731
        return with_calculus_done(side.replace(calls, lambda call: self.functions[call.func](*call.args)))

    def run(self, candidates: Iterable[Point]) -> Finding | None:
        for candidate in candidates:
            point = {symbol: candidate.get(symbol) for symbol in sympy.ordered(self.symbols)}
            point |= next(points([symbol for symbol, value in point.items() if value is None], ()), {})
            if None in point.values() or not all(is_allowed(*pair) for pair in point.items()):
                continue
            if all(truth(each, point) for each in self.known):
                self.has_instance = True
                if self.may_refute and truth(self.goal, point) is False:
                    values = {each.name: value for each, value in (point | self.functions).items()}
                    return refutation(values, self._failure(self.goal, point), self.conditions)
        return None

    def _failure(self, goal: Any, point: Point) -> str:
        if isinstance(self.written, sympy.Rel):
            left, right = (notation.number(value_at(side, point)) for side in goal.args)
            return f"the left side is {left} and the right {right}"
        parts = sympy.And.make_args(self.written)
        own = {symbol.name: value for symbol, value in point.items()}
        for part in parts if len(parts) > 1 else ():
            if (
                truth(as_inequalities(part), {symbol: own.get(symbol.name, symbol) for symbol in part.free_symbols})
                is False
            ):
                return f"{notation.text(part)} is false"
        return f"{notation.text(self.written)} is false" if self.written is not sympy.false else "it is false"


def _some_polynomial(call: Any, number: int) -> Any:
    """With the assumptions of the function."""
    variables = sympy.symbols(f"x:{len(call.args)}", real=True)
    plain = 1 + sum((number + k + 1) * x ** (k + 2) + x for k, x in enumerate(variables))
    assumed = {name: value for name, value in call.func.default_assumptions.items() if value is not None}
    for candidate in (plain, 1 + plain**2, -1 - plain**2, sympy.S.One):
        if not sympy.failing_assumptions(candidate, **assumed):
            return sympy.Lambda(variables, candidate)
    raise OutOfReach(f"no instance of the function {call.func} was found")


def _holds_everywhere(relation: Any) -> bool:
    if isinstance(relation, sympy.Eq):
        return vanishes(relation.lhs - relation.rhs, Signs())
    return Signs().implies(relation)


class _Proof:
    def __init__(self) -> None:
        self.parts, self.trusted, self.suspects, self.is_by_induction = list[Part](), set[str](), list[Point](), False

    def run(self, goal: Any, signs: Signs, domain: Domain) -> None:
        if (n := domain.variable) is None:
            return self._prove(goal, signs, "expanded", generic_symbols(sides_of(goal, *signs.known)))
        generic = domain.generic - set[Any]().union(*(each.free_symbols for each in domain.given))
        stage = "base"
        try:
            base = Signs(each for each in signs.known if not each.has(n))
            self._prove(replaced(goal, {n: domain.start}), base, "the base", generic)
            stage = "step"
            self._prove(replaced(goal, {n: n + 1}), signs.given(goal), "the step", generic, goal)
            self.is_by_induction = True
        except OutOfReach as failure:
            self.parts, self.trusted = [], set()
            try:
                self._prove(goal, signs, "expanded", generic)
            except OutOfReach:
                raise OutOfReach(f"for the {stage}, {failure}") from None

    def _prove(self, goal: Any, signs: Signs, words: str, generic: set[Any], inductive: Any = sympy.true) -> None:
        """`inductive` is the one hypothesis that holds for indeterminates, as the goal is to."""
        if goal is sympy.true:
            self.trusted.add("SymPy as it was written")
        elif isinstance(goal, sympy.And):
            for part in goal.args:
                self._prove(part, signs, words, generic, inductive)
        elif isinstance(goal, sympy.Eq):
            others = (each for each in signs.known if each not in sympy.And.make_args(inductive))
            tied = set[Any]().union(*(each.free_symbols for each in others if not _is_open(each)))
            is_plain = all(
                isinstance(each, sympy.Eq) for each in sympy.And.make_args(inductive) if each is not sympy.true
            )
            self._equation(goal, signs, Signs(signs.known, generic - tied if is_plain else ()), words)
        elif signs.implies(goal):
            self.parts.append(BySigns(goal, signs))
        else:
            self._by_solver(goal, signs)

    def _equation(self, goal: Any, signs: Signs, generic: Signs, words: str) -> None:
        difference = goal.lhs - goal.rhs
        if self._is_shown(difference, generic, words):
            return
        closed, primitives = without_polynomial_sums(difference)
        if primitives and all(each.is_valid() for each in primitives):
            self.parts += primitives
            if self._is_shown(difference := closed, generic, words):
                return
        if difference.has(sympy.Sum):
            self.parts.append(telescoping(difference, generic))
        elif _simplifies_to_zero(difference, signs):
            self.trusted.add("SymPy's simplification")
        else:
            self._by_solver(goal, signs)

    def _is_shown(self, difference: Any, signs: Signs, words: str) -> bool:
        zeros = [each.lhs - each.rhs for each in signs.known if isinstance(each, sympy.Eq)]
        plain = Identity(words, difference, (), signs)
        guesses = (Identity(words, difference, each, signs) for each in cofactors(difference, zeros, signs))
        found = (
            plain if plain.is_valid() else next((each for each in guesses if each.is_valid()), None) if zeros else None
        )
        self.parts += filter(None, [found])
        return found is not None

    def _by_solver(self, goal: Any, signs: Signs) -> None:
        def closed(side: Any) -> Any:
            result, primitives = without_polynomial_sums(side)
            return result if all(each.is_valid() for each in primitives) else side

        point = find_point(with_sides(sympy.And(*signs.known, sympy.Not(goal)), closed), signs)
        if point is not None:
            self.suspects.append(point)
            raise OutOfReach("neither a proof nor a counterexample was found")
        self.trusted.add("Z3")


def _is_open(relation: Any) -> bool:
    """Whether it holds on an open set, on which a rational function is zero only if it is everywhere."""
    return isinstance(relation, sympy.Rel) and relation.rel_op != "=="


def _simplifies_to_zero(difference: Any, signs: Signs) -> bool:
    """SymPy's rules for sums and factorials take no care of special values, and its integrals may not end."""
    if difference.is_rational_function() and not difference.is_number:
        return False
    if difference.has(*SERIES, *GAMMAS, sympy.Integral, sympy.Limit) or sympy.count_ops(difference) > _MOST_SIMPLIFIED:
        return False
    marks = {
        "positive": signs.is_positive,
        "nonnegative": signs.is_nonnegative,
        "negative": lambda x: signs.is_positive(-x),
    }
    sharper = {}
    for symbol in (symbol for symbol in difference.free_symbols if symbol.is_real):
        if mark := next((mark for mark, applies in marks.items() if applies(symbol)), None):
            sharper[symbol] = sympy.Dummy(symbol.name, **{**symbol.assumptions0, mark: True})
    with suppress(sympy.PolynomialError, NotImplementedError, ValueError):
        return bool(sympy.simplify(difference.xreplace(sharper)) == 0)
    return False
