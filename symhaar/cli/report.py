"""symhaar report"""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from ..analysis import value_strings
from ..equations import verdict_of, with_remarks
from ..equations.routh_source import is_one_plus
from ..errors import SymhaarError, shorten, warn
from ..progress import working
from ..reduction.variants import TITLES
from ..report import Analysis, Missing, analyse, check_folder, compile_pdf, write_report
from ..systems import StateCore, wrapped
from .advice import in_flags
from .inputs import model_file, read_arithmetic, read_model
from .output import print_facts
from .reduce import facts_of, word_notes

_LISTED = 6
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
    if arguments.method and arguments.order is None:
        raise SymhaarError("--method chooses how to reduce the model. Give --order too.")
    if not file and model.order and is_one_plus(arguments.model, model):
        warn(
            "This report is on the whole expression. For the roots of 1 + L = 0, give L as the model, with --feedback."
        )
    check_folder(folder)
    with working("Analysing"):
        arithmetic, method = read_arithmetic(arguments, "double"), arguments.method and arguments.method.strip()
        analysis = analyse(model, file.name if file else None, arithmetic.precision, arguments.order, method)
        analysis = _in_flags(analysis, arguments)
        source = write_report(analysis, folder)
    shown = str(file) if isinstance(model, StateCore) else shorten(wrapped(model), 300)
    print_facts([("Model", shown), *analysis.summary(), *_details(analysis), *_reductions(analysis)])
    announce(source, arguments.pdf, sys.stdout)


def _in_flags(analysis: Analysis, arguments: Namespace) -> Analysis:
    """With the advice in its reasons and notes put into flags."""
    for name, command in _SECTIONS.items():
        if isinstance(section := getattr(analysis, name), Missing):
            worded: dict[str, Any] = {name: Missing(in_flags(section.reason, arguments, command))}
            analysis = replace(analysis, **worded)
    if not isinstance(array := analysis.routh, Missing):
        analysis = replace(analysis, routh=with_remarks(array, lambda own: (in_flags(each, arguments) for each in own)))
    analysis = replace(analysis, doubts=tuple(in_flags(doubt, arguments) for doubt in analysis.doubts))
    if analysis.reduction:
        word_notes(analysis.reduction, arguments)
    if comparison := analysis.comparison:  # which does not follow --digits
        for result in comparison.results.values():
            word_notes(result, arguments, "reduce")
        refusals = {method: in_flags(reason, arguments, "reduce") for method, reason in comparison.refusals.items()}
        analysis = replace(analysis, comparison=comparison._replace(refusals=refusals))
    return analysis


def announce(source: Path, with_pdf: bool, stream: TextIO) -> None:
    """Say where a report is, and compile it if that is wanted."""
    print(f"\nWrote {source}", file=stream, flush=True)
    if with_pdf:
        with working("Running pdflatex"):
            pdf = compile_pdf(source.parent)
        if pdf:
            print(f"Wrote {pdf}", file=stream)


def _details(analysis: Analysis) -> list[tuple[str, str]]:
    poles, array, values = analysis.poles, analysis.routh, analysis.hsv
    rows = [("Poles", poles.reason if isinstance(poles, Missing) else _listed(analysis.pole_strings(analysis.digits)))]
    if not isinstance(array, Missing) and array.stable is None:
        rows.append(("Conditions", shorten(verdict_of(array), 600)))
    strings = values.reason if isinstance(values, Missing) else _listed(value_strings(values, analysis.digits))
    return [*rows, ("Hankel singular values", strings)]


def _listed(items: list[str]) -> str:
    more = [f"... and {len(items) - _LISTED} more"] if len(items) > _LISTED else []
    return "\n".join(items[:_LISTED] + more) or "none"


def _reductions(analysis: Analysis) -> list[tuple[str, str]]:
    if analysis.comparison is None:
        return facts_of(analysis.reduction) if analysis.reduction else []
    rows = []
    for result in analysis.comparison.results.values():
        rows += [("", ""), ("Method", f"{TITLES[result.method]}, order {result.order}"), *facts_of(result)]
    for method, reason in analysis.comparison.refusals.items():
        rows += [("", ""), ("Method", TITLES[method]), ("Note", reason)]
    return rows
