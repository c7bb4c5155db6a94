import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from audit.files import matlab_script
from hypothesis import given
from hypothesis import strategies as st

import symhaar as sh


def loaded(text, suffix=".m"):
    Path("model" + suffix).write_text(text, encoding="utf-8")
    return sh.load("model" + suffix)


BETWEEN = [
    "disp('Tuning...')",
    "title('Overshoot (%)')",
    'disp("a # b ( [")',
    "disp('it''s (')",
    'disp("say \\"(\\"")',
    "disp 'a; B = 7'",
    "disp(A'); disp('B = 7; (')",
    "disp([A' 'x)'])",
    "#{\nB = 7;\n#}",
    "%{\n%{\nB = 6;\n%}\nB = 7;\n%}",
    "  %{  \nB = 7;\n  #}",
    "%{ not a block",
    "% more ...",
    "x = 1 + ... it's (\n  2;",
    "fprintf('%d\\n', A)",
    "hold on, grid on; format long",
    "clearance = 3;",
    "E = 2; clear E",
]


@pytest.mark.parametrize("suffix", [".m", ".txt"])
@pytest.mark.parametrize("between", BETWEEN)
def test_strings_and_comments_hide_nothing_and_show_nothing(between, suffix):
    assert loaded(f"A=-1;B=1;C=1;\n{between}\nA=-5;", suffix).to_tf() == sh.tf("1/(s + 5)")


ROWS = {
    "2^(2)^3": [64],
    "2^3^2": [64],
    "2.^3.^2": [64],
    "2^-1^2": [Fraction(1, 4)],
    "-2^2": [-4],
    "0x10": [16],
    "[1 0b101]": [1, 5],
    "1D-3": [Fraction(1, 1000)],
    "[1.5d2 1_000 1.e1]": [150, 1000, 10],
    "[1 conv([0 1],[1 2])]": [1, 0, 1, 2],
    "[1 conv([0 0],[1 2])]": [1, 0, 0, 0],
    "[[1, 2], [3, 4]]": [1, 2, 3, 4],
    "[1 -2 - 3 +4 + 5 (6)]": [1, -5, 9, 6],
    "[1 ...\n -2]": [1, -2],
    "[1 ...\n % note\n -2]": [1, -2],
    "[1 (2 -3)]": [1, -1],
    "[1;2]'": [1, 2],
    "[[1;2]' [3;4].']": [1, 2, 3, 4],
    "[[] 1 [] 2]": [1, 2],
    "conv([1;1],[1;2])'": [1, 3, 2],
    "1./4": [Fraction(1, 4)],
    "5--3": [8],
}


@pytest.mark.parametrize(("text", "row"), ROWS.items())
def test_values_as_matlab_has_them(text, row):
    assert list(loaded(f"A = -1; C = 1;\nB = {text};").B) == row


@pytest.mark.parametrize(
    ("text", "gain"),
    [("G = 2^(2)^3/s", 64), ("G = 0x10/s;", 16), ("G = 1D3/s % x", 1000), ("p = tf('s'); G = 2/p", 2), ("G = 3", "3s")],
)
def test_a_short_program_is_read_in_its_language(text, gain):
    assert loaded(text) == sh.tf(f"{gain}/s").minimal()


needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")


def by_octave(scripts):
    """The entries of B after each script."""
    for number, script in enumerate(scripts):
        Path(f"case{number}.m").write_text(script + "\n")
    commands = "".join(f"clear; case{k}; printf('\\n@'); printf(' %.17g', B); disp('');" for k in range(len(scripts)))
    run = subprocess.run(["octave-cli", "--norc", "--eval", commands], capture_output=True, timeout=100)
    return [list(map(float, line.split()[1:])) for line in run.stdout.splitlines() if line.startswith(b"@")]


@needs_octave
def test_against_octave():
    scripts = [f"A = -1; C = 1;\nB = {text};" for text in ROWS if text != "5--3"]
    scripts += [f"A=-1;B=1;C=1;\n{text}\nB=B+2;" for text in BETWEEN if not text.startswith(("title", "hold"))]
    scripts += [matlab_script(np.random.default_rng(seed))[0] for seed in range(60)]
    for script, row in zip(scripts, by_octave(scripts), strict=True):
        assert list(map(float, loaded(script).B)) == pytest.approx(row, rel=1e-12, abs=1e-12), script


@given(st.integers(0, 2**32))
def test_random_scripts(seed):
    script, row = matlab_script(np.random.default_rng(seed))
    assert list(loaded(script).B) == row


@pytest.mark.parametrize("suffix", [".py", ".txt"])
@pytest.mark.parametrize(
    "text",
    [
        "A = np.array([[-1, 0], [0, -2]]); B = np.ones(2); C = np.ones(2)",
        'import numpy as np\n"""\nA = 1 # (\n"""\nA = np.array([[1 -2, 0],  # it\'s\n [0, -2],], dtype=float)\n'
        "print('50% ...', f'{A}', end='')\nB = np.ones((2, 1))\nC = np.array((1, 2**0**2 \\\n * 0x10 / 1_6)).T",
        "import control as ct\nG = ct.tf([2, 3], [1, 3,\n  np.sqrt(4)], dt=0)",
        "import control\ns = control.tf('s')\nG = (2*s + 3)/(s**2 + 3*s + 2)",
        "import control\nG = control.ss([[-1, 0], [0, -2]], np.ones(2), [1, 1], 0)",
    ],
)
def test_python(text, suffix):
    assert loaded(text, suffix).to_tf() == sh.tf("(2s + 3)/(s^2 + 3s + 2)")


@pytest.mark.parametrize("suffix", [".m", ".txt"])
def test_numpy_keeps_its_meaning_among_matlab_brackets(suffix):
    assert loaded("A = [-1 0; 0 -2]; B = np.ones(2); C = [1 1];", suffix).shape == (1, 1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("A(end, :) = []", "empty"),
        ("A++", "A may be changed"),
        ("x = --A", "A may be changed"),
        ("x = A = 3", "A may be changed"),
        ("disp(A = 5)", "A may be changed"),
        ("disp(A++)", "A may be changed"),
        ("disp(evalc('A = 5'))", "evalc may set or change"),
        ("load other", "may set or change"),
        ("end", "belongs to no loop"),
        ("disp(A\nA = 2", "assignment|never closed"),
        ("disp('a\nA = 2", "never closed|assign"),
        ("%{\nA = 2", "never closed"),
        ("x = 1; %{\nA = 2\n%}", "line of its own"),
        ("B = [1 -...\n2]", "may start an entry"),
        ("disp a'b; A = 2; %'", "opens a string"),
        ("A = -0x10", "integer type"),
        ("k = 0x10; A = k/3", "integer type"),
        ("B = [0x10 0.5]", "integer type"),
        ("A = 2J", "complex"),
        ("A = -rand", "rand"),
        ("A = db(10)", "db"),
        ("exp = [5 6]; A = 2exp(1)", "variable and a function"),
        ("A = 1\n+ 2", "not an assignment"),
        ("clear", "needs the variables"),
        ("R = 4.7k; A = -R", r"4\.7e3"),
    ],
)
def test_what_is_not_read_is_refused_by_name(line, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        loaded(f"A = -1; B = 1; C = 1;\n{line}\n")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("A[0, 0] = 2", "part of a matrix"),
        ("A *= 2", r"operator \*="),
        ("from plant import E", "may bring in"),
        ("import numpy as A", "changes what A"),
        ("A = 2^3", "not a power"),
        ("A = 7 % 3", "%"),
        ("A = 7 // 2", "//"),
        ("B = 2 * B", "list B"),
        ("B = np.ones(1, 1)", "one argument"),
        ("B = [1 2]", "operator is missing"),
        ("print(B.append(2))", "may change"),
        ("print(A := 2)", "may change"),
        ("print(f'{(A := 2)}')", "may change"),
        ("def f():\n    A = 2", "def is not supported"),
        ("G = ct.tf([1], [1, 2], name='G')", "argument name"),
        ("A = 1 if True else 2", "True|operator"),
    ],
)
def test_python_that_is_refused(line, cause):
    with pytest.raises(sh.SymhaarError, match=cause):
        loaded(f"A = -1; B = [1]; C = 1\n{line}\n", ".py")


@pytest.mark.parametrize(
    "line",
    [
        "A(1) = 5",
        "A += 6",
        "A .*= -5",
        "[A, x] = deal(5, 2)",
        "A = 5; step(1) = 2",
        "A = 5\nfunction f\nA = 2;",
        "A = 5; return\nA = 2;",
        "eye = [5 6]; A = eye(1)",
        "exp = [5 6]; A = exp(1)",
    ],
)
def test_ways_to_assign(line):
    assert loaded(f"A = -1; B = 1; C = 1;\n{line}\n") == sh.ss(5, 1, 1)


def test_a_greek_name_keeps_its_value():
    assert loaded("\u03c4 = 2; G = 1/(\u03c4*s + 1)") == sh.tf("1/(2s + 1)")


def test_pythons_rows_where_matlabs_reading_makes_no_model():
    assert loaded("A = [[0, 1], [-2, -3]]; B = [[0], [1]]; C = [[1, 0]]").to_tf() == sh.tf("1/(s^2 + 3s + 2)")


@pytest.mark.parametrize(("last", "dt"), [("dt=True", True), ("0.1", 0.1), ("dt=1/4", 0.25), ("True", True)])
def test_a_sample_time_in_python(last, dt):
    assert loaded(f"G = ct.tf([1], [1, 2], {last})", ".py") == sh.tf([1], [1, 2], dt=dt)


def test_syms_takes_a_value_away():
    assert loaded("k = 2; syms k; A = -k; B = 1; C = 1;").parameters == ["k"]


@pytest.mark.parametrize("divided", ["sqrt(9)", "pi", "exp(1)", "3"])
def test_left_division_is_not_taken_for_latex(divided, tmp_path):
    (tmp_path / "plant.txt").write_text(f"a = 2; k = a\\{divided}; G = tf(k, [1 1]);")
    assert sh.load(tmp_path / "plant.txt") == sh.tf([f"{divided}/2"], [1, 1])


@pytest.mark.parametrize("script", ["a=-1;b=1;c=3;D=0*c;", "A=-1;B=1;C=3;D=0*C;", r"G = \frac{3}{s+1}"])
def test_a_use_of_c_in_d_leaves_it_the_output_matrix(script, tmp_path):
    (tmp_path / "plant.m").write_text(script)
    assert sh.load(tmp_path / "plant.m").to_tf() == sh.tf("3/(s + 1)")
