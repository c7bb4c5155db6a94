"""A model's entries on a horizon, as signals."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy

from ...arithmetic import DOUBLE, EPSILON, EXACT, ONE, ZERO, Arithmetic, Array, Scalar, T
from ...arithmetic.calculus import constant_bits, require_finite, sampled
from ...arithmetic.scalars import exact, to_float, to_sympy
from ...errors import SymhaarError, shorten
from ...signals import Signal
from ...signals.base import Piece, Pieces
from ...signals.callables import Sampled
from ...signals.cutting import smooth_pieces
from ...signals.expression import Expression
from ...signals.features import around_features
from ...syntax import has_switches, replaced
from ...threads import lazy
from ..cores import Matrices, StateCore
from .calling import Caller
from .core import NAMES, VaryingCore

ONLY_DOUBLES = "A model with callables serves in double precision only. Give its entries as expressions in t."
_ROOT_BITS, _JUST_AFTER = 256, ONE / 2**100
_FEWEST_TIMES = 1000


class _Called(Sampled):
    """A callable, or the sums, products and quotients of callables and expressions that connections make."""

    def __init__(self, expression: Any, leaves: dict[Any, Sampled], t_end: Scalar, blur: float) -> None:
        """The callables get their times only to within `blur`."""
        super().__init__(expression, t_end)
        self.leaves, self.blur = leaves, blur

    @lazy
    def pieces(self) -> list[Piece]:
        def searched(piece: Piece) -> Iterator[Piece]:
            formulas = sympy.Add(*self._formulas(piece.function), evaluate=False)
            for part in around_features(piece._replace(function=formulas), self.t_end):
                yield part._replace(function=piece.function)

        return [part for piece in smooth_pieces(self.function, self.t_end, _ROOT_BITS) for part in searched(piece)]

    def _formulas(self, node: Any) -> list[Any]:
        """The largest parts that vary, and have no callable."""
        if node.free_symbols & self.leaves.keys():
            return [formula for part in node.args for formula in self._formulas(part)]
        return [node] * node.has(T)

    @property
    def is_searched(self) -> bool:
        return all(piece.is_searched for piece in self.pieces)

    def _origin(self, start: Scalar) -> Scalar:
        return start

    def sample(self, arithmetic: Arithmetic, function: Any, times: Array) -> Array:
        return self.sample_after(arithmetic, ZERO, function, times)

    def sample_after(self, arithmetic: Arithmetic, origin: Scalar, function: Any, offsets: Array) -> Array:
        times = to_float(origin) + offsets
        if self.variation:
            times = np.maximum(times * (1 - self.variation * EPSILON) - self.blur, times.min())

        def visit(node: Any) -> Any:
            if node in self.leaves:
                return self.leaves[node].sample(arithmetic, self.leaves[node].function, times)
            if not node.free_symbols & self.leaves.keys():
                return sampled(DOUBLE, node, origin, offsets, self.variation)
            return reduce(np.add if node.is_Add else np.multiply if node.is_Mul else np.power, map(visit, node.args))

        with np.errstate(all="ignore"):
            return require_finite(visit(function), times)

    def varied(self, variation: int) -> Pieces:
        return Pieces.varied(self, variation)


def has_narrow_features(signal: Signal) -> bool:
    """Of the expressions that share an entry with a callable."""
    return isinstance(signal, _Called) and any(len(piece.marks) for piece in signal.pieces)


class Entries:
    """[A B; C D] is `constant`, but for the `places` of each of the `signals`. A gain gets an idle state."""

    def __init__(self, model: VaryingCore, t_end: Scalar, arithmetic: Arithmetic) -> None:
        if model.calls:
            arithmetic.require_double(ONLY_DOUBLES)
        self.t_end, self.order = t_end, max(model.order, 1)
        n, caller = self.order, Caller()
        self.constant = EXACT.zeros(n + model.shape[0], n + model.shape[1])
        self._leaves = {dummy: Sampled(partial(caller.values, call), t_end) for dummy, call in model.calls}
        self._blur = EPSILON * max((abs(call.origin) for _, call in model.calls), default=0)
        if self._blur and self._blur * _FEWEST_TIMES > to_float(t_end):
            raise SymhaarError(
                "A callable gets its times as doubles, and those are too coarse for so short a span so far from 0. "
                "Count the time from a nearer origin, or give the entries as expressions in t."
            )
        places: dict[Any, list[tuple[int, int]]] = {}
        names: dict[Any, str] = {}
        for name, matrix, (top, left) in zip(NAMES, model.matrices, ((0, 0), (0, n), (n, 0), (n, n)), strict=True):
            for (i, j), entry in matrix.todok().items():
                if entry.has(T, *self._leaves) or has_switches(entry):
                    places.setdefault(entry, []).append((top + i, left + j))
                    names.setdefault(entry, f"{name}[{i}, {j}]")
                else:
                    self.constant[top + i, left + j] = exact(entry)
        self.places, self._names = list(places.values()), list(names.values())
        self.signals = [self._signal(entry, arithmetic) for entry in places]
        self.require_unchanged()

    def _signal(self, entry: Any, arithmetic: Arithmetic) -> Signal:
        if entry.has(*self._leaves):
            return _Called(entry, self._leaves, self.t_end, self._blur)
        return Expression(entry, self.t_end, arithmetic)

    def require_unchanged(self) -> None:
        for dummy, leaf in self._leaves.items():
            with _about(dummy.name):
                leaf.require_unchanged()

    def each(self, ask: Callable[[Signal], Any], rows: slice = slice(None)) -> list[Any]:
        """The answer of each signal that has a place in these rows, and None for the others."""
        wanted, answers = range(len(self.constant))[rows], []
        for signal, places, name in zip(self.signals, self.places, self._names, strict=True):
            with _about(name):
                answers.append(ask(signal) if any(i in wanted for i, _ in places) else None)
        return answers

    def filled(self, constant: Array, answers: Sequence[Any], shape: tuple[int, ...], top: int = 0) -> Array:
        """Matrices in the last two axes, from answers of the given shape. `constant` has the rows from `top` on."""
        matrices = np.broadcast_to(constant, shape + constant.shape[-2:]).copy()
        for places, answer in zip(self.places, answers, strict=True):
            for i, j in places:
                if 0 <= i - top < constant.shape[-2]:
                    matrices[..., i - top, j] = answer
        return matrices

    def measured(self, arithmetic: Arithmetic, ask: Callable[[Signal], Any], shape: tuple[int, ...]) -> Array:
        """[C D] alone."""
        rows = slice(self.order, None)
        return self.filled(arithmetic.array(self.constant[rows]), self.each(ask, rows), shape, self.order)


@contextmanager
def _about(name: str) -> Iterator[None]:
    """Signals call themselves inputs."""
    try:
        yield
    except SymhaarError as error:
        message = re.sub(r"\b([Tt]he) (?:piecewise )?input\b", rf"\1 entry {name}", str(error))
        message = re.sub(r",? (or|and) give (an array of cell values|noise as an array)", "", message)
        message = message.replace("Give it as an array.", "Shorten the horizon.")
        message = re.sub(r"Give the time as a number, .*", "Give those symbols values with G.subs().", message)
        raise type(error)(message) from error.__cause__


def frozen(model: VaryingCore, time: Scalar) -> StateCore:
    """The constant model with the coefficients of one time, exactly. At a switch they are those just after it."""
    caller, known = Caller(), {}
    for dummy, call in model.calls:
        with _about(dummy.name):
            leaf = Sampled(partial(caller.values, call), ONE)
            known[dummy] = to_sympy(exact(leaf.sample(DOUBLE, leaf.function, DOUBLE.array([time]))[0]))

    def value(entry: Any, name: str) -> Scalar:
        with _about(f"of {name}"):
            entry = replaced(entry.xreplace(known), T, to_sympy(time) + T)
            if has_switches(entry):
                entry = smooth_pieces(entry, _JUST_AFTER / 2 ** constant_bits(entry), _ROOT_BITS)[0].function
        try:
            return exact(replaced(entry, T, sympy.S.Zero), f"An entry of {name}")
        except SymhaarError as error:
            raise type(error)(f"{name} has no value at t = {shorten(to_sympy(time))}. {error}") from None

    A, B, C, D = (
        np.fromiter((value(entry, name) for entry in matrix), dtype=object).reshape(matrix.shape)
        for name, matrix in zip(NAMES, model.matrices, strict=True)
    )
    result: StateCore = StateCore.from_matrices(Matrices(A, B, C, D)).marked(labels=model.labels)
    return result
