"""Everyday calls: from a new process, and once the libraries are loaded."""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from timing import best_of, run_parts

import symhaar as sh

MODEL, DELAYED = "(s + 4)/((s + 1)(s^2 + s + 5)(s + 7))", "exp(-s)/(s(s + 3))"


def from_the_start() -> None:
    for code in ("import symhaar", f"import symhaar as sh; sh.hsv({MODEL!r})"):
        print(f"| {code} | {best_of(3, subprocess.run, [sys.executable, '-c', code], check=True):.2g} s |")


def report() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sh.write_report(MODEL, Path(folder) / "report")


def small_models() -> None:
    calls = {
        "hsv": lambda: sh.hsv(MODEL),
        "reduce to order 2, with its error": lambda: sh.reduce(MODEL, 2).error,
        "step_response": lambda: sh.step_response(MODEL),
        "step_info": lambda: sh.step_info(MODEL),
        "margins": lambda: sh.margins(MODEL),
        "closed_form": lambda: sh.closed_form(MODEL),
        "c2d": lambda: sh.c2d(MODEL, 0.1),
        "write_report": report,
        f"margins of {DELAYED}": lambda: sh.margins(DELAYED),
        "step_info of the loop round that": lambda: sh.step_info(sh.feedback(DELAYED)),
    }
    for name, call in calls.items():
        print(f"| {name} | {best_of(3, call):.2g} s |")


def sampled_rods() -> None:
    def call(function, states):
        A = np.eye(states, k=1) + np.eye(states, k=-1) - 2 * np.eye(states)
        return function(sh.c2d(sh.ss(A, np.eye(states)[0], np.ones(states)), 0.1))

    warnings.simplefilter("ignore", sh.SymhaarWarning)
    for function in (sh.hsv, sh.peak_gain):
        times = " and ".join(f"{best_of(1, call, function, states):.2g} s" for states in (150, 300))
        print(f"| {function.__name__} of a sampled rod of 150 and of 300 states | {times} |")


if __name__ == "__main__":
    run_parts(from_the_start, small_models, sampled_rods)
