"""A matrix identity is first tried on instances. Then a certificate is sought, and the kernel judges it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sympy

from ... import limits
from ...errors import LimitError, SymhaarError, shorten
from .. import notation
from ..findings import Certificate, Finding, Line, OutOfReach, open_question, provided, refutation
from ..scalars.conditions import Domain, is_defined
from ..scalars.formulas import Renaming
from ..scalars.points import NoValue
from ..scalars.signs import Signs
from . import kernel
from .completion import Exhausted
from .instances import attempts
from .search import search
from .terms import Term, matrix, scalars_in, substituted, subterms, zeros
from .values import Instance

Equation = tuple[Term, Term]
_FIRST_INSTANCES, _FIRST_ATTEMPTS = 10, 60


class Invertible(NamedTuple):
    """A condition."""

    matrix: Term

    def __repr__(self) -> str:
        return f"{self.matrix} is invertible"


@dataclass(frozen=True)
class Combination:
    """`goal` as a sum of coefficient * left * zero * right."""

    words: str
    goal: Term
    given: tuple[Term, ...]
    summands: tuple[kernel.Summand, ...]
    signs: Signs

    def is_valid(self) -> bool:
        try:
            return kernel.accepts(self.goal, self.given, self.summands, lambda each: is_defined(each, self.signs))
        except SymhaarError:  # shapes that do not fit
            return False

    def lines(self) -> Iterator[Line]:
        taken = {each.detail.name[0] for each in subterms(self.goal, *self.given, kind="matrix")}
        letter, names = next((each for each in "rzhq" if each not in taken), "zero"), {}
        for number, fact in enumerate(dict.fromkeys(summand.fact for summand in self.summands), 1):
            zero = kernel.zero_term(fact)
            names[fact] = matrix(f"{letter}_{number}", *zero.shape)
            is_earlier = self.words == "the step" and fact.law == "given"
            yield Line(
                fact.law + ", or the case before" * is_earlier + ", transposed" * fact.is_transposed, names[fact], zero
            )
        total = []
        for coefficient, left, fact, right in self.summands:
            factors = [each for each in (left, names[fact], right) if each.kind != "identity"]
            total.append(coefficient * Term("product", *self.goal.shape, tuple(factors)))
        yield Line(self.words, self.goal, _sum(total) if total else zeros(*self.goal.shape))


def _sum(terms: Sequence[Term]) -> Term:
    """Of any length, since it is only shown."""
    whole = Term("sum", *terms[0].shape)
    object.__setattr__(whole, "parts", tuple(terms))
    return whole


def settle_matrices(
    statement: Sequence[Equation], given: Sequence[Equation], known: Sequence[Any], induction: Any, start: Any
) -> Finding:
    """`known` are hypotheses on the scalars."""
    sides = [side for equation in (*statement, *given) for side in equation]
    _require_one_matrix_for_each_name(sides)
    sizes = {symbol for term in subterms(*sides) for size in (term.rows, term.columns) for symbol in size.free_symbols}
    renaming = Renaming([*scalars_in(*sides), *known, *sizes], induction)
    statement, given = (
        [(substituted(left, renaming.inward), substituted(right, renaming.inward)) for left, right in equations]
        for equations in (statement, given)
    )
    sides = [side for equation in (*statement, *given) for side in equation]
    domain = Domain(scalars_in(*sides), list(map(renaming.inside, known)), renaming.variable, renaming.inside(start))
    inverted = [Invertible(substituted(each.parts[0], renaming.outward)) for each in subterms(*sides, kind="inverse")]
    conditions = [*inverted, *map(renaming.outside, domain.conditions)]
    goals, zero = (tuple(map(_difference, equations)) for equations in (statement, given))
    if domain.variable is not None and (domain.variable in sizes or _depend_on(zero, domain.variable)):
        raise SymhaarError(f"An induction on {induction} needs sizes and hypotheses that do not depend on it.")
    trial = _Trial(statement, attempts(sides, zero, domain.known), conditions)
    if refuted := trial.run(_FIRST_ATTEMPTS, _FIRST_INSTANCES):
        return refuted
    try:
        domain.require_no_gaps()
        certificate = Certificate(tuple(_combinations(goals, zero, domain)))
    except (OutOfReach, LimitError) as failure:
        refuted = trial.run(limits.TRIED_INSTANCES, limits.TRIED_INSTANCES)
        tried = f"it is true of {trial.count} instances" if trial.count else _NO_INSTANCE
        return refuted or open_question(f"{str(failure).rstrip('.')}; {tried}", conditions)
    if not trial.count and (given or conditions or known):
        if refuted := trial.run(limits.TRIED_INSTANCES, 1):
            return refuted
        if not trial.count:
            return open_question(_NO_INSTANCE, conditions)
    scope = " and ".join(["for all matrices" + " of every size" * bool(sizes), *renaming.kinds(but=sizes)])
    scope += (
        " that meet the hypotheses" * bool(given or known) + ", by induction" * bool(induction) + provided(conditions)
    )
    return Finding("holds", "proof", scope, conditions=tuple(conditions), certificate=certificate)


_NO_INSTANCE = "no instance of the hypotheses and conditions was found, so they may contradict each other"


def _difference(equation: Equation) -> Term:
    left, right = equation
    return left if right.kind == "zero" else Term("sum", *left.shape, (left, -right))


def _depend_on(terms: Sequence[Term], symbol: Any) -> bool:
    return any(scalar.has(symbol) for scalar in scalars_in(*terms))


def _require_one_matrix_for_each_name(terms: Sequence[Term]) -> None:
    names = [each.detail.name for each in subterms(*terms, kind="matrix")]
    names += {symbol.name for scalar in scalars_in(*terms) for symbol in scalar.free_symbols}
    if twice := [name for name in names if names.count(name) > 1]:
        raise SymhaarError(f"Two different things have the name {shorten(twice[0])}. Rename one.")


def _combinations(goals: Sequence[Term], given: tuple[Term, ...], domain: Domain) -> Iterator[Combination]:
    n, cases = domain.variable, [("so", goal, given) for goal in goals]
    if n is not None:
        if _depend_on(subterms(*goals, kind="inverse"), n):  # the base and the step would assume other inverses
            raise OutOfReach(f"an induction on {n} cannot take an inverse that depends on it")
        cases = [("the base", substituted(goal, {n: domain.start}), given) for goal in goals]
        cases += [("the step", substituted(goal, {n: n + 1}), (*given, *goals)) for goal in goals]
    signs = domain.signs
    for words, goal, hypotheses in cases:
        prefix = "" if n is None else f"for {words}, "
        try:
            summands = search(goal, hypotheses, lambda scalar: is_defined(scalar, signs))
        except Exhausted:
            raise OutOfReach(f"{prefix}the search for a certificate reached its limit") from None
        if summands is None:
            raise OutOfReach(prefix + _why_not(goal, hypotheses, signs))
        if not (combination := Combination(words, goal, hypotheses, tuple(summands), signs)).is_valid():
            raise OutOfReach(f"{prefix}the kernel rejects the certificate that was found")
        yield combination


def _why_not(goal: Term, given: Sequence[Term], signs: Signs) -> str:
    with suppress(Exhausted):
        divisors = {sympy.denom(summand.coefficient) for summand in search(goal, given, lambda _: True) or ()}
        factors = {factor for divisor in divisors for factor, _ in sympy.factor_list(divisor)[1]}
        if needed := sorted(notation.text(factor) for factor in factors if not signs.is_nonzero(factor)):
            return f"there is a certificate once {' and '.join(f'Ne({each}, 0)' for each in needed)} is given"
    return "no certificate was found: it does not follow by sums and products alone"


class _Trial:
    def __init__(self, statement: Sequence[Equation], tries: Iterator[Instance | None], conditions: list[Any]) -> None:
        self.statement, self.tries, self.conditions, self.count = statement, tries, conditions, 0

    def run(self, most_attempts: int, enough: int) -> Finding | None:
        for instance in filter(None, islice(self.tries, most_attempts)):
            with suppress(NoValue):
                sides = [(instance.value(left), instance.value(right)) for left, right in self.statement]
                self.count += 1
                for number, (left, right) in enumerate(sides, 1):
                    if any((left - right).flat):
                        return self._refutation(instance, left, right, f" of equation {number}" * (len(sides) > 1))
            if self.count >= enough:
                break
        return None

    def _refutation(self, instance: Instance, left: Any, right: Any, which: str) -> Finding:
        place = next(place for place in np.ndindex(left.shape) if left[place] - right[place])
        first, second = (notation.text(instance.field.to_sympy(side[place])) for side in (left, right))
        values = {symbol.name: instance.point[symbol] for symbol in sympy.ordered(instance.point)}
        values |= dict(sorted((X.detail.name, instance.as_sympy(array)) for X, array in instance.matrices.items()))
        failure = f"entry ({place[0] + 1}, {place[1] + 1}){which} is {first} on the left and {second} on the right"
        return refutation(values, failure, self.conditions)
