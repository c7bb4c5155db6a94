"""The shortcuts for sparse and banded Schur forms, against dense formulas."""

import numpy as np
import pytest
from scipy import linalg, sparse

import symhaar as sh
from symhaar.equations import real_factor, schur_model, shifted_solutions
from symhaar.systems import as_core


def modal_form(modes):
    random = np.random.default_rng(modes)
    A = linalg.block_diag(*([[0, 1], [-w * w, -0.2 * w]] for w in np.linspace(1, 9, modes)))
    return A, random.normal(size=(2 * modes, 2)), random.normal(size=(2, 2 * modes))


def test_a_model_in_modal_form_agrees_with_the_lyapunov_equations():
    A, B, C = modal_form(70)
    model = sh.ss(A, B, C)
    assert sparse.issparse(schur_model(as_core(model).floats).U)
    W_c, W_o = linalg.solve_continuous_lyapunov(A, -B @ B.T), linalg.solve_continuous_lyapunov(A.T, -C.T @ C)
    expected = np.sqrt(np.sort(np.linalg.eigvals(W_c @ W_o).real)[::-1][:10])
    values = sh.hsv(model, 10)
    assert values.values == pytest.approx(expected, rel=1e-10)
    assert 0 < values.errors.max() < 1e-10 * expected[0]
    assert sh.norm(model, "h2") == pytest.approx(np.sqrt(np.trace(C @ W_c @ C.T)), rel=1e-10)
    reduced = sh.reduce(model, 8)
    assert expected[8] <= reduced.error <= reduced.error_bound


@pytest.mark.parametrize("band", [0, 1, 3, 16, 17, 39])
def test_shifted_solutions_at_any_bandwidth(band):
    random = np.random.default_rng(band)
    T = np.tril(np.triu(random.normal(size=(40, 40)) + 1j * random.normal(size=(40, 40))), band) - 9 * np.eye(40)
    B, points = random.normal(size=(40, 2)), np.array([0, 2j])
    expected = np.stack([np.linalg.solve(s * np.eye(40) - T, B) for s in points], axis=1)
    assert abs(shifted_solutions(T, B, points) - expected).max() < 1e-14


@pytest.mark.parametrize("size", [1, 5, 70])
def test_the_real_factor_is_lower_triangular(size):
    random = np.random.default_rng(size)
    factor = random.normal(size=(size, size)) + 1j * random.normal(size=(size, size))
    L = real_factor(factor)
    assert not np.triu(L, 1).any() and abs(L @ L.T - (factor @ factor.conj().T).real).max() < 1e-12
