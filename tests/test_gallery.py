"""Each script of the gallery runs once. Its page must show that very code and output, and a peer checks its results."""

import doctest
import re
import runpy
from pathlib import Path

import control
import mpmath
import numpy as np
import pytest
from joblib.externals.loky import get_reusable_executor
from scipy import linalg, optimize
from scipy.sparse.linalg import spsolve
from support import ROOT

import symhaar as sh

SCRIPTS = sorted((ROOT / "examples").glob("*.py"))


def shown(page, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", page, re.DOTALL | re.MULTILINE))


def lines(text):
    return [line.rstrip() for line in text.splitlines() if line.strip()]


def pade_step(loop, dead_time, t_end):
    """The figures of the closed loop's step by python-control, with a Padé fraction of high degree."""
    closed = control.feedback(loop * control.tf(*control.pade(dead_time, 10)))
    return control.step_info(closed, np.linspace(0, t_end, 4001))


def pi_dead_time(ultimate_gain, frequency, gain, step, longest, **_):
    s = 1j * frequency
    assert ultimate_gain * 2 * np.exp(-3 * s) / ((10 * s + 1) * (2 * s + 1)) == pytest.approx(-1, abs=1e-12)

    def crossover(Kp):  # of 0.2 Kp exp(-L s)/(s (2s + 1))
        return np.sqrt((np.sqrt(1 + 0.64 * Kp**2) - 1) / 8)

    w = crossover(gain)
    assert 90 - np.degrees(np.arctan(2 * w) + 3 * w) == pytest.approx(60, abs=0.01)
    w = crossover(0.54)
    assert longest == pytest.approx((np.pi / 2 - np.arctan(2 * w)) / w, rel=1e-12)
    theirs = pade_step(control.tf(0.108, [2, 1, 0]), 3, 80)
    assert (step.overshoot, step.settling_time) == pytest.approx((theirs["Overshoot"], theirs["SettlingTime"]), 1e-3)


def small_controller(P, K, plain, red, **_):
    plant = P.to_control()
    rightmost = [control.feedback(plant, each.to_control()).poles().real.max() for each in (K, red.system, plain)]
    assert rightmost[0] < 0 and rightmost[1] < 0 < rightmost[2]
    phases = control.stability_margins(plant * red.system.to_control(), returnall=True)[1]
    assert red.margins.phase.value == pytest.approx(min(phases, key=abs), rel=1e-6)
    with pytest.warns(sh.SymhaarWarning):
        assert not sh.reduce_controller(K, P, 3).loop_is_stable


def finite_elements(M, K, heater, sensor, red, **_):
    def plate(s):
        pencil = ((7200 * s + 40) * M + 0.6 * K).tocsc()
        return sensor @ spsolve(pencil, heater) / (heater.sum() * sensor.sum())

    assert M.sum() == pytest.approx(0.2 * 0.1) and abs(K.sum(axis=1)).max() < 1e-12
    assert red.system.dc_gain() == pytest.approx(plate(0), rel=1e-9)
    misfit = max(abs(plate(1j * w) - red.system(1j * w)) for w in np.geomspace(1e-3, 100, 11))
    assert 0.9 * red.error < misfit <= red.error * (1 + 1e-6) <= red.error_bound < 1e-3
    assert sh.load("plate.json") == red.system


def best_gain(best, least, T, **_):
    def cost(gain, lag=3):
        A, B, C, _ = control.ssdata(control.tf([lag, lag + 1, 1], [lag, lag + 1, 1, gain]))
        return (C @ linalg.solve_continuous_lyapunov(A, -B @ B.T) @ C.T).item()

    found = optimize.minimize_scalar(cost, bounds=(0.01, 1.3), options={"xatol": 1e-8})
    assert (float(best.subs(T, 3)), float(least.subs(T, 3))) == pytest.approx((found.x, found.fun), rel=1e-6)


def fast_sampling(sampled, den, time, outputs, **_):
    poles = np.exp(0.001 * np.r_[-1, -2, np.roots([1, 0.4, 4]), np.roots([1, 0.6, 9])])
    assert np.sort_complex(sampled.poles()) == pytest.approx(np.sort_complex(poles), abs=1e-15)
    with mpmath.workdps(60):
        assert max(map(abs, mpmath.polyroots(den, maxsteps=500, extraprec=200))) > 1.0001
    s = control.tf("s")
    plant = 36 / ((s + 1) * (0.5 * s + 1) * (s**2 + 0.4 * s + 4) * (s**2 + 0.6 * s + 9))
    assert outputs[::100, 0] == pytest.approx(control.step_response(plant, time[::100]).outputs, abs=1e-9)


def referee_identity(verdicts, mended, misfits, **_):
    assert [each.verdict for each in (*verdicts.values(), mended)] == ["holds", "holds", "refuted", "holds"]
    P, R, C = (np.array(verdicts["(3)"].values[name], float) for name in "PRC")
    rest = np.eye(len(P)) - P @ C.T @ np.linalg.inv(R + C @ P @ C.T) @ C
    assert abs(rest @ P - P @ rest).max() > 1
    printed, transposed = np.transpose(misfits)
    assert printed[0] < 1e-13 and printed[1:].min() > 1e-3 and transposed.max() < 1e-13


def haar_convergence(table, **_):
    """A Haar series is the implicit midpoint rule, fed with the input's mean on each cell."""
    A, B = np.array([[0, 1], [-4, -0.8]]), np.array([0, 4])
    with_input = linalg.block_diag(A, [[0, 3], [-3, 0]], 0)  # the further states are sin(3t), cos(3t) and 1
    with_input[1, [2, 4]] = 4
    for cells, error in zip(table.cells, table.errors, strict=True):
        h, x, truth, worst = 8 / cells, np.zeros(2), np.array([0, 0, 0, 1, 1]), 0
        half_step = linalg.expm(with_input * h / 2)
        for mean in 1 - np.diff(np.cos(3 * np.linspace(0, 8, cells + 1))) / (3 * h):
            middle = np.linalg.solve(np.eye(2) - A * h / 2, x + B * mean * h / 2)
            worst = max(worst, abs(middle[0] - (half_step @ truth)[0]))
            x, truth = 2 * middle - x, half_step @ half_step @ truth
        assert error == pytest.approx(worst, rel=1e-6)
    assert r"1024 & 1.80 \times 10^{-4} & 2.00" in Path("table.tex").read_text()


def parallel_sweep(dead_times, results, longest, **_):
    get_reusable_executor(reuse=True).shutdown()
    w = np.sqrt((np.sqrt(1 + 16 * 0.12**2) - 1) / 8)
    assert longest == pytest.approx((np.pi / 2 - np.arctan(2 * w)) / w, rel=1e-12)
    for dead_time, (margins, step) in zip(dead_times, results, strict=True):
        assert margins.phase.value == pytest.approx(np.degrees((longest - dead_time) * w), rel=1e-10)
        assert (step is None) == (dead_time > longest)
    theirs = pade_step(control.tf(0.12, [2, 1, 0]), dead_times[4], 100)
    assert results[4][1].overshoot == pytest.approx(theirs["Overshoot"], rel=1e-3)


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_worked_job(script, capsys):
    page = (ROOT / "docs" / "gallery" / f"{script.stem}.md").read_text(encoding="utf-8")
    assert lines(shown(page, "python")) == lines(script.read_text(encoding="utf-8"))[1:]
    names = runpy.run_path(str(script), run_name="__main__")
    expected, printed = ("\n".join(lines(text)) for text in (shown(page, "text"), capsys.readouterr().out))
    assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed
    assert Path(f"{script.stem}.png").exists() and f"]({script.stem}.png)" in page
    globals()[script.stem](**names)


def test_every_page_of_the_gallery_has_a_script():
    pages = {page.stem for page in (ROOT / "docs" / "gallery").glob("*.md")}
    assert pages - {"index"} == {script.stem for script in SCRIPTS} != set()
