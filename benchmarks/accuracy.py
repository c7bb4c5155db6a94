"""Print the figures of docs/precision.md.

python benchmarks/accuracy.py

It reads build.mat, pde.mat, CDplayer.mat and iss.mat. The comparison needs python-control.
"""

import warnings
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from timing import public_models, timed

import symhaar as sh


def peer_score(G: sh.TransferFunction, truth: np.ndarray) -> str:
    try:
        import control
    except ImportError:
        return "not installed"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values = control.hsvd(control.ss(control.tf([float(c) for c in G.num], [float(c) for c in G.den])))
    except Exception as error:
        return f"raises {type(error).__name__}"
    return f"{sum(abs(x - y) < 1e-3 * y for x, y in zip(values, truth, strict=False))} of {len(truth)} to three digits"


def ill_conditioned() -> None:
    chains = {f"1/((s+1)...(s+{n}))": "1/(" + "".join(f"(s+{k})" for k in range(1, n + 1)) + ")" for n in (20, 40)}
    for name, text in {"1/(s+1)^20": "1/(s+1)^20", **chains}.items():
        result, seconds = timed(sh.hsv, text, precision=40)
        truth = np.array(result.values, dtype=float)
        peer = peer_score(sh.tf(text), truth)
        print(f"{name}: smallest {truth[-1]:.1e}; 40 digits in {seconds:.2f} s; control.hsvd {peer}")


def large(folder: Path) -> None:
    for name in ("build", "pde", "CDplayer", "iss"):
        path = folder / f"{name}.mat"
        G, published = sh.load(path), np.sort(loadmat(path)["hsv"].ravel())[::-1]
        result, seconds = timed(sh.hsv, G)
        distance, estimate = abs(result.values - published).max() / published[0], result.errors.max() / published[0]
        print(f"{name}: {G.order} states, {seconds:.2f} s; from published {distance:.1e}; estimate {estimate:.1e}")
    for name in ("build", "pde"):
        print(f"{name}: 30 certified digits in {timed(sh.hsv, sh.load(folder / f'{name}.mat'), precision=30)[1]:.2f} s")
    print(f"build: exact Gramians in {timed(sh.gramians, sh.load(folder / 'build.mat'))[1]:.2f} s")
    print(f"1/(s+1)^200: double precision in {timed(sh.hsv, '1/(s+1)^200')[1]:.2f} s")


if __name__ == "__main__":
    sh.hsv(sh.ss(-np.eye(31), np.ones(31)))  # so that no timing includes an import
    ill_conditioned()
    if folder := public_models():
        large(folder)
