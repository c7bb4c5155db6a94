import json
import pickle

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, acb_poly, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg
from support import (
    HARD_KINDS,
    KIM_PLANT,
    descriptors,
    floats,
    hard_model,
    lag_chain,
    pade,
    shared_file,
    state_spaces,
    swept_gain,
)

import symhaar as sh
from symhaar.arithmetic.balls import working_bits

METHODS = ["truncate", "matchdc", "hankel"]
FREQUENCIES = np.geomspace(1e-2, 1e3, 150) * np.pi


def slicot(name):
    entry = next(e for e in json.loads(shared_file("slicot-examples.json").read_text()) if e["name"] == name)
    return sh.ss(*(entry[key] for key in "ABCD")), entry["expected"]


def allowed_orders(values):
    """Those that drop a nonzero value, and split no equal ones."""
    return [k for k, value in enumerate(values) if 0 < value < np.inf and (k == 0 or values[k - 1] > value)]


@pytest.mark.parametrize(("name", "method"), list(zip(["AB09AD", "AB09BD", "AB09CD"], METHODS, strict=True)))
def test_the_printed_results_of_slicot(name, method):
    G, printed = slicot(name)
    result, peer = sh.reduce(G, 5, method=method), sh.ss(*(printed.get(key + "r") for key in "ABCD"))
    assert [f"{value:.4f}" for value in result.hsv] == printed["hsv"]
    # The matrices have four decimals.
    assert swept_gain(result.system - peer, FREQUENCIES).max() < 1e-3


@pytest.mark.parametrize(("name", "order"), [("CTDSX_1.6", 8), ("CTDSX_1.7", 4), ("CTDSX_1.9", 12), ("CTDSX_2.6_1", 2)])
@pytest.mark.parametrize("method", METHODS)
def test_real_plants_keep_their_unstable_poles(name, order, method):
    G = slicot(name)[0]
    result = sh.reduce(G, order, method=method)
    before, after = (poles[poles.real >= 0] for poles in (G.poles(), result.system.poles()))
    np.testing.assert_allclose(after, before, rtol=1e-12)
    assert result.system.order == order and result.hsv[order] <= result.error <= result.error_bound
    assert swept_gain(G - result.system, FREQUENCIES).max() <= result.error * (1 + 1e-8)


@settings(max_examples=50)
@given(state_spaces(), st.booleans(), st.sampled_from(METHODS), st.booleans(), st.data())
def test_the_error_lies_between_its_bounds(G, hides_states, method, as_ratio, data):
    G = G + G if hides_states else G
    G = G.to_tf() if as_ratio else G
    values = sh.hsv(G).values
    assert sh.reduce(G - G, tol=1e-9).system.order == 0
    if not allowed_orders(values):
        assert sh.reduce(G, 9).system.to_tf().minimal() == G.to_tf().minimal()
        return
    order = data.draw(st.sampled_from(allowed_orders(values)))
    result = sh.reduce(G, order, method=method)
    assert result.system.order == result.order == order and list(result.hsv) == list(values)
    assert values[order] <= result.error <= result.error_bound <= 2 * sum(values[order:]) * (1 + 1e-11)
    assert swept_gain(G - result.system, FREQUENCIES).max() <= result.error * (1 + 1e-7)
    if method == "matchdc" and G.minimal().poles().all():
        np.testing.assert_allclose(result.system(0), G.minimal()(0), atol=1e-11 * values[order], rtol=1e-14)
    if method == "hankel" and values[0] < np.inf:
        assert sh.norm(G - result.system, "hankel") == pytest.approx(values[order], rel=1e-11)
    assert sh.reduce(G, tol=result.error_bound, method=method).order == order


@pytest.mark.parametrize("order", [5, 20])
def test_a_fortieth_order_transfer_function(order):
    result = sh.reduce(lag_chain(40), order)
    with working_bits(400):
        num, den = (acb_poly([fmpq(c.p, c.q) for c in part[::-1]]) for part in (result.system.num, result.system.den))
        points = (acb(0, w) for w in np.arange(0, 60, 0.05))
        errors = [float(abs(1 / (z + 1).rising(40) - num(z) / den(z))) for z in points]
    assert result.hsv[order] <= max(errors) <= result.error * (1 + 1e-15) <= result.error_bound * (1 + 1e-15)
    assert max(errors) > 0.999 * result.error and len(den) == order + 1 and result.system.poles().real.max() < 0


@pytest.mark.parametrize("form", ["to_tf", "to_ss"])
def test_digits_against_a_closed_form(form):
    """For 1/((s+1)(s+2)), the cross Gramian's eigenvectors hold sqrt(17)."""
    result = sh.reduce(getattr(sh.tf("1/((s+1)(s+2))"), form)(), 1, precision=60)
    root, ratio = sympy.sqrt(17), result.system.to_tf()
    sigma = (root + 3) / 24
    for found, true in ((ratio.num[0], 1 / root), (ratio.den[1], 1 / root / (2 * sigma))):
        assert abs(found / true - 1).evalf(80) < 1e-60
    with mpmath.workdps(80):
        dropped = (mpmath.sqrt(17) - 3) / 24
        assert abs(result.error - 2 * dropped) < 1e-61 and 0 < result.error_bound - 2 * dropped < 1e-61


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kept", ["1/(3s)", "(s+2)/(7s^2)", "s/(3s^2+6)", "1/(3(s-1)^2)", "s^2/3 + s", "s + 1/s"])
@pytest.mark.parametrize("form", ["to_tf", "to_ss"])
def test_what_is_kept_is_kept_exactly(kept, method, form):
    stable = sh.tf("(s+3)/((s+1)^2 (s^2+s+4))")
    G = getattr(stable + kept, form)()
    result, alone = sh.reduce(G, sh.tf(kept).order + 2, method=method), sh.reduce(stable, 2, method=method)
    assert type(result.system) is type(G)
    assert sh.norm(result.system - kept - alone.system, "hinf") < 1e-13
    assert result.error == pytest.approx(alone.error, rel=1e-11) == sh.norm(G - result.system, "hinf")
    assert sh.norm(sh.tf(repr(result).splitlines()[1]) - G, "hinf") <= result.error_bound


def test_axis_poles_with_irrational_coefficients_are_kept_exactly():
    G = sh.tf("1/(s (s^2 + sqrt(2) s + 1)(s + 3))")
    result = sh.reduce(G, 3)
    assert sh.norm(G - result.system, "hinf") == pytest.approx(result.error, rel=1e-12)


@pytest.mark.parametrize("form", ["to_tf", "to_ss"])
def test_axis_poles_that_cannot_be_exact(form):
    G = getattr(sh.tf("1/((s^4 - 2)(s + 3))"), form)()
    result = sh.reduce(G, 4)
    assert "stable part" in result.notes[0] and result.error == pytest.approx(2 * result.hsv[4], rel=1e-11)
    assert abs(result.system.poles() - 2**0.25 * 1j).min() < 1e-15 and "Peak error" in repr(result)
    assert swept_gain(G - result.system, FREQUENCIES).max() <= result.error_bound


@settings(max_examples=25)
@given(descriptors(), st.sampled_from(METHODS))
def test_descriptor_models_keep_their_polynomial_part(drawn, method):
    G = drawn[0]
    for order in allowed_orders(sh.hsv(G).values)[-1:]:
        result = sh.reduce(G, order, method=method)
        assert len(result.system.poles()) == order
        assert sh.norm(G - result.system, "hinf") == pytest.approx(result.error, rel=1e-12)
        assert result.error <= result.error_bound


@pytest.mark.parametrize("shape", [(2, 2), (3, 2), (2, 3)])
def test_hankel_approximation_with_repeated_values(shape):
    G = sh.tf([["1/((s+1)(s+2)(s+4))" if i == j else 0 for j in range(shape[1])] for i in range(shape[0])])
    result, values = sh.reduce(G, 2, method="hankel"), sh.hsv(G).values
    assert sh.norm(G - result.system, "hankel") == pytest.approx(values[2], rel=1e-11)
    assert result.error <= result.error_bound
    with pytest.raises(sh.SymhaarError, match=r"split 2 Hankel .* order 2 or 4"):
        sh.reduce(G, 3)
    assert sh.reduce(G, tol=2.5 * values[3] + 5 * values[4]).order == 4


def test_more_equal_values_than_channels():
    G = sh.tf([[f"{pade(3)}"], [f"2 {pade(3)}"]])
    result = sh.reduce(G, 0, method="hankel")
    assert result.error == pytest.approx(5**0.5, rel=1e-14) and result.error <= result.error_bound < 2.24


def test_values_that_are_almost_equal():
    G = sh.tf([["1/(s+1)", "1e-30/(s+2)"], [0, "(1 + 1e-25)/(s+1)"]])
    with pytest.raises(sh.SymhaarError, match="equal at this precision"):
        sh.reduce(G, 1)
    result = sh.reduce(G, 1, method="hankel", precision=40)
    assert abs(sh.norm(G - result.system, "hankel", 40) - result.hsv[1]) < 1e-39


def test_a_tolerance_that_only_the_minimal_order_meets():
    G = sh.tf("(s-1)(s+3)/((s-1)(s+1)(s+2)(s+3))")
    result = sh.reduce(G, tol=1e-30)
    assert result.system == G.minimal() and result.error == result.error_bound == 0 and "hides 1 pole" in repr(result)
    assert sh.reduce(G, tol=10).system(1) == 0 and sh.reduce("2", 0).system(1) == 2


@pytest.mark.parametrize("kind", HARD_KINDS)
@pytest.mark.parametrize("method", METHODS)
def test_large_models_against_many_digits(kind, method):
    G = hard_model(kind)
    result = sh.reduce(G, 4, method=method)
    assert result.hsv[4] <= result.error <= result.error_bound
    if method == "truncate":
        precise = sh.reduce(G, 4, precision=12)
        assert sh.norm(result.system - precise.system, "hinf") <= 1e-7 * result.hsv[0]
    if method == "hankel":
        assert sh.hsv(G - result.system, 1)[0] == pytest.approx(result.hsv[4], rel=1e-6)


def test_a_large_model_with_rigid_body_modes():
    G = hard_model("stiff", n=104) + sh.tf([["1/s^2", 0], [0, "1/(s-2)"]])
    result = sh.reduce(G, 13)
    assert list(result.system.poles()[:3]) == [2, 0, 0] and "stable part" in result.notes[0]
    assert swept_gain(G - result.system, FREQUENCIES).max() <= result.error * (1 + 1e-6) <= result.error_bound
    assert len(result.plot().lines) == 4


def test_a_large_descriptor_model():
    stable = hard_model("stiff")
    G = stable + sh.tf([["s", 0], [0, "2"]])
    result, alone = sh.reduce(G, 5), sh.reduce(stable, 5)
    assert result.error == pytest.approx(alone.error, rel=1e-8) and not result.hsv.certified
    np.testing.assert_allclose(result.system(2j), alone.system(2j) + np.diag([2j, 2]), rtol=1e-8)
    assert result.plot().lines[0].get_ydata()[-1] > 1e3


def test_orders_beyond_what_doubles_resolve():
    rod = sh.ss(linalg.toeplitz(np.r_[-2, 1, np.zeros(108)]), np.eye(110)[0], np.eye(110)[40])
    with pytest.warns(sh.SymhaarWarning, match="only up to order"):
        assert sh.reduce(rod, 60).order < 30
    with pytest.warns(sh.SymhaarWarning, match="left whole"):
        assert sh.reduce(rod, tol=1e-30).error == 0
    short = sh.ss(floats(rod.A)[:34, :34], np.eye(34)[0], np.eye(34)[7])
    result = sh.reduce(short, 24)
    assert result.hsv.certified and result.hsv[24] <= result.error <= result.error_bound < 1e-18


def test_a_large_model_minus_itself():
    G = hard_model("near the axis", n=60) + sh.tf([["1/(s-1)", 0], [0, 1]])
    assert sh.reduce(G - G, tol=1e-9).order == 0


@pytest.mark.parametrize(("name", "order"), [("build", 10), ("CDplayer", 12), ("iss", 20)])
def test_benchmark_models_against_slicot(name, order):
    control = pytest.importorskip("control")
    pytest.importorskip("slycot")
    G = sh.load(shared_file(f"{name}.mat"))
    peer, result = control.ss(*(floats(M) for M in (G.A, G.B, G.C, G.D))), sh.reduce(G, order)
    assert result.error == pytest.approx(control.linfnorm(peer - control.balred(peer, order))[0], rel=1e-6)


@pytest.mark.parametrize("precision", ["double", 20])
@pytest.mark.parametrize("model", [KIM_PLANT, "s + 1/(s (s^2+1)(s+1)(s+2))", "1/(s+1)", "0"])
def test_the_plot_and_pickling(model, precision):
    result = sh.reduce(model, max(sh.tf(model).order - 1, 0), precision=precision)
    lines = {line.get_label(): line for line in result.plot().lines}
    w, gain = lines["model"].get_data()
    np.testing.assert_allclose(np.nan_to_num(gain[::40]), abs(sh.tf(model)(1j * w[::40])), rtol=1e-6)
    if result.error:
        assert np.nanmax(lines["error"].get_ydata()) == pytest.approx(float(result.error), rel=1e-2)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.system, copy.error, list(copy.hsv)) == (result.system, result.error, list(result.hsv))


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("1/(s^2 (s-1)(s+1))", {"order": 2}, "3 poles .* order 3 or more"),
        (pade(27), {"order": 5}, "split 27 .* order 0 or 27"),
        ("1/(s+1)", {}, "either an order"),
        ("1/(s+1)", {"order": 1, "tol": 1}, "not both"),
        ("1/(s+1)", {"order": -1}, "whole number"),
        ("1/(s+1)", {"order": 0.5}, "whole number"),
        ("1/(s+1)", {"tol": 0}, "positive"),
        ("1/(s+1)", {"tol": float("nan")}, "NaN"),
        ("1/(s+1)", {"order": 0, "method": "best"}, "matchdc"),
        ("1/(s+1)", {"order": 0, "precision": "exact"}, "no exact form"),
        ("K/(s+1)", {"order": 0}, "no value for K"),
    ],
)
def test_refusals(model, options, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.reduce(model, **options)
