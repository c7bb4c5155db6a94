"""What a report is made of, in any format.

Running text is a `str` in a small part of LaTeX: mathematics between dollar signs, the escapes of `latex_text`, and
\\emph, \\textbf, \\texttt and \\footnote. Users' text gets in only through `latex_text`.
"""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple


class Heading(NamedTuple):
    """`room` is the inches that must be left on its page."""

    text: str
    is_section: bool = True
    room: float = 0


class Claim(NamedTuple):
    """The ruled head of a claim."""

    left: str
    right: str


class Note(NamedTuple):
    """Ragged text. A line is a hanging paragraph of its own, in the smallest type."""

    text: str
    size: Literal["normal", "small", "line"] = "small"


class Formula(NamedTuple):
    """One that does not flow over several lines is scaled to fit."""

    body: str
    flows: bool = False


class Table(NamedTuple):
    """A "long" one may span pages, and stand in several groups of columns. A "wrapped" one has a column of prose."""

    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    alignment: str
    kind: Literal["short", "long", "wrapped", "fitted"] = "short"
    caption: str = ""


class Figure(NamedTuple):
    """`draw` takes a Matplotlib figure of this height in inches. The caption of one that is numbered stands below."""

    name: str
    draw: Callable[[Any], object]
    height: float
    caption: str
    is_numbered: bool = True


Block = str | Heading | Claim | Note | Formula | Table | Figure


class Document(NamedTuple):
    title: str
    remark: str
    blocks: Sequence[Block]
    attachments: Sequence[tuple[str, bytes]] = ()
