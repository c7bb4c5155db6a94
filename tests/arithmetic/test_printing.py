from decimal import Decimal

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from symhaar.arithmetic import bound, latex, rounded, text
from symhaar.arithmetic.scalars import exact, to_sympy


@given(st.floats(-1e9, 1e9), st.floats(1e-12, 1e3))
def test_shown_digits_are_right_anywhere_within_the_error(value, error):
    shown = Decimal(rounded(value, 15, error))
    if shown and shown != Decimal(value):
        assert abs(shown - Decimal(value)) + Decimal(error) <= Decimal(1).scaleb(shown.as_tuple().exponent)


@given(st.floats(1e-300, 1e300))
def test_bounds_round_up(error):
    assert Decimal(error) <= Decimal(bound(error)) <= Decimal(error) * Decimal("1.11")


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [((0.5, 10), "0.5"), ((1234.5678, 10, 0.2), "1235"), ((1e-9, 5, 1e-8), "0"), ((1 - 2j, 4), "1 - 2j")],
)
def test_rounded(arguments, shown):
    assert rounded(*arguments) == shown


def test_very_long_integers_print():
    assert len(text(sympy.Rational(10**5000, 3))) == 5003


def test_names_never_act_as_latex():
    assert latex(sympy.Symbol("k_p") * sympy.Symbol("lambda")) == r"k_{p} \lambda"
    assert r"\input" not in latex(sympy.Symbol(r"\input{x}"))


@given(st.dictionaries(st.tuples(*[st.integers(0, 3)] * 3), st.fractions(-3, 3, max_denominator=2), max_size=6))
def test_a_polynomial_comes_back_in_sympys_own_form(terms):
    symbols = sympy.symbols("b a_10"), [sympy.Symbol("a2", positive=True)]
    wanted = sympy.Poly(terms or {(0, 0, 0): 0}, *symbols[0], *symbols[1]).as_expr()
    assert to_sympy(exact(wanted)) == wanted
