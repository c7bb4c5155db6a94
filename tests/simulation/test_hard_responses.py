"""Responses between the times of their grids, and at the edge of doubles."""

import mpmath
import numpy as np
import pytest
from scipy import sparse

import symhaar as sh


@pytest.mark.parametrize(
    ("states", "t_end", "time"), [(499, 100, 1e-7), (500, 100, 1e-7), (3000, 100, 1e-7), (1000, 1e4, 1e-2)]
)
def test_a_heat_equation_between_the_times_of_its_grid(states, t_end, time):
    h, first, angles = (states + 1.0) ** 2, np.eye(1, states)[0], np.arange(1, states + 1) * np.pi / (states + 1)
    rates = 4 * h * np.sin(angles / 2) ** 2
    response = sh.simulate(
        sh.ss(sparse.diags([h, -2 * h, h], [-1, 0, 1], (states, states)), h * first, first), 1, t_end
    )
    truth = (2 * h / (states + 1) * np.sin(angles) ** 2 / rates * -np.expm1(-rates * time)).sum()
    assert abs(response.at(time)[0] - truth) <= response.error_estimate < 1e-9


def test_modes_that_cancel_between_the_times_of_the_grid():
    G = sh.ss(np.diag([-1e6, -1e6 - 1e-6, -1]), [1, 1, 1], [1e12, -1e12, 1])
    response = sh.simulate(G, "1e6 (0.5002 < t < 0.5004)", 1)
    with mpmath.workdps(50):
        rates = map(mpmath.mpf, ("1e6", "1000000.000001", "1"))
        truth = sum(
            -c * 10**6 * mpmath.expm1(-a / 10**6) / a for a, c in zip(rates, (10**12, -(10**12), 1), strict=True)
        )
    with pytest.warns(sh.SymhaarWarning, match="At t = 0.500201"):  # which counts the last digit of the time
        assert abs(response.at("0.500201")[0] - truth) <= response.error_estimate


def test_cell_values_cannot_be_solved_again_and_so_warn():
    first = np.eye(1, 600)[0]
    G = sh.ss(sparse.diags([1e6, -2e6, 1e6], [-1, 0, 1], (600, 600)), 1e6 * first, first)
    with pytest.warns(sh.SymhaarWarning, match="more than on its grid"):
        sh.simulate(G, [1, 1], 100).at(1e-7)


def test_negative_indices_count_from_the_end_in_digits():
    outputs = sh.simulate("1/s", precision=30).outputs
    assert abs(outputs[0, -1] - 1) < 1e-30 and outputs[-1] == outputs[:, -1][0] == outputs[0, outputs.cols - 1]
    assert sh.gramians("1/(s + 1)", 30).controllability[-1, -1] == 0.5
    with pytest.raises(IndexError):
        outputs[-2, 0]


def test_the_estimate_counts_a_fast_mode_that_grows():
    poles = np.append(-np.linspace(1, 2, 1010)[:-1] + 0.1j, 25 + 1e12j)
    b, c = np.append(np.ones(1009), 1e3), np.append(np.ones(1009) / 1010, 3e-4)
    A = sparse.block_diag([[[z.real, z.imag], [-z.imag, z.real]] for z in poles]).tocsr()
    with pytest.warns(sh.SymhaarWarning, match="may be off"):
        response = sh.simulate(sh.ss(A, np.kron(b, [1, 0]), np.kron(c, [1, 0])))
    assert abs(response.outputs[0, -1] - (b * c * np.expm1(poles) / poles).real.sum()) <= response.error_estimate


@pytest.mark.parametrize(
    ("model", "u", "t_end", "truth"),
    [("1/(s - 1)", "exp(-t - 800)", 700, np.exp(-100) / 2), ("1/s", "step(exp(-200) - sin(t)) exp(200)", 3, 1)],
)
def test_inputs_at_the_edge_of_doubles(model, u, t_end, truth):
    response = sh.simulate(model, u, t_end)
    assert abs(response.outputs[0, -1] - truth) <= response.error_estimate + 1e-15 * truth < 1e-9 * truth


def test_at_the_time_of_a_jump_between_grid_times():
    response = sh.step_response("1e6 s/(s+100)^2 + exp(-0.01s)", 1000)
    assert response.at(0.01)[0] == pytest.approx(1e4 / np.e + 1, rel=1e-14)


def test_at_does_not_warn_of_the_last_digit_of_a_large_transient():
    response = sh.impulse_response("1e6/(s+100)^2 + 1/(s+1)", 1000)
    assert response.at(0.01)[0] == pytest.approx(1e4 / np.e + np.exp(-0.01), rel=1e-14)
