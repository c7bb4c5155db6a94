"""Print the figures of docs/simulation.md.

python benchmarks/simulation.py

It reads iss.mat and MNA_1.mat. The comparison needs python-control.
"""

import tracemalloc
import warnings
from pathlib import Path

import control
import numpy as np
from scipy.io import loadmat
from timing import best_of, public_models, timed, verdict

import symhaar as sh

# Kim and Shim's fourth-order example.
A = np.array([[-33, 0, 1, 0], [0, 0, 0, 1], [0, 621.4, -28.27, 0], [0, -327.1, 12.72, 0]])
B = np.array([[1.0], [1], [1], [-1]])
CELLS = 2**20


def samples(cells: int) -> np.ndarray:
    return np.sin(40 * (np.arange(cells) + 0.5) / cells) + np.random.default_rng(0).normal(size=cells)


def haar_series(u: np.ndarray) -> list[np.ndarray]:
    response = sh.simulate(sh.ss(A, B), u, basis=sh.Haar(len(u)))
    return [response.time, response.states, response.outputs]


def plain_recurrence(u: np.ndarray) -> np.ndarray:
    """The implicit midpoint rule, one cell after another."""
    h, x, means = 1 / len(u), np.zeros(4), np.empty((len(u), 4))
    inverse = np.linalg.inv(np.eye(4) - h / 2 * A)
    for cell, value in enumerate(u):
        step = h * inverse @ (A @ x + B[:, 0] * value)
        means[cell] = x + step / 2
        x += step
    return means.T


def against_the_peer() -> None:
    u, peer = samples(CELLS), control.ss(A, B, np.eye(4), 0)
    ours, theirs = best_of(3, haar_series, u), best_of(3, control.forced_response, peer, np.arange(CELLS) / CELLS, u)
    print(f"2^20 cells: {ours:.3f} s; control.forced_response {theirs:.2f} s")
    print(f"  {theirs / ours:.0f} times as fast; at least 50: {verdict(theirs >= 50 * ours)}")
    distance = abs(haar_series(u)[1] - plain_recurrence(u)).max()
    print(f"  from the plain recurrence {distance:.1e}; at most 1e-10: {verdict(distance <= 1e-10)}")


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


def without_a_basis(folder: Path | None) -> None:
    example = sh.ss([[-20, -75], [1, 0]], [1, 0])
    cases = {
        "second-order example, sin(3t), 50 digits": (example, "sin(3t)", 10, {"precision": 50, "tol": 1e-40}),
        "stiff step response": ("1/((s+1)(1e-6 s+1))", 1, 10, {}),
    }
    if folder:
        circuit = loadmat(folder / "MNA_1.mat")
        ports = sh.ss(circuit["A"], circuit["B"], circuit["B"].T, E=circuit["E"])
        cases["iss, step"] = (sh.load(folder / "iss.mat"), [1, 0, 0], 50, {})
        cases["MNA_1, first call"] = cases["MNA_1, again"] = (ports, ["sin(3e7 t)^2"] + [0] * 8, 1e-7, {})
    for name, (model, u, t_end, options) in cases.items():
        response, seconds = timed(sh.simulate, model, u, t_end, **options)
        size = max(abs(float(value)) for row in response.outputs.tolist() for value in row)
        print(f"{name}: {seconds:.3f} s; estimate {response.error_estimate / size:.1e} of the largest output")


if __name__ == "__main__":
    warnings.simplefilter("ignore", sh.SymhaarWarning)  # the estimates are printed
    against_the_peer()
    growth()
    without_a_basis(public_models())
