"""Verdicts as a table of text."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..errors import counted


def listing(verdicts: Sequence[Any]) -> str:
    rows = [["claim", "where", "verdict", "evidence", "checked", ""], *map(_row, verdicts)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows)
    return "\n".join([*lines, "", tally(verdicts)])


def _row(verdict: Any) -> list[str]:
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
        verdict.checked,
        " ".join([*notes, verdict.counterexample or verdict.scope]),
    ]


def tally(verdicts: Sequence[Any]) -> str:
    counts, surprises = Counter(v.verdict for v in verdicts), [v.claim.id for v in verdicts if not v.as_expected]
    ending = f"Not as expected: {', '.join(surprises)}." if surprises else "All are as expected."
    parts = f"{counts['holds']} upheld, {counts['refuted']} refuted, {counts['undecided']} undecided"
    return f"{counted(len(verdicts), 'claim')}: {parts}. {ending}"
