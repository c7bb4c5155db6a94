"""Balancing, stable or not, after Kim, "Model Reductions of Unstable SISO Systems Using Closed-Form Gramians"."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import mul

import numpy as np
from flint import arb

from .. import limits
from ..analysis import Balancing, CertifiedHankel, DenseHankel, StablePart, allowance_of, decimals_for, stable_order
from ..analysis.pole_sides import is_rescuable, split_exactly, without_idle_states
from ..analysis.preparation import hankel_of, numerical_arithmetic
from ..arithmetic import DOUBLE, EXACT, UNIT, Array, Digits, Numerical, Polynomial, Precision, arithmetic_for, rounded
from ..arithmetic.engines import digits_advice, require_certifiable
from ..arithmetic.floating import Floating
from ..arithmetic.formulas.roots import coprime_factors, exact_roots
from ..arithmetic.linalg.structure import characteristic_polynomial, digits_of_entries
from ..arithmetic.printing import DOUBLE_DIGITS, latex_number
from ..arithmetic.scalars import all_rational
from ..equations import closed_form_gramians
from ..equations.gramian_set import require_existence
from ..errors import CannotBalanceError, NoGramiansError, SymhaarError, counted, shorten, warn
from ..progress import stage, working
from ..systems import Core, DiscreteCore, Matrices, StateCore, System, TransferCore, as_core, wrapped
from ..systems.cores import Domain, minimal_order, spectrum
from ..systems.cores.connection import add
from ..systems.fragility import rounding_doubt, warn_of_rounding
from ..systems.sampling import image_of
from ..systems.splits import Plant, as_plant
from ..systems.typesetting import Style, Typeset, model_lines
from ..typing import ModelLike, Numbers
from .certified import decades, extra_bits, settled_plant
from .dense import whole_balancing
from .projection import balance_stable_part, balance_whole
from .reduced import Reduced
from .rounding import rounded_matrices
from .sampled import on_circle
from .variants import variant_for

_DEFAULT_METHOD = 'The default method of reduce, "truncate", keeps the unstable part whole, and always applies.'
_TYPESET_DIGITS = 7


@dataclass(frozen=True, repr=False, eq=False)
class Balanced(Typeset):
    """A minimal `system` whose two Gramians are diag(`sigma`). Sigma descends, and is negative for each unstable pole.

    >>> sh.balance("2/(s - 1)").sigma
    array([-1.])
    """

    system: System
    sigma: Numbers
    precision: Precision
    _error: Numbers = 0.0  # of all sigma, or of each

    def __repr__(self) -> str:
        show = arithmetic_for(self.precision).shown
        errors = np.broadcast_to(self._error, len(self.sigma))
        values = (f"  {show(value, None, error)}" for value, error in zip(self.sigma, errors, strict=True))
        return "\n".join([f"Balanced model of {counted(len(self.sigma), 'state')}, with sigma:", *values])

    def _lines(self, style: Style) -> list[str]:
        sigma = (line.strip() for line in repr(self).splitlines()[1:])
        listed = map(style, self.sigma) if style.digits and not np.any(self._error) else map(latex_number, sigma)
        model = model_lines(as_core(self.system), Style(style.digits or _TYPESET_DIGITS, style.factored, style.width))
        return [*model, *(rf"\sigma_{{{k}}} = {value}" for k, value in enumerate(listed, 1))]


def balance(system: ModelLike, precision: Precision = "double") -> Balanced:
    """The minimal balanced realization. A stable model always has one; CannotBalanceError says why another has none.

    >>> sh.balance("(s + 1)/((s + 1)(s + 2))").system.order
    1
    """
    model = as_core(system)
    arithmetic = numerical_arithmetic(model, precision, "A balanced model")
    with working("Balancing"):
        if isinstance(model, DiscreteCore):
            return _through_image(model, arithmetic)
        plant = as_plant(model, arithmetic)
        hankel = hankel_of(plant, arithmetic, "states")
        if isinstance(hankel, DenseHankel) and not hankel.unstable:
            missing = hankel.resolved < hankel.stable and minimal_order(hankel.plant.rest.to_ss()) - hankel.resolved
            if missing <= 0 or not is_rescuable(hankel.plant):
                matrices, sigma = whole_balancing(hankel)
                hankel.warn_if_poor()
                if (
                    len(sigma) < hankel.stable
                    and (missing := minimal_order(hankel.plant.rest.to_ss()) - len(sigma)) > 0
                ):
                    warn(f"The balanced model leaves out {counted(missing, 'state')} that doubles cannot resolve.")
                system = hankel.plant.completed(StateCore.from_matrices(matrices))
                return Balanced(wrapped(system), sigma, "double", hankel.errors[: len(sigma)])
            warn_of_rounding(model, "states")
        if hankel.unstable and not rounding_doubt(model):
            warn_of_rounding(model, "gramians")
        if hankel.unstable:
            return _in_digits(for_signed_balancing(plant), arithmetic)
        return _in_digits(without_idle_states(hankel.plant).minimal(), arithmetic)


def _through_image(model: DiscreteCore, arithmetic: Numerical) -> Balanced:
    warn_of_rounding(model, "states")
    if (image := image_of(model, arithmetic)).lost:
        raise NoGramiansError(
            f"The Gramians do not exist: the pole -1 has the product 1 with itself. {_DEFAULT_METHOD}"
        )
    found = balance(image.core, arithmetic.precision)
    states = as_core(found.system).to_ss()
    fastest = (
        max((abs(pole).mid() for pole in states.pole_balls()), default=arb(1)) if not np.any(found._error) else None
    )
    system = on_circle(states, 0 if fastest is None else decimals_for(arithmetic) + 3 + decades(fastest))
    whole = model.like(add(system, image.ahead) if image.ahead else system)
    return replace(found, system=wrapped(whole.marked(labels=model.labels._replace(states=()))))


def for_signed_balancing(plant: Plant) -> Plant:
    """The minimal plant, for a model that is not stable. Only exact arithmetic can balance it."""
    way_out = f"{_DEFAULT_METHOD} {digits_advice(plant.rest.order)}"
    require_certifiable(plant.rest.order, way_out, "The states for balancing an unstable model")
    exact = split_exactly(plant) if plant.shadow else plant
    if exact is None:
        advice = digits_advice(plant.model.order)
        warn(f"This descriptor model was split in doubles, and it is the rounded part that is balanced. {advice}")
    return (exact or plant).minimal()


def _in_digits(plant: Plant, arithmetic: Numerical) -> Balanced:
    model, certified = _for_closed_forms(plant.rest), arithmetic.certified()
    is_stable, digits = stable_order(model) == model.order, decimals_for(certified) + 1
    sizes = (
        CertifiedHankel(replace(plant, rest=model), arithmetic).values
        if is_stable
        else _sizes(model, plant.model.image_of)
    )
    floating, closeness = Floating(digits), arb(10) ** -digits

    def task() -> list[Array]:
        if is_stable:
            matrices, sigma = balance_stable_part(floating, StablePart(model), model.order, closeness)
        else:
            matrices, sigma = balance_whole(floating, model, closeness)
        return [*matrices[:4], sigma]

    *matrices, sigma = floating.compute(task, extra_bits(model, sizes[0] / sizes[-1] if len(sizes) else arb(1)))
    system = plant.completed(rounded_matrices(matrices, digits))
    return Balanced(wrapped(system), certified.export_values(sigma), arithmetic.precision)


def _for_closed_forms(model: Core) -> Core:
    return model.to_tf() if model.shape == (1, 1) else model


def _sizes(model: Core, domain: Domain) -> Array:
    """The sizes of the sigma of a minimal model, descending. Theorem 3.1 decides, exactly, whether there are any."""
    stage("deciding whether a balanced form exists")
    try:
        require_existence(model.characteristic, domain)
    except NoGramiansError as error:
        raise NoGramiansError(f"{str(error).partition(' If ')[0]} {_DEFAULT_METHOD}") from None
    work = model.order**3 * digits_of_entries(model.characteristic.coefficients)
    limits.require_estimate(work, limits.SIGNED_DIGITS, "The digits for balancing an unstable model", _DEFAULT_METHOD)
    is_scalar = isinstance(model, TransferCore)
    gramians = closed_form_gramians(EXACT, model, cross=is_scalar)
    matrix, name = (gramians[2], "the cross Gramian") if is_scalar else (EXACT.matmul(*gramians), "W_c W_o")
    polynomial = characteristic_polynomial(matrix)
    roots = spectrum.root_balls(polynomial, Digits(DOUBLE_DIGITS + 5))
    if wrong := [root for root in roots if not root.imag.is_zero() or not (is_scalar or root.real > 0)]:
        kind = "real" if is_scalar else "real and positive"
        raise CannotBalanceError(
            f"The model cannot be balanced: {name} has eigenvalues that are not {kind}: "
            f"{spectrum.name_poles(wrong)}{_closed_forms(polynomial)}. {_DEFAULT_METHOD}"
        )
    simple = reduce(mul, (factor for factor, _ in coprime_factors(polynomial)), UNIT)
    if simple.degree < polynomial.degree and any(
        entry != 0 for entry in EXACT.polynomial_at(simple.coefficients, matrix).flat
    ):
        raise CannotBalanceError(
            f"The model cannot be balanced: {name} has a repeated eigenvalue with too few eigenvectors. "
            f"Its eigenvalues are {spectrum.name_poles(list(roots))}. {_DEFAULT_METHOD}"
        )
    sizes = (abs(root.real) if is_scalar else root.real.sqrt() for root in roots)
    return np.array(sorted(sizes, key=arb.mid, reverse=True), dtype=object)


def _closed_forms(polynomial: Polynomial) -> str:
    if polynomial.degree != 2 or not all_rational(polynomial.coefficients):
        return ""
    formulas = " and ".join(map(str, exact_roots(polynomial))).replace("*I", "*j")
    return f" (exactly {formulas})" if shorten(formulas, 80) == formulas else ""


def truncate_signed(plant: Plant, arithmetic: Numerical, order: int) -> Reduced:
    """Step 6, for a minimal unstable plant: all negative sigma are kept, and the largest positive ones."""
    model, certified = _for_closed_forms(plant.rest), arithmetic.certified()
    sizes, closeness = _sizes(model, plant.model.image_of), arb(10) ** -decimals_for(certified)
    stable, bits = stable_order(model), extra_bits(model, sizes[0] / sizes[-1])
    positive, floating = order - (model.order - stable), Floating(decimals_for(certified))
    sigma = floating.compute(lambda: [balance_whole(floating, model, closeness).sigma], bits)[0]
    if positive and not sigma[positive - 1] - sigma[positive] > closeness * sigma[positive]:
        value = rounded(DOUBLE.certified().export_number(sigma[positive]), 6)
        raise SymhaarError(f"Order {order} would split equal values of sigma, {value}. Choose another order.")
    places = [*range(positive), *range(stable, model.order), *range(positive, stable)]

    def task(floating: Floating) -> Matrices:
        A, B, C, D, _ = balance_whole(floating, model, closeness).system
        ordered = Balancing(Matrices(A[np.ix_(places, places)], B[places], C[:, places], D), sigma[places])
        return variant_for("signed", plant.model.image_of).apply(floating, ordered, order, 1)

    result = settled_plant(plant, task, certified, bits, sizes[0], allowance_of(sigma[positive], certified))
    if result.plant.rest.order - stable_order(result.plant.rest) != model.order - stable:
        border = plant.model.image_of.short_border
        raise SymhaarError(f"At order {order}, signed truncation puts a pole on {border}. {_DEFAULT_METHOD}")
    return result
