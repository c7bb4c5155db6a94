"""The models that several benchmarks use. The first two are Kim and Shim's examples."""

from typing import Any

import numpy as np
import sympy

import symhaar as sh

A = np.array([[-33, 0, 1, 0], [0, 0, 0, 1], [0, 621.4, -28.27, 0], [0, -327.1, 12.72, 0]])
B = np.array([[1.0], [1], [1], [-1]])
SECOND_ORDER = [[-20, -75], [1, 0]]
CELLS = 2**20


def haar_series(u: np.ndarray) -> list[np.ndarray]:
    response = sh.simulate(sh.ss(A, B), u, basis=sh.Haar(len(u)))
    return [response.time, response.states, response.outputs]


def lags(order: int) -> list[Any]:
    """The coefficients of (s + 1)...(s + order)."""
    s = sympy.Symbol("s")
    return sympy.Poly(sympy.prod(s + k for k in range(1, order + 1))).all_coeffs()


def random_matrices(states: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Stable and dense, with two inputs and two outputs."""
    random = np.random.default_rng(states)
    A = random.normal(size=(states, states)) / states**0.5 - 1.2 * np.eye(states)
    return A, random.normal(size=(states, 2)), random.normal(size=(2, states))
