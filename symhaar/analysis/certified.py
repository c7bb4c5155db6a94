"""The Gramians and Hankel singular values of a minimal model's stable part, in balls."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, arb_mat, arb_poly

from ..arithmetic import CERTIFIED, DOUBLE, Arithmetic, Array, Digits, NeedsPrecision, Numerical
from ..arithmetic.base import to_flint
from ..arithmetic.formulas.roots import enclose_roots
from ..arithmetic.linalg import Region, largest_eigenvalues, product_eigenvalues
from ..equations import bezoutian_of, canonical_factor, closed_form_gramians, gramians_by_adjugate
from ..progress import stage
from ..systems import Core, TransferCore
from ..systems.splits import Plant, unstable_poles
from ..threads import lazy
from .hankel import RationalHankel

BITS_PER_STATE = 12  # about what the closed forms lose
_SPREAD_BITS_PER_VALUE, _MOST_SPREAD_BITS = 6, 240  # a guess at what the fall of the values takes


def stable_order(model: Core) -> int:
    return model.order - unstable_poles(model.pole_balls())


class StablePart:
    """What is balanced of a minimal model: the poles in a region, by default all that are stable."""

    has_own_gramians = True  # and not weighted ones
    magnification = 1.0  # the most by which weights multiply an error

    def __init__(self, model: Core, region: Region | None = None) -> None:
        self.model, self.region = model, region

    def holds(self, pole: acb) -> bool:
        return bool(pole.real < 0) if self.region is None else self.region.holds(pole)

    @lazy
    def order(self) -> int:
        with DOUBLE.certified().scope():
            return sum(map(self.holds, self.model.pole_balls()))

    @property
    def rank(self) -> int:
        """How many of its values are not zero."""
        return self.order

    @property
    def has_bezoutian(self) -> bool:
        """Whether it is a whole scalar transfer function, so that W_o = M W_c M."""
        is_scalar = isinstance(self.model, TransferCore) and self.model.shape == (1, 1)
        return is_scalar and self.order == self.model.order and self.has_own_gramians

    def gramians(self, arithmetic: Digits) -> list[Array]:
        """W_c and W_o."""
        if self.order == self.model.order:
            return closed_form_gramians(arithmetic, self.model, cross=False)
        A, B, C, poles = self.projected(arithmetic)
        return gramians_by_adjugate(arithmetic, A, B, C, np.array(poles.coeffs()), False)

    def projected(self, arithmetic: Digits) -> tuple[Array, Array, Array, arb_poly]:
        """A, P B and C P, where P projects on the part's subspace; and the polynomial with its poles."""
        A, B, C = map(arithmetic.array, self.model.to_ss().explicit[:3])
        if self.order == self.model.order:
            return A, B, C, arb_poly(list(arithmetic.array(self.model.characteristic.coefficients)))
        roots = enclose_roots(self.model.characteristic)
        own = _with_roots([root for root in roots if self.holds(root)])
        if own.degree() != self.order:
            raise NeedsPrecision
        projector = _projecting_polynomial(
            arithmetic, own, _with_roots([root for root in roots if not self.holds(root)])
        )

        def projected(matrix: Array, columns: Array) -> Array:
            multiply, result = arithmetic.multiplier(matrix), arithmetic.zeros(*columns.shape)
            for coefficient in reversed(projector.coeffs()):
                result = multiply(result) + columns * coefficient
            return result

        return A, projected(A, B), projected(A.T, C.T).T, own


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


def enclosed_values(part: StablePart, arithmetic: Digits, count: int) -> Array:
    """The `count` largest, none of which is zero."""

    def task() -> list[Array]:
        stage("enclosing the Hankel singular values")
        if part.has_bezoutian:
            # W_c M has the values with signs. Unlike their squares, they take half the bits.
            L = to_flint(arb_mat, canonical_factor(arithmetic.array(part.model.characteristic.coefficients)))
            form = L.transpose() * to_flint(arb_mat, arithmetic.array(bezoutian_of(part.model))) * L
            return [abs(np.array(largest_eigenvalues(form, count, arithmetic.bits + 1), dtype=object))]
        W_c, W_o = part.gramians(arithmetic)
        squares = product_eigenvalues(W_c, W_o, count, arithmetic.bits)
        return [np.array([square.sqrt() for square in squares], dtype=object)]

    if not count:
        return arithmetic.zeros(0)
    spread = min(_SPREAD_BITS_PER_VALUE * count, _MOST_SPREAD_BITS)
    balls = arithmetic.compute(task, extra_bits=64 + BITS_PER_STATE * part.model.order + spread)[0]
    return np.array(sorted(balls, key=lambda ball: ball.mid(), reverse=True), dtype=object)


class CertifiedHankel(RationalHankel):
    engine = CERTIFIED

    def __init__(self, plant: Plant, arithmetic: Numerical, part_of: Callable[[Core], StablePart] = StablePart) -> None:
        self.plant, self.arithmetic, self.certified = plant.separated(), arithmetic, arithmetic.certified()
        self.part = part_of(self.plant.rest)
        self.stable = self.part.order
        self.unstable = self.plant.kept_order + self.plant.rest.order - self.stable
        self.closeness = arb(10) ** -decimals_for(arithmetic)

    @property
    def resolved(self) -> int:
        return self.part.rank

    @lazy
    def values(self) -> Array:
        return self._largest(self.stable)

    def _largest(self, count: int) -> Array:
        known = enclosed_values(self.part, self.certified, min(count, self.resolved))
        return np.append(known, self.certified.zeros(count - len(known)))

    def _exported(self, count: int) -> tuple[Any, Any]:
        known = self.values[:count] if count >= self.stable else self._largest(count)
        balls = np.append(known, self.certified.zeros(count - len(known)))
        return self.certified.export_with_errors(balls)

    def allowance(self, order: int) -> arb:
        return allowance_of(self.values[min(order, self.resolved - 1)] / self.part.magnification, self.certified)


def decimals_for(arithmetic: Arithmetic) -> int:
    """The fewest digits that a model's coefficients get: 16 for doubles."""
    return arithmetic.digits(14) + 2


def allowance_of(dropped: arb, arithmetic: Arithmetic) -> arb:
    """So little that it does not show in the error bound."""
    return (dropped * arb(10) ** -(arithmetic.digits(11) + 1)).mid()
