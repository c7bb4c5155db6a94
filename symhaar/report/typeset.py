"""Numbers, prose and formulas as pieces of a document."""

import re

from ..arithmetic.printing import latex_number, latex_text
from ..systems.typesetting import width
from .pages import Formula
from .pages.tex import LINE, table_width

_CODE = re.compile(r"symhaar(\.routh| gramians| simulate)|G\.\w+\(\)|\{-\}\{-\}[a-z]+( \w+=\w+| \d+)?")


def array_width(formula: str) -> int:
    """The width of the array in a formula."""
    body = re.split(r"\\(?:begin\{array\}\{\w*\}|end\{array\})", formula)[1]
    return table_width([row.split("&") for row in re.split(r"\\\\(?:\[[\w.]*\])?", body)])


def formula(body: str) -> Formula:
    return Formula(body, flows=width(body) > LINE)


def number(shown: str) -> str:
    """The text of a rounded number, or of a bound such as "< 1e-9", in math mode."""
    return "$" + latex_number(shown).replace("(within ", r"\ (\text{within }") + "$"


def prose(words: str) -> str:
    """Plain text, with its numbers in exponent form set as mathematics."""
    pieces = re.split(r"((?<![\w.])-?\d+(?:\.\d+)?e-?\d+j?\b|(?<![\w.)-])-\d+(?:\.\d+)?j?\b|\binf\b)", words)
    typed = "".join(number(piece) if k % 2 else latex_text(piece) for k, piece in enumerate(pieces))
    return _CODE.sub(r"\\texttt{\g<0>}", typed)
