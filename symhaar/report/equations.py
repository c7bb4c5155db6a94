"""Matrices and transfer functions as displayed equations that fit the page."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..arithmetic.printing import latex, latex_number, rounded
from ..systems import display
from ..systems.ratio import Ratio
from . import typeset

MATRIX_DIGITS = 5
LONGEST_POLYNOMIAL = 4000


def decimal(entry: Any) -> str:
    return latex(entry) if entry.free_symbols else latex_number(rounded(entry, MATRIX_DIGITS))


def _matrix(name: str, rows: Sequence[Sequence[Any]], decimals: bool, exactly: bool) -> str | None:
    """The matrix as an equation: exact if that fits, else rounded if that fits."""
    for relation, notation in (("=", lambda entry: latex(entry, decimals)), (r"\approx", decimal))[not exactly :]:
        entries = [list(map(notation, row)) for row in rows]
        if typeset.table_width(entries) <= typeset.SHRUNK_LINE:
            tall = any(r"\frac" in entry for row in entries for entry in row)
            shown = [[r"\displaystyle " + entry if tall else entry for entry in row] for row in entries]
            return f"{name} {relation} {display.matrix_latex(shown, tall)}"
    return None


def _displayed(equations: list[str], widths: list[int]) -> Iterator[str]:
    """Equations side by side as far as they fit."""
    line: list[str] = []
    used = 0
    for equation, needed in zip(equations, widths, strict=True):
        if line and used + needed > typeset.LINE:
            yield typeset.fitted(r",\qquad ".join(line))
            line, used = [], 0
        line.append(equation)
        used += needed
    if line:
        yield typeset.fitted(r",\qquad ".join(line))


def matrices(named: dict[str, Any], decimals: bool, otherwise: str, exactly: bool = True) -> Iterator[str]:
    equations = {name: _matrix(name, matrix.tolist(), decimals, exactly) for name, matrix in named.items()}
    shown = [equation for equation in equations.values() if equation]
    yield "\n".join(_displayed(shown, [9 + typeset.array_width(equation) for equation in shown]))
    if too_wide := [f"${name}$" for name, equation in equations.items() if not equation]:
        yield f"Too wide for the page: {', '.join(too_wide)}. {otherwise}"


def transfer_function(ratio: Ratio, index: str = "") -> Iterator[str]:
    num, den = display.ratio_terms(ratio, latex)
    if typeset.width(display.fraction_latex(num, den)) <= typeset.LINE:
        yield typeset.fitted(f"G{index}(s) = {display.fraction_latex(num, den)}")
        return
    yield f"The transfer function is $G{index}(s) = q{index}(s)/p{index}(s)$, where"
    for name, terms in (("q", num), ("p", den)):
        formula = display.join(terms)
        yield (
            typeset.flowing(f"{name}{index}(s) = {formula}")
            if len(formula) <= LONGEST_POLYNOMIAL
            else f"${name}$ is too long to show."
        )


def numbered(letter: str, expressions: Sequence[Any]) -> Iterator[str]:
    equations = [f"{letter}_{{{k}}} = {latex(expression)}" for k, expression in enumerate(expressions, 1)]
    widths = [typeset.width(equation) + 6 for equation in equations]
    if max(widths) > 1.3 * typeset.SHRUNK_LINE:
        yield "The formulas are too wide for the page."
    else:
        yield "\n".join(_displayed(equations, widths))
