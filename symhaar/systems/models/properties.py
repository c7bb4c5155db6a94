"""The methods that give a model's values, poles and zeros."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arithmetic import Precision, arithmetic_for
from ...arithmetic.scalars import require_numbers
from ...plotting import Axes
from ...progress import working
from ...syntax import compile_array, whole_number
from ...typing import ComplexNumbers, MatrixLike, Names, NumberLike, Numbers
from .. import evaluation, roots
from ..cores import (
    Core,
    converted,
    domain_of,
    plain_of,
    worded_in,
)
from ..fractional.core import FractionalCore
from ..reading import Holder


class Properties(Holder):
    def __call__(self, s: MatrixLike, precision: Precision | None = None) -> ComplexNumbers:
        """G(s), or G(z): a scalar for one input and output, else a matrix. An array of points gives one value for each.

        Unless `precision` says otherwise, Python and NumPy numbers give doubles, mpmath numbers give mpmath's
        current digits, and fractions, SymPy numbers and symbols give exact values.

        >>> sh.tf("1/(s + 1)")(1j)
        (0.5-0.5j)
        """
        with worded_in(domain_of(self._core)):
            return evaluation.evaluate(plain_of(self._core), s, precision)

    def lambdify(self, parameters: Names, backend: str = "numpy") -> Callable[..., ComplexNumbers]:
        """G(s) as a function of "s", or "z", and the parameters, in the order given, for "numpy" or "mpmath".

        >>> sh.tf("K/(s + 1)").lambdify(["s", "K"])(1, [2, 4])
        array([1., 2.])
        """
        formulas = np.array([[num / den for num, den in row] for row in self._core.fractions], dtype=object)
        return compile_array(formulas.reshape(()) if self._core.shape == (1, 1) else formulas, parameters, backend)

    def poles(self, precision: Precision = "double", *, right_of: NumberLike | None = None) -> ComplexNumbers:
        """The poles with multiplicity; as numbers, from the largest real part down. Poor ones come with a warning.

        With `right_of`, they are all whose real part is at least that. Without it, a loop with delays gives its
        rightmost ones. In discrete time they run from the largest size down.

        >>> sh.tf("1/((s + 1)^2 (s + 2))").poles().real
        array([-1., -1., -2.])
        """
        return evaluation.poles(self._core, arithmetic_for(precision), right_of=right_of)

    def dominant_poles(self, count: int = 10) -> ComplexNumbers:
        """The poles that are not stable, and then up to `count` with the largest residue over real part.

        A complex pair counts as one. They come from a search by sparse solves, which may pass some by.

        >>> sh.tf("1/(s + 1) + 100/(s + 5)").dominant_poles(1).real.round(9)
        array([-5.])
        """
        with working("Seeking the dominant poles"):
            return evaluation.dominant_poles(self._core, whole_number(count, 1, "count"))

    def pole_errors(self, precision: Precision = "double", *, right_of: NumberLike | None = None) -> Numbers:
        """How far each of `poles(precision)` may be from the true pole; for large models, an estimate.

        >>> bool(sh.tf("1/(s^2 + s + 1)").pole_errors().max() < 1e-15)
        True
        """
        return evaluation.pole_errors(self._core, arithmetic_for(precision), right_of)

    def zeros(self, precision: Precision = "double") -> ComplexNumbers:
        """The invariant zeros, ordered as the poles are. Those of `minimal()` are the transmission zeros.

        >>> sh.tf([["(s + 1)/(s + 5)", 1], ["(s + 1)/(s + 2)", 1]]).zeros("exact")
        [-1]
        """
        return evaluation.poles(self._zero_dynamics(precision), arithmetic_for(precision), "zero")

    def zero_errors(self, precision: Precision = "double") -> Numbers:
        """As `pole_errors`, for `zeros(precision)`.

        >>> bool(sh.tf("(s^2 - 2)/s^3").zero_errors().max() < 1e-15)
        True
        """
        return evaluation.pole_errors(self._zero_dynamics(precision), arithmetic_for(precision))

    def _zero_dynamics(self, precision: Precision) -> Core:
        dynamics = converted(self._core, roots.zero_dynamics)
        if arithmetic_for(precision).unusable(dynamics.symbols):
            scalars = dynamics.ratio.scalars if isinstance(dynamics, FractionalCore) else None
            require_numbers(scalars or dynamics.characteristic.coefficients, "A numerical zero")
        return dynamics

    @property
    def is_stable(self) -> bool | None:
        """Whether every pole, a cancelled one too, is in the open left half-plane, or inside the unit circle.

        It is None where that depends on parameters, and with a warning where doubles cannot tell.

        >>> sh.tf("1/(s + 1)").is_stable, sh.tf("1/s").is_stable, sh.tf("1/(s + a)").is_stable
        (True, False, None)
        """
        return roots.is_stable(self._core)

    def dc_gain(self, precision: Precision | None = None) -> Numbers:
        """The limit of G(s) as s falls to 0: infinite at a pole there, and otherwise G(0). For G(z), as z falls to 1.

        >>> sh.tf("(s + 3)/(s + 2)").dc_gain(), sh.tf("-1/s").dc_gain(), sh.tf("K/(s + 2)").dc_gain()
        (1.5, -inf, K/2)
        """
        return evaluation.dc_gain(self._core, precision)

    def plot_poles_zeros(self, ax: Axes | None = None, label: str | None = None, **style: object) -> Axes:
        """Draw the poles as crosses, and the zeros as circles; not those of a large sparse model, or infinitely many.

        >>> sh.tf("(s - 1)/(s^2 + s + 1)").plot_poles_zeros().get_xlabel()
        'real part'
        """
        poles, zeros = self.poles(), self.zeros() if roots.has_listed_zeros(self._core) else []
        return roots.draw_roots(ax, poles, zeros, label, style, domain_of(self._core))
