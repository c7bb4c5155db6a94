"""Product and Gram matrices, against integrals of the functions themselves."""

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symhaar as sh
from symhaar.arithmetic import EXACT, ONE
from symhaar.bases import cell_form

x = sympy.Symbol("x")
BASES = [sh.Haar(1), sh.Haar(8), sh.Walsh(8), sh.BlockPulse(3, "corrected"), sh.Legendre(2, 2), sh.Legendre(1, 3)]


def pieces(basis):
    """[function][cell]: a polynomial on [0, 1]."""
    if not isinstance(basis, sh.Legendre):
        return [[sympy.Poly(value, x) for value in row] for row in basis.matrix().tolist()]
    cells, degrees = range(basis.cells), range(basis.degree + 1)
    return [
        [sympy.Poly(sympy.legendre(k, 2 * x - 1) * int(c == own), x) for c in cells] for own in cells for k in degrees
    ]


def mean(*functions):
    return sum(sympy.prod(parts).integrate().eval(1) for parts in zip(*functions, strict=True)) / len(functions[0])


@pytest.mark.parametrize("basis", BASES, ids=str)
def test_both_are_the_integrals_that_define_them(basis):
    phi, size = pieces(basis), basis.size
    c = [sympy.Symbol("a"), *(sympy.Rational((-2) ** k, k + 3) for k in range(1, size))]
    f = [sum(phi[k][cell] * c[k] for k in range(size)) for cell in range(basis.cells)]
    gram = sympy.Matrix(size, size, lambda i, j: mean(phi[i], phi[j]))
    assert basis.gram("T") == gram * sympy.Symbol("T")
    assert (basis.product(c) * gram).expand() == sympy.Matrix(size, size, lambda i, j: mean(f, phi[i], phi[j])).expand()


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.sampled_from(BASES), st.data())
def test_products_commute_in_every_arithmetic(basis, data):
    f, g = (data.draw(st.lists(st.integers(-9, 9), min_size=basis.size, max_size=basis.size)) for _ in "fg")
    exact = basis.product(f)
    assert sympy.Matrix([g]) * exact == sympy.Matrix([f]) * basis.product(g)
    assert np.allclose(basis.product(f, "double"), np.array(exact, dtype=float), rtol=0, atol=2e-14)
    with mpmath.workdps(40):
        assert mpmath.norm(basis.product(f, 30) - mpmath.matrix(exact.tolist())) < 1e-28


def test_a_cell_takes_a_factor_of_higher_degree():
    blocks = cell_form(sh.Legendre(1, 1)).product(EXACT, np.array([[0 * ONE], [0 * ONE], [ONE], [ONE]]))
    assert blocks[:, :, 0].tolist() == [[0, 0], [0, ONE * 2 / 5]]


def test_a_small_haar_coefficient_survives_a_large_one_in_doubles():
    assert sh.Haar(4).product([1e20, 0, 1, 0], "double")[0, 2] == 1


def test_refusals():
    with pytest.raises(sh.SymhaarError, match="4 functions, but there are 3"):
        sh.Haar(4).product([1, 2, 3])
    with pytest.raises(sh.SymhaarError, match="no value for a"):
        sh.Haar(2).product(["a", 1], "double")
    with pytest.raises(sh.SymhaarError, match="symbol for its horizon"):
        sh.Haar(2).gram("T", 20)
