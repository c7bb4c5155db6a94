"""What doubles leave open in a large model is said, and the advice that comes with it works."""

import warnings

import mpmath
import numpy as np
import pytest
import sympy
from audit.modal import DIGITS, modal
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg
from scipy.io import loadmat
from support import floats, shared_file, swept_gain

import symhaar as sh
from symhaar import limits


def convection(size):
    A = 1.5 * np.eye(size, k=-1) - 2 * np.eye(size) + 0.5 * np.eye(size, k=1)
    return sh.ss(A, np.eye(size)[0], np.eye(size)[-1])


def rotated(rates, first_input=1.0):
    random = np.random.default_rng(0)
    Q, b = linalg.qr(random.normal(size=(len(rates), len(rates))))[0], np.append(first_input, np.ones(len(rates) - 1))
    return sh.ss(Q @ np.diag(rates) @ Q.T, Q @ b, Q.sum(axis=1))


def heard(task):
    """The text of its warnings, or of its refusal."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            task()
        except sh.SymhaarError as error:
            return str(error)
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("size", [30, 31, 100, 101, 301])
def test_a_wide_pole_estimate_is_not_a_pole_on_the_axis(size):
    assert sh.norm(convection(size), "linf") == pytest.approx(4 / 9, rel=1e-9)


@pytest.mark.parametrize("size", [30, 31, 100, 101])
def test_gramians_where_lapack_would_move_a_pole(size):
    rates, b = np.linspace(1, 2, size), np.ones(size)
    rates[0], rates[-1], b[0] = 1e-20, 1e8, 1e-10
    result = sh.gramians(sh.ss(-np.diag(rates), b, b), "double")
    for W in (result.controllability, result.observability, result.cross):
        assert pytest.approx(np.outer(b, b) / (rates[:, None] + rates), rel=1e-14, abs=0) == W
    assert result.error_estimate < 1e-12


@settings(max_examples=4)
@given(st.integers(0, 999))
def test_substitution_solves_all_three_equations(seed):
    random = np.random.default_rng(seed)
    A = linalg.block_diag(-1e-20, random.normal(size=(100, 100)) - 13 * np.eye(100))
    B, C = random.normal(size=(101, 2)), random.normal(size=(2, 101))
    B[0], C[:, 0] = B[0] * 1e-10, C[:, 0] * 1e-10
    W = sh.gramians(sh.ss(A, B, C), "double")
    for X, left, right, Q in (
        (W.controllability, A, A.T, B @ B.T),
        (W.observability, A.T, A, C.T @ C),
        (W.cross, A, A, B @ C),
    ):
        assert abs(left @ X + X @ right + Q).max() < 1e-12 and X[0, 0] == pytest.approx(Q[0, 0] / 2e-20)


def test_small_values_beside_a_sharp_resonance():
    path = shared_file("random.mat")
    G, published = sh.load(path), np.sort(loadmat(path)["hsv"].ravel())[::-1]
    reduced = sh.reduce(G, 10)
    assert reduced.order == 10 and reduced.error == pytest.approx(1.8156, abs=1e-4)
    swept = swept_gain(G - reduced.system, [*np.geomspace(1, 1e5, 20), 8423.4])
    assert 0.9999 * reduced.error < swept.max() <= reduced.error <= reduced.error_bound
    values = reduced.hsv
    assert (abs(values.values - published) <= values.errors)[:12].all() and values.errors[2:].max() < 1e-5


def test_a_beam_whose_smallest_values_underflow():
    reduced = sh.reduce(sh.load(shared_file("LF10.mat")), 10)
    values = reduced.hsv
    assert reduced.order == 10 and values.certified and values[27] > 0
    assert not values[28:].any() and 1e-322 <= values.errors[28] < 1e-321 and "< 1.1e-322" in repr(values)


def test_what_underflows_without_a_stated_error_is_named():
    G = sh.tf("1e-400/(s + 1)")
    assert sh.hsv(G)[0] == 0 < sh.hsv(G).errors[0]
    tasks = [lambda: G(1), lambda: sh.balance(G), lambda: sh.gramians(G, "double"), lambda: sh.reduce(G, 0).error]
    for task in (*tasks, *(lambda kind=kind: sh.norm(G, kind, "double") for kind in ("h2", "hinf", "hankel"))):
        assert "below the range" in heard(task)
    assert sh.reduce(G, 0).error_bound > 0
    assert sh.reduce([["1e-400/(s + 1)", 0], [0, "1/(s + 1)"]], tol="1e-350").order == 1


@pytest.fixture
def digits_up_to_110_states(monkeypatch):
    """The same seam, where the work is quick. The audit has it at its true size."""
    monkeypatch.setattr(limits, "EXACT_STATES", 110)


@pytest.mark.usefixtures("digits_up_to_110_states")
@pytest.mark.parametrize("size", [100, 101, 111])
@pytest.mark.parametrize("pole", [0, 3])
def test_a_state_that_zeros_cut_off_is_removed_at_any_size(size, pole):
    rates = np.append(-pole, 1 + np.arange(size - 1) % 40)
    G = sh.ss(-np.diag(rates), np.arange(size) > 0, np.ones(size))
    gain = (1 / rates[1:]).sum()
    assert [sh.norm(G, kind) for kind in ("hinf", "linf")] == pytest.approx([gain] * 2, rel=1e-12)
    assert G(float(pole)) == pytest.approx((1 / (pole + rates[1:])).sum(), rel=1e-12)
    if size > 100:
        reduced = sh.reduce(G, 2)
        assert "hides 1 pole" in reduced.notes[0] and 2 * reduced.hsv.values.sum() == pytest.approx(gain, rel=1e-9)


@mpmath.workdps(DIGITS)
def test_a_state_that_may_be_hidden_is_named():
    known = modal(np.random.default_rng(0), 120, first=700, reach=None, mixed=False, units=False)
    A, B, C = (floats(matrix) for matrix in (known.model.A, known.model.B, known.model.C))
    A[0], B[0] = A[0] + A[1:].sum(axis=0), B[0] + B[1:].sum()
    A[:, 1:], C[:, 1:] = A[:, 1:] - A[:, :1], C[:, 1:] - C[:, :1]
    with pytest.warns(sh.SymhaarWarning, match="cannot tell whether a pole that is not stable is hidden"):
        assert sh.norm(sh.ss(A, B, C), "hinf") == np.inf


def test_a_value_that_is_lost_in_rounding_or_underflows_states_its_error():
    for G, point in ((rotated(-np.ones(301)) - rotated(-np.ones(301)), 1j), (convection(301), 1e3j)):
        with pytest.warns(sh.SymhaarWarning, match="may be off by .* no right digit"):
            assert abs(G(point)) < 1e-10


def test_a_large_model_that_no_input_reaches():
    G = sh.ss(-np.diag(np.linspace(1, 2, 301)), np.zeros(301), np.ones(301))
    assert sh.reduce(G, 3).order == sh.balance(G).system.order == sh.norm(G) == sh.hsv(G)[0] == 0


@pytest.mark.parametrize("size", [5, 40, 110])
def test_a_rounded_integrator_in_a_descriptor_model(size):
    left, right = (linalg.qr(matrix)[0] for matrix in np.random.default_rng(0).normal(size=(2, size, size)))
    A, E = (left @ np.diag(entries) @ right for entries in (-np.arange(size) / 3, np.arange(size) < size - 1))
    G = sh.ss(A, left.sum(axis=1), right.sum(axis=0), E=E)
    for task in (lambda: sh.hsv(G), lambda: sh.norm(G, "hinf"), lambda: sh.reduce(G, 3)):
        assert "last digits" in heard(task)


@pytest.mark.usefixtures("digits_up_to_110_states")
def test_advice_past_the_size_for_digits_does_not_send_there():
    integrator, unstable = rotated(-np.linspace(0, 5, 111)), rotated(np.append(0.7, -np.linspace(1, 5, 110)))
    tasks = [
        lambda: sh.hsv(integrator),
        lambda: sh.norm(integrator, "linf"),
        lambda: sh.gramians(integrator, "double"),
        lambda: integrator(0.0),
        integrator.poles,
        lambda: sh.reduce(convection(111), 105),
        lambda: sh.balance(unstable),
        lambda: sh.reduce(unstable, 3, method="signed"),
    ]
    for task in tasks:
        said = heard(task)
        assert "up to 110 states" in said and "Ask for digits" not in said and "Use double" not in said, said
    for task in (lambda: sh.gramians(unstable), lambda: sh.hsv(unstable, precision="exact"), unstable.to_tf):
        assert 'precision="double"' in heard(task)
    assert sh.gramians(unstable, "double").error_estimate < 1e-8 and sh.hsv(unstable)[0] == np.inf


@pytest.mark.parametrize("size", [4, 31, 101])
@pytest.mark.parametrize(("pole", "first_input"), [(0, 1), (0.7, 0)])
def test_every_result_says_when_it_rests_on_rounding(size, pole, first_input):
    G = rotated(np.append(pole, -np.linspace(1, 5, size - 1)), first_input)
    tasks = [lambda: sh.hsv(G, 2), lambda: sh.norm(G), lambda: sh.norm(G, "hinf"), lambda: sh.norm(G, "hankel")]
    tasks += [lambda: sh.reduce(G, 2)] * (size != 31) + [lambda: sh.gramians(G, "double")] * (not pole)
    for task in tasks + [lambda: sh.balance(G)] * (size == 4):
        with warnings.catch_warnings(), pytest.raises(sh.SymhaarWarning, match="last digits"):
            warnings.filterwarnings("ignore", "Double precision cannot tell")
            task()


def test_the_norms_of_a_formula_that_is_never_stable():
    assert [sh.norm("1/(s^2 + a s - 1)", kind) for kind in ("h2", "hankel")] == [sympy.oo] * 2
    with pytest.raises(sh.UnstableError):
        sh.hsv("1/(s^2 + a s - 1)", precision="exact")
