"""Large sparse models, in doubles: one factorisation serves every step."""

from collections.abc import Callable
from typing import Any

from ...arithmetic import Array
from ...errors import LimitError, shorten


def factorised(matrix: Any) -> Callable[[Array], Array]:
    """A function that solves with the matrix. Raises ZeroDivisionError if that is singular."""
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix.tocsc()).solve
    except (RuntimeError, MemoryError, SystemError) as error:
        if "singular" in str(error):
            raise ZeroDivisionError from None
        raise LimitError(
            f"SuperLU could not factorise this model of {matrix.shape[0]:,} unknowns: {shorten(error) or 'no memory'}."
        ) from None
