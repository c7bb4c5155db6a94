import decimal
import gzip
import json
from pathlib import Path

import control
import numpy as np
import pytest
import scipy.io
from scipy import signal

import symhaar as sh
from symhaar.cli import main
from symhaar.formats.saved import read_mat
from symhaar.syntax import refuse_units


def folder(field="real"):
    Path("beam").mkdir()
    for name, value in {"A": 3, "B": 1, "C": 2}.items():
        Path(f"beam/beam.{name}").write_text(f"%%MatrixMarket matrix coordinate {field} general\n1 1 1\n1 1 {value}\n")


@pytest.mark.parametrize(
    "name", ["beam.E.gz", "beam.E.txt", "beam.D.bz2", "E", "beam-e.dat", "beamE.xz", "Emat.csv", "mass", "Ts.txt"]
)
def test_a_folder_with_an_unread_part_is_refused(name):
    folder()
    Path("beam", name).write_bytes(gzip.compress(b"1"))
    with pytest.raises(sh.SymhaarError, match=f"{name} may hold"):
        sh.load("beam")


def test_what_is_no_part_of_the_model_is_passed_over():
    folder("unsigned-integer")
    for name in ("beam.A.gz", "beam.C.names", "README", "plot.m", "figure-d.png", "beam.tar.gz"):
        Path("beam", name).write_text("1")
    assert sh.load("beam").to_tf() == sh.tf("2/(s - 3)")


@pytest.mark.parametrize("name", ["tsam", "sampling_time", "Tsample", "SamplePeriod", "t_s", "DT", "is_discrete"])
@pytest.mark.filterwarnings("ignore:.*(prefixes|by its name)")
def test_names_of_a_sample_time(name):
    Path("a.m").write_text(f"A = 0.5; B = 1; C = 1; {name} = 0.1;")
    Path("b.m").write_text(f"{name} = 0.1; G = tf(1, [1 2]);")
    Path("c.json").write_text(json.dumps({"sys": {"num": [1], "den": [1, 2]}, name: True}))
    scipy.io.savemat("d.mat", {"sys": {"a": 0.5, "b": 1, "c": 1, name: 0.1}})
    np.savez("e.npz", A=0.5, B=1, C=1, **{name: 0.1})
    folder()
    Path(f"beam/beam.{name}.mtx").write_text("%%MatrixMarket matrix array real general\n1 1\n0.1\n")
    dt = True if name == "is_discrete" else 0.1
    with pytest.warns(sh.SymhaarWarning, match="taken as the sample time"):
        assert sh.load("a.m") == sh.ss(0.5, 1, 1, dt=dt)
    assert sh.load("b.m") == sh.tf("1/(s + 2)") and sh.load("c.json") == sh.tf("1/(z + 2)")
    assert [sh.load(file).dt for file in ("d.mat", "e.npz")] == [dt] * 2
    if name in ("sampling_time", "t_s"):  # whose first word may belong to the prefix
        with pytest.raises(sh.SymhaarError, match="discrete-time"):
            sh.load("beam")
    else:
        assert sh.load("beam").dt == dt


@pytest.mark.parametrize(
    ("more", "doubt"),
    [({"fs": 50}, "sample time"), ({"options": {"Ts": 0.1}}, "sample time"), ({"E_matrix": 2}, "left out")],
)
def test_a_variable_that_may_matter_gets_a_warning(more, doubt):
    scipy.io.savemat("model.mat", {"A": -1, "B": 1, "C": 1, "samples": 100, **more})
    with pytest.warns(sh.SymhaarWarning, match=doubt):
        assert sh.load("model.mat").to_tf() == sh.tf("1/(s + 1)")


def test_a_struct_with_a_repeated_field():
    scipy.io.savemat("model.mat", {"sys": {"A": -1, "B": 1, "C": 1, "xx": 1, "xy": 2, "E": 2, "F": 3}})
    data = Path("model.mat").read_bytes()
    Path("model.mat").write_bytes(data.replace(b"xy\0", b"xx\0"))
    assert sh.load("model.mat").to_tf() == sh.tf("1/(2s + 1)")
    Path("model.mat").write_bytes(data.replace(b"F\0\0", b"E\0\0"))
    with pytest.raises(sh.SymhaarError, match="occurs twice"):
        sh.load("model.mat")


def test_scipys_file_with_repeated_fields():
    file = Path(scipy.io.__file__).parent / "matlab/tests/data/nasty_duplicate_fieldnames.mat"
    if not file.exists():
        pytest.skip("SciPy is installed without its test data")
    expected = scipy.io.loadmat(file)["Summary"]["Top_Q"][0, 0]
    assert np.array_equal(read_mat(file.read_bytes())["Summary"]["Top_Q"].data, expected)
    with pytest.raises(sh.SymhaarError, match="needs the variables"):
        sh.load(file)


@pytest.mark.parametrize("text", [str(control.tf([1], [1, 2], None)), "  1\n-----\ns + 2\n\ndt = None\n"])
def test_pasted_text_without_a_time_base(text):
    Path("model.txt").write_text(text)
    assert sh.tf(text) == sh.load("model.txt") == sh.tf("1/(s + 2)")
    with pytest.raises(sh.SymhaarError, match="discrete"):
        sh.tf(text.replace("None", "0.01"))


def test_conjugates_one_rounding_apart():
    poles = [-1 + 2j, complex(np.nextafter(-1, 0), np.nextafter(-2, 0)), np.exp(1j * np.pi)]
    assert list(map(float, sh.tf(signal.ZerosPolesGain([], poles, 1)).den)) == pytest.approx([1, 3, 7, 5], rel=1e-15)
    with pytest.raises(sh.SymhaarError, match="no conjugate"):
        sh.tf(signal.ZerosPolesGain([], [-1 + 2j, -1 - 2.000000001j], 1))


def test_a_number_after_a_bracket():
    assert sh.tf("Kp(1 + 1/(Ti s)) 2 exp(-3s)/(10s + 1)") == sh.tf("Kp*(1 + 1/(Ti*s))*2*exp(-3*s)/(10*s + 1)")
    assert sh.tf("(s + 1) 0.5/s") == sh.tf("0.5 (s + 1)/s")
    with pytest.warns(sh.SymhaarWarning, match="For a power"):
        assert sh.tf("(s + 1) 2/s") == sh.tf("2 (s + 1)/s")
    for text in ("1/(s + 1)2", "1/((s + 1) 2)", "1/(s + 1) 2 exp(-s)", "T 1 s", "0x10/s"):
        with pytest.raises(sh.ParseError):
            sh.tf(text)


@pytest.mark.parametrize(
    ("value", "number"),
    [
        ("1k", "1e3"),
        ("4.7u", "4.7e-6"),
        ("4.7\u00b5F", "4.7e-6"),
        ("10 mH", "10e-3"),
        ("2M", "2e6"),
        ("4k7", "4.7e3"),
        ("4R7", "4.7"),
        ("1Meg", "1e6"),
        ("10 k\u2126", "10e3"),
        ("50 Hz", "50"),
        ("-5ms", "-5e-3"),
    ],
)
def test_a_value_with_a_unit_is_refused_with_both_readings(value, number, capsys):
    assert main(["gramians", "1/(R s + 1)", "--set", f"R={value}"]) == 2
    said = capsys.readouterr().err
    assert f"Write {number} or " in said and "parameter" in said


@pytest.mark.parametrize("value", ["2a", "2 k", "2*k", "2T", "1e3", "2 pi", "k7", "2k + m", "1/2", "3 m g", "x^2m"])
def test_a_value_with_one_reading_is_taken(value, capsys):
    assert main(["gramians", "R/(s + 1)", "--set", f"R={value}"]) == 0
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("value", "parameters"), [("4.7 k", []), ("1k", ["k"]), ("2*pi*1k", [])])
def test_a_product_that_may_be_a_unit_gets_a_warning(value, parameters):
    with pytest.warns(sh.SymhaarWarning, match="If it has a unit"):
        refuse_units("R", value, parameters)


@pytest.mark.parametrize("suffix", [".json", ".mat", ".npz"])
def test_files_do_not_follow_print_options_or_the_decimal_context(suffix):
    model = sh.ss(-np.random.default_rng(0).random((2, 2)), [1e-7, 1.25], [123456.789, 1])
    with np.printoptions(legacy="1.13", precision=2), decimal.localcontext(decimal.Context(prec=2, capitals=0)):
        sh.save(model, "model" + suffix)
        again = sh.load("model" + suffix)
    assert again == sh.load("model" + suffix) == model


def test_a_missing_value_is_no_formula():
    Path("model.json").write_text('{"num": ["n/a"], "den": [1, 2]}')
    with pytest.raises(sh.SymhaarError, match="missing value"):
        sh.load("model.json")
    Path("model.json").write_text('{"num": ["(n/a)"], "den": [1, 2], "unit": "none"}')
    assert sh.load("model.json").parameters == ["a", "n"]
