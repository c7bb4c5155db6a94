"""Inputs at the samples. An expression is taken at those very times, and not just after them as a signal is."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import sympy
from flint import arb, fmpq

from ...arithmetic import DOUBLE, ONE, ZERO, Arithmetic, Array, ExactMatrix, Scalar, T, map_entries
from ...arithmetic.balls import current_bits, enclose, enclose_each, midpoint, working_bits
from ...arithmetic.scalars import exact, floor_of, sign, symbols_in, to_ball, to_sympy
from ...errors import SymhaarError, shorten
from ...signals import Signal, as_signal
from ...syntax import ABS, CHOICE, FLOOR, MAX, MOD, SIGN, STEP, UNCOVERED, evaluated, read_signal, read_vector

K = sympy.Symbol("k")
_SPARE_BITS = 256  # a ball that holds 0 with so many more is 0
_LARGEST_EXACT_POWER = 8
_ANY = sympy.Dummy()


class Input(ABC):
    symbols: set[Any]

    @abstractmethod
    def samples(self, arithmetic: Arithmetic, count: int) -> Array: ...

    def rounding(self) -> float:
        """What a double of `samples` may be off by, beyond its own last digit."""
        return 0.0


class Listed(Input):
    """One value stands for all."""

    def __init__(self, values: ExactMatrix) -> None:
        self.values, self.symbols = values, values.symbols

    def samples(self, arithmetic: Arithmetic, count: int) -> Array:
        return np.resize(arithmetic.array(self.values)[:count, 0], count)


class _Measured(Input):
    """A function or a record. In digits, one that is known only in doubles is taken at its word."""

    def __init__(self, signal: Signal, intervals: int) -> None:
        self.signal, self.intervals, self.symbols = signal, intervals, signal.symbols

    def samples(self, arithmetic: Arithmetic, count: int) -> Array:
        if count > self.intervals + 1:
            raise SymhaarError("y0 has more samples than the horizon. Give a longer t_end.")
        if self.signal.has_digits:
            return self.signal.on_grid(arithmetic, self.intervals)[:count]
        return arithmetic.array(ExactMatrix(self.signal.on_grid(DOUBLE, self.intervals)[:count, None]))[:, 0]

    def rounding(self) -> float:
        return self.signal.rounding(self.intervals)


class _Formula(Input):
    def __init__(self, expression: Any, step: Scalar) -> None:
        self.expression, self.step, self._known = expression, step, dict[Any, Array]()
        self.symbols = expression.free_symbols - {T, K}

    def samples(self, arithmetic: Arithmetic, count: int) -> Array:
        if not arithmetic.decimal_digits:
            return np.array([exact_sample(self.expression, k, self.step) for k in range(count)], dtype=object)
        if (key := (arithmetic.dtype, current_bits(), count)) not in self._known:
            with working_bits(current_bits() + _SPARE_BITS):
                balls = self._balls(count)
            self._known[key] = (
                balls if arithmetic.certified() is arithmetic else DOUBLE.certified().export_matrix(balls[None])[0]
            )
        return self._known[key]

    def _balls(self, count: int) -> Array:
        numbers = map_entries(fmpq, np.arange(count).astype(object))
        leaves = {K: numbers, T: numbers * (self.step if isinstance(self.step, fmpq) else to_ball(self.step))}
        balls = map_entries(arb, np.broadcast_to(_each(self.expression, leaves), count))
        if wrong := [k for k, ball in enumerate(balls) if not ball.is_finite()]:
            raise _undefined(wrong[0])
        return map_entries(lambda ball: arb(0) if ball.contains(0) else ball, balls)


def _undefined(k: int) -> SymhaarError:
    return SymhaarError(f"The input has no finite real value at the sample k = {k}.")


def read_expression(source: Any) -> Any:
    """In the time T and the sample number K."""
    if isinstance(source, str) and re.search(r"(?i)(delta|\u03b4)\s*[(\[]", source):
        raise SymhaarError('Write the unit pulse at the sample n as "step(k - n) - step(k - n - 1)".')
    signal = read_signal(source).replace(sympy.KroneckerDelta, lambda a, b: 1 - SIGN(a - b) ** 2)
    return signal.xreplace({symbol: K for symbol in signal.free_symbols if symbol.name == K.name})


def is_expression(source: Any) -> bool:
    return isinstance(source, str) or (isinstance(source, sympy.Expr) and not source.is_Matrix)


def as_input(source: Any, step: Scalar, count: int, arithmetic: Arithmetic) -> Input:
    if is_expression(source):
        return _Formula(read_expression(source), step)
    if callable(source) or hasattr(source, "times"):
        return _Measured(as_signal(source, step * (count - 1), arithmetic), count - 1)
    return Listed(read_vector([source], "the input"))


def _switched(kind: Any, side: Callable[[Any], int], floor: Callable[[Any], Any], x: Any, y: Any = None) -> Any:
    if kind == MAX:
        return x if side(x - y) >= 0 else y
    if kind in (FLOOR, MOD):
        return floor(x) if kind == FLOOR else x - y * floor(x / y)
    return {STEP: ONE * int(side(x) >= 0), SIGN: ONE * side(x), ABS: x * side(x)}[kind]


def exact_sample(expression: Any, k: int, step: Scalar) -> Scalar:
    def side(scalar: Scalar) -> int:
        if (found := sign(scalar)) is None:
            raise SymhaarError(f"The input switches at the sign of {shorten(to_sympy(scalar))}, which is not known.")
        return found

    def floor(scalar: Scalar) -> Scalar:
        if symbols_in([scalar]):
            raise SymhaarError(f"The input needs the whole part of {shorten(to_sympy(scalar))}, which is not known.")
        return ONE * floor_of(scalar)

    def value(node: Any) -> Any:
        if node.func == CHOICE:
            return value(node.args[1 if side(exact(value(node.args[0]))) else 2])
        if node.func == UNCOVERED:
            raise _undefined(k)
        if node.func in (STEP, SIGN, ABS, FLOOR, MAX, MOD):
            return to_sympy(_switched(node.func, side, floor, *(exact(value(each)) for each in node.args)))
        if not node.args:
            return {K: sympy.Integer(k), T: to_sympy(step * k)}.get(node, node)
        return evaluated(node.func(*map(value, node.args), evaluate=False))

    try:
        return exact(value(expression), f"The input at k = {k}")
    except ZeroDivisionError:
        raise _undefined(k) from None


def _each(node: Any, leaves: dict[Any, Array]) -> Any:
    """At every sample: a fraction where that is plain, and else a ball, which is not finite where there is no value."""
    if node in leaves:
        return leaves[node]
    if node.is_Rational:
        return np.array([exact(node)], dtype=object)
    if not node.args:
        return np.array([enclose(node).real if node.is_real else arb.nan()], dtype=object)
    parts = [_each(each, leaves) for each in node.args]
    if node.is_Add or node.is_Mul:
        return reduce(np.add if node.is_Add else np.multiply, parts)
    if node.func == CHOICE:
        return np.frompyfunc(lambda holds, a, b: arb.nan() if _is_lost(holds) else a if _side(holds) else b, 3, 1)(
            *parts
        )
    if node.func == UNCOVERED:
        return np.array([arb.nan()], dtype=object)
    if node.is_Pow or node.func in (STEP, SIGN, ABS, FLOOR, MAX, MOD):
        return np.frompyfunc(lambda *values: _applied(node.func, values), len(parts), 1)(*parts)
    return enclose_each(node.func(_ANY), _ANY, map_entries(arb, parts[0]))


def _applied(kind: Any, values: Any) -> Any:
    try:
        if any(map(_is_lost, values)):
            return arb.nan()
        return _power(*values) if kind is sympy.Pow else _switched(kind, _side, _floor, *values)
    except ZeroDivisionError:
        return arb.nan()


def _power(base: Any, exponent: Any) -> Any:
    if not (isinstance(exponent, fmpq) and exponent.q == 1):
        return ZERO if not _side(base) and _side(exponent) > 0 else arb(base) ** arb(exponent)
    return (base if abs(exponent) <= _LARGEST_EXACT_POWER else arb(base)) ** int(exponent.p)


def _is_lost(value: Any) -> bool:
    return isinstance(value, arb) and not value.is_finite()


def _side(value: Any) -> int:
    return int(value > 0) - int(value < 0)


def _floor(value: Any) -> Any:
    return fmpq((value if isinstance(value, fmpq) else midpoint(value.upper())).floor())
