"""Formulas at the values where they break down, and poles that doubles cannot place."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import symhaar as sh


@pytest.mark.parametrize(
    ("polynomial", "values", "stable"),
    [
        ("s^2 + a b s + 1", [1e-200, 1e-200], True),
        ("s^2 + (a - 0.1) s + 1", [np.float32(0.1)], False),
        (f"s^2 + (a - {2**53}) s + 1", [2**53 + 1], True),
        ("s^2 + (3a - 1) s + 1", [Fraction(1, 3)], False),
    ],
)
@pytest.mark.filterwarnings("ignore:The formula is infinite")
def test_a_compiled_verdict_is_of_the_values_as_given(polynomial, values, stable):
    assert sh.routh(polynomial).lambdify(["a", "b"][: len(values)])(*values).stable == stable


@pytest.mark.parametrize(
    ("model", "kind"),
    [("(a s + b)/(s + 1)", "h2"), ("(s - a)/((s - 1)(s + 2))", "h2"), ("(s - a)/((s - 1)(s + 2))", "hankel")],
)
def test_an_infinite_formula_names_its_exceptions(model, kind):
    with pytest.warns(sh.SymhaarWarning, match="special values"):
        assert sh.norm(model, kind) is sympy.oo


def test_infinite_values_compile():
    with pytest.warns(sh.SymhaarWarning, match="special values"):
        h = sh.hsv("1/(s - 1) + K/(s + 2)", precision="exact")
    assert h.lambdify(["K"])([2, 4]).tolist() == [[np.inf, 0.5], [np.inf, 1]]
    assert h.lambdify(["K"], "mpmath")(2) == [mpmath.inf, 0.5]


def test_a_pole_that_doubles_put_on_the_axis_is_named():
    with pytest.raises(sh.SymhaarError, match="too near the axis"):
        sh.reduce("exp(-s)/(s + 1) + 1/(s^2 + 1e-17 s + 4)", 3)


def test_an_unstable_pole_that_no_parameter_moves():
    assert sh.routh("(a s + b)(s - 1)").stable is False
    with pytest.warns(sh.SymhaarWarning, match="infinite"):
        assert sh.norm("1/(a s + b) + 1/(s - 1)") == sympy.oo
    with pytest.raises(sh.UnstableError):
        sh.hsv("1/((a s + b)(s - 1))", precision="exact")
