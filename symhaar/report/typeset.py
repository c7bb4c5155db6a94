"""Pieces of LaTeX that keep within the page."""

import re
from collections.abc import Sequence

from ..arithmetic.printing import latex_number, latex_text

LINE = 88  # characters of mathematics on a line
SHRUNK_LINE = 120  # and on one that is scaled down to fit

PREAMBLE = r"""\documentclass[a4paper,10pt]{article}
\usepackage[hmargin=27mm,vmargin=22mm]{geometry}
\usepackage{amsmath,amssymb,booktabs,float,graphicx,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\emergencystretch}{3em}
\setlength{\LTpre}{0.4em}
\setlength{\LTpost}{0.2em}
\setlength{\intextsep}{0.5em}
\setlength{\abovecaptionskip}{2pt}
\raggedbottom
% Start a new page unless this much room is left, but never straight after a heading.
\makeatletter
\newcommand{\room}[1]{\par\if@nobreak\else
  \vskip 0pt plus #1\penalty-100\vskip 0pt plus -#1\vskip #1\penalty9999\vskip -#1\vskip 0pt\fi}
\makeatother
% A displayed formula, scaled down if it is wider than the text.
\newsavebox{\fitbox}
\newcommand{\fit}[1]{\sbox{\fitbox}{$\displaystyle #1$}\[
  \ifdim\wd\fitbox>\linewidth\resizebox{\linewidth}{!}{\usebox{\fitbox}}\else\usebox{\fitbox}\fi\]}
"""

_CODE = re.compile(r"symhaar(\.routh| gramians| simulate)|G\.\w+\(\)|\{-\}\{-\}[a-z]+( \w+=\w+| \d+)?")
_COMMAND = re.compile(r"\\(left|right|mathit|textit|displaystyle|,)|\\([A-Za-z]+)|[{}^_ ]")
_FRACTION = re.compile(r"\\frac\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}")


def width(formula: str) -> int:
    """About how many digits wide a formula is."""
    if len(formula) > 20 * SHRUNK_LINE:
        return len(formula)
    flat = _FRACTION.sub(lambda match: "x" * (1 + max(width(match[1]), width(match[2]))), formula)
    return len(_COMMAND.sub(lambda match: "x" if match[2] else "", flat)) + flat.count("+") + flat.count(" - ")


def table_width(entries: Sequence[Sequence[str]]) -> int:
    return sum(2 + max(map(width, column)) for column in zip(*entries, strict=True))


def array_width(formula: str) -> int:
    """The width of the array in a formula."""
    body = re.split(r"\\(?:begin\{array\}\{\w*\}|end\{array\})", formula)[1]
    return table_width([row.split("&") for row in re.split(r"\\\\(?:\[[\w.]*\])?", body)])


def formula(body: str) -> str:
    return fitted(body) if width(body) <= LINE else flowing(body)


def fitted(formula: str) -> str:
    return rf"\fit{{{formula}}}"


def flowing(formula: str) -> str:
    """A long formula, broken over lines at its signs. A backslash marks a break in a number that no line can hold."""
    breakable = re.sub(
        r"\d{60}(?=\d{10})", lambda match: match[0] + r"\discretionary{\hbox{$\backslash$}}{}{} ", formula
    )
    lines = re.sub(r"(.{200,}? )", "\\1\n", breakable)  # TeX reads lines of a limited length
    return rf"\begin{{quote}}\raggedright ${lines}$\end{{quote}}"


def number(shown: str) -> str:
    """The text of a rounded number, or of a bound such as "< 1e-9", in math mode."""
    return "$" + latex_number(shown).replace("(within ", r"\ (\text{within }") + "$"


def prose(words: str) -> str:
    """Plain text, with its numbers in exponent form set as mathematics."""
    pieces = re.split(r"((?<![\w.])-?\d+(?:\.\d+)?e-?\d+\b)", words)
    typed = "".join(number(piece) if k % 2 else latex_text(piece) for k, piece in enumerate(pieces))
    return _CODE.sub(r"\\texttt{\g<0>}", typed)


def table(heads: Sequence[str], rows: Sequence[Sequence[str]], alignment: str) -> str:
    """A table that may span pages. A long, narrow one is set in several groups of columns side by side."""
    needed = table_width([[cell.strip("$") for cell in row] for row in (heads, *rows)])
    if needed > LINE:
        return "\n".join(flowing(r",\quad ".join(cell.strip("$") for cell in row)) for row in rows)
    groups = max(1, min(int(LINE * 1.08) // (needed + 2), len(rows) // 5, 4))
    height = -(-len(rows) // groups)
    padded = [*rows, *[[""] * len(heads)] * (groups * height - len(rows))]
    lines = [[cell for row in padded[k::height] for cell in row] for k in range(height)]
    columns = r"@{\qquad}".join([alignment] * groups)
    if height <= 12:
        return short_table([*heads] * groups, lines, columns)
    start = rf"{{\small\begin{{longtable}}{{{columns}}}{_head([*heads] * groups)}\endhead\bottomrule\endfoot"
    return "\n".join([start, *map(_row, lines), r"\end{longtable}}"])


def short_table(heads: Sequence[str], rows: Sequence[Sequence[str]], columns: str) -> str:
    return rf"\begin{{center}}\small{tabular(heads, rows, columns)}\end{{center}}"


def tabular(heads: Sequence[str], rows: Sequence[Sequence[str]], columns: str) -> str:
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}{_head(heads)}", *map(_row, rows), r"\bottomrule\end{tabular}"])


def _head(heads: Sequence[str]) -> str:
    return rf"\toprule {_row(heads)} \midrule"


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def figure(name: str, caption: str) -> str:
    return "\n".join(
        [r"\begin{figure}[H]\centering", rf"\includegraphics{{{name}}}", rf"\caption{{{caption}}}", r"\end{figure}"]
    )
