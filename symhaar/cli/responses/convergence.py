"""symhaar convergence"""

import csv
import io
import re
import sys
from argparse import Namespace
from typing import Any

from ...arithmetic import rounded
from ...bases import Basis
from ...errors import SymhaarError, shorten
from ...progress import working
from ...simulation.orders import DEFAULT_CELLS, Convergence, convergence, notes_of, printed_rows
from ...syntax import require_one_of
from ...systems import latex
from ..advice import in_flags
from ..arguments import BASES, basis_name
from ..inputs import model_file, read_arithmetic, read_basis, read_expression, read_model
from ..output import estimate_as_json, print_json
from ..saving import PICTURES, check_target, save_figure, save_lines
from .feeding import put_in_values, read_horizon, read_inputs, take_measurements, take_record


def run(arguments: Namespace) -> None:
    record = take_record(arguments)
    names = put_in_values(arguments)
    times = arguments.at and [read_expression(arguments, word, names) for word in _words(arguments.at)]
    model, precision = read_model(arguments, names), read_arithmetic(arguments, "double").precision
    table = check_target(arguments.output, "-o", (".csv",), [model_file(arguments), record])
    if record:
        take_measurements(arguments, record, model)
    picture, bases = check_target(arguments.plot, "--plot", PICTURES), _bases(arguments)
    options = {name: getattr(arguments, name) for name in ("x0", "y0", "norm")}
    with working("Measuring"):
        inputs, t_end = read_inputs(arguments, model), read_horizon(arguments, model)
        result = convergence(model, inputs, t_end, bases, precision=precision, at=times, **options)
        if picture:
            save_figure(picture, result.plot)
        if table:
            save_lines(table, [_csv(result)])
    written = [f"Wrote {path}" for path in (table, picture) if path]
    written = [f"Horizon: 0 to {t_end}."] * (arguments.t_end is None) + written
    if arguments.json:
        print_json({"precision": precision, "t_end": str(t_end), "norm": arguments.norm, **_fields(result)})
    elif arguments.csv or arguments.latex:
        sys.stdout.write(_csv(result) if arguments.csv else latex(result) + "\n")
        print(*(in_flags(note, arguments) for note in notes_of(result)), *written, sep="\n", file=sys.stderr)
    else:
        print(in_flags(repr(result), arguments), *written, sep="\n")


def _words(given: list[str] | None) -> list[str]:
    return [word.strip() for each in given or [] for word in each.split(",")]


def _whole_numbers(given: list[str] | None, option: str) -> list[int]:
    for word in _words(given):
        if not re.fullmatch("[0-9]{1,18}", word):
            raise SymhaarError(f"{option} takes whole numbers with commas between them, not {shorten(word)!r}.")
    return list(map(int, _words(given)))


def _bases(arguments: Namespace) -> list[Basis]:
    """--degree and --rule add their bases to those that are named."""
    degrees, rules = _whole_numbers(arguments.degree, "--degree"), [word.lower() for word in _words(arguments.rule)]
    names = [*map(basis_name, _words(arguments.basis)), *["blockpulse"] * bool(rules), *["legendre"] * bool(degrees)]
    bases = []
    for name in names or ["haar"]:
        require_one_of(name, BASES, "--basis")
        for degree in degrees if degrees and name == "legendre" else (None,):
            for rule in rules if rules and name == "blockpulse" else (None,):
                cells = _whole_numbers(arguments.cells, "--cells") or DEFAULT_CELLS
                bases += [read_basis(Namespace(degree=degree, rule=rule), name, count) for count in cells]
    return bases


def _csv(result: Convergence) -> str:
    rows = zip(printed_rows(result), result.orders, result.limited_by, strict=True)
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["basis", "cells", "error", "order", "limited_by"])
    writer.writerows([*row[:3], "" if order is None else row[3], limit] for row, order, limit in rows)
    return text.getvalue()


def _fields(result: Convergence) -> dict[str, Any]:
    return {
        "bases": [row[0] for row in printed_rows(result)],
        "cells": result.cells,
        "errors": [each if isinstance(each, float) else rounded(each, 3) for each in result.errors],
        "orders": result.orders,
        "limited_by": result.limited_by,
        "reference_precision": result.reference_precision,
        "reference_error": estimate_as_json(result.reference_error),
    }
