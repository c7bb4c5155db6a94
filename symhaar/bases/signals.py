"""Input signals: constants and cell values, expressions in t, and callables."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from flint import acb, arb

from ..arithmetic import DOUBLE, EXACT, Arithmetic, Array
from ..arithmetic.balls import current_bits, enclose
from ..arithmetic.compile import numpy_function
from ..arithmetic.matrix import ExactMatrix, as_vector
from ..arithmetic.scalars import Scalar, exact, names_of, sign, to_sympy
from ..errors import SymhaarError, shorten
from ..formats.expression import T, read_signal
from . import quadrature
from .primitive import primitive


class Signal(ABC):
    natural_precision = "exact"
    pieces = 1  # the signal is smooth within this many equal parts of the horizon, as far as is known

    @property
    def symbols(self) -> set[Any]:
        return set()

    @abstractmethod
    def means(self, arithmetic: Arithmetic, t_end: Scalar, cells: int) -> Array:
        """The mean over each of the equal cells of [0, t_end]."""

    @abstractmethod
    def integrals(self, kernel: quadrature.Kernel, starts: Array, width: float, t_end: float) -> Array:
        """The integrals against a kernel, over intervals that each lie within one piece."""

    @abstractmethod
    def sample(self, times: Array, t_end: float) -> Array:
        """The values at some times, in doubles."""

    def require_numbers(self) -> None:
        if names := names_of(self.symbols):
            raise SymhaarError(f'The input needs a value for {", ".join(names)}; only precision="exact" keeps symbols.')


class Steps(Signal):
    """Constant on each of some equal parts of the horizon."""

    def __init__(self, levels: ExactMatrix) -> None:
        self.levels, self.pieces = levels, levels.shape[0]
        if not self.pieces:
            raise SymhaarError("The input has no values.")

    @property
    def symbols(self) -> set[Any]:
        return self.levels.symbols

    def means(self, arithmetic: Arithmetic, t_end: Scalar, cells: int) -> Array:
        if cells % self.pieces:
            raise SymhaarError(f"The input has {self.pieces} cell values, but the basis has {cells} cells.")
        return np.repeat(arithmetic.array(self.levels)[:, 0], cells // self.pieces)

    def integrals(self, kernel: quadrature.Kernel, starts: Array, width: float, t_end: float) -> Array:
        piece = np.minimum(((starts + width / 2) / t_end * self.pieces).astype(int), self.pieces - 1)
        return kernel(width)[1][:, :1] * DOUBLE.array(self.levels)[piece, 0]

    def sample(self, times: Array, t_end: float) -> Array:
        """At a jump, the value after it."""
        piece = np.minimum((times / t_end * self.pieces * (1 + 1e-15)).astype(int), self.pieces - 1)
        return DOUBLE.array(self.levels)[piece, 0]


class Sampled(Signal):
    """A Python function of one time, or of an array of times."""

    natural_precision = "double"

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    def sample(self, times: Array, t_end: float = 0.0) -> Array:
        with np.errstate(all="ignore"):
            values = self._call(times.ravel())
        if values.dtype.kind not in "biuf" or values.size != times.size:
            raise SymhaarError("The input must give one real number for each time.")
        if not np.isfinite(values).all():
            time = times.flat[np.isfinite(values).argmin()]
            raise SymhaarError(f"The input is not a finite real number at t = {round(time, 15):.6g}.")
        return values.astype(float).reshape(times.shape)

    def _call(self, times: Array) -> Array:
        try:
            values = np.asarray(self.function(times.copy()))
            if values.shape == times.shape and values.dtype != object:
                return values
        except Exception:  # it may take only one time; its own faults show again below
            pass
        try:
            return np.array([float(self.function(time)) for time in times.tolist()])
        except (ArithmeticError, TypeError, ValueError) as error:
            raise SymhaarError(f"The input must give one real number for each time, but it failed: {error}") from error

    def means(self, arithmetic: Arithmetic, t_end: Scalar, cells: int) -> Array:
        if arithmetic is not DOUBLE:
            raise SymhaarError("A callable input serves in double precision only. Give an expression in t.")
        width = DOUBLE.number(t_end / cells)
        return quadrature.integrate(self.sample, np.arange(cells) * width, width, quadrature.mean_kernel)[0] / width

    def integrals(self, kernel: quadrature.Kernel, starts: Array, width: float, t_end: float) -> Array:
        return quadrature.integrate(self.sample, starts, width, kernel)


class Expression(Sampled):
    natural_precision = "exact"

    def __init__(self, expression: Any) -> None:
        self.expression = expression
        super().__init__(lambda times: self._compiled(times)[0])

    @property
    def symbols(self) -> set[Any]:
        return self.expression.free_symbols - {T}

    @cached_property
    def _compiled(self) -> Callable[..., list[Any]]:
        return numpy_function([T], [self.expression])

    def _call(self, times: Array) -> Array:
        try:
            return np.asarray(self.function(times))
        except (ArithmeticError, NameError, TypeError) as error:
            raise SymhaarError(f"The input {shorten(self.expression)} cannot be evaluated: {error}") from None

    def means(self, arithmetic: Arithmetic, t_end: Scalar, cells: int) -> Array:
        if arithmetic is not EXACT:
            self.require_numbers()
        if arithmetic is DOUBLE:
            return super().means(arithmetic, t_end, cells)
        edges = [t_end * k / cells for k in range(cells + 1)]
        if arithmetic is EXACT:
            integral = primitive(self.expression)
            integrals = np.diff([exact(integral.xreplace({T: to_sympy(edge)})) for edge in edges])
        else:
            integrals = np.array([self._enclose_integral(*map(arithmetic.number, ends)) for ends in pairwise(edges)])
        return integrals * arithmetic.number(cells / t_end)

    def _enclose_integral(self, start: arb, end: arb) -> arb:
        ball = acb.integral(lambda t, analytic: enclose(self.expression, {T: t}, analytic), start, end)
        converged = ball.rad() < (1 + abs(ball)) * arb(2) ** -(current_bits() // 4)
        if not converged or not ball.imag.contains(0):
            raise SymhaarError(
                f"The input {shorten(self.expression)} has no many-digit integral near t = {float(start):.6g}: "
                "it is unbounded, undefined, complex or too rough there."
            )
        return ball.real


def as_signal(source: Any) -> Signal:
    if isinstance(source, str) or (isinstance(source, sympy.Expr) and not source.is_Matrix):
        source = read_signal(source)
        if source.has(T):
            return Expression(source)
    elif callable(source):
        return Sampled(source)
    levels = as_vector(source, "the input")
    if T.name in names_of(levels.symbols):
        raise SymhaarError("A list of expressions in t needs as many inputs as it has entries.")
    return Steps(levels)


def as_horizon(t_end: Any) -> Scalar:
    horizon = exact(t_end, "t_end")
    if sign(horizon) in (-1, 0):
        raise SymhaarError(f"t_end must be positive, not {shorten(t_end)}.")
    return horizon
