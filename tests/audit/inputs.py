"""Inputs that hide something from samples or lose digits, against closed forms in mpmath."""

from fractions import Fraction

import mpmath
import numpy as np

import symhaar as sh

from .cases import assert_covered, case, doubts

MISS = "misses the tolerance"


def decimal(random, low, high, digits=5):
    return f"{random.uniform(low, high):.{digits}g}"


def mp(number):
    """A float stands for its shortest decimal."""
    return mpmath.mpf(repr(float(number)) if isinstance(number, float) else number)


def check(system, u, t_end, truth, what, precision="double", useful=1e-7, at_times=False):
    """On the grid, at the exact times or at those that are reported, and by `at`."""
    with doubts(MISS):
        r = sh.simulate(system, u, t_end, precision=precision)
    last = len(r.time) - 1
    places = [0, 1, *range(last // 7, last, last // 7), last]
    with mpmath.workdps(120):
        times = [mpmath.mpf(r.time[k]) if at_times else mp(t_end) * k / last for k in places]
        truths = [truth(time) for time in times]
        assert_covered([r.outputs[0, k] for k in places], truths, r.error_estimate, what)
        assert_covered(r.at(Fraction(str(t_end)) * 700 / 701)[0], truth(mp(t_end) * 700 / 701), r.error_estimate, what)
        assert r.error_estimate <= useful * max(map(abs, truths)), f"{what}: the estimate is {r.error_estimate}"


def pulse(random, t_end, narrowest):
    """A pulse as text, and its integral from 0."""
    centre, width = decimal(random, 0.05 * t_end, 0.95 * t_end, 7), f"1e-{random.integers(2, narrowest + 1)}"
    x = f"((t - {centre})/{width})"
    text, integral = [
        (f"exp(-{x}^2)", lambda x: mpmath.sqrt(mpmath.pi) / 2 * mpmath.erf(x)),
        (f"1/(1 + {x}^2)", mpmath.atan),
        (f"1/cosh({x})^2", mpmath.tanh),
        (f"exp({x})/(1 + exp({x}))^2", lambda x: mpmath.tanh(x / 2) / 2),
        (f"({x}^2 < 1)", lambda x: max(-1, min(1, x))),
    ][random.integers(5)]
    return f"{text}/{width}", lambda t: integral((t - mp(centre)) / mp(width)) - integral(-mp(centre) / mp(width))


@case("sums", quick=(0, 2))
def a_pulse_on_a_fast_wave(random):
    t_end, w = int(random.integers(5, 40)), int(random.integers(200, 700))
    text, integral = pulse(random, t_end, 9)
    wave, of_wave = [
        (f"sin({w} t)", lambda t: (1 - mpmath.cos(w * t)) / w),
        (f"cos({w} t) exp(sin({w} t))", lambda t: mpmath.expm1(mpmath.sin(w * t)) / w),
        (f"t cos({w // 20} t^2)", lambda t: mpmath.sin(w // 20 * t**2) / (2 * (w // 20))),
    ][random.integers(3)]
    check("1/s", f"{wave} + {text}", t_end, lambda t: of_wave(t) + integral(t), f"{wave} + {text} to {t_end}")


@case("caps", quick=(0, 1))
def a_pulse_of_any_width(random):
    text, integral = pulse(random, 1, 30)
    precision = ["double", "double", "double", 16][random.integers(4)]
    check("1/s", f"1 + {text}", 1, lambda t: t + integral(t), f"{text} in {precision}", precision)


@case("caps", quick=(0,))
def a_pulse_in_a_series(random):
    text, integral = pulse(random, 1, 4)
    with mpmath.workdps(40):
        mean = sh.Haar(1).expand(f"1 + {text}", precision="double")[0]
        assert_covered(mean, 1 + integral(1), 1e-10, text)
        r = sh.simulate("1/s", f"1 + {text}", basis=sh.Haar(2 ** int(random.integers(4))))
        assert_covered(r.outputs[0], [t + integral(mp(t)) for t in r.time], r.error_estimate, text)


@case("caps", quick=(2,))  # few pulses, but too sharp for doubles
def a_train_of_pulses(random):
    count, sharpness = int(random.integers(40, 200)), 10 ** int(random.integers(4, 9))
    with doubts(MISS):
        r = sh.simulate("1/s", f"1 + {sharpness} exp({sharpness} (cos(2 pi t) - 1))", count)
    with mpmath.workdps(40):
        truth = count * (1 + sharpness * mpmath.besseli(0, sharpness) * mpmath.exp(-sharpness))
        assert_covered(r.outputs[0, -1], truth, r.error_estimate, f"{count} pulses of {sharpness}")
    assert r.error_estimate < 1e-5 * truth


@case("caps", quick=(0, 1))
def a_fast_transient(random):
    rate, power = 10 ** int(random.integers(5, 14)), int(random.integers(5))
    precision = ["double", 18][random.integers(2)]
    u = f"1 + {rate} ({rate} t)^{power} exp(-{rate} t)"
    check("1/s", u, 1, lambda t: t + mpmath.gammainc(power + 1, 0, rate * t), f"{u} in {precision}", precision)


@case("cancellation", quick=(0, 1, 2))
def terms_that_cancel(random):
    k = int(random.integers(3, 25))
    big = 10**k
    u, value, integral = [
        (
            f"sqrt(t^2 + 1e{2 * k}) - 1e{k}",
            lambda t: mpmath.hypot(t, big) - big,
            lambda t: (t * mpmath.hypot(t, big) + big**2 * mpmath.asinh(t / big)) / 2 - big * t,
        ),
        (f"1 - cos(t/1e{k})", lambda t: 1 - mpmath.cos(t / big), lambda t: t - big * mpmath.sin(t / big)),
        (f"exp(t/1e{k}) - 1", lambda t: mpmath.expm1(t / big), lambda t: big * mpmath.expm1(t / big) - t),
        (f"sin(t + 1e{k})", lambda t: mpmath.sin(t + big), lambda t: mpmath.cos(big) - mpmath.cos(t + big)),
        (
            f"sin(t + 1e-{k}) - sin(t)",
            lambda t: mpmath.sin(t + mp(1) / big) - mpmath.sin(t),
            lambda t: mpmath.cos(mp(1) / big) - mpmath.cos(t + mp(1) / big) + mpmath.cos(t) - 1,
        ),
        (f"(t + 1e{k})^2 - 1e{2 * k} - 2e{k} t", lambda t: t**2, lambda t: t**3 / 3),
    ][random.integers(6)]
    direct = int(random.integers(2))
    check(f"{direct} + 1/s", u, decimal(random, 1, 10, 2), lambda t: direct * value(t) + integral(t), u, useful=1e-9)


@case("cancellation", quick=(0, 1, 2), refusal="varies too fast")
def the_phase_of_a_fast_input(random):
    w, t_end, kind = decimal(random, 500, 20000), decimal(random, 0.1, 1, 2), random.integers(4)
    order = int(random.integers(2))

    def truth(t):
        rate = 1j * mp(w)
        return (rate**order * mpmath.exp(rate * t) + (mpmath.exp(rate * t) - mpmath.exp(-t)) / (rate + 1)).imag

    u, precision = f"sin({w} t)" if kind else lambda t: np.sin(float(w) * t), 16 if kind == 3 else "double"
    what = f"derivative {order} of {u}, {w}, to {t_end}"
    check(f"s^{order} + 1/(s + 1)", u, t_end, truth, what, precision, at_times=random.integers(2))


@case("cancellation", quick=(0, 1))
def a_short_step_at_a_late_time(random):
    start, length = decimal(random, 1e3, 8e4, 7), f"1e-{random.integers(1, 7)}"
    end, delay = Fraction(start) + Fraction(length), ["0", decimal(random, 1, 99)][random.integers(2)]
    kind = random.integers(4)
    times = [0, float(start), float(end), float(end + Fraction(length)), 86400]
    u = [
        sh.Measured(times, [0, 1, 0, 0, 0], hold=True),
        sh.Measured([0, *times[1:2], *times[1:]], [0, 0, 0, 1, 0, 0]),
        f"({start} <= t < {end})",
        f"({start} <= t < {end}) * 2 * (t - {start})/{length}",
    ][kind]
    with doubts(MISS):
        r = sh.simulate(f"exp(-{delay} s)/s", u, 86400)
    with mpmath.workdps(40):
        assert_covered(r.outputs[0, -1], mp(length), r.error_estimate, f"kind {kind}: {start}, {length}, {delay}")
    assert r.error_estimate < 1e-10 * float(length)


@case("rounded structure", quick=(0,))
def samples_at_times_that_were_rounded(random):
    count, t_end, hold = int(random.choice([50, 250, 1000, 777])), decimal(random, 1, 1e4, 2), bool(random.integers(2))
    times, values = np.linspace(0, float(t_end), count + 1), random.normal(size=count + 1)
    rate = f"{10 ** random.uniform(0, 5) / float(t_end):.3g}"
    with doubts(MISS):
        r = sh.simulate(f"{rate}/(s + {rate})", sh.Measured(times, values, hold), t_end)
    with mpmath.workdps(50):
        state, a = 0, mp(rate)
        for k in range(count):
            width, level = mp(times[k + 1]) - mp(times[k]), mp(values[k])
            slope = 0 if hold else (mp(values[k + 1]) - level) / width
            state = level + slope * (width - 1 / a) + (state - level + slope / a) * mpmath.exp(-a * width)
        assert_covered(r.outputs[0, -1], state, r.error_estimate, f"{count} samples to {t_end}, rate {rate}")
    assert r.error_estimate < 1e-8


@case("rounded structure", quick=(0,))
def a_callable_that_switches_late(random):
    t_end = 10.0 ** random.integers(0, 7)
    start = random.uniform(0.1, 0.9) * t_end
    end = start + t_end * 10 ** random.uniform(-3, -1)
    with doubts(MISS):
        r = sh.simulate("1/s", lambda t: (start <= t) * (t < end) * 1.0, t_end)
    assert_covered(r.outputs[0, -1], Fraction(end) - Fraction(start), r.error_estimate, f"from {start} to {end}")
    assert r.error_estimate < 1e-8 * (end - start)
