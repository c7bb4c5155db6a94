"""Structure that a change of states in doubles has rounded away, and exact structure that only looks like it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal
from support import HARD_KINDS, hard_model, lag_chain, shared_file

import symhaar as sh
from symhaar.systems.fragility import rounding_doubt

MODES = {
    "integrator": ([[0.0]], 1, "axis"),
    "double integrator": ([[0.0, 1], [0, 0]], 1, "axis"),
    "oscillator": ([[0.0, 1], [-2, 0]], 1, "axis"),
    "hidden integrator": ([[0.0]], 0, "axis"),
    "hidden unstable": ([[0.7]], 0, "hidden"),
}


def rotated(mode, reach, size, seed=0):
    random = np.random.default_rng(seed)
    A = linalg.block_diag(mode, -np.diag(np.linspace(1, 5, size - len(mode))))
    B, C = random.uniform(0.5, 2, (size, 1)), random.uniform(0.5, 2, (1, size))
    B[: len(mode)] *= reach
    Q = np.linalg.qr(random.normal(size=A.shape))[0]
    return Q @ A @ Q.T, Q @ B, C @ Q.T


@given(st.sampled_from(list(MODES)), st.sampled_from([3, 4, 9, 20, 101]), st.integers(0, 999))
def test_rounded_structure_is_named(kind, size, seed):
    mode, reach, word = MODES[kind]
    assert word in rounding_doubt(sh.ss(*rotated(mode, reach, size, seed)))


@pytest.mark.parametrize("kind", MODES)
def test_rounded_structure_in_other_forms(kind):
    mode, reach, word = MODES[kind]
    A, B, C = rotated(mode, reach, 4)
    num, den = signal.ss2tf(A, B, C, 0)
    assert "last digits" in rounding_doubt(sh.tf(num[0], den))
    left, right = (np.linalg.qr(matrix)[0] for matrix in np.random.default_rng(1).normal(size=(2, 5, 5)))
    for last in (0, 1):
        pencil = [left @ linalg.block_diag(*parts) @ right for parts in ((A, -1), (np.eye(4), last))]
        G = sh.ss(pencil[0], left @ np.vstack([B, 1]), np.hstack([C, [[1]]]) @ right, E=pencil[1])
        assert word in rounding_doubt(G)


def test_each_concern_has_its_own_doubts():
    hidden, mirrored = sh.ss(*rotated([[-0.3]], 0, 5)), sh.ss(*rotated([[1.0]], 1, 5))
    assert rounding_doubt(hidden) is None and "-0.3" in rounding_doubt(hidden, "states")
    assert rounding_doubt(mirrored, "states") is None and "sum to zero" in rounding_doubt(mirrored, "gramians")


def exact_structures():
    random = np.random.default_rng(0)
    b, rates, w = random.normal(size=6), random.uniform(1, 2, 6), np.pi
    upper = np.triu(random.normal(size=(6, 6)), 1)
    for first in (np.pi * 1e-20, 1e-16 / 3, 0):
        for above in (0, 1):
            yield sh.ss(above * upper - np.diag([first, *rates[1:]]), b, b)
    yield sh.ss(np.diag([w, *-rates[1:]]), [w * 1e-15, *b[1:]], b)
    yield sh.ss(np.diag([w, *-rates[1:]]), [0, *b[1:]], b)
    for damping in (0, 1e-12, 1e-17, 1e-40):
        yield sh.ss([[-damping * w, w], [-w, -damping * w]], b[:2], b[2:4])
        yield sh.ss([[0, 1], [-w * w, -damping * w]], b[:2], b[2:4])
    yield sh.ss([[0, 1], [-w * w, -2 * w]], b[:2], b[2:4])
    yield sh.ss([[-w, w], [w, -w]], b[:2], b[2:4])
    yield sh.ss([[-1, 1], [10**15, -(10**15) - 1]], [1, 2], [3, 4])
    unstable = sh.ss(*rotated([[0.7]], 1, 4))
    yield from (unstable, unstable - unstable, sh.ss(*rotated([[0.7, 1], [0, 0.7]], 1, 4)))
    yield from map(sh.tf, ["1/(s^2 + 1e-20 s + 1)", "1/((s + 1e-16)(s + 1))", lag_chain(40), "1/(s + 1.2345)^60"])
    yield from (sh.tf([w], [1, w, 0]), sh.tf([w], [1, 1e-12 * w, w]), sh.tf([1, w], np.poly([-1.1] * 6)))
    modes = sh.tf(" + ".join(f"1/(s^2 + 0.01s + (1 + {k}/20)^2)" for k in range(20)))
    yield from (modes, modes.to_ss())
    yield from (sh.tf("K/(s + a)"), sh.tf("exp(-s)/(s + 1)"), sh.tf(3))


def test_exact_structure_raises_no_doubt():
    for G in exact_structures():
        assert [rounding_doubt(G, concern) for concern in ("stability", "states", "gramians")] == [None] * 3, G


@pytest.mark.parametrize("kind", HARD_KINDS)
def test_hard_but_stable_models_raise_no_doubt(kind):
    assert rounding_doubt(hard_model(kind)) is None


@pytest.mark.parametrize("name", ["build", "pde", "CDplayer", "iss", "random", "LF10", "peec"])
def test_benchmark_models_raise_no_doubt(name):
    assert rounding_doubt(sh.load(shared_file(f"{name}.mat"))) is None
