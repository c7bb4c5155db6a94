"""Loops with delays, against Lambert's W, the exact method of steps, and closed forms."""

import mpmath
import sympy

import symhaar as sh

from .cases import assert_covered, case


def scaled_loop(random):
    """k exp(-L s)/(s + k exp(-L s)), in any unit of time."""
    delay = sympy.Integer(10) ** int(random.integers(-9, 10)) * int(random.integers(1, 10))
    product = sympy.Rational(int(random.integers(4, 15)), 10)
    return sh.feedback(f"({product / delay}) exp(-({delay}) s)/s"), delay, product


def step_by_steps(product, delays):
    return sum((-1) ** (n + 1) * (product * (delays - n)) ** n / sympy.factorial(n) for n in range(1, int(delays) + 1))


@case("units", quick=range(3))
def poles_of_a_loop_with_dead_time(random):
    T, delay, product = scaled_loop(random)
    border = -int(random.integers(2, 6)) / delay
    with mpmath.workdps(50):
        branches = (mpmath.lambertw(-mpmath.mpmathify(product), k) / mpmath.mpmathify(delay) for k in range(-60, 60))
        truths = sorted((z for z in branches if z.real > border), key=lambda z: (abs(complex(z)), -z.imag))
    assert_covered(T.poles(right_of=border), truths, T.pole_errors(right_of=border))
    assert T.is_stable


@case("units", quick=range(3))
def response_of_a_loop_with_dead_time(random):
    T, delay, product = scaled_loop(random)
    times = [sympy.Rational(int(k), 7) for k in random.integers(0, 200, 6)]
    r = sh.step_response(T, 30 * delay)
    truths = [sympy.N(step_by_steps(product, time), 50) for time in times]
    assert_covered(r.at([time * delay for time in times])[0], truths, r.error_estimate)
    assert r.error_estimate < 1e-9


@case("units")
def stable_delays_of_a_first_order_loop(random):
    rate, gain = (
        sympy.Integer(10) ** int(random.integers(-9, 10)),
        1 + sympy.Rational(1, 10 ** int(random.integers(25))),
    )
    ((low, high),) = sh.stable_delays(f"s + {rate} + ({gain * rate}) exp(-L s)")
    truth = sympy.N(sympy.acos(-1 / gain) / sympy.sqrt(gain**2 - 1) / rate, 60)
    assert low == 0
    assert_covered(high, truth, 2e-16 * high)


@case("cancellation")
def norms_of_a_hold(random):
    period = sympy.Integer(10) ** int(random.integers(-6, 7))
    H = sh.tf(f"(1 - exp(-({period}) s))/s")
    values = sh.hsv(H, 3)
    assert_covered(values.values, [sympy.N(2 * period / k / sympy.pi, 50) for k in (1, 3, 5)], values.errors)
    assert_covered([sh.norm(H) ** 2, sh.norm(H, "hinf")], period, 1e-13 * period)
