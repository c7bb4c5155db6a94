"""symhaar report"""

from argparse import Namespace
from pathlib import Path

from ..errors import SymhaarError, shorten
from ..progress import working
from ..reduction import reduce
from ..report import Analysis, Missing, analyse, check_folder, compile_pdf, write_report
from ..systems import StateSpace
from .inputs import model_file, read_model, read_precision
from .output import print_facts
from .reduce import facts_of

_LISTED = 6


def run(arguments: Namespace) -> None:
    model, file = read_model(arguments), model_file(arguments)
    folder = Path(arguments.output or f"{file.stem if file else 'symhaar'}-report")
    if arguments.method and arguments.order is None:
        raise SymhaarError("--method chooses how to reduce the model. Give --order too.")
    check_folder(folder)
    with working("Analysing"):
        precision, method = read_precision(arguments, "double"), (arguments.method or "truncate").strip()
        reduction = None if arguments.order is None else reduce(model, arguments.order, None, method, precision)
        analysis = analyse(model, file.name if file else None, precision, reduction)
        source = write_report(analysis, folder)
    shown = str(file) if isinstance(model, StateSpace) else shorten(model, 300)
    print_facts(
        [("Model", shown), *analysis.summary(), *_details(analysis), *(facts_of(reduction) if reduction else [])]
    )
    print(f"\nWrote {source}", flush=True)
    if arguments.pdf:
        with working("Running pdflatex"):
            pdf = compile_pdf(folder)
        print(f"Wrote {pdf}")


def _details(analysis: Analysis) -> list[tuple[str, str]]:
    poles, array, values = analysis.poles, analysis.routh, analysis.hsv
    rows = [("Poles", poles.reason if isinstance(poles, Missing) else _listed(analysis.pole_strings(analysis.digits)))]
    if not isinstance(array, Missing) and array.stable is None:
        rows.append(("Conditions", shorten(array._verdict(), 600)))
    strings = values.reason if isinstance(values, Missing) else _listed(values._strings(analysis.digits))
    return [*rows, ("Hankel singular values", strings)]


def _listed(items: list[str]) -> str:
    more = [f"... and {len(items) - _LISTED} more"] if len(items) > _LISTED else []
    return "\n".join(items[:_LISTED] + more) or "none"
