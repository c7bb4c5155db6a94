"""Statements at the edge of the methods, where a careless prover says too much."""

from dataclasses import replace

import pytest
import sympy
from sympy import Abs, And, Derivative, Equivalent, Implies, Not, Or, Piecewise, Sum, cos, gamma, log, sign, sin, sqrt

import symhaar as sh
from symhaar.analysis import provisos
from symhaar.proof import Paper, equal, identity, less, matrix, numeric, prove, sizes, stable, symbolic
from symhaar.proof.algebra import kernel

x, y, a, T, N, j = sympy.symbols("x y a T N j")
k = sympy.Symbol("k", integer=True, nonnegative=True)
n = sizes("n")
A, B = matrix("A", n), matrix("B", n)
f = sympy.Function("f")
ZERO, OTHER_ZERO = log(6) - log(2) - log(3), sin(1) ** 2 + cos(1) ** 2 - 1


@pytest.fixture(autouse=True)
def no_earlier_formulas():
    provisos.latest.provisos = provisos.latest.earlier = ()
    yield
    provisos.latest.provisos = provisos.latest.earlier = ()


def test_an_induction_does_not_borrow_the_inverses_of_other_cases():
    statement = equal((A + k * identity(n)).inv() * A * B, 0)
    assert not prove(statement, given=[equal(A * A * B, 0)], induction=k)


def test_a_norm_without_a_divisor_keeps_its_condition():
    square = sh.norm(sh.tf("a/(s + a)")) ** 2
    assert symbolic(equal(square, a / 2)).run().verdict == "undecided"
    assert prove(equal(square, a / 2)).conditions == (a > 0,)
    assert "norm or hsv needs a > 0" in prove(square >= 0).scope


def test_a_norm_keeps_its_condition_past_other_statements():
    square = sh.norm(sh.tf("1/(s + a)")) ** 2
    assert prove(x**2 >= 0)
    assert Paper("notes").theorem("1", equal(square, 1 / (2 * a))).settle().conditions == (a > 0,)
    assert prove(1 / a > 0).verdict == "refuted"


def test_stability_keeps_the_divisors_of_its_model():
    assert prove(stable("1/(s + 1/T)"), given=[T >= 0]).conditions == (sympy.Ne(T, 0),)
    assert prove(Equivalent(stable("1/(s + 1/T)"), T > 0))


def test_relations_join_in_logic():
    assert prove(Implies(And(less(0, x), equal(y, x**2)), Or(less(0, y), Not(equal(y, y + 1)))))
    assert prove(Equivalent(less(x, 1), less(x**2, 1))).verdict == "refuted"
    with pytest.raises(sh.SymhaarError, match="List several"):
        And(equal(A, B), x > 0)


def test_rounding_noise_has_no_sign():
    assert numeric(less(ZERO, 0), 10).run().verdict == numeric(less(0, ZERO), 10).run().verdict == "undecided"
    assert numeric(equal(OTHER_ZERO, sin(2) ** 2 + cos(2) ** 2 - 1), 10).run().verdict == "holds"
    assert numeric(less(0, sympy.exp(sympy.Rational(1, 10**60)) - 1), 10).run().verdict == "holds"
    for zero in (ZERO, OTHER_ZERO):
        assert not prove(less(sign(zero), 0)) and not prove(less(0, sign(zero)))
        assert prove(equal(sign(zero) * A, 0)).verdict != "refuted"
    assert prove(equal(sign(log(x * y) - log(x) - log(y)), 0)).verdict != "refuted"


@pytest.mark.parametrize(
    ("function", "slope"),
    [(Abs(x), sign(x)), (Piecewise((x, x > 0), (0, True)), Piecewise((1, x > 0), (0, True))), (sqrt(x), x**-0.5 / 2)],
)
def test_a_derivative_leaves_out_the_kinks(function, slope):
    found = prove(equal(Derivative(function, x), slope))
    assert found and not And(*found.conditions).subs(x, 0)


def test_a_rising_factorial_needs_its_count():
    m = sympy.Symbol("m", integer=True)
    found = prove(equal(sympy.rf(x, m + 1), sympy.rf(x, m) * (x + m)))
    assert found and not And(*found.conditions).subs(m, -1)


def test_a_counterexample_meets_all_that_is_assumed():
    g = sympy.Function("g", negative=True)
    assert prove(g(x) < g(x) ** 2 + x**2 - g(y)).verdict != "refuted"
    assert prove(g(x) > -1).values["g"](1) < 0
    assert prove(equal(f(x).diff(x, 2), f(x)), given=[equal(f(x).diff(x), f(x))]).verdict != "refuted"
    odd = sympy.Symbol("p", integer=True, positive=True, odd=True)
    X, Y = matrix("X", odd), matrix("Y", odd)
    assert prove(equal(X * Y, Y * X)).values["p"] % 2 == 1


def test_no_condition_hides_a_counterexample():
    assert prove(Piecewise((sqrt(x), x >= 0), (-1, True)) >= 0).verdict == "refuted"
    assert prove(gamma(x) > 0).verdict == "refuted"
    assert prove(gamma(x) > 0, given=[x > 0])


def test_the_kernel_takes_no_negative_size():
    goal = identity(n)
    fact = kernel.Fact("blocks of I", (n, n, -n))
    assert not kernel.accepts(goal - goal, [], [kernel.Summand(sympy.S.Zero, goal, fact, goal)], lambda _: True)


def test_a_proof_by_signs_has_a_certificate():
    certificate = prove(x**2 + 1 > 0).certificate
    assert certificate.check() and "x^2 + 1 > 0" in repr(certificate)
    assert not replace(certificate, parts=()).check()
    assert not replace(certificate, parts=(certificate.parts[0]._replace(relation=x > 0),)).check()


def test_the_words_say_what_was_checked():
    z = sympy.Symbol("z", imaginary=True)
    assert "imaginary z" in prove(equal((z + 1) ** 2, z**2 + 2 * z + 1)).scope
    assert Paper("notes").theorem("1", x > 0, [Or(x > 1, y > 1), y < 0]).statement.startswith("If $(")
    assert repr(2 * identity(1) * matrix("v", 1, n)) == "2 (1) v"
    telescoped = prove(equal(Sum(1 / ((x + j) * (x + j + 1)), (j, 0, N)), 1 / x - 1 / (x + N + 1)))
    assert "for each j of the sum" in telescoped.scope


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: prove(equal(matrix("A1", n), matrix("A_1", n))), "typeset alike"),
        (lambda: prove(equal(sympy.IndexedBase("c")[k], 1)), "sympy.Function"),
        (lambda: prove(equal(f(x), f(x, y))), "numbers of arguments"),
        (lambda: numeric(less(sympy.I, 2), 10).run(), "real numbers"),
    ],
)
def test_what_cannot_be_stated_is_refused(call, words):
    with pytest.raises(sh.SymhaarError, match=words):
        call()


def test_what_is_out_of_reach_says_why():
    assert prove(equal(sympy.Integral(1, (x, 0, sqrt(1 - y**2)), (y, 0, 1)), sympy.pi / 4)).verdict == "undecided"
    assert prove(equal(sympy.Limit(2**x, x, 0), 1)).verdict == "undecided"
    assert "a symbol for its last index" in prove(equal(Sum(2**j, (j, 1, 1000)), 2**1001 - 2)).scope
    assert prove(equal(Sum(2**j, (j, 1, N)), 2 ** (N + 1) - 2))
