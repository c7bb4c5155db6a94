import json
import math
import pickle
from bisect import bisect_left
from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

import symhaar as sh

T = sh.feedback("exp(-5s)/(10s)")
GAINS, LAGS, DELAYS = [[12.8, -18.9], [6.6, -19.4]], [[16.7, 21], [10.9, 14.4]], [[1, 3], [7, 3]]
COLUMN = sh.tf([[f"{GAINS[i][j]} exp(-{DELAYS[i][j]}s)/({LAGS[i][j]}s + 1)" for j in (0, 1)] for i in (0, 1)])
CONTROLLERS = sh.tf([["0.375 (1 + 1/(8.29s))", 0], [0, "-0.075 (1 + 1/(23.6s))"]])
TOWER = sh.feedback(COLUMN * CONTROLLERS)


def by_steps(rates, start, step, end, past=lambda t: 0):
    """SciPy's solver on one step after another. `rates` gets the time, the state, and the state at any earlier time."""
    ends, pieces = [], []

    def state(t):
        return pieces[min(bisect_left(ends, t), len(ends) - 1)](t) if t > 0 and pieces else past(t) + 0 * start

    for a, b in pairwise(np.arange(0, end + step, step)):
        inside = lambda t, x, a=a, b=b: rates(np.clip(t, a + 1e-13, b - 1e-13), x, state)  # noqa: E731
        run = solve_ivp(inside, (a, b), start, "DOP853", rtol=1e-12, atol=1e-14, dense_output=True)
        start = run.y[:, -1]
        ends.append(b)
        pieces.append(run.sol)
    return state


entries = st.builds("{} exp(-{}s)/(s + {})".format, st.integers(-3, 3), st.integers(0, 2), st.integers(1, 4))
matrices = st.lists(st.lists(entries, min_size=2, max_size=2), min_size=2, max_size=2).map(sh.tf)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(matrices, matrices)
def test_connections_agree_with_the_algebra_of_values(G, H):
    s, closed = 0.3 + 0.7j, sh.feedback(G, H)
    value = np.linalg.solve(np.eye(2) + G(s) @ H(s), G(s))
    np.testing.assert_allclose(closed(s), value, atol=1e-13)
    np.testing.assert_allclose((closed * G - H)(s), value @ G(s) - H(s), atol=1e-13)
    assert closed[1, 0](s) == pytest.approx(value[1, 0], abs=1e-13)


def test_every_way_to_write_a_loop_gives_the_same():
    L = sh.tf("exp(-5s)/(10s)")
    for other in ((L / (1 + L)).minimal(), sh.tf(repr(T)), sh.tf("(exp(-5s)/(10s))/(1 + exp(-5s)/(10s))")):
        assert other(1j) == pytest.approx(T(1j)) and other.order == 1
    assert sh.feedback("K exp(-L s)/(10s)").subs(K=1, L=5) == T
    assert sh.feedback("exp(-L s)/s").subs(L=0) == sh.tf("1/(s + 1)")
    assert T.pade(3) == sh.feedback(L.pade(3))
    np.testing.assert_allclose(TOWER.pade(8)(0.1j), TOWER(0.1j), atol=1e-12)


@pytest.mark.parametrize("model", [T, TOWER, sh.feedback("K exp(-pi s)/s"), sh.delay_ss({0: -1, "L": "a"}, 1)])
def test_loops_are_saved_whole(model, tmp_path):
    sh.save(model, path := tmp_path / "loop.json")
    assert json.loads(path.read_text())["version"] == 2
    assert sh.load(path) == model == pickle.loads(pickle.dumps(model))


def test_other_models_keep_the_first_version(tmp_path):
    sh.save(COLUMN, path := tmp_path / "plant.json")
    assert json.loads(path.read_text())["version"] == 1


def test_poles_are_branches_of_lamberts_function():
    with mpmath.workdps(45):
        assert abs(T.poles(40)[0] - mpmath.lambertw(-0.5) / 5) < 1e-40
    assert [len(sh.tf("1/(s + exp(-s))").poles(right_of=a)) for a in (-5, -7)] == [48, 350]


def test_a_double_pole_and_one_that_is_barely_split():
    assert list(sh.tf("1/(s + exp(-1) exp(-s))").poles(right_of=-1)) == [-1, -1]
    upper, _ = sh.tf("1/(s + (exp(-1) + 1e-25) exp(-s))").poles(right_of=-2)
    assert upper.imag == pytest.approx(math.sqrt(2e-25 * math.e), rel=1e-14, abs=0)


def test_the_poles_of_a_pi_loop():
    found = sh.feedback("0.06 (1 + 1/s) exp(-2.6s) (s + 3)/(s^2 + 0.3s + 1)").poles(right_of=-1)
    pair = -0.07979257161822709271 + 0.81666220286553397491j
    assert list(found) == [pair, pair.conjugate(), -0.23796705380592863655]


@pytest.mark.parametrize(
    ("loop", "is_stable"),
    [
        ("1.5707963267948966 exp(-s)/s", True),
        ("1.5707963267948967 exp(-s)/s", False),
        ("(pi/2) exp(-s)/s", False),
        ("(0.5s + 1) exp(-s)/(s + 1)", True),
        ("(2s + 1) exp(-s)/(s + 1)", False),
        ("s exp(-s)", False),
        ("0.5 (1 - exp(-s))/(s (s + 1))", True),
    ],
)
def test_stability(loop, is_stable):
    assert sh.feedback(loop).is_stable is is_stable


def test_a_neutral_chain_is_named_with_a_border_that_works():
    neutral = sh.feedback("(0.5s + 1) exp(-s)/(s + 1)")
    with pytest.raises(sh.SymhaarError, match=r"neutral.*such as -0\.593147"):
        neutral.poles(right_of=-2)
    assert len(neutral.poles(right_of=-0.593147)) == 2


def test_stable_delays_come_back():
    (zero, first), second = sh.stable_delays("s^2 + 0.1s + 1 + 0.4 exp(-L s)")
    assert (zero, first, *second) == pytest.approx((0, 0.2537474225503416, 3.778493281788008, 5.597839177686294), 1e-15)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 3), st.integers(-5, 5).filter(bool), st.integers(-2, 2))
def test_stable_delays_agree_with_a_count_at_each(damping, first, second):
    loop = sh.tf(f"1/(s^2 + {damping}s/10 + 1 + ({first}/10) exp(-L s) + ({second}/20) exp(-2L s))")
    intervals = sh.stable_delays(loop)
    for delay in np.arange(0.1, 12, 1.3):
        assert loop.subs(L=delay).is_stable == any(low < delay < high for low, high in intervals)


def test_step_values_in_doubles_and_in_digits():
    r = sh.step_response(T, 25)
    assert abs(r.at([10, 20, 25]) - [1 / 2, 49 / 48, 133 / 128]).max() <= r.error_estimate < 1e-10
    with mpmath.workdps(50):
        assert abs(sh.step_response(T, 25, precision=40).at(20)[0] - mpmath.mpf(49) / 48) < 1e-40


def test_a_smith_predictor_hides_the_delay():
    plant, model, controller = map(sh.tf, ("exp(-4s)/(5s + 1)", "1/(5s + 1)", "(5s + 1)/(2s)"))
    r = sh.step_response(sh.feedback(sh.feedback(controller, model - plant) * plant), 40)
    assert not r.outputs[0, r.time < 4].any()
    np.testing.assert_allclose(r.outputs[0], -np.expm1(-np.maximum(r.time - 4, 0) / 2), atol=1e-12)


def test_a_smith_predictor_with_a_wrong_delay():
    inner = sh.feedback("(5s + 1)/(2s)", "(1 - exp(-4s))/(5s + 1)")
    r = sh.step_response(sh.feedback(inner * sh.tf("exp(-5s)/(5s + 1)")), 40)
    v = by_steps(lambda t, x, past: (1 - x + past(t - 4) - past(t - 5)) / 2, np.zeros(1), 1, 40)
    assert not r.outputs[0, r.time < 5].any()
    np.testing.assert_allclose(r.outputs[0], [v(t - 5)[0] for t in r.time], atol=1e-10)


def test_the_column_of_wood_and_berry():
    def rates(t, x, past):
        def u(j, time):
            state = past(time)
            error = (j == 0) - state[2 * j : 2 * j + 2].sum()
            return (time > 0) * (0.375, -0.075)[j] * (error + state[4 + j] / (8.29, 23.6)[j])

        paths = [(GAINS[i][j] * u(j, t - DELAYS[i][j]) - x[2 * i + j]) / LAGS[i][j] for i in (0, 1) for j in (0, 1)]
        return [*paths, 1 - x[:2].sum(), -x[2:4].sum()]

    r, state = sh.simulate(TOWER, [1, 0], 60), by_steps(rates, np.zeros(6), 1, 60)
    assert not r.outputs[0, r.time < 1].any() and not r.outputs[1, r.time < 7].any()
    np.testing.assert_allclose(r.outputs.T, [state(t)[:4].reshape(2, 2).sum(axis=1) for t in r.time], atol=1e-10)


@pytest.mark.parametrize("in_matrices", [False, True])
def test_a_history(in_matrices):
    matrices = sh.delay_ss({0: [[0, 1], [-1, 0]], 1: [[0, 0], [-0.4, -0.2]]}, [0, 1], [1, 0])
    model, past = (matrices, ["cos(2t)", "-2 sin(2t)"]) if in_matrices else (matrices("s"), "cos(2t)")
    r = sh.simulate(model, "sin(t)", 10, history=past)
    state = by_steps(
        lambda t, x, late: [x[1], np.sin(t) - x[0] - late(t - 1) @ [0.4, 0.2]],
        np.array([1.0, 0]),
        1,
        10,
        lambda t: np.array([np.cos(2 * t), -2 * np.sin(2 * t)]),
    )
    np.testing.assert_allclose(r.outputs[0], [state(t)[0] for t in r.time], atol=1e-10)


def test_a_delay_far_shorter_than_a_cell():
    loop = sh.feedback("exp(-s/10000)/(s + 1)")
    np.testing.assert_allclose(*(sh.step_response(each, 50).outputs for each in (loop, loop.pade(4))), atol=1e-11)


def test_a_neutral_loop_passes_impulses_on():
    with pytest.warns(sh.SymhaarWarning, match="later_impulses"):
        r = sh.impulse_response("1/(1 + exp(-s)/2)", 3.5)
    assert {time: weights[0][0] for time, weights in r.later_impulses.items()} == {1: -0.5, 2: 0.25, 3: -0.125}


@pytest.mark.parametrize("basis", [sh.Haar(4), sh.Walsh(4), sh.Legendre(2, 2)])
def test_a_series_solves_the_equation_with_the_delay_matrix(basis):
    F = sh.simulate("1/(s + exp(-0.3s))", 1, 2, basis=basis, precision="exact").coefficients
    assert F + F * basis.integration(t_end=2) * basis.delay("0.3", 2) == sympy.Matrix([basis.expand(1, 2)])


@pytest.mark.parametrize("basis", [sh.Haar(4), sh.Legendre(3, 2)])
def test_the_delay_matrix_projects_the_late_signal(basis):
    late = sympy.Matrix([basis.expand(1, 2)]) * basis.delay("0.7", 2)
    assert list(late) == basis.expand("step(t - 0.7)", 2)


def test_norms():
    with mpmath.workdps(30):
        truth = mpmath.sqrt((1 + mpmath.sin(1)) / (2 * mpmath.cos(1)))
        assert abs(sh.norm("1/(s + exp(-s))", precision=25) - truth) < 1e-25
        w = mpmath.findroot(lambda w: w - mpmath.sin(w) - w * mpmath.cos(w), 1.3)
        peak = sh.peak_gain("1/(s + exp(-s))")
        assert (peak.gain, peak.frequency) == pytest.approx((1 / abs(1j * w + mpmath.expj(-w)), w), rel=1e-14)
    assert sh.norm("1/(s + 2 exp(-s))") == sh.norm("1/(s + 2 exp(-s))", "hinf") == math.inf


def test_the_h2_norm_of_one_channel_by_quadrature():
    G = sh.feedback("exp(-s)/((s + 1)^2 (s + 2))")
    energy = quad(lambda w: abs(1 / ((1j * w + 1) ** 2 * (1j * w + 2) + np.exp(-1j * w))) ** 2, 0, 500, limit=999)[0]
    assert sh.norm(G) ** 2 == pytest.approx(energy / math.pi, rel=1e-9)


def test_step_figures_are_roots_of_the_exact_pieces():
    def y(t):
        return sum((-1) ** (n + 1) * ((t - 5 * n) / 10) ** n / math.factorial(n) for n in range(1, int(t / 5) + 1))

    info = sh.step_info(T)
    assert (y(info.peak_time - 5), y(info.peak_time), y(info.settling_time)) == pytest.approx(
        (1, info.peak, 1.02), 1e-12
    )
    assert sh.step_info(sh.feedback("2 exp(-s)/s")).final_value is None


@pytest.mark.parametrize("model", [T, sh.tf("exp(-s)/((s - 1)(s + 2))"), sh.tf("(1 - exp(-s))/s")])
def test_the_error_of_an_approximant_is_that_of_a_sweep(model):
    red, s = sh.reduce(model, order=4), 1j * np.linspace(1e-6, 40, 200_001)
    sweep = abs(model.lambdify(["s"])(s) - red.system.lambdify(["s"])(s)).max()
    assert sweep <= red.error * (1 + 1e-8) and red.error == pytest.approx(sweep, rel=1e-5)
    assert (1 in red.system.poles()) == (not model.is_stable)


def test_the_report_draws_the_poles(tmp_path):
    sh.write_report(T, tmp_path)
    assert "rightmost of infinitely many" in (tmp_path / "report.tex").read_text()
    assert (tmp_path / "poles.pdf").stat().st_size


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sh.routh(T), "stable_delays"),
        (lambda: sh.routh("s + exp(-s)"), "is_stable or poles"),
        (lambda: sh.gramians(T), "pade"),
        (lambda: sh.closed_form(T), "pade"),
        (lambda: sh.tf(1) / sh.tf("exp(-s)"), "negative"),
        (lambda: sh.feedback("-1 + exp(-s)"), "ill-posed"),
        (lambda: sh.stable_delays("s + exp(-s) + exp(-L s)"), "multiple of one symbol"),
        (lambda: sh.simulate("1/s", history=1), "history"),
        (lambda: sh.delay_ss({0: [[1]], 1: np.eye(2)}, 1), "one size"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(sh.SymhaarError, match=words):
        call()


def test_a_resonance_far_from_the_rightmost_poles():
    G = sh.tf("1/(10s + exp(-10s)) + 500/(s^2 + s + 13000)")
    sweep = abs(G.lambdify(["s"])(1j * np.linspace(113, 115, 200_001))).max()
    assert sh.norm(G, "hinf") == pytest.approx(sweep, rel=1e-8)


@pytest.mark.parametrize("weak", ["1e-9/(s - 1000)", "1e-30/(s + 3000 exp(-s/1000))"])
def test_a_weak_unstable_mode_is_not_damped(weak):
    """A huge step brings the overflow nearer, and the stable loop alone bears it."""
    assert sh.simulate("1/(s + 1 + 0.5exp(-s))", 1e280, 20).outputs[0, -1] == pytest.approx(1e280 / 1.5)
    with pytest.raises(sh.SymhaarError, match="overflows"):
        sh.simulate(f"1/(s + 1 + 0.5exp(-s)) + {weak}", 1e280, 20)


def test_poles_and_a_norm_behind_a_fast_lag():
    with mpmath.workdps(30):
        truth = mpmath.lambertw(-500 * mpmath.exp(1000)) - 1000
    assert sh.feedback("0.5 exp(-s)/(0.001s + 1)").poles()[0] == pytest.approx(complex(truth), rel=1e-15)
    assert sh.norm("1/(s + 1000 + 500 exp(-s))") == pytest.approx((2 * math.sqrt(750_000)) ** -0.5, rel=1e-9)
    with pytest.raises(sh.SymhaarError, match=r"neutral.*0\.693147"):
        sh.tf("1/(1 + 2 exp(-s))").poles()


@pytest.mark.filterwarnings("ignore:The response may be off")
def test_the_derivatives_of_a_callable_history_count_in_the_error():
    given, exact = (sh.simulate("1/(s^4 + exp(-s))", 0, 3, history=past) for past in (np.exp, "exp(t)"))
    assert abs(given.outputs - exact.outputs).max() <= given.error_estimate


def test_the_peak_of_a_staircase_is_where_it_is_first_reached():
    info = sh.step_info(sh.feedback("0.5 exp(-s)"))
    assert (info.peak, info.peak_time, info.settling_time) == pytest.approx((0.5, 1, 6), rel=1e-12)
    assert sh.step_info("s/(s + exp(-s))").peak_time == 0


def test_a_pulse_and_initial_values_as_without_the_loop():
    for u, y0 in (("exp(-1000 (t - 0.5)^2)", None), ("1 + t", [2, 1])):
        looped, cut = (sh.simulate(f"(s^2 + 3)/(s^2 + s + 1{late})", u, 1, y0=y0) for late in (" + exp(-s)", ""))
        np.testing.assert_allclose(looped.at([0, 0.5, 0.9]), cut.at([0, 0.5, 0.9]), atol=1e-11)
