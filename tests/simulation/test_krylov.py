"""Large sparse models, and the advice that comes with a miss."""

import math

import numpy as np
import pytest
from scipy import sparse

import symhaar as sh


def with_a_weak_state(n, scale=1e-15):
    b = np.append(np.ones(n - 1), scale)
    return sh.ss(sparse.diags(np.append(-np.linspace(1, 2, n - 1), -0.1)), b, np.eye(1, n, n - 1) / scale)


@pytest.mark.parametrize(("n", "scale"), [(499, 1e-15), (500, 1e-15), (2001, 1e-15), (2001, 1e-200), (2001, 1e200)])
def test_a_state_in_small_units(n, scale):
    r = sh.simulate(with_a_weak_state(n, scale))
    assert abs(r.outputs[0] + 10 * np.expm1(-0.1 * r.time)).max() <= r.error_estimate < 1e-10
    np.testing.assert_allclose(r.states[[0, -1], -1], [-math.expm1(-1), 0.9516258196 * scale], rtol=1e-9)


def test_an_unstable_model_has_a_useful_estimate():
    r = sh.simulate(sh.ss(sparse.diags(np.linspace(-5, 20, 2001)), np.ones(2001), np.eye(1, 2001, 2000)), tol=1)
    assert abs(r.outputs[0] - np.expm1(20 * r.time) / 20).max() <= r.error_estimate < 1e-9 * r.outputs.max()


def test_a_projection_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr("symhaar.limits.DENSE_ENTRIES", 2002 * 200)
    rates = np.linspace(1, 2000, 1001)
    A = sparse.kron(sparse.diags(rates), [[0, 1], [-1, 0]], "csr")
    with pytest.warns(sh.SymhaarWarning, match="did not settle"):
        r = sh.simulate(sh.ss(A, np.ones(2002), np.ones(2002)))
    assert abs(r.outputs[0] - 2 / rates @ np.sin(np.outer(rates, r.time))).max() <= r.error_estimate
    assert sh.simulate(sh.ss(A, np.ones(2002), np.ones(2002)), t_end=1e-3).error_estimate < 1e-10


@pytest.mark.parametrize("failure", [MemoryError(), RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()")])
@pytest.mark.parametrize("basis", [None, sh.Haar(4)])
def test_a_failure_of_superlu_is_not_taken_for_a_pole(monkeypatch, failure, basis):
    def fail(_, **options):
        raise failure

    monkeypatch.setattr("scipy.sparse.linalg.splu", fail)
    with pytest.raises(sh.LimitError, match="SuperLU could not"):
        sh.simulate(with_a_weak_state(500), basis=basis)


def test_digits_are_advised_only_where_they_can_be_had():
    with pytest.warns(sh.SymhaarWarning, match="precision=16"):
        sh.simulate("1/(s + 1)", tol=1e-20)
    assert sh.simulate("1/(s + 1)", tol=1e-20, precision=16).error_estimate <= 1e-20
    with pytest.warns(sh.SymhaarWarning, match="only for models of up to 300"):
        sh.simulate(with_a_weak_state(301), tol=1e-20)
    with pytest.warns(sh.SymhaarWarning, match="double precision only"):
        sh.simulate("1/(s + 1)", np.sin, tol=1e-20)
    with pytest.raises(sh.SymhaarError, match=r"overflows.*only for models of up to 300"):
        sh.simulate(sh.ss(np.eye(301), np.ones(301), np.ones(301)), t_end=1000)
    with pytest.raises(sh.SymhaarError, match=r"overflows.*precision=16"):
        sh.simulate("1/(s - 1)", t_end=1000)
