import numpy as np
import pytest
import sympy
from support import floats

import symhaar as sh

PROJECTIONS = [sh.Haar(4), sh.Walsh(8), sh.BlockPulse(3), sh.Legendre(1, 0), sh.Legendre(3, 2), sh.Legendre(4, 3)]
ALL = [*PROJECTIONS, *(sh.BlockPulse(m, rule) for m in (1, 5) for rule in ("wang", "lagrange", "corrected"))]


@pytest.mark.parametrize("basis", ALL, ids=repr)
def test_inverses_of_any_order_on_a_symbolic_horizon(basis):
    identity = sympy.eye(basis.size)
    assert basis.matrix() * basis.matrix_inverse() == identity
    for order in (0, 1, 3):
        assert (basis.integration(order, "T") * basis.integration_inverse("T", order=order)).expand() == identity


@pytest.mark.parametrize("basis", ALL, ids=repr)
@pytest.mark.parametrize("precision", ["double", 25])
def test_every_arithmetic_agrees(basis, precision):
    for method in (basis.integration, basis.integration_inverse):
        rounded, exact = (floats(method(order=2, t_end=3, precision=each)) for each in (precision, "exact"))
        np.testing.assert_allclose(rounded, exact, atol=1e-14 * abs(exact).max())
    signal = "t^2 + step(t - 1) sin(t)"
    rounded, exact = (list(map(float, basis.expand(signal, 3, each))) for each in (precision, "exact"))
    np.testing.assert_allclose(rounded, exact, atol=1e-13)


@pytest.mark.parametrize("basis", PROJECTIONS, ids=repr)
def test_P_is_the_expansion_of_the_integral(basis):
    degree, corner = basis.size // basis.cells - 1, f"(t - 2/{basis.cells})"
    signal = f"{corner}^{degree} step{corner}" if degree else f"step{corner}"
    integral = f"{corner}^{degree + 1} step{corner}/{degree + 1}"
    coefficients = sympy.Matrix([basis.expand(signal, 2)])
    assert coefficients * basis.integration(t_end=2) == sympy.Matrix([basis.expand(integral, 2)])
    assert list(coefficients * basis.matrix()) == basis.values(list(coefficients))


def test_a_legendre_series_holds_a_polynomial():
    basis = sh.Legendre(2, 3)
    assert basis.values(basis.expand("a t^3", 16)) == [sympy.Symbol("a") * k**3 for k in range(1, 16, 2)]


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda: sh.Walsh(3), "Walsh needs a power of two"),
        (lambda: sh.Legendre(0, 1), "cells"),
        (lambda: sh.Legendre(2, 1.5), "degree"),
        (lambda: sh.Legendre(2, 1000), "limit"),
        (lambda: sh.BlockPulse(2, "simpson"), "'wang'"),
        (lambda: sh.BlockPulse(2, coefficients="midpoint"), "'trapezoid'"),
        (lambda: sh.Haar(2).integration("a", precision=20), "no value for a"),
        (lambda: sh.Legendre(2, 1).integration(-0.5), "negative"),
        (lambda: sh.BlockPulse(2, "wang").integration(-1), "negative"),
        (lambda: sh.BlockPulse(2, "wang").integration("1e9"), "limit"),
        (lambda: sh.Haar(2).values([1, 2, 3]), "2 functions"),
    ],
)
def test_refusals(use, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        use()
