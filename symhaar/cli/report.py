"""symhaar report"""

import sys
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

from ..analysis import value_strings
from ..arithmetic import rounded
from ..equations import with_remarks
from ..equations.routh_source import is_one_plus
from ..errors import SymhaarError, shorten, warn
from ..progress import working
from ..reduction import Reduction, details_of
from ..reduction.variants import TITLES
from ..report import Analysis, Missing, analyse, check_folder, document, write_folder
from ..report.pages.folder import REDUCED
from ..systems import display, wrapped
from .advice import in_flags
from .inputs import model_file, read_arithmetic, read_model
from .output import print_facts
from .reduce import errors_of, word_notes

_LISTED, _MODEL_DIGITS = 6, 5
_SECTIONS = {
    "poles": None,
    "routh": None,
    "hsv": None,
    "gramians": "gramians",
    "step": "simulate",
}  # and their commands


def run(arguments: Namespace) -> None:
    model, file = read_model(arguments), model_file(arguments)
    folder = Path(arguments.output or f"{file.stem if file else 'symhaar'}-report")
    if (arguments.method or arguments.band) and arguments.order is None:
        raise SymhaarError("--method chooses how to reduce the model. Give --order too.")
    if not file and model.order and is_one_plus(arguments.model, model):
        warn(
            "This report is on the whole expression. For the roots of 1 + L = 0, give L as the model, with --feedback."
        )
    if arguments.feedback and arguments.loop:
        warn(
            "--feedback closes the loop, and --loop then closes it a second time. For the margins of the model as a "
            "loop gain, give only --loop. For a full report on its closed loop, give only --feedback."
        )
    check_folder(folder, arguments.pdf, arguments.html)
    with working("Analysing"):
        arithmetic, method = read_arithmetic(arguments, "double"), arguments.method and arguments.method.strip()
        analysis = analyse(
            model,
            file.name if file else None,
            arithmetic.precision,
            arguments.order,
            method,
            arguments.loop,
            arguments.band,
        )
        analysis = _in_flags(analysis, arguments)
        pages, facts = document(analysis), [*analysis.summary(), *_details(analysis), *_reductions(analysis)]
    written = write_folder(pages, folder, arguments.pdf, arguments.html)
    source = next(written)  # a folder that cannot be written is the only message
    print_facts(
        [
            (
                "Model",
                str(file)
                if file and display.is_in_matrices(model)
                else shorten(str(wrapped(model)).partition("\ndt = ")[0], 300),
            ),
            *facts,
        ]
    )
    announce(chain([source], written), sys.stdout)


def _in_flags(analysis: Analysis, arguments: Namespace) -> Analysis:
    """With the advice in its reasons and notes put into flags."""
    for name, command in _SECTIONS.items():
        if isinstance(section := getattr(analysis, name), Missing):
            worded: dict[str, Any] = {name: Missing(in_flags(section.reason, arguments, command))}
            analysis = replace(analysis, **worded)
    if not isinstance(array := analysis.routh, Missing):
        analysis = replace(analysis, routh=with_remarks(array, lambda own: (in_flags(each, arguments) for each in own)))
    analysis = replace(analysis, doubts=tuple(in_flags(doubt, arguments) for doubt in analysis.doubts))
    missing = {name: each for name, each in analysis.headlines._asdict().items() if isinstance(each, Missing)}
    worded = {name: Missing(in_flags(each.reason, arguments)) for name, each in missing.items()}
    analysis = replace(analysis, headlines=analysis.headlines._replace(**worded))
    if analysis.reduction:
        word_notes(analysis.reduction, arguments)
    if comparison := analysis.comparison:  # which does not follow --digits
        for result in comparison.results.values():
            word_notes(result, arguments, "reduce")
        refusals = {method: in_flags(reason, arguments, "reduce") for method, reason in comparison.refusals.items()}
        analysis = replace(analysis, comparison=comparison._replace(refusals=refusals))
    return analysis


def announce(files: Iterable[Path], stream: TextIO) -> None:
    """Each as soon as it is written, since a later one may fail."""
    for number, file in enumerate(files):
        print("\n" * (not number) + f"Wrote {file}", file=stream, flush=True)


def _details(analysis: Analysis) -> list[tuple[str, str]]:
    poles, values = analysis.poles, analysis.hsv
    label = "Poles" if isinstance(poles, Missing) or not poles.are_dominant else "Dominant poles"
    rows = [(label, poles.reason if isinstance(poles, Missing) else _listed(analysis.pole_strings(analysis.digits)))]
    strings = values.reason if isinstance(values, Missing) else _listed(value_strings(values, analysis.digits))
    return rows + [("Hankel singular values", strings)] * bool(strings)


def _listed(items: list[str]) -> str:
    more = [f"... and {len(items) - _LISTED} more"] if len(items) > _LISTED else []
    return "\n".join(items[:_LISTED] + more) or "none"


def _reductions(analysis: Analysis) -> list[tuple[str, str]]:
    if analysis.comparison is None:
        return _in_brief(analysis.reduction) if analysis.reduction else []
    rows = []
    for result in analysis.comparison.results.values():
        rows += [("", ""), ("Method", f"{TITLES[result.method]}, order {result.order}"), *_in_brief(result)]
    for method, reason in analysis.comparison.refusals.items():
        rows += [("", ""), ("Method", TITLES[method]), ("Note", reason)]
    return rows


def _in_brief(result: Reduction) -> list[tuple[str, str]]:
    model = details_of(result).transfer_function
    shown = f"It is in {REDUCED}."
    if model and model.shape == (1, 1) and (domain := details_of(result).domain).dt:
        shown = display.ratio_text(model.ratio, domain) if result.order <= _LISTED else shown
    elif model and model.shape == (1, 1) and result.order <= _LISTED * 2:
        sides = (display.polynomial_terms(each, _short) for each in (model.ratio.num, model.ratio.den))
        shown = f"{display.fraction_text(*sides).replace('{', '').replace('}', '')}, rounded"
    return [("Reduced model", shown), *errors_of(result)]


def _short(number: Any, decimals: bool) -> str:
    return rounded(number, _MODEL_DIGITS)
