"""Kim's algorithm: balanced realizations with signed sigma, and their truncation."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from support import KIM_PLANT, floats, hard_model, lag_chain, pade, state_spaces

import symhaar as sh


def assert_balanced(G, result, tolerance=1e-12):
    A, B, C = (floats(M).reshape(M.shape) for M in (result.system.A, result.system.B, result.system.C))
    S = np.diag(np.array(result.sigma, dtype=float))
    for residual, size in ((A @ S + S @ A.T + B @ B.T, B), (A.T @ S + S @ A + C.T @ C, C)):
        assert abs(residual).max(initial=0) <= tolerance * abs(size).max(initial=0) ** 2
    np.testing.assert_allclose(result.system(0.3 + 0.7j), G(0.3 + 0.7j), rtol=1e3 * tolerance, atol=1e-14)
    assert list(result.sigma) == sorted(result.sigma, reverse=True)


def test_the_signed_values_of_the_example():
    expected = "0.337858603880889557564717 0.0255013230494977255049134 0.00215115176402249155222969 "
    expected += "-0.49051107869440977462186"
    result = sh.balance(KIM_PLANT, precision=24)
    assert [mpmath.nstr(value, 24) for value in result.sigma] == expected.split()
    assert_balanced(sh.tf(KIM_PLANT), result)


def test_the_third_order_model_of_the_example():
    result = sh.reduce(KIM_PLANT, 3, method="signed")
    assert [f"{float(c):.8f}" for c in result.system.num] == ["1.96496123", "15.69475523", "8.82800662"]
    assert [f"{float(c):.8f}" for c in result.system.den[1:]] == ["17.85581174", "16.00809508", "-34.71461524"]
    assert result.error_bound is None and result.error == sh.norm(KIM_PLANT - result.system, "linf")


@pytest.mark.parametrize(
    ("model", "error", "cause"),
    [
        ("1/((s-1)(s+2))", sh.CannotBalanceError, r"-0.125 \+ 0.330719j.*sqrt\(7\).*truncate"),
        (sh.ss([[1, 0], [0, -2]], [1, 1], [[1, -1], [0, "1/10"]]), sh.CannotBalanceError, "real and positive"),
        ("1/(s (s+1)(s+2))", sh.NoGramiansError, "pole 0.*truncate"),
    ],
)
def test_models_without_a_balanced_form(model, error, cause):
    for attempt in (lambda: sh.balance(model), lambda: sh.reduce(model, 1, method="signed")):
        with pytest.raises(error, match=cause):
            attempt()


def test_the_border_of_theorem_3_1_is_decided_exactly():
    # For 1/(s-1) + r/(s+2) the discriminant of the cross Gramian is (r^2 + 68 r + 4)/16.
    with pytest.raises(sh.CannotBalanceError, match="too few eigenvectors"):
        sh.balance("1/(s-1) + (-34 + 24 sqrt(2))/(s+2)")
    inside, outside = (
        f"1/(s-1) - {digits}/(s+2)" for digits in ("0.05887450304571882875948", "0.05887450304571882875947")
    )
    with pytest.raises(sh.CannotBalanceError, match="not real"):
        sh.balance(inside)
    assert np.sign(sh.balance(outside).sigma).tolist() == [1, -1]


@given(state_spaces())
def test_random_models_are_balanced_or_refused_with_cause(G):
    try:
        result = sh.balance(G)
    except sh.NoGramiansError:
        poles = G.minimal().poles()
        assert abs(poles[:, None] + poles).min() < 1e-12
    except sh.CannotBalanceError as error:
        W = sh.gramians(G.minimal(), "double")
        values = np.linalg.eigvals(W.controllability @ W.observability)
        assert "eigenvectors" in str(error) or abs(values.imag).max() > 0 or values.real.min() < 0
    else:
        assert_balanced(G, result)
        assert sum(result.sigma < 0) == sum(G.minimal().poles().real > 0) and len(result.sigma) == G.minimal().order


@pytest.mark.parametrize(
    "model",
    [
        pade(9),
        sh.tf("(s+1)(s+2)(s-3)/((s-1)(s-2)(s+3))"),
        sh.tf([["1/(s+1)^2", 0], [0, "1/(s+1)^2"]]),
        sh.tf([["1/(s-1)", 0], [0, "1/(s-1)"]]),
        sh.tf("s/(s^2 + s + 1)"),
        sh.tf("1/(s^2 + sqrt(2) s + 1)"),
        sh.tf("3"),
        hard_model("badly scaled"),
    ],
)
def test_equal_values_and_other_special_cases(model):
    assert_balanced(model, sh.balance(model), 1e-11)


def test_tiny_values_keep_their_digits():
    np.testing.assert_allclose(sh.balance(lag_chain(20)).sigma, sh.hsv(lag_chain(20)).values, rtol=1e-14)


def test_signed_truncation_of_a_stable_model_is_the_ordinary_one():
    signed, ordinary = (sh.reduce("1/(s+1)^5", tol=0.01, method=method) for method in ("signed", "truncate"))
    assert signed.system == ordinary.system and signed.error_bound == ordinary.error_bound


def test_signed_truncation_keeps_the_number_of_unstable_poles():
    random, balanced = np.random.default_rng(0), 0
    for _ in range(25):
        G = sh.tf(random.normal(size=5).round(2), np.poly([1, -1, -1, -1, -1] * random.uniform(0.2, 5, 5)).round(2))
        try:
            result = sh.reduce(G.to_ss(), 3, method="signed")
        except sh.CannotBalanceError:
            continue
        balanced += 1
        assert sum(result.system.poles().real > 0) == 1 and result.system.order == 3
    assert balanced >= 4


def test_refusals_of_signed_truncation():
    with pytest.raises(sh.SymhaarError, match="no error bound"):
        sh.reduce(KIM_PLANT, tol=0.1, method="signed")
    with pytest.raises(sh.SymhaarError, match="split equal"):
        sh.reduce("(s+1)(s-2)(s-3)/((s-1)(s+2)(s+3))", 2, method="signed")
    assert sh.reduce(KIM_PLANT, 9, method="signed").error == 0
