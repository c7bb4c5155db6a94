"""Reductions with their errors: of a high order, in many digits, and of a public model."""

from timing import public_model, run_parts, timed

import symhaar as sh
from examples import lags


def high_order() -> None:
    for order in (5, 20):
        result, seconds = timed(sh.reduce, sh.tf([1], lags(40)), order)
        print(f"1/((s+1)...(s+40)) to order {order}: {seconds:.2f} s; {result.error:.2e} <= {result.error_bound:.2e}")


def in_digits() -> None:
    seconds = timed(sh.reduce, sh.load(public_model("build")), 10, precision=30)[1]
    print(f"build to order 10, to 30 digits: {seconds:.1f} s")


def measured_error() -> None:
    result = sh.reduce(sh.load(public_model("iss")), 20)
    error, seconds = timed(lambda: result.error)
    print(f"iss to order 20: error {error:.3e}, measured in {seconds:.2f} s; bound {result.error_bound:.3e}")


if __name__ == "__main__":
    sh.reduce("1/(s + 1)^2", 1)  # so that no timing includes an import
    run_parts(high_order, in_digits, measured_error)
