"""Inputs on a horizon: numbers, arrays of cell values, expressions in t, and callables."""

from typing import Any

import sympy

from ..arithmetic import Arithmetic, Scalar, T
from ..arithmetic.scalars import exact, names_of, sign, symbols_in
from ..calls import guard
from ..errors import SymhaarError, shorten
from ..syntax import has_switches, read_number, read_signal, read_vector
from .base import Signal, Steps
from .callables import Sampled
from .expression import Expression, missing_values
from .measured import Measured

guard(globals())


def as_signal(source: Any, t_end: Scalar, arithmetic: Arithmetic) -> Signal:
    """The arithmetic decides how finely the times of an expression's jumps are found."""
    if isinstance(source, Measured):
        return source._signal(t_end)
    if isinstance(source, str) or (isinstance(source, sympy.Expr) and not source.is_Matrix):
        source = read_signal(source)
        if source.has(T) or has_switches(source):
            return Expression(source, t_end, arithmetic)
    elif callable(source):
        return Sampled(source, t_end)
    levels = read_vector(source, "the input")
    if T.name in names_of(levels.symbols):
        raise SymhaarError("A list of expressions in t needs as many inputs as it has entries.")
    return Steps(levels, t_end)


def as_horizon(t_end: Any) -> Scalar:
    horizon = read_number(t_end, "t_end")
    if sign(horizon) in (-1, 0):
        raise SymhaarError(f"t_end must be positive, not {shorten(t_end)}.")
    if T.name in names_of(symbols_in([horizon])):
        raise SymhaarError("t_end contains t, which is the variable of time. Give the horizon another name, such as T.")
    return horizon
