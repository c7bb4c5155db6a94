import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, optimize
from support import HARD_KINDS, floats, hard_model, pade, state_spaces, swept_gain

import symhaar as sh


def test_the_h2_norm_as_a_formula():
    w, zeta, K, a = sympy.symbols("w zeta K a")
    assert sh.norm("w^2/(s^2 + 2 zeta w s + w^2)", "h2") == sympy.sqrt(w / (4 * zeta))
    assert sympy.simplify(sh.norm(sh.tf([["K/(s+a)", "1/(s+1)"]]), "h2") ** 2 - K**2 / (2 * a)) == sympy.S.Half
    assert sh.norm("K/(s+a)", "hankel").subs({K: -3, a: 2}) == sympy.Rational(3, 4)


@given(state_spaces(stable=True))
def test_the_h2_norm_against_scipy(G):
    G = sh.ss(G.A, G.B, G.C)
    A, B, C = floats(G.A), floats(G.B), floats(G.C)
    square = np.trace(C @ linalg.solve_continuous_lyapunov(A, -B @ B.T) @ C.T)
    assert (sh.norm(G, "h2") ** 2).is_Rational
    for precision in ("exact", "double", 30):
        assert float(sh.norm(G.to_tf(), "h2", precision)) ** 2 == pytest.approx(square, rel=1e-11, abs=1e-14)


@given(state_spaces())
def test_the_peak_gain_against_a_sweep(G):
    if not G.minimal().poles().real.all():
        assert sh.norm(G, "linf") == np.inf
        return
    G, w = G.minimal(), np.append(0, np.geomspace(1e-2, 1e7, 600))
    gains = swept_gain(G, w)
    around = w[max(gains.argmax() - 1, 0)], w[min(gains.argmax() + 1, 600)]
    top = -optimize.minimize_scalar(lambda x: -swept_gain(G, [x])[0], bounds=around, options={"xatol": 1e-10}).fun
    assert sh.norm(G, "linf") == pytest.approx(max(top, gains.max()), rel=1e-6)
    assert sh.norm(G, "hinf") == (sh.norm(G, "linf") if (G.poles().real < 0).all() else np.inf)


@given(st.integers(1, 60))
def test_a_resonance_of_any_width_to_fifty_digits(narrowness):
    with mpmath.workdps(80):
        zeta = mpmath.mpf(10) ** -narrowness
        peak = sh.norm(f"2/(s^2 + 2e-{narrowness} sqrt(2) s + 2)", "hinf", 50)
        assert abs(peak * 2 * zeta * mpmath.sqrt(1 - zeta**2) - 1) < 1e-50


def test_a_narrow_peak_beside_a_broad_one():
    spike = "1.5e-14 s/(s^2 + 1e-14 s + 1e12)"
    assert sh.norm(f"1/(s+1) + {spike}", "hinf") == pytest.approx(1.5, rel=1e-11)
    assert sh.norm(sh.tf([["1/(s+1)", 0], [0, spike]]), "hinf") == 1.5
    large = hard_model("jordan", n=120) * 1e-3 + sh.tf([["5e-3 s/(s^2 + 1e-4 s + 100)", 0], [0, 0]])
    assert sh.norm(large, "hinf") == pytest.approx(50, abs=0.01)


@pytest.mark.parametrize(
    ("model", "h2", "hinf", "linf", "hankel"),
    [
        ("0", 0, 0, 0, 0),
        ("-3", np.inf, 3, 3, 0),
        ("s/(s+2)", np.inf, 1, 1, 0.5),
        ("1/(s-2)", np.inf, np.inf, 0.5, np.inf),
        ("1/(s^2+2)", np.inf, np.inf, np.inf, np.inf),
        ("1/s", np.inf, np.inf, np.inf, np.inf),
        ("s + 1/(s+1)", np.inf, np.inf, np.inf, 0.5),
        ("2s (s-1)/(s (s-1)(s+2))", 1, 1, 1, 0.5),
        (pade(27), np.inf, 1, 1, 1),
        (sh.ss([[-2, 0], [2, -1]], [1, 0], [0, 1], E=[[1, 0], [0, 0]]), 1, 1, 1, 0.5),
    ],
)
@pytest.mark.parametrize("precision", ["double", 20])
def test_special_cases(model, h2, hinf, linf, hankel, precision):
    assert [sh.norm(model, kind, precision) for kind in ("h2", "hinf", "linf", "hankel")] == [h2, hinf, linf, hankel]


def test_a_gain_that_is_zero_wherever_it_is_first_tried():
    assert sh.norm("s (s^2+1)/(s+1)^4", "hinf") == 0.25


@pytest.mark.parametrize("kind", HARD_KINDS)
def test_large_models_against_many_digits(kind):
    G = hard_model(kind) * [[1], [0]]
    for norm in ("h2", "hinf"):
        assert sh.norm(G, norm) == pytest.approx(float(sh.norm(G, norm, 12)), rel=1e-8)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("1/s", 2), "'h2'"), (("1/s", "hinf", "exact"), "no exact form"), (("K/(s+1)", "hinf"), "no value for K")],
)
def test_refusals(arguments, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.norm(*arguments)
