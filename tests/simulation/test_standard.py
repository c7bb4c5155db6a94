import numpy as np
import pytest

import symhaar as sh

TWO_INPUTS = sh.tf([["1/(s+1)", "(2s+5)/(s+2)"]])


def test_step_and_impulse_responses_of_one_input():
    step, impulse = sh.step_response(TWO_INPUTS, input=1), sh.impulse_response(TWO_INPUTS, input=1)
    np.testing.assert_allclose(step.outputs[0], 2.5 - np.exp(-2 * step.time) / 2, atol=1e-14)
    np.testing.assert_allclose(impulse.outputs[0], np.exp(-2 * impulse.time), atol=1e-14)
    assert np.array(impulse.impulses).tolist() == [[2]] and not step.impulses


@pytest.mark.parametrize("options", [{}, {"precision": 20}, {"basis": sh.Legendre(2, 12), "method": "auto"}], ids=str)
def test_the_impulse_response_of_an_improper_model_and_of_one_with_E(options):
    r = sh.impulse_response("3s + 2 + 5/(s+1)", 1, **options)
    assert list(map(list, r.impulses)) == [[2], [3]] and float(r.at(1)[0]) == pytest.approx(5 / np.e)
    for n in (1, 31):
        r = sh.impulse_response(sh.ss(-np.eye(n), np.ones(n), np.eye(1, n), E=4 * np.eye(n)), 4, **options)
        assert float(r.at(4)[0]) == pytest.approx(0.25 / np.e) and float(r.jump[0]) == 0.25


def test_an_initial_response():
    r = sh.initial_response(sh.ss(-2, 1), [3])
    np.testing.assert_allclose(r.outputs[0], 3 * np.exp(-2 * r.time), atol=1e-14)


def test_a_legendre_series_is_drawn_as_curves():
    (line,) = sh.step_response("1/(s+1)", 2, basis=sh.Legendre(2, 8)).plot().lines
    np.testing.assert_allclose(line.get_ydata(), -np.expm1(-line.get_xdata()), atol=1e-9)


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda: sh.step_response(TWO_INPUTS), "input=0 to 1"),
        (lambda: sh.impulse_response(TWO_INPUTS, input=2), "not 2"),
        (lambda: sh.initial_response("1/s"), "x0"),
        (lambda: sh.step_response("1/(s+a)"), "t_end"),
    ],
)
def test_refusals(use, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        use()
