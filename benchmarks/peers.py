"""Simulation, Gramians and singular values beside SciPy, SymPy, mpmath and python-control.

Every run makes its model anew.
"""

import subprocess
import sys
import tracemalloc
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy
from scipy import linalg
from scipy.integrate import solve_ivp
from scipy.io import loadmat
from timing import public_model, run_parts, timed, verdict

import symhaar as sh
from examples import CELLS, SECOND_ORDER, A, B, haar_series, lags
from symhaar.arithmetic import expressions

LONGEST_TRACED = 20  # seconds; tracing makes a run several times as long


class Side(NamedTuple):
    name: str
    task: Callable[[], Any]
    digits: Callable[[Any], str]
    runs: int = 3


class Contest(NamedTuple):
    work: str
    ours: Side
    peers: list[tuple[Side, float]]  # each with how many times as fast we aim to be


def digits_from(truth: Any, each: bool = False) -> Callable[[Any], str]:
    """Relative to the largest entry, or to each entry."""

    def count(values: Any) -> str:
        with mpmath.workdps(80):
            errors = abs(np.asarray(values) - truth)
            worst = (errors / abs(truth)).max() if each else errors.max() / abs(truth).max()
            return f"{float(-mpmath.log10(worst)):.0f}" if worst else "all"

    return count


def sine_response(frequency: float, times: Any) -> Any:
    """Of the fourth-order example from rest, in closed form."""
    steady = np.linalg.solve(1j * frequency * np.eye(4) - A, B)
    poles, modes = np.linalg.eig(A)
    free = modes @ (np.linalg.solve(modes, steady.imag) * np.exp(np.outer(poles, times)))
    return (steady * np.exp(1j * frequency * times)).imag - free.real


def many_cells() -> Contest:
    import control
    import slycot

    edges = np.arange(CELLS) / CELLS
    middles, h = edges + 0.5 / CELLS, 1 / CELLS
    u, at_edges = np.sin(9 * middles), np.sin(9 * edges)
    on_middles, on_edges = (digits_from(sine_response(9, times)) for times in (middles, edges))

    def by_slicot() -> Any:
        step = linalg.expm(np.block([[A, B], [np.zeros((1, 5))]]) * h)[:4]
        return slycot.tf01md(
            4, 1, 4, CELLS, step[:, :4], step[:, 4:], np.eye(4), np.zeros((4, 1)), u[None], np.zeros(4)
        )[1]

    def by_control() -> Any:
        return control.forced_response(control.ss(A, B, np.eye(4), 0), edges, at_edges).outputs

    return Contest(
        "fourth-order example, 2^20 cells",
        Side("symhaar", lambda: haar_series(u)[2], on_middles, 7),
        [
            (Side("control.forced_response", by_control, on_edges, 1), 100),
            (Side("SLICOT's TF01MD", by_slicot, on_edges, 7), 1),
        ],
    )


def to_a_tolerance() -> Contest:
    def ours() -> Any:
        return sh.simulate(sh.ss(A, B), "sin(9t)", 100, tol=1e-10)

    times = ours().time
    truth = sine_response(9, times)

    def peer(method: str, tol: float) -> Any:
        jacobian = {"jac": lambda *_: A} if method in ("Radau", "BDF", "LSODA") else {}
        rate = lambda t, x: A @ x + B[:, 0] * np.sin(9 * t)  # noqa: E731
        return solve_ivp(rate, (0, 100), np.zeros(4), method, times, rtol=tol, atol=tol, **jacobian).y

    def loosest(method: str) -> tuple[float, str, float]:
        """The peer's time at the loosest tolerance that is right to 1e-10."""
        for tol in (1e-9, 1e-10, 1e-11, 1e-12, 1e-13):
            states, seconds = timed(peer, method, tol)
            if abs(states - truth).max() <= 1e-10:
                return seconds, method, tol
        return np.inf, method, tol

    _, method, tol = min(map(loosest, ("DOP853", "LSODA", "RK45")))
    best = Side(f"solve_ivp, {method}", lambda: peer(method, tol), digits_from(truth))
    return Contest(
        "the same, sin(9t) on [0, 100], to 1e-10",
        Side("symhaar", lambda: ours().outputs, digits_from(truth), 7),
        [(best, 10)],
    )


def thirty_digits() -> Contest:
    times = range(10, 101, 10)
    with mpmath.workdps(60):
        M = mpmath.matrix(SECOND_ORDER)
        steady = mpmath.lu_solve(3j * mpmath.eye(2) - M, mpmath.matrix([1, 0]))
        start = mpmath.matrix([1, 0.5]) - steady.apply(mpmath.im)
        truth = np.array(
            [list((steady * mpmath.expj(3 * t)).apply(mpmath.im) + mpmath.expm(M * t) * start) for t in times]
        )

    def ours() -> Any:
        response = sh.simulate(sh.ss(SECOND_ORDER, [1, 0]), "sin(3t)", 100, x0=[1, 0.5], precision=30)
        return [response.at(t) for t in times]

    def peer() -> Any:
        with mpmath.workdps(30):
            solution = mpmath.odefun(lambda t, x: [-20 * x[0] - 75 * x[1] + mpmath.sin(3 * t), x[0]], 0, [1, 0.5])
            return [solution(t) for t in times]

    right = digits_from(truth)
    return Contest(
        "second-order example, sin(3t) on [0, 100], 30 digits",
        Side("symhaar", ours, right),
        [(Side("mpmath.odefun", peer, right, 1), 5)],
    )


def by_linsolve(A: Any, Q: Any) -> Any:
    """It is told that the solution is symmetric."""
    sympy.core.cache.clear_cache()
    W = sympy.Matrix(*A.shape, lambda i, j: sympy.Symbol(f"w{sorted((i, j))}"))
    unknowns = sorted(W.free_symbols, key=str)
    (values,) = sympy.linsolve(list(dict.fromkeys(A * W + W * A.T + Q)), unknowns)
    return W.xreplace(dict(zip(unknowns, values, strict=True)))


def lyapunov() -> Contest:
    A, Q = sympy.Matrix(np.random.default_rng(0).integers(-9, 10, (20, 20))), sympy.eye(20)

    def is_exact(X: Any) -> str:
        return "exact" if (A * X + X * A.T + Q).is_zero_matrix else "wrong"

    peer = Side("linsolve, by symmetry", lambda: by_linsolve(A, Q), is_exact)
    return Contest(
        "exact lyap, 20 dense integer states", Side("symhaar", lambda: sh.lyap(A, Q), is_exact, 7), [(peer, 100)]
    )


def gramians_of(work: str, num: list[Any], den: list[Any], target: float) -> Contest:
    model = sh.tf(num, den).to_ss()
    M, b = model.A, model.B
    point = {symbol: k + 2 for k, symbol in enumerate(sorted(M.free_symbols, key=str))}

    def is_exact(W: Any) -> str:
        product = M.xreplace(point) * W.xreplace(point)
        return "exact" if (product + product.T + b * b.T).is_zero_matrix else "wrong"

    def ours() -> Any:
        sympy.core.cache.clear_cache()
        expressions._factors.cache_clear()
        expressions._power.cache_clear()
        return sh.gramians(sh.tf(num, den)).controllability

    peer = Side("linsolve, one, by symmetry", lambda: by_linsolve(M, b * b.T), is_exact, 7)
    return Contest(work, Side("symhaar, all three", ours, is_exact, 7), [(peer, target)])


def gramians() -> Contest:
    return gramians_of("exact Gramians, order 40", [1], lags(40), 100)


def formulas() -> Contest:
    return gramians_of("symbolic Gramians, order 6", list(sympy.symbols("b1:7")), [1, *sympy.symbols("a1:7")], 1)


def singular_values() -> Contest:
    den = lags(40)
    cross = sh.gramians(sh.tf([1], den)).cross
    right = digits_from(np.array(sh.hsv(sh.tf([1], den), precision=70).values), each=True)

    def by_eig(digits: int) -> Any:
        with mpmath.workdps(digits):
            matrix = mpmath.matrix([[mpmath.mpf(entry.p) / entry.q for entry in row] for row in cross.tolist()])
            return sorted(map(abs, mpmath.eig(matrix, right=False)), reverse=True)

    digits = next(digits for digits in range(40, 400, 20) if int(right(by_eig(digits))) >= 40)
    ours = Side("symhaar", lambda: sh.hsv(sh.tf([1], den), precision=40).values, right)
    return Contest(
        "Hankel singular values, order 40, 40 digits",
        ours,
        [(Side(f"mpmath.eig at {digits} digits", lambda: by_eig(digits), right, 1), 10)],
    )


def iss() -> Contest:
    import control

    file = loadmat(public_model("iss"))
    matrices, published = [file[name].toarray() for name in "ABC"], np.sort(file["hsv"].ravel())[::-1][:20]

    def right(model: Any) -> str:
        """Truncation keeps the first values."""
        return digits_from(published, each=True)(sh.hsv(model).values)

    ours = Side("symhaar", lambda: sh.reduce(sh.ss(*matrices), 20).system, right, 7)
    return Contest(
        "iss to order 20",
        ours,
        [(Side("control.balred", lambda: control.balred(control.ss(*matrices, 0), 20), right, 7), 0.5)],
    )


def start_up() -> Contest:
    def command(*words: str) -> Side:
        run = lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True)  # noqa: E731
        return Side(f"python {' '.join(words)}", run, lambda _: "", 5)

    return Contest("start-up", command("-m", "symhaar", "--help"), [(command("-c", "import sympy"), 1)])


def described(side: Side, result: Any, seconds: float) -> str:
    """Memory is the peak of what Python and NumPy allocate, in a run of its own."""
    digits, memory = side.digits(result), ""
    if digits and seconds < LONGEST_TRACED:
        tracemalloc.start()
        side.task()
        memory = f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB"
        tracemalloc.stop()
    return f"| {side.name} | {seconds:.3g} s | {memory} | {digits} |"


def hold(contest: Contest) -> None:
    sides = [contest.ours, *(peer for peer, _ in contest.peers)]
    times: list[list[float]] = [[] for _ in sides]
    results = {}
    for turn in range(max(side.runs for side in sides)):  # in turns, so that a busy spell slows all alike
        for side, taken in zip(sides, times, strict=True):
            if turn < side.runs:
                results[side.name], seconds = timed(side.task)
                taken.append(seconds)
    own, *others = map(min, times)
    print(f"| {contest.work} {described(contest.ours, results[contest.ours.name], own)} | |")
    for (peer, target), seconds in zip(contest.peers, others, strict=True):
        row = described(peer, results[peer.name], seconds)
        print(f"| {row} {float(f'{seconds / own:.2g}'):g} times | {target}: {verdict(seconds >= target * own)} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", DeprecationWarning)
    print("| work | by | time | memory | right digits | our speed | target |\n" + "| --- " * 7 + "|")
    contests = many_cells, to_a_tolerance, thirty_digits, gramians, formulas, lyapunov, singular_values, iss, start_up
    run_parts(*(wraps(contest)(lambda contest=contest: hold(contest())) for contest in contests))
