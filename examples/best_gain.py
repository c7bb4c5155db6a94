"""Find the gain that minimises the squared error, as a formula."""

import matplotlib.pyplot as plt
import numpy as np
import sympy

import symhaar as sh
from symhaar.proof import prove, stable

K, T, s = sympy.Symbol("K", positive=True), sympy.Symbol("T", positive=True), sympy.Symbol("s")
loop = sh.tf(K / (s * (s + 1) * (T * s + 1)))
error = (sh.feedback(1, loop) / s).minimal()
print("E(s) =", error)
print("stable if", sh.routh(error).conditions)

cost = sympy.factor(sh.norm(error, "h2") ** 2)
print("J =", cost)

(best,) = sympy.solve(cost.diff(K), K)
r = sympy.Symbol("r", positive=True)  # SymPy factors better without square roots, so put T = r^2 for a moment
best, least = (sympy.factor(each.subs(T, r**2)).subs(r, sympy.sqrt(T)) for each in (best, cost.subs(K, best)))
print("best K =", best)
print("least J =", least)

print(prove(stable(error.subs(K=best.subs(T, r**2), T=r**2))))

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
J = sympy.lambdify([K, T], cost)
for lag in (0.25, 1, 4):
    gain, gains = float(best.subs(T, lag)), np.linspace(0.02, 0.98, 200) * (1 + 1 / lag)
    (curve,) = left.plot(gains, J(gains, lag), label=f"T = {lag}")
    left.plot(gain, J(gain, lag), "o", color=curve.get_color())
    closed = sh.feedback(loop).subs(K=gain, T=lag)
    sh.step_response(closed, 40).plot(right)
    print(f"T = {lag}: K = {gain:.4f}, overshoot {sh.step_info(closed).overshoot:.1f}%")
left.set(title="The squared error", xlabel="gain K", ylabel="J", ylim=(0, 10))
right.set(title="Steps at the best gain")
left.legend(loc=(0.45, 0.65))
figure.savefig("best_gain.png")
