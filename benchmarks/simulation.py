"""Long Haar series, and responses without a basis, with their time and their errors."""

import tracemalloc
import warnings
from typing import Any

import numpy as np
from scipy.io import loadmat
from timing import best_of, public_model, run_parts, timed, verdict

import symhaar as sh
from examples import CELLS, SECOND_ORDER, A, B, haar_series


def samples(cells: int) -> np.ndarray:
    return np.sin(40 * (np.arange(cells) + 0.5) / cells) + np.random.default_rng(0).normal(size=cells)


def plain_recurrence(u: np.ndarray) -> np.ndarray:
    """The implicit midpoint rule, one cell after another."""
    h, x, means = 1 / len(u), np.zeros(4), np.empty((len(u), 4))
    inverse = np.linalg.inv(np.eye(4) - h / 2 * A)
    for cell, value in enumerate(u):
        step = h * inverse @ (A @ x + B[:, 0] * value)
        means[cell] = x + step / 2
        x += step
    return means.T


def agreement() -> None:
    distance = abs(haar_series(u := samples(CELLS))[1] - plain_recurrence(u)).max()
    print(f"2^20 cells: {distance:.1e} from the plain recurrence; at most 1e-10: {verdict(distance <= 1e-10)}")


def growth() -> None:
    for power in range(18, 25, 2):
        u = samples(2**power)
        seconds = best_of(3, haar_series, u)
        tracemalloc.start()
        returned = sum(array.nbytes for array in haar_series(u))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"2^{power} cells: {seconds / len(u) * 1e9:.0f} ns and {peak / len(u):.0f} bytes for each; "
            f"peak {peak / returned:.2f} times the arrays returned; under 5: {verdict(peak < 5 * returned)}"
        )


def show(name: str, *arguments: Any, **options: Any) -> None:
    response, seconds = timed(sh.simulate, *arguments, **options)
    size = max(abs(float(value)) for row in response.outputs.tolist() for value in row)
    print(f"{name}: {seconds:.3f} s; estimate {float(response.error_estimate / size):.1e} of the largest output")


def without_a_basis() -> None:
    show("second-order example, 50 digits", sh.ss(SECOND_ORDER, [1, 0]), "sin(3t)", 10, precision=50, tol=1e-40)
    show("stiff step response", "1/((s+1)(1e-6 s+1))", 1, 10)


def large() -> None:
    show("iss, step", sh.load(public_model("iss")), [1, 0, 0], 50)
    circuit = loadmat(public_model("MNA_1"))
    ports = sh.ss(circuit["A"], circuit["B"], circuit["B"].T, E=circuit["E"])
    for name in ("MNA_1, first call", "MNA_1, again"):
        show(name, ports, ["sin(3e7 t)^2"] + [0] * 8, 1e-7)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sh.SymhaarWarning)  # the estimates are printed
    run_parts(agreement, growth, without_a_basis, large)
