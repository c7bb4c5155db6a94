"""The linear recurrence that every method here comes down to."""

import numpy as np

from ..arithmetic import Arithmetic, Array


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
    # A power can overflow where the states do not, if nothing excites an unstable mode.
    if doubled is None or (arithmetic.dtype is float and not np.isfinite(doubled).all()):
        states[:, :1] = start
        for k in range(steps):
            states[:, k + 1 : k + 2] = advanced(states[:, k : k + 1], forcing[:, k : k + 1])
        return states
    states[:, 0::2] = propagate(arithmetic, doubled, advanced(forcing[:, 0 : steps - 1 : 2], forcing[:, 1::2]), start)
    states[:, 1::2] = advanced(states[:, 0:steps:2], forcing[:, 0::2])
    return states
