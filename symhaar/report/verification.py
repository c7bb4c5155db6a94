"""The report of `symhaar verify`: for each paper its errata, claims, tables and figures."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import sympy

from .. import __version__
from ..arithmetic.printing import latex_text
from ..errors import SymhaarError
from ..proof import notation
from ..proof.claims import Paper, Verdict, describe, exhibits, theorem_behind
from ..proof.findings import provided
from ..proof.listing import tally
from ..proof.relations import Relation, as_entries
from ..proof.theorems import Theorem, is_of_terms
from ..systems import display
from . import statements, typeset
from .figures import render
from .folder import write_folder

T = TypeVar("T")
Results = Sequence[tuple[Paper, list[Verdict]]]
_FIGURE_HEIGHT = 2.2
_MOST_ROWS = 40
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


def write_verification(results: Results, folder: Path) -> Path:
    pictures: dict[str, bytes] = {}
    parts = [typeset.PREAMBLE + statements.MACROS + r"\begin{document}", *_opening(results)]
    for paper, verdicts in results:
        parts += _paper(paper, verdicts)
        heading = r"\subsection*{Tables and figures}"  # which stays with the first of them
        for caption, rows in exhibits(paper)[0]:
            parts.append(_table(heading, caption, _guarded(rows, rows)))
            heading = ""
        for caption, draw in exhibits(paper)[1]:
            name = f"figure-{len(pictures) + 1}.pdf"
            pictures[name] = _guarded(partial(render, draw, _FIGURE_HEIGHT), draw)
            parts.append(_captioned(heading, caption, _FIGURE_HEIGHT, rf"\includegraphics{{{name}}}"))
            heading = ""
    return write_folder("\n\n".join([*parts, r"\end{document}"]) + "\n", pictures, folder)


def _guarded(task: Callable[[], T], source: Any) -> T:
    try:
        return task()
    except Exception as error:
        raise SymhaarError(f"{source.__name__} failed: {describe(error, source.__code__.co_filename)}") from None


def _mixed(words: str) -> str:
    """Text, in which only what stands between two dollar signs is LaTeX."""
    pieces = re.split(r"(\$[^$]+\$)", words)
    return "".join(piece if k % 2 else typeset.prose(piece) for k, piece in enumerate(pieces))


def _is_formula(statement: str) -> bool:
    return "$" not in statement and bool(re.search(r"[\\=<>^_]", statement))


def _opening(results: Results) -> Iterator[str]:
    yield rf"\begin{{center}}{{\LARGE Verdicts\par}}\smallskip{{\small Made with symhaar {__version__}.}}\end{{center}}"
    yield _LEGEND
    rows = []
    for paper, verdicts in results:
        counts = Counter(verdict.evidence if verdict.verdict == "holds" else verdict.verdict for verdict in verdicts)
        stated = sum(verdict.checked == "statement" for verdict in verdicts)
        rows.append([latex_text(paper.name), *(str(counts[kind]) for kind in _KINDS), str(stated)])
    yield typeset.short_table(["paper", *_KINDS, "as statements"], rows, "l" + "r" * (len(_KINDS) + 1))
    yield rf"{{\raggedright {latex_text(tally([verdict for _, own in results for verdict in own]))}\par}}"


def _paper(paper: Paper, verdicts: list[Verdict]) -> Iterator[str]:
    yield rf"\room{{2in}}\section{{\raggedright {latex_text(paper.title)}}}"
    yield "\n\n".join(map(_mixed, filter(None, (paper.authors, paper.note))))
    if errata := [verdict for verdict in verdicts if verdict.verdict == "refuted"]:
        yield r"\room{1.3in}\subsection*{Errata}"
        yield _errata(errata, verdicts)
    yield r"\room{1.3in}\subsection*{Claims}"
    for number, verdict in enumerate(verdicts, 1):
        yield from _claim(number, verdict, verdicts)


def _stated(verdict: Verdict) -> Theorem | None:
    return theorem_behind(verdict) if verdict.checked == "statement" else None


def _number_of(name: str | None, verdicts: list[Verdict]) -> int | None:
    return next((number for number, verdict in enumerate(verdicts, 1) if verdict.claim.id == name), None)


def _errata(errata: list[Verdict], verdicts: list[Verdict]) -> str:
    lines = [r"{\small\begin{longtable}{p{0.17\linewidth}p{0.6\linewidth}p{0.12\linewidth}}"]
    lines.append(r"\toprule where & refuted & claims \\ \midrule\endhead")
    for verdict in errata:
        claim, theorem = verdict.claim, _stated(verdict)
        statement = f"${claim.statement}$" if _is_formula(claim.statement) else _mixed(claim.statement)
        statement = statements.in_brief(theorem) if theorem else statement
        numbers = ", ".join(str(k) for name in (claim.id, claim.corrected_by) if (k := _number_of(name, verdicts)))
        mark = r" \emph{(as transcribed)}" * claim.transcription
        lines.append(rf"\raggedright {latex_text(claim.where)} & \raggedright {statement}{mark} & {numbers} \\[0.3ex]")
    lines[-1] = lines[-1].replace(r"\\[0.3ex]", r"\\*")
    return "\n".join([*lines, r"\bottomrule\end{longtable}}"])


def _claim(number: int, verdict: Verdict, verdicts: list[Verdict]) -> Iterator[str]:
    claim = verdict.claim
    marks = ", as transcribed" * claim.transcription + ", reconstructed" * claim.reconstructed
    surprise = "" if verdict.as_expected else rf" (expected: {claim.expect})"
    evidence = "" if verdict.evidence == "none" else f", {verdict.evidence}"
    checked = evidence and f"; {verdict.checked} checked"
    yield (
        rf"\room{{0.9in}}\noindent\rule{{\linewidth}}{{0.2pt}}\\*\textbf{{{number}.\ {latex_text(claim.where)}}}{marks}"
        rf"\hfill\textbf{{{verdict.verdict}}}{surprise}{evidence}{checked}\par\nobreak"
    )
    if theorem := _stated(verdict):
        yield r"{\raggedright " + "\n".join(statements.formulas(theorem)) + r"\par}"
    else:
        yield typeset.fitted(claim.statement) if _is_formula(claim.statement) else _mixed(claim.statement)
    notes = [_mixed(" ".join(claim.derivation.split())), *map(_step, verdict.steps), _finding(verdict)]
    notes.append(statements.conditions(verdict.conditions) * (verdict.verdict == "holds"))
    if right := _number_of(claim.corrected_by, verdicts):
        notes.append(f"Claim {right} corrects it.")
    notes.append(statements.certificate(verdict.certificate) if verdict.certificate else "")
    yield r"{\small\raggedright " + "\n".join(filter(None, notes)) + r"\par}"


def _finding(verdict: Verdict) -> str:
    if words := verdict.counterexample:
        shown = _mixed(words) if verdict.values is None else statements.counterexample(words, verdict.values)
        return rf"\emph{{Counterexample:}} {shown}."
    scope = verdict.scope.replace(provided(verdict.conditions), "")
    return scope and rf"\emph{{{'Reason' if verdict.verdict == 'undecided' else 'Checked'}:}} {_mixed(scope)}."


def _step(step: Relation) -> str:
    """A labelled step, with the value that was found for it."""
    if not step.label:
        return ""
    if is_of_terms(step):
        return typeset.fitted(f"{step.label} = {notation.latex(step.right)}")
    entries = as_entries(step.right)
    rows = step.right.tolist() if getattr(step.right, "is_Matrix", False) else [entries.tolist()]
    value = (
        sympy.latex(entries[0])
        if entries.size == 1
        else display.matrix_latex([list(map(sympy.latex, row)) for row in rows], True)
    )
    return typeset.fitted(f"{step.label} {'=' if step.is_equation else '<'} {value}")


def _table(heading: str, caption: str, rows: Sequence[Sequence[Any]]) -> str:
    if not rows or len({len(row) for row in rows}) > 1:
        raise SymhaarError(f"The table {caption!r} needs heads, and rows of their length.")
    heads, *body = ([_mixed(str(cell)) for cell in row] for row in rows)
    parts = [
        typeset.tabular(heads, body[k : k + _MOST_ROWS], "r" * len(heads)) for k in range(0, len(rows), _MOST_ROWS)
    ]
    return _captioned(heading, caption, 0.17 * min(len(rows), _MOST_ROWS), *parts)


def _captioned(heading: str, caption: str, inches: float, *boxes: str) -> str:
    start = rf"\room{{{inches + 1.1:.1f}in}}{heading}{_mixed(caption)}"
    return "\n".join([start, *(typeset.fitted(rf"\mbox{{\small {box}}}") for box in boxes)])
