"""Write the files here, with other programs: objects by the package mat-io, and the rest by Octave.

The layout of the objects is that of files which MATLAB saved. The numbers are our own.
"""

import subprocess

import numpy as np
from matio import save_to_mat
from matio.utils.matclass import MatlabOpaque
from scipy.sparse import csc_array

NONE = np.zeros((0, 0))


def cell(*rows):
    entries = np.empty((len(rows), len(rows[0])), dtype=object)
    for i, j in np.ndindex(entries.shape):
        entries[i, j] = rows[i][j] if isinstance(rows[i][j], str | MatlabOpaque) else np.atleast_2d(rows[i][j]) * 1.0
    return entries


def struct(**fields):
    return np.array([[tuple(fields.values())]], dtype=[(name, object) for name in fields])


def strings(*texts):
    return np.array(texts, dtype=np.dtypes.StringDType()).reshape(-1, 1)


def matrix(rows):
    return np.atleast_2d(np.array(rows, dtype=float))


def model(kind, size, Ts=0, delays=(), outer=(), **data):
    p, m = size
    inner = {"Internal": np.zeros((0, 1))} if kind == "ss" else {"IO": np.zeros(size)}
    lags = {"Input": np.zeros((m, 1)), "Output": np.zeros((p, 1)), **inner} | {
        k: matrix(v) for k, v in dict(delays).items()
    }
    packed = MatlabOpaque(data | {"Delay": struct(**lags), "Ts": matrix(Ts)}, classname=f"ltipack.{kind}data")
    own = {"IOSize_": matrix(size), "TimeUnit_": NONE, "InputName_": NONE, "Data_": packed}
    return MatlabOpaque(own | dict(outer), classname=kind)


def lag(**more):
    return model("tf", (1, 1), num=cell([[0, 3]]), den=cell([[2, 1]]), **more)


def state(size, a, b, c, d, e=NONE, **more):
    return model("ss", size, **dict(zip("abcde", map(matrix, (a, b, c, d, e)), strict=True)), **more)


OBJECTS = {
    "late": lag(delays={"Input": 1, "Output": 2, "IO": 0.5}),
    "sampled": lag(Ts=0.25, delays={"Input": 2}),
    "slow": lag(delays={"Input": 1}, outer={"TimeUnit_": "minutes"}),
    "row": model("tf", (1, 2), num=cell([[0, 1], [1, 0]]), den=cell([[1, 1], [1, 2]]), delays={"IO": [[0, 3]]}),
    "factored": model("zpk", (1, 1), z=cell([[-3]]), p=cell([np.array([[-1 + 2j], [-1 - 2j]])]), k=matrix(4)),
    "named": state(
        (2, 1),
        [[0, 1], [-2, -3]],
        [[0], [1]],
        np.eye(2),
        [[0], [0]],
        StateName=strings("x", "\u03c9"),
        outer={"InputName_": strings("force"), "OutputName_": cell(["p"], ["v"])},
    ),
    "mass": state((1, 1), -1, 1, 1, 0, 2),
    "loop": state((1, 1), 0, [[1, -1]], [[1], [1]], np.zeros((2, 2)), delays={"Internal": 0.5}),
    "lab": struct(inner=struct(G=lag())),
    "several": cell([lag(), lag(Ts=1)]),
    "controller": MatlabOpaque({"Version_": matrix(17)}, classname="pid"),
    "A": csc_array(matrix([[-1, 2], [0, -3]])),
    "B": matrix([[0], [1]]),
    "C": np.array([[5, 0]], dtype=np.int16),
    "num": cell([[1], [2, 0]]),
    "den": cell([[1, 1], [1, 2]]),
}
IN_OCTAVE = """
pkg load control
named = ss([0 1; -2 -3], [0; 1], eye(2), 0, 'stname', {'x', 'w'}, 'inname', 'force', 'outname', {'p', 'v'});
sampled = tf(3, [2 1 0 0], 0.25); mass = dss(-1, 1, 1, 0, 2); factored = zpk(-3, [-1+2i, -1-2i], 4);
lab.inner.G = tf(3, [2 1]); several = {tf(3, [2 1]), tf(3, [2 1], 1)};
k = 7; handle = @(x) k*x; clear k
note = sprintf('two\\n# name: D\\n# type: scalar\\n9'); span = 1:3; flags = [true false];
unit = eye(2); cube = ones(2, 2, 2);
runs(2).gain = 1 + 2i; nothing = []; A = sparse([-1 2; 0 -3]); B = [0; 1]; C = int16([5 0]);
num = {1, [2 0]}; den = {[1 1], [1 2]};
save_header_format_string('# Created by Octave'); save -text octave_text.mat
clear handle; save -v7 octave_v7.mat
"""

if __name__ == "__main__":
    for version in ("v7", "v7.3"):
        save_to_mat(f"objects_{version}.mat", OBJECTS, version=version, do_compression=True)
    save_to_mat("plain_v7.mat", OBJECTS, version="v7", do_compression=False)  # for fuzzing
    subprocess.run(["octave-cli", "--norc", "--eval", IN_OCTAVE], check=True)
