"""Hard input from all over the library, each with its right value."""

from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from scipy import sparse

import symhaar as sh
from symhaar.cli import main


def script(text):
    Path("case.m").write_text(text)
    return sh.load("case.m")


@pytest.mark.parametrize(
    ("states", "t_end", "time"), [(499, 100, 1e-7), (500, 100, 1e-7), (3000, 100, 1e-7), (1000, 1e4, 1e-2)]
)
def test_a_heat_equation_between_the_times_of_its_grid(states, t_end, time):
    h, first, angles = (states + 1.0) ** 2, np.eye(1, states)[0], np.arange(1, states + 1) * np.pi / (states + 1)
    rates = 4 * h * np.sin(angles / 2) ** 2
    response = sh.simulate(
        sh.ss(sparse.diags([h, -2 * h, h], [-1, 0, 1], (states, states)), h * first, first), 1, t_end
    )
    truth = (2 * h / (states + 1) * np.sin(angles) ** 2 / rates * -np.expm1(-rates * time)).sum()
    assert abs(response.at(time)[0] - truth) <= response.error_estimate < 1e-9


def test_modes_that_cancel_between_the_times_of_the_grid():
    G = sh.ss(np.diag([-1e6, -1e6 - 1e-6, -1]), [1, 1, 1], [1e12, -1e12, 1])
    response = sh.simulate(G, "1e6 (0.5002 < t < 0.5004)", 1)
    with mpmath.workdps(50):
        rates = map(mpmath.mpf, ("1e6", "1000000.000001", "1"))
        truth = sum(
            -c * 10**6 * mpmath.expm1(-a / 10**6) / a for a, c in zip(rates, (10**12, -(10**12), 1), strict=True)
        )
    with pytest.warns(sh.SymhaarWarning, match="At t = 0.500201"):  # which counts the last digit of the time
        assert abs(response.at("0.500201")[0] - truth) <= response.error_estimate


def test_cell_values_cannot_be_solved_again_and_so_warn():
    first = np.eye(1, 600)[0]
    G = sh.ss(sparse.diags([1e6, -2e6, 1e6], [-1, 0, 1], (600, 600)), 1e6 * first, first)
    with pytest.warns(sh.SymhaarWarning, match="more than on its grid"):
        sh.simulate(G, [1, 1], 100).at(1e-7)


def test_negative_indices_count_from_the_end_in_digits():
    outputs = sh.simulate("1/s", precision=30).outputs
    assert abs(outputs[0, -1] - 1) < 1e-30 and outputs[-1] == outputs[:, -1][0] == outputs[0, outputs.cols - 1]
    assert sh.gramians("1/(s + 1)", 30).controllability[-1, -1] == 0.5
    with pytest.raises(IndexError):
        outputs[-2, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"M = 2; K = 8; A = -M \ K; B = 1; C = 1;", "Left division"),
        (r"A = -3\pi; B = 1; C = 1;", "Left division"),
        ("e = 2; s = tf('s'); G = e^(-s)/(s + 1);", "not rational in s"),
        ("D = 0.05; A = [0 1; -1 -1]; B = [0; 1]; C = [1/D 0];", "may also be the model's D"),
        ("E = 2e9; A = -1; B = 1; C = E;", "may also be the model's E"),
    ],
)
def test_scripts_with_another_reading_are_refused(text, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        script(text)


def test_eulers_number_may_be_assigned_and_a_stray_delay_is_named():
    assert script("e = exp(1); s = tf('s'); G = e^(-s)/(s + 1);") == sh.tf("exp(-s)/(s + 1)")
    with pytest.warns(sh.SymhaarWarning, match="InputDelay is not a part of G"):
        script("G = tf(1, [1 1]); InputDelay = 2;")


def test_the_estimate_counts_a_fast_mode_that_grows():
    poles = np.append(-np.linspace(1, 2, 1010)[:-1] + 0.1j, 25 + 1e12j)
    b, c = np.append(np.ones(1009), 1e3), np.append(np.ones(1009) / 1010, 3e-4)
    A = sparse.block_diag([[[z.real, z.imag], [-z.imag, z.real]] for z in poles]).tocsr()
    with pytest.warns(sh.SymhaarWarning, match="may be off"):
        response = sh.simulate(sh.ss(A, np.kron(b, [1, 0]), np.kron(c, [1, 0])))
    assert abs(response.outputs[0, -1] - (b * c * np.expm1(poles) / poles).real.sum()) <= response.error_estimate


@pytest.mark.parametrize(("extra", "gain"), [("1/s^3", lambda s: s**-3), ("1/(s + 1e-9)", lambda s: 1 / (s + 1e-9))])
def test_a_slow_pole_does_not_excuse_the_rounding_of_fast_ones(extra, gain):
    sh.save(" + ".join([*(f"1/(s^2 + 0.01s + (1 + {k}/20)^2)" for k in range(16)), extra]), "modes.mat")
    s = 1j * np.linspace(0.9, 2, 12)
    truth = sum(1 / (s * s + 0.01 * s + (1 + k / 20) ** 2) for k in range(16)) + gain(s)
    np.testing.assert_allclose(sh.load("modes.mat")(s), truth, rtol=1e-8)


@pytest.mark.parametrize(
    ("polynomial", "values", "stable"),
    [
        ("s^2 + a b s + 1", [1e-200, 1e-200], True),
        ("s^2 + (a - 0.1) s + 1", [np.float32(0.1)], False),
        (f"s^2 + (a - {2**53}) s + 1", [2**53 + 1], True),
        ("s^2 + (3a - 1) s + 1", [Fraction(1, 3)], False),
    ],
)
@pytest.mark.filterwarnings("ignore:The formula is infinite")
def test_a_compiled_verdict_is_of_the_values_as_given(polynomial, values, stable):
    assert sh.routh(polynomial).lambdify(["a", "b"][: len(values)])(*values).stable == stable


@pytest.mark.parametrize(
    ("model", "kind"),
    [("(a s + b)/(s + 1)", "h2"), ("(s - a)/((s - 1)(s + 2))", "h2"), ("(s - a)/((s - 1)(s + 2))", "hankel")],
)
def test_an_infinite_formula_names_its_exceptions(model, kind):
    with pytest.warns(sh.SymhaarWarning, match="special values"):
        assert sh.norm(model, kind) is sympy.oo


def test_infinite_values_compile():
    with pytest.warns(sh.SymhaarWarning, match="special values"):
        h = sh.hsv("1/(s - 1) + K/(s + 2)", precision="exact")
    assert h.lambdify(["K"])([2, 4]).tolist() == [[np.inf, 0.5], [np.inf, 1]]
    assert h.lambdify(["K"], "mpmath")(2) == [mpmath.inf, 0.5]


@pytest.mark.parametrize(
    ("model", "u", "t_end", "truth"),
    [("1/(s - 1)", "exp(-t - 800)", 700, np.exp(-100) / 2), ("1/s", "step(exp(-200) - sin(t)) exp(200)", 3, 1)],
)
def test_inputs_at_the_edge_of_doubles(model, u, t_end, truth):
    response = sh.simulate(model, u, t_end)
    assert abs(response.outputs[0, -1] - truth) <= response.error_estimate + 1e-15 * truth < 1e-9 * truth


def test_a_pole_that_doubles_put_on_the_axis_is_named():
    with pytest.raises(sh.SymhaarError, match="too near the axis"):
        sh.reduce("exp(-s)/(s + 1) + 1/(s^2 + 1e-17 s + 4)", 3)


@pytest.mark.parametrize(
    "text", ["(1/3)(1 - exp(-s))/(s + 1)", "1/(e^2*s + 1)", "(s/a) exp(-s)/(s + 1)^2", "1.5e30/(s + 1e40)"]
)
def test_printed_models_read_back(text):
    assert sh.tf(str(sh.tf(text))) == sh.tf(text)


@pytest.mark.parametrize(
    ("model", "advice"), [("s^3 + 3s^2 + 2s + 10", "give 1/("), ("1 + K/(s (s + 1)(s + 2))", "--feedback")]
)
def test_a_report_on_a_characteristic_equation_says_what_to_give(model, advice, capsys):
    assert main(["report", model]) == 0
    assert advice in capsys.readouterr().err
