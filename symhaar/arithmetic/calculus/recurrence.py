"""The linear recurrence that every method here comes down to."""

import numpy as np

from ..base import Arithmetic, Array
from ..double import DOUBLE

_LARGEST_SAFE_TERMS = 16
_BLOCK = 16


class Recurrence:
    """x_{k+1} = x_k + growth x_k + gain u_k, for the columns u_k of `inputs`.

    In doubles, a long one is cut into blocks. Only the blocks' first states are kept, and whatever is read from the
    steps is then one matrix product with those states and the inputs.
    """

    def __init__(self, arithmetic: Arithmetic, growth: Array, gain: Array, inputs: Array, start: Array) -> None:
        self.arithmetic, self.steps = arithmetic, inputs.shape[1]
        (size, count), self.changes = gain.shape, []
        if arithmetic is DOUBLE and count <= _BLOCK and self.steps >= 4 * _BLOCK * (size + count * _BLOCK):
            self.changes = _changes_within_a_block(growth, gain)
        if self.changes:
            growth, gain = np.hsplit(self.changes.pop(), [size])
            padded = np.pad(inputs, [(0, 0), (0, -self.steps % _BLOCK)]) if self.steps % _BLOCK else inputs
            inputs = padded.reshape(count, -1, _BLOCK).transpose(0, 2, 1).reshape(count * _BLOCK, -1)
        states = propagate(arithmetic, growth, arithmetic.matmul(gain, inputs), start)
        self.table = np.vstack([states[:, :-1], inputs])

    def read(self, weights: Array) -> Array:
        """`weights` times (x_k, u_k), with one column for each step."""
        if not self.changes:
            return self.arithmetic.matmul(weights, self.table)
        size = len(self.changes[0])
        lifted = np.stack([weights[:, :size] @ change for change in self.changes], axis=2)
        lifted[:, :size] += weights[:, :size, None]
        for step in range(_BLOCK):
            lifted[:, size + step :: _BLOCK, step] += weights[:, size:]
        result = np.empty((len(weights), self.table.shape[1], _BLOCK))
        for row, matrix in zip(result, lifted, strict=True):
            np.matmul(self.table.T, matrix, out=row)
        return result.reshape(len(weights), self.table.shape[1] * _BLOCK)[:, : self.steps]


def _changes_within_a_block(growth: Array, gain: Array) -> list[Array]:
    """For each j up to the block's length, x_j - x_0 in terms of x_0 and the inputs. Empty if that is not safe."""
    size = len(growth)
    changes = [np.zeros((size, size + gain.shape[1] * _BLOCK))]
    for step in range(_BLOCK):
        change = changes[-1] + growth @ changes[-1]
        change[:, :size] += growth
        change[:, size + step :: _BLOCK] += gain
        if _is_unsafe(change[:, :size]):
            return []
        changes.append(change)
    return changes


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
