"""Discretise a plant that doubles get wrong."""

from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import symhaar as sh

plant = sh.tf("36/((s + 1)(0.5s + 1)(s^2 + 0.4s + 4)(s^2 + 0.6s + 9))")
dt = 0.001
sampled = sh.c2d(plant, dt)
print(f"stable: {sampled.is_stable}, largest pole {abs(sampled.poles()[0]):.6f}, DC gain {sampled.dc_gain():.6f}")

num, den = [float(c) for c in sampled.num], [float(c) for c in sampled.den]
rounded = sh.tf([Fraction(c) for c in num], [Fraction(c) for c in den], dt=dt)
print(f"stable: {rounded.is_stable}, largest pole {abs(rounded.poles()[0]):.6f}")
print(f"the coefficients reach {max(den):.0f}, and their sum should be {float(sum(sampled.den)):.1e}")

sections = sampled.to_scipy()
time, outputs, _ = signal.dlsim(sections, np.ones(8001))
truth = sh.step_response(plant, 8).at(time[::100])[0]
print(type(sections).__name__, "is within 1e-9:", abs(outputs[::100, 0] - truth).max() < 1e-9)

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.3), layout="constrained")
angle = np.linspace(-0.005, 0.005)
left.plot(np.cos(angle), np.sin(angle), color="grey", linewidth=0.8)
left.plot(sampled.poles().real, sampled.poles().imag, "x", label="sh.c2d")
left.plot(rounded.poles().real, rounded.poles().imag, "o", fillstyle="none", label="coefficients in doubles")
left.set(title="Poles, and the unit circle", xlabel="Re z", ylabel="Im z")
right.plot(time, outputs)
right.plot(time, signal.lfilter([0, *num], den, np.ones(len(time))))
right.set(title="Step responses", xlabel="time (s)", xlim=(0, 8), ylim=(-3, 3))
figure.legend(loc="outside lower center", ncols=2)
figure.savefig("fast_sampling.png")
