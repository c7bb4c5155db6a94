"""The low-rank ADI iteration for A P E^T + E P A^T + B B^T = 0, and for its transpose with the same factorisations.

After any step P = Z Z^T + the solution for the residual W in place of B. The blocks of Z are the coefficients of the
impulse response in an orthonormal basis of exponentials, whose rates are the shifts. Complex pairs are kept real as in
P. Benner, P. Kuerschner and J. Saak, "Efficient handling of complex shift parameters in the low-rank ADI method".
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ..base import Array
from ..double import EPSILON
from .factors import Factors
from .modes import Space
from .shifts import Ritz, ritz_pairs

_RITZ_VECTORS, _FEWEST_RITZ_BLOCKS, _RITZ_ENTRIES = 48, 4, 2**24
_SHIFTS_AT_ONCE = 8
_FAIR_TRIAL = 160  # blocks
_PROBES = 2
# The chance that a mode has a share below this in each probe is its square.
_PROBE_AIM = 1e-4


class Side:
    """One equation. It has converged when the norm of its residual is within `aim`."""

    def __init__(self, start: Array, transposed: bool = False, blocks: int = 0) -> None:
        """Z is kept if room is asked for some `blocks`. That takes memory only as it is filled."""
        self.residual, self.transposed, self.keeps_blocks = np.ascontiguousarray(start), transposed, blocks > 0
        self.first = self.aim = self.norm = float(np.linalg.norm(start))
        self._room, self._used = np.empty((len(start), blocks * start.shape[1]), order="F"), 0
        self.energy = 0.0  # the trace of Z Z^T
        vectors = min(_RITZ_VECTORS, _RITZ_ENTRIES // len(start))
        self.recent: deque[Array] = deque(maxlen=max(_FEWEST_RITZ_BLOCKS, vectors // start.shape[1]))

    @staticmethod
    def probe(space: Space) -> "Side":
        """A random residual. It has a share in every mode, which only shifts near a stable pole can take away."""
        start = np.random.default_rng(0).normal(size=(space.pencil.size, _PROBES))
        side = Side(space.loads(start))
        side.aim = _PROBE_AIM
        return side

    @property
    def lag(self) -> float:
        """Above 1 until it has converged; infinite once it has overflowed."""
        return math.inf if not self.norm < 1e150 else self.norm and self.norm / self.aim

    def keep(self, block: Array) -> None:
        end = self._used + block.shape[1]
        if end > self._room.shape[1]:
            room, self._room = self._room, np.empty((len(block), 2 * end), order="F")
            self._room[:, : self._used] = room[:, : self._used]
        self._room[:, self._used : end], self._used = block, end

    def factor(self) -> Array:
        """Z."""
        return self._room[:, : self._used]


class Adi:
    def __init__(self, space: Space, sides: Sequence[Side]) -> None:
        self.space, self.pencil, self.sides = space, space.pencil, list(sides)
        self.shifts: list[complex] = []  # one for each step; a complex one stands for its pair
        self.backward_error = EPSILON / 2
        self.drift = 0.0  # how far a contour's rounding has moved the residuals, in proportion
        self.factorisations = 0
        self._history: list[tuple[int, float]] = []

    @property
    def blocks(self) -> int:
        return sum(2 if shift.imag else 1 for shift in self.shifts)

    @property
    def slowest(self) -> Side:
        return max(self.sides, key=lambda side: side.lag)

    @property
    def effort(self) -> float:
        """The cost of a factorisation, in steps."""
        return 1 + (self.pencil.ordering.fill or 30) / sum(side.residual.shape[1] for side in self.sides)

    def step(self, shift: complex, repeats: int = 1) -> None:
        """Steps commute, so each factorisation is used up before the next is made."""
        point, solve = self.pencil.near(-shift)
        self.factorisations += 1
        for count in range(repeats):
            self.shifts.append(-point)
            with np.errstate(all="ignore"):
                for side in self.sides:
                    if side.keeps_blocks or side.lag > 1:
                        self._advance(side, -point, solve, is_checked=side.keeps_blocks and not count)

    def _advance(self, side: Side, p: complex, solve: Factors, is_checked: bool) -> None:
        (E, A), W = self.pencil.sides(side.transposed), side.residual
        V = -solve(W, side.transposed and not self.pencil.is_symmetric)
        if is_checked and side.norm:
            misfit = np.linalg.norm(A @ V + (p if p.imag else p.real) * (E @ V) - W)
            ratio = misfit / np.linalg.norm(self.pencil.terms(p, abs(V), side.transposed))
            self.backward_error = max(self.backward_error, float(ratio))
        V, gain = self.space.states(V, side.transposed), _gain(p)
        blocks = [gain * V.real]
        if p.imag:
            blocks = [blocks[0] + gain * p.real / p.imag * V.imag, gain * abs(p) / p.imag * V.imag]
        side.residual = self.space.loads(stepped := W + gain * (E @ blocks[0]), side.transposed, is_slow=True)
        if side.keeps_blocks and side.norm and self.space.parts.index > 1:
            self.drift += float(np.linalg.norm(side.residual - stepped)) / side.norm
        side.norm = float(np.linalg.norm(side.residual))
        side.energy += sum(float(np.linalg.norm(block)) ** 2 for block in blocks)
        side.recent.extend(blocks)
        for block in blocks if side.keeps_blocks else ():
            side.keep(block)

    def ritz(self, side: Side) -> tuple[Ritz, Array]:
        """With the vectors that its coordinates refer to."""
        vectors = np.hstack(list(side.recent))
        vectors /= abs(vectors).max() or 1.0
        return ritz_pairs(*self.pencil.sides(side.transposed), vectors, side.residual / side.norm), vectors

    def adapt(self, ritz: Ritz | None = None) -> None:
        """Some steps, with shifts at the poles that hold most of the residual that is furthest from its aim."""
        side, repeats = self.slowest, min(4, max(1, round(math.sqrt(self.effort))))
        shifts = (ritz or self.ritz(side)[0]).shifts(_SHIFTS_AT_ONCE, repeats) if side.recent else []
        for shift in shifts or [complex(-self.pencil.rate / 4 ** len(self.shifts[:30]))]:
            if 1 < self.slowest.lag < math.inf:
                self.step(shift, repeats)

    def can_reach(self, measure: float, goal: float, most: float) -> bool:
        """Whether a measure that is noted here after each step may reach its goal within so many blocks."""
        self._history.append((self.blocks, measure))
        then, before = self._history[len(self._history) // 2]
        if self.blocks < _FAIR_TRIAL or measure <= goal or then == self.blocks:
            return True
        rate = math.log(before / measure) / (self.blocks - then)
        return 2 * rate * (most - self.blocks) > math.log(measure / goal)

    def basis_dynamics(self) -> Array:
        """The stable S with which A Z = E Z S + W f^T for each column of B. The basis is exp(S t) f."""
        f, S, k = np.zeros(self.blocks), np.zeros((self.blocks, self.blocks)), 0
        for p in self.shifts:
            f[k], S[k, k] = _gain(p), -(_gain(p) ** 2) / 2
            if p.imag:
                S[k, k + 1], S[k + 1, k] = -abs(p), abs(p)
            k += 2 if p.imag else 1
        return np.asarray(S - np.tril(np.outer(f, f), -1))

    def basis_at(self, frequencies: Array) -> Array:
        """(jw - S)^-1 f, by block and frequency: the weights with which the blocks add up to the response."""
        s, passed, rows = 1j * frequencies, np.ones(len(frequencies), complex), []
        for p in self.shifts:
            if p.imag:
                share = _gain(p) * passed / ((s - p) * (s - p.conjugate()))
                rows += [share * s, share * abs(p)]
            else:
                rows.append(_gain(p) * passed / (s - p))
            passed = passed - _gain(p) * rows[-2 if p.imag else -1]
        return np.array(rows)


def _gain(shift: complex) -> float:
    return math.sqrt((-4 if shift.imag else -2) * shift.real)
