"""Kim and Shim, "Study for State Analysis of Linear Systems using Haar Wavelet": the example of section IV.

This script solves the example in closed form, and measures the Haar series against it as the cells double.
"""

from typing import Any

import numpy as np
import sympy

import symhaar as sh

MODEL = sh.ss([[-20, -75], [1, 0]], [1, 0])
START = sympy.Matrix([1, sympy.Rational(1, 2)])
t = sympy.Symbol("t", real=True)


def step_response() -> Any:
    """x(t). The text prints -107/300 for the first coefficient of x_2, with which x_2(0) is not 1/2."""
    rest = -MODEL.A.inv() * MODEL.B
    return ((MODEL.A * t).exp() * (START - rest) + rest).expand()


def largest_errors(sizes: list[int]) -> list[float]:
    true_states = sympy.lambdify(t, list(step_response()))
    responses = (sh.simulate(MODEL, x0=START, basis=sh.Haar(cells)) for cells in sizes)
    return [float(abs(response.states - np.array(true_states(response.time))).max()) for response in responses]


def main() -> None:
    for number, state in enumerate(step_response(), 1):
        print(f"x_{number}(t) = {state}")
    sizes = [2**level for level in range(3, 11)]
    for cells, error in zip(sizes, largest_errors(sizes), strict=True):
        print(f"{cells:5} cells: largest error {error:.3e}")


if __name__ == "__main__":
    main()
