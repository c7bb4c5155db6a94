"""Which of a file's models is taken, and how its parts are named."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from support import shared_file

import symhaar as sh
from symhaar.cli import main

LAG = sh.tf("6/(s + 1)")


def loaded(text, **choice):
    Path("model.m").write_text(text)
    return sh.load("model.m", **choice)


@pytest.mark.parametrize(
    "text",
    [
        "A = -1; B = 2; C = 3; sys = ss(A, B, C, 0); G = tf(sys); Z = zpk(G);",
        "A = -1; B = 2; C = 3; [num, den] = ss2tf(A, B, C, 0);",
        "G = tf(6, [1 1]); [num, den] = tfdata(G, 'v'); [A, B, C, D] = ssdata(G);",
        "G = tf(6, [1 1]); H = ss(-1, 3, 2, 0);",
        "s = tf('s'); M = 1; K = 1; B = 6; G = B/(M*s + K);",
        "a = 1; b = 6; num = b; den = [1 a];",
        "A = 6; B = 1; num = A; den = [1 B];",
        "A = -1; B = 2; C = 3; e = eig(A); [K, S, E] = deal(1, 2, eig(A));",
        "A = -1; B = 2; C = 3; Ts = 0.1; [F, H] = c2d(A, B, Ts);",
        "Ts = 0.1; G = tf(6, [1 1]);",
        "plant.num = 6; plant.den = [1 1];",
        "lab.first.G = tf(6, [1 1]);",
        "tf(6, [1 1])",
        "G = tf(6, [1 1]); feedback(G, 1)",
    ],
)
def test_one_system(text):
    assert loaded(text).to_tf() == LAG


@pytest.mark.parametrize(
    ("text", "listed"),
    [
        ("P = tf(6, [1 1]);\nT = feedback(P, 1);", r"P \(1x1, order 1, line 1\), T \(1x1, order 1, line 2\)"),
        ("P = tf(6, [1 1]); D = c2d(P, 1);", r"D \(1x1, order 1, discrete"),
        ("P = tf(6, [1 1]); Q = P; Q.InputDelay = 1;", "Q"),
        ("P = tf(6, [1 1]); Q = tf([6 -6], [1 0 -1]);", "Q"),
        ("A = -eye(2); B = [1; 1]; C = [1 0];\nT = ss(A - B*C, B, C, 0);", r"A \(from A and B, 1x1, order 2, line 1"),
        ("A = -1; B = 2; C = 3; P = ss(A, B, C, 0); A = -2;", "from A and B"),
        ("m.A = -1; m.B = 1; m.C = 1; P = {tf(6, [1 1])};", r"m \(from A and B.*P\{1\}"),
    ],
)
def test_several_models_are_listed(text, listed):
    with pytest.raises(sh.SymhaarError, match=f"more than one model: .*{listed}") as refusal:
        loaded(text)
    assert loaded(text, model=str(refusal.value).split('"')[-2]).order


def test_choices():
    text = "a1 = [0 1; -2 -3]; b1 = [0; 1]; k = [1 2]; P = tf(6, [1 1]); lab.G = 2*P; num = 1; den = [1 5];"
    assert loaded(text, model="P") == LAG == loaded(text, model="lab.G/2")
    assert loaded(text, model="num") == sh.tf("1/(s + 5)")
    assert loaded(text, den="[1 7]") == sh.tf("1/(s + 7)")
    assert loaded(text, A="a1", B="b1", C="B'").to_tf() == sh.tf("s/(s^2 + 3s + 2)")
    assert loaded(text, A="a1 - b1*k", B="b1", C=[1, 0], D=np.ones((1, 1))).to_tf() == sh.tf("1 + 1/(s^2 + 5s + 3)")
    assert loaded(text, model="P", InputDelay=2) == sh.tf("6 exp(-2s)/(s + 1)")
    assert loaded(text, num="k", den="[1 0 0]", Ts=0.5) == sh.tf("(z + 2)/z^2", dt=0.5)
    for choice, cause in [
        ({"model": "Q"}, r"no variable Q. Its models are P \("),
        ({"model": "k"}, "not a model"),
        ({"model": 1}, "must be a name"),
        ({"model": ""}, "needs a name"),
        ({"model": "P; P"}, "one expression"),
        ({"model": "system('ls')"}, "not supported"),
        ({"A": "a2", "B": "b1"}, "no variable a2"),
        ({"A": "2a", "B": "b1"}, "no variable a"),
        ({"A": "a1"}, "has no A"),
        ({"model": "P", "k": 3}, "no part of a model"),
        ({"model": "P", "C": 3}, "cannot be replaced"),
        ({"model": "num", "K": 3}, "has no K"),
    ]:
        with pytest.raises(sh.SymhaarError, match=cause):
            loaded(text, **choice)


def test_a_sample_time_beside_bare_matrices():
    for text in ("m = 2; A = -1/m; B = 1; C = 1; Ts = 0.1;", "A = 0.5; B = 1; C = 1; Ts = 0.1; K = dlqr(A, B, 1, 1);"):
        with pytest.raises(sh.SymhaarError, match='with Ts=0 or Ts="Ts"'):
            loaded(text)
        assert (loaded(text, Ts=0).dt, loaded(text, Ts="Ts").dt) == (0, 0.1)
    for text in (
        "[A, B] = c2d(-1, 1, 0.1); C = 1;",
        "A = 0.5; B = 1; C = 1; dstep(A, B, C, 0)",
        "num = 1; den = [1 2]; step(tf(num, den, 0.1))",
    ):
        with pytest.raises(sh.SymhaarError, match="Ts="):
            loaded(text)
        assert loaded(text, Ts=0.1).dt == 0.1


@pytest.mark.parametrize("file", ["m.mat", "m.npz", "m.json"])
def test_other_names_in_every_format(file):
    variables = {"a_mat": [[-1.0, 0], [1, -2]], "b_mat": [[1.0], [3]], "gain": 2}
    savemat("m.mat", variables)
    np.savez("m.npz", **variables)
    Path("m.json").write_text(json.dumps(variables))
    with pytest.raises(sh.SymhaarError, match=r"has a_mat, b_mat, gain\. Name its matrices"):
        sh.load(file)
    assert sh.load(file, A="a_mat", B="b_mat", C="B'") == sh.ss([[-1, 0], [1, -2]], [1, 3], [1, 3])
    assert sh.load(file, model="ss(a_mat, -b_mat, gain*b_mat', 0)") == sh.ss([[-1, 0], [1, -2]], [-1, -3], [2, 6])


def test_structs():
    lag = {"A": -1, "B": 2, "C": 3}
    savemat("m.mat", {"lab": {"plant": lag, "sensor": {"num": 1, "den": [1, 9]}}})
    with pytest.raises(sh.SymhaarError, match=r"lab\.plant \(from A and B, 1x1, order 1\), lab\.sensor"):
        sh.load("m.mat")
    assert sh.load("m.mat", model="lab.plant").to_tf() == LAG
    assert sh.load("m.mat", model="lab.plant", C="B'").to_tf() == sh.tf("4/(s + 1)")
    savemat("m.mat", {"plant": lag})
    assert sh.load("m.mat", B="2*B").to_tf() == 2 * LAG


def test_the_command_line(capsys):
    Path("m.m").write_text("P = tf({1, 2; 3, 4}, [1 1], 'InputName', {'a', 'b'}); T = feedback(P, eye(2)); F = -4;")
    for flags, status, said in [
        ([], 2, "as in --model P."),
        (["--model", "P", "--inputs", "b", "--outputs", "2"], 0, "2"),
        (["--model", "P", "--inputs", "1:2", "--outputs", "1"], 0, "1.118"),
        (["--use", "A=F", "--use", "B=4", "--use", "C=B'"], 0, "2"),
        (["--model", "P", "--inputs", "3"], 2, "numbered from 1, and named a, b"),
        (["--model", "P", "--outputs", "0"], 2, "picks no output"),
        (["--use", "A"], 2, "NAME=VALUE"),
        (["--use", "model=P"], 2, "NAME=VALUE"),
    ]:
        assert main(["hsv", "m.m", *flags]) == status
        assert said in "".join(capsys.readouterr())
    assert main(["hsv", "1/(s + 1)", "--model", "P"]) == 2


def test_outside_files():
    circuit = sh.load(shared_file("MNA_1.mat"), C="B'").to_numpy()
    assert circuit.C.shape == (9, 578) and not (circuit.C != circuit.B.T).sum()
    assert sh.load(shared_file("MNA_5.mat"), B="B(:, 1:2)", C="-B(:, 3)'").shape == (1, 2)
    with pytest.warns(sh.SymhaarWarning, match="D has the size of M"):
        chain = sh.load(shared_file("g600.mat"))
    assert (chain.order, chain.shape) == (1201, (3, 1))
