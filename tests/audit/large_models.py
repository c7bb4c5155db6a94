"""Models on either side of the sizes at which LAPACK takes over, and at which digits can no longer rescue it."""

import mpmath
import numpy as np
from scipy import linalg

import symhaar as sh
from symhaar.reduction import details_of

from .cases import assert_covered, case, doubts, stated_error
from .modal import DIGITS, modal, precise, response

POOR = "may be off by"
OPEN = "cannot tell|cannot confirm"


def check_values(known, count=12, sharp=1e-6):
    with doubts(POOR):
        result = sh.hsv(known.model, count)
    truth = [mpmath.inf] * known.unstable() + known.hankel_values(count - known.unstable())
    largest = truth[known.unstable()]
    assert_covered(result.values, truth, result.errors + 1e-24 * float(largest), "hsv")
    assert result.errors.max() <= sharp * largest
    return result


def check_norm(model, kind, truth):
    with doubts(POOR) as texts:
        value = sh.norm(model, kind, "double")
    assert (value == np.inf) == (truth == mpmath.inf), f"{kind}: {value} is given for {truth}"
    assert_covered(value, truth, stated_error(texts) or 1e-8 * truth, kind)


def check_reduction(known, order, method):
    with doubts(POOR + "|resolves this model only") as texts:
        result = sh.reduce(known.model, order, method=method)
        error = result.error
    fastest = max(map(abs, known.poles))
    frequencies = [fastest * 10.0**k for k in range(-6, 3)] + [details_of(result).peak.frequency] * (
        details_of(result).peak.frequency < np.inf
    )
    frequencies += [p.imag + k * p.real for p in known.poles if p.imag > 0 for k in (-1, 0, 1)]
    system = result.system.to_ss()
    seen = max(abs(known.value(1j * w) - response(system, mpmath.mpc(0, w))) for w in map(mpmath.mpf, frequencies))
    seen = max(seen, abs(precise(system.D[0, 0])))
    assert seen <= result.error_bound
    assert_covered(error, seen, stated_error(texts) or 0.01 * error, "the error of the reduction")
    return result


@case("seams", quick=(0, 10))
@mpmath.workdps(DIGITS)
def every_result_at_the_seams(random):
    known = modal(random, int(random.choice([30, 31, 100, 101, 300, 301])))
    check_values(known)
    check_norm(known.model, "h2", known.h2())
    check_norm(known.model, str(random.choice(["hinf", "linf"])), known.peak())
    check_reduction(known, int(random.integers(1, 4)), str(random.choice(["truncate", "matchdc", "hankel"])))
    with doubts(POOR):
        poles = known.model.poles()
    assert_covered(poles, sorted(known.poles, reverse=True), known.model.pole_errors(), "poles")


@case("conditioning", quick=(0, 8))
@mpmath.workdps(DIGITS)
def small_values_beside_a_sharp_resonance(random):
    known = modal(random, int(random.choice([101, 140, 301])), resonance=int(10 ** random.uniform(4, 6.5)))
    result = check_values(known, sharp=1e-3)
    assert result.errors[3] < 1e-2 * result.values[3]
    method = str(random.choice(["truncate", "matchdc", "hankel"]))
    assert check_reduction(known, int(random.integers(4, 8)), method).order >= 4
    check_norm(known.model, "hinf", known.peak())
    check_norm(known.model, "h2", known.h2())


@case("units", quick=(0,))
@mpmath.workdps(DIGITS)
def balanced_models(random):
    known = modal(random, int(random.choice([101, 301])))
    with doubts(POOR + "|leaves out"):
        result = sh.balance(known.model)
    truth = known.hankel_values(len(result.sigma))
    assert_covered(result.sigma, truth, result._error, "sigma")
    assert_covered(response(result.system, 0), known.value(0), 1e-6 * truth[0], "the DC gain")


@case("hidden and weak modes", quick=(0, 1, 2, 5))
@mpmath.workdps(DIGITS)
def a_hidden_or_weak_mode_that_is_not_stable(random):
    size, mixed = int(random.choice([31, 101, 301])), bool(random.integers(2))
    reach = [None, None, -15, 0][random.integers(4)]
    known = modal(random, size, first=int(random.choice([0, 700])), reach=reach, mixed=mixed)
    kind = str(random.choice(["h2", "hinf", "linf", "hankel"]))
    with doubts(OPEN) as texts:
        value, order = sh.norm(known.model, kind), sh.reduce(known.model, 3).hsv.values.tolist().count(np.inf)
    if texts:
        assert mixed and size > 100
        return
    assert order == known.unstable() and (kind == "linf" or (value == np.inf) == (order > 0))
    check_values(known, 6)
    check_norm(known.model, "h2", known.h2())
    if reach != 0:
        check_norm(known.model, "linf", known.peak())


@case("hidden and weak modes", quick=(0, 1))
@mpmath.workdps(DIGITS)
def an_integrator_in_a_descriptor_model(random):
    size, is_hidden = int(random.choice([31, 40, 101])), bool(random.integers(2))
    A, E = np.diag(-np.arange(size)), np.diag([1] * (size - 2) + [0, 0])
    B, C = np.ones((size, 1), dtype=int), np.ones((1, size), dtype=int)
    B[0] = not is_hidden
    for _ in range(3 * size):
        (i, j), (k, m) = (random.choice(size, 2, replace=False) for _ in range(2))
        for matrix in (A, E, B):
            matrix[i] += matrix[j]
        for matrix in (A, E, C):
            matrix[:, k] -= matrix[:, m]
    with doubts(OPEN + "|" + POOR) as texts:
        value = sh.norm(sh.ss(A, B, C, E=E), "hinf")
    truth = mpmath.harmonic(size - 1) if is_hidden else mpmath.inf
    if size <= 100 or not any("cannot tell" in text for text in texts):
        assert (value < np.inf) == is_hidden
        assert_covered(value, truth, stated_error(texts) or 1e-8 * truth)


@case("conditioning", quick=(1, 2, 5))
@mpmath.workdps(DIGITS)
def gramians_with_poles_far_apart(random):
    size = int(random.choice([30, 31, 101, 301]))
    rates, b = random.integers(100, 200, size) / 100, random.integers(1, 9, size) * 1.0
    slow, fast = random.choice(size, 2, replace=False)
    power = int(random.integers(5, 13))
    rates[slow], rates[fast], b[slow] = float(f"1e-{2 * power}"), 10.0 ** random.integers(0, 9), float(f"1e-{power}")
    with doubts(POOR):
        result = sh.gramians(sh.ss(-np.diag(rates), b, b), "double")
    p, q = (np.array([precise(x) for x in row.tolist()]) for row in (rates, b))
    rows = [slow, fast, int(random.integers(size))]
    truth = np.outer(q[rows], q) / (p[rows, None] + p)
    for W in (result.controllability, result.observability, result.cross):
        assert_covered(W[rows], truth, result.error_estimate * abs(W).max(), "a Gramian")
    assert result.error_estimate < 1e-8


@case("conditioning", quick=(0, 1))
@mpmath.workdps(DIGITS)
def convection(random):
    """Far from normal, with a positive impulse response: the peak is the DC gain."""
    size, below, above = int(random.choice([31, 100, 101, 301])), int(random.integers(2, 9)), 1
    A = below * np.eye(size, k=-1) - (below + above) * np.eye(size) + above * np.eye(size, k=1)
    G = sh.ss(A, np.eye(size)[0], np.eye(size)[-1])
    truth = mpmath.mpf(below ** (size - 1) * (below - above)) / (below ** (size + 1) - above ** (size + 1))
    check_norm(G, str(random.choice(["hinf", "linf"])), truth)
    poles = [2 * mpmath.sqrt(below) * mpmath.cospi(mpmath.mpf(k + 1) / (size + 1)) - below - above for k in range(size)]
    assert_covered(G.poles(), poles, G.pole_errors(), "poles")
    assert G.pole_errors().max() < 1e-8


@case("conditioning", quick=(0,))
def poles_of_a_hidden_jordan_block(random):
    size, block = int(random.choice([101, 301])), int(random.integers(3, 12))
    A = np.diag(-1.0 - np.arange(size) * (np.arange(size) >= block)) + np.diag(np.arange(size - 1) < block - 1, 1)
    u, v = np.zeros((2, size))
    u[::2], v[1::2] = 1, random.choice([-1, 1], size // 2)
    for left, right in ((u, v), (v, u)):
        A = (np.eye(size) + np.outer(left, right)) @ A @ (np.eye(size) - np.outer(left, right))
    G = sh.ss(A, np.ones(size), np.ones(size))
    with doubts(POOR) as texts:
        poles = G.poles()
    truth = np.append(-1, -1.0 - np.arange(block, size))
    distances = abs(poles[:, None] - truth).min(axis=1)
    assert (distances <= G.pole_errors()).all() and (distances <= (stated_error(texts) or 1e-8 * abs(poles))).all()


@case("hidden and weak modes", quick=(0, 1, 2), refusal="no digit of G")
@mpmath.workdps(DIGITS)
def the_value_at_or_near_a_pole(random):
    size, reach = int(random.choice([30, 31, 101, 301])), [None, -15, -30, 0][random.integers(4)]
    known = modal(random, size, first=3, reach=reach, mixed=size < 300 and bool(random.integers(2)), units=False)
    power = int(random.choice([3, 12, 20, 40]))
    point = "3" if reach is None else f"3 + 1e-{power}"
    with doubts(POOR) as texts:
        value = known.model(point, "double")
    truth = known.value(3 + (reach is not None) * mpmath.mpf(10) ** -power)
    unit = 1 if any("no right digit" in text for text in texts) else abs(value)
    assert_covered(value, truth, (stated_error(texts) or 1e-8) * unit, "G(s)")


@case("units", quick=(1, 3, 5), refusal="range")
@mpmath.workdps(DIGITS)
def gains_at_the_ends_of_the_range(random):
    size, power = int(random.choice([8, 31, 301])), int(random.choice([-295, -200, -158, -150, 140]))
    rates, unit = 1 + np.arange(size) % 6, float(f"1e{power}")
    G, scale = sh.ss(-np.diag(rates), np.full(size, unit), np.full(size, unit)), precise(unit) ** 2
    gain = scale * mpmath.fsum(1 / mpmath.mpf(int(rate)) for rate in rates)
    check_norm(G, "hinf", gain)
    with doubts(POOR):
        values = sh.hsv(G)
    assert_covered(2 * mpmath.fsum(values.values), gain, 2 * mpmath.fsum(values.errors), "twice the sum of the values")
    with doubts(POOR) as texts:
        assert_covered(G(0), gain, 1e-8 * gain + 2.3e-308)
    assert texts or gain > 1e-308
    with doubts(POOR) as texts:
        W = sh.gramians(G, "double")
    assert (texts and scale < 1e-299) or abs(W.cross[0, 0] - scale / 2) <= W.error_estimate * scale / 2


@case("rounded structure", quick=(0, 1, 2, 3))
def structure_after_an_orthogonal_change(random):
    size, pole = int(random.choice([3, 6, 12, 31, 101])), float(random.choice([0, 0, 0.7]))
    A, (b, c) = np.diag([pole, *-np.linspace(1, 5, size - 1)]), random.uniform(0.5, 2, (2, size))
    b[0] *= not pole and random.integers(2)
    Q = linalg.qr(random.normal(size=A.shape))[0]
    G = sh.ss(Q @ A @ Q.T * 10.0 ** random.choice([-15, 0, 15]), Q @ b, c @ Q.T)
    tasks = [lambda: sh.hsv(G), lambda: sh.norm(G, "hinf"), lambda: sh.norm(G, "h2", "double"), lambda: sh.reduce(G, 2)]
    if not pole:
        tasks.append(lambda: sh.gramians(G, "double"))
    with doubts(f"last digits|{OPEN}|{POOR}") as texts:
        tasks[random.integers(len(tasks))]()
    assert any("last digits" in text for text in texts)
