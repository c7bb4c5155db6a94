"""Weighted Gramians, after D. F. Enns, "Model reduction with balanced realizations: an error bound and a frequency
weighted generalization".

W_c is that of the model's states when the input has passed its weight first, and W_o likewise for the output.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import arb_poly

from ...arithmetic import EXACT, ONE, Arithmetic, Array, Digits
from ...arithmetic.linalg import Region
from ...arithmetic.linalg.structure import reachable_basis
from ...equations import gramians_by_adjugate
from ...systems import Core, Matrices, StateCore
from ...threads import lazy
from ..certified import StablePart


class Weights(NamedTuple):
    """Stable and proper, with as many channels as they meet of the model's."""

    input: Core | None = None
    output: Core | None = None
    keeps_stability: bool = False
    size: float = 1.0  # the product of their peak gains, once that is known

    @property
    def are_given(self) -> bool:
        return self.input is not None or self.output is not None

    @property
    def realizations(self) -> list[StateCore | None]:
        return [None if W is None else W.to_ss() for W in (self.input, self.output)]

    def sides(self, numbers: Callable[[StateCore], Any]) -> list[Matrices | None]:
        """In the four matrices that `numbers` gives. The output's weight is transposed, as for the dual model."""
        first, last = (None if W is None else Matrices(*numbers(W)) for W in self.realizations)
        return [first, None if last is None else Matrices(last.A.T, last.C.T, last.B.T, last.D.T)]

    def mapped(self, change: Callable[[Any], Core]) -> "Weights":
        first, last = (None if W is None else change(W) for W in (self.input, self.output))
        return Weights(first, last, self.keeps_stability)


NO_WEIGHTS = Weights()


def behind(arithmetic: Arithmetic, A: Array, B: Array, weight: Matrices | None) -> tuple[Array, Array]:
    """A and B of the model's states and then the weight's."""
    if weight is None:
        return A, B
    whole = np.block([[A, arithmetic.matmul(B, weight.C)], [arithmetic.zeros(len(weight.A), len(A)), weight.A]])
    return whole, np.vstack([arithmetic.matmul(B, weight.D), weight.B])


def majorant(arithmetic: Arithmetic, B: Array, weight: Matrices | None, whole: Array, other: Array) -> Array:
    """An input matrix whose plain Gramian is above the weighted one, so that truncation keeps the model stable.

    A W_c + W_c A^T = -(B F^T + F B^T), which is at least -(t B + F/t)(t B + F/t)^T/2 for any t. The t here gives the
    least trace in the metric of the `other` Gramian. For one input, that is the positive part which A. Varga and
    B. D. O. Anderson take in "Accuracy-enhancing methods for balancing-related frequency-weighted model and controller
    reduction".
    """
    if weight is None:
        return B
    F = arithmetic.matmul(whole[: len(B), len(B) :], weight.C.T) + arithmetic.matmul(B, weight.D, weight.D.T) / 2
    above, below = (np.trace(arithmetic.matmul(M.T, other, M)) for M in (F, B))
    t = (above / below) ** 0.25
    return np.asarray((B * t + F / t) / arithmetic.number(2 * ONE) ** 0.5)


class WeightedPart(StablePart):
    has_own_gramians = False

    def __init__(self, model: Core, region: Region | None, weights: Weights) -> None:
        super().__init__(model, region)
        self.weights, self.magnification = weights, weights.size

    def _sides(self, arithmetic: Arithmetic) -> list[Matrices | None]:
        return self.weights.sides(lambda W: map(arithmetic.array, W.explicit[:4]))

    def gramians(self, arithmetic: Digits) -> list[Array]:
        A, B, C, poles = self.projected(arithmetic)

        def gramian(state: Array, driven: Array, weight: Any = None) -> Array:
            roots = poles * arb_poly(list(arithmetic.array(weight.characteristic.coefficients))) if weight else poles
            return gramians_by_adjugate(arithmetic, state, driven, driven.T[:0], np.array(roots.coeffs()), False)[0]

        pairs, sides, n = ((A, B), (A.T, C.T)), self._sides(arithmetic), len(A)
        cores = self.weights.realizations
        wholes = [
            gramian(*behind(arithmetic, *pair, side), W) for pair, side, W in zip(pairs, sides, cores, strict=True)
        ]
        if not self.weights.keeps_stability:
            return [whole[:n, :n] for whole in wholes]
        rows = zip(pairs, sides, wholes, wholes[::-1], strict=True)
        return [gramian(a, majorant(arithmetic, b, side, own, other[:n, :n])) for (a, b), side, own, other in rows]

    @lazy
    def rank(self) -> int:
        """A weight with too few channels may reach no more than some of the states."""
        if self.model.shape == (1, 1):
            return self.order
        A, B, C, _, _ = self.model.to_ss().explicit
        spans = [
            reachable_basis(*behind(EXACT, *pair, side))[0]
            for pair, side in zip(((A, B), (A.T, C.T)), self._sides(EXACT), strict=True)
        ]
        overlap = EXACT.matmul(spans[1][: len(A)].T, spans[0][: len(A)])
        return min(self.order, len(EXACT.echelon(overlap)[1]))
