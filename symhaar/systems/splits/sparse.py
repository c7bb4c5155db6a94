"""The split of a large sparse descriptor model: by elimination where few states are left, and else left implicit."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from ...arithmetic import DOUBLE, Array, ExactMatrix
from ...arithmetic.sparse import Elimination
from ..cores import StateCore
from ..sparse import SparseSystem
from .pencil import Split, whole

_TOLERANCE = 1e-13  # only marks the split as one in doubles


def is_eliminated(split: Split) -> bool:
    return split.to_slow is not None and split.to_slow.is_sparse


def sparse_split(system: SparseSystem) -> Split:
    if not system.parts.index:
        return whole(system.model)
    return _eliminated(system) if system.has_few_slow_states else _implicit(system)


class _Nilpotent(NamedTuple):
    """As much of a matrix as a product in doubles needs."""

    system: SparseSystem | None  # None for the zero matrix

    @property
    def floats(self) -> "_Nilpotent":
        return self

    def __matmul__(self, states: Array) -> Array:
        return -self.system.impulsive_part(states) if self.system else 0 * states

    def __abs__(self) -> "_Nilpotent":
        """A product asks for this to tell its rounding, which is gone already."""
        return _Nilpotent(None)


def _implicit(system: SparseSystem) -> Split:
    gains = [ExactMatrix(system.columns[:, None] * gain) for gain in system.parts.expanded(system.B)[1:]]
    nilpotent = cast(ExactMatrix, _Nilpotent(system))
    return Split(
        system.slow_model, list(map(ExactMatrix, system.output_gains)), gains, nilpotent=nilpotent, implicit=system
    )


def _eliminated(system: SparseSystem) -> Split:
    from scipy.sparse import diags_array

    if "_eliminated" in (known := vars(system)):
        return replace(known["_eliminated"])
    parts, pencil = system.parts, system.pencil
    assert isinstance(parts, Elimination)
    states, implicit = parts.completed(np.eye(int(parts.columns.sum()))), _implicit(system)
    matrices: tuple[Array, ...] = (
        pencil.A[parts.rows] @ states,
        parts.driving(system.B)[parts.rows],
        system.sparse_C @ states,
        DOUBLE.array(implicit.slow.D),
        pencil.E[parts.rows][:, parts.columns].toarray(),
    )
    known["_eliminated"] = split = replace(
        implicit,
        slow=StateCore(*map(ExactMatrix, matrices)),
        embedding=ExactMatrix(system.columns[:, None] * states),
        to_slow=ExactMatrix(diags_array(1 / system.columns).tocsr()[parts.columns]),
        tolerance=_TOLERANCE,
        implicit=None,
    )
    return split
