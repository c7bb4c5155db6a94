import json

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from scipy import linalg

import symhaar as sh
from symhaar.cli import main

seeds = st.integers(0, 10**6).map(np.random.default_rng)


def stable_model(random, delay=0):
    pairs = [
        f"(s^2 + {random.integers(1, 30) / 10} s + {random.integers(1, 20)})" for _ in range(random.integers(1, 3))
    ]
    return sh.tf(
        f"{random.integers(1, 60)} exp(-{delay} s) (s + {random.choice([-2, 1, 5])})/((s + 1){''.join(pairs)})"
    )


def padded(G, states):
    """With further states that do not show, so that it goes to LAPACK."""
    model = G.to_numpy()
    A = linalg.block_diag(model.A, -np.diag(np.arange(1.0, states + 1)))
    return sh.ss(A, np.append(model.B, np.ones(states)), np.append(model.C, np.zeros(states)), model.D)


def large(n=101, a=-1.0, b=1.0, d=0.0):
    """b/(s - a) + d."""
    return sh.ss(np.diag(np.r_[a, -np.linspace(1, 5, n - 1)]), b * np.eye(n)[:, :1], np.eye(n)[:1], d)


def test_a_conditionally_stable_loop():
    m = sh.margins("(s^2 + 0.5s + 0.05)/s^3")
    assert m.stable and m.gain == pytest.approx((0.1, 0.223606797749979), rel=1e-14)
    assert m.phase == pytest.approx((63.8424459348132, 1.06498625115659), rel=1e-14)


def test_a_delayed_integrator_to_forty_digits():
    m = sh.margins("exp(-s)/s", 40)
    with mpmath.workdps(60):
        assert abs(m.gain[0] - mpmath.pi / 2) < 1e-40 and abs(m.delay[0] - mpmath.pi / 2 + 1) < 1e-40


@settings(max_examples=20)
@given(seeds, st.sampled_from([0, 0, 0.3]))
def test_no_crossing_of_a_sweep_is_missing_and_stability_is_that_of_the_poles(random, delay):
    L = stable_model(random, delay)
    m, w = sh.margins(L), np.geomspace(1e-3, 1e3, 20_001)
    rational = L * 1 if not delay else L.pade(0)
    values = np.polyval(np.array(rational.num, float), 1j * w) / np.polyval(np.array(rational.den, float), 1j * w)
    values *= np.exp(-1j * delay * w)
    real = (np.diff(np.sign(values.imag)) != 0) & (values.real[1:] < 0) & (w[1:] < m.reach)
    for listed, changes in ((m.phases, np.diff(np.sign(abs(values) - 1)) != 0), (m.gains, real)):
        assert all(any(w[k] <= each <= w[k + 1] for _, each in listed) for k in np.flatnonzero(changes))
    assert all(abs(factor * L(1j * each) + 1) < 1e-12 for factor, each in m.gains)
    assert m.stable == sh.feedback(L.pade(14) if delay else L).is_stable


@pytest.mark.parametrize(
    ("loop", "stable", "gain", "delay"),
    [
        ("8/(s + 1)^3", False, 1, 0),
        ("1/s^2", False, 1, 0),
        ("(s - 1)/((s - 1)(s + 2))", False, None, None),
        ("0.5 exp(-s)", True, 2, None),
        ("2 (s + 1)/(s + 3)", True, None, 0),
        ("-0.5/(s + 1)", True, 2, None),
        ("0.1 (1 - exp(-s))/s", True, None, None),
    ],
)
def test_loops_at_the_edge(loop, stable, gain, delay):
    m = sh.margins(loop)
    assert (m.stable, m.gain and m.gain[0], m.delay and m.delay[0]) == (stable, gain, delay)
    assert all(name in m.reasons for name in ("gain", "phase", "delay") if getattr(m, name) is None)


@pytest.mark.parametrize(
    ("loop", "gain", "frequency", "is_settled"),
    [
        ("1/(s + 1) + exp(-s) 0.5s/(s^2 + s + 1e6)", 4.640803, 1001.047, True),
        ("0.4 + 0.5exp(-s) s/(s + 500)", 10, np.inf, False),
        ("0.45(exp(-s) - exp(-1.01s))", 1 / (0.9 * np.cos(np.pi / 201)), 199 * np.pi / 2.01, True),
        ("(0.5exp(-s) - 0.3exp(-2s))(s + 1)/(s + 2)", 1.25, np.inf, True),
        ("0.5exp(-s)(s + 1)/(s + 2)", 2, np.inf, True),
        ("(1 + exp(-pi s))/(s^2 + 1)", 1.5, 2, True),
        ("(1 - exp(-2 pi s))/(s^2 + 1)", 0.625, 1.5, True),
    ],
)
def test_the_nearest_of_endless_crossings(loop, gain, frequency, is_settled):
    m = sh.margins(loop)
    assert m.gain == pytest.approx((gain, frequency), rel=1e-6) and ("gain" not in m.reasons) == is_settled


def test_a_crossing_at_a_pole_that_the_delays_cancel():
    assert sh.margins("0.5(1 + exp(-pi s)) exp(-pi s/2)/(s^2 + 1)").gain == pytest.approx((4 / np.pi, 1), rel=1e-15)


def test_a_resonance_beyond_crossings_that_tend_to_a_limit():
    m = sh.margins("0.5exp(-s)(s + 1)/(s + 2) * (s^2 + 30s + 1e4)/(s^2 + 20s + 1e4)")
    assert 4 / 3 < m.gain.value < 1.37 and 95 < m.gain.frequency < 105 and "gain" not in m.reasons


def test_a_search_that_finds_nothing_says_where_it_ended():
    for loop in (sh.tf("3(1 - exp(-s))/(s + 1)"), large() * sh.tf("3(1 - exp(-s))")):
        m = sh.margins(loop)
        assert not m.gains and "where the search ended" in m.reasons["gain"]


def test_large_loops_cross_far_from_their_poles():
    assert sh.margins(large(b=1e11)).phase == pytest.approx((90, 1e11), rel=1e-9)
    assert sh.margins(large(a=0.0, b=1e-10)).phase == pytest.approx((90, 1e-10), rel=1e-9, abs=0)
    late = sh.margins(large(101, -200.0, -398.0, 2.0) * sh.tf("exp(-s)"))
    assert late.gain == pytest.approx(sh.margins("2(s + 1) exp(-s)/(s + 200)").gain, rel=1e-9)
    assert late.gain == pytest.approx((0.9884694, 117.2709), rel=1e-6)


@pytest.mark.parametrize("factor", ["s^2", "-0.5s^2"])
def test_large_improper_loops(factor):
    m = sh.margins(large(100) * sh.tf(factor))
    assert m.gain is None and m.delay == (0, np.inf)


def test_a_crossing_beside_roots_that_almost_coincide():
    assert abs(sh.margins("1e-400/(s (s + 1)^2)", 16).phase.frequency / mpmath.mpf("1e-400") - 1) < 1e-15


def test_a_gain_margin_below_the_range_of_doubles_is_shown():
    with pytest.warns(sh.SymhaarWarning, match="below the range"):
        assert "0 at 1.732051" in repr(sh.margins("1e400/(s + 1)^3"))


@pytest.mark.parametrize(
    "factor",
    ["0.5 + exp(-s)", "-0.5 - exp(-s)", "s^3", "(s^2 + 1)^2/(s + 1)^4", "(1 - exp(-s))/s", "1 - 1.001exp(-s)"],
)
def test_the_phase_of_a_large_model_is_on_the_branch_of_a_small_one(factor):
    w = [0.1, 7, 1000 if "0.5" in factor else 40]
    phases = (sh.frequency_response(G * sh.tf(factor), w).phase for G in (large(), sh.tf("1/(s + 1)")))
    assert np.allclose(*phases)


def test_each_repeat_of_a_zero_on_the_axis_adds_half_a_turn():
    w = np.array([7.0, 20.0])
    expected = np.degrees(np.pi - w - np.arctan(w) + 2 * np.pi * (w // (2 * np.pi)))
    for G in (large(), sh.tf("1/(s + 1)")):
        assert np.allclose(sh.frequency_response(G * sh.tf("(1 - exp(-s))^2"), w).phase, expected)


def test_values_at_a_cancelled_pole_and_beyond_doubles():
    r = sh.frequency_response("(1 + exp(-pi s))/(s^2 + 1)", [1])
    assert r.values[0] == pytest.approx(-0.5j * np.pi, rel=1e-15) and r.phase[0] == pytest.approx(-90)
    r = sh.frequency_response("1/(s + 1)^200", [100], precision=30)
    assert r.phase[0] == pytest.approx(-200 * np.degrees(np.arctan(100)))
    with pytest.warns(sh.SymhaarWarning, match="range of doubles"):
        assert r.gain[0] == 0


def test_step_figures_that_a_grid_gets_wrong():
    i = sh.step_info(sh.tf([0.6287, 37.74, 774.4, 5797, 7515], [1.629, 45.74, 788.4, 5809, 7515]))
    assert (i.overshoot, i.peak_time, i.settling_time) == pytest.approx(
        (18.2705770661, 0.133216341737, 0.425864820531), rel=1e-11
    )
    assert sh.step_info(sh.tf([1.067e5, 5.791e4], [10.67, 1.067e5, 5.791e4])).rise_time == pytest.approx(
        2.196861517e-4, rel=1e-9
    )


@pytest.mark.parametrize("zeta", ["1e-9", "0.3", "0.99"])
def test_the_second_order_overshoot_has_its_closed_form(zeta):
    i = sh.step_info(f"-3 exp(-2s)/(s^2 + 2*{zeta} s + 1)", precision=30)
    with mpmath.workdps(60):
        z = mpmath.mpf(zeta)
        time = mpmath.pi / mpmath.sqrt(1 - z**2)
        assert abs(i.peak_time - 2 - time) < 1e-29 and abs(i.overshoot / 100 / mpmath.exp(-z * time) - 1) < 1e-29


@settings(max_examples=15)
@given(seeds)
def test_step_figures_agree_with_a_fine_simulation(random):
    G = stable_model(random)
    i = sh.step_info(G, 0.05, (0.2, 0.7))
    r = sh.simulate(G, t_end=2 * i.settling_time)
    y, t = r.outputs[0] / i.final_value, r.time
    assert abs(t[abs(y - 1) > 0.05][-1] - i.settling_time) < 1.01 * t[1]
    assert abs(t[y >= 0.7][0] - t[y >= 0.2][0] - i.rise_time) <= t[1]
    lowest = (r.at(np.clip(t[y.argmin()] + t[1] * np.linspace(-1, 1, 41), 0, t[-1])) / i.final_value).min()
    assert y.max() <= 1 + i.overshoot / 100 + 1e-9 and -lowest == pytest.approx(i.undershoot / 100, abs=2e-3)


def test_a_late_excursion_is_not_missed():
    late = sh.step_info("1/(s + 1) + 0.1 s exp(-1000 s)/(s + 1)^2")
    assert late.peak_time == pytest.approx(1001) and 1001 < late.settling_time < 1004


@pytest.mark.parametrize(
    ("model", "words"),
    [("1/s", "pole at 0"), ("1/(s^2 + 1)", "1j"), ("s/(s + 1)", "final value is 0"), ("s + 1", "impulses")],
)
def test_a_figure_that_does_not_exist_has_a_reason(model, words):
    i = sh.step_info(model)
    assert i.rise_time is None and words in i.reasons["rise_time"]


@pytest.mark.parametrize("delay", ["1", "exp(-0.2s)"])
def test_large_models_agree_with_small_ones(delay):
    G = sh.tf("4 (s + 2)/((s + 1.5)(s^2 + 0.4s + 4))")
    small, large = G * delay, padded(G, 120) * delay
    (m, n), (i, j) = ([function(each) for each in (small, large)] for function in (sh.margins, sh.step_info))
    assert not n.certified and n.stable == m.stable and np.allclose(n.phases, m.phases, rtol=1e-8)
    assert np.allclose(n.gain or 0, m.gain or 0, rtol=1e-8)
    assert (j.rise_time, j.settling_time, j.peak) == pytest.approx((i.rise_time, i.settling_time, i.peak), rel=1e-8)
    assert np.allclose(*(sh.frequency_response(each, [0.1, 3, 90]).phase for each in (small, large)))
    assert sh.peak_gain(large).frequency == pytest.approx(sh.peak_gain(small).frequency, rel=1e-4)


def test_the_peak_gain_and_its_frequency():
    p = sh.peak_gain("1/(s^2 + 0.2s + 1)", 30)
    with mpmath.workdps(60):
        assert abs(p.frequency**2 - mpmath.mpf("0.98")) < 1e-29 and abs(p.gain**-2 - mpmath.mpf("0.0396")) < 1e-29
    assert [sh.peak_gain(G).frequency for G in ("1/(s + 1)", "s/(s + 1)", "1/(s^2 + 4)")] == [0, np.inf, 2]


def test_the_grid_finds_a_narrow_notch_and_the_phase_needs_no_neighbours():
    assert sh.frequency_response("(s^2 + 1e-7s + 7)/(s + 1)^2").gain.min() < 1e-7
    w = np.array([50.0, 0.1])
    assert np.allclose(
        sh.frequency_response("exp(-s)(1 - s)/(s (s + 1)^7)", w).phase, -np.degrees(w + 8 * np.arctan(w)) - 90
    )
    assert np.allclose(sh.frequency_response("(1 - exp(-s))/s", [1, 7]).phase, np.degrees([-0.5, np.pi - 3.5]))


@pytest.mark.parametrize(
    "plot",
    [
        lambda G: sh.frequency_response(G).plot_nyquist,
        lambda G: sh.frequency_response(G).plot_singular_values,
        lambda G: sh.tf(G).plot_poles_zeros,
        lambda G: sh.step_response(G).plot,
        lambda G: sh.closed_form(G).plot,
        lambda G: sh.hsv(G).plot,
        lambda G: sh.reduce(G, 1).plot,
        lambda G: sh.schmidt_pair(f"exp(-s) * {G}").plot,
    ],
)
def test_two_models_share_a_figure(plot):
    ax = pyplot.subplots()[1]
    for G, label in (("1/(s + 1)^2", "first"), ("3/(s^2 + s + 2)", "second")):
        assert plot(G)(ax=ax, label=label, color="green") is ax
    names = " ".join(each.get_text() for each in ax.get_legend().get_texts())
    assert "first" in names and "second" in names and sum(line.get_color() == "green" for line in ax.lines) >= 2


def test_the_commands(capsys):
    assert not main(["margins", "exp(-s)/s", "--json"])
    assert json.loads(capsys.readouterr().out)["gain"] == {"value": np.pi / 2, "frequency": np.pi / 2}
    assert not main(["stepinfo", "1/(s + 1)", "--rise", "0,0.5", "--digits", "20"])
    assert "0.69314718055994530942" in capsys.readouterr().out
    assert main(["stepinfo", "1/(s + 1)", "--settling", "2"]) == 2 and "between 0 and 1" in capsys.readouterr().err


def test_a_rise_level_just_below_the_final_value_is_reached():
    assert sh.step_info("1/(s + 1)", rise=(0, "1 - 1e-40")).rise_time == pytest.approx(40 * np.log(10), rel=1e-14)
