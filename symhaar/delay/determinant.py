"""Theorem 3 in ball arithmetic: the determinant, and how many singular values lie above a level.

With g = 1/sigma, the states x and adjoint states p of a group of segments obey one Hamiltonian equation,

    x' = A x + g B B^T p        p' = -g C^T C x - A^T p.

Its exponential loses every digit to a fast pole. So it is formed on a narrow cell only, turned into a map from x at the
start and p at the end to the other two, and doubled in that form. The conditions at the ends of the segments then make
a symmetric matrix K, whose determinant is the paper's up to the pivots of the doubling.

All of this is Gaussian elimination on the quadratic form |f|^2 - g^2 |Gamma f|^2. So the negative eigenvalues of K and
of the pivots count the singular values above sigma, with multiplicity, as in Wittrick and Williams's algorithm.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from .. import limits
from ..arithmetic.balls import NeedsPrecision, current_bits
from ..arithmetic.base import Array, from_flint, to_flint
from ..arithmetic.linalg import negative_eigenvalues, norm_bound, solved
from ..systems.cores import block_diagonal
from ..threads import lazy
from .operator import BALLS, Enclosed, HankelOperator
from .segments import Group


class Passage(NamedTuple):
    """x(end) = F x(start) + G p(end), and p(start) = Q x(start) + F^T p(end)."""

    F: arb_mat
    G: arb_mat
    Q: arb_mat


class Folded:
    """A group's segments side by side: a state for each output segment, and then z, for what the inputs add to x(0)."""

    def __init__(self, group: Group, balls: Enclosed, first_delay: int) -> None:
        """`first_delay` is the number of the point at which the shortest delay ends."""
        (A, delayed, C), (n, m) = balls.system, balls.system.B.shape[1:]
        has_z = max(group.inputs) >= first_delay
        size = len(group.outputs) + has_z
        B = BALLS.zeros(size, n, len(group.inputs), m)
        for link in group.links:
            B[group.outputs.index(link.output), :, group.inputs.index(link.input)] = delayed[link.delay]
        # The factor by which z is held, so that it is no larger than the other states.
        self.weights = np.full(size * n, arb(1))
        if has_z:
            B[-1] = np.stack([balls.impulse_states[segment] for segment in group.inputs], axis=1)
            self.weights[-n:] = weight = (norm_bound(delayed) / (norm_bound(delayed) + norm_bound(B[-1]))).mid()
            B[-1] *= weight
        self.group, self.size, self.width = group, size * n, BALLS.number(group.width)
        self.B = B.reshape(self.size, -1)
        self.C = block_diagonal([C] * len(group.outputs) + [C[:0]] * has_z, BALLS)
        A, none = block_diagonal([A] * size, BALLS), BALLS.zeros(self.size, self.size)
        self._driven, self._seen = (
            to_flint(arb_mat, np.block(blocks))
            for blocks in (
                [[none, BALLS.matmul(self.B, self.B.T)], [none, none]],
                [[none, none], [BALLS.matmul(self.C.T, self.C), none]],
            )
        )
        self._free = to_flint(arb_mat, block_diagonal([A, -A.T], BALLS))
        # The unit of the adjoint states in which both couplings are of one size, so that the exponential is quickest.
        ratio = (norm_bound(self.C) / norm_bound(self.B)).mid()
        self.even_unit = ratio if ratio.is_finite() and ratio > 0 else arb(1)
        self._rate, self._gain = norm_bound(balls.system.A), norm_bound(self.B) * norm_bound(C)
        self.identity = to_flint(arb_mat, BALLS.eye(self.size))
        # Where its states start, and where its adjoint states end, among those at the ends of segments.
        self.starts = _rows(group.outputs, n)
        self.ends = _rows([segment + 1 for segment in group.outputs] + [0] * has_z, n)

    def hamiltonian(self, g: arb, unit: arb | int = 1) -> arb_mat:
        return self._free + self._driven * (g * unit) - self._seen * (g / unit)

    def halvings(self, g: arb) -> int:
        """Enough for the response on a cell to have a gain below sigma, so that a cell counts nothing."""
        count = math.ceil(float((self.width * (self._rate + g * self._gain)).upper().log()) / math.log(2) + 1.01)
        way_out = "The delay is out of all proportion to the model's time constants."
        limits.require(count, limits.DELAY_HALVINGS, "The halvings of a delay", way_out)
        return max(0, count)


class Doubled:
    """The passages of one group, from the narrowest cell up to the whole segment."""

    def __init__(self, folded: Folded, g: arb) -> None:
        size, halvings = folded.size, folded.halvings(g)
        self.folded, self._g, self._cell, unit = folded, g, folded.width / 2**halvings, folded.even_unit
        whole = from_flint((folded.hamiltonian(g, unit) * self._cell).exp())
        upper, left, corner = (to_flint(arb_mat, M) for M in (whole[:size, size:], *np.hsplit(whole[size:], 2)))
        back = solved(corner, folded.identity)
        self.passages = [Passage(back.transpose(), upper * back / unit, -back * left * unit)]
        self.count, self.pivots = 0, corner.det()
        self.loops: list[arb_mat] = []  # (I - G Q)^-1, which joins two passages
        for _ in range(halvings):
            self._double()

    @lazy
    def narrow(self) -> arb_mat:
        """The Hamiltonian, times the width of the narrowest cell."""
        return self.folded.hamiltonian(self._g) * self._cell

    def _double(self) -> None:
        F, G, Q = self.passages[-1]
        product, size = G * Q, self.folded.size
        pivot = self.folded.identity - product
        if self.count or not product.trace() < 1:  # until the first count, G and Q are positive semidefinite
            joint = _saddle(from_flint(G), BALLS.eye(size), from_flint(Q))
            self.count = 2 * self.count + negative_eigenvalues(joint) - size
        loop = solved(pivot, self.folded.identity)
        onward, backward = loop * F, F.transpose()
        self.passages.append(Passage(F * onward, G + F * (loop * G) * backward, Q + backward * (Q * onward)))
        self.loops.append(loop)
        self.pivots = self.pivots * self.pivots * pivot.det()


class Probe:
    """The problem at one exact sigma. K acts on the adjoint states at the ends of the segments, and then the states."""

    def __init__(self, sigma: arb, balls: Enclosed, folded: list[Folded], unknowns: int) -> None:
        self.sigma, self.balls, g, n = sigma, balls, 1 / sigma, len(balls.P)
        self.groups = [Doubled(each, g) for each in folded]
        G, Q, link = BALLS.zeros(unknowns, unknowns), BALLS.zeros(unknowns, unknowns), BALLS.eye(unknowns)
        G[:n, :n], Q[-n:, -n:] = balls.P * g, balls.Q * g
        for group in self.groups:
            starts, ends = group.folded.starts, group.folded.ends
            whole = Passage(*map(from_flint, group.passages[-1]))
            weights = group.folded.weights[:, None]
            G[np.ix_(ends, ends)] += whole.G / weights / weights.T
            Q[np.ix_(starts, starts)] += whole.Q[: len(starts), : len(starts)]
            link[np.ix_(ends, starts)] -= whole.F[:, : len(starts)] / weights
        self._blocks = G, link, Q

    @lazy
    def K(self) -> arb_mat:
        return _saddle(*self._blocks)

    @lazy
    def count(self) -> int:
        """How many singular values are above sigma."""
        return negative_eigenvalues(self.K) - self.K.nrows() // 2 + sum(group.count for group in self.groups)

    @lazy
    def determinant(self) -> arb:
        """An entire function of 1/sigma that vanishes at the singular values, as often as they occur."""
        G, link, Q = (to_flint(arb_mat, block) for block in self._blocks)
        of_K = link.det() * (Q * solved(link, G) - link.transpose()).det()
        value = math.prod((group.pivots for group in self.groups), start=of_K)
        if not value.is_finite():
            raise NeedsPrecision
        return value


class Determinant:
    def __init__(self, operator: HankelOperator) -> None:
        self.operator = operator
        self._folded: dict[tuple[int, float], list[Folded]] = {}

    def at(self, sigma: arb, rung: float | None = None) -> Probe:
        """At the working precision. The count and the determinant are the same on every rung."""
        rung = self.operator.rung_for(sigma) if rung is None else rung
        key, balls, segments = (current_bits(), rung), self.operator.enclosed(rung), self.operator.segments
        if key not in self._folded:
            first_delay = segments.points.index(segments.delays[0])
            self._folded[key] = [Folded(group, balls, first_delay) for group in segments.groups]
        return Probe(sigma, balls, self._folded[key], self.operator.states)


def _saddle(G: Array, link: Array, Q: Array) -> arb_mat:
    return to_flint(arb_mat, np.block([[-G, link], [link.T, -Q]]))


def _rows(points: list[int], n: int) -> list[int]:
    return [point * n + k for point in points for k in range(n)]
