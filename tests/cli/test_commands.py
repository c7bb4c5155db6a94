import json
import subprocess
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from support import KIM_PLANT, lag_chain, shared_file

import symhaar as sh
from symhaar.cli import main


@pytest.fixture
def as_json(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_gramians(as_json):
    assert as_json("gramians", "K/(s+a)")["observability"] == [["K^2/(2*a)"]]
    assert as_json("gramians", "K/(s+2)", "--set", "K=1/2", "--double")["cross"] == [[0.125]]
    assert as_json("gramians", "1/(s+3)", "--digits", 20)["cross"] == [["0.16666666666666666667"]]


def test_hsv(as_json):
    assert as_json("hsv", "-1/(s+1)") == {
        "precision": "double",
        "values": [0.5],
        "errors": [pytest.approx(0, abs=1e-16)],
        "certified": True,
    }
    result = as_json("hsv", "1/(s+3)", "--digits", 30)
    assert abs(Fraction(result["values"][0]) - Fraction(1, 6)) <= Fraction(result["errors"][0]) < 1e-29


def test_large_models_show_only_right_digits(as_json, capsys):
    path = shared_file("build.mat")
    truth = as_json("hsv", path, "--digits", 30)["values"]
    assert main(["hsv", str(path)]) == 0
    shown = [line.split()[1] for line in capsys.readouterr().out.splitlines()[1:49]]
    for text, true in zip(shown, truth, strict=True):
        assert abs(Fraction(text) / Fraction(true) - 1) <= Fraction(1, int(text.split("e")[0].replace(".", "")))
    assert as_json("gramians", path)["precision"] == "double"


def test_simulate(as_json):
    result = as_json("simulate", "1/(s+1)", "-u", "-t", "--t-end", 2, "--x0", "-1")
    time = np.array(result["time"])
    np.testing.assert_allclose(result["outputs"][0], 1 - time - 2 * np.exp(-time), atol=1e-12)
    assert as_json("simulate", "K/s", "--cells", 2, "--t-end", 1, "--exact")["outputs"] == [["K/4", "3*K/4"]]


@pytest.mark.filterwarnings("ignore:.*later_impulses")
def test_simulate_with_impulses_and_other_bases(as_json):
    result = as_json("simulate", "2s + 1/s", "-u", "1 + 3 step(t - 1)", "--t-end", 2, "--exact", "--cells", 2)
    assert (result["outputs"], result["impulses"]) == ([["1/2", "3"]], [["2"]])
    assert result["later_impulses"] == [{"time": "1", "impulses": [["6"]]}]
    assert as_json("simulate", "1/(s+1)", "--impulse", "--t-end", 1, "--digits", 25)["outputs"][0][-1] == (
        "0.3678794411714423215955238"
    )
    wang = as_json("simulate", "1/(s^2+3s+2)", "--rule", "wang", "--cells", 8, "--t-end", 1, "--method", "lee-kim")
    assert wang["outputs"][0][0] == pytest.approx(0.0021834061, abs=1e-10)
    cosine = as_json("simulate", "1/(s^2+1)", "--degree", 9, "--cells", 4, "--y0", "1,0", "-u", 0, "--t-end", 4)
    np.testing.assert_allclose(cosine["outputs"][0], np.cos(cosine["time"]), atol=1e-12)


def test_csv_and_plots(as_json, capsys):
    result = as_json("simulate", "1/(s+1)", "-o", "out.csv", "--plot", "out.png")
    assert np.loadtxt("out.csv", delimiter=",", skiprows=1).T.tolist() == [result["time"], *result["outputs"]]
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    assert main(["simulate", "-K/s", "--exact", "--cells", "1", "--t-end", "2", "--csv"]) == 0
    assert capsys.readouterr().out == "t,y1\n1,(-K)\n"
    before = Path("out.csv").read_text()
    assert main(["simulate", "1/(s-1)", "--t-end", "1e4", "-o", "out.csv"]) == 2
    assert Path("out.csv").read_text() == before and len(list(Path().iterdir())) == 2


def test_matrix(as_json):
    assert as_json("matrix", "walsh", 2, "--integration", "--order", 2)["matrix"] == [
        ["3/16", "-1/8"],
        ["1/8", "-1/16"],
    ]
    assert as_json("matrix", "legendre", 1, "--degree", 1)["matrix"] == [["1", "1"], ["-1/2", "1/2"]]
    half = as_json("matrix", "block-pulse", 1, "--rule", "wang", "--integration", "--order", "1/2")
    assert half["matrix"] == [["4/(3*sqrt(pi))"]]
    assert as_json("matrix", "haar", 2, "--inverse")["matrix"] == [["1/2", "1/2"], ["1/2", "-1/2"]]
    assert as_json("matrix", "haar", 1, "--integration", "--inverse", "--t-end", "T")["matrix"] == [["2/T"]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["hsv", "1/(s+"], "missing"),
        (["hsv", "absent.mat"], "no such file"),
        (["hsv", "data/build"], "neither a file nor"),
        (["hsv", "1/(s^2-2)", "--exact"], "stable"),
        (["hsv", "1/(s+1)", "--digits", "0"], "--digits"),
        (["hsv", "K/(s+1)", "--set", "K"], "NAME=VALUE"),
        (["gramians", "1/s", "--json"], "pole 0"),
        (["simulate", "K/s"], "--set K"),
        (["simulate", "1/s", "-o", "absent/out.csv"], "does not exist"),
        (["simulate", "1/s", "--plot", "out.csv"], ".png"),
        (["simulate", "1/s", "--basis", "haar", "--rule", "wang"], "belongs to"),
        (["simulate", "1/s", "--basis", "legendre"], "--degree"),
        (["simulate", "1/s", "--impulse", "-u", "t"], "Leave out"),
        (["simulate", "1/s", "--channel", "2"], "1 input"),
        (["simulate", "1/s", "-u", "1", "-u", "2"], "2 times"),
        (["simulate", "1/s", "-u", "a t", "--set", "b=1"], "no parameter b"),
        (["simulate", "1/s", "--t-end", "T", "--exact", "--plot", "a.png"], "A plot needs numbers"),
        (["matrix", "haar", "2", "--integration", "--t-end", "T", "--double"], "Give --t-end a value"),
        (["reduce", "1/(s (s+1))", "--order", "0"], "order 1 or more"),
        (["reduce", "1/(s+1)", "--tol", "-1"], "positive"),
        (["reduce", "1/((s-1)(s+2))", "--order", "1", "--method", "signed"], "cannot be balanced"),
        (["report", "1/(s-1)", "--order", "0"], "too low"),
        (["report", "1/(s-1)", "--method", "hankel"], "--order"),
        (["matrix", "haar", "6"], "power of two"),
        (["matrix", "haar", "4", "--t-end", "2"], "--integration"),
        (["report", "1/s", "-o", "taken"], "is a file"),
        (["report", "1/s", "-o", "taken/below"], "cannot be written"),
    ],
)
@pytest.mark.usefixtures("unprinted_figures")
def test_bad_input_gives_one_message_and_status_two(arguments, cause, capsys):
    Path("taken").write_text("")
    assert main(arguments) == 2
    output = capsys.readouterr()
    assert output.out == "" and output.err.count("symhaar:") == 1 and cause in output.err


def test_help_loads_no_heavy_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "symhaar", "--help"], capture_output=True, text=True
    )
    assert run.returncode == 0 and "report" in run.stdout
    assert "sympy" not in run.stderr and "numpy" not in run.stderr


def test_values_reach_the_input_the_horizon_and_the_start(as_json):
    values = ["--set", "a=2", "--set", "T=3", "--set", "K=5"]
    result = as_json("simulate", "K/s", "-u", "K a step(t - T/2)", "--t-end", "T", "--x0", "a", *values)
    assert result["time"][-1] == 3 and result["outputs"][0][-1] == pytest.approx(5 * (2 + 10 * 1.5))


def test_a_table_beyond_the_range_of_doubles(capsys):
    assert main(["simulate", "1/s", "--t-end", "1e400", "--digits", "10"]) == 0
    assert capsys.readouterr().out.splitlines()[21].split() == ["1.000000000e400", "1.000000000e400"]


@pytest.mark.parametrize("digits", [[], ["--digits", 25]])
def test_reduce(as_json, digits):
    result = as_json("reduce", KIM_PLANT, "--tol", "0.01", *digits)
    assert sh.tf(result["system"]) == sh.tf(result["num"], result["den"]) and result["order"] == 3
    assert sh.norm(sh.tf(KIM_PLANT) - result["system"], "hinf") == pytest.approx(float(result["error"]), rel=1e-14)
    assert result["hsv"][0] == "inf" and Fraction(result["error"]) <= Fraction(result["error_bound"])
    assert as_json("hsv", KIM_PLANT, *digits)["values"] == result["hsv"]
    assert as_json("reduce", KIM_PLANT, "--order", 3, "--method", "signed", *digits)["error_bound"] is None


@pytest.mark.usefixtures("unprinted_figures")
def test_the_printed_model_keeps_its_bound_when_pasted_back(capsys):
    savemat(
        "chain.mat", {"A": np.diag(-np.arange(1.0, 21)) + np.eye(20, k=-1), "B": np.eye(20, 1), "C": np.eye(20)[-1]}
    )
    assert main(["reduce", "chain.mat", "--order", "19", "--plot", "gains.png"]) == 0
    facts = dict(line.split("  ", 1) for line in capsys.readouterr().out.splitlines() if "  " in line)
    assert sh.norm(sh.tf(lag_chain(20)) - facts["Reduced model"], "hinf") <= float(facts["Error bound"]) < 2e-37
    assert Path("gains.png").stat().st_size


def test_reduce_with_several_channels(as_json):
    savemat("plant.mat", {"A": [[-1, 1, 0], [0, -2, 1], [0, 0, -9]], "B": np.eye(3, 2, -1), "C": np.eye(2, 3)})
    result = as_json("reduce", "plant.mat", "--order", 2, "--method", "matchdc")
    for model in (sh.ss(*(result[name] for name in "ABCD")), sh.tf(result["system"])):
        np.testing.assert_allclose(model(0), sh.load("plant.mat")(0), rtol=1e-14)


def test_other_libraries_deprecations_are_not_shown(monkeypatch, capsys):
    def noisy(*arguments, **options):
        warnings.warn("an old name", DeprecationWarning, stacklevel=1)
        warnings.warn("a doubt", sh.SymhaarWarning, stacklevel=1)
        return real(*arguments, **options)

    real = Path.read_bytes
    Path("model.txt").write_text("1/(s+1)")
    monkeypatch.setattr(Path, "read_bytes", noisy)
    assert main(["hsv", "model.txt"]) == 0
    assert capsys.readouterr().err == "symhaar: warning: a doubt\n"
