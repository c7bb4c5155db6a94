"""Continuous and discrete time: the variable, the stable region, and the map from the one to the other."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy
from flint import acb, arb

from ...arithmetic import ONE, Polynomial, S, Scalar, text
from ...arithmetic.formulas.inequalities import positive_together
from ...arithmetic.formulas.routh_rows import Rows, stable_where
from ...arithmetic.scalars import exact, is_zero, sign, to_float, to_sympy
from ...errors import SymhaarError

Z = sympy.Symbol("z")
_ABOVE, _BELOW = Polynomial([ONE, ONE]), Polynomial([ONE, -ONE])


class Domain:
    """Continuous time."""

    variable, rest, unit = S, sympy.S.Zero, "rad/s"  # `rest` is the point of the frequency 0
    outside, border, short_border = "in the right half-plane", "the imaginary axis", "the axis"
    inside, clash = "in the open left half-plane", "sum to zero"

    @property
    def dt(self) -> Any:
        """As users get it."""
        return 0

    def excess(self, pole: acb) -> arb:
        """How far a point is beyond the border of the stable region."""
        return pole.real

    def normal(self, pole: Any) -> Any:
        """The direction in which the excess grows, for a ball or for doubles."""
        return pole * 0 + 1

    def mirrored(self, pole: Any) -> Any:
        """Two poles that are mirror images leave a model without Gramians."""
        return -pole

    def in_half_plane(self, polynomial: Polynomial) -> Polynomial:
        """One whose roots are left of the axis where this one's are stable."""
        return polynomial

    def from_half_plane(self, polynomial: Polynomial) -> Polynomial:
        return polynomial

    def point_of(self, root: acb) -> acb:
        """The root that has this image in the half-plane."""
        return root

    def stable_where(self, polynomial: Polynomial, rows: Rows | None = None) -> list[Any] | None:
        """Expressions that are all positive exactly where all roots are stable; None for nowhere.

        `rows` are those of `in_half_plane(polynomial)`, if they are at hand.
        """
        return stable_where(polynomial, rows)

    def __reduce__(self) -> Any:
        return "CONTINUOUS"


CONTINUOUS = Domain()


@dataclass(frozen=True)
class Discrete(Domain):
    sample_time: Any = None  # in SymPy; None where it is not specified

    variable, rest = Z, sympy.S.One
    outside, border, short_border = "outside the unit circle", "the unit circle", "the unit circle"
    inside, clash = "inside the unit circle", "have the product 1"

    @property
    def dt(self) -> Any:
        if self.sample_time is None:
            return True
        is_float = self.sample_time.is_Rational and 1e-300 < self.sample_time < 1e300
        is_float = is_float and exact(to_float(self.step)) == self.step
        return to_float(self.step) if is_float else self.sample_time

    @property
    def step(self) -> Scalar:
        """Without a sample time, times count samples."""
        return ONE if self.sample_time is None else exact(self.sample_time)

    @property
    def unit(self) -> str:  # type: ignore[override]
        return "rad/sample" if self.sample_time is None else "rad/s"

    def __str__(self) -> str:
        return "unspecified" if self.sample_time is None else text(self.sample_time, decimals=True)

    def excess(self, pole: acb) -> arb:
        return abs(pole) - 1

    def normal(self, pole: Any) -> Any:
        return pole / abs(pole)

    def mirrored(self, pole: Any) -> Any:
        return 1 / pole

    def in_half_plane(self, polynomial: Polynomial) -> Polynomial:
        """At z = (1 + s)/(1 - s). Each root at -1 lowers the degree by one."""
        return polynomial.of_ratio(_ABOVE, _BELOW)

    def from_half_plane(self, polynomial: Polynomial) -> Polynomial:
        return polynomial.of_ratio(-_BELOW, _ABOVE)

    def point_of(self, root: acb) -> acb:
        return (1 + root) / (1 - root)

    def stable_where(self, polynomial: Polynomial, rows: Rows | None = None) -> list[Any] | None:
        # The image of a monic polynomial has coefficients that sum to 2^n. So where it is stable, all are positive.
        image = self.in_half_plane(polynomial)
        if image.degree < polynomial.degree or (conditions := stable_where(image, rows)) is None:
            return None
        of_monic = image.scaled(1 / polynomial.leading)
        return positive_together([of_monic.leading, *map(exact, conditions)], of_monic.coefficients)

    def joined(self, other: Discrete) -> Discrete:
        if self.sample_time is None or other.sample_time is None:
            return other if self.sample_time is None else self
        if not is_zero(self.step - other.step):
            raise SymhaarError(
                f"Models with different sample times, {self} and {other}, do not connect. Sample both at one time."
            )
        return self

    def __reduce__(self) -> Any:
        return Discrete, (self.sample_time,)


def sampled_at(step: Scalar) -> Discrete:
    if sign(step) in (-1, 0):
        raise SymhaarError(f"The sample time must be positive, not {text(to_sympy(step), decimals=True)}.")
    return Discrete(to_sympy(step))
