"""The poles of a model, and its value at a point."""

import warnings
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

import mpmath
import numpy as np
import sympy
from flint import acb

from .. import limits
from ..arithmetic import (
    DOUBLE,
    Arithmetic,
    Array,
    Digits,
    Numerical,
    Precision,
    arithmetic_for,
    engines,
    map_entries,
    numerical,
)
from ..arithmetic.balls import NeedsPrecision, current_bits, enclose, working_bits
from ..arithmetic.engines import DENSE, Estimate, engine_for
from ..arithmetic.exact import EXACT
from ..arithmetic.formulas.roots import exact_roots
from ..arithmetic.linalg import is_singular
from ..arithmetic.matrix import ExactMatrix
from ..arithmetic.polynomial import S
from ..arithmetic.printing import bound, text
from ..arithmetic.scalars import exact, is_zero, refuse_symbols, require_numbers, sign, to_ball, to_sympy
from ..errors import SymhaarError, SymhaarWarning, shorten, warn
from ..syntax.values import is_sequence, read_number, read_point
from .cores import (
    Core,
    DelayCore,
    DiscreteCore,
    Fractions,
    LoopCore,
    StateCore,
    TransferCore,
    domain_of,
    minimal_order,
    plain_of,
    spectrum,
    value_with_error,
)
from .cores.channels import are_sparse
from .cores.discrete import by_size
from .fractional.core import FractionalCore
from .fractional.properties import gain_at_rest, values_at
from .fragility import warn_of_rounding
from .roots import loop_poles
from .sampling import image_of, sparse_image
from .sparse import BeyondSparse, Responses, dominant_balls, goes_sparse, has_dense_route, or_dense, sparse_system

_USUAL_POLES = 10
_MOST_CANCELLED_BITS = 2**15
_NO_EXACT_FORM = 'These poles have no exact form. Ask for digits, as with precision=40, or for "double".'


def evaluate(system: Core, s: Any, precision: Precision | None) -> Any:
    if is_sequence(s):
        values = [evaluate(system, point, precision) for point in s]
        return np.array(values) if all(isinstance(v, float | complex | np.ndarray) for v in values) else values
    point = read_point(s, "The point s")
    arithmetic = _natural_arithmetic(system, s) if precision is None else arithmetic_for(precision)
    system = system.minimal() if isinstance(system, FractionalCore) else system
    if not isinstance(arithmetic, Numerical):
        value = _on_branch if isinstance(system, FractionalCore) else _exact_value
        matrix = sympy.Matrix([[value(*entry, point) for entry in row] for row in system.fractions])
        return matrix[0, 0] if system.shape == (1, 1) else matrix
    refuse_symbols(system.symbols | point.free_symbols, "A numerical value")
    balls = _value_at(system, point, arithmetic)
    is_on_cut = isinstance(system, FractionalCore) and point.is_negative
    if not (point.has(sympy.I) or isinstance(s, complex) or is_on_cut):
        balls = np.array([[ball.real for ball in row] for row in balls], dtype=object)
    certified = arithmetic.certified()
    return certified.export_number(balls[0, 0]) if system.shape == (1, 1) else certified.export_matrix(balls)


def _on_branch(num: Any, den: Any, point: Any) -> Any:
    """With fractional powers, whose common zeros are gone."""
    if _vanishes(den, point) or (point.is_number and sympy.simplify(den.xreplace({S: point})) == 0):
        raise _at_pole(point)
    return (num / den).xreplace({S: point})


def _of_fractional(model: FractionalCore, point: Any, arithmetic: Digits) -> Array:
    def task() -> list[Array]:
        balls = np.array([values_at(ratio, [enclose(point)], arithmetic.bits) for ratio in model.flat], dtype=object)
        if not all(ball.is_finite() for ball in balls.flat):
            raise _at_pole(point)
        return [balls.reshape(model.shape)]

    return arithmetic.compute(task)[0]


def _natural_arithmetic(system: Core, s: Any) -> Arithmetic:
    if system.symbols or isinstance(s, sympy.Basic | Fraction | Decimal | str):
        return EXACT
    return Digits(mpmath.mp.dps) if isinstance(s, mpmath.mpf | mpmath.mpc) else DOUBLE


def dc_gain(model: Core, precision: Precision | None) -> Any:
    warn_of_rounding(model)
    model, point = plain_of(model), domain_of(model).rest
    arithmetic = _natural_arithmetic(model, 0) if precision is None else arithmetic_for(precision)
    if isinstance(model, FractionalCore):
        model.require_numbers("A numerical value", arithmetic)
        rows = [[gain_at_rest(ratio, arithmetic) for ratio in row] for row in model.grid]
        return rows[0][0] if model.shape == (1, 1) else arithmetic.certified().gathered(rows)
    with suppress(_AtPole), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r".*off by [\d.]+e-3\d\d,", SymhaarWarning)  # a zero, to within underflow
        return evaluate(model, int(point), arithmetic.precision)

    def entry(num: Any, den: Any) -> Any:
        with suppress(_AtPole):
            value = exact(_exact_value(num, den, point))
            return certified.export_number(certified.compute(lambda: [certified.array([value])])[0][0])
        ratio = exact(_lowest_term(num, point) / _lowest_term(den, point))
        return (sign(ratio) or sympy.sign(to_sympy(ratio))) * arithmetic.infinity

    certified = arithmetic.certified()
    gains = [[entry(*fraction) for fraction in row] for row in model.fractions]
    return gains[0][0] if model.shape == (1, 1) else certified.gathered(gains)


def _lowest_term(expression: Any, point: Any) -> Any:
    while _vanishes(expression, point):
        expression = expression.diff(S)
    return expression.xreplace({S: point})


class _AtPole(SymhaarError):
    pass


def _at_pole(point: Any) -> SymhaarError:
    return _AtPole(f"s = {shorten(text(point))} is a pole of the model, where its value is infinite.")


def _vanishes(expression: Any, point: Any) -> bool:
    if not point.free_symbols and expression.free_symbols <= {S}:
        with working_bits(128):
            if not enclose(expression, {S: enclose(point)}).contains(0):
                return False
    value = sympy.expand(expression.xreplace({S: point}))
    return bool(value == 0) or (not value.has(sympy.I) and is_zero(exact(value)))


def _without_common_zero(num: Any, den: Any, point: Any) -> tuple[Any, Any]:
    """L'Hopital's rule, for a point at which a common factor vanishes."""
    while _vanishes(den, point):
        if not _vanishes(num, point):
            raise _at_pole(point)
        num, den = num.diff(S), den.diff(S)
    return num, den


def _exact_value(num: Any, den: Any, point: Any) -> Any:
    num, den = (part.xreplace({S: point}) for part in _without_common_zero(num, den, point))
    if point.free_symbols:
        return num / den
    if not point.has(sympy.I):
        return to_sympy(exact(num / den))
    num, den = sympy.expand(num), sympy.expand(den)
    if num.free_symbols or den.free_symbols:
        return num / den
    return sympy.expand(num * den.conjugate() / sympy.expand(den * den.conjugate()))


def _enclose_fractions(fractions: Fractions, point: Any, arithmetic: Digits) -> Array:
    regular = [[_without_common_zero(*entry, point) for entry in row] for row in fractions]

    def value(num: Any, den: Any) -> acb:
        at = {S: enclose(point)}
        above = enclose(num, at)
        if above.contains(0):  # a zero, or a value lost to cancellation: exact arithmetic tells which
            above = enclose(sympy.expand(num.xreplace({S: point})))
            if above.contains(0) and not above.is_zero() and current_bits() < _MOST_CANCELLED_BITS:
                raise NeedsPrecision
        return above / enclose(den, at)

    return arithmetic.compute(lambda: [np.array([[value(*each) for each in row] for row in regular], dtype=object)])[0]


def _value_at(model: Core, point: Any, arithmetic: Numerical) -> Array:
    certified = arithmetic.certified()
    if isinstance(model, FractionalCore):
        return _of_fractional(model, point, certified)
    if goes_sparse(model, arithmetic) and (value := or_dense(model, lambda: _by_superlu(model, point))) is not None:
        return value
    if isinstance(model, StateCore):
        if engine_for(model, arithmetic) is DENSE and (value := _by_lapack(model, point)) is not None:
            return value
        if not engines.can_rescue(model.order):
            return _of_large_model(model, point, arithmetic)
    elif not isinstance(model, LoopCore) and engine_for(model, arithmetic) is DENSE:
        columns, values = _value_at(model.rational, point, arithmetic), certified.zeros(*model.shape)
        with certified.scope():
            for column, tap in zip(columns.T, model.taps, strict=True):
                values[:, tap.input] += column * enclose(sympy.exp(-tap.delay * point))
        return values
    return _enclose_fractions(model.fractions, point, certified)


def _pencil(model: StateCore) -> list[ExactMatrix]:
    return [model.A, model.B, model.C, model.D, model.E or ExactMatrix(np.eye(model.order))]


def _by_superlu(model: Core, point: Any) -> Array:
    sparse_system(model).pencil.announce("A value of a model", 3)
    with working_bits(64):
        floats, errors = Responses(sparse_system(model), by_entry=True).at(complex(enclose(point)))
    if not np.isfinite(errors).all():
        raise BeyondSparse(
            f"Double precision gives no digit of G(s) at s = {shorten(text(point))}: it is a pole or too near one."
        )
    estimate = Estimate(floats, float(errors.max()), float(abs(floats).max()))
    size = "{relative} of its size" if estimate.error < estimate.size else "{error}, and has no right digit"
    engines.warn_if_poor(estimate, f"This value of G(s) may be off by {size}.", engines.digits_advice(model.order))
    return map_entries(lambda entry: acb(complex(entry)), floats)


def _by_lapack(model: StateCore, point: Any) -> Array | None:
    floats, error, may_be_pole = value_with_error(list(map(DOUBLE.array, _pencil(model))), point)
    estimate = Estimate(map_entries(lambda entry: acb(complex(entry)), floats), error, float(abs(floats).max()))
    size = "{relative} of its size" if error < estimate.size else "{error}, and has no right digit"
    doubt, advice = f"This value of G(s) may be off by {size}.", engines.digits_advice(model.order)
    if (
        not may_be_pole
        and np.isfinite(error)
        and engines.stands(estimate, engines.can_rescue(model.order), doubt, advice)
    ):
        return np.asarray(estimate.value)
    return None


def _of_large_model(model: StateCore, point: Any, arithmetic: Numerical) -> Array:
    certified = arithmetic.certified()
    if (linked := model.linked).order < model.order:
        if not (linked.order and are_sparse([model])):
            return _value_at(linked, point, arithmetic)
        if certified is not arithmetic:  # a connection may have rounded it, which balls would not show
            return _by_superlu(linked, point)
    if engine_for(model, arithmetic) is DENSE and not engines.can_certify(model.order):
        raise SymhaarError(
            f"Double precision gives no digit of G(s) at s = {shorten(text(point))}: the point is a pole or too "
            f"near one, or the value overflows. {engines.digits_advice(model.order)}"
        )
    engines.require_certifiable(model.order)
    if _is_pole(model, point):
        if not model.has_singular_E and model.is_rational and minimal_order(model) == model.order:
            raise _at_pole(point)
        return _enclose_fractions(model.fractions, point, certified)  # the pole may cancel

    def task() -> list[Array]:
        A, B, C, D, E = map(certified.array, _pencil(model))
        return [certified.matmul(C, certified.solve(E * enclose(point) - A, B)) + D]

    return certified.compute(task)[0]


def _is_pole(model: StateCore, point: Any) -> bool:
    if point.is_Rational and model.is_rational:
        E = EXACT.eye(model.order) if model.E is None else model.E.entries
        return is_singular(E * exact(point) - model.A.entries)
    near = model.has_singular_E or any(ball.overlaps(enclose(point)) for ball in model.pole_balls())
    return near and bool(model.characteristic.to_sympy(point).expand() == 0)


def _pole_balls(model: Core, arithmetic: Arithmetic, right_of: Any) -> Array:
    asked = numerical(arithmetic, _NO_EXACT_FORM)
    border = None if right_of is None else read_number(right_of, "right_of")
    require_numbers([] if border is None else [border], "right_of")
    if border is not None and isinstance(model, DiscreteCore):
        raise SymhaarError("right_of is for continuous time. Leave it out: the largest poles come first.")
    if isinstance(model, LoopCore):
        return loop_poles(model, asked, border)
    if (large := sparse_image(model, asked)) and not (has_dense_route(large) and not sparse_system(large).parts.index):
        if border is not None:
            raise SymhaarError(
                "Not all poles of a model this large are found. Leave out right_of for the dominant ones."
            )
        warn("These are only the dominant poles of this large model, and those that are not stable.")
        return listed_dominant_balls(model, _USUAL_POLES)
    if border is None:
        return model.pole_balls(asked)
    with asked.certified().scope():
        return np.fromiter((ball for ball in model.pole_balls(asked) if not ball.real < to_ball(border)), dtype=object)


def _are_formulas(model: Core, arithmetic: Arithmetic, right_of: Any) -> bool:
    return (
        not isinstance(arithmetic, Numerical) and right_of is None and not isinstance(model, LoopCore | FractionalCore)
    )


def poles(model: Core, arithmetic: Arithmetic, noun: str = "pole", right_of: Any = None) -> Any:
    if _are_formulas(model, arithmetic, right_of):
        return exact_roots(model.characteristic)
    balls = _pole_balls(model, arithmetic, right_of)
    is_dense = not isinstance(model, LoopCore) and engine_for(model, arithmetic) is DENSE
    is_estimated = is_dense and not engines.can_rescue(model.order)
    if is_estimated and spectrum.is_poor([ball for ball in balls if not ball.real.is_zero()]):
        undecided, border = len(spectrum.sides(balls, domain_of(model)).undecided), domain_of(model).short_border
        side = f", so that {undecided} of them may lie on either side of {border}" if undecided else ""
        each = "G.pole_errors() has the figure for each" if noun == "pole" else "zero_errors gives each its own figure"
        warn(
            f"These {noun}s may be off by up to {bound(pole_errors(model, arithmetic).max())}{side}. {each}. "
            f"{engines.digits_advice(model.order, 'to be sure of them')}"
        )
    return arithmetic.certified().export_values(balls)


def _dominant_balls(model: Core, count: int) -> Array:
    """In discrete time they are the image's, after any at -1."""
    if isinstance(model, DiscreteCore):
        model.plain.require_numbers("A dominant pole")
        image = None if (large := sparse_image(model)) else image_of(model, DOUBLE)
        balls = _dominant_balls(image.core if image else cast(Core, large), count)
        with DOUBLE.certified().scope():
            return np.array([*[acb(-1)] * (image.lost if image else 0), *map(model.domain.point_of, balls)], object)
    if not isinstance(model, StateCore | TransferCore | DelayCore):
        raise SymhaarError("Dominant poles are for a model with finitely many states. Use G.poles().")
    if not model.order:
        return np.zeros(0, object)
    return dominant_balls(sparse_system(model.realization.marked(image_of=model.image_of)), count)


def listed_dominant_balls(model: Core, count: int) -> Array:
    """In the order of `poles`."""
    balls = spectrum.in_order(_dominant_balls(model, count))
    return by_size(balls) if isinstance(model, DiscreteCore) else balls


def dominant_poles(model: Core, count: int) -> Array:
    balls = _dominant_balls(model, count)
    errors = [float(ball.real.rad()) for ball in balls if ball.real.rad() > limits.POOR_ACCURACY * abs(ball.mid())]
    if errors:
        warn(f"These poles may be off by up to {bound(max(errors))}.")
    return np.array([complex(ball.mid()) for ball in balls], complex)


def pole_errors(model: Core, arithmetic: Arithmetic, right_of: Any = None) -> Any:
    if _are_formulas(model, arithmetic, right_of):
        return [sympy.S.Zero] * model.characteristic.degree
    return numerical(arithmetic, _NO_EXACT_FORM).certified().export_errors(_pole_balls(model, arithmetic, right_of))
