import contextlib
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symhaar as sh
from symhaar.cli import main
from symhaar.formats.table import read_table

WANTED = sh.tf("0.5/(s^2 + 3s + 2)")
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]


def loaded(text, encoding="utf-8"):
    Path("model.txt").write_bytes(text.encode(encoding))
    return sh.load("model.txt")


@pytest.mark.parametrize(
    "text",
    [
        "# my plant\nG(s) = 0.5/(s^2 +\n  3s + 2);\n",
        "       0.5\n  -------------\n  s^2 + 3 s + 2\n\nContinuous-time transfer function.",
        "A = [0 1; -2 -3];\nB = [0; 1];\nC = [.5 0];\nD = 0;",
        "clear; clc\n%{\nA = 1\n%}\na = [0, 1\n -2, -3] % rows\nb = [0 1]', c = [5e-1, ... \n 0]",
        "m = 2; c = 6; k = 4; z = 1;\nA = [0 1/z; -k/m - 0 -c / m]; B = [0; 1/m]; C = eye(1, 2);\nsys = ss(A, B, C, "
        "[])\nstep(sys)",
        "A = np.array([[0, 1],\n  [-2, -3]])\nB = [[0], [1]]\nC = [[0.5, 0]]",
        "num = 0.5; den = conv([1 1], [1 2]);",
        "s = tf('s');\nG = 0.5/((s + 1)*(s + 2))",
        "M = 2; D = 6; K = 4; B = 1; Cp = 1; zeta = D/4",
        "A = [0 2; -4 -6]; B = [0; 2]; C = [0.5 0]; E = [2 0; 0 2]; F = E; Q = C'",
        "G = tf([0.5], [1 3 2])",
        "M = 2; D = 6; K = 4; B = 1; C = 1",
        "A = [zeros(1) eye(1); [-2 -3]]; B = [0; 1]; C = [1 0.0]; E = [1 0; 0 1]; C = [0.5 0]",
    ],
)
def test_forms_of_one_model(text):
    assert loaded(text).to_tf() == WANTED


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    assert loaded(f"% Gr\u00f6\u00dfe{end}G = 0.5/(s\u00b2 + 3\u00b7s + 2){end}", encoding) == WANTED


def test_a_variable_still_counts_after_it_is_used():
    assert loaded("A = [-1 0; 0 -2]; B = [1; 1]; C = B'; D = 2; gain = 1 + D").to_tf() == sh.tf("2 + 1/(s+1) + 1/(s+2)")
    assert loaded("A = -1; B = 1; C = 1; InputDelay = 2; T = InputDelay*2").delays == [2]
    with pytest.warns(sh.SymhaarWarning, match="builds G from"):
        assert loaded("s = tf('s');\nG1 = 1/(s + 1);\nG = G1 * 0.5/(s + 2)") == WANTED


def test_a_file_that_may_be_a_matrix_is_not_passed_over():
    text = "%%MatrixMarket matrix array real general\n2 2\n1\n0\n0\n1"
    folder_with(text)
    Path("model/E.mtx.gz").touch()
    with pytest.raises(sh.SymhaarError, match=r"E\.mtx\.gz"):
        sh.load("model")


def test_a_matrix_of_expressions():
    assert loaded("G = [exp(-s)/(s + 1), 1/(s + 2); 0 K]") == sh.tf([["exp(-s)/(s+1)", "1/(s+2)"], [0, "K"]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A = [1 2; 3]; B = 1", "Line 1: .*ragged"),
        ("A = [0,5 1,5; 2 3]; B = 1", "commas"),
        ("A = [1]; B = 0,5", "Decimals take a point"),
        ("A = [1+2i]; B = 1", "complex"),
        ("A = [NaN]; B = 1", "finite"),
        ("G = tf(1, [1 2]); H = tf(1, [1 3])", "more than one model"),
        ("G = tf(1, [1 2]); T = feedback(G, 1)", "more than one model"),
        ("G = K/(s + 1); K = 2", "only after it is used"),
        ("s + 1\n(s + 2)", "new line"),
        ("D = 3; A = [-D]; B = 1; C = 1", "Rename"),
        ("m = 1000; b = 50; k = 4", "needs the variables"),
        ("num = 1; den = [1 2**3**2]", "from the left"),
        ("num = 1; den = [1 2]; delay = 3", "InputDelay"),
        ("", "empty"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        loaded(text)


def test_discrete_time():
    assert loaded("G = tf(1, [1 2], 0.1)") == sh.tf("1/(z + 2)", dt=0.1)
    assert loaded("z = tf('z'); G = 1/(z - 1)") == loaded("G(z) = 1/(z - 1)") == sh.tf("1/(z - 1)")
    with pytest.warns(sh.SymhaarWarning, match="Ts is taken as the sample time"):
        assert loaded("Ts = 0.1; A = [1 Ts; 0 1]; B = [0; Ts]; C = [1 0]").to_tf() == sh.tf("0.01/(z - 1)^2", dt=0.1)


def test_a_command_is_not_run():
    assert loaded("G = 0.5/(s^2 + 3s + 2); x = system('touch made');") == WANTED and not Path("made").exists()


WORDS = ["A", "B", "s", "num", "den", "tf", "ss", "eye", "conv", *"=[]();,'1 0-/\n", "A=[1];", "B=1;", "G="]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(WORDS), max_size=14).map("".join))
def test_any_text_gives_a_model_or_a_clear_error(text):
    with warnings.catch_warnings(), contextlib.suppress(sh.SymhaarError):
        warnings.simplefilter("ignore", sh.SymhaarWarning)
        assert loaded(text).shape


def folder_with(A, encoding="utf-8"):
    Path("model").mkdir(exist_ok=True)
    Path("model/beam_A.MTX").write_bytes(A.encode(encoding))
    Path("model/beam_b.mtx").write_text("%%MatrixMarket matrix array integer general\n2 1\n1\n0\n")
    Path("model/beam_c.mtx").write_text("%%MatrixMarket matrix coordinate real general\n1 2 1\n1 2 +1\n")
    return sh.load("model")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_matrix_market(encoding):
    text = "%%MatrixMarket Matrix Coordinate Real Symmetric\r\n% note\r\n\r\n 2 2 2\r\n1\t1 -1.5D+0\r\n2 1 .5\r\n"
    assert folder_with(text, encoding) == sh.ss([[-1.5, 0.5], [0.5, 0]], [1, 0], [0, 1])


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("general\n2 2 1\n1 1 1,5", "Line 3.*point"),
        ("general\n2 2 1\n3 1 1", "not an entry"),
        ("general\n2 2 2\n1 1 1", "header says 2"),
        ("symmetric\n2 2 2\n1 2 1\n2 1 1", "both sides"),
        ("general\n99999999999 2 0", "limit"),
        ("general\n2 2 1\n1 1 1e999", "infinite"),
    ],
)
def test_damaged_matrix_market(rest, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        folder_with("%%MatrixMarket matrix coordinate real " + rest)


def table(text, encoding="utf-8", wanted=()):
    Path("u.csv").write_bytes(text.encode(encoding))
    times, columns = read_table(Path("u.csv"), wanted)
    return [times.tolist(), *columns.tolist()]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "text",
    [
        "t,u\n0,1\n0.5,-2.25\n2,0\n",
        "0 1\n 0,5   -2,25\n2 0",
        "t,note,u,more\n0,start,1\n0.5,,-2.25,fell\n2,end,0",
        "sep=;\r\nMessung \u00b5; 2024\r\n\r\nZeit (s);Spannung\r\n0;1\r\n;\r\n0,5;-2,25\r\n2;0;\r\n",
        '"u","time"\n"1","0"\n"-2,25","0,5"\n"0","2"',
        "Run 7\nTime\tu\ns\tV\n0\t1E+00\n5e-1\t-2.25\n2\t0\n",
    ],
)
def test_forms_of_one_table(text, encoding):
    assert table(text, encoding) == [[0, 0.5, 2], [1, -2.25, 0]]


@pytest.mark.parametrize(
    "text",
    [
        't,u\n0,"1,200.75"\n0.5,"-2,000"\n1,3.5',
        "t;u\n0;1,200.75\n0.5;-2,000\n1;3.5",
        "t;u\n0;1.200,75\n0,5;-2.000\n1;3,5",
        "0\t1.200,75\n0,5\t-2000\n1\t3,500",
    ],
)
def test_grouped_thousands_with_one_reading(text):
    assert table(text) == [[0, 0.5, 1], [1200.75, -2000, 3.5]]


def test_columns_are_found_by_head():
    assert table("T,sec\n20,0\n21,1") == table("Sample,Timestamp,u\n1,0,20\n2,1,21", wanted=["u"]) == [[0, 1], [20, 21]]
    with pytest.warns(sh.SymhaarWarning, match="as they stand"):
        table("t,u\nms,V\n0,1\n1,2")
    assert table("t,u2,u1\n0,1,2\n1,3,4") == [[0, 1], [2, 4], [1, 3]]
    assert table("t,y,u\n0,1,2\n1,3,4", wanted=["U"]) == table("0,1,2\n1,3,4", wanted=["3"]) == [[0, 1], [2, 4]]
    with pytest.warns(sh.SymhaarWarning, match="taken as t = 0"):
        assert table("1700000000.1,1\n1700000000.3,2")[0] == [0, 0.2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,u\n0,1O\n1,2\n2,3", "Line 2"),
        ("t,u\n0,1\n1,\n2,3", "Line 3"),
        ("t,u,y\n0,,1\n1,,2", "column 2"),
        ("t,u\nNaN,1\n1,2\n2,3", "Line 2"),
        ("t,u\n0,1\n#N/A,2\n2,3", "Line 3"),
        ("12:00,1,2\n12:01,2,3", "column 1"),
        ("t,u\n0,1\n1,2\nTotal,3", "Line 4"),
        ("t,u\n0,1\n2,2\n1,3", "line 4, the time goes back"),
        ("t,u\n0,0,1,5\n0,5,2,5", "semicolons"),
        ("t;u\n0;1.234\n1;2", "groups thousands"),
        ("t;u\n0;1.200,75\n0.5;2", "line 3, it is unclear"),
        ("t;u\n0;1.200,75\n1;1,200.75", "unclear"),
        ("t;u\n0;12,00.75\n1;2", "not a plain number"),
        ("t;u\n0;1.5\n0,5;2", "unclear"),
        ("t,u\n0,1\n1,NaN", "not a plain number"),
        ("00:00:01,1\n00:00:02,2", "plain number"),
        ("t,u\n0,1", "two different times"),
    ],
)
def test_tables_that_are_refused(text, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        table(text)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["1/(s+2)", "exp(-0.3s)/(s+2)"]))
def test_a_measured_input_against_the_closed_form(seed, hold, model):
    random = np.random.default_rng(seed)
    times, values = np.append(0, np.cumsum(10 ** random.uniform(-6, 0, 12))), random.normal(size=13)
    times[-1] += 0.31
    delay, state = 0.3 * ("exp" in model), 0.0
    for start, end, value, slope in zip(
        times, times[1:], values, np.diff(values) / np.diff(times) * (not hold), strict=False
    ):
        width = max(0, min(end, times[-1] - delay) - start)
        decay = np.expm1(-2 * width)
        state += decay * state - value * decay / 2 + slope * (2 * width + decay) / 4
    response = sh.simulate(model, sh.Measured(times, values, hold), times[-1])
    assert response.outputs[0, -1] == pytest.approx(state, abs=1e-10) == response.at(times[-1])[0]


def test_a_measured_input_in_a_basis_and_through_a_derivative():
    u = sh.Measured([0, 0.25, 0.25, 1], [0, 1, 3, 0])
    assert sh.Haar(1).expand(u) == pytest.approx([0.125 + 1.125])
    with pytest.warns(sh.SymhaarWarning, match="impulses"):
        response = sh.simulate("s", u)
    assert response.later_impulses == {0.25: [2]} and response.at([0.1, 0.5]).tolist() == [[4, -4]]


def test_measurements_and_saving_on_the_command_line(capsys):
    Path("u.csv").write_text("t;y;u\n0;9;0\n1;9;2\n3;9;2\n")
    assert main(["simulate", "1/s", "-u", "u.csv", "--columns", "u", "-o", "y.csv"]) == 0
    assert np.loadtxt("y.csv", delimiter=",", skiprows=1)[-1] == pytest.approx([3, 5])
    assert main(["reduce", "1/(s+1)^3", "--order", "2", "-o", "small.json"]) == 0
    assert sh.load("small.json") == sh.reduce("1/(s+1)^3", 2).system
    for arguments, cause in [
        (["simulate", "1/s", "-u", "u.csv"], "--columns"),
        (["simulate", "1/s", "-u", "u.csv", "--columns", "u", "--t-end", "4"], "ends at t = 3"),
        (["simulate", "1/s", "-u", "u.csv", "--columns", "u", "-o", "u.csv"], "would be lost"),
        (["reduce", "small.json", "--order", "1", "-o", "small.json"], "would be lost"),
    ]:
        assert main(arguments) == 2 and cause in capsys.readouterr().err
