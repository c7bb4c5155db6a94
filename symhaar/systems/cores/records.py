"""The records that algorithms work on. Their attributes are the whole of what the layers above ask of a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
import sympy

from ...arithmetic import DOUBLE, EXACT, Arithmetic, Array, ExactMatrix, Polynomial, Scalar, map_entries
from ...arithmetic.engines import (
    CERTIFIED,
    DENSE,
    RESCUE_REACH,
    can_rescue,
    engine_for,
    require_dense,
    require_exact_size,
)
from ...arithmetic.linalg import characteristic_polynomial, is_singular
from ...arithmetic.linalg.structure import linked_states, minimal_triple, modular_minimal_order
from ...arithmetic.scalars import is_zero, names_of, refuse_symbols, require_numbers, symbols_in
from ...arithmetic.sparse import is_clearly_invertible
from ...errors import SymhaarError, counted, warn
from ...threads import lazy
from . import spectrum
from .conversion import Grid, Matrices, pencil_determinant, realize, transfer_matrix
from .domain import CONTINUOUS, Domain
from .floating import FloatModel, float_model
from .quasi import Quasi
from .ratio import Ratio

Fractions = list[list[tuple[Any, Any]]]


class Tap(NamedTuple):
    """One of the model's inputs, some time ago."""

    input: int
    delay: Any  # in SymPy


class Labels(NamedTuple):
    """The names of a model's signals. An empty tuple gives none, and an empty text leaves one signal without."""

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    states: tuple[str, ...] = ()


class Core(ABC):
    """A model is a `rational` one whose inputs are fed from `taps`, unless it has delays in a loop. It is immutable."""

    is_one_plus = False  # whether it was built as 1 + L, which `routh` could mistake for a model
    labels = Labels()  # which no comparison sees
    image_of: Domain = CONTINUOUS  # the time in which the user gave it, for messages
    rational: RationalCore
    taps: tuple[Tap, ...]
    shape: tuple[int, int]
    symbols: set[Any]
    characteristic: Polynomial  # monic, with the poles for its roots
    fractions: Fractions  # each entry of G(s), as a SymPy numerator and denominator

    @abstractmethod
    def to_tf(self) -> TransferCore: ...

    @abstractmethod
    def to_ss(self) -> StateCore: ...

    @abstractmethod
    def minimal(self) -> Core: ...

    @abstractmethod
    def substituted(self, values: Mapping[str, Scalar]) -> Core: ...

    @property
    def quotients(self) -> list[list[tuple[Quasi, Quasi]]]:
        """Each entry of G(s), as an exact numerator and denominator."""
        return [[(Quasi.plain(ratio.num), Quasi.plain(ratio.den)) for ratio in row] for row in self.to_tf().grid]

    @property
    def order(self) -> int:
        return self.characteristic.degree

    @property
    def longest_delay(self) -> Any:
        """Of all that its formula has. They must be numbers."""
        return max(tap.delay for tap in self.taps)

    @property
    def parameters(self) -> list[str]:
        return names_of(self.symbols)

    @property
    def realization(self) -> StateCore:
        """Of the rational part, with one input for each tap."""
        return self.to_ss()

    @property
    def is_scalar_formula(self) -> bool:
        return self.shape == (1, 1) and isinstance(self.rational, TransferCore)

    @property
    def states(self) -> int:
        """Of matrices that it was given in."""
        return self.rational.order if isinstance(self.rational, StateCore) else 0

    @property
    def density(self) -> float:
        return float(max(matrix.nnz for matrix in self.realization.sparse_pencil) / self.order**2)

    def marked(self: Any, **marks: object) -> Any:
        """A copy with other `labels`, or another of the attributes that say how it came about."""
        if all(getattr(self, name) == mark for name, mark in marks.items()):
            return self
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **marks)
        return copy

    def require_numbers(self, what: str, arithmetic: Arithmetic = DOUBLE) -> None:
        refuse_symbols(arithmetic.unusable(self.symbols), what)

    def pole_balls(self, arithmetic: Arithmetic = DOUBLE) -> Array:
        if self.symbols:  # a gain may stay a symbol: it moves no pole
            require_numbers(self.characteristic.coefficients, "A numerical pole")
        known = vars(self).setdefault("_poles", {})
        if (key := arithmetic.precision) not in known:
            known[key] = self._find_poles(arithmetic)
        return known[key]

    def _find_poles(self, arithmetic: Arithmetic) -> Array:
        return spectrum.root_balls(self.characteristic, arithmetic.certified())

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


class RationalCore(Core):
    @property
    def rational(self) -> RationalCore:  # type: ignore[override]
        return self

    @lazy
    def taps(self) -> tuple[Tap, ...]:
        return tuple(Tap(number, sympy.S.Zero) for number in range(self.shape[1]))


@dataclass(frozen=True)
class TransferCore(RationalCore):
    grid: Grid

    def __post_init__(self) -> None:
        refuse_variable(self.symbols)

    @lazy
    def shape(self) -> tuple[int, int]:
        return len(self.grid), len(self.grid[0])

    @staticmethod
    def of(ratio: Ratio) -> TransferCore:
        return TransferCore(((ratio,),))

    @property
    def ratio(self) -> Ratio:
        """Of a model with one input and one output."""
        return self.grid[0][0]

    def mapped(self, change: Callable[[Ratio], Ratio]) -> TransferCore:
        return TransferCore(tuple(tuple(map(change, row)) for row in self.grid))

    def minimal(self) -> TransferCore:
        return self.mapped(Ratio.minimal)

    def to_tf(self) -> TransferCore:
        return self

    def to_ss(self) -> StateCore:
        return self._realization

    @lazy
    def _realization(self) -> StateCore:
        return StateCore.from_matrices(realize(self.grid, minimal=self.shape != (1, 1)))

    @property
    def is_proper(self) -> bool:
        return all(ratio.num.degree <= ratio.den.degree for row in self.grid for ratio in row)

    @lazy
    def symbols(self) -> set[Any]:
        return symbols_in(scalar for row in self.grid for ratio in row for scalar in ratio.scalars)

    @lazy
    def characteristic(self) -> Polynomial:
        return self.grid[0][0].den.monic() if self.shape == (1, 1) else self.to_ss().characteristic

    @lazy
    def fractions(self) -> Fractions:
        return [[(ratio.num.to_sympy(), ratio.den.to_sympy()) for ratio in row] for row in self.grid]

    def substituted(self, values: Mapping[str, Scalar]) -> TransferCore:
        return self.mapped(lambda ratio: ratio.subs(values))

    def __hash__(self) -> int:
        return hash(tuple((ratio.num.degree, ratio.den.degree) for row in self.grid for ratio in row))


class Shortcut(Protocol):
    """A quicker way than by the matrices, for a model that was made from one with shorter entries."""

    def transfer(self) -> TransferCore: ...

    def characteristic(self) -> Polynomial: ...


@dataclass(frozen=True)
class StateCore(RationalCore):
    """E x' = A x + B u, y = C x + D u. E is None where it is the identity."""

    A: ExactMatrix
    B: ExactMatrix
    C: ExactMatrix
    D: ExactMatrix
    E: ExactMatrix | None = None
    shortcut: ClassVar[Shortcut | None] = None  # a mark

    def __post_init__(self) -> None:
        n, (outputs, inputs) = self.order, (self.C.shape[0], self.B.shape[1])
        needs = {
            "A": ((n, n), "be square"),
            "B": ((n, inputs), f"have {counted(n, 'row')}, as A has"),
            "C": ((outputs, n), f"have {counted(n, 'column')}, as A has"),
            "D": ((outputs, inputs), f"be {outputs}x{inputs}, with the rows of C and the columns of B"),
            "E": ((n, n), f"be {n}x{n}, as A is"),
        }
        for name, matrix in self.named.items():
            if matrix.shape != needs[name][0]:
                raise SymhaarError(f"{name} is {matrix.shape[0]}x{matrix.shape[1]}, but it must {needs[name][1]}.")
        if not outputs or not inputs:
            raise SymhaarError("A model needs at least one input and one output, but B or C is empty.")
        if self.E is not None and self.E.is_identity():
            object.__setattr__(self, "E", None)
        refuse_variable(self.symbols)

    @staticmethod
    def from_matrices(matrices: Matrices) -> StateCore:
        A, B, C, D = map(ExactMatrix, matrices[:4])
        return StateCore(A, B, C, D, None if matrices.E is None else ExactMatrix(matrices.E))

    @property
    def order(self) -> int:
        return self.A.shape[0]

    @lazy
    def shape(self) -> tuple[int, int]:
        return self.D.shape[0], self.D.shape[1]

    def to_ss(self) -> StateCore:
        return self

    def to_tf(self) -> TransferCore:
        return self._transfer

    def minimal(self) -> StateCore:
        if self.A.is_sparse:
            require_dense(self.order, "The states for a minimal realization", "Reduce the model first.")
        if self.has_singular_E:
            return self.to_tf().minimal().to_ss()
        A, B, C, D, _ = self.explicit
        smaller = minimal_triple(A, B, C)
        return self if len(smaller[0]) == self.order else StateCore.from_matrices(Matrices(*smaller, D))

    @property
    def named(self) -> dict[str, ExactMatrix]:
        matrices = {"E": self.E, "A": self.A, "B": self.B, "C": self.C, "D": self.D}
        return {name: matrix for name, matrix in matrices.items() if matrix is not None}

    @property
    def matrices(self) -> Matrices:
        return Matrices(**{name: matrix.entries for name, matrix in self.named.items()})

    @lazy
    def has_singular_E(self) -> bool:
        if self.E is not None and self.E.is_sparse:  # whose exact entries would take minutes
            if is_clearly_invertible(self.E.sparse):
                return False
            if not abs(self.E.sparse).sum(axis=1).all():
                return True
        return self.E is not None and is_singular(self.E.entries)

    @lazy
    def explicit(self) -> Matrices:
        """The exact matrices with E, which must be invertible, divided out."""
        A, B, C, D, E = self.matrices
        if E is not None:
            require_exact_size(self.order)
            A, B = np.hsplit(EXACT.solve(E, np.hstack([A, B])), [self.order])
        return Matrices(A, B, C, D)

    @lazy
    def floats(self) -> FloatModel:
        self.require_numbers("A numerical result")
        return float_model(self.A, self.B, self.C, self.D, self.E)

    @lazy
    def _transfer(self) -> TransferCore:
        if self.shortcut:
            return self.shortcut.transfer()
        result = TransferCore(transfer_matrix(self.matrices))
        return result if self.shape == (1, 1) else result.minimal()

    @lazy
    def symbols(self) -> set[Any]:
        return {symbol for matrix in self.named.values() for symbol in matrix.symbols}

    @lazy
    def characteristic(self) -> Polynomial:
        if self.A.is_rounded:
            warn("A connection rounded this large model to doubles. These are the digits of the rounded model.")
        return self.shortcut.characteristic() if self.shortcut else pencil_determinant(self.A.entries, self.matrices.E)

    @lazy
    def fractions(self) -> Fractions:
        return self.to_tf().fractions

    @property
    def linked(self) -> StateCore:
        """The model without the states that zeros in its matrices cut off from the inputs or the outputs."""
        nonzero = {
            name: ~map_entries(is_zero, matrix.entries, bool) if matrix.floats is None else matrix.floats != 0
            for name, matrix in self.named.items()
        }
        pattern = nonzero["A"] | nonzero.get("E", False)
        kept = linked_states(pattern, nonzero["B"], nonzero["C"])
        if len(kept) == self.order:
            return self
        both, places = np.ix_(kept, kept), {"B": (kept,), "C": (slice(None), kept), "D": ()}
        data = {name: matrix.data[places.get(name, both)] for name, matrix in self.named.items()}
        return StateCore(**{name: ExactMatrix(entries) for name, entries in data.items()})

    def substituted(self, values: Mapping[str, Scalar]) -> StateCore:
        return StateCore(**{name: matrix.subs(values) for name, matrix in self.named.items()})

    def __hash__(self) -> int:
        return hash((self.order, self.shape))

    @property
    def is_rational(self) -> bool:
        return all(matrix.is_rational() for matrix in self.named.values())

    @property
    def sparse_pencil(self) -> tuple[Any, Any]:
        return (self.E or ExactMatrix.identity(self.order)).sparse, self.A.sparse

    def _find_poles(self, arithmetic: Arithmetic) -> Array:
        if engine_for(self, arithmetic) is DENSE and self.has_singular_E and not can_rescue(self.order):
            raise SymhaarError(
                f"Poles are not supported for a singular E with over {RESCUE_REACH} states. Reduce the model first."
            )
        if engine_for(self, arithmetic) is CERTIFIED or self.has_singular_E or self.symbols:
            return super()._find_poles(arithmetic)
        poles: list[Any] = []
        for block, balls in spectrum.estimated_eigenvalues(self.floats.A, self.floats.dA):
            if spectrum.is_poor(balls) and can_rescue(len(block) if self.E is None else self.order):
                polynomial = characteristic_polynomial(self.explicit.A[np.ix_(block, block)])
                balls = list(spectrum.root_balls(polynomial, DOUBLE.certified()))
            poles += balls
        return spectrum.in_order(poles)


def refuse_variable(symbols: set[Any]) -> None:
    if "s" in names_of(symbols):
        raise SymhaarError("A coefficient contains s, which is the Laplace variable. Give the parameter another name.")


@lru_cache(maxsize=2)
def minimal_order(model: StateCore) -> int:
    """By ranks modulo a prime, where they apply; otherwise the order."""
    if model.is_rational:
        with suppress(ZeroDivisionError):
            return modular_minimal_order(*model.matrices[:3], model.matrices.E)
    return model.order
