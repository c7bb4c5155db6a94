from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from fractional_models import formula, random_model, response
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import symhaar as sh

LAG, RINGING = "1/(s^0.5 + 1)", "1/(0.8 s^2.2 + 0.5 s^0.9 + 1)"


def test_the_half_order_lag_in_doubles_and_in_digits():
    r = sh.step_response(LAG, 10)
    assert abs(r.outputs[0] - 1 + special.erfcx(np.sqrt(r.time))).max() <= r.error_estimate < 1e-10
    r = sh.step_response(LAG, 10, precision=30)
    with mpmath.workdps(45):
        truths = (1 - mpmath.exp(t) * mpmath.erfc(mpmath.sqrt(t)) for t in r.time[::37])
        assert max(abs(r.outputs[0, 37 * k] - truth) for k, truth in enumerate(truths)) < 1e-30 > r.error_estimate
        assert abs(r.at("1e-80")[0] * mpmath.sqrt(mpmath.pi) / 2 * 10**40 - 1) < 1e-30


def test_a_model_of_two_unrelated_powers():
    values = sh.step_response(RINGING, 20, precision=20).at([1, 5, 20])
    shown = [mpmath.nstr(each, 19) for each in values]
    assert shown == ["0.4239762524501469829", "0.5850829927426850527", "0.9910790962054639527"]


@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_driven_modes_agree_with_the_inverse_transform(seed):
    G = formula(*random_model(np.random.default_rng(seed)))
    text, driven = sh.simulate(G, "cos(3t) + t^1.5", 3), sh.simulate(G, lambda t: np.cos(3 * t) + t**1.5, 3)
    assert abs(text.outputs - driven.outputs).max() <= text.error_estimate + driven.error_estimate


def test_an_input_without_a_transform_in_digits():
    r = sh.simulate("s^-0.9", "1/(1 + t)", 1, precision=16)
    with mpmath.workdps(30):
        order = mpmath.mpf(9) / 10
        assert abs(r.outputs[0, -1] - mpmath.hyp2f1(1, 1, 1 + order, -1) / mpmath.gamma(1 + order)) <= r.error_estimate
    assert r.error_estimate < 1e-16


def test_impulses_and_infinite_starts():
    r = sh.impulse_response(LAG, 2)
    t = r.time[1:]
    assert r.outputs[0, 0] == np.inf == r.at(0)[0]
    assert abs(r.outputs[0, 1:] - 1 / np.sqrt(np.pi * t) + special.erfcx(np.sqrt(t))).max() <= r.error_estimate < 1e-10
    assert sh.impulse_response("3 s^0.5/(s^0.5 + 1)", 1, precision=16).impulses == [[3]]
    assert sh.impulse_response([[1, "s^-1.5"]], 4, input=1).at(4) == pytest.approx(4 / np.sqrt(np.pi))
    with pytest.warns(sh.SymhaarWarning, match="later_impulses"):
        assert list(sh.simulate("s + s^0.5", "step(t - 1/2)").later_impulses) == [0.5]


def test_several_channels_add_up():
    r = sh.simulate([[LAG, "s^-0.5"], [0, "2/(s + 1)"]], [1, np.ones_like], 4)
    truths = [1 - special.erfcx(np.sqrt(r.time)) + 2 * np.sqrt(r.time / np.pi), 2 - 2 * np.exp(-r.time)]
    assert abs(r.outputs - truths).max() <= r.error_estimate < 1e-10


def test_a_series_states_its_distance_from_the_truth():
    r = sh.step_response(LAG, 4, basis=sh.Haar(32))
    assert 1 <= r.error_estimate / abs(r.outputs[0] - 1 + special.erfcx(np.sqrt(r.time))).max() < 1.02
    assert np.allclose(r.coefficients @ sh.Haar(32).matrix("double"), r.outputs) and r.at(r.time[3]) == r.outputs[0, 3]


def test_a_tolerance_is_met_or_warned_of():
    assert sh.step_response(RINGING, 20, precision=20, tol=1e-27).error_estimate < 1e-27
    with pytest.warns(sh.SymhaarWarning, match="misses the tolerance"):
        sh.simulate(LAG, np.cos, tol=1e-20)


def test_growth_beyond_doubles_needs_digits():
    with pytest.raises(sh.SymhaarError, match="ask for digits"):
        sh.step_response("1/(s^0.5 - 1)", 1000)
    assert mpmath.log(sh.step_response("1/(s^0.5 - 1)", 1000, precision=16).at(1000)[0] / 2) == pytest.approx(1000)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sh.simulate(LAG, x0=[1]), "from rest"),
        (lambda: sh.simulate("s^1.5"), "a filter"),
        (lambda: sh.simulate("s^0.5", np.sin), "a filter"),
        (lambda: sh.simulate(LAG, precision="exact"), "needs a basis"),
        (lambda: sh.simulate(LAG, np.sin, precision=20), "double precision only"),
        (lambda: sh.simulate(LAG).states, "no finite list of states"),
        (lambda: sh.closed_form("1/(s^1.2345 + s^0.5 + 1)"), "Round the powers"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        call()


@pytest.mark.parametrize(
    ("num", "den"),
    [
        ({0: 1}, {"1/2": 1, 0: 1}),
        ({"1/2": 2, 0: 1}, {1: 1, "1/2": 2, 0: 1}),
        ({"1/4": 1}, {"3/2": 1, "1/2": 1, 0: 3}),
        ({0: 1}, {"7/4": 1, "5/4": 1, "3/4": 1}),
        ({"1/3": 1, 0: -1}, {"1/3": 1, 0: 2}),
    ],
)
def test_the_formula_its_decimals_and_its_values_agree_with_the_series(num, den):
    num, den = ({Fraction(a): c for a, c in each.items()} for each in (num, den))
    f, truth = sh.closed_form(formula(num, den)), response(num, den, 2)
    assert complex(f.outputs[0].subs(f.t, 2).evalf(20)) == pytest.approx(complex(truth), rel=1e-14)
    assert complex(f.decimals(12)[0].subs(f.t, 2).evalf(12)) == pytest.approx(complex(truth), rel=1e-9)
    assert abs(f.at(2, 25)[0] / truth - 1) < 1e-15


def test_a_formula_with_parameters_states_its_conditions():
    f = sh.closed_form("K/(T s^0.5 + 1)", "step(t - 1)")
    assert f.conditions == [sympy.Ne(sympy.Symbol("T"), 0)]
    assert f.subs(K=2, T=0).at([0.5, 2]).tolist() == [[0, 2]]
    assert r"E_{1/2,3/2}" in sh.latex(f)
    assert f.subs(K=1, T=1).plot().lines[0].get_ydata()[-1] == pytest.approx(1 - special.erfcx(np.sqrt(10)))


def test_a_sum_over_roots_keeps_its_digits_where_its_terms_cancel():
    f, time = sh.closed_form("1/(s^1.5 + s^0.5 + 1)"), Fraction(1, 10**12)
    truth = response({0: 1}, {Fraction(3, 2): 1, Fraction(1, 2): 1, 0: 1}, time)
    assert float(f.outputs[0].subs(f.t, time).evalf()) == pytest.approx(float(truth), rel=1e-14, abs=0)
    (call,) = sh.closed_form("1/(s^0.5 + 1)").outputs[0].atoms(sympy.Function)
    near_zero = call.func(2, 1, sympy.Rational(1, 10**30) - sympy.pi**2 / 4)  # the cosine of a root
    assert float(near_zero.evalf()) == pytest.approx(1e-30 / np.pi, rel=1e-14, abs=0)


def test_values_at_a_time_are_within_the_error_estimate():
    r = sh.step_response("1/(s^1.5 + 1)^6", 10)
    den = {Fraction(3 * k, 2): special.comb(6, k, exact=True) for k in range(7)}
    assert abs(r.at(10)[0] - response({0: 1}, den, 10)) <= r.error_estimate


def test_a_measured_jump_just_before_a_time_shows_in_the_error():
    with pytest.warns(sh.SymhaarWarning, match="misses the tolerance"):
        r = sh.simulate("1/s^0.1", sh.Measured([0, 0.499999999999999, 1], [0, 1, 1], hold=True), 1)
    assert abs(r.outputs[0, 500] - 1e-15**0.1 / special.gamma(1.1)) <= r.error_estimate < 1e-3


def test_the_default_horizon_shows_the_transient_of_a_fractional_pid_loop():
    T = sh.feedback(sh.tf("20.5 + 2.7/s^0.9 + 5.8 s^1.15") * sh.tf(RINGING))
    r = sh.step_response(T)
    assert r.time[-1] < 20 and abs(r.outputs[0, 500:] - 1).max() < 0.03 < abs(r.outputs[0, 50:] - 1).max()
