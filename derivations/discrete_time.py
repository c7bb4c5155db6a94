"""The facts on which symhaar's methods for discrete time rest."""

from typing import Any

import sympy

import symhaar as sh
from symhaar.proof import Check, Paper, block, equal, identity, matrix, sizes, symbolic

paper = Paper(
    "discrete",
    "The bilinear map and the hold",
    "The symhaar developers.",
    r"$(A, B, C, D)$ is a discrete-time model, and $M = (A + I)^{-1}$. Its image at $z = (1 + s)/(1 - s)$ is "
    r"$(M (A - I),\ 2 M B,\ C M,\ D - C M B)$.",
)
n, m, p, r = sizes("n m p r")
A, B, C, W = matrix("A", n), matrix("B", n, m), matrix("C", p, n), matrix("W", n, symmetric=True)
one, z = identity(n), sympy.Symbol("z")
M = (A + one).inv()
image_A, image_B, image_C = M * (A - one), 2 * M * B, C * M


def same_gain(direct: int = 1) -> Any:
    """With X = (zI - A)^-1 B, the image's state is (z + 1) X."""
    s, X = (z - 1) / (z + 1), (z * one - A).inv() * B
    return [equal((s * one - image_A) * (z + 1) * X, image_B), equal(image_C * (z + 1) * X - direct * C * M * B, C * X)]


paper.theorem(
    "The image has the model's gain",
    same_gain(),
    name="same-gain",
    derivation="The first line gives the state of the image at $s = (z - 1)/(z + 1)$, and the second its output.",
    perturbed=same_gain(-1),
)


def controllability(factor: Any = 2) -> Any:
    return equal(image_A * (factor * W) + (factor * W) * image_A.T + image_B * image_B.T, 0)


def observability(factor: Any = sympy.S.Half) -> Any:
    return equal(image_A.T * (factor * W) + (factor * W) * image_A + image_C.T * image_C, 0)


paper.theorem(
    "The image doubles W_c",
    controllability(),
    [equal(A * W * A.T - W + B * B.T, 0)],
    name="controllability",
    perturbed=controllability(1),
)
paper.theorem(
    "The image halves W_o",
    observability(),
    [equal(A.T * W * A - W + C.T * C, 0)],
    name="observability",
    derivation="So the product of the Gramians stays as it is, and with it the Hankel singular values.",
    perturbed=observability(1),
)

A11, A12, A21, A22 = matrix("A_11", r), matrix("A_12", r, n), matrix("A_21", n, r), matrix("A_22", n)
F11, F12, F21, F22 = matrix("F_11", r), matrix("F_12", r, n), matrix("F_21", n, r), matrix("F_22", n)


def truncation(point: int = 1) -> Any:
    kept = F11 + F12 * (point * one - F22).inv() * F21
    return equal((identity(r) - kept) * (A11 + identity(r)), 2 * identity(r))


paper.theorem(
    "Truncation in z is a singular perturbation at s = 1",
    truncation(),
    [
        equal(
            block([[identity(r) - F11, -F12], [-F21, one - F22]]) * block([[A11 + identity(r)], [A21]]),
            block([[2 * identity(r)], [0 * A21]]),
        )
    ],
    name="truncation",
    derivation=r"""The state matrix $F$ of the image has $(I - F)(A + I) = 2 I$, whose first columns are the
    hypothesis. The statement is that same relation between $A_{11}$ and the perturbed $F$. Plain truncation of the
    image would keep $F_{11}$, which is another model.""",
    perturbed=truncation(0),
)

Phi, F, x, u = matrix("Phi", n), matrix("F", n), matrix("x", n, 1), matrix("u", m, 1)


def held(sign: int = 1) -> Any:
    return equal(A * (Phi * x + F * B * u) + sign * B * u, A * Phi * x + Phi * B * u)


paper.theorem(
    "The hold's formula solves the model",
    held(),
    [equal(Phi, one + A * F)],
    name="hold",
    derivation=r"""$\Phi = e^{A t}$ has the integral $F$, so that $\Phi = I + A F$, also for a singular $A$. For a
    constant $u$, the state $\Phi x + F B u$ starts at $x$, and the right side is its derivative. At $t = h$ this gives
    $A_d = \Phi$ and $B_d = F B$.""",
    perturbed=held(-1),
)


def at_rest(sign: int = 1) -> Any:
    return equal((one + F * A) * x + sign * F * B * u, x)


paper.theorem(
    "The hold keeps a state of rest",
    at_rest(),
    [equal(A * x + B * u, 0)],
    name="rest",
    derivation="This holds for any $F$. So the DC gain stays exact, however $F$ is rounded.",
    perturbed=at_rest(-1),
)


@paper.claim("The hold keeps the step response", r"y_d[k] = y(k h)", perturbed={"late": 1})
def step_invariance(late: int = 0) -> Check:
    """For $K/(s + a)^n$, by the closed forms in both times."""
    a, h = sympy.symbols("a h", positive=True)

    def at(n: int, k: int) -> Any:
        G = sh.tf([sympy.Symbol("K")], [1, a]) * sh.tf([1], [1, a]) ** (n - 1)
        sampled, whole = sh.closed_form(sh.c2d(G, h)), sh.closed_form(G)
        return equal(sampled.outputs[0].subs(sampled.t, k), whole.outputs[0].subs(whole.t, (k + late) * h))

    return symbolic(at, n=range(1, 3), k=range(4))


if __name__ == "__main__":
    raise SystemExit(paper.main())
