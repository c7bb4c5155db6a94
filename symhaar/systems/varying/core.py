"""x' = A(t) x + B(t) u, y = C(t) x + D(t) u, and its algebra."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ...arithmetic import Scalar, T, text
from ...arithmetic.scalars import names_of, to_float, to_sympy
from ...errors import SymhaarError, shorten
from ...syntax import MOD, replaced, with_variable
from ...threads import lazy
from .. import display
from ..cores import Core, DelayCore, LoopCore, OwnKind
from ..cores.records import refuse_variable
from ..cores.wiring import ILL_POSED
from .calling import Call
from .writing import as_sympy, as_text

NAMES = "ABCD"
_MOST_TERMS = 300


@dataclass(frozen=True)
class VaryingCore(OwnKind):
    """The matrices are SymPy's, in T and with switches. A dummy symbol stands for each of the `calls`."""

    A: Any
    B: Any
    C: Any
    D: Any
    calls: tuple[tuple[Any, Call], ...] = ()
    refusal = (
        "This needs constant coefficients, and the model is a time-varying one. Freeze it at a time with "
        "G.subs(t=0), or on the command line with --set t=0."
    )

    def __post_init__(self) -> None:
        refuse_variable(self.symbols)

    @staticmethod
    def of(matrices: Sequence[Any], *sources: VaryingCore) -> VaryingCore:
        """With those callables of the sources that are still in use."""
        A, B, C, D = map(sympy.ImmutableMatrix, matrices)
        used = set().union(*(matrix.free_symbols for matrix in (A, B, C, D)))
        calls = {dummy: call for source in sources for dummy, call in source.calls if dummy in used}
        return VaryingCore(A, B, C, D, tuple(calls.items()))

    @property
    def matrices(self) -> tuple[Any, Any, Any, Any]:
        return self.A, self.B, self.C, self.D

    @lazy
    def shape(self) -> tuple[int, int]:
        return self.D.rows, self.D.cols

    @property
    def order(self) -> int:
        return int(self.A.rows)

    @property
    def states(self) -> int:
        return self.order

    @lazy
    def symbols(self) -> set[Any]:
        return set().union(*(matrix.free_symbols for matrix in self.matrices)) - {T, *dict(self.calls)}

    def mapped(self, change: Callable[[Any], Any]) -> list[Any]:
        return [matrix.applyfunc(change) for matrix in self.matrices]

    def substituted(self, values: Mapping[str, Scalar]) -> VaryingCore:
        """All at once. A value may be an expression in t."""
        places = {symbol: sympy.Dummy() for symbol in self.symbols if symbol.name in values}

        def change(entry: Any) -> Any:
            entry = entry.xreplace(places)
            for symbol, place in places.items():
                entry = replaced(entry, place, with_variable(to_sympy(values[symbol.name]), T))
            return checked(entry, "the model")

        return VaryingCore.of(self.mapped(change), self)

    def retimed(self, origin: Scalar, direction: int = 1) -> VaryingCore:
        """With the coefficients that this model has at origin + direction t."""
        if origin == 0 and direction == 1:
            return self
        time = to_sympy(origin) + direction * T
        A, B, C, D = self.mapped(lambda entry: replaced(entry, T, time))
        return VaryingCore(A, B, C, D, tuple((dummy, call.retimed(origin, direction)) for dummy, call in self.calls))

    @staticmethod
    @contextmanager
    def counting_from(origin: Scalar, direction: int) -> Iterator[None]:
        """For work on a retimed model, whose refusals would name its own times."""

        def moved(match: re.Match[str]) -> str:
            return f"t = {to_float(origin) + direction * float(Fraction(match[1])):.6g}"

        try:
            yield
        except SymhaarError as error:
            message = re.sub(r"\bt = (\d+(?:/\d+|(?:\.\d+)?(?:e[-+]?\d+)?))", moved, str(error))
            raise type(error)(message) from error.__cause__

    def free(self, A: Any, C: Any) -> VaryingCore:
        """x' = A x, y = C x, for matrices that are made of this model's entries. Its one input does nothing."""
        return VaryingCore.of([A, sympy.zeros(A.rows, 1), C, sympy.zeros(C.rows, 1)], self)

    def selected(self, outputs: Sequence[int], inputs: Sequence[int]) -> Core:
        rows, columns = list(outputs), list(inputs)
        every = list(range(self.order))
        parts = [self.B.extract(every, columns), self.C.extract(rows, every), self.D.extract(rows, columns)]
        return VaryingCore.of([self.A, *parts], self)

    @staticmethod
    def in_series(second: Core, first: Core) -> Core:
        f, g = as_varying(first), as_varying(second)
        A = _blocks([[f.A, sympy.zeros(f.order, g.order)], [g.B * f.C, g.A]])
        return VaryingCore.of([A, _blocks([[f.B], [g.B * f.D]]), _blocks([[g.D * f.C, g.C]]), g.D * f.D], f, g)

    @staticmethod
    def in_parallel(left: Core, right: Core) -> Core:
        f, g = as_varying(left), as_varying(right)
        return VaryingCore.of([sympy.diag(f.A, g.A), _blocks([[f.B], [g.B]]), _blocks([[f.C, g.C]]), f.D + g.D], f, g)

    @staticmethod
    def in_loop(forward: Core, back: Core, sign: int) -> Core:
        g, h, sign = as_varying(forward), as_varying(back), int(sign)
        loop = sympy.eye(g.shape[1]) - sign * h.D * g.D
        if expanded(determinant := loop.det(method="berkowitz")) == 0:
            raise SymhaarError(ILL_POSED)
        from_input = loop if loop == sympy.eye(loop.rows) else loop.adjugate() / determinant
        from_states = from_input * sign * _blocks([[h.D * g.C, h.C]])
        C, B = _blocks([[g.C, sympy.zeros(g.shape[0], h.order)]]), _blocks([[g.B], [h.B * g.D]])
        A = sympy.diag(g.A, h.A) + _blocks([[sympy.zeros(g.order, C.cols)], [h.B * C]]) + B * from_states
        return VaryingCore.of([A, B * from_input, C + g.D * from_states, g.D * from_input], g, h)

    @staticmethod
    def side_by_side(parts: Sequence[Core]) -> Core:
        cores = list(map(as_varying, parts))
        return VaryingCore.of([sympy.diag(*(core.matrices[k] for core in cores)) for k in range(4)], *cores)

    def _named(self, matrix: Any) -> Any:
        return matrix.xreplace({dummy: sympy.Function(call.name)(T) for dummy, call in self.calls})

    def shown(self, matrix: Any) -> Any:
        """With SymPy's switches, and an unknown function of t for each callable."""
        return self._named(matrix).applyfunc(as_sympy)

    def lines(self, notation: display.Notation) -> list[str]:
        summary = f"Time-varying state-space model: {display.sizes(self.order, self.shape)}"
        if max(self.order, *self.shape) > display.LARGEST_SHOWN:
            return [summary if notation is text else rf"\text{{{summary}}}"]

        def written(matrix: Any) -> str:
            if notation is text:
                return display.matrix_text([list(map(as_text, row)) for row in self._named(matrix).tolist()], 4)
            return display.matrix_latex(
                [[notation(x, decimals=True) for x in row] for row in self.shown(matrix).tolist()]
            )

        named = zip(NAMES, self.matrices, strict=True)
        return [summary] * (notation is text) + [f"{name} = {written(M)}" for name, M in named if min(M.shape)]


def expanded(entry: Any) -> Any:
    """Multiplied out, unless that takes many terms."""

    def terms(node: Any) -> int:
        counts = list(map(terms, node.args))
        if node.is_Pow and node.exp.is_Rational:
            count = math.comb(counts[0] - 1 + min(abs(int(node.exp)), _MOST_TERMS), counts[0] - 1)
        elif node.is_Add or node.is_Mul:
            count = sum(counts) if node.is_Add else math.prod(counts)
        else:
            count = 1
        return _MOST_TERMS if _MOST_TERMS in counts else min(count, _MOST_TERMS)

    return sympy.expand(entry) if terms(entry) < _MOST_TERMS else entry


def checked(entry: Any, matrix: str) -> Any:
    """An entry, as it was given or with values for its parameters."""
    if entry.has(sympy.I):
        raise SymhaarError(f"An entry of {matrix} is complex ({shorten(entry)}). Only real ones are supported.")
    if any(node.args[1] == 0 for node in entry.atoms(MOD)):
        raise SymhaarError(f"An entry of {matrix} takes mod with a period of zero.")
    return entry


def _blocks(rows: list[list[Any]]) -> Any:
    arrays = [[np.array(block.tolist(), dtype=object).reshape(block.shape) for block in row] for row in rows]
    whole: Any = np.block(arrays)
    return sympy.Matrix(*whole.shape, whole.ravel().tolist())


def as_varying(model: Core) -> VaryingCore:
    """In a plain gain t is the time. A model with states of its own would not say where its t acts."""
    if isinstance(model, VaryingCore):
        return model
    if isinstance(model, DelayCore | LoopCore):
        raise SymhaarError("A time-varying model does not connect with a delay. Replace the delay first, by G.pade(n).")
    constant = model.to_ss()
    if constant.has_singular_E:
        raise SymhaarError(
            "A time-varying model does not connect with an improper model, or one whose E is singular. "
            "Give a derivative a filter, as in s/(s/100 + 1), or take G.minimal() of a proper model."
        )
    if constant.order and T.name in names_of(constant.symbols):
        raise SymhaarError(
            "The t in the constant model is a parameter, and not the time. Give it another name, "
            "or write that model with varying_ss."
        )
    return VaryingCore.of(
        [
            sympy.Matrix(*matrix.shape, [with_variable(to_sympy(entry), T) for entry in matrix.flat])
            for matrix in constant.explicit[:4]
        ]
    )
