"""Tune a PI loop with dead time."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import symhaar as sh

plant = sh.tf("2 exp(-L s)/((10s + 1)(2s + 1))")
P = plant.subs(L=3)
pi = sh.tf("Kp (1 + 1/(Ti s))")

ultimate_gain, frequency = sh.margins(P).gain
period = 2 * np.pi / frequency
print(f"The loop oscillates at the gain {ultimate_gain:.4f}, with a period of {period:.3f} s.")
classic = pi.subs(Kp=round(0.45 * ultimate_gain, 2), Ti=round(period / 1.2, 1))
print(sh.margins(classic * P))

gain = brentq(lambda Kp: sh.margins(pi.subs(Kp=Kp, Ti=10) * P).phase.value - 60, 0.1, 2, xtol=1e-4)
tuned = pi.subs(Kp=round(gain, 2), Ti=10)
print(f"Kp = {gain:.2f}")
print(sh.margins(tuned * P))

designs = {"Ziegler-Nichols": classic, "60° of margin": tuned}
for name, C in designs.items():
    step = sh.step_info(sh.feedback(C * P))
    longest = sh.stable_delays(sh.feedback(C * plant))[0][1]
    print(f"{name}: overshoot {step.overshoot:.1f}%, settles in {step.settling_time:.1f} s, L < {longest:.2f} s")

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
for name, C in designs.items():
    sh.step_response(sh.feedback(C * P), 80).plot(left, label=name)
    sh.step_response(sh.feedback(P, C), 80).plot(right)
left.set(title="A step in the set point", xlabel="time (s)")
right.set(title="A step in the load", xlabel="time (s)")
left.legend(loc="lower right")
figure.savefig("pi_dead_time.png")
