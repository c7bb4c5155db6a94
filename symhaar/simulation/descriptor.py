"""Descriptor models: their index, and in which arithmetic to split them."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE, Arithmetic
from ..arithmetic.double import EPSILON
from ..arithmetic.elimination import ExactElimination, RoundedElimination
from ..arithmetic.matrix import ExactMatrix
from ..arithmetic.structure import modular_pencil_ranks, require_exact_size
from ..errors import SymhaarError
from ..formats import as_system
from ..systems import StateSpace
from ..systems.conversion import singular_pencil
from ..systems.floating import can_rescue
from .pencil import Split, split_pencil, whole

_TOLERANCES = (1e-13, 1e-11, 1e-9)
_WELL_CONDITIONED = 1e10


def index(system: Any) -> int:
    """The index of the pencil sE - A: 0 for an invertible E, else the least k with N^k = 0 in its nilpotent part.

    The states of a model of index k may depend on k - 1 derivatives of the input. With symbols, this is the index for
    all but special values.

    >>> sh.index(sh.ss([[-1, 0], [1, -1]], [1, 0], E=[[1, 0], [0, 0]]))
    1
    """
    model = as_system(system).to_ss()
    if model._E is None:
        return 0
    if not (model._is_large and _is_rational(model)):
        return _exact_split(model).index
    return 0 if _is_clearly_invertible(model._E) else len(_ranks(model)) - 1


def split_model(model: StateSpace, arithmetic: Arithmetic) -> Split:
    if model._E is None or (arithmetic is DOUBLE and _is_clearly_invertible(model._E)):
        return whole(model)
    has_floats = model._E.floats is not None or model._A.floats is not None
    if arithmetic is DOUBLE and (model._is_large or has_floats):
        return _split_for_doubles(model)
    return _exact_split(model)


def disturbed(split: Split, model: StateSpace) -> Split:
    """For a split in doubles, that of a model whose entries differ in their last digit."""
    return _disturbed_split(model, split.tolerance, split.slow.order) if split.tolerance else split


@lru_cache(maxsize=4)
def _exact_split(model: StateSpace) -> Split:
    require_exact_size(model.order)
    try:
        return split_pencil(model, ExactElimination())
    except ZeroDivisionError:
        raise singular_pencil() from None


@lru_cache(maxsize=4)
def _ranks(model: StateSpace) -> list[int]:
    limits.require(model.order, limits.DESCRIPTOR_STATES, "The states of a model whose E is singular, or nearly so,")
    assert model._E is not None
    if ranks := modular_pencil_ranks(model._E.entries, model._A.entries):
        return ranks
    raise singular_pencil()


@lru_cache(maxsize=4)
def _split_for_doubles(model: StateSpace) -> Split:
    """Ranks in doubles are checked against exact ones.

    They may be lower: in a circuit, conductances that were meant to cancel leave 1e-16 of themselves, and that gives
    huge poles of either sign. Such poles are dropped. They may not be higher, which would be our own rounding.
    """
    poles = _ranks(model)[-1] if _is_rational(model) else _exact_split(model).slow.order
    for tolerance in _TOLERANCES if model._is_large else _TOLERANCES[:1]:
        with suppress(ZeroDivisionError):
            split = split_pencil(model, RoundedElimination(tolerance))
            if split.slow.order < poles or (split.slow.order == poles and model._is_large):
                return replace(split, dropped_poles=poles - split.slow.order)
    if can_rescue(model.order):
        return _exact_split(model)
    raise _undecided()


@lru_cache(maxsize=4)
def _disturbed_split(model: StateSpace, tolerance: float, poles: int) -> Split:
    random = np.random.default_rng(0)

    def moved(matrix: ExactMatrix) -> ExactMatrix:
        return ExactMatrix(DOUBLE.array(matrix) * (1 + 2 * EPSILON * random.integers(-1, 2, matrix.shape)))

    other = StateSpace(**{f"_{name}": moved(matrix) for name, matrix in model._named.items()})
    for factor in (1, 10, 100):
        with suppress(ZeroDivisionError):
            if (split := split_pencil(other, RoundedElimination(factor * tolerance))).slow.order == poles:
                return split
    raise _undecided()


def _undecided() -> SymhaarError:
    return SymhaarError(
        "Double precision cannot tell the algebraic equations of this model from its fastest modes. "
        "Ask for digits, which splits it exactly."
    )


def _is_rational(model: StateSpace) -> bool:
    return all(matrix.is_rational() for matrix in model._named.values())


def _is_clearly_invertible(E: ExactMatrix) -> bool:
    from scipy.sparse import diags
    from scipy.sparse.csgraph import structural_rank
    from scipy.sparse.linalg import splu

    scaled = E.sparse.copy()
    scaled.eliminate_zeros()
    if structural_rank(scaled) < E.shape[0]:
        return False
    for _ in range(2):  # the rows, and then the columns
        scaled = (diags(1 / abs(scaled).max(axis=1).toarray().ravel()) @ scaled).T
    try:
        solutions = splu(scaled.tocsc()).solve(np.random.default_rng(0).normal(size=(E.shape[0], 3)))
    except RuntimeError:
        return False
    return bool(abs(solutions).max() < _WELL_CONDITIONED)
