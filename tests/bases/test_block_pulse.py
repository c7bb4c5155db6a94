import mpmath
import numpy as np
import pytest
import sympy

import symhaar as sh


def test_the_papers_matrices():
    assert sh.BlockPulse(3).integration(t_end=6).tolist() == [[1, 2, 2], [0, 1, 2], [0, 0, 1]]
    assert sh.BlockPulse(3, "lagrange").integration(t_end=36).tolist() == [[6, 13, 12], [0, 5, 13], [0, 0, 5]]
    assert (6 * sh.BlockPulse(3, "wang").integration(2, 3)).tolist() == [[1, 6, 12], [0, 1, 6], [0, 0, 1]]
    assert sh.BlockPulse(4, "corrected").integration(3) == sh.BlockPulse(4, "corrected").integration() ** 3


@pytest.mark.parametrize("order", ["1/2", "0.37", "3", "sqrt(2)"])
def test_wangs_rule_gives_the_means_of_a_pulses_fractional_integral(order):
    basis = sh.BlockPulse(3, "wang")
    with mpmath.workdps(30):
        k = mpmath.mpf(sympy.N(sympy.sympify(order, rational=True), 30))

        def integral(t):
            return (t**k - max(t - 2, 0) ** k) / mpmath.gamma(k + 1)

        means = [mpmath.quad(integral, [2 * j, 2 * j + 2]) / 2 for j in range(3)]
        for precision in ("exact", 25):
            row = basis.integration(order, 6, precision).tolist()[0]
            assert all(abs(mpmath.mpf(sympy.N(x, 30)) / y - 1) < 1e-24 for x, y in zip(row, means, strict=True))
    product = basis.integration(order, 6, "double") @ basis.integration_inverse(6, "double", order=order)
    np.testing.assert_allclose(product, np.eye(3), atol=1e-12)


def test_a_symbolic_order():
    basis = sh.BlockPulse(3, "wang")
    assert basis.integration("k").subs("k", 2) == basis.integration(2)


def test_three_ways_to_take_coefficients():
    def expansion(way, signal):
        return [entry * 12 for entry in sh.BlockPulse(3, coefficients=way).expand(signal, 3)]

    assert expansion("trapezoid", "t^2") == [6, 30, 78]
    assert expansion("mean", "t^2") == expansion("lagrange", "t^2") == [4, 28, 76]
    assert expansion("lagrange", "t^3")[1:] == [8 + 5 * 8, -1 + 8 * 8 + 5 * 27]
    assert expansion("trapezoid", lambda t: t * t) == [6, 30, 78]
    assert expansion("trapezoid", [1, 2, 3]) == [12, 24, 36]
