"""Riemann-Liouville matrices, against the integrals of powers, quadrature, and each other."""

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import floats

import symhaar as sh
from symhaar.arithmetic import DOUBLE, EXACT, ONE
from symhaar.arithmetic.calculus import toeplitz
from symhaar.bases import cell_form

RULES = ("classic", "wang", "lagrange", "corrected")


def test_every_rule_takes_wangs_matrix_and_walsh_functions_transform_it():
    F, walsh = sh.BlockPulse(4, "wang").integration("2/7", 3, "double"), sh.Walsh(4)
    assert all((sh.BlockPulse(4, rule).integration("2/7", 3, "double") == F).all() for rule in RULES)
    np.testing.assert_allclose(floats(walsh.integration("2/7", 3) * walsh.matrix()), walsh.matrix("double") @ F)


@pytest.mark.parametrize("order", ["1/2", "2.2"])
def test_legendre_coefficients_of_the_integral_of_a_power(order):
    basis = sh.Legendre(3, 2)
    with mpmath.workdps(35):
        a = mpmath.mpf(sympy.Rational(order))

        def coefficient(cell, k):
            def integrand(x):
                return 2 * (cell + x) ** (2 + a) / mpmath.gamma(3 + a) * [1, 2 * x - 1, 6 * x * x - 6 * x + 1][k]

            return (2 * k + 1) * mpmath.quad(integrand, [0, 1])

        truth = mpmath.matrix([[coefficient(cell, k) for cell in range(3) for k in range(3)]])
        for precision in ("exact", 30):
            P = basis.integration(order, 3, precision)
            P = mpmath.matrix(P.evalf(40).tolist()) if precision == "exact" else P
            assert mpmath.norm(mpmath.matrix([basis.expand("t^2", 3)]) * P - truth) < 1e-28


@pytest.mark.parametrize("basis", [sh.Haar(4), sh.Legendre(2, 2)], ids=repr)
def test_a_symbolic_order_is_the_projection_and_a_whole_one_the_power(basis):
    P = basis.integration("a")
    assert P.subs("a", 1) == basis.integration() and P.subs("a", 0) == sympy.eye(basis.size)
    assert P.subs("a", 2) != basis.integration("2") == basis.integration(2.0) == basis.integration() ** 2


@pytest.mark.parametrize(("basis", "order"), [(sh.Haar(4), "1/2"), (sh.Walsh(2), "a"), (sh.Legendre(2, 1), "4/3")])
def test_exact_inverses(basis, order):
    gap = basis.integration(order, "T") * basis.integration_inverse("T", order=order) - sympy.eye(basis.size)
    assert max(abs(gap.evalf(30, subs={"a": sympy.Rational(3, 7), "T": 5}, maxn=60))) < 1e-25


@pytest.mark.parametrize("basis", [sh.Haar(32), sh.Walsh(32), sh.Legendre(3, 9)], ids=repr)
@pytest.mark.parametrize("order", [1 / 3, "2.2", "1 + 1e-30"])
def test_every_double_is_right_however_small(basis, order):
    for method in (basis.integration, basis.integration_inverse):
        rounded, digits = (floats(method(order=order, t_end=3, precision=each)) for each in ("double", 20))
        np.testing.assert_allclose(rounded, digits, rtol=5e-16)


def test_the_farthest_of_many_haar_functions():
    with mpmath.workdps(50):
        h, weights = mpmath.mpf(1) / 512, (1, -4, 6, -4, 1)
        truth = -sum(c * ((508 + k) * h) ** 1.5 for k, c in enumerate(weights)) / mpmath.gamma(2.5) / (2 * h)
    assert sh.Haar(512).integration("1/2", precision="double")[256, 511] == pytest.approx(
        float(truth), rel=5e-16, abs=0
    )


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(1, 14), st.integers(0, 2), st.sampled_from([None, *RULES]), st.integers(0, 12))
def test_the_solvers_blocks_are_those_of_the_matrix(cells, degree, rule, thirds):
    basis, order = sh.BlockPulse(cells, rule) if rule else sh.Legendre(cells, degree), ONE * thirds / 3
    rows, count = cell_form(basis).integration_blocks(DOUBLE, order, ONE * 5), basis.size // cells
    matrix = toeplitz.dense(DOUBLE, rows[-1])
    matrix[:count] = toeplitz.dense(DOUBLE, rows[0], 1)
    truth = basis.integration(str(order), 5, "double")
    np.testing.assert_allclose(matrix, truth, rtol=0, atol=4e-15 * abs(truth).max())


def test_whole_blocks_are_exact():
    rows = cell_form(sh.BlockPulse(12, "lagrange")).integration_blocks(EXACT, ONE * 3, ONE)
    truth = sh.BlockPulse(12, "lagrange").integration(3)
    assert EXACT.export_values(rows[0].ravel()) == list(truth[0, :])


def test_doubles_out_of_range_are_refused():
    with pytest.raises(sh.SymhaarError, match="below the range"):
        sh.Haar(2).integration("5/2", "1e-200", "double")
    with pytest.raises(sh.SymhaarError, match="overflows"):
        sh.BlockPulse(600).integration_inverse(precision="double", order="2.2")
