import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import HARD_KINDS, floats, hard_model, lag_chain, shared_file, small, state_spaces
from sympy.polys.matrices import DomainMatrix

import symhaar as sh


def equations(G, W):
    """Each as (left, X, right, constant), for left X + X right + constant = 0."""
    A, B, C = G.to_ss().A, G.to_ss().B, G.to_ss().C
    yield A, W.controllability, A.T, B * B.T
    yield A.T, W.observability, A, C.T * C
    if G.shape[0] == G.shape[1]:
        yield A, W.cross, A, B * C


def assert_solved(G):
    for left, X, right, constant in equations(G, sh.gramians(G)):
        assert (left * X + X * right + constant).applyfunc(sympy.simplify).is_zero_matrix


def assert_solved_or_absent(G):
    A = G.to_ss().A
    kronecker = sympy.kronecker_product(A, sympy.eye(G.order)) + sympy.kronecker_product(sympy.eye(G.order), A)
    if DomainMatrix.from_Matrix(kronecker).to_field().rank() == G.order**2:
        assert_solved(G)
    else:
        with pytest.raises(sh.NoGramiansError):
            sh.gramians(G)


@given(state_spaces())
def test_state_space_models(G):
    assert_solved_or_absent(G)


@given(st.lists(small, min_size=1, max_size=4), st.lists(small, min_size=1, max_size=5))
def test_transfer_functions(tail, num):
    assert_solved_or_absent(sh.tf(num[: len(tail) + 1], [3, *tail]))


@pytest.mark.parametrize(
    "G",
    [
        sh.tf("1/(s^3+s+1)"),
        sh.tf("(s+1)/((s+1)(s-2))"),
        sh.tf("K/(m s^2 + c s + k)"),
        sh.tf("1/(s^2 + sqrt(2) s + pi)"),
        sh.tf(lag_chain(15)),
        sh.tf([["1/(s+a)", "1/(s+b)"]]),
        sh.ss([["-a", 1], [0, "-b"]], [[1, 0], [0, "k"]]),
    ],
    ids=str,
)
def test_special_models(G):
    assert_solved(G)


def test_the_general_sixth_order_with_twelve_symbols():
    a, b = sympy.symbols("a1:7"), sympy.symbols("b1:7")
    G = sh.tf(b, [1, *a])
    W = sh.gramians(G)
    ring = sympy.QQ[(*a, *b)]
    hurwitz = sympy.denom(W.controllability[0, 0])

    def polynomial(matrix):
        return DomainMatrix([[ring.from_sympy(entry) for entry in row] for row in matrix.tolist()], matrix.shape, ring)

    for left, X, right, constant in equations(G, W):
        cleared = polynomial(X * hurwitz)
        residual = polynomial(left) * cleared + cleared * polynomial(right) + polynomial(constant * hurwitz)
        assert residual.is_zero_matrix and not cleared.is_zero_matrix


@given(st.lists(small, min_size=1, max_size=5), st.lists(small, min_size=1, max_size=5))
def test_bezoutian_against_its_definition(p, q):
    x, y = sympy.symbols("x y")
    M = sh.bezoutian(p, q)
    (px, py), (qx, qy) = ([sympy.Poly(c, z).as_expr() for z in (x, y)] for c in (p, q))
    form = sum(M[i, j] * x**i * y**j for i in range(M.rows) for j in range(M.cols))
    assert sympy.expand(form * (x - y) - (px * qy - qx * py)) == 0


@pytest.mark.parametrize(
    ("model", "named"),
    [
        ("1/((s-2)(s+2)(s+3))", "2 and -2"),
        ("1/(s^2+9)", "3j and -3j"),
        ("1/(s(s+1))", "pole 0"),
        (sh.ss(np.diag([*range(-40, 0), 7.0]), np.ones(41)), "7 and -7"),
    ],
    ids=["real", "axis", "origin", "large"],
)
@pytest.mark.parametrize("precision", ["exact", "double", 20])
def test_poles_that_sum_to_zero_are_named(model, named, precision):
    with pytest.raises(sh.NoGramiansError, match=named):
        sh.gramians(model, precision)


def test_symbolic_poles_that_sum_to_zero_are_named():
    with pytest.raises(sh.NoGramiansError, match="-a"):
        sh.gramians("1/((s^2-a^2)(s+b))")


@pytest.mark.parametrize("G", [sh.tf(lag_chain(25)), sh.tf("s/(s^3+s+1)").to_ss(), sh.tf([["1/(s+1)", "s/(s+3)^2"]])])
def test_every_entry_is_right_in_every_arithmetic(G):
    exact = sh.gramians(G).observability
    assert (sh.gramians(G, "double").observability == floats(exact)).all()
    digits = sh.gramians(G, 40).observability
    with mpmath.workdps(60):
        assert all(abs(x - mpmath.mpf(y.p) / y.q) <= abs(x) * 1e-40 for x, y in zip(digits, exact, strict=True))


def test_an_invertible_E_is_divided_out():
    A, B, E = sympy.Matrix([[-1, 2], [0, -3]]), sympy.Matrix([1, 1]), sympy.Matrix([[2, 1], [0, 1]])
    W = sh.gramians(sh.ss(A, B, E=E))
    assert (A * W.controllability * E.T + E * W.controllability * A.T + B * B.T).is_zero_matrix
    assert W.cross is None


@pytest.mark.parametrize("kind", HARD_KINDS)
def test_the_estimate_for_large_models_covers_the_truth(kind):
    G = hard_model(kind)
    W, truth = sh.gramians(G, "double"), sh.gramians(G, 20)
    for name in ("controllability", "observability", "cross"):
        true = floats(getattr(truth, name))
        assert abs(getattr(W, name) - true).max() <= W.error_estimate * abs(true).max() <= 1e-8 * abs(true).max()


def test_exact_gramians_of_a_very_large_model_are_refused():
    with pytest.raises(sh.LimitError, match="double"):
        sh.gramians(sh.load(shared_file("iss.mat")))


def test_lambdify_over_arrays():
    f = sh.gramians("1/(s^2 + 2 zeta w s + w^2)").lambdify(["zeta", "w"], "numpy")
    zeta, w = np.array([[0.1], [0.5]]), np.array([1, 2, 10**7])
    W = f(zeta, w=w).controllability
    assert W.shape == (2, 3, 2, 2) and not W[..., 0, 1].any()
    np.testing.assert_allclose(W[..., 0, 0], 1 / (4 * zeta * w.astype(float) ** 3), rtol=1e-14)
    with pytest.warns(sh.SymhaarWarning, match="infinite"):
        f(0, 1)


def test_lambdify_for_mpmath():
    f = sh.gramians("1/(s + lambda/3)").lambdify(["lambda"], "mpmath")
    with mpmath.workdps(50):
        assert abs(f(0.7).cross[0, 0] - mpmath.mpf(15) / 7) < 1e-49
    with pytest.raises(sh.SymhaarError, match="zero"):
        f(0)


def test_lambdify_runs_no_name_and_takes_long_sums(tmp_path):
    name = "open('touched', 'w')"
    assert sh.gramians(sh.tf([1], [1, sympy.Symbol(name)])).lambdify([name])(2).cross[0, 0] == 0.25
    assert not (tmp_path / "touched").exists()
    assert sh.tf("(1 + a + b)^80").lambdify(["a", "b"])(0.5, 0.5) == pytest.approx(2.0**80, rel=1e-12)


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda W: W.lambdify(["a"]), "depends on b"),
        (lambda W: W.lambdify(["a", "b"], "torch"), "back end"),
        (lambda W: W.lambdify(["a", "b"])(1), "2 values"),
        (lambda W: W.lambdify(["a", "b"])([1, 2], [1, 2, 3]), "broadcast"),
    ],
)
def test_bad_lambdify(use, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        use(sh.gramians("b/(s+a)"))
