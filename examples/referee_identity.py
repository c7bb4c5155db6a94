"""Referee a matrix identity."""

import matplotlib.pyplot as plt
import numpy as np

from symhaar.proof import equal, identity, matrix, prove, sizes

n, m = sizes("n m")
P, R, C = matrix("P", n, symmetric=True), matrix("R", m, symmetric=True), matrix("C", m, n)
K = P * C.T * (R + C * P * C.T).inv()
updated = P - K * C * P
rest = identity(n) - K * C

claims = {
    "(1)": equal(updated, rest * P * rest.T + K * R * K.T),
    "(2)": equal(updated * (P.inv() + C.T * R.inv() * C), identity(n)),
    "(3)": equal(updated, P * rest),
}
verdicts = {number: prove(claim) for number, claim in claims.items()}
for number, verdict in verdicts.items():
    print(number, verdict)

print(verdicts["(1)"].certificate)
print("checked again:", verdicts["(1)"].certificate.check())

mended = prove(equal(updated, P * rest.T))
print(mended)

random, states, misfits = np.random.default_rng(0), range(1, 9), []
for size in states:
    c, root = random.normal(size=(1, size)), random.normal(size=(size, size))
    p = root @ root.T
    f = np.eye(size) - p @ c.T @ c / (1 + c @ p @ c.T)
    misfits.append([abs(f @ p - p @ f).max(), abs(f @ p - p @ f.T).max()])

figure, ax = plt.subplots(figsize=(8, 2.8), layout="constrained")
ax.semilogy(states, np.maximum(misfits, 1e-16), "o-", label=["(3) as printed", "(3) with the transpose"])
ax.set(title="A test with one state misses the fault", xlabel="states", ylabel="largest misfit")
ax.legend()
figure.savefig("referee_identity.png")
