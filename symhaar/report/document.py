"""The report on a model: its sections in order, and those on its structure."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any

import mpmath

from ..analysis import HankelSingularValues, operator_of, value_strings
from ..arithmetic.formulas.regions import in_words
from ..arithmetic.printing import bound, latex, latex_text, rounded
from ..equations import SYMBOLS, Gramians, RouthArray, caveats, named_gramians, routh_latex, routh_table, verdict_of
from ..errors import counted
from ..formats.jsonfile import to_json
from ..reduction import Reduction, details_of
from ..systems import DelayCore, DiscreteCore, FractionalCore, LoopCore, StateCore, TransferCore, as_core
from ..systems.cores import domain_of, plain_of
from ..version import VERSION
from . import delays, equations, figures, responses, typeset
from .analysis import Analysis, Missing, Poles, dc_change
from .comparison import Comparison
from .doubts import attempt
from .pages import Block, Document, Formula, Heading, Table
from .pages.folder import REDUCED
from .pages.tex import LINE, SHRUNK_LINE, table_width

_MOST_ROWS, _MOST_ZEROS = 300, 10
_KIM = r"H.-C.~Kim, \emph{Model Reductions of Unstable SISO Systems Using Closed-Form Gramians}"
_MATIGNON = (
    r"D.~Matignon, \emph{Stability Results for Fractional Differential Equations "
    "with Applications to Control Processing}"
)
_SAVED = rf"The file \texttt{{{REDUCED}}}, beside this report, has the reduced model with all its digits."


def document(analysis: Analysis) -> Document:
    headlines = analysis.headlines
    sections: list[tuple[str, Any, Callable[[Analysis, Any], Iterator[Block]]]] = [
        ("Model", analysis.model, _model),
        ("The loop", headlines.loop, responses.loop),
        ("Poles and zeros", analysis.poles, _poles),
        ("Frequency response", headlines, responses.frequency),
        ("Step response", headlines, responses.step),
        ("Reduced model", analysis.reduction, _reduction),
        ("Rational approximants", analysis.comparison, _approximants),
        ("Hankel singular values", analysis.hsv, _hsv),
        ("Routh array", analysis.routh, _routh),
        ("Gramians", None if isinstance(analysis.model, DelayCore) else analysis.gramians, _gramians),
    ]
    if isinstance(analysis.model, LoopCore | FractionalCore):  # which have none of the last three
        del sections[-3:]
    blocks: list[Block] = [
        Table([], [[label, typeset.prose(value)] for label, value in analysis.summary()], "ll", "wrapped")
    ]
    blocks += [rf"\textbf{{Warning.}} {typeset.prose(doubt)}" for doubt in analysis.doubts]
    for title, result, write in (section for section in sections if section[1] is not None):
        blocks.append(Heading(title, room=1.2))
        if isinstance(result, Missing):
            blocks.append(typeset.prose(result.reason))
            blocks += _zeros(analysis) if write is _poles else ()
        elif analysis.model.order == 0 and write in (_hsv, _routh, _gramians):
            blocks.append("The model has no states.")
        else:
            blocks += write(analysis, result)
    remark = f"Made with symhaar {VERSION}. Rounded numbers are right to one unit in the last place shown."
    saved = [(REDUCED, to_json(as_core(result.system)).encode()) for result in analysis.reductions[:1]]
    return Document(f"Analysis of {latex_text(analysis.name or 'a linear model')}", remark, blocks, saved)


def _model(analysis: Analysis, model: Any) -> Iterator[Block]:
    plain, is_sampled = plain_of(model), isinstance(model, DiscreteCore)
    if isinstance(plain, StateCore):
        change, now = ("x_{k+1}", "_k") if is_sampled else (r"\dot x", "")
        yield (
            rf"The model is ${'' if plain.E is None else 'E '}{change} = A x{now} + B u{now}$, "
            rf"$y{now} = C x{now} + D u{now}$, with "
            rf"$x \in \mathbb{{R}}^{{{model.order}}}$, $u \in \mathbb{{R}}^{{{model.shape[1]}}}$ and "
            rf"$y \in \mathbb{{R}}^{{{model.shape[0]}}}$."
        )
        yield from equations.named_matrices(plain.named)
    elif isinstance(model, LoopCore):
        yield from delays.loop(model)
    elif isinstance(model, DelayCore):
        yield from delays.model(model)
    elif isinstance(model, FractionalCore):
        yield from equations.formula_of(model)
        yield r"Its powers are on the principal branch, $-\pi < \arg s \le \pi$."
    elif model.is_scalar_formula:
        yield from equations.transfer_function(model)
    else:
        yield from equations.formula_of(model)


def _poles(analysis: Analysis, poles: Poles) -> Iterator[Block]:
    yield from _pole_table(analysis, poles)
    yield from _zeros(analysis)
    yield from figures.roots(poles, analysis.headlines.zeros, domain_of(analysis.model))


def _zeros(analysis: Analysis) -> Iterator[Block]:
    if isinstance(zeros := analysis.headlines.zeros, Missing):
        yield typeset.prose(zeros.reason)
    elif not len(zeros.values):
        yield "It has no finite zeros."
    elif zeros.errors is None:
        yield from equations.numbered("z", zeros.values)
    else:
        pairs = zip(zeros.strings(analysis.digits), zeros.values, strict=True)
        rows = [[typeset.number(_paired(shown, zero))] for shown, zero in pairs if zero.imag >= 0]
        yield (
            "The zeros" + " are the invariant ones, and" * (analysis.model.shape != (1, 1)) + " run in the same order."
        )
        yield Table(["zero"], rows, "l", "long")


def _paired(shown: str, root: Any) -> str:
    return shown.replace(" + ", r" \pm ") if root.real or not root.imag else r"\pm " + shown


def _pole_table(analysis: Analysis, poles: Poles) -> Iterator[Block]:
    if isinstance(analysis.model, FractionalCore):
        yield (
            r"Only the poles on the principal sheet count. The model is stable if each has $|\arg s| > \pi/2$, and "
            rf"none is at 0.\footnote{{{_MATIGNON}.}}"
        )
    if not len(poles.values):
        yield "The search has found no dominant pole." if poles.are_dominant else "The model has no finite poles."
        return
    if poles.balls is None:
        yield from equations.numbered("p", poles.values)
        return
    upper = [
        row
        for row in zip(analysis.pole_strings(analysis.digits), poles.values, poles.errors, strict=True)
        if row[1].imag >= 0
    ]
    rows, is_sampled = [], isinstance(analysis.model, DiscreteCore)
    for _, equal in groupby(upper, key=lambda row: row[1]):
        (shown, pole, error), *others = equal
        times = rf"\ (\times {len(others) + 1})" if others else ""
        rows.append([typeset.number(_paired(shown, pole) + times), _damping(pole, error, is_sampled)])
    accuracy = (
        "They are roots of the exact characteristic polynomial, enclosed in ball arithmetic."
        if poles.certified
        else f"They come from LAPACK, with an estimated error of at most {typeset.number(bound(max(poles.errors)))}."
    )
    if poles.are_dominant:
        accuracy = (
            "These are only the dominant ones that a search has found, and any that are not stable. Their estimated "
            f"error is at most {typeset.number(bound(max(poles.errors)))}."
        )
    if isinstance(analysis.model, LoopCore):
        accuracy = "These are the rightmost of infinitely many. The argument principle proves that none is left out."
    if isinstance(analysis.model, FractionalCore):
        accuracy = "The argument principle proves that none is left out."
    accuracy += r" The damping is that of $\ln z$." * is_sampled
    yield f"The poles run from the largest {'size' if is_sampled else 'real part'} down{_cut(rows)}. {accuracy}"
    yield Table(["pole", "damping"], rows[:_MOST_ROWS], "ll", "long")


def _damping(pole: Any, error: Any, is_sampled: bool) -> str:
    if is_sampled and abs(pole) > 20 * error:
        pole, error = mpmath.log(pole), 2 * error / abs(pole) + 1e-16
    elif is_sampled:
        return ""
    return typeset.number(rounded(-pole.real / abs(pole), 4, 2 * error / abs(pole))) if abs(pole) > 20 * error else ""


def _cut(rows: Sequence[Any]) -> str:
    return f", and the table ends after {_MOST_ROWS} rows" if len(rows) > _MOST_ROWS else ""


def _routh(analysis: Analysis, array: RouthArray) -> Iterator[Block]:
    if isinstance(analysis.model, DiscreteCore):
        yield "The map $z = (1 + s)/(1 - s)$ first takes the unit circle to the imaginary axis."
    for notation, kind in ((latex, "in exact arithmetic"), (equations.decimal, "computed exactly and shown rounded")):
        if len(array.rows) <= 25 and table_width(routh_table(array, notation)) <= SHRUNK_LINE - 10:
            yield f"This is the characteristic polynomial's array, {kind}."
            yield Formula(routh_latex(array, notation))
            break
    else:
        column = [
            [f"$s^{{{len(array.rows) - k}}}$", f"${equations.decimal(row[0])}$"] for k, row in enumerate(array.rows, 1)
        ]
        if table_width(column) <= LINE:
            yield "The array is computed exactly. It does not fit the page, so only its first column is shown."
            yield Table(["row", "first entry"], column, "ll", "long")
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
        yield "The model is stable exactly when"
        yield from map(typeset.formula, conditions)
    yield from map(typeset.prose, caveats(array))


def _gramians(analysis: Analysis, gramians: Gramians) -> Iterator[Block]:
    solved = r"$A W_c + W_c A^T + B B^T = 0$, $A^T W_o + W_o A + C^T C = 0$"
    solved += "" if gramians.cross is None else r" and $A W_{co} + W_{co} A + B C = 0$"
    if isinstance(analysis.model, DiscreteCore):
        solved = r"$A W_c A^T - W_c + B B^T = 0$, $A^T W_o A - W_o + C^T C = 0$"
        solved += "" if gramians.cross is None else r" and $A W_{co} A - W_{co} + B C = 0$"
    if isinstance(plain := plain_of(analysis.model), TransferCore):
        setting = "for the controllable canonical form, with the coefficients in the last row of $A$"
    else:
        setting = "for the model's own states" + ("" if plain.to_ss().E is None else ", with $E$ divided out")
    yield rf"They solve {solved}, {setting}. They are computed exactly, from a closed form.\footnote{{{_KIM}.}}"
    named = {SYMBOLS[name]: matrix for name, matrix in named_gramians(gramians).items()}
    yield from equations.matrices(named, False, r"The command \texttt{symhaar gramians} gives all of them.")


def _hsv(analysis: Analysis, values: HankelSingularValues) -> Iterator[Block]:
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
        source = "a rational stand-in" if isinstance(analysis.model, DelayCore) and not operator_of(values) else source
        source = "low-rank factors of the Gramians" if len(values) < analysis.model.states else source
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
        yield Table(["$k$", r"$\sigma_k$"], rows[:_MOST_ROWS], "rl", "long")
    yield from figures.singular_values(analysis, values)


def _reduction(analysis: Analysis, reduction: Reduction) -> Iterator[Block]:
    details = details_of(reduction)
    words = [typeset.prose(details.headline()) + "."]
    if reduction.method == "signed":
        words.append(rf"The method is Kim's.\footnote{{{_KIM}.}}")
    elif unstable := details.hankel.unstable:
        words.append(f"The part that is not stable, with {counted(unstable, 'pole')}, is kept whole.")
    gap = "the change in the normalised coprime factors" if reduction.method == "coprime" else "$G - G_r$"
    words.append(rf"The peak over frequency of the gain of {gap} is {typeset.number(details.error_text())}.")
    if reduction.error_is_sampled:
        words.append("That is sampled: it is the highest gain that values of the whole model have shown.")
    if reduction.method == "interpolate":
        words.append("This method has no error bound.")
    elif reduction.error_bound is None:
        words.append("For an unstable model this method has no error bound.")
    elif reduction.error_bound:
        words.append(f"The dropped Hankel singular values bound it by {typeset.number(details.bound_text())}.")
    if change := dc_change(analysis.headlines.dc_gain, reduction):
        words.append(typeset.prose(f"The {change}."))
    yield " ".join([*words, *map(typeset.prose, reduction.notes)])
    yield from (shown := list(equations.reduced_model(reduction)))
    yield "It is rounded here. " * any("approx" in str(each) for each in shown) + _SAVED
    yield from _dc_matrices(analysis, reduction)
    yield from figures.reduction(analysis, reduction)


def _dc_matrices(analysis: Analysis, reduction: Reduction) -> Iterator[Block]:
    before, after = analysis.headlines.dc_gain, attempt(reduction.system.dc_gain)
    rest = domain_of(analysis.model).rest
    yield from responses.dc_matrices({f"G({rest})": before, f"G_r({rest})": after})


def _approximants(analysis: Analysis, comparison: Comparison) -> Iterator[Block]:
    yield from delays.approximants(comparison)
    yield f"They are rounded here. {_SAVED.replace('the reduced model', 'the first')}"
    yield from figures.approximants(analysis, comparison)
