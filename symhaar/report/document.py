"""report.tex: one function for each section."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby
from typing import Any

from .. import __version__
from ..analysis import HankelSingularValues, operator_of, value_strings
from ..arithmetic.formulas.regions import in_words
from ..arithmetic.printing import bound, latex, latex_number, latex_text, rounded
from ..arithmetic.scalars import to_sympy
from ..equations import SYMBOLS, Gramians, RouthArray, caveats, named_gramians, routh_latex, routh_table, verdict_of
from ..errors import counted
from ..reduction import Reduction, details_of
from ..systems import DelayCore, StateCore, TransferCore
from . import delays, equations, typeset
from .analysis import Analysis, Missing, Poles
from .comparison import Comparison
from .figures import step_height
from .step import MOST_INPUTS, MOST_OUTPUTS, Step

_MOST_ROWS, _MOST_ZEROS = 300, 10
_KIM = r"H.-C.~Kim, \emph{Model Reductions of Unstable SISO Systems Using Closed-Form Gramians}"
_KIM_SHIM = r"B.-S.~Kim and I.-J.~Shim, \emph{Study for State Analysis of Linear Systems using Haar Wavelet}"


def document(analysis: Analysis, figures: Collection[str]) -> str:
    def figure(name: str, caption: str) -> list[str]:
        return [typeset.figure(name, caption)] if name in figures else []

    sections: list[tuple[str, Any, Callable[[Analysis, Any], Iterator[str]], list[str]]] = [
        ("Model", analysis.model, _model, []),
        ("Poles", analysis.poles, _poles, figure("poles.pdf", "The poles in the complex plane.")),
        ("Routh array", analysis.routh, _routh, []),
        ("Gramians", analysis.gramians, _gramians, []),
        (
            "Hankel singular values",
            analysis.hsv,
            _hsv,
            figure("hsv.pdf", "The Hankel singular values.")
            + figure("pair.pdf", "The Schmidt pair of the largest value: the past input that leaves the most output."),
        ),
        ("Step response", analysis.step, _step, figure("step.pdf", "The response to a unit step.")),
    ]
    if analysis.reduction:
        gains = figure("reduction.pdf", "The gains of the model, of the reduced model and of their difference.")
        sections.insert(-1, ("Reduced model", analysis.reduction, _reduction, gains))
    if analysis.comparison:
        channel = "" if analysis.model.shape == (1, 1) else ", from the first input to the first output"
        pictures = figure("errors.pdf", "The gain of the error over frequency.")
        pictures += figure("impulses.pdf", f"The impulse responses{channel}. A triangle marks any impulse in them.")
        sections.insert(-1, ("Rational approximants", analysis.comparison, _approximants, pictures))
    if isinstance(analysis.model, DelayCore):  # its Gramians are operators
        sections = [section for section in sections if section[2] is not _gramians]
    parts = [typeset.PREAMBLE + r"\begin{document}", *_title(analysis)]
    for title, result, write, pictures in sections:
        if isinstance(result, Step):  # keep the words with their figure
            parts.append(rf"\room{{{step_height(result) + 1.4:.1f}in}}")
        parts.append(rf"\section{{{title}}}")
        if isinstance(result, Missing):
            parts.append(typeset.prose(result.reason))
        elif analysis.model.order == 0 and write not in (_model, _step):
            parts.append("The model has no states.")
        else:
            parts += [*write(analysis, result), *pictures]
    return "\n\n".join([*parts, r"\end{document}"]) + "\n"


def _title(analysis: Analysis) -> Iterator[str]:
    subject = latex_text(analysis.name) if analysis.name else "a linear model"
    yield (
        rf"\begin{{center}}{{\LARGE Analysis of {subject}\par}}\smallskip{{\small Made with symhaar {__version__}. "
        r"Rounded numbers are right to one unit in the last place shown.}\end{center}"
    )
    rows = "\n".join(rf"{label} & {typeset.prose(value)} \\" for label, value in analysis.summary())
    column = r"p{0.6\linewidth}" if max(len(value) for _, value in analysis.summary()) > 60 else "l"
    yield (
        rf"\begin{{center}}\begin{{tabular}}{{l{column}}}\toprule"
        + f"\n{rows}\n"
        + r"\bottomrule\end{tabular}\end{center}"
    )
    for doubt in analysis.doubts:
        yield rf"\textbf{{Warning.}} {typeset.prose(doubt)}"


def _model(analysis: Analysis, model: Any) -> Iterator[str]:
    if isinstance(model, StateCore):
        yield (
            rf"The model is ${'' if model.E is None else 'E '}\dot x = A x + B u$, $y = C x + D u$, with "
            rf"$x \in \mathbb{{R}}^{{{model.order}}}$, $u \in \mathbb{{R}}^{{{model.shape[1]}}}$ and "
            rf"$y \in \mathbb{{R}}^{{{model.shape[0]}}}$."
        )
        yield from equations.named_matrices(model.named)
    elif isinstance(model, DelayCore):
        yield from delays.model(model)
    elif isinstance(model, TransferCore) and model.shape == (1, 1):
        yield from equations.transfer_function(model.ratio)
    else:
        yield from equations.formula_of(model)


def _poles(analysis: Analysis, poles: Poles) -> Iterator[str]:
    if not len(poles.values):
        yield "The model has no finite poles."
        return
    if poles.balls is None:
        yield from equations.numbered("p", poles.values)
        return
    upper = [
        row
        for row in zip(analysis.pole_strings(analysis.digits), poles.values, poles.errors, strict=True)
        if row[1].imag >= 0
    ]
    rows = []
    for _, equal in groupby(upper, key=lambda row: row[1]):
        (shown, pole, error), *others = equal
        paired = shown.replace(" + ", r" \pm ") if pole.real or not pole.imag else r"\pm " + shown
        times = rf"\ (\times {len(others) + 1})" if others else ""
        known = abs(pole) > 20 * error
        damping = rounded(-pole.real / abs(pole), 4, 2 * error / abs(pole)) if known else ""
        rows.append([typeset.number(paired + times), typeset.number(damping) if known else ""])
    accuracy = (
        "They are roots of the exact characteristic polynomial, enclosed in ball arithmetic."
        if poles.certified
        else f"They come from LAPACK, with an estimated error of at most {typeset.number(bound(max(poles.errors)))}."
    )
    yield f"The poles run from the largest real part down{_cut(rows)}. {accuracy}"
    yield typeset.table(["pole", "damping"], rows[:_MOST_ROWS], "ll")


def _cut(rows: Sequence[Any]) -> str:
    return f", and the table ends after {_MOST_ROWS} rows" if len(rows) > _MOST_ROWS else ""


def _routh(analysis: Analysis, array: RouthArray) -> Iterator[str]:
    for notation, kind in ((latex, "in exact arithmetic"), (equations.decimal, "computed exactly and shown rounded")):
        if len(array.rows) <= 25 and typeset.table_width(routh_table(array, notation)) <= typeset.SHRUNK_LINE - 10:
            yield f"This is the characteristic polynomial's array, {kind}.\n" + typeset.fitted(
                routh_latex(array, notation)
            )
            break
    else:
        column = [
            [f"$s^{{{len(array.rows) - k}}}$", f"${equations.decimal(row[0])}$"] for k, row in enumerate(array.rows, 1)
        ]
        if typeset.table_width(column) <= typeset.LINE:
            yield "The array is computed exactly. It does not fit the page, so only its first column is shown."
            yield typeset.table(["row", "first entry"], column, "ll")
        else:
            yield "The array does not fit the page."
    for power, note in array.notes.items():
        words, _, factor = note.partition("factor ")
        yield f"Row $s^{{{power}}}$ had {words}" + (f"factor ${factor.replace('^', '^{')}}}$." if factor else ".")
    if array.stable is not None:
        yield typeset.prose(verdict_of(array))
        return
    conditions = [r" \text{ or } ".join(each) for each in in_words([each.gts for each in array.conditions], latex)]
    if sum(map(len, conditions)) > equations.LONGEST_POLYNOMIAL:
        yield r"The conditions for stability do not fit the page. In Python, \texttt{symhaar.routh} gives them."
    else:
        yield "The model is stable exactly when\n" + "\n".join(map(typeset.formula, conditions))
    yield from map(typeset.prose, caveats(array))


def _gramians(analysis: Analysis, gramians: Gramians) -> Iterator[str]:
    solved = r"$A W_c + W_c A^T + B B^T = 0$, $A^T W_o + W_o A + C^T C = 0$"
    solved += "" if gramians.cross is None else r" and $A W_{co} + W_{co} A + B C = 0$"
    if isinstance(analysis.model, TransferCore):
        setting = "for the controllable canonical form, with the coefficients in the last row of $A$"
    else:
        setting = "for the model's own states" + ("" if analysis.model.to_ss().E is None else ", with $E$ divided out")
    yield rf"They solve {solved}, {setting}. They are computed exactly, from a closed form.\footnote{{{_KIM}.}}"
    named = {SYMBOLS[name]: matrix for name, matrix in named_gramians(gramians).items()}
    yield from equations.matrices(named, False, r"The command \texttt{symhaar gramians} gives all of them.")


def _hsv(analysis: Analysis, values: HankelSingularValues) -> Iterator[str]:
    meaning = r"The values $\sigma_k = \sqrt{\lambda_k(W_c W_o)}$ measure how much each balanced state matters."
    if operator_of(values):
        yield from delays.values(values)
        meaning = f"These are the {len(values)} largest."
    if "inf" in value_strings(values):
        meaning += " Each pole that is not stable gives an infinite value, and the others belong to the stable part."
    if analysis.model.parameters:
        yield meaning + " These formulas hold where the model is stable."
        yield from equations.numbered(r"\sigma", list(values.values))
        return
    rows = [[str(k), typeset.number(shown)] for k, shown in enumerate(value_strings(values, analysis.digits), 1)]
    if values.certified:
        method = "Every digit is certified in ball arithmetic."
        method += (
            " A zero is exact, and marks a state that is algebraic or not minimal."
            if values.values[-1] == 0 == values.errors[-1]
            else ""
        )
    else:
        error = typeset.number(bound(max(values.errors)))
        source = "a projection of the operator" if operator_of(values) else "the square-root method"
        method = f"They come from {source} in double precision, with estimated errors of up to {error}."
        known = [row for row in rows if "<" not in row[1]]
        if len(known) < len(rows):
            method += (
                f" Of them, {len(rows) - len(known)} are too near their error to have a digit, and are not listed."
            )
            rows = known
    if (zeros := sum(row[1] == typeset.number("0") for row in rows)) > _MOST_ZEROS:
        method += f" The last {zeros} are zero."
        rows = rows[:-zeros]
    yield f"{meaning} They descend{_cut(rows)}. {method}" if _cut(rows) else f"{meaning} {method}"
    if rows:
        yield typeset.table(["$k$", r"$\sigma_k$"], rows[:_MOST_ROWS], "rl")


def _reduction(analysis: Analysis, reduction: Reduction) -> Iterator[str]:
    details = details_of(reduction)
    words = [typeset.prose(details.headline()) + "."]
    if reduction.method == "signed":
        words.append(rf"The method is Kim's.\footnote{{{_KIM}.}}")
    elif unstable := details.hankel.unstable:
        words.append(f"The part that is not stable, with {counted(unstable, 'pole')}, is kept whole.")
    words.append(rf"The peak over frequency of the gain of $G - G_r$ is {typeset.number(details.error_text())}.")
    if reduction.error_bound is None:
        words.append("For an unstable model this method has no error bound.")
    elif reduction.error_bound:
        words.append(f"The dropped Hankel singular values bound it by {typeset.number(details.bound_text())}.")
    yield " ".join([*words, *map(typeset.prose, reduction.notes)])
    yield from equations.reduced_model(reduction)


def _approximants(analysis: Analysis, comparison: Comparison) -> Iterator[str]:
    return delays.approximants(comparison)


def _step(analysis: Analysis, step: Step) -> Iterator[str]:
    horizon, error = latex(to_sympy(step.horizon), decimals=True), typeset.number(bound(step.error))
    if step.cells:
        method = (
            rf"The response is a series of {step.cells:,} Haar functions.\footnote{{{_KIM_SHIM}.}} "
            f"At the cell midpoints it is within {error} of the true response."
        )
    else:
        method = (
            "The model is too fast for a Haar series on this horizon, so the curve joins "
            f"{len(step.responses[0].time):,} samples of the response, with an estimated error of {error}."
        )
    notes = [
        rf"The model starts from rest, and the horizon $t \le {horizon}$ is chosen by the modes that show.",
        method,
    ]
    sizes = zip(analysis.model.shape, (MOST_OUTPUTS, MOST_INPUTS), ("outputs", "inputs"), strict=True)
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
