"""What a connection of large sparse models rounds, and results that are nothing but rounding."""

import numpy as np
import pytest
import sympy
from scipy import sparse

import symhaar as sh

STATES = 2001


def lags(first, gain=1.0, states=STATES):
    """gain/(s + first), among states that are cut off."""
    port = np.eye(states, 1)
    return sh.ss(sparse.diags_array(-np.r_[first, 2 : states + 1]), gain * port, port.T)


def test_a_gain_that_nearly_cancels_a_pole():
    closed = sh.feedback(lags(0.3, 0.1), "3 - 1e-13", sign=1)
    assert closed(1e-13j) == pytest.approx(0.1 / (1e-13j + 1e-14), rel=1e-14)


def test_a_gain_that_puts_a_pole_on_the_axis():
    assert sh.feedback(lags(0.9, 0.3), 3, sign=1).to_numpy().A[0, 0] == 0


def test_ports_that_nearly_cancel():
    ports = np.ones((STATES, 1)) * [0.3, 0.1]
    G = sh.ss(-sparse.eye_array(STATES), ports, ports.T)
    mixed = sh.tf([[1, "-3 + 1e-20"]]) * G * sh.tf([[1], ["-3 + 1e-20"]])
    assert mixed(1.0) == pytest.approx(STATES * 1e-42 / 2, rel=1e-12, abs=0)


def test_a_rounded_connection_gives_no_further_digits():
    closed = sh.feedback(lags(1.0), "1/3")
    with pytest.raises(sh.SymhaarError, match="digits"):
        closed(1, precision=30)
    with pytest.raises(sh.SymhaarError, match="a pole or too near one"):
        closed(-4 / 3)


def test_a_connection_that_dense_methods_take_is_exact():
    G = lags(1.0, states=1024)
    assert (G / 3).B[0, 0] == sympy.Rational(1, 3)
    assert sh.feedback(G, "1/3")("1", precision=30) * 7 - 3 == pytest.approx(0, abs=1e-28)


@pytest.mark.parametrize("factor", ["1e-200", "1e200", "1e-400"])
def test_a_gain_beyond_doubles(factor):
    with pytest.raises(sh.SymhaarError, match="range of double"):
        lags(1.0) * factor * factor


def test_a_sparse_model_that_is_a_constant():
    G = lags(1.0, 0.0)
    assert sh.margins(G - 0.5).gain == (pytest.approx(2), 0)
    assert type(sh.step_response(G, t_end=1).error_estimate) is float


@pytest.mark.parametrize("sign", [1, -1])
def test_no_gain_margin_where_tustin_puts_a_zero(sign):
    sampled = sh.c2d(lags(3.0, 0.3 * sign), 1e-6, "tustin")
    assert sh.margins(sampled).gains == [(pytest.approx(10), 0)] * (sign < 0)


@pytest.mark.parametrize(("variable", "dt"), [("s", None), ("z", 1)])
def test_a_zero_channel_is_exported_without_a_warning(variable, dt):
    G = sh.tf([[f"1/({variable} + 0.5)", 0], [f"1/({variable} + 0.2)", f"1/({variable} + 0.1)"]], dt=dt)
    A, B, C, *_ = sh.balance(G).system.to_numpy()
    np.testing.assert_allclose(C @ np.linalg.solve(2 * np.eye(3) - A, B), G(2.0), atol=1e-14)


@pytest.mark.parametrize("controller", [1, "1 + 1/s"])
def test_tustin_tells_of_poles_that_fast_sampling_blurs(controller):
    G = lags(1 / 3) * controller
    assert sh.c2d(G, 0.01, "tustin")(3) == pytest.approx(G(100), rel=1e-13)
    with pytest.warns(sh.SymhaarWarning, match=r"off by 1.\de-3 of their distance"):
        sh.c2d(G, 1e-12, "tustin")


def test_tustin_tells_of_a_lost_pole():
    with pytest.warns(sh.SymhaarWarning, match="pole at -1"):
        assert sh.d2c(sh.tf("1/(z + 1)", dt=2), "tustin")(3) == -1


def test_a_doubt_about_a_dominant_pole_is_placed_in_z():
    with pytest.warns(sh.SymhaarWarning, match=r"near -?(0|\S+e-\d+)[+-]"):
        sh.tf("1/(z^2 (z - 0.5))", dt=1).dominant_poles(1)
