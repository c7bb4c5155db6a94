"""Series, parallel and feedback connection. Every state of the parts is kept."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, ClassVar, NoReturn, Protocol

import numpy as np

from ...arithmetic import EXACT, ONE, UNIT, ExactMatrix, Polynomial, Scalar
from ...arithmetic.linalg import is_singular
from ...arithmetic.scalars import exact
from ...errors import SymhaarError, counted, shorten
from . import channels, delayed, loop_algebra
from .conversion import Matrices, block_diagonal, joined
from .delayed import DelayCore, from_terms, with_delays
from .discrete import common_domain, converted, in_domain, is_gain, plain_of, worded_in
from .looped import LoopCore
from .ratio import Ratio, Terms, collect, multiply_terms
from .records import Core, Labels, StateCore, Tap, TransferCore
from .wiring import ILL_POSED, gain, state_space_loop


class OwnKind(Core):
    """A kind of model that has no rational form, and so connects and prints itself. The other part may be any core."""

    refusal: ClassVar[str]  # for every function that needs a rational model, with a way out

    def to_tf(self) -> NoReturn:
        raise SymhaarError(self.refusal)

    def to_ss(self) -> NoReturn:
        self.to_tf()

    def minimal(self) -> Core:
        self.to_tf()

    rational = taps = characteristic = fractions = property(to_tf)

    @property
    def states(self) -> int:
        return 0

    @property
    def is_scalar_formula(self) -> bool:
        return False

    @staticmethod
    @abstractmethod
    def in_series(second: Core, first: Core) -> Core: ...

    @staticmethod
    @abstractmethod
    def in_parallel(left: Core, right: Core) -> Core: ...

    @staticmethod
    @abstractmethod
    def in_loop(forward: Core, back: Core, sign: int) -> Core: ...

    @staticmethod
    @abstractmethod
    def side_by_side(parts: Sequence[Core]) -> Core: ...

    @abstractmethod
    def selected(self, outputs: Sequence[int], inputs: Sequence[int]) -> Core: ...

    def inverse(self) -> Core:
        return _inverse(self)

    @abstractmethod
    def lines(self, notation: Callable[..., str]) -> list[str]:
        """As text where the notation is `text`, and otherwise as LaTeX."""


class _Algebra(Protocol):
    def in_series(self, second: Core, first: Core) -> Core: ...

    def in_parallel(self, left: Core, right: Core) -> Core: ...

    def in_loop(self, forward: Core, back: Core, sign: int) -> Core: ...

    def side_by_side(self, parts: Sequence[Core]) -> Core: ...


def _algebra(*parts: Core) -> _Algebra | None:
    """What connects these, unless that is done here."""
    own = next((part for part in parts if isinstance(part, OwnKind)), None)
    return own or (loop_algebra if any(isinstance(part, LoopCore) for part in parts) else None)


def _connected(connect: Callable[..., Core], parts: Sequence[Core], inputs: Any, outputs: Any) -> Core:
    """`parts` come in the order of their states. `inputs` and `outputs` list the names that may serve, best first."""
    domain = common_domain(parts)
    with worded_in(domain):
        plain = connect(*map(plain_of, parts))
    result = in_domain(plain, domain)
    if not any(any(part.labels) for part in parts):
        return result.marked(labels=Labels())
    states = tuple(name for part in parts for name in part.labels.states or ("",) * part.order)
    outer = (
        next((each for each in own if len(each) == n), ())
        for own, n in zip((inputs, outputs), plain.shape[::-1], strict=True)
    )
    has_states = isinstance(plain, StateCore | OwnKind) and any(states) and len(states) == plain.states
    return result.marked(labels=Labels._make([*outer, states * has_states]))


def _is_factor(model: Core) -> bool:
    """A number without names only scales the signals, which keep theirs."""
    return model.shape == (1, 1) and is_gain(plain_of(model)) and not any(model.labels)


def multiply(second: Core, first: Core) -> Core:
    """The signal passes `first`, and then `second`. A scalar model acts on every channel."""
    inputs, outputs = (second if _is_factor(first) else first).labels, (first if _is_factor(second) else second).labels
    return _connected(_in_series, (first, second), [inputs.inputs], [outputs.outputs])


def _in_series(first: Core, second: Core) -> Core:
    for factor, model in ((first, second), (second, first)):
        if _is_factor(factor) and isinstance(model, StateCore) and model.A.is_sparse:
            return channels.scaled_sparsely(model, "B" if factor is first else "C", factor.to_ss().D.entries.item())
    second, first = _on_each_channel(second, first.shape[0]), _on_each_channel(first, second.shape[1])
    if second.shape[1] != first.shape[0]:
        raise SymhaarError(
            f"In series, a model with {counted(first.shape[0], 'output')} cannot feed one with "
            f"{counted(second.shape[1], 'input')}."
        )
    if algebra := _algebra(second, first):
        return algebra.in_series(second, first)
    if isinstance(second, DelayCore) or isinstance(first, DelayCore):
        return _in_series_with_delays(second, first)
    if isinstance(second, TransferCore) and isinstance(first, TransferCore):
        columns = list(zip(*first.grid, strict=True))
        return TransferCore(tuple(tuple(_inner(row, column) for column in columns) for row in second.grid))
    if channels.are_sparse([first, second]):
        return channels.linked_sparsely([first, second], *loop_algebra.series_links(second, first))
    f, g = first.to_ss().matrices, second.to_ss().matrices
    A = block_diagonal([f.A, g.A])
    A[len(f.A) :, : len(f.A)] = EXACT.matmul(g.B, f.C)
    B, C = np.vstack([f.B, EXACT.matmul(g.B, f.D)]), np.hstack([EXACT.matmul(g.D, f.C), g.C])
    return StateCore.from_matrices(Matrices(A, B, C, EXACT.matmul(g.D, f.D), channels.joint_E(f, g)))


def add(left: Core, right: Core) -> Core:
    inputs, outputs, _ = zip(left.labels, right.labels, strict=True)
    total: Core = _connected(_in_parallel, (left, right), inputs, outputs)
    return total.marked(is_one_plus=TransferCore.of(Ratio(UNIT)) in (left, right))


def _in_parallel(left: Core, right: Core) -> Core:
    if left.shape != right.shape:
        raise SymhaarError(
            f"In parallel, models need the same numbers of outputs and inputs, not {left.shape} and {right.shape}."
        )
    if algebra := _algebra(left, right):
        return algebra.in_parallel(left, right)
    if isinstance(left, DelayCore) or isinstance(right, DelayCore):
        return _in_parallel_with_delays(left, right)
    if isinstance(left, TransferCore) and isinstance(right, TransferCore):
        rows = zip(left.grid, right.grid, strict=True)
        return TransferCore(tuple(tuple(map(Ratio.__add__, upper, lower)) for upper, lower in rows))
    if channels.are_sparse([left, right]):
        return channels.linked_sparsely([left, right], *loop_algebra.parallel_links(left))
    f, g = left.to_ss().matrices, right.to_ss().matrices
    return StateCore.from_matrices(joined(EXACT, f, g)._replace(E=channels.joint_E(f, g)))


def divide(above: Core, below: Core) -> Core:
    kept = above.labels if _is_factor(below) else Labels()
    return _connected(_quotient, (above, below), [kept.inputs], [kept.outputs])


def _quotient(above: Core, below: Core) -> Core:
    outputs, inputs = below.shape
    if outputs != inputs:
        raise SymhaarError(f"A divisor must have as many outputs as inputs, and this one has {outputs} and {inputs}.")
    if isinstance(below, OwnKind):
        return multiply(above, below.inverse())
    if below.shape != (1, 1) or channels.are_sparse([below]):
        return multiply(above, _inverse(below))
    if not isinstance(below, DelayCore | LoopCore):
        ratio = below.to_tf().ratio
        return multiply(above, TransferCore.of(Ratio(ratio.den, ratio.num)))
    if above.shape == (1, 1):
        return loop_algebra.quotient(above, below)
    return multiply(above, loop_algebra.quotient(TransferCore.of(Ratio(UNIT)), below))


def _inverse(model: Core) -> Core:
    """That of G is the loop round the identity through G - I. Without an invertible D, the inputs become states."""
    inputs = model.shape[1]
    unit = StateCore.from_matrices(gain(EXACT.eye(inputs)))
    if isinstance(model, DelayCore | LoopCore) or not is_singular(model.to_ss().D.entries):
        try:
            inverse = _in_loop(unit, _in_parallel(model, negated(unit)), -1)
        except SymhaarError as error:
            if str(error) != ILL_POSED:
                raise
            raise SymhaarError(
                "A divisor with delays and several channels needs an invertible direct term. Divide by its G.pade(n)."
            ) from None
    else:
        inverse = channels.inverse_with_E(model.to_ss())
    return inverse.to_tf() if isinstance(model, TransferCore) else inverse


def close_loop(forward: Core, back: Core, sign: int) -> Core:
    """y = G u, with u = r + sign H y."""
    if not isinstance(sign, int | float | np.integer) or sign not in (-1, 1):
        raise SymhaarError(f"The sign of the feedback must be -1 or 1, not {shorten(repr(sign))}.")
    inputs, outputs, _ = forward.labels
    return _connected(lambda G, H: _in_loop(G, H, sign), (forward, back), [inputs], [outputs])


def _in_loop(forward: Core, back: Core, sign: int) -> Core:
    back = _on_each_channel(back, forward.shape[0])
    if back.shape != forward.shape[::-1]:
        raise SymhaarError(
            f"The feedback path needs {counted(forward.shape[0], 'input')} and {counted(forward.shape[1], 'output')}, "
            f"but it has {back.shape[1]} and {back.shape[0]}."
        )
    if algebra := _algebra(forward, back):
        return algebra.in_loop(forward, back, sign)
    if isinstance(forward, DelayCore) or isinstance(back, DelayCore):
        return loop_algebra.in_loop(forward, back, sign)
    if channels.are_sparse([forward, back]):
        try:
            return channels.linked_sparsely([forward, back], *loop_algebra.loop_links(forward, sign))
        except ZeroDivisionError:
            raise SymhaarError(ILL_POSED) from None
    if not isinstance(forward, TransferCore) or not isinstance(back, TransferCore):
        return state_space_loop(forward.to_ss().matrices, back.to_ss().matrices, sign)
    if forward.shape != (1, 1):
        return state_space_loop(forward.to_ss().matrices, back.to_ss().matrices, sign).to_tf()
    g, h = forward.ratio, back.ratio
    den = g.den * h.den - (g.num * h.num).scaled(exact(sign))
    if not den:
        raise SymhaarError(ILL_POSED)
    return TransferCore.of(Ratio(g.num * h.den, den))


def _inner(row: tuple[Ratio, ...], column: tuple[Ratio, ...]) -> Ratio:
    products = list(map(Ratio.__mul__, row, column))
    return reduce(Ratio.sum_over_least_denominator, [ratio for ratio in products if ratio.num] or products[:1])


def _on_each_channel(system: Core, count: int) -> Core:
    """A scalar model as a diagonal one; any other as it is."""
    return system if system.shape != (1, 1) or count == 1 else _side_by_side([system] * count)


def _side_by_side(parts: Sequence[Core]) -> Core:
    """Models with or without delays, each with its own inputs and outputs."""
    if algebra := _algebra(*parts):
        return algebra.side_by_side(parts)
    if not any(isinstance(part, DelayCore) for part in parts):
        return channels.diagonal(parts)
    starts = np.cumsum([0, *(part.shape[1] for part in parts)]).tolist()
    taps = [Tap(start + k, delay) for start, part in zip(starts, parts, strict=False) for k, delay in part.taps]
    return with_delays(channels.diagonal([part.rational for part in parts]), taps, starts[-1])


def _terms(system: Core) -> Terms:
    stacked, taps = system.rational, system.taps
    return {tap.delay: ratio for tap, ratio in zip(taps, stacked.to_tf().grid[0], strict=True)}


def _in_series_with_delays(second: Core, first: Core) -> Core:
    """Each delay of the second model takes its own copy of the first."""
    if second.is_scalar_formula and first.is_scalar_formula:
        return from_terms(multiply_terms(_terms(second), _terms(first)))
    (outer, outer_taps), (inner, inner_taps) = (second.rational, second.taps), (first.rational, first.taps)
    delays = list(dict.fromkeys(delay for _, delay in outer_taps))
    fed = [[delays.index(delay) * inner.shape[0] + number] for number, delay in outer_taps]
    stacked = multiply(outer, channels.summed_outputs(channels.diagonal([inner] * len(delays)), fed))
    taps = [Tap(number, late + delay) for late in delays for number, delay in inner_taps]
    return with_delays(stacked, taps, first.shape[1])


def _in_parallel_with_delays(left: Core, right: Core) -> Core:
    if left.is_scalar_formula and right.is_scalar_formula:
        return from_terms(collect([*_terms(left).items(), *_terms(right).items()], Ratio.sum_over_least_denominator))
    (upper, upper_taps), (lower, lower_taps), (outputs, inputs) = (
        (left.rational, left.taps),
        (right.rational, right.taps),
        left.shape,
    )
    stacked = channels.summed_outputs(channels.diagonal([upper, lower]), [[k, outputs + k] for k in range(outputs)])
    return with_delays(stacked, [*upper_taps, *lower_taps], inputs)


def selected(model: Core, outputs: Sequence[int], inputs: Sequence[int]) -> Core:
    """Some channels. A state-space model keeps all of its states."""
    kind: Any = type(model) if isinstance(model, OwnKind) else _algebra(model) or delayed
    result = converted(model, lambda plain: kind.selected(plain, outputs, inputs))
    sides = (
        tuple(own[k] for k in kept) if own else () for own, kept in zip(model.labels, (inputs, outputs), strict=False)
    )
    return result.marked(labels=Labels._make([*sides, model.labels.states]))


def negated(model: Core) -> Core:
    if isinstance(model, StateCore):  # a product with -1 would turn the doubles of A into fractions
        return replace(model, C=ExactMatrix(-model.C.entries), D=ExactMatrix(-model.D.entries))
    return multiply(TransferCore.of(Ratio(-UNIT)), model)


def pade(model: Core, order: int) -> Core:
    """With each delay replaced by its Pade fraction."""
    return without_delays(model, lambda delay: _pade(exact(delay), order))


def without_delays(model: Core, fraction_of: Callable[[Any], TransferCore]) -> Core:
    if isinstance(model, LoopCore):
        return loop_algebra.rational(model, fraction_of)
    fractions = channels.diagonal([fraction_of(tap.delay) for tap in model.taps])
    groups = [[k for k, tap in enumerate(model.taps) if tap.input == number] for number in range(model.shape[1])]
    if model.is_scalar_formula:  # each fraction keeps its states, even where it shares a pole with the model
        row, late = model.rational.to_tf().grid[0], fractions.to_tf().grid
        total = reduce(Ratio.__add__, (Ratio(ratio.num) * late[k][k] for k, ratio in enumerate(row)))
        return TransferCore.of(Ratio(total.num, total.den * row[0].den))
    return channels.summed_inputs(multiply(model.rational, fractions), groups)


def _pade(delay: Scalar, order: int) -> TransferCore:
    den = Polynomial(ONE * math.comb(order, k) / math.perm(2 * order, k) for k in range(order + 1))
    den = den.of(Polynomial([0, delay]))
    return TransferCore.of(Ratio(den.of(Polynomial([0, -1])), den))
