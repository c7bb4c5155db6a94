import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import SECOND_ORDER, descriptors, floats, matrices, state_spaces

import symhaar as sh

HAAR_METHODS = ["kronecker", "chen-hsiao", "triangular", "tree"]
RULES = ["classic", "wang", "lagrange", "corrected"]
BASES = [sh.Walsh(4), sh.Legendre(2, 1), sh.Legendre(3, 2), *(sh.BlockPulse(5, rule) for rule in RULES)]
may_diverge = pytest.mark.filterwarnings("ignore:.*diverge")


def assert_identical(first, second):
    assert (first.coefficients, first.states, first.outputs) == (second.coefficients, second.states, second.outputs)


@given(descriptors(sizes=(0, 0, 1)), matrices(5, 1), st.sampled_from([1, 2, 4, 16]))
def test_the_haar_solvers_and_auto_give_identical_rationals(drawn, x0, cells):
    G, index = drawn
    options = {"basis": sh.Haar(cells), "x0": x0[: G.order], "precision": "exact"}
    auto = sh.simulate(G, "t^2 - step(t - 1)", "3/2", **options)
    for method in HAAR_METHODS:
        if not (index and method == "chen-hsiao"):
            assert_identical(sh.simulate(G, "t^2 - step(t - 1)", "3/2", method=method, **options), auto)


@given(descriptors(sizes=(2, 3)), matrices(7, 1))
def test_they_do_so_at_higher_index_from_a_consistent_state(drawn, x0):
    G, options = drawn[0], {"basis": sh.Haar(8), "precision": "exact"}
    start = sh.simulate(G, "1 + t", x0=x0[: G.order], **options).initial_state
    auto = sh.simulate(G, "1 + t", x0=start, **options)
    for method in ("kronecker", "triangular", "tree"):
        assert_identical(sh.simulate(G, "1 + t", x0=start, method=method, **options), auto)


@may_diverge
@given(descriptors(sizes=(0, 1)), matrices(5, 1), st.sampled_from(BASES))
def test_auto_solves_the_stein_equation_of_every_basis(drawn, x0, basis):
    G, x0 = drawn[0], x0[: drawn[0].order, :]
    auto, direct = (
        sh.simulate(G, "t^3", "1/7", basis=basis, x0=x0, precision="exact", method=name)
        for name in ("auto", "kronecker")
    )
    assert auto.coefficients == direct.coefficients
    states = auto.coefficients * basis.integration(t_end="1/7") + x0 * sympy.Matrix([basis.expand(1)])
    inputs = sympy.Matrix([basis.expand("t^3", "1/7")] * G.shape[1])
    assert (G.E or sympy.eye(G.order)) * auto.coefficients == G.A * states + G.B * inputs


@given(state_spaces(stable=True), st.sampled_from(["chen-hsiao", "triangular"]))
def test_walsh_functions_give_the_values_of_haars(G, method):
    walsh = sh.simulate(G, "t", basis=sh.Walsh(8), method=method, precision="exact")
    assert_identical(walsh, sh.simulate(G, "t", basis=sh.Walsh(8), precision="exact"))
    assert walsh.outputs == sh.simulate(G, "t", basis=sh.Haar(8), precision="exact").outputs


@pytest.mark.parametrize("method", HAAR_METHODS)
@pytest.mark.parametrize("precision", ["double", 30])
def test_every_solver_in_every_arithmetic(method, precision):
    G, x0 = SECOND_ORDER
    exact = sh.simulate(G, "t", basis=sh.Haar(32), x0=x0, precision="exact")
    r = sh.simulate(G, "t", basis=sh.Haar(32), x0=x0, precision=precision, method=method)
    tolerance = 1e-11 if precision == "double" else 1e-29
    for mine, true in ((r.coefficients, exact.coefficients), (r.states, exact.states)):
        with mpmath.workdps(50):
            assert max(map(abs, mpmath.matrix(mine.tolist()) - mpmath.matrix(true.evalf(50).tolist()))) < tolerance


@pytest.mark.parametrize("method", HAAR_METHODS)
def test_every_solver_takes_symbols(method):
    auto, other = (
        sh.simulate("K/(s + a)", 1, "T", basis=sh.Haar(4), precision="exact", method=name) for name in ("auto", method)
    )
    assert (auto.outputs - other.outputs).applyfunc(sympy.cancel).is_zero_matrix


@pytest.mark.parametrize("degree", [0, 1, 2, 3])
def test_the_order_of_legendre_polynomials_at_the_cell_ends(degree):
    ends = (
        sh.simulate("1/(s + 1)", 0, x0=[1], basis=sh.Legendre(cells, degree), precision="exact").at(1)[0]
        for cells in (4, 8)
    )
    coarse, fine = (float((end - sympy.exp(-1)).evalf(20)) for end in ends)
    assert np.log2(coarse / fine) == pytest.approx(2 * degree + 2, abs=0.05)


def test_the_estimate_of_a_series_goes_below_double_precision():
    r = sh.simulate("1/(s + 1)", basis=sh.Legendre(4, 15), precision="exact")
    error = max(abs((y - 1 + sympy.exp(-t)).evalf(20, maxn=200)) for t, y in zip(r.time, r.outputs, strict=True))
    assert error <= r.error_estimate <= 1.1 * error < 1e-25
    assert r.at(r.time) == r.outputs


@pytest.mark.parametrize("basis", [sh.BlockPulse(5001, "lagrange"), sh.Haar(2**13), sh.Legendre(5000, 1)], ids=repr)
def test_blocked_products_agree_with_single_steps(basis, monkeypatch):
    G, x0 = sh.ss(SECOND_ORDER[0].A, [[1, 0], [2, 1]]), SECOND_ORDER[1]
    blocked = sh.simulate(G, ["sin(9t)", 1], basis=basis, x0=x0)
    assert blocked._solution._run.series.recurrence.changes
    monkeypatch.setattr("symhaar.arithmetic.calculus.recurrence._is_unsafe", lambda growth: True)
    np.testing.assert_allclose(blocked.states, sh.simulate(G, ["sin(9t)", 1], basis=basis, x0=x0).states, atol=1e-13)


def test_the_plain_recurrence():
    (G, x0), u, h = SECOND_ORDER, np.random.default_rng(0).normal(size=4096), 1 / 4096
    A, B, x, means = floats(G.A), floats(G.B)[:, 0], np.array(x0), []
    for value in u:
        means.append(np.linalg.solve(np.eye(2) - h / 2 * A, x + h / 2 * B * value))
        x = 2 * means[-1] - x
    np.testing.assert_allclose(sh.simulate(G, u, basis=sh.Haar(4096), x0=x0).states, np.transpose(means), atol=1e-12)


@pytest.mark.parametrize(
    ("model", "method", "basis", "cause"),
    [
        ("1/s", "tree", sh.Haar(4), "invertible A"),
        ("s", "chen-hsiao", sh.Haar(4), "invertible E"),
        ("1/(s^2 + 64)", "chen-hsiao", sh.Haar(4), "elimination"),
        ("1/s", "kronecker", sh.Haar(2**16), "Kronecker matrix.*auto"),
        ("1/s", "triangular", sh.Haar(2**22), "limit.*auto"),
        ("1/s", "triangular", None, "needs a Haar or Walsh basis"),
        ("1/s", "kronecker", None, "needs a basis"),
        ("1/(s + 1)", "tree", sh.Legendre(2, 2), "needs a Haar basis"),
        (SECOND_ORDER[0], "lee-kim", sh.BlockPulse(4), "transfer function"),
        ("1/(s - 8)", "kronecker", sh.Haar(4), "singular"),
    ],
)
def test_a_solver_that_does_not_apply_says_so(model, method, basis, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.simulate(model, basis=basis, method=method)
