"""Reduction by sparse solves of a model that is still small enough for the dense engine, which has all else."""

from contextlib import suppress

from ..analysis import Hankel, hankel_of, plant_of
from ..analysis.gains import GainCurve
from ..analysis.sparse import SparseHankel
from ..arithmetic import DOUBLE, Estimate, Numerical
from ..arithmetic.engines import tries_sparse_first
from ..errors import SymhaarError
from ..systems import Core, StateCore
from ..systems.sparse import sparse_system
from ..systems.splits import Plant
from ..threads import lazy
from .rational import reduce_rational
from .reduced import Reduced, Request, Ties


class _AllValues(Hankel):
    """The dense engine lists a value for each state. That takes long, so it waits until they are asked for."""

    arithmetic = DOUBLE

    def __init__(self, sparse: SparseHankel) -> None:
        self.plant, self._sparse = sparse.plant, sparse

    @lazy
    def _dense(self) -> Hankel:
        return hankel_of(plant_of(self.plant.model, DOUBLE), DOUBLE)

    def estimate(self, count: int | None) -> Estimate:
        return self._dense.estimate(count)

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        return self._sparse.curves(reduced)


def reduce_by_shortcut(model: Core, request: Request, arithmetic: Numerical) -> tuple[Hankel, Reduced] | None:
    """None wherever the dense engine might give more."""
    order = request.order
    if not isinstance(model, StateCore) or order is None or not request.is_plain:
        return None
    if tries_sparse_first(model, arithmetic, order):
        with suppress(SymhaarError):
            if (hankel := _sharp_hankel(model)) and _resolves(hankel, order):
                return _AllValues(hankel), reduce_rational(hankel.plant, hankel, request.method, order, None)[1]
    return None


def _sharp_hankel(model: StateCore) -> SparseHankel | None:
    """Only for real and stable poles: there the iteration is short, and samples of the error can miss no resonance."""
    system = sparse_system(model)
    if not (system.pencil.is_symmetric and system.energy and system.energy.always_falls) or system.parts.index:
        return None
    hankel = SparseHankel(Plant(model, system.slow_model))
    hankel.refine(0.0)
    return hankel if hankel.gramians.has_converged else None


def _resolves(hankel: SparseHankel, order: int) -> bool:
    if order > hankel.resolved or Estimate(hankel.midpoints, hankel.error, hankel.midpoints[0]).is_poor:
        return False
    return not (order and Ties(hankel.values, hankel.closeness).split(order))
