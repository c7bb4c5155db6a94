import json
import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp

import symhaar as sh
from symhaar.cli import main

t, s = sympy.symbols("t s")
SECOND_ORDER = "w^2/(s^2 + 2 zeta w s + w^2)"
SMOOTH = ["1", "t^2", "exp(-t)", "sin(2t)", "t cos(t + 1)", "exp(-t) sin(t)^2", "cosh(t/2)", "2^t"]
SWITCHED = ["step(t - 1/2)", "sin(3t) (t < 1)", "abs(t - 1)", "min(t, 1)", "piecewise(t < 1/3, t^2, exp(-t))"]
factors = st.sampled_from(["s", "s + 1", "s - 1", "s^2 + 4", "s^2 + 2s + 2", "s^2 + s - 1", "s^3 + s + 1"])
denominators = st.lists(factors, min_size=1, max_size=3).map(lambda each: f"(({')('.join(each)}))")
numerators = st.sampled_from(["1", "s + 1", "2s - 3"])


def value(expression, time, **values):
    point = {t: time} | {sympy.Symbol(name): number for name, number in values.items()}
    sums = {each: each.poly.as_expr().subs(point) for each in expression.atoms(sympy.RootSum)}
    written = {each: sum(each.fun(z) for z in sympy.Poly(p).nroots(70)) for each, p in sums.items()}
    return mpmath.mpmathify(sympy.re(expression.xreplace(written).subs(point).evalf(60)))


def test_decimal_coefficients_give_exact_exponentials():
    f = sh.closed_form("(1.9s^3 + 19.886s^2 + 63.326s + 28.764)/(s^3 + 10.59s^2 + 21.974s + 9.588)")
    assert f.outputs == [3 - 2 * exp(-2 * t) + 2 * exp(-3 * t / 5) / 5 + exp(-799 * t / 100) / 2]


@pytest.mark.parametrize("zeta", [0, Rational(1, 2), 1, 2, -1])
@pytest.mark.parametrize("w", [3, -2])
def test_the_second_order_step_is_right_for_every_damping(zeta, w):
    f = sh.closed_form(SECOND_ORDER)
    true = sh.simulate(sh.tf(SECOND_ORDER).subs(zeta=zeta, w=w), precision=30).at(1)[0]
    with mpmath.workdps(40):
        assert abs(value(f.outputs[0], 1, zeta=zeta, w=w) - true) < 1e-27
    assert f.lambdify(["t", "zeta", "w"])(1, float(zeta), w) == pytest.approx(float(true), rel=1e-15)
    assert not f.outputs[0].has(sympy.I)


@settings(max_examples=10)
@given(numerators, denominators, st.sampled_from(SMOOTH + SWITCHED), st.randoms(use_true_random=False))
def test_a_formula_meets_its_equation_and_agrees_with_simulate(num, den, u, random):
    G = sh.tf(f"({num})/{den}")
    x0, time = [random.randint(-2, 2) for _ in range(G.order)], Rational(random.choice([1, 7, 9]), 5)
    f, r = sh.closed_form(G, u, x0), sh.simulate(G, u, 2, x0=x0, precision=45)
    with mpmath.workdps(60):
        for ours in (value(f.outputs[0], time), f.at(time, 45)[0]):
            assert abs(ours - r.at(time)[0]) < 1e-40 * max(1, abs(ours))
        x, model, drive = sympy.Matrix(f.states), G.to_ss(), sh.closed_form(1, u).outputs[0]
        x = x.replace(sympy.Heaviside, lambda gap, _: int(bool(gap.subs(t, time) > 0)))
        assert all(abs(value(each, time)) < 1e-40 for each in x.diff(t) - model.A * x - model.B * drive)


def test_initial_values_are_met():
    y = sh.closed_form("(s + 3)/(s^2 + 3s + 2)", "cos(t)", y0=["a", 2]).outputs[0]
    assert [sympy.expand(y.diff(t, k).subs(t, 0)) for k in (0, 1)] == [sympy.Symbol("a"), 2]


def test_channels_delays_and_impulses_match_simulate():
    G, u = sh.tf([["exp(-s)/(s + 1)", "s^2/(s + 2)"], [2, "1/s"]]), ["sin(t)", "1 + step(t - 1/2)"]
    with pytest.warns(sh.SymhaarWarning, match="impulses"):
        f, r = sh.closed_form(G, u), sh.simulate(G, u, 2)
    assert np.allclose(f.at([0.25, 0.75, 2]), r.at([0.25, 0.75, 2]), rtol=0, atol=1e-9)
    assert f.impulses == [[1, 0]] and f.later_impulses == {Rational(1, 2): [[1, 0]]}


def test_an_inconsistent_start_of_a_descriptor_model_gives_an_impulse():
    G = sh.ss(np.eye(2), [0, 1], [1, 0], E=[[0, 1], [0, 0]])
    f = sh.closed_form(G, "t", x0=[0, 3])
    assert f.outputs == [-1] and f.impulses == [[-3]] == [list(sh.simulate(G, "t", x0=[0, 3]).impulses[0])]


def test_conditions_name_the_values_at_which_poles_meet():
    f = sh.closed_form("1/(s^2 + w^2)", "cos(v t)")
    v, w = sympy.symbols("v w")
    assert set(f.conditions) == {sympy.Ne(v - w, 0), sympy.Ne(v + w, 0)}
    assert f.subs(v=1, w=1).outputs == [t * sympy.sin(t) / 2]
    assert not sympy.And(*sh.closed_form("1/(s^3 - 3s + K)").conditions).subs("K", 2)


def test_a_step_at_a_time_in_symbols():
    f = sh.closed_form("1/s", "step(t - a) - step(t - b)")
    assert f.outputs[0].subs({"a": 1, "b": 3, t: 5}) == 2 and f.subs(a=-1, b=3).at(5) == [3]


def test_values_keep_their_digits_where_terms_cancel():
    with mpmath.workdps(40):
        early = sh.closed_form("1/(s + 1)^40").at("1e-30", 20)[0]
        assert abs(early / mpmath.gammainc(40, 0, mpmath.mpf("1e-30"), regularized=True) - 1) < 1e-20
        late = sh.closed_form("1/(s + 1)", "t < 1").at(10_000, 20)[0]
        assert abs(late / ((mpmath.e - 1) * mpmath.exp(-10_000)) - 1) < 1e-20
    assert sh.closed_form("1/(s^2 + 1)", "impulse").at("pi") == [0]


def test_decimals_agree_with_the_values():
    f = sh.closed_form("exp(-50s)/((s^3 + 3s + 1)^2 (s + 1))")
    assert float(f.decimals(20)[0].subs(t, 53).doit()) == pytest.approx(f.at(53)[0], rel=1e-14)
    assert pickle.loads(pickle.dumps(f)).outputs == f.outputs


@given(numerators, denominators)
def test_partial_fractions_add_up(num, den):
    G = sh.tf(f"s^2 ({num})/{den}")
    exact, rounded = sh.partial_fractions(G), sh.partial_fractions(G, 30)
    assert sympy.simplify(exact.subs(s, 7) - G("7")) == 0 and abs(rounded.subs(s, 7) - G("7")) < 1e-25
    assert not rounded.has(sympy.I) and all(sympy.degree(each.base, s) < 3 for each in rounded.atoms(sympy.Pow))


def test_a_plot_shows_the_values():
    line = sh.closed_form("exp(-s)/(s + 1)").plot().lines[0]
    assert np.allclose(line.get_ydata(), np.maximum(0, 1 - np.exp(1 - line.get_xdata())), atol=1e-14)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("1/s", "sqrt(t)"), "use simulate"),
        (("1/s", "floor(t)"), "use simulate"),
        (("1/s", np.sin), "use simulate"),
        (("1/s", "step(t - a) step(t - b)"), "which comes first"),
        (("1/(s + t)",), "another name"),
        (("1/s", "impulse", None, [1]), "Give x0"),
        (("1/s", 1, [1, 2]), "x0 has 2 values"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(sh.SymhaarError, match=words):
        sh.closed_form(*arguments)


def test_the_command(capsys, tmp_path):
    assert not main(["simulate", "K/(s + 1)", "--set", "K=2", "--formula", "--json", "--plot", f"{tmp_path}/y.png"])
    assert json.loads(capsys.readouterr().out)["outputs"] == ["2 - 2*exp(-t)"] and (tmp_path / "y.png").exists()
    assert main(["simulate", "1/s", "--formula", "--cells", "8"]) and "--cells" in capsys.readouterr().err
    assert main(["simulate", "1/s", "--formula", "-u", "sqrt(t)"]) and "leave out --formula" in capsys.readouterr().err


def test_close_poles_keep_their_terms_in_decimals():
    G = sh.tf("1/((s + 1)(s + 1.0000001)(s + 5))")
    assert float(sh.partial_fractions(G, 4).subs(s, 1)) == pytest.approx(G(1), rel=1e-2)
    assert float(sh.closed_form(G).decimals()[0].subs(t, 1)) == pytest.approx(sh.closed_form(G).at(1)[0], rel=1e-4)


def test_states_keep_their_meaning_at_special_values():
    f = sh.closed_form("2 exp(-s)/(s + 1) + exp(-T s)/(s + 2)", 0, x0=[1, 2])
    assert f.subs(T=1).outputs == f.outputs
    with pytest.raises(sh.SymhaarError, match="division by zero"):
        sh.closed_form("1/(a s^2 + s + 1)", 0, x0=[1, 0]).subs(a=0)


def test_initial_values_need_a_delay_that_is_not_zero():
    assert sh.closed_form("(s + 2)/(s + 1)", "step(t - a)", y0=[1]).conditions == [sympy.Symbol("a") > 0]


def test_an_irrational_frequency():
    u = "(sin(t) + cos(sqrt(2) t) + t)^3"
    assert sh.closed_form("1/(s + 1)", u).at(1) == pytest.approx(sh.simulate("1/(s + 1)", u).at(1))
