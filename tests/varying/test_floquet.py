"""Transition matrices, Gramians over a finite horizon, and periodic models."""

import mpmath
import numpy as np
import pytest
import sympy
from scipy import linalg, special

import symhaar as sh

TURNING = sh.varying_ss(
    [["-1 + 1.5 cos(t)^2", "1 - 1.5 sin(t) cos(t)"], ["-1 - 1.5 sin(t) cos(t)", "-1 + 1.5 sin(t)^2"]], [0, 1]
)


def fundamental(t):
    return np.array([[np.cos(t), np.sin(t)], [-np.sin(t), np.cos(t)]]) * [np.exp(t / 2), np.exp(-t)]


def mathieu(a, q, damping=0):
    return sh.varying_ss([[0, 1], [f"-({a}) + 2 ({q}) cos(2t)", -damping]], [0, 1])


@pytest.mark.parametrize(("t", "t0"), [(3, 0), (5, 2), (-1, 2), (2, 2)])
def test_the_transition_matrix_goes_both_ways(t, t0):
    truth = fundamental(t) @ np.linalg.inv(fundamental(t0))
    copy = sh.varying_ss(lambda t: 1.5 * np.outer(*[[np.cos(t), -np.sin(t)]] * 2) + [[-1, 1], [-1, -1]], [0, 1])
    for G in (TURNING, copy):
        found = G.transition(t, t0)
        assert abs(np.array(found) - truth).max() <= found.error_estimate + 1e-15 <= 1e-10 * abs(truth).max()
    assert sh.latex(found, 3).startswith(r"\Phi = ") and "2 states" in repr(found)


def test_a_tiny_transition_matrix_keeps_its_digits():
    found = sh.varying_ss("-2t", 1).transition(12, precision=20)
    with mpmath.workdps(40):
        assert abs(found.matrix[0, 0] - mpmath.exp(-144)) <= found.error_estimate < 1e-20 * mpmath.exp(-144)


def test_a_refusal_names_the_users_time():
    with pytest.raises(sh.SymhaarError, match="near t = 3"):
        sh.varying_ss("1/(t - 3)", 1).transition(1, t0=7)


def test_gramians_are_the_integrals_that_define_them():
    nodes, weights = np.polynomial.legendre.leggauss(40)
    G, start, end = sh.varying_ss(TURNING.A, ["t", 1], ["sin(t)", 2]), fundamental(1), fundamental(3)
    W_c = W_o = 0
    for t, weight in zip(nodes + 2, weights, strict=True):
        reached, seen = (
            end @ np.linalg.solve(fundamental(t), [t, 1]),
            [np.sin(t), 2] @ fundamental(t) @ linalg.inv(start),
        )
        W_c, W_o = W_c + weight * np.outer(reached, reached), W_o + weight * np.outer(seen, seen)
    found = sh.gramians(G, t_end=3, t0=1)
    assert found.cross is None and found.precision == "double" and found.error_estimate < 1e-10
    for W, truth in ((found.controllability, W_c), (found.observability, W_o)):
        assert abs(W - truth).max() <= found.error_estimate * abs(truth).max()


def test_gramians_follow_a_rough_b_and_c():
    found = sh.gramians(sh.varying_ss(0, "t^(1/4)", lambda t: 1.0 * (t > 1 / 3)), t_end=1)
    for W, truth in ((found.controllability, 2 / 3), (found.observability, 2 / 3)):
        assert abs(W - truth) <= found.error_estimate * truth < 1e-10


def test_gramians_of_a_constant_model_approach_those_of_the_infinite_horizon():
    G = "(s + 3)/(s^2 + 3s + 2)"
    finite, whole = sh.gramians(G, t_end=30), sh.gramians(G, "double")
    assert np.allclose(finite.controllability, whole.controllability, rtol=0, atol=1e-12)
    assert np.allclose(finite.observability, whole.observability, rtol=0, atol=1e-12)
    assert "0.49084218055563290985" in repr(sh.gramians("1/(s + 1)", 20, t_end=2))  # (1 - e^-4)/2


def test_the_turning_model_is_unstable_though_every_frozen_one_is_stable():
    assert all(TURNING.frozen(t).poles().real.max() == pytest.approx(-0.25) for t in (0, "pi/3", "pi/2"))
    assert TURNING.is_stable is False
    found = TURNING.floquet(precision=30)
    with mpmath.workdps(50):
        for value, error, rate in zip(found.multipliers, found.errors, (0.5, -1), strict=True):
            assert abs(value + mpmath.exp(rate * mpmath.pi)) <= error < 1e-30 * abs(value)
        for value, error, rate in zip(found.exponents, found.exponent_errors, (0.5, -1), strict=True):
            assert abs(value - rate - 1j) <= error < 1e-30
    assert found.period == sympy.pi and found.is_stable is False
    assert found.plot().lines[-2].get_xdata() == pytest.approx([-4.81047738, -0.04321392])


@pytest.mark.parametrize(("shift", "stable"), [(-1e-4, False), (1e-4, True)])
def test_stability_changes_at_mathieus_characteristic_value(shift, stable):
    """A damping c moves a by c^2/4, and the exponents by -c/2."""
    assert mathieu(special.mathieu_a(1, 1) + shift, 1, 1e-3).is_stable is stable


def test_a_switched_model_has_the_multipliers_of_a_product_of_exponentials():
    first, second = np.array([[-1, 9], [0, -1]]), np.array([[-1, 0], [9, -1]])
    G = sh.varying_ss([[-1, "9 (mod(t, 2) < 1)"], ["9 (mod(t, 2) >= 1)", -1]], [0, 1])
    found, truths = G.floquet(), sorted(np.linalg.eigvals(linalg.expm(second) @ linalg.expm(first)).real)[::-1]
    assert (abs(found.multipliers - truths) <= found.errors + 1e-14).all() and G.is_stable is False


@pytest.mark.parametrize(
    ("entry", "period"),
    [
        ("sin(2t) + cos(3t + 1)", "2*pi"),
        ("abs(sin(t))", "pi"),
        ("exp(cos(pi t)) mod(t, 3/2)", "6"),
        ("sin(t + sin(t/2))", "4*pi"),
        ("sign(sin(2 pi t)) - 1/9", "1"),
    ],
)
def test_the_period_is_found(entry, period):
    assert str(sh.varying_ss(entry, 1).floquet().period) == period


@pytest.mark.parametrize("entry", ["-t", "sin(t) + sin(sqrt(2) t)", "sin(t^2)", "sin(t) step(t - 1e6)", np.sin])
def test_without_a_period_stability_is_not_decided(entry):
    G = sh.varying_ss(entry, 1)
    with pytest.warns(sh.SymhaarWarning, match="no period"):
        assert G.is_stable is None
    with pytest.raises(sh.SymhaarError, match="period=2"):
        G.floquet()


def test_a_given_period_is_checked():
    assert TURNING.floquet(2 * np.pi).period == 2 * sympy.pi
    assert sh.varying_ss(lambda t: np.sin(t) - 1, 1).floquet(2 * np.pi).exponents == pytest.approx([-1], rel=1e-12)
    for G in (TURNING, sh.varying_ss(np.sin, 1), sh.varying_ss("step(t - 100)", 1)):
        with pytest.raises(sh.SymhaarError, match="does not have the period"):
            G.floquet(6.28)


def test_multipliers_on_the_circle():
    assert mathieu(3, "1/2").is_stable is mathieu("a", "q").is_stable is mathieu(3, "1/2").floquet().is_stable is False
    assert mathieu("a", 1, 1).is_stable is None
    assert sh.varying_ss("cos(t) - 1e-30", 1).is_stable is True
    with pytest.warns(sh.SymhaarWarning, match="on the unit circle"):
        assert sh.varying_ss([["cos(t) - 1", 1], [1, "cos(t) - 1"]], [0, 1]).is_stable is None
    assert sh.varying_ss(-1, "t").is_stable is True


def test_repeated_and_tiny_multipliers_have_errors_that_hold():
    found = sh.varying_ss([["cos(t) - 1", 1], [0, "cos(t) - 1"]], [0, 1]).floquet()
    assert (abs(found.multipliers - np.exp(-2 * np.pi)) <= found.errors).all() and found.errors.max() < 1e-13
    with pytest.warns(sh.SymhaarWarning, match="1 of the 2 multipliers"):
        found = sh.varying_ss([["cos(t) - 100", 1], [0, "cos(t) - 1"]], [0, 1]).floquet()
    assert (abs(found.multipliers - np.exp([-2 * np.pi, -200 * np.pi])) <= found.errors).all() and found.is_stable
    assert found.exponent_errors[1] == np.inf


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: sh.gramians(TURNING), "Give t_end"),
        (lambda: sh.gramians(TURNING, "exact", t_end=1), "no exact form"),
        (lambda: sh.gramians(TURNING, t_end=1, t0=1), "later than"),
        (lambda: sh.gramians("1/(s + 1)", t0=1), "Give t_end"),
        (lambda: sh.gramians("1/(z - 1)", t_end=1), "discrete-time"),
        (lambda: TURNING.transition("T"), "must be a number"),
        (lambda: sh.varying_ss("2000 t", 1).transition(1), "overflows"),
        (lambda: mathieu("a", 1).floquet(), "no value for a"),
        (lambda: TURNING.floquet(-1), "positive"),
        (lambda: sh.varying_ss("sin(t)").floquet(), "only a gain"),
    ],
)
def test_bad_questions_are_refused(ask, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        ask()
