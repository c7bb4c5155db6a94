import json
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from fractional_models import formula, random_model, value
from hypothesis import given, settings
from hypothesis import strategies as st

import symhaar as sh

models = st.integers(0, 10**6).map(lambda seed: random_model(np.random.default_rng(seed)))


@pytest.mark.parametrize(
    ("text", "stable"),
    [
        ("1/(s^1.5 + 1)", True),
        ("1/(s^2.5 + 1)", False),
        ("1/(s^1.999999999999 + 1)", True),
        ("1/(s^2.000000000001 + 1)", False),
        ("1/(s - 2 s^0.5 + 2)", False),  # poles at 2j and -2j
        ("1/(s - 1.9 s^0.5 + 2)", True),
        ("1/((s^2 + 1)(s^0.5 + 1))", False),
        ("1/(s^1.501 - 2 s^1.5 + 1)", False),  # a pole near 2^1000
        ("1/s^0.5", False),
        ("(s^0.5 - 1)/((s^0.5 - 1)(s^0.5 + 2))", False),
        ("K/(s^0.5 + 1)", True),
        ("1/(s^0.5 + a)", None),
    ],
)
def test_stability_by_the_sector(text, stable):
    assert sh.tf(text).is_stable is stable


def test_poles_on_the_cut_and_at_the_origin_are_listed_once():
    assert sh.tf("1/(s^0.5 (s + 4)(s^0.5 - 3)^2)").poles().tolist() == [9, 9, 0, -4]
    assert sh.tf("1/(s - 2^0.5 s^0.5 + 1)").poles(20)[0].imag == 1
    assert sh.tf("(s^0.5 - 2)/(s + 1)").zeros().tolist() == [4]


def test_powers_with_many_decimals_need_no_polynomial():
    G = sh.feedback(sh.tf("1 + 2/s^0.873152 + s^0.6219") / sh.tf("(s + 1)^3"))
    with mpmath.workdps(40):
        den = {Fraction(a): Fraction(c) for a, c in G.den_terms.items()}
        assert len(poles := G.poles(30)) == 4 and all(abs(value(den, {0: 1}, pole)) < 1e-27 for pole in poles)


@settings(max_examples=10)
@given(models, models)
def test_connections_agree_with_values(first, second):
    G, H = sh.tf(formula(*first)), sh.tf(formula(*second))
    g, h = (complex(value(*each, s := 0.3 + 2j)) for each in (first, second))
    for model, truth in ((G * H, g * h), (G - H, g - h), (G / H, g / h), (G.feedback(H), g / (1 + g * h))):
        assert model(s) == pytest.approx(truth, rel=1e-12, abs=1e-14)
    assert sh.tf(str(G)) == G == pickle.loads(pickle.dumps(G))


def test_matrices_connect_and_invert():
    G, s = sh.tf([["1/(s^0.5 + 1)", "s^0.2"], [2, "1/s"]]), 1 + 1j
    assert np.allclose(G.feedback()(s), np.linalg.solve(np.eye(2) + G(s), G(s)))
    assert np.allclose((1 / G)(s), np.linalg.inv(G(s)))
    assert isinstance(G[1, :], sh.TransferFunction)
    assert (sh.ss(-1, 1) * G[0, 0])(s) == pytest.approx(G(s)[0, 0] / (s + 1))


def test_values_are_on_the_principal_branch():
    G = sh.tf("s") ** 0.5
    assert (G(-4), G(4), G(0), G(-2j)) == (2j, 2, 0, 1 - 1j)
    assert G("x") == sympy.sqrt(sympy.Symbol("x")) and sh.tf("s") == G * G
    assert sh.tf("s^0.5/(s + s^0.5)")(0) == 1 and sh.tf("-1/s^0.5").dc_gain() == -np.inf
    assert sh.tf("K/(s^0.5 + 1)").lambdify(["s", "K"])(2j, 5) == pytest.approx(2 - 1j)
    with pytest.raises(sh.SymhaarError, match="is a pole"):
        sh.tf("1/(s - 2 s^0.5 + 2)")(2j)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sh.tf("1/(s + 1)^0.5"), "not a sum"),
        (lambda: sh.tf("(s^3)^0.5"), "another branch"),
        (lambda: sh.tf("s^alpha"), "must be a rational number"),
        (lambda: sh.tf("(-s)^0.5"), "positive multiple"),
        (lambda: sh.tf("exp(-s)/s^0.5"), "Pade"),
        (lambda: sh.tf("exp(-s)") * sh.tf("s^0.5"), "Pade"),
        (lambda: sh.tf("exp(-s^0.5)"), "not a ratio of sums"),
        (lambda: sh.tf("1/(z^0.5 + 1)", dt=1), "whole powers of z"),
        (lambda: sh.tf("s^1000.5"), "degree in s"),
        (lambda: sh.tf("1/(s^0.5 - s^0.5)"), "denominator is zero"),
        (lambda: sh.hsv("1/(s^0.5 + 1)"), "rational approximant"),
        (lambda: sh.tf("1/(s^0.5 + 1)").to_ss(), "rational approximant"),
        (lambda: sh.tf("1/(s^0.5 + a)").poles(), "no value for a"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        call()


def test_a_saved_model_keeps_its_symbols_and_names(tmp_path):
    gain = sympy.Symbol("lambda", positive=True)
    G = (sh.tf([["1/(s^(1/3) + pi)", "s^0.25"]]) * gain).with_names(inputs=["a", "b"])
    sh.save(G, path := tmp_path / "model.json")
    assert sh.load(path) == G and sh.load(path).input_names == ["a", "b"]
    assert json.loads(path.read_text())["version"] == 4


@pytest.mark.parametrize(
    "terms",
    [None, [], [[]], [[[{"power": "-1", "coefficient": 1}]]], [[[{"power": "a", "coefficient": 1}]]], [[[{}]]], [[[]]]],
)
def test_a_damaged_file_is_refused(tmp_path, terms):
    sh.save(sh.tf("1/s^0.5"), path := tmp_path / "model.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"den_terms": terms}))
    with pytest.raises(sh.SymhaarError):
        sh.load(path)


def test_a_connection_loses_no_hidden_unstable_state():
    def hiding(pole):
        return sh.ss([[-1, 0], [0, pole]], [[1, 0], [0, 0]], [[1, 1], [0, 1]], 0)

    G = sh.tf([["1/(s^0.5 + 1)", 2], [0, "1/(s^1.5 + 1)"]])
    with pytest.raises(sh.SymhaarError, match="hides a pole"):
        hiding(1) * G
    assert (hiding(1).minimal() * G).is_stable and (hiding(-3) * G).is_stable
