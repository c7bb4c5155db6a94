"""Large sparse models in loops, with delays and in discrete time, against the small model that each hides."""

import numpy as np
from scipy import sparse

import symhaar as sh

from .cases import assert_covered, case, doubts, stated_error
from .sparse import POOR, hidden_in, small_model

STATES = 2_010
UNSURE = f"{POOR}|cannot tell"


def plant_pair(random):
    small = small_model(random)
    return hidden_in(small, STATES, random, int(random.integers(2)))[0, 0], sh.ss(*small)[0, 0]


def controller(random):
    gain, rest = (
        2.0 ** random.integers(-8, 2),
        random.choice(["", "(1 + 1/(8s))", "exp(-s/4)", "exp(-s/4)(1 + 1/(8s))"]),
    )
    return sh.tf(f"{gain} {rest}")


@case("other forms", refusal="hides where it is 1")
def margins_of_a_sparse_loop(random):
    (large, small), K = plant_pair(random), controller(random)
    with doubts(POOR):
        found = sh.margins(K * large)
    truth = sh.margins(K * small)
    assert found.stable in (truth.stable, None)
    assert len(found.phases) == len(truth.phases)
    for name in ("gain", "phase", "delay"):
        if (own := getattr(found, name)) and name not in found.reasons:
            assert_covered(own, getattr(truth, name), (found.error + truth.error) * np.abs(own), name)
        else:
            assert getattr(truth, name) is None or "above" in found.reasons[name]


@case("other forms")
def step_figures_of_a_sparse_model(random):
    lag = random.choice(["1", "exp(-s/2)"])
    large, small = (each * lag for each in plant_pair(random))
    with doubts(POOR):
        found = sh.step_info(large)
    truth = sh.step_info(small)
    is_ignored = found.overshoot == 0 and truth.overshoot < 1e-7  # as one below 100 times the stand-in's distance is
    for name in ("final_value", "rise_time", "settling_time", *("peak", "overshoot") * (not is_ignored)):
        if None not in (own := getattr(found, name), right := getattr(truth, name)):
            assert_covered(own, right, (found.error + truth.error) * abs(own), name)
        else:
            assert own == right or found.error == np.inf, name


@case("other forms", quick=(0,))
def a_sparse_model_with_delays(random):
    small, lags = small_model(random), sh.tf([["exp(-s/64)", 0], [0, "exp(-s/32)"]])
    large, truth = hidden_in(small, STATES, random) * lags, sh.ss(*small) * lags
    with doubts(POOR) as texts:
        found, right, energy = sh.hsv(large, 3), sh.hsv(truth, 3), sh.norm(large)
    assert_covered(found.values, right.values, found.errors + right.errors, "hsv")
    assert_covered(energy, sh.norm(truth), max(stated_error(texts), 1e-8 * energy), "h2")


@case("other forms")
def a_sparse_model_in_discrete_time(random):
    """By Euler's rule, with entries that are short decimals too. The first pole may lie outside the circle."""
    turn, step = random.integers(1, 8) / 2, 1 / 64
    blocks = [[[random.choice([0.5, -0.25])]], [[-random.integers(1, 100)]], [[-0.5, turn], [-turn, -0.5]]]
    small = sparse.block_diag(blocks).toarray(), *(random.choice([-3.0, 1.0, 2.0], shape) for shape in ((4, 2), (2, 4)))
    A, B, C, _, E = hidden_in(small, STATES, random, int(random.integers(2))).to_numpy()
    E = sparse.eye_array(STATES) if E is None else E
    large = sh.ss(E + step * A, step * B, C, E=E, dt=step)
    truth = sh.ss(np.eye(len(small[0])) + step * small[0], step * small[1], small[2], dt=step)
    with doubts(UNSURE) as texts:
        verdict, found, peak = large.is_stable, sh.hsv(large, 3), sh.peak_gain(large)
        response = sh.simulate(large, "cos(k)", 50 * step)
    assert verdict == truth.is_stable or texts
    right = sh.hsv(truth, 3).values
    assert_covered(found.values, right, found.errors + 1e-13 * np.nan_to_num(right, posinf=0), "hsv")
    assert_covered(peak.gain, sh.peak_gain(truth).gain, (peak.error + 1e-15) * peak.gain, "peak")
    assert_covered(
        response.outputs,
        sh.simulate(truth, "cos(k)", 50 * step, precision=20).outputs.tolist(),
        response.error_estimate,
    )
