"""The report of `symhaar verify`: for each paper its errata, claims, tables and figures."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from typing import Any

import sympy

from ..arithmetic.printing import latex_text
from ..errors import SymhaarError
from ..proof import notation
from ..proof.claims import Paper, Verdict, describe, exhibits, theorem_behind
from ..proof.findings import provided
from ..proof.listing import tally
from ..proof.relations import Relation, as_entries
from ..proof.theorems import Theorem, is_of_terms
from ..systems import display
from ..version import VERSION
from . import statements, typeset
from .pages import Block, Claim, Document, Figure, Formula, Heading, Note, Table

Results = Sequence[tuple[Paper, list[Verdict]]]
_FIGURE_HEIGHT = 2.2
_KINDS = ("proof", "trusted", "symbolic", "exact", "numeric", "refuted", "undecided")
_LEGEND = r"""Each verdict says what was checked. \emph{Statement}: the very formula shown. \emph{Steps}: relations that
stand for the claim; a reader must check that they do.

Each also names its evidence. \emph{Proof}: for every size. A statement has a certificate, which writes the difference
of its sides as a sum of multiples of terms that are zero: hypotheses, and laws such as that of an inverse, or the
interchange of the two factors into which a Kronecker product splits. Steps are
identities in symbolic matrices or indices, and the derivation says how the claim follows from them. \emph{Trusted}:
decided by another program, whose answer is not checked. \emph{Symbolic}: for all coefficients, at the stated orders.
\emph{Exact}: in exact numbers, at the stated sizes. \emph{Numeric}: to the stated digits. A refutation gives the
first counterexample among the sizes tried. A fault marked \emph{as transcribed} is in the transcription, and need not
be the authors'. A formula marked \emph{reconstructed} is ours, where the text has lost theirs."""


def verification_document(results: Results) -> Document:
    blocks, numbers = list(_opening(results)), count(1)
    for paper, verdicts in results:
        tables, figures = exhibits(paper)
        blocks += _paper(paper, verdicts)
        blocks += [Heading("Tables and figures", False, 3.2)] * bool(tables or figures)
        blocks += [_table(caption, _guarded(rows)) for caption, rows in tables]
        for caption, draw in figures:
            blocks.append(
                Figure(f"figure-{next(numbers)}", partial(_guarded, draw), _FIGURE_HEIGHT, _mixed(caption), False)
            )
    return Document("Verdicts", f"Made with symhaar {VERSION}.", blocks)


def _guarded(source: Any, *arguments: Any) -> Any:
    try:
        return source(*arguments)
    except Exception as error:
        raise SymhaarError(f"{source.__name__} failed: {describe(error, source.__code__.co_filename)}") from None


def _mixed(words: str) -> str:
    """Text, in which only what stands between two dollar signs is LaTeX."""
    pieces = re.split(r"(\$[^$]+\$)", words)
    return "".join(piece if k % 2 else typeset.prose(piece) for k, piece in enumerate(pieces))


def _is_formula(statement: str) -> bool:
    return "$" not in statement and bool(re.search(r"[\\=<>^_]", statement))


def _opening(results: Results) -> Iterator[Block]:
    yield from _LEGEND.split("\n\n")
    rows = []
    for paper, verdicts in results:
        counts = Counter(verdict.evidence if verdict.verdict == "holds" else verdict.verdict for verdict in verdicts)
        stated = sum(verdict.checked == "statement" for verdict in verdicts)
        rows.append([latex_text(paper.name), *(str(counts[kind]) for kind in _KINDS), str(stated)])
    yield Table(["paper", *_KINDS, "as statements"], rows, "l" + "r" * (len(_KINDS) + 1))
    yield Note(latex_text(tally([verdict for _, own in results for verdict in own])), "normal")


def _paper(paper: Paper, verdicts: list[Verdict]) -> Iterator[Block]:
    yield Heading(latex_text(paper.title), room=2)
    yield from map(_mixed, filter(None, (paper.authors, paper.note)))
    if errata := [verdict for verdict in verdicts if verdict.verdict == "refuted"]:
        yield from (Heading("Errata", False, 1.3), _errata(errata, verdicts))
    yield Heading("Claims", False, 1.3)
    for number, verdict in enumerate(verdicts, 1):
        yield from _claim(number, verdict, verdicts)


def _stated(verdict: Verdict) -> Theorem | None:
    return theorem_behind(verdict) if verdict.checked == "statement" else None


def _number_of(name: str | None, verdicts: list[Verdict]) -> int | None:
    return next((number for number, verdict in enumerate(verdicts, 1) if verdict.claim.id == name), None)


def _errata(errata: list[Verdict], verdicts: list[Verdict]) -> Table:
    rows = []
    for verdict in errata:
        claim, theorem = verdict.claim, _stated(verdict)
        statement = f"${claim.statement}$" if _is_formula(claim.statement) else _mixed(claim.statement)
        statement = statements.in_brief(theorem) if theorem else statement
        numbers = ", ".join(str(k) for name in (claim.id, claim.corrected_by) if (k := _number_of(name, verdicts)))
        mark = r" \emph{(as transcribed)}" * claim.transcription
        rows.append([latex_text(claim.where), statement + mark, numbers])
    return Table(["where", "refuted", "claims"], rows, "lll", "wrapped")


def _claim(number: int, verdict: Verdict, verdicts: list[Verdict]) -> Iterator[Block]:
    claim = verdict.claim
    marks = ", as transcribed" * claim.transcription + ", reconstructed" * claim.reconstructed
    surprise = "" if verdict.as_expected else rf" (expected: {claim.expect})"
    evidence = "" if verdict.evidence == "none" else f", {verdict.evidence}"
    checked = evidence and f"; {verdict.checked} checked"
    yield Claim(
        rf"\textbf{{{number}.\ {latex_text(claim.where)}}}{marks}",
        rf"\textbf{{{verdict.verdict}}}{surprise}{evidence}{checked}",
    )
    if theorem := _stated(verdict):
        yield from statements.formulas(theorem)
    else:
        yield Formula(claim.statement) if _is_formula(claim.statement) else _mixed(claim.statement)
    steps, derivation = (
        [_step(step) for step in verdict.steps if step.label],
        _mixed(" ".join(claim.derivation.split())),
    )
    yield from [Note(derivation)] * bool(steps and derivation) + steps
    notes = [derivation * (not steps), _finding(verdict)]
    notes.append(statements.conditions(verdict.conditions) * (verdict.verdict == "holds"))
    if right := _number_of(claim.corrected_by, verdicts):
        notes.append(f"Claim {right} corrects it.")
    yield Note("\n".join(filter(None, notes)))
    yield from statements.certificate(verdict.certificate) if verdict.certificate else ()


def _finding(verdict: Verdict) -> str:
    if words := verdict.counterexample:
        shown = _mixed(words) if verdict.values is None else statements.counterexample(words, verdict.values)
        return rf"\emph{{Counterexample:}} {shown}."
    scope = verdict.scope.replace(provided(verdict.conditions), "")
    return scope and rf"\emph{{{'Reason' if verdict.verdict == 'undecided' else 'Checked'}:}} {_mixed(scope)}."


def _step(step: Relation) -> Block:
    """A labelled step, with the value that was found for it."""
    if is_of_terms(step):
        return Formula(f"{step.label} = {notation.latex(step.right)}")
    entries = as_entries(step.right)
    rows = step.right.tolist() if getattr(step.right, "is_Matrix", False) else [entries.tolist()]
    value = (
        sympy.latex(entries[0])
        if entries.size == 1
        else display.matrix_latex([list(map(sympy.latex, row)) for row in rows], True)
    )
    return Formula(f"{step.label} {'=' if step.is_equation else '<'} {value}")


def _table(caption: str, rows: Sequence[Sequence[Any]]) -> Table:
    if not rows or len({len(row) for row in rows}) > 1:
        raise SymhaarError(f"The table {caption!r} needs heads, and rows of their length.")
    heads, *body = ([_mixed(str(cell)) for cell in row] for row in rows)
    return Table(heads, body, "r" * len(heads), "fitted", _mixed(caption))
