"""Responses of time-varying models, against closed forms and against the matrix equation of a basis."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symhaar as sh

AIRY = sh.varying_ss([[0, 1], ["-t", 0]], [0, 1], [1, 0])
TURNING = sh.varying_ss(
    [["-1 + 1.5 cos(t)^2", "1 - 1.5 sin(t) cos(t)"], ["-1 - 1.5 sin(t) cos(t)", "-1 + 1.5 sin(t)^2"]], [0, 1]
)
BASES = [sh.Haar(4), sh.Walsh(4), sh.Legendre(2, 2), *(sh.BlockPulse(3, rule) for rule in ("lagrange", "corrected"))]


def assert_right(response, truth):
    values = truth(response.time)
    assert abs(response.outputs - values).max() <= response.error_estimate <= 1e-10 * abs(values).max()


def test_a_model_with_stable_eigenvalues_at_every_time_grows():
    response = sh.initial_response(TURNING, [1, 0], 100)
    assert_right(response, lambda t: np.exp(t / 2) * np.array([np.cos(t), -np.sin(t)]))
    assert np.array_equal(response.states, response.outputs) and response.coefficients is None
    assert response.at([0, "pi"]) == pytest.approx(np.array([[1, -np.exp(np.pi / 2)], [0, 0]]), abs=1e-11)
    assert pickle.loads(pickle.dumps(response)).at(3).tolist() == response.at(3).tolist()
    assert response.plot().lines[0].get_ydata().tolist() == response.outputs[0].tolist()


def test_airys_function_to_forty_digits():
    with mpmath.workdps(55):
        response = sh.simulate(AIRY, 0, 20, x0=[mpmath.airyai(0), -mpmath.airyai(0, 1)], precision=40)
        errors = [abs(response.outputs[0, k] - mpmath.airyai(-mpmath.mpf(k) / 50)) for k in range(0, 1001, 37)]
        errors.append(abs(response.at(20)[0] - mpmath.airyai(-20)))
    assert max(errors) <= response.error_estimate < 1e-41


@pytest.mark.parametrize("rate", [1e3, 1e9, 1e30])
def test_a_stiff_model_and_its_layer(rate):
    response = sh.simulate(sh.varying_ss(f"-{rate} (2 + sin(t))", f"{rate} (2 + sin(t)) cos(t) - sin(t)"), 1, 10)
    assert_right(response, lambda t: np.cos(t) - np.exp(-rate * (2 * t + 1 - np.cos(t))))
    early = 1 / rate
    truth = np.cos(early) - np.exp(-rate * (2 * early + 2 * np.sin(early / 2) ** 2))
    assert abs(response.at(early) - truth) <= response.error_estimate


def test_a_stiff_model_in_digits():
    response = sh.simulate(sh.varying_ss("-1e4 (1 + t)", "1e4 (1 + t) t^2 + 2t"), x0=[1], precision=20)
    with mpmath.workdps(40):
        time = mpmath.mpf("1e-4")
        truth = time**2 + mpmath.exp(-1 - time / 2)
        assert abs(response.at("1e-4")[0] - truth) <= response.error_estimate < 1e-20


def test_a_state_that_all_but_vanishes_comes_back():
    assert_right(sh.initial_response(sh.varying_ss("2 (t - 20)", 1), [1], 40), lambda t: np.exp(t * (t - 40)))


def test_a_fast_mode_that_starts_tiny_is_not_damped_away():
    G = sh.varying_ss([[0, 0], [1e-200, "460 + cos(t)"]], [0, 0], [1, 1])
    with mpmath.workdps(30):
        forced = mpmath.quad(lambda s: mpmath.exp(-460 * s - mpmath.sin(s)), [0, 0.01, 0.1, 1])
        truth = 1 + forced * mpmath.exp(460 + mpmath.sin(1)) / 10**200
    response = sh.initial_response(G, [1, 0], 1)
    assert truth > 1.001 and abs(response.at(1)[0] - truth) <= response.error_estimate < 1e-10


def test_states_in_very_different_units_keep_their_digits():
    G = sh.varying_ss([[0, 1], ["-1e6 (1 + t)^2", "1/(1 + t)"]], [0, 0], [1, 0])
    assert_right(sh.initial_response(G, [1, 0], 1), lambda t: np.cos(1000 * (t + t * t / 2)))


@pytest.mark.parametrize(
    "A", ["piecewise(t < 1/3, -1, -2)", lambda t: -1 if t < 1 / 3 else -2, lambda t: [[-1 - (t >= 1 / 3)]]]
)
def test_a_switch_is_found_in_every_form(A):
    response = sh.initial_response(sh.varying_ss(A, 1), [1], 1)
    assert_right(response, lambda t: np.exp(-t - np.maximum(t - 1 / 3, 0)))


def test_a_jump_of_a_callable_just_after_the_start_of_a_cell_is_seen():
    late = 0.5 + 1e-7
    assert_right(sh.simulate(sh.varying_ss(0, lambda t: 1.0 * (t > late))), lambda t: np.maximum(t - late, 0))


def test_a_narrow_pulse_in_an_entry_is_seen():
    response = sh.initial_response(sh.varying_ss("1e6 exp(-1e12 (t - 1/3)^2)", 1), [1], 1)
    assert abs(response.at(1) - np.exp(np.pi**0.5)) <= response.error_estimate < 1e-9


@pytest.mark.parametrize(
    "u", ["1 + step(t - 1)", [1, 2], lambda t: 1 + (t >= 1), sh.Measured([0, 1, 2], [1, 2, 2], hold=True)]
)
def test_every_kind_of_input_reaches_a_varying_direct_term(u):
    response = sh.simulate(sh.varying_ss(0, "2t", "exp(-t)", "t"), u, 2)
    assert_right(response, lambda t: np.exp(-t) * (t * t + (t >= 1) * (t * t - 1)) + t * (1 + (t >= 1)))


def test_an_impulse_sets_the_state_and_passes_the_direct_term():
    response = sh.impulse_response(sh.varying_ss("-2t", "2 + t", 1, "3 cos(t)"), 2)
    assert_right(response, lambda t: 2 * np.exp(-t * t))
    assert (response.impulses, response.jump, response.initial_state, response.later_impulses) == ([3], 2, 2, {})


def test_doubles_that_miss_the_tolerance_give_way_to_digits():
    G = sh.varying_ss([["-2t", 0], [0, "-2t"]], [0, 0], [1, -1])
    assert_right(sh.initial_response(G, ["1.00000001", 1], 2), lambda t: 1e-8 * np.exp(-t * t))
    assert sh.initial_response(G, [1, 0], 2, tol=2e-15).error_estimate <= 2e-15
    with pytest.warns(sh.SymhaarWarning, match="misses the tolerance.*precision=20"):
        sh.initial_response(G, [1, 0], 2, tol=1e-19)
    assert sh.initial_response(G, [1, 0], 2, tol=1e-19, precision=20).error_estimate <= 1e-19


def test_a_noisy_callable_gives_a_warning_and_an_error_that_holds():
    with pytest.warns(sh.SymhaarWarning, match="misses the tolerance"):
        response = sh.initial_response(sh.varying_ss(lambda t: np.float32(np.sin(t)), 1), [1], 1)
    assert abs(response.outputs - np.exp(1 - np.cos(response.time))).max() <= response.error_estimate < 1e-6


@pytest.mark.parametrize(
    ("A", "options", "cause"),
    [
        ("1/(t - 1/2)", {}, r"entry A\[0, 0\] is unbounded.*0\.5"),
        ("piecewise(t < 1/2, 1)", {}, "No case of the entry"),
        ("sin(1e9 t)", {}, "limit of 200,000"),
        ("2000 t", {}, "overflows"),
        ("k t", {}, "no value for k"),
        ("t", {"precision": "exact"}, "needs a basis"),
        ("t", {"precision": 3000}, "fewer digits"),
        ("t", {"y0": [1]}, "x0"),
        ("t", {"basis": sh.Haar(2), "method": "tree"}, "constant coefficients"),
        ("4t", {"basis": sh.Haar(1), "precision": 20}, "singular"),
        ("4t", {"basis": sh.Haar(1), "precision": "exact"}, "singular"),
        ("sin(t)", {"basis": sh.Haar(32), "precision": "exact"}, "fewer cells"),
        (np.sin, {"precision": 20}, "double precision only"),
        (lambda t: np.random.default_rng().random(), {}, "depend on the time alone"),
    ],
)
def test_what_cannot_be_simulated_is_refused(A, options, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.simulate(sh.varying_ss(A, 1), **options)


def residual(A, B, u, x0, basis, t_end, F):
    """Of F = A X + B U with X = x0 + F P, in which each entry acts by its product matrix."""

    def row(signal):
        return sympy.Matrix([basis.expand(signal, t_end)])

    X = sympy.Matrix(x0) * row(1) + F * basis.integration(t_end=t_end)
    terms = [*(X[j, :] for j in range(len(A))), row(u)]
    rows = [
        sum((term * basis.product(row(entry)) for term, entry in zip(terms, [*A[i], B[i]], strict=True)), -F[i, :])
        for i in range(len(A))
    ]
    return sympy.Matrix.vstack(*rows).applyfunc(sympy.cancel)


@pytest.mark.parametrize("basis", BASES, ids=repr)
@settings(max_examples=2, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 9), min_size=3, max_size=3))
def test_the_exact_series_satisfies_its_matrix_equation(basis, numbers):
    a, b, c = numbers
    A, B, u = [[f"-{a} t", "1 + step(t - 1/3)"], [f"-{b} - t^3", -1]], [f"t/{c}", 1], "abs(t - 1)"
    response = sh.simulate(sh.varying_ss(A, B), u, 2, x0=[1, -c], basis=basis, precision="exact")
    assert residual(A, B, u, [1, -c], basis, 2, response.coefficients).is_zero_matrix


def test_the_series_with_symbols_satisfies_it_too():
    response = sh.simulate(sh.varying_ss("-k t", "b"), "t", "T", x0=["c"], basis=sh.Haar(2), precision="exact")
    assert residual([["-k t"]], ["b"], "t", [sympy.Symbol("c")], sh.Haar(2), "T", response.coefficients).is_zero_matrix
    numbers = sh.simulate(sh.varying_ss("-3t", 2), "t", 5, x0=[7], basis=sh.Haar(2)).outputs
    assert response.error_estimate is None
    assert response.lambdify(["k", "b", "T", "c"])(3, 2, 5, 7) == pytest.approx(numbers, rel=1e-13)


@pytest.mark.parametrize("basis", BASES, ids=repr)
def test_constant_entries_give_the_series_of_the_constant_model(basis):
    G = sh.ss([[0, 1], [-2, -1]], [1, 3], [1, 1], 2)
    ours, theirs = (sh.simulate(M, "t^2", x0=[1, 2], basis=basis, precision="exact") for M in (sh.varying_ss(G), G))
    for name in ("time", "outputs", "states", "coefficients"):
        assert getattr(ours, name) == getattr(theirs, name)
    assert ours.at("2/7") == theirs.at("2/7")
    assert ours.error_estimate == pytest.approx(theirs.error_estimate, rel=0.02)
    assert ours.plot().lines[-1].get_ydata()[-1] == pytest.approx(theirs.plot().lines[-1].get_ydata()[-1])


def test_every_arithmetic_gives_one_series():
    exact, digits, double = (
        sh.simulate(AIRY, 1, 3, basis=sh.Legendre(7, 1), precision=precision) for precision in ("exact", 30, "double")
    )
    with mpmath.workdps(50):
        assert mpmath.norm(mpmath.matrix(exact.outputs.evalf(50).tolist()) - digits.outputs) < 1e-30
    assert double.outputs == pytest.approx(np.array(exact.outputs, dtype=float), rel=1e-13)


def test_haars_series_has_second_order_and_knows_its_error():
    errors = []
    for cells in (32, 64):
        response = sh.simulate(TURNING, 0, 2, x0=[1, 0], basis=sh.Haar(cells))
        t = response.time
        errors.append(abs(response.outputs - np.exp(t / 2) * np.array([np.cos(t), -np.sin(t)])).max())
        assert errors[-1] <= response.error_estimate <= 1.02 * errors[-1]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.02)


def test_a_series_that_is_finer_than_doubles_knows_its_error():
    response = sh.simulate(sh.varying_ss("-2t", 1), 0, x0=[1], basis=sh.Legendre(2, 18), precision=30)
    with mpmath.workdps(50):
        error = max(abs(y - mpmath.exp(-t * t)) for t, y in zip(response.time, response.outputs, strict=True))
    assert error <= response.error_estimate <= 1.1 * error < 1e-20


def test_a_lagrange_rule_warns_where_it_diverges():
    with pytest.warns(sh.SymhaarWarning, match=r"From t = 0\.5,.*stability region"):
        sh.simulate(sh.varying_ss("-100 t", 1), basis=sh.BlockPulse(8, "corrected"))


def test_the_error_covers_a_callable_output_near_its_pole():
    pole = 0.30001
    with pytest.warns(sh.SymhaarWarning, match="may be off by"):
        r = sh.simulate(sh.varying_ss(0, 0, lambda t: 1 / (t - pole)), 0, 1, x0=[1])
    place = (len(r.time) - 1) * 3 // 10
    assert abs(r.outputs[0, place] - 1 / (sympy.Rational(3, 10) - sympy.Rational(pole))) <= r.error_estimate
