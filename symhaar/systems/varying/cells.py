"""x' = A(t) x + B(t) u on many cells at once, by collocation at Radau's points, which damps stiff modes.

The equation is linear, so a cell is solved for every start before the start is known.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic import EPSILON, Arithmetic, Array
from ...arithmetic.balls import current_bits
from ...arithmetic.scalars import exact
from ...signals import Signal
from .entries import Entries, has_narrow_features
from .mesh import Mesh, Timeline, rule_for

_BATCH_ENTRIES = 2**21
_TAIL = 4  # coefficients, in which rounding is measured
_HARMLESS_COUPLING, _BALANCING_SWEEPS = 16, 100
_GAP_NOISE, _JUMP = 64, 1e-6
UNDERFLOW = 2.0**-1060  # more than a sum of products can lose by it


class Equation:
    """A model with its inputs, on a horizon."""

    def __init__(self, entries: Entries, inputs: Sequence[Signal], bits: int) -> None:
        self.entries, self.inputs, self.order = entries, inputs, entries.order
        self.signals = [*entries.signals, *inputs]
        corners = entries.each(lambda signal: list(signal.corners())) + [list(each.corners()) for each in inputs]
        self.timeline = Timeline(self.signals, corners, entries.t_end, bits)
        self.has_digits = all(signal.has_digits for signal in self.signals)
        self.blind = [each for each in self.signals if not each.has_digits and not has_narrow_features(each)]


class Cells(NamedTuple):
    """Each array begins with the axis of the cells. The last axis of a map stands for [x(start); 1]."""

    ends: Array  # the map to the end
    series: Array  # the maps to the Legendre coefficients
    values: Array  # the maps to the outputs at the nodes
    gains: Array  # the largest sizes of [C, D u]
    noise: Array  # what rounding leaves in the last coefficients, as a map of sizes
    gaps: Array  # what a jump of a callable may have hidden before the first node, likewise
    jumps: Array  # what one may do in the whole cell
    is_wild: Array  # whether it is too wide for a mode that grows
    ringing: Array  # the part that truly outlasts the cell, of an oscillation that is too fast for it
    radians: Array  # by which that turns in the cell
    links: Array  # where [A, B u] is not 0


def sizes(arithmetic: Arithmetic, array: Array) -> Array:
    """Magnitudes that can be compared."""
    return arithmetic.centres(abs(arithmetic.centres(array)))


def _balancing_powers(H: Array) -> Array:
    """Osborne's iteration on each of some matrices of sizes. A coupling of about 1 is as good as none."""
    couplings, powers = H * (1 - np.eye(H.shape[1])), np.zeros(H.shape[:2], dtype=np.int32)
    for _ in range(_BALANCING_SWEEPS * bool(couplings.max() > _HARMLESS_COUPLING)):
        scaled = np.ldexp(couplings, powers[:, None] - powers[:, :, None])
        moves = np.rint((np.log2(1 + scaled.max(axis=2)) - np.log2(1 + scaled.max(axis=1))) / 4).astype(np.int32)
        if not moves.any():
            break
        powers += moves
    return powers


class Collocation:
    """It runs at the working precision. With a variation, every coefficient is rounded in another way."""

    def __init__(self, equation: Equation, arithmetic: Arithmetic, degree: int, variation: int = 0) -> None:
        self.equation, self.arithmetic, self.degree, self.variation = equation, arithmetic, degree, variation
        self.rule, self.timeline = rule_for(arithmetic, degree), equation.timeline
        self.unit = arithmetic.number(exact(2) ** -(current_bits() - 8)) if arithmetic.bits else EPSILON
        self.constant = arithmetic.array(equation.entries.constant)
        n, random = equation.order, np.random.default_rng(degree)
        self.signs: Array = random.choice([-1, 1], (degree, n, n + 1)).astype(arithmetic.dtype)
        if variation:
            moves: Array = random.choice([-2, -1, 1, 2], self.constant.shape).astype(arithmetic.dtype)
            self.constant = self.constant * (1 + moves * self.unit)
            self.biases = random.uniform(3, 5, len(moves)).astype(arithmetic.dtype) * self.unit

    def solved(self, mesh: Mesh, is_probed: bool) -> Cells:
        """Only cells that are probed have the last seven arrays."""
        batch = max(1, _BATCH_ENTRIES // (self.degree * max(self.constant.shape)) ** 2)
        parts = [self._solved(mesh.only(slice(k, k + batch)), is_probed) for k in range(0, len(mesh.left), batch)]
        return Cells._make(map(np.concatenate, zip(*parts, strict=True)))

    def _system(self, mesh: Mesh, points: Array, nudged: Array) -> tuple[Array, Array]:
        """[A, B u; C, D u] at [cell, point], and the size of the terms of its last column.

        A signal whose jumps are not known is asked at the nudged points.
        """

        def sampled(signal: Signal) -> Array:
            own = nudged if any(signal is each for each in self.equation.blind) else points
            return self.timeline.sampled(self.arithmetic, signal, mesh, own, self.variation)

        entries, n = self.equation.entries, self.equation.order
        matrices = entries.filled(self.constant, entries.each(sampled), points.shape)
        inputs = np.stack(list(map(sampled, self.equation.inputs)), axis=2)[:, :, None]
        terms = matrices[..., n:] * inputs
        forcing, size = terms.sum(axis=3), abs(terms).sum(axis=3)
        if self.variation and inputs.shape[3] > 1:  # terms that are rounded alike would cancel alike in both runs
            forcing = forcing + (size - abs(forcing)) * self.biases
        if not self.arithmetic.bits:
            size += UNDERFLOW * ((matrices[..., n:] != 0) & (inputs != 0)).any(axis=3)
        return self.arithmetic.centres(np.concatenate([matrices[..., :n], forcing[..., None]], axis=3)), size

    def _solved(self, mesh: Mesh, is_probed: bool) -> Cells:
        arithmetic, rule, n, count = self.arithmetic, self.rule, self.equation.order, len(mesh.left)
        steps = self.timeline.steps(arithmetic, mesh)
        ends = self.timeline.ends(arithmetic, mesh)
        with np.errstate(all="ignore"):  # the last digit of a time, in widths of its cell
            lever = np.fmin(ends / (self.timeline.lengths[mesh.stretch] * arithmetic.to_doubles(mesh.width)), 1e300)
        # The outer points all but touch the ends, so that a callable may jump there.
        nudges = np.minimum(4 * EPSILON * lever, 1e-3)
        points, nudged = np.tile(rule.nodes, (2, count, 1))
        points[:, -1] -= self.unit
        nudged[:, -1] -= nudges
        system, terms = self._system(mesh, points, nudged)
        rates = system[:, :, :n] * steps[:, None, None, None]
        largest = sizes(arithmetic, system)
        largest[..., n] = arithmetic.centres(terms)
        largest = largest.max(axis=1)
        peaks = largest[:, :n] * steps[:, None, None]

        pencil = -rule.integration[:, None, :, None] * rates[..., :n].transpose(0, 2, 1, 3)[:, None]
        pencil = pencil.reshape(count, self.degree * n, self.degree * n)
        pencil[:, range(self.degree * n), range(self.degree * n)] += 1
        start = np.broadcast_to(arithmetic.eye(n + 1)[:n], (count, 1, n, n + 1))
        known = np.repeat(start, self.degree, axis=1)
        known[..., n] = self._by_rule(rule.integration, rates[..., n])
        if is_probed:
            rounding = self._rounding(rates, peaks, lever)
            known = np.concatenate([known, self.signs * (start * self.unit + rounding[:, None] / 3)], axis=3)
        found = self._solve(pencil, known.reshape(count, self.degree * n, -1), peaks[..., :n]).reshape(known.shape)

        maps = found[..., : n + 1]
        series = self._by_rule(rule.to_series, np.concatenate([start, maps], axis=1))
        values = system[:, :, n:, :n] @ maps
        values[..., n] += system[:, :, n:, n]
        solved = [maps[:, -1], series, values, largest[:, n:]]
        if not is_probed:
            return Cells._make([*map(arithmetic.centres, solved), *[np.zeros(count)] * 7])
        tails = self._by_rule(rule.to_series[-_TAIL:, 1:], found[..., n + 1 :])
        noise, links = sizes(arithmetic, tails).max(axis=1), (largest[:, :n] > 0).astype(bool)
        gaps, jumps = self._hidden(mesh, nudges, rates, steps, rounding)
        return Cells._make([*map(arithmetic.centres, solved), noise, gaps, jumps, *self._too_fast(rates, steps), links])

    def _by_rule(self, matrix: Array, values: Array) -> Array:
        """On the axis of the points, in one product for all cells."""
        moved = values.swapaxes(0, 1)
        product = self.arithmetic.matmul(matrix, moved.reshape(len(moved), -1))
        return product.reshape(-1, *moved.shape[1:]).swapaxes(0, 1)

    def _solve(self, pencil: Array, known: Array, couplings: Array) -> Array:
        """The rows are first put in units that balance h A, or the states' own would mislead the pivots."""
        powers = _balancing_powers(np.minimum(self.arithmetic.to_doubles(couplings), 1e300))
        if powers.any():
            factors: Array = np.tile(np.ldexp(1.0, -powers), self.degree).astype(self.arithmetic.dtype)[:, :, None]
            pencil, known = pencil * factors, known * factors
        return self.arithmetic.solve_each(pencil, known)

    def _rounding(self, rates: Array, largest: Array, lever: Array) -> Array:
        """Of h [A, B u]: by their own last digits, and by those of the times."""
        centres = self.arithmetic.centres(rates)
        changes = (centres.max(axis=1) - centres.min(axis=1)) * lever.astype(self.arithmetic.dtype)[:, None, None]
        return np.asarray((largest + changes / 4) * self.unit)

    def _hidden(self, mesh: Mesh, nudges: Array, rates: Array, steps: Array, rounding: Array) -> tuple[Array, Array]:
        if self.equation.has_digits:
            return (self.arithmetic.zeros(*rounding.shape),) * 2
        system = self._system(mesh, np.full((len(nudges), 1), self.unit), nudges[:, None])[0]
        first = system[:, 0, : self.equation.order] * steps[:, None, None]
        gaps = abs(first - np.einsum("k,ckij->cij", self.rule.to_start, rates))
        changes = np.maximum(gaps, abs(np.diff(rates, axis=1)).max(axis=1))
        jumps = changes * (gaps > _JUMP * np.maximum(abs(first), abs(rates).max(axis=1)))
        return np.maximum(gaps - _GAP_NOISE * rounding, 0) * self.rule.nodes[0], jumps

    def _too_fast(self, rates: Array, steps: Array) -> tuple[Array, Array, Array]:
        """A wide cell would damp a growing mode while it is still too small to show, and any fast oscillation."""
        arithmetic = self.arithmetic
        H: Any = np.clip(np.nan_to_num(arithmetic.to_doubles(rates[..., :-1])), -1e150, 1e150)
        suspects = np.flatnonzero(abs(H).sum(axis=3).max(axis=(1, 2)) > self.degree / 2)
        poles = np.linalg.eigvals(H[suspects])
        least = arithmetic.to_doubles(steps[suspects] / arithmetic.number(self.timeline.t_end))[:, None, None]
        grows = (poles.real > least + 100 * EPSILON * abs(poles)) & (abs(poles) > self.degree / 2)
        decays = np.where(abs(poles.imag) > self.degree, poles.real + 100 * EPSILON * abs(poles), -np.inf)
        is_wild, ringing, radians = np.zeros(len(H), dtype=bool), np.zeros(len(H)), np.zeros(len(H))
        ringing[suspects] = np.exp(np.minimum(decays.max(axis=(1, 2)), 0))
        is_wild[suspects] = grows.any(axis=(1, 2))
        slowest = np.take_along_axis(abs(poles.imag), decays.argmax(axis=2)[..., None], axis=2)
        radians[suspects] = slowest.mean(axis=(1, 2))
        return is_wild, ringing, radians
