"""Hankel singular values of ill-conditioned and of public models, beside python-control."""

import warnings

import numpy as np
from scipy.io import loadmat
from timing import public_model, run_parts, timed, verdict

import symhaar as sh
from examples import lags


def peer_score(G: sh.TransferFunction, truth: np.ndarray) -> str:
    import control

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values = control.hsvd(control.ss(control.tf([float(c) for c in G.num], [float(c) for c in G.den])))
    except Exception as error:
        return f"raises {type(error).__name__}"
    return f"{sum(abs(x - y) < 1e-3 * y for x, y in zip(values, truth, strict=False))} of {len(truth)} to three digits"


def ill_conditioned() -> None:
    chains = {f"1/((s+1)...(s+{n}))": sh.tf([1], lags(n)) for n in (20, 40)}
    for name, G in {"1/(s+1)^20": sh.tf("1/(s+1)^20"), **chains}.items():
        truth = sh.hsv(G).values
        print(f"{name}: smallest {truth[-1]:.1e}; control.hsvd {peer_score(G, truth)}")


def high_order() -> None:
    print(f"1/(s+1)^200: double precision in {timed(sh.hsv, '1/(s+1)^200')[1]:.1f} s")


def published() -> None:
    for name in ("build", "pde", "CDplayer", "iss"):
        G, known = sh.load(public_model(name)), np.sort(loadmat(public_model(name))["hsv"].ravel())[::-1]
        result, seconds = timed(sh.hsv, G)
        distance, estimate = abs(result.values - known).max() / known[0], result.errors.max() / known[0]
        print(f"{name}: {G.order} states, {seconds:.2f} s; from published {distance:.1e}; estimate {estimate:.1e}")


def in_digits() -> None:
    for name in ("build", "pde"):
        values, seconds = timed(sh.hsv, sh.load(public_model(name)), precision=30)
        is_met = values.certified and seconds < 60
        print(f"{name}: 30 digits in {seconds:.2f} s; certified in under 60 s: {verdict(is_met)}")


def exactly() -> None:
    print(f"build: exact Gramians in {timed(sh.gramians, sh.load(public_model('build')))[1]:.0f} s")


if __name__ == "__main__":
    sh.hsv(sh.ss(-np.eye(31), np.ones(31)))  # so that no timing includes an import
    run_parts(ill_conditioned, high_order, published, in_digits, exactly)
