"""Matrices and transfer functions as displayed equations that fit the page."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..arithmetic import ExactMatrix, latex, rounded
from ..arithmetic.printing import latex_number
from ..reduction import Reduction, details_of
from ..systems import Core, Ratio, as_core, display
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


def formula_of(model: Core) -> Iterator[str]:
    formula = display.model_latex(model)
    fits = typeset.width(formula) <= typeset.SHRUNK_LINE
    yield typeset.fitted(f"G(s) = {formula}") if fits else "It is too long to show."


def named_matrices(named: dict[str, ExactMatrix]) -> Iterator[str]:
    """Or, if they are large, a table of their sizes."""
    if max(max(matrix.shape) for matrix in named.values()) <= display.LARGEST_SHOWN:
        yield from matrices({name: matrix.as_sympy for name, matrix in named.items()}, True, "")
    else:
        rows = [_matrix_facts(name, matrix) for name, matrix in named.items()]
        yield typeset.table(["matrix", "size", "nonzero entries", "largest magnitude"], rows, "ccrr")


def _matrix_facts(name: str, matrix: ExactMatrix) -> list[str]:
    sizes = [
        abs(entry) for entry in (matrix.as_sympy.values() if matrix.floats is None else matrix.floats.flat) if entry
    ]
    largest = typeset.number(rounded(max(sizes, default=0), MATRIX_DIGITS))
    return [f"${name}$", rf"${matrix.shape[0]} \times {matrix.shape[1]}$", f"{len(sizes):,}", largest]


def reduced_model(reduction: Reduction) -> Iterator[str]:
    model, system = details_of(reduction).transfer_function, as_core(reduction.system).to_ss()
    if model is not None and model.shape == (1, 1):
        yield from transfer_function(model.ratio, "_r")
    elif 0 < system.order <= display.LARGEST_SHOWN:
        named = {f"{name}_r": matrix.as_sympy for name, matrix in system.named.items()}
        yield from matrices(named, True, "", exactly=False)
    if model is None or model.shape != (1, 1):
        yield r"The command \texttt{symhaar reduce} gives the reduced model with all of its digits."
