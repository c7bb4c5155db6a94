"""The transition matrix, and the Gramians over a finite horizon."""

from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy

from ...arithmetic import (
    DOUBLE,
    EPSILON,
    EXACT,
    Arithmetic,
    Precision,
    Scalar,
    T,
    arithmetic_for,
    bound,
    numerical,
)
from ...arithmetic.scalars import sign, symbols_in
from ...errors import OutOfRangeError, SymhaarError, counted, shorten, warn
from ...signals import as_signal
from ...syntax import read_number
from ...typing import Numbers, Real
from .. import display
from ..typesetting import Style, Typeset, words
from .cells import Equation
from .core import VaryingCore
from .entries import Entries
from .marching import March, Measured, to_aim
from .paths import SMALLEST

_SHOWN_DIGITS = 8


@dataclass(frozen=True, repr=False, eq=False)
class Transition(Typeset):
    """The `matrix` that takes x(t0) to x(t) without input. `error_estimate` is the largest error in an entry.

    >>> sh.varying_ss("-2t", 1).transition(1).matrix.round(6)
    array([[0.367879]])
    """

    matrix: Numbers
    error_estimate: Real
    precision: Precision

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> Numbers:
        return np.array(self.matrix.tolist(), dtype=dtype)

    def _entries(self, digits: int | None) -> list[list[str]]:
        arithmetic = arithmetic_for(self.precision)
        shown = digits or arithmetic.digits(_SHOWN_DIGITS)
        return [[arithmetic.shown(entry, shown, self.error_estimate) for entry in row] for row in self.matrix.tolist()]

    def __repr__(self) -> str:
        size = len(self.matrix.tolist())
        heading = f"Transition matrix of {counted(size, 'state')}, estimated error {bound(self.error_estimate)}"
        return heading if size > display.LARGEST_SHOWN else f"{heading}\n{display.matrix_text(self._entries(None))}"

    def _lines(self, style: Style) -> list[str]:
        if len(self.matrix.tolist()) > display.LARGEST_SHOWN:
            return super()._lines(style)
        return [r"\Phi = " + display.matrix_latex([list(map(words, row)) for row in self._entries(style.digits)])]


def read_time(value: Any, name: str) -> Scalar:
    if symbols_in([time := read_number(value, name)]):
        raise SymhaarError(f"{name} must be a number, not {shorten(value)}.")
    return time


def free_equation(model: VaryingCore, A: Any, C: Any, span: Scalar, arithmetic: Arithmetic, what: str) -> Equation:
    """x' = A x, y = C x on [0, span]."""
    numerical(arithmetic, f'{what} has no exact form here. Ask for precision="double" or for digits.')
    if not model.order:
        raise SymhaarError(f"{what} needs a model with states, and this one is only a gain.")
    free = model.free(A, C)
    free.require_numbers(what)
    return Equation(Entries(free, span, arithmetic), [as_signal(0, span, arithmetic)], arithmetic.bits)


class Final(Measured):
    """The transition matrix over the horizon."""

    def __init__(self, equation: Equation, digits: int) -> None:
        self.marches = [March(equation, EXACT.eye(equation.order), digits, is_final=True)]
        self.matrix, self.size, self.error = self.marches[0].final_figures()


class _Squares(Measured):
    """The integral of (C Phi)^T C Phi, for the first states."""

    def __init__(self, equation: Equation, states: int, digits: int) -> None:
        self.marches = [March(equation, EXACT.eye(equation.order)[:, :states], digits)]
        self.matrix, self.size, self.error = self.marches[0].square_figures()


def _as_given(arithmetic: Arithmetic, result: Final | _Squares, aim: Any, what: str) -> tuple[Any, Any]:
    """The matrix as users get it, and its error. A miss of the aim gives a warning."""
    matrix, march, error = result.matrix, result.marches[0], result.error
    march.equation.entries.require_unchanged()
    if not arithmetic.bits:
        (matrix,) = DOUBLE.compute(lambda: [march.working.to_doubles(matrix)])
        error = max(error + EPSILON * result.size, np.finfo(float).tiny * (result.size > 0))
    if error > aim:
        size, shown = mpmath.nstr(result.size, 2), bound(error) if error < mpmath.inf else "any amount"
        warn(f"{what} may be off by {shown}, where its largest entry is {size}. {result.remedy(arithmetic)}")
    return arithmetic.export_matrix(matrix), error


def exported_error(arithmetic: Arithmetic, error: Any) -> Any:
    return error if arithmetic.bits else float(error)


def _overflow(what: str) -> OutOfRangeError:
    return OutOfRangeError(
        f"{what} overflows double precision. Shorten the horizon, or ask for digits, as with precision=20."
    )


def transition(model: VaryingCore, end: Scalar, start: Scalar, arithmetic: Arithmetic) -> Transition:
    what, direction = "The transition matrix", sign(end - start) or 0
    moved = model.retimed(start, direction or 1)
    with model.counting_from(start, direction or 1):
        span = (end - start) * direction if direction else 1 + 0 * end
        equation = free_equation(moved, direction * moved.A, sympy.zeros(1, model.order), span, arithmetic, what)
        if not direction:
            return Transition(arithmetic.export_matrix(arithmetic.eye(model.order)), 0.0, arithmetic.precision)
        try:
            matrix, error = _as_given(arithmetic, *to_aim(arithmetic, lambda digits: Final(equation, digits)), what)
        except OutOfRangeError:
            raise _overflow(what) from None
    return Transition(matrix, exported_error(arithmetic, error), arithmetic.precision)


def finite_gramians(model: VaryingCore, start: Scalar, end: Scalar, arithmetic: Arithmetic) -> tuple[Any, Any, Any]:
    """Of controllability, of observability, and their error as a part of the largest entry.

    The first is the second of the dual model, which runs from the end back to the start.
    """
    if sign(end - start) != 1:
        raise SymhaarError("t_end must be later than the start of the horizon.")
    backward, forward = model.retimed(end, -1), model.retimed(start)
    with model.counting_from(end, -1):
        W_c, first = _gramian(backward, backward.A.T, backward.B.T, end - start, arithmetic, "controllability")
    with model.counting_from(start, 1):
        W_o, second = _gramian(forward, forward.A, forward.C, end - start, arithmetic, "observability")
    return W_c, W_o, exported_error(arithmetic, max(first, second))


def _gramian(model: VaryingCore, A: Any, C: Any, span: Scalar, arithmetic: Arithmetic, name: str) -> tuple[Any, Any]:
    """Further states integrate the rows of C that vary, so that the cells follow those too."""
    what, n = f"The {name} Gramian over a finite horizon", model.order
    rows = [k for k in range(C.rows) if C[k, :].has(T, *dict(model.calls))]
    A = sympy.diag(A, sympy.zeros(len(rows))).as_mutable()
    A[n:, :n] = C.extract(rows, list(range(n)))
    equation = free_equation(model, A, C.row_join(sympy.zeros(C.rows, len(rows))), span, arithmetic, what)
    try:
        result, aim = to_aim(arithmetic, lambda digits: _Squares(equation, n, digits))
        if not arithmetic.bits and result.error and result.size + result.error < SMALLEST:
            raise SymhaarError(f"{what} underflows double precision. Ask for digits, as with precision=20.")
        matrix, error = _as_given(arithmetic, result, aim, what)
    except OutOfRangeError:
        raise _overflow(what) from None
    return matrix, error / result.size if result.size else error
