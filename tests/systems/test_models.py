import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.io import loadmat
from support import as_matrix, matrices, s, shared_file, small, state_spaces, value_by_inverse

import symhaar as sh

POINT = sympy.Rational(101, 7)  # no pole of the random models
polynomials = st.lists(small, min_size=1, max_size=4)
ratios = st.builds(sh.tf, polynomials, polynomials.filter(any))


@given(state_spaces())
def test_state_space_to_transfer_function_and_back(G):
    expected = value_by_inverse(G, POINT)
    assert as_matrix(G.to_tf()(POINT)) == expected
    assert value_by_inverse(G.to_tf().minimal().to_ss(), POINT) == expected or G.minimal().order == 0


@given(st.lists(st.lists(ratios, min_size=2, max_size=2), min_size=1, max_size=2))
def test_any_transfer_matrix_passes_through_state_space(entries):
    G = sh.tf(entries)
    assert G.to_ss().to_tf() == G.minimal()


@given(matrices(3, 3), matrices(3, 3), matrices(3, 1))
def test_descriptor_models_convert(A, E, B):
    assume((POINT * E - A).det() != 0)
    G = sh.ss(A, B, E=E)
    assert G.to_tf()(POINT) == G.minimal()(POINT) == value_by_inverse(G, POINT)


@given(state_spaces())
def test_minimal_order_is_the_rank_of_the_hankel_matrix(G):
    n = G.order
    hankel = sympy.Matrix(sympy.BlockMatrix([[G.C * G.A ** (i + j) * G.B for j in range(n)] for i in range(n)]))
    assert G.minimal().order == hankel.rank()
    assert G.minimal()(POINT) == G(POINT)


def test_symbolic_conversion_with_a_denominator_that_is_not_monic():
    G = sh.tf("K/(T s + 1)")
    assert (G.to_ss().C * G.to_ss().B)[0] == sympy.Symbol("K") / sympy.Symbol("T")
    assert G.to_ss().to_tf() == G


@pytest.mark.parametrize(
    ("text", "cancelled"),
    [
        ("(s+0.1)/(s^2+0.3s+0.02)", "1/(s+0.2)"),
        ("(s+a)(s+b)/((s+a)(s+c)^2)", "(s+b)/(s+c)^2"),
        ("(s^2-2)/((s-sqrt(2))(s+pi))", "(s+sqrt(2))/(s+pi)"),
        ("(s+1+1e-30)/((s+1)(s+2))", "(s+1+1e-30)/((s+1)(s+2))"),
    ],
)
def test_minimal_cancels_exactly(text, cancelled):
    assert sh.tf(text).minimal() == sh.tf(cancelled)
    assert sh.tf(text).to_ss().minimal().order == sh.tf(cancelled).order


@given(state_spaces(shape=(2, 2)), state_spaces(shape=(2, 2)), st.booleans(), st.sampled_from([-1, 1]))
def test_connections_of_matrices(G, H, as_tf, sign):
    g, h = G(POINT), H(POINT)
    well_posed = (sympy.eye(2) - sign * G.D * H.D).det() != 0
    G, H = (G.to_tf(), H.to_tf()) if as_tf else (G, H)
    assert sh.series(G, H)(POINT) == h * g
    assert sh.parallel(G, H)(POINT) == g + h
    assert (2 * G - H)(POINT) == 2 * g - h
    if well_posed:
        assert sh.feedback(G, H, sign)(POINT) == (sympy.eye(2) - sign * g * h).inv() * g
    else:
        with pytest.raises(sh.SymhaarError, match="ill-posed"):
            sh.feedback(G, H, sign)


@given(ratios, ratios)
def test_connections_of_scalars(G, H):
    g, h = G(POINT), H(POINT)
    assume(h != 0 and g * h != -1)
    assert (G / H + "1/s")(POINT) == g / h + 1 / POINT
    assert G.feedback(H)(POINT) == g / (1 + g * h)
    assert (G.to_ss() * H)(POINT) == (G * H)(POINT) == g * h
    assert (H**-2)(POINT) == h**-2
    assert (G - G).order == 2 * G.order and (G - G).minimal().order == 0


def test_delays_connect_and_evaluate():
    G = sh.tf("exp(-L s)") * "1/(s+1)" + 1
    assert G.subs(L=2)(1j) == pytest.approx(np.exp(-2j) / (1 + 1j) + 1, rel=1e-15)
    assert G.subs(L=0) == sh.tf("(s+2)/(s+1)")
    assert sh.tf("(1 - exp(-3s))/s")(0) == 3
    for refused in (G.to_ss, lambda: sh.gramians(G)):
        with pytest.raises(sh.SymhaarError, match="delay"):
            refused()


def test_the_point_selects_the_arithmetic():
    G = sh.tf("1/(s+2)")
    assert (G(1), G(Fraction(1)), G(sympy.I), G(s)) == (1 / 3, sympy.Rational(1, 3), (2 - sympy.I) / 5, 1 / (s + 2))
    np.testing.assert_allclose(G(np.array([1j, 2j])), [1 / (2 + 1j), 1 / (2 + 2j)], rtol=1e-15)
    with mpmath.workdps(40):
        assert abs(G(mpmath.mpf(1)) * 3 - 1) < 1e-40


def test_evaluation_survives_cancellation():
    assert sh.tf("1/(s-1)^30")(1.001) == pytest.approx(1e90, rel=1e-15)
    assert sh.tf("s/(s(s+2))")(0) == 0.5
    assert sh.tf("(s^2+0.01)/(s+1)")(0.1j) == 0
    with pytest.raises(sh.SymhaarError, match="pole"):
        sh.tf("1/(s^2+0.01)")(0.1j)


def test_large_models_match_their_published_frequency_response():
    data = loadmat(shared_file("build.mat"))
    values = sh.load(shared_file("build.mat"))(1j * data["w"].ravel()[::10])
    np.testing.assert_allclose(abs(values), data["mag"].ravel()[::10], rtol=1e-9)


def test_very_large_models_evaluate_in_digits_and_know_their_poles():
    G = sh.ss(np.diag(-np.arange(1.0, 111)), np.ones(110), np.ones(110))
    with mpmath.workdps(40):
        assert abs(G(0, precision=30) - mpmath.harmonic(110)) < 1e-29
    for precision in ("double", 20):
        with pytest.raises(sh.SymhaarError, match="pole"):
            G(-3, precision)


def test_subs():
    K = sympy.Symbol("K", positive=True)
    assert sh.tf(K / (s + 1)).subs(K=0.1) == sh.tf([0.1], [1, 1])
    assert sh.tf("a/(b s + 1)").subs({"a": "b", sympy.Symbol("b"): "a"}) == sh.tf("b/(a s + 1)")
    assert sh.tf("1/(T s + 1)").subs(T=0).order == 0
    assert sh.ss([["-1/T"]], [1]).subs(T=4).A[0] == sympy.Rational(-1, 4)


@pytest.mark.parametrize(
    "G",
    [sh.tf("K/(s+sqrt(2))"), sh.tf("exp(-s)/s"), sh.ss(np.eye(2) / 3, [1, "b"], E=[[1, 1], [0, 0]]), sh.tf([["s", 1]])],
)
def test_models_are_immutable_picklable_and_printable(G):
    copy = pickle.loads(pickle.dumps(G))
    assert copy == G and hash(copy) == hash(G) and repr(copy) == repr(G)
    assert G._repr_latex_().count("{") == G._repr_latex_().count("}") > 0
    with pytest.raises(AttributeError):
        G.order = 3


def test_a_model_does_not_share_the_users_array():
    A = -np.eye(2)
    G = sh.ss(A, [1, 1])
    A[0, 0] = 5
    assert G.A[0, 0] == -1


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sh.tf([1], [0, 0]), "denominator is zero"),
        (lambda: sh.tf([np.inf], [1]), "infinite"),
        (lambda: sh.tf([1j], [1]), "complex"),
        (lambda: sh.tf([], [1]), "no coefficients"),
        (lambda: sh.tf([1, 2]), "both lists"),
        (lambda: sh.tf(None), "not a model"),
        (lambda: sh.hsv("build.mat"), "load"),
        (lambda: sh.ss([[1, 2], [3]], [1, 2]), "ragged"),
        (lambda: sh.ss([[1, 2]], [1]), "square"),
        (lambda: sh.ss(np.eye(2), [1, 1], np.eye(2), 5), "D is 1x1"),
        (lambda: sh.ss([["s"]], [1]), "Laplace"),
        (lambda: sh.ss([[0]], [1], E=[[0]]).poles(), "pencil"),
        (lambda: sh.tf("K/s").subs(k=1), "parameters are K"),
        (lambda: sh.ss([["1/T"]], [1]).subs(T=0), "division by zero"),
        (lambda: sh.tf([[1, 2]]) * sh.tf([[1, 2]]), "series"),
        (lambda: sh.tf([[1, 2]]) + 1, "parallel"),
        (lambda: sh.feedback(-1), "ill-posed"),
    ],
)
def test_bad_models(make, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        make()


def test_a_unit_suffix_in_a_value_is_refused_with_both_readings():
    with pytest.raises(sh.SymhaarError, match=r"1000|1e3"):
        sh.tf("1/(R s + 1)").subs(R="1k")
    assert sh.tf("k/(R s + 1)").subs(R="2*k") == sh.tf("k/(2 k s + 1)")
