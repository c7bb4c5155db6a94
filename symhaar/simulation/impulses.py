"""Jumps and impulses: what an inconsistent x0, or a jump of the input, does to the nilpotent part."""

from functools import partial
from typing import Any

import numpy as np

from ..arithmetic import DOUBLE, EXACT, ZERO, Array, ExactMatrix
from ..arithmetic.engines import can_certify
from ..systems.splits import Split, split_model
from ..systems.splits.shadows import is_noise, looks_rounded, movement
from .problem import Problem


def initial_jump(problem: Problem) -> Array:
    """x(0+) - x0, as a column in the problem's algebra."""
    algebra, split = problem.algebra, problem.split
    arithmetic, x0 = algebra.arithmetic, algebra.arithmetic.array(problem.x0)
    if split.embedding is None:
        return arithmetic.zeros(len(x0), 1)
    # One product, so that in doubles a start that is consistent to rounding has no jump.
    columns, weights = [arithmetic.array(split.embedding), -x0], [problem.slow_start(arithmetic), arithmetic.eye(1)]
    for column, signal in problem.direct_terms(split.state_gains):
        columns.append(arithmetic.array(column))
        weights.append(arithmetic.array([[signal.at(EXACT, ZERO)]]))
    return algebra.product(np.hstack(columns), np.vstack(weights))


def initial_impulses(problem: Problem) -> list[Array]:
    """The outputs' weights of delta, delta', ... at t = 0, up to the last that is not zero."""
    arithmetic, split = problem.algebra.arithmetic, problem.split
    if problem.impulse is not None:
        return _trimmed([arithmetic.array(gain.column(problem.impulse)) for gain in split.output_gains])
    if split.index < 2:
        return []
    if not split.tolerance or problem.x0.is_zero():
        return _trimmed(list(_weights(problem, split)))
    if can_certify(problem.model.order) and not looks_rounded(problem.x0, *problem.model.named.values()):
        exactly = problem._replace(arithmetic=EXACT, split=split_model(problem.model, EXACT))
        return list(map(DOUBLE.array, initial_impulses(exactly)))
    weights = _weights(problem, split)
    weights[is_noise(weights, movement(problem.model, split, split.tolerance, partial(_weights, problem)))] = 0.0
    return _trimmed(list(weights))


def _weights(problem: Problem, split: Split) -> Array:
    """The input acts through the outputs' gains, whose zeros are sure, and not through the jump of the state."""
    algebra, weights = problem.algebra, []
    arithmetic, state = algebra.arithmetic, algebra.arithmetic.array(problem.x0)
    for order in range(1, problem.split.index):
        state = algebra.product(arithmetic.array(split.nilpotent), state)
        columns, values = [-algebra.product(arithmetic.array(problem.model.C), state)], [arithmetic.eye(1)]
        for column, signal in problem.direct_terms(split.output_gains[order:]):
            columns.append(arithmetic.array(column))
            values.append(arithmetic.array([[signal.at(EXACT, ZERO)]]))
        weights.append(algebra.product(np.hstack(columns), np.vstack(values)))
    return np.array(weights)


def later_impulses(problem: Problem) -> dict[Any, list[Array]]:
    """As `initial_impulses`, for each fraction of the horizon, in SymPy, at which a jump of the input causes any."""
    arithmetic, gains = problem.algebra.arithmetic, problem.split.output_gains
    found: dict[Any, list[Array]] = {}
    for order in range(len(gains) - 1):
        # A jump of u^(j) puts the derivative `order` of delta into u^(j + order + 1).
        for column, signal in problem.direct_terms(gains[order + 1 :]):
            for fraction, height in signal.jumps():
                weights = found.setdefault(
                    EXACT.export_number(fraction), [arithmetic.zeros(*column.shape)] * len(gains)
                )
                weights[order] = weights[order] + arithmetic.array(column) * arithmetic.number(height)
    return {fraction: kept for fraction in sorted(found) if (kept := _trimmed(found[fraction]))}


def meets_a_jump(problem: Problem, gains: list[ExactMatrix]) -> bool:
    """Whether some gain differentiates a jump of the input."""
    signals = (signal for order in range(1, len(gains)) for _, signal in problem.direct_terms(gains[order:]))
    return any(next(signal.jumps(), None) for signal in signals)


def has_entries(column: Array) -> bool:
    return not ExactMatrix(column).is_zero()


def _trimmed(weights: list[Array]) -> list[Array]:
    while weights and not has_entries(weights[-1]):
        weights = weights[:-1]
    return weights
