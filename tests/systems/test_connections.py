"""Connections of sparse models, and divisors with several channels."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from sparse_models import heat, swept
from support import as_matrix, state_spaces

import symhaar as sh

FREQUENCIES = np.array([0.5, 30.0])
UNIT = np.eye(2)


@pytest.fixture(scope="module")
def plate():
    A, B, C = heat(46)
    return sh.ss(A, B, 100 * C), 100 * swept(A, B, C, FREQUENCIES)


@pytest.mark.parametrize(
    ("connect", "expected"),
    [
        (lambda G, K: -3 * G / 7, lambda g, k: -3 * g / 7),
        (lambda G, K: G * K, lambda g, k: g * k),
        (lambda G, K: G * G - K * UNIT, lambda g, k: g @ g - k * UNIT),
        (lambda G, K: sh.feedback(K * G), lambda g, k: np.linalg.solve(UNIT + k * g, k * g)),
        (lambda G, K: sh.feedback(G + UNIT, K, 1), lambda g, k: np.linalg.solve(UNIT - k * (g + UNIT), g + UNIT)),
        (lambda G, K: 1 / (UNIT + G), lambda g, k: np.linalg.inv(UNIT + g)),
        (lambda G, K: K / G, lambda g, k: k * np.linalg.inv(g)),
    ],
)
def test_connections_of_a_sparse_model_stay_sparse(plate, connect, expected):
    result = connect(plate[0], sh.tf("(2s + 1)/(3s)"))
    k = ((2j * FREQUENCIES + 1) / (3j * FREQUENCIES))[:, None, None]
    assert result.to_numpy().A.nnz < 20 * result.order
    np.testing.assert_allclose(result(1j * FREQUENCIES), expected(plate[1], k), rtol=1e-7)


def test_a_loop_that_would_fill_A_gets_an_algebraic_state():
    A, _, _ = heat(46)
    B, C = np.ones((46**2, 1)), np.ones((1, 46**2)) / 46**2
    closed, g = sh.ss(A, B, C).feedback(10), swept(A, B, C, FREQUENCIES)[:, 0, 0]
    assert (closed.order, sh.index(closed), closed.is_stable) == (46**2 + 1, 1, True)
    np.testing.assert_allclose(closed(1j * FREQUENCIES), g / (1 + 10 * g), rtol=1e-9)


def test_a_filter_whose_coefficients_would_not_stand_rounding(plate):
    squares = 1 + np.arange(12) / 10
    modes = sh.tf(" + ".join(f"1/(s^2 + s/300 + 1 + {k}/10)" for k in range(12)))
    s = 1.25j
    assert (plate[0][0, 0] * modes)(s) == pytest.approx(
        plate[0](s)[0, 0] * (1 / (s**2 + s / 300 + squares)).sum(), rel=1e-9
    )


def test_a_sparse_loop_may_be_ill_posed(plate):
    with pytest.raises(sh.SymhaarError, match="ill-posed"):
        sh.feedback(plate[0] - UNIT)


@settings(max_examples=15)
@given(state_spaces(stable=True, shape=(2, 2)))
def test_a_square_model_has_an_inverse_unless_it_is_singular(G):
    point = sympy.Rational(101, 97)
    for form in (G, G.to_tf()):
        if as_matrix(G(point)).det():
            assert (1 / form)(point) == G(point).inv() and type(1 / form) is type(form)
        else:
            with pytest.raises(sh.SymhaarError, match="singular at every s"):
                1 / form


def test_divisors_that_are_refused():
    with pytest.raises(sh.SymhaarError, match="as many outputs as inputs"):
        1 / sh.tf([["1/s", 1]])
    late = sh.tf([["exp(-s)/s", 0], [0, "1/s"]])
    with pytest.raises(sh.SymhaarError, match=r"invertible direct term.*pade"):
        1 / late
    assert (1 / late.pade(1))(1)[0, 0] == 3
