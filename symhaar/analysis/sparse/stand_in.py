"""A small model that is as near to a large sparse one as doubles allow, for the methods that need every mode."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arithmetic import DOUBLE, Arithmetic, ExactMatrix
from ...errors import SymhaarWarning
from ...systems import Core, DelayCore, FloatModel, Matrices, StateCore
from ...systems.cores import joined
from ...systems.cores.connection import add
from ...systems.sampling import sparse_image
from ...systems.sparse import or_dense
from ...systems.splits import sparse_plant
from .hankel import SparseHankel

_ACCURACY, _COARSER = 1e-13, 10  # of the largest value; and of the distance


class StandIn(NamedTuple):
    model: Core  # with the large model's delays, unstable poles and polynomial part
    distance: float  # an estimate of the peak gain of the difference
    coarser: StateCore  # a proper part of lower order, whose results show what the distance does to them
    hankel: SparseHankel

    def others(self, floats: FloatModel) -> list[FloatModel]:
        """Beside its own proper part: the coarser one, and one whose gain and time scale are off by the distance."""
        factor = 1 + self.distance / (self.hankel.midpoints[0] or 1)
        moved = floats._replace(A=floats.A * factor, B=floats.B * factor**2, D=floats.D + self.distance)
        return [moved, *([self.coarser.floats] if self.coarser.order else [])]


def stand_in(model: Core, arithmetic: Arithmetic = DOUBLE) -> StandIn | None:
    """For a model in continuous time. None unless the sparse engine takes it."""
    if not (large := sparse_image(model, arithmetic)):
        return None

    def found() -> StandIn:
        plant = sparse_plant(large, arithmetic)
        assert plant is not None
        with warnings.catch_warnings():  # as of an integrator: a loop takes it on either side, and all else refuses it
            warnings.filterwarnings("ignore", r"Double precision cannot tell \S+ poles? from the axis", SymhaarWarning)
            (hankel := SparseHankel.of(plant)).sharpen()
        near, distance = _stable_guide(hankel, _ACCURACY * hankel.midpoints[0])
        small, coarser = (
            StateCore(*map(ExactMatrix, joined(DOUBLE, hankel.kept, each)[:4]))
            for each in (near, _stable_guide(hankel, _COARSER * distance)[0])
        )
        whole = (add(small, plant.polynomial) if plant.polynomial else small).marked(image_of=large.image_of)
        late = replace(model, rational=whole) if isinstance(model, DelayCore) else whole
        return StandIn(late, distance * len(model.taps) ** 0.5, coarser, hankel)

    return or_dense(large, found, by_elimination=True)


def _stable_guide(hankel: SparseHankel, accuracy: float) -> tuple[Matrices, float]:
    """The last states that doubles resolve may come out unstable."""
    while True:
        guide, distance = hankel.guide(accuracy)
        if (np.linalg.eigvals(guide.A).real < 0).all():
            return guide, distance
        accuracy = 2 * max(accuracy, distance)
