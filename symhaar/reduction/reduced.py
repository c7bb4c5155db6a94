"""What every method of reduction gives, and where an order may not cut."""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb

from ..analysis.gains import GainCurve
from ..analysis.weighted import NO_WEIGHTS, Weights
from ..arithmetic import ZERO, Array, Digits, Scalar, rounded
from ..arithmetic.scalars import is_zero
from ..errors import SymhaarError, counted
from ..systems import Core
from ..systems.cores import CONTINUOUS, Domain
from ..systems.splits import Plant
from ..typing import Real

SAMPLED = "sampled error"  # the measure of a curve whose peak is only the highest of some samples


class Reduced(NamedTuple):
    plant: Plant
    error_curve: Callable[[], GainCurve] | None  # None where only states that are not minimal are dropped
    allowance: arb  # what rounding may add to the error
    moves_axis_poles: bool = False  # by rounding, so that the curve can only be that of the stable part
    is_delicate: bool = False  # so that the allowance holds only if a measurement bears it out
    bound: arb | None = None
    notes: tuple[str, ...] = ()
    merged: Core | None = None  # the partial fractions that the plant's rest holds exactly
    measure: str = "error"  # what the curve is of
    weight: Real = 1  # the most by which that measure magnifies a change


class Request(NamedTuple):
    """What a user asks for. One of `order` and `aim` is given."""

    method: str
    order: int | None
    aim: Scalar | None
    weights: Weights = NO_WEIGHTS
    keep_right_of: Scalar = ZERO

    @property
    def is_plain(self) -> bool:
        """Whether the two Gramians of the stable part are all that it needs."""
        is_adjusted = self.weights.are_given or not is_zero(self.keep_right_of)
        return self.method in ("truncate", "matchdc", "hankel") and not is_adjusted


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


def not_stable(domain: Domain) -> str:
    return f"{domain.outside} or on {domain.short_border if domain is CONTINUOUS else 'it'}"


def require_order(order: int | None, kept: int, where: str) -> None:
    if order is not None and order < kept:
        raise SymhaarError(
            f"Order {order} is too low: the model has {counted(kept, 'pole')} {where}, and those are always kept. "
            f"Ask for order {kept} or more."
        )


def band_note(low: float, high: float) -> str:
    return f"The error is for the band from {low:.4g} to {high:.4g} rad/s; outside it, it may be far larger."


def hidden_note(count: int, domain: Domain) -> str:
    return (
        f"The model hides {counted(count, 'pole')} {not_stable(domain)} from its input or its output. "
        "The reduced model has only the others."
    )
