"""Files whose meaning is known, since they are written from it."""

import decimal
import gzip
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy.io
import scipy.signal

import symhaar as sh
from symhaar.formats.table import read_table

from .cases import assert_covered, case, doubts
from .way_out import close_modes, measured

_NOISE = (
    "disp('Tuning...')",
    "disp('Overshoot (%)')",
    'disp("# of runs [")',
    "disp(['it''s' ' ...'])",
    "#{\nB = 7;\n#}",
    "%{\n%{\nk = 6;\n%}\nB = 7;\n%}",
    "% k = 9; ...",
    "disp(k'); % it's",
    "format long",
)


def pick(random, options):
    return options[random.integers(len(options))]


def _operand(random, k):
    digit, power = int(random.integers(1, 10)), int(random.integers(-2, 3))
    scaled = f"{digit}{pick(random, 'eEdD')}{power}", digit * Fraction(10) ** power
    return pick(random, [(str(digit), Fraction(digit)), (f".{digit}", Fraction(digit, 10)), scaled, ("k", k)])


def _term(random, k):
    text, value = _operand(random, k)
    for _ in range(random.integers(3)):
        power = int(pick(random, [2, -1, 1]))
        text, value = text + pick(random, ["^", ".^", " ^ "]) + pick(random, ["{}", "({})"]).format(power), value**power
    if random.random() < 0.4:
        other, factor = _operand(random, k)
        sign = pick(random, ["*", " * ", "/", " ./ ", " /"])
        text, value = text + sign + other, value / factor if "/" in sign else value * factor
    return text, value


def _entry(random, k):
    if random.random() < 0.2:
        first, second = random.integers(0, 3, (2, 2)).tolist()
        return f"conv({first}, {second})", np.convolve(first, second).tolist()
    text, value = _term(random, k)
    if random.random() < 0.3:
        text, value = "-" + text, -value
    if random.random() < 0.3:
        other, summand = _term(random, k)
        sign = pick(random, [" - ", "-", "+ ", " + ...\n "])
        text, value = text + sign + other, value - summand if "-" in sign else value + summand
    return text, [value]


def matlab_script(random):
    """A script, and the row B that it leaves."""
    k = int(random.integers(2, 6))
    entries = [_entry(random, Fraction(k)) for _ in range(random.integers(1, 5))]
    row = entries[0][0] + "".join(pick(random, [" ", ", ", " ... (\n ", "\t"]) + text for text, _ in entries[1:])
    lines = ["A = -1; B = 1; C = 1; k = 1;", f"k = {k};", f"B = [{row}];"]
    script = "".join(f"{line}\n{pick(random, _NOISE)}\n" for line in lines)
    return script, [value for _, values in entries for value in values]


@case("files", quick=range(12))
def matlab(random):
    script, row = matlab_script(random)
    file = Path("model" + pick(random, [".m", ".txt"]))
    file.write_bytes(script.replace("\n", pick(random, ["\n", "\r\n"])).encode(pick(random, ["utf-8", "utf-16"])))
    assert list(sh.load(file).B) == row, script


@case("files", quick=range(6))
def python(random):
    """Python itself says what the text means."""
    n = int(random.integers(2, 4))
    flat = [f"np.ones({n})", f"np.array([{'3 -1, ' * n}])", f"np.array([{'2**3**0, ' * n}]).T", str([0x10] * n)]
    noise = ["print('50% (...')", "# B = 0 ...", '"""\nB = 0\n"""', "print('#', \\\n  1)"]
    lines = ["import numpy as np", f"A = np.eye({n})", f"B = {pick(random, flat)}", f"C = {pick(random, flat)}"]
    script = "".join(f"{line}\n{pick(random, noise)}\n" for line in lines)
    Path("model.py").write_text(script)
    names = {"print": lambda *_: None}
    exec(script, names)  # noqa: S102
    model = sh.load("model.py")
    assert model.shape == (1, 1), script
    assert list(map(float, [*model.B, *model.C])) == [*names["B"], *names["C"]], script


@case("files", quick=range(6), refusal="may hold a part of the model")
def mass_matrix_under_another_name(random):
    Path("beam").mkdir()
    values = {"A": -1, "B": 1, "C": 1, "E": int(random.integers(2, 9))}
    name = pick(random, ["beam.E.gz", "beam.E.txt", "beam.E", "beam-e.dat", "beamE.gz", "E", "beam.E.bak", "mass.txt"])
    for letter, value in values.items():
        data = f"%%MatrixMarket matrix array real general\n1 1\n{value}\n".encode()
        file = Path("beam", name if letter == "E" else f"beam.{letter}")
        file.write_bytes(gzip.compress(data) if file.suffix == ".gz" else data)
    assert_covered(sh.load("beam")(1), 1 / (values["E"] + 1), 1e-15)


@case("files", quick=range(8))
def sample_time(random):
    name = pick(random, ["tsam", "sampling_time", "Tsample", "samplePeriod", "T_s", "Ts", "sampling_interval"])
    variables = {"A": 0.5, "B": 1.0, "C": 1.0, name: float(pick(random, [0, 0.1, -1, 1e-9]))}
    file = Path("model" + pick(random, [".m", ".mat", ".npz", ".json"]))
    if file.suffix == ".mat":
        scipy.io.savemat(file, pick(random, [variables, {"sys": variables}]))
    elif file.suffix == ".npz":
        np.savez(file, **variables)
    else:
        assignments = "".join(f"{key} = {value};\n" for key, value in variables.items())
        file.write_text(json.dumps(variables) if file.suffix == ".json" else assignments)
    with doubts("taken as the sample time"):
        model = sh.load(file)
    assert model.dt == (True if variables[name] == -1 else variables[name]) and model(1) == 2


def _step(random, M):
    """A statement that changes the 3 by 3 matrix M, and the result, by NumPy on fractions."""
    (i, j), k, new = random.integers(3, size=2), int(random.integers(1, 5)), M.copy()
    kind = random.integers(6)
    if kind == 0:
        new[i, j] = Fraction(k, 7)
        return pick(random, [f"M({i + 1}, {j + 1}) = {k}/7;", f"M({3 * j + i + 1}) = 7\\{k};"]), new
    if kind == 1:
        new[i] = M[:, j] * k
        return f"M({pick(random, [i + 1, f'end - {2 - i}'])}, :) = {k}*M(:, {j + 1})';", new
    options = [
        (f"M = M*M'/{k} - eye(3);", M.dot(M.T) / k - np.eye(3, dtype=int)),
        ("M = [M(:, end:-1:2) -M(:, 1)];", np.hstack([M[:, :0:-1], -M[:, :1]])),
        (f"M = M.^2 - {k}*M.';", M * M - k * M.T),
        ("p.M = M; c = {1, p}; M = c{2}.M + (1:3);", M + np.arange(1, 4)),
    ]
    return options[kind - 2]


@case("files", quick=range(6), refusal=r"Line \d+: (M is changed in|.* may set or change [Mpc])")
def matrix_statements(random):
    """Some stand in a loop or a branch, and then the model must be refused."""
    M = np.array([[Fraction(int(entry)) for entry in row] for row in random.integers(-3, 4, (3, 3))])
    lines = ["M = [" + "; ".join(" ".join(map(str, row)) for row in M) + "];"]
    for _ in range(random.integers(1, 6)):
        line, M = _step(random, M)
        around = ["for n = 1 {} end", "if true, {} end", "try {} end", 'eval("{}")']
        lines += [pick(random, around).format(line) if random.random() < 0.07 else line, pick(random, _NOISE)]
    Path("model.m").write_text("\n".join([*lines, "G = ss(M, M(:, 1), M(2, :), 0);"]))
    assert sh.load("model.m", model="G") == sh.ss(M, M[:, 0], M[1]), lines


@case("files", quick=range(6))
def connected_in_a_script(random):
    """Against the same connections of complex numbers, at one point."""
    point, texts, values = complex(*random.uniform(0.2, 2, 2)), [], []
    for k in range(3):
        a, b, lag = random.integers(1, 9, 3).tolist()
        form = pick(random, [f"tf({b}, [1 {a}]", f"zpk([], -{a}, {b}", f"ss(-{a}, 1, {b}, 0"])
        lag = lag / 8 * (random.random() < 0.3)
        texts.append(f"G{k} = {form}, '{pick(random, ['InputDelay', 'OutputDelay'])}', {lag});")
        values.append(b / (point + a) * np.exp(-lag * point))
    for k in range(3, 6):
        i, j = random.integers(k, size=2)
        g, h = values[i], values[j]
        forms = {
            "{}*{}": g * h,
            "{} - 2*{}": g - 2 * h,
            "feedback({}, {})": g / (1 + g * h),
            "[{}, 1]*[2; {}]": 2 * g + h,
        }
        texts.append(f"G{k} = " + (form := pick(random, list(forms))).format(f"G{i}", f"G{j}") + ";")
        values.append(forms[form])
    Path("model.m").write_text("\n".join(texts))
    assert_covered(sh.load("model.m", model="G5")(point), values[5], 1e-11 * max(map(abs, values)))


@case("other forms", quick=range(3))
def conjugates_a_rounding_apart(random):
    upper = (-random.uniform(0.1, 2, 3) + 1j * random.uniform(0.1, 2, 3)) * 10.0 ** random.integers(-8, 9)
    lower = np.nextafter(upper.real, 0) - 1j * np.nextafter(upper.imag, pick(random, [0, np.inf]))
    poles, point = random.permutation([*upper, *lower]), abs(upper[0])
    truth = 1 / np.prod(point - poles).real
    assert_covered(sh.tf(scipy.signal.ZerosPolesGain([], poles, 1))(point), truth, 1e-14 * truth)


@case("global state", quick=range(2))
def measurements_under_a_decimal_context(random):
    ticks = np.cumsum(random.integers(10**5, 10**6, 4)).tolist()
    Path("u.csv").write_text("t,u\n0,0\n" + "".join(f"{tick}e-6,1\n" for tick in ticks))
    with decimal.localcontext(decimal.Context(prec=int(random.integers(1, 5)))):
        times = read_table(Path("u.csv")).times
    assert times.tolist() == [0, *(tick / 10**6 for tick in ticks)]


@case("the way out", quick=range(3))
def close_modes_saved(random):
    model, points, truths, peak = close_modes(random)
    file = "model" + pick(random, [".mat", ".npz"])
    sh.save(model, file)
    saved = scipy.io.loadmat(file) if file.endswith(".mat") else dict(np.load(file))
    if "A" in saved:
        exported = scipy.signal.StateSpace(*(saved[name] for name in "ABCD"))
    else:
        exported = scipy.signal.TransferFunction(1, 1)
        exported.num, exported.den = saved["num"].ravel(), saved["den"].ravel()
    poles, values = measured(exported, points)
    assert (poles.real < 0).all()
    assert_covered(values, truths, 1e-7 * peak)
