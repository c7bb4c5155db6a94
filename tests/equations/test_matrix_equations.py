import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import linalg
from sympy import Matrix, Rational, sqrt

import symhaar as sh

seeds = st.integers(0, 10**6).map(np.random.default_rng)


def chain(n):
    return np.eye(n, k=1), np.eye(n)[-1], np.diag([1] + [0] * (n - 1))


def whole(random, *shape):
    return Matrix(random.integers(-4, 5, shape))


@given(seeds, st.integers(1, 4), st.integers(1, 4))
def test_linear_equations_have_no_residual_or_are_singular(random, n, m):
    A, B, C, Q = whole(random, n, n), whole(random, m, m), whole(random, n, m), whole(random, n, n)
    kron, eye = sympy.kronecker_product, sympy.eye
    for solve, residual, operator in [
        (lambda: sh.sylvester(A, B, C), lambda X: A * X + X * B - C, kron(A, eye(m)) + kron(eye(n), B.T)),
        (lambda: sh.stein(A, B, C), lambda X: X - A * X * B - C, eye(n * m) - kron(A, B.T)),
        (lambda: sh.lyap(A, Q), lambda X: A * X + X * A.T + Q, kron(A, eye(n)) + kron(eye(n), A)),
        (lambda: sh.dlyap(A, Q), lambda X: A * X * A.T - X + Q, eye(n * n) - kron(A, A)),
    ]:
        if operator.to_DM().det():
            assert residual(solve()).is_zero_matrix
        else:
            with pytest.raises(sh.SymhaarError, match="no solution, or many"):
                solve()


def test_symbols_and_digits():
    a, b = sympy.symbols("a b")
    A = Matrix([[a, 1], [0, b]])
    X = sh.dlyap(A, 1)
    assert sympy.simplify(A * X * A.T - X + sympy.eye(2)).is_zero_matrix
    with mpmath.workdps(60):
        digits = sh.dlyap(A.subs({a: 3, b: -2}), 1, 50)
        assert abs(digits[0, 0] / mpmath.mpmathify(X[0, 0].subs({a: 3, b: -2})) - 1) < 1e-50


def test_large_linear_equations_agree_with_scipy():
    A, B, C = (np.random.default_rng(0).normal(size=shape) for shape in ((130, 130), (70, 70), (130, 70)))
    assert np.allclose(sh.sylvester(A, B, C, "double"), linalg.solve_sylvester(A, B, C), rtol=0, atol=1e-8)
    X = sh.stein(A / 9, B / 9, C, "double")
    assert abs(X - A @ X @ B / 81 - C).max() < 1e-11


def test_a_large_singular_equation_is_refused_with_its_eigenvalues():
    with pytest.raises(sh.SymhaarError, match="near 3 and -3"):
        sh.lyap(np.diag([3.0, -3.0, *range(10, 130)]), 1, "double")


def test_eigenvalues_that_clash_but_for_rounding_give_a_warning():
    T = np.random.default_rng(1).normal(size=(3, 3))
    with pytest.warns(sh.SymhaarWarning, match="last digits"):
        sh.lyap(T @ np.diag([1.0, -1, -3]) @ np.linalg.inv(T), 1, "double")
    with pytest.warns(sh.SymhaarWarning, match="last digits"):
        sh.care(T @ np.diag([1.0, -2, -3]) @ np.linalg.inv(T), T @ [0, 1, 1], 1)


def test_laubs_example_is_exact():
    Q = Matrix([[9, 6], [6, 4]])
    r = sh.care([[4, 3], ["-9/2", "-7/2"]], [1, -1], Q, precision="exact")
    assert ((1 + sqrt(2)) * Q).expand() == r.X and set(r.poles) == {-sqrt(2), Rational(-1, 2)}


def test_the_double_integrator_has_its_textbook_gain():
    q = sympy.Symbol("q")
    r = sh.lqr("1/s^2", [[q, 0], [0, 0]], precision="exact")
    assert list(r.gain) == [sqrt(q), sqrt(2) * q ** Rational(1, 4)] and r.conditions == [q > 0]


@pytest.mark.parametrize(("n", "precision"), [(30, "double"), (40, "double"), (40, 30), (5, "exact")])
def test_a_chain_of_integrators(n, precision):
    r = sh.care(*chain(n), precision=precision)
    assert r.certified and abs(r.X[0, n - 1] - 1) < 1e-29


@given(seeds, st.integers(1, 5), st.integers(1, 2), st.booleans())
def test_riccati_solutions_have_no_residual_and_stabilise(random, n, m, is_discrete):
    A, B, C = (random.integers(-3, 4, shape) for shape in ((n, n), (n, m), (n, n)))
    assume(np.linalg.matrix_rank(np.hstack([np.linalg.matrix_power(A, k) @ B for k in range(n)])) == n)
    Q = C.T @ C + np.eye(n, dtype=int)
    r = (sh.dare if is_discrete else sh.care)(A, B, Q, 2, 40)
    with mpmath.workdps(60):
        (a, b, q), X, K = (mpmath.matrix(M.tolist()) for M in (A, B, Q)), r.X, r.gain
        closed = a - b * K
        residual = (closed.T * X * closed - X if is_discrete else closed.T * X + X * closed) + q + 2 * K.T * K
        stationary = 2 * K - b.T * X * (closed if is_discrete else 1)
        assert max(mpmath.norm(residual), mpmath.norm(stationary)) < 1e-35 * mpmath.norm(X)
    assert all(abs(z) < 1 if is_discrete else z.real < 0 for z in r.poles)
    assert np.allclose(np.poly(np.array(r.poles, complex)), np.poly(np.array(closed.tolist(), float)), atol=1e-6)


@pytest.mark.parametrize(
    ("solve", "matrices"),
    [
        (sh.care, ("a", "b", "q", "r")),
        (sh.dare, ("a", "b", "q", "r")),
        (sh.care, ([[0, 1], ["-a", "-b"]], [0, 1], [["q", 0], [0, 1]], "r")),
        (sh.care, ([["-q", 0], [1, "a"]], [0, "b"], 1, 1)),
        (sh.care, ([["a", 0], [0, "b"]], np.eye(2), "q", "r")),
        (sh.dare, ([[1, 1], [0, 1]], [0, 1], [[1, 0], [0, 0]], 1)),
    ],
)
def test_formulas_agree_with_numbers(solve, matrices):
    r = solve(*matrices, "exact")
    for values in ({"a": 2, "b": 3, "q": 5, "r": 7}, {"a": -3, "b": -1, "q": 1, "r": 2}):
        numbers = solve(*(Matrix([M] if np.ndim(M) == 0 else M).subs(values) for M in matrices))
        assert sympy.And(*r.conditions).subs(values)
        for formula, true in ((r.X, numbers.X), (r.gain, numbers.gain)):
            assert np.allclose(np.array(formula.subs(values), float), true, rtol=1e-12)


@pytest.mark.parametrize(
    ("solve", "peer"), [(sh.care, linalg.solve_continuous_are), (sh.dare, linalg.solve_discrete_are)]
)
def test_large_riccati_equations_agree_with_scipy(solve, peer):
    A, B = np.random.default_rng(0).normal(size=(2, 110, 110))
    r = solve(A / 10, B / 10, 1)
    assert not r.certified and abs(r.X - peer(A / 10, B / 10, np.eye(110), np.eye(110))).max() < r.error < 1e-8


def test_a_dead_beat_controller_needs_no_weight_on_the_input():
    assert list(sh.dare([[1, 1], [0, 1]], [0, 1], [[1, 0], [0, 0]], 0).poles) == [0, 0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sh.care([[1, 0], [0, 2]], [1, 0], 1), "not stable: 2"),
        (lambda: sh.dare([[1, 0], [0, -2]], [1, 0], 1), "not stable: -2"),
        (lambda: sh.care([[0, 1], [-1, 0]], [0, 1], 0), "imaginary axis, at 1j, -1j"),
        (lambda: sh.dare(1, 1, 0), "unit circle, at 1"),
        (lambda: sh.care(1, 1, 1, 0), "R is singular"),
        (lambda: sh.care(np.eye(2), [1, 1], [[1, 1], [0, 1]]), "symmetric"),
        (lambda: sh.care(1, 1, "q"), 'precision="exact"'),
        (lambda: sh.lyap([[1, 2]], 1), "square"),
        (lambda: sh.sylvester(np.eye(2), 1, [1, 2, 3]), "must be 2x1"),
        (lambda: sh.lqr("exp(-s)/s", 1), "delay"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(sh.SymhaarError, match=words):
        call()
