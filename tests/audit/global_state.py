"""Answers must not depend on other threads, or on the settings of NumPy, mpmath and FLINT."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import flint
import mpmath
import numpy as np

import symhaar as sh

from .cases import assert_covered, case


def _lags(random):
    """b/(s + a) has the one value b/(2a), and the peak gain b/a."""
    return [tuple(map(int, random.integers(1, 10**6, 2))) for _ in range(8)]


@contextmanager
def _frequent_switches():
    """At the usual interval, a short call ends before another thread gets to run."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        yield
    finally:
        sys.setswitchinterval(before)


@case("global state")
def threads_at_mixed_precisions(random):
    def answer(job):
        (a, b), digits = job
        model = f"{b} (s + {a + 1})/((s + {a})(s + {a + 1}))"
        return sh.hsv(model, precision=digits), sh.reduce(model, 0, precision=digits).error

    jobs = [(lag, int(random.integers(5, 150))) for lag in _lags(random)]
    before = mpmath.mp.prec, flint.ctx.prec
    with _frequent_switches(), ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(answer, jobs))
    assert (mpmath.mp.prec, flint.ctx.prec) == before
    with mpmath.workdps(200):
        for ((a, b), digits), (values, error) in zip(jobs, answers, strict=True):
            assert_covered(values.values, [mpmath.mpf(b) / (2 * a), 0], values.errors, "values")
            assert_covered(error, mpmath.mpf(b) / a, error * mpmath.mpf(10) ** -digits, "error")


@contextmanager
def _odd_settings(random):
    before, flint.ctx.prec = flint.ctx.prec, int(random.integers(2, 300))
    printing = np.printoptions(legacy=["1.13", False][random.integers(2)], precision=int(random.integers(1, 9)))
    try:
        with printing, mpmath.workprec(int(random.integers(2, 300))), np.errstate(all="raise"):
            yield
    finally:
        flint.ctx.prec = before


@case("global state", quick=range(4))
def odd_settings(random):
    a, b = 10 ** random.uniform(-3, 3, 2)
    with _odd_settings(random):
        values = sh.hsv(sh.ss(np.array([[-a]]), np.array([b]), [1]), precision=30)
        response = sh.simulate(sh.tf([b], np.array([1, a])), 1, 1)
        end = response.at(1)[0]
    with mpmath.workdps(60):
        a, b = (mpmath.mpf(repr(float(number))) for number in (a, b))
        assert_covered(values.values, b / (2 * a), values.errors, "value")
        assert_covered(end, -b / a * mpmath.expm1(-a), response.error_estimate, "response")
