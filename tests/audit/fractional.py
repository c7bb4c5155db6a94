"""Fractional models, against the power series of their responses, closed forms, and polynomials in a root of s."""

from fractions import Fraction
from math import comb

import mpmath
import numpy as np
import sympy
from fractional_models import formula, random_model, real, response, value

import symhaar as sh

from .cases import assert_covered, case


def in_other_units(num, den, random):
    """With time stretched by the tenth power of a number, so that the coefficients stay fractions."""
    root, gain = Fraction(10) ** int(random.integers(-1, 2)) * 2, Fraction(10) ** int(random.integers(-15, 16))
    above, below = ({a: c * root ** int(10 * a) for a, c in each.items()} for each in (num, den))
    return sh.tf(formula({a: c * gain for a, c in above.items()}, below)), root**10, gain


@case("units")
def a_step_response_in_any_units(random):
    num, den = random_model(random)
    G, unit, gain = in_other_units(num, den, random)
    precision = ("double", 25)[random.integers(2)]
    r = sh.simulate(G, 1, 2 * unit, precision=precision)
    places = [1, *random.integers(1, len(r.time), 2).tolist()]
    with mpmath.workdps(60):
        truths = [real(gain) * response(num, den, Fraction(2 * k, len(r.time) - 1)) for k in places]
        early = real(gain) * response(num, den, Fraction(1, 10**20))
    assert_covered([r.outputs[0, k] for k in places], truths, r.error_estimate)
    assert_covered(r.at(unit / 10**20)[0], early, 1e-10 * abs(early))


@case("other forms")
def a_late_ramp_as_text_as_a_callable_and_as_measurements(random):
    num, den = random_model(random)
    start = Fraction(int(random.integers(1, 9999)), 10007)
    late = float(start)
    forms = (f"max(t - {start}, 0)", lambda t: np.maximum(t - late, 0), sh.Measured([0, late, 2], [0, 0, 2 - late]))
    r = sh.simulate(formula(num, den), forms[random.integers(3)], 2)
    time = Fraction(int(random.integers(1000, 2000)), 1000)
    truth = response(num, den, time - start, 2)
    assert_covered(r.at(time)[0], truth, r.error_estimate + 1e-15 * (1 + abs(truth)))  # the corner is a double


@case("sums")
def a_train_of_steps_through_a_fractional_lag(random):
    order = Fraction(int(random.choice([1, 3, 5, 7, 12, 17])), 10)
    levels = random.integers(-3, 4, 20)
    r = sh.simulate(f"1/(s^({order}) + 1)", levels, 1)
    time = Fraction(int(random.integers(1, 20)), 20) + Fraction(1, 10 ** int(random.integers(2, 30)))
    changes = ((Fraction(k, 20), int(c)) for k, c in enumerate(np.diff(levels, prepend=0)))
    with mpmath.workdps(40):
        truth = sum(c * response({0: 1}, {order: 1, 0: 1}, time - at, digits=20) for at, c in changes if at < time)
    assert_covered(r.at(time)[0], truth, max(r.error_estimate, 1e-10 * abs(r.outputs).max()))


@case("conditioning")
def fractional_poles_that_are_repeated_or_all_but(random):
    order, gap = Fraction(int(random.integers(11, 20)), 10), Fraction(1, 10 ** int(random.integers(1, 14)))
    gap *= int(random.integers(2))
    den = {2 * order: Fraction(1), order: 2 + gap, Fraction(0): 1 + gap}
    r = sh.simulate(G := sh.tf(formula({0: 1}, den)), 1, 10)
    assert_covered(r.outputs[0, -1], response({0: 1}, den, 10), r.error_estimate)
    with mpmath.workdps(50):
        upper = [real(k) ** (1 / real(order)) * mpmath.expjpi(1 / real(order)) for k in (1, 1 + gap)]
        truths = sorted(upper, key=lambda z: -z.real)
    assert_covered([z for z in G.poles() if z.imag > 0], truths, G.pole_errors().max())


@case("hidden and weak modes")
def a_weak_unstable_fractional_mode(random):
    weight = Fraction(1, 10 ** int(random.integers(5, 20)))
    G = sh.tf(f"1/(s^0.5 + 1) + ({weight})/(s^0.5 - 1)")
    r = sh.simulate(G, 1, end := int(random.integers(10, 60)))
    with mpmath.workdps(60):
        fast, slow = (mpmath.exp(end) * mpmath.erfc(side * mpmath.sqrt(end)) for side in (-1, 1))
        assert_covered(r.outputs[0, -1], 1 - slow + real(weight) * (fast - 1), r.error_estimate)
    assert G.is_stable is False


@case("conditioning", quick=range(3))
def poles_on_the_principal_sheet(random):
    num, den = random_model(random, 5)
    den = {a: c * int(random.choice([1, 1, 1, -1])) for a, c in den.items()}
    coefficients = [float(den.get(Fraction(k, 10), 0)) for k in range(int(10 * max(den)), -1, -1)]
    roots = np.roots(coefficients)
    angles = abs(np.angle(roots)) * 10 / np.pi
    G = sh.tf(formula(num, den))
    if abs(angles - 1).min() > 1e-5 and abs(angles - 0.5).min() > 1e-5:
        truths = roots[angles < 1] ** 10
        assert len(G.poles()) == len(truths) and G.is_stable == (angles > 0.5).all()
        assert all(abs(truths / pole - 1).min() < 1e-5 for pole in G.poles())


@case("units")
def margins_of_a_fractional_loop(random):
    num, den = random_model(random)
    den = {a + Fraction(7, 10): c for a, c in den.items()}
    G, unit, gain = in_other_units(num, den, random)
    m = sh.margins(G / gain, precision=20)
    with mpmath.workdps(40):
        for angle, w in m.phases:
            assert_covered(value(num, den, 1j * w * real(unit)), -mpmath.expjpi(angle / 180), 1e-17)
        for factor, w in m.gains:
            assert_covered(value(num, den, 1j * w * real(unit)) * factor, -1, 1e-17)
    s = 1j * np.geomspace(1e-9, 1e9, 20001)
    L = sum(float(c) * s ** float(a) for a, c in num.items()) / sum(float(c) * s ** float(a) for a, c in den.items())
    assert len(m.phases) >= np.count_nonzero(np.diff(abs(L) > 1))
    assert len(m.gains) >= np.count_nonzero(np.diff(L.imag > 0) & (L.real[1:] < 0) & (L.real[:-1] < 0))


@case("units", quick=[0])
def step_figures_of_a_fractional_lag(random):
    order, unit = Fraction(int(random.integers(11, 18)), 10), Fraction(2) ** (10 * int(random.integers(-5, 6)))
    info = sh.step_info(f"1/((({unit}) s)^({order}) + 1)")
    den = {order: Fraction(1), Fraction(0): Fraction(1)}
    peak_time, settled = (Fraction(each) / unit for each in (info.peak_time, info.settling_time))
    assert_covered(response({0: 1}, den, peak_time), info.peak, 2 * info.error * info.peak)
    assert_covered(response({0: 1}, den, peak_time, 0), 0, 10 * info.error)
    assert_covered(abs(response({0: 1}, den, settled) - 1), 0.02, 10 * info.error)
    assert abs(sh.simulate(f"1/(s^({order}) + 1)", 1, 4 * settled).outputs[0, 251:] - 1).max() < 0.02


@case("symbols", quick=[0])
def a_fractional_formula_at_values_of_its_parameters(random):
    f = sh.closed_form("K/(s + a s^0.5 + b)")
    K, a, b = (int(each) for each in random.integers(-3, 4, 3))
    values = dict(zip(sympy.symbols("K a b"), (K, a, b), strict=True))
    if a and K:
        truth = response({0: K}, {1: 1, Fraction(1, 2): a} | ({0: b} if b else {}), 1)
        assert_covered(f.subs(K=K, a=a, b=b).at(1, 20)[0], truth, 1e-19 * abs(truth))
        if all(condition.subs(values) for condition in f.conditions):
            assert_covered(complex(f.outputs[0].subs(values | {f.t: 1}).evalf(20)), truth, 1e-14 * abs(truth))


@case("the way out", quick=[0], refusal="is too low")
def the_error_of_a_pasted_approximant(random):
    num, den = random_model(random)
    low, high = 10.0 ** random.integers(-4, 0), 10.0 ** random.integers(1, 4)
    result = sh.reduce(formula(num, den), int(random.integers(2, 8)), band=(low, high))
    pasted, s = sh.tf(str(result.system)), 1j * np.geomspace(low, high, 20001)
    G = sum(float(c) * s ** float(a) for a, c in num.items()) / sum(float(c) * s ** float(a) for a, c in den.items())
    swept = abs(G - np.polyval(np.array(pasted.num, float), s) / np.polyval(np.array(pasted.den, float), s)).max()
    assert 0.5 * result.error <= swept <= result.error * (1 + 1e-4) + 1e-12 * abs(G).max()


@case("cancellation", quick=())
def a_driven_response_whose_modes_cancel(random):
    power, order = int(random.integers(2, 7)), Fraction(int(random.integers(11, 18)), 10)
    den = {k * order: comb(power, k) for k in range(power + 1)}
    r = sh.simulate(formula({0: 1}, den), "1/(1 + t/8)", 1, precision=16)
    with mpmath.workdps(40):
        terms = (mpmath.factorial(k) / (-8) ** k * response({0: 1}, den, 1, k + 1, 30) for k in range(36))
        assert_covered(r.outputs[0, -1], sum(terms), r.error_estimate)
