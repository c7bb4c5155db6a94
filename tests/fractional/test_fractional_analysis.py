import mpmath
import numpy as np
import pytest
from scipy import optimize, special

import symhaar as sh

RINGING = "1/(0.8 s^2.2 + 0.5 s^0.9 + 1)"


def ringing(w):
    return 1 / (0.8 * (1j * w) ** 2.2 + 0.5 * (1j * w) ** 0.9 + 1)


def test_bodes_ideal_loop_has_one_margin_at_any_gain():
    m = sh.margins("8/s^1.5")
    assert (m.stable, m.gain, m.phase) == (True, None, (45, 4))
    assert sh.margins("8/s^2.5").stable is False


def test_the_gain_margin_is_where_the_loop_turns_unstable():
    L = sh.tf("(1 + 1/s^0.9 + 0.5 s^0.6)/(s + 1)^3")
    factor = sh.margins(L).gain.value
    assert [sh.feedback(L * factor * (1 + side * 1e-9)).is_stable for side in (-1, 1)] == [True, False]


def test_crossings_at_the_ends_and_on_the_border():
    assert sh.margins("-2/(s^0.5 + 1)").gain == (0.5, 0)
    m = sh.margins("1/(s - 2 s^0.5 + 1)")  # whose closed loop has poles at 2j and -2j
    assert (m.stable, m.phase, m.gain) == (False, (0, 2), (1, 2))


def test_the_phase_keeps_its_branch():
    r = sh.frequency_response("1/(s^0.5 (s^0.8 + 1)^9)", [1e-30, 1, 1e30])
    assert r.phase == pytest.approx([-45, -45 - 9 * 36, -45 - 9 * 72])
    r = sh.frequency_response(RINGING)
    assert np.allclose(r.values, ringing(r.frequencies), rtol=1e-13, atol=0)


def test_norms():
    top = optimize.minimize_scalar(lambda w: -abs(ringing(w)), (1, 1.2, 1.4), tol=1e-12)
    peak = sh.peak_gain(RINGING)
    assert (peak.gain, peak.frequency) == pytest.approx((-top.fun, top.x), rel=1e-7)
    with mpmath.workdps(30):  # the integral has a closed form
        a = mpmath.mpf(3) / 4
        truth = mpmath.sqrt(-mpmath.cot(a * mpmath.pi / 2) / (a * mpmath.sin(mpmath.pi / a)))
        assert abs(sh.norm("1/(s^0.75 + 1)", precision=20) - truth) < 1e-20
    assert sh.norm("1/(s^0.5 + 1)") == sh.norm("1/(s^2.5 + 1)", "hinf") == np.inf > sh.norm("1/(s^2.5 + 1)", "linf")


def test_step_figures_of_a_slow_tail():
    def time_at(level):
        return optimize.brentq(lambda t: 1 - special.erfcx(np.sqrt(t)) - level, 0, 1e4, xtol=1e-15)

    info = sh.step_info("3/(s^0.5 + 1)")
    assert (info.final_value, info.overshoot, info.peak_time) == (3, 0, None)
    assert (info.rise_time, info.settling_time) == pytest.approx((time_at(0.9) - time_at(0.1), time_at(0.98)), 1e-11)
    assert "not stable" in sh.step_info("1/(s^2.5 + 1)").reasons["final_value"]


def test_an_approximant_meets_tol_and_keeps_what_is_not_stable():
    result, w = sh.reduce(RINGING, tol=1e-3, band=(0.01, 100)), np.geomspace(0.01, 100, 400)
    assert abs(result.system(1j * w) - ringing(w)).max() - 1e-15 <= result.error < 1e-3 and result.system.is_stable
    poles = sh.reduce("1/(s (s^2.5 + 1))", 6, band=(0.1, 10)).system.poles()
    assert poles[:3] == pytest.approx([np.exp(0.4j * np.pi), np.exp(-0.4j * np.pi), 0]) and (poles[3:].real < 0).all()


def test_a_weight_makes_the_error_relative_and_beats_oustaloups_filter():
    result, s = sh.reduce("s^0.5", 7, band=(0.01, 100), output_weight="s^-0.5"), 1j * np.geomspace(0.01, 100, 400)
    assert abs(result.system(s) / s**0.5 - 1).max() == pytest.approx(result.error, rel=0.01)
    zeros, poles = (0.01 * 1e4 ** ((np.arange(7) + shift) / 7) for shift in (0.25, 0.75))
    assert result.error < abs(10 * np.prod((s[:, None] + zeros) / (s[:, None] + poles), axis=1) / s**0.5 - 1).max() / 10


def test_the_report(tmp_path, unprinted_figures):
    page = sh.write_report("(1 + 1/s^0.5)/(s + 1)", tmp_path / "loop", 3, loop=True).read_text()
    assert all(part in page for part in ("principal sheet", "Phase margin", "vector fitting", "E_{", "hyperbola"))
    assert "depends on the parameters" in sh.write_report("K/(s^0.5 + a)", tmp_path / "symbols").read_text()


def test_the_error_has_the_resonance_of_a_weight():
    weight, s = sh.tf("1 + 1e-6/(s^2 + 1e-10 s + 4)"), 2j
    result = sh.reduce("1/(s^0.5 + 1)", 3, band=(0.01, 100), output_weight=weight)
    assert abs(weight(s) * (1 / (s**0.5 + 1) - result.system(s))) <= result.error * (1 + 1e-6)
    with pytest.raises(sh.SymhaarError, match="a weight is infinite at 2 rad/s"):
        sh.reduce("1/(s^0.5 + 1)", 3, band=(0.01, 100), output_weight="1/(s^2 + 4)")
