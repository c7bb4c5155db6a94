"""Margins and step figures, against closed forms."""

import mpmath
import numpy as np
import sympy

import symhaar as sh

from .cases import assert_covered, case


@case("units", quick=range(3))
def margins_of_a_chain_of_lags(random):
    n, rate, gain = (
        int(random.integers(3, 40)),
        sympy.Integer(10) ** int(random.integers(-12, 13)),
        int(random.integers(2, 9)),
    )
    m = sh.margins(sh.zpk([], [-rate] * n, gain * rate**n))
    with mpmath.workdps(50):
        angles = [mpmath.pi * k / n for k in range(1, (n + 1) // 2, 2)]
        truths = [(mpmath.sec(angle) ** n / gain, mpmath.tan(angle) * mpmath.mpmathify(rate)) for angle in angles]
    assert_covered(m.gains, truths, m.error * np.array(truths))
    assert m.stable == (truths[0][0] - 1 > 1e-40)  # four lags with the gain 4 are on the border


@case("conditioning", quick=range(3))
def step_figures_of_a_chain_of_lags(random):
    """Poles that differ by little give huge terms that cancel."""
    n, rate, gap = (
        int(random.integers(2, 9)),
        sympy.Integer(10) ** int(random.integers(-9, 10)),
        sympy.Rational(1, 10**18),
    )
    i = sh.step_info(sh.zpk([], [-rate * (1 + k * gap * random.integers(2)) for k in range(n)], -1))
    with mpmath.workdps(30):
        reaches = (
            lambda t, level=level: mpmath.gammainc(n, 0, t, regularized=True) - mpmath.mpf(level)
            for level in ("0.1", "0.9", "0.98")
        )
        low, high, settled = (
            mpmath.findroot(each, (0, 40), solver="bisect") / mpmath.mpmathify(rate) for each in reaches
        )
        assert_covered([i.rise_time, i.settling_time], [high - low, settled], i.error * settled)
    assert i.overshoot == i.undershoot == 0
