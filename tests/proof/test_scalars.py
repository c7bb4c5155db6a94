import inspect
import re
import sys
from dataclasses import replace

import pytest
import sympy
import textbook
from hypothesis import given
from hypothesis import strategies as st
from sympy import (
    Abs,
    And,
    Eq,
    Equivalent,
    Implies,
    Ne,
    Or,
    Product,
    Rational,
    Sum,
    binomial,
    cos,
    exp,
    factorial,
    log,
    sin,
    sqrt,
)

import symhaar as sh
from symhaar.proof import equal, less, prove, stable

a, b, c, x, y, K, i, plain = sympy.symbols("a b c x y K i N")
n, m, k = sympy.symbols("n m k", integer=True, nonnegative=True)
z, f = sympy.Symbol("z", complex=True), sympy.Function("f")
LOOP = sh.feedback("K/(s (s + 1)(s + 2))")


def total(term, first=0, last=n):
    return Sum(term, (k, first, last))


@pytest.mark.parametrize("statement", textbook.OF_SCALARS)
def test_a_textbook_statement_holds_and_a_slip_in_it_is_refuted(statement):
    verdict = prove(*statement())
    assert (verdict.verdict, verdict.checked) == ("holds", "statement")
    assert prove(*statement(-inspect.signature(statement).parameters["sign"].default)).verdict == "refuted"


PROVED = {
    "partial fractions": [equal(1 / (x * (x + 1)), 1 / x - 1 / (x + 1))],
    "an equation as a hypothesis": (equal(x**2 + y**2, 1 - 2 * x * y), [Eq(x + y, 1)]),
    "lists": [equal([x + y, (x + y) ** 2], [y + x, x**2 + 2 * x * y + y**2])],
    "linear inequality": (x + y > 1, [x > 1, y >= 0]),
    "no real root": [less(0, x**2 + x + 1)],
    "an integral": [equal(sympy.Integral(x**2 - a, (x, 0, b)), b**3 / 3 - a * b)],
    "any function": [equal((f(x) + 1) ** 2 - 1, f(x) * (f(x) + 2))],
    "Pascal": [equal(binomial(n + 1, k + 1), binomial(n, k) + binomial(n, k + 1))],
    "cubes": [equal(total(k**3), total(k) ** 2)],
    "nested": [equal(Sum(1, (i, 1, k), (k, 1, n)), n * (n + 1) / 2)],
    "plain symbols": [equal(Sum(binomial(plain, i), (i, 0, plain)), 2**plain)],
    "binomial theorem": [equal(total(binomial(n, k) * x**k * y ** (n - k)), (x + y) ** n)],
    "Vandermonde": [equal(total(binomial(a, k) * binomial(b, n - k)), binomial(a + b, n))],
    "geometric": [equal(total(x**k), (1 - x ** (n + 1)) / (1 - x))],
    "alternating": (equal(total((-1) ** k * binomial(n, k)), 0), [n >= 1]),
    "reciprocals": [equal(total(1 / (k * (k + 1)), 1), n / (n + 1))],
    "factorials": [equal(total(k * factorial(k)), factorial(n + 1) - 1)],
    "over k + 1": [equal(total(binomial(n, k) / (k + 1)), (2 ** (n + 1) - 1) / (n + 1))],
    "half a row": [equal(total(binomial(2 * n + 1, k)), 4**n)],
    "hockey stick": [equal(total(binomial(m + k, k)), binomial(m + n + 1, n))],
    "two kinds of term": [equal(total(2**k + k), 2 ** (n + 1) - 1 + n * (n + 1) / 2)],
    "Strehl": [equal(total(binomial(n, k) ** 2 * 2**k), total(binomial(n, k) * binomial(n + k, k)))],
    "squares, by induction": (equal(total(k**2), n * (n + 1) * (2 * n + 1) / 6), (), n),
    "a product, by induction": (equal(Product(1 + 1 / k, (k, 1, n)), n + 1), (), n),
    "harmonic, by induction": (equal(Sum(1 / i, (i, 1, k), (k, 1, n)), (n + 1) * total(1 / k, 1) - n), (), n),
    "from a symbol on": (equal(total(binomial(k, m), m), binomial(n + 1, m + 1)), (), (n, m)),
}
TRUSTED = {
    "Pythagoras": [equal(sin(x) ** 2 + cos(x) ** 2, 1)],
    "logarithms": [equal(log(x * y), log(x) + log(y))],
    "Cauchy and Schwarz": [(a * x + b * y + c) ** 2 <= (a**2 + b**2 + 1) * (x**2 + y**2 + c**2)],
    "means": (sqrt(x * y) <= (x + y) / 2, [x >= 0, y >= 0]),
    "triangle": [Abs(x + y) <= Abs(x) + Abs(y)],
    "or": [Implies(Eq(x * y, 0), Or(Eq(x, 0), Eq(y, 0)))],
    "only for whole numbers": [n**2 >= n],
    "the stable gains": [Equivalent(stable(LOOP), And(K > 0, K < 6))],
    "a cubic": [Equivalent(stable("s^3 + a s^2 + b s + c"), And(a > 0, c > 0, a * b > c))],
    "a degree that drops": (stable("1/(a s^2 + s + 1)"), [a >= 0]),
    "a negative leading coefficient": (stable("1/(a s + a)"), [Ne(a, 0)]),
    "powers, by induction": (2**n >= n**2, [n >= 4], n),
    "Bernoulli": ((1 + x) ** n >= 1 + n * x, [x >= -1], n),
    "pi": (x < sympy.pi, [x < Rational(314, 100)]),
}
FALSE = {
    "root of a square": [equal(sqrt(x**2), x)],
    "a narrow gap": [(x - Rational(12345, 1000)) ** 2 > Rational(1, 10**9)],
    "only at an irrational point": [(x**2 - 2) ** 2 > 0],
    "complex": (Eq(z, 0), [Eq(z**2 * (z**2 + 1), 0)]),
    "at the first value": [equal(total((-1) ** k * binomial(n, k)), 0)],
    "a true step with a false base": (equal(total(k), n * (n + 1) / 2 + 7), (), n),
    "too early": (2**n >= n**2, (), n),
    "the edge of stability": (stable(LOOP), [K > 0, K <= 6]),
    "any function": [equal(f(x + y), f(x) + f(y))],
    "logarithms": [equal(exp(x + y), exp(x) + exp(y))],
    "a statement that SymPy has decided": [Eq(x + 1, x)],
}
OPEN = {
    "contradiction": ((x > 5, [x > 1, x < 0]), "contradict"),
    "a hidden contradiction": ((x > 5, [x**2 + y**2 < 1, x * y > 1]), "contradict"),
    "a contradictory premise": ([Implies(And(x > 1, x**2 < 1), x > 5)], "contradict"),
    "nowhere real": ([equal(sqrt(-1 - x**2), 1)], "contradict"),
    "a term that is not defined": (
        [equal(total(1 / (k - 40) - 1 / (k - 39)), -1 / (n - 39) - Rational(1, 40))],
        "shown",
    ),
    "a step across a pole": (
        (equal(total(k) * (n - 500) / (n**2 - 500**2), n * (n + 1) / (2 * n + 1000)), (), n),
        "shown",
    ),
    "an infinite sum": ([equal(total(2**-k, 0, sympy.oo), 2)], "finite"),
    "not hypergeometric": ([equal(total(sin(k) - sin(k + 1)), -sin(n + 1))], "hypergeometric"),
    "transcendental": ([exp(x) >= 1 + x], "neither"),
    "too long": (
        [
            equal(
                (a + b + c + x + y) ** 400,
                (a + b + c + x + y) ** 399 * (a + b + c) + (a + b + c + x + y) ** 399 * (x + y),
            )
        ],
        "limit|terms",
    ),
}


@pytest.mark.parametrize("name", PROVED)
def test_statements_with_a_proof(name):
    verdict = prove(*PROVED[name])
    assert (verdict.verdict, verdict.evidence) == ("holds", "proof") and verdict.certificate.check(), verdict


@pytest.mark.parametrize("name", TRUSTED)
def test_statements_that_rest_on_a_solver_say_so(name):
    verdict = prove(*TRUSTED[name])
    assert (verdict.verdict, verdict.evidence) == ("holds", "trusted") and "not checked" in verdict.scope, verdict


@pytest.mark.parametrize("name", FALSE)
def test_false_statements(name):
    assert prove(*FALSE[name]).verdict == "refuted"


@pytest.mark.parametrize("name", OPEN)
def test_open_questions_say_why(name):
    verdict = prove(*OPEN[name][0])
    assert verdict.verdict == "undecided" and re.search(OPEN[name][1], verdict.scope), verdict


def test_the_values_of_an_unstable_loop_make_it_unstable():
    values = prove(*textbook.stable_loop(-1)).values
    assert 1 <= values["a"] <= 3 and 0 < values["K"] <= 7
    assert not sh.routh(sh.feedback("K/(s (s + a)(s + 2))").subs(values)).stable


def test_side_conditions_are_listed_unless_they_are_given():
    assert prove(*PROVED["partial fractions"]).conditions == (Ne(x, 0), Ne(x + 1, 0))
    assert not prove(*PROVED["partial fractions"], given=x > 0).conditions
    assert prove(*PROVED["plain symbols"]).conditions == (plain >= 0,)


def test_a_norm_holds_where_its_model_is_stable():
    conditions = prove(equal(sh.norm("1/(s + a)") ** 2, 1 / (2 * a))).conditions
    assert list(map(str, conditions)) == ["a > 0"]


def test_without_z3_the_verdict_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    assert "pip install z3-solver" in prove(*textbook.positive_quadratic()).scope
    assert prove(*textbook.stable_loop(-1)).verdict == "refuted"


def test_a_changed_certificate_of_a_sum_is_rejected():
    (part,) = prove(*textbook.squares_of_binomials()).certificate.parts
    (primitive,), (first, second) = part.primitives, part.weights
    changes = [
        {"weights": (first + 1, second)},
        {"weights": (0 * first, 0 * second), "primitives": (primitive._replace(function=0 * first),)},
        {"primitives": (primitive._replace(function=2 * primitive.function),)},
        {"primitives": (primitive._replace(skipped_last=0),)},
        {"difference": part.difference + binomial(2 * part.n, part.n)},
        {"start": 1, "regular": 1},
    ]
    assert part.is_valid() and not any(replace(part, **change).is_valid() for change in changes)


@given(st.lists(st.integers(-2, 6), min_size=2, max_size=6).filter(any))
def test_stability_agrees_with_the_routh_array(coefficients):
    assert bool(prove(stable(coefficients))) == sh.routh(coefficients).stable


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["x > 0"], "made by equal"),
        ([x + 1], "made by equal"),
        ([And(x, y)], "made by equal"),
        ([equal([x, y], [x, y, 1])], "shapes"),
        ([less([], 0)], "empty"),
        ([equal(x / 3, x * (1 / 3))], "rounded"),
        ([equal(sympy.Symbol("x", positive=True), sympy.Symbol("x", negative=True))], "different assumptions"),
        ((n >= 0, (), "n"), "takes a symbol"),
        ((2**n > n, [n < 5], n), "only a lower bound"),
        ([equal(total(k), k)], "index"),
    ],
)
def test_bad_statements(arguments, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        prove(*arguments)
