"""The Gramians and Hankel singular values of a minimal model's stable part, in balls."""

from typing import Any

import numpy as np
from flint import acb_poly, arb, arb_poly

from ..arithmetic import CERTIFIED, Arithmetic, Array, Digits, Numerical
from ..arithmetic.formulas.roots import enclose_roots
from ..arithmetic.linalg import product_eigenvalues
from ..equations import closed_form_gramians, gramians_by_adjugate
from ..progress import stage
from ..systems import Core
from ..systems.splits import Plant, unstable_poles
from ..threads import lazy
from .hankel import RationalHankel

BITS_PER_STATE = 12  # about what the closed forms lose
_SPREAD_BITS_PER_VALUE, _MOST_SPREAD_BITS = 6, 240  # a guess at what the fall of the values takes


def stable_order(model: Core) -> int:
    return model.order - unstable_poles(model.pole_balls())


def stable_gramians(arithmetic: Digits, model: Core) -> list[Array]:
    """W_c and W_o of (A, P B, C P), where P projects on the stable subspace."""
    if stable_order(model) == model.order:
        return closed_form_gramians(arithmetic, model, cross=False)
    A, B, C = map(arithmetic.array, model.to_ss().explicit[:3])
    roots = enclose_roots(model.characteristic)
    stable = _with_roots([root for root in roots if root.real < 0])
    projector = _projecting_polynomial(arithmetic, stable, _with_roots([root for root in roots if not root.real < 0]))

    def projected(matrix: Array, columns: Array) -> Array:
        multiply, result = arithmetic.multiplier(matrix), arithmetic.zeros(*columns.shape)
        for coefficient in reversed(projector.coeffs()):
            result = multiply(result) + columns * coefficient
        return result

    return gramians_by_adjugate(arithmetic, A, projected(A, B), projected(A.T, C.T).T, np.array(stable.coeffs()), False)


def _with_roots(roots: list[object]) -> arb_poly:
    return arb_poly([coefficient.real for coefficient in acb_poly.from_roots(roots).coeffs()])


def _projecting_polynomial(arithmetic: Digits, stable: arb_poly, unstable: arb_poly) -> arb_poly:
    """The multiple of `unstable` that is 1 modulo `stable`."""
    size, remainder = stable.degree(), unstable % stable
    products = arithmetic.zeros(size, size)
    for power in range(size):
        products[:, power] = [remainder[k] for k in range(size)]
        remainder = remainder.left_shift(1) % stable
    return unstable * arb_poly(list(arithmetic.solve(products, arithmetic.eye(size)[:, :1])[:, 0]))


def enclosed_values(model: Core, arithmetic: Digits, count: int) -> Array:
    """The `count` largest, none of which is zero."""

    def task() -> list[Array]:
        stage("enclosing the Hankel singular values")
        W_c, W_o = stable_gramians(arithmetic, model)
        squares = product_eigenvalues(W_c, W_o, count, arithmetic.bits)
        return [np.array([square.sqrt() for square in squares], dtype=object)]

    if not count:
        return arithmetic.zeros(0)
    spread = min(_SPREAD_BITS_PER_VALUE * count, _MOST_SPREAD_BITS)
    balls = arithmetic.compute(task, extra_bits=64 + BITS_PER_STATE * model.order + spread)[0]
    return np.array(sorted(balls, key=lambda ball: ball.mid(), reverse=True), dtype=object)


class CertifiedHankel(RationalHankel):
    engine = CERTIFIED

    def __init__(self, plant: Plant, arithmetic: Numerical) -> None:
        self.plant, self.arithmetic, self.certified = plant.separated(), arithmetic, arithmetic.certified()
        self.stable = stable_order(self.plant.rest)
        self.unstable = self.plant.kept_order + self.plant.rest.order - self.stable
        self.closeness = arb(10) ** -decimals_for(arithmetic)

    @lazy
    def values(self) -> Array:
        return enclosed_values(self.plant.rest, self.certified, self.stable)

    def _exported(self, count: int) -> tuple[Any, Any]:
        known = self.values[:count] if count >= self.stable else enclosed_values(self.plant.rest, self.certified, count)
        balls = np.append(known, self.certified.zeros(count - len(known)))
        return self.certified.export_with_errors(balls)

    def allowance(self, order: int) -> arb:
        return allowance_of(self.values[order], self.certified)


def decimals_for(arithmetic: Arithmetic) -> int:
    """The fewest digits that a model's coefficients get: 16 for doubles."""
    return arithmetic.digits(14) + 2


def allowance_of(dropped: arb, arithmetic: Arithmetic) -> arb:
    """So little that it does not show in the error bound."""
    return (dropped * arb(10) ** -(arithmetic.digits(11) + 1)).mid()
