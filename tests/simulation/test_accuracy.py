"""Responses without a basis: digits, stiffness, large models, and whether the estimate can be trusted."""

import pickle

import mpmath
import numpy as np
import pytest
from flint import arb_mat, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft, sparse
from scipy.io import loadmat
from support import HARD_KINDS, SECOND_ORDER, hard_model, shared_file, state_spaces

import symhaar as sh
from symhaar.arithmetic.balls import working_bits


def as_mpmath(matrix):
    return mpmath.matrix([[mpmath.mpf(entry.p) / entry.q for entry in row] for row in matrix.tolist()])


def response_to_a_sine(G, x0, t, frequency=3):
    """By mpmath's exponential, with an oscillator that feeds the first input."""
    n, M = G.order, mpmath.zeros(G.order + 2)
    M[:n, :n], M[:n, n], M[n, n + 1], M[n + 1, n] = as_mpmath(G.A), as_mpmath(G.B[:, 0]), frequency, -frequency
    state = mpmath.expm(M * t) * mpmath.matrix([*x0, 0, 1])
    return as_mpmath(G.C) * state[:n, 0] + as_mpmath(G.D[:, 0]) * state[n]


def steps_by_exponential(G, t):
    """[output, input] of a model without a direct term, by FLINT's exponential."""
    n, m = G.B.shape
    A, B, C = ([[fmpq(x.p, x.q) for x in row] for row in M.tolist()] for M in (G.A, G.B, G.C))
    with working_bits(256):
        flow = (arb_mat([a + b for a, b in zip(A, B, strict=True)] + [[0] * (n + m)] * m) * t).exp()
        steps = np.array((arb_mat([row + [0] * m for row in C]) * flow).tolist())[:, n:]
    assert all(ball.rad() < 1e-30 for ball in steps.flat)
    return steps.astype(float)


def test_forty_digits_of_the_papers_example():
    G, x0 = SECOND_ORDER
    r = sh.simulate(G, "sin(3t)", 10, x0=x0, precision=50, tol=1e-40)
    with mpmath.workdps(70):
        for t in ("0", "0.003", "1.2345", "10"):
            assert mpmath.norm(mpmath.matrix(r.at(t)) - response_to_a_sine(G, x0, mpmath.mpf(t)), "inf") < 1e-40
        assert mpmath.norm(r.outputs[:, 70] - response_to_a_sine(G, x0, r.time[70]), "inf") <= r.error_estimate < 1e-40
        assert mpmath.norm(r.states - r.outputs, "inf") < 1e-50


def test_all_digits_by_default_even_past_the_range_of_doubles():
    r = sh.simulate("1/((s + 1)(1e-30 s + 1))", precision=400)
    with mpmath.workdps(450):
        true = 1 - mpmath.exp(-1) / (1 - mpmath.mpf("1e-30"))
        assert abs(r.at(1)[0] - true) <= r.error_estimate < mpmath.mpf("1e-400")


@settings(max_examples=10)
@given(state_spaces(), st.sampled_from(["double", 25]), st.sampled_from([3, 400]))
def test_the_estimate_covers_the_error_of_random_models(G, precision, frequency):
    x0 = list(range(G.order))
    r = sh.simulate(G, [f"sin({frequency} t)", 0][: G.shape[1]], 2, x0=x0, precision=precision)
    with mpmath.workdps(60):
        error = mpmath.matrix(list(r.at("1.7777"))) - response_to_a_sine(G, x0, mpmath.mpf("1.7777"), frequency)
    assert mpmath.norm(error, "inf") <= r.error_estimate


@pytest.mark.filterwarnings("ignore:.*misses the tolerance")
@pytest.mark.parametrize("kind", HARD_KINDS)
def test_the_estimate_covers_the_error_of_hard_models(kind):
    G = hard_model(kind)
    r = sh.simulate(G, [1, [0, 1]], 20, precision="double")
    truth = [steps_by_exponential(G, t)[:, 0] + steps_by_exponential(G, max(t - 10, 0))[:, 1] for t in (3, 11, 20)]
    assert abs(r.at([3, 11, 20]) - np.transpose(truth)).max() <= r.error_estimate


def test_what_rounding_spoils_is_computed_again():
    r = sh.simulate(sh.ss([[-1, 0], [0, "-1 - 1e-12"]], [1, 1], [1, -1]), 0, x0=[1, 1])
    np.testing.assert_allclose(r.outputs[0], -np.exp(-r.time) * np.expm1(-1e-12 * r.time), atol=1e-26)
    assert r.outputs.dtype == r.states.dtype == r.at(0.3).dtype == float and r.error_estimate < 1e-26
    assert abs(sh.simulate(sh.ss(-np.eye(2), [1, 1], [1, -1])).outputs).max() < 1e-30


def test_the_grid_follows_a_fast_input():
    assert len(sh.simulate("1/(s + 1)", "sin(500t)", 10).time) > 10_000


def heat_equation(n):
    """A rod, heated at one place, with its rates and the modes of its input and its output."""
    A = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(n, n)) * (n + 1) ** 2
    B, C = np.eye(n, 1, -(n // 3)) * n, np.eye(1, n, n // 2)
    rates = -4 * (n + 1) ** 2 * np.sin(np.arange(1, n + 1) * np.pi / (2 * n + 2)) ** 2
    return A, B, C, rates, *(fft.dst(vector.ravel(), 1, norm="ortho") for vector in (B, C))


def test_a_sparse_model_too_large_for_a_dense_matrix():
    A, B, C, rates, b, c = heat_equation(10_000)
    G, x0 = sh.ss(2 * A, 2 * B, C, E=2 * sparse.identity(10_000)), fft.dst(np.eye(1, 10_000)[0], 1, norm="ortho")

    def true(times):
        exponents = np.outer(rates, times)
        return (c * b / rates) @ np.expm1(exponents) + c[0] * np.exp(exponents[0])

    r = sh.simulate(G, x0=x0, tol=1e-6)
    assert abs(r.outputs[0] - true(r.time)).max() <= r.error_estimate
    np.testing.assert_allclose(r.states[5000], r.outputs[0], atol=1e-12)
    series = sh.simulate(G, x0=x0, basis=sh.Haar(256))
    assert abs(series.outputs[0] - true(series.time)).max() <= series.error_estimate < 1e-3
    assert sh.index(G) == 0 and pickle.loads(pickle.dumps(G)) == G


@pytest.mark.parametrize("basis", [sh.Legendre(8, 2), sh.BlockPulse(8, "lagrange")], ids=repr)
def test_the_sparse_factorisation_gives_the_dense_series(basis, monkeypatch):
    G = sh.ss(*heat_equation(500)[:2])
    by_sparse = sh.simulate(G, "1e5 t", 1e-5, basis=basis)
    with pytest.warns(sh.SymhaarWarning, match="stability region"):
        sh.simulate(G, 1, 1e-4, basis=sh.BlockPulse(8, "corrected"))
    coefficients = by_sparse.coefficients
    monkeypatch.setattr("symhaar.limits.FEWEST_SPARSE_STATES", 501)
    by_dense = sh.simulate(G, "1e5 t", 1e-5, basis=basis)
    np.testing.assert_allclose(by_sparse.states, by_dense.states, atol=1e-16)
    np.testing.assert_allclose(coefficients, by_dense.coefficients, atol=1e-11)


def test_the_space_station_against_its_modes():
    data = loadmat(shared_file("iss.mat"))
    A, B, C = (data[name].toarray() for name in "ABC")
    r = sh.simulate(sh.load(shared_file("iss.mat")), [1, 0, 0], 50)
    poles, modes = np.linalg.eig(A)
    true = C @ modes @ (np.linalg.solve(modes, B[:, :1]) / poles[:, None] * np.expm1(np.outer(poles, r.time)))
    assert abs(r.outputs - true).max() < 1e-10 * abs(true).max()


def test_an_estimate_above_the_range_of_doubles():
    r = sh.simulate("1/(s - 1)", t_end=1000, precision=20)
    with mpmath.workdps(50):
        assert abs(r.at(1000)[0] - mpmath.expm1(1000)) <= r.error_estimate < 1e-20 * mpmath.exp(1000)


@pytest.mark.parametrize("basis", [None, sh.Haar(4)])
def test_a_response_in_digits_can_be_pickled(basis):
    r = sh.simulate("1/(s + 1)", "sin(t)", basis=basis, precision=30)
    assert pickle.loads(pickle.dumps(r)).at("1/3") == r.at("1/3")


@pytest.mark.parametrize("rate", [0, -1])
def test_the_estimate_covers_the_rounding_of_a_projection(rate):
    G = sh.ss(rate * sparse.identity(600), np.eye(600, 1), np.eye(1, 600, 599))
    r = sh.simulate(G, x0=np.ones(600))
    assert abs(r.outputs[0] - np.exp(rate * r.time)).max() <= r.error_estimate < 1e-10
