"""Sparse models of a size that the dense engine could take, and the heat rod's Bode plot."""

import numpy as np
import pytest
from scipy import sparse

import symhaar as sh
from symhaar import limits, progress


@pytest.fixture(autouse=True)
def low_limits(monkeypatch):
    monkeypatch.setattr(limits, "FEWEST_SPARSE_STATES", 50)


def rod(n=110, speed=0.0):
    A = sparse.diags_array([1.0 + speed, -2.0, 1.0 - speed], offsets=[-1, 0, 1], shape=(n, n)) * (n + 1) ** 2
    return A.tocsr(), np.eye(n, 1) * (n + 1) ** 2, np.eye(1, n, n // 2)


@pytest.mark.parametrize("method", ["truncate", "matchdc", "hankel"])
def test_a_low_order_needs_no_schur_form_and_is_the_dense_engine_s(method, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("symhaar.analysis.preparation.dense_hankel", None)
        quick = sh.reduce(sh.ss(*rod()), 4, method=method)
        assert quick.error_is_sampled and quick.error <= quick.error_bound
    monkeypatch.setattr(limits, "FEWEST_SPARSE_STATES", 500)
    dense = sh.reduce(sh.ss(*rod()), 4, method=method)
    assert not dense.error_is_sampled
    assert (quick.error, quick.error_bound) == pytest.approx((dense.error, dense.error_bound), rel=1e-4)
    assert quick.system(3j) == pytest.approx(dense.system(3j), rel=1e-8)


def test_all_values_are_still_listed():
    values = sh.reduce(sh.ss(*rod()), 4).hsv.values
    assert len(values) == 110 and (values == sh.hsv(sh.ss(*rod())).values).all()


def test_the_dense_engine_keeps_what_may_ring_or_is_not_stable():
    A, B, C = rod()
    for model in sh.ss(*rod(speed=0.1)), sh.ss(A + 12 * sparse.eye_array(110), B, C):
        red = sh.reduce(model, 4)
        assert red.order == 4 and not red.error_is_sampled


def test_the_dense_engine_takes_an_order_that_is_not_resolved_and_announces_long_work(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LONG_SECONDS", 0.01)
    with pytest.warns(sh.SymhaarWarning, match="resolves this model only up to order"):
        red = sh.reduce(sh.ss(-sparse.diags_array(np.linspace(1, 2, 110)), np.ones(110), np.ones(110)), 11)
    assert not red.error_is_sampled
    assert "Hankel singular values of 110 states may take" in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_the_default_grid_ends_where_the_gain_has_plunged(monkeypatch):
    monkeypatch.setattr(limits, "DENSE_STATES", 100)
    gain = sh.frequency_response(sh.ss(*rod(200))).gain
    assert gain[0] == pytest.approx(100 / 201, rel=1e-3) and 1e-14 < gain[-1] < 1e-10 * gain[0]
