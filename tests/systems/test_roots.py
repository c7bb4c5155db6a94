import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import symhaar as sh

s = sympy.Symbol("s")
seeds = st.integers(0, 10**6).map(np.random.default_rng)
TWO_BY_TWO = [["(s + 1)/(s + 5)", "exp(-s)"], ["(s + 1)/(s + 2)", "1/s"]]


def rotated(A, B, C, seed=0):
    T = np.random.default_rng(seed).normal(size=np.shape(A))
    return sh.ss(T @ A @ np.linalg.inv(T), T @ B, C @ np.linalg.inv(T))


@pytest.mark.parametrize("G", [sh.tf(TWO_BY_TWO), sh.tf(TWO_BY_TWO).pade(1), sh.tf(TWO_BY_TWO).pade(1).to_ss()])
def test_channels_have_the_values_of_the_whole(G):
    assert G[0, 1](2j) == G(2j)[0, 1] and np.array_equal(G[[1, 0], -1:](2j), G(2j)[[1, 0], -1:])
    for key in (0, (2, 0), (0, slice(0)), (0.5, 0), (True, 0)):
        with pytest.raises(sh.SymhaarError, match=r"indices|picks no"):
            G[key]


def test_dc_gains_and_stability():
    assert sh.tf([["-1/s^2", "(1 - exp(-2s))/s", "s/(s (s + 4))"]]).dc_gain().tolist() == [[-np.inf, 2, 0.25]]
    assert [sh.tf(G).is_stable for G in ("K/(s + 1)", "s/s^2", "1/(s^2 + K)", "1/(s + a)", 2)] == [
        True,
        False,
        False,
        None,
        True,
    ]


def test_a_large_model_far_from_normal_is_found_stable():
    random = np.random.default_rng(0)
    U = np.linalg.qr(random.normal(size=(120, 120)))[0]
    A = U @ (np.eye(120, k=1) - 2 * np.eye(120)) @ U.T
    assert sh.ss(A, U[0]).is_stable is True and sh.ss(-A, U[0]).is_stable is False


def test_sparse_stays_sparse():
    K = sparse.diags([2.0, 3.0])
    for G in (sh.ss(K, [1, 0]), sh.second_order(sparse.eye(2), 0, K, [1, 0])):
        assert sparse.issparse(G.to_numpy().A) and np.array_equal(G.to_numpy().A.toarray(), np.array(G.A, float))


def test_other_forms():
    assert sh.zpk(["-1 + 2j", "-1 - 2i"], ["-a"], "K") == sh.tf("K (s^2 + 2s + 5)/(s + a)")
    M, D, K = np.random.default_rng(0).integers(1, 9, (3, 2, 2))
    G = sh.second_order(M, D, K, [1, 0], Cp=[1, 2], Cv=[3, 4])
    assert G(2) == pytest.approx(np.array([7, 10]) @ np.linalg.solve(4 * M + 2 * D + K, [1, 0]))
    with pytest.raises(sh.SymhaarError, match="conjugate"):
        sh.zpk([1j], [], 1)


def test_a_transmission_zero_that_no_entry_shows():
    assert sh.tf([["(s + 1)/(s + 5)", 1], ["(s + 1)/(s + 2)", 1]]).zeros().tolist() == [-1]


@given(seeds, st.integers(1, 3), st.integers(1, 2), st.integers(1, 2))
def test_zeros_are_the_common_roots_of_the_largest_minors(random, n, outputs, inputs):
    shapes = (n, n), (n, inputs), (outputs, n), (outputs, inputs)
    A, B, C, D = (sympy.Matrix(random.choice([0, 0, 0, 1, -1, 2], shape)) for shape in shapes)
    E = sympy.diag(*random.choice([1, 1, 0], n).tolist())
    if (s * E - A).det().expand() == 0:
        return
    pencil = sympy.Matrix([[A - s * E, B], [C, D]])
    rank = pencil.subs(s, sympy.Rational(17, 13)).rank()
    rows, columns = (list(sympy.subsets(range(size), rank)) for size in pencil.shape)
    common = sympy.Poly(sympy.gcd_list([pencil[list(i), list(j)].det().expand() for i in rows for j in columns]), s)
    zeros = sh.ss(A, B, C, D, E=E).zeros()
    assert np.allclose(np.poly(zeros), np.array(common.monic().all_coeffs(), float), atol=1e-12)


def test_zeros_that_rounding_made_or_removed_give_a_warning():
    A = np.diag([-1.0, -2, -3])
    with pytest.warns(sh.SymhaarWarning, match="may lie elsewhere"):
        rotated(A, np.ones(3), np.array([1, -2, 1])).zeros()
    with pytest.warns(sh.SymhaarWarning, match="may be a zero at -3"):
        rotated(A, np.ones(3), np.array([[1, 0, 0], [0, 1, 0]])).zeros()


def test_a_near_cancellation_in_a_loop_is_removed_and_named():
    loop = sh.feedback("(s - 3e-8)(s + 0.3)/(s (s + 1)(s + 3))")
    with pytest.warns(sh.SymhaarWarning, match=r"pole 2.72727e-9 against the zero 3.00000e-8.*not stable"):
        smaller = loop.minimal(tol=1e-6)
    assert smaller.order == 2 and np.allclose(smaller.poles(), loop.poles()[1:], rtol=1e-14)
    assert loop.minimal(tol=1e-9).order == 3


@settings(max_examples=10)
@given(seeds)
def test_hidden_modes_of_several_channels_go_after_a_change_of_states(random):
    A = np.diag([-1.0, -1, -2, 3, -0.5, -1]) + np.diag([0, 0, 0, 0, 0], 1)
    A[2, 4], A[4, 2] = 2, -2
    B, C = random.uniform(1, 2, (6, 2)) * [1, -1] + np.eye(6, 2), random.uniform(1, 2, (2, 6)) + np.eye(2, 6)
    B[3] = 0
    U = np.linalg.qr(random.normal(size=(6, 6)))[0]
    G = sh.ss(U @ A @ U.T, U @ B, C @ U.T)
    with pytest.warns(sh.SymhaarWarning, match="Cancelled 2 poles"):
        smaller = G.minimal(1e-9)
    assert smaller.order == 4 and abs(smaller(0.7j) - G(0.7j)).max() < 1e-12


@pytest.mark.parametrize(
    "G", [[["1e9/(s + 1)", 0], [0, "1/(s + 2)"]], [["1/(s + 1)", "1/(s + 1)"], ["1/(s + 1)", "2/(s + 1)"]]]
)
def test_a_channel_that_matters_keeps_its_mode(G):
    assert sh.tf(G).minimal(1e-6).order == 2


def test_a_cancellation_in_one_channel_keeps_its_relative_degree():
    with pytest.warns(sh.SymhaarWarning, match="pole -1 in every channel.$"):
        smaller = sh.tf([["(s + 1.0001)/((s + 1)(s + 2)^3)"], ["1/(s + 3)"]]).minimal(1e-3)
    assert smaller[0, 0] == sh.tf("1/(s + 2)^3")


def test_a_zero_in_disguise():
    assert sh.tf("(s + log(6) - log(2) - log(3))/(s (s + 1))").dc_gain() == 1
    assert sh.tf("1/(s + log(6) - log(2) - log(3))").dc_gain() == np.inf
