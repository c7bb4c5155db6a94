"""What every engine gives of a model's Hankel operator: to `hsv`, and to balancing and reduction."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from flint import arb

from ..arithmetic import CERTIFIED, Arithmetic, Array, Estimate, Numerical
from ..arithmetic.engines import Engine
from ..arithmetic.linalg import Subspace
from ..delay import HankelOperator
from ..systems import Matrices
from ..systems.splits import Plant
from .gains import ExactGain, FloatGain, GainCurve


class Balancing(NamedTuple):
    """A realization whose two Gramians are diag(sigma), in working numbers."""

    system: Matrices
    sigma: Array


def restricted(arithmetic: Arithmetic, system: Matrices, subspace: Subspace) -> Matrices:
    (A, B, C, D, _), (rows, columns) = system, subspace
    return Matrices(arithmetic.matmul(rows, A, columns), arithmetic.matmul(rows, B), arithmetic.matmul(C, columns), D)


class Hankel(ABC):
    plant: Plant
    arithmetic: Numerical
    unstable = 0  # the poles that are not stable, kept exactly or not
    operator: HankelOperator | None = None  # with delays

    @abstractmethod
    def estimate(self, count: int | None) -> Estimate:
        """The largest singular values and their errors, as users get them."""

    @abstractmethod
    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        """The plant's own gain, and a reduced one's."""

    def warn_if_poor(self) -> None:  # noqa: B027  Only LAPACK's values may be.
        pass


class RationalHankel(Hankel):
    engine: Engine
    stable: int
    may_be_unstable = False  # what its balanced form is cut to
    closeness: arb  # values that differ by less than this part of their size are equal

    @property
    @abstractmethod
    def values(self) -> Array:
        """Balls around the Hankel singular values of the stable part, descending."""

    @property
    def resolved(self) -> int:
        """How many of them stand out from rounding."""
        return self.stable

    def sharpen(self) -> bool:
        """Narrow the balls, at a cost. False if there is no way, or none left."""
        return False

    def retreat(self) -> bool:
        """Undo `sharpen` for good. False if there is nothing to undo."""
        return False

    @abstractmethod
    def _exported(self, count: int) -> tuple[Any, Any]:
        """The largest values and their errors as users get them, filled up with zeros to `count`."""

    @abstractmethod
    def allowance(self, order: int) -> arb:
        """What rounding may add to the error, if this many stable states are left."""

    def estimate(self, count: int | None) -> Estimate:
        total = min(count or self.plant.model.order, self.plant.model.order)
        unstable, zero = min(self.unstable, total), self.arithmetic.certified().export_number(arb(0))
        (finite, errors), listed = self._exported(total - unstable), self.arithmetic.listed
        values, errors = [*[self.arithmetic.infinity] * unstable, *finite], [*[zero] * unstable, *errors]
        return Estimate(listed(values), listed(errors), is_proved=self.engine is CERTIFIED)

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        return gain_curve(self.plant, self.engine), gain_curve(reduced, self.engine)


def gain_curve(plant: Plant, engine: Engine) -> GainCurve:
    if engine is CERTIFIED:
        return ExactGain(plant.completed(plant.rest).to_tf())
    return FloatGain(plant.proper.to_ss().floats, plant.polynomial_gains)
