"""Models and oracles that several test files use."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import strategies as st
from outside_data import data_folder

import symhaar as sh
from symhaar.arithmetic import T
from symhaar.report import verification_document, write_folder
from symhaar.syntax import read_signal

ROOT = Path(__file__).resolve().parent.parent
s = sympy.Symbol("s")
needs_tex = pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
small = st.integers(-4, 4)

# Kim and Shim's examples, each with its x0.
SECOND_ORDER = sh.ss([[-20, -75], [1, 0]], [1, 0]), [1, 0.5]
FOURTH_ORDER = (
    sh.ss([[-33, 0, 1, 0], [0, 0, 0, 1], [0, 621.4, -28.27, 0], [0, -327.1, 12.72, 0]], [1, 1, 1, -1]),
    [0, 0, 0, 0],
)


def shared_file(name):
    path = data_folder() / name
    if not path.exists():
        pytest.skip(f"the outside data file {name} is absent: see SYMHAAR_DATA in docs/data.md")
    return path


def matrices(rows, columns):
    return st.lists(small, min_size=rows * columns, max_size=rows * columns).map(
        lambda entries: sympy.Matrix(rows, columns, entries)
    )


@st.composite
def state_spaces(draw, stable=False, shape=None):
    n = draw(st.integers(1, 4))
    outputs, inputs = shape or (draw(st.integers(1, 2)), draw(st.integers(1, 2)))
    A = draw(matrices(n, n))
    if stable:
        A -= sympy.eye(n) * (1 + max(sum(map(abs, A.row(i))) for i in range(n)))
    return sh.ss(A, draw(matrices(n, inputs)), draw(matrices(outputs, n)), draw(matrices(outputs, inputs)))


def value_by_inverse(G, point):
    E = sympy.eye(G.order) if G.E is None else G.E
    return G.C * (point * E - G.A).inv() * G.B + G.D


def as_matrix(value):
    return value if isinstance(value, sympy.MatrixBase) else sympy.Matrix([[value]])


def floats(matrix):
    return np.array(matrix.tolist(), dtype=float)


def lag_chain(order):
    return "1/(" + "".join(f"(s+{k})" for k in range(1, order + 1)) + ")"


def pade(order):
    """The diagonal Pade fraction of exp(-s)."""
    den = [sympy.binomial(order, k) / sympy.ff(2 * order, k) for k in range(order + 1)]
    return sh.tf([c * (-1) ** k for k, c in enumerate(den)][::-1], den[::-1])


def swept_gain(G, frequencies):
    """The largest singular value at each frequency, by plain solves."""
    G = G.to_ss()
    A, B, C, D = (floats(matrix).reshape(matrix.shape) for matrix in (G.A, G.B, G.C, G.D))
    E = np.eye(G.order) if G.E is None else floats(G.E)
    batches = np.array_split(np.asarray(frequencies), 1 + len(frequencies) * G.order**2 // 10**6)
    values = (C @ np.linalg.solve(1j * w[:, None, None] * E - A, B[None]) + D for w in batches if w.size)
    return np.concatenate([np.linalg.norm(each, 2, axis=(1, 2)) for each in values])


KIM_PLANT = "(2s^3+30s^2+100s+50)/((s-1)(s+2)(s+5)(s+20))"
HARD_KINDS = ["near the axis", "stiff", "not normal", "lightly damped", "badly scaled", "companion", "jordan"]


def hard_model(kind, n=32, seed=0):
    """A stable model just large enough for LAPACK, of a kind that strains it."""
    from scipy import linalg

    random = np.random.default_rng(seed)
    Q, noise = np.linalg.qr(random.normal(size=(n, n)))[0], random.normal(size=(n, n))
    units, rates = 10 ** random.uniform(-5, 5, n), random.uniform(0.5, 3, n)
    rotations = [[[-w * 1e-4, w], [-w, -w * 1e-4]] for w in random.uniform(1, 100, n // 2)]
    A = {
        "near the axis": noise - np.eye(n) * (np.linalg.eigvals(noise).real.max() + 1e-3),
        "stiff": Q @ np.diag(-np.logspace(-2, 3, n)) @ Q.T,
        "not normal": Q @ (np.triu(noise, 1) - np.diag(rates)) @ Q.T,
        "lightly damped": Q @ linalg.block_diag(*rotations) @ Q.T,
        "badly scaled": (noise - 8 * np.eye(n)) * units / units[:, None],
        "companion": linalg.companion(np.poly(-rates)),
        "jordan": np.eye(n, k=1) - np.eye(n),
    }[kind]
    return sh.ss(A, random.normal(size=(n, 2)), random.normal(size=(2, n)))


@st.composite
def descriptors(draw, sizes=(0, 1, 2, 3)):
    """A model in hidden Weierstrass form, with its index. The slow part is stable, so A is invertible."""
    slow, index = draw(state_spaces(stable=True)), draw(st.sampled_from(sizes))
    n = slow.order + index

    def unimodular():
        mixed = draw(matrices(n, n)).applyfunc(sympy.sign)
        return (sympy.eye(n) + mixed.lower_triangular(-1)) * (sympy.eye(n) + mixed.upper_triangular(1))

    S, T = unimodular(), unimodular()
    E = sympy.diag(sympy.eye(slow.order), sympy.Matrix(index, index, lambda i, j: int(j == i + 1)))
    B, C = draw(matrices(n, slow.shape[1])), draw(matrices(slow.shape[0], n))
    return sh.ss(S * sympy.diag(slow.A, sympy.eye(index)) * T, B, C, slow.D, E=S * E * T), index


def function_of_time(text, module="numpy"):
    return sympy.lambdify(T, read_signal(text), module)


PAPER_DELAYS = "(exp(-2s) + exp(-4s))/(4s^2 + 1.2s + 1)"
TWO_CHANNELS = [["exp(-s)/(s+1)", 0], [0, "exp(-s)/(s+1)"]]


@st.composite
def delay_parts(draw):
    """A, the matrices B by delay, and C, of a stable model whose last delay reaches the output."""
    core = draw(state_spaces(stable=True).filter(lambda G: G.order < 3 and not (G.C * G.B).is_zero_matrix))
    delays = sorted(draw(st.sets(st.integers(0, 4), min_size=1, max_size=3).filter(any)))
    inputs = {sympy.Rational(delay, 4): draw(matrices(*core.B.shape)) for delay in delays[:-1]}
    return core.A, {**inputs, sympy.Rational(delays[-1], 4): core.B}, core.C


def delayed_response(A, inputs, C, frequencies):
    """By plain solves."""
    A, C = floats(A), floats(C)
    driven = sum(np.exp(-1j * frequencies * float(L))[:, None, None] * floats(B) for L, B in inputs.items())
    return C @ np.linalg.solve(1j * frequencies[:, None, None] * np.eye(len(A)) - A, driven)


def gauss_rule(edges, count=40):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    halves, middles = np.diff(edges)[:, None] / 2, np.convolve(edges, [0.5, 0.5], "valid")[:, None]
    return (middles + halves * nodes).ravel(), (halves * weights).ravel()


def delayed_kernel(A, inputs, C, times):
    """The impulse response, by SciPy's exponential."""
    from scipy.linalg import expm

    lags = {L: np.asarray(times)[:, None, None] - float(L) for L in inputs}
    return sum((lag >= 0) * floats(C) @ expm(floats(A) * lag.clip(0)) @ floats(inputs[L]) for L, lag in lags.items())


def assert_compiles_within_the_margins():
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    run = subprocess.run(command, cwd="out", capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout
    assert "Overfull" not in run.stdout, run.stdout


def write_verification(results, folder):
    return next(write_folder(verification_document(results), folder))
