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


@pytest.mark.parametrize(
    "den",
    [
        "s^2 + a s - 1",
        sh.feedback("(K s + 2)/((s - 1)(s + 3))"),
        "s^3 + a s^2 - s + b",
        "s^2 + (K - 2) s + 1 - K",
        "s - a^2 - b^2 - 1",
        "s - a^2",
        "s^2 + a s + 1 - sqrt(2)",
        [1, "a", -sympy.Symbol("p", positive=True)],
    ],
)
def test_never_stable(den):
    array = sh.routh(den)
    assert (array.conditions, array.stable) == ([False], False)


@pytest.mark.parametrize("den", ["s + a^2 + 1", "s + a^2 - a + 1", "s + a^2 + b^4 + 1", "s + exp(a)"])
def test_always_stable(den):
    assert sh.routh(den).stable is True


def test_a_polynomial_built_with_operators():
    x = sh.tf("s")
    assert sh.routh(x**3 + x**2 + x + 10) == sh.routh("s^3 + s^2 + s + 10")
    assert sh.routh(x**3 + x**2 + x + 10).unstable == 2
    assert sh.routh(sh.tf(0)).stable


@pytest.mark.parametrize("den", ["s + 10 exp(-3s)", "1 + 2 exp(-s)", sh.tf("s") + sh.tf("K exp(-s)")])
def test_a_polynomial_with_delays_is_refused(den):
    with pytest.raises(sh.SymhaarError, match="polynomial with delays"):
        sh.routh(den)
    assert sh.routh(sh.feedback(sh.tf("10 exp(-3s)/s").pade(6))).stable is False


LOOP = "K/(s (s + 1)(s + 2))"


@pytest.mark.parametrize(
    "equation",
    [f"1 + {LOOP}", f"({LOOP} + 1)", 1 + sh.tf(LOOP), 1 + 3 / (s**2 + s), "s + 1 + K/s", f"1 + exp(-s) {LOOP}"],
)
def test_a_characteristic_equation_is_told_from_a_model(equation):
    with pytest.warns(sh.SymhaarWarning, match="feedback"):
        assert sh.routh(equation).stable is False


def test_a_sensitivity_function_is_a_model():
    assert sympy.And(*sh.routh(sh.feedback(1, LOOP)).conditions).as_set() == sympy.Interval.open(0, 6)


def test_a_blocking_root_that_cancels_is_named():
    b = sh.tf("3/(s^2 + 4s)")
    L = sh.tf("K/(s + 1)") * b - b
    for loop in (sh.feedback(L), L / (1 + L), sh.feedback(L.to_ss())):
        with pytest.warns(sh.SymhaarWarning, match=r"root 0, which cancels.*1 < K < 8/3"):
            array = sh.routh(loop)
        assert array.stable is False and "cancels" in repr(array)
        assert sympy.And(*sh.routh(loop.minimal()).conditions).as_set() == sympy.Interval.open(1, sympy.S(8) / 3)


def test_a_leading_coefficient_that_may_vanish():
    array = sh.routh("a s^2 + b s + 1")
    assert array.provided == [sympy.Ne(sympy.Symbol("a"), 0)] and "a = 0" in repr(array)
    assert list(array.lambdify(["a", "b"])([0, 0, 1, -1], [1, -1, 1, 1]).stable) == [True, False, True, False]
    assert array.lambdify(["a", "b"], "mpmath")(0, 1).stable is True


def test_the_compiled_verdict_is_right_on_the_boundary():
    compiled = sh.routh("s^3 + a s^2 + b s + c").lambdify(["a", "b", "c"])
    assert list(compiled(0.1, 3, [0.3, 0.29999999999999993]).stable) == [False, True]


def test_a_quartic_in_many_parameters():
    text = (
        "((a + b c + d e^2) s^2 + f g s + h k - m n)((p + q r) s^2 + u v s + w x - y z)"
        " - ((p + q r + b e) s^2 + A B s + h k - C D)((p + q r + b e) s^2 + F G s + h k - H J)"
    )
    array, G = sh.routh(text), sh.tf(1, text)
    values = dict.fromkeys(G.parameters, 1) | dict.fromkeys("adfuw", 9) | {"h": 2}
    for changed, stable in (({}, True), ({"f": -9}, False)):
        point = {sympy.Symbol(name): sympy.S(value) for name, value in (values | changed).items()}
        assert all(G.subs(values | changed).poles().real < 0) == stable
        assert all(condition.gts.xreplace(point) > 0 for condition in array.conditions) == stable


def test_sympy_typesets_the_array():
    assert sympy.latex(sh.routh([1, 2])).startswith(r"\begin{array}")


@pytest.mark.parametrize(
    ("polynomial", "region", "words"),
    [
        ("s^3 + 3s^2 + 2s + K", sympy.Interval.open(0, 6), "0 < K < 6."),
        ("K s^2 + s + 1", sympy.Interval.open(0, sympy.oo), "K > 0."),
        ("s^3 + K s^2 + K s + 2", sympy.Interval.open(sympy.sqrt(2), sympy.oo), "K > sqrt(2)."),
        ("s^3 + pi s^2 + s + K", sympy.Interval.open(0, sympy.pi), "K > 0 and pi > K."),
        ("s^2 + (K^2 - 1) s + 1", sympy.Reals - sympy.Interval(-1, 1), "K < -1 or K > 1."),
        ("s^2 + K", sympy.EmptySet, "No values"),
    ],
)
def test_regions_of_one_parameter(polynomial, region, words):
    array = sh.routh(polynomial)
    assert array.region("K") == region and words in repr(array)


def test_the_plotted_region_has_the_area_of_the_stable_triangle():
    bars = sh.routh("s^3 + a s^2 + 2s + K").plot(K=(-1, 10), a=(-1, 4)).collections[0].get_paths()
    assert sum(np.prod(np.ptp(bar.vertices, axis=0)) for bar in bars) == pytest.approx(2 * 16, rel=0.01)
