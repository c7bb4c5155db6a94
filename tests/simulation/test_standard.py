import numpy as np
import pytest
from hypothesis import given, settings
from support import shared_file, state_spaces

import symhaar as sh

TWO_INPUTS = sh.tf([["1/(s+1)", "(2s+5)/(s+2)"]])


def test_step_and_impulse_responses_of_one_input():
    step, impulse = sh.step_response(TWO_INPUTS, input=1), sh.impulse_response(TWO_INPUTS, input=1)
    np.testing.assert_allclose(step.outputs[0], 2.5 - np.exp(-2 * step.time) / 2, atol=1e-14)
    np.testing.assert_allclose(impulse.outputs[0], np.exp(-2 * impulse.time), atol=1e-14)
    assert np.array(impulse.impulses).tolist() == [[2]] and not step.impulses


@pytest.mark.parametrize("options", [{}, {"precision": 20}, {"basis": sh.Legendre(2, 12), "method": "auto"}], ids=str)
def test_the_impulse_response_of_an_improper_model_and_of_one_with_E(options):
    r = sh.impulse_response("3s + 2 + 5/(s+1)", 1, **options)
    assert list(map(list, r.impulses)) == [[2], [3]] and float(r.at(1)[0]) == pytest.approx(5 / np.e)
    for n in (1, 31):
        r = sh.impulse_response(sh.ss(-np.eye(n), np.ones(n), np.eye(1, n), E=4 * np.eye(n)), 4, **options)
        assert float(r.at(4)[0]) == pytest.approx(0.25 / np.e) and float(r.jump[0]) == 0.25


def test_an_initial_response():
    r = sh.initial_response(sh.ss(-2, 1), [3])
    np.testing.assert_allclose(r.outputs[0], 3 * np.exp(-2 * r.time), atol=1e-14)


def test_a_legendre_series_is_drawn_as_curves():
    (line,) = sh.step_response("1/(s+1)", 2, basis=sh.Legendre(2, 8)).plot().lines
    np.testing.assert_allclose(line.get_ydata(), -np.expm1(-line.get_xdata()), atol=1e-9)


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda: sh.step_response(TWO_INPUTS), "input=0 to 1"),
        (lambda: sh.impulse_response(TWO_INPUTS, input=2), "not 2"),
        (lambda: sh.initial_response("1/s"), "x0"),
        (lambda: sh.step_response("1/(s+a)"), "t_end"),
    ],
)
def test_refusals(use, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        use()


def test_a_nearly_cancelled_slow_pole_does_not_set_the_horizon():
    r = sh.step_response(sh.tf([1.067e5, 5.791e4], [10.67, 1.067e5, 5.791e4]))
    early, late = np.interp([0.1, 0.9], r.outputs[0], r.time)
    assert late - early == pytest.approx(2.197e-4, rel=1e-3) and r.time[-1] < 1e-3


@pytest.mark.filterwarnings("ignore:The response may be off")
def test_the_peak_of_a_circuit_with_very_slow_poles():
    r = sh.step_response(sh.load(shared_file("peec.mat")))
    assert r.outputs.max() == pytest.approx(4.65e-3, rel=2e-3) and r.time[r.outputs.argmax()] < 20
    (inset,) = r.plot().child_axes
    assert 4 < inset.get_xlim()[1] < 50


def test_a_fast_rise_after_a_delay_is_drawn_again():
    (inset,) = sh.step_response("exp(-100s)/(0.01s + 1)").plot().child_axes
    elapsed, outputs = inset.lines[0].get_xydata().T
    np.testing.assert_allclose(outputs, -np.expm1(-100 * elapsed), atol=1e-12)
    assert inset.get_xlabel() == "time after 100" and 0.04 < elapsed[-1] < 0.2


def test_a_late_arrival_behind_a_fast_path_is_within_the_horizon():
    assert sh.step_response("1/(s + 1)^40 + 100/(s + 100)", tol=1e-4).outputs[0, -1] > 1.99


def test_initial_values_may_excite_a_mode_that_the_input_does_not():
    equation = "(s + 0.01)/((s + 0.01)(s + 1))"
    assert sh.step_response(equation).time[-1] == 6
    assert sh.initial_response(equation, y0=[1, 0]).time[-1] >= 500


@settings(max_examples=25)
@given(state_spaces(stable=True, shape=(1, 1)))
def test_a_stable_response_has_settled_at_the_horizon(G):
    y = sh.step_response(G, tol=1e-8).outputs[0]
    assert abs(y[-1] - G(0)) <= 0.04 * np.ptp(y) + 1e-8


def test_a_start_that_shows_well_enough_gets_no_inset():
    A = np.array([[0, 1, 0, 0], [0, -0.18, 2.67, 0], [0, 0, 0, 1], [0, -0.45, 31.2, 0]])
    B = np.array([[0], [1.82], [0], [4.55]])
    gain = sh.lqr(sh.ss(A, B), np.diag([10, 0, 100, 0])).gain
    assert not sh.initial_response(sh.ss(A - B @ gain, B, np.eye(4)[::2]), [0, 0, 0.1, 0]).plot().child_axes
