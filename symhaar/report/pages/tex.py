"""A document as LaTeX that keeps within the page."""

import re
from collections.abc import Iterator, Sequence

from ...systems.typesetting import width
from .blocks import Block, Claim, Document, Figure, Formula, Heading, Note, Table

LINE = 88  # characters of mathematics on a line
SHRUNK_LINE = 120  # and on one that is scaled down to fit
_MOST_FITTED_ROWS = 40
_SIZES = {"normal": "", "small": r"\small", "line": r"\footnotesize\parskip0.2ex\hangindent2em\hspace*{1em}"}

PREAMBLE = r"""\documentclass[a4paper,10pt]{article}
\usepackage[hmargin=27mm,vmargin=22mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,float,graphicx,longtable}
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
% The same, for a part of a formula in running text.
\newcommand{\shrunk}[1]{\sbox{\fitbox}{$#1$}%
  \ifdim\wd\fitbox>0.88\linewidth\resizebox{0.88\linewidth}{!}{\usebox{\fitbox}}\else\usebox{\fitbox}\fi}
"""


def as_latex(document: Document) -> str:
    title = rf"\begin{{center}}{{\LARGE {document.title}\par}}\smallskip{{\small {document.remark}}}\end{{center}}"
    parts, last = [PREAMBLE + r"\begin{document}", "\n\n", title], None
    for block in document.blocks:
        is_in_paragraph = isinstance(block, Formula) and isinstance(last, str | Formula)
        parts += ["\n" if is_in_paragraph else "\n\n", _written(block)]
        last = block
    return "".join(parts) + "\n\n\\end{document}\n"


def _written(block: Block) -> str:
    match block:
        case Heading(text, is_section, room):
            command = "section" if is_section else "subsection*"
            return rf"\room{{{room:.1f}in}}" * bool(room) + rf"\{command}{{\raggedright {text}}}"
        case Claim(left, right):
            return rf"\room{{0.9in}}\noindent\rule{{\linewidth}}{{0.2pt}}\\*{left}\hfill {right}\par\nobreak"
        case Note(text, size):
            return rf"{{\raggedright{_SIZES[size]} {text}\par}}"
        case Formula(body, flows):
            return _flowing(body) if flows else rf"\fit{{{body}}}"
        case Table():
            return "\n".join(_table(block))
        case Figure(name, _, _, caption, True):
            return rf"\begin{{figure}}[H]\centering\includegraphics{{{name}.pdf}}\caption{{{caption}}}\end{{figure}}"
        case Figure(name, _, height, caption):
            return rf"\room{{{height + 0.6:.1f}in}}{caption}" + "\n" + rf"\fit{{\includegraphics{{{name}.pdf}}}}"
    return str(block)


def _flowing(formula: str) -> str:
    """Broken over lines at its signs. A backslash marks a break in a number that no line can hold."""
    breakable = re.sub(
        r"\d{60}(?=\d{10})", lambda match: match[0] + r"\discretionary{\hbox{$\backslash$}}{}{} ", formula
    )
    lines = re.sub(r"(.{200,}? )", "\\1\n", breakable)  # TeX reads lines of a limited length
    return rf"\begin{{quote}}\raggedright ${lines}$\end{{quote}}"


def table_width(entries: Sequence[Sequence[str]]) -> int:
    return sum(2 + max(map(width, column)) for column in zip(*entries, strict=True))


def _table(table: Table) -> Iterator[str]:
    heads, rows, alignment, kind, caption = table
    if kind == "fitted":
        yield rf"\room{{{0.17 * min(len(rows), _MOST_FITTED_ROWS) + 0.8:.1f}in}}{caption}"
        for start in range(0, max(len(rows), 1), _MOST_FITTED_ROWS):
            yield rf"\fit{{\mbox{{\small {_tabular(heads, rows[start : start + _MOST_FITTED_ROWS], alignment)}}}}}"
    elif kind == "wrapped":
        shares = (0.2, 0.72) if len(alignment) == 2 else (0.17, 0.6, 0.12)
        ragged = [
            [rf"\raggedright {cell}" for cell in row[:-1]] + [rf"\raggedright\arraybackslash {row[-1]}"] for row in rows
        ]
        yield from _longtable(heads, ragged, "".join(rf"p{{{share}\linewidth}}" for share in shares))
    elif kind == "long":
        yield from _in_groups(heads, rows, alignment)
    else:
        yield rf"\begin{{center}}\small{_tabular(heads, rows, alignment)}\end{{center}}"


def _in_groups(heads: Sequence[str], rows: Sequence[Sequence[str]], alignment: str) -> Iterator[str]:
    """A long, narrow table is set in several groups of columns side by side."""
    needed = table_width([[cell.strip("$") for cell in row] for row in (heads, *rows)])
    if needed > LINE:
        yield from (_flowing(r",\quad ".join(cell.strip("$") for cell in row)) for row in rows)
        return
    groups = max(1, min(int(LINE * 1.08) // (needed + 2), len(rows) // 5, 4))
    height = -(-len(rows) // groups)
    padded = [*rows, *[[""] * len(heads)] * (groups * height - len(rows))]
    lines = [[cell for row in padded[k::height] for cell in row] for k in range(height)]
    columns = r"@{\qquad}".join([alignment] * groups)
    yield from (
        _table(Table([*heads] * groups, lines, columns))
        if height <= 12
        else _longtable([*heads] * groups, lines, columns)
    )


def _longtable(heads: Sequence[str], rows: Sequence[Sequence[str]], columns: str) -> list[str]:
    """Its last rule stays with its last row."""
    start = rf"{{\small\begin{{longtable}}{{{columns}}}{_head(heads)}\endhead"
    return [start, *map(_row, rows[:-1]), _row(rows[-1]) + r"* \bottomrule\end{longtable}}"]


def _tabular(heads: Sequence[str], rows: Sequence[Sequence[str]], columns: str) -> str:
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}{_head(heads)}", *map(_row, rows), r"\bottomrule\end{tabular}"])


def _head(heads: Sequence[str]) -> str:
    return rf"\toprule {_row(heads)} \midrule" if heads else r"\toprule"


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
