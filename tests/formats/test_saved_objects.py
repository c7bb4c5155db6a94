"""Files that MATLAB and Octave save. saved/make.py wrote these, by other programs than ours."""

import sys
from pathlib import Path

import numpy as np
import pytest
from support import shared_file

import symhaar as sh
from symhaar.formats.matlab.values import Cell, Stack, Stored
from symhaar.formats.matlab.work import Work, working
from symhaar.formats.saved.objects import with_models
from symhaar.formats.saved.raw import Instance, shaped
from symhaar.formats.scripts import Choice, Workspace, chosen_model

FOLDER = Path(__file__).parent / "saved"
OF_MATLAB = ["objects_v7.mat", "objects_v7.3.mat"]
OF_OCTAVE = ["octave_text.mat", "octave_v7.mat"]


def loaded(file, model=None):
    if "7.3" in file:
        pytest.importorskip("h5py")
    return sh.load(FOLDER / file, model)


@pytest.mark.parametrize("file", OF_MATLAB + OF_OCTAVE)
def test_what_both_programs_save(file):
    assert loaded(file, "sampled") == sh.tf("3/(z^2 (2z + 1))", dt=0.25)
    assert loaded(file, "factored") == sh.tf("4 (s + 3)/(s^2 + 2s + 5)")
    assert loaded(file, "mass") == sh.ss(-1, 1, 1, E=2)
    assert loaded(file, "lab") == loaded(file, "several{1}") == sh.tf("3/(2s + 1)")
    assert loaded(file, "A") == sh.ss([[-1, 2], [0, -3]], [0, 1], [5, 0])
    assert loaded(file, "num") == sh.tf([["1/(s + 1)", "2s/(s + 2)"]])
    named = loaded(file, "named")
    assert named == sh.ss([[0, 1], [-2, -3]], [0, 1]) and named.state_names[0] == "x"
    assert (named.input_names, named.output_names) == (["force"], ["p", "v"])
    with pytest.raises(sh.SymhaarError, match=r"more than one model: .*several\{2\} \(1x1, order 1, discrete\)"):
        loaded(file)


@pytest.mark.parametrize("file", OF_MATLAB)
def test_delays_and_units(file):
    assert loaded(file, "late") == sh.tf("3 exp(-3.5s)/(2s + 1)")
    assert loaded(file, "row")(1j) == pytest.approx(np.array([[1 / (1 + 1j), np.exp(-3j) * 1j / (2 + 1j)]]))
    assert loaded(file, "loop")(1j) == pytest.approx(1 / (1j + np.exp(-0.5j)))
    assert loaded(file, "named").state_names == ["x", "\u03c9"]
    with pytest.warns(sh.SymhaarWarning, match="minutes"):
        assert loaded(file, "slow") == sh.tf("3 exp(-60s)/(120s + 1)")
    with pytest.raises(sh.SymhaarError, match="class pid"):
        loaded(file, "controller")


def test_an_array_of_models():
    def data(gain):
        num, den = (Cell(shaped([Stored(np.array([row]))], (1, 1))) for row in ([0, gain], [1, 1]))
        zero = Stored(np.zeros((1, 1)))
        return Instance(
            "ltipack.tfdata", {"num": num, "den": den, "Ts": zero, "Delay": {"Input": zero, "Output": zero}}
        )

    with working(Work()):
        saved = with_models({"G": Instance("tf", {"Data_": Stack(shaped(list(map(data, range(1, 7))), (2, 3)))})})
        with pytest.raises(sh.SymhaarError, match=r'G is an array of 6 models. .* model="G\(:, :, 1\)"'):
            chosen_model(Workspace(values=saved), Choice())
        for index, gain in (("G(:, :, 2)", 2), ("G(1, 1, 1, 3)", 5)):
            assert chosen_model(Workspace(values=saved), Choice(index)) == sh.tf([gain], [1, 1])


def test_matlabs_own_objects():
    assert sh.load(shared_file("tf_object.mat")) == sh.tf("10/(s^2 - 1)")
    aircraft = sh.load(shared_file("ss_object.mat"))
    assert (aircraft.order, aircraft.shape) == (9, (9, 5)) and aircraft.to_numpy().B[0, 3] == pytest.approx(9.81)
    assert aircraft.state_names == [f"Integrator({k})" for k in range(1, 10)] and aircraft.input_names[0] == "Uo/u(1)"


def test_without_h5py(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(sh.SymhaarError, match="pip install h5py"):
        sh.load(FOLDER / "objects_v7.3.mat")


@pytest.mark.parametrize("way", ["link", "storage", "circle"])
def test_version_73_reaches_no_other_file(way):
    h5py = pytest.importorskip("h5py")
    Path("other.bin").write_bytes(np.ones(1).tobytes())
    with h5py.File("bad.mat", "w", userblock_size=512) as file:
        if way == "link":
            file["A"] = h5py.ExternalLink("other.bin", "A")
        elif way == "storage":
            file.create_dataset("A", (1, 1), "f8", external=[("other.bin", 0, 8)]).attrs["MATLAB_class"] = np.bytes_(
                "double"
            )
        else:
            cell = file.create_dataset("A", (1, 1), h5py.ref_dtype)
            cell[0, 0], cell.attrs["MATLAB_class"] = cell.ref, np.bytes_("cell")
    with open("bad.mat", "r+b") as stream:
        stream.write(b"MATLAB 7.3".ljust(124) + b"\0\2IM")
    with pytest.raises(sh.SymhaarError, match=r"a link|another file|nesting"):
        sh.load("bad.mat")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("matrix\n# rows: 2\n# columns: 2\n 1 2\n 3", "Line 6"),
        ("matrix\n# rows: 1\n# columns: 2\n 1 2\n 3 4", "more numbers"),
        ("matrix\n# rows: 1\n# columns: 1\n 1,5", "1,5 is not a number"),
        ("matrix\n# rows: 99999999\n# columns: 1\n 1", "ends too soon"),
        ("sparse matrix\n# nnz: 1\n# rows: 1\n# columns: 1\n2 1 1", "index"),
    ],
)
def test_damaged_text_of_octave(body, cause):
    Path("model.txt").write_text(f"# name: A\n# type: {body}\n")
    with pytest.raises(sh.SymhaarError, match=cause):
        sh.load("model.txt")


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".json"])
def test_names_are_kept_in_saved_files(suffix):
    model = sh.ss(-np.eye(2), [1, 2], dt=0.5).with_names(
        inputs=["\u03b4"], outputs=["p", ""], states=["x", "long name"]
    )
    sh.save(model, "model" + suffix)
    again = sh.load("model" + suffix)
    assert again == model
    assert (again.input_names, again.output_names, again.state_names) == (["\u03b4"], ["p", ""], ["x", "long name"])
