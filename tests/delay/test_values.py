import json
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb, arb_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from support import PAPER_DELAYS, TWO_CHANNELS, delay_parts, delayed_kernel, gauss_rule, hard_model

import symhaar as sh
from symhaar.analysis.delayed import as_delay_plant
from symhaar.arithmetic import DOUBLE, NeedsPrecision
from symhaar.arithmetic.balls import enclose, working_bits
from symhaar.arithmetic.linalg import negative_eigenvalues
from symhaar.delay.roots import Roots
from symhaar.delay.segments import segments_of
from symhaar.delay.tail import tail_sum
from symhaar.syntax.values import read_number as exact
from symhaar.systems import as_core

REFERENCE = json.loads(Path(__file__).with_name("delay_hsv.json").read_text())


def model_of(entry):
    system = entry["system"]
    return sh.tf(system) if isinstance(system, str) else sh.delay_ss(system["A"], system["B"], system["C"])


@pytest.mark.parametrize("entry", REFERENCE)
def test_reference_values(entry):
    G, wanted = model_of(entry), entry["hsv"]
    result = sh.hsv(G, len(wanted))
    assert result.certified and (result.errors <= 1e-13 * result.values).all()
    if len(wanted[0]) < 40:
        assert [f"{value:.12g}" for value in result.values] == wanted
        return
    np.testing.assert_allclose(result.values, np.array(wanted, dtype=float), rtol=1e-15)
    assert [mpmath.nstr(value, 40) for value in sh.hsv(G, precision=40).values] == wanted


def test_a_hundred_values_satisfy_the_scalar_equation_and_none_is_missed():
    def equation(x):
        return mpmath.sin(x) * (1 - 3 * x**2) + x * (3 - x**2) * mpmath.cos(x)

    # It says that x + 3 atan(x) is a multiple of pi.
    with mpmath.workdps(30):
        roots = [mpmath.findroot(lambda x, k=k: x + 3 * mpmath.atan(x) - k * mpmath.pi, k) for k in range(1, 101)]
        assert all(abs(equation(x)) < 1e-18 for x in roots)
        wanted = [float((1 + x**2) ** -0.5) for x in roots]
    np.testing.assert_allclose(sh.hsv("exp(-s)/(s+1)", 100).values, wanted, rtol=1e-15)


def test_identical_channels_give_every_value_twice():
    single = sh.hsv("exp(-s)/(s+1)", 5, precision=30).values
    double = sh.hsv(TWO_CHANNELS, precision=30).values
    assert all(abs(double[k] - single[k // 2]) < 1e-30 for k in range(10))


@pytest.mark.parametrize("gap", ["1e-6", "1e-15", "1e-24"])
def test_values_that_nearly_coincide_are_told_apart(gap):
    first, second = "exp(-s)/(s+1)", f"exp(-s)/(s+1+{gap})"
    apart = sorted((v for G in (first, second) for v in sh.hsv(G, 2, precision=30).values), reverse=True)
    together = sh.hsv([[first, 0], [0, second]], 4, precision=30).values
    assert all(abs(a - b) < 1e-30 for a, b in zip(apart, together, strict=True)) and together[0] > together[1]


@pytest.mark.parametrize(
    "model", ["exp(-2s)/((s+1)(s+500))", "exp(-2s)(s+3)/((s+1)(s/500+1))", "s exp(-s)/((s+200)(s+300))"]
)
def test_fast_poles_against_the_plain_determinant(model):
    """With the thousands of digits that its exponential needs."""
    result = sh.hsv(model, 3)
    assert result.certified and (result.errors <= 1e-13 * result.values).all()
    for value in result.values:
        with working_bits(12000):
            below, above = (plain_determinant(result.equation, arb(value) * (1 + side * 1e-15)) for side in (-1, 1))
            assert below * above < 0


def plain_determinant(equation, sigma):
    H, S, T = (
        arb_mat([[enclose(entry, {equation.sigma: sigma}).real for entry in row] for row in matrix.tolist()])
        for matrix in (equation.H * equation.L, equation.S, equation.T)
    )
    return (S + T * H.exp()).det()


@pytest.mark.parametrize(
    "model",
    [PAPER_DELAYS, "exp(-s)/(s+1)", "(1 - 2exp(-s/2))/(s+3)", "exp(-s)(s+3)/(s^2+s+2)", model_of(REFERENCE[3])],
)
def test_the_printed_equation_changes_sign_at_each_value(model):
    result = sh.hsv(model, 4)
    equation = result.equation
    for value in result.values:
        sides = [value * (1 - 1e-13), value * (1 + 1e-13)]
        with working_bits(400):
            assert plain_determinant(equation, arb(sides[0])) * plain_determinant(equation, arb(sides[1])) < 0
        if equation.formula is not None:
            formula = sympy.lambdify(equation.sigma, equation.formula.subs(equation.where), "mpmath")
            with mpmath.workdps(50):
                assert (formula(mpmath.mpf(sides[0])) / formula(mpmath.mpf(sides[1]))).real < 0
    assert (equation.formula is None) == (equation.H.rows > 8)


def test_a_closed_form_has_no_root_where_its_exponents_meet():
    equation = sh.hsv("exp(-s)/(s^2+s+1)", 1).equation
    formula = sympy.lambdify(equation.sigma, equation.formula.subs(equation.where), "mpmath")
    with mpmath.workdps(80):
        assert abs(formula(2 / mpmath.sqrt(3) + mpmath.mpf(10) ** -20)) > 1e-3


@settings(max_examples=6)
@given(delay_parts())
def test_the_projection_the_determinant_and_the_hilbert_schmidt_norm_agree(parts):
    G = sh.delay_ss(*parts)
    certified = sh.hsv(G, 5).values
    projected = as_delay_plant(as_core(G), DOUBLE).projector().resolving(60).values
    np.testing.assert_allclose(projected[:5], certified, atol=1e-13 * certified[0], rtol=0)
    times, weights = gauss_rule(np.concatenate([np.arange(0, 2, 0.25), np.arange(2, 41)]))
    total = weights @ (times * (delayed_kernel(*parts, times) ** 2).sum(axis=(1, 2)))
    # The values fall off as 1/k, so what is left out is about k times the square of the last.
    assert -1e-12 * total <= total - np.sum(projected**2) <= 2 * 60 * projected[59] ** 2


def test_a_wrong_guess_costs_only_time():
    operator = as_delay_plant(as_core(sh.tf(PAPER_DELAYS)), DOUBLE).operator
    for guesses in ([], [9.0, 1e-3, 1e-4]):
        roots = Roots(operator, 50, np.array(guesses))
        assert [float(roots.enclosure(k)) for k in (2, 0)] == pytest.approx([0.49969670727171, 2.39978094543389])


def test_signs_stand_for_counts_only_where_no_value_is_passed_over():
    operator = as_delay_plant(as_core(sh.tf(PAPER_DELAYS)), DOUBLE).operator
    counted = Roots(operator, 50, np.zeros(0))
    true = np.array([float(counted.enclosure(k)) for k in range(5)])
    for guesses in (true, true[[0, 3, 4]], true[1:], true * [1, 1.01, 1, 1, 1]):
        assert list(map(float, Roots(operator, 50, guesses).enclosures(range(3)))) == pytest.approx(true[:3], rel=1e-14)


def test_values_far_below_the_rounding_of_the_first():
    """The values that a short delay adds to a model of relative degree 2 go with its square."""
    values = sh.hsv("exp(-1e-9 s)/(s+1)^2", 4).values
    np.testing.assert_allclose(values[:2], sh.hsv("1/(s+1)^2").values, rtol=1e-7)
    np.testing.assert_allclose(values[2:], sh.hsv("exp(-1e-8 s)/(s+1)^2", 4).values[2:] / 100, rtol=1e-6)
    assert values[3] < 1e-19


def test_many_segments_take_the_projection_with_an_error_that_covers():
    model = "(exp(-s) + exp(-31s/30))/(s+1)"
    result, precise = sh.hsv(model, 2), sh.hsv(model, 2, precision=17)
    assert not result.certified and precise.certified and result.errors.max() < 1e-12
    assert all(abs(a - b) <= error for a, b, error in zip(result.values, precise.values, result.errors, strict=True))


@pytest.mark.parametrize("kind", ["near the axis", "stiff", "lightly damped"])
def test_a_large_model_against_a_pade_fraction(kind):
    G = hard_model(kind) * "exp(-0.002s)"
    result = sh.hsv(G, 6)
    assert not result.certified and result.errors[0] < 1e-8 * result.values[0]
    other = sh.hsv(G.pade(8), 6)
    assert (abs(result.values - other.values) <= result.errors + other.errors).all()


def test_without_a_delay_the_result_is_the_rational_one():
    A, B, C = [[-1, 2], [0, -3]], [[1], [1]], [[1, 1]]
    assert sh.delay_ss(A, {0: B}, C) == sh.ss(A, B, C) == sh.delay_ss(A, {0: B, 1: [0, 0]}, C)
    assert list(sh.hsv(sh.tf("exp(-L s)/(s+1)").subs(L=0))) == [0.5]
    unseen = sh.delay_ss([[-1, 0], [0, -2]], {0: [1, 0], 1: [0, 1]}, [1, 0])
    assert list(sh.hsv(unseen)) == [0.5] and sh.reduce(unseen, 1).error == 0


def test_what_has_no_delay_and_no_state_changes_nothing():
    np.testing.assert_array_equal(sh.hsv("s + 2 + exp(-s)(s+3)/((s+1)(s+3))").values, sh.hsv("exp(-s)/(s+1)").values)
    np.testing.assert_allclose(sh.hsv("exp(-pi s)/(pi s + 1)").values, sh.hsv("exp(-s)/(s+1)").values, rtol=1e-15)
    assert list(pickle.loads(pickle.dumps(sh.hsv(PAPER_DELAYS, 2)))) == list(sh.hsv(PAPER_DELAYS, 2))


@pytest.mark.parametrize("model", [PAPER_DELAYS, "(1 + exp(-0.3s) - exp(-s))/((s+1)(s+40))", "exp(-s)/(s+1)^3"])
def test_the_bound_on_the_tail_holds(model):
    projector = as_delay_plant(as_core(sh.tf(model)), DOUBLE).projector()
    tail = tail_sum(projector, 30)
    partial = projector.resolving(160).values[tail.after : 160].sum()
    assert partial < tail.bound < 12 * partial


def test_segments_follow_the_reflections():
    assert segments_of([exact("0.37"), exact("1.25")]).points == [0, 37, 88, 125]
    assert segments_of([exact(4), exact(5)]).points == [0, 1, 2, 3, 4, 5]


@given(st.lists(st.tuples(st.sampled_from([-1, 1]), st.integers(-60, 60)), min_size=1, max_size=6))
def test_the_count_of_negative_eigenvalues(eigenvalues):
    size = len(eigenvalues)
    with working_bits(800):
        mixing = arb_mat(np.random.default_rng(size).normal(size=(size, size)).tolist())
        diagonal = arb_mat(np.diag([sign * 10.0**power for sign, power in eigenvalues]).tolist())
        assert negative_eigenvalues(mixing * diagonal * mixing.transpose()) == sum(sign < 0 for sign, _ in eigenvalues)
        diagonal[0, 0] = 0
        with pytest.raises(NeedsPrecision):
            negative_eigenvalues(mixing * diagonal * mixing.transpose())


@pytest.mark.parametrize("job", [sh.hsv, sh.schmidt_pair, lambda G: sh.reduce(G, 2), lambda G: sh.norm(G, "hankel")])
@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("exp(-s)(s+2)/(s+1)", "not compact"),
        ("s exp(-s) + 1/(s+1)", "not compact"),
        ("exp(s)/(s+1)", "negative"),
        ("exp(-L s)/(s+1)", "no value for L"),
        ("(exp(-s) + exp(-1.0000001s))/(s+1)", "too fine.*400"),
        ("(exp(-s) + exp(-sqrt(2) s))/(s+1)", "no common step"),
    ],
)
def test_what_the_theory_does_not_cover_is_refused_by_name(job, model, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        job(model)


@pytest.mark.parametrize(("options", "cause"), [({"precision": "exact"}, "transcendental"), ({"count": 1001}, "1,000")])
def test_bad_requests(options, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.hsv("exp(-s)/(s+1)", **options)


def test_a_delay_of_1e300_time_constants():
    result = sh.hsv("exp(-1e300s)/(s + 1)", 2)
    assert (abs(result.values - 1) <= result.errors).all() and result.errors.max() < 1e-13


def test_delays_out_of_all_proportion_are_refused_by_name():
    with pytest.raises(sh.LimitError, match="no single pair"):
        sh.schmidt_pair("exp(-1e30s)/(s + 1)")
    with pytest.raises(sh.LimitError, match="proportion"):
        sh.hsv("exp(-1e400s)/(s + 1)", 2)
    with pytest.raises(sh.LimitError, match="proportion"):
        sh.norm("(1 + exp(-1e300s))/(s + 1)", "hinf")


def test_a_peak_gain_whose_terms_cancel():
    model = "(1 - exp(-0.0001s))^4/(s + 1)^8"
    assert mpmath.nstr(sh.norm(model, "hinf", 20), 20) == "6.2499999895833333498e-18"
    assert sh.norm(model, "hinf") == pytest.approx(6.2499999895833333498e-18, rel=1e-12, abs=0)


@pytest.mark.parametrize("power", [-400, 400])
def test_a_peak_gain_beyond_the_range_of_doubles(power):
    plain, scaled = (sh.norm(f"1e{k} (1 - exp(-s))/(s + 1)", "hinf", 20) for k in (0, power))
    assert mpmath.nstr(scaled, 20).partition("e")[0] == mpmath.nstr(mpmath.fmul(plain, 10, exact=True), 20)


@pytest.mark.parametrize("model", ["exp(-s)/(s-1)", "(1 - exp(-s))/s", "1/(s + exp(-s))"])
def test_a_schmidt_pair_needs_a_stable_rational_part(model):
    with pytest.raises(sh.SymhaarError, match=r"stable A|in a loop"):
        sh.schmidt_pair(model)
