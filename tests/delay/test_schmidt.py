import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import TWO_CHANNELS, delay_parts, delayed_kernel, gauss_rule

import symhaar as sh

M = sympy.Matrix
PAPER = M([[0, 1], ["-1/4", "-3/10"]]), {2: M([0, "1/4"]), 4: M([0, "1/4"])}, M([[1, 0]])
STIFF = M([[-1, 1], [0, -500]]), {2: M([0, 500])}, M([[1, 0]])
UNEVEN = M([[-1]]), {sympy.Rational(37, 100): M([1]), sympy.Rational(5, 4): M([1])}, M([[1]])
RATIONAL = M([[-1, 2], [0, -3]]), {0: M([[1, 0], [1, 1]])}, M([[1, 0]])


def remembered(signal):
    """A row for each time. The rules below share most of their nodes."""
    known = {}

    def rows(times):
        if new := [time for time in times if time not in known]:
            known.update(zip(new, np.atleast_2d(signal(np.array(new))).T, strict=True))
        return np.array([known[time] for time in times])

    return rows


def assert_schmidt_pair(parts, index, edges):
    """`edges` has the kinks of the two functions."""
    G = sh.delay_ss(*parts)
    pair = sh.schmidt_pair(G, index)
    assert pair.sigma == pytest.approx(sh.hsv(G, index + 1)[index], rel=1e-14)
    times, weights = gauss_rule(edges, 24)
    inputs, outputs = remembered(pair.input), remembered(pair.output)
    for values in (inputs(-times), outputs(times)):
        assert weights @ (values**2).sum(axis=1) == pytest.approx(1, abs=1e-11)
    for t in (0, 0.6, 1.9, 5):
        kinks = [float(L) - t + lag for L in parts[1] for lag in (0, 0.01, 0.03, 0.1)]
        times, weights = gauss_rule(np.union1d(edges, [kink for kink in kinks if kink > 0]), 24)
        kernel = delayed_kernel(*parts, t + times)
        forward = np.einsum("k,kpm,km->p", weights, kernel, inputs(-times))
        backward = np.einsum("k,kpm,kp->m", weights, kernel, outputs(times))
        np.testing.assert_allclose(forward, pair.sigma * pair.output(t), atol=1e-11, rtol=0)
        np.testing.assert_allclose(backward, pair.sigma * pair.input(-t), atol=1e-11, rtol=0)


@pytest.mark.parametrize(
    ("parts", "index", "edges"),
    [
        (PAPER, 0, [0, 2, *range(4, 200, 8)]),
        (PAPER, 9, [0, 1, 2, 3, *range(4, 200, 8)]),
        (STIFF, 3, [0, 0.01, 0.03, 0.1, 1, 1.9, 1.97, 1.99, 2, 2.01, 2.03, 2.1, *range(3, 40, 4)]),
        (UNEVEN, 4, [0, 0.37, 0.88, 1.25, *range(3, 40, 4)]),
        (RATIONAL, 1, range(0, 40, 2)),
    ],
)
def test_pairs_by_quadrature(parts, index, edges):
    assert_schmidt_pair(parts, index, np.array(edges, dtype=float))


@settings(max_examples=3)
@given(delay_parts(), st.integers(0, 3))
def test_random_pairs_by_quadrature(parts, index):
    assert_schmidt_pair(parts, index, np.concatenate([np.arange(0, 2, 0.25), np.arange(2, 40, 2)]))


@pytest.mark.parametrize(
    "model", [TWO_CHANNELS, [["exp(-s)/(s+1)", 0], [0, "exp(-s)/(s+1+1e-18)"]], "(s-1)(s-2)/((s+1)(s+2))"]
)
def test_equal_values_get_orthonormal_pairs(model):
    times, weights = gauss_rule(np.array([0, 1, 4, 10, 20.0]))
    outputs = np.array([remembered(sh.schmidt_pair(model, k).output)(times) for k in range(2)])
    np.testing.assert_allclose(np.einsum("t,itc,jtc->ij", weights, outputs, outputs), np.eye(2), atol=1e-12)


def test_forty_digits_against_the_closed_form():
    pair = sh.schmidt_pair("exp(-s)/(s+1)", 2, precision=40)
    with mpmath.workdps(50):
        # On the segment f' + f and g are waves of this frequency, and after it g decays with the pole.
        wave, at = mpmath.sqrt(1 / pair.sigma**2 - 1), pair.output
        assert abs(at("0.1") + at("0.7") - 2 * mpmath.cos(wave * 3 / 10) * at("0.4")) < 1e-40
        assert abs(at(3) - at(1) * mpmath.exp(-2)) < 1e-40
        assert abs(mpmath.quad(lambda t: at(t) ** 2, [0, 1]) + at(1) ** 2 / 2 - 1) < 1e-39


def test_shapes_plot_and_pickling():
    pair = sh.schmidt_pair([["exp(-s)/(s+1)", "1/(s+2)"]], 1)
    assert (pair.input(-1).shape, pair.input([0, -1, -2]).shape, pair.output(1e6).tolist()) == ((2,), (2, 3), [0])
    lines = {line.get_label(): line for line in pair.plot().lines}
    t, g = lines["output"].get_data()
    assert g[5] == pair.output(t[5])[0] and lines["input 2"].get_xdata().max() == 0
    assert pickle.loads(pickle.dumps(pair)).output(0.3) == pair.output(0.3)


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (lambda: sh.schmidt_pair("exp(-s)/(s+1)").input(1), "t <= 0"),
        (lambda: sh.schmidt_pair("exp(-s)/(s+1)").output("T"), "needs numbers"),
        (lambda: sh.schmidt_pair("exp(-s)/(s+1)", -1), "whole number"),
        (lambda: sh.schmidt_pair("(s+2)/((s+1)(s+2))", 1), "1 Hankel singular value above zero"),
        (lambda: sh.schmidt_pair("1/(s-1)"), "stable"),
        (lambda: sh.schmidt_pair("1/(s+1)", precision="exact"), "no exact form"),
    ],
)
def test_bad_input(job, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        job()
