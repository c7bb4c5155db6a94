import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from support import FOURTH_ORDER, SECOND_ORDER, floats, lag_chain, matrices, shared_file, state_spaces

import symhaar as sh
from symhaar.simulation import natural_horizon

examples = pytest.mark.parametrize(("G", "x0"), [SECOND_ORDER, FOURTH_ORDER], ids=["second", "fourth"])


def true_step_states(G, x0, times):
    augmented = np.vstack([np.hstack([floats(G.A), floats(G.B)[:, :1]]), np.zeros(G.order + 1)])
    return np.column_stack([(linalg.expm(augmented * t) @ [*x0, 1])[:-1] for t in times])


@examples
def test_the_papers_examples_converge_at_second_order(G, x0):
    errors = []
    for cells in (256, 512, 1024, 2048):
        r = sh.simulate(G, x0=x0, basis=sh.Haar(cells))
        errors.append(abs(r.states - true_step_states(G, x0, r.time)).max())
        assert errors[-1] <= r.error_estimate <= 1.1 * errors[-1]
    np.testing.assert_allclose(np.log2(errors[:-1]) - np.log2(errors[1:]), 2, atol=0.1)


def assert_stein_equation(G, x0, u, t_end, cells):
    basis, x0 = sh.Haar(cells), sympy.Matrix(x0).applyfunc(sympy.nsimplify)
    r = sh.simulate(G, u, t_end, basis=basis, x0=x0, precision="exact")
    F, P, H = r.coefficients, basis.integration(t_end=t_end), basis.matrix()
    inputs = sympy.Matrix([basis.expand(u, t_end)] * G.shape[1])
    start = x0.row_join(sympy.zeros(G.order, cells - 1))
    E = sympy.eye(G.order) if G.E is None else G.E
    for residual in (
        E * F - G.A * F * P - G.A * start - G.B * inputs,
        r.states - (F * P + start) * H,
        r.outputs - G.C * r.states - G.D * inputs * H,
    ):
        assert residual.applyfunc(sympy.cancel).is_zero_matrix


@examples
def test_exact_coefficients_satisfy_the_stein_equation(G, x0):
    assert_stein_equation(G, x0, 1, 1, 64)


@given(state_spaces(stable=True), matrices(4, 1), st.sampled_from([1, 2, 8]))
def test_the_stein_equation_of_random_models(G, x0, cells):
    assert_stein_equation(G, x0[: G.order], "t^2 - 1", "3/2", cells)


def test_the_stein_equation_with_symbols_sines_and_E():
    assert_stein_equation(sh.tf("K/(T s + 1)").to_ss(), [1], "a t", "h", 4)
    assert_stein_equation(sh.ss([[-1, 2], [0, -3]], [1, 1], E=[[2, 1], [0, 1]]), [1, 0], "sin(t)", 1, 4)


@examples
def test_all_arithmetics_give_one_series(G, x0):
    exact, digits, double = (
        sh.simulate(G, "t", basis=sh.Haar(32), x0=x0, precision=p) for p in ("exact", 40, "double")
    )
    np.testing.assert_allclose(double.coefficients, floats(exact.coefficients), atol=1e-13)
    with mpmath.workdps(60):
        pairs = zip([*digits.states, *digits.at(0.3)], [*exact.states, *exact.at(0.3)], strict=True)
        assert all(abs(x - mpmath.mpf(y.p) / y.q) <= abs(x) * 1e-40 for x, y in pairs)


def test_at_is_continuous_and_meets_the_series_at_midpoints():
    G, x0 = SECOND_ORDER
    r = sh.simulate(G, x0=x0, basis=sh.Haar(8))
    np.testing.assert_allclose(r.at(r.time), r.outputs, atol=1e-15)
    np.testing.assert_allclose(r.at(0), x0, atol=1e-15)
    np.testing.assert_allclose(r.at(0.5 - 1e-12), r.at(0.5), atol=1e-10)
    with pytest.raises(sh.SymhaarError, match="outside"):
        r.at(1.01)


@pytest.mark.parametrize(
    ("model", "u", "true"),
    [
        ("1/(s+1)", "sin(3t)", lambda t: (np.sin(3 * t) - 3 * np.cos(3 * t) + 3 * np.exp(-t)) / 10),
        ("1/((s+1)(1e-6 s+1))", 1, lambda t: 1 - (np.exp(-t) - 1e-6 * np.exp(-1e6 * t)) / (1 - 1e-6)),
        ("1/(s^2+1)", np.sin, lambda t: (np.sin(t) - t * np.cos(t)) / 2),
        ("(s+2)/(s+1)", "t", lambda t: 2 * t - 1 + np.exp(-t)),
        ("1/(s-1)", 1, np.expm1),
        ("1/s", lambda t: float(t > np.pi), lambda t: np.maximum(t - np.pi, 0)),
        ("1/s", [1, 0, 2], lambda t: np.minimum(t, 10 / 3) + 2 * np.maximum(t - 20 / 3, 0)),
        (lag_chain(40), 1, lambda t: (-np.expm1(-t)) ** 40 / float(sympy.factorial(40))),
    ],
)
def test_without_a_basis_the_default_tolerance_is_met(model, u, true):
    r = sh.simulate(model, u, 10)
    size = abs(true(r.time)).max()
    assert (r.time[0], r.time[-1]) == (0, 10)
    assert abs(r.outputs[0] - true(r.time)).max() <= r.error_estimate <= 1e-10 * size
    assert abs(r.at(7.654321)[0] - true(7.654321)) <= 1e-10 * size


def test_a_missed_tolerance_is_announced():
    with pytest.warns(sh.SymhaarWarning, match="more cells"):
        sh.simulate("1/(s+1)", basis=sh.Haar(8), tol=1e-9)
    with pytest.warns(sh.SymhaarWarning, match="misses"):
        sh.simulate("1/(s+1)", tol=1e-30)


def test_the_estimate_sees_an_oscillation_that_the_cells_miss():
    r = sh.simulate("1e8/(s^2+1e8)", basis=sh.Haar(16))
    assert r.error_estimate >= abs(r.outputs[0] - (1 - np.cos(1e4 * r.time))).max() > 0.5


def test_several_inputs_add_up():
    G = sh.tf([["1/(s+1)", "s/(s+2)"]])
    both = sh.simulate(G, ["t", [1, -1]], basis=sh.Haar(4)).outputs
    parts = [sh.simulate(g, u, basis=sh.Haar(4)).outputs for g, u in (("1/(s+1)", "t"), ("s/(s+2)", [1, 1, -1, -1]))]
    np.testing.assert_allclose(both, sum(parts), atol=1e-15)


def test_an_unstable_mode_that_nothing_excites_does_not_overflow():
    G = sh.ss([[1, 0], [0, -1]], [0, 1])
    for basis in (None, sh.Haar(4096)):
        np.testing.assert_allclose(sh.simulate(G, 1, 2000, basis=basis).at(2000), [0, 1], atol=1e-12)


def test_a_large_model():
    G = sh.load(shared_file("build.mat"))
    true = floats(G.C) @ true_step_states(G, np.zeros(48), [0.7])
    assert sh.simulate(G).at(0.7) == pytest.approx(true[0], rel=1e-10)
    assert sh.simulate(G, basis=sh.Haar(2**15)).at(0.7) == pytest.approx(true[0], rel=1e-5)


@pytest.mark.parametrize(
    ("model", "low", "high"),
    [("1/(s+1)", 5, 10), ("1/(s+1)^20", 32, 60), ("1/(s^2+1)", 20, 100), ("1/(s-100)", 0.02, 0.1), ("1/s^2", 1, 10)],
)
def test_horizons(model, low, high):
    assert low <= float(natural_horizon(sh.tf(model))) <= high


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("1/s", {"t_end": -1}, "positive"),
        ("1/s", {"x0": [1, 2]}, "x0 has 2"),
        ("1/s", {"u": "sin(x)"}, "value for x"),
        ("1/s", {"u": "1/t"}, "unbounded"),
        ("1/s", {"u": "log(t-2)"}, "finite real"),
        ("1/s", {"u": lambda t: "on"}, "real number"),
        ("1/s", {"u": [1, 2, 3], "basis": sh.Haar(4)}, "3 cell values"),
        ("1/s", {"basis": 8}, "Haar"),
        ("1/s", {"method": "euler"}, "method"),
        ("1/s", {"y0": [1], "x0": [1]}, "one of them"),
        ("1/s", {"y0": [1, 2]}, "needs 1"),
        ("1/s", {"u0": [1]}, "y0 too"),
        ("s^2/(s^2+1)", {"y0": [1, 2], "u0": [0]}, "derivative 1"),
        ([["1/s"], [1]], {"y0": [1]}, "one output"),
        (sh.ss([[-1, 0], [0, -2]], [1, 1], [1, 0]), {"y0": [1, 2]}, "does not see"),
        ("1/s", {"t_end": "t"}, "variable of time"),
        ("1/s", {"u": "u(t - 1)"}, "write step"),
        ("1/s", {"u": "dirac(t)"}, "impulse_response"),
        ("1/s", {"u": np.sin, "precision": 20}, "double precision only"),
        ("1/s", {"u": "1/(t - 1/3)", "precision": 20}, "unbounded"),
        ("s", {"u": "sqrt(t)"}, "unbounded"),
        ("s", {"u": lambda t: abs(t - 0.3)}, "not smooth"),
        ("1/s", {"tol": 0}, "tol"),
        ("1/s", {"precision": "exact"}, "needs a basis"),
        ("K/s", {}, "no value for K"),
        ("1/(s-2)", {"basis": sh.Haar(1)}, "2/h"),
        ("1/(s-1)", {"t_end": 1000}, "overflows"),
        ([["1/s", 1]], {"u": [1, 2, 3]}, "2 inputs"),
        ("1/(s+1.234567)", {"basis": sh.Haar(2**16), "precision": "exact"}, "limit"),
    ],
)
def test_refusals(model, options, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.simulate(model, **options)
