import pickle

import control
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from support import state_spaces

import symhaar as sh
from symhaar import limits
from symhaar.analysis.pole_sides import for_digits
from symhaar.arithmetic import DOUBLE, EXACT, ONE
from symhaar.arithmetic.linalg.refinement import refined_solution
from symhaar.cli import main
from symhaar.systems import as_core
from symhaar.systems.sampling.bilinear import TO_HALF_PLANE, substituted
from symhaar.systems.sampling.image import image_of
from symhaar.systems.splits import as_plant

G = sh.tf("(z + 0.25)/(z^2 - z + 0.5)", dt=0.1)
POINT = 0.3 + 1.1j


@pytest.mark.parametrize(
    "make",
    [
        lambda: sh.tf([1, 0.25], [1, -1, 0.5], dt=0.1),
        lambda: sh.tf([0, 1, 0.25], [1, -1, 0.5], dt="1/10", variable="z^-1"),
        lambda: sh.tf("(z^-1 + 0.25 z^-2)/(1 - z^-1 + 0.5 z^-2)", dt=0.1),
        lambda: sh.zpk([-0.25], [0.5 + 0.5j, 0.5 - 0.5j], 1, dt=0.1),
        lambda: sh.tf(repr(G)),
        lambda: sh.tf(
            "  z + 0.25\n -------\n z^2 - z + 0.5\n\nSample time: 0.1 seconds\nDiscrete-time transfer function."
        ),
        lambda: sh.tf(str(G.to_control())),
        lambda: sh.tf(G.to_ss().to_control()),
        lambda: sh.tf(G.to_scipy()),
        lambda: sh.tf(signal.dlti([-0.25], [0.5 + 0.5j, 0.5 - 0.5j], 1, dt=0.1)),
        lambda: pickle.loads(pickle.dumps(G)),
    ],
)
def test_every_form_gives_the_one_model(make):
    assert make() == G != sh.tf(G.num, G.den) and make().dt == 0.1


@pytest.mark.parametrize("suffix", [".json", ".mat", ".npz"])
@pytest.mark.parametrize("dt", [0.1, True])
def test_files_keep_the_sample_time(suffix, dt):
    for model in (sh.tf(G.num, G.den, dt=dt), sh.ss(0.5, [[1, 2]], 3, dt=dt)):
        sh.save(model, f"model{suffix}")
        assert sh.load(f"model{suffix}") == model and model.to_control().dt == model.to_scipy().dt == dt


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: G * sh.tf("1/z", dt=0.2), "different sample times"),
        (lambda: G + "1/s", "does not connect"),
        (lambda: sh.tf([[G, "1/s"]]), "does not connect"),
        (lambda: sh.tf("1/s", dt=0.1), "use c2d"),
        (lambda: sh.ss(sh.ss(-1, 1), dt=0.1), "use c2d"),
        (lambda: sh.tf("exp(-z)/z"), "no exp"),
        (lambda: sh.tf("1/z", dt=-2), "must be positive"),
        (lambda: sh.schmidt_pair(G), "continuous-time models"),
        (lambda: sh.c2d(G, 1), "already"),
        (lambda: sh.c2d("s", 1), "improper"),
        (lambda: sh.c2d("1/(s^3 + s + K)", 1), "no closed form"),
        (lambda: sh.c2d("exp(-s)/s", "h"), "known number of samples"),
        (lambda: sh.c2d("1/s", 1, "tustin", prewarp=4), "Nyquist"),
        (lambda: sh.d2c(sh.tf("1/(z + 0.5)", dt=1)), "No real"),
        (lambda: sh.d2c(sh.ss(0, 1, dt=1)), "No real"),
        (lambda: sh.d2c("1/(z - 0.5)"), "not specified"),
        (lambda: sh.simulate("z^2/(z - 0.5)"), "not causal"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        call()


def test_names_pass_through_connections_and_files():
    plant = sh.ss(-1, 1, 1).with_names("flow", "level", ["volume"])
    loop = sh.feedback(2 * sh.c2d(plant, 1), "1/z")
    sh.save(loop, "loop.json")
    for each in (loop, sh.load("loop.json"), pickle.loads(pickle.dumps(loop)), sh.ss(loop.to_control())):
        assert (each.input_names, each.output_names, each.state_names) == (["flow"], ["level"], ["volume", ""])
    assert sh.step_response(plant).plot().get_ylabel() == "level" and plant.to_tf().state_names is None


@settings(max_examples=12, derandomize=True, deadline=None)
@given(state_spaces(), st.sampled_from(["zoh", "foh", "tustin"]))
def test_sampling_agrees_with_scipy(model, method):
    A, B, C, D, _ = signal.cont2discrete(model.to_numpy()[:4], 0.07, method)
    for form, precision in ((model, None), (model, 20), (model.to_tf(), "double")):
        ours = np.atleast_2d(sh.c2d(form, 0.07, method, precision=precision)(POINT))
        assert ours == pytest.approx(C @ np.linalg.solve(POINT * np.eye(len(A)) - A, B) + D, abs=1e-11)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(state_spaces(), st.sampled_from(["zoh", "tustin"]))
def test_d2c_undoes_c2d(model, method):
    for form in (model, model[0, 0].to_tf()):
        back = sh.d2c(sh.c2d(form, 0.07, method, precision="double"), method)
        assert back(POINT) == pytest.approx(form(POINT), abs=1e-13) and back.is_stable == form.is_stable


@pytest.mark.parametrize("precision", ["exact", "double"])
@pytest.mark.parametrize(("method", "u"), [("zoh", "1 - 3 step(t - 0.3)"), ("foh", "t - 2 (t - 0.3) step(t - 0.3)")])
@pytest.mark.parametrize("delay", ["0", "0.03", "0.2", "0.27"])
def test_a_hold_is_exact_at_the_samples_with_any_delay(delay, method, u, precision):
    formula = sh.tf(f"exp(-{delay} s) (s^2 + 3)/(s^2 + s + 1)")
    matrices = sh.tf("(s^2 + 3)/(s^2 + s + 1)").to_ss() * f"exp(-{delay} s)"
    truth = sh.closed_form(formula, u).at([sympy.Rational(k, 10) for k in range(9)])
    for model in (formula, matrices):
        held = sh.c2d(model, 0.1, method, precision=precision)
        assert sh.simulate(held, u, 0.8).outputs == pytest.approx(truth, abs=1e-13)


def test_a_symbolic_sample_time():
    T, h = sympy.symbols("T h")
    held = sh.c2d("K/(T s + 1)", "h")
    assert held.poles("exact") == [sympy.exp(-h / T)] and sh.d2c(held) == sh.tf("K/(T s + 1)")
    assert held.subs(K=1, T=2, h=0.1) == sh.c2d("1/(2s + 1)", 0.1)


def test_fast_sampling_keeps_the_poles_and_the_gain():
    held = sh.c2d("1/(s + 1)^10", 1e-4)
    assert held.is_stable and abs(held.dc_gain() - 1) < 1e-15 and sh.d2c(held) == sh.tf("1/(s + 1)^10")
    with mpmath.workdps(40):
        assert all(abs(mpmath.log(pole) * 10**4 + 1) < 1e-19 for pole in held.poles(30))
    assert held.to_control().dcgain() == pytest.approx(1, rel=1e-10)


@pytest.mark.parametrize("den", ["s^2 (s + 1)(s + 2)", "(s^4 + 3s^2 + 1)(s + 1)", "(s^2 + 2)^2 (s - 1)"])
def test_poles_on_the_axis_land_on_the_circle(den):
    model = sh.tf(f"1/({den})").to_ss()
    T = sympy.eye(model.order) + sympy.ones(model.order) / 3
    before = sh.routh(model)
    for form in (model.to_tf(), sh.ss(T * model.A * T.inv(), T * model.B, model.C * T.inv())):
        for after in map(sh.routh, (held := sh.c2d(form, 0.3), sh.d2c(held))):
            assert (after.on_axis, after.unstable) == (before.on_axis, before.unstable)


def test_prewarping_keeps_one_frequency():
    model = sh.tf("exp(-0.4 s)/(s^2 + 0.1 s + 9)")
    assert sh.frequency_response(sh.c2d(model, 0.2, "tustin", prewarp=3), [3]).values[0] == pytest.approx(model(3j))


def test_a_rounded_integrator_is_named():
    with pytest.warns(sh.SymhaarWarning, match="may lie on the unit circle"):
        assert sh.tf([1], np.poly([1, np.exp(-0.3), np.exp(-0.7)]) + np.array([0, 0, 0, 2e-16]), dt=1).is_stable
    assert sh.tf(control.tf([1], [1, -1], True)).is_stable is False


def test_the_command_line(capsys):
    assert main(["margins", "2/(s^3 + 3s^2 + 2s)", "--c2d", "zoh", "--dt", "0.05"]) == 0
    assert main(["report", "1/((z - 0.5)(z + 1))", "--dt", "2", "--order", "1", "--loop"]) == 0
    printed = capsys.readouterr().out
    assert "31.54158" in printed and "marginal: 1 pole on the unit circle" in printed


def test_an_oscillation_that_is_sampled_once_in_each_period():
    for precision in (None, "double"):
        assert sh.c2d("1/(s^2 + (100 pi)^2)", 0.02, precision=precision) == sh.tf([0], [1, -2, 1], 0.02)


def test_a_symbolic_pair_takes_overdamped_values():
    assert sh.c2d("1/(s^2 + 2 zeta s + 1)", 1).subs(zeta=2)(3) == pytest.approx(sh.c2d("1/(s^2 + 4s + 1)", 1)(3))


def test_tustin_in_decimals_keeps_the_integrator_and_the_notch():
    model = sh.tf("exp(-0.25 s)(s^2 + 4)/(s (s + 1)(s^2 + s + 4))")
    exact, rounded = (sh.c2d(model, 0.1, "tustin", prewarp=2, precision=each) for each in ("exact", "double"))
    assert rounded(POINT) == pytest.approx(exact(POINT), rel=1e-15) and repr(rounded).count("/") == 1
    assert sh.routh(rounded).on_axis == 1 and sh.routh(sh.tf(1, rounded.num, 1)).on_axis == 4


def test_a_closed_form_keeps_its_factors_through_its_text():
    held = sh.tf(repr(sh.c2d("1/((s + 1)(s + a)(s + 2))", 0.1)))
    assert sh.d2c(held) == sh.tf("1/((s + 1)(s + a)(s + 2))")
    assert set(held.poles("exact")) == {sympy.exp(-p / 10) for p in (sympy.S.One, sympy.S(2), sympy.Symbol("a"))}


@pytest.mark.parametrize("precision", [None, "exact"])
@pytest.mark.parametrize("stiffness", [1, -9.81])
def test_a_sampled_pendulum_goes_on_into_other_functions(stiffness, precision):
    held = sh.c2d(sh.ss([[0, 1], [-stiffness, 0]], [0, 1], [1, 0]), 0.1, precision=precision)
    A, B, *_ = held.to_numpy() if stiffness < 0 else signal.cont2discrete(sh.tf("1/(s^2 + 1)").to_numpy()[:4], 0.1)
    assert sh.lqr(held, 1).gain == pytest.approx(control.dlqr(A, B, np.eye(2), 1)[0]) and sh.norm(held) == np.inf
    assert sh.peak_gain(held).gain == pytest.approx(np.inf if stiffness > 0 else 1 / 9.81)


def test_irrational_coefficients_keep_a_pole_on_the_axis():
    assert sh.peak_gain("1/((s^2 + sqrt(2))^2 (s + sqrt(3)))").gain == np.inf


@pytest.mark.parametrize("fast", [1200, 1500, 3000])
def test_a_fast_pole_keeps_its_digits_in_state_space(fast):
    held = sh.c2d(sh.tf(f"1/((s+1)(s+2)(s+3)(s+{fast}))").to_ss(), 0.1)
    assert min(held.poles(), key=abs) == pytest.approx(np.exp(-fast / 10), rel=1e-13, abs=0)
    assert min(sh.d2c(held).poles().real) == pytest.approx(-fast, rel=1e-13)


def test_poles_that_a_slow_sample_puts_in_a_tight_cluster():
    G = sh.tf("1/((s+1)(s+2)(s+3)(s+4)(s+5)(s+6))")
    held = sh.c2d(G, 100)
    assert sh.d2c(held).poles().real == pytest.approx(G.poles().real, rel=1e-14)
    assert sh.peak_gain(held).gain == pytest.approx(1 / 720, rel=1e-14)


def test_a_pole_just_beyond_the_range_that_is_kept():
    held = sh.c2d(sh.tf("(s + 4)/((s + 1)(s^2 + s + 5)(s + 7))").to_ss(), 100)
    assert abs(held.poles()).min() < 1e-299 and float(held.dc_gain()) == pytest.approx(4 / 35, rel=1e-14)


@pytest.mark.filterwarnings("ignore:In doubles, some poles")
def test_a_sampled_rod_is_mapped_without_an_exact_solve(monkeypatch):
    monkeypatch.setattr(limits, "CERTIFIED_STATES", 4)
    monkeypatch.setattr(limits, "RESCUE_STATES", 6)
    held = sh.c2d(sh.ss(np.eye(8, k=1) + np.eye(8, k=-1) - 2 * np.eye(8), np.eye(8)[0], np.arange(8)), 0.1)
    exact, rounded = (substituted(as_core(held).plain, TO_HALF_PLANE, each).matrices for each in (EXACT, DOUBLE))
    assert 0 < float(abs(np.hstack([exact.C - rounded.C, exact.D - rounded.D])).max()) < 1e-45
    plant = as_plant(image_of(as_core(held), DOUBLE).core, DOUBLE)
    assert (for_digits(plant).rest.matrices.C == exact.C).all() and (plant.rest.matrices.C != exact.C).any()
    hidden = as_core(held + held).plain
    assert substituted(hidden, TO_HALF_PLANE, DOUBLE) == substituted(hidden, TO_HALF_PLANE)
    nearly_singular = EXACT.array(np.array([[ONE, ONE], [ONE, ONE + ONE / 10**20]]))
    assert refined_solution(nearly_singular, EXACT.eye(2)) is None


def test_a_rod_sampled_in_doubles_has_no_entries_below_their_range():
    A = np.eye(101, k=1) + np.eye(101, k=-1) - 2 * np.eye(101)
    with pytest.warns(sh.SymhaarWarning, match="In doubles"):
        held = sh.c2d(sh.ss(A, np.eye(101)[0], np.eye(101)[0]), 1e-5)
    sizes = abs(np.array(held.A, dtype=float))
    assert sizes[sizes > 0].min() >= np.finfo(float).tiny


def test_tustin_says_when_it_loses_a_pole():
    with pytest.warns(sh.SymhaarWarning, match="to infinity"):
        sh.c2d("1/(s - 20)", 0.1, "tustin")
