"""Loops with delays: roots beside tdcpy, and responses beside JiTCDDE, with time and right digits."""

import warnings
from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np
from timing import best_of, run_parts

import symhaar as sh

TIMES = np.arange(10.0, 101.0, 5)


def digits(values: Any, truths: Sequence[Any]) -> float:
    """Of the worst value, beside the truth that is nearest to it."""
    return float(-mpmath.log10(max(min(abs(value / truth - 1) for truth in truths) for value in values)))


def roots() -> None:
    import tdcpy

    truths = [mpmath.lambertw(-1, k) for k in range(-200, 200)]
    # tdcpy 0.0.1 ignores the delay of a system of one state, so it gets a second one far to the left.
    peer = tdcpy.RDDE(np.stack([np.diag([0.0, -100]), np.diag([-1.0, 0])], axis=2), np.array([0.0, 1.0]))
    for border in (-5, -7):
        routes = {
            "symhaar": lambda border=border: sh.tf("1/(s + exp(-s))").poles(right_of=border),
            "tdcpy": lambda border=border: tdcpy.roots(peer, r=float(border))[0],
            "its cap raised": lambda border=border: tdcpy.roots(peer, r=float(border), max_size_evp=1400)[0],
        }
        print(f"s + exp(-s) has {sum(z.real > border for z in truths)} roots right of {border}")
        for name, route in routes.items():
            found = route()
            print(f"  {name:14} {best_of(2, route):6.2f} s, {len(found)} roots, {digits(found, truths):.1f} digits")


def by_peer() -> list[float]:
    """y' = (1 - y(t - 5))/10, in the time since the step reached the plant."""
    from jitcdde import jitcdde, t, y

    solver = jitcdde([(1 - y(0, t - 5)) / 10], max_delay=5, verbose=False)
    solver.constant_past([0.0])
    solver.compile_C(simplify=False)
    solver.set_integration_parameters(atol=1e-13, rtol=1e-13, min_step=1e-15)
    solver.adjust_diff(1e-12)
    return [solver.integrate(time - 5)[0] for time in TIMES]


def responses() -> None:
    def truth(time: Any) -> Any:
        return -sum((-(time - 5 * n) / 10) ** n / mpmath.factorial(n) for n in range(1, int(time / 5) + 1))

    def ours(precision: Any) -> list[Any]:
        return list(
            np.ravel(sh.step_response(sh.feedback("exp(-5s)/(10s)"), 100, precision=precision).at(TIMES).tolist())
        )

    print("The step response of the loop round exp(-5s)/(10s), to t = 100")
    for name, route in {"symhaar": lambda: ours("double"), "40 digits": lambda: ours(40), "JiTCDDE": by_peer}.items():
        right = min(digits([value], [truth(mpmath.mpf(time))]) for value, time in zip(route(), TIMES, strict=True))
        print(f"  {name:9} {best_of(2, route):6.2f} s, {right:.1f} digits")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    with mpmath.workdps(70):
        run_parts(roots, responses)
