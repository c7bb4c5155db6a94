"""A time-varying model has no regulator."""

import pytest

import symhaar as sh


def test_lqr_says_what_it_solves():
    model = sh.varying_ss([[0]], ["1/(2 - 0.1t)"])
    with pytest.raises(sh.SymhaarError, match="only the infinite horizon with constant coefficients"):
        sh.lqr(model, 1, 1)
    assert sh.lqr(model.subs(t=0), 1, 1).gain.item() == pytest.approx(1)
