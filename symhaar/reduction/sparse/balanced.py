"""Balanced reduction of large sparse models, from low-rank factors of their Gramians."""

from dataclasses import replace
from functools import partial

from ...analysis.sparse import SparseHankel
from ...arithmetic import DOUBLE
from ...systems import StateCore
from ...systems.cores import joined
from ..dense import projected
from ..reduced import SAMPLED, Reduced
from ..variants import Variant


def sparse_reduction(hankel: SparseHankel, variant: Variant, order: int, equal: int) -> Reduced:
    small = projected(hankel, variant, order, equal)[0]
    plant = replace(hankel.plant, rest=StateCore.from_matrices(joined(DOUBLE, hankel.kept, small)))
    on_axis = any(not pole.real > 0 for pole in hankel.stability.poles)
    return Reduced(plant, partial(hankel.error_curve, small), hankel.allowance(order), on_axis, measure=SAMPLED)
