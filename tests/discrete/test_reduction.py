import json

import numpy as np
import pytest
from scipy import linalg, signal
from support import shared_file

import symhaar as sh
from symhaar.cli import main

POINTS = np.array([0.3 + 1.2j, -2.0, 1j, 3.0])


def seeded(seed, n, dt=0, shape=(2, 2)):
    random = np.random.default_rng(seed)
    A = random.normal(size=(n, n))
    poles = np.linalg.eigvals(A)
    A = A * 0.9 / abs(poles).max() if dt else A - (poles.real.max() + 0.3) * np.eye(n)
    B, C, D = (random.normal(size=size) for size in ((n, shape[1]), (shape[0], n), shape))
    return sh.ss(*(M.round(3) for M in (A, B, C, D)), dt=dt)


def gramian(A, B, dt):
    return linalg.solve_discrete_lyapunov(A, B @ B.T) if dt else linalg.solve_continuous_lyapunov(A, -B @ B.T)


def truncated(G, order, Wo=1, Wi=1):
    """Enns's method by the square roots, in SciPy and in the model's own time."""
    (A, B, C, D, _), n = G.to_numpy(), G.order
    driven, seen = (G * Wi).to_numpy(), (Wo * G).to_numpy()
    P, Q = gramian(driven.A, driven.B, G.dt)[-n:, -n:], gramian(seen.A.T, seen.C.T, G.dt)[:n, :n]
    L, R = (linalg.sqrtm(W).real for W in (P, Q))
    U, values, V = linalg.svd(R @ L)
    left, right = (R @ U[:, :order] / values[:order] ** 0.5).T, L @ V[:order].T / values[:order] ** 0.5
    return sh.ss(left @ A @ right, left @ B, C @ right, D, dt=G.dt), values


@pytest.mark.parametrize(("n", "dt"), [(5, 0), (5, 0.1), (32, 0), (32, 0.1)])
@pytest.mark.parametrize("sides", ["", "o", "i", "oi"])
def test_truncation_is_that_of_the_models_own_gramians(n, dt, sides):
    G = seeded(n, n, dt)
    Wo, Wi = (seeded(seed, 2, dt) if side in sides else None for seed, side in enumerate("oi"))
    result, (theirs, values) = sh.reduce(G, 3, output_weight=Wo, input_weight=Wi), truncated(G, 3, Wo or 1, Wi or 1)
    assert result.system(POINTS) == pytest.approx(theirs(POINTS), rel=1e-7) and result.system.D == G.D
    assert result.hsv.values[:4] == pytest.approx(values[:4], rel=1e-8)
    assert result.error == pytest.approx(sh.peak_gain((Wo or 1) * (G - result.system) * (Wi or 1)).gain, rel=1e-7)


@pytest.mark.parametrize("method", ["truncate", "matchdc", "hankel"])
def test_what_is_not_stable_stays_exactly(method):
    kept, rest = sh.tf("1/(z + 1)^2 + 3/(z - 1) + 1/(z - 2) + z"), sh.tf("1/(z^2 (z - 0.5)(z + 0.3))")
    for G in (kept + rest, (kept + rest).to_ss()):
        result = sh.reduce(G, 6, method=method)
        change = (G.to_tf() - result.system.to_tf()).minimal()
        assert change.is_stable and result.error == pytest.approx(sh.norm(change, "hinf"), rel=1e-11)
        assert result.error <= result.error_bound and result.order == 6
    with pytest.raises(sh.SymhaarError, match="4 poles outside the unit circle or on it"):
        sh.reduce(G, 3)


def test_a_balanced_model_has_discrete_gramians():
    for G in (seeded(1, 4, 0.1), sh.c2d("1/(s + 1)^4", 1e-6)):
        balanced = sh.balance(G)
        W = sh.gramians(balanced.system, "double")
        for each in (W.controllability, W.observability):
            assert each == pytest.approx(np.diag(balanced.sigma), abs=1e-13 * balanced.sigma[0])


def test_a_long_fir_filter():
    taps = signal.firwin(200, 0.05)
    G = sh.tf(taps, [1], variable="z^-1")
    values, result = sh.hsv(G), sh.reduce(G, 20)
    assert (abs(values.values - linalg.svdvals(linalg.hankel(taps[1:]))) <= values.errors + 1e-15).all()
    gap = abs(
        np.fft.rfft(taps, 2**13)[::4] - sh.frequency_response(result.system, np.linspace(0, np.pi, 1025)).values
    ).max()
    assert 0.99 * result.error < gap <= result.error * (1 + 1e-6) <= result.error_bound and result.order == 20


def test_slicots_weighted_example():
    data = json.loads(shared_file("slicot-weighted.json").read_text())
    G, W = (sh.ss(*(each[name] for name in "ABCD")) for each in (data, data["output_weight"]))
    result, expected = sh.reduce(G, 2, output_weight=W), data["expected"]
    assert result.hsv.values[1:] == pytest.approx(list(map(float, expected["hsv"])), abs=5e-5)
    assert result.system(POINTS) == pytest.approx(sh.ss(*(expected[name + "r"] for name in "ABCD"))(POINTS), rel=1e-4)


def test_two_weights_may_cost_stability_and_the_variant_cannot():
    G, W = sh.tf("(8s^2 + 6s + 2)/(s^3 + 4s^2 + 5s + 2)"), {"input_weight": "1/(s + 3)", "output_weight": "1/(s + 4)"}
    with pytest.warns(sh.SymhaarWarning, match='method="stable"'):
        assert not sh.reduce(G, 1, **W).system.is_stable
    assert sh.reduce(G, 1, method="stable", **W).system.is_stable


def test_a_weight_that_reaches_only_some_states():
    G = sh.tf([["1/((s + 1)(s + 2))", "1/((s + 3)(s + 4))"]])
    result = sh.reduce(G, 3, input_weight=[[1], [0]])
    assert result.order == 2 and result.hsv.values[2:].tolist() == [0, 0] and result.error < 1e-15


@pytest.mark.parametrize(("n", "dt"), [(6, 0), (6, 0.5), (32, 0), (32, 0.5)])
def test_slow_poles_stay(n, dt):
    G = seeded(n + 1, n, dt)
    rates = np.log(abs(G.poles())) / dt if dt else G.poles().real
    slow = G.poles()[rates >= (border := rates[1] - 1e-3)]
    result = sh.reduce(G, len(slow) + 1, keep_right_of=border)
    assert abs(result.system.poles()[:, None] - slow).min(axis=0).max() < 1e-11
    assert (
        sh.peak_gain(G - result.system).gain == pytest.approx(result.error, rel=1e-7)
        and result.error <= result.error_bound
    )


@pytest.mark.parametrize("G", [seeded(3, 5, 0, (1, 1)) * "1/(s - 1)", seeded(3, 5, 1, (1, 1)).to_tf() * "z/(z^2 - 1)"])
def test_the_coprime_error_bounds_the_chordal_distance(G):
    result, w = sh.reduce(G, 4, method="coprime"), np.geomspace(1e-2, 3, 200)
    a, b = (sh.frequency_response(each, w).values for each in (G, result.system))
    chordal = abs(a - b) / np.sqrt((1 + abs(a) ** 2) * (1 + abs(b) ** 2))
    assert result.error / 20 < chordal.max() <= result.error <= result.error_bound and result.hsv[0] < 1


def test_a_controller_for_a_plant_with_a_delay():
    K, P = sh.tf("20 (s + 1)/((s + 3)(s + 40))"), sh.tf("exp(-s)/(s (s + 1))")
    result = sh.reduce_controller(K, P, 1)
    assert result.loop_is_stable is sh.feedback(P, result.system).is_stable is True
    assert result.margins.phase == sh.margins(P * result.system).phase != result.margins_before.phase
    with pytest.raises(sh.SymhaarError, match="given as -K"):
        sh.reduce_controller(-K, P, 1)


def test_a_border_far_to_the_left_keeps_all_but_the_pole_at_0():
    result = sh.reduce("1/((z + 0.99)(z - 0.5) z)", 2, keep_right_of=-1e9)
    assert result.system.poles().tolist() == [-0.99, 0.5]


def test_a_sampled_pole_on_the_border_is_kept():
    held = sh.c2d("1/((s + 0.4)(s + 1)(s + 2)(s + 3))", 0.1)
    assert sh.reduce(held, 2, keep_right_of=-0.4).system.poles()[0] == pytest.approx(np.exp(-0.04), rel=1e-15)


def test_coprime_factors_name_a_hidden_pole():
    assert "hides 1 pole" in sh.reduce("(s - 1)/((s - 1)(s + 2)(s + 3))", 2, method="coprime").notes[0]


def test_weights_on_the_command_line(capsys):
    assert (
        main(
            [
                "reduce",
                "1/((s + 0.01)(s + 1)(s + 2))",
                "--order",
                "2",
                "--weight-in",
                "1/(s + 9)",
                "--keep-right-of",
                "-0.1",
            ]
        )
        == 0
    )
    result = sh.reduce("1/((s + 0.01)(s + 1)(s + 2))", 2, input_weight="1/(s + 9)", keep_right_of=-0.1)
    assert str(result.system) in capsys.readouterr().out
