"""Verdicts as plain text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..errors import counted

if TYPE_CHECKING:
    from .claims import Verdict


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
