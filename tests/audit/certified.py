"""Small models, whose results are rounded from balls or are formulas."""

from fractions import Fraction

import mpmath
import sympy

import symhaar as sh

from .cases import assert_covered, case, doubts
from .large_models import check_norm, check_reduction, check_values
from .modal import DIGITS, modal, precise


@case("units", quick=(0, 1))
@mpmath.workdps(DIGITS)
def small_models_in_any_units(random):
    resonance = int(random.choice([0, 10**4, 10**12]))
    known = modal(random, int(random.integers(6, 10)), resonance=resonance)
    known = known._replace(model=known.model.to_tf()) if random.integers(2) else known
    assert check_values(known, 6, sharp=1e-15).certified
    check_norm(known.model, "h2", known.h2())
    check_norm(known.model, "hinf", known.peak())
    check_reduction(known, 3, str(random.choice(["truncate", "matchdc", "hankel"])))
    truth = known.hankel_values(4)
    assert_covered(sh.balance(known.model).sigma[:4], truth, [2e-16 * value + 1e-24 * truth[0] for value in truth])


@case("hidden and weak modes", quick=(0, 1))
@mpmath.workdps(DIGITS)
def small_models_with_a_hidden_or_weak_mode(random):
    known = modal(random, 7, first=int(random.choice([0, 700])), reach=[None, -15, -100][random.integers(3)])
    check_values(known, 6, sharp=1e-15)
    check_norm(known.model, "h2", known.h2())
    check_norm(known.model, "linf", known.peak())


@case("conditioning", quick=(0, 1))
@mpmath.workdps(DIGITS)
def results_below_the_range_of_doubles(random):
    """Two channels apart, each with the value gain/2."""
    power = int(random.integers(300, 400))
    G, tiny = sh.tf([["1/(s + 1)", 0], [0, f"1e-{power}/(s + 1)"]]), mpmath.mpf(10) ** -power
    values, reduced = sh.hsv(G), sh.reduce(G, 1)
    assert_covered(values.values, [0.5, tiny / 2], values.errors)
    assert values.errors[1] < 1e-307 and tiny <= reduced.error_bound < 1e-299
    assert_covered(G(0.0), [[1, 0], [0, tiny]], 2.3e-308)
    with doubts("below the range") as texts:
        assert_covered(reduced.error, tiny, 2.3e-308)
    assert bool(texts) == (reduced.error == 0)
    lightly_damped = sh.tf(f"1/(s^2 + 2e-{power} s + 1)")
    with doubts("below the range") as texts:
        pole = lightly_damped.poles()[0]
    assert_covered(pole.real, -tiny, lightly_damped.pole_errors()[0])
    assert bool(texts) == (pole.real == 0)


@case("symbols", quick=(0, 1, 2))
@mpmath.workdps(DIGITS)
def formulas_at_many_values(random):
    """Of (n1 s + n0)/(d2 s^2 + d1 s + d0), wherever it is stable, against its two Gramians by hand."""
    choices = ["a", "b", "-a", "a b", "a - b", "a^2 + 1", "1/b", "2", "-1", "3"]
    texts = [str(each) for each in random.choice(choices, 5)]
    G = sh.tf("(({}) s + ({}))/(({}) s^2 + ({}) s + ({}))".format(*texts))
    with doubts("special values"):  # it is then never stable, which the points below bear out
        h2, hankel = sh.norm(G, "h2"), sh.norm(G, "hankel", "exact")
    values = None if hankel == sympy.oo else sh.hsv(G, precision="exact").values
    for _ in range(12):
        point = {"a": Fraction(int(random.integers(-6, 7)), 2), "b": Fraction(int(random.choice([-5, -2, 1, 2, 6])), 2)}
        point = {sympy.Symbol(name): sympy.Rational(value) for name, value in point.items()}
        n1, n0, d2, d1, d0 = (precise(sympy.sympify(text.replace("a b", "a*b")).subs(point)) for text in texts)
        if not (d2 * d1 > 0 and d2 * d0 > 0):
            continue
        n1, n0, d1, d0 = n1 / d2, n0 / d2, d1 / d2, d0 / d2
        W_c = mpmath.diag([1 / (2 * d1 * d0), 1 / (2 * d1)])
        cross = W_c * mpmath.matrix([[d1 * n0 - d0 * n1, n0], [n0, n1]])
        sigma = sorted(map(abs, mpmath.eig(cross, right=False)), reverse=True)
        formulas = [mpmath.mpmathify(sympy.N(formula.subs(point), 40)) for formula in (h2, hankel, *(values or ()))]
        truth = [mpmath.sqrt(n0**2 * W_c[0, 0] + n1**2 * W_c[1, 1]), sigma[0], *sigma]
        assert_covered(formulas, truth, 1e-25, f"{G} at {point}")
