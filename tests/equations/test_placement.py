import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import symhaar as sh

s = sympy.Symbol("s")


@given(st.integers(0, 10**6))
def test_the_closed_loop_has_the_poles_exactly(seed):
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 7), random.integers(1, 4)
    A, B = (random.integers(-2, 3, shape) * (random.random(shape) < 0.6) for shape in ((n, n), (n, m)))
    upper = [complex(-random.integers(1, 3), random.integers(1, 3)) for _ in range(random.integers(n // 2 + 1))]
    poles = [*upper, *np.conj(upper).tolist(), *random.integers(-3, 1, n - 2 * len(upper)).tolist()]
    A, B = sympy.Matrix(A), sympy.Matrix(B)
    if sympy.Matrix.hstack(*(A**k * B for k in range(n))).rank() < n:
        with pytest.raises(sh.SymhaarError, match="not controllable"):
            sh.place(A, B, poles)
    else:
        assert (A - B * sh.place(A, B, poles)).charpoly(s).all_coeffs() == np.poly(poles).real.astype(int).tolist()


def test_a_complex_pair_joins_two_chains_of_one_state():
    K = sh.place([[1, 0], [0, 2]], np.eye(2), ["-a + j b", "-a - j b"])
    a, b = sympy.symbols("a b")
    assert ((sympy.diag(1, 2) - K).charpoly(s).as_expr() - (s + a) ** 2 - b**2).expand() == 0


def test_one_input_gives_the_gain_of_the_peer():
    control = pytest.importorskip("control")
    A, B = [[0, 1, 0, 0], [0, -0.18, 2.67, 0], [0, 0, 0, 1], [0, -0.45, 31.2, 0]], [[0], [1.82], [0], [4.55]]
    assert np.allclose(sh.place(A, B, [-1, -2, -3, -4], "double"), control.place(A, B, [-1, -2, -3, -4]))


def test_a_pair_that_only_rounding_makes_controllable_is_warned_of():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    with pytest.warns(sh.SymhaarWarning, match="last digits"):
        sh.place(turn @ np.diag([1.0, 2, 3]) @ turn.T, turn @ [1, 1, 0], [-1, -2, -3])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[0, 1], [0, 0]], [0, 1], [-1]), "needs 2 poles"),
        (([[0, 1], [0, 0]], [0, 1], [-1 + 1j, -1]), "conjugate"),
        (([[0, 1], [0, 0]], [0, 1, 2], [-1, -1]), "needs 2 rows"),
        (([[0, 1], [0, 0]], [0, 0], [-1, -1]), "only 0 of the 2"),
        ((1, 1, ["-a"], "double"), "needs numbers"),
    ],
)
def test_refusals_name_their_cause(arguments, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.place(*arguments)


@pytest.mark.parametrize("decimals", [8, 17])
def test_inputs_that_act_nearly_alike_get_no_huge_gains(decimals):
    A = np.array([[0, 1, 0, 0], [0, -0.18, 2.67, 0], [0, 0, 0, 1], [0, -0.45, 31.2, 0]])
    B = np.array([[0], [1.82], [0], [4.55]])
    B = np.hstack([B, (B / 3).round(decimals)])
    K = sh.place(A, B, [-1, -2, -3, -4], "double")
    assert abs(K).max() < 100 and np.allclose(np.sort(np.linalg.eigvals(A - B @ K)), [-4, -3, -2, -1])
