from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat
from support import shared_file

import symhaar as sh

A, B, C = np.array([[0, 1], [-200, -3]]), np.array([[0], [200]]), np.array([[200, 0]])
MODEL = {"A": A, "B": B, "C": C}


def saved(variables, **options):
    savemat("model.mat", variables, **options)
    return sh.load("model.mat")


@pytest.mark.parametrize(
    "variables",
    [
        MODEL,
        {"A": sparse.csc_matrix(A.astype(np.int16)), "B": B.astype(np.uint8), "C": C.astype(np.uint8)},
        {"a": A, "b": B, "c": C, "d": 0},
        {"A": A, "b": B.ravel(), "c": C},
        {**MODEL, "D": np.zeros((0, 0)), "E": np.eye(2), "Ts": 0, "note": "words"},
        {"A": 2 * A, "B": 2 * B, "C": C, "E": 2 * np.eye(2, dtype=np.float32)},
        {"num": [40000], "den": [1, 3, 200]},
        {"Num": [[0, 0, 40000]], "DEN": [[1], [3], [200]]},
        {"sys": {**MODEL, "A": sparse.csc_matrix(A), "name": "lag", "Ts": 0, "D": []}, "hsv": [1, 2]},
        {"M": 2, "D": 6, "K": 400, "B": 400, "C": 200},
        {"M": 2 * np.eye(2), "E": 6 * np.eye(2), "K": np.diag([400, 1]), "B": [400, 0], "Cp": [200, 0]},
    ],
)
def test_forms_of_one_model(variables):
    assert saved(variables, do_compression=True).to_tf().minimal() == sh.tf("40000/(s^2 + 3s + 200)")


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"M": A, "K": A}, "has M, K"),
        ({**MODEL, "InternalDelay": 2}, "delay"),
        ({**MODEL, "M": A}, "mass matrix"),
        ({"M": A, "C": A, "K": A, "B": B}, "damping or the output"),
        ({"plant": MODEL, "controller": {**MODEL, "A": -A}}, "more than one model"),
        ({"num": 1, "den": [1, 2], "Variable": "w"}, "discrete"),
        ({"plant": MODEL, "delay": 2}, "InputDelay"),
        ({**MODEL, "A": A * 1j}, "complex"),
        ({**MODEL, "A": A * np.nan}, "NaN"),
        ({**MODEL, "A": "text"}, "not a matrix"),
        ({**MODEL, "B": np.ones((3, 1))}, "2 rows"),
        ({**MODEL, "A": np.ones((2, 2, 2))}, "dimensions"),
    ],
)
def test_refusals_name_the_file_and_the_cause(variables, cause):
    with pytest.raises(sh.SymhaarError, match=f"model.mat.*{cause}"):
        saved(variables)


def test_delays_of_inputs_and_outputs():
    G = saved({**MODEL, "B": np.hstack([B, 2 * B]), "InputDelay": [1, 0], "OutputDelay": 0.5})
    np.testing.assert_allclose(G(1j), [np.exp([-1.5j, -0.5j]) * [1, 2] * 40000 / (199 + 3j)])


def test_sample_times():
    assert saved({**MODEL, "Ts": 0.1}) == saved({"plant": {**MODEL, "Ts": 0.1}}) == sh.ss(A, B, C, dt=0.1)
    assert saved({"num": 1, "den": [1, 2], "Variable": "z^-1"}) == sh.tf("z/(z + 2)")


def test_guesses_are_announced():
    with pytest.warns(sh.SymhaarWarning, match="no C"):
        assert saved({"A": A, "B": B}).shape == (2, 1)
    with pytest.warns(sh.SymhaarWarning, match="d is taken to be D"):
        assert saved({**MODEL, "d": 3}).D[0] == 3


def test_unreadable_files():
    saved(MODEL)
    whole = Path("model.mat").read_bytes()
    version_7_3 = whole[:124] + b"\x00\x02IM" + bytes(400)
    for content, cause in [
        (b"", "damaged"),
        (b"A = [1];" * 40, "damaged"),
        (whole[:170], "damaged"),
        (version_7_3, "damaged|h5py"),
    ]:
        Path("bad.mat").write_bytes(content)
        with pytest.raises(sh.SymhaarError, match=cause):
            sh.load("bad.mat")
    with pytest.raises(sh.SymhaarError, match="no such file"):
        sh.load("absent.mat")


@pytest.mark.filterwarnings("ignore::symhaar.SymhaarWarning")
def test_no_damaged_byte_crashes_the_reader():
    saved({**MODEL, "A": sparse.csc_matrix(A), "Ts": sparse.csc_matrix([[0.0]]), "note": {"by": "me"}})
    whole, refused = Path("model.mat").read_bytes(), 0
    for place in range(124, len(whole)):
        for byte in (0, 14, 200):
            Path("bad.mat").write_bytes(whole[:place] + bytes([byte]) + whole[place + 1 :])
            try:
                sh.load("bad.mat")
            except sh.SymhaarError:
                refused += 1
    assert 0 < refused < 3 * (len(whole) - 124)  # a changed number is no damage that can be seen


def test_a_circuit_keeps_its_singular_E():
    with pytest.warns(sh.SymhaarWarning, match="no C"):
        circuit = sh.load(shared_file("MNA_1.mat"))
    with pytest.raises(sh.SymhaarError, match="singular E"):
        sh.gramians(circuit, "double")
