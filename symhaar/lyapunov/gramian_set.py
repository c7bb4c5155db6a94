"""The three Gramians of a model: whether they exist, and the route to them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..arithmetic import DOUBLE, EPSILON, EXACT, Arithmetic, Polynomial, Precision, arithmetic_for
from ..arithmetic.balls import working_bits
from ..arithmetic.formulas.roots import exact_roots, mirrored_factor
from ..arithmetic.linalg.structure import coupled_blocks, digits_of_entries
from ..arithmetic.printing import bound, latex, rounded, text
from ..arithmetic.scalars import symbols_in
from ..calls import one_call, one_call_each
from ..errors import NoGramiansError, SymhaarError, shorten, warn
from ..formats import as_system
from ..syntax import compile_arrays, expression_array
from ..systems import StateSpace, System, display, spectrum
from ..systems.floating import can_rescue, too_coarse
from ..systems.fragility import warn_of_rounding
from ..systems.statespace import as_explicit
from .closed_form import closed_form_gramians

SYMBOLS = {"controllability": "W_c", "observability": "W_o", "cross": "W_{co}"}


class GramianValues(NamedTuple):
    controllability: Any
    observability: Any
    cross: Any


@one_call_each
@dataclass(frozen=True, repr=False, eq=False)
class Gramians:
    """The solutions of A W + W A^T + B B^T = 0, A^T W + W A + C^T C = 0 and A W + W A + B C = 0.

    `cross` is None unless there are as many inputs as outputs. `error_estimate` is the largest error in an entry,
    relative to the largest entry of its matrix.

    >>> sh.gramians("1/(s + 2)").cross
    Matrix([[1/4]])
    """

    controllability: Any
    observability: Any
    cross: Any
    precision: Precision
    error_estimate: Any
    _each_entry_is_right: bool = True

    @property
    def _named(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SYMBOLS if getattr(self, name) is not None}

    def lambdify(self, parameters: Any, backend: str = "numpy") -> Callable[..., GramianValues]:
        """A function from parameter values to the named tuple (controllability, observability, cross).

        Under "numpy" the values may be arrays, and each matrix then has their shape in front of its own.

        >>> f = sh.gramians("1/(s + a)").lambdify(["a"], "numpy")
        >>> f([1, 2]).controllability[:, 0, 0]
        array([0.5 , 0.25])
        """
        if self.precision != "exact":
            raise SymhaarError('These Gramians are numbers already. Only precision="exact" gives formulas to compile.')
        compiled = compile_arrays([expression_array(matrix) for matrix in self._named.values()], parameters, backend)
        return lambda *values, **named: GramianValues(*[*compiled(*values, **named), None][:3])

    def _strings(self, matrix: Any, digits: int) -> list[list[str]]:
        """The entries as text, with no more digits than are right."""
        if self.precision == "exact":
            return [[text(entry) for entry in row] for row in matrix.tolist()]
        error = 0 if self._each_entry_is_right else self.error_estimate * abs(matrix).max()
        return [[rounded(entry, digits, error) for entry in row] for row in matrix.tolist()]

    def __repr__(self) -> str:
        size = len(self.controllability.tolist())
        if size > display.LARGEST_SHOWN:
            return f"Gramians of {size} states ({', '.join(self._named)}), relative error {bound(self.error_estimate)}"
        digits = self.precision if isinstance(self.precision, int) else 8
        return "\n".join(f"{name}:\n{display.matrix_text(self._strings(W, digits))}" for name, W in self._named.items())

    def _repr_latex_(self) -> str | None:
        if self.precision != "exact" or self.controllability.rows > display.LARGEST_SHOWN:
            return None
        entries = {name: [list(map(latex, row)) for row in W.tolist()] for name, W in self._named.items()}
        lines = (f"{SYMBOLS[name]} &= {display.matrix_latex(rows, tall=True)}" for name, rows in entries.items())
        return r"$\displaystyle \begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$"


@one_call
def gramians(system: Any, precision: Precision = "exact") -> Gramians:
    """The controllability, observability and cross Gramians; of a transfer function, in controllable canonical form.

    The model need not be stable or minimal. NoGramiansError names any two poles that sum to zero.

    >>> sh.gramians("1/(s^2 + 2 zeta w s + w^2)").controllability
    Matrix([
    [1/(4*w**3*zeta),            0],
    [              0, 1/(4*w*zeta)]])
    """
    model, arithmetic = as_system(system), arithmetic_for(precision)
    realization = as_explicit(model, "A Gramian")
    if arithmetic is not EXACT:
        model._require_numbers("A Gramian in digits")
    cross = model.shape[0] == model.shape[1]
    if arithmetic is DOUBLE and model._is_large:
        estimated = _by_lapack(realization, cross)
        if estimated.error_estimate <= limits.POOR_ACCURACY:
            return estimated
        if not can_rescue(model.order) and all(np.isfinite(W).all() for W in estimated._named.values()):
            warn_of_rounding(model, "gramians")
            advice = limits.digits_advice(model.order, "to be sure of them")
            warn(f"These Gramians may be off by {bound(estimated.error_estimate)} of their size. {advice}")
            return estimated
        if model.order > limits.ENCLOSURE_STATES:
            raise too_coarse("Two poles sum to zero, or the Gramians overflow,", model.order)
    require_affordable(model, arithmetic)
    require_existence(model._characteristic)
    warn_of_rounding(model, "gramians")
    certified = arithmetic.certified()
    matrices = certified.compute(lambda: closed_form_gramians(certified, model, cross))
    W_c, W_o, W_co = [*map(certified.export_matrix, matrices), None][:3]
    return Gramians(W_c, W_o, W_co, arithmetic.precision, arithmetic.rounding_error)


def require_affordable(model: System, arithmetic: Arithmetic) -> None:
    n = model.order
    limits.require(n, limits.ENCLOSURE_STATES, "The states for a result in digits", 'Ask for precision="double".')
    if arithmetic is EXACT:
        # Each of the 3 n^2 entries is a quotient of determinants of order n in the coefficients.
        digits = 3 * n**3 * digits_of_entries(model._characteristic.coefficients)
        way_out = 'Ask for precision="double" or for digits.'
        limits.require_estimate(digits, limits.EXACT_RESULT_DIGITS, "The digits of the exact Gramians", way_out)


def _by_lapack(model: StateSpace, cross: bool) -> Gramians:
    from .lapack import estimated_gramians

    poles = model._pole_balls()
    with working_bits(64):
        centres = np.array([complex(pole.mid()) for pole in poles])
        radii = np.array([2 * float(pole.rad()) for pole in poles]) + EPSILON * abs(centres)
    is_affordable = model.order <= limits.EXACT_STATES or (
        model._E is None and max(map(len, coupled_blocks(model._floats.A != 0))) <= limits.EXACT_STATES
    )
    if is_affordable and (abs(centres[:, None] + centres) <= radii[:, None] + radii).any():
        require_existence(model._characteristic)
    with np.errstate(all="ignore"):
        matrices, error = estimated_gramians(model._floats, cross)
    W_c, W_o, W_co = [*matrices, None][:3]
    return Gramians(W_c, W_o, W_co, "double", error, False)


def require_existence(characteristic: Polynomial) -> None:
    mirrored = mirrored_factor(characteristic)
    if mirrored.degree > 0:
        raise NoGramiansError(
            f"The Gramians do not exist, or are not unique: {_name_pairs(mirrored)}. "
            "If such a pole cancels, use G.minimal()."
        )


def _name_pairs(mirrored: Polynomial) -> str:
    if symbols_in(mirrored.coefficients):
        try:
            return f"the poles {shorten(', '.join(map(text, exact_roots(mirrored, 2))), 200)} sum to zero in pairs"
        except SymhaarError:
            return f"the roots of {shorten(text(mirrored.to_sympy()), 200)} are poles that sum to zero in pairs"
    roots = spectrum.root_balls(mirrored, DOUBLE.certified())
    halves = [root for root in roots if root.real > 0 or (root.real.is_zero() and root.imag >= 0)]
    pairs = dict.fromkeys(
        "the pole 0 sums to zero with itself"
        if root.is_zero()
        else f"the poles {spectrum.name_pole(root)} and {spectrum.name_pole(-root)} sum to zero"
        for root in halves
    )
    return "; ".join(list(pairs)[:4]) + (f"; and {len(pairs) - 4} more pairs do" if len(pairs) > 4 else "")
