"""Numbers that are decided only at a high precision."""

import mpmath
import numpy as np
import pytest

import symhaar as sh


def test_a_root_of_a_barely_negative_number_is_complex():
    with pytest.raises(sh.SymhaarError, match="complex"):
        sh.tf("1/(s + sqrt(cos(1e-60) - 1))")


def test_a_value_that_cancels_to_400_digits_is_not_zero():
    assert mpmath.nstr(sh.tf("1 - exp(-s)")("1e-400", 20), 20) == "1.0e-400"


def test_compiled_formulas_outlast_an_overflow_on_the_way():
    assert sh.tf("s^40/(s + 1)^40").lambdify(["s"])(1e10) == pytest.approx(1 - 4e-9, rel=1e-15)


def test_a_singularity_that_rounding_hides_is_flagged():
    with pytest.warns(sh.SymhaarWarning, match="infinite or undefined"):
        values = sh.tf("1/(3a - b)").lambdify(["a", "b"])(0.1, [0.3, 0.2])
    assert np.isnan(values[0]) and values[1] == pytest.approx(10)


def test_the_cap_on_values_that_are_computed_again(monkeypatch):
    monkeypatch.setattr("symhaar.syntax.compiling._MOST_MENDED", 2)
    with pytest.warns(sh.SymhaarWarning, match="3 values of it may have no right digit"):
        sh.tf("(s - 1)^12").lambdify(["s"])(np.linspace(1.001, 1.002, 5))


def test_a_result_of_5000_digits_is_taken_back():
    pole = sh.tf("1/(s^2 - 2)").poles(5000)[0]
    assert abs(sh.tf([pole], [1]).num[0] ** 2 - 2) * 10**5000 < 1
