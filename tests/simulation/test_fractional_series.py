"""The series of fractional models, against the dense matrix equation and known responses."""

import mpmath
import numpy as np
import pytest
import sympy
from support import floats

import symhaar as sh

HALF, SPRING = "1/(s^0.5 + 1)", "1/(0.8 s^2.2 + 0.5 s^0.9 + 1)"
PULSES = [sh.BlockPulse(270, "lagrange"), *(sh.BlockPulse(12, rule) for rule in ("classic", "wang", "corrected"))]


def by_dense_matrices(basis, u, t_end):
    """Of (s^0.5 + 3)/(s^2 + 0.5 s^1.5 + s + 2), at the cell midpoints."""
    P = {order: basis.integration(order, t_end, "double") for order in (0, 0.5, 1, 1.5, 2)}
    right = basis.expand(u, t_end, "double") @ (P[1.5] + 3 * P[2])
    values = basis.values(np.linalg.solve((P[0] + P[0.5] / 2 + P[1] + 2 * P[2]).T, right), "double")
    return values.reshape(basis.cells, -1)[:, basis.size // basis.cells // 2]


@pytest.mark.parametrize("basis", [*PULSES, sh.Haar(1), sh.Walsh(16), sh.Legendre(21, 2)], ids=repr)
def test_it_solves_the_matrix_equation(basis):
    for u, precision in [("1 + t", "double"), ("t step(t - 1)", "double"), ("1 + t", 20)]:
        r = sh.simulate("(s^0.5 + 3)/(s^2 + 0.5 s^1.5 + s + 2)", u, 3, basis=basis, precision=precision)
        np.testing.assert_allclose(floats(r.outputs)[0], by_dense_matrices(basis, u, 3), rtol=0, atol=1e-13)


def test_exact_with_symbols():
    (y,) = sh.simulate("K/(s^0.5 + 1)", 1, "T", basis=sh.Haar(1), precision="exact").outputs
    K, T = sympy.symbols("K T")
    assert sympy.simplify(y - K / (1 + 3 * sympy.sqrt(sympy.pi) / (4 * sympy.sqrt(T)))) == 0
    exact, rounded = (sh.simulate(SPRING, "t", 2, basis=sh.Legendre(2, 1), precision=p) for p in ("exact", "double"))
    np.testing.assert_allclose(floats(exact.outputs), rounded.outputs, rtol=1e-13)


def test_several_inputs_and_outputs():
    def series(model, u):
        return sh.simulate(model, u, 2, basis=sh.Haar(16)).outputs

    both = series([[HALF, "1/(s + 1)"], [0, "1/s^0.5"]], [1, "t"])
    np.testing.assert_allclose(both[0], (series(HALF, 1) + series("1/(s + 1)", "t"))[0], rtol=1e-13)
    assert both[1, -1] == pytest.approx(4 / 3 * np.sqrt((31 / 16) ** 3 / np.pi), rel=1e-3)


def test_65536_cells_keep_their_digits():
    y = sh.simulate(SPRING, 1, 20, basis=sh.Legendre(2**16, 2))
    truths = [0.4239762524501469829, 0.5850829927426850527, 0.9910790962054639527]
    np.testing.assert_allclose(y.at([1, 5, 20])[0], truths, rtol=0, atol=1e-11)


@pytest.mark.parametrize(("model", "t_end"), [("1/(s^1.5 - 1)", 300), (SPRING, 1000)], ids=["growing", "long"])
def test_doubles_keep_their_digits_in_every_cell(model, t_end):
    rounded, digits = (sh.simulate(model, 1, t_end, basis=sh.Haar(1024), precision=p).outputs for p in ("double", 16))
    np.testing.assert_allclose(rounded, floats(digits), rtol=1e-11)


def test_a_growing_response_that_overflows_is_refused():
    with pytest.raises(sh.SymhaarError, match="overflows double"):
        sh.simulate("1/(s^1.5 - 1)", 1, 3000, basis=sh.Haar(2**14))


def test_cells_that_are_too_wide_give_a_warning():
    with pytest.warns(sh.SymhaarWarning, match="too wide"):
        wide = sh.simulate("1000/(s^1.5 + 1000)", 1, 6, basis=sh.BlockPulse(120))
    narrow = sh.simulate("1000/(s^1.5 + 1000)", 1, 6, basis=sh.BlockPulse(140))
    assert abs(wide.outputs[0, -1]) > 5 and abs(narrow.outputs[0, -1] - 1) < 0.01


def test_the_table_of_a_half_order_lag():
    """At the first midpoint the error follows the square root's start."""
    bases = [sh.Haar(w) for w in (64, 128)]
    table, first = sh.convergence(HALF, 1, 1, bases), sh.simulate(HALF, basis=bases[0])
    truths = [1 - mpmath.exp(t) * mpmath.erfc(mpmath.sqrt(t)) for t in first.time]
    assert table.errors[0] == pytest.approx(float(max(abs(first.outputs[0] - truths))), rel=1e-6)
    assert table.orders[1] == pytest.approx(0.5, abs=0.15)
