"""From a formula with rational powers of s to a model."""

from functools import reduce
from operator import add, mul
from typing import Any

import sympy

from ... import limits
from ...arithmetic import ONE, ZERO, S, Scalar
from ...arithmetic.formulas.powers import UNITY
from ...arithmetic.scalars import exact, is_zero, sign, to_sympy
from ...errors import SymhaarError, shorten
from ...syntax import evaluated, factors_and_divisors, guarded_power
from ..cores import Core
from .core import WITH_DELAYS, entries_of, from_grid
from .ratio import PowerRatio


def has_fractional_powers(tree: Any) -> bool:
    powers = (each for each in tree.atoms(sympy.Pow) if each.base.has(S) and not each.exp.has(S))
    return any(not evaluated(each.exp).is_Integer for each in powers)


def fractional_model(tree: Any) -> Core:
    return from_grid([[_ratio(tree)]])


def fractional_power(model: Core, exponent: Scalar) -> Core:
    if model.shape != (1, 1):
        raise SymhaarError("A model with several channels can be raised only to a whole power.")
    return from_grid([[_raised(entries_of(model).item(), to_sympy(exponent))]])


def _ratio(tree: Any) -> PowerRatio:
    if not tree.has(S):
        return PowerRatio.monomial(ZERO, exact(evaluated(tree)))
    if tree == S:
        return PowerRatio.monomial(ONE)
    if tree.is_Add:
        return reduce(add, map(_ratio, tree.args))
    if tree.is_Mul:
        factors, divisors = factors_and_divisors(tree)
        above, below = (reduce(mul, map(_ratio, each), PowerRatio(UNITY)) for each in (factors, divisors))
        return above / below
    if tree.is_Pow and not tree.exp.has(S):
        return _raised(_ratio(tree.base), evaluated(tree.exp))
    if tree.func is sympy.exp and not has_fractional_powers(tree):
        raise SymhaarError(WITH_DELAYS)
    raise SymhaarError(f"{shorten(tree)} is not a ratio of sums of powers of s.")


def _raised(base: PowerRatio, exponent: Any) -> PowerRatio:
    if not exponent.is_Rational:
        raise SymhaarError(
            f"A power of s must be a rational number, such as 0.5 or 2/3, and {shorten(exponent)} is not. "
            "Write its value in the formula."
        )
    if exponent.is_Integer:
        limits.require(abs(exponent), limits.DEGREE, "The power of a fractional model")
        raised = reduce(mul, [base] * abs(int(exponent)), PowerRatio(UNITY))
        return raised if exponent >= 0 else PowerRatio(raised.den, raised.num)
    limits.require(len(str(exponent.q)) - 1, limits.POWER_DECIMALS, "The decimals of a power of s", "Round the power.")
    if not len(base.num.terms) == len(base.den.terms) == 1 or sign(base.leading) == -1:
        raise SymhaarError(
            "Only s, or a positive multiple of a power of s, can be raised to a fractional power, and not a sum such "
            "as (s + 1)^0.5. The nearest model that can be built is s^0.5 + 1, with the same asymptotes."
        )
    if abs(base.rolloff) > 1:
        raise SymhaarError(
            "A fractional power of a higher power, such as (s^3)^0.5, lies on another branch than s^1.5. "
            "Write it as one power of s."
        )
    gain = ONE if is_zero(base.leading - 1) else exact(guarded_power(to_sympy(base.leading), exponent))
    return PowerRatio.monomial(-base.rolloff * exact(exponent), gain)
