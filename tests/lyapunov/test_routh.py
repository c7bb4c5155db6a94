import itertools

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import s, small

import symhaar as sh


@pytest.mark.parametrize(
    ("den", "counts"),
    [
        ([1, 2, 2, 4, 11, 10], (2, 0)),
        ([1, 1, 12, 22, 39, 59, 48, 38, 20], (2, 4)),
        ([1, 3, 30, 30, 200], (0, 2)),
        ([1, 1, 3, 3, 3, 2, 1], (2, 2)),  # a small epsilon miscounts this one
        ("s^3 (s^2+1)^3", (0, 9)),
        ("s^4 + 1", (2, 0)),
        ("(s^2+2)(s+sqrt(2))(s-sqrt(3))", (1, 2)),
        ([0, -1, -2, -3], (0, 0)),
        ("(s-1)/(s^2+s+1)", (0, 0)),
        (sh.ss([[0, 1], [1, 0]], [0, 1]), (1, 0)),
        ([5], (0, 0)),
    ],
)
def test_counts(den, counts):
    array = sh.routh(den)
    assert (array.unstable, array.on_axis) == counts
    assert array.stable == (counts == (0, 0))


def test_rows():
    assert sh.routh([1, 4, 5, 6]).rows == [[1, 5], [4, 6], [sympy.Rational(7, 2)], [6]]


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(-2, 2), st.integers(0, 2)), min_size=1, max_size=6))
def test_counts_of_known_roots(roots):
    factors = [(s - a) ** 2 + b**2 if b else s - a for a, b in roots]
    real_parts = [a for a, b in roots for _ in range(2 if b else 1)]
    array = sh.routh(sympy.expand(sympy.prod(factors)))
    assert (array.unstable, array.on_axis) == (sum(a > 0 for a in real_parts), real_parts.count(0))


def test_every_sparse_polynomial_to_degree_six_against_its_enclosed_roots():
    for tail in itertools.product([-1, 0, 1], repeat=6):
        array, poles = sh.routh([1, *tail]), sh.tf([1], [1, *tail]).poles()
        assert (array.unstable, array.on_axis) == ((poles.real > 0).sum(), (poles.real == 0).sum())


@pytest.mark.parametrize(
    "den",
    [["a", "b", "c", "d"], [1, "a", "b", "c", "d"], ["a^2", "b c", "d/a", 1], [-1, "a", "b - c", "d"], [1, 0, "a"]],
)
@given(st.fixed_dictionaries(dict.fromkeys("abcd", (small | st.integers(1, 9)))))
def test_conditions_hold_exactly_where_the_roots_are_stable(den, values):
    values["a"] = values["a"] or 1
    G = sh.tf([1], den)
    stable = all(G.subs({name: values[name] for name in G.parameters}).poles().real < 0)
    array = sh.routh(den)
    assert all(condition.subs(values) for condition in array.conditions) == stable


def test_a_gain_margin():
    array = sh.routh(sh.tf("K/(s(s+1)(s+2))").feedback())
    assert (array.unstable, array.on_axis, array.stable) == (None, None, None)
    assert sympy.And(*array.conditions).as_set() == sympy.Interval.open(0, 6)
    assert list(array.lambdify(["K"])(np.array([-1, 3, 6, 7])).stable) == [False, True, False, False]
    assert array.lambdify(["K"], "mpmath")(3).stable


def test_the_zero_polynomial_is_refused():
    with pytest.raises(sh.SymhaarError, match="zero"):
        sh.routh([0, 0])
