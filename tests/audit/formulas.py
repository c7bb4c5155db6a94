"""Formulas and conditions in parameters, against numerical roots and exact fractions."""

from fractions import Fraction

import mpmath
import numpy as np
import sympy

import symhaar as sh

from .cases import assert_covered, case, doubts

a, b, s = sympy.symbols("a b s")
COEFFICIENTS = [a, b, a * b, a - 1, 2 - b, a + b, a**2, -(b**2), 1, 2, 3, 1, -1, 0]


def drawn_coefficients(random, degree):
    return [sympy.S(COEFFICIENTS[k]) for k in random.integers(len(COEFFICIENTS), size=degree + 1)]


def drawn_points(random, count):
    return [dict(zip((a, b), map(sympy.S, pair), strict=True)) for pair in random.integers(-2, 4, (count, 2)).tolist()]


def roots_of(coefficients):
    """With multiplicity, by mpmath on the factors without repeated roots."""
    factors = sympy.Poly(coefficients, s).sqf_list()[1]
    with mpmath.workdps(40):
        found = [(mpmath.polyroots(list(map(int, f.all_coeffs())), 500, extraprec=200), k) for f, k in factors]
    return [root for roots, power in found for root in roots * power]


def is_stable(coefficients):
    return all(root.real < -1e-25 for root in roots_of(coefficients))


@case("symbols", quick=range(6))
def conditions_for_stability(random):
    coefficients = drawn_coefficients(random, random.integers(2, 6))
    coefficients[0] = coefficients[0] or sympy.S.One
    array = sh.routh(coefficients)
    compiled = array.lambdify(["a", "b"])
    for point in drawn_points(random, 12):
        numbers = [c.xreplace(point) for c in coefficients]
        if any(numbers):
            with doubts("infinite or undefined"):
                assert compiled(int(point[a]), int(point[b])).stable == is_stable(numbers), (coefficients, point)
        if all(relation.subs(point) for relation in array.provided):
            assert all(c.subs(point) for c in array.conditions) == is_stable(numbers), (coefficients, point)


@case("symbols", quick=range(3))
def one_coefficient_of_the_wrong_sign(random):
    coefficients = [1, a, *[b, 2, 1][: random.integers(0, 3)], -int(random.integers(1, 9))]
    assert sh.routh(coefficients).stable is False


@case("symbols", quick=range(3))
def poles_as_formulas(random):
    """Some of the lower coefficients vanish at the points, which is where the classical formulas fail."""
    coefficients = [1, 0, a, b, *drawn_coefficients(random, 0)][: random.integers(4, 6)]
    coefficients[1] = drawn_coefficients(random, 0)[0] * random.integers(2)
    poles = sh.tf([1], coefficients).poles("exact")
    for point in [{a: 0, b: -8}, {a: 3, b: 0}, *drawn_points(random, 3)]:
        values = [complex(pole.subs(point).evalf(30)) for pole in poles]
        expected = [float(sympy.S(c).subs(point)) for c in coefficients]
        assert_covered(np.poly(values), expected, 1e-12 * max(map(abs, expected)), f"{coefficients} at {point}")


@case("other forms", quick=range(3))
def a_polynomial_in_every_form(random):
    coefficients = [int(random.choice([1, 2, 4])), *random.integers(-1, 9, random.integers(2, 6)).tolist()]
    expression, x = sympy.Poly(coefficients, s).as_expr(), sh.tf("s")
    roots = roots_of(coefficients)
    counts = sum(root.real > 1e-25 for root in roots), sum(abs(root.real) < 1e-25 for root in roots)
    built = sum(c * x**k for k, c in enumerate(coefficients[::-1]))
    model = sh.tf([1], coefficients)
    for form in (coefficients, expression, str(expression), built, model, model.to_ss(), model.to_scipy()):
        array = sh.routh(form)
        assert (array.unstable, array.on_axis) == counts, form


@case("cancellation", quick=range(2))
def compiled_formulas_that_cancel(random):
    power, centre = int(random.integers(2, 16)), int(random.integers(1, 5))
    points = centre + 10.0 ** random.uniform(-8, 0, 6) * random.choice([-1, 1], 6)
    values = sh.tf(f"K/(s - {centre})^{power}").lambdify(["s", "K"])(points, 3)
    truths = np.array([float(3 / (Fraction(repr(point)) - centre) ** power) for point in points.tolist()])
    assert_covered(values, truths, 1e-10 * abs(truths))
