import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import PAPER_DELAYS, TWO_CHANNELS, delay_parts, delayed_kernel, delayed_response, gauss_rule, hard_model

import symhaar as sh

FREQUENCIES = np.concatenate([np.linspace(0, 60, 12001), np.geomspace(60, 1e4, 3000)])


def response(G, frequencies):
    G = G.to_ss()
    direct = np.array(G.D.tolist(), dtype=float)
    return direct + (delayed_response(G.A, {0: G.B}, G.C, frequencies) if G.order else 0)


def peak(values):
    return np.linalg.norm(values, 2, axis=(1, 2)).max()


def test_the_papers_example():
    hankel, truncated, pade = (sh.reduce(PAPER_DELAYS, 4, method=name) for name in ("hankel", "truncate", "pade"))
    assert [round(result.error, 6) for result in (hankel, truncated, pade)] == [0.060323, 0.056454, 0.857484]
    assert [round(float(c), 8) for c in hankel.system.num] == [-0.01040119, 0.0327479, -0.15605842, 0.20310347]
    assert [round(float(c), 8) for c in hankel.system.den] == [1, 1.09583981, 0.92746078, 0.33794575, 0.10460096]
    assert sh.norm(sh.tf(PAPER_DELAYS) - hankel.system, "hankel") == pytest.approx(0.0512550229324204, rel=1e-9)
    assert pade.system == sh.tf("((1-s)/(1+s)) + ((1-2s)/(1+2s))") * "1/(4s^2+1.2s+1)" and pade.error_bound is None
    assert hankel.error < hankel.error_bound and truncated.error < truncated.error_bound


@settings(max_examples=10)
@given(delay_parts(), st.integers(0, 4), st.sampled_from(["hankel", "truncate", "matchdc"]))
def test_random_models(parts, order, method):
    G = sh.delay_ss(*parts)
    values = sh.hsv(G, order + 1).values
    if order and values[order] > 0.999 * values[order - 1]:
        return
    result = sh.reduce(G, order, method=method)
    assert result.order == order and (result.system.poles().real < 0).all()
    swept = peak(delayed_response(*parts, FREQUENCIES) - response(result.system, FREQUENCIES))
    assert values[order] <= result.error and swept * (1 - 1e-12) <= result.error <= swept * 1.001
    if method == "matchdc":
        np.testing.assert_allclose(result.system(0), G(0), atol=1e-11)
    if method == "hankel":
        assert sh.norm(G - result.system, "hankel") == pytest.approx(values[order], rel=1e-8)


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (TWO_CHANNELS, 4),
        ("exp(-100s)/(s+1)", 4),
        ("exp(-2s)/((s+1)(s+500))", 3),
        ([["exp(-s)/(s+1)"], ["exp(-2s)/(s+2)"]], 2),
    ],
)
def test_the_hankel_norm_of_the_optimal_error(model, order):
    result = sh.reduce(model, order, method="hankel")
    assert sh.norm(sh.tf(model) - result.system, "hankel") == pytest.approx(result.hsv[order], rel=1e-8)


def test_truncation_keeps_the_gramians_equation_for_the_first_values():
    """Which shows in the values of the truncated model."""
    result = sh.reduce(PAPER_DELAYS, 6)
    np.testing.assert_allclose(sh.hsv(result.system).values, result.hsv[:6], rtol=1e-9)


@pytest.mark.parametrize("method", ["hankel", "truncate", "matchdc"])
def test_a_tiny_error_lies_between_its_bounds(method):
    result = sh.reduce("exp(-s)/(s+1)^5", 14, method=method)
    assert result.hsv[14] < result.error < result.error_bound < 1e-5
    points = 1j * np.linspace(0, 40, 200)
    assert 0.9 * result.error < abs(result.system(points) - np.exp(-points) / (points + 1) ** 5).max() <= result.error


@pytest.mark.parametrize("method", ["hankel", "truncate", "pade"])
def test_tol_gives_the_least_order_that_meets_it(method):
    result = sh.reduce("exp(-s)/(s+1)", tol=0.15, method=method)
    assert result.error <= 0.15 < sh.reduce("exp(-s)/(s+1)", result.order - 1, method=method).error
    assert result.error_bound is None and result.notes


@pytest.mark.parametrize("method", ["hankel", "pade"])
def test_terms_without_a_delay_or_a_state_are_kept(method):
    plain, result = (sh.reduce(f"{more} exp(-s)/(s+1)", 3, method=method) for more in ("", "2s + 3 +"))
    assert result.system(2j) == pytest.approx(plain.system(2j) + 4j + 3) and result.error == pytest.approx(plain.error)
    assert len(result.plot().lines) == 3 and pickle.loads(pickle.dumps(result)).error == result.error


@pytest.mark.parametrize("gain", [1e-200, 1e200])
@pytest.mark.parametrize("method", ["hankel", "truncate", "matchdc"])
def test_the_gain_only_scales_the_result(gain, method):
    plain, scaled = (sh.reduce(sh.tf("exp(-s)/(s+1)^2") * factor, 3, method=method) for factor in (1, gain))
    assert (scaled.error / gain, scaled.error_bound / gain) == pytest.approx((plain.error, plain.error_bound), rel=1e-7)


def test_a_large_model():
    core = hard_model("lightly damped")
    result = sh.reduce(core * "exp(-0.01s)", 12)
    frequencies = abs(core.poles().imag)
    exact = response(core, frequencies) * np.exp(-0.01j * frequencies)[:, None, None]
    assert result.error == pytest.approx(peak(exact - response(result.system, frequencies)), rel=1e-4)


def test_the_pade_error_in_digits():
    result = sh.reduce("exp(-s)/(s+1)", 2, method="pade", precision=30)
    with mpmath.workdps(50):

        def gain(w):
            return 2 * abs(mpmath.sin(w / 2 - mpmath.atan(w / 2))) / mpmath.sqrt(1 + w**2)

        assert abs(result.error - gain(mpmath.findroot(lambda w: mpmath.diff(gain, w), 4.5))) < 1e-30


@settings(max_examples=10)
@given(delay_parts())
def test_norms_of_random_models(parts):
    G = sh.delay_ss(*parts)
    times, weights = gauss_rule(np.concatenate([np.arange(0, 2, 0.25), np.arange(2, 41)]))
    assert sh.norm(G, "h2") ** 2 == pytest.approx(weights @ (delayed_kernel(*parts, times) ** 2).sum(axis=(1, 2)))
    swept = peak(delayed_response(*parts, FREQUENCIES))
    assert swept * (1 - 1e-13) <= sh.norm(G, "hinf") <= swept * 1.001
    assert sh.norm(G, "hinf") == pytest.approx(float(sh.norm(G, "hinf", 20)), rel=1e-12)


def test_norms_in_closed_form():
    with mpmath.workdps(50):
        assert abs(sh.norm("(1 - exp(-s))/(s+1)", "h2", 40) ** 2 - (1 - mpmath.exp(-1))) < 1e-40
    assert sh.norm("K exp(-L s)/(s+1)") == sympy.sqrt(2 * sympy.Symbol("K") ** 2) / 2
    assert sh.norm("exp(-s)(s+2)/(s+1)", "hinf") == 2 and sh.norm("exp(-s)/(s-1)", "hinf") == np.inf
    assert sh.norm("1 + exp(-s)/(s+1)", "h2") == np.inf and sh.norm("1 + exp(-s)/(s+1)", "hinf") == pytest.approx(2)


def test_no_peak_is_too_narrow():
    G = "exp(-s)/(s+1) + 1e-4 exp(-2s)/(s^2 + 1e-8 s + 1e6)"
    assert sh.norm(G, "hinf") == pytest.approx(10, abs=1.1e-3)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (TWO_CHANNELS, {"order": 3}, "equal.*order 2 or 4"),
        (PAPER_DELAYS, {"order": 1, "method": "pade"}, "too low.*order 4"),
        (PAPER_DELAYS, {"order": 4, "precision": 30}, "double precision only"),
        (PAPER_DELAYS, {"order": 201}, "limit is 200"),
        ("exp(-s)/(s+1)", {"tol": 1e-6}, "No order up to 200"),
        ("exp(-1e-9 s)/(s+1)^2", {"order": 3}, "too coarse"),
        ("1/(s+1)", {"order": 1, "method": "pade"}, "has none"),
    ],
)
def test_refusals(model, options, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.reduce(model, **options)
