"""Expressions are put together past SymPy's evaluation, and must still be the very ones that it makes."""

import sympy
from flint import fmpq, fmpq_mpoly_ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from symhaar.arithmetic.expressions import expanded, factored

ATOMS = (sympy.Symbol("b"), sympy.Symbol("a10", positive=True), sympy.Symbol("a2"), sympy.Dummy("s"))
terms = st.dictionaries(
    st.tuples(*[st.sampled_from([0, 0, 1, 2, 10])] * len(ATOMS)),
    st.tuples(st.integers(-3, 3), st.sampled_from([1, 1, 2, 3])),
    max_size=8,
)


def both_ways(coefficients):
    ring = fmpq_mpoly_ctx.get(("x", len(ATOMS)), "lex")
    by_sympy = sympy.Add(
        *(sympy.Rational(*c) * sympy.Mul(*map(sympy.Pow, ATOMS, powers)) for powers, c in coefficients.items())
    )
    return ring.from_dict({powers: fmpq(*c) for powers, c in coefficients.items()}), by_sympy


@settings(max_examples=300)
@given(terms)
def test_a_sum_is_structurally_sympys_own(coefficients):
    polynomial, by_sympy = both_ways(coefficients)
    ours = expanded(polynomial, ATOMS)
    assert ours == by_sympy and hash(ours) == hash(by_sympy) and ours.args == by_sympy.args


@given(terms, terms)
def test_factors_multiply_back(first, second):
    (p, by_sympy_p), (q, by_sympy_q) = both_ways(first), both_ways(second)
    assert sympy.expand(sympy.Mul(*factored(p * q * q, ATOMS)) - by_sympy_p * by_sympy_q**2) == 0
