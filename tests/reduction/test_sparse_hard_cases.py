"""Small models with known figures, among enough idle states that only the sparse engine can take them."""

import warnings

import numpy as np
import pytest
from scipy import sparse

import symhaar as sh
from symhaar import limits
from symhaar.analysis.sparse import ringing
from symhaar.analysis.sparse.grid import highest, refined

STATES = 250
pytestmark = pytest.mark.filterwarnings("ignore:.*may be off by")


@pytest.fixture(autouse=True)
def lower_sizes(monkeypatch):
    monkeypatch.setattr(limits, "DENSE_STATES", 120)
    monkeypatch.setattr(limits, "FALLBACK_STATES", 240)
    monkeypatch.setattr(limits, "FEWEST_SPARSE_STATES", 50)


def padded(A, b, c, D=0, E=None):
    idle = STATES - len(b)
    A = sparse.block_diag([np.array(A, float), sparse.diags_array(-np.linspace(1, 50, idle))])
    E = E if E is None else sparse.block_diag([np.array(E, float), sparse.eye_array(idle)])
    return sh.ss(A, np.append(b, np.zeros(idle)), np.append(c, np.ones(idle)), D, E=E)


def assert_has_values(model, truth):
    found = sh.hsv(model, len(truth))
    is_finite = np.isfinite(truth)
    assert (np.isfinite(found.values) == is_finite).all()
    assert (abs(found.values[is_finite] - np.array(truth)[is_finite]) <= found.errors[is_finite]).all()
    return found.errors.max()


def test_a_symmetric_model_shows_a_weak_pole_however_slow():
    model = padded(np.diag([-1e-28, -1]), [1e-13, 1], [1e-13, 1])
    assert assert_has_values(model, [50, 0.5]) < 1e-10
    assert sh.norm(model, "hinf") == pytest.approx(101)


@pytest.mark.parametrize("lag", [1e-10, -1e-10])
def test_a_fast_pole_is_not_taken_for_an_algebraic_equation(lag):
    """1/(s + 1) - 1/(lag s + 1), beside equations of index 2."""
    A = sparse.block_diag([[[0, 1], [1, lag]], np.diag([1, 1, -1])]).toarray()
    E = sparse.block_diag([np.diag([1, 0]), [[0, 1], [0, 0]], [[1]]]).toarray()
    model = padded(A, [1, 0, 0, 0, 1], [0, 1, 0, 0, 1], E=E)
    assert model.is_stable is (lag > 0)
    assert sh.norm(model, "hinf") == (pytest.approx(1) if lag > 0 else np.inf)


def test_an_e_that_is_nearly_singular_does_not_hide_an_unstable_pole():
    with pytest.raises(sh.SymhaarError, match="fastest modes"):
        sh.hsv(padded(-np.eye(2), [1, 0], [1, 0], E=[[1, 1], [1, 1 - 2.0**-36]]))


def test_errors_cover_what_an_unstable_mode_leaks():
    assert_has_values(padded([[1, 0], [3, -2]], [1e12, 1e12 + 1], [0.25, 0.5]), [np.inf, 0.125])


@pytest.mark.parametrize("left", [[[1, 2, 0], [1, 3, 1], [0, 1, 2]], [[1, 0.3, 0], [0, 3, 1], [0, 1, 2]]])
@pytest.mark.parametrize("right", [[[1, 1, 0], [2, 3, 1], [1, 0, 2]], [[1, 0, 0], [2, 3, 1], [1, 0, 2]]])
def test_errors_cover_what_algebraic_equations_leak(left, right):
    L, R, weight = np.array(left), np.array(right), 2.0**-30
    model = padded(L @ np.diag([-1, 1, 1]) @ R, L @ [weight, 1, 0], [1, 1, 0] @ R, E=L @ np.diag([1, 0, 0]) @ R)
    assert assert_has_values(model, [weight / 2]) < 1e-10


def lossless(E=None):
    A = sparse.kron(sparse.diags_array(np.linspace(1, 2, STATES // 2)), [[0, 1], [-1, 0]])
    return sh.ss(A, np.eye(STATES, 1), np.eye(1, STATES, 1), E=E)


@pytest.mark.parametrize("model", [lossless, lambda: padded([[0, 1], [0, 0]], [0, 1], [1, 0])])
def test_poles_on_the_axis_that_cannot_be_taken_out_still_count(model):
    with pytest.warns(sh.SymhaarWarning, match="not stable"):
        assert sh.norm(model(), "linf") == np.inf
    with pytest.warns(sh.SymhaarWarning, match="may lack poles that are not stable"):
        model().dominant_poles(1)


def test_a_lossless_model_without_poles_is_stable():
    model = lossless(sparse.csr_array((STATES, STATES)))
    assert model.is_stable and sh.norm(model, "hinf") == pytest.approx(1)


@pytest.mark.parametrize("b, c", [([1e15, 1e-15], [1e-15, 1e15]), ([1e-200] * 2, [1, 1]), ([1e200] * 2, [1, 1])])
def test_dominant_poles_in_any_units(b, c):
    assert padded(np.diag([-1, -1e-3]), b, c).dominant_poles(2) == pytest.approx([-1e-3, -1])


def test_a_dominant_pole_that_is_not_confirmed_is_named():
    with pytest.warns(sh.SymhaarWarning, match="may lack a dominant pole near -1"):
        padded(np.eye(3, k=1) - np.eye(3), [0, 0, 1], [1, 0, 0]).dominant_poles(2)


@pytest.mark.parametrize(
    "small",
    [
        ([[0, 1], [-9, -6e-4]], [0, 1], [0, -12e-4], 1),  # all-pass
        ([[0, 1, 0, 0], [-9, -1e-3, 1, 0], [0, 0, 0, 1], [0, 0, -9.1, -1e-3]], [0, 0, 0, 1], [1, 0, 0, 0]),
        (np.eye(3, k=1), [0, 0, 1], [1, 0, 0]),
    ],
)
def test_the_phase_lacks_no_turn(small):
    found, truth = (sh.frequency_response(each, [0.1, 10]).phase for each in (padded(*small), sh.ss(*small)))
    assert found == pytest.approx(truth)


def test_an_integrator_does_not_stretch_the_default_band():
    model = padded(np.diag([0, -1]), [1, 1], [1, 1])
    assert 0.01 <= sh.frequency_response(model).frequencies[0] <= 0.1


def test_a_frequency_response_needs_no_split():
    E = sparse.block_diag([[[1]], np.eye(5, k=1)]).toarray()
    model = padded(np.diag([-1, 1, 1, 1, 1, 1]), [1, 1, 0, 0, 0, 0], [1, 1, 0, 0, 0, 0], E=E)
    assert sh.frequency_response(model, [1]).values.item() == pytest.approx(1 / (1 + 1j) - 1)


def test_a_peak_that_is_little_above_the_rest_is_found():
    def sample(w):
        return (1 / (1 + 1j * w) + 0.6 / (0.4 + 1j * (w - 310)))[:, None, None], np.full(len(w), 1e-16)

    assert highest(sample, refined(sample, np.geomspace(0.01, 1e4, 73))[0])[0] == pytest.approx(1.5, rel=1e-3)


@pytest.mark.filterwarnings("ignore:This gain has too many peaks")
def test_the_highest_of_a_row_of_narrow_resonances_is_found():
    frequencies, heights = 200 + np.arange(60) / 5, 50 + np.random.default_rng(0).normal(size=60)
    A = sparse.block_diag([[[-1e-5, w], [-w, -1e-5]] for w in frequencies]).toarray()
    small = A, np.kron(2e-5 * heights, [1, 0]), np.tile([1, 0], 60)
    reduced = sh.reduce(padded(*small), 0, method="interpolate", band=(1, 1e3))
    assert reduced.error == pytest.approx(heights.max(), rel=1e-3)


def needle_among(count, decay):
    """A resonance of height 1000 at 5.25 rad/s, among so many with 2% of damping."""
    pairs = [(decay, 5.25), *((w / 50, w) for w in np.linspace(0.5, 12, count))]
    A = sparse.block_diag([[[-d, w], [-w, -d]] for d, w in pairs]).toarray()
    return padded(A, np.kron([2000 * decay] + [1] * count, [1, 0]), np.tile([1, 0], count + 1))


@pytest.mark.parametrize("count, decay", [(3, 2.0**-16), (3, 2.0**-30), (25, 2.0**-30)])
def test_a_resonance_that_leaves_no_trace_in_the_samples_is_found(count, decay):
    reduced = sh.reduce(needle_among(count, decay), 0, method="interpolate", band=(0.01, 100))
    assert reduced.error_frequency == pytest.approx(5.25, abs=decay)
    assert reduced.error == pytest.approx(1000, rel=0.03)


def test_more_poles_than_the_search_can_list_are_named(monkeypatch):
    monkeypatch.setattr(ringing, "_MOST_POINTS", 3)
    with pytest.warns(sh.SymhaarWarning, match="rad/s this gain has too many peaks to list"):
        sh.reduce(needle_among(100, 2.0**-30), 0, method="interpolate", band=(3.2, 10))


def test_interpolation_names_what_samples_cannot_show():
    model = padded([[0, 2, 0], [-2, 0, 0], [0, 0, -1]], [1, 0, 1], [1, 0, 1])
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        sh.reduce(model, 2, method="interpolate", band=(0.1, 10))
    assert any("at 2 rad/s that is on the axis" in str(each.message) for each in said)
    with pytest.raises(sh.SymhaarError, match="ends of the band"):
        sh.reduce(model, 2, method="interpolate", band=(1e-300, 1e300))


@pytest.mark.parametrize(
    "use",
    [
        lambda W: W.T - 2 * W,
        lambda W: abs(W).max(),
        lambda W: W.diagonal() / len(W),
        lambda W: W[[0, 1], [2, 3]],
        lambda W: W[np.ix_([0, 1], [2, 3])],
        lambda W: W[..., 0],
        lambda W: np.ones(STATES) @ W @ W,
        lambda W: W @ W,
    ],
)
def test_a_gramian_in_factors_serves_as_the_array(use):
    rates = np.linspace(1, 50, STATES)
    found = sh.gramians(sh.ss(sparse.diags_array(-rates), np.ones(STATES), np.ones(STATES)), "double").controllability
    assert found.left.shape[1] < 50
    np.testing.assert_allclose(use(found), use(1 / (rates[:, None] + rates)), rtol=1e-9, strict=True)
