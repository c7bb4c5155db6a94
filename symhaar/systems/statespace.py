"""State-space models."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb

from .. import limits
from ..arithmetic import DOUBLE, EXACT, Array, Digits, ExactMatrix, Polynomial, Precision, bound, map_entries, text
from ..arithmetic.balls import enclose
from ..arithmetic.linalg.structure import (
    characteristic_polynomial,
    is_singular,
    linked_states,
    minimal_triple,
    modular_minimal_order,
    require_exact_size,
)
from ..arithmetic.scalars import Scalar, exact, is_zero, names_of
from ..calls import one_call_each
from ..errors import SymhaarError, counted, shorten, warn
from ..threads import lazy
from . import display, spectrum
from .base import System
from .conversion import Matrices, pencil_determinant, transfer_matrix
from .evaluation import Fractions, at_pole
from .floating import FloatModel, can_rescue, float_model, value_with_error

if TYPE_CHECKING:
    from .transfer import TransferFunction


def refuse_variable(symbols: set[Any]) -> None:
    if "s" in names_of(symbols):
        raise SymhaarError("A coefficient contains s, which is the Laplace variable. Give the parameter another name.")


@one_call_each
@dataclass(frozen=True, repr=False)
class StateSpace(System):
    """E x' = A x + B u, y = C x + D u. Make one with `symhaar.ss` or `symhaar.load`.

    A, B, C, D and E are immutable SymPy matrices; E is None where it is the identity.

    >>> sh.ss([[-1]], [[2]], [[0.1]]).C
    Matrix([[1/10]])
    """

    _A: ExactMatrix
    _B: ExactMatrix
    _C: ExactMatrix
    _D: ExactMatrix
    _E: ExactMatrix | None = None

    def __post_init__(self) -> None:
        n, (outputs, inputs) = self.order, (self._C.shape[0], self._B.shape[1])
        needs = {
            "A": ((n, n), "be square"),
            "B": ((n, inputs), f"have {counted(n, 'row')}, as A has"),
            "C": ((outputs, n), f"have {counted(n, 'column')}, as A has"),
            "D": ((outputs, inputs), f"be {outputs}x{inputs}, with the rows of C and the columns of B"),
            "E": ((n, n), f"be {n}x{n}, as A is"),
        }
        for name, matrix in self._named.items():
            if matrix.shape != needs[name][0]:
                raise SymhaarError(f"{name} is {matrix.shape[0]}x{matrix.shape[1]}, but it must {needs[name][1]}.")
        if not outputs or not inputs:
            raise SymhaarError("A model needs at least one input and one output, but B or C is empty.")
        if self._E is not None and self._E.is_identity():
            object.__setattr__(self, "_E", None)
        refuse_variable(self._symbols)

    @staticmethod
    def _from_matrices(matrices: Matrices) -> StateSpace:
        A, B, C, D = map(ExactMatrix, matrices[:4])
        return StateSpace(A, B, C, D, None if matrices.E is None else ExactMatrix(matrices.E))

    @property
    def A(self) -> Any:
        """The state matrix.

        >>> sh.ss(1, 2, 3, 4, E=5).A
        Matrix([[1]])
        """
        return self._A.as_sympy

    @property
    def B(self) -> Any:
        """The input matrix.

        >>> sh.ss(1, 2, 3, 4, E=5).B
        Matrix([[2]])
        """
        return self._B.as_sympy

    @property
    def C(self) -> Any:
        """The output matrix.

        >>> sh.ss(1, 2, 3, 4, E=5).C
        Matrix([[3]])
        """
        return self._C.as_sympy

    @property
    def D(self) -> Any:
        """The direct term.

        >>> sh.ss(1, 2, 3, 4, E=5).D
        Matrix([[4]])
        """
        return self._D.as_sympy

    @property
    def E(self) -> Any:
        """None where it is the identity.

        >>> sh.ss(1, 2, 3, 4, E=5).E
        Matrix([[5]])
        """
        return None if self._E is None else self._E.as_sympy

    @property
    def order(self) -> int:
        return self._A.shape[0]

    @property
    def shape(self) -> tuple[int, int]:
        return self._D.shape[0], self._D.shape[1]

    def to_ss(self) -> StateSpace:
        return self

    def to_tf(self) -> TransferFunction:
        """The exact transfer function. With one input and output its denominator is det(sE - A), uncancelled.

        >>> sh.ss([[0, 1], [-2, -3]], [0, 1], [1, 0]).to_tf()
        1/(s^2 + 3 s + 2)
        """
        return self._transfer_function

    def poles(self, precision: Precision = "double") -> Any:
        """The poles with multiplicity; as numbers, from the largest real part down. Poor ones come with a warning.

        >>> sh.ss([[-1, 1], [0, -2]], [0, 1]).poles().real
        array([-1., -2.])
        """
        poles = super().poles(precision)
        if precision == "double" and not can_rescue(self.order):
            balls = [ball for ball in self._pole_balls() if not ball.real.is_zero()]
            if spectrum.is_poor(balls):
                undecided = len(spectrum.sides(np.array(balls)).undecided)
                side = f", so that {undecided} of them may lie on either side of the axis" if undecided else ""
                warn(
                    f"These poles may be off by up to {bound(self.pole_errors().max())}{side}. G.pole_errors() has the "
                    f"figure for each. {limits.digits_advice(self.order, 'to be sure of them')}"
                )
        return poles

    def minimal(self) -> StateSpace:
        """The model without the states that the input cannot reach or the output cannot see, decided exactly.

        >>> sh.ss([[-1, 0], [0, -2]], [1, 0], [1, 1]).minimal().order
        1
        """
        if self._has_singular_E:
            return self.to_tf().minimal().to_ss()
        A, B, C, D, _ = self._explicit
        smaller = minimal_triple(A, B, C)
        return self if len(smaller[0]) == self.order else StateSpace._from_matrices(Matrices(*smaller, D))

    @property
    def _named(self) -> dict[str, ExactMatrix]:
        matrices = {"E": self._E, "A": self._A, "B": self._B, "C": self._C, "D": self._D}
        return {name: matrix for name, matrix in matrices.items() if matrix is not None}

    @property
    def _matrices(self) -> Matrices:
        return Matrices(**{name: matrix.entries for name, matrix in self._named.items()})

    @property
    def _is_large(self) -> bool:
        return self.order > limits.CERTIFIED_STATES

    @lazy
    def _has_singular_E(self) -> bool:
        return self._E is not None and is_singular(self._E.entries)

    @lazy
    def _explicit(self) -> Matrices:
        """The exact matrices with E, which must be invertible, divided out."""
        A, B, C, D, E = self._matrices
        if E is not None:
            require_exact_size(self.order)
            A, B = np.hsplit(EXACT.solve(E, np.hstack([A, B])), [self.order])
        return Matrices(A, B, C, D)

    @lazy
    def _floats(self) -> FloatModel:
        self._require_numbers("A numerical result")
        return float_model(self._A, self._B, self._C, self._D, self._E)

    @lazy
    def _transfer_function(self) -> TransferFunction:
        from .transfer import TransferFunction

        result = TransferFunction(transfer_matrix(self._matrices))
        return result if self.shape == (1, 1) else result.minimal()

    @lazy
    def _symbols(self) -> set[Any]:
        return {symbol for matrix in self._named.values() for symbol in matrix.symbols}

    @lazy
    def _characteristic(self) -> Polynomial:
        return pencil_determinant(self._A.entries, self._matrices.E)

    @property
    def _fractions(self) -> Fractions:
        return self.to_tf()._fractions

    @lazy
    def _double_pole_balls(self) -> Array:
        if self._has_singular_E and not can_rescue(self.order):
            raise SymhaarError(f"Poles are not supported for a singular E with over {limits.RESCUE_STATES} states.")
        if not self._is_large or self._has_singular_E or self._symbols:
            return spectrum.root_balls(self._characteristic, DOUBLE.certified())
        poles: list[Any] = []
        for block, balls in spectrum.estimated_eigenvalues(self._floats.A, self._floats.dA):
            rescue = spectrum.is_poor(balls) and can_rescue(len(block) if self._E is None else self.order)
            if rescue:
                polynomial = characteristic_polynomial(self._explicit.A[np.ix_(block, block)])
            poles.extend(spectrum.root_balls(polynomial, DOUBLE.certified()) if rescue else balls)
        return spectrum.in_order(poles)

    def _value_at(self, point: Any, arithmetic: Digits) -> Array:
        if not self._is_large:
            return super()._value_at(point, arithmetic)
        E = ExactMatrix(np.eye(self.order)) if self._E is None else self._E
        matrices = (self._A, self._B, self._C, self._D, E)
        if arithmetic.precision == "double":
            A, B, C, D, E_floats = map(DOUBLE.array, matrices)
            floats, error, may_be_pole = value_with_error(A, B, C, D, E_floats, point)
            error = np.inf if may_be_pole else error
            value, size = map_entries(lambda entry: acb(complex(entry)), floats), float(abs(floats).max())
            if error <= limits.POOR_ACCURACY * size < np.inf:
                return value
            if not can_rescue(self.order) and np.isfinite(error):
                doubt = (
                    f"{bound(error / size)} of its size" if error < size else f"{bound(error)}, and has no right digit"
                )
                warn(f"This value of G(s) may be off by {doubt}. {limits.digits_advice(self.order)}")
                return value
        if can_rescue(self.order):
            return super()._value_at(point, arithmetic)
        if (linked := self._linked).order < self.order:
            return linked._value_at(point, arithmetic)
        if arithmetic.precision == "double" and self.order > limits.ENCLOSURE_STATES:
            raise SymhaarError(
                f"Double precision gives no digit of G(s) at s = {shorten(text(point))}: the point is a pole or too "
                f"near one, or the value overflows. {limits.digits_advice(self.order)}"
            )
        limits.require(
            self.order, limits.ENCLOSURE_STATES, "The states for a result in digits", "Use double precision."
        )
        if self._is_pole(point):
            if not self._has_singular_E and is_rational(self) and minimal_order(self) == self.order:
                raise at_pole(point)
            return super()._value_at(point, arithmetic)  # the pole may cancel

        def task() -> list[Array]:
            A, B, C, D, E_balls = map(arithmetic.array, matrices)
            return [arithmetic.matmul(C, arithmetic.solve(E_balls * enclose(point) - A, B)) + D]

        return arithmetic.compute(task)[0]

    def _is_pole(self, point: Any) -> bool:
        if point.is_Rational and is_rational(self):
            E = EXACT.eye(self.order) if self._E is None else self._E.entries
            return is_singular(E * exact(point) - self._A.entries)
        near = self._has_singular_E or any(ball.overlaps(enclose(point)) for ball in self._pole_balls())
        return near and bool(self._characteristic.to_sympy(point).expand() == 0)

    @property
    def _linked(self) -> StateSpace:
        """The model without the states that zeros in its matrices cut off from the inputs or the outputs."""
        nonzero = {
            name: ~map_entries(is_zero, matrix.entries, bool) if matrix.floats is None else matrix.floats != 0
            for name, matrix in self._named.items()
        }
        pattern = nonzero["A"] | nonzero.get("E", False)
        kept = linked_states(pattern, nonzero["B"], nonzero["C"])
        if len(kept) == self.order:
            return self
        both, places = np.ix_(kept, kept), {"B": (kept,), "C": (slice(None), kept), "D": ()}
        data = {name: matrix.data[places.get(name, both)] for name, matrix in self._named.items()}
        return StateSpace(**{f"_{name}": ExactMatrix(entries) for name, entries in data.items()})

    def _substituted(self, values: Mapping[str, Scalar]) -> StateSpace:
        return StateSpace(**{f"_{name}": matrix.subs(values) for name, matrix in self._named.items()})

    def __hash__(self) -> int:
        return hash((self.order, self.shape))

    def __reduce__(self) -> tuple[Any, ...]:
        return (StateSpace, (self._A, self._B, self._C, self._D, self._E))

    def _summary(self) -> str:
        return f"State-space model{'' if self._E is None else ' with E'}: {display.sizes(self.order, self.shape)}"

    def __repr__(self) -> str:
        return "\n".join([self._summary(), *display.named_matrices_text(self._named)])

    def _typeset(self) -> str:
        return r",\quad ".join(display.named_matrices_latex(self._named)) or rf"\text{{{self._summary()}}}"


@lru_cache(maxsize=2)
def minimal_order(model: StateSpace) -> int:
    """By ranks modulo a prime, where they apply; otherwise the order."""
    if is_rational(model):
        with suppress(ZeroDivisionError):
            return modular_minimal_order(*model._matrices[:3], model._matrices.E)
    return model.order


def is_rational(model: StateSpace) -> bool:
    return all(matrix.is_rational() for matrix in model._named.values())


def as_explicit(system: System, what: str) -> StateSpace:
    """The model in state space, for work that needs a proper model with an invertible E."""
    model = system.to_ss()
    if model._has_singular_E and model is not system:
        raise SymhaarError(
            f"{what} needs a proper model, but a numerator has a higher degree than its denominator. "
            "Take out the polynomial part first."
        )
    if model._has_singular_E:
        way_out = "G.minimal() gives an equivalent" if model.order <= limits.EXACT_STATES else "reduce gives a smaller"
        raise SymhaarError(
            f"{what} is not supported for a singular E. If the transfer function is proper, {way_out} model without E."
        )
    return model
