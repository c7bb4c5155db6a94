"""Models on their way out to doubles."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat
from support import s

import symhaar as sh
from symhaar.systems import StateCore, as_core, wrapped
from symhaar.systems.cascade import cascade

MODES = " + ".join(f"1/(s^2 + 0.01s + (1 + {k}/20)^2)" for k in range(20))
FREQUENCIES = np.linspace(0.9, 2.1, 241)


def modes_at(points):
    return sum(1 / (points**2 + 0.01 * points + (1 + k / 20) ** 2) for k in range(20))


def swept(model):
    identity = np.eye(len(model.A))
    return np.array([model.C @ np.linalg.solve(1j * w * identity - model.A, model.B) + model.D for w in FREQUENCIES])


@pytest.fixture(scope="module")
def reduction():
    return sh.reduce(MODES + " + 0.01/(s + 5)", order=40)


def after_saving(model, suffix):
    sh.save(model, "small" + suffix)
    saved = (loadmat if suffix == ".mat" else np.load)("small" + suffix)
    return SimpleNamespace(**{name: saved[name] for name in "ABCD"})


@pytest.mark.parametrize("way", ["to_control", "to_scipy", ".mat", ".npz"])
def test_a_reduced_model_keeps_its_bound_and_its_stability(reduction, way):
    exported = after_saving(reduction.system, way) if way[0] == "." else getattr(reduction.system, way)()
    points = 1j * FREQUENCIES
    assert np.linalg.eigvals(exported.A).real.max() == pytest.approx(-0.005, rel=1e-3)
    assert abs(swept(exported)[:, 0, 0] - modes_at(points) - 0.01 / (points + 5)).max() <= reduction.error_bound


@pytest.mark.parametrize("way", ["to_control", "to_scipy"])
def test_a_transfer_matrix_survives(way):
    exported, points = getattr(sh.tf([[MODES, "1/(s + 0.1)"], [0, 3]]), way)(), 1j * FREQUENCIES
    truth = np.array([[modes_at(points), 1 / (points + 0.1)], [0 * points, 3 + 0 * points]]).transpose(2, 0, 1)
    assert abs(swept(exported) - truth).max() < 1e-9


def test_states_are_kept_with_a_warning_whose_advice_works():
    companion = sh.tf(MODES).to_ss()
    with pytest.warns(sh.SymhaarWarning, match=r"Rounded to doubles.*G\.to_tf\(\)"):
        assert companion.to_control().B[-1] == 1
    assert abs(swept(companion.to_tf().to_control())[:, 0, 0] - modes_at(1j * FREQUENCIES)).max() < 1e-9


def test_an_improper_model_that_does_not_survive_is_flagged():
    with pytest.warns(sh.SymhaarWarning, match="Rounded to doubles.*json"):
        sh.tf(MODES + " + s").to_control()


@pytest.mark.parametrize(
    "text",
    ["1/((s^2 + 0.1)^2 (s + 0.3) s)", "(s + 1/3)/(s - 0.7)^5", "0", "s/3", "1/(s^2+1e-12s+1)", "1/(s+1)^40"],
)
def test_ordinary_transfer_functions_stay_so(text):
    assert list(sh.tf(text).to_control().den[0][0]) == [float(c) for c in sh.tf(text).den]


def test_coefficients_beyond_the_range_of_doubles():
    exported = sh.tf("(1e100/(s + 1e100))^4").to_control()
    assert np.diag(exported.A) == pytest.approx([-1e100] * 4)
    assert -exported.C @ np.linalg.solve(exported.A, exported.B) == pytest.approx(1)


def test_a_large_ill_conditioned_E_is_divided_out_exactly():
    n = 31
    E = np.eye(n)
    E[:2, :2] = [[1, 1], [1, 1 + 1e-12]]
    exported = sh.ss(-E @ np.diag(np.arange(1.0, n + 1)), E[:, 0], np.ones(n), E=E).to_scipy()
    assert list(exported.B[:, 0]) == [1] + [0] * (n - 1)


roots = st.lists(st.tuples(st.integers(-3, 3), st.integers(0, 2)), max_size=4)


@given(roots, roots, st.integers(-3, 3))
def test_a_chain_has_the_transfer_function(first, second, gain):
    polynomials = (sympy.prod((s - a) ** 2 + b**2 if b else s - a for a, b in each) for each in (first, second))
    num, den = sorted(map(sympy.sympify, polynomials), key=lambda each: sympy.degree(each, s))
    G, point = sh.tf(gain * num, den), Fraction(7, 2)
    chain = wrapped(StateCore.from_matrices(cascade(as_core(G).ratio)))
    assert chain.order == G.order
    assert abs(chain(point) - G(point)) <= abs(G(point)) / 10**25


@pytest.mark.parametrize("model", ["K/(s + 1)", "exp(-s)/s", sh.ss([[-1]], [[2]])])
def test_sympy_typesets_models(model):
    model = sh.tf(model) if isinstance(model, str) else model
    assert all(equation in model._repr_latex_() for equation in sympy.latex(model).split(r",\quad "))


def test_the_advice_at_the_limit_on_the_degree_works():
    w = sh.tf("(1 - s)/(1 + s)")
    with pytest.raises(sh.LimitError, match=r"\(G \+ H\)\.minimal\(\)"):
        sum(w**k for k in range(61))
    total = sh.tf(0)
    for k in range(61):
        total = (total + w**k).minimal()
    assert total(Fraction(3)) == sum(Fraction(-1, 2) ** k for k in range(61))
