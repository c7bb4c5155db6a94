"""Whatever a file holds, reading it gives a model or a SymhaarError. For a longer run, run this file with a count."""

import contextlib
import random
import re
import sys
import warnings
from pathlib import Path

import pytest

import symhaar as sh
from symhaar.formats.matlab.library import FUNCTIONS
from symhaar.loading import load

HERE = Path(__file__).parent
SCRIPTS = [file.read_text() for file in sorted((HERE / "octave").glob("*.m"))]
_SIGNS = [
    *"=[](){};,'\":.+-*/\\^~@%#\n ",
    "...",
    ".*",
    "end",
    "if",
    "for",
    "function",
    "clear",
    "syms",
    "1i",
    "[]",
    "0",
]
_VALUES = """0 -1 2 0.5 1i [] [1,2] [1;2] [1,2;3,4] zeros(2) zeros(0,2) k [k,1] s 1/s 's' 'z' '' ':'
    'v' 'Ts' 'InputDelay' 'StateName' 'tustin' {} {1} {1,[1,2]} {'a'} p G Gd Gl P Pd E T M
    roots([1,1]) 0x10 n Ap sqrt(2) 1e400 x"""
_HEAD = """syms k; s = tf('s'); p.a = 1; G = tf(1, [1 1]); Gd = tf(1, [1 k], 0.1); Gl = tf(1, [1 1], 'InputDelay', 1);
P = ss([0 1; -1 -1], eye(2), eye(2), 0); Pd = ss(1, 1, 1, 0, -1); E = dss(1, 1, 1, 0, 0); T = feedback(Gl, 1);
M = [G exp(-s); 0 s]; [n, d] = tfdata(1/s, 'v'); Ap = ssdata(G); x = sym('s');
"""
_PROPERTIES = ["a", "d", "e", "num", "Ts", "InputDelay", "ioDelay", "InputName", "StateName", "TimeUnit", "Variable"]


def mutated_script(chance):
    words = re.findall(r"\w+|\W", chance.choice(SCRIPTS))
    for _ in range(chance.randint(1, 4)):
        place, new = chance.randrange(len(words)), chance.choice(chance.choice([_SIGNS, words, sorted(FUNCTIONS)]))
        words[place : place + chance.randint(0, 2)] = [new]
    name = chance.choice([*re.findall(r"^(\w+) = ", "".join(words), re.MULTILINE)[-3:], None])
    return "model" + chance.choice([".m", ".m", ".m", ".txt", ".py"]), "".join(words).encode(), name


def odd_arguments(chance):
    def some(least, most):
        return ", ".join(chance.choices(_VALUES.split(), k=chance.randint(least, most)))

    name, results = chance.choice(sorted(FUNCTIONS)), chance.choice(["X", "X", "[X, y]", "[y, X, z, w]"])
    index = chance.choice([f"({some(0, 3)})", f"{{{some(1, 2)}}}", "." + chance.choice(_PROPERTIES), "(end)", "(:, 1)"])
    forms = [f"{results} = {name}({some(0, most)})" for most in (2, 2, 3, 6)]
    forms += [f"X = {some(1, 1)} {chance.choice([*'+-*/^:;,', '.*', './', '.^', chr(92)])} {some(1, 1)}"]
    forms += [f"X = [{some(1, 3)}; {some(0, 2)}]'", f"X = [{some(1, 3)}]", f"y = {some(1, 1)}; X = y{index}"]
    forms += [f"X = {some(1, 1)}; X{index} = {some(1, 1)}"] * 2
    use = chance.choice(["X", "X", "ss(X)", "tf(X, [1 1])", "X*G"])
    return "model.m", (_HEAD + chance.choice(forms)).encode(), use


def damaged_file(chance, names=("octave_text.mat", "plain_v7.mat")):
    data = bytearray((HERE / "saved" / chance.choice(names)).read_bytes())
    for _ in range(chance.randint(1, 3)):
        place = chance.randrange(128, len(data))
        data[place] = chance.choice([0, 1, 2, 14, 255, ord("7"), data[place] ^ 1, data[place - 1]])
    return "model.mat", bytes(data), chance.choice([None, None, "named", "A", "loop"])


def attempt(file, data, model):
    Path(file).write_bytes(data)
    with warnings.catch_warnings(), contextlib.suppress(sh.SymhaarError):
        warnings.simplefilter("ignore", sh.SymhaarWarning)
        return load(file, model).shape


@pytest.mark.parametrize(("make", "count"), [(mutated_script, 60), (odd_arguments, 120), (damaged_file, 40)])
def test_only_clear_errors(make, count):
    loaded = [attempt(*make(random.Random(seed))) for seed in range(count)]
    assert 0 < sum(map(bool, loaded)) < count


if __name__ == "__main__":
    for seed in range(int(sys.argv[1])):
        for make in (mutated_script, odd_arguments, damaged_file):
            attempt(*make(random.Random(seed)))
