"""The crossings of a large sparse loop: found on a stand-in, and then refined and measured on the loop itself."""

import math
from collections.abc import Callable

import numpy as np
from flint import acb, arb

from ...arithmetic import EPSILON, Array, rounded
from ...arithmetic.scalars import exact, to_float
from ...errors import SymhaarError
from ...systems import Core
from ...systems.sparse import Responses, sparse_system
from ..sparse import StandIn
from .crossings import Crossing, Crossings
from .dense import DenseSampler
from .sampled_crossings import sampled_crossings

_TRUSTED = 1e3  # of the distance: the least gain whose phase the stand-in shows well enough for Newton's method
_MOST_STEPS, _BESIDE = 4, 1e-6


class StandInSampler(DenseSampler):
    def __init__(self, large: Core, near: StandIn) -> None:
        super().__init__(near.model)
        self.distance = near.distance
        self._responses = Responses.of(sparse_system(large.rational), by_entry=True)
        self._delays = np.array([to_float(exact(tap.delay)) for tap in large.taps])

    def at(self, frequencies: Array) -> tuple[Array, Array]:
        values, errors = super().at(frequencies)
        return values, errors + _TRUSTED / 10 * self.distance

    def has_pole_at_zero(self) -> bool:
        return not np.isfinite(self._responses.at(0j).errors).all()

    def measured(self, frequency: float) -> tuple[complex, float]:
        """On the large model, with the error."""
        values, errors = self._responses.at(1j * frequency)
        turning = EPSILON * frequency * self._delays * abs(values[0])
        return complex(values[0] @ np.exp(-1j * frequency * self._delays)), float((errors[0] + turning).sum())


def sparse_crossings(sampler: StandInSampler) -> tuple[Crossings, Array, bool]:
    """Also the stand-in's gain on the grid, and whether its closed loop is stable just if the large one is."""
    if not (floor := _TRUSTED * sampler.distance) < 0.1:
        raise SymhaarError(
            f"The gain of this large loop is known only to {rounded(sampler.distance, 2)}, which hides where it is 1. "
            'Reduce the model first, with method="interpolate" on a band round the crossover.'
        )
    found, values = sampled_crossings(sampler)
    unit = [_refined(sampler, each, lambda z: z.real) for each in found.unit]
    # Rounding may have moved an integrator of the stand-in to the right, which gives a negative gain at 0.
    has_integrator = bool(found.negative) and found.negative[0].frequency == 0 and sampler.has_pole_at_zero()
    negative = [_refined(sampler, each, lambda z: z.imag) for each in found.negative[has_integrator:]]
    grid, notes = sampler.grid(), found.notes
    faint = grid[abs(sampler.values(grid)[:, 0, 0]) < floor]
    if len(faint) and not negative:
        notes = {"gain": f"the phase does not reach -180 degrees while the gain is above {rounded(floor, 2)}"} | notes
    reach = found.reach.min(arb(faint[0])) if len(faint) else found.reach
    negative = [Crossing(w, acb(value.real)) for w, value in negative]
    crossed = [abs(1 + complex(value.mid())) for _, value in unit + negative]
    is_clear = min([abs(1 + values[np.isfinite(values)]).min(), *crossed]) > 10 * sampler.distance
    return Crossings(unit, negative, reach, found.limit, notes), values, bool(is_clear)


def _refined(sampler: StandInSampler, crossing: Crossing, part: Callable[[complex], float]) -> Crossing:
    """`part` of log(-L) vanishes there. The stand-in gives the slope."""
    if (w := float(crossing.frequency.mid())) == math.inf:
        return crossing
    value, error = sampler.measured(w)
    shift = 0.0
    if w:
        here, beside = sampler.values(np.array([w, w * (1 + _BESIDE)]))[:, 0, 0]
        rate = complex(np.log(beside / here)) / (w * _BESIDE)
        for _ in range(_MOST_STEPS):
            if abs(level := part(complex(np.log(-value)))) <= error / abs(value) + 4 * EPSILON:
                break
            value, error = sampler.measured(w := w - level / part(rate))
        shift = 2 * (abs(part(complex(np.log(-value)))) + error / abs(value)) / abs(part(rate)) + 4 * EPSILON * w
        error += abs(rate * value) * shift
    return Crossing(arb(w, shift), acb(arb(value.real, error), arb(value.imag, error)))
