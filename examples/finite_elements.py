"""Reduce a finite-element model."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse

import symhaar as sh


def bar(nodes, length):
    """The mass and stiffness matrices of linear elements along one side."""
    h, twice = length / (nodes - 1), np.r_[1, np.full(nodes - 2, 2), 1]
    mass = sparse.diags_array([1, 2 * twice, 1], offsets=[-1, 0, 1], shape=(nodes, nodes), dtype=float) * h / 6
    return mass, sparse.diags_array([-1, twice, -1], offsets=[-1, 0, 1], shape=(nodes, nodes), dtype=float) / h


(Mx, Kx), (My, Ky) = bar(81, 0.2), bar(41, 0.1)
M, K = sparse.kron(Mx, My), sparse.kron(Kx, My) + sparse.kron(Mx, Ky)
x, y = np.mgrid[0:0.2:81j, 0:0.1:41j].reshape(2, -1)
heater = M @ ((x < 0.021) & (y < 0.021))
sensor = M @ ((x > 0.149) & (y > 0.079))

capacity, conductance, loss = 2.4e6 * 0.003, 200 * 0.003, 40  # J/(K m²), W/K, W/(K m²)
plate = sh.ss(-conductance * K - loss * M, heater / heater.sum(), sensor / sensor.sum(), E=capacity * M)
print(plate.order, "states; stable:", plate.is_stable)

values = sh.hsv(plate, 6)
print(*(f"{value:.1e}" for value in values.values))

red = sh.reduce(plate, tol=1e-3, method="matchdc")
print(f"order {red.order}: error {red.error:.2e} K/W, bound {red.error_bound:.2e} K/W")
print(f"DC gain {plate.dc_gain():.6f} K/W, reduced {red.system.dc_gain():.6f} K/W")
sh.save(red.system, "plate.json")

power = "20 (t < 300)"  # 20 W for five minutes
full, small = sh.simulate(plate, power, 900), sh.simulate(red.system, power, 900)
print(f"largest difference {abs(full.outputs - small.at(full.time)).max():.3f} K")

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
values.plot(left)
full.plot(right, label=f"{plate.order} states", linewidth=4, alpha=0.4)
small.plot(right, label=f"{red.order} states", linestyle="--", color="black")
left.set(title="What each state is worth")
right.set(title="20 W for five minutes", xlabel="time (s)", ylabel="temperature rise (K)")
right.legend()
figure.savefig("finite_elements.png")
