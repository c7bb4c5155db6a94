"""Cells on a horizon, which no switch of any signal crosses, and Radau's points in them."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ...arithmetic import ONE, ZERO, Arithmetic, Array, Scalar
from ...arithmetic.balls import current_bits, midpoint, working_bits
from ...arithmetic.calculus import polynomials
from ...arithmetic.floating import Floating
from ...arithmetic.scalars import all_rational, exact, to_ball, to_float
from ...signals import Signal

_SPARE_BITS, _DEPTH_PER_HALVING = 256, 4


class Rule(NamedTuple):
    """A polynomial is held by its values at 0 and at the `nodes`, of which the last is 1."""

    nodes: Array
    integration: Array  # from a derivative at the nodes to the rise at them
    to_series: Array
    to_start: Array  # from values at the nodes to their polynomial at 0


@lru_cache(maxsize=16)
def _radau(degree: int, bits: int) -> Rule:
    floating = Floating(bits)
    with working_bits(bits + 64 + 2 * degree):  # which the recurrence of the polynomials uses up
        guesses = (np.polynomial.legendre.legroots([0] * (degree - 1) + [-1, 1])[:-1] + 1) / 2
        nodes = floating.array(list(map(exact, guesses)))
        for _ in range((bits // 32).bit_length() + 1):  # Newton's steps
            *_, below, top = polynomials.values(floating, degree, nodes)
            nodes = floating.centres(nodes - (top - below) * nodes / (degree * (top + below)))
        points = np.concatenate([floating.array([ZERO]), nodes, floating.array([ONE])])
        table = floating.centres(polynomials.values(floating, degree, points))
        to_rates = floating.solve(table[:-1, 1:].T, floating.eye(degree))
        rises = [points[1:], *((table[k + 1, 1:] - table[k - 1, 1:]) / (4 * k + 2) for k in range(1, degree))]
        integration = floating.matmul(np.array(rises).T, to_rates)
        to_start = floating.matmul(table[:-1, :1].T, to_rates)[0]
        return Rule(points[1:], integration, floating.solve(table.T, floating.eye(degree + 1)), to_start)


@lru_cache(maxsize=16)
def _rounded(degree: int, bits: int, kind: type) -> Rule:
    return Rule._make(part.astype(kind) for part in _radau(degree, bits))


def rule_for(arithmetic: Arithmetic, degree: int) -> Rule:
    return _rounded(degree, current_bits() if arithmetic.bits else 64, arithmetic.dtype)


class Mesh(NamedTuple):
    """Each cell lies in a stretch between two switches. It is measured in that stretch, and so keeps its digits."""

    stretch: Array
    left: Array
    width: Array

    def split(self, arithmetic: Arithmetic, parts: Array) -> "Mesh":
        """Each cell into so many, which is a power of two."""
        owners = np.repeat(np.arange(len(parts)), parts)
        places = np.arange(len(owners)) - (np.cumsum(parts) - parts)[owners]
        width = arithmetic.centres(self.width[owners] / parts[owners].astype(arithmetic.dtype))
        left = arithmetic.centres(self.left[owners] + width * places.astype(arithmetic.dtype))
        return Mesh(self.stretch[owners], left, width)

    def refined(self, arithmetic: Arithmetic, parts: Array) -> tuple["Mesh", Array]:
        """With the old cell of each new one. A layer after a switch is approached the faster the thinner it is."""
        mesh, owners = self.split(arithmetic, parts), np.repeat(np.arange(len(parts)), parts)
        depths = -np.frexp(np.maximum(arithmetic.to_doubles(self.width), 1e-300))[1] * (parts > 1)
        for halving in range(1, depths[self.left == 0].max() // _DEPTH_PER_HALVING + 1):
            halves = 1 + ((mesh.left == 0) & (depths[owners] >= halving * _DEPTH_PER_HALVING))
            mesh, owners = mesh.split(arithmetic, halves), np.repeat(owners, halves)
        return mesh, owners

    def only(self, cells: Any) -> "Mesh":
        return Mesh._make(part[cells] for part in self)


class Timeline:
    """The stretches between the corners of some signals. Fractions of the horizon are rational here."""

    def __init__(self, signals: Sequence[Signal], corners: Sequence[list[Scalar]], t_end: Scalar, bits: int) -> None:
        self.t_end, self.bits = t_end, bits
        self._own = {
            id(signal): sorted({ZERO, ONE, *(each for each in map(self.rational, own) if 0 < each < 1)})
            for signal, own in zip(signals, corners, strict=True)
        }
        self._signals = list(signals)  # which keeps their ids
        self.cuts: list[fmpq] = sorted({ZERO, ONE}.union(*self._own.values()))
        self.spans = [end - start for start, end in pairwise(self.cuts)]
        self.starts, self.lengths = (np.array(list(map(to_float, each))) for each in (self.cuts[:-1], self.spans))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _own=dict(zip(map(id, state["_signals"]), state["_own"].values(), strict=True)))

    def rational(self, fraction: Scalar) -> fmpq:
        if all_rational([fraction]):
            return fmpq(fraction)
        with working_bits(self.bits + _SPARE_BITS):
            return midpoint(to_ball(fraction))

    def mesh(self, arithmetic: Arithmetic, cells: float) -> Mesh:
        """With at least so many cells in the horizon."""
        count = len(self.spans)
        parts = 2 ** np.ceil(np.log2(np.maximum(self.lengths * cells, 1))).astype(int)
        whole = Mesh(np.arange(count), arithmetic.zeros(count), arithmetic.zeros(count) + 1)
        return whole.split(arithmetic, parts)

    def steps(self, arithmetic: Arithmetic, mesh: Mesh) -> Array:
        """The widths in time."""
        stretches, owners = np.unique(mesh.stretch, return_inverse=True)
        spans = arithmetic.array([self.spans[k] for k in stretches]) * arithmetic.number(self.t_end)
        return np.asarray(spans[owners] * mesh.width)

    def ends(self, arithmetic: Arithmetic, mesh: Mesh) -> Array:
        """The fractions at which the cells end, in doubles."""
        reached = arithmetic.to_doubles(mesh.left + mesh.width)
        return np.asarray(self.starts[mesh.stretch] + self.lengths[mesh.stretch] * reached)

    def sampled(self, arithmetic: Arithmetic, signal: Signal, mesh: Mesh, points: Array, variation: int) -> Array:
        """[cell, point], for points in [0, 1] that are given for each cell."""
        own, source = self._own[id(signal)], signal.varied(variation) if variation else signal
        if len(self.spans) == 1:
            places = arithmetic.centres(mesh.left[:, None] + mesh.width[:, None] * points)
            return arithmetic.centres(source.within(arithmetic, ZERO, ONE, places.ravel())).reshape(places.shape)
        stretches, owners = np.unique(mesh.stretch, return_inverse=True)
        pieces = [bisect_right(own, self.cuts[k]) - 1 for k in stretches]
        maps = [
            [part / (own[piece + 1] - own[piece]) for part in (self.cuts[k] - own[piece], self.spans[k])]
            for k, piece in zip(stretches, pieces, strict=True)
        ]
        shift, scale = arithmetic.array(maps)[owners].T
        places = shift[:, None] + scale[:, None] * (mesh.left[:, None] + mesh.width[:, None] * points)
        used, firsts = np.unique(np.array(pieces)[owners], return_index=True)
        values = [
            source.within(arithmetic, own[piece], own[piece + 1] - own[piece], arithmetic.centres(part.ravel()))
            for piece, part in zip(used, np.split(places, firsts[1:]), strict=True)
        ]
        return arithmetic.centres(np.concatenate(values)).reshape(places.shape)

    def located(self, arithmetic: Arithmetic, mesh: Mesh, first: fmpq, step: fmpq, count: int) -> tuple[Array, Array]:
        """For evenly spaced fractions, the cell of each and its point there."""
        cells, points, done = [], [], 0
        while done < count:
            stretch = min(bisect_right(self.cuts, first + done * step), len(self.spans)) - 1
            is_last = stretch + 1 == len(self.spans)
            until = count if is_last else min(count, int(((self.cuts[stretch + 1] - first) / step).ceil()))
            start, pace = (part / self.spans[stretch] for part in (first + done * step - self.cuts[stretch], step))
            places = np.arange(until - done).astype(arithmetic.dtype) * arithmetic.number(min(pace, ONE))
            places = arithmetic.centres(places + arithmetic.number(start))
            low, high = np.searchsorted(mesh.stretch, [stretch, stretch + 1])
            cells.append(low + np.searchsorted(mesh.left[low + 1 : high], places, side="right"))
            points.append((places - mesh.left[cells[-1]]) / mesh.width[cells[-1]])
            done = until
        return np.concatenate(cells), arithmetic.centres(np.concatenate(points))
