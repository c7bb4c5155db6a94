"""Quick routes give what the general ones give."""

import numpy as np
import pytest
from flint import acb, arb
from sympy import Rational, log, sqrt

from symhaar.arithmetic import DOUBLE
from symhaar.arithmetic.balls import enclose, enclose_each, working_bits
from symhaar.arithmetic.polynomial import T


@pytest.mark.parametrize(
    "function", [log(T - 2), sqrt(T - 2), T**T, 2**T, (T - 2) ** T, T ** Rational(-1, 3), log(sqrt(T - 3) ** 4 + T)]
)
def test_real_balls_agree_with_complex_ones(function):
    points = np.array([arb(k) / 2 for k in range(8)])
    with working_bits(100):
        for point, ball in zip(points, enclose_each(function, T, points), strict=True):
            general = enclose(function, {T: acb(point)})
            assert ball.is_finite() == (general.is_finite() and general.imag.contains(0))
            assert not ball.is_finite() or (ball.overlaps(general.real) and ball.rad() < 1e-25)


def test_a_sparse_matrix_multiplies_as_a_dense_one():
    matrix, right = np.diag(np.arange(199.0), 1), np.arange(600.0).reshape(200, 3)
    assert np.array_equal(DOUBLE.multiplier(matrix)(right), matrix @ right)
