"""The linear recurrence that every method here comes down to."""

import numpy as np

from ..arithmetic import DOUBLE, Arithmetic, Array

_LARGEST_SAFE_TERMS = 16


def propagate(arithmetic: Arithmetic, growth: Array, forcing: Array, start: Array) -> Array:
    """The columns x_0 = start, ..., x_w of x_{k+1} = x_k + growth x_k + forcing_k.

    Steps are paired, and the recurrence of the pairs is solved in the same way: linear work, in a few large matrix
    products. `growth` is kept apart from the identity, which on short steps would swallow its digits.
    """
    steps = forcing.shape[1]
    states = np.empty((len(start), steps + 1), dtype=arithmetic.dtype)

    def advanced(before: Array, force: Array) -> Array:
        return before + (arithmetic.matmul(growth, before) + force)

    doubled = advanced(growth, growth) if steps > 2 else None
    if doubled is None or (arithmetic is DOUBLE and _is_unsafe(doubled)):
        states[:, :1] = start
        for k in range(steps):
            states[:, k + 1 : k + 2] = advanced(states[:, k : k + 1], forcing[:, k : k + 1])
        return states
    states[:, 0::2] = propagate(arithmetic, doubled, advanced(forcing[:, 0 : steps - 1 : 2], forcing[:, 1::2]), start)
    states[:, 1::2] = advanced(states[:, 0:steps:2], forcing[:, 0::2])
    return states


def _is_unsafe(growth: Array) -> bool:
    """Whether single steps must take over from this power.

    Powers of a companion matrix swell and cancel, and those of an unstable one overflow even if nothing excites it.
    The terms on the diagonal of the square show both, whatever the units of the states.
    """
    return not abs(growth * growth.T).sum(axis=1).max(initial=0) <= _LARGEST_SAFE_TERMS
