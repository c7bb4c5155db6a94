"""What every method of reduction gives, and where an order may not cut."""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb

from ..analysis.gains import GainCurve
from ..arithmetic import Array, Digits, rounded
from ..errors import SymhaarError
from ..systems.splits import Plant


class Reduced(NamedTuple):
    plant: Plant
    error_curve: Callable[[], GainCurve] | None  # None where only states that are not minimal are dropped
    allowance: arb  # what rounding may add to the error
    moves_axis_poles: bool = False  # by rounding, so that the curve can only be that of the stable part
    is_delicate: bool = False  # so that the allowance holds only if a measurement bears it out
    bound: arb | None = None
    notes: tuple[str, ...] = ()


class Ties(NamedTuple):
    """Descending balls. Those that differ by less than `closeness` times their size are equal."""

    values: Array
    closeness: arb
    are_all: bool = True

    def split(self, order: int) -> bool:
        if not 0 < order < len(self.values):
            return False
        above, below = self.values[order - 1 : order + 1]
        return not above - below > self.closeness * above

    def size(self, order: int) -> int:
        """How many values equal the first one that is dropped."""
        return next(k for k in range(1, len(self.values) + 1) if not self.split(order + k))

    def below(self, order: int) -> int:
        return next(k for k in range(order, -1, -1) if not self.split(k))

    def refusal(self, order: int, unstable: int = 0) -> SymhaarError:
        below, value = self.below(order), rounded(Digits(6).export_number(self.values[order]), 6)
        above = below + self.size(below)
        return SymhaarError(
            f"Order {order + unstable} would split {f'{above - below} ' * self.are_all}Hankel singular values that are "
            f"equal at this precision, {value}, and then the reduced model is not determined. Choose order "
            f"{below + unstable}{f' or {above + unstable}' * (self.are_all or above < len(self.values))}."
        )
