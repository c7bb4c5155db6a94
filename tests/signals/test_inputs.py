import math

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import example, given, settings
from hypothesis import strategies as st

import symhaar as sh

t = sympy.Symbol("t")
R = sympy.Rational


@pytest.mark.parametrize(
    ("u", "integral"),
    [
        ("step(t - 1/3)", R(11, 3)),
        ("Heaviside(1 - t) + ramp(t - 3)", R(3, 2)),
        ("(1 < t <= 2) t", R(3, 2)),
        ("(t > 3)(t >= 1) - (2t < 1)", R(1, 2)),
        ("piecewise(t < 1, t, t < 3, 1, 0)", R(5, 2)),
        ("piecewise((t) < 1, t, 2)", R(13, 2)),
        ("Piecewise((t, t < 1), (2, True))", R(13, 2)),
        ("piecewise(t < 1, 0, floor(1/floor(t)))", 1),
        ("mod(t, 3) + floor(-t) + ceil(t)", 5),
        ("min(t, 1) + max(t^2, 4)", R(7, 2) + 8 + R(56, 3)),
        ("sign(sin(pi t)) t", -2),
        ("abs(sin(t))", 3 + sympy.cos(4)),
        ("abs(abs(t - 2) - 1)", 2),
        ("step(2) + sign(t - t)", 4),
        (sympy.Piecewise((t, (t > 1) & (t < 2)), (3, (t < R(1, 2)) | (t > 3)), (0, True)), 6),
        (sympy.Heaviside(t - 1) * sympy.Max(t, 2, 3) + sympy.frac(t), R(23, 2)),
        (sympy.Abs(sympy.exp(-t) * (t - 1)), 2 * sympy.exp(-1) - 4 * sympy.exp(-4)),
    ],
    ids=str,
)
def test_jumps_and_kinks_in_every_arithmetic(u, integral):
    assert sympy.expand(4 * sh.Haar(2).expand(u, 4)[0] - integral) == 0
    assert sh.simulate("1/s", u, 4).at(4)[0] == pytest.approx(float(integral), abs=1e-13)
    with mpmath.workdps(40):
        true = mpmath.mpf(sympy.N(integral, 40))
        assert abs(4 * sh.Haar(2).expand(u, 4, 30)[0] - true) < 1e-29
        assert abs(sh.simulate("1/s", u, 4, precision=25).at(4)[0] - true) < 1e-24


def test_a_switch_at_a_time_without_a_closed_form():
    with mpmath.workdps(50):
        root = mpmath.findroot(lambda x: mpmath.cos(x) - x, 1)
        assert abs(sh.simulate("1/s", "cos(t) > t", precision=40).at(1)[0] - root) < 1e-40
    assert sh.simulate("s/(s + 1)", "step(sin(t)^2 - 1) + (t < 9)", 7).at(7)[0] == pytest.approx(math.exp(-7))
    assert not sh.simulate("s", "abs(cos(t) - t)").later_impulses


def test_a_symbolic_horizon_takes_switches_at_its_fractions():
    T = sympy.Symbol("T")
    assert sh.BlockPulse(2).expand("step(t - T/4) t", "T") == [3 * T / 16, 3 * T / 4]


@given(st.floats(0.1, 0.9), st.integers(3, 8))
def test_a_narrow_pulse_is_not_missed(centre, narrowness):
    u = f"1 + 1e{narrowness} exp(-(1e{narrowness} (t - {centre}))^2)"
    assert sh.Haar(1).expand(u, precision="double")[0] == pytest.approx(1 + math.sqrt(math.pi), abs=1e-7)


@pytest.mark.parametrize(
    ("u", "integral"),
    [
        ("1e9 (0.3001 < t < 0.300100001)", lambda: 1),
        ("tanh(1e7 (t - 0.3001))", lambda: mpmath.mpf("0.3998")),
        ("1e4 exp(-(1e4 (t - 0.30011))^2)", lambda: mpmath.sqrt(mpmath.pi)),
        ("sqrt(t)", lambda: mpmath.mpf(2) / 3),
        ("log(t)", lambda: -1),
        ("sin(t)/t", lambda: mpmath.si(1)),
    ],
)
@pytest.mark.parametrize(("precision", "tol"), [("double", 1e-9), (20, 1e-19)])
def test_hard_inputs_stay_within_the_estimate(u, integral, precision, tol):
    r = sh.simulate("1/s", u, precision=precision, tol=tol)
    with mpmath.workdps(40):
        assert abs(r.at(1)[0] - integral()) <= r.error_estimate <= tol


@settings(max_examples=8)  # the audit has more
@example(15246, 14746)
@given(st.integers(10_000, 90_000), st.integers(100, 100_000))
def test_the_estimate_covers_the_rounding_of_a_pulses_times(centre, rate):
    r = sh.simulate("1/s", f"{rate} exp(-({rate} (t - {centre}e-5))^2)")
    assert abs(r.outputs[0, -1] - math.sqrt(math.pi)) <= r.error_estimate < 2e-10


def test_a_callable_is_differentiated_with_an_honest_estimate():
    r = sh.simulate("s^2", lambda t: np.exp(np.sin(t)), 5, tol=1e-6)
    true = np.exp(np.sin(r.time)) * (np.cos(r.time) ** 2 - np.sin(r.time))
    assert abs(r.outputs[0] - true).max() <= r.error_estimate
    np.testing.assert_allclose(r.impulses, [[1], [1]], atol=1e-10)


@pytest.mark.parametrize(
    ("u", "cause"),
    [
        ("step(t - a)", "depends on symbols"),
        ("cos(t) > t", "no simple exact form"),
        ("piecewise(t < 1/2, 1)", "covers t = 1/2"),
        ("piecewise(1, t < 1, 0)", "each condition before"),
        ("step(t, 1)", "1 argument"),
        ("1,5 t", "take a point"),
        ("floor(t^2)", "linear"),
        ("mod(t, 0)", "zero"),
        ("floor(1e9 t)", "limit"),
        ("(1 + step(t))^1000000000", "limit"),
        ("1/step(t - 1/2)", "divides by zero"),
        (sympy.DiracDelta(t), "impulse_response"),
    ],
    ids=str,
)
def test_refusals(u, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.Haar(2).expand(u)


def test_models_have_no_switches():
    for text in ("step(s)", "s < 1"):
        with pytest.raises(sh.ParseError):
            sh.tf(text)


def test_a_callable_that_changes_is_not_used_again():
    gain = [100]
    free, series = (sh.simulate("s/(s+1)", lambda t: gain[0] * t, basis=basis) for basis in (None, sh.Haar(8)))
    improper = sh.simulate("s^2/(s+1)", lambda t: gain[0] * t, tol=1e-6)
    gain[0] = 1
    for use in (
        lambda: free.at(0.5),
        lambda: series.error_estimate,
        lambda: improper.states,
        lambda: improper.impulses,
    ):
        with pytest.raises(sh.SymhaarError, match="other values"):
            use()
    assert series.at(0.5)[0] == pytest.approx(free.outputs[0, 500], rel=0.2)
    with pytest.raises(sh.SymhaarError, match="noise as an array"):
        sh.simulate("1/(s+1)", lambda t: np.random.rand())
