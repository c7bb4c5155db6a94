"""Hankel singular values. Those of a rational model are the square roots of the eigenvalues of W_c W_o."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import mpmath
import numpy as np
import sympy

from .. import limits
from ..arithmetic import CERTIFIED, EXACT, Arithmetic, Precision, arithmetic_for, bound, engine_for, numerical
from ..arithmetic.engines import can_certify
from ..arithmetic.linalg import characteristic_polynomial
from ..arithmetic.printing import latex_number
from ..arithmetic.scalars import all_rational, symbols_in, to_sympy
from ..delay import DelayEquation, HankelOperator, equation_of
from ..equations import RouthArray, closed_form_gramians, routh_of_poles
from ..equations.routh_array import compiled_verdict, inequalities
from ..errors import SymhaarError, UnstableError, warn
from ..plotting import Axes, prepare_axes, restyled
from ..progress import working
from ..syntax import compile_array, expression_array, whole_number
from ..systems import Core, DelayCore, DiscreteCore, LoopCore, as_core
from ..systems.cores import plain_of
from ..systems.fragility import Concern, warn_of_rounding
from ..systems.sampling import image_of
from ..systems.splits import Plant, warn_of_special_values
from ..systems.typesetting import Style, Typeset, words
from ..threads import lazy
from ..typing import ModelLike, Names, Numbers, Real
from . import provisos
from .certified import stable_order
from .delayed import USUAL_COUNT, DelayPlant
from .hankel import Hankel
from .images import for_every_state
from .looped import Entries, StandInHankel, hold_moved_left, is_beyond_operator
from .preparation import hankel_of, plant_of, sparse_hankel

_EXACT_ORDER, _MOST_TYPESET = 12, 40
_TRANSCENDENTAL = (
    "With a delay, the Hankel singular values are roots of a transcendental equation, and have no exact form. "
    'Ask for digits, as with precision=40, or for "double".'
)


@dataclass(frozen=True, repr=False, eq=False)
class HankelSingularValues(Typeset):
    """`values` descend, and `errors` are absolute: proved bounds if `certified`, and otherwise estimates.

    The object also serves as the sequence of its values.

    >>> h = sh.hsv("1/(s + 1)")
    >>> h.values, h.certified
    (array([0.5]), True)
    """

    values: Numbers
    errors: Numbers
    certified: bool
    precision: Precision
    _operator: HankelOperator | None = None
    _stability: RouthArray | None = None  # of a model whose poles have parameters

    @property
    def conditions(self) -> list[sympy.Rel]:
        """SymPy inequalities under which formulas hold: those that make the model stable.

        >>> sh.hsv("K/(s + a)", precision="exact").conditions
        [a > 0]
        """
        return [] if self._stability is None else list(self._stability.conditions)

    @lazy
    def equation(self) -> DelayEquation | None:
        """For a model with delays, the equation whose roots the values are; None if that is too large to print.

        >>> sh.hsv("exp(-2s)/(s + 1)", 1).equation.L
        2
        """
        return None if self._operator is None else equation_of(self._operator)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Real]:
        return iter(self.values)

    def __getitem__(self, place: int | slice) -> Real:
        return self.values[place]

    def lambdify(self, parameters: Names, backend: str = "numpy") -> Callable[..., Numbers]:
        """The exact values as a function of the parameters. It warns where they break the `conditions`.

        >>> sh.hsv("K/(s + a)", precision="exact").lambdify(["K", "a"])(3, 2)
        array([0.75])
        """
        arithmetic_for(self.precision).require_formulas("These values are")
        finite = [value for value in self.values if value is not sympy.oo]
        compiled, infinite = compile_array(expression_array(finite), parameters, backend), len(self) - len(finite)
        is_stable = self._stability and compiled_verdict(self._stability, parameters, backend)

        def evaluate(*values: Any, **named: Any) -> Any:
            if is_stable and not np.all(is_stable(*values, **named)):
                warn("The model is not stable at some of these values, and there the formulas do not hold.")
            rest = compiled(*values, **named)
            if isinstance(rest, list):
                return [mpmath.inf] * infinite + rest
            return np.insert(rest, [0] * infinite, np.inf, axis=-1)

        return evaluate

    def plot(self, ax: Axes | None = None, label: str | None = None, **style: object) -> Axes:
        """Draw the values on a logarithmic scale. Zeros are left out, values below their errors are hollow, and a
        triangle marks each infinite one.

        >>> sh.hsv("1/(s + 1)^5").plot().get_yscale()
        'log'
        """
        try:
            values, errors = (np.array([float(number) for number in row]) for row in (self.values, self.errors))
        except TypeError:
            raise SymhaarError("A plot needs numbers. Give the parameters values with G.subs().") from None
        ax = prepare_axes(ax, "index", "Hankel singular value")
        index, infinite = np.arange(1, len(values) + 1), np.isinf(values)
        values[infinite] = 0
        known = values > errors
        size = 5 if len(values) < 60 else 2.5
        with restyled(ax, label, style):
            ax.plot(index[known], values[known], "o", markersize=size)
        if (noise := ~known & (values > 0)).any():
            ax.plot(
                index[noise], values[noise], "o", markersize=size, fillstyle="none", color="grey", markeredgewidth=0.5
            )
            ax.axhline(errors[noise].max(), color="grey", linestyle="--", linewidth=0.8, label="estimated error")
        if infinite.any():
            on_top: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "clip_on": False}
            ax.plot(index[infinite], infinite[infinite] * 1.0, "C3^", markersize=size, label="not stable", **on_top)
        if infinite.any() or noise.any():
            ax.legend()
        if values.any():
            ax.set_yscale("log")
        ax.margins(0.04, 0.1)
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        return ax

    def _error_range(self) -> str:
        most = max(self.errors, default=0)
        least = min((error for error in self.errors if error), default=0)
        return bound(most) if most <= 10 * least else f"from {bound(least)} to {bound(most)}"

    def __repr__(self) -> str:
        kind = "certified" if self.certified else f"estimated error {self._error_range()}"
        if self._stability and self.conditions:
            kind += f", where {inequalities(self._stability)}"
        return "\n".join([f"Hankel singular values ({kind}):", *(f"  {value}" for value in value_strings(self))])

    def _lines(self, style: Style) -> list[str]:
        if any(isinstance(value, sympy.Basic) for value in self.values):
            shown = list(map(style, self.values))
        else:
            shown = list(map(latex_number, value_strings(self, style.digits)))
        lines = [rf"\sigma_{{{k}}} {'=' * ('<' not in value)} {value}" for k, value in enumerate(shown, 1)]
        provided = [r"\text{provided }" + r",\ ".join(map(style, self.conditions))] * bool(self.conditions)
        return (
            lines[:_MOST_TYPESET]
            + [words(f"and {len(lines) - _MOST_TYPESET} more")] * (len(lines) > _MOST_TYPESET)
            + provided
        )


def hsv(system: ModelLike, count: int | None = None, precision: Precision = "double") -> HankelSingularValues:
    """The Hankel singular values: one for each state, or the `count` largest.

    Each pole that is not stable gives infinity, and each state that is not minimal an exact zero. In double precision,
    every value of a transfer function or of a model with up to 30 states is right to 1e-13 relative; larger models
    carry an error estimate. A model with delays has infinitely many values, and gives ten by default. A large sparse
    model gives those that stand out from their errors.

    >>> sh.hsv("(s + 1)/(s (s + 1)(s + 2))").values
    array([  inf, 0.125, 0.   ])
    """
    model, arithmetic = as_core(system), arithmetic_for(precision)
    count = None if count is None else whole_number(count, 1, "count")
    plain_of(model).require_numbers("A Hankel singular value in digits", arithmetic)
    if isinstance(model, DelayCore | LoopCore):
        model.require_numbers("A Hankel singular value with delays")
    with working("Computing"):
        if is_beyond_operator(model):
            entries, asked = Entries(model), numerical(arithmetic, _TRANSCENDENTAL)
            if isinstance(model, LoopCore) or not entries.is_stable:
                result = values_of(
                    near := StandInHankel(entries, asked, max(count or 0, USUAL_COUNT)), count or USUAL_COUNT
                )
                near.warn_if_poor()
                return result
            model = hold_moved_left(entries, asked.digits())
        if isinstance(model, DiscreteCore):
            return _of_image(model, count, arithmetic)
        if large := sparse_hankel(model, arithmetic, count):
            result = values_of(large, count)
            large.warn_if_poor()
            return result
        plant = plant_of(model, arithmetic)
        concern = _concern(plant.model, count)
        if arithmetic is EXACT and not isinstance(plant, DelayPlant):
            return _as_formulas(plant, count, concern)
        hankel = hankel_of(plant, numerical(arithmetic, _TRANSCENDENTAL), concern)
        result = values_of(hankel, count)
        hankel.warn_if_poor()
        return result


def _concern(model: Core, count: int | None) -> Concern:
    return "states" if count is None or count >= model.order else "stability"


def _of_image(model: DiscreteCore, count: int | None, arithmetic: Arithmetic) -> HankelSingularValues:
    image = image_of(model, arithmetic)
    warn_of_rounding(model, _concern(model, count) if engine_for(image.core, arithmetic) is CERTIFIED else "stability")
    found = hsv(image.core, count, arithmetic.precision)
    zero = arithmetic.certified().export_number(arithmetic.certified().zeros(1).item())
    values = for_every_state(image, found.values, arithmetic.infinity, zero, count)
    errors = for_every_state(image, found.errors, zero, zero, count)
    return replace(found, values=arithmetic.listed(values), errors=arithmetic.listed(errors))


def values_of(hankel: Hankel, count: int | None = None) -> HankelSingularValues:
    values, errors, _, is_proved = hankel.estimate(count)
    return HankelSingularValues(values, errors, is_proved, hankel.arithmetic.precision, hankel.operator)


def value_strings(values: HankelSingularValues, digits: int | None = None) -> list[str]:
    """With no more digits than are right."""
    show = arithmetic_for(values.precision).shown
    pairs = zip(values.values, values.errors, strict=True)
    shown = ((show(value, digits, error), value, error) for value, error in pairs)
    return [f"< {bound(value + error)}" if number == "0" and error else number for number, value, error in shown]


def operator_of(values: HankelSingularValues) -> HankelOperator | None:
    """If they are those of a model with delays."""
    return values._operator


def _as_formulas(plant: Plant, count: int | None, concern: Concern) -> HankelSingularValues:
    model = plant.model
    way_out = 'Ask for digits, or for precision="double".'
    if model.parameters:
        way_out = "Give the parameters values with G.subs(), and ask for digits."
    elif not can_certify(model.order):
        way_out = 'Ask for precision="double".'
    limits.require(plant.rest.order, _EXACT_ORDER, "The order for exact Hankel singular values", way_out)
    warn_of_rounding(model, concern)
    plant = plant.separated()
    if plant.kept:
        warn_of_special_values(model)
    stability = routh_of_poles(plant.rest) if symbols_in(plant.rest.characteristic.coefficients) else None
    values = [sympy.oo] * plant.kept_order + _exact_values(plant.rest, stability)
    values = (values + [sympy.S.Zero] * (model.order - len(values)))[:count]
    provisos.note(values, stability.conditions if stability else ())
    return HankelSingularValues(values, [sympy.S.Zero] * len(values), True, "exact", None, stability)


def _exact_values(model: Core, stability: RouthArray | None) -> list[Any]:
    """Of a minimal model."""
    if not model.order:
        return []
    if stability:
        if stability.stable is False:
            raise UnstableError("These formulas need a stable model, and no parameter values make this one so.")
    elif stable_order(model) < model.order:
        raise UnstableError("The stable part of this model has no exact form. Ask for digits.")
    squares = characteristic_polynomial(EXACT.matmul(*closed_form_gramians(EXACT, model, cross=False)))
    if all_rational(squares.coefficients):
        roots = sympy.Poly(squares.descending(), sympy.Dummy()).real_roots()[::-1]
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
    return [sympy.sqrt(root) for root in roots]
