"""How often a reduced LQG controller keeps its loop stable, with and without weights."""

import warnings
from collections import Counter

import mpmath
import numpy as np
from scipy import linalg
from timing import run_parts

import symhaar as sh

STATES, PLANTS = 6, 50
CHOICES = {
    'weights="both"': {"weights": "both"},
    'weights="output"': {"weights": "output"},
    'weights="none"': {"weights": "none"},
    'method="coprime"': {"method": "coprime"},
}


def loop(seed):
    """A plant with lightly damped modes, one in three of them unstable, and its LQG controller."""
    random = np.random.default_rng(seed)
    modes = [(10 ** random.uniform(-0.5, 1), random.uniform(-0.1, 0.2)) for _ in range(STATES // 2)]
    A = linalg.block_diag(*([[-zeta * w, w], [-w, -zeta * w]] for w, zeta in modes)).round(3)
    B, C = random.normal(size=(STATES, 1)).round(2), random.normal(size=(1, STATES)).round(2)
    F, L = sh.care(A, B, C.T @ C, 0.01).gain.round(5), sh.care(A.T, C.T, B @ B.T, 0.01).gain.T.round(5)
    return sh.ss(A, B, C), sh.ss((A - B @ F - L @ C).round(8), L, F)


def is_stable(plant, controller):
    """By mpmath's eigenvalues of the loop, in 60 digits."""
    with mpmath.workdps(60):
        A, B, C, a, b, c = (
            mpmath.matrix(getattr(each, name).tolist()) for each in (plant, controller) for name in "ABC"
        )
        whole = mpmath.matrix(
            np.block([[np.array(M.tolist()) for M in row] for row in ((A, -B * c), (b * C, a))]).tolist()
        )
        return max(pole.real for pole in mpmath.eig(whole, right=False)) < 0


def stable_loops():
    warnings.simplefilter("ignore", sh.SymhaarWarning)
    kept, refused, wrong, orders = Counter(), Counter(), 0, range(STATES - 1, 1, -1)
    for plant, controller in map(loop, range(PLANTS)):
        for name, options in CHOICES.items():
            for order in orders:
                try:
                    result = sh.reduce_controller(controller, plant, order, **options)
                except sh.SymhaarError:  # an order below the number of the controller's unstable poles
                    refused[name] += 1
                    continue
                kept[name, order] += result.loop_is_stable
                wrong += result.loop_is_stable != is_stable(plant, result.system)
    print(f"Stable loops of {PLANTS}, by the controller's order {list(orders)}")
    for name in CHOICES:
        print(f"{name:18}", *(f"{kept[name, order]:4}" for order in orders), f"  refused {refused[name]}")
    print(f"Verdicts that mpmath contradicts: {wrong}")


if __name__ == "__main__":
    run_parts(stable_loops)
