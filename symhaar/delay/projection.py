"""The Hankel operator projected on Legendre polynomials in each segment, and on the free responses after the last.

It converges spectrally, and gives all values in order. It works in doubles, and proves nothing.
"""

import math

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE, EPSILON, Array
from ..equations import SchurModel, gramian_factor, real_factor, schur_model, shifted_solutions
from ..errors import LimitError, SymhaarError
from ..progress import stage
from ..systems import FloatModel
from ..threads import lazy
from .legendre import Cell, cells_for, derivative, on_segment
from .operator import Realization, impulse_states
from .segments import Segments

# How closely the cells follow an exponential. A value's error is the square of its vectors'.
FOR_VECTORS, FOR_VALUES = 1e-14, 1e-9
_COARSER = 100
_NOISE = 1e-13  # of the largest value
_MARGIN = 1.2
_GRID_RATIO, _GRID_TOP = 1.1, 1e4
_MOST_FOLDED_CHANNELS = 24


class Projection:
    """`matrix` takes a series of the past input to one of the future output."""

    def __init__(self, system: Realization, segments: Segments, mesh: list[list[Cell]]) -> None:
        """`mesh` has the cells of each group's segments."""
        stage("projecting the Hankel operator")
        self.system, self.segments = system, segments
        (A, B, C), (delays, n, m) = system, system.B.shape
        states = impulse_states(DOUBLE, system, segments)
        self._cells, stretches, entries = {}, {}, {}
        for group, cells in zip(segments.groups, mesh, strict=True):
            inputs = np.hstack([*B, *(states[segment] for segment in group.inputs)])
            stretch = on_segment(A, inputs, C, DOUBLE.number(group.width), cells)
            for number, segment in enumerate(group.inputs, delays):
                entries[segment] = stretch.driven[:, :, number * m : (number + 1) * m].reshape(n, -1)
            for segment in group.outputs:
                self._cells[segment] = [(DOUBLE.number(group.width) / 2**halvings, size) for halvings, size in cells]
                stretches[segment] = stretch, [link for link in group.links if link.output == segment]
        schur = _schur(A, states[-1], C)
        blocks = [entries[segment] for segment in range(len(segments))]
        starts = np.cumsum([0, *(block.shape[1] for block in blocks)])
        state = np.hstack([*blocks, real_factor(schur.U @ gramian_factor(schur.T, schur.B))])
        self.first_output = C @ state  # y(0) for each input of the basis
        rows, impulse = [], []
        for segment in range(len(segments)):
            stretch, links = stretches[segment]
            seen = stretch.seen.reshape(-1, n)
            rows.append(seen @ state)
            impulse.append(seen @ states[segment])
            state = state + stretch.growth @ state
            for link in links:
                columns, own = slice(*starts[link.input : link.input + 2]), slice(link.delay * m, (link.delay + 1) * m)
                rows[-1][:, columns] += stretch.passed[..., own].reshape(len(seen), -1)
                state[:, columns] += stretch.driven[..., own].reshape(n, -1)
        self.matrix, self.impulse_response = DOUBLE.compute(
            lambda: [np.vstack([*rows, state]), np.vstack([*impulse, states[-1]])]
        )

    @lazy
    def values(self) -> Array:
        return np.linalg.svd(self.matrix, compute_uv=False)

    @lazy
    def decomposition(self) -> tuple[Array, Array, Array]:
        """A basis of all outputs, a singular value for each, and the inputs that go with them as rows."""
        left, values, right = np.linalg.svd(self.matrix)
        missing = len(left) - len(values)
        return left, np.pad(values, (0, missing)), np.pad(right[: len(values)], ((0, missing), (0, 0)))

    def shift(self) -> tuple[Array, Array]:
        """A and C of the model whose state is its future output: d/dt, and the value at 0."""
        cells = [cell for segment in range(len(self.segments)) for cell in self._cells[segment]]
        matrix, first, last = derivative(cells)
        A, _, C = self.system
        each = np.eye(len(C))
        A = np.block([[np.kron(matrix, each), np.kron(last[:, None], C)], [np.zeros((len(A), len(last) * len(C))), A]])
        return A, np.hstack([np.kron(first, each), np.zeros_like(C)])


class Projector:
    """Chooses the cells for a given number of values."""

    def __init__(self, system: Realization, segments: Segments, room: int = limits.PROJECTION_SIZE) -> None:
        self.system, self.segments, self.room = system, segments, room
        self.span = DOUBLE.number(segments.span)
        self._schur = _schur(system.A, np.hstack(list(system.B)), system.C)
        self.poles = self._schur.T.diagonal()
        self._reach, self._ceiling = 0.0, math.inf

    def responses(self, frequencies: Array) -> Array:
        """The rational parts, by frequency, delay, output and input."""
        T, B, C = self._schur[:3]
        values = np.tensordot(C, shifted_solutions(T, B, 1j * frequencies), 1)
        return values.reshape(len(C), len(frequencies), len(self.system.B), -1).transpose(1, 2, 0, 3)

    def resolving(self, count: int) -> Projection:
        """A value's Schmidt functions oscillate up to the last frequency at which the gain reaches that value."""
        channels = min(len(self.system.C), self.system.B.shape[2])
        self._reach = max(self._reach, math.pi * (count / channels + 4) / self.span)
        while True:
            projection = self.at(FOR_VALUES)
            values, (frequencies, gains) = projection.values, self._gains
            level = max(values[count - 1] if count <= len(values) else 0, _NOISE * values[0]) * (1 + _NOISE)
            needed = _GRID_RATIO * frequencies[gains > level].max(initial=0)
            if (needed <= self._reach and count <= len(values)) or self._ceiling < _MARGIN * self._reach:
                return projection
            self._reach = min(needed, 2 * self._reach) if needed > self._reach else 2 * self._reach

    def at(self, tolerance: float) -> Projection:
        """For the frequencies that `resolving` has come to."""
        return Projection(self.system, self.segments, self._mesh(tolerance))

    def checking(self, tolerance: float = FOR_VALUES) -> Projection:
        """As `at`, but on coarser cells, of a model that differs in its last digits."""
        random = np.random.default_rng(0)
        system = (array * (1 + EPSILON * random.choice([-1, 1], array.shape)) for array in self.system)
        return Projection(Realization(*system), self.segments, self._mesh(_COARSER * tolerance))

    @property
    def unresolved(self) -> float:
        """The peak gain at the frequencies that the cells should follow, and have no room for."""
        frequencies, gains = self._gains
        return float(gains[frequencies * _MARGIN * _GRID_RATIO >= self._ceiling].max(initial=0))

    def _mesh(self, tolerance: float) -> list[list[Cell]]:
        while True:
            exponents = np.append(self.poles, 1j * self._reach) * _MARGIN
            fastest = min(abs(exponents.imag).max(), self._ceiling)
            mesh = self._fitted(exponents.real + 1j * np.minimum(abs(exponents.imag), fastest), tolerance)
            if mesh:
                return mesh
            if fastest * self.span < 1:
                raise LimitError(
                    f"The projection of the Hankel operator would need over {self.room:,} unknowns, "
                    "which is the limit. Round the delays to a coarser common step, or take fewer inputs and outputs."
                )
            self._ceiling = fastest / _MARGIN

    def _fitted(self, exponents: Array, tolerance: float) -> list[list[Cell]] | None:
        room, mesh = self.room // max(len(self.system.C), self.system.B.shape[2]), []
        for group in self.segments.groups:
            cells = cells_for(DOUBLE.number(group.width), exponents, tolerance, room // len(group.outputs))
            if cells is None:
                return None
            mesh.append(cells)
            room -= len(group.outputs) * sum(cell.size for cell in cells)
        return mesh

    @lazy
    def _gains(self) -> tuple[Array, Array]:
        """Frequencies, and the largest gain at each of any group of segments side by side."""
        low, high = 1 / self.span, 10 * max(abs(self.poles).max(), _GRID_TOP / self.span)
        grid = np.geomspace(low, high, math.ceil(math.log(high / low, _GRID_RATIO)))
        frequencies = np.unique([*grid, *abs(self.poles.imag)])
        responses = self.responses(frequencies)
        if max(len(group.outputs) for group in self.segments.groups) * max(responses.shape[2:]) > _MOST_FOLDED_CHANNELS:
            return frequencies, np.linalg.norm(responses, 2, axis=(2, 3)).sum(axis=1)
        gains, (p, m) = np.zeros(len(frequencies)), responses.shape[2:]
        for _, outputs, inputs, links in self.segments.groups:
            folded = np.zeros((len(frequencies), len(outputs), p, len(inputs), m), dtype=complex)
            for link in links:
                folded[:, outputs.index(link.output), :, inputs.index(link.input)] = responses[:, link.delay]
            gains = np.maximum(gains, np.linalg.norm(folded.reshape(len(gains), len(outputs) * p, -1), 2, axis=(1, 2)))
        return frequencies, gains


def _schur(A: Array, B: Array, C: Array) -> SchurModel:
    schur = schur_model(FloatModel(A, B, C, np.zeros((len(C), B.shape[1])), 0 * A, 0 * B, np.ones(len(A))))
    if (schur.T.diagonal().real >= 0).any():
        raise SymhaarError("A pole of this model is too near the axis for double precision. Work on G.pade(n) instead.")
    return schur
