"""Connections that put a delay in a loop, or that have such a model for a part. Scalar formulas stay formulas."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from ...arithmetic import EXACT, UNIT, Array, Polynomial
from ...arithmetic.scalars import exact
from ...errors import SymhaarError
from . import channels
from .conversion import block_diagonal
from .looped import LoopCore, as_wired, from_quotient, from_wired
from .quasi import Quasi
from .ratio import Ratio
from .records import Core, TransferCore
from .wiring import ILL_POSED, closed, wired


def _formulas(*models: Core) -> list[Quasi]:
    """The numerator and the denominator of each, if all have them."""
    is_written = all(model.is_scalar_formula for model in models)
    return [part for model in models for part in model.quotients[0][0]] if is_written else []


def _joined(parts: Sequence[Core], inputs: np.ndarray, outputs: np.ndarray, links: np.ndarray | None = None) -> Core:
    return from_wired(wired(list(map(as_wired, parts)), inputs, outputs, links))


def in_series(second: Core, first: Core) -> Core:
    if found := _formulas(second, first):
        return from_quotient(found[0] * found[2], found[1] * found[3])
    return _joined([first, second], *series_links(second, first))


def series_links(second: Core, first: Core) -> tuple[Array, Array, Array]:
    """The inputs, outputs and links that `wired` takes."""
    (middle, inputs), outputs = first.shape, second.shape[0]
    links = block_diagonal([EXACT.zeros(inputs, 0), EXACT.eye(middle), EXACT.zeros(0, outputs)])
    return EXACT.eye(inputs + middle)[:, :inputs], EXACT.eye(middle + outputs)[middle:], links


def in_parallel(left: Core, right: Core) -> Core:
    if found := _formulas(left, right):
        return from_quotient(found[0] * found[3] + found[2] * found[1], found[1] * found[3])
    return _joined([left, right], *parallel_links(left))


def parallel_links(model: Core) -> tuple[Array, Array]:
    outputs, inputs = map(EXACT.eye, model.shape)
    return np.vstack([inputs, inputs]), np.hstack([outputs, outputs])


def in_loop(forward: Core, back: Core, sign: int) -> Core:
    if found := _formulas(forward, back):
        through = found[0] * found[2]
        den = found[1] * found[3] + (through if sign == -1 else -through)
        if 0 not in den.terms:
            raise SymhaarError(ILL_POSED)
        return from_quotient(found[0] * found[3], den)
    return _joined([forward, back], *loop_links(forward, sign))


def loop_links(forward: Core, sign: int) -> tuple[Array, Array, Array]:
    outputs, inputs = forward.shape
    links, units = EXACT.zeros(inputs + outputs, outputs + inputs), EXACT.eye(inputs + outputs)
    links[:inputs, outputs:], links[inputs:, :outputs] = EXACT.eye(inputs) * exact(sign), EXACT.eye(outputs)
    return units[:, :inputs], units[:outputs], links


def quotient(above: Core, below: Core) -> Core:
    """Of scalar models, in one step, since the divisor alone may begin later than it can be inverted."""
    ((a, b),), ((c, d),) = above.quotients[0], below.quotients[0]
    return from_quotient(a * d, b * c)


def side_by_side(parts: Sequence[Core]) -> Core:
    outputs, inputs = (EXACT.eye(sum(part.shape[side] for part in parts)) for side in (0, 1))
    return _joined(parts, inputs, outputs)


def from_entries(rows: Sequence[Sequence[Core]]) -> Core:
    if len(rows) == len(rows[0]) == 1:
        return rows[0][0]
    inputs, outputs = np.vstack([EXACT.eye(len(rows[0]))] * len(rows)), np.repeat(EXACT.eye(len(rows)), len(rows[0]), 1)
    return _joined([entry for row in rows for entry in row], inputs, outputs)


def selected(model: Core, outputs: Sequence[int], inputs: Sequence[int]) -> Core:
    if model.is_scalar_formula and len(outputs) == len(inputs) == 1:
        return model
    return _joined([model], EXACT.eye(model.shape[1])[:, list(inputs)], EXACT.eye(model.shape[0])[list(outputs)])


def rational(model: LoopCore, fraction_of: Callable[[object], TransferCore]) -> Core:
    """With a rational model in place of each delay."""
    if not model.written:
        lags = model.wired.lags
        fractions = channels.diagonal([fraction_of(lag).to_ss() for lag in lags]).to_ss()
        return closed(model.wired, fractions.matrices, range(len(lags))).open
    ratios = {delay: fraction_of(delay).ratio for delay in model.delays}
    common = reduce(Polynomial.__mul__, (ratio.den for ratio in ratios.values()), UNIT)
    num, den = (
        sum((p * ratios[delay].numerator_over(common) for delay, p in each.terms.items()), Polynomial())
        for each in model.written
    )
    return TransferCore.of(Ratio(num, den))
