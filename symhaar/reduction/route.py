"""What the two ways to reduce have in common: many digits for small models, and LAPACK for large ones."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from flint import arb

from ..arithmetic import Array
from ..systems.splits.plant import Plant
from .peak import GainCurve
from .variants import Variant


class Reduced(NamedTuple):
    plant: Plant
    error_curve: Callable[[], GainCurve]
    allowance: arb  # what rounding may add to the error
    moves_axis_poles: bool = False  # by rounding, so that the curve can only be that of the stable part
    is_delicate: bool = False  # so that the allowance holds only if a measurement bears it out


class Route(ABC):
    plant: Plant
    unstable: int  # the poles that are not stable, kept exactly or not
    stable: int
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
    def exported(self, count: int) -> tuple[Any, Any]:
        """The largest values and their errors as users get them, filled up with zeros to `count`."""

    @abstractmethod
    def allowance(self, order: int) -> arb:
        """What rounding may add to the error, if this many stable states are left."""

    @abstractmethod
    def reduced(self, variant: Variant, order: int) -> Reduced:
        """With `order` stable states. Raises NeedsPrecision if doubles do not suffice."""

    def splits_equal_values(self, order: int) -> bool:
        if not 0 < order < self.stable:
            return False
        above, below = self.values[order - 1 : order + 1]
        return not above - below > self.closeness * above

    def ties(self, order: int) -> int:
        """How many values equal the first one that is dropped."""
        return next(k for k in range(1, self.stable + 1) if not self.splits_equal_values(order + k))
