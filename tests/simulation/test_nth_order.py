"""Lee and Kim's equation of order n, its initial values, and the stability of their rules."""

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import small

import symhaar as sh

# y'' + 3y' + 2y = 1: Y_1 and Y_8 of 8 cells; the largest error of 8 and of 128; the last error of 128.
TABLE = {
    "classic": ("0.0032679739", "0.18463258", 8.94e-4, 4.97e-6, 1.38e-6),
    "wang": ("0.0021834061", "0.18490151", 5.05e-4, 1.98e-6, 2.91e-7),
    "lagrange": ("0.0032679739", "0.18502244", 8.94e-4, 4.97e-6, 3.75e-9),
    "corrected": ("0.0023351392", "0.18513158", 1.37e-3, 5.52e-6, 4.95e-7),
}


@pytest.mark.parametrize("rule", TABLE)
@pytest.mark.parametrize("method", ["auto", "lee-kim"])
def test_the_table_of_the_papers_example(rule, method):
    series, errors = [], []
    for m in (8, 128):
        series.append(sh.simulate("1/(s^2+3s+2)", basis=sh.BlockPulse(m, rule), method=method).outputs[0])
        errors.append(abs(series[-1] - sh.BlockPulse(m).expand("1/2 - exp(-t) + exp(-2t)/2", precision="double")))
    figures = [float(f"{error:.2e}") for error in (errors[0].max(), errors[1].max(), errors[1][-1])]
    assert (f"{series[0][0]:.8g}", f"{series[0][-1]:.8g}", *figures) == TABLE[rule]


@pytest.mark.filterwarnings("ignore:.*diverge")
@given(st.integers(1, 3), st.lists(small, min_size=14, max_size=14), st.sampled_from(list(TABLE)))
def test_equation_5_7_as_printed(n, numbers, rule):
    a, b, y0, u0 = [*numbers[:n], 2], numbers[4 : 5 + n], numbers[8 : 8 + n], numbers[11 : 11 + n]
    basis, ones = sh.BlockPulse(4, rule), sympy.ones(1, 4)
    P, U = [basis.integration(k, "1/3") for k in range(n + 1)], sympy.Matrix([basis.expand("t^2", "1/3")])

    def operator(c):
        return sum((c[n - i] * P[i] for i in range(n + 1)), sympy.zeros(4))

    def initial(c, values):
        return ones * sum((values[i] * c[n + i - j] * P[j] for i in range(n) for j in range(i, n)), sympy.zeros(4))

    Y = (initial(a, y0) + U * operator(b) - initial(b, u0)) * operator(a).inv()
    for method in ("auto", "lee-kim", "kronecker"):
        options = {"basis": basis, "y0": y0, "u0": u0, "method": method, "precision": "exact"}
        assert sh.simulate(sh.tf(b[::-1], a[::-1]), "t^2", "1/3", **options).outputs == Y


@pytest.mark.parametrize(
    ("model", "u", "y0", "true"),
    [
        ("(s^2+s+1)/(s^2+3s+2)", "1 + t", [0, 1], lambda t: 0.25 + t / 2 - np.exp(-2 * t) / 4),
        ("(s+1)/((s+1)(s+2))", 0, [1, -1], lambda t: np.exp(-t)),
        ("s^2/(s+1)", "t^2", [5], lambda t: 2 + 3 * np.exp(-t)),
        (
            sh.ss([[0, 2], [-2, 0]], [0, 1], [1, 0], E=[[2, 0], [0, 2]]),
            np.cos,
            [0, 1],
            lambda t: np.sin(t) * (1 + t / 4),
        ),
    ],
)
def test_y0_holds_just_after_the_start(model, u, y0, true):
    r = sh.simulate(model, u, 3, y0=y0)
    np.testing.assert_allclose(r.outputs[0], true(r.time), atol=1e-13)
    assert not r.impulses


def test_u0_of_zero_puts_y0_before_the_start():
    assert sh.simulate("s/(s+1)", y0=[0], u0=[0]).at(1)[0] == pytest.approx(np.exp(-1))


@pytest.mark.parametrize("rule", ["lagrange", "corrected"])
def test_a_lagrange_rule_warns_outside_its_region(rule):
    basis = sh.BlockPulse(200, rule)
    assert abs(sh.simulate("1/(s + 5.9)", 1, 200, basis=basis).outputs).max() < 1
    with pytest.warns(sh.SymhaarWarning, match="pole -7 .*more cells"):
        assert abs(sh.simulate("1/(s + 7)", 1, 200, basis=basis).outputs).max() > 100
    with pytest.warns(sh.SymhaarWarning, match="stability region"):
        sh.simulate("1/(s^2 + 1)", 1, 200, basis=basis)
    sh.simulate("1/((s^2 + 1)(s - 1) s)", 1, 2, basis=basis)


def test_wangs_rule_warns_where_it_is_unstable():
    with pytest.warns(sh.SymhaarWarning, match="Wang"):
        assert abs(sh.simulate("1/(s + 10)^3", 1, 50, basis=sh.BlockPulse(50, "wang")).outputs).max() > 100
    assert sh.simulate("1/(s + 1)^3", 1, 9, basis=sh.BlockPulse(2**14, "wang")).error_estimate < 1e-7
