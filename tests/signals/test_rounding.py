"""Inputs that hide from samples, cancel, or change at times between doubles."""

import math
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import symhaar as sh
from symhaar.arithmetic import T
from symhaar.arithmetic.calculus import twofold
from symhaar.arithmetic.calculus.sampling import evaluate
from symhaar.syntax import read_signal

LATE_STEP = sh.Measured([0, 10000, 10000.001, 86400], [0, 1000, 0, 0], hold=True)


@pytest.mark.parametrize(
    ("system", "u", "t_end", "truth"),
    [
        (
            "1/s",
            "sin(314t) + exp(-((t - 18.98517)/1e-6)^2)/1e-6",
            30,
            lambda: (1 - mpmath.cos(9420)) / 314 + mpmath.sqrt(mpmath.pi),
        ),
        (
            "1/(s + 1)",
            "sqrt(t^2 + 1e18) - 1e9",
            10,
            lambda: mpmath.quad(lambda t: mpmath.exp(t - 10) * (mpmath.hypot(t, 10**9) - 10**9), [0, 10]),
        ),
        ("1/s", LATE_STEP, 86400, lambda: 1),
        ("exp(-0.1s)/s", LATE_STEP, 86400, lambda: 1),
        (
            "1 + 1/(s + 1)",
            "sin(7500t)",
            0.4,
            lambda: mpmath.sin(3000) + ((mpmath.expj(3000) - mpmath.exp("-0.4")) / mpmath.mpc(1, 7500)).imag,
        ),
        ("1/s", "1 + exp(-((t - 0.3)/1e-20)^2)/1e-20", 1, lambda: 1 + mpmath.sqrt(mpmath.pi)),
        ("1/s", "1 + 1e9 (1e9 t)^3 exp(-1e9 t)", 1, lambda: 7),
        ("1/s", "1/(1 + exp(1e6 (0.3 - t)))", 1, lambda: mpmath.mpf("0.7")),
        ("1/s", "1e100 ((t - 0.3)^2 < 1e-200)", 1, lambda: 2),
        ("1/s", "t^3/(exp(t) - 1 - t)", 1, lambda: mpmath.quad(lambda t: 2 * t / mpmath.hyp1f1(1, 3, t), [0, 1])),
    ],
)
def test_hard_inputs_are_right_within_their_estimate(system, u, t_end, truth):
    r = sh.simulate(system, u, t_end)
    with mpmath.workdps(60):
        assert abs(r.outputs[0, -1] - truth()) <= r.error_estimate <= 1e-10 * abs(truth())


def test_a_search_that_stops_says_so(monkeypatch):
    monkeypatch.setattr("symhaar.signals.features._MOST_BOXES", 300)
    with pytest.warns(sh.SymhaarWarning, match="pulse.* may be missed"):
        assert sh.simulate("1/s", "exp(1e6 (cos(t) - 1))", 1000).error_estimate == math.inf
    with pytest.warns(sh.SymhaarWarning, match="too many places"):
        sh.Haar(2).expand("exp(1e6 (cos(t) - 1))", 1000, "double")


def test_a_weak_pole_is_refused():
    with pytest.raises(sh.SymhaarError, match=r"unbounded.* t = 0\.3141"):
        sh.simulate("1/s", "1 + 1e-30/(t - 0.31415926)")


def test_a_switch_that_no_ball_can_decide():
    with pytest.warns(sh.SymhaarWarning, match="cannot be told from zero"):
        sh.simulate("1/s", "tanh(1e6 + t) < 1")
    assert sh.simulate("1/s", "step(sin(t)^2 + cos(t)^2 - 1)").at(1)[0] == pytest.approx(1)


@pytest.mark.parametrize("scale", ["1e-60", "1", "1e60"])
def test_jumps_and_kinks_are_told_apart_at_any_scale(scale):
    assert not sh.simulate("s", f"{scale} abs(cos(t) - t)").later_impulses
    with pytest.warns(sh.SymhaarWarning, match="impulses"):
        ((weights,),) = sh.simulate("s", f"{scale} (cos(t) < t)").later_impulses.values()
    assert weights[0] == pytest.approx(float(scale), abs=0, rel=1e-14)


def test_a_small_jump_of_a_measured_input_makes_its_impulse():
    with pytest.warns(sh.SymhaarWarning, match="impulses"):
        found = sh.simulate("s", sh.Measured([0, 1, 2, 3], [1e15, 0, 1, 1], hold=True), 3).later_impulses
    assert {time: weights[0][0] for time, weights in found.items()} == {1: -1e15, 2: 1}


def test_measured_times_too_close_for_a_pair_are_refused():
    with pytest.raises(sh.SymhaarError, match="too close"):
        sh.simulate("1/s", sh.Measured([0, 1, "1 + 1e-25", 2], [0, 1, 0, 0], hold=True), 2)


@given(st.fractions(Fraction(1, 10**9), 10**9), st.integers(1, 3000))
def test_pairs_hold_multiples_to_thirty_digits(step, count):
    last = twofold.multiples(fmpq(step.numerator, step.denominator), count + 1)[-1]
    assert abs(Fraction(last.real) + Fraction(last.imag) - count * step) <= count * step / 10**31


@given(
    st.sampled_from(
        [
            "(t + c)^2 - c^2",
            "log(1 + t/c)",
            "tanh(t + 1/c) - tanh(t)",
            "sin(c + t)^3",
            "cosh(t/c)^7 - 1",
            "(1 + 1/c)^t - 1",
        ]
    ),
    st.integers(0, 4),
    st.integers(1, 10**6),
)
def test_the_running_bound_covers_the_rounding(text, power, origin):
    function = read_signal(text.replace("cosh", "COSH").replace("c", f"(1e{power**2})").replace("COSH", "cosh"))
    offsets = np.linspace(0, 1, 5)
    values, errors = evaluate(function, fmpq(origin, 10**5), offsets)
    with mpmath.workdps(120):
        precise = sympy.lambdify(T, function, "mpmath")
        truths = np.array([precise(mpmath.mpf(origin) / 10**5 + offset) for offset in offsets])
        assert (abs(values - truths) <= errors).all() and errors.max() <= 1e-11 * abs(truths).max()


def test_t_in_a_model_is_a_parameter():
    G = sh.ss([["-t"]], [1], [1])
    with pytest.warns(sh.SymhaarWarning, match="constant parameter"):
        r = sh.simulate(G, "t", basis=sh.Haar(1), precision="exact")
    assert sympy.simplify(r.outputs[0] - 1 / (2 * T + 4)) == 0
    with pytest.warns(sh.SymhaarWarning, match="constant parameter"), pytest.raises(sh.SymhaarError, match="for t"):
        sh.simulate(G, "t")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert sh.simulate(G.subs(t=0), "t").at(1)[0] == pytest.approx(0.5)
