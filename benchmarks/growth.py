"""How the time grows with the size of the work, and with the choice among the papers' solvers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from timing import best_of, run_parts, timed

import symhaar as sh
from examples import SECOND_ORDER, A, B, lags, random_matrices


def tenfold() -> None:
    jobs: list[tuple[str, int, Callable[[int], Any]]] = [
        ("horizon, to 1e-10", 100, lambda n: sh.simulate(sh.ss(A, B), "sin(9t)", n, tol=1e-10)),
        ("horizon, to 30 digits", 100, lambda n: sh.simulate(sh.ss(SECOND_ORDER, [1, 0]), "sin(3t)", n, precision=30)),
        ("order, exact Gramians", 8, lambda n: sh.gramians(sh.tf([1], lags(n)))),
        ("order, values to 40 digits", 8, lambda n: sh.hsv(sh.tf([1], lags(n)), precision=40)),
        ("digits, values at order 40", 40, lambda n: sh.hsv(sh.tf([1], lags(40)), precision=n)),
        ("states, reduction in doubles", 100, lambda n: sh.reduce(sh.ss(*random_matrices(n)), 4)),
        ("values of a delay system", 10, lambda n: sh.hsv("(exp(-2s) + exp(-4s))/(4s^2 + 1.2s + 1)", n)),
    ]
    print("| what grows | from | time | at ten times that | factor |\n" + "| --- " * 5 + "|")
    for name, size, job in jobs:
        small, large = best_of(3, job, size), timed(job, 10 * size)[1]
        print(f"| {name} | {size:,} | {small:.2g} s | {large:.2g} s | {large / small:.0f} |", flush=True)


def solvers() -> None:
    methods, sizes = ("auto", "chen-hsiao", "triangular", "tree", "kronecker"), (2**6, 2**10, 2**14)
    model = sh.ss(A - np.eye(4), B)
    print("| cells | " + " | ".join(f'`"{method}"`' for method in methods) + " |\n" + "| --- " * 6 + "|")
    for cells in sizes:
        times = []
        for method in methods:
            try:
                times.append(f"{best_of(2, sh.simulate, model, basis=sh.Haar(cells), method=method) * 1000:.1f} ms")
            except sh.LimitError:
                times.append("too large")
        print(f"| {cells:,} | " + " | ".join(times) + " |", flush=True)


if __name__ == "__main__":
    run_parts(tenfold, solvers)
