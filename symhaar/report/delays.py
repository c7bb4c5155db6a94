"""The parts of report.tex that only a model with delays has."""

from collections.abc import Iterator

from ..analysis import HankelSingularValues, value_strings
from ..arithmetic import latex
from ..delay import DelayEquation
from ..errors import counted
from ..reduction import Reduction, details_of
from ..reduction.variants import TITLES
from ..systems import DelayCore, LoopCore, StateCore, display
from . import equations, typeset
from .comparison import Comparison
from .pages import Block, Formula, Table

_HWANG = r"I.~C.~Hwang, H.~K.~Ha and M.~H.~Lee, \emph{A Study on the Hankel Approximation of Input Delay Systems}"


def model(system: DelayCore) -> Iterator[Block]:
    if isinstance(system.rational, StateCore):
        yield r"The model is $\dot x = A x + \sum_L B(L)\, u(t - L)$, $y = C x + \sum_L D(L)\, u(t - L)$."
        yield from equations.named_matrices(display.named_matrices(system, latex))
    else:
        yield from equations.formula_of(system)
    yield "The poles and the Routh array below are those of its rational part."


def loop(system: LoopCore) -> Iterator[Block]:
    if system.is_scalar_formula:
        yield from equations.formula_of(system)
    else:
        yield r"The model is $\dot x = A x + B v$, with the outputs $C x + D v$. " + typeset.prose(
            display.channels_text(system)
        )
        yield from equations.named_matrices(display.named_matrices(system, latex))


def values(result: HankelSingularValues) -> Iterator[Block]:
    yield (
        r"A delay gives the Hankel operator infinitely many singular values. They are the $\sigma$ at which a "
        rf"determinant $\det(S + T e^{{HL}})$ vanishes,\footnote{{{_HWANG}, Theorem~3.}} and no Pad\'{{e}} fraction is "
        "involved."
    )
    if (equation := result.equation) and equation.formula is not None:
        yield from _formula(equation)


def _formula(equation: DelayEquation) -> Iterator[Block]:
    first, *others = equation.where
    formula = latex(equation.formula * (first**2 - others[0] ** 2) ** 2 if others else equation.formula)
    if len(formula) <= equations.LONGEST_POLYNOMIAL // 4:
        where = r",\qquad ".join(f"{latex(name)} = {latex(value)}" for name, value in equation.where.items())
        unequal = r", as long as $\lambda_1^2 \ne \lambda_2^2$," if others else ""
        plain = formula.replace(r"\left", "").replace(r"\right", "")  # which would keep a long line from breaking
        yield from (f"Here that is{unequal}", typeset.formula(plain + " = 0"), "where", Formula(where))


def approximants(comparison: Comparison) -> Iterator[Block]:
    results = comparison.results
    yield (
        f"These rational models have at most {counted(comparison.order, 'pole')}. "
        "The error is the peak over frequency of the gain of $G - G_r$."
    )
    rows = [
        [_title(method), str(result.order), typeset.number(details_of(result).error_text()), _bound(result)]
        for method, result in results.items()
    ]
    yield Table(["method", "order", "peak error", "bound"], rows, "lrll")
    for method, result in results.items():
        words = [rf"\textbf{{{_title(method)}.}}"]
        if method == "hankel" and details_of(result).hankel.operator and len(result.hsv) > result.order:
            sigma = typeset.number(value_strings(result.hsv, 9)[result.order])
            words.append(
                rf"Its error has the Hankel norm $\sigma_{{{result.order + 1}}} = {sigma[1:]}, the least possible."
            )
        yield " ".join([*words, *(_accented(typeset.prose(note)) for note in result.notes)])
        yield from equations.reduced_model(result)
    for method, reason in comparison.refusals.items():
        yield rf"\textbf{{{_title(method)}.}} {_accented(typeset.prose(reason))}"


def _title(method: str) -> str:
    return _accented(TITLES[method][0].upper() + TITLES[method][1:])


def _accented(words: str) -> str:
    return words.replace("Pade", r"Pad\'{e}")


def _bound(result: Reduction) -> str:
    return "none" if result.error_bound is None else typeset.number(details_of(result).bound_text())
