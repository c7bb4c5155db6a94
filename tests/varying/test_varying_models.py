"""Making, connecting, printing and saving time-varying models."""

import json
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symhaar as sh
from symhaar.cli import main

t = sympy.Symbol("t")
AIRY = sh.varying_ss([[0, 1], ["-t", 0]], [0, 1], [1, 0])
SWITCHES = [
    "step(t - 1) - abs(sin(t))",
    "piecewise(t < 1, t, t <= 2, -1, 3)",
    "piecewise(1 < t < 2, 5, 0)",
    "piecewise((t < 1) + (t > 2), k, piecewise(sin(t) >= 0, 1, 2))",
    "piecewise(t >= 0, 1e-30 t)",
    "min(t, 2) + mod(t, 1/3) + ceil(t) + sign(2 - t)",
]


def test_the_matrices_are_laid_out_as_those_of_a_constant_model():
    assert AIRY.shape == (1, 1) and AIRY.order == 2 and AIRY.dt == 0 and AIRY.parameters == []
    assert AIRY.frozen(4) == sh.ss([[0, 1], [-4, 0]], [0, 1], [1, 0]) == AIRY.subs(t=4)
    assert sh.varying_ss(AIRY.A, AIRY.B, AIRY.C, AIRY.D) == AIRY
    assert sympy.zeros(1, 2) == sh.varying_ss(-sympy.Symbol("t", positive=True), [1, 2]).D
    assert sh.varying_ss(lambda t: [[0, 1], [-t, 0]], [0, np.cos], [1, 0]).frozen(0) == AIRY.frozen(0)


def test_a_model_frozen_at_a_switch_has_the_values_after_it():
    G = sh.varying_ss("piecewise(t <= 1, 2, 3)", "step(1 - t)", "mod(t, 1)").frozen(1)
    assert (G.A[0], G.B[0], G.C[0]) == (3, 0, 0)


def test_values_go_in_all_at_once_and_may_move_a_switch():
    G = sh.varying_ss("-a step(t - b)", "b")
    assert G.subs(a="b", b="a") == sh.varying_ss("-b step(t - a)", "a")
    assert G.subs(a="sin(t)", b=2) == sh.varying_ss("-sin(t) step(t - 2)", 2)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.lists(st.integers(-3, 3), min_size=4, max_size=4))
def test_connecting_commutes_with_freezing(numbers):
    a, b, c, d = numbers
    G = sh.varying_ss([[f"{a} t", 1], [b, "-t^2"]], [[1, "t"], [0, c]], [[1, 0], ["t", 1]], [[f"{d} t/7", 0], [1, 0]])
    K = sh.tf([["1/(s + 1)", 2], [0, "s/(s + 2)"]])
    for connect in (
        lambda G: sh.series(K, G, "1/s"),
        lambda G: sh.parallel(G, K) - 2 * G,
        lambda G: sh.feedback(G, K),
        lambda G: sh.feedback(K, G, 1)[1, :],
        lambda G: G**2 / sh.tf("s + 3"),
    ):
        assert np.allclose(connect(G).frozen("1/3")(1j), connect(G.frozen("1/3"))(1j), rtol=1e-12, atol=0)


def test_a_gain_acts_where_it_stands():
    before, after = sh.series(sh.varying_ss("t"), "1/s"), sh.series("1/s", sh.varying_ss(lambda t: t))
    assert sh.simulate(before, 1, 2).at(2) == pytest.approx(2, abs=1e-12)
    assert sh.simulate(after, 1, 2).at(2) == pytest.approx(4, abs=1e-12)


def test_callables_connect_with_switches():
    G = sh.feedback(sh.varying_ss(0, lambda t: 2 * t), sh.varying_ss("step(t - 1)"))
    for basis, tolerance in ((None, 1e-12), (sh.Legendre(2, 14), 1e-10)):
        assert sh.simulate(G, 0, 2, x0=[1], basis=basis).at(2) == pytest.approx(np.exp(-3), abs=tolerance)


@pytest.mark.parametrize("entry", SWITCHES)
def test_switches_come_back_from_text_files_pickles_and_sympy(entry, tmp_path):
    G = sh.varying_ss(entry, sympy.Symbol("lambda", positive=True)).with_names(inputs="u", states="level")
    sh.save(G, path := tmp_path / "G.json")
    assert json.loads(path.read_text())["version"] == 4
    for copy in (sh.load(path), pickle.loads(pickle.dumps(G))):
        assert copy == G and copy.state_names == ["level"]
    assert sh.varying_ss(repr(G).splitlines()[1][5:-1], G.B) == G
    for time in (sympy.Rational(k, 7) for k in (3, 10, 24)):
        assert G.A.subs(t, time) == G.frozen(time).A
    assert sh.latex(G).count("=") >= 4


def test_a_gain_is_saved_and_a_callable_is_not(tmp_path):
    sh.save(gain := sh.varying_ss("sin(t)"), tmp_path / "gain.json")
    assert sh.load(tmp_path / "gain.json") == gain
    with pytest.raises(sh.SymhaarError, match="cannot hold a callable"):
        sh.save(sh.varying_ss(np.sin, 1), tmp_path / "G.json")
    with pytest.raises(sh.SymhaarError, match=r"time-varying.*\.json"):
        sh.save(AIRY, tmp_path / "G.mat")
    assert [path.name for path in tmp_path.iterdir()] == ["gain.json"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "'kind' is not part"),
        ({"kind": ["other"]}, '"kind" must be'),
        ({"E": [[1]]}, "needs A, B, C and D"),
        ({"A": [[True]]}, "numbers or text"),
        ({"A": "t"}, "list of rows"),
        ({"B": [[1], [2], [3]]}, "must have 2 rows"),
        ({"D": [["__import__('os')"]]}, "character"),
    ],
)
def test_a_damaged_file_is_refused(change, cause, tmp_path):
    sh.save(AIRY, path := tmp_path / "G.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.load(path)


@pytest.mark.parametrize(
    "ask",
    [
        sh.hsv,
        sh.norm,
        sh.margins,
        sh.step_info,
        sh.closed_form,
        sh.balance,
        sh.frequency_response,
        sh.routh,
        sh.tf,
        lambda G: G.poles(),
        lambda G: G.zeros(),
        lambda G: G(1j),
        lambda G: G.dc_gain(),
        lambda G: G.to_numpy(),
        lambda G: sh.c2d(G, 1),
        lambda G: sh.reduce(G, 1),
        lambda G: G.minimal(),
        lambda G: 1 / G,
    ],
)
def test_what_needs_constant_coefficients_refuses_with_a_way_out(ask):
    G = sh.varying_ss([[0, 1], ["-1 - t", -3]], [0, 1], [1, 0])
    with pytest.raises(sh.SymhaarError, match=r"time-varying.*G\.subs\(t=0\)"):
        ask(G)
    assert G.subs(t=0) == sh.ss([[0, 1], [-1, -3]], [0, 1], [1, 0])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sh.varying_ss([["t", 1]], 1), "must be square"),
        (lambda: sh.varying_ss([["t", 1], [1]], 1), "ragged"),
        (lambda: sh.varying_ss([["t"]]), "at least A and B"),
        (lambda: sh.varying_ss("s t", 1), "Laplace variable"),
        (lambda: sh.varying_ss(sympy.I * t, 1), "complex"),
        (lambda: sh.varying_ss(lambda: 1, 1), "callable for A"),
        (lambda: sh.varying_ss(lambda t: [[1j]], 1), "real numbers"),
        (lambda: sh.varying_ss("1/t", 1).frozen(0), "no value at t = 0"),
        (lambda: AIRY * "exp(-s)", "pade"),
        (lambda: AIRY * "s", "improper"),
        (lambda: AIRY * "1/(s + t)", "is a parameter"),
        (lambda: AIRY * sh.tf("1/z"), "discrete-time"),
        (lambda: sh.feedback(sh.varying_ss("t"), "1/t", 1), "posed"),
    ],
)
def test_bad_models_are_refused(make, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        make()


def test_a_t_in_a_constant_model_points_to_varying_ss():
    with pytest.warns(sh.SymhaarWarning, match="varying_ss"):
        sh.simulate(sh.ss("-t", 1), basis=sh.Haar(1), precision="exact")


def test_the_command_line_takes_a_saved_model(tmp_path, capsys):
    sh.save(sh.varying_ss("-k t", 1), path := str(tmp_path / "G.json"))

    def run(*words):
        assert main([words[0], path, "--set", "k=2", "--json", *words[1:]]) == 0
        return json.loads(capsys.readouterr().out)

    assert run("simulate", "--t-end", "1", "-u", "0", "--x0", "1")["outputs"][0][-1] == pytest.approx(np.exp(-1))
    assert run("gramians", "--t-end", "9")["observability"] == [[pytest.approx((np.pi / 8) ** 0.5)]]
    assert run("hsv", "--set", "t=1")["values"] == [pytest.approx(0.25)]
    for command, advice in (("simulate", "Give --t-end"), ("gramians", "Give --t-end"), ("hsv", "with --set t=0")):
        assert main([command, path, "--set", "k=2"]) != 0
        assert advice in " ".join(capsys.readouterr().err.split())
