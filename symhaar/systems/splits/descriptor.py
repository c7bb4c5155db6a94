"""Descriptor models: their index, and in which arithmetic to split them."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...arithmetic import CERTIFIED, DENSE, DOUBLE, ZERO, Arithmetic, Array, ExactMatrix, engine_for
from ...arithmetic.engines import (
    SPARSE,
    Engine,
    announce_dense,
    can_be_dense,
    can_certify,
    can_rescue,
    digits_advice,
    require_dense,
    require_exact_size,
)
from ...arithmetic.linalg import ExactElimination, RoundedElimination
from ...arithmetic.linalg.modular_pencil import nonzero_gains
from ...arithmetic.linalg.structure import modular_pencil_ranks
from ...arithmetic.sparse import is_clearly_invertible
from ...errors import counted, warn
from ..cores import StateCore, singular_pencil
from ..sparse import BeyondSparse, goes_sparse, sparse_system
from .pencil import Split, split_pencil, whole, with_gains
from .shadows import has_accurate_gain, has_firm_poles, is_noise, looks_rounded, movement, shadow, undecided
from .sparse import is_eliminated, sparse_split

_TOLERANCES = (1e-13, 1e-11, 1e-9)
_ACCURATE = 1e-11


def split_model(model: StateCore, arithmetic: Arithmetic, up_to: Engine = DENSE) -> Split:
    """`up_to` is SPARSE where the caller can work with an implicit split."""
    if model.E is None or (arithmetic is DOUBLE and is_clearly_invertible(model.E.sparse)):
        return whole(model)
    if goes_sparse(model, arithmetic):
        try:
            if up_to is SPARSE or sparse_system(model).has_few_slow_states:
                return sparse_split(sparse_system(model))
        except BeyondSparse:
            if not can_be_dense(model.order):
                raise
    has_floats = model.E.floats is not None or model.A.floats is not None
    if engine_for(model, arithmetic, beyond_exact=has_floats) is CERTIFIED:
        return _exact_split(model)
    split = _split_for_doubles(model)
    for doubt in split.doubts:
        warn(doubt)
    return split


def disturbed(split: Split, model: StateCore) -> Split:
    """For a split in doubles, that of a model whose entries differ in their last digit."""
    if not split.tolerance:
        return split
    if goes_sparse(model) and is_eliminated(split):
        return sparse_split(sparse_system(model).twin)
    if not (first := shadow(model, split.tolerance, split.slow.order, 0)):
        raise undecided(model.order)

    def distance(other: Split) -> float:
        return abs(DOUBLE.array(other.slow.D) - DOUBLE.array(split.slow.D)).max()

    # The direct term may be one number, and one rounding of it may agree by chance.
    second = shadow(model, split.tolerance, split.slow.order, 1) if distance(first) else None
    return max(first, second or first, key=distance)


def surest_split(model: StateCore, arithmetic: Arithmetic) -> Split:
    """Exact for a model that is small enough to be computed again in balls, unless it was rounded."""
    split = split_model(model, arithmetic)
    is_within_reach = split.tolerance and can_rescue(model.order) and not looks_rounded(*model.named.values())
    return _exact_split(model) if is_within_reach else split


@lru_cache(maxsize=4)
def _exact_split(model: StateCore) -> Split:
    require_exact_size(model.order)
    try:
        return split_pencil(model, ExactElimination())
    except ZeroDivisionError:
        raise singular_pencil() from None


@lru_cache(maxsize=4)
def _ranks(model: StateCore) -> list[int]:
    require_dense(model.order, "The states of a model whose E is singular, or nearly so,")
    announce_dense(model.order, "Splitting a descriptor model", 20)
    assert model.E is not None
    if ranks := modular_pencil_ranks(model.E.entries, model.A.entries):
        return ranks
    raise singular_pencil()


@lru_cache(maxsize=4)
def _split_for_doubles(model: StateCore) -> Split:
    """Ranks in doubles are checked against exact ones.

    They may be lower: in a circuit, conductances that were meant to cancel leave 1e-16 of themselves, and that gives
    huge poles of either sign. Such poles are dropped. They may not be higher, which would be our own rounding.
    """
    assert model.E is not None
    poles = _ranks(model)[-1] if model.is_rational else _exact_split(model).slow.order
    if not (engine_for(model) is DENSE or looks_rounded(*model.named.values())):
        return _exact_split(model)
    may_drop, loose = looks_rounded(model.E, model.A), None
    can_be_exact = not may_drop and can_certify(model.order)
    for tolerance in _TOLERANCES[:1] if can_be_exact else _TOLERANCES:
        with suppress(ZeroDivisionError):
            split = split_pencil(model, RoundedElimination(tolerance))
            if split.slow.order == poles or (split.slow.order < poles and may_drop):
                split = replace(split, dropped_poles=poles - split.slow.order)
                if has_firm_poles(model, split, tolerance):
                    if can_be_exact and not has_accurate_gain(model, split):
                        break
                    return _with_sure_gains(model, split)
                loose = loose or (split if shadow(model, tolerance, split.slow.order, 0) else None)
    if can_be_exact:
        return _exact_split(model)
    if loose is None and not can_rescue(model.order):
        raise undecided(model.order)
    split = _exact_split(model) if loose is None else _with_sure_gains(model, loose)
    doubt = "The fastest poles of this model rest on the last digits of its entries, and may be rounding alone."
    return replace(split, doubts=(*split.doubts, doubt))


def _with_sure_gains(model: StateCore, split: Split) -> Split:
    """Zeros become exact. A gain that doubles do not resolve is computed exactly, or dropped with a doubt."""
    if not split.index:
        return split
    steps = split.index if split.dropped_poles else max(split.index, index_of(model))

    def gains_of(each: Split) -> Array:
        return _stacked(each.output_gains, steps)

    gains, moved = gains_of(split), movement(model, split, split.tolerance, gains_of)
    lost = is_noise(gains, moved)
    if split.dropped_poles:  # then exact arithmetic speaks of another model, and there is a warning already
        return with_gains(split, list(map(ExactMatrix, np.where(lost, 0.0, gains))))
    of_outputs, of_states = _exact_patterns(model, steps)
    if not looks_rounded(*model.named.values()):
        # The least error in a polynomial part grows without bound with the frequency.
        needs_more = of_outputs[1:].any() or (of_outputs & ~(moved < _ACCURATE * abs(gains))).any()
        if needs_more and can_certify(model.order):
            precise = _exact_split(model)
            return with_gains(replace(split, state_gains=precise.state_gains), precise.output_gains)
    if engine_for(model) is DENSE:
        state_gains = np.where(of_states, _stacked(split.state_gains, steps), 0.0)[: index_of(model)]
        split, kept = replace(split, state_gains=list(map(ExactMatrix, state_gains))), np.where(of_outputs, gains, 0.0)
        kept[lost] = 0.0
    else:
        split = _exact_split(model)
        kept = np.array([gain.entries for gain in split.output_gains])
        kept[lost[: len(kept)]] = ZERO
    split = with_gains(split, list(map(ExactMatrix, kept[: split.index])))
    if not (lost := lost & of_outputs).any():
        return split
    what = "polynomial part" if lost[1:].any() else "direct term"
    doubt = (
        f"The model has a {what} that double precision cannot tell from the rounding of its entries. It is taken "
        f"to be zero, with any impulses from it. {digits_advice(model.order, 'to keep it')}"
    )
    return replace(split, doubts=(doubt,))


def _stacked(gains: list[ExactMatrix], steps: int) -> Array:
    padded = np.zeros((steps, *gains[0].shape))
    padded[: len(gains)] = [DOUBLE.array(gain) for gain in gains[:steps]]
    return padded


def _exact_patterns(model: StateCore, steps: int) -> list[Array]:
    """Where the gains of the outputs, and those of the states, are not zero."""
    if model.is_rational:
        A, B, C, D, E = model.matrices
        assert E is not None
        return list(map(np.array, nonzero_gains(E, A, B, C, D, steps)))
    split = _exact_split(model)
    return [_stacked(gains, steps) != 0 for gains in (split.output_gains, split.state_gains)]


def dropped_poles_note(count: int) -> str:
    return (
        f"The model has {counted(count, 'pole')} only because sums of its entries fail to cancel in their last digits. "
        "Those sums are taken to be zero, and such poles to be infinite."
    )


def index_of(model: StateCore) -> int:
    if model.E is None:
        return 0
    if engine_for(model) is CERTIFIED or not model.is_rational:
        return _exact_split(model).index
    if goes_sparse(model) and not can_be_dense(model.order):
        return sparse_system(model).parts.index
    return 0 if is_clearly_invertible(model.E.sparse) else len(_ranks(model)) - 1
