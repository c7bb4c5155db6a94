"""Print the figures of docs/reduction.md.

python benchmarks/reduction.py

It reads build.mat and iss.mat. The comparison needs python-control and Slycot.
"""

from pathlib import Path

import control
from scipy.io import loadmat
from timing import best_of, public_models, timed, verdict

import symhaar as sh


def against_balred(path: Path) -> None:
    A, B, C = (loadmat(path, spmatrix=False)[name].toarray() for name in "ABC")
    # Each run makes its model anew, since a model keeps what it has computed.
    ours = best_of(5, lambda: sh.reduce(sh.ss(A, B, C), 20).system)
    peer = best_of(5, lambda: control.balred(control.ss(A, B, C, 0), 20))
    print(f"iss to order 20: {ours:.2f} s, control.balred {peer:.2f} s, ratio {ours / peer:.1f}", end="")
    print(f" (at most 3: {verdict(ours <= 3 * peer)})")
    result = sh.reduce(sh.ss(A, B, C), 20)
    error, seconds = timed(lambda: result.error)
    print(f"  error {error:.3e} in a further {seconds:.2f} s; bound {result.error_bound:.3e}")


def certified(path: Path) -> None:
    values, seconds = timed(sh.hsv, sh.load(path), precision=30)
    print(f"build: {len(values)} values to 30 digits in {seconds:.2f} s", end="")
    print(f" (certified, in under 60 s: {verdict(values.certified and seconds < 60)})")
    print(f"build to order 10, to 30 digits: {timed(sh.reduce, sh.load(path), 10, precision=30)[1]:.1f} s")


def chain() -> None:
    text = "1/(" + "".join(f"(s+{k})" for k in range(1, 41)) + ")"
    for order in (5, 20):
        result, seconds = timed(sh.reduce, text, order)
        print(f"1/((s+1)...(s+40)) to order {order}: {seconds:.1f} s; {result.error:.2e} <= {result.error_bound:.2e}")


if __name__ == "__main__":
    if folder := public_models():
        against_balred(folder / "iss.mat")
        certified(folder / "build.mat")
    chain()
