"""Large sparse models that hide a small one, whose figures the certified engine proves."""

from contextlib import contextmanager
from unittest import mock

import numpy as np
from scipy import sparse

import symhaar as sh
from symhaar import limits

from .cases import assert_covered, case, doubts, stated_error

POOR = "may be off by"
HIDDEN = "cannot tell whether"


def small_model(random, first=None):
    """Lags and resonances with entries that doubles hold exactly. `first` is one more block, with its B and C."""
    blocks = [[[-(2.0 ** random.integers(-6, 7)) * (1 + k / 8)]] for k in range(3)]
    for k in range(random.integers(0, 3)):
        frequency = 2.0 ** random.integers(-3, 4) * (1 + k / 4)
        decay = frequency / 2.0 ** random.integers(1, 12)
        blocks.append([[-decay, frequency], [-frequency, -decay]])
    size = sum(map(len, blocks))
    b, c = (random.choice([-3.0, -1.0, 1.0, 2.0], shape) for shape in ((size, 2), (2, size)))
    if first:
        rows = np.ones((len(first[0]), 2))
        blocks, b, c = [*blocks, first[0]], np.vstack([b, first[1] * rows]), np.hstack([c, first[2] * rows.T])
    return sparse.block_diag(blocks).toarray(), b, c


def hidden_in(small, states, random, index=0, algebraic=40):
    """With lags that no input drives, equations of that index, and a shear that couples them to the rest."""
    (A, b, c), algebraic = small, algebraic * bool(index)
    idle = states - len(A) - algebraic
    A = sparse.block_diag([A, sparse.diags_array(-random.integers(1, 4096, idle) / 64), sparse.eye_array(algebraic)])
    chains = sparse.diags_array((np.arange(1, algebraic) % index != 0) * 1.0, offsets=1) if index else np.zeros((0, 0))
    E = sparse.block_diag([sparse.eye_array(states - algebraic), chains])
    B = np.vstack([b, np.zeros((states - len(b), 2))])
    C = np.hstack([c, random.integers(-2, 3, (2, states - len(b)))])
    rows, columns = random.integers(len(b), states - algebraic, states), random.integers(0, len(b), states)
    shear = sparse.coo_array((np.full(12, 0.5), (rows[:12], columns[:12])), shape=(states, states))
    if index:
        shear += sparse.coo_array(
            (np.ones(algebraic), (states - 1 - np.arange(algebraic), columns[:algebraic])), A.shape
        )
    one = sparse.eye_array(states)
    left = one if index else one - shear
    return sh.ss(left @ A @ (one + shear), left @ B, C @ (one + shear), E=left @ E @ (one + shear))


@contextmanager
def lower_sizes():
    """The same seams, where the dense engine is quick."""
    with mock.patch.multiple(limits, DENSE_STATES=240, FALLBACK_STATES=480, FEWEST_SPARSE_STATES=100):
        yield


def check(model, small, order=2):
    truth = sh.ss(*small)
    values = sh.hsv(truth).values
    with doubts(POOR):
        found = sh.hsv(model, len(values))
    assert_covered(found.values, values, found.errors + 1e-13 * np.nan_to_num(values, posinf=0), "hsv")
    assert found.errors.max() < 1e-5 * values[np.isfinite(values)][0]
    for kind in ("h2", "hinf"):
        with doubts(POOR) as texts:
            value, right = sh.norm(model, kind, "double"), sh.norm(truth, kind, "double")
        assert_covered(value, right, stated_error(texts) or 1e-8 * min(right, 1e300), kind)
    with doubts(POOR):
        response = sh.frequency_response(model, [0.01, 1, 100])
    assert_covered(response.values, truth(1j * response.frequencies), response.errors + 1e-15 * abs(response.values))
    with doubts(POOR) as texts:
        reduced = sh.reduce(model, order + int(np.isinf(values).sum()))
        error = reduced.error
    assert error <= reduced.error_bound
    if np.isfinite(values).all():
        assert_covered(error, sh.norm(truth - reduced.system, "linf"), stated_error(texts) + 0.01 * error, "error")


def check_step(model, small):
    with doubts(POOR):
        response = sh.step_response(model, 4, input=0)
    truth = sh.step_response(sh.ss(*small), 4, input=0)
    assert_covered(response.outputs[:, -1], truth.outputs[:, -1], response.error_estimate + truth.error_estimate)


@case("seams", quick=(0,))
def either_side_of_the_sparse_engine(random):
    small = small_model(random)
    with lower_sizes():
        for states in (240, 241):
            check(hidden_in(small, states, random), small)


@case("seams", quick=())
def either_side_of_the_sparse_engine_at_its_true_size(random):
    small = small_model(random)
    check(hidden_in(small, limits.DENSE_STATES + int(random.integers(2)), random), small)


@case("seams", quick=(0,))
def either_side_of_the_sparse_split(random):
    """That is at half the size, and for index 1 also where the states that are left are too many to be dense."""
    small = small_model(random)
    with lower_sizes():
        for states, index in ((120, 2), (121, int(random.integers(2, 4))), (280, 1), (281, 1)):
            check(model := hidden_in(small, states, random, index), small)
            check_step(model, small)


@case("seams", quick=(0,))
def either_side_of_the_way_back_to_dense_matrices(random):
    """With more unstable poles than sparse methods take out."""
    poles = np.append(1 + np.arange(45) / 8, -1 - random.integers(0, 512, 436) / 8)
    with lower_sizes():
        with doubts(f"{POOR}|{HIDDEN}"):
            values = sh.hsv(sh.ss(sparse.diags_array(poles[:480]), np.ones(480), np.ones(480)), 46).values
        assert np.isinf(values).tolist() == [True] * 45 + [False]
        try:
            sh.hsv(sh.ss(sparse.diags_array(poles), np.ones(481), np.ones(481)))
        except sh.SymhaarError as error:
            assert "not stable: it has over 40 poles" in str(error)
        else:
            raise AssertionError("45 unstable poles have passed")


@case("hidden and weak modes")
def one_weakly_driven_unstable_mode(random):
    rate, frequency = 2.0 ** random.integers(-12, 6), 2.0 ** random.integers(-3, 6)
    block = [[rate]] if random.integers(2) else [[rate, frequency], [-frequency, rate]]
    model = hidden_in(small_model(random, (block, 10.0 ** -random.integers(8, 20), 1)), 2500, random)
    with doubts(f"{POOR}|{HIDDEN}"):
        assert model.is_stable is False and sh.norm(model, "hinf") == np.inf
        assert np.isinf(sh.hsv(model, 4).values).sum() == len(block)
        assert abs(model.dominant_poles(1)[0].real - rate) < 1e-8 * max(rate, frequency)


@case("hidden and weak modes")
def a_weak_mode_that_is_slow_enough_to_matter(random):
    bits = int(random.integers(8, 18))
    decay = 4.0**-bits
    block = [[-decay]] if random.integers(2) else [[-decay, 1.0], [-1.0, -decay]]
    small = small_model(random, (block, 2.0**-bits, 2.0**-bits))
    values = sh.hsv(sh.ss(*small)).values
    with doubts(POOR):
        found = sh.hsv(hidden_in(small, 2500, random), len(values))
    assert_covered(found.values, values, found.errors + 1e-13 * values)
    assert found.errors.max() < 1e-2 * values[0]


@case("units", quick=(0,))
def a_sparse_model_in_any_units(random):
    A, b, c = small_model(random)
    time, gain, state = 2.0 ** random.integers(-50, 51, 3)
    given = hidden_in((A, b, c), 2500, random).to_numpy()
    units = np.ones(2500)
    units[random.integers(len(A))] = state
    scaled = sparse.diags_array(time / units) @ given.A @ sparse.diags_array(units)
    with doubts(POOR):
        found = sh.hsv(sh.ss(scaled, given.B * (time * gain / units)[:, None], given.C * units), len(A))
    values = gain * sh.hsv(sh.ss(A, b, c)).values
    assert_covered(found.values, values, found.errors + 1e-13 * values)
    assert found.errors.max() < 1e-5 * values[0]


@case("conditioning", quick=(0,))
def a_narrow_resonance_on_a_band(random):
    decay, frequency = 2.0 ** -random.integers(10, 24), 1 + random.integers(1, 64) / 8
    small = small_model(random, ([[-decay, frequency], [-frequency, -decay]], 1.0, 1000 * decay))
    with doubts("make such poles up"):
        reduced = sh.reduce(hidden_in(small, 2500, random), 2, method="interpolate", band=(0.01, 100))
    difference = sh.frequency_response(sh.ss(*small) - reduced.system)
    in_band = (difference.frequencies >= 0.01) & (difference.frequencies <= 100)
    assert difference.singular_values[in_band, 0].max() <= 1.02 * reduced.error
