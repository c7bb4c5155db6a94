import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from support import HARD_KINDS, hard_model, lag_chain, s, state_spaces

import symhaar as sh


def test_ill_conditioned_and_repeated_poles_are_right():
    for G in (sh.tf(lag_chain(30)), sh.tf(lag_chain(30)).to_ss(), sh.tf(lag_chain(45)).to_ss()):
        assert list(G.poles()) == list(range(-1, -G.order - 1, -1))
    assert list(sh.tf("1/(s+0.1)^25").poles()) == [-0.1] * 25


def test_the_side_of_the_axis_is_exact():
    assert not sh.tf("1/((s^4+5s^2+3)(s^2+sqrt(2)) s)").poles().real.any()
    assert sh.tf("1/(s^2+1e-200 s+1)").poles()[0].real == -5e-201


def test_digits():
    with mpmath.workdps(70):
        assert abs(sh.tf("1/(s^3-2)").poles(60)[0] - mpmath.cbrt(2)) < 1e-60
        assert abs(sh.tf("1/(s^2-pi)^2").poles(60)[1] - mpmath.sqrt(mpmath.pi)) < 1e-60


@given(state_spaces())
def test_poles_rebuild_the_characteristic_polynomial(G):
    expected = [float(c) for c in G.A.charpoly().all_coeffs()]
    np.testing.assert_allclose(np.poly(G.poles()), expected, atol=1e-10)


@pytest.mark.parametrize("den", ["s^2 + 2 zeta w s + w^2", "(s+a)^2 (s+2)", "s^2 + sqrt(2) s + 1"])
def test_exact_poles(den):
    product = sympy.prod(s - pole for pole in sh.tf(1, den).poles("exact"))
    assert sympy.expand(product - sh.tf(den)(s)) == 0


def test_symbols_need_values_only_where_they_move_a_pole():
    assert list(sh.tf("K/(s+1)").poles()) == [-1]
    with pytest.raises(sh.SymhaarError, match="no value for a"):
        sh.tf("1/(s+a)").poles()


@pytest.mark.parametrize("kind", HARD_KINDS)
def test_errors_of_large_models_cover_the_truth(kind):
    G = hard_model(kind)
    with mpmath.workdps(40):
        truth = G.poles(30)
        for pole, error in zip(G.poles(), G.pole_errors(), strict=True):
            assert min(abs(mpmath.mpc(pole) - true) for true in truth) <= error <= 2e-8 * abs(pole)
