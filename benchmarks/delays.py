"""Print the figures of docs/delays.md. The comparison needs python-control.

python benchmarks/delays.py
"""

import warnings

import control
import mpmath
from timing import best_of, timed, verdict

import symhaar as sh

MODEL, COUNT = "(exp(-2s) + exp(-4s))/(4s^2 + 1.2s + 1)", 10


def by_pade(order: int) -> list[float]:
    first, second = (control.ss(control.tf(*control.pade(delay, order))) for delay in (2, 4))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return list(control.hsvd((first + second) * control.ss(control.tf(1, [4, 1.2, 1]))).real[:COUNT])


def right_digits(values: list[float], truth: list[mpmath.mpf]) -> float:
    with mpmath.workdps(70):
        worst = max(abs(value / right - 1) for value, right in zip(values, truth, strict=True))
        return max(0.0, float(-mpmath.log10(worst)))


if __name__ == "__main__":
    truth = sh.hsv(MODEL, COUNT, precision=60).values
    for precision, target in (("double", 0.3), (40, 3)):
        seconds, digits = (
            best_of(3, sh.hsv, MODEL, COUNT, precision),
            right_digits(sh.hsv(MODEL, COUNT, precision), truth),
        )
        print(f"{precision}: {seconds:.2f} s (under {target} s: {verdict(seconds < target)}); {digits:.1f} digits")
    for order in range(4, 62, 2):
        try:
            values, seconds = timed(by_pade, order)
            print(f"Pade {order} and control.hsvd: {seconds:.3f} s; {right_digits(values, truth):.1f} digits")
        except Exception as error:
            print(f"Pade {order} and control.hsvd: raises {type(error).__name__}")
    for model, count in (("(exp(-0.37s) + exp(-1.25s))/(s + 1)", 6), ("exp(-s)/(s + 1)", 100)):
        print(f"{model}, {count} values: {timed(sh.hsv, model, count)[1]:.2f} s")
    print(f"exp(-s)/(s + 1)^20, 10 values to 20 digits: {timed(sh.hsv, 'exp(-s)/(s + 1)^20', 10, 20)[1]:.0f} s")
