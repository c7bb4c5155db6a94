"""Arithmetic to d correct digits: balls, at a working precision that rises until they are narrow enough."""

import copyreg
import math
import sys
from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from numbers import Integral
from typing import Any

import mpmath
import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from ..errors import SymhaarError, warn
from .balls import NeedsPrecision, from_mpf, parts, to_mpf, with_rising_precision, working_bits
from .base import Arithmetic, Array, from_flint, map_entries, to_flint
from .scalars import Scalar, to_ball

GUARD_DIGITS = 8  # so that rounding to d digits gives what rounding the true value gives
ZERO_MARGIN_BITS = 1000  # no ball proves a zero: one this much below all else that is shown is taken for one


class Matrix(mpmath.matrix):
    """Negative indices count from the end, in what is made from it too. In mpmath's own matrices they give 0."""

    def __getitem__(self, key: Any) -> Any:
        return _as_ours(super().__getitem__(self._from_the_start(key)))

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(self._from_the_start(key), value)

    def _from_the_start(self, key: Any) -> Any:
        def place(index: Any, size: int) -> Any:
            return range(size)[index] if isinstance(index, Integral) and int(index) < 0 else index

        return tuple(map(place, key, (self.rows, self.cols))) if isinstance(key, tuple) else place(key, len(self))

    def __reduce__(self) -> tuple[Any, ...]:
        entries = (((i, j), self[i, j]) for i in range(self.rows) for j in range(self.cols))
        return Matrix, (self.rows, self.cols), None, None, entries


def _as_ours(result: Any) -> Any:
    if type(result) is mpmath.matrix:
        result.__class__ = Matrix
    return result


def _keeping_the_class(method: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: _as_ours(method(*arguments))


for _name in ("__add__", "__mul__", "__truediv__", "__pow__", "__copy__", "apply", "column", "copy", "transpose"):
    setattr(Matrix, _name, _keeping_the_class(getattr(mpmath.matrix, _name)))
Matrix.T = property(Matrix.transpose)
copyreg.pickle(mpmath.matrix, Matrix.__reduce__)  # what mpmath's functions make of a result


class Numerical(Arithmetic):
    """Any but the exact one."""

    @abstractmethod
    def certified(self) -> "Digits": ...


class Digits(Numerical):
    infinity = mpmath.inf
    negligible = 0.0  # what is smaller may be given as 0, where that is no loss

    def __init__(self, digits: int) -> None:
        self.precision = digits
        self.rounding_error = mpmath.mpf(10) ** -digits
        self.bits = math.ceil((digits + GUARD_DIGITS) * math.log2(10))

    def certified(self) -> "Digits":
        return self

    def number(self, scalar: Scalar) -> arb:
        return to_ball(scalar)

    def centres(self, array: Array) -> Array:
        return map_entries(lambda ball: arb(ball).mid(), array)

    def _flint_kind(self, numbers: Sequence[Any]) -> Any:
        return acb_mat if acb in map(type, numbers) else arb_mat

    def _multiply(self, left: Array, right: Array) -> Array:
        return from_flint(_ball_matrix(left) * _ball_matrix(right))

    def multiplier(self, matrix: Array) -> Callable[[Array], Array]:
        left = _ball_matrix(matrix)
        return lambda right: from_flint(left * _ball_matrix(right))

    def _solve(self, matrix: Array, right_side: Array) -> Array:
        try:
            return from_flint(_ball_matrix(matrix).solve(_ball_matrix(right_side)))
        except ZeroDivisionError:
            raise NeedsPrecision from None

    def compute(self, task: Callable[[], Sequence[Array]], extra_bits: int = 64) -> Sequence[Array]:
        return with_rising_precision(lambda: [self._settle(array) for array in task()], self.bits + extra_bits)

    def compute_normwise(self, task: Callable[[], Sequence[Array]]) -> Sequence[Array]:
        def attempt() -> Sequence[Array]:
            arrays = task()
            for array in arrays:
                radius = largest_radius(array)
                size = max((entry.abs_lower() for entry in array.flat), default=arb(0))
                if not radius <= (arb(2) ** -ZERO_MARGIN_BITS if size.is_zero() else size) * arb(2) ** -self.bits:
                    raise NeedsPrecision
            return arrays

        return with_rising_precision(attempt, self.bits + 128)

    def scope(self) -> AbstractContextManager[None]:
        return working_bits(self.bits + 64)

    def _settle(self, array: Array) -> Array:
        """The array with its zeros made exact. Raises NeedsPrecision unless every other entry is sharp."""
        reals = [part for entry in array.flat for part in parts(entry) if not part.is_zero()]
        sharp = [part for part in reals if part.rel_accuracy_bits() >= self.bits]
        if len(sharp) == len(reals):
            return array
        smallest = min((abs(part.mid()) for part in sharp), default=arb(1))
        negligible = smallest * arb(2) ** -(self.bits + ZERO_MARGIN_BITS)

        def settle(ball: arb | acb) -> arb | acb:
            if isinstance(ball, acb):
                return acb(settle(ball.real), settle(ball.imag))
            if ball.rel_accuracy_bits() >= self.bits:
                return ball
            if ball.contains(0) and ball.rad() < negligible:
                return arb(0)
            raise NeedsPrecision

        return map_entries(settle, array)

    def export_number(self, number: arb | acb) -> Any:
        if isinstance(number, acb) and not number.imag.is_zero():
            with mpmath.workprec(self.bits):
                return mpmath.mpc(to_mpf(number.real, self.bits), to_mpf(number.imag, self.bits))
        return to_mpf(number.real, self.bits)

    def gathered(self, exported: list[list[Any]]) -> Any:
        return Matrix(exported)

    def export_matrix(self, matrix: Array) -> Any:
        result = Matrix(*matrix.shape)
        for (i, j), entry in np.ndenumerate(matrix):
            result[i, j] = self.export_number(entry)
        return result

    def export_errors(self, balls: Array) -> Any:
        with self.scope():
            bounds = [(abs(ball - self._as_ball(self._nearest(ball)))).abs_upper() for ball in balls]
            return self._export_bounds([bound * (1 + arb(2) ** -20) for bound in bounds])

    def export_with_errors(self, balls: Array) -> tuple[Any, Any]:
        return self.export_values(balls), self.export_errors(balls)

    def export_bound(self, bound: arb) -> Any:
        """An upper bound, which stays one where it is too small to be shown."""
        return self.export_number(bound)

    def _nearest(self, number: arb | acb) -> Any:
        return self.export_number(number)

    def _as_ball(self, exported: Any) -> acb:
        return acb(from_mpf(exported.real), from_mpf(exported.imag))

    def _export_bounds(self, bounds: list[arb]) -> Any:
        return [to_mpf(bound, 53) for bound in bounds]


class RoundedToDouble(Digits):
    """Balls inside, and doubles for the user: each is the true value, rounded."""

    negligible = 1e-300

    def __init__(self) -> None:
        super().__init__(12)
        self.precision = "double"

    def _nearest(self, number: arb | acb) -> Any:
        if isinstance(number, acb):
            return complex(self._nearest(number.real), self._nearest(number.imag))
        if abs(rounded := float(number)) > sys.float_info.max:
            raise SymhaarError(
                f"A result, about {_named(number)}, is outside the range of double precision. "
                "Ask for digits, as with precision=16."
            )
        return 0.0 if abs(rounded) < sys.float_info.min else rounded

    def _all_nearest(self, values: Array) -> Array:
        return map_entries(self._nearest, values, complex if _has_complex(values) else float)

    def export_number(self, number: arb | acb) -> Any:
        return self.export_matrix(np.fromiter([number], dtype=object)).item()

    def export_values(self, values: Array) -> Array:
        """Each value stands for itself, and so one that underflows is named."""
        _warn_of_underflow(values)
        return self._all_nearest(values)

    def gathered(self, exported: list[list[Any]]) -> Array:
        return np.array(exported)

    def export_matrix(self, matrix: Array) -> Array:
        """An entry that underflows is just 0, if it is below the rounding of the largest."""
        result = self._all_nearest(matrix)
        if abs(result).max(initial=0) * sys.float_info.epsilon < sys.float_info.min:
            _warn_of_underflow(matrix)
        return result

    def export_with_errors(self, balls: Array) -> tuple[Any, Any]:
        return self._all_nearest(balls), self.export_errors(balls)

    def export_bound(self, bound: arb) -> Any:
        return 0.0 if bound.is_zero() else max(self._nearest(bound), sys.float_info.min)

    def _as_ball(self, exported: Any) -> acb:
        return acb(exported)

    def _export_bounds(self, bounds: list[arb]) -> Array:
        return np.array([0.0 if bound.is_zero() else math.nextafter(float(bound), math.inf) for bound in bounds])


def _named(number: arb) -> str:
    return str(mpmath.nstr(to_mpf(number, 53), 3))


def _warn_of_underflow(numbers: Array) -> None:
    reals = (part.mid() for number in numbers.flat for part in parts(number))
    if lost := [real for real in reals if not real.is_zero() and abs(float(real)) < sys.float_info.min]:
        warn(
            f"A result, about {_named(max(lost, key=abs))}, is below the range of double precision. It is given as 0, "
            "and may be off by 2.3e-308. Ask for digits to see it, as with precision=16."
        )


def numerical(arithmetic: Arithmetic, refusal: str) -> Numerical:
    """For a result that has no exact form."""
    if not isinstance(arithmetic, Numerical):
        raise SymhaarError(refusal)
    return arithmetic


def largest_size(array: Array) -> Any:
    """Of doubles or balls, as an mpf, whose exponent has no limit."""
    if array.dtype == float:
        return mpmath.mpf(abs(array).max(initial=0))
    bounds = (ball.abs_upper() if ball.is_finite() else arb.pos_inf() for ball in array.flat)
    return to_mpf(max(bounds, default=arb(0)), 53)


def largest_radius(balls: Array) -> arb:
    return max((ball.rad() if ball.is_finite() else arb.pos_inf() for ball in balls.flat), default=arb(0))


def _has_complex(array: Array) -> bool:
    return acb in map(type, array.flat)


def _ball_matrix(array: Array) -> arb_mat | acb_mat:
    return to_flint(acb_mat if _has_complex(array) else arb_mat, array)
