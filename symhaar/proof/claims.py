"""A paper, its claims, and their verdicts."""

import inspect
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from ..errors import SymhaarError, SymhaarWarning, counted, shorten
from ..progress import stage, working
from .checks import Check, Outcome
from .relations import Relation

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
    function: Callable[..., Check]
    expect: str = "holds"
    derivation: str = ""
    perturbed: Mapping[str, Any] = field(default_factory=dict)
    arguments: Mapping[str, Any] = field(default_factory=dict)
    transcription: bool = False
    reconstructed: bool = False
    corrected_by: str | None = None

    def settle(self, **changes: object) -> "Verdict":
        """`changes` go to the function, so `claim.settle(**claim.perturbed)` tries a false variant.

        >>> from symhaar.derivations.kim_shim_haar import paper
        >>> claim = paper.claims[1]
        >>> claim.settle().verdict, claim.settle(**claim.perturbed).verdict
        ('holds', 'refuted')
        """
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", SymhaarWarning)  # a verdict must not rest on doubtful digits
                check = self.function(**{**self.arguments, **changes})
                if not isinstance(check, Check):
                    raise SymhaarError("A claim's function must return a check, as exact() or proof() gives.")
                return Verdict(self, *check.run())
        except Exception as error:
            words = f"the check failed: {describe(error, self.function.__code__.co_filename)}"
            return Verdict(self, *Outcome("undecided", "none", words), has_crashed=True)


@dataclass(frozen=True)
class Verdict:
    """`verdict` is "holds", "refuted" or "undecided". `evidence` is "proof", "symbolic", "exact", "numeric" or "none".

    `scope` says at which sizes and digits, or why nothing was decided.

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

    @property
    def as_expected(self) -> bool:
        """Whether the check ran, and gave the verdict that the claim expects.

        >>> from symhaar.derivations.kim_shim_haar import paper
        >>> paper.claims[0].settle().as_expected
        True
        """
        return self.verdict == self.claim.expect and not self.has_crashed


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
        if not all(isinstance(words, str) for words in (name, title, authors, note)) or not name:
            raise SymhaarError("A paper needs a name, and that, its title, authors and note must be text.")
        self.name, self.title, self.authors, self.note = name, title or name, authors, note
        self.claims: list[Claim] = []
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
    ) -> Callable[[F], F]:
        """Decorates a function that returns a check. Its name is the claim's id, and its docstring the derivation.

        `perturbed` has arguments for the function that make the statement false.

        >>> from symhaar.proof import *
        >>> paper = Paper("notes")
        >>> @paper.claim("(1)", "2 = 2")
        ... def two():
        ...     return exact(equal(2, 2))
        >>> paper.claims[0].id
        'notes/two'
        """
        if expect not in VERDICTS:
            raise SymhaarError(f"expect must be one of {', '.join(map(repr, VERDICTS))}, not {shorten(repr(expect))}.")

        def register(function: F) -> F:
            name, derivation = self._id(function), inspect.getdoc(function) or ""
            claim = Claim(name, self.name, str(where), str(statement), function, expect, derivation, perturbed or {})
            self._add(replace(claim, transcription=transcription, reconstructed=reconstructed))
            return function

        return register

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
        count = sum(claim.corrected_by == right.id for claim in self.claims)
        name = f"{right.id}-as-printed" + (f"-{count + 1}" if count else "")
        claim = Claim(name, self.name, str(where), str(statement), corrected, "refuted", arguments=printed)
        self._add(replace(claim, transcription=transcription, corrected_by=right.id), self.claims.index(right))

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

    def _add(self, claim: Claim, place: int | None = None) -> None:
        if any(other.id == claim.id for other in self.claims):
            raise SymhaarError(f"Two claims have the id {claim.id}. Give their functions different names.")
        self.claims.insert(len(self.claims) if place is None else place, claim)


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


def listing(verdicts: Sequence[Verdict]) -> str:
    rows = [["claim", "where", "verdict", "evidence", ""], *map(_row, verdicts)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows)
    return "\n".join([*lines, "", tally(verdicts)])


def _row(verdict: Verdict) -> list[str]:
    claim = verdict.claim
    marks = {
        f"NOT AS EXPECTED ({claim.expect})": not verdict.as_expected,
        "as transcribed": claim.transcription,
        "reconstructed": claim.reconstructed,
    }
    notes = [f"[{mark}]" for mark, applies in marks.items() if applies]
    return [
        claim.id,
        claim.where,
        verdict.verdict,
        verdict.evidence,
        " ".join([*notes, verdict.counterexample or verdict.scope]),
    ]


def tally(verdicts: Sequence[Verdict]) -> str:
    counts, surprises = Counter(v.verdict for v in verdicts), [v.claim.id for v in verdicts if not v.as_expected]
    ending = f"Not as expected: {', '.join(surprises)}." if surprises else "All are as expected."
    parts = f"{counts['holds']} upheld, {counts['refuted']} refuted, {counts['undecided']} undecided"
    return f"{counted(len(verdicts), 'claim')}: {parts}. {ending}"


def exhibits(paper: Paper) -> tuple[list[Any], list[Any]]:
    """Its tables and its figures, each as a caption and a function."""
    return paper._tables, paper._figures
