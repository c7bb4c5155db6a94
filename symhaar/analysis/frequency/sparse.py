"""The frequency response of a large sparse model, by a sparse solve at each frequency."""

import math

import numpy as np

from ...arithmetic import EPSILON, Arithmetic, Array
from ...arithmetic.scalars import exact, to_float
from ...errors import warn
from ...systems import Core, DelayCore
from ...systems.sampling import sparse_image
from ...systems.sparse import Responses, or_dense, sparse_system
from ..sparse.gain import SampledGain, first_grid
from ..sparse.grid import hidden_turns
from .sampling import Sampler

_POINTS_PER_DECADE, _MORE_POINTS = 8, 150
_TURN = 1.0  # radians: a step of the phase that is sure to be on the nearest branch
_MOST_FOLLOWED, _MOST_SEARCHES = 600, 6
_PLUNGE, _FAINT = 1e-20, 1e-10  # of a channel's highest gain


def sparse_sampler(model: Core, arithmetic: Arithmetic) -> Sampler | None:
    """For a model in continuous time, with at most one delay for each input."""
    is_late = isinstance(model, DelayCore)
    if not (large := sparse_image(model, arithmetic)) or (
        is_late and len({k for k, _ in model.taps}) < len(model.taps)
    ):
        return None
    sampler = or_dense(large, lambda: SparseSampler(large))
    return LateSampler(model, sampler) if sampler and is_late else sampler


def _before_plunge(values: Array) -> int:
    """How many samples to keep. Diffusion may lose thousands of dB, beside which all else would look flat."""
    gains = abs(values).reshape(len(values), math.prod(values.shape[1:]))
    tops = gains.max(axis=0, initial=0)
    shown = np.flatnonzero((gains > _FAINT * tops).any(axis=1))
    return int(shown[-1]) + 2 if len(shown) and (gains[-1] <= _PLUNGE * tops).all() else len(values)


class SparseSampler(Sampler):
    """It has no list of poles and zeros, so the grid and the phase follow the samples."""

    is_certified = False

    def __init__(self, model: Core) -> None:
        super().__init__(model)
        self.system = sparse_system(model)
        self._responses = Responses.of(self.system)
        self._shape = len(self.system.C), self.system.B.shape[1]  # which refuses too many

    def at(self, frequencies: Array) -> tuple[Array, Array]:
        if not all(1j * w in self._responses.known for w in frequencies.tolist()):  # as those of its own grid are
            self._responses = Responses.of(self.system, by_entry=True)
        values, errors = self._responses.on_axis(frequencies)
        if not np.isfinite(errors).all():
            warn("A pole lies at one of these frequencies, or too near it for double precision. The value is infinite.")
        return values, np.where(np.isfinite(errors), errors, 0.0)

    def zeros(self, i: int, j: int) -> Array:
        return np.zeros(0, complex)

    poles = zeros

    def other_phase(self, i: int, j: int, frequencies: Array) -> Array:
        return 0 * frequencies

    def grid(self, low: float | None = None, high: float | None = None, with_zeros: bool = True) -> Array:
        span, is_open_ended = self.system.span, high is None
        low = low or 10.0 ** math.floor(math.log10(span[0]) - 1)
        high = high or 10.0 ** math.ceil(math.log10(span[1]) + 0.5)
        start = first_grid(low, high, _POINTS_PER_DECADE)
        curve = SampledGain(self.system, band=(low, high), grid=start)
        curve.refine(len(start) + _MORE_POINTS)
        grid = np.asarray(curve.grid)
        grid = grid[np.isfinite(curve.gains(grid))]
        return np.asarray(grid[: _before_plunge(self._responses.on_axis(grid)[0])] if is_open_ended else grid)

    def phases(self, frequencies: Array, values: Array) -> Array:
        """Followed up from below the slowest pole. Beyond a stretch that cannot be followed, the nearest branch."""
        sizes, low = abs(frequencies), self.system.span[0] / 30
        grid = np.unique([*sizes, *first_grid(low, max(sizes.max(), 2 * low), _POINTS_PER_DECADE // 2)])
        most, searches = len(grid) + _MOST_FOLLOWED, _MOST_SEARCHES
        while True:
            found, errors = self._responses.on_axis(grid)
            is_known = abs(found) > 10 * errors
            with np.errstate(all="ignore"):
                changes = np.where(is_known[1:] & is_known[:-1], np.log(found[1:] / found[:-1]), 0)
            is_open = (abs(changes.imag) > _TURN) | (abs(changes.real) > 3 * _TURN)
            is_open = is_open.any(axis=(1, 2)) & (np.diff(grid) > 1e-9 * grid[1:]) & (grid[:-1] > 0)
            new = np.sqrt(grid[1:]) * np.sqrt(grid[:-1])
            new = new[is_open] if is_open.any() or not searches else hidden_turns(grid, found, errors)
            searches -= not is_open.any()
            if not len(new) or len(grid) >= most:
                break
            grid = np.union1d(grid, new[: most - len(grid)])
        if len(new):
            warn(f"Above {new.min():.3g} rad/s the phase turns too often to follow, and may lack turns.")
        first = np.angle(found[0])
        # Each pole at 0 starts the phase a quarter turn lower, and each zero there as much higher.
        start = np.round(changes[0].real / math.log(grid[1] / grid[0])) * math.pi / 2 if grid[0] else 0.0
        first -= 2 * math.pi * np.ceil((first - start - 0.75 * math.pi) / (2 * math.pi))
        guide = (first + np.cumsum(np.pad(changes.imag, [(1, 0), (0, 0), (0, 0)]), axis=0))[
            np.searchsorted(grid, sizes)
        ]
        guide, angles = guide * np.where(frequencies < 0, -1, 1)[:, None, None], np.angle(values)
        branches = angles + 2 * math.pi * np.round((guide - angles) / (2 * math.pi))
        return np.where(np.isfinite(values) & (values != 0), branches, np.nan)


class LateSampler(SparseSampler):
    """Each input of the rational part is one of the model's, behind its delay."""

    def __init__(self, model: Core, rational: SparseSampler) -> None:
        vars(self).update(vars(rational), model=model)
        self._rational, self._fed = rational, [tap.input for tap in model.taps]
        self._lags = np.array([to_float(exact(tap.delay)) for tap in model.taps])

    def _by_input(self, by_tap: Array, idle: float = 0.0) -> Array:
        result = np.full((len(by_tap), *self.model.shape), idle, by_tap.dtype)
        result[:, :, self._fed] = by_tap
        return result

    def at(self, frequencies: Array) -> tuple[Array, Array]:
        (values, errors), angles = self._rational.at(frequencies), frequencies[:, None, None] * self._lags
        with np.errstate(invalid="ignore"):  # at a pole
            turned = np.where(np.isfinite(values), values * np.exp(-1j * angles), values)
        sizes = np.where(np.isfinite(values), abs(values), 0)
        return self._by_input(turned), self._by_input(errors + EPSILON * (2 + abs(angles)) * sizes)

    def phases(self, frequencies: Array, values: Array) -> Array:
        own = self._rational.phases(frequencies, self._rational.at(frequencies)[0])
        return self._by_input(own - frequencies[:, None, None] * self._lags, np.nan)
