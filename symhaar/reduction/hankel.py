"""Hankel singular values of stable rational models: the square roots of the eigenvalues of W_c W_o."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from .. import limits
from ..arithmetic import DOUBLE, EXACT, Array, Digits, Precision, arithmetic_for
from ..arithmetic.compile import compile_arrays, expression_array
from ..arithmetic.polynomial import Polynomial
from ..arithmetic.printing import DOUBLE_DIGITS, bound, rounded, text
from ..arithmetic.scalars import all_rational, to_sympy
from ..arithmetic.structure import characteristic_polynomial, modular_minimal_order
from ..arithmetic.symmetric import product_eigenvalues
from ..errors import SymhaarError, UnstableError, shorten, warn
from ..formats import as_system
from ..lyapunov import routh
from ..lyapunov.closed_form import closed_form_gramians
from ..lyapunov.gramian_set import require_affordable
from ..plotting import prepare_axes
from ..systems import StateSpace, System, TransferFunction, spectrum
from ..systems.floating import can_rescue
from ..systems.statespace import as_explicit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EXACT_ORDER = 12


@dataclass(frozen=True, repr=False, eq=False)
class HankelSingularValues:
    """`values` descend, and `errors` are absolute: proved bounds if `certified`, and otherwise estimates.

    >>> h = sh.hsv("1/(s + 1)")
    >>> h.values, h.certified
    (array([0.5]), True)
    """

    values: Any
    errors: Any
    certified: bool
    precision: Precision

    def lambdify(self, parameters: Any, backend: str = "numpy") -> Callable[..., Any]:
        """The exact values as a function of the parameters. It holds where the model is stable.

        >>> sh.hsv("K/(s + a)", precision="exact").lambdify(["K", "a"])(3, 2)
        array([0.75])
        """
        if self.precision != "exact":
            raise SymhaarError('These values are numbers already. Only precision="exact" gives formulas to compile.')
        compiled = compile_arrays([expression_array(self.values)], parameters, backend)
        return lambda *values, **named: compiled(*values, **named)[0]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the values on a logarithmic scale. Zeros are left out, and values below their errors are hollow.

        >>> sh.hsv("1/(s + 1)^5").plot().get_yscale()
        'log'
        """
        try:
            values, errors = (np.array([float(number) for number in row]) for row in (self.values, self.errors))
        except TypeError:
            raise SymhaarError("A plot needs numbers. Give the parameters values with G.subs().") from None
        ax = prepare_axes(ax, "index", "Hankel singular value")
        index, known = np.arange(1, len(values) + 1), values > errors
        size = 5 if len(values) < 60 else 2.5
        ax.plot(index[known], values[known], "o", markersize=size)
        if (noise := ~known & (values > 0)).any():
            ax.plot(
                index[noise], values[noise], "o", markersize=size, fillstyle="none", color="grey", markeredgewidth=0.5
            )
            ax.axhline(errors.max(), color="grey", linestyle="--", linewidth=0.8, label="estimated error")
            ax.legend()
        if values.any():
            ax.set_yscale("log")
        ax.margins(0.04, 0.1)
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        return ax

    def _strings(self, digits: int | None = None) -> list[str]:
        """The values as text, with no more digits than are right."""
        if self.precision == "exact":
            return [text(value) for value in self.values]
        digits = digits or (self.precision if isinstance(self.precision, int) else DOUBLE_DIGITS)
        shown = [
            (rounded(value, digits, error), value, error) for value, error in zip(self.values, self.errors, strict=True)
        ]
        return [f"< {bound(value + error)}" if number == "0" and error else number for number, value, error in shown]

    def __repr__(self) -> str:
        kind = "certified" if self.certified else f"estimated error {bound(max(self.errors, default=0))}"
        return "\n".join([f"Hankel singular values ({kind}):", *(f"  {value}" for value in self._strings())])


def hsv(system: Any, count: int | None = None, precision: Precision = "double") -> HankelSingularValues:
    """The Hankel singular values of a stable model: one for each state, or the `count` largest.

    Each state that is not minimal gives an exact zero. In double precision, every value of a transfer function or of
    a model with up to 30 states is right to 1e-13 relative; larger models carry an error estimate.

    >>> sh.hsv("(s + 1)/((s + 1)(s + 2))").values
    array([0.25, 0.  ])
    """
    model, arithmetic = as_system(system), arithmetic_for(precision)
    if count is not None and (not isinstance(count, Integral) or isinstance(count, bool) or count < 1):
        raise SymhaarError(f"count must be a whole number, 1 or more, not {shorten(repr(count))}.")
    realization = as_explicit(model, "A Hankel singular value")
    if arithmetic is not EXACT:
        model._require_numbers("A Hankel singular value in digits")
    if arithmetic is DOUBLE and model._is_large:
        estimated = _estimated(realization)
        if estimated is not None:
            return HankelSingularValues(estimated[0][:count], estimated[1][:count], False, "double")
    require_affordable(realization, arithmetic)
    _require_stable(model)
    certified = arithmetic.certified()
    if isinstance(certified, Digits):
        balls = _enclosures(model, certified, count)
        values, errors = certified.export_values(balls), certified.export_errors(balls)
    else:
        values = _exact_values(model)[:count]
        errors = [sympy.S.Zero] * len(values)
    return HankelSingularValues(values, errors, True, arithmetic.precision)


def _require_stable(model: System, proved: bool = True) -> None:
    if model._symbols:
        if routh(model).stable is False:
            raise UnstableError("Hankel singular values need a stable model, and no parameter values make this one so.")
        return
    sides = spectrum.sides(model._pole_balls())
    if sides.undecided or (proved and model._is_large):
        sides = spectrum.sides(model._pole_balls(DOUBLE_DIGITS))
    if poles := sides.right + sides.on_axis:
        raise UnstableError(
            f"Hankel singular values need a stable model, but these poles are not in the open left half-plane: "
            f"{spectrum.name_poles(poles)}. If they cancel, use G.minimal()."
        )


def _minimal_order(model: System) -> int:
    if isinstance(model, TransferFunction):
        return model.minimal().order
    return model.to_tf().minimal().order if model.shape == (1, 1) else model.to_ss().minimal().order


def _enclosures(model: System, arithmetic: Digits, count: int | None) -> Array:
    wanted = min(count or model.order, model.order)
    nonzero = min(wanted, _minimal_order(model))

    def task() -> list[Array]:
        values = arithmetic.zeros(wanted)
        if nonzero:
            W_c, W_o = closed_form_gramians(arithmetic, model, cross=False)
            values[:nonzero] = [square.sqrt() for square in product_eigenvalues(W_c, W_o, nonzero, arithmetic.bits)]
        return [values]

    balls = arithmetic.compute(task, extra_bits=64 + 12 * model.order)[0]
    return np.array(sorted(balls, key=lambda ball: ball.mid(), reverse=True), dtype=object)


def _estimated(model: StateSpace) -> tuple[Array, Array] | None:
    """Values and errors from LAPACK; None if they are poor, and the certified route is to be taken."""
    from .square_root import square_root_values

    _require_stable(model, proved=False)
    values, error = square_root_values(model._floats)
    if error > limits.POOR_ACCURACY * values[0]:
        if can_rescue(model.order) or not np.isfinite(error):
            return None
        warn(f"These Hankel singular values may each be off by {bound(error)}. Ask for digits to be sure of them.")
    errors = np.full(len(values), error)
    if values[-1] <= error and model._E is None:
        matrices = model._matrices[:3]
        if all(all_rational(matrix.flat) for matrix in matrices):
            zeros = slice(modular_minimal_order(*matrices), None)
            errors[zeros] += values[zeros]
            values[zeros] = 0
    return values, errors


def _exact_values(model: System) -> list[Any]:
    limits.require(model.order, _EXACT_ORDER, "The order for exact Hankel singular values", "Ask for digits.")
    product = EXACT.matmul(*closed_form_gramians(EXACT, model, cross=False))
    squares = Polynomial(characteristic_polynomial(product).coefficients[model.order - _minimal_order(model) :])
    if all_rational(squares.coefficients):
        roots = sympy.Poly(squares.descending(), sympy.Dummy()).real_roots()[::-1] if squares.degree else []
    elif squares.degree == 1:
        roots = [to_sympy(-squares[0])]
    elif squares.degree == 2:
        mean, spread = to_sympy(-squares[1] / 2), sympy.sqrt(to_sympy(squares[1] ** 2 / 4 - squares[0]))
        roots = [mean + spread, mean - spread]
    else:
        raise SymhaarError(
            "With symbols or irrational coefficients, there are formulas up to order 2 only. "
            "Give the parameters values with G.subs(), and ask for digits."
        )
    return [sympy.sqrt(root) for root in roots] + [sympy.S.Zero] * (model.order - len(roots))
