"""Fractional matrices and series in doubles, and tables of convergence, against formulas in mpmath."""

import mpmath
import numpy as np

import symhaar as sh

from .cases import assert_covered, case, doubts

EPSILON = np.finfo(float).eps


def fractional_order(random, most):
    hundredths = int(random.integers(1, 100 * most))
    return (hundredths + (hundredths % 100 == 0)) / 100


def pulse_row(order, width, cells):
    powers = [0, *(mpmath.mpf(j) ** (order + 1) for j in range(cells + 1))]
    return np.diff(np.array(powers), 2) * width**order / mpmath.gamma(order + 2)


@case("cancellation", quick=(0,))
def entries_of_haar_and_walsh_matrices(random):
    basis = random.choice([sh.Haar, sh.Walsh])(2 ** int(random.integers(3, 9)))
    order, t_end, w = fractional_order(random, 4), f"1e{random.integers(-12, 13)}", basis.cells
    P, H = basis.integration(order, t_end, "double"), basis.matrix("double")
    with mpmath.workdps(80):
        row = pulse_row(mpmath.mpf(str(order)), mpmath.mpf(t_end) / w, w)
        for i, j in [(0, w - 1), (w // 2, w - 1), *random.integers(0, w, (6, 2))]:
            overlaps = np.correlate(H[j], H[i], "full")[w - 1 :]
            truth = mpmath.fdot(row, overlaps.tolist()) / (H[j] @ H[j])
            assert_covered(P[i, j], truth, 2 * EPSILON * abs(truth), f"{basis} {order} ({i}, {j})")


@case("cancellation", quick=(0,))
def far_blocks_of_legendre_matrices(random):
    """By Rodrigues's formula, the derivatives go to the kernel, and what is left to integrate is positive."""
    degree, cells, order = int(random.integers(1, 13)), int(random.integers(4, 25)), fractional_order(random, 3)
    P = sh.Legendre(cells, degree).integration(order, cells, "double")
    (i, j), lag = map(int, random.integers(0, degree + 1, 2)), int(random.integers(3, cells))
    with mpmath.workdps(30):
        x, weights = map(
            np.array, zip(*mpmath.calculus.quadrature.GaussLegendre(mpmath.mp).calc_nodes(4, 100), strict=True)
        )
        a, x = mpmath.mpf(str(order)), (x + 1) / 2
        left, right = (weights / 2 * (x * (1 - x)) ** k / mpmath.factorial(k) for k in (i, j))
        integral = right @ (lag + x[:, None] - x) ** (a - 1 - i - j) @ left
        truth = (-1) ** i * (2 * j + 1) * integral * mpmath.rgamma(a - i - j)
    assert_covered(P[i, lag * (degree + 1) + j], truth, 2 * EPSILON * abs(truth), f"{order} {i} {j} {lag}")


@case("conditioning", quick=(0,), refusal="overflows double")
def rounding_of_a_fractional_series(random):
    """Stable or not, on short horizons or very long ones: no cell's rounding is large beside the response so far."""
    order, cells, t_end = fractional_order(random, 5), int(random.integers(260, 400)), int(10 ** random.uniform(0, 2.5))
    gain, rate = random.choice([-1, 1]), random.choice([0, 1, 40])
    with doubts("too wide"):
        r = sh.simulate(f"1/(s^{order} + {gain})", f"exp({rate} t/{t_end})", t_end, basis=sh.BlockPulse(cells))
    with mpmath.workdps(60):
        row, y = list(pulse_row(mpmath.mpf(str(order)), mpmath.mpf(t_end) / cells, cells)), []
        step, fed = mpmath.mpf(int(rate)) / cells, []
        for cell in range(cells):
            u = mpmath.exp(step * cell) * (mpmath.expm1(step) / step if rate else 1)
            y.append((mpmath.fdot(fed, row[cell:0:-1]) + u * row[0]) / (1 + int(gain) * row[0]))
            fed.append(u - int(gain) * y[-1])
        assert_covered(r.outputs[0], y, 1e-10 * np.maximum.accumulate(abs(np.array(y))), f"{order} {gain} {t_end}")


@case("units", quick=(0,))
def errors_and_orders_of_a_table(random):
    """At the end of the horizon, the series of a lag has a power of Pade's fraction for the exponential."""
    degree, unit, span = int(random.integers(0, 9)), f"1e{random.integers(-12, 13)}", int(random.integers(1, 9))
    cells, gain, t_end = [2, 4, 8, 16], f"1e{random.integers(-30, 31)}", f"{span}*{unit}"
    bases, precision = [sh.Legendre(w, degree) for w in cells], ["double", 25][random.integers(2)]
    table = sh.convergence(f"{gain}/({unit} s + 1)", 1, t_end, bases, precision=precision, at=t_end)
    with mpmath.workdps(90):
        num, den = mpmath.pade([(-1) ** k / mpmath.factorial(k) for k in range(2 * degree + 3)], degree + 1, degree + 1)
        steps = (
            mpmath.polyval(num[::-1], mpmath.mpf(span) / w) / mpmath.polyval(den[::-1], mpmath.mpf(span) / w)
            for w in cells
        )
        truths = [mpmath.mpf(gain) * abs(step**w - mpmath.exp(-span)) for step, w in zip(steps, cells, strict=True)]
        for k, truth in enumerate(truths):
            if table.limited_by[k] is None:
                assert_covered(table.errors[k], truth, 0.03 * truth, f"the error of {bases[k]}")
            else:
                assert truth < 1e-12 * mpmath.mpf(gain)
            if table.orders[k] is not None:
                assert_covered(table.orders[k], mpmath.log(truths[k - 1] / truth, 2), 0.05, f"the order of {bases[k]}")
