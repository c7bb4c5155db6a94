"""Matrices and transfer functions as displayed equations that fit the page."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..arithmetic import ExactMatrix, latex, rounded
from ..arithmetic.printing import latex_number
from ..reduction import Reduction, details_of
from ..systems import Core, as_core, display
from ..systems.cores import domain_of, plain_of
from ..systems.typesetting import Style, rounded_terms, width
from . import typeset
from .pages import Block, Formula, Table
from .pages.tex import LINE, SHRUNK_LINE, table_width

MATRIX_DIGITS = 5
LONGEST_POLYNOMIAL = 4000


def decimal(entry: Any) -> str:
    return latex(entry) if entry.free_symbols else latex_number(rounded(entry, MATRIX_DIGITS))


def _matrix(name: str, rows: Sequence[Sequence[Any]], decimals: bool, exactly: bool) -> str | None:
    """The matrix as an equation: exact if that fits, else rounded if that fits."""
    for relation, notation in (("=", lambda entry: latex(entry, decimals)), (r"\approx", decimal))[not exactly :]:
        entries = [list(map(notation, row)) for row in rows]
        if table_width(entries) <= SHRUNK_LINE:
            tall = any(r"\frac" in entry for row in entries for entry in row)
            shown = [[r"\displaystyle " + entry if tall else entry for entry in row] for row in entries]
            return f"{name} {relation} {display.matrix_latex(shown, tall)}"
    return None


def _displayed(equations: list[str], widths: list[int]) -> Iterator[Block]:
    """Equations side by side as far as they fit."""
    line: list[str] = []
    used = 0
    for equation, needed in zip(equations, widths, strict=True):
        if line and used + needed > LINE:
            yield Formula(r",\qquad ".join(line))
            line, used = [], 0
        line.append(equation)
        used += needed
    if line:
        yield Formula(r",\qquad ".join(line))


def matrices(named: dict[str, Any], decimals: bool, otherwise: str, exactly: bool = True) -> Iterator[Block]:
    equations = {name: _matrix(name, matrix.tolist(), decimals, exactly) for name, matrix in named.items()}
    shown = [equation for equation in equations.values() if equation]
    yield from _displayed(shown, [9 + typeset.array_width(equation) for equation in shown])
    if too_wide := [f"${name}$" for name, equation in equations.items() if not equation]:
        yield f"Too wide for the page: {', '.join(too_wide)}. {otherwise}"


def transfer_function(model: Core, index: str = "", digits: int | None = None) -> Iterator[Block]:
    s, equals = domain_of(model).variable.name, r"\approx" if digits else "="
    num, den = display.ratio_terms(plain_of(model).to_tf().ratio, Style(digits, variable=s), rounded_terms)
    if width(display.fraction_latex(num, den)) <= LINE:
        yield Formula(f"G{index}({s}) {equals} {display.fraction_latex(num, den)}")
        return
    yield f"The transfer function is $G{index}({s}) = q{index}({s})/p{index}({s})$, where"
    for name, terms in (("q", num), ("p", den)):
        formula = display.join(terms)
        yield (
            Formula(f"{name}{index}({s}) {equals} {formula}", flows=True)
            if len(formula) <= LONGEST_POLYNOMIAL
            else f"${name}$ is too long to show."
        )


def numbered(letter: str, expressions: Sequence[Any]) -> Iterator[Block]:
    equations = [f"{letter}_{{{k}}} = {latex(expression)}" for k, expression in enumerate(expressions, 1)]
    widths = [width(equation) + 6 for equation in equations]
    if max(widths) > 1.3 * SHRUNK_LINE:
        yield "The formulas are too wide for the page."
    else:
        yield from _displayed(equations, widths)


def formula_of(model: Core, index: str = "") -> Iterator[Block]:
    formula = display.model_latex(model)
    fits = width(formula) <= SHRUNK_LINE
    yield Formula(f"G{index}({domain_of(model).variable}) = {formula}") if fits else "It is too long to show."


def named_matrices(named: dict[str, ExactMatrix]) -> Iterator[Block]:
    """Or, if they are large, a table of their sizes."""
    if max(max(matrix.shape) for matrix in named.values()) <= display.LARGEST_SHOWN:
        yield from matrices({name: matrix.as_sympy for name, matrix in named.items()}, True, "")
    else:
        rows = [_matrix_facts(name, matrix) for name, matrix in named.items()]
        yield Table(["matrix", "size", "nonzero entries", "largest magnitude"], rows, "ccrr", "long")


def _matrix_facts(name: str, matrix: ExactMatrix) -> list[str]:
    is_in_doubles = matrix.is_sparse or matrix.floats is not None
    sizes = abs(matrix.sparse.data) if is_in_doubles else np.array([abs(x) for x in matrix.as_sympy.values()])
    sizes = sizes[sizes != 0]
    largest = "" if matrix.symbols else typeset.number(rounded(sizes.max(initial=0), MATRIX_DIGITS))
    return [f"${name}$", rf"${matrix.shape[0]} \times {matrix.shape[1]}$", f"{len(sizes):,}", largest]


def reduced_model(reduction: Reduction) -> Iterator[Block]:
    model, system = details_of(reduction).shown, plain_of(as_core(reduction.system)).to_ss()
    if model is not None and model.shape == (1, 1):
        # Near z = 1, five digits of a coefficient say nothing of the poles.
        yield from transfer_function(model, "_r", None if domain_of(model).dt else MATRIX_DIGITS)
    elif 0 < system.order <= display.LARGEST_SHOWN:
        named = {f"{name}_r": matrix.as_sympy for name, matrix in system.named.items()}
        yield from matrices(named, True, "", exactly=False)
