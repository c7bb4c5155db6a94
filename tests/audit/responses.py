"""Step and free responses in doubles, dense and sparse, against modes and closed forms."""

import math

import mpmath
import numpy as np
from scipy import sparse, special

import symhaar as sh

from .cases import assert_covered, case, doubts
from .inputs import MISS, decimal, mp


def simulated(*arguments, **keywords):
    with doubts(MISS):
        return sh.simulate(*arguments, **keywords)


def check(r, truth, what, useful=None):
    """`truth` takes an mpf."""
    last = len(r.time) - 1
    places = [0, 1, 2, *range(last // 6, last, last // 6), last]
    with mpmath.workdps(50):
        truths = [truth(mp(r.time[-1]) * k / last) for k in places]
        assert_covered(r.outputs[0, places], truths, r.error_estimate, what)
    assert useful is None or r.error_estimate <= useful * max(map(abs, truths)), f"{what}: {r.error_estimate}"


def modal_step(poles, b, c):
    def truth(t):
        terms = ((mp(p), mp(x) * mp(y)) for p, x, y in zip(poles, b, c, strict=True) if x and y)
        return sum(gain * (mpmath.expm1(p * t) / p if p else t) for p, gain in terms)

    return truth


@case("seams", quick=(0, 1, 2))
def a_state_in_other_units(random):
    n = int(random.choice([30, 31, 499, 500, 500, 501, 2000, 2001]))
    poles, b, c = -np.linspace(1, 10 ** random.uniform(0.3, 4), n), np.ones(n), np.zeros(n)
    if random.integers(3) == 0:
        poles[:] = -1
    scale = 10.0 ** random.choice([-30, -15, -15, -12, -8, 8, 15])
    poles[-1], b[-1], c[-1], c[0] = random.choice([-0.1, 0, 2, -300]), scale, 1 / scale, random.integers(2)
    r = simulated(sh.ss(sparse.diags(poles), b, c))
    check(r, modal_step(poles, b, c), f"{n} states, pole {poles[-1]}, scale {scale}", 1e-8)


@case("hidden and weak modes", quick=(0, 1))
def a_weak_mode_that_grows(random):
    n = int(random.choice([5, 40, 600, 2500]))
    poles, b, c = -np.linspace(1, 50, n), np.ones(n), np.ones(n) / n
    poles[-1] = random.choice([0, 20, 45, 90, 300])
    b[-1], c[-1] = random.choice([0, 1e-15, 1e-40, math.exp(-poles[-1])]), random.choice([1, 1e-15])
    r = simulated(sh.ss(sparse.diags(poles), b, c))
    check(r, modal_step(poles, b, c), f"{n} states, pole {poles[-1]}, b {b[-1]}, c {c[-1]}")


@case("units", quick=(0,))
def a_rod_in_any_units(random):
    """Heat conduction, whose modes are sines."""
    n = int(random.choice([60, 500, 3000]))
    source, sensor = map(int, random.integers(n, size=2))
    rate, gain, level = 2.0 ** random.choice([-50, 0, 50]), *(2.0 ** random.choice([-300, -50, 0, 50, 300], 2))
    units = 2.0 ** (random.integers(-40, 41, n) * random.integers(2))
    A = sparse.diags(units) @ sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(n, n)) @ sparse.diags(1 / units)
    b, c = np.eye(1, n, source)[0] * units * gain, np.eye(1, n, sensor)[0] / units
    r = simulated(sh.ss(A * rate, b * rate, c), level, n * n * random.uniform(0.02, 1) / rate)
    with mpmath.workdps(50):
        angles = [k * mpmath.pi / (n + 1) for k in range(1, n + 1)]
        modes = [
            (4 * mpmath.sin(x / 2) ** 2, mpmath.sin(x * (source + 1)) * mpmath.sin(x * (sensor + 1))) for x in angles
        ]

    def truth(t):
        return sum(w * (1 - mpmath.exp(-p * rate * t)) / p for p, w in modes) * 2 / (n + 1) * gain * level

    check(r, truth, f"{n} states, from {source} to {sensor}, {rate}, {gain}, {level}, {units[0]}")


@case("conditioning", quick=(0,))
def a_front_that_travels(random):
    """A chain of lags, far from normal. Each stage multiplies by `gain`."""
    n, gain = int(random.choice([40, 120, 500, 2100])), random.choice([1, 1, 0.5, 1.25])
    sensor = int(random.integers(min(n, 400)))
    t_end = float(decimal(random, 0.5 * (sensor + 1), 2 * (sensor + 1), 3))
    A = sparse.diags([gain, -1.0], [-1, 0], shape=(n, n))
    r = simulated(sh.ss(A, np.eye(n, 1), np.eye(1, n, sensor)), 1, t_end)
    what = f"{n} states, sensor {sensor}, gain {gain}, to {t_end}"
    check(r, lambda t: mp(gain) ** sensor * mpmath.gammainc(sensor + 1, 0, t, regularized=True), what)


@case("conditioning", quick=(0, 1, 2))
def an_oscillator_over_many_periods(random):
    """Its one dominant error is the phase. Other states may stand before it."""
    w, damping = f"{10 ** random.uniform(1, 6):.6g}", random.choice([0, 1e-12, 1e-3])
    n = int(random.choice([2, 3, 4, 7, 31, 33, 500]))
    A = -np.eye(n)
    A[-2:, -2:] = [[-damping, float(w)], [-float(w), -damping]]
    with doubts(MISS):
        r = sh.simulate(sh.ss(A, np.ones(n), np.eye(1, n, n - 1)), 0, 1, x0=np.eye(n)[-1], tol=1e-4)
    check(r, lambda t: mpmath.exp(-mp(damping) * t) * mpmath.cos(mp(w) * t), f"{n} states, {w}, {damping}", 1e-2)


@case("cancellation", quick=(0, 1))
def modes_that_nearly_cancel(random):
    n, gap = int(random.choice([2, 3, 31, 40, 500])), 10.0 ** -random.integers(6, 15)
    poles, b, c = -(10 ** random.uniform(-1, random.choice([1, 17]), n)), random.normal(size=n), np.zeros(n)
    poles[1], b[1], c[:2] = poles[0] * (1 + gap), b[0], [1, -1]
    r = simulated(sh.ss(sparse.diags(poles), b, c))
    check(r, modal_step(poles, b, c), f"{n} states, gap {gap}, pole {poles[0]}")


@case("seams", quick=(0,))
def a_series_of_a_state_in_other_units(random):
    n, scale = int(random.choice([30, 31, 499, 500])), 10.0 ** random.choice([-15, 15])
    poles, b, c = -np.linspace(1, 2, n), np.ones(n), np.zeros(n)
    poles[-1], b[-1], c[-1] = -(10 ** random.uniform(-1, 4)), scale, 1 / scale
    basis = [sh.Haar(64), sh.Legendre(4, 5), sh.BlockPulse(7), sh.Walsh(1)][random.integers(4)]
    r = sh.simulate(sh.ss(sparse.diags(poles), b, c), basis=basis)
    truths = special.expm1(poles[-1] * r.time) / poles[-1]
    assert_covered(r.outputs[0], truths, r.error_estimate, f"{n} states, {basis}")
    assert r.error_estimate <= 2 * abs(r.outputs[0] - truths).max() + 1e-9 * abs(truths).max()
