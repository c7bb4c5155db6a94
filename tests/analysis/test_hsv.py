import json
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from scipy import linalg
from scipy.io import loadmat
from support import HARD_KINDS, floats, hard_model, lag_chain, pade, shared_file, state_spaces

import symhaar as sh

REFERENCE = json.loads(Path(__file__).with_name("rational_hsv.json").read_text())
CERTIFIED = json.loads(Path(__file__).with_name("benchmark_hsv.json").read_text())  # by record_benchmark_hsv.py


@pytest.mark.parametrize("case", range(3))
def test_reference_values(case):
    model, expected = ["1/(s+1)^20", lag_chain(20), lag_chain(40)][case], REFERENCE[case]["hsv"]
    digits, double = sh.hsv(model, precision=40), sh.hsv(model)
    assert digits.certified and double.certified
    with mpmath.workdps(60):
        assert [mpmath.nstr(value, 40) for value in digits.values] == [mpmath.nstr(mpmath.mpf(x), 40) for x in expected]
        for value, error, true in zip(double.values, double.errors, map(mpmath.mpf, expected), strict=True):
            assert abs(value - true) <= error <= 1e-13 * true


def test_state_space_keeps_the_relative_promise():
    expected = np.array(REFERENCE[1]["hsv"], dtype=float)
    chain = sh.ss(np.diag(-np.arange(1, 21)) + np.eye(20, k=-1), np.eye(20)[0], np.eye(20)[-1])
    np.testing.assert_allclose(sh.hsv(chain).values, expected, rtol=1e-13)


@given(state_spaces(stable=True))
def test_against_the_exact_characteristic_polynomial(G):
    W = sh.gramians(G)
    squares = (W.controllability * W.observability).charpoly().real_roots()[::-1]
    expected = [float(sympy.sqrt(square.evalf(30))) for square in squares]
    np.testing.assert_allclose(sh.hsv(G).values, expected, rtol=1e-13)
    np.testing.assert_allclose([float(x.evalf(30)) for x in sh.hsv(G, precision="exact").values], expected, rtol=1e-13)


def test_repeated_close_and_tiny_values():
    assert list(sh.hsv("(s-1)^8 (s-2)^4/((s+1)^8 (s+2)^4)").values) == [1] * 12
    twins = sh.hsv([["1/(s+1)", 0], [0, "(1+1e-45)/(s+1)"]], precision=50).values
    with mpmath.workdps(70):
        assert abs((twins[0] - twins[1]) * mpmath.mpf(10) ** 45 - 0.5) < 1e-4
    assert sh.hsv("(s+1+1e-100)/((s+1)(s+2))").values[1] == pytest.approx(1e-100 / 18, rel=1e-13, abs=0)


def test_states_that_are_not_minimal_give_exact_zeros():
    G = sh.tf("1/(s^2+s+1)")
    assert list(sh.hsv(G - G).values) == [0] * 4
    assert sh.hsv((G + G).to_ss(), precision=20).values[2:] == [0, 0]
    doubled = sh.hsv(hard_model("jordan", n=20) + hard_model("jordan", n=20))
    assert not doubled.certified and doubled.values[19] > 0 and not doubled.values[20:].any()


@pytest.mark.parametrize("precision", ["double", 25, "exact"])
@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("1/(s-3) + 2/(s+1)", [np.inf, 1]),
        ("1/(s^2+4) + 1/s^2 + 2/(s+1)", [np.inf] * 4 + [1]),
        ("(s-1)/((s-1)(s+2))", [0.25, 0]),
        ("s^2/(s+1)", [0.5]),
        (sh.ss([[-1, 0], [1, -1]], [1, 0], [0, 1], E=[[1, 0], [0, 0]]), [0.5, 0]),
        (sh.tf([["s + 1/(s+1)", "1/s"]]), [np.inf, 0.5]),
    ],
)
def test_unstable_improper_and_descriptor_models(model, expected, precision):
    result = sh.hsv(model, precision=precision)
    assert list(map(float, result.values)) == expected and result.certified
    assert list(map(float, sh.hsv(model, 1, precision))) == expected[:1]


def test_a_stable_part_that_no_rational_factor_separates():
    with mpmath.workdps(50):  # the pole -p has the residue -1/sqrt(5)
        true = 1 / mpmath.sqrt(5) / (1 + mpmath.sqrt(5))
        for model in ("1/(s^2 + s - 1)", sh.ss([[0, 1], [1, -1]], [0, 1], [1, 0])):
            assert abs(sh.hsv(model, precision=40).values[1] - true) < 1e-41


@pytest.mark.parametrize("size", [34, 110])
def test_a_large_unstable_model(size):
    random = np.random.default_rng(1)
    stable = sh.ss(random.normal(size=(size, size)) - 14 * np.eye(size), *random.normal(size=(2, size)))
    G = stable + sh.tf("1/(s^2 - s + 3)")
    A, B, C = map(floats, (G.A, G.B, G.C))
    Q = linalg.qr(random.normal(size=A.shape))[0]
    result, true = sh.hsv(sh.ss(Q @ A @ Q.T, Q @ B, C @ Q.T)), sh.hsv(stable)
    assert list(result.values[:2]) == [np.inf] * 2 and not result.certified
    assert (abs(result.values[2:] - true.values) <= result.errors[2:] + true.errors).all()
    assert result.plot().get_legend() and result.errors.max() < 1e-10 * true[0]


def test_a_delays_pade_fraction_is_all_pass():
    assert list(sh.hsv(pade(27)).values) == [1] * 27


def test_count_and_trivial_models():
    assert list(sh.hsv(lag_chain(6), 2).values) == list(sh.hsv(lag_chain(6)).values[:2])
    assert len(sh.hsv("1/(s+1)", 5).values) == 1 and len(sh.hsv("3").values) == 0


def test_irrational_and_symbolic_coefficients():
    butterworth = [(np.sqrt(3) + 1) / 4, (np.sqrt(3) - 1) / 4]
    np.testing.assert_allclose(sh.hsv("1/(s^2 + sqrt(2) s + 1)").values, butterworth, rtol=1e-13)
    formulas = sh.hsv("1/(s^2 + 2 zeta s + 1)", precision="exact").lambdify(["zeta"])
    np.testing.assert_allclose(formulas(np.sqrt(0.5)), butterworth, rtol=1e-13)


@pytest.mark.parametrize(
    ("model", "options", "error", "cause"),
    [
        ("1/(s (s + a))", {"precision": "exact"}, sh.UnstableError, "stable"),
        ("1/(s^2 + s - 1)", {"precision": "exact"}, sh.UnstableError, "Ask for digits"),
        ("K/(s+1)", {}, sh.SymhaarError, "no value for K"),
        ("1/(s+1)", {"count": 0}, sh.SymhaarError, "count"),
        ("1e400/(s+1)", {}, sh.SymhaarError, "range of double"),
    ],
)
def test_refusals(model, options, error, cause):
    with pytest.raises(error, match=cause):
        sh.hsv(model, **options)


def assert_covered(result, truth):
    assert (abs(result.values - np.array(truth, dtype=float)) <= result.errors + 1.2e-16 * result.values).all()


@pytest.mark.parametrize("kind", HARD_KINDS)
def test_errors_of_large_models_cover_the_truth(kind):
    G = hard_model(kind)
    result = sh.hsv(G)
    assert_covered(result, sh.hsv(G, precision=20).values)
    assert result.errors.max() <= 1e-8 * result.values[0]


def test_a_large_model_with_E():
    G, E = hard_model("badly scaled"), np.eye(32) * 2 + np.eye(32, k=1) * 1e-12
    descriptor = sh.ss(floats(G.A), floats(G.B), floats(G.C), E=E)
    assert_covered(sh.hsv(descriptor), sh.hsv(descriptor, precision=20).values)


def test_a_poor_lapack_result_is_replaced():
    result = sh.hsv(sh.tf("1/(s+1)^50").to_ss())
    assert result.certified and list(result.values) == list(sh.hsv("1/(s+1)^50").values)


@pytest.mark.parametrize(
    "model",
    ["1/(s + 1)^25", "(s - 3)^6/(s^2 + s + 1)^3", "(s - 1)(s - 2)(s - 3)/((s + 1)(s + 2)(s + 3))", "s/(s^2 + s + 1)"],
)
@pytest.mark.parametrize("count", [1, None])
def test_values_with_signs_are_those_of_both_gramians(model, count):
    """A transfer function goes by its Routh rows, and its realization by the product of the Gramians."""
    signed, squared = (sh.hsv(G, count, precision=25) for G in (sh.tf(model), sh.tf(model).to_ss()))
    with mpmath.workdps(40):
        assert all(abs(a / b - 1) < 1e-25 for a, b in zip(signed.values, squared.values, strict=True))


@pytest.mark.parametrize("name", ["build", "pde", "CDplayer", "iss"])
def test_benchmark_models(name):
    path = shared_file(f"{name}.mat")
    G, published = sh.load(path), np.sort(loadmat(path)["hsv"].ravel())[::-1]
    result = sh.hsv(G)
    assert abs(result.values - published).max() <= 1e-9 * published[0]
    assert result.errors.max() <= 1e-9 * published[0]
    assert_covered(result, CERTIFIED[name])
    if name == "build":
        assert_covered(result, sh.hsv(G, precision=20).values)


def test_a_large_model_against_scipy():
    G = hard_model("near the axis", n=110)
    A, B, C = floats(G.A) - np.eye(110), floats(G.B), floats(G.C)
    product = linalg.solve_continuous_lyapunov(A, -B @ B.T) @ linalg.solve_continuous_lyapunov(A.T, -C.T @ C)
    expected = np.sqrt(np.sort(np.linalg.eigvals(product).real)[::-1][:5])
    np.testing.assert_allclose(sh.hsv(sh.ss(A, B, C), 5).values, expected, rtol=1e-9)


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
def test_formulas_carry_their_conditions(backend):
    h = sh.hsv("1/(s^2 + a s + b)", precision="exact")
    assert {str(condition) for condition in h.conditions} == {"a > 0", "b > 0"}
    assert "where" in str(h)
    values = h.lambdify(["a", "b"], backend)
    assert float(values(3, 2)[0]) == pytest.approx(sh.hsv("1/(s^2 + 3s + 2)")[0], rel=1e-12)
    with pytest.warns(sh.SymhaarWarning, match="not stable at some of these values"):
        values(-3, 2)
