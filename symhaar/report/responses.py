"""The sections on how a model responds: over frequency, to a step, and in a loop."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from ..analysis import FrequencyResponse, Margins, StepInfo
from ..analysis.figures import shown
from ..arithmetic import T
from ..arithmetic.printing import bound, latex, latex_number, rounded
from ..arithmetic.scalars import to_sympy
from ..equations import routh, verdict_of
from ..simulation import ClosedForm
from ..systems import Core, DiscreteCore, FractionalCore, LoopCore, TransferCore, display
from ..systems.cores import domain_of, plain_of
from ..systems.typesetting import Facts, Style, facts_of, lines_of, stacked, width
from . import equations, figures, typeset
from .analysis import Analysis
from .doubts import Missing, attempt
from .headlines import DIGITS, Headlines, Loop, number_text
from .pages import Block, Formula, Table
from .pages.tex import LINE, SHRUNK_LINE
from .step import MOST_OUTPUTS, Step

_KIM_SHIM = r"B.-S.~Kim and I.-J.~Shim, \emph{Study for State Analysis of Linear Systems using Haar Wavelet}"
_LONGEST_FORMULA, _MOST_CROSSINGS = 1_500, 12


def _facts(result: Facts) -> Table:
    return Table([], [[label, typeset.prose(value)] for label, value in facts_of(result, DIGITS)], "ll", "wrapped")


def dc_matrices(named: dict[str, Any]) -> Iterator[Block]:
    for name, gain in named.items():
        if hasattr(gain, "tolist") and max(gain.shape) <= display.LARGEST_SHOWN:
            body = Style(None if getattr(gain, "free_symbols", None) else equations.MATRIX_DIGITS).matrix(gain)
            yield from [Formula(f"{name} = {body}")] * (typeset.array_width(body) <= SHRUNK_LINE)


def frequency(analysis: Analysis, headlines: Headlines) -> Iterator[Block]:
    at_rest = f"G({domain_of(analysis.model).rest})"
    yield from dc_matrices({at_rest: headlines.dc_gain})
    for name, value in ((at_rest, headlines.dc_gain), (r"\|G\|_2", headlines.h2)):
        if getattr(value, "free_symbols", None) and not hasattr(value, "tolist") and width(latex(value)) <= SHRUNK_LINE:
            yield from (
                "The DC gain is" if name == at_rest else "Where the model is stable, its $H_2$ norm is",
                Formula(f"{name} = {latex(value)}"),
            )
    words = []
    if not isinstance(headlines.peak, Missing):
        words.append(f"The peak gain is {typeset.prose(facts_of(headlines.peak, DIGITS)[0][1])}.")
        words += [r"That is its $H_\infty$ norm."] * (analysis.stability() == "stable")
    if not isinstance(headlines.h2, Missing) and not analysis.model.parameters:
        words.append(f"The $H_2$ norm is {typeset.prose(number_text(headlines.h2))}.")
    reasons = (each.reason for each in (headlines.peak, headlines.response) if isinstance(each, Missing))
    yield " ".join(
        [*words, *(typeset.prose(each.replace("This needs", "A plot needs")) for each in dict.fromkeys(reasons))]
    )
    yield from figures.frequency(headlines.response) if isinstance(headlines.response, FrequencyResponse) else ()


def step(analysis: Analysis, headlines: Headlines) -> Iterator[Block]:
    if isinstance(headlines.formula, ClosedForm):
        yield from _formula(headlines.formula, bool(analysis.model.parameters))
    if isinstance(headlines.figures, StepInfo):
        yield r"The rise time is from 10\% to 90\% of the final value, and the settling time is for 2\%."
        yield _facts(headlines.figures)
    if isinstance(analysis.step, Missing):
        yield typeset.prose(analysis.step.reason).replace("This needs", "A plot needs")
    else:
        yield from _method(analysis, analysis.step)
        yield figures.steps(analysis.step, headlines.figures)


def _formula(result: ClosedForm, has_symbols: bool) -> Iterator[Block]:
    """Exact if that is short, and else in decimals if those are."""
    for digits in (None,) if has_symbols else (None, equations.MATRIX_DIGITS):
        lines = attempt(partial(lines_of, result, Style(digits)))
        if not isinstance(lines, Missing) and sum(map(len, lines)) <= _LONGEST_FORMULA * (
            3 if has_symbols else 1 if digits else 0.25
        ):
            yield f"For ${'t > 0' if result.t is T else r'k = 0, 1, 2, ...'}$ the response is"
            yield from (Formula(stacked([line], LINE)) for line in lines)
            return


def loop(analysis: Analysis, found: Loop) -> Iterator[Block]:
    yield "The model is taken as the loop gain $L$, under negative feedback."
    if isinstance(found.margins, Margins):
        yield from (_facts(found.margins), *_crossings(found.margins, domain_of(analysis.model).unit))
    else:
        yield typeset.prose(found.margins.reason)
    if isinstance(analysis.headlines.response, FrequencyResponse) and analysis.headlines.response.gain.any():
        yield figures.nyquist(analysis.headlines.response)
    yield from (
        [typeset.prose(found.closed.reason)]
        if isinstance(found.closed, Missing)
        else _closed(found.closed, found.figures)
    )


def _crossings(found: Margins, unit: str) -> Iterator[Block]:
    kinds = (("gain margin", found.gains), ("phase margin (degrees)", found.phases))
    for name, own in (kind for kind in kinds if len(kind[1]) > 1):
        rows = [
            [typeset.number(shown(each, found.error, DIGITS)) for each in margin] for margin in own[:_MOST_CROSSINGS]
        ]
        yield Table([name, f"at ({unit})"], rows, "ll", "long")


def _closed(model: Core, found: StepInfo | Missing) -> Iterator[Block]:
    if isinstance(plain_of(model), TransferCore):
        yield from ("The closed loop is $G_c = L/(1 + L)$.", *equations.transfer_function(model, "_c"))
    elif isinstance(model, FractionalCore):
        yield from ("The closed loop is $G_c = L/(1 + L)$.", *equations.formula_of(model, "_c"))
    if model.parameters:
        array = attempt(lambda: routh(model))
        yield typeset.prose(array.reason if isinstance(array, Missing) else verdict_of(array))
        return
    yield from [_facts(found)] if isinstance(found, StepInfo) else ()
    yield from figures.closed_loop(model, found)


def _method(analysis: Analysis, step: Step) -> Iterator[Block]:
    horizon, error = latex(to_sympy(step.horizon), decimals=True), typeset.number(bound(step.error))
    if step.cells:
        method = (
            rf"The response is a series of {step.cells:,} Haar functions.\footnote{{{_KIM_SHIM}.}} "
            f"At the cell midpoints it is within {error} of the true response."
        )
    elif isinstance(analysis.model, DiscreteCore):
        method = f"The {len(step.responses[0].time):,} samples have an estimated error of {error}."
    elif isinstance(analysis.model, FractionalCore):
        method = f"The response is the inverse Laplace transform along a hyperbola, with an estimated error of {error}."
    elif isinstance(analysis.model, LoopCore):
        method = f"The response is found by the method of steps, with an estimated error of {error}."
    else:
        method = (
            "The model is too fast or too large for a Haar series, so the curve joins "
            f"{len(step.responses[0].time):,} samples of the response, with an estimated error of {error}."
        )
    notes = [
        rf"The model starts from rest, and the horizon $t \le {horizon}$ is chosen by the modes that show.",
        method,
    ]
    sizes = zip(analysis.model.shape, (MOST_OUTPUTS, len(step.responses)), ("outputs", "inputs"), strict=True)
    if cut := " and ".join(f"{most} {name}" for size, most, name in sizes if size > most):
        notes.append(f"Only the first {cut} are drawn.")
    if any(response.impulses for response in step.responses):
        notes.append("A triangle marks impulses at $t = 0$, which the curves leave out.")
    if analysis.model.shape == (1, 1) and (weights := step.responses[0].impulses):
        terms = (
            rf"{latex_number(rounded(w[0], 7))}\,\delta{f'^{{({k})}}' * bool(k)}(t)"
            for k, w in enumerate(weights)
            if w[0]
        )
        notes.append(f"They are ${' + '.join(terms).replace('+ -', '- ')}$.")
    if errors := [close_up.error for close_up in step.close_ups if close_up]:
        notes.append(
            "The start is too fast for that horizon, and is drawn again on the left, with an estimated error of "
            f"{typeset.number(bound(max(errors)))}."
        )
    yield " ".join(notes)
