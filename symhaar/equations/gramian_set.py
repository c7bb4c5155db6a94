"""The three Gramians of a model: whether they exist, and the route to them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..arithmetic import (
    DENSE,
    DOUBLE,
    EPSILON,
    ONE,
    Arithmetic,
    Array,
    Estimate,
    Precision,
    Scalar,
    arithmetic_for,
    engine_for,
    engines,
)
from ..arithmetic.formulas.roots import exact_roots, mirrored_factor
from ..arithmetic.linalg import coupled_blocks, digits_of_entries
from ..arithmetic.polynomial import Polynomial
from ..arithmetic.printing import bound, text
from ..arithmetic.scalars import symbols_in, to_float
from ..errors import NoGramiansError, SymhaarError, shorten
from ..syntax import compile_arrays, expression_array, read_number
from ..systems import Core, StateCore, VaryingCore, as_core, display
from ..systems.cores import CONTINUOUS, DiscreteCore, Domain, plain_of, spectrum
from ..systems.fragility import warn_of_rounding
from ..systems.sampling.bilinear import TO_HALF_PLANE, loses_poles, substituted
from ..systems.sparse import goes_sparse, or_dense, sparse_system
from ..systems.typesetting import Style, Typeset
from ..systems.varying.core import as_varying
from ..systems.varying.transition import finite_gramians, read_time
from ..typing import Formulas, ModelLike, Names, NumberLike, Numbers, Real
from .closed_form import closed_form_gramians
from .dense_gramians import estimated_gramians
from .factored import LowRank, factored_gramians

SYMBOLS = {"controllability": "W_c", "observability": "W_o", "cross": "W_{co}"}


class GramianValues(NamedTuple):
    controllability: Numbers
    observability: Numbers
    cross: Numbers


@dataclass(frozen=True, repr=False, eq=False)
class Gramians(Typeset):
    """The solutions of A W + W A^T + B B^T = 0, A^T W + W A + C^T C = 0 and A W + W A + B C = 0.

    In discrete time they solve A W A^T - W + B B^T = 0, A^T W A - W + C^T C = 0 and A W A - W + B C = 0.

    `cross` is None unless there are as many inputs as outputs, and the horizon is infinite. `error_estimate` is the
    largest error in an entry, relative to the largest entry of its matrix. For a large sparse model each is a
    `LowRank`.

    >>> sh.gramians("1/(s + 2)").cross
    Matrix([[1/4]])
    """

    controllability: Formulas
    observability: Formulas
    cross: Formulas
    precision: Precision
    error_estimate: Real
    _each_entry_is_right: bool = True

    def lambdify(self, parameters: Names, backend: str = "numpy") -> Callable[..., GramianValues]:
        """A function from parameter values to the named tuple (controllability, observability, cross).

        Under "numpy" the values may be arrays, and each matrix then has their shape in front of its own.

        >>> f = sh.gramians("1/(s + a)").lambdify(["a"], "numpy")
        >>> f([1, 2]).controllability[:, 0, 0]
        array([0.5 , 0.25])
        """
        arithmetic_for(self.precision).require_formulas("These Gramians are")
        compiled = compile_arrays(list(map(expression_array, named_gramians(self).values())), parameters, backend)
        return lambda *values, **named: GramianValues(*[*compiled(*values, **named), None][:3])

    def __repr__(self) -> str:
        if isinstance(self.controllability, LowRank):
            return "\n".join([*gramian_texts(self, 0), f"Relative error {bound(self.error_estimate)}"])
        size = len(self.controllability.tolist())
        if size > display.LARGEST_SHOWN:
            names = ", ".join(named_gramians(self))
            return f"Gramians of {size} states ({names}), relative error {bound(self.error_estimate)}"
        return "\n".join(gramian_texts(self, 8))

    def _lines(self, style: Style) -> list[str]:
        if isinstance(self.controllability, LowRank) or len(self.controllability.tolist()) > display.LARGEST_SHOWN:
            return super()._lines(style)
        return [f"{SYMBOLS[name]} = {style.matrix(W)}" for name, W in named_gramians(self).items()]


def named_gramians(result: Gramians) -> dict[str, Any]:
    return {name: getattr(result, name) for name in SYMBOLS if getattr(result, name) is not None}


def is_estimated(result: Gramians) -> bool:
    return not result._each_entry_is_right


def gramian_texts(result: Gramians, digits: int) -> Iterator[str]:
    """With the digits that were asked for, or else these, as far as they are right."""
    arithmetic = arithmetic_for(result.precision)
    for name, W in named_gramians(result).items():
        if isinstance(W, LowRank):
            yield f"{name}: {W}"
            continue
        error = result.error_estimate * abs(np.array(W.tolist())).max() if is_estimated(result) else 0
        entries = [[arithmetic.shown(entry, arithmetic.digits(digits), error) for entry in row] for row in W.tolist()]
        yield f"{name}:\n{display.matrix_text(entries)}"


class _Default(str):
    """The precision of a call that gives none."""


_EXACT = _Default("exact")


def gramians(
    system: ModelLike, precision: Precision = _EXACT, *, t_end: NumberLike | None = None, t0: NumberLike = 0
) -> Gramians:
    """The controllability, observability and cross Gramians; of a transfer function, in controllable canonical form.

    The model need not be stable or minimal. NoGramiansError names any two poles that sum to zero, or in discrete
    time have the product 1.

    With `t_end` they are the integrals over [t0, t_end], in double precision by default, and there is no cross
    Gramian. The model may then be a time-varying one.

    >>> sh.gramians("1/(s^2 + 2 zeta w s + w^2)").controllability
    Matrix([
    [1/(4*w**3*zeta),            0],
    [              0, 1/(4*w*zeta)]])
    """
    model, arithmetic = as_core(system), arithmetic_for(precision)
    if t_end is not None:
        return _over_horizon(model, t0, t_end, DOUBLE if precision is _EXACT else arithmetic)
    if isinstance(model, VaryingCore):
        raise SymhaarError("The Gramians of a time-varying model are integrals over a finite horizon. Give t_end.")
    if read_number(t0, "t0") != 0:
        raise SymhaarError("t0 is the start of a finite horizon. Give t_end too.")
    if goes_sparse(model, arithmetic) and (large := or_dense(model, lambda: factored_gramians(sparse_system(model)))):
        (W_c, W_o, W_co), error = large
        doubt = "These Gramians may be off by {error} of their size."
        engines.warn_if_poor(Estimate(None, error), doubt, "Sparse methods in double precision give no more.")
        return Gramians(W_c, W_o, W_co, "double", error, False)
    if goes_sparse(model) and not goes_sparse(model, arithmetic):
        require_affordable(model, arithmetic)
    realization = as_explicit(plain_of(model), "A Gramian")
    plain_of(model).require_numbers("A Gramian in digits", arithmetic)
    if not isinstance(model, DiscreteCore):
        return _gramians(model, realization, arithmetic, (ONE, ONE, ONE))
    if engines.can_certify(model.order) and loses_poles(realization, TO_HALF_PLANE):
        raise _no_gramians("the pole -1 has the product 1 with itself")
    warn_of_rounding(model, "gramians")
    image = substituted(realization, TO_HALF_PLANE).marked(image_of=model.domain)
    return _gramians(image, image, arithmetic, (ONE / 2, 2 * ONE, ONE))


def _over_horizon(model: Core, t0: Any, t_end: Any, arithmetic: Arithmetic) -> Gramians:
    if not isinstance(model, VaryingCore):
        what = "A Gramian over a finite horizon"
        as_explicit(model, what).require_numbers(what)
        limits.require(model.order, limits.VARYING_ORDER, "The states of a model for Gramians over a finite horizon")
    W_c, W_o, error = finite_gramians(as_varying(model), read_time(t0, "t0"), read_time(t_end, "t_end"), arithmetic)
    return Gramians(W_c, W_o, None, arithmetic.precision, error, False)


def _gramians(model: Core, realization: StateCore, arithmetic: Arithmetic, factors: Sequence[Scalar]) -> Gramians:
    """Each is multiplied by its factor, which is a power of two."""
    cross = model.shape[0] == model.shape[1]
    if engine_for(model, arithmetic) is DENSE:
        estimate = _by_lapack(realization, cross)
        doubt, can_go_on = "These Gramians may be off by {error} of their size.", engines.can_rescue(model.order)
        advice = engines.digits_advice(model.order, "to be sure of them")
        is_finite = all(np.isfinite(W).all() for W in estimate.value)
        if is_finite and estimate.is_poor and not can_go_on:
            warn_of_rounding(model, "gramians")
        if is_finite and engines.stands(estimate, can_go_on, doubt, advice):
            W_c, W_o, W_co = [*map(mul, estimate.value, map(to_float, factors)), None][:3]
            return Gramians(W_c, W_o, W_co, "double", estimate.error, False)
        if not engines.can_certify(model.order):
            raise engines.too_coarse(f"Two poles {model.image_of.clash}, or the Gramians overflow,", model.order)
    require_affordable(model, arithmetic)
    require_existence(model.characteristic, model.image_of)
    warn_of_rounding(model, "gramians")
    certified = arithmetic.certified()

    def task() -> list[Array]:
        pairs = zip(closed_form_gramians(certified, model, cross), factors, strict=False)
        return [W if factor == 1 else W * certified.number(factor) for W, factor in pairs]

    matrices = certified.compute(task)
    W_c, W_o, W_co = [*map(certified.export_matrix, matrices), None][:3]
    return Gramians(W_c, W_o, W_co, arithmetic.precision, arithmetic.rounding_error)


def require_affordable(model: Core, arithmetic: Arithmetic) -> None:
    def digits() -> int:
        """Each of the 3 n^2 entries is a quotient of determinants of order n in the coefficients."""
        return 3 * model.order**3 * digits_of_entries(model.characteristic.coefficients)

    engines.require_certifiable(model.order, 'Ask for precision="double".')
    arithmetic.limit_digits(digits, "The digits of the exact Gramians", 'Ask for precision="double" or for digits.')


def _by_lapack(model: StateCore, cross: bool) -> Estimate:
    poles = model.pole_balls()
    centres = np.array([complex(pole.mid()) for pole in poles])
    radii = np.array([2 * float(pole.rad()) for pole in poles]) + EPSILON * abs(centres)
    is_affordable = engines.can_certify(model.order) or (
        model.E is None and engines.can_certify(max(map(len, coupled_blocks(model.floats.A != 0))))
    )
    if is_affordable and (abs(centres[:, None] + centres) <= radii[:, None] + radii).any():
        require_existence(model.characteristic, model.image_of)
    with np.errstate(all="ignore"):
        return Estimate(*estimated_gramians(model.floats, cross))


def require_existence(characteristic: Polynomial, image_of: Domain = CONTINUOUS) -> None:
    mirrored = mirrored_factor(characteristic)
    if mirrored.degree > 0:
        raise _no_gramians(_name_pairs(mirrored, image_of))


def _no_gramians(cause: str) -> NoGramiansError:
    return NoGramiansError(
        f"The Gramians do not exist, or are not unique: {cause}. If such a pole cancels, use G.minimal()."
    )


def _name_pairs(mirrored: Polynomial, domain: Domain) -> str:
    """Of the poles as the user has them."""
    if symbols_in(mirrored.coefficients):
        own = domain.from_half_plane(mirrored)
        try:
            return f"the poles {shorten(', '.join(map(text, exact_roots(own, 2))), 200)} {domain.clash} in pairs"
        except SymhaarError:
            shown = shorten(text(own.to_sympy(domain.variable)), 200)
            return f"the roots of {shown} are poles that {domain.clash} in pairs"
    roots = spectrum.root_balls(mirrored, DOUBLE.certified())
    halves = [root for root in roots if root.real > 0 or (root.real.is_zero() and root.imag >= 0)]
    alone = "the pole 0 sums to zero" if domain is CONTINUOUS else "the pole 1 has the product 1"
    pairs = dict.fromkeys(
        f"{alone} with itself"
        if root.is_zero()
        else f"the poles {' and '.join(spectrum.name_pole(domain.point_of(s)) for s in (root, -root))} {domain.clash}"
        for root in halves
    )
    return "; ".join(list(pairs)[:4]) + (f"; and {len(pairs) - 4} more pairs do" if len(pairs) > 4 else "")


def as_explicit(system: Core, what: str) -> StateCore:
    """The model in state space, for work that needs a proper model with an invertible E."""
    model = system.to_ss()
    if model.has_singular_E and model is not system:
        raise SymhaarError(
            f"{what} needs a proper model, but a numerator has a higher degree than its denominator. "
            "Take out the polynomial part first."
        )
    if model.has_singular_E:
        way_out = "G.minimal() gives an equivalent" if engines.can_certify(model.order) else "reduce gives a smaller"
        raise SymhaarError(
            f"{what} is not supported for a singular E. If the transfer function is proper, {way_out} model without E."
        )
    return model
