"""Rows on the command line. Each model comes from a file, and a way out is followed by its flags."""

import io
import json
import re
import warnings
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from unittest import mock

import numpy as np
import sympy
from matplotlib.figure import Figure

import symhaar as sh
from symhaar.arithmetic import T, text
from symhaar.cli import main
from symhaar.syntax import read_signal

from .analysis import band_for, check_gramians, check_hsv, check_reduction, order_for
from .files import check_summary, quick_reports
from .responses import (
    BASES,
    MIDPOINTS,
    WITHOUT_SERIES,
    check_convergence,
    check_formulas,
    check_margins,
    check_step_figures,
    times,
)
from .rows import close, numbers, rows_on

row = rows_on("Commands")


def run(command, case, *options):
    model = (case.source or case).model
    if command == "report":
        sh.save(model, "G.json")
    # For the others the file is not read again and again, and the model keeps what is known of it.
    loading = nullcontext() if command == "report" else mock.patch("symhaar.cli.inputs.load", return_value=model)
    with loading, redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as said:
        status = main([command, "G.json", *case.flags, *options])
    if status == 2:
        raise sh.SymhaarError(said.getvalue())
    assert status == 0
    if said.getvalue():
        warnings.warn(said.getvalue(), sh.SymhaarWarning, stacklevel=1)
    return json.loads(printed.getvalue()) if "--json" in options else printed.getvalue()


def _read(entries, case):
    """Numbers, or formulas as text."""
    if isinstance(entries, dict):
        return np.array(entries["left"]) @ np.transpose(entries["right"])
    parsed = np.vectorize(lambda entry: read_signal(entry) if isinstance(entry, str) else entry, otypes=[object])
    return numbers(parsed(np.array(entries, dtype=object)), case)


def _as_function(formula):
    names = [{"step": lambda time: time >= 0}, "numpy"]
    return sympy.lambdify(T, read_signal(re.sub(r"\bk\b", "t", formula)), names)


@row("symhaar report")
def report(case):
    with quick_reports(lambda figure: figure.draw(Figure())):
        check_summary(run("report", case), case)


@row("symhaar simulate", ".csv", title="`symhaar simulate`, to JSON and CSV")
def simulate(case):
    found = run("simulate", case, "-u", "sin(t)", "--t-end", "5", "-o", "y.csv", "--json")
    table = np.loadtxt("y.csv", delimiter=",", skiprows=1)
    close(table[:, 1:].T, found["outputs"])
    rows = table[[np.argmin(abs(table[:, 0] - time)) for time in times(case)]]
    close(rows[:, 1:], case.truth.sine(rows[:, 0]).sum(axis=2), 1e-6)


@row("symhaar simulate", title="`symhaar simulate --formula`")
def formula(case):
    is_long = case.model.parameters or isinstance(case.model, sh.FractionalSystem)
    found = run("simulate", case, "--formula", "--json", *([] if is_long else ["--digits=12"]))
    if is_long:  # its cases, sums over roots and special functions are not read back; closed_form has its own row
        assert found["outputs"] == list(map(text, sh.closed_form(case.model).outputs))
    else:
        check_formulas(list(map(_as_function, found["outputs"])), case)


@row("symhaar convergence", idle=WITHOUT_SERIES)
def convergence(case):
    found = run("convergence", case, "--t-end=4", "--cells=8", "--at={},{}".format(*MIDPOINTS), "--json")
    check_convergence(found["errors"], BASES, case)


@row("symhaar stepinfo")
def stepinfo(case):
    check_step_figures(run("stepinfo", case, "--json"), case)


@row("symhaar margins")
def margins(case):
    found = run("margins", case, "--json")
    check_margins(*(found[name] and found[name]["value"] for name in ("gain", "phase")), found["stable"], case)


@row("symhaar gramians")
def gramians(case):
    found = run("gramians", case, "--json")
    check_gramians(_read(found["controllability"], case), _read(found["observability"], case), case)


@row("symhaar hsv")
def hsv(case):
    found = run("hsv", case, "--count=2", "--json")
    check_hsv(_read(found["values"], case), _read(found["errors"], case), case)


@row("symhaar reduce")
def reduce(case):
    band = ["--band", *map(str, band_for(case))] if band_for(case) else []
    found = run("reduce", case, f"--order={order_for(case)}", "-o", "small.json", "--json", *band)
    check_reduction(sh.load("small.json"), found["error"], found["error_bound"], case)
