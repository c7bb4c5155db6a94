"""A model's entries on a horizon, as signals."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy

from ...arithmetic import DOUBLE, EXACT, ONE, ZERO, Arithmetic, Array, Scalar, T
from ...arithmetic.calculus import require_finite, sampled
from ...arithmetic.scalars import exact, to_sympy
from ...errors import SymhaarError, shorten
from ...signals import Signal
from ...signals.base import Piece, Pieces
from ...signals.callables import Sampled
from ...signals.cutting import smooth_pieces
from ...signals.expression import Expression
from ...syntax import has_switches, replaced
from ...threads import lazy
from ..cores import Matrices, StateCore
from .calling import Caller
from .core import NAMES, VaryingCore

ONLY_DOUBLES = "A model with callables serves in double precision only. Give its entries as expressions in t."
_ROOT_BITS, _JUST_AFTER = 256, ONE / 2**100


class _Mixed(Sampled):
    """Sums, products and quotients of callables and of expressions, as connections make them."""

    def __init__(self, expression: Any, leaves: dict[Any, Sampled], t_end: Scalar) -> None:
        super().__init__(expression, t_end)
        self.leaves = leaves

    @lazy
    def pieces(self) -> list[Piece]:
        return smooth_pieces(self.function, self.t_end, _ROOT_BITS)

    def sample(self, arithmetic: Arithmetic, function: Any, times: Array) -> Array:
        def visit(node: Any) -> Any:
            if node in self.leaves:
                return self.leaves[node].sample(arithmetic, self.leaves[node].function, times)
            if not node.free_symbols & self.leaves.keys():
                return sampled(DOUBLE, node, ZERO, times, 0)
            return reduce(np.add if node.is_Add else np.multiply if node.is_Mul else np.power, map(visit, node.args))

        with np.errstate(all="ignore"):
            return require_finite(visit(function), times)

    def varied(self, variation: int) -> Pieces:
        return Pieces.varied(self, variation)


class Entries:
    """[A B; C D] is `constant`, but for the `places` of each of the `signals`. A gain gets an idle state."""

    def __init__(self, model: VaryingCore, t_end: Scalar, arithmetic: Arithmetic) -> None:
        if model.calls:
            arithmetic.require_double(ONLY_DOUBLES)
        self.t_end, self.order = t_end, max(model.order, 1)
        n, caller = self.order, Caller()
        self.constant = EXACT.zeros(n + model.shape[0], n + model.shape[1])
        self._leaves = {dummy: Sampled(partial(caller.values, call), t_end) for dummy, call in model.calls}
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
        if entry in self._leaves:
            return self._leaves[entry]
        if entry.has(*self._leaves):
            return _Mixed(entry, self._leaves, self.t_end)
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
                entry = smooth_pieces(entry, _JUST_AFTER, _ROOT_BITS)[0].function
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
