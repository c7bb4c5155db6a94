"""Discrete-time models with a singular E, against their own equations."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from support import descriptors

import symhaar as sh

CIRCUIT = [["1/2", 1], [1, -2]], [0, 1], [[1, 1]]
ONE_MASS = [[1, 0], [0, 0]]


@settings(max_examples=12)
@given(descriptors(sizes=(1,)))
def test_the_states_meet_the_equations_at_each_sample(pair):
    G = sh.ss(pair[0].A, pair[0].B, pair[0].C, pair[0].D, E=pair[0].E, dt=1)
    x0, u = sympy.ones(G.order, 1), sympy.Matrix([[1 + k**2 for k in range(5)]] * G.shape[1])
    r = sh.simulate(G, "1 + k^2", 4, x0=x0, precision="exact")
    assert G.E * r.states[:, 1:] == (G.A * r.states + G.B * u)[:, :-1] and r.outputs == G.C * r.states + G.D * u
    assert list(r.initial_state) == list(r.states[:, 0]) == list(x0 + sympy.Matrix(r.jump))
    assert (G.E * sympy.Matrix(r.jump)).is_zero_matrix


def test_the_formula_has_the_models_own_states():
    G = sh.ss(*CIRCUIT, E=ONE_MASS, dt=1)
    f, r = sh.closed_form(G, x0=[3, 7]), sh.simulate(G, 1, 3, x0=[3, 7], precision="exact")
    assert sympy.Matrix([[each.subs(f.k, k) for k in range(4)] for each in f.states]) == r.states


def test_states_may_need_later_inputs_where_the_output_does_not():
    G = sh.ss(np.eye(2), [0, 1], [0, 1], E=[[0, 1], [0, 0]], dt=1)  # x1 = -u[k + 1], and y = -u[k]
    r = sh.simulate(G, "k", 2)
    assert r.outputs.tolist() == [[0, -1, -2]]
    with pytest.raises(sh.SymhaarError, match="need later inputs"):
        _ = r.states


def rod(states, **more):
    """Lags, of which every tenth has no mass."""
    A = np.eye(states, k=1) / 8 + np.eye(states, k=-1) / 8 - np.eye(states) / 2
    return sh.ss(A, np.eye(states, 1), np.eye(1, states, 4), E=np.diag(np.arange(states) % 10 != 3) * 1.0, **more)


@pytest.mark.parametrize("states", [6, 310])
def test_tustins_map_makes_no_pole_of_an_algebraic_state(states):
    sampled, continuous = sh.c2d(rod(states), 0.5, "tustin"), sh.d2c(rod(states, dt=0.5), "tustin")
    assert sampled.is_stable and continuous.is_stable
    assert sampled(2.0) == pytest.approx(rod(states)(4 / 3), rel=1e-9)
    assert continuous(4 / 3) == pytest.approx(rod(states, dt=0.5)(2.0), rel=1e-9)


def test_a_large_descriptor_model_runs_as_the_small_one_that_it_starts_with():
    large, small = (sh.simulate(rod(states, dt=1), "sin(k)", 12, x0=np.eye(states, 1)) for states in (310, 25))
    np.testing.assert_allclose(large.states[:8], small.states[:8], atol=1e-14)
    np.testing.assert_allclose(large.jump[:8], small.jump[:8], atol=1e-14)


def test_a_large_model_of_higher_index_is_refused():
    G = sh.ss(np.eye(310), np.ones(310), np.ones(310), E=np.eye(310, k=1), dt=1)
    for call in (sh.simulate, sh.hsv):
        with pytest.raises(sh.SymhaarError, match="index 1"):
            call(G)


@pytest.mark.parametrize(("loop", "frequency"), [("1/z", np.pi), ("(1 - s)/(1 + s)", np.inf)])
def test_an_all_pass_loop_that_ends_at_minus_one_has_no_phase_margin(loop, frequency):
    found = sh.margins(loop)
    assert found.phases == found.delays == [(0, frequency)]
