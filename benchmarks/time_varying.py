"""Time-varying models beside SciPy's solve_ivp, each at an error of 1e-10 of the response's size.

python benchmarks/time_varying.py
"""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
from scipy.integrate import solve_ivp
from timing import best_of, verdict

import symhaar as sh

AIM = 1e-10
TURNING = [["-1 + 1.5 cos(t)^2", "1 - 1.5 sin(t) cos(t)"], ["-1 - 1.5 sin(t) cos(t)", "-1 + 1.5 sin(t)^2"]]


def turning(t: float, x: Any) -> Any:
    c, s = np.cos(t), np.sin(t)
    return np.array([[-1 + 1.5 * c * c, 1 - 1.5 * s * c], [-1 - 1.5 * s * c, -1 + 1.5 * s * s]]) @ x


def stiff(t: float, x: Any) -> Any:
    return 1e6 * (2 + np.sin(t)) * (np.cos(t) - x) - np.sin(t)


def compare(model: Any, rates: Any, x0: list[int], end: int, truth: Callable[[Any], Any], methods: list[str]) -> float:
    """The time of the fastest peer over ours. Each peer gets the loosest tolerance at which it meets the aim."""
    response = sh.simulate(model, 1, end, x0=x0)
    true = truth(response.time)
    size, ours = abs(true).max(), best_of(9, sh.simulate, model, 1, end, x0=x0)
    error, stated = abs(response.outputs - true).max() / size, response.error_estimate / size
    print(f"  {'symhaar':8} {1000 * ours:7.1f} ms, error {error:.1e}, stated {stated:.1e}")
    assert error <= stated <= AIM
    times = []
    for method in methods:
        for tolerance in 10 ** np.arange(-9, -13.6, -0.25):
            options = {"method": method, "t_eval": response.time, "rtol": tolerance, "atol": tolerance}
            if (error := abs(solve_ivp(rates, (0, end), x0, **options).y - true).max() / size) <= AIM:
                times.append(best_of(3, solve_ivp, rates, (0, end), x0, **options))
                print(f"  {method:8} {1000 * times[-1]:7.1f} ms, error {error:.1e}, at a tolerance of {tolerance:.1e}")
                break
        else:
            print(f"  {method:8} misses the aim at every tolerance")
    return min(times) / ours


def periodic() -> None:
    print("The periodic model on [0, 100]")

    def truth(t: Any) -> Any:
        return np.exp(t / 2) * np.array([np.cos(t), -np.sin(t)])

    ratio = compare(sh.varying_ss(TURNING, [0, 0]), turning, [1, 0], 100, truth, ["DOP853", "LSODA", "RK45"])
    print(f"  {ratio:.1f} times as fast as the fastest; the target of 5 is {verdict(ratio >= 5)}")


def stiff_lag() -> None:
    print("A lag whose rate is 1e6 (2 + sin t), on [0, 10]")

    def truth(t: Any) -> Any:
        return np.cos(t) - np.exp(-1e6 * (2 * t + 1 - np.cos(t)))

    model = sh.varying_ss("-1e6 (2 + sin(t))", "1e6 (2 + sin(t)) cos(t) - sin(t)")
    print(f"  {compare(model, stiff, [0], 10, truth, ['LSODA', 'Radau']):.1f} times as fast as the fastest")


def airy() -> None:
    model = sh.varying_ss([[0, 1], ["-t", 0]], [0, 1], [1, 0])
    with mpmath.workdps(55):
        options = {"x0": [mpmath.airyai(0), -mpmath.airyai(0, 1)], "precision": 40}
        error = abs(sh.simulate(model, 0, 20, **options).at(20)[0] - mpmath.airyai(-20))
        seconds = best_of(1, sh.simulate, model, 0, 20, **options)
    print(f"Airy's function on [0, 20] to 40 digits: {seconds:.1f} s, off by {mpmath.nstr(error, 2)} at the end")


def series() -> None:
    model = sh.varying_ss(TURNING, [0, 0])
    for cells in (2**12, 2**16):
        seconds = best_of(2, sh.simulate, model, 0, 100, x0=[1, 0], basis=sh.Haar(cells))
        print(f"The periodic model in {cells:,} Haar functions: {1e6 * seconds / cells:.1f} microseconds for each")


if __name__ == "__main__":
    periodic()
    stiff_lag()
    airy()
    series()
