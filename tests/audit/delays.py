"""Models with input delays, against closed forms and mpmath."""

import mpmath
import numpy as np

import symhaar as sh

from .cases import assert_covered, case, doubts, stated_error


def highest(gain, frequencies):
    """The peak of a smooth gain, from its best samples."""
    samples = [gain(w) for w in frequencies]
    tops = [k for k in range(1, len(samples) - 1) if samples[k - 1] <= samples[k] >= samples[k + 1]]
    best = max(samples)
    for k in sorted(tops, key=samples.__getitem__)[-3:]:
        low, high = frequencies[k - 1], frequencies[k + 1]
        for _ in range(130):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            low, high = (left, high) if gain(left) < gain(right) else (low, right)
        best = max(best, gain(low))
    return best


@case("cancellation", quick=range(3))
def peak_of_a_difference(random):
    power, delay = int(random.integers(2, 6)), f"{random.integers(1, 10)}e-{random.integers(2, 8)}"
    lags, digits = 2 * power + int(random.integers(0, 2)), int(random.choice([0, 20]))
    with mpmath.workdps(60):
        frequencies = [mpmath.mpf(k) / 20 for k in range(100)]
        L = mpmath.mpf(delay)
        truth = highest(lambda w: abs(2 * mpmath.sin(w * L / 2)) ** power / abs(1 + 1j * w) ** lags, frequencies)
    value = sh.norm(f"(1 - exp(-{delay}s))^{power}/(s + 1)^{lags}", "hinf", digits or "double")
    assert_covered(value, truth, truth * 10.0 ** -(digits or 11))


@case("conditioning", quick=range(2))
def peak_among_ripples(random):
    first, second = sorted(random.integers(1, 30, 2) / 4 + [0, 0.1])
    damping, weight = 10.0 ** random.integers(-9, 0), random.integers(-5, 6) / 2
    with mpmath.workdps(50):
        a, b, c, d = (mpmath.mpf(str(number)) for number in (first, second, weight, damping))
        near = [1 + d * k / 4 for k in range(-30, 31)]
        frequencies = sorted({*near, *(mpmath.mpf(k) / 100 for k in range(600))})
        truth = highest(
            lambda w: abs((1 + mpmath.expj(-a * w) + c * mpmath.expj(-b * w)) / (1 - w * w + 1j * d * w)), frequencies
        )
    with doubts("may be off") as heard:
        value = sh.norm(f"(1 + exp(-{first}s) + ({weight}) exp(-{second}s))/(s^2 + {damping} s + 1)", "hinf")
    assert_covered(value, truth, max(stated_error(heard), 1e-8 * truth))


def lag_values(delay, count):
    """Of exp(-L s)/(s + 1): (1 + w^2)^(-1/2), at the roots of w L + 3 atan(w) = k pi."""
    with mpmath.workdps(60):
        values = []
        for k in range(1, count + 1):
            low, high = mpmath.mpf(0), k * mpmath.pi / delay
            for _ in range(400):
                middle = (low + high) / 2
                low, high = (
                    (middle, high) if middle * delay + 3 * mpmath.atan(middle) < k * mpmath.pi else (low, middle)
                )
            values.append(1 / mpmath.sqrt(1 + low**2))
        return values


@case("units", quick=range(4))
def values_of_a_delayed_lag(random):
    ratio, time, gain = (int(exponent) for exponent in random.integers([-20, -15, -15], [40, 16, 16]))
    result = sh.hsv(f"1e{gain} exp(-1e{ratio + time} s)/(1e{time} s + 1)", 3)
    with mpmath.workdps(60):
        truths = [value * mpmath.mpf(10) ** gain for value in lag_values(mpmath.mpf(10) ** ratio, 3)]
    assert_covered(result.values, truths, result.errors)
    assert (result.errors < 1e-12 * result.values).all()


@case("seams", quick=range(2))
def energy_of_a_difference(random):
    """(1 - exp(-L s)) times a sum of lags, either side of the size for LAPACK."""
    n, delay = int(random.choice([30, 31])), 10.0 ** random.integers(-14, 1)
    rates, ones = np.arange(1, n + 1), np.ones((n, 1))
    model = sh.delay_ss(-np.diag(rates), {0: ones, delay: -ones}, ones.T)
    with doubts("may be off") as heard:
        value = sh.norm(model, "h2")
    with mpmath.workdps(60):
        L, rates = mpmath.mpf(str(delay)), rates.tolist()
        truth = mpmath.sqrt(sum(-2 * mpmath.expm1(-p * L) / (p + q) for p in rates for q in rates))
    assert_covered(value, truth, max(stated_error(heard), 1e-8 * truth))
