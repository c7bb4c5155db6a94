"""Lee and Kim, "Analysis of Linear Time-invariant System by Using a New Block Pulse Operational Matrices": section 5.

This script solves the paper's example, y'' + 3y' + 2y = 1 on [0, 1), by each rule, and measures the coefficients
against the true cell means. The paper's (5.9) and (5.10) lack the inverse of (5.6), so its Table 1 differs.
"""

import numpy as np
from numpy.typing import NDArray

import symhaar as sh

MODEL = "1/(s^2 + 3s + 2)"
STEP_RESPONSE = "1/2 - exp(-t) + exp(-2t)/2"
RULES = ("classic", "wang", "lagrange", "corrected")


def coefficients(rule: str, cells: int) -> NDArray[np.float64]:
    return sh.simulate(MODEL, basis=sh.BlockPulse(cells, rule), method="lee-kim").outputs[0]


def true_means(cells: int) -> NDArray[np.float64]:
    return sh.BlockPulse(cells).expand(STEP_RESPONSE, precision="double")


def main() -> None:
    print("rule         Y_1 of 8      Y_8 of 8    worst of 8  worst of 128  last of 128")
    print(f"exact means  {true_means(8)[0]:.10f}  {true_means(8)[-1]:.8f}")
    for rule in RULES:
        series = coefficients(rule, 8)
        coarse, fine = abs(series - true_means(8)), abs(coefficients(rule, 128) - true_means(128))
        errors = f"{coarse.max():.2e}    {fine.max():.2e}      {fine[-1]:.2e}"
        print(f"{rule:11}  {series[0]:.10f}  {series[-1]:.8f}  {errors}")


if __name__ == "__main__":
    main()
