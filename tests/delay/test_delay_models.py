import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from support import PAPER_DELAYS, delay_parts, delayed_kernel, delayed_response, pade, state_spaces

import symhaar as sh

POINT = 0.3 + 0.7j
COLUMN = [["12.8 exp(-s)/(16.7s+1)", "-18.9 exp(-3s)/(21s+1)"], ["6.6 exp(-7s)/(10.9s+1)", "1/(14.4s+1)"]]


def value(G):
    return np.atleast_2d(G(POINT))


@settings(max_examples=20)
@given(delay_parts())
def test_evaluation_connection_and_pade(parts):
    G = sh.delay_ss(*parts)
    np.testing.assert_allclose(np.atleast_2d(G(2j)), delayed_response(*parts, np.array([2.0]))[0], atol=1e-13)
    late, rational = sh.tf("(exp(-s) + 2)/(s+3)"), sh.ss(parts[0], parts[2].T, next(iter(parts[1].values())).T)
    for joined, wanted in [
        (late * G - G, (late(POINT) - 1) * value(G)),
        (G * late, late(POINT) * value(G)),
        (G * rational * G, value(G) @ value(rational) @ value(G)),
        (G.minimal(), value(G)),
        (G.pade(8), value(G)),
        (pickle.loads(pickle.dumps(G)), value(G)),
    ]:
        np.testing.assert_allclose(value(joined), wanted, atol=1e-12)


@given(state_spaces())
def test_a_model_minus_itself_has_no_delay_left(G):
    late = G * "exp(-s)"
    nothing = (late - late).minimal()
    assert isinstance(nothing, sh.StateSpace) and nothing.order == 0 and nothing.D.is_zero_matrix


def test_a_matrix_of_expressions():
    G = sh.tf(COLUMN)
    assert (G.shape, G.order, G.delays) == ((2, 2), 4, [0, 1, 3, 7])
    np.testing.assert_allclose(value(G), [[sh.tf(entry)(POINT) for entry in row] for row in COLUMN])
    np.testing.assert_allclose(value(G * G + G), value(G) @ value(G) + value(G))
    assert "6.6 exp(-7 s)/(10.9 s + 1)" in repr(G) and "e^{-7 s}" in G._repr_latex_()


def test_printing_and_pade_fractions():
    assert repr(sh.tf(PAPER_DELAYS)) == "(exp(-2 s) + exp(-4 s))/(4 s^2 + 1.2 s + 1)"
    assert sh.tf("exp(-s)").pade(27) == pade(27)
    assert sh.tf("exp(-L s)").pade(1) == sh.tf("(2 - L s)/(2 + L s)")
    assert "B(0.5) = [2]" in repr(sh.delay_ss([[-1]], {0: [[1]], 0.5: [[2]]}, D={1: 3}))


@pytest.mark.parametrize("u", [2, "sin(3t)", "sqrt(t) step(4 - t)", np.cos, np.arange(7.0), np.arange(10.0)])
@pytest.mark.parametrize("options", [{}, {"basis": sh.Legendre(70, 6)}])
def test_simulation_shifts_the_input_exactly(u, options):
    if options and isinstance(u, str):
        u = "t^2 step(4 - t)"
    late, prompt = sh.simulate(PAPER_DELAYS, u, 10, **options), sh.simulate("1/(4s^2+1.2s+1)", u, 10)
    times = np.array([1.9, 2.4, 4, 7.3, 10])
    wanted = sum(prompt.at((times - L).clip(0)) for L in (2, 4))
    np.testing.assert_allclose(late.at(times), wanted, atol=1e-11)
    assert late.error_estimate < 1e-10


@pytest.mark.parametrize("u", [[1, 5, 2], lambda t: 1 + t])
def test_a_pure_delay_passes_the_input_on(u):
    response = sh.simulate("exp(-0.5s)", u, 3)
    t = response.time - 0.5
    wanted = u(t) if callable(u) else np.array(u)[np.floor(t + 1e-12).astype(int).clip(0, 2)]
    np.testing.assert_allclose(response.outputs[0], wanted * (t > -1e-12))
    impulses = sh.simulate("exp(-0.5s)", u, 3)._problem.inputs[0].jumps()
    assert [float(height) for _, height in impulses] == ([1] if callable(u) else [1, 4, -3])


def test_simulation_exactly_and_in_digits():
    series = sh.simulate("exp(-s/3)/s", [1, 3], 1, basis=sh.Haar(2), precision="exact")
    assert series.outputs == sympy.Matrix([[sympy.Rational(1, 12), sympy.Rational(7, 12)]])
    response = sh.simulate("exp(-pi s)/(s+1)", 1, 5, precision=35)
    assert abs(sympy.Float(response.at(4)[0], 40) - (1 - sympy.exp(sympy.pi - 4))) < 1e-35
    assert not sh.simulate("exp(-2s)/(s+1)", "sin(t)", 2).outputs.any()


@settings(max_examples=8)
@given(delay_parts())
def test_impulse_and_initial_responses(parts):
    G, times = sh.delay_ss(*parts), np.array([0, 0.1, 0.6, 1.7])
    response = sh.impulse_response(G, 2, input=0)
    np.testing.assert_allclose(response.at(times).T, delayed_kernel(*parts, times)[:, :, 0], atol=1e-11)
    np.testing.assert_allclose(np.array(parts[2], dtype=float) @ response.states, response.outputs, atol=1e-11)
    free = sh.initial_response(G, [1] * G.order, 2).at(times).T
    np.testing.assert_allclose(
        free, delayed_kernel(parts[0], {0: sympy.ones(G.order, 1)}, parts[2], times)[:, :, 0], atol=1e-11
    )


def test_a_delayed_direct_term_gives_a_late_impulse():
    with pytest.warns(sh.SymhaarWarning, match="later_impulses"):
        response = sh.impulse_response("2 + 3 exp(-s)", 2)
    assert response.impulses == [2] and response.later_impulses == {1: [3]}


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (lambda: sh.delay_ss([[-1]], [[1]]), "dictionary"),
        (lambda: sh.delay_ss([[-1]], {-1: [[1]]}), "negative"),
        (lambda: sh.delay_ss([[-1]], {1: [[1]], 2: [[1, 2]]}), "same number of columns"),
        (lambda: sh.delay_ss([[-1]], {1: [[1], [2]]}), "1 row"),
        (lambda: sh.delay_ss([[-1]], {float("nan"): [[1]]}), "NaN"),
        (lambda: sh.tf("exp(-s)").pade(1.5), "whole number"),
        (lambda: 1 / sh.tf("exp(-s)"), "negative"),
        (lambda: sh.balance("exp(-s)/(s+1)"), "has a delay"),
        (lambda: sh.simulate("exp(-L s)/(s+1)"), "no value for L"),
        (lambda: sh.simulate("exp(-s)/(s+1)", y0=[1], u0=[0]), "u0"),
    ],
)
def test_bad_input(job, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        job()
