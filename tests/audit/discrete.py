"""Discrete time and controllers, against modes in mpmath."""

import mpmath
import numpy as np
import sympy

import symhaar as sh

from .cases import assert_covered, case, doubts


def lags(random):
    """A sum of lags in any unit of time, and a sample time from far below the fastest to above the slowest."""
    unit, n = sympy.Integer(10) ** int(random.integers(-9, 10)), int(random.integers(4, 8))
    rates = [unit * int(k) / 7 for k in random.choice(np.arange(1, 200), n, replace=False)]
    gains = [int(k) for k in random.integers(1, 9, n)]
    model = sh.ss(sympy.diag(*(-r for r in rates)), rates, gains)
    return (
        model if random.integers(2) else model.to_tf(),
        rates,
        gains,
        sympy.Integer(10) ** int(random.integers(-9, 0)) / unit,
    )


@case("conditioning", quick=range(3))
def a_held_model_keeps_its_modes(random):
    model, rates, gains, dt = lags(random)
    held = sh.c2d(model, dt)
    with mpmath.workdps(120):
        poles = [mpmath.exp(mpmath.mpmathify(-r * dt)) for r in rates]
        weights = [g * (1 - p) for g, p in zip(gains, poles, strict=True)]
        pairs = list(zip(poles, weights, strict=True))
        # The model is symmetric, so both Gramians are this matrix.
        W = mpmath.matrix([[mpmath.sqrt(a * b) / (1 - p * q) for p, a in pairs] for q, b in pairs])
        values, energy = (
            sorted(mpmath.eigsy(W, eigvals_only=True), reverse=True),
            sum(a * b / (1 - p * q) for p, a in pairs for q, b in pairs),
        )
        w = mpmath.mpf(float(random.uniform(0, 3) * 10.0 ** random.integers(-9, 1) / dt))
        value = sum(a / (mpmath.expj(mpmath.mpf(repr(float(w))) * mpmath.mpmathify(dt)) - p) for p, a in pairs)
        assert_covered(sh.hsv(held).values, values, 1e-14 * np.array(values))
        assert_covered(sh.norm(held, "h2", "double") ** 2, energy, 1e-15 * energy)
        assert_covered(sh.frequency_response(held, [float(w)]).values, value, 1e-15 * abs(value))
        response = sh.simulate(held, 1, 40 * dt)
        truths = [sum(g * (1 - p**k) for g, p in zip(gains, poles, strict=True)) for k in range(41)]
        assert_covered(response.outputs[0], truths, response.error_estimate)
    result = sh.reduce(held, 2)
    assert result.system.is_stable and values[2] <= result.error <= result.error_bound
    assert_covered(sh.d2c(held).poles(), sorted((-r for r in rates), reverse=True), 1e-14 * max(rates))


@case("seams", quick=range(2))
def an_fir_filter_of_any_length(random):
    n = int(random.choice([8, 31, 32, 101, 102]))
    taps = (random.normal(size=n) * 10.0 ** random.integers(-20, 21)).astype(float)
    G, scale = sh.tf(taps, [1], variable="z^-1"), abs(taps).max()
    with doubts("last digits|may be off"):
        h = sh.hsv(G, 5)
        truths = np.linalg.svd(np.array([np.pad(taps[k:], (0, k - 1)) for k in range(1, n)]), compute_uv=False)
        assert_covered(h.values, truths[:5], h.errors + n * 1e-15 * truths[0])
        assert_covered(sh.norm(G, "h2", "double"), np.linalg.norm(taps), 1e-8 * scale)
        response = sh.impulse_response(G, n - 1)
    assert_covered(response.outputs[0], taps, response.error_estimate)


@case("hidden and weak modes", quick=range(2), refusal="too low")
def the_verdict_on_a_reduced_controller(random):
    dt, n = [0, 1][random.integers(2)], 4
    A, B, C = (random.normal(size=shape).round(2) for shape in ((n, n), (n, 1), (1, n)))
    solve = sh.dare if dt else sh.care
    F, L = solve(A, B, 1).gain.round(9), solve(A.T, C.T, 1).gain.T.round(9)
    P, K = sh.ss(A, B, C, dt=dt), sh.ss((A - B @ F - L @ C).round(11), L, F, dt=dt)
    with doubts("not stable|last digits"):
        result = sh.reduce_controller(
            K, P, 3, method=random.choice(["truncate", "stable", "coprime", "matchdc"]).item()
        )
    r = result.system
    whole = sympy.Matrix(sympy.BlockMatrix([[P.A - P.B * r.D * P.C, -P.B * r.C], [r.B * P.C, r.A]]))
    with mpmath.workdps(80):
        poles = mpmath.eig(mpmath.matrix(whole.tolist()), right=False)
        assert result.loop_is_stable == all(abs(p) < 1 if dt else p.real < 0 for p in poles)
