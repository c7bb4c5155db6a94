"""The sparse engine, against closed forms, residuals and SciPy's own sparse solves."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, linalg, sparse
from sparse_models import chain, distances, heat, second_difference, swept
from support import shared_file

import symhaar as sh
from symhaar import limits, progress
from symhaar.cli import main
from symhaar.systems import as_core
from symhaar.systems.sparse import sparse_system

SIDE = 46
ONES = np.ones(2100)
BAND = np.append(0, np.geomspace(0.1, 1e5, 30))


@pytest.fixture(scope="module")
def plate():
    return sh.ss(*heat(SIDE))


@pytest.fixture
def no_dense_engine(monkeypatch):
    monkeypatch.setattr(limits, "FALLBACK_STATES", 4000)


def lags(poles):
    return sh.ss(sparse.diags_array(poles), np.ones(len(poles)), np.ones(len(poles)))


def circuit(sections=1100):
    """A ladder of resistors and capacitors behind a coil, fed by a current: of index 2, improper and passive."""
    n = 2 * sections
    conductance = -second_difference(n).tolil()
    conductance[0, 0] = 1
    A = sparse.block_diag([-conductance, np.array([[0, 1], [-1, 0]])]).tolil()
    A[0, n], A[n, 0] = 1, -1
    E = sparse.diags_array(np.append(np.tile([1.0, 0.5], sections), [0.25, 0]))
    B = np.eye(n + 2)[:, -1:]
    return A.tocsr(), B, B.T, E


def test_the_values_of_a_plate_are_those_of_its_modes(plate):
    _, B, C = heat(SIDE)
    rates, modes = linalg.eigh(-second_difference(SIDE).toarray() * (SIDE + 1) ** 2)
    rates, modes = np.add.outer(rates, rates).ravel(), np.kron(modes, modes)
    # The Hankel operator by a quadrature of 1/(a + b), the integral of exp(-a t) exp(-b t).
    times = np.exp(np.arange(-42, 2, 0.2))
    decays = np.exp(-np.outer(times, rates)) * np.sqrt(0.2 * times)[:, None]
    seen, driven = (np.vstack([decays * port for port in ports @ modes]) for ports in (C, B.T))
    truth, found = linalg.svdvals(seen @ driven.T), sh.hsv(plate)
    assert 15 < len(found) < 60 and not found.certified
    assert (abs(found.values - truth[: len(found)]) <= found.errors).all() and found.errors.max() < 1e-8 * truth[0]
    square = np.sum((C @ modes).T @ (C @ modes) * (modes.T @ B @ B.T @ modes) / np.add.outer(rates, rates))
    assert sh.norm(plate) == pytest.approx(square**0.5, rel=1e-9)
    assert sh.norm(plate, "hinf") == pytest.approx(np.linalg.norm(plate.dc_gain(), 2), rel=1e-9)
    assert plate.dominant_poles(1) == pytest.approx([-rates.min()], rel=1e-10)


@pytest.mark.parametrize("method", ["truncate", "matchdc", "hankel", "interpolate"])
def test_a_sampled_error_is_that_of_a_sweep(method):
    A, B, C = heat(SIDE, 30.0)
    reduced = sh.reduce(sh.ss(A, B, C), 6, method=method)
    frequencies = np.append(BAND[method == "interpolate" :: 3], min(reduced.error_frequency, 1e9))
    sweep = distances(swept(A, B, C, frequencies), reduced.system, frequencies)
    assert reduced.error == pytest.approx(sweep.max(), rel=0.01) and "sampled" in repr(reduced)
    assert reduced.system.is_stable and reduced.error <= (reduced.error_bound or np.inf)


def test_a_tolerance_is_met(plate):
    for method in ("truncate", "interpolate"):
        reduced = sh.reduce(plate, tol=1e-7, method=method)
        assert distances(swept(*heat(SIDE), BAND[1::3]), reduced.system, BAND[1::3]).max() < 1e-7 and reduced.order < 30


def test_low_rank_gramians_solve_their_equations():
    (A, B, C), masses = heat(SIDE, 20.0), 1 + np.arange(SIDE**2) % 3
    found = sh.gramians(sh.ss(A, B, C, E=sparse.diags_array(masses * 1.0)), "double")
    A, B, x = sparse.diags_array(1 / masses) @ A, B / masses[:, None], np.random.default_rng(0).normal(size=SIDE**2)
    equations = (A, A.T, B, B.T), (A.T, A, C.T, C), (A, A, B, C)
    for W, (left, right, F, G) in zip(
        (found.controllability, found.observability, found.cross), equations, strict=True
    ):
        assert abs(left @ (W @ x) + W @ (right @ x) + F @ (G @ x)).max() < 1e-7 * abs(F @ (G @ x)).max()
    assert found.error_estimate < 1e-8 and "rank" in repr(found)


def test_values_and_phases():
    G = lags(-1.0 - np.arange(2100))
    assert G(2j) == pytest.approx(np.sum(1 / (2j + 1 + np.arange(2100))), rel=1e-13)
    with pytest.raises(sh.SymhaarError, match="a pole"):
        G(-7.0)
    shift = sparse.diags_array([-ONES, ONES[1:]], offsets=[0, -1])
    response = sh.frequency_response(sh.ss(shift, np.eye(2100)[0], np.eye(2100)[7]), [1, 3])
    assert response.phase == pytest.approx(-8 * np.degrees(np.arctan([1, 3])))


def test_poles_that_are_not_stable_are_kept_or_named(no_dense_engine):
    reduced = sh.reduce(G := lags(np.append(0.5, -1.0 - np.arange(2100))), 6)
    assert reduced.system.poles()[0] == pytest.approx(0.5) and abs(G(1j) - reduced.system(1j)) <= reduced.error
    with pytest.warns(sh.SymhaarWarning, match="cannot tell 1 pole from the axis"):
        assert sh.hsv(lags(-1.0 * np.arange(2100)), 2).values[0] == np.inf
    M, D, K, B = chain(2100)
    with pytest.raises(sh.SymhaarError, match="no damping"):
        sh.reduce(sh.second_order(M, 0 * D, K, B, B.T), 10)
    free = K - sparse.diags_array(K @ ONES)
    with pytest.raises(sh.SymhaarError, match="repeated pole at 0"):
        sh.hsv(sh.second_order(M, free / 8, free, B, B.T))


def test_an_iteration_that_does_not_converge_is_named(no_dense_engine):
    M, D, K, B = chain(2100, 1e-7)
    with pytest.raises(sh.SymhaarError, match=r'does not converge.*method="interpolate"'):
        sh.hsv(sh.second_order(M, D, K, B[:, 0], B.T[0]))


def test_an_improper_circuit_stays_passive_and_simulates():
    A, B, C, E = circuit()
    G = sh.ss(A, B, C, E=E)
    assert sh.index(G) == 2 and sh.norm(G, "hinf") == np.inf
    reduced, frequencies = sh.reduce(G, tol=1e-4, method="interpolate", band=(0.01, 100)), np.geomspace(0.01, 100, 40)
    assert distances(swept(A, B, C, frequencies, E), reduced.system, frequencies).max() < 1e-4
    small = reduced.system.to_numpy()
    assert linalg.eigvalsh(small.A + small.A.T).max() <= 0 and np.allclose(small.B, small.C.T, rtol=1e-12, atol=0)
    ladder = sh.ss(A[:-2, :-2], np.eye(len(B) - 2)[0], np.eye(len(B) - 2)[0], E=E.tocsr()[:-2, :-2])
    response, truth = sh.simulate(G, "1 + sin(t)", 5), sh.simulate(ladder, "1 + sin(t)", 5)
    assert abs(response.outputs - truth.outputs - np.cos(truth.time) / 4).max() <= response.error_estimate < 1e-8
    assert response.impulses == [pytest.approx([0.25])]
    assert sh.initial_response(G, np.eye(len(B))[-2], 1).impulses == [pytest.approx([-0.25])]
    with pytest.raises(sh.SymhaarError, match="needs a band"):
        sh.reduce(G, 5, method="interpolate")


@pytest.mark.parametrize("band", [(2, 1), (-1, 1), (1,), "wide", (0, np.inf), (1, 1)])
def test_a_bad_band_is_refused(band):
    with pytest.raises(sh.SymhaarError, match="band"):
        sh.reduce("1/(s + 1)^3", 2, method="interpolate", band=band)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 3))
def test_the_parts_of_a_pencil_add_up(seed, index):
    random = np.random.default_rng(seed)
    mix = np.eye(8) + np.triu(random.integers(-1, 2, (8, 8)), 1)
    E = linalg.block_diag(np.eye(8 - index), np.eye(index, k=1)) @ mix
    A = linalg.block_diag(np.diag(-random.uniform(0.5, 4, 8 - index)), np.eye(index)) @ mix
    B, C = random.normal(size=(8, 1)), random.normal(size=(1, 8))
    system = sparse_system(as_core(sh.ss(A, B, C, E=E)))
    slow = C @ np.linalg.solve(1j * E - A, system.slow_model.B.data)
    whole = slow + sum(gain * 1j**k for k, gain in enumerate(system.output_gains))
    assert system.parts.index == index and whole == pytest.approx(C @ np.linalg.solve(1j * E - A, B), rel=1e-6)


def test_a_step_response_finds_its_horizon(plate):
    response = sh.step_response(plate, input=0)
    assert 0.2 <= response.time[-1] <= 0.5 and response.outputs[0, -1] == pytest.approx(plate.dc_gain()[0, 0], rel=0.01)


def test_long_work_is_announced(capsys):
    progress.announce("Quick work", 59, 3e9)
    progress.announce("Slow work", 200, 5e9)
    assert capsys.readouterr().err == "Slow work may take some 3 minutes and 5 GB.\n"


@pytest.mark.usefixtures("unprinted_figures")
def test_the_command_line(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sh.save(lags(-1.0 - np.arange(2100)), "lags.json")
    assert not main(["report", "lags.json", "--order", "4", "--method", "interpolate", "--band", "0.1", "100"])
    assert "sampled" in capsys.readouterr().out and "dominant" in (tmp_path / "lags-report/report.tex").read_text()
    assert not main(["gramians", "lags.json"]) and "rank" in capsys.readouterr().out


def test_an_empty_report_is_an_error(tmp_path):
    A, B, _, E = circuit()
    with pytest.raises(sh.SymhaarError, match=r"nothing to report.*inputs that matter"):
        sh.write_report(sh.ss(A, sparse.eye_array(len(B)), E=E), tmp_path / "report")
    assert not (tmp_path / "report").exists()


def test_the_leading_values_of_the_rail():
    found = sh.hsv(sh.load(shared_file("rail_20209.mat")), 5)
    assert found.values == pytest.approx([0.18796495, 0.03388596, 0.03177785, 0.01826235, 0.01518259], abs=5e-9)


def test_a_constrained_chain():
    A, B, C, E = (io.loadmat(shared_file("g600.mat"))[name] for name in "ABCE")
    reduced, frequencies = sh.reduce(sh.ss(A, B, C, E=E), 10), np.geomspace(0.01, 1, 200)
    sweep = distances(swept(A, B, C, frequencies, E), reduced.system, frequencies)
    assert reduced.error == pytest.approx(sweep.max(), rel=0.01)


def test_a_steel_bar_from_a_file_follows_its_modes(tmp_path):
    n = 1100
    own = np.append(np.ones(n - 1), 0.5)
    K = sparse.diags_array([-1, 2 * own, -1], offsets=[-1, 0, 1], shape=(n, n), format="csc") * 2.1e7 * n
    M = sparse.diags_array([1, 4 * own, 1], offsets=[-1, 0, 1], shape=(n, n), format="csc") * 0.785 / (6 * n)
    tip = np.eye(n)[:, -1:]
    io.savemat(tmp_path / "bar.mat", {"M": M, "D": 100 * M + 2e-5 * K, "K": K, "B": tip, "C": tip.T})
    bar = sh.load(tmp_path / "bar.mat")
    assert as_core(bar).A.is_sparse
    response = sh.step_response(bar, t_end=0.002, tol=1e-12)
    modes = np.sin(np.outer(np.arange(1, n + 1), (np.arange(n) + 0.5) * np.pi / n))
    stiffness, mass = ((modes * (each @ modes)).sum(axis=0) for each in (K, M))
    damping, squares = 100 + 2e-5 * stiffness / mass, stiffness / mass
    fast = -(damping + np.sqrt(damping**2 - 4 * squares + 0j)) / 2
    slow, t = squares / fast, response.time[::20, None]
    true = (1 + (fast * np.exp(slow * t) - slow * np.exp(fast * t)) / (slow - fast)) @ (1 / stiffness)
    assert abs(response.outputs[0, ::20] - true).max() <= response.error_estimate <= 1e-12
