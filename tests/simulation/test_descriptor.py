import json
from itertools import pairwise

import numpy as np
import pytest
import sympy
from hypothesis import given
from scipy import linalg, sparse
from scipy.io import loadmat
from scipy.sparse.linalg import splu
from support import descriptors, floats, function_of_time, matrices, s, shared_file

import symhaar as sh
from symhaar.arithmetic import DOUBLE
from symhaar.systems import as_core, wrapped
from symhaar.systems.splits import split_model

CHAIN = sh.ss(np.eye(3), [0, 0, 1], E=np.eye(3, k=1))  # x = -(u'', u', u)


def test_published_and_derived_solutions():
    entries = json.loads(shared_file("descriptor-systems.json").read_text())
    assert entries
    for entry in entries:
        G = sh.ss(entry["A"], entry["B"], entry["C"], entry["D"], E=entry["E"])
        assert sh.index(G) == entry["index"]
        for solution in entry["solutions"]:
            r = sh.simulate(G, solution["u"], 10, x0=solution["x0"])
            true = np.array([function_of_time(x)(r.time) + 0 * r.time for x in solution["x"]])
            assert abs(r.states - true).max() < 1e-9
            assert abs(r.outputs - floats(G.C) @ true).max() < 1e-9
            assert not r.jump.any() and not r.impulses


@given(descriptors(), matrices(7, 1))
def test_impulses_and_start_match_the_laplace_transform(drawn, x0):
    (G, index), x0 = drawn, x0[: drawn[0].order, :]
    assert sh.index(G) == index
    E = G.E or sympy.eye(G.order)
    # From x0, the outputs' transform is that of one more input, plus the ramp's 1/s + 1/s^2.
    free, forced = sh.ss(G.A, E * x0, G.C, E=E).to_tf()(s), G.to_tf()(s)
    transform = sympy.Matrix([free]) + sympy.Matrix([forced]) * sympy.ones(G.shape[1], 1) * (1 / s + 1 / s**2)
    exact = sh.simulate(G, "1 + t", x0=x0, basis=sh.Haar(1), precision="exact")
    double = sh.simulate(G, "1 + t", x0=x0, tol=1e-8)
    for output, entry in enumerate(transform):
        whole = sympy.div(*sympy.fraction(sympy.cancel(s * entry)), s)[0]
        assert sympy.expand(whole - sum(w[output] * s ** (k + 1) for k, w in enumerate(exact.impulses))).is_number
        assert double.outputs[output, 0] == pytest.approx(float(whole.subs(s, 0)), abs=1e-8)
    np.testing.assert_allclose(double.impulses, np.array(exact.impulses, dtype=float), atol=1e-9)
    np.testing.assert_allclose(double.states[:, 0], floats(x0 + sympy.Matrix(exact.jump))[:, 0], atol=1e-8)


@given(descriptors(), matrices(7, 1))
def test_the_states_satisfy_the_equations(drawn, x0):
    G = drawn[0]
    r = sh.simulate(G, "sin(2t)", "0.01", x0=x0[: G.order], tol=1e-8)
    x, h = r.states, r.time[1]
    rates = (x[:, :-4] - 8 * x[:, 1:-3] + 8 * x[:, 3:-1] - x[:, 4:]) / (12 * h)
    right = floats(G.A) @ x + floats(G.B).sum(axis=1, keepdims=True) * np.sin(2 * r.time)
    assert abs(floats(G.E or sympy.eye(G.order)) @ rates - right[:, 2:-2]).max() <= 1e-8 * abs(x).max()


@pytest.mark.parametrize("options", [{}, {"precision": 30}, {"basis": sh.Legendre(4, 12)}], ids=str)
def test_index_three_from_an_inconsistent_state(options):
    r = sh.simulate(CHAIN, "sin(2t)", x0=[1, 2, 3], **options)
    np.testing.assert_allclose(list(map(float, r.at(0.5))), [4 * np.sin(1), -2 * np.cos(1), -np.sin(1)], atol=1e-12)
    assert (list(r.initial_state), list(r.jump)) == ([0, -2, 0], [-1, -4, -3])
    assert list(map(list, r.impulses)) == [[-4, -3, 0], [-3, 0, 0]]


@pytest.mark.parametrize("method", ["kronecker", "triangular", "tree"])
@pytest.mark.parametrize(
    ("u", "x0", "cause"),
    [(0, [1, 2, 3], "not consistent"), ("step(t - 1/3)", None, "jumps"), ("20 t^2", [-40, 0, 0], "second")],
)
def test_the_papers_methods_warn_where_they_diverge(method, u, x0, cause):
    with pytest.warns(sh.SymhaarWarning, match=f'{cause}.*method="auto"'):
        coarse, fine = (sh.simulate(CHAIN, u, x0=x0, basis=sh.Haar(w), method=method).error_estimate for w in (16, 64))
    assert fine > 0.9 * coarse > 1
    assert sh.simulate(sh.ss(CHAIN.A, CHAIN.B, [0, 0, 1], E=CHAIN.E), u, x0=x0, basis=sh.Haar(64)).at(0.1) < 1


def test_an_improper_transfer_function():
    r = sh.simulate("(2s^2+3s+4)/s")
    np.testing.assert_allclose(r.outputs[0], 3 + 4 * r.time, atol=1e-14)
    assert np.array(r.impulses).tolist() == [[2]] and "impulse" in repr(r)
    formula = sh.simulate("K s + 1/s", basis=sh.Haar(1), precision="exact")
    assert formula.impulses == [[sympy.Symbol("K")]]


def test_a_jump_of_the_input_makes_later_impulses():
    with pytest.warns(sh.SymhaarWarning, match="later_impulses"):
        r = sh.simulate("s^2 + 3s", "ramp(t - 1/4) + 5 step(t - 1/2)")
    assert {t: np.ravel(weights).tolist() for t, weights in r.later_impulses.items()} == {0.25: [1], 0.5: [15, 5]}
    assert r.at([0.1, 0.25, 0.9]).tolist() == [[0, 3, 3]]
    assert r.plot().lines[-1].get_xdata().tolist() == [0.25, 0.5]
    with pytest.warns(sh.SymhaarWarning, match="later_impulses"):
        assert list(sh.simulate("s", [0, 0, 2, 2]).later_impulses) == [0.5]


@pytest.mark.parametrize("n", [2, 40])
@pytest.mark.parametrize("use", [sh.index, sh.simulate])
def test_a_singular_pencil_is_refused(use, n):
    with pytest.raises(sh.SymhaarError, match="pencil sE - A is singular"):
        use(sh.ss(np.diag(np.arange(n)), np.ones(n), E=np.diag(np.arange(n))))


def test_the_index_of_other_models():
    assert [sh.index(G) for G in ("1/s", "s", "K s^2", sh.ss(1, 1, E=1e-30), sh.ss(1, 1, E=0))] == [0, 2, 3, 0, 1]


@pytest.mark.filterwarnings("ignore:.*fail to cancel")
@pytest.mark.parametrize("n", [3, 40])
@pytest.mark.parametrize("seed", range(3))
def test_a_pencil_that_is_singular_only_to_rounding(n, seed):
    random = np.random.default_rng(seed)
    S, T = (linalg.qr(random.normal(size=(n + 2, n + 2)))[0] for _ in range(2))
    J, B, C = random.normal(size=(n, n)) - 8 * np.eye(n), random.normal(size=(n + 2, 1)), random.normal(size=(1, n + 2))
    E, A = linalg.block_diag(np.eye(n), np.eye(2, k=1)), linalg.block_diag(J, np.eye(2))
    with pytest.warns(sh.SymhaarWarning, match="2 poles only because"):
        r = sh.simulate(sh.ss(S @ A @ T, S @ B, C @ T, E=S @ E @ T), tol=1e-8)
    true = C[:, :n] @ np.linalg.solve(J, (linalg.expm(J) - np.eye(n)) @ B[:n]) - C[:, n:] @ B[n:]
    assert abs(r.at(1) - true).max() <= r.error_estimate


def test_a_circuit_against_extrapolated_implicit_euler():
    data = loadmat(shared_file("MNA_1.mat"))
    E, A, B = (data[name].astype(float) for name in "EAB")
    G, t_end = sh.ss(A, B, B.T, E=E), 1e-7

    def euler(steps):
        solve, x = splu((E * steps / t_end - A).tocsc()).solve, np.zeros(578)
        for k in range(1, steps + 1):
            x = solve(E @ x * steps / t_end + B @ np.eye(9)[0] * np.sin(3 * k / steps) ** 2)
        return B.T @ x

    table = [euler(200 * 2**k) for k in range(4)]
    for j in (2, 4, 8):
        table = [(j * fine - coarse) / (j - 1) for coarse, fine in pairwise(table)]
    with pytest.warns(sh.SymhaarWarning, match="34 poles"):
        r = sh.simulate(G, ["sin(3e7 t)^2"] + [0] * 8, t_end, tol=1e-8)
    assert abs(r.at(t_end) - table[0]).max() < 1e-9 and sh.index(G) == 2


@pytest.mark.parametrize("method", ["kronecker", "triangular", "tree"])
def test_between_the_midpoints_from_an_inconsistent_state(method):
    G, times = sh.ss([[-1, 1], [1, -2]], [1, 1], E=[[1, 0], [0, 0]]), [0, "1/3", "1/2", 1]
    papers, auto = (
        sh.simulate(G, "t", x0=[1, 7], basis=sh.Haar(8), method=m, precision="exact") for m in (method, "auto")
    )
    assert papers.at(times) == auto.at(times)


def test_a_proper_model_gets_no_polynomial_part_from_rounding():
    G, rates = sh.load(shared_file("proper-descriptor.json")), np.arange(1, 30)
    assert sh.norm(G, "hinf") == pytest.approx(2.96165379758706, rel=1e-10)
    assert sh.hsv(G)[0] == pytest.approx(linalg.eigvalsh(1 / (rates + rates[:, None]))[-1], rel=1e-10)
    reduced = sh.reduce(G, order=4)
    assert abs(reduced.system(1e30j) + 1) <= reduced.error_bound
    assert not sh.simulate(G, tol=1e-8).impulses


@pytest.mark.parametrize("n", [3, 40])
def test_a_term_that_is_only_rounding_is_dropped_with_a_warning(n):
    E, A = linalg.block_diag(np.eye(n), np.zeros((2, 2))), -np.eye(n + 2)
    G = sh.ss(A, np.eye(n + 2)[0] + np.append(np.zeros(n), [0.1 + 0.2, -0.3]), np.ones(n + 2), E=E)
    with pytest.warns(sh.SymhaarWarning, match="direct term.*precision=16"):
        assert sh.norm(G, "h2", "double") == pytest.approx(0.5**0.5)
    assert sh.norm(G, "h2", 16) == np.inf


@pytest.mark.filterwarnings("ignore:.*may (each )?be off")
def test_a_split_keeps_true_entries_that_cancel_to_thirteen_digits():
    """The model's own resolvent decides. With those entries set to zero, the split is off by 6e-5."""
    G = sh.load(shared_file("peec.mat"))
    slow, data = wrapped(split_model(as_core(G), DOUBLE).slow), loadmat(shared_file("peec.mat"))
    E, A, B, C = (sparse.csr_array(data[name]).toarray() for name in "EABC")
    for point in (0.01, 1j, 5.37j):
        assert slow(point) == pytest.approx((C @ np.linalg.solve(point * E - A, B)).item(), rel=1e-6)
