import itertools

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, signal

import symhaar as sh
from symhaar import proof

tenths = st.integers(-9, 9).map(lambda k: sympy.Rational(k, 10))


@st.composite
def filters(draw, poles=tenths):
    """Real poles, 0 among them, and a pair."""
    real, (a, b) = draw(st.lists(poles, min_size=1, max_size=3)), (draw(tenths) * 7 / 10 for _ in "ab")
    num = draw(st.lists(st.integers(-3, 3), min_size=1, max_size=len(real) + 3).filter(any))
    return sh.tf(num, [1], dt=0.5) * sh.zpk([], [*real, a + b * sympy.I, a - b * sympy.I], 1, dt=0.5)


def by_scipy(G, u):
    num, den = (np.array(each, dtype=float) for each in (G.num, G.den))
    return signal.lfilter(np.pad(num, (len(den) - len(num), 0)), den, u)


def test_published_figures():
    W = sh.gramians(sh.ss([[-0.31, 0.21], [-0.68, -0.57]], [1, 0], [1.32, -0.55], dt=True), "double").observability
    assert pytest.approx(np.array([[2.0619369013, -0.5748261448], [-0.5748261448, 0.7866164959]]), abs=6e-11) == W
    assert sh.norm("(z^2 - 1.45z + 0.475)/(z - 0.5)^2") == sympy.sqrt(127) / 10
    m = sh.margins(sh.c2d("2/(s^3 + 3s^2 + 2s)", 0.05))
    assert (m.gain.value, m.phase.value) == pytest.approx((2.792786201, 31.54157528), rel=2e-10)


def test_the_triangle_of_stability():
    array, (a, b) = sh.routh("z^2 + a z + b"), sympy.symbols("a b")
    for x, y in itertools.product([sympy.Rational(k, 2) for k in range(-5, 6)], repeat=2):
        truth = abs(y) < 1 and abs(x) < 1 + y
        assert (
            all(each.subs({a: x, b: y}) for each in array.conditions)
            == truth
            == sh.routh(sh.tf(1, [1, x, y], dt=1)).stable
        )
    assert proof.prove(proof.stable("z^2 + a z + b"), given=[b < 1, a < 1 + b, -a <= 1 + b]).verdict == "refuted"


def test_counts_of_roots():
    array = sh.routh("(z + 1)^2 (z - 1)(z^2 + 1)(z - 2)(z - 1/2) z")
    assert (array.unstable, array.on_axis) == (1, 5)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(filters())
def test_against_the_impulse_response(G):
    pulse, S, W = by_scipy(G, np.eye(1, 900)[0]), G.to_ss(), sh.gramians(G)
    assert (S.A * W.controllability * S.A.T - W.controllability + S.B * S.B.T).is_zero_matrix
    assert (S.A.T * W.observability * S.A - W.observability + S.C.T * S.C).is_zero_matrix
    assert (S.A * W.cross * S.A - W.cross + S.B * S.C).is_zero_matrix
    assert float(sh.norm(G)) == pytest.approx(np.linalg.norm(pulse), rel=1e-11)
    values = linalg.svdvals(linalg.hankel(pulse[1:450], pulse[449:898]))[: G.order]
    assert sh.hsv(G).values == pytest.approx(values, abs=1e-11 * values[0])
    peak, spectrum = sh.peak_gain(G), np.fft.rfft(pulse, 2**14)
    assert abs(spectrum).max() <= peak.gain * (1 + 1e-11) and abs(G(np.exp(0.5j * peak.frequency))) == pytest.approx(
        peak.gain
    )
    response = sh.frequency_response(G, np.arange(1, 8) * (2 * np.pi / 16 / 0.5))
    assert response.values == pytest.approx(spectrum[1024:8192:1024], abs=1e-11 * peak.gain)


@settings(max_examples=6)
@given(filters(st.integers(-10, 10).map(lambda k: sympy.Rational(k, 10))))
def test_responses_against_scipy(G):
    k = np.arange(14)
    truth = by_scipy(G, k * (-0.5) ** k + np.sin(k / 2) * (k >= 3))
    u = "k (-1/2)^k + sin(t) step(k - 3)"
    assert sh.simulate(G, u, 6.5).outputs[0] == pytest.approx(truth, abs=1e-11)
    assert sh.closed_form(G, u).at(k)[0] == pytest.approx(truth, abs=1e-11)
    f = sh.closed_form(G)
    assert [float(f.outputs[0].subs(f.k, each)) for each in range(6)] == pytest.approx(
        by_scipy(G, np.ones(6)), abs=1e-11
    )


@settings(max_examples=15, derandomize=True, deadline=None)
@given(filters().filter(lambda G: sum(G.num)))
def test_step_figures_against_the_samples(G):
    info, y = sh.step_info(G, settling=0.0213, rise=(0.101, 0.899)), by_scipy(G, np.ones(600)) / G.dc_gain()
    assert info.rise_time == 0.5 * (np.argmax(y >= 0.899) - np.argmax(y >= 0.101))
    assert info.settling_time == 0.5 * (np.flatnonzero(abs(y - 1) > 0.0213).max(initial=-1) + 1)
    assert (info.overshoot, info.undershoot) == pytest.approx(
        (100 * max(y.max() - 1, 0), 100 * max(-y.min(), 0)), abs=1e-8
    )


def test_a_sample_on_the_edge_of_the_band_is_within_it():
    assert sh.step_info("0.5/(z - 0.5)", settling=0.25, rise=(0.5, 0.75)).settling_time == 2


def test_margins_at_the_nyquist_frequency():
    m = sh.margins(sh.tf("0.5/(z - 0.5)", dt=2))
    assert m.gain == pytest.approx((3, np.pi / 2)) and m.stable
    assert sh.margins("1.5/(z - 0.5)").phase == pytest.approx((0, np.pi)) and not sh.margins("1.5/(z - 0.5)").stable


def test_the_phase_goes_on_past_the_nyquist_frequency():
    assert sh.frequency_response("1/z^2", [1, 4, 10]).phase == pytest.approx(np.degrees([-2, -8, -20]))


def test_poles_at_minus_one_and_at_infinity():
    assert sh.hsv("1/(z + 1) + 3/(z - 0.5)").values.tolist() == [np.inf, 4]
    assert (sh.norm("z^2", "hinf"), sh.norm("z^2", "linf"), sh.norm("1/(z + 1)", "linf")) == (np.inf, 1, np.inf)
    with pytest.raises(sh.NoGramiansError, match=r"2 and 0\.5 have the product 1"):
        sh.gramians("1/((z - 2)(z - 0.5))")


def test_initial_values_and_the_regulator():
    assert sh.closed_form("z^2/(z^2 - z - 1)", 0, y0=[0, 1]).at(30)[0] == 832040
    assert sh.simulate("z^2/(z^2 - z - 1)", 0, 10, y0=[0, 1], precision="exact").outputs[-1] == 55
    A, B = np.array([[1, 0.1], [0, 1]]), np.array([[0], [0.1]])
    assert pytest.approx(linalg.solve_discrete_are(A, B, np.eye(2), 1)) == sh.lqr(sh.ss(A, B, dt=0.1), 1).X


@pytest.mark.parametrize(
    ("u", "values", "has_formula"),
    [
        ("ceil(k/2) + mod(-k, 3)", [0, 3, 2, 2, 4], False),
        ("sign(sin(pi k)) + 0^k + 1/(2k - 5)^0", [2, 1, 1, 1, 1], False),
        ("sign(k - 2) + step(3 - k)", [0, 0, 1, 2, 1], True),
        ("piecewise(t <= 0.3, 1, 0) + (-2)^(2k + 1)", [-1, -7, -31, -127, -512], True),
        (sympy.KroneckerDelta(sympy.Symbol("k"), 2), [0, 0, 1, 0, 0], True),
    ],
)
def test_an_input_is_taken_at_the_very_samples(u, values, has_formula):
    wire = sh.tf(1, dt=0.1)
    for precision in ("exact", "double", 20):
        assert sh.simulate(wire, u, 0.4, precision=precision).outputs.tolist() == [values]
    assert not has_formula or sh.closed_form(wire, u).at(range(5)).tolist() == [values]


@pytest.mark.parametrize("u", ["(-1)^(k/2)", "1/(k - 1)", "delta(k)"])
def test_an_input_without_real_samples_is_refused(u):
    for run in (sh.simulate, sh.closed_form):
        with pytest.raises(sh.SymhaarError):
            run(sh.tf(1, dt=0.1), u)


def test_a_peak_among_millions_of_samples():
    info = sh.step_info(sh.c2d("1/(s^2 + s + 1)", 1e-9))
    assert (info.peak, info.peak_time) == pytest.approx((1 + np.exp(-np.pi / 3**0.5), 2 * np.pi / 3**0.5), rel=1e-9)


def test_a_stiff_model_is_sampled_into_the_range_of_doubles():
    assert sh.step_response(sh.c2d("1e5/((s + 1e5)(s + 1))", 1), 5).at(5)[0] == pytest.approx(
        1 - np.exp(-5) / (1 - 1e-5)
    )
