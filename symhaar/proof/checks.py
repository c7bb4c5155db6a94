"""The ways to settle a claim. Each fixes what its evidence may be called."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, NamedTuple

from ..analysis import provisos
from ..errors import SymhaarError, shorten
from . import notation
from .deciding import Failure, decide, entries_of, has_symbols, says_nothing, unmet_provisos
from .findings import Finding, open_question
from .relations import Relation
from .theorems import Theorem

Relations = Relation | Iterable[Relation]
Cases = Callable[..., Relations] | Relations
_LISTED = 4


class Outcome(NamedTuple):
    verdict: str
    evidence: str
    scope: str
    counterexample: str | None = None
    steps: tuple[Relation, ...] = ()


@dataclass(frozen=True)
class Check:
    """What `proof`, `induction`, `symbolic`, `exact`, `numeric` and `undecided` make.

    >>> from symhaar.proof import *
    >>> exact(equal(1, 1)).evidence
    'exact'
    """

    evidence: str
    cases: Cases = ()
    ranges: Mapping[str, list[Any]] = field(default_factory=dict)
    digits: int | None = None
    reason: str = ""
    steps: tuple[Relation, ...] = ()
    instances: "Check | None" = None
    _theorem: Theorem | None = None

    def run(self) -> Outcome:
        """The verdict, evidence, scope and counterexample, without a claim around them.

        >>> from symhaar.proof import *
        >>> exact(equal(1, 2)).run().verdict
        'refuted'
        """
        found = self._settle()
        return Outcome(found.verdict, found.evidence, found.scope, found.counterexample, found.steps)

    def _settle(self) -> Finding:
        if self.evidence == "none":
            return open_question(self.reason)
        if self.evidence != "proof":
            return self._case_by_case()
        if (tried := self.instances and self.instances._settle()) and tried.verdict != "holds":
            return tried
        found = self._theorem.settle() if self._theorem else self._by_steps()
        also = f"; also {tried.evidence}{tried.scope and ' for ' + tried.scope}" if tried else ""
        return replace(found, scope=found.scope + also) if found.verdict == "holds" else found

    def _by_steps(self) -> Finding:
        """A step that fails refutes nothing. Only an instance can."""
        if not any(map(has_symbols, self.steps)):
            raise SymhaarError(
                "A proof needs a step with symbols: a check at fixed sizes is exact, and not a proof. "
                "If SymPy has cancelled them all, write the matrices with matrix()."
            )
        behind = _Provisos()
        for number, step in enumerate(self.steps, 1):
            if failure := decide(step) or behind.failure(step):
                return open_question(f"step {number} of the proof fails: {failure.words}")
        if all(says_nothing(step) for step in self.steps if has_symbols(step)):
            return open_question("each step reads X = X. If SymPy has made it so, state it with prove()")
        if self.reason == "induction" and not self.instances and not _starts_the_step(self.steps):
            return open_question("the base is no case of the step. Give instances, or use prove(..., induction=n)")
        return Finding("holds", "proof", self.reason, steps=self.steps)

    def _case_by_case(self) -> Finding:
        doubt, is_general, behind = None, False, _Provisos()
        for values in product(*self.ranges.values()):
            case = dict(zip(self.ranges, values, strict=True))
            name = ", ".join(f"{key} = {shorten(value)}" for key, value in case.items())
            for relation in _each(self.cases(**case) if callable(self.cases) else self.cases):
                is_general = is_general or (self.evidence == "symbolic" and has_symbols(relation))
                if failure := decide(relation, self.digits) or behind.failure(relation):
                    words = ": ".join(filter(None, [name, relation.label and f"${relation.label}$", failure.words]))
                    if failure.is_certain:  # at a point, nothing symbolic is left
                        kind = "numeric" if self.digits else "exact"
                        return Finding("refuted", kind, self._scope({key: [case[key]] for key in case}), words)
                    doubt = doubt or words
        if doubt:
            return open_question(doubt)
        evidence = "exact" if self.evidence == "symbolic" and not is_general else self.evidence
        return Finding("holds", evidence, self._scope(self.ranges))

    def _scope(self, ranges: Mapping[str, list[Any]]) -> str:
        return "; ".join([*_described(ranges), *([f"{self.digits} digits"] if self.digits else [])])


class _Provisos:
    """Of the formulas that a check uses. Those that it has not used by its last relation are forgotten."""

    def __init__(self) -> None:
        self.earlier, self.used = provisos.latest.provisos, dict[provisos.Proviso, None]()

    def failure(self, relation: Relation) -> Failure | None:
        self.earlier = provisos.latest.provisos = tuple(dict.fromkeys((*self.earlier, *provisos.latest.provisos)))
        behind = provisos.behind(entries_of(relation))
        self.used |= dict.fromkeys(behind)
        provisos.latest.provisos = tuple(self.used)
        if not (unmet := " and ".join(map(notation.text, unmet_provisos(relation, behind)))):
            return None
        return Failure(f"a formula in it holds only where {unmet}. State it with prove(), which lists that", False)


def _starts_the_step(steps: Sequence[Relation]) -> bool:
    """Whether a side of the step gives a side of the base at some small value. Of matrices, that cannot be told."""
    base, step = ([each for each in steps if has_symbols(each) is is_step] for is_step in (False, True))
    sides = [entry for each in step for entry in entries_of(each)]
    if not base or not sides or not all(side.is_commutative and len(side.free_symbols) <= 1 for side in sides):
        return True
    starts = {entry for each in base for entry in entries_of(each)}
    return any(side.subs(dict.fromkeys(side.free_symbols, k)).doit() in starts for k in range(-1, 13) for side in sides)


def of_theorem(theorem: Theorem, instances: Check | None) -> Check:
    return Check("proof", instances=instances, _theorem=theorem)


def _described(ranges: Mapping[str, list[Any]]) -> Iterator[str]:
    for name, values in ranges.items():
        is_run = (
            len(values) > _LISTED
            and all(type(v) is int for v in values)
            and values == list(range(values[0], values[-1] + 1))
        )
        yield f"{name} = {values[0]} to {values[-1]}" if is_run else f"{name} = {', '.join(map(shorten, values))}"


def _each(relations: Any) -> Iterator[Relation]:
    """One by one, since a later relation may make sense only if an earlier one holds."""
    is_several, count = isinstance(relations, Iterable) and not isinstance(relations, Relation), 0
    for relation in relations if is_several else [relations]:
        if not isinstance(relation, Relation):
            raise SymhaarError(f"A check needs relations made by equal() or less(), not {shorten(repr(relation))}.")
        count += 1
        yield relation
    if not count:
        raise SymhaarError("A check has no relation, so it could not fail.")


def _over(evidence: str, cases: Cases, ranges: Mapping[str, Iterable[Any]]) -> Check:
    if any(isinstance(values, str) or not isinstance(values, Iterable) for values in ranges.values()):
        raise SymhaarError("Each keyword of a check takes a list or a range of values.")
    listed = {name: list(values) for name, values in ranges.items()}
    if not all(listed.values()) or (listed and not callable(cases)):
        raise SymhaarError("A check over ranges needs a function of their names, and a value in each range.")
    return Check(evidence, cases, listed)


def exact(cases: Cases, /, **ranges: Iterable[Any]) -> Check:
    """Relations in exact numbers. With ranges, `cases` is a function of their names; list the smallest values first.

    >>> from symhaar.proof import equal
    >>> exact(lambda n: equal(sum(range(n)), n * (n - 1) // 2), n=range(1, 9)).run().scope
    'n = 1 to 8'
    """
    return _over("exact", cases, ranges)


def symbolic(cases: Cases, /, **ranges: Iterable[Any]) -> Check:
    """As `exact`, for all values of the symbols in the relations.

    >>> from symhaar.proof import *
    >>> from sympy.abc import x
    >>> symbolic(equal((x + 1) ** 2, x**2 + 1)).run().counterexample
    'with x = 1, the left side is 4 and the right 2'
    """
    return _over("symbolic", cases, ranges)


def numeric(cases: Cases, /, digits: int, **ranges: Iterable[Any]) -> Check:
    """As `exact`, to `digits` digits of the largest entry, or absolutely if one side is zero.

    >>> from symhaar.proof import *
    >>> numeric(equal(0.1 + 0.2, 0.3), 15).run().verdict
    'holds'
    """
    if not isinstance(digits, int) or digits < 1:
        raise SymhaarError(f"digits must be a whole number, 1 or more, not {shorten(repr(digits))}.")
    return replace(_over("numeric", cases, ranges), digits=digits)


def proof(*steps: Relation, instances: Check | None = None) -> Check:
    """Identities in symbolic matrices, sizes or indices, from which the claim follows for every size.

    `instances` checks the claim itself at small sizes. It runs first, and gives the counterexample to a false one.

    >>> from symhaar.proof import *
    >>> A, B = matrices("A B")
    >>> proof(equal((A + B) * A, A**2 + B * A)).run().evidence
    'proof'
    """
    return Check("proof", reason="identities for every size", steps=tuple(_each(steps)), instances=instances)


def induction(base: Relations, step: Relations, instances: Check | None = None) -> Check:
    """A proof from a base, and a step in symbols into which the hypothesis has been substituted.

    >>> from symhaar.proof import *
    >>> from sympy.abc import n
    >>> induction(equal(1, 1**2), equal(n**2 + (2 * n + 1), (n + 1) ** 2)).run().scope
    'induction'
    """
    step = tuple(_each(step))
    if not any(map(has_symbols, step)):
        raise SymhaarError("The step of an induction must be in symbols.")
    return replace(proof(*_each(base), *step, instances=instances), reason="induction")


def undecided(reason: str) -> Check:
    """For a statement that cannot be checked, and why not.

    >>> undecided("the table is lost").run().verdict
    'undecided'
    """
    return Check("none", reason=reason)
