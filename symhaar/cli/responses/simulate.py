"""symhaar simulate"""

import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...arithmetic import EXACT, Arithmetic, bound, rounded, text
from ...bases import Basis
from ...errors import LimitError, SymhaarError
from ...progress import working
from ...simulation import Response, closed_form, formula_text, impulse_response, simulate
from ...systems import Core, DiscreteCore, latex
from ..inputs import model_file, read_arithmetic, read_basis, read_model
from ..output import as_json, estimate_as_json, print_columns, print_json
from ..saving import PICTURES, check_target, csv_lines, save_figure, save_lines
from .feeding import put_in_values, read_horizon, read_inputs, take_measurements, take_record

_NOT_FOR_FORMULAS = ("basis", "cells", "degree", "rule", "method", "tol", "output", "csv")
_DEFAULT_CELLS = 64
_SHOWN_DIGITS = 10
_PRINTED_TIMES = 20  # of an even grid; the cells of a basis are all printed


def run(arguments: Namespace) -> None:
    record = take_record(arguments)
    model, arithmetic = read_model(arguments, put_in_values(arguments)), read_arithmetic(arguments, "double")
    if arguments.formula or arguments.latex:
        return _print_formula(arguments, model, record)
    table = check_target(arguments.output, "-o", (".csv",), [model_file(arguments), record])
    if record:
        take_measurements(arguments, record, model)
    picture = check_target(arguments.plot, "--plot", PICTURES)
    basis = _basis(arguments, arithmetic, isinstance(model, DiscreteCore))
    with working("Simulating"):
        response = _response(arguments, model, basis, arithmetic)
        notes = list(_notes(response, basis, arithmetic))
        if picture:
            save_figure(picture, response.plot)
        if table:
            save_lines(table, csv_lines(response, arithmetic))
    written = [f"Wrote {path}" for path in (table, picture) if isinstance(path, Path)]
    if arguments.json:
        print_json(_fields(response, basis, arithmetic))
    elif arguments.csv:
        sys.stdout.writelines(csv_lines(response, arithmetic))
        print(*notes, *written, sep="\n", file=sys.stderr)
    elif table:
        print(*notes, *written, sep="\n")
    else:
        _print_table(response, basis, arithmetic)
        print(*notes, *written, sep="\n")


def _print_formula(arguments: Namespace, model: Core, record: Path | None) -> None:
    given = (name for name in _NOT_FOR_FORMULAS if getattr(arguments, name) not in (None, False, "auto"))
    if clash := "a file of measurements" if record else next((f"--{name}" for name in given), None):
        raise SymhaarError(f"A formula does not go with {clash}. Leave out one of them.")
    if (arguments.t_end is not None and not arguments.plot) or (arguments.latex and arguments.json):
        raise SymhaarError("With a formula, --t-end serves only --plot, and --latex does not go with --json.")
    picture, digits = check_target(arguments.plot, "--plot", PICTURES), arguments.digits or arguments.double * 15
    with working("Deriving"):
        result = closed_form(model, read_inputs(arguments, model), arguments.x0, arguments.y0)
        shown = latex(result, digits or None) if arguments.latex else formula_text(result, digits)
        if picture:
            save_figure(picture, lambda ax: result.plot(ax, t_end=arguments.t_end))
    if not arguments.json:
        print(shown, *[f"Wrote {picture}"] * bool(picture), sep="\n")
        return
    listed = {"outputs": result.decimals(digits) if digits else result.outputs, "states": _states(result)}
    fields: dict[str, Any] = {
        name: each and list(map(text, each)) for name, each in (listed | {"conditions": result.conditions}).items()
    }
    later = [{"time": text(time), "impulses": _texts(weights)} for time, weights in result.later_impulses.items()]
    print_json(fields | {"impulses": _texts(result.impulses), "later_impulses": later})


def _states(result: Any) -> Any:
    """None for a model that has no list of them."""
    try:
        return result.states
    except LimitError:
        raise
    except SymhaarError:
        return None


def _texts(rows: list[list[Any]]) -> list[list[str]]:
    return [list(map(text, row)) for row in rows]


def _basis(arguments: Namespace, arithmetic: Arithmetic, is_sampled: bool) -> Basis | None:
    chosen = (arguments.basis, arguments.cells, arguments.degree, arguments.rule)
    if (
        (arithmetic is not EXACT or is_sampled)
        and arguments.method == "auto"
        and all(option is None for option in chosen)
    ):
        return None
    implied = "blockpulse" if arguments.rule or arguments.method == "lee-kim" else "haar"
    name = arguments.basis or ("legendre" if arguments.degree is not None else implied)
    return read_basis(arguments, name, _DEFAULT_CELLS if arguments.cells is None else arguments.cells)


def _response(arguments: Namespace, model: Core, basis: Basis | None, arithmetic: Arithmetic) -> Response:
    model.require_numbers("A simulation in digits", arithmetic)
    inputs, channel, t_end = read_inputs(arguments, model), arguments.channel, read_horizon(arguments, model)
    options: dict[str, Any] = {
        "basis": basis,
        "method": arguments.method,
        "precision": arithmetic.precision,
        "tol": arguments.tol,
    }
    if arguments.impulse:
        return impulse_response(model, t_end, input=(channel or 1) - 1, **options)
    return simulate(model, inputs, t_end, x0=arguments.x0, y0=arguments.y0, **options)


def _notes(response: Response, basis: Basis | None, arithmetic: Arithmetic) -> Iterator[str]:
    for time, weights in [(0, response.impulses), *response.later_impulses.items()][: _PRINTED_TIMES + 1]:
        for order, row in enumerate(weights):
            name = f"delta's derivative {order}" if order else "an impulse"
            at = arithmetic.shown(time) if time else "0"
            yield f"At t = {at}, {name} of weight {', '.join(arithmetic.shown(weight) for weight in row)}."
    if len(response.later_impulses) > _PRINTED_TIMES:
        yield "There are more impulses; --json has all."
    error = response.error_estimate
    what = f"A series of {basis.size} {type(basis).__name__} functions." if basis else ""
    yield f"{what} {'' if error is None else f'Estimated distance from the true response: {bound(error)}.'}".strip()


def _print_table(response: Response, basis: Basis | None, arithmetic: Arithmetic) -> None:
    # A series is shown as it is, with its distance from the truth below; other digits are cut to that distance.
    digits, error = arithmetic.digits(_SHOWN_DIGITS), 0 if basis else response.error_estimate

    def row(time: Any, *outputs: Any) -> list[str]:
        if arithmetic is EXACT:
            return [arithmetic.shown(value) for value in (time, *outputs)]
        fits_double = not time or sys.float_info.min < time < sys.float_info.max
        when = f"{float(time):.{_SHOWN_DIGITS}g}" if fits_double else rounded(time, _SHOWN_DIGITS)
        return [when, *(rounded(output, digits, error) for output in outputs)]

    outputs, stride = response.outputs.tolist(), 1 if basis else max(1, (len(response.time) - 1) // _PRINTED_TIMES)
    rows = [row(*column) for column in list(zip(response.time, *outputs, strict=True))[::stride]]
    print_columns(["t", *(f"y{k + 1}" for k in range(len(outputs)))], rows)
    print("" if basis else f"\n{len(rows)} of {len(response.time)} times; --csv and --json have all.")


def _fields(response: Response, basis: Basis | None, arithmetic: Arithmetic) -> dict[str, Any]:
    def listed(weights: list[Any]) -> list[Any]:
        return [as_json(row, arithmetic) for row in weights]

    names, error = ("time", "states", "outputs", "coefficients", "initial_state"), response.error_estimate
    later, absent = response.later_impulses.items(), ("states", "initial_state") * (_states(response) is None)
    return {
        "precision": arithmetic.precision,
        "cells": basis and basis.cells,
        **{name: None if name in absent else as_json(getattr(response, name), arithmetic) for name in names},
        "impulses": listed(response.impulses),
        "later_impulses": [{"time": as_json(time, arithmetic), "impulses": listed(weights)} for time, weights in later],
        "error_estimate": estimate_as_json(error),
    }
