"""The tables of docs/support.md: reading them, and writing them from the outcomes."""

from pathlib import Path

from .kinds import KINDS, WITH_CHANNELS_OR_SYMBOLS, WITH_E_OR_SPARSE
from .rows import ROWS

PAGE = Path(__file__).resolve().parents[2] / "docs" / "support.md"
_START = "<!-- The rest is written by: PYTHONPATH=tests python -m support_table -->\n"
_PARTS = {
    "The kinds": KINDS,
    "Mixtures with several channels or symbols": WITH_CHANNELS_OR_SYMBOLS,
    "Mixtures with a singular E or sparse matrices": WITH_E_OR_SPARSE,
}


def _line(cells):
    return f"| {' | '.join(cells)} |"


def written(outcome):
    """The page, for a function from a row and a kind to the cell."""
    lines = [PAGE.read_text(encoding="utf-8").partition(_START)[0] + _START]
    for title, kinds in _PARTS.items():
        lines += [f"## {title}", ""]
        for topic in dict.fromkeys(row.topic for row in ROWS):
            lines += [_line([topic, *(kind.name for kind in kinds)]), _line(["---", *[":-:"] * len(kinds)])]
            lines += [_line([row.title, *(outcome(row, kind) for kind in kinds)]) for row in ROWS if row.topic == topic]
            lines += [""]
    return "\n".join(lines)


def stated():
    """Each cell, by the title of its row and the name of its kind."""
    cells = {}
    for block in PAGE.read_text(encoding="utf-8").partition(_START)[2].split("\n\n"):
        if block.startswith("|"):
            (_, *names), _, *rows = (line[2:-2].split(" | ") for line in block.splitlines())
            cells |= {(title, name): cell for title, *own in rows for name, cell in zip(names, own, strict=True)}
    return cells
