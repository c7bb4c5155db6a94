"""The table of errors and orders, against responses that are known in closed form."""

import csv
import json
import math
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import special

import symhaar as sh
from symhaar.cli import main

LAG = "1/(s + 1)"
HAAR = [sh.Haar(w) for w in (16, 32, 64)]


def legendre(degree, cells=(2, 4, 8)):
    return [sh.Legendre(w, degree) for w in cells]


@pytest.mark.parametrize("precision", ["double", "exact", 20])
def test_the_errors_of_the_midpoint_rule(precision):
    """For x' = 1 - x on cells of width h, cell k has 1 - r^k/(1 + h/2), where r = (2 - h)/(2 + h)."""

    def gaps(w):
        h, k = 2 / w, np.arange(w)
        return ((2 - h) / (2 + h)) ** k / (1 + h / 2) - np.exp(-(k + 0.5) * h)

    largest, rms = (sh.convergence(LAG, 1, 2, HAAR, precision=precision, norm=norm) for norm in ("max", "rms"))
    assert largest.errors == pytest.approx([abs(gaps(w)).max() for w in largest.cells], rel=1e-9)
    assert rms.errors == pytest.approx([np.sqrt(np.mean(gaps(w) ** 2)) for w in rms.cells], rel=1e-9)
    assert largest.orders[:2] == [None, pytest.approx(math.log2(abs(gaps(16)).max() / abs(gaps(32)).max()))]


@pytest.mark.parametrize(
    ("model", "u", "x0"),
    [
        ("exp(-s/2)/(s + 1)", 1, None),
        ("1/(s + 1 + exp(-s))", 1, None),
        (sh.ss([[-1, 0], [1, -1]], [1, 0], E=[[1, 0], [0, 0]]), "sin(t)", [2, 0]),
        (LAG, [1, 3, 0, 2], None),
    ],
    ids=["delay", "loop", "descriptor", "cell values"],
)
def test_each_kind_shows_second_order_and_its_own_estimate(model, u, x0):
    table = sh.convergence(model, u, 2, HAAR, x0=x0)
    assert table.orders[-1] == pytest.approx(2, abs=0.1) and table.reference_error < 1e-4 * min(table.errors)
    assert table.errors[0] == pytest.approx(sh.simulate(model, u, 2, basis=HAAR[0], x0=x0).error_estimate, rel=0.02)


def test_families_are_sorted_and_never_compared_with_each_other():
    pulses = [sh.BlockPulse(w, "wang") for w in (30, 10)]
    table = sh.convergence(LAG, 1, 2, [HAAR[1], pulses, HAAR[0], HAAR[1], sh.BlockPulse(20)])
    assert table.bases == [*HAAR[:2], *pulses[::-1], sh.BlockPulse(20)]
    assert [order and round(order) for order in table.orders] == [None, 2, None, 2, None]


@pytest.mark.parametrize("precision", [40, "exact"])
def test_order_2d_plus_2_at_the_end_far_below_doubles(precision):
    table = sh.convergence(LAG, 1, 1, legendre(6), precision=precision, at=1)
    with mpmath.workdps(60):  # a cell multiplies by the Pade fraction of degree 7
        num, den = mpmath.pade([(-1) ** k / mpmath.factorial(k) for k in range(15)], 7, 7)
        step = [mpmath.polyval(num[::-1], 1 / w) / mpmath.polyval(den[::-1], 1 / w) for w in map(mpmath.mpf, (2, 4, 8))]
        truths = [float(abs(r**w - mpmath.exp(-1))) for r, w in zip(step, (2, 4, 8), strict=True)]
    assert table.errors == pytest.approx(truths, rel=1e-4, abs=0) and table.orders[2] == pytest.approx(14, abs=0.01)


@pytest.mark.parametrize(("u", "precision"), [("sin(t)", "double"), (np.sin, "double"), ("sin(t)", 12)])
def test_rounding_gives_no_order(u, precision):
    table = sh.convergence(LAG, u, 2, legendre(7, (1, 2, 16, 32)), precision=precision)
    assert table.orders[2:] == [None, None] and None not in table.limited_by[2:] and table.limited_by[0] is None


def test_rounding_that_cancellation_raises_is_measured():
    model = sh.ss([[-1, 0], [0, "-1.0000000001"]], [1, 1], [["1e10", "-1e10"]])
    table = sh.convergence(model, 1, 2, legendre(7))
    assert min(table.errors) > 1e-9 and table.limited_by == ["rounding"] * 3 and table.orders == [None] * 3


def test_a_series_without_error():
    assert "< " in repr(sh.convergence("1/s", 1, 1, HAAR)) and sh.convergence(LAG, 0, 1, HAAR).orders == [None] * 3


def test_it_prints_typesets_plots_and_pickles():
    table = sh.convergence(LAG, 1, 2, [HAAR, legendre(1)])
    error, order = f"{table.errors[1]:.2e}".replace("e-0", "e-"), f"{table.orders[1]:.2f}"
    assert repr(pickle.loads(pickle.dumps(table))).splitlines()[2].split() == ["Haar", "32", error, order]
    assert rf"32 & {error[:4]} \times 10^{{-4}} & {order}" in sh.latex(table) and "hline" in table._repr_latex_()
    ax = table.plot()
    assert [line.get_label() for line in ax.lines] == ["Haar", "Legendre, degree 1"] and ax.get_yscale() == "log"
    assert list(ax.lines[0].get_ydata()) == table.errors[:3]


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (LAG, {"bases": [8, 16]}, "list of bases"),
        (LAG, {"bases": sh.Haar}, "list of bases"),
        (LAG, {"bases": []}, "empty"),
        (LAG, {"at": []}, "empty"),
        (LAG, {"at": 2}, "outside the horizon"),
        (LAG, {"norm": 2}, "'rms'"),
        ("K/s", {"precision": "exact", "bases": sh.Haar(2)}, "no value for K"),
        (sh.tf("1/z", dt=1), {}, "discrete-time"),
    ],
)
def test_refusals(model, options, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.convergence(model, **options)


def test_the_command(capsys):
    given = ["convergence", "K/(s + 1)", "--set", "K=1", "--t-end", "2", "--cells", "2,4", "--cells", "8"]
    assert main([*given, "--degree", "1", "--basis", "haar", "--json", "-o", "t.csv", "--plot", "t.svg"]) == 0
    table, fields = (
        sh.convergence(LAG, 1, 2, [map(sh.Haar, (2, 4, 8)), legendre(1)]),
        json.loads(capsys.readouterr().out),
    )
    assert (fields["errors"], fields["orders"]) == (table.errors, table.orders) and Path("t.svg").exists()
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [float(row["error"]) for row in rows] == pytest.approx(table.errors, rel=5e-3)
    assert (rows[3]["basis"], rows[3]["order"]) == ("Legendre, degree 1", "")
    for wrong, cause in [("--cells=2.5", "whole numbers"), ("--basis=sine", "walsh"), ("--basis=legendre", "--degree")]:
        assert main([*given, wrong]) == 2 and cause in capsys.readouterr().err


def test_the_matrix_command_gives_the_new_matrices(capsys):
    def printed(*options):
        assert main(["matrix", "haar", "2", "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)["matrix"]

    assert printed("--product", "t", "--t-end", "4") == [["2", "-1"], ["-1", "2"]]
    assert printed("--product", "exp(sin(t))", "--double")[0][0] == pytest.approx(1.6318696084180513)
    assert printed("--gram", "--t-end", "T") == [["T", "0"], ["0", "T"]]
    assert printed("--integration", "--order", "1/2")[0][0] == "4/(3*sqrt(pi))"


@pytest.mark.parametrize("precision", ["exact", "double"])
def test_haar_series_of_a_time_varying_model_have_second_order(precision):
    airy = sh.varying_ss([[0, 1], ["-t", 0]], [0, 1], [[1, 0]])
    x0 = [mpmath.airyai(0), -mpmath.airyai(0, derivative=1)]
    table = sh.convergence(airy, 0, 3, HAAR, x0=x0, precision=precision)
    r = sh.simulate(airy, 0, 3, basis=HAAR[0], x0=x0)
    assert table.errors[0] == pytest.approx(max(abs(r.outputs[0] - special.airy(-r.time)[0])), rel=1e-6)
    assert table.orders[1:] == pytest.approx([2, 2], abs=0.1)


def test_families_with_the_same_errors_both_show():
    bases = [family(cells) for family in (sh.Haar, sh.BlockPulse) for cells in (2, 4)]
    first, second = sh.convergence("1/(s + 1)", bases=bases).plot().lines
    assert first.get_ydata() == pytest.approx(second.get_ydata())
    assert first.get_marker() != second.get_marker() and first.get_linestyle() != second.get_linestyle()
