"""Symbolic results as functions of their parameters, for NumPy and for mpmath."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import mpmath
import numpy as np
import sympy

from ..arithmetic import Array, Digits, map_entries
from ..arithmetic.balls import enclose
from ..arithmetic.digits import RoundedToDouble
from ..arithmetic.formulas.stepwise import Steps
from ..arithmetic.scalars import names_of
from ..calls import one_call
from ..errors import SymhaarError, counted, shorten, warn
from .values import is_sequence, read_point

_MOST_MENDED = 20_000


def compile_arrays(
    arrays: Sequence[Array], parameters: Any, backend: str, keeps_signs: bool = False
) -> Callable[..., list[Any]]:
    """A function from parameter values to the values of some arrays of SymPy expressions.

    Under NumPy the values broadcast, and each result has their shape followed by its own, with ten right digits or
    more. Under mpmath each result is a number, a list or a matrix, right to the precision in force at the call. With
    `keeps_signs`, no double underflows to zero.
    """
    symbols = {symbol for array in arrays for entry in array.flat for symbol in entry.free_symbols}
    names = parameter_names(parameters, names_of(symbols), backend)
    dummies = {name: sympy.Dummy(f"p{k}_") for k, name in enumerate(names)}
    renaming = {symbol: dummies[symbol.name] for symbol in symbols}
    renamed = [map_entries(lambda entry: entry.xreplace(renaming), array) for array in arrays]
    maker = partial(_for_numpy, keeps_signs) if backend == "numpy" else _for_mpmath
    evaluate = maker(renamed, list(dummies.values()))

    @one_call
    def compiled(*values: Any, **named: Any) -> list[Any]:
        return evaluate(values_in_order(names, values, named))

    return compiled


def compile_array(array: Array, parameters: Any, backend: str) -> Callable[..., Any]:
    compiled = compile_arrays([array], parameters, backend)
    return lambda *values, **named: compiled(*values, **named)[0]


def values_in_order(names: list[str], values: Sequence[Any], named: dict[str, Any]) -> list[Any]:
    if len(values) > len(names) or set(named) != set(names[len(values) :]):
        raise SymhaarError(f"This function takes {counted(len(names), 'value')}: {', '.join(names)}.")
    return [*values, *(named[name] for name in names[len(values) :])]


def parameter_names(parameters: Any, needed: list[str], backend: str) -> list[str]:
    if backend not in ("numpy", "mpmath"):
        raise SymhaarError(f'The back end must be "numpy" or "mpmath", not {shorten(repr(backend))}.')
    listed = parameters if is_sequence(parameters) else [parameters]
    names = [getattr(parameter, "name", parameter) for parameter in listed]
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise SymhaarError(f"The parameters must be distinct names or symbols, not {shorten(repr(parameters))}.")
    if missing := [name for name in needed if name not in names]:
        raise SymhaarError(f"The result also depends on {', '.join(missing)}. List every parameter.")
    return names


def _for_numpy(keeps_signs: bool, arrays: list[Array], symbols: list[Any]) -> Callable[[list[Any]], list[Any]]:
    distinct = list(dict.fromkeys(entry for array in arrays for entry in array.flat))
    steps = Steps(symbols, distinct)

    def evaluate(values: list[Any]) -> list[Any]:
        try:
            arguments = list(map(_doubles, values))
            shape = np.broadcast_shapes(*(argument.shape for argument in arguments))
        except (TypeError, ValueError) as error:
            raise SymhaarError(f"The values must be numbers, or arrays that broadcast together: {error}") from None
        except OverflowError:
            raise SymhaarError('A value is beyond the range of doubles. Use the back end "mpmath".') from None
        whole = [np.array(each, dtype=object) if isinstance(each, list | tuple) else each for each in values]
        columns, given = ([np.broadcast_to(each, shape).ravel() for each in part] for part in (arguments, whole))
        table, poor = steps.run(columns, math.prod(shape))
        poor &= np.all([np.isfinite(column) for column in columns], axis=0)
        _mend(table, poor, distinct, dict(zip(symbols, given, strict=True)), keeps_signs)
        if not np.isfinite(table).all():
            warn("The formula is infinite or undefined at some of these values; those entries are inf or nan.")
        rows = {entry: row for row, entry in enumerate(distinct)}
        return [
            table[[rows[entry] for entry in array.flat]].T.reshape(shape + array.shape).copy()[()] for array in arrays
        ]

    return evaluate


def _doubles(value: Any) -> Array:
    """Whole numbers would wrap around in powers. A short float stands for its own shortest decimal."""
    array = np.asarray(value)
    if array.dtype in (np.float16, np.float32, np.complex64):
        with np.printoptions(legacy=False):
            array = array.astype(str)
    doubles = array.astype(complex if np.iscomplexobj(value) else float)
    if array.dtype.hasobject and np.any((abs(doubles) < np.finfo(float).tiny) & (array != doubles)):
        raise OverflowError
    return doubles


def _mend(table: Array, poor: Array, expressions: list[Any], given: dict[Any, Array], keeps_signs: bool) -> None:
    """Compute again in balls each value that doubles have spoilt. The table has a row for each expression."""
    places = np.argwhere(poor)
    for row, place in places[:_MOST_MENDED]:
        point = {symbol: read_point(column[place]) for symbol, column in given.items()}
        with suppress(ZeroDivisionError):  # a true singularity, which rounding may have hidden
            if np.isfinite(table[row, place]):
                table[row, place] = np.nan
            ball = _enclosed([expression_array(expressions[row])], point, RoundedToDouble())[0].item()
            if table.dtype == complex or ball.imag.is_zero():
                table[row, place] = complex(ball) if table.dtype == complex else float(ball.real)
            if keeps_signs and table[row, place] == 0 and not ball.real.is_zero():
                table[row, place] = math.ulp(0) if ball.real > 0 else -math.ulp(0)
    if len(places) > _MOST_MENDED:
        warn(
            f"The formula cancels in double precision, and {counted(len(places) - _MOST_MENDED, 'value')} of it may "
            f'have no right digit. Take fewer points at a time, or the back end "mpmath".'
        )


def _enclosed(arrays: list[Array], point: dict[Any, Any], arithmetic: Digits) -> Sequence[Array]:
    """Raises ZeroDivisionError at a singularity."""

    def task() -> list[Array]:
        balls = {symbol: enclose(value) for symbol, value in point.items()}
        results = [map_entries(lambda entry: enclose(entry, balls), array) for array in arrays]
        if not all(ball.is_finite() for result in results for ball in result.flat) and _is_singular(arrays, point):
            raise ZeroDivisionError
        return results

    return arithmetic.compute(task)


def _is_singular(arrays: list[Array], point: dict[Any, Any]) -> bool:
    values = (sympy.expand(entry.xreplace(point)) for array in arrays for entry in array.flat)
    powers = {power for array in arrays for entry in array.flat for power in entry.atoms(sympy.Pow)}
    divisors = (sympy.expand(power.base.xreplace(point)) for power in powers if power.exp.is_negative)
    return 0 in divisors or any(value.has(sympy.zoo, sympy.nan) for value in values)


def _for_mpmath(arrays: list[Array], symbols: list[Any]) -> Callable[[list[Any]], list[Any]]:
    def evaluate(values: list[Any]) -> list[Any]:
        point = {symbol: read_point(value) for symbol, value in zip(symbols, values, strict=True)}
        digits = Digits(mpmath.mp.dps)
        exporters = (lambda array: digits.export_number(array[()]), digits.export_values, digits.export_matrix)
        try:
            return [exporters[array.ndim](array) for array in _enclosed(arrays, point, digits)]
        except ZeroDivisionError:
            raise SymhaarError("The formula divides by zero at these values.") from None

    return evaluate


def expression_array(value: Any) -> Array:
    """A SymPy expression, a list of them or a matrix, as an array."""
    if isinstance(value, sympy.MatrixBase):
        return np.fromiter(value.flat(), dtype=object).reshape(value.shape)
    return np.fromiter(value, dtype=object) if is_sequence(value) else np.fromiter([value], dtype=object).reshape(())
