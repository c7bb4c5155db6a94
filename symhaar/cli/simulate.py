"""symhaar simulate"""

import math
from argparse import Namespace
from typing import Any

from ..arithmetic.printing import bound, rounded
from ..bases import Haar
from ..simulation import simulate
from ..simulation.horizon import natural_horizon
from .inputs import read_model, read_precision
from .output import as_json, as_text, print_columns, print_json, working

_DEFAULT_CELLS = 64
_SHOWN_DIGITS = 10
_PRINTED_TIMES = 20  # of an even grid; the cells of a basis are all printed


def run(arguments: Namespace) -> None:
    model, precision = read_model(arguments), read_precision(arguments, "double")
    cells = _DEFAULT_CELLS if arguments.cells is None and precision != "double" else arguments.cells
    if precision != "exact":
        model._require_numbers("A simulation in digits")
    if arguments.t_end is None:
        model._require_numbers("A horizon chosen from the poles, without --t-end,")
    inputs = arguments.input or ["1"]
    with working("Simulating"):
        response = simulate(
            model,
            inputs[0] if len(inputs) == 1 else inputs,
            natural_horizon(model) if arguments.t_end is None else arguments.t_end,
            basis=None if cells is None else Haar(cells),
            x0=None if arguments.x0 is None else arguments.x0.strip(" []").split(","),
            precision=precision,
        )
        error = response.error_estimate
    if arguments.json:
        arrays = {
            name: as_json(getattr(response, name), precision) for name in ("time", "states", "outputs", "coefficients")
        }
        print_json(
            {"precision": precision, "cells": cells, **arrays, "error_estimate": None if error == math.inf else error}
        )
        return

    def row(time: Any, *outputs: Any) -> list[str]:
        if precision != "double":
            return [as_text(value, precision) for value in (time, *outputs)]
        # A series is shown as it is, with its distance from the truth below; other digits are cut to that distance.
        return [f"{time:.{_SHOWN_DIGITS}g}", *(rounded(y, _SHOWN_DIGITS, 0 if cells else error) for y in outputs)]

    stride = 1 if cells else max(1, (len(response.time) - 1) // _PRINTED_TIMES)
    rows = [row(*column) for column in list(zip(response.time, *response.outputs.tolist(), strict=True))[::stride]]
    print_columns(["t", *(f"y{k}" for k in range(1, model.shape[0] + 1))], rows)
    what = (
        f"A series of {cells} Haar functions" if cells else f"{len(rows)} of {len(response.time)} times; --json has all"
    )
    print(f"\n{what}." + ("" if error is None else f" Estimated distance from the true response: {bound(error)}."))
