"""A paper, its claims, and their verdicts."""

import inspect
import re
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count
from typing import Any, TypeAlias, TypeVar

import sympy

from ..analysis import provisos
from ..errors import SymhaarError, SymhaarWarning, shorten
from ..progress import stage, working
from ..systems.typesetting import words
from ..typing import Formulas
from .checks import Check, of_theorem
from .findings import Certificate, open_question
from .listing import listing
from .relations import Relation
from .theorems import Theorem, theorem_of

Statements: TypeAlias = Relation | sympy.Basic | Iterable[Relation | sympy.Basic]
Induction: TypeAlias = sympy.Symbol | tuple[sympy.Symbol, int | sympy.Expr] | None
_WORD = re.compile(r"[^\W_]+")
F = TypeVar("F", bound=Callable[..., Any])
VERDICTS = ("holds", "refuted", "undecided")


@dataclass(frozen=True)
class Claim:
    """A statement, and the function that gives its check. `Paper.claim` makes one.

    >>> from symhaar.derivations.kim_shim_haar import paper
    >>> paper.claims[1].id
    'kim-shim/samples'
    """

    id: str
    paper: str
    where: str
    statement: str
    function: Callable[..., "Check | Verdict"]
    expect: str = "holds"
    derivation: str = ""
    perturbed: Mapping[str, Any] = field(default_factory=dict)
    arguments: Mapping[str, Any] = field(default_factory=dict)
    transcription: bool = False
    reconstructed: bool = False
    corrected_by: str | None = None
    _theorem: Theorem | None = field(default=None, repr=False)
    _provisos: tuple[provisos.Proviso, ...] = field(default=(), repr=False)

    def settle(self, **changes: object) -> "Verdict":
        """`changes` go to the function, so `claim.settle(**claim.perturbed)` tries a false variant.

        >>> from symhaar.derivations.kim_shim_haar import paper
        >>> claim = paper.claims[1]
        >>> claim.settle().verdict, claim.settle(**claim.perturbed).verdict
        ('holds', 'refuted')
        """
        provisos.latest.provisos = self._provisos
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", SymhaarWarning)  # a verdict must not rest on doubtful digits
                check = self.function(**{**self.arguments, **changes})
                if isinstance(check, Verdict):  # of prove(): nothing ties its statement to this claim's text
                    return replace(Verdict(**vars(check)), claim=self, checked="steps")
                if not isinstance(check, Check):
                    raise SymhaarError("A claim's function must return a check, as exact() or proof() gives.")
                return Verdict(self, **vars(check._settle()), checked=self._checked, _theorem=check._theorem)
        except Exception as error:
            script = "" if self._theorem else self.function.__code__.co_filename
            cause = f"the check failed: {describe(error, script)}"
            return Verdict(self, **vars(open_question(cause)), has_crashed=True, checked=self._checked)

    @property
    def _checked(self) -> str:
        return "statement" if self._theorem else "steps"


@dataclass(frozen=True)
class Verdict:
    """`verdict` is "holds", "refuted" or "undecided". `scope` says where, or why nothing was decided.

    `evidence` is "proof", "trusted", "symbolic", "exact", "numeric" or "none". `checked` is "statement" if the
    statement itself was checked, and "steps" if its author's relations were. A statement holds under its `conditions`,
    by its `certificate`; a refuted one has the `values` of its `counterexample`, by name.

    >>> from symhaar.derivations.kim_shim_haar import paper
    >>> paper.claims[1].settle().scope
    'w = 1, 2, 4, 8, 16'
    """

    claim: Claim
    verdict: str
    evidence: str
    scope: str
    counterexample: str | None
    steps: tuple[Relation, ...]
    has_crashed: bool = False
    checked: str = "steps"
    conditions: Sequence[Formulas] = ()
    certificate: Certificate | None = None
    values: Mapping[str, Formulas] | None = field(default=None, hash=False)
    _theorem: Theorem | None = field(default=None, repr=False)

    @property
    def as_expected(self) -> bool:
        """Whether the check ran, and gave the verdict that the claim expects.

        >>> from symhaar.derivations.kim_shim_haar import paper
        >>> paper.claims[0].settle().as_expected
        True
        """
        return self.verdict == self.claim.expect and not self.has_crashed


@dataclass(frozen=True, repr=False)
class _Answer(Verdict):
    """A verdict on its own, which is true only if the statement holds."""

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def _repr_latex_(self) -> str:
        assert self._theorem is not None
        return rf"{self._theorem.sentence()} ${words(repr(self))}$"

    def __repr__(self) -> str:
        evidence = f" ({self.evidence})" * (self.verdict == "holds")
        return f"{self.verdict}{evidence}: {self.counterexample or self.scope}"


def prove(statement: Statements, given: Statements = (), induction: Induction = None) -> Verdict:
    """Settle a statement under the hypotheses `given`, by a certificate or by a counterexample.

    Each is `equal`, `less`, `stable`, a SymPy relation or its logic, or a list of those. `induction` is a symbol, or a
    symbol and its first value.

    >>> from symhaar.proof import *
    >>> A, B = (matrix(name, sizes("n")) for name in "AB")
    >>> prove(equal((A * B).inv(), B.inv() * A.inv())).verdict
    'holds'
    >>> prove(equal(A * B, B * A)).values["n"]
    2
    """
    theorem = theorem_of(statement, given, induction)
    provisos.latest.provisos = theorem.provisos
    claim = _claim_of(theorem, "statement", "", "", None)
    return _Answer(claim, **vars(theorem.settle()), checked="statement", _theorem=theorem)


def _claim_of(theorem: Theorem, name: str, paper: str, where: str, instances: Check | None) -> Claim:
    function = partial(of_theorem, theorem=theorem, instances=instances)
    return Claim(name, paper, where, theorem.sentence(), function, _theorem=theorem)


class Paper:
    """Collects claims, tables and figures in the order in which a script states them.

    >>> from symhaar.proof import equal, exact
    >>> paper = Paper("sums", "Sums of integers")
    >>> @paper.claim("(1)", "1 + 1 = 3", expect="refuted")
    ... def small_sum():
    ...     return exact(equal(1 + 1, 3))
    >>> paper.verify()[0].counterexample
    'the left side is 2 and the right 3'
    """

    def __init__(self, name: str, title: str = "", authors: str = "", note: str = "") -> None:
        if not all(isinstance(each, str) for each in (name, title, authors, note)) or not name:
            raise SymhaarError("A paper needs a name, and that, its title, authors and note must be text.")
        self.name, self.title, self.authors, self.note = name, title or name, authors, note
        self.claims: list[Claim] = []
        provisos.latest.provisos = ()
        self._tables: list[tuple[str, Callable[[], Sequence[Sequence[Any]]]]] = []
        self._figures: list[tuple[str, Callable[[Any], object]]] = []

    def claim(
        self,
        where: str,
        statement: str,
        *,
        expect: str = "holds",
        perturbed: Mapping[str, Any] | None = None,
        transcription: bool = False,
        reconstructed: bool = False,
        corrected_by: Claim | None = None,
    ) -> Callable[[F], F]:
        """Decorates a function that returns a check. Its name is the claim's id, and its docstring the derivation.

        `perturbed` has arguments for the function that make the statement false. An erratum is `corrected_by` a claim.

        >>> from symhaar.proof import *
        >>> paper = Paper("notes")
        >>> @paper.claim("(1)", "2 = 2")
        ... def two():
        ...     return exact(equal(2, 2))
        >>> paper.claims[0].id
        'notes/two'
        """
        _require_verdict(expect)
        self._require_own(corrected_by)

        def register(function: F) -> F:
            name, derivation = self._id(function), inspect.getdoc(function) or ""
            claim = Claim(name, self.name, str(where), str(statement), function, expect, derivation, perturbed or {})
            self._add(replace(claim, transcription=transcription, reconstructed=reconstructed), corrected_by)
            return function

        return register

    def theorem(
        self,
        where: str,
        statement: Statements,
        given: Statements = (),
        *,
        induction: Induction = None,
        name: str | None = None,
        derivation: str = "",
        expect: str | None = None,
        perturbed: Statements | None = None,
        corrected_by: Claim | None = None,
        instances: Check | None = None,
        transcription: bool = False,
        reconstructed: bool = False,
    ) -> Claim:
        """A claim that is checked, as by `prove`, and typeset from the statement itself. `name` ends its id.

        `perturbed` is a false variant of the statement. One that is `corrected_by` another claim is an erratum, and is
        expected to be refuted. `instances` is a check that must hold too.

        >>> from symhaar.proof import *
        >>> A = matrix("A", *sizes("n m"))
        >>> Paper("notes").theorem("Lemma 1", equal(A.T.T, A)).id
        'notes/lemma-1'
        """
        _require_verdict(expect := expect or ("refuted" if corrected_by else "holds"))
        self._require_own(corrected_by)
        if not isinstance(instances, Check | None):
            raise SymhaarError("instances takes a check, as exact() or symbolic() gives.")
        own = f"{self.name}/{name or '-'.join(_WORD.findall(str(where).lower())) or 'theorem'}"
        if name is None:
            own = self._unused(f"{corrected_by.id}-as-printed" if corrected_by else own)
        variant = {} if perturbed is None else {"theorem": theorem_of(perturbed, given, induction), "instances": None}
        claim = replace(
            _claim_of(theorem_of(statement, given, induction), own, self.name, str(where), instances),
            expect=expect,
            derivation=inspect.cleandoc(str(derivation)),
            perturbed=variant,
            transcription=transcription,
            reconstructed=reconstructed,
        )
        return self._add(claim, corrected_by)

    def erratum(
        self,
        corrected: Callable[..., Check],
        where: str,
        statement: str,
        *,
        transcription: bool = False,
        **printed: object,
    ) -> None:
        """The printed form of a claim that was stated correctly: the same function, with the arguments `printed`.

        >>> from symhaar.proof import *
        >>> paper = Paper("notes")
        >>> @paper.claim("(1)", "2 = 2")
        ... def two(value=2):
        ...     return exact(equal(2, value))
        >>> paper.erratum(two, "(1)", "2 = 3", value=3)
        >>> [result.verdict for result in paper.verify()]
        ['refuted', 'holds']
        """
        right = next((claim for claim in self.claims if claim.function is corrected and not claim.corrected_by), None)
        if right is None:
            raise SymhaarError("An erratum needs the function of a claim that this paper has stated already.")
        name = self._unused(f"{right.id}-as-printed")
        claim = Claim(name, self.name, str(where), str(statement), corrected, "refuted", arguments=printed)
        self._add(replace(claim, transcription=transcription), right)

    def table(self, caption: str) -> Callable[[F], F]:
        """Decorates a function that returns the rows of a table for the report, with the heads first.

        >>> @Paper("notes").table("Squares.")
        ... def squares():
        ...     return [["$n$", "$n^2$"], [2, 4]]
        """
        return _appender(self._tables, caption)

    def figure(self, caption: str) -> Callable[[F], F]:
        """Decorates a function that draws on the Matplotlib figure that it is given.

        >>> @Paper("notes").figure("A line.")
        ... def line(figure):
        ...     figure.add_subplot().plot([0, 1])
        """
        return _appender(self._figures, caption)

    def verify(self) -> list[Verdict]:
        """Settle each claim.

        >>> Paper("notes").verify()
        []
        """
        verdicts = []
        with working("Verifying"):
            for number, claim in enumerate(self.claims, 1):
                stage(f"{self.name}, claim {number} of {len(self.claims)}")
                verdicts.append(claim.settle())
        return verdicts

    def main(self) -> int:
        """Print the verdicts. The result is an exit status: 1 if any is not the one expected.

        >>> Paper("notes").main()
        claim ... All are as expected.
        0
        """
        verdicts = self.verify()
        print(listing(verdicts))
        return int(not all(verdict.as_expected for verdict in verdicts))

    def _id(self, function: Callable[..., Any]) -> str:
        if not inspect.isfunction(function):
            raise SymhaarError("paper.claim(...) must decorate a function.")
        return f"{self.name}/{function.__name__.replace('_', '-')}"

    def _unused(self, name: str) -> str:
        names = chain([name], (f"{name}-{number}" for number in count(2)))
        return next(each for each in names if all(claim.id != each for claim in self.claims))

    def _require_own(self, claim: Claim | None) -> None:
        if claim is not None and claim not in self.claims:
            raise SymhaarError("corrected_by takes a claim that this paper has stated already, as paper.theorem gives.")

    def _add(self, claim: Claim, correction: Claim | None = None) -> Claim:
        """An erratum stands just before its correction."""
        if any(other.id == claim.id for other in self.claims):
            raise SymhaarError(f"Two claims have the id {claim.id}. Give them, or their functions, different names.")
        claim = replace(claim, corrected_by=correction.id if correction else None, _provisos=provisos.latest.provisos)
        self.claims.insert(self.claims.index(correction) if correction else len(self.claims), claim)
        return claim


def _require_verdict(expect: object) -> None:
    if expect not in VERDICTS:
        raise SymhaarError(f"expect must be one of {', '.join(map(repr, VERDICTS))}, not {shorten(repr(expect))}.")


def theorem_behind(verdict: Verdict) -> Theorem | None:
    return verdict._theorem or verdict.claim._theorem


def _appender(items: list[Any], caption: str) -> Callable[[F], F]:
    def register(function: F) -> F:
        items.append((str(caption), function))
        return function

    return register


def describe(error: BaseException, script: str) -> str:
    """An error in one line, with its place in the script."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == script]
    kind = "" if isinstance(error, SymhaarError) else f"{type(error).__name__}: "
    return f"{kind}{shorten(error, 300)}" + (f" (line {lines[-1]})" if lines else "")


def exhibits(paper: Paper) -> tuple[list[Any], list[Any]]:
    """Its tables and its figures, each as a caption and a function."""
    return paper._tables, paper._figures
