"""Rows on files, other libraries and printing."""

import html
import pickle
import re
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import sympy
from scipy import io

import symhaar as sh
from symhaar.report import analyse, writing
from symhaar.report.pages import folder

from .models import variable
from .rows import POINTS, agrees, close, numbers, rows_on
from .truth import Matrices

row = rows_on("Files, other libraries and output")
_NUMBER = r"\d+(?:\.\d+)?"


@row("save", "load", ".json", title="`save` and `load`, .json")
def json_file(case):
    sh.save(case.model, "G.json")
    agrees(loaded := sh.load("G.json"), case)
    assert loaded == case.model


def _in_doubles(case, suffix, read):
    if "suffix" in case.options:
        return json_file(case)
    sh.save(case.model, "G" + suffix)
    held = read("G" + suffix)
    if "num" in held:
        values = (np.polyval(held["num"].ravel(), POINTS) / np.polyval(held["den"].ravel(), POINTS))[:, None, None]
    else:
        values = Matrices(*map(held.get, "ABCDE"))(POINTS)
    close(values * np.exp(-POINTS[:, None, None] * np.ravel(held.get("InputDelay", 0))), case.truth(POINTS))
    agrees(loaded := sh.load("G" + suffix), case)
    assert held.get("Ts", 0) == case.truth.dt == loaded.dt


@row(".mat", title="`save` and `load`, .mat")
def mat_file(case):
    _in_doubles(case, ".mat", io.loadmat)


@row(".npz", title="`save` and `load`, .npz")
def npz_file(case):
    _in_doubles(case, ".npz", lambda name: dict(np.load(name)))


@row("pickle")
def pickled(case):
    agrees(pickle.loads(pickle.dumps(case.model)), case)


@row("G.to_numpy")
def to_numpy(case):
    close(Matrices(*case.model.to_numpy())(POINTS), case.truth(POINTS))


@row("G.to_control")
def to_control(case):
    theirs = case.model.to_control()
    close([theirs(point) for point in POINTS], case.truth(POINTS))
    assert theirs.dt == case.truth.dt


@row("G.to_scipy")
def to_scipy(case):
    theirs = case.model.to_scipy()
    if hasattr(theirs, "A"):
        close(Matrices(theirs.A, theirs.B, theirs.C, theirs.D)(POINTS), case.truth(POINTS))
    else:
        close(np.polyval(theirs.num, POINTS) / np.polyval(theirs.den, POINTS), case.truth(POINTS))
    assert (theirs.dt or 0) == case.truth.dt


@row("G.to_sympy")
def to_sympy(case):
    theirs = case.model.to_sympy()
    if hasattr(theirs, "state_matrix"):
        return close(Matrices(*(numbers(each, case) for each in theirs.args))(POINTS), case.truth(POINTS))
    grid = [[theirs]] if case.shape == (1, 1) else theirs.args[0]
    formulas = sympy.Matrix([[entry.num / entry.den for entry in line] for line in grid])
    close([numbers(formulas.subs(variable(case), point), case) for point in POINTS], case.truth(POINTS))


@row("latex", "print")
def printed(case):
    """A formula is pasted back. LaTeX has the numbers of the text, but for a heading."""
    text, typeset = str(case.model), sh.latex(case.model, width=500)
    if "states" not in text and case.shape == (1, 1):
        agrees(sh.tf(text.partition("\ndt")[0], dt=case.model.dt or None), case)
    shown = text.partition("\n")[2] if "states" in text and "[" in text else text
    assert re.findall(_NUMBER, re.sub(r"\[\dex\]", "", typeset)) == re.findall(_NUMBER, shown)
    assert typeset.count("{") == typeset.count("}")


@cache
def _analysis(model, *options):
    return analyse(model, None, *options)


@contextmanager
def quick_reports(draw=lambda figure: None):
    """The function and the command share one analysis. Figures are not rendered, which is the same for every kind."""

    def shared(model, name, *options):
        return replace(_analysis(model, *options), name=name)

    def rendered(figure, formats):
        draw(figure)
        return dict.fromkeys(formats, b'<svg width="1pt" height="1pt" viewBox="0 0 1 1"></svg>')

    with (
        mock.patch.object(folder, "rendered", rendered),
        mock.patch.object(writing, "analyse", shared),
        mock.patch("symhaar.cli.report.analyse", shared),
    ):
        yield


def check_summary(text, case):
    """Each figure that it has, to the 7 digits that it shows. One with parameters has conditions instead."""
    truth = case.truth
    expected = {"DC gain": truth.at([0]).real.ravel()[0], "Peak gain": truth.peak, "H2 norm": truth.h2}
    found = {name: shown[1] for name in expected if (shown := re.search(rf"{name}\W+?(-?{_NUMBER})(?![\w/*.])", text))}
    for name, number in found.items() if not case.model.parameters else ():
        close(float(number), expected[name], 2e-6)
    assert (
        re.search(r"Stability\W+\w", text)
        if case.model.parameters
        else found and re.search(r"Stability\W+stable", text)
    )


@row("write_report", title="`write_report`, LaTeX and HTML")
def write_report(case):
    with quick_reports():
        page = sh.write_report(case.model, "report", html=True).read_text(encoding="utf-8")
    check_summary(html.unescape(re.sub("<[^>]*>", " ", page)), case)
    source = Path("report/report.tex").read_text(encoding="utf-8")
    assert source.count(r"\begin{") == source.count(r"\end{") > 1
