"""Splits in doubles of a model with other last digits. What differs between them is rounding."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np
from flint import arb

from ... import limits
from ...arithmetic import DOUBLE, EPSILON, Array, ExactMatrix
from ...arithmetic.double import is_long
from ...arithmetic.engines import digits_advice
from ...arithmetic.linalg import RoundedElimination
from ...errors import SymhaarError
from ..cores import StateCore, spectrum
from .pencil import Split, split_pencil

_NOISE = 1e-3  # a number that moves by this part of itself is rounding
_SAFETY = 10  # on what one trial shows
_BEYOND_CHANCE = 1e-7  # two roundings do not agree this well


def looks_rounded(*matrices: ExactMatrix) -> bool:
    """Whether some entry fills a double, as the result of a computation in doubles does."""
    try:
        floats = list(map(DOUBLE.array, matrices))
    except SymhaarError:  # symbols, or entries outside the range of doubles
        return False
    pairs = zip(matrices, floats, strict=True)
    return any(any(map(is_long, np.unique(values).tolist())) and _holds_doubles(each) for each, values in pairs)


def jiggled(*matrices: ExactMatrix) -> list[ExactMatrix]:
    """With other last digits in the entries that fill a double. Entries of one size keep one size."""
    floats = list(map(DOUBLE.array, matrices))
    sizes = np.unique(abs(np.concatenate([each.ravel() for each in floats])))
    steps = np.random.default_rng(0).choice([-3, -2, 2, 3], len(sizes)) * [is_long(x) for x in sizes.tolist()]
    return [ExactMatrix(each * (1 + EPSILON * steps[np.searchsorted(sizes, abs(each))])) for each in floats]


def _holds_doubles(matrix: ExactMatrix) -> bool:
    """Doubles that went through a text are exact decimals."""
    return matrix.floats is not None or matrix == ExactMatrix(DOUBLE.array(matrix))


@lru_cache(maxsize=8)
def shadow(model: StateCore, tolerance: float, poles: int, seed: int = 0) -> Split | None:
    """None if no such split has this number of poles."""
    random = np.random.default_rng(seed)

    def moved(matrix: ExactMatrix) -> ExactMatrix:
        return ExactMatrix(DOUBLE.array(matrix) * (1 + 2 * EPSILON * random.integers(-1, 2, matrix.shape)))

    other = StateCore(**{name: moved(matrix) for name, matrix in model.named.items()})
    for factor in (1, 10, 100):
        with suppress(ZeroDivisionError):
            # Its results keep what cancels, so that they show what the first split lost by calling that zero.
            split = split_pencil(other, RoundedElimination(factor * tolerance), RoundedElimination(0.0))
            if split.slow.order == poles:
                return split
    return None


def movement(model: StateCore, split: Split, tolerance: float, measure: Callable[[Split], Array]) -> Array:
    """How far rounding moves each entry of what is measured on a split."""
    value = measure(split)
    moved = np.zeros(value.shape)
    for seed in range(2):
        other = shadow(model, tolerance, split.slow.order, seed)
        if other is None:
            return moved if seed else moved + np.inf
        moved = np.maximum(moved, abs(measure(other) - value))
        if (is_noise(value, moved) | (moved <= _BEYOND_CHANCE * abs(value))).all():
            break
    return moved


def is_noise(value: Array, moved: Array) -> Array:
    return ~(moved < _NOISE * abs(value))


def has_firm_poles(model: StateCore, split: Split, tolerance: float) -> bool:
    """Whether the fastest poles stay where they are, by the characteristic polynomial just beyond them."""
    try:
        A = split.slow.floats.A
        point = 2j * abs(np.linalg.eigvals(A)).max(initial=0)
        size = np.linalg.slogdet(point * np.eye(len(A)) - A)[1]

        def relative_value(other: Split) -> Array:
            phase, own_size = np.linalg.slogdet(point * np.eye(len(A)) - other.slow.floats.A)
            return np.array([phase * np.exp(own_size - size)])

        with np.errstate(all="ignore"):
            return not point or not is_noise(np.ones(1), movement(model, split, tolerance, relative_value)).any()
    except (SymhaarError, np.linalg.LinAlgError):  # E cannot be divided out
        return False


def pole_drift(poles: Array, other: StateCore | None) -> Array:
    """How far the rounding of a split may have moved each pole sideways. `other` is the slow part of its shadow."""
    if other is None or not len(poles):
        return np.zeros(len(poles))
    others = np.linalg.eigvals(other.floats.A)
    return _SAFETY * abs(poles.real - others[abs(poles[:, None] - others).argmin(axis=1)].real)


def rounded_poles(slow: StateCore, other: StateCore) -> Array:
    """Of the slow part of a split in doubles. Its entries are rounded, so exact work on them would decide nothing."""
    balls = [ball for _, block in spectrum.estimated_eigenvalues(slow.floats.A, slow.floats.dA) for ball in block]
    drifts = pole_drift(np.array([complex(ball.mid()) for ball in balls]), other).tolist()
    return np.array([ball + arb(0, drift) for ball, drift in zip(balls, drifts, strict=True)], dtype=object)


def has_accurate_gain(model: StateCore, split: Split) -> bool:
    """Whether rounding spares the slow part's transfer function, near its slowest pole and its fastest."""
    sizes = abs(np.linalg.eigvals(split.slow.floats.A))
    if not (split.tolerance and sizes.any()):
        return True

    def gains(each: Split) -> Array:
        A, B, C = each.slow.floats[:3]
        points = (1 + 1j) * sizes[sizes > 0].min(), (1 + 1j) * sizes.max()
        return np.array([C @ np.linalg.solve(point * np.eye(len(A)) - A, B) for point in points])

    try:
        return bool((movement(model, split, split.tolerance, gains) <= limits.POOR_ACCURACY * abs(gains(split))).all())
    except np.linalg.LinAlgError:
        return False


def undecided(states: int) -> SymhaarError:
    return SymhaarError(
        "Double precision cannot tell the algebraic equations of this model from its fastest modes. "
        + digits_advice(states, "to split it exactly")
    )
