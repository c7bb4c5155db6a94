"""A rational model with delay channels, and the connections of such models, under which they are closed."""

from collections.abc import Sequence
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...arithmetic import EXACT, ONE, Array, Polynomial
from ...arithmetic.engines import require_exact_size
from ...arithmetic.linalg import characteristic_polynomial
from ...arithmetic.scalars import exact
from ...errors import SymhaarError
from . import channels
from .conversion import Matrices, block_diagonal, transfer_matrix
from .quasi import Quasi
from .records import StateCore

ILL_POSED = "The loop is ill-posed: 1 + G H is singular, so the signals in it are not determined."


class Wired(NamedTuple):
    """`open` goes from [u; w] to [y; z], and channel k makes w_k(t) = z_k(t - lags[k])."""

    open: StateCore
    lags: tuple[Any, ...]

    @property
    def shape(self) -> tuple[int, int]:
        return self.open.shape[0] - len(self.lags), self.open.shape[1] - len(self.lags)

    @property
    def explicit(self) -> Matrices:
        if self.open.has_singular_E:
            raise SymhaarError(
                "A part of this loop with delays is improper, or has a singular E, and that is not supported here. "
                "Give each derivative a lag, as in s/(1 + s/1000), or use G.pade(n). If the part is proper, build the "
                "loop from its G.minimal(), which has no E."
            )
        return self.open.explicit


def state_space_loop(g: Matrices, h: Matrices, sign: int) -> StateCore:
    outputs, inputs = g.D.shape
    back_C, back_D = h.C * exact(sign), h.D * exact(sign)
    try:
        # u and y in terms of [state of G; state of H; r]
        u = EXACT.solve(
            EXACT.eye(inputs) - EXACT.matmul(back_D, g.D),
            np.hstack([EXACT.matmul(back_D, g.C), back_C, EXACT.eye(inputs)]),
        )
    except ZeroDivisionError:
        raise SymhaarError(ILL_POSED) from None
    y = np.hstack([g.C, EXACT.zeros(outputs, len(h.A) + inputs)]) + EXACT.matmul(g.D, u)
    driven = np.vstack([EXACT.matmul(g.B, u), EXACT.matmul(h.B, y)])
    n = len(driven)
    A = block_diagonal([g.A, h.A]) + driven[:, :n]
    return StateCore.from_matrices(Matrices(A, driven[:, n:], y[:, :n], y[:, n:], channels.joint_E(g, h)))


def gain(matrix: Array) -> Matrices:
    return Matrices(EXACT.zeros(0, 0), EXACT.zeros(0, matrix.shape[1]), EXACT.zeros(len(matrix), 0), matrix)


def _between(model: StateCore, outputs: Array, inputs: Array) -> StateCore:
    A, B, C, D, E = model.matrices
    matmul = EXACT.matmul
    return StateCore.from_matrices(Matrices(A, matmul(B, inputs), matmul(outputs, C), matmul(outputs, D, inputs), E))


def wired(parts: Sequence[Wired], inputs: Array, outputs: Array, links: Array | None = None) -> Wired:
    """With u and y those of all parts: u = links y + inputs r, and the result goes from r to outputs y."""
    lags = tuple(lag for part in parts for lag in part.lags)

    def own_first(side: int) -> Array:
        is_channel = [k >= part.shape[side] for part in parts for k in range(part.open.shape[side])]
        return np.asarray(EXACT.eye(len(is_channel))[np.argsort(is_channel, kind="stable")])

    joint = _between(channels.diagonal([part.open for part in parts]).to_ss(), own_first(0), own_first(1).T)
    if links is not None:
        joint = state_space_loop(joint.matrices, gain(block_diagonal([links, EXACT.zeros(len(lags), len(lags))])), 1)
    return Wired(_between(joint, *(block_diagonal([M, EXACT.eye(len(lags))]) for M in (outputs, inputs))), lags)


def closed(model: Wired, through: Matrices, chosen: Sequence[int]) -> Wired:
    """With a rational model in place of the chosen channels."""
    (outputs, inputs), kept = model.shape, [k for k in range(len(model.lags)) if k not in chosen]
    rows, columns = map(EXACT.eye, model.open.shape)
    z, w = rows[[outputs + k for k in chosen]], columns[:, [inputs + k for k in chosen]]
    loop = state_space_loop(model.open.matrices, _between(StateCore.from_matrices(through), w, z).matrices, 1)
    left, right = ([*range(count), *(count + k for k in kept)] for count in model.shape)
    return Wired(_between(loop, rows[left], columns[:, right]), tuple(model.lags[k] for k in kept))


def expanded(model: Wired, with_entries: bool) -> list[Quasi]:
    """The characteristic function, and the numerators over it. They are polynomials in the delays' factors.

    So they follow from the rational models that have numbers in place of those factors, by interpolation.
    """
    (outputs, inputs), (A, B, C, D, _), delays = model.shape, model.explicit, list(dict.fromkeys(model.lags))
    require_exact_size(len(A))
    sizes = [model.lags.count(delay) + 1 for delay in delays]
    limits.require(prod(sizes), limits.LOOP_TERMS, "The terms that the delays of this loop may give")
    through = D[outputs:, inputs:]

    def polynomials(factors: Sequence[Any]) -> list[list[Any]]:
        scale = np.array([factors[delays.index(lag)] for lag in model.lags], dtype=object)[:, None]
        w = EXACT.solve(EXACT.eye(len(scale)) - scale * through, scale * np.hstack([C[outputs:], D[outputs:, :inputs]]))
        top = np.hstack([A, B[:, :inputs]]) + EXACT.matmul(B[:, inputs:], w)
        bottom = np.hstack([C[:outputs], D[:outputs, :inputs]]) + EXACT.matmul(D[:outputs, inputs:], w)
        den, determinant = characteristic_polynomial(top[:, : len(A)]), characteristic_polynomial(scale * through)(ONE)
        grid = (
            transfer_matrix(Matrices(*np.hsplit(top, [len(A)]), *np.hsplit(bottom, [len(A)]))) if with_entries else ()
        )
        found = [den, *(ratio.numerator_over(den) for row in grid for ratio in row)]
        return [[each[k] * determinant for k in range(len(A) + 1)] for each in found]

    for divisor in (1, 101, 10007):
        nodes = [[ONE * k / divisor for k in range(size)] for size in sizes]
        try:
            values = np.array([polynomials(factors) for factors in product(*nodes)], dtype=object)
            break
        except ZeroDivisionError:  # these factors make an algebraic loop singular
            continue
    else:
        raise SymhaarError(ILL_POSED)
    values = values.reshape(*sizes, *values.shape[1:])
    for axis, own in enumerate(nodes):
        front = np.moveaxis(values, axis, 0)
        powers = np.array([[node**k if k else ONE for k in range(len(own))] for node in own], dtype=object)
        values = np.moveaxis(EXACT.solve(powers, front.reshape(len(own), -1)).reshape(front.shape), 0, axis)
    totals = {each: sum(k * delay for k, delay in zip(each, delays, strict=True)) for each in np.ndindex(*sizes)}
    return [
        Quasi.of((total, Polynomial(values[each][k])) for each, total in totals.items())
        for k in range(values.shape[-2])
    ]
