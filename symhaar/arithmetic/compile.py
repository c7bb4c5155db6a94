"""Symbolic results as functions of their parameters, for NumPy and for mpmath."""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy

from ..errors import SymhaarError, counted, shorten, warn
from .balls import enclose
from .base import Array, map_entries
from .digits import Digits
from .matrix import is_sequence
from .scalars import exact, names_of, to_sympy, without_floats

_TERMS_PER_SUM = 200  # Python's compiler recurses once for each term


def compile_arrays(arrays: Sequence[Array], parameters: Any, backend: str) -> Callable[..., list[Any]]:
    """A function from parameter values to the values of some arrays of SymPy expressions.

    Under NumPy the values broadcast, and each result has their shape followed by its own. Under mpmath each result
    is a number, a list or a matrix, right to the precision in force at the call.
    """
    if backend not in ("numpy", "mpmath"):
        raise SymhaarError(f'The back end must be "numpy" or "mpmath", not {shorten(repr(backend))}.')
    symbols = {symbol for array in arrays for entry in array.flat for symbol in entry.free_symbols}
    names = _parameter_names(parameters, names_of(symbols))
    # Only these dummies reach SymPy's code generator, so no user's name is ever run.
    dummies = {name: sympy.Dummy(f"p{k}_") for k, name in enumerate(names)}
    renaming = {symbol: dummies[symbol.name] for symbol in symbols}
    renamed = [map_entries(lambda entry: entry.xreplace(renaming), array) for array in arrays]
    evaluate = (_for_numpy if backend == "numpy" else _for_mpmath)(renamed, list(dummies.values()))

    def compiled(*values: Any, **named: Any) -> list[Any]:
        if len(values) > len(names) or set(named) != set(names[len(values) :]):
            raise SymhaarError(f"This function takes {counted(len(names), 'value')}: {', '.join(names)}.")
        return evaluate([*values, *(named[name] for name in names[len(values) :])])

    return compiled


def _parameter_names(parameters: Any, needed: list[str]) -> list[str]:
    listed = parameters if is_sequence(parameters) else [parameters]
    names = [getattr(parameter, "name", parameter) for parameter in listed]
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise SymhaarError(f"The parameters must be distinct names or symbols, not {shorten(repr(parameters))}.")
    if missing := [name for name in needed if name not in names]:
        raise SymhaarError(f"The result also depends on {', '.join(missing)}. List every parameter.")
    return names


def numpy_function(symbols: Sequence[Any], expressions: Sequence[Any]) -> Callable[..., list[Any]]:
    """sympy.lambdify, with what it cannot print or compile put right. The symbols must not be named by users."""

    def in_short_sums(total: Any) -> Any:
        chunks = [total.args[start : start + _TERMS_PER_SUM] for start in range(0, len(total.args), _TERMS_PER_SUM)]
        return sympy.Function("total")(*(sympy.Add(*chunk) for chunk in chunks))

    def prepared(expression: Any) -> Any:
        long = {number for number in expression.atoms(sympy.Rational) if max(abs(number.p), number.q) > 2**53}
        rounded = expression.xreplace({number: number.evalf(20) for number in long | expression.atoms(sympy.CRootOf)})
        return rounded.replace(lambda node: node.is_Add and len(node.args) > _TERMS_PER_SUM, in_short_sums)

    modules = [{"total": lambda *terms: sum(terms)}, "numpy"]
    return sympy.lambdify(list(symbols), [prepared(entry) for entry in expressions], modules, docstring_limit=0)


def _for_numpy(arrays: list[Array], symbols: list[Any]) -> Callable[[list[Any]], list[Any]]:
    distinct = list(dict.fromkeys(entry for array in arrays for entry in array.flat))
    function = numpy_function(symbols, distinct)

    def evaluate(values: list[Any]) -> list[Any]:
        try:
            # Whole numbers would wrap around in powers.
            arguments = [np.asarray(value, dtype=complex if np.iscomplexobj(value) else float) for value in values]
            shape = np.broadcast_shapes(*(argument.shape for argument in arguments))
        except (TypeError, ValueError) as error:
            raise SymhaarError(f"The values must be numbers, or arrays that broadcast together: {error}") from None
        with np.errstate(all="ignore"):
            computed = dict(zip(distinct, function(*arguments), strict=True))
        kind = complex if any(map(np.iscomplexobj, computed.values())) else float
        results = [np.empty(shape + array.shape, dtype=kind) for array in arrays]
        for result, array in zip(results, arrays, strict=True):
            for place, entry in np.ndenumerate(array):
                result[(..., *place)] = computed[entry]
        if not all(np.isfinite(result).all() for result in results):
            warn("The formula is infinite or undefined at some of these values; those entries are inf or nan.")
        return [result[()] for result in results]

    return evaluate


def _for_mpmath(arrays: list[Array], symbols: list[Any]) -> Callable[[list[Any]], list[Any]]:
    divisors = {
        power.base
        for array in arrays
        for entry in array.flat
        for power in entry.atoms(sympy.Pow)
        if power.exp.is_negative
    }

    def evaluate(values: list[Any]) -> list[Any]:
        point = {symbol: exact_point(value) for symbol, value in zip(symbols, values, strict=True)}
        if any(sympy.expand(divisor.xreplace(point)) == 0 for divisor in divisors):
            raise SymhaarError("The formula divides by zero at these values.")

        def task() -> list[Array]:
            balls = {symbol: enclose(value) for symbol, value in point.items()}
            return [map_entries(lambda entry: enclose(entry, balls), array) for array in arrays]

        digits = Digits(mpmath.mp.dps)
        exporters = (lambda array: digits.export_number(array[()]), digits.export_values, digits.export_matrix)
        return [exporters[array.ndim](array) for array in digits.compute(task)]

    return evaluate


def exact_point(value: Any, what: str = "A value") -> Any:
    """A user's real or complex number, or expression, as an exact SymPy expression."""
    if isinstance(value, complex | np.complexfloating | mpmath.mpc):
        return to_sympy(exact(value.real, what)) + sympy.I * to_sympy(exact(value.imag, what))
    if isinstance(value, sympy.Expr) and value.has(sympy.I) and not value.is_Matrix:
        return without_floats(value)
    return to_sympy(exact(value, what))


def expression_array(value: Any) -> Array:
    """A SymPy expression, a list of them or a matrix, as an array."""
    if isinstance(value, sympy.MatrixBase):
        return np.fromiter(value.flat(), dtype=object).reshape(value.shape)
    return np.fromiter(value, dtype=object) if is_sequence(value) else np.fromiter([value], dtype=object).reshape(())
