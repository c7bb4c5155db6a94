"""Sweep a parameter on several processes with joblib."""

import matplotlib.pyplot as plt
import numpy as np
from joblib import Parallel, delayed

import symhaar as sh

loop = sh.tf("0.12 exp(-L s)/(s (2s + 1))")


def judge(loop, dead_time):
    """The margins, and the step figures if the closed loop is stable."""
    case = loop.subs(L=dead_time)
    margins = sh.margins(case)
    return margins, sh.step_info(sh.feedback(case)) if margins.stable else None


dead_times = [1, 2, 3, 4, 5, 6, 7, 8, 12, 14]
results = Parallel(n_jobs=2)(delayed(judge)(loop, dead_time) for dead_time in dead_times)
print("dead time  phase margin  overshoot  settling time")
for dead_time, (margins, step) in zip(dead_times, results, strict=True):
    figures = f"{step.overshoot:9.1f}% {step.settling_time:12.1f} s" if step else "  unstable"
    print(f"{dead_time:7} s {margins.phase.value:12.1f}° {figures}")

((_, longest),) = sh.stable_delays(sh.feedback(loop))
print(f"stable for dead times below {longest:.4f} s")

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), sharex=True, layout="constrained")
left.plot(dead_times, [margins.phase.value for margins, _ in results], "o-")
right.plot(dead_times, [step.settling_time if step else np.nan for _, step in results], "o-")
for ax, title in [(left, "Phase margin (degrees)"), (right, "Settling time (s)")]:
    ax.axvspan(longest, 15, color="C3", alpha=0.15, label="unstable")
    ax.set(title=title, xlabel="dead time (s)", xlim=(0, 15))
    ax.grid(alpha=0.3)
left.legend()
figure.savefig("parallel_sweep.png")
