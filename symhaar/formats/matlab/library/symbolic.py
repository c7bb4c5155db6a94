"""The part of the Symbolic Math Toolbox with which models are derived. An expression in s is a model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from ....arithmetic import Array, S, Scalar, map_entries
from ....arithmetic.scalars import exact, symbols_in, to_sympy
from ....errors import SymhaarError
from ....syntax import replaced
from ....systems import TransferCore
from ..connecting import polynomial_of
from ..models import VARIABLE, Model, pay_for_conversion
from ..properties import padded
from ..values import Cell, Integers, Part, Stored, boxed, count, matrix, number, reals, vector, word
from ..work import spend, weight
from .matrices import descending
from .registry import function

_STEPS_IN_SYMPY = 300


def symbol(name: str) -> Any:
    return Model(VARIABLE, "sym") if name == S.name else boxed(exact(sympy.Symbol(name)))


@function("sym", gives_model=True)
def _sym(value: Any, assumption: Any = "real") -> Any:
    if word(assumption, "An assumption") not in ("real", "positive"):
        raise SymhaarError("sym is supported for one name, or for numbers.")
    if not isinstance(value, str):
        return value
    if not (value.isascii() and value.isidentifier()) or value.lower() in ("pi", "i", "j", "inf", "nan"):
        raise SymhaarError("sym is supported for one name, or for numbers.")
    return symbol(value)


@function("double")
def _double(value: Any) -> Any:
    if isinstance(value, Integers):
        return value.entries
    return value if isinstance(value, Part | Stored) else matrix(value)


@function("simplify", "expand", "collect", "simplifyFraction", gives_model=None)
def _simplified(value: Any, *_: Any) -> Any:
    if not isinstance(value, Model):
        return matrix(value)
    pay_for_conversion(value.core)
    if value.form != "sym":
        raise SymhaarError("This function is supported for expressions in symbols.")
    return replace(value, source=value.core.minimal())


def _symbols(value: Any) -> list[Any]:
    found = [to_sympy(each) for each in _listed(value)]
    if not all(each.is_Symbol for each in found):
        raise SymhaarError("Symbols are needed here.")
    return found


def _listed(value: Any) -> list[Scalar]:
    if isinstance(value, Cell):
        return [number(each, "An entry") for each in vector(value.entries, "A list")]
    return vector(reals(value), "A list")


@function("subs", gives_model=None)
def _subs(value: Any, old: Any, new: Any) -> Any:
    symbols, values = _symbols(old), _listed(new)
    if len(symbols) != len(values):
        raise SymhaarError("subs is supported with one value for each symbol.")
    return substituted(value, {each.name: own for each, own in zip(symbols, values, strict=True)})


def substituted(value: Any, values: Mapping[str, Scalar]) -> Any:
    if symbols_in(values.values()) & set(map(sympy.Symbol, values)) and len(values) > 1:
        raise SymhaarError("subs is not supported where a new value holds one of the old symbols.")
    if isinstance(value, Model):
        for name, new in values.items():
            pay_for_conversion(value.core)
            spend(_STEPS_IN_SYMPY * weight([new]))
            value = replace(value, source=value.core.substituted({name: new}))
        return value

    def entry(scalar: Scalar) -> Scalar:
        for each in symbols_in([scalar]):
            if each.name in values:
                spend(_STEPS_IN_SYMPY * weight([scalar, values[each.name]]) ** 0.5)
                scalar = exact(replaced(to_sympy(scalar), each, to_sympy(values[each.name])))
        return scalar

    spend(reals(value).size)
    return map_entries(entry, matrix(reals(value)))


def _derivative(scalar: Scalar, by: Any) -> Scalar:
    spend(_STEPS_IN_SYMPY * weight([scalar]) ** 0.7)
    result = to_sympy(scalar).diff(by)
    if result.has(sympy.Derivative):
        raise SymhaarError("This derivative has no formula.")
    return exact(result)


@function("jacobian")
def _jacobian(value: Any, by: Any) -> Array:
    functions, symbols = _listed(value), _symbols(by)
    rows = [[_derivative(each, own) for own in symbols] for each in functions]
    return np.array(rows, dtype=object).reshape(len(functions), len(symbols))


@function("diff")
def _diff(value: Any, by: Any, times: Any = None) -> Array:
    entries = matrix(reals(value))
    (own,) = _symbols(boxed(number(by, "The variable")))
    for _ in range(1 if times is None else count(times, "The order of a derivative")):
        spend(_STEPS_IN_SYMPY)
        entries = map_entries(lambda each: _derivative(each, own), entries)
    return entries


@function("numden")
def _numden(value: Any) -> tuple[Part, Part]:
    core = value.core if isinstance(value, Model) and value.form == "sym" else None
    if not isinstance(core, TransferCore) or core.shape != (1, 1):
        raise SymhaarError("numden is supported for one rational expression in s.")
    num, den = padded(ratio := core.ratio.minimal())
    return Part("numerator", num, ratio), Part("denominator", den, ratio)


@function("sym2poly")
def _sym2poly(value: Any) -> Any:
    if isinstance(value, Part) and value.role in ("numerator", "denominator"):
        return replace(value, role=value.role[:3])
    if isinstance(value, Model):
        return descending(polynomial_of(value))
    symbols = symbols_in([scalar := number(value, "A polynomial")])
    if len(symbols) > 1:
        raise SymhaarError("sym2poly needs a polynomial in one symbol.")
    spend(_STEPS_IN_SYMPY * weight([scalar]))
    return descending(polynomial_of(Model(to_sympy(scalar).xreplace(dict.fromkeys(symbols, S)))))
