"""Hankel singular values of models with delays, beside python-control's on Pade approximants."""

import warnings

import mpmath
from timing import best_of, run_parts, timed, verdict

import symhaar as sh

MODEL, COUNT = "(exp(-2s) + exp(-4s))/(4s^2 + 1.2s + 1)", 10


def by_pade(order: int) -> list[float]:
    import control

    first, second = (control.ss(control.tf(*control.pade(delay, order))) for delay in (2, 4))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return list(control.hsvd((first + second) * control.ss(control.tf(1, [4, 1.2, 1]))).real[:COUNT])


def right_digits(values: list[float], truth: list[mpmath.mpf]) -> float:
    with mpmath.workdps(70):
        worst = max(abs(value / right - 1) for value, right in zip(values, truth, strict=True))
        return max(0.0, float(-mpmath.log10(worst)))


def ten_values() -> None:
    truth = sh.hsv(MODEL, COUNT, precision=60).values
    for precision, target in (("double", 0.3), (40, 3)):
        seconds = best_of(3, sh.hsv, MODEL, COUNT, precision)
        digits = right_digits(sh.hsv(MODEL, COUNT, precision), truth)
        print(f"{precision}: {seconds:.2f} s (under {target} s: {verdict(seconds < target)}); {digits:.1f} digits")


def pade() -> None:
    truth = sh.hsv(MODEL, COUNT, precision=20).values
    by_pade(2)  # for the import
    for order in range(4, 62, 2):
        try:
            values, seconds = timed(by_pade, order)
            print(f"Pade {order} and control.hsvd: {seconds:.3f} s; {right_digits(values, truth):.1f} digits")
        except Exception as error:
            print(f"Pade {order} and control.hsvd: raises {type(error).__name__}")


def harder() -> None:
    for model, count in (("(exp(-0.37s) + exp(-1.25s))/(s + 1)", 6), ("exp(-s)/(s + 1)", 100)):
        print(f"{model}, {count} values: {best_of(2, sh.hsv, model, count):.2f} s")
    print(f"exp(-s)/(s + 1)^20, 10 values to 20 digits: {timed(sh.hsv, 'exp(-s)/(s + 1)^20', 10, 20)[1]:.1f} s")


if __name__ == "__main__":
    run_parts(ten_values, pade, harder)
