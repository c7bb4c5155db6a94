"""Which engine computes, when a stronger one takes over, and what is said where none can.

The certified engine is exact or works in balls, the dense one is LAPACK, and the sparse one SuperLU. No other module
reads the sizes at which the method changes.
"""

import math
from collections.abc import Callable
from enum import Enum
from typing import Any, NamedTuple, Protocol

from .. import limits
from ..errors import SymhaarError, warn
from ..progress import announce
from .base import Arithmetic
from .double import DOUBLE
from .printing import bound

DOUBLE_AIM = 1e-10  # of the largest value of a response in doubles
RESCUE_DIGITS = 18  # the fewest with which one that misses that is computed again
RESCUE_REACH = str(limits.RESCUE_STATES)  # for messages
_MOST_DENSITY = 0.05
_LOW_ORDER = 0.1  # of the states
_DENSE_SECONDS, _DENSE_BYTES = 1.5e-9, 200  # for each cubed, and each squared, state


class Engine(Enum):
    CERTIFIED, DENSE, SPARSE = range(3)


CERTIFIED, DENSE, SPARSE = Engine


class Sized(Protocol):
    """All that the choice asks of a model."""

    @property
    def states(self) -> int:
        """0 for a transfer function, whose polynomials serve the certified engine at any order."""

    @property
    def density(self) -> float:
        """The part of the entries of A, or of E, that are not zero."""


class Estimate(NamedTuple):
    """A result with its absolute error, which is judged against its `size`."""

    value: Any
    error: Any
    size: Any = 1.0
    is_proved: bool = False

    @property
    def is_poor(self) -> bool:
        return not self.error <= limits.POOR_ACCURACY * self.size < math.inf


def engine_for(
    model: Sized, arithmetic: Arithmetic = DOUBLE, up_to: Engine = DENSE, beyond_exact: bool = False
) -> Engine:
    """`up_to` is SPARSE where the caller has a sparse method.

    A model is `beyond_exact` if exact work on it would prove nothing, or take too long, however few its states are.
    """
    if arithmetic is not DOUBLE or not (beyond_exact or is_large(model.states)):
        return CERTIFIED
    may_be_sparse = up_to is SPARSE and model.states >= limits.FEWEST_SPARSE_STATES
    return SPARSE if may_be_sparse and model.density <= _MOST_DENSITY else DENSE


def is_sparse_only(model: Sized, arithmetic: Arithmetic, is_descriptor: Callable[[], bool]) -> bool:
    """Whether the sparse engine has all the work on a model, and not only its simulation."""
    if model.states <= limits.DENSE_STATES // 2 or engine_for(model, arithmetic, SPARSE) is not SPARSE:
        return False
    return not can_be_dense(model.states) or is_descriptor()  # a dense split costs ten times what follows it


def tries_sparse_first(model: Sized, arithmetic: Arithmetic, order: int) -> bool:
    """Whether a reduction to this order is worth trying by sparse solves, at a size that the dense engine has."""
    is_in_range = can_be_dense(model.states) and order <= _LOW_ORDER * model.states
    return is_in_range and engine_for(model, arithmetic, SPARSE) is SPARSE


def can_fall_back(states: int) -> bool:
    """Whether the dense engine takes over, however slowly, where the sparse one has no answer."""
    return states <= limits.FALLBACK_STATES


def fits_densely(rows: int, columns: int) -> bool:
    return rows * columns <= limits.DENSE_ENTRIES


def announce_dense(states: int, what: str, effort: float = 1.0) -> None:
    """`effort` is in Schur forms with their error estimates."""
    announce(f"{what} of {states:,} states", effort * _DENSE_SECONDS * states**3, _DENSE_BYTES * states**2)


def is_large(states: int) -> bool:
    """Whether doubles try LAPACK first."""
    return states > limits.CERTIFIED_STATES


def can_rescue(states: int) -> bool:
    """Whether the certified engine is quick enough to take over unasked."""
    return states <= limits.RESCUE_STATES


def can_certify(states: int) -> bool:
    return states <= limits.EXACT_STATES


def can_be_dense(states: int) -> bool:
    """Whether the dense engine can check, or stand in for, another."""
    return states <= limits.DENSE_STATES


def require_rescuable(states: int, what: str, way_out: str) -> None:
    limits.require(states, limits.RESCUE_STATES, what, way_out)


def require_certifiable(
    states: int, way_out: str = "Use double precision.", what: str = "The states for a result in digits"
) -> None:
    limits.require(states, limits.EXACT_STATES, what, way_out)


def require_exact_size(states: int) -> None:
    way_out = 'Where there is a choice, ask for precision="double". Otherwise reduce the model first.'
    require_certifiable(states, way_out, "The coupled states in an exact computation")


def require_dense(states: int, what: str, way_out: str = "") -> None:
    limits.require(states, limits.DENSE_STATES, what, way_out)


def stands(estimate: Estimate, can_go_on: bool, doubt: str, advice: str) -> bool:
    """Whether an estimate is the answer. A poor one gives way if a stronger engine can go on, and else it warns."""
    if not can_go_on:
        warn_if_poor(estimate, doubt, advice)
    return not (can_go_on and estimate.is_poor)


def warn_if_poor(estimate: Estimate, doubt: str, advice: str) -> None:
    """`doubt` is a sentence with a place for the {error}, or for the {relative} one."""
    if estimate.is_poor:
        relative = bound(estimate.error / estimate.size) if "{relative}" in doubt else ""
        warn(f"{doubt.format(error=bound(estimate.error), relative=relative)} {advice}")


def digits_advice(states: int, purpose: str = "to be sure of it") -> str:
    """A sentence that advises digits, or says that a model of this size cannot have them."""
    if can_certify(states):
        return f"Ask for digits {purpose}, as with precision=16."
    return f"Digits are given only for models of up to {limits.EXACT_STATES} states."


def too_coarse(cause: str, states: int) -> SymhaarError:
    return SymhaarError(f"{cause} in double precision. {digits_advice(states, 'instead')}")
