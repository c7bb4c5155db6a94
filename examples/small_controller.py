"""Reduce a controller and keep the loop stable."""

import matplotlib.pyplot as plt
import numpy as np

import symhaar as sh

shafts = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]])
P = sh.second_order(M=np.eye(3), D=0.05 * shafts, K=shafts, B=[1, 0, 0], Cp=[[0, 0, 1]])
A, B, C, _, _ = P.to_numpy()
F = sh.lqr(P, Q=0.1 * C.T @ C).gain
L = sh.care(A.T, C.T, Q=B @ B.T).gain.T
K = sh.ss(A - B @ F - L @ C, L, F)
print(f"order {K.order}, phase margin {sh.margins(K * P).phase.value:.1f}°")

plain = sh.reduce(K, 2).system
print("stable:", sh.feedback(P, plain).is_stable)

red = sh.reduce_controller(K, P, 2)
print("stable:", red.loop_is_stable)
print(red.margins)

small = red.system.to_tf()
print(sh.latex(small, digits=3, factored=True))

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.3), layout="constrained")
frequencies = np.geomspace(0.05, 10, 400)
for name, controller, line in [("full", K, "-"), ("reduce_controller", small, "--"), ("reduce", plain, ":")]:
    left.loglog(frequencies, sh.frequency_response(controller, frequencies).gain, line, label=name)
    sh.step_response(sh.feedback(P * controller), 80).plot(right, linestyle=line, linewidth=1.5)
left.set(title="The controllers", xlabel="frequency (rad/s)", ylabel="gain")
right.set(title="Steps of the closed loop", xlabel="time (s)", ylabel="angle of the last disc")
left.grid(alpha=0.3)
figure.legend(handles=left.lines, loc="outside lower center", ncols=3)
figure.savefig("small_controller.png")
