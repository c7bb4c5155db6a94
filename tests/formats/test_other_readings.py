"""Scripts and saved models that have a second reading."""

from pathlib import Path

import numpy as np
import pytest

import symhaar as sh


def script(text):
    Path("case.m").write_text(text)
    return sh.load("case.m")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("e = 2; s = tf('s'); G = e^(-s)/(s + 1);", "not rational in s"),
        ("D = 0.05; A = [0 1; -1 -1]; B = [0; 1]; C = [1/D 0];", "may also be the model's D"),
        ("E = 2e9; A = -1; B = 1; C = E;", "may also be the model's E"),
    ],
)
def test_scripts_with_another_reading_are_refused(text, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        script(text)


def test_left_division():
    assert script(r"M = 2; K = 8; A = -M \ K; B = 1; C = 1;") == sh.ss(-4, 1, 1)
    assert script(r"A = -3\pi; B = 1; C = 1;") == sh.ss("-pi/3", 1, 1)


def test_eulers_number_may_be_assigned_and_a_stray_delay_is_named():
    assert script("e = exp(1); s = tf('s'); G = e^(-s)/(s + 1);") == sh.tf("exp(-s)/(s + 1)")
    with pytest.warns(sh.SymhaarWarning, match="InputDelay is not a part of G"):
        script("G = tf(1, [1 1]); InputDelay = 2;")


@pytest.mark.parametrize(("extra", "gain"), [("1/s^3", lambda s: s**-3), ("1/(s + 1e-9)", lambda s: 1 / (s + 1e-9))])
def test_a_slow_pole_does_not_excuse_the_rounding_of_fast_ones(extra, gain):
    sh.save(" + ".join([*(f"1/(s^2 + 0.01s + (1 + {k}/20)^2)" for k in range(16)), extra]), "modes.mat")
    s = 1j * np.linspace(0.9, 2, 12)
    truth = sum(1 / (s * s + 0.01 * s + (1 + k / 20) ** 2) for k in range(16)) + gain(s)
    np.testing.assert_allclose(sh.load("modes.mat")(s), truth, rtol=1e-8)


@pytest.mark.parametrize(
    "text", ["(1/3)(1 - exp(-s))/(s + 1)", "1/(e^2*s + 1)", "(s/a) exp(-s)/(s + 1)^2", "1.5e30/(s + 1e40)"]
)
def test_printed_models_read_back(text):
    assert sh.tf(str(sh.tf(text))) == sh.tf(text)
