"""Make a convergence table for a Haar method."""

from pathlib import Path

import matplotlib.pyplot as plt

import symhaar as sh

G = sh.tf("4/(s^2 + 0.8s + 4)")
u, t_end = "1 + sin(3t)", 8
series = sh.simulate(G, u, t_end, basis=sh.Haar(32))
print(f"error with 32 cells: {series.error_estimate:.2f}")

haar = [sh.Haar(2**level) for level in range(5, 11)]
table = sh.convergence(G, u, t_end, haar)
print(table)

rivals = [sh.Legendre(2**level, degree=3) for level in range(3, 7)]
rival = sh.convergence(G, u, t_end, rivals)
print(f"{rivals[-1].size} functions: error {rival.errors[-1]:.1e}, order {rival.orders[-1]:.1f}")

Path("table.tex").write_text(f"\\[ {sh.latex(table)} \\]\n")

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
sh.simulate(G, u, t_end).plot(left, label="true response")
series.plot(left, label="32 Haar cells")
table.plot(right)
rival.plot(right)
left.set(title="A series and the truth", ylim=(-0.2, 3))
right.set(title="Orders 2 and 6")
left.legend()
right.legend(loc="lower right")
figure.savefig("haar_convergence.png")
