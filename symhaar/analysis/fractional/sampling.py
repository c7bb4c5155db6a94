"""A fractional model along the frequency axis."""

from itertools import pairwise

import numpy as np
from flint import acb, arb

from ...arithmetic import DOUBLE, Array, map_entries
from ...arithmetic.balls import with_rising_precision
from ...arithmetic.formulas.powers import PowerSum
from ...arithmetic.formulas.sheet import sharp_roots
from ...arithmetic.scalars import to_ball
from ...systems import FractionalCore
from ...systems.fractional.properties import corners_of, values_at
from ...systems.fractional.ratio import PowerRatio
from ...threads import lazy
from ..frequency.sampling import EnclosingSampler

_BEYOND_CORNERS = 10  # further than for whole powers, since the asymptotes are met slowly


class FractionalSampler(EnclosingSampler):
    model: FractionalCore

    @lazy
    def _ratios(self) -> Array:
        return map_entries(PowerRatio.minimal, np.array(self.model.grid, dtype=object))

    def balls(self, frequencies: Array, bits: int) -> Array:
        def attempt() -> Array:
            points = [acb(0, to_ball(frequency)) for frequency in frequencies]
            columns = [values_at(ratio, points, bits) for ratio in self._ratios.flat]
            return np.array(columns, dtype=object).T.reshape(len(points), *self.model.shape)

        return with_rising_precision(attempt, bits + 64)

    def zeros(self, i: int, j: int) -> Array:
        return _shaping(self._ratios[i, j].num)

    def poles(self, i: int, j: int) -> Array:
        return _shaping(self._ratios[i, j].den)

    def other_phase(self, i: int, j: int, frequencies: Array) -> Array:
        ratio = self._ratios[i, j]
        return np.asarray(
            with_rising_precision(lambda: _angle(ratio.num, frequencies) - _angle(ratio.den, frequencies), 256)
        )

    def _guide(self, i: int, j: int, sizes: Array) -> Array:
        return self.other_phase(i, j, sizes)


def _shaping(own: PowerSum) -> Array:
    """Its roots, and real stand-ins beside the corners that have none, as far as doubles hold them."""
    roots = list(map(complex, sharp_roots(own.monic(), DOUBLE.certified().bits))) if own else []
    corners = [-corner * factor for corner in corners_of(own) for factor in (_BEYOND_CORNERS, 1 / _BEYOND_CORNERS)]
    return np.array([z for z in [*roots, *corners] if 1e-290 < abs(z) < 1e290] + [0] * bool(own.lowest), complex)


def _angle(own: PowerSum, frequencies: Array) -> Array:
    """Continuous from that of its lowest power, on a path just right of the axis. The frequencies ascend."""
    function, height = own.enclosed(), (arb.pi() / 2 - arb(2) ** -64).mid()
    places = [arb(w).log().mid() for w in frequencies.tolist() if w]
    start = arb(min([function.reach()[0] - 0.137, *map(float, places), 0])) - 1
    first = (function(z := acb(start, height)) / (z * own.lowest).exp() / to_ball(own.trailing)).arg()
    turns = [float(function.turn_along(left, right, height)) for left, right in pairwise([start, *places])]
    angles = float(first + height * own.lowest) + np.cumsum(turns)
    return np.append(np.zeros(len(frequencies) - len(places)), angles)
