"""Time-varying models on which two runs could go wrong in the same way, against closed forms."""

import math

import mpmath
import numpy as np
import pytest

import symhaar as sh

NO_INPUT = [0, 0, 0]


def beside_a_slow_state(rate, damping=0):
    return sh.varying_ss([[damping, rate, 0], [f"-({rate})", damping, 0], [0, 0, "-1 + cos(2 pi t)"]], NO_INPUT)


@pytest.mark.parametrize(("rate", "angle"), [("4000 step(0.5 - t)", 2000), ("6000 step(0.25 - mod(t, 0.5))", 3000)])
def test_a_fast_oscillation_is_not_damped_away(rate, angle):
    found, cos, sin = beside_a_slow_state(rate).transition(1), math.cos(angle), math.sin(angle)
    truth = [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1 / math.e]]
    assert abs(found.matrix - truth).max() <= found.error_estimate < 1e-10


def test_an_oscillation_that_is_too_fast_is_refused_only_if_it_lasts():
    with pytest.raises(sh.LimitError, match="cells"):
        beside_a_slow_state(1e8, -0.1).floquet()
    found = beside_a_slow_state(1e8, -100).transition(1)
    assert abs(found.matrix - np.diag([0, 0, 1 / math.e])).max() <= found.error_estimate < 1e-10


@pytest.mark.parametrize("depth", [800, 2000])
def test_a_state_that_underflows_and_returns_is_not_taken_for_zero(depth):
    G = sh.varying_ss(lambda t: -depth * np.cos(t), 0)
    with pytest.warns(sh.SymhaarWarning, match="may be off"):
        response, found = sh.initial_response(G, [1], math.pi), G.transition(math.pi)
    assert abs(response.outputs[0, -1] - 1) <= response.error_estimate
    assert abs(found.matrix[0, 0] - 1) <= found.error_estimate


def test_products_that_underflow():
    response = sh.simulate(sh.varying_ss(-1, "1e-200 t", 1e300), 1e-200, 1)
    assert abs(response.at(1)[0] - 1e-100 / math.e) <= response.error_estimate + 1e-116 < 1e-110
    faint = sh.ss(0, 1e-200, 1)
    with pytest.raises(sh.SymhaarError, match=r"underflows.*precision=20"):
        sh.gramians(faint, t_end=1)
    assert mpmath.nstr(sh.gramians(faint, t_end=1, precision=20).controllability[0, 0], 15) == "1.0e-400"


def test_a_state_that_nothing_reaches_stays_exactly_zero():
    response = sh.step_response(sh.varying_ss([["-t", 0], [0, 1000]], [1, 0], [0, 1]), 1)
    assert not response.outputs.any() and response.error_estimate == 0


def test_inputs_that_cancel_exactly_in_doubles():
    response = sh.simulate(sh.varying_ss([[0]], [["t", "-t"]]), ["1 + 1e-20", 1], 2)
    assert abs(response.at(2)[0] - 2e-20) <= response.error_estimate < 1e-30


def test_states_that_cancel_exactly_in_the_working_digits():
    G = sh.varying_ss([[0, "t", "-t"], [0, 0, 0], [0, 0, 0]], NO_INPUT, [1, 0, 0])
    with pytest.warns(sh.SymhaarWarning, match="cannot be told from 0"):
        response = sh.initial_response(G, [0, "1 + 1e-70", 1], 2)
    assert abs(response.at(2)[0] - 2e-70) <= response.error_estimate < 1e-40


@pytest.mark.parametrize("rate", [1e6, 1e20])
def test_a_pulse_that_shares_its_entry_with_a_callable(rate):
    gain = sh.varying_ss(np.cos) * sh.varying_ss(f"{rate} exp(-({rate} (t - 1))^2)")
    response = sh.step_response(sh.tf("1/s") * gain, 2.1)
    truth = math.sqrt(math.pi) * math.cos(1) * math.exp(-1 / (2 * rate) ** 2)
    assert abs(response.at(2)[0] - truth) <= response.error_estimate < 1e-10


def test_a_callable_at_late_times():
    G = sh.varying_ss(lambda t: t - 1e9, 1)
    with pytest.warns(sh.SymhaarWarning, match="may be off"):
        found = G.transition("1e9 + 1.1", "1e9 + 0.1")
    assert abs(found.matrix[0, 0] - math.exp(0.6)) <= found.error_estimate < 1e-4
    with pytest.raises(sh.SymhaarError, match="too coarse"):
        G.transition("1e17 + 1", "1e17")


def test_a_period_is_checked_between_the_switches():
    with pytest.raises(sh.SymhaarError, match="does not have the period 7/10"):
        sh.varying_ss("piecewise(mod(t, 1) > 0.999, 5000, -1)", 1).floquet(0.7)
    found = sh.varying_ss("t - pi floor(t/pi) - 2", 1).floquet(math.pi)
    assert found.exponents[0] == pytest.approx(math.pi / 2 - 2, abs=1e-12)


def test_a_high_power_is_not_multiplied_out():
    assert sh.varying_ss("-1 + ((1 + sin(t) + cos(2t) + sin(3t))/4)^30", 1).is_stable is True


def test_freezing_at_fast_switches_and_at_unknown_ones():
    assert sh.varying_ss("step(sin(1e40 t)) + step(mod(t, 1e-40) - 1e-41)", 1).frozen(0).A[0, 0] == 1
    G = sh.varying_ss("step(t - k)", 1)
    with pytest.raises(sh.SymhaarError, match="Give those symbols values"):
        G.frozen(1)
    assert G.subs(k=2).frozen(1).A[0, 0] == 0


@pytest.mark.parametrize(
    ("entry", "value", "cause"), [("mod(t, k)", 0, "period of zero"), ("sqrt(k) t", -1, "complex")]
)
def test_an_entry_without_real_values_is_refused(entry, value, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.varying_ss(entry, 1).subs(k=value)
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.varying_ss(entry.replace("k", str(value)), 1)
