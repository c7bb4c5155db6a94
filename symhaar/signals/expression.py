"""Inputs that are expressions in t."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from flint import acb, arb

from ..arithmetic import DOUBLE, EXACT, ONE, ZERO, Arithmetic, Array, Scalar, T, numerical
from ..arithmetic.balls import enclose, working_bits
from ..arithmetic.calculus import constant_bits, polynomials, sampled, slope
from ..arithmetic.calculus.primitive import integrals
from ..arithmetic.calculus.sampling import evaluate
from ..arithmetic.scalars import exact, floor_of, is_zero, names_of, symbols_in, to_ball, to_float, to_sympy
from ..errors import SymhaarError, shorten
from ..syntax import replaced
from ..threads import lazy
from .base import Piece, Pieces, Signal
from .cutting import smooth_pieces
from .features import around_features

_LEAST_ROOT_BITS = 256
_NEGLIGIBLE = 1e-3


class Expression(Pieces):
    def __init__(self, expression: Any, t_end: Scalar, arithmetic: Arithmetic) -> None:
        self.expression, self.t_end, self.arithmetic = expression, t_end, arithmetic
        self.root_bits = _LEAST_ROOT_BITS + arithmetic.bits

    @property
    def symbols(self) -> set[Any]:
        return self.expression.free_symbols - {T}

    @property
    def is_zero(self) -> bool:
        return all(piece.function == 0 for piece in self.smooth)

    @lazy
    def smooth(self) -> list[Piece]:
        """The pieces between the jumps and kinks."""
        if self.arithmetic.unusable(self.symbols):
            raise missing_values(self.symbols)
        pieces = smooth_pieces(self.expression, self.t_end, self.root_bits)
        if not all(piece.starts_exactly for piece in pieces):
            numerical(self.arithmetic, "The input switches at a time that has no simple exact form. Ask for digits.")
        return pieces

    @lazy
    def pieces(self) -> list[Piece]:
        if self.symbols or symbols_in([self.t_end]):
            return self.smooth
        return [part for piece in self.smooth for part in around_features(piece, self.t_end)]

    @property
    def is_searched(self) -> bool:
        return all(piece.is_searched for piece in self.pieces)

    @property
    def frequency(self) -> float:
        rates = (slope(wave.args[0]) for wave in self.expression.atoms(sympy.sin, sympy.cos))
        return max((abs(to_float(exact(rate))) for rate in rates if rate.is_number), default=0.0)

    @lazy
    def least_size(self) -> float:
        if len(self.pieces) == len(self.smooth):
            return 0.0
        with working_bits(self.root_bits + constant_bits(self.expression)):
            middles = ((piece, acb(to_ball((piece.start + piece.end) / 2 * self.t_end))) for piece in self.pieces)
            areas = [abs(enclose(p.function, {T: t})).abs_lower() * to_ball(p.end - p.start) for p, t in middles]
            mean = float(sum(area for area in areas if area.is_finite()))
        return _NEGLIGIBLE * mean if np.isfinite(mean) else 0.0

    def sample(self, arithmetic: Arithmetic, function: Any, times: Array) -> Array:
        return _values(arithmetic, function, ZERO, times, 0)

    def sample_after(self, arithmetic: Arithmetic, origin: Scalar, function: Any, offsets: Array) -> Array:
        return _values(arithmetic, function, origin, offsets, self.variation)

    def _origin(self, start: Scalar) -> Scalar:
        return start

    def at(self, arithmetic: Arithmetic, fraction: Scalar) -> Any:
        function = self.pieces[self._index(fraction)].function
        return self.sample_after(arithmetic, fraction * self.t_end, function, arithmetic.zeros(1))[0]

    def _rounding(self, function: Any, times: Array) -> float:
        return float(evaluate(function, ZERO, times).errors.max())

    def series(self, arithmetic: Arithmetic, cells: int, degree: int) -> Array:
        if arithmetic is DOUBLE:
            return super().series(arithmetic, cells, degree)
        moments = arithmetic.zeros(degree + 1, cells)  # the integrals of t^k u(t)
        for piece in self.smooth:
            first, last = floor_of(piece.start * cells), -floor_of(-piece.end * cells)
            fractions = [piece.start, *(ONE * k / cells for k in range(first + 1, last)), piece.end]
            edges = [fraction * self.t_end for fraction in fractions]
            for k in range(degree + 1):
                moments[k, first:last] += integrals(arithmetic, piece.function * T**k, edges)
        starts = arithmetic.grid(self.t_end, cells)[:-1]
        for k in range(1, degree + 1):  # from powers of t to powers of t - start
            moments[k:] = moments[k:] - moments[k - 1 : -1] * starts
        rate, sizes = cells / self.t_end, range(degree + 1)
        weights = polynomials.power_coefficients(degree) * [
            [(2 * k + 1) * rate ** (j + 1) for j in sizes] for k in sizes
        ]
        return arithmetic.matmul(arithmetic.array(weights), moments)

    def jumps(self) -> Iterator[tuple[Scalar, Scalar]]:
        for before, after in pairwise(self.smooth):
            change, time = after.function - before.function, after.start * self.t_end
            height = _exact_value(change, time)
            if not is_zero(height) and (after.starts_exactly or self._is_jump(change, time)):
                yield after.start, height

    def _is_jump(self, change: Any, time: Scalar) -> bool:
        """At a root that is only approximate, a kink has a tiny height too: its slope times the root's error."""
        with working_bits(3 * (self.root_bits + constant_bits(change))):
            height, rate = (abs(enclose(each, {T: acb(to_ball(time))})) for each in (change, change.diff(T)))
            return bool(height > rate * to_ball(self.t_end) * arb(2) ** (32 - self.root_bits))

    @lazy
    def derivative(self) -> Signal:
        result = Expression(self.expression, self.t_end, self.arithmetic)
        result.smooth = [piece._replace(function=piece.function.diff(T)) for piece in self.smooth]
        return result


def missing_values(symbols: set[Any]) -> SymhaarError:
    names = names_of(symbols)
    hint = "For a unit step write step(t). " if {"u", "H"} & set(names) else ""
    return SymhaarError(
        f"The input, x0 or t_end needs a value for {shorten(', '.join(names))}. {hint}"
        'The variable of time is t, and only precision="exact" keeps other symbols.'
    )


def _values(arithmetic: Arithmetic, function: Any, origin: Scalar, offsets: Array, variation: int) -> Array:
    if arithmetic is EXACT:
        return np.array([_exact_value(function, origin + offset) for offset in offsets], dtype=object)
    return sampled(arithmetic, function, origin, offsets, variation)


def _exact_value(function: Any, time: Scalar) -> Scalar:
    try:
        return exact(replaced(function, T, to_sympy(time)))
    except SymhaarError as error:
        raise type(error)(
            f"The input, or a derivative that is needed, fails at t = {shorten(to_sympy(time))}. {error}"
        ) from None
