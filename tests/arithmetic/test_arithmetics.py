"""One suite for every arithmetic."""

from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from support import floats, matrices

import symhaar as sh
from symhaar.arithmetic import EXACT, arithmetic_for
from symhaar.arithmetic.scalars import is_zero, sign, to_sympy
from symhaar.syntax.values import read_matrix as as_matrix
from symhaar.syntax.values import read_number as exact

KINDS = {"exact": sympy.Matrix, "double": np.ndarray, 30: mpmath.matrix}


@pytest.mark.parametrize("precision", KINDS)
@given(A=matrices(3, 3), B=matrices(3, 2))
def test_solve_and_multiply_agree_with_sympy(precision, A, B):
    assume(A.det() != 0)
    arithmetic = arithmetic_for(precision)

    def task():
        left, right = (arithmetic.array(as_matrix(M, "M")) for M in (A, B))
        return [arithmetic.matmul(left.T, arithmetic.solve(left, right))]

    result = arithmetic.export_matrix(arithmetic.compute(task)[0])
    assert isinstance(result, KINDS[precision])
    np.testing.assert_allclose(floats(result), floats(A.T * A.inv() * B), atol=1e-11)


def test_precision_rises_until_the_digits_are_right():
    hilbert = sympy.Matrix(40, 40, lambda i, j: sympy.Rational(1, i + j + 1))
    digits = arithmetic_for(20)
    (inverse,) = digits.compute(lambda: [digits.solve(digits.array(as_matrix(hilbert, "H")), digits.eye(40))])
    assert abs(digits.export_number(inverse[0, 0]) - 1600) < 1e-20


def test_symbolic_solve():
    a, b = sympy.symbols("a b")
    A = sympy.Matrix([[0, a, 1], [b, 1 / a, 2], [1, 1, a + b]])
    inverse = EXACT.export_matrix(EXACT.solve(as_matrix(A, "A").entries, EXACT.eye(3)))
    assert (A * inverse).applyfunc(sympy.cancel) == sympy.eye(3)


@pytest.mark.parametrize(
    "value", [1.2, "1.2", "6/5", np.float32(1.2), Fraction(6, 5), Decimal("1.2"), mpmath.mpf(1.2), sympy.Float(1.2)]
)
def test_a_float_stands_for_its_shortest_decimal(value):
    assert to_sympy(exact(value)) == sympy.Rational(6, 5)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_floats_round_trip(value):
    assert Fraction(str(to_sympy(exact(value)))) == Fraction(repr(value))


def test_relations_between_constants_are_seen():
    root = exact("sqrt(2)")
    assert is_zero(root * root - 2)
    assert is_zero(exact("sqrt(6)") - root * exact("sqrt(3)"))
    assert is_zero(exact("sin(1)") ** 2 + exact("cos(1)") ** 2 - 1)
    assert sign(root - exact("1.41421356237309504880168872420969807856967187537694")) == 1
    assert sign(exact("K")) is None


@pytest.mark.parametrize("precision", [0, -3, 2.5, "40", "single", None, True, 10**6])
def test_bad_precision(precision):
    with pytest.raises(sh.SymhaarError, match="digits"):
        sh.hsv("1/(s+1)", precision=precision)


def test_global_precisions_are_left_alone_and_do_not_matter():
    before = flint.ctx.prec
    with mpmath.workdps(5):
        value = sh.hsv("1/(s+3)", precision=50).values[0]
        with pytest.raises(sh.SymhaarError):
            sh.hsv("1e400/(s+1)")
        assert (mpmath.mp.dps, flint.ctx.prec) == (5, before)
    with mpmath.workdps(70):
        assert abs(6 * value - 1) < 1e-50
