"""A fractional model as text, which reads back through `tf`, and as LaTeX."""

import re
from collections.abc import Sequence

from ...arithmetic import ZERO, Polynomial, text
from ...arithmetic.formulas.powers import PowerSum
from ...arithmetic.polynomial import symbolic_denominator
from ...arithmetic.printing import latex_number
from ...arithmetic.scalars import to_sympy
from .. import display
from .ratio import PowerRatio


def _terms(own: PowerSum, notation: display.Notation) -> list[str]:
    terms = []
    for power, coefficient in own.terms:
        shown = text(to_sympy(power), decimals=True)  # never rounded, for that would be another model
        if notation is not text:
            shown = f"{{{latex_number(shown)}}}"
        elif not re.fullmatch(r"[\d.]+", shown):
            shown = f"({shown})"
        polynomial = Polynomial([ZERO, coefficient] if power else [coefficient])
        terms += display.polynomial_terms(polynomial, notation, "s" if power == 1 else f"s^{shown}")
    return terms or ["0"]


def written(grid: Sequence[Sequence[PowerRatio]], notation: display.Notation) -> list[str]:
    def entry(ratio: PowerRatio) -> str:
        factor = symbolic_denominator(ratio.scalars)
        above, below = (_terms(each.scaled(factor), notation) for each in (ratio.num, ratio.den))
        return (display.fraction_text if notation is text else display.fraction_latex)(above, below)

    entries = [list(map(entry, row)) for row in grid]
    if len(entries) == len(entries[0]) == 1:
        return entries[0]
    return [display.matrix_text(entries) if notation is text else display.matrix_latex(entries, tall=True)]
